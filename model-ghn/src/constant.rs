//! M/D/c, exactly. Time is in service times.
//!
//! Looked at once a service time, the queue is a random walk: it gains a Poisson count and loses c. By Spitzer's
//! identity its length is compound Poisson, with jumps of j at the rate Σₖ P(Poisson(ka) = kc + j)/k. The wait follows
//! from that length (Franx, 2001). Every term is positive, so small tails keep their accuracy.

use model_core::numeric::poisson::ln_mass;
use model_core::numeric::special::gamma_lower;
use model_core::{Accuracy, Budget, Demand, Evaluation, Metric, Query, Result};

/// The queue is followed until its tail is below e to the minus this.
const DEPTH: f64 = 36.0;
/// Floating-point operations that take as long as one term here.
const WORK_PER_TERM: f64 = 40.0;

struct Walk {
    c: f64,
    a: f64,
    /// The rates of jumps of 0, 1, 2, … in the queue.
    jumps: Vec<f64>,
}

impl Walk {
    fn new(servers: u64, a: f64, budget: Budget) -> Result<Self> {
        let c = servers as f64;
        let ln_ratio = (c / a).ln();
        // The queue's tail falls by at least a/c a place, and near saturation by its square.
        let length = (DEPTH / ln_ratio / (1.0 + (a / c).powi(4))).ceil() + 20.0;
        let steps = (DEPTH / (c * ln_ratio - (c - a))).ceil() + 1.0;
        budget.afford(
            "the work of M/D/c",
            WORK_PER_TERM * length * (length / 4.0 + steps),
            "use the scaled method",
        )?;
        let mut jumps = vec![0.0; length as usize];
        for k in (1..=steps as u64).map(|k| k as f64) {
            budget.cancel().check()?;
            let mut term = ln_mass(k * c, k * a).exp() / k;
            let negligible = 1e-20 * term;
            for (j, rate) in jumps.iter_mut().enumerate() {
                *rate += term;
                term *= k * a / (k * c + j as f64 + 1.0);
                if term <= negligible {
                    break;
                }
            }
        }
        Ok(Self { c, a, jumps })
    }

    /// P(queue ≥ i) for each i, by Panjer's recursion.
    fn queue_tail(&self) -> Vec<f64> {
        let sized: Vec<f64> = self.jumps.iter().enumerate().map(|(j, rate)| j as f64 * rate).collect();
        let mut mass = vec![(-self.jumps[1..].iter().sum::<f64>()).exp()];
        for i in 1..sized.len() {
            let inflow: f64 =
                sized[1..=i].iter().zip(mass.iter().rev()).map(|(rate, mass)| rate * mass).sum();
            mass.push(inflow / i as f64);
        }
        (1..mass.len()).rev().for_each(|i| mass[i - 1] += mass[i]);
        mass
    }

    /// A request waits past t if the queue of k service times before t ends, with the arrivals since, fills k rounds.
    fn wait_tail(&self, queue_tail: &[f64], t: f64) -> f64 {
        let k = t.floor() + 1.0;
        let needed = k * self.c;
        let mean = self.a * (k - t);
        let mut sum = gamma_lower(needed, mean);
        let places = (needed as usize).min(queue_tail.len() - 1);
        // From the likeliest number of arrivals outward, so that the recurrence cannot start from an underflow.
        let centre = ((needed - mean.floor()) as usize).clamp(1, places);
        let peak = ln_mass(needed - centre as f64, mean).exp();
        let mut mass = peak;
        for (i, beyond) in queue_tail.iter().enumerate().take(places + 1).skip(centre) {
            sum += mass * beyond;
            mass *= (needed - i as f64) / mean;
        }
        mass = peak;
        for i in (1..centre).rev() {
            mass *= mean / (needed - i as f64);
            sum += mass * queue_tail[i];
        }
        sum
    }
}

pub(crate) fn evaluate(demand: &Demand, servers: u64, query: &Query, budget: Budget) -> Result<Evaluation> {
    let walk = Walk::new(servers, demand.load(), budget)?;
    let unit = demand.service().mean();
    let p_wait = -(-walk.jumps.iter().sum::<f64>()).exp_m1();
    let queue: f64 = walk.jumps.iter().enumerate().map(|(j, rate)| j as f64 * rate).sum();
    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
    evaluation.set_unlimited_queue(demand, servers, p_wait, queue / demand.arrival_rate());
    evaluation.set(Metric::PAllBusy, p_wait);
    evaluation.set_detail("phases", 1.0);
    evaluation.set_detail("cut", (-DEPTH).exp());
    if query.wants_wait_tail() || query.wants_response_tail() {
        let queue_tail = walk.queue_tail();
        evaluation.set_tails(query, demand.service(), |t| {
            Ok((walk.wait_tail(&queue_tail, t / unit) / p_wait).ln())
        })?;
    }
    evaluation.checked()
}

//! A pool of servers inside a system of limited capacity: the part of the product form that M/M/c/K
//! shares with networks built on it.
//!
//! x requests are at the K servers and y are held elsewhere, with x + y ≤ N and weight w(x) p(y; b).
//! In overload those weights are astronomically small, and their logs are too large to subtract. So both
//! loads are scaled by θ = min(1, K/a, N/(a + b)) and each free slot is discounted by θ. That changes no
//! probability, and puts the heaviest states at the centre of the scaled Poisson distributions.

use crate::numeric::poisson::{discounted_cdf, ln_discounted_cdf, ln_mass};
use crate::numeric::quadrature::gauss_rule;
use crate::numeric::{ln_add, ln_quotient};
use crate::{Distribution, Evaluation, Metric, Query, Result};

/// The scaled system.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Scaled {
    /// K.
    pub servers: f64,
    /// N.
    pub capacity: f64,
    /// θa.
    pub load: f64,
    /// θb.
    pub held_load: f64,
    /// −ln θ.
    pub slack_decay: f64,
    /// −ln(θa/K).
    pub queue_decay: f64,
    /// ln(K/a), the difference of the two decays.
    surplus: f64,
}

/// The steady state of a system with limited capacity.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shares {
    /// Arrivals that find the system full.
    pub p_block: f64,
    /// 1 − `p_block`, accurate when it is tiny.
    pub p_admit: f64,
    /// Admitted requests that wait.
    pub p_wait: f64,
    /// Arrivals that start at once.
    pub p_immediate: f64,
    /// Time with every server busy.
    pub p_all_busy: f64,
    /// The mean wait, in mean service times.
    pub wait: f64,
    /// ln G(N) of the scaled weights.
    pub ln_total: f64,
    system: Scaled,
    ln_backlog: f64,
}

impl Scaled {
    /// For checked resources and finite loads that are not negative.
    pub fn new(load: f64, held_load: f64, servers: u64, capacity: u64) -> Self {
        let k = servers as f64;
        let n = capacity as f64;
        // A floor keeps the logs finite when there is no load; what it adds underflows.
        let ln_floored = |x: f64, y: f64| ln_quotient(x, y).clamp(-1_500.0, 1_500.0);
        let surplus = ln_floored(k, load);
        let crowding = ln_floored(load + held_load, n);
        let (slack_decay, load, held_load) = if -surplus > crowding.max(0.0) {
            (-surplus, k, held_load / load * k)
        } else if crowding > 0.0 {
            (crowding, load / (load + held_load) * n, held_load / (load + held_load) * n)
        } else {
            (0.0, load, held_load)
        };
        Self {
            servers: k,
            capacity: n,
            load,
            held_load,
            slack_decay,
            queue_decay: surplus + slack_decay,
            surplus,
        }
    }

    /// For the states in which an admitted request waits: the log of their weight ÷ w(K), and the mean
    /// number of departures that it waits for.
    ///
    /// Both are divided differences of a discounted Poisson sum, taken between the two decays.
    fn backlog(&self, held_load: f64) -> (f64, f64) {
        let m = self.capacity - self.servers - 1.0;
        if m < 0.0 {
            return (f64::NEG_INFINITY, 0.0);
        }
        let gap = self.surplus.abs();
        let least_decay = self.slack_decay.min(self.queue_decay);
        let (ln_large, large) = discounted_cdf(m, held_load, least_decay);
        if ln_large == f64::NEG_INFINITY {
            return (ln_large, 0.0);
        }
        let (ln_sum, ahead) = if gap * (large.gap + 2.0) < 0.25 {
            // Near load = servers the differences cancel, so average the derivatives instead.
            let mut first = 0.0;
            let mut second = 0.0;
            for (t, weight) in gauss_rule() {
                let (ln_sum, law) = discounted_cdf(m, held_load, least_decay - (t * (-gap).exp_m1()).ln_1p());
                let weight = weight * (ln_sum - ln_large).min(0.0).exp();
                let toward_queue = if self.surplus > 0.0 { t } else { 1.0 - t };
                first += weight * (law.gap + 1.0);
                second += weight * toward_queue * (law.gap_pairs + 4.0 * law.gap + 2.0);
            }
            (ln_large + first.ln(), second / first)
        } else {
            let (ln_small, small) = discounted_cdf(m, held_load, self.slack_decay.max(self.queue_decay));
            let ln_fall = (ln_small - ln_large).min(0.0);
            let ratio = (-gap).exp();
            let complement = -(-gap).exp_m1();
            let sum = -(ln_fall - gap).exp_m1() / complement;
            let ahead = if self.surplus > 0.0 {
                1.0 - ratio * ln_fall.exp() * (small.gap + 1.0) / sum
            } else {
                (large.gap + 1.0) / sum - ratio
            };
            (ln_large + sum.ln(), ahead / complement)
        };
        (ln_sum, ahead.max(1.0).min(m + 1.0))
    }

    /// The steady state, given the logs of two sums over the states with an idle server: their weight
    /// when the capacity is N − 1, and their weight with all N slots taken.
    pub fn shares(&self, ln_idle_admitting: f64, ln_idle_full: f64) -> Shares {
        let ln_threshold = ln_mass(self.servers, self.load);
        let (ln_backlog, ahead) = self.backlog(self.held_load);
        let ln_waiting = ln_threshold + ln_backlog;
        let ln_busy_full =
            ln_threshold + ln_discounted_cdf(self.capacity - self.servers, self.held_load, self.queue_decay);
        let ln_admitting = ln_add(ln_idle_admitting, ln_waiting);
        let ln_full = ln_add(ln_idle_full, ln_busy_full);
        let ln_total = ln_add(ln_admitting - self.slack_decay, ln_full);
        let p_wait = (ln_waiting - ln_admitting).exp();
        Shares {
            p_block: (ln_full - ln_total).exp(),
            p_admit: (ln_admitting - self.slack_decay - ln_total).exp(),
            p_wait,
            p_immediate: (ln_idle_admitting - self.slack_decay - ln_total).exp(),
            p_all_busy: (ln_add(ln_waiting - self.slack_decay, ln_busy_full) - ln_total).exp(),
            wait: p_wait * ahead / self.servers,
            ln_total,
            system: *self,
            ln_backlog,
        }
    }

    /// The steady state when nothing is held: M/M/c/K.
    pub fn shares_without_hold(&self) -> Shares {
        let ln_idle = ln_discounted_cdf(self.servers - 1.0, self.load, self.slack_decay);
        self.shares(ln_idle - (self.capacity - self.servers) * self.slack_decay, f64::NEG_INFINITY)
    }
}

impl Shares {
    /// ln P(wait > t | wait > 0), with t in mean service times.
    ///
    /// Summing the Erlang waits over the states gives the same backlog sum with a larger held load.
    pub fn ln_wait_tail(&self, t: f64) -> f64 {
        let system = &self.system;
        let departures = (system.servers * t).min(f64::MAX / 4.0);
        let (ln_backlog, _) = system.backlog(system.held_load + departures * (-system.queue_decay).exp());
        ln_backlog - self.ln_backlog + departures * (-system.queue_decay).exp_m1()
    }

    /// Records every metric, for requests admitted at `throughput` per second.
    ///
    /// # Errors
    /// [`NotConverged`](crate::Error::NotConverged) if a percentile cannot be found.
    pub fn record(
        &self,
        evaluation: &mut Evaluation,
        query: &Query,
        throughput: f64,
        service: &Distribution,
        mean_hold: f64,
    ) -> Result<()> {
        let mean_service = service.mean();
        evaluation.set(Metric::PBlock, self.p_block);
        evaluation.set(Metric::PWait, self.p_wait);
        evaluation.set(Metric::PAllBusy, self.p_all_busy);
        evaluation.set(Metric::PImmediate, self.p_immediate);
        evaluation.set_flow(
            throughput,
            self.wait * mean_service,
            mean_service,
            mean_hold,
            self.system.servers as u64,
        );
        let shares = *self;
        let service = service.clone();
        evaluation.set_tails_on_demand(query, move |evaluation, query| {
            evaluation.set_tails(query, &service, |t| Ok(shares.ln_wait_tail(t / mean_service)))
        })
    }
}

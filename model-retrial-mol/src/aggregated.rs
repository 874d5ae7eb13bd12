//! The chain on (orbit, requests inside), in units of the mean service time.
//!
//! With n inside, the network is taken to behave as it does when it always holds n. That is exact without a
//! hold, and for slow retries. Levels of the orbit are solved from the top, and nothing is subtracted.

use model_core::mmc::Shares;
use model_core::{Accuracy, Budget, Evaluation, Metric, Query, Resources, Result, WarningCode, check};

use crate::Retrial;
use crate::orbit::Orbit;

/// A state with this share of its level, or a level with this share of all, can be left out.
const NEGLIGIBLE: f64 = 1e-15;
/// Multiply-adds that take as long as one state of one level.
const WORK_PER_STATE: f64 = 12.0;
/// The same for one product form, and for each term of its sum over idle servers, of which there are about
/// √servers up to [`MOST_TERMS`]. All three are fitted to the time of solves.
const WORK_PER_FORM: f64 = 1e3;
const WORK_PER_TERM: f64 = 60.0;
const MOST_TERMS: f64 = 2e3;
/// Free slots that are solved for at first.
const FIRST_WIDTH: usize = 16;
/// Standard deviations beyond which the number inside is [`NEGLIGIBLE`].
const SPREAD: f64 = 8.0;
/// About −ln [`NEGLIGIBLE`]: the mean lengths of a geometric tail that must be kept.
const TAIL_LENGTHS: f64 = 35.0;

/// Sums over the levels. Vectors are indexed by the number of free slots.
#[derive(Default)]
struct Sums {
    time: Vec<f64>,
    admissions: Vec<f64>,
    orbit: f64,
    at_top: f64,
    total: f64,
}

/// The network with one number inside.
struct Inside {
    /// The rate at which requests leave.
    departures: f64,
    /// The servers' state, if all of them can be busy.
    shares: Option<Shares>,
}

struct Chain<'a> {
    model: &'a Retrial,
    servers: u64,
    capacity: u64,
    /// By free slots.
    inside: Vec<Inside>,
    /// As [`Orbit::depth`].
    depth: f64,
    work: f64,
    budget: Budget<'a>,
}

impl Chain<'_> {
    fn afford(&self, work: f64) -> Result<()> {
        let advice = "use the fixed-point method, or simulate";
        self.budget.afford("the work of the retrial chain", work, advice)
    }

    /// Stops a solve that takes far longer than was estimated.
    fn spend(&mut self, work: f64) -> Result<()> {
        self.work += work;
        self.afford(self.work / 4.0)
    }

    /// The work of finding the servers' state for one number inside.
    fn work_per_count(&self) -> f64 {
        let terms = if self.model.hold_ratio() > 0.0 { (self.servers as f64).sqrt() } else { 0.0 };
        WORK_PER_FORM + WORK_PER_TERM * terms.min(MOST_TERMS)
    }

    /// The work of a solve from the level `top`, for an orbit whose mean is `centre` or more.
    fn estimate(&self, top: f64, centre: f64) -> f64 {
        let load = self.model.demand().load();
        let slots = self.capacity as f64;
        let population = load * (1.0 + self.model.hold_ratio());
        let widest =
            ((slots - population).max(0.0) + SPREAD * (self.depth * population).sqrt() + FIRST_WIDTH as f64)
                .min(slots + 1.0);
        // Retries fill free slots, so the higher the orbit, the fewer of them there can be.
        let width = |orbit: f64| {
            widest.min(self.depth * TAIL_LENGTHS * (1.0 + load / (orbit * self.model.retry_rate())))
        };
        let bottom = (2.0 * centre - top).max(0.0);
        WORK_PER_STATE * (top - bottom) * width(top.midpoint(bottom)) + self.work_per_count() * width(bottom)
    }

    /// Extends the states to `width`, or to the empty system, and returns which it was.
    fn widen(&mut self, width: usize) -> Result<usize> {
        let width = (width as u64).min(self.capacity + 1);
        self.spend(self.work_per_count() * width.saturating_sub(self.inside.len() as u64) as f64)?;
        for count in (self.inside.len() as u64..width).map(|free| self.capacity - free) {
            self.inside.push(if count < self.servers {
                Inside { departures: count as f64 / (1.0 + self.model.hold_ratio()), shares: None }
            } else {
                let (busy, shares) =
                    self.model.kept_full(Resources::new(self.servers).with_capacity(count))?;
                Inside { departures: busy, shares: Some(shares) }
            });
        }
        Ok(width as usize)
    }

    /// One level's weights. `inflow` is from the level above, by the free slots before the retry.
    fn level(&self, retries: f64, full: f64, inflow: &[f64], weights: &mut [f64], pivots: &mut Vec<f64>) {
        let load = self.model.demand().load();
        pivots.resize(weights.len(), 0.0);
        // From the emptiest state on: the share of a fall that ends in a retry, and the flow that climbs back.
        let mut lost = 0.0;
        let mut climbing = 0.0;
        for free in (1..weights.len()).rev() {
            let leaving = retries + self.inside[free].departures * lost;
            pivots[free] = (load + leaving).recip();
            weights[free] = (inflow.get(free + 1).unwrap_or(&0.0) + climbing) * pivots[free];
            lost = leaving * pivots[free];
            climbing = load * weights[free];
        }
        weights[0] = full;
        for free in 1..weights.len() {
            weights[free] += self.inside[free - 1].departures * pivots[free] * weights[free - 1];
        }
    }

    fn solve(&mut self, top: f64) -> Result<Sums> {
        let load = self.model.demand().load();
        let delta = self.model.retry_rate();
        let negligible = NEGLIGIBLE.powf(self.depth);
        let mut sums = Sums::default();
        let mut full = 1.0;
        let mut width = self.widen(FIRST_WIDTH)?;
        let mut weights = Vec::new();
        let mut inflow = Vec::new();
        let mut pivots = Vec::new();
        for orbit in (0..=top as u64).rev().map(|orbit| orbit as f64) {
            let mass = loop {
                self.spend(WORK_PER_STATE * width as f64)?;
                weights.resize(width, 0.0);
                self.level(orbit * delta, full, &inflow, &mut weights, &mut pivots);
                let mass: f64 = weights.iter().sum();
                if width as u64 > self.capacity || !(weights[width - 1] > negligible * mass) {
                    break mass;
                }
                width = self.widen(width + width / 4)?;
            };
            sums.time.resize(width, 0.0);
            sums.admissions.resize(width, 0.0);
            for ((time, admitted), weight) in sums.time.iter_mut().zip(&mut sums.admissions).zip(&weights) {
                *time += weight;
                *admitted += weight * (1.0 + orbit * delta / load);
            }
            sums.at_top += if sums.total == 0.0 { mass } else { 0.0 };
            sums.orbit += orbit * mass;
            sums.total += mass;
            if mass < 1e-3 * negligible * sums.total {
                break;
            }
            if !(sums.total < 1e30) {
                let Sums { time, admissions, orbit, at_top, total } = &mut sums;
                let scale = total.recip();
                let all = time.iter_mut().chain(admissions).chain(&mut weights).chain([orbit, at_top, total]);
                all.for_each(|weight| *weight *= scale);
            }
            // What the orbit loses from this level, it gains from the full state of the level below.
            inflow.clear();
            inflow.extend(weights.iter().map(|weight| weight * orbit * delta));
            full = inflow[1..].iter().sum::<f64>() / load;
        }
        Ok(sums)
    }
}

/// Refuses at once if it would take more than about `budget` multiply-adds.
pub(crate) fn evaluate(orbit: &Orbit, query: &Query, budget: Budget) -> Result<Evaluation> {
    let &Orbit { model, servers, capacity, slow, depth, .. } = orbit;
    let demand = model.demand();
    let mean_service = demand.service().mean();
    let mut evaluation = match model.network.holds() {
        [] => Evaluation::new("exact", Accuracy::Exact),
        _ => Evaluation::new("aggregated", Accuracy::Approximation),
    };

    if slow.p_block < 1e-200 {
        // The levels' weights would overflow, and retries so rare change nothing else.
        model.record(&slow, &mut evaluation, query)?;
        evaluation.set_retries(demand.arrival_rate(), slow.p_block, model.mean_retry);
        if !model.network.holds().is_empty() {
            evaluation.add_likely_error(0.0);
        }
        return Ok(evaluation);
    }

    let mut chain = Chain { model, servers, capacity, inside: Vec::new(), depth, work: 0.0, budget };
    chain.afford(chain.estimate(orbit.first_top(), orbit.centre))?;
    let (sums, top) = orbit.cut(|top| {
        let sums = chain.solve(check::at_most("the orbit", top, 1e15, "use the fixed-point method")?)?;
        Ok((sums.at_top, sums.orbit, sums))
    })?;

    // A request admitted with k slots free leaves k − 1, and the servers' state there gives its wait.
    let states = || chain.inside.iter().map(|inside| inside.shares.as_ref());
    let admitted = || {
        states()
            .zip(&sums.admissions[1..])
            .filter_map(|(shares, weight)| Some((shares?, weight / sums.total)))
    };
    let average =
        |f: &dyn Fn(&Shares) -> f64| admitted().fold(0.0, |sum, (shares, weight)| sum + weight * f(shares));
    let over_time = |time: &[f64], f: &dyn Fn(Option<&Shares>) -> f64| {
        states().zip(time).map(|(shares, weight)| weight * f(shares)).sum::<f64>() / sums.total
    };
    let p_wait = average(&|shares| shares.p_wait);
    evaluation.set(Metric::PBlock, sums.time[0] / sums.total);
    evaluation.set(Metric::PWait, p_wait);
    evaluation.set(Metric::PAllBusy, over_time(&sums.time, &|shares| shares.map_or(0.0, |s| s.p_all_busy)));
    evaluation.set(
        Metric::PImmediate,
        over_time(&sums.time[1..], &|shares| shares.map_or(1.0, |s| 1.0 - s.p_wait)),
    );
    let mean_wait = average(&|shares| shares.wait) * mean_service;
    let retries = sums.orbit / sums.total * model.retry_rate() / demand.load();
    orbit.record_flow(&mut evaluation, mean_wait, retries);
    evaluation.set_tails(query, demand.service(), |t| {
        let tail = |shares: &Shares| match shares.p_wait {
            0.0 => 0.0,
            p_wait => p_wait * shares.ln_wait_tail(t / mean_service).exp(),
        };
        Ok((average(&tail) / p_wait).ln())
    })?;
    evaluation.set_detail("orbit_levels", top.floor());
    if !model.network.holds().is_empty() {
        let error = orbit.likely_error(sums.time[0] / sums.total);
        let cause = "retries are fast, and the servers are taken to have settled to the number inside";
        evaluation.doubt(WarningCode::FastRetries, cause, error);
    }
    Ok(evaluation)
}

//! The chain on (busy servers, size of the head batch, tasks behind it), with its phase closure.
//!
//! In each state the busy servers are spread over the service phases as they are on average in that state.
//! That spread gives the rate of departures, the chain gives a new spread, and the two are iterated.

mod linear;
mod space;

use model_core::format::round;
use model_core::numeric::erlang_mixture::ErlangMixture;
use model_core::{Budget, Error, PhaseType, Result};

use crate::outcome::{Fate, Outcome};
use crate::{Centre, stages};
use linear::Phase;
use space::{Space, State};

/// Erlang stages for service below a cv of 1. More change little.
const MAX_PHASES: usize = 8;
const MAX_ROUNDS: usize = 300;
/// Multiply-adds that take about half a minute.
pub(crate) const MAX_WORK: f64 = 6e10;

fn phases(centre: &Centre) -> Result<PhaseType> {
    PhaseType::fit(centre.demand.service(), MAX_PHASES)
}

/// An estimate of the multiply-adds for a solve.
pub(crate) fn work(centre: &Centre, servers: usize, buffer: usize) -> Result<f64> {
    let largest = f64::from(centre.batch.max());
    let r = buffer as f64;
    let heads: f64 = centre.batch.up_to(buffer).iter().map(|&(k, _)| k as f64 * (r - k as f64 + 1.0)).sum();
    let reach = (r / 2.0).min(40.0 * largest) + 20.0;
    let free = (servers - Space::lowest(centre, servers)) as f64;
    let once = (heads * centre.batch.count() as f64 + 2.0 * r * largest) * reach
        + (free + r) * 20.0 * (largest + 30.0);
    Ok(match phases(centre)?.phases() {
        1 => 4.0 * once,
        phases => 15.0 * (phases + 1) as f64 * once,
    })
}

/// The rate at which one busy server finishes, in each state, given the chain's probabilities.
fn departure_rates(space: &Space, law: &PhaseType, mass: &[f64], rates: &[f64]) -> Result<Vec<f64>> {
    let started = space.tasks_started(mass, rates);
    let mut busy = vec![0.0; mass.len()];
    let mut finishing = vec![0.0; mass.len()];
    let mut inflow = vec![0.0; mass.len()];
    for phase in 0..law.phases() {
        inflow.iter_mut().zip(&started).for_each(|(inflow, started)| *inflow += law.initial[phase] * started);
        let leaving = law.onward[phase] + law.exit[phase];
        let in_phase = space.solve(rates, Some(Phase { leaving, inflow: &inflow }))?;
        for (index, &servers) in in_phase.iter().enumerate() {
            busy[index] += servers;
            finishing[index] += servers * law.exit[phase];
            inflow[index] = servers * law.onward[phase];
        }
    }
    Ok(busy
        .iter()
        .zip(finishing)
        .map(|(&busy, finishing)| if busy > 1e-250 { (finishing / busy).max(1e-9) } else { 1.0 })
        .collect())
}

pub(crate) fn solve(centre: &Centre, servers: usize, buffer: usize, budget: Budget) -> Result<Outcome> {
    centre.check_overload(servers)?;
    budget.afford(
        "the work of the batch chain",
        work(centre, servers, buffer)?,
        "use a smaller buffer, or simulate",
    )?;
    let space = Space::new(centre, servers, buffer, budget.cancel())?;
    let law = phases(centre)?;
    // With each rate go its last correction, and the share of the next one to take.
    let mut rates = vec![1.0; space.len()];
    let mut damping = vec![(0.0, 0.5_f64); space.len()];
    for _ in 0..MAX_ROUNDS {
        let mass = space.solve(&rates, None)?;
        if law.phases() == 1 {
            return Ok(outcome(centre, &space, &mass));
        }
        let next = departure_rates(&space, &law, &mass, &rates)?;
        // The queue is judged apart, because its few states may hold almost no probability.
        let change = |states: std::ops::Range<usize>| {
            let moved: f64 = states.clone().map(|i| mass[i] * (next[i] / rates[i] - 1.0).abs()).sum();
            moved / (mass[states].iter().sum::<f64>() + 1e-30)
        };
        if change(0..space.len()) < 1e-6 && change(space.first_head()..space.len()) < 1e-5 {
            let outcome = outcome(centre, &space, &mass);
            // In overload, even so small an error can carry more work than the servers can do.
            if outcome.busy(centre) <= servers as f64 * (1.0 + 5e-9) {
                return Ok(outcome);
            }
        }
        for ((rate, next), (last, share)) in rates.iter_mut().zip(next).zip(&mut damping) {
            // At a fixed damping, very variable service makes some rates overshoot back and forth for ever.
            let correction = next - *rate;
            *share =
                if correction * *last < 0.0 { (0.6 * *share).max(1e-3) } else { (1.15 * *share).min(1.0) };
            *rate += *share * correction;
            *last = correction;
        }
    }
    let cv = round(centre.demand.service().cv());
    Err(Error::unsupported(
        format!("the phase closure does not settle for a service cv of {cv}"),
        "use simulate",
    ))
}

fn outcome(centre: &Centre, space: &Space, mass: &[f64]) -> Outcome {
    let m = space.servers;
    let r = space.buffer;
    let moments = space.composition.batch_moments();
    let mut outcome = Outcome { fates: vec![Fate::default(); centre.batch.count()], ..Outcome::default() };
    outcome.fewest_tasks = space.lowest;
    outcome.tasks = vec![0.0; m + r + 1 - space.lowest];
    let mut waiting_batches = 0.0;
    let mut departures_needed = vec![0.0; r];
    for (State { busy, head, behind }, &mass) in space.states().zip(mass) {
        let queued = head + behind;
        outcome.tasks[busy + queued - space.lowest] += mass;
        outcome.queued_tasks += mass * queued as f64;
        outcome.p_all_busy += if busy == m { mass } else { 0.0 };
        waiting_batches += if head > 0 { mass * (1.0 + moments[behind][1]) } else { 0.0 };
        for (&(k, share), fate) in centre.batch.sizes().iter().zip(&mut outcome.fates) {
            if queued == 0 && busy + k <= m {
                fate.starts += mass;
            } else if queued + k <= r {
                fate.waits += mass;
                departures_needed[busy + queued + k - m - 1] += mass * share;
            } else {
                fate.blocked += mass;
            }
        }
    }
    let (admitted, p_wait) = outcome.admitted_and_p_wait(centre);
    outcome.has_exact_shape = p_wait == 0.0;
    if p_wait > 0.0 {
        let is_exact = centre.demand.service().is_exponential() && centre.batch.count() == 1;
        let exact = is_exact.then(|| stages::ticks(&departures_needed, m, centre.batch.smallest())).flatten();
        outcome.has_exact_shape = exact.is_some();
        // Otherwise only the number of departures is known. Their rate is set to give the mean of Little's law.
        let delay = exact.unwrap_or_else(|| ErlangMixture::new(&departures_needed));
        let rate = p_wait * delay.moment(1) / (waiting_batches / (centre.demand.load() * admitted));
        let rate = if rate.is_normal() { rate } else { m as f64 };
        outcome.wait_moments =
            [1, 2, 3, 4].map(|order| p_wait * delay.moment(order) / rate.powi(order.into()));
        outcome.delay = Some((delay, rate));
    }
    outcome
}

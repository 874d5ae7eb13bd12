//! A plan that is corrected by simulation, where its formulas may not hold.
//!
//! The formulas take each step as a steady system with exponential times. Other distributions and sudden changes of
//! load break that. The schedule is then simulated, each target that it misses is aimed at more strictly, and it is
//! made again.

use model_core::format::format_error;
use model_core::sim::{REPLICATIONS, Ratio, Settings};
use model_core::{Distribution, Goal, Metric, Result, WarningCode};

use super::ceiling::{Aim, Ceiling, Measure};
use super::passes::{Cost, Part, Passes, estimate};
use super::{Planner, Profile, Row, Schedule, Start};

/// Arrivals in one round, which take about half a second on two cores, and the most rounds.
const ROUND: f64 = 1.6e7;
const ROUNDS: usize = 4;
/// A load changes suddenly if it moves by this many standard deviations from one step to the next.
const SUDDEN: f64 = 2.0;
/// A target counts as missed if its whole interval is above this share of it, or reaches past the second.
const SURELY: f64 = 1.02;
const POSSIBLY: f64 = 1.25;
/// A correction aims this many half-widths inside the limit, but at no less than this share of it.
const CLEARANCE: f64 = 0.7;
const LEAST_AIM: f64 = 0.7;
/// A miss is corrected to this power, since whole servers leave some slack that a stricter aim first uses up.
const OVERSHOOT: f64 = 1.2;
/// The largest factor by which one round tightens an aim.
const MOST_CORRECTION: f64 = 100.0;
/// The events that a round must expect at the limit, to judge it.
const FEWEST_EVENTS: f64 = 300.0;

fn changes_suddenly(schedule: &Schedule) -> bool {
    let is_sudden =
        |before: f64, after: f64| (after - before).abs() > SUDDEN * before.max(after).max(1.0).sqrt();
    let unit = schedule.forecast.service().mean();
    schedule.rows.windows(2).any(|pair| is_sudden(unit * pair[0].arrival_rate, unit * pair[1].arrival_rate))
}

/// `count` rows from `first` on, as a schedule of their own.
fn excerpt(schedule: &Schedule, first: usize, count: usize) -> Result<Schedule> {
    let step = schedule.step;
    let shifted = |(index, row): (usize, &Row)| Row {
        start: index as f64 * step,
        end: (index + 1) as f64 * step,
        ..*row
    };
    let rows: Vec<Row> = schedule.rows[first..first + count].iter().enumerate().map(shifted).collect();
    let profile = Profile::steps(step, &rows.iter().map(|row| row.arrival_rate).collect::<Vec<_>>())?;
    let Schedule { forecast, goal, needed, notes, .. } = schedule;
    let forecast = forecast.clone().with_profile(profile).with_start(Start::Steady);
    Ok(Schedule { forecast, goal: goal.clone(), step, rows, needed: *needed, notes: notes.clone() })
}

/// A stretch for each replication, spread evenly over a schedule that is too long to run whole.
fn excerpts(schedule: &Schedule, budget: f64) -> Result<Option<Vec<Schedule>>> {
    let rows = schedule.rows.len();
    let count = ((rows as f64 * budget / 2.0 / Cost::of(schedule).each) as usize).clamp(1, rows);
    let stretch =
        |index: usize| excerpt(schedule, (2 * index + 1) * (rows - count) / (2 * REPLICATIONS), count);
    let stretches = (0..REPLICATIONS).map(stretch).collect::<Result<Vec<_>>>()?;
    let cost: f64 = stretches.iter().map(|own| Cost::of(own).total(1.0)).sum();
    Ok((cost <= 2.0 * budget * REPLICATIONS as f64).then_some(stretches))
}

fn observe(ceiling: &Ceiling, runs: &Passes, parts: &[Part]) -> Option<Ratio> {
    match ceiling.measure {
        Measure::MeanWait => estimate(parts, Metric::MeanWait),
        Measure::Abandoning => estimate(parts, Metric::PAbandon),
        Measure::WaitOver(threshold) => Ratio::estimate(runs.sums().map(|sums| sums.waits.beyond(threshold))),
        Measure::ResponseOver { threshold, .. } => {
            Ratio::estimate(runs.sums().map(|sums| sums.responses.beyond(threshold)))
        }
    }
}

/// For a missed target, its value and the value to aim at, both beyond its `floor`.
fn shortfall(ratio: Option<Ratio>, limit: f64, floor: f64) -> Option<(f64, f64)> {
    let ratio = ratio?;
    let value = ratio.value? - floor;
    let room = limit - floor;
    let half_width = ratio.interval.high - floor - value;
    let is_missed = value - half_width > SURELY * room
        || value + half_width > POSSIBLY * room && value > LEAST_AIM * room;
    (is_missed && room > 0.0).then(|| (value, room * (1.0 - CLEARANCE * half_width / value).max(LEAST_AIM)))
}

/// Tightens the aim for each target that the runs miss. Returns the largest factor by which one did.
fn correct(aim: &mut Aim, blocking: Option<f64>, runs: &Passes, rows: usize) -> Option<f64> {
    let parts = runs.parts(0..rows);
    let mut misses = Vec::new();
    for ceiling in &mut aim.ceilings {
        if let Some((value, wanted)) =
            shortfall(observe(ceiling, runs, &parts), ceiling.limit, ceiling.floor())
        {
            ceiling.correction *= (value / wanted).powf(OVERSHOOT).min(MOST_CORRECTION);
            misses.push(value / (ceiling.limit - ceiling.floor()));
        }
    }
    let arrivals: f64 = parts.iter().map(|part| part.cell.arrivals).sum();
    if let Some((aimed, limit)) =
        aim.blocking.as_mut().zip(blocking.filter(|limit| limit * arrivals >= FEWEST_EVENTS))
        && let Some((value, wanted)) = shortfall(estimate(&parts, Metric::PBlock), limit, 0.0)
    {
        // The log of the true share is about a multiple of the log of the formula's.
        *aimed = aimed
            .powf((wanted.ln() / value.min(0.5).ln()).clamp(1.0, 4.0))
            .min(*aimed * wanted / value)
            .max(1e-100);
        misses.push(value / limit);
    }
    misses.into_iter().reduce(f64::max)
}

impl Planner {
    /// As [`plan`](Self::plan), with the levels corrected by up to four short simulations where the formulas may not
    /// hold: for distributions that are not exponential, for patience, and for sudden changes of load. It is the
    /// command's default. The detail `checks` is their number.
    ///
    /// Needs the feature `sim`.
    ///
    /// # Errors
    /// As [`plan`](Self::plan).
    pub fn plan_checked(&self, goal: &Goal, settings: &Settings) -> Result<Schedule> {
        let schedule = settings.install(|| self.calibrate(goal, settings))?;
        Ok(schedule.with_limits(&self.limits))
    }

    fn calibrate(&self, goal: &Goal, settings: &Settings) -> Result<Schedule> {
        let forecast = &self.forecast;
        let mut schedule = self.unlimited(goal, None)?;
        let mut aim = self.aim(goal)?;
        let blocking = aim.blocking;
        let budget = ROUND / REPLICATIONS as f64;
        let fits_whole = Cost::of(&schedule).total(1.0) <= 1.5 * budget;
        let needs_check = !forecast.service().is_exponential() || forecast.patience.is_some();
        let has_other_holds =
            blocking.is_some() && !forecast.holds().iter().all(Distribution::is_exponential);
        if !(needs_check || fits_whole && (has_other_holds || changes_suddenly(&schedule))) {
            return Ok(schedule);
        }
        let task = settings.begin(ROUND * ROUNDS as f64 / 2.0);
        let mut miss = None;
        let mut checks = 0;
        while checks < ROUNDS {
            let samples =
                if fits_whole { Some(vec![schedule.clone()]) } else { excerpts(&schedule, budget)? };
            let Some(samples) = samples else { break };
            let cost = samples.iter().map(Cost::of).max_by(|x, y| x.each.total_cmp(&y.each));
            let passes = cost.map_or(1.0, |cost| ((budget - cost.once) / cost.each).floor().max(1.0));
            // Other streams than a verification's, so that it is a fair test.
            let mut runs =
                Passes::new(samples.iter().cycle().take(REPLICATIONS), settings.seed(), REPLICATIONS);
            match runs.run_to(passes, &task, settings.cancel()) {
                Err(model_core::Error::TooLarge { .. }) => break,
                other => other?,
            }
            checks += 1;
            miss = correct(&mut aim, blocking, &runs, samples[0].rows.len());
            if miss.is_none() {
                break;
            }
            schedule = self.unlimited(goal, Some(&aim))?;
        }
        if checks == 0 {
            forecast.model.demand().assume_markovian(&mut schedule.notes);
            return Ok(schedule);
        }
        schedule.notes.set_detail("checks", checks as f64);
        if let Some(miss) = miss.filter(|miss| *miss > POSSIBLY) {
            let text = format!(
                "the last check of the schedule missed a target by {}; it was corrected again, so verify it",
                format_error(miss - 1.0)
            );
            schedule.notes.warn_as(WarningCode::Marginal, text);
        }
        Ok(schedule)
    }
}

//! A level as fixed requests, on which any replica can be tried.

use std::ops::Range;

use model_core::sim::Variates;
use model_core::{Distribution, Evaluation, Job, Metric, Query, Result, Timing, Tokens};

use super::descent::Residual;
use crate::{Gpu, Level, Load, Record, Stretch, Times};

/// A short run is repeated until there are so many requests, so that its percentiles are not left to chance.
const FEWEST: u64 = 600;
/// A long one is cut to so many, or to so many for each request that is inside, unless its queue grows throughout.
const ENOUGH: f64 = 2_000.0;
const TURNOVERS: f64 = 16.0;
const MOST: f64 = 50_000.0;
/// The most requests of a log that are fitted.
const MOST_LOGGED: usize = 6_000;
/// Listed requests are compared in so many groups: by the lengths of their prompts, and along the run.
const GROUPS: usize = 12;
/// How much the time to the first token counts beside the time per token, and a tail beside a mean.
const FIRST_TOKEN: f64 = 0.3;
const TAIL: f64 = 0.3;
/// How much those groups count together, as a number of means.
const LISTED: f64 = 4.0;

#[derive(Clone)]
pub struct Trial<'a> {
    pub level: &'a Level,
    /// Runs from an empty replica.
    runs: Vec<Vec<Job>>,
    /// What the requests of the only run met, if they are listed, and those of them that are compared.
    records: &'a [Record],
    scored: Range<usize>,
    /// What was measured of those.
    pub measured: Evaluation,
}

/// Spaces the requests as the load did. Load tests stretch their gaps to the very length of the run.
fn space(jobs: &mut [Job], load: &Load, mut gaps: Variates) {
    let Some(rate) = load.rate else { return };
    let mut now = 0.0;
    for job in jobs.iter_mut() {
        now += gaps.draw();
        job.arrival = now;
    }
    let factor = jobs.len() as f64 / rate / now.max(f64::MIN_POSITIVE);
    jobs.iter_mut().for_each(|job| job.arrival *= factor);
}

/// The stretch of a long log in which requests decoded most slowly, which tells the most about load.
fn busiest(records: &[Record]) -> &[Record] {
    let slowness = |part: &&[Record]| {
        let paces = part.iter().filter_map(|record| record.times.get(Timing::PerToken, record.tokens));
        paces.sum::<f64>()
    };
    let parts = records.windows(MOST_LOGGED.min(records.len())).step_by(MOST_LOGGED / 2);
    parts.max_by(|x, y| slowness(x).total_cmp(&slowness(y))).unwrap_or(records)
}

fn error(predicted: Option<f64>, measured: f64) -> f64 {
    // Nothing finished in time, which is as bad as any error.
    predicted.map_or(5.0, |predicted| (predicted.max(1e-9) / measured).ln())
}

/// The errors of so many groups of requests. That of one request would be mostly the chance of when a step began.
fn in_groups(pairs: &[(&Record, Times)], timing: Timing, groups: usize, weight: f64) -> Vec<Residual> {
    let residual = |group: &[(&Record, Times)]| {
        let both = |(record, met): &(&Record, Times)| {
            met.get(timing, record.tokens).zip(record.times.get(timing, record.tokens))
        };
        let sums =
            group.iter().filter_map(both).fold((0.0, 0.0), |sums, own| (sums.0 + own.0, sums.1 + own.1));
        let (predicted, measured) = sums;
        let weight = weight * LISTED * group.len() as f64 / pairs.len() as f64;
        (measured > 0.0).then(|| Residual { error: error(Some(predicted), measured), weight })
    };
    pairs.chunks(pairs.len().div_ceil(groups).max(1)).filter_map(residual).collect()
}

impl<'a> Trial<'a> {
    /// `is_queued` says whether its requests waited.
    pub fn new(level: &'a Level, is_queued: bool) -> Result<Self> {
        let load = level.load();
        let draw = |count: usize, index: usize| {
            let (jobs, mut streams) = level.lengths().draw(count, 0, index)?;
            let shape = load.arrivals.clone().map_or_else(|| Distribution::exponential(1.0), Ok)?;
            Ok((jobs, Variates::new(&shape.unit(), 1.0, streams.stream())?))
        };
        let records = if level.has_times {
            busiest(&level.records)
        } else {
            &level.records[..level.records.len().min(MOST as usize)]
        };
        let mut runs = Vec::new();
        if let Some(first) = records.first() {
            let job = |record: &Record| {
                Job::new(record.times.sent - first.times.sent, 0.0).with_tokens(record.tokens)
            };
            let mut jobs: Vec<Job> = records.iter().map(job).collect();
            if !level.has_times {
                let (_, gaps) = draw(1, 0)?;
                space(&mut jobs, load, gaps);
            }
            runs.push(jobs);
        } else {
            let keeps_growing =
                is_queued && load.clients.is_none() || load.rate.or(load.clients.map(|_| 1.0)).is_none();
            let enough = if keeps_growing {
                MOST
            } else {
                (TURNOVERS * super::start::inside(level)).clamp(ENOUGH, MOST)
            };
            let count = load.requests.min(enough as u64);
            for index in 0..FEWEST.div_ceil(count).min(32) {
                let (mut jobs, gaps) = draw(count as usize, index as usize)?;
                space(&mut jobs, load, gaps);
                runs.push(jobs);
            }
        }
        let trial =
            Self { level, runs, records, scored: 0..records.len(), measured: level.measured().clone() };
        // The stretch began on a replica that was not empty.
        Ok(if records.len() < level.records.len() {
            trial.scoring(records.len() / 5..records.len())
        } else {
            trial
        })
    }

    fn scoring(&self, scored: Range<usize>) -> Self {
        let good = self.records[scored.clone()].iter().filter(|record| !record.has_failed);
        let query = Query::only(self.measured.metrics().map(|(metric, _)| metric));
        let measured = Times::measure(good.map(|record| (record.tokens, record.times)), "measured", &query);
        Self { scored, measured, ..self.clone() }
    }

    /// The same run twice, with the earlier and the later half of its requests compared, if they are listed.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let Range { start, end } = self.scored;
        let middle = start.midpoint(end);
        (end - start >= 4 * GROUPS).then(|| [self.scoring(start..middle), self.scoring(middle..end)])
    }

    /// Its listed requests in a few stretches.
    pub fn stretches(&self, gpu: &Gpu) -> Vec<Stretch> {
        let size = self.scored.len().div_ceil(GROUPS).max(1);
        let stretch = |start: usize| {
            let end = (start + size).min(self.scored.end);
            let part = self.scoring(start..end);
            Stretch { requests: start.midpoint(end), predicted: part.predicted(gpu), measured: part.measured }
        };
        self.scored.clone().step_by(size).map(stretch).collect()
    }

    fn met(&self, gpu: &Gpu) -> Vec<(Tokens, Times)> {
        let load = self.level.load();
        let is_counted = |(place, (_, times)): &(usize, (Tokens, Times))| match self.records.get(*place) {
            Some(record) => self.scored.contains(place) && !record.has_failed,
            None => load.cut_after.is_none_or(|end| times.sent + times.response <= end),
        };
        let run = |jobs: &'_ Vec<Job>| {
            let all = jobs.iter().map(Job::tokens).zip(gpu.serve(jobs, load.clients)).enumerate();
            all.filter(is_counted).map(|(_, met)| met).collect::<Vec<_>>()
        };
        self.runs.iter().map(run).reduce(|all, more| [all, more].concat()).unwrap_or_default()
    }

    pub fn predicted(&self, gpu: &Gpu) -> Evaluation {
        Times::measure(self.met(gpu).into_iter(), "predicted", &Query::ALL)
    }

    /// How much an error in a metric counts.
    fn weight(&self, metric: Metric) -> f64 {
        let is_tail = metric.share_beyond().is_some_and(|share| share < 0.5);
        let of_timing = match metric.timing() {
            Some(Timing::FirstToken) => FIRST_TOKEN,
            Some(Timing::PerToken) => 1.0,
            // The response time says nothing more than the other two.
            _ => f64::from(
                self.level.typical(Timing::PerToken).and(self.level.typical(Timing::FirstToken)).is_none(),
            ),
        };
        of_timing * if is_tail { TAIL * f64::from(!self.level.has_only_means) } else { 1.0 }
    }

    /// The logarithms of predicted ÷ measured.
    pub fn residuals(&self, gpu: &Gpu) -> Vec<Residual> {
        let met = self.met(gpu);
        let fitted =
            || self.measured.metrics().filter(|(metric, value)| self.weight(*metric) > 0.0 && *value > 0.0);
        let predicted =
            Times::measure(met.iter().copied(), "", &Query::only(fitted().map(|(metric, _)| metric)));
        let of_metric = |(metric, value)| Residual {
            error: error(predicted.get(metric), value),
            weight: self.weight(metric),
        };
        let mut residuals: Vec<Residual> = fitted().map(of_metric).collect();

        let good = self.records[self.scored.clone()].iter().filter(|record| !record.has_failed);
        let mut pairs: Vec<(&Record, Times)> = good.zip(met.iter().map(|(_, times)| *times)).collect();
        let along = if self.level.has_times { 2 * GROUPS } else { GROUPS };
        residuals.extend(in_groups(&pairs, Timing::PerToken, along, 1.0));
        residuals.extend(in_groups(&pairs, Timing::FirstToken, along, FIRST_TOKEN));
        pairs.sort_by_key(|(record, _)| record.tokens.input);
        residuals.extend(in_groups(&pairs, Timing::FirstToken, GROUPS, FIRST_TOKEN));
        residuals
    }
}

//! Evidence that a schedule holds its targets.

use std::ops::Range;

use model_core::format::round;
use model_core::sim::stopping::{length_for, next_length};
use model_core::sim::{REPLICATIONS, Ratio, Settings, Verdict};
use model_core::{Accuracy, Error, Evaluation, Interval, Metric, Result, Target, WarningCode, check};

use super::passes::{Cost, Part, Passes, estimate};
use super::{Schedule, Start};

/// The half-width wanted for the overall `p_wait`.
const PRECISION: f64 = 0.005;
/// The half-width, as a share of its limit, to which a target is followed while its interval holds that limit.
const TARGET_PRECISION: f64 = 0.05;
/// Arrivals from which one pass through a series is taken to be enough.
const LONG_SERIES: f64 = 3e7;
/// Arrivals and steps that are spent on reaching the precision, and that are refused outright.
const BUDGET: f64 = 5e8;
const MAX_EVENTS: f64 = 2e10;
/// The most rows to keep sums for, over all replications.
const MAX_CELLS: f64 = 2e7;

const PER_ROW: [Metric; 4] = [Metric::PWait, Metric::PBlock, Metric::MeanWait, Metric::Utilization];

#[derive(Clone, Debug, PartialEq)]
struct Estimate {
    value: Option<f64>,
    interval: Option<Interval>,
}

/// What was simulated in one row of a schedule (feature `sim`).
#[derive(Clone, Debug, PartialEq)]
pub struct Observed([Estimate; PER_ROW.len()]);

impl Observed {
    /// The metrics that are kept for each row.
    pub const METRICS: &'static [Metric] = &PER_ROW;

    fn estimate(&self, metric: Metric) -> Option<&Estimate> {
        Some(&self.0[PER_ROW.iter().position(|&kept| kept == metric)?])
    }

    /// A metric's value. It is absent where nothing arrived or ran, and for an event that few replications saw.
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.estimate(metric)?.value
    }

    /// Its 95% interval. One pass gives none.
    pub fn interval(&self, metric: Metric) -> Option<Interval> {
        self.estimate(metric)?.interval
    }
}

/// The simulated performance of a [`Schedule`] (feature `sim`).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verification {
    /// The metrics over the whole horizon. Its details are `passes` and `customers`.
    pub overall: Evaluation,
    /// One entry for each row.
    pub rows: Vec<Observed>,
    /// For each replication and row, the requests that waited and that were admitted.
    waiting: Vec<Vec<(f64, f64)>>,
}

impl Verification {
    /// `p_wait` over some rows together, with its 95% interval unless there was only one pass.
    pub fn p_wait(&self, rows: Range<usize>) -> (Option<f64>, Option<Interval>) {
        let total = |counts: &[(f64, f64)]| {
            counts.iter().fold((0.0, 0.0), |(all_waited, all_admitted), (waited, admitted)| {
                (all_waited + waited, all_admitted + admitted)
            })
        };
        let parts: Vec<_> =
            self.waiting.iter().map(|counts| total(counts.get(rows.clone()).unwrap_or_default())).collect();
        match (Ratio::estimate(parts.iter().copied()), total(&parts)) {
            (Some(ratio), _) => {
                (ratio.value, Some(Interval { high: ratio.interval.high.min(1.0), ..ratio.interval }))
            }
            (None, (waited, admitted)) => ((admitted > 0.0).then(|| waited / admitted), None),
        }
    }
}

impl Schedule {
    /// Simulates the schedule until the overall `p_wait` is known to ±0.005 and each target is clearly met, clearly
    /// missed or known to ±5%, or for the settings' number of customers. A series of 3 × 10⁷ arrivals or more gets one
    /// pass, whose intervals compare its parts.
    ///
    /// Needs the feature `sim`.
    ///
    /// Utilization is busy time ÷ scheduled server time, so it counts work that removed servers finish.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if nothing arrives, [`Error::TooLarge`] past 2 × 10¹⁰ events or what can be
    /// simulated, and [`Error::Cancelled`].
    pub fn verify(&self, settings: &Settings) -> Result<Verification> {
        settings.install(|| self.simulate(settings))
    }

    fn simulate(&self, settings: &Settings) -> Result<Verification> {
        let profile = &self.forecast.profile;
        let count = self.rows.len();
        let arrivals = profile.arrivals(profile.horizon());
        if arrivals == 0.0 {
            return Err(Error::unsupported("the forecast has no arrivals", "there is nothing to verify"));
        }
        let is_long = self.forecast.start != Start::Periodic
            && arrivals >= LONG_SERIES
            && settings.customers().is_none_or(|n| n as f64 <= arrivals);
        let replications = if is_long { 1 } else { REPLICATIONS };
        let cost = Cost::of(self);
        let mut passes =
            settings.customers().map_or(1.0, |n| (n as f64 / arrivals / replications as f64).ceil());
        check::at_most(
            "the number of events to simulate",
            replications as f64 * cost.total(passes),
            MAX_EVENTS,
            "verify a shorter forecast",
        )?;
        check::at_most(
            "the number of rows to verify",
            (count * replications) as f64,
            MAX_CELLS,
            "use longer steps",
        )?;

        let is_fixed = is_long || settings.customers().is_some();
        let most = if is_fixed { passes } else { (BUDGET / replications as f64 - cost.once) / cost.each };
        let mut runs = Passes::new(std::iter::repeat_n(self, replications), settings.seed(), 0);
        let task = settings.begin(passes * arrivals * replications as f64);
        let mut evaluation = loop {
            runs.run_to(passes, &task, settings.cancel())?;
            let evaluation = self.summarise(&runs);
            let reached = evaluation.interval(Metric::PWait).map_or(1.0, |interval| interval.half_width());
            // A target that is still open doubles the run.
            let least = if self.open_targets(&evaluation).next().is_some() { 2.0 * passes } else { 0.0 };
            match next_length(passes, length_for(passes, reached, PRECISION).max(least), most) {
                Some(next) => passes = next,
                None => break evaluation,
            }
        };
        evaluation.set_detail("passes", passes * replications as f64);
        self.judge(&runs, &mut evaluation);
        let rows = (0..count).map(|row| self.observe(&runs.parts(row..row + 1))).collect();
        let waiting = runs
            .sums()
            .map(|sums| sums.cells.iter().map(|cell| (cell.waited, cell.admitted)).collect())
            .collect();
        Ok(Verification { overall: evaluation.checked()?, rows, waiting })
    }

    fn open_targets<'a>(&'a self, evaluation: &'a Evaluation) -> impl Iterator<Item = &'a Target> {
        self.targets()
            .iter()
            .filter(|target| Verdict::of(target, evaluation, TARGET_PRECISION) == Verdict::Open)
    }

    fn summarise(&self, runs: &Passes) -> Evaluation {
        let count = self.rows.len();
        let unit = self.forecast.service().mean();
        let parts: Vec<Part> = if runs.sums().count() == 1 {
            let blocks = REPLICATIONS.min(count);
            (0..blocks)
                .flat_map(|block| runs.parts(block * count / blocks..(block + 1) * count / blocks))
                .collect()
        } else {
            runs.parts(0..count)
        };
        let mut evaluation = Evaluation::new("simulation", Accuracy::Simulation);
        let metrics = [
            Metric::PBlock,
            Metric::PWait,
            Metric::MeanWait,
            Metric::MeanOrbit,
            Metric::MeanRetryTime,
            Metric::Utilization,
        ];
        let query = self.goal.report_query();
        let optional = [
            self.forecast.patience().map(|_| Metric::PAbandon),
            query.wait_over().map(|_| Metric::PWaitOver),
            query.response_over().map(|_| Metric::PResponseOver),
        ];
        for metric in metrics.into_iter().chain(optional.into_iter().flatten()) {
            self.record(&parts, metric, &mut evaluation);
        }
        if let Some(ratio) = estimate(&parts, Metric::MeanWait).filter(|_| self.forecast.patience().is_none())
        {
            let Interval { low, high } = ratio.interval;
            evaluation.set(Metric::MeanResponse, unit * (1.0 + ratio.value.unwrap_or(0.0)));
            evaluation.set_interval(
                Metric::MeanResponse,
                Interval { low: unit * (1.0 + low), high: unit * (1.0 + high) },
            );
        }
        for &(metric, beyond) in Metric::WAIT_PERCENTILES.iter().chain(Metric::RESPONSE_PERCENTILES) {
            let mut histograms =
                runs.sums().map(|sums| if metric.is_response_tail() { &sums.responses } else { &sums.waits });
            if let Some(ratio) = Ratio::percentile(histograms.clone(), beyond) {
                ratio.record(&mut evaluation, metric, unit);
            } else if let Some(only) = histograms.next() {
                evaluation.set(metric, only.percentile(beyond)[1] * unit);
            }
        }
        evaluation.set_detail("customers", parts.iter().map(|part| part.cell.arrivals).sum::<f64>());
        evaluation
    }

    fn record(&self, parts: &[Part], metric: Metric, evaluation: &mut Evaluation) {
        let unit = self.forecast.service().mean();
        match (estimate(parts, metric), parts[0].ratio(metric)) {
            (Some(ratio), _) => ratio.record(evaluation, metric, unit),
            (None, (top, bottom)) if bottom > 0.0 => {
                evaluation.set(metric, metric.unit().scale(top / bottom, unit))
            }
            _ => {}
        }
    }

    fn observe(&self, parts: &[Part]) -> Observed {
        let mut evaluation = Evaluation::new("simulation", Accuracy::Simulation);
        Observed(PER_ROW.map(|metric| {
            self.record(parts, metric, &mut evaluation);
            Estimate { value: evaluation.get(metric), interval: evaluation.interval(metric) }
        }))
    }

    fn judge(&self, runs: &Passes, evaluation: &mut Evaluation) {
        if let Some(interval) =
            evaluation.interval(Metric::PWait).filter(|interval| interval.half_width() > PRECISION)
        {
            evaluation.warn_as(
                WarningCode::Imprecise,
                format!("the overall p_wait is known only to ±{}", round(interval.half_width())),
            );
        }
        let is_undecided = |target: &&Target| {
            evaluation.interval(target.metric()).is_some_and(|own| own.contains(target.limit()))
        };
        for target in self.open_targets(evaluation).filter(is_undecided).copied().collect::<Vec<_>>() {
            evaluation.warn_as(
                WarningCode::Imprecise,
                format!("the run is too short to judge {target}; ask for more customers"),
            );
        }
        let stranded = runs.sums().map(|sums| sums.stranded).sum::<u64>();
        if stranded > 0 {
            evaluation.warn_as(
                WarningCode::Stranded,
                format!("{stranded} simulated requests were still waiting when the servers ran out"),
            );
        }
        for target in self.targets() {
            let Some(value) = evaluation.get(target.metric()) else { continue };
            if evaluation.interval(target.metric()).map_or(value, |interval| interval.low) > target.limit() {
                evaluation.warn_as(
                    WarningCode::TargetMissed,
                    format!("the schedule misses {target}: the simulation gives {}", round(value)),
                );
            }
        }
    }
}

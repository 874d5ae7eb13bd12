//! `sweep`: a table or chart over one or two parameters.

mod axis;
mod grid;
mod output;

use model_core::Metric;
use model_core::study::sweep;

use crate::Result;
use crate::context::Context;
use crate::error::is_bad_input;
use crate::options::syntax::{METRIC, MODEL, TEXT};
use crate::options::{Kind, Syntax, TargetOptions, options};
use crate::parameter::CORES;
use crate::report::{Outcome, Point, Report};
use crate::resolve::{Clues, Posed, Subject, check_taken};
pub use axis::Axis;
use grid::Grid;
use output::Swept;

/// The metrics that are shown unasked. The first two are also drawn.
const USUAL: [Metric; 4] = [Metric::PWait, Metric::MeanWait, Metric::PBlock, Metric::Utilization];

/// The same where cores are shared, so that waiting is only a part of the delay.
const WITH_CORES: [Metric; 4] =
    [Metric::MeanResponse, Metric::CpuUtilization, Metric::PWait, Metric::MeanWait];
/// The same for a language model.
const WITH_TOKENS: [Metric; 3] = [Metric::TtftP95, Metric::TpotP95, Metric::Utilization];
/// The points share this many of the default method's budgets.
const BUDGETS: f64 = 5.0;

const AXIS: Syntax<Axis> = Syntax::new("NAME=VALUES", str::parse, Axis::to_string).of_kind(Kind::Listing);

options! {
    /// `sweep`: performance, or with targets the size, at each point of one or two axes.
    pub struct Sweep under "" {
        /// The model, as `qplan models` lists (default: replay for a log with durations, else what the flags call for).
        model: Option<String> = MODEL,
        /// How to compute it, as `qplan models` lists (default: auto, which is a formula where that is right, and else a short simulation).
        method: Option<String> = TEXT,
        /// `NAME=FROM..TO[:COUNT][:log]` or `NAME=A,B,C`, once or twice. NAME is a resource, or a workload flag that is
        /// a number or a distribution; for a distribution, NAME varies its mean and NAME-cv makes it a gamma
        /// distribution with that cv.
        vary: Vec<Axis> = AXIS.required(),
        /// A metric to show and draw; repeat for several (default: `p_wait`, `mean_wait`, `p_block` and `utilization`; with
        /// cores, `mean_response` and `cpu_utilization` lead; for a language model, `ttft_p95` and `tpot_p95`).
        metric: Vec<Metric> = METRIC,
        /// What the answer at each point must achieve.
        targets: TargetOptions,
        /// The system.
        subject: Subject,
    }
}

impl Sweep {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let subject = &self.subject;
        let resources = subject.resources.resources();
        let grid = Grid::new(&self.vary, resources, context.registry)?;
        let places = grid.points();
        let clues = Clues {
            model: self.model.as_deref(),
            method: self.method.as_deref(),
            targets: self.targets.all(),
            varied: self.vary.iter().map(|axis| axis.name.as_str()).collect(),
            ..Clues::default()
        };
        let posed = subject.pose(&clues, context)?;
        let Posed { model, method, settings, .. } = &posed;
        // What is varied need not be given as well, so it first gets a value that stands in.
        let workload = grid.workload_at(&posed.workload, &[1.0; 2])?;
        check_taken(&workload.parameters, model, context)?;

        let usual: &[Metric] = match workload.parameters.get(&CORES) {
            _ if model.has_tokens => &WITH_TOKENS,
            Some(_) => &WITH_CORES,
            None => &USUAL,
        };
        // Each takes a convolution, which would be most of the work at a point.
        let is_unused = |metric: &Metric| {
            !self.metric.contains(metric)
                && self.targets.all().iter().all(|target| target.metric() != *metric)
        };
        let query = subject
            .query
            .query()?
            .without(Metric::RESPONSE_PERCENTILES.iter().map(|(metric, _)| *metric).filter(is_unused));
        let _task = settings.begin(places.len() as f64 * settings.customers_per_run());
        let settings = &settings.clone().with_effort((BUDGETS / places.len() as f64).min(1.0))?;
        let answers = settings.install(|| {
            Ok(sweep(&places, |at| {
                let built = grid.workload_at(&workload, at)?.build(method, settings)?;
                Ok((built, self.targets.question(grid.resources_at(resources, at), query, context.cancel())?))
            }))
        })?;
        if let Err(error) = &answers[0]
            && answers.iter().all(|answer| answer.as_ref().is_err_and(is_bad_input))
        {
            return Err(error.clone().into());
        }

        let mut report =
            Report { model: Some(model.name()), targets: self.targets.all(), ..Report::default() };
        workload.describe(&mut report)?;
        posed.explain(&mut report);
        // The inputs are what all the points share.
        let mut shared = None;
        for inputs in
            places.iter().filter_map(|at| grid.workload_at(&workload, at).and_then(|own| own.inputs()).ok())
        {
            shared
                .get_or_insert_with(|| inputs.clone())
                .retain(|name, value| inputs.get(name) == Some(value));
        }
        report.inputs = shared.unwrap_or_default();

        let points: Vec<Point> =
            places.into_iter().zip(answers).map(|(at, answer)| Point { at, answer }).collect();
        let swept = Swept { model: model.name(), grid: &grid, points: &points };
        let mut usual: Vec<Metric> = usual.iter().copied().chain(subject.query.metrics()).collect();
        for target in report.targets.iter().filter(|target| target.class().is_none()) {
            usual.extend(Some(target.metric()).filter(|metric| !usual.contains(metric)));
        }
        report.tables.push(swept.table(
            if self.metric.is_empty() { &usual } else { &self.metric },
            &report.targets,
            context,
        ));
        report.warnings.extend(swept.warnings());
        if context.wants_chart() {
            let sizes = if report.targets.is_empty() { Vec::new() } else { swept.sizes_needed() };
            report.chart = Some(swept.chart(match &self.metric[..] {
                [] if !sizes.is_empty() => sizes,
                [] => swept.quantities(&usual[..2]),
                metrics => swept.quantities(metrics),
            }));
        }
        report.outcome = Outcome::Sweep(points);
        Ok(report)
    }
}

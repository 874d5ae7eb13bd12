//! The keys of `plan`.

use model_core::{MAX_COUNT, Metric};
use model_retrial_mol::plan::Limits;

use super::ForecastOptions;
use crate::options::syntax::{COUNT, DURATION, NUMBER, SWITCH, TEXT};
use crate::options::{
    Choice, LlmOptions, MachineOptions, QueryOptions, SimulationOptions, Syntax, TargetOptions, options,
};
use crate::resolve::check_token_targets;
use crate::{Error, Result};

/// How each step's levels are chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PlanMethod {
    /// What the log itself needed: the same quantile of every step's [`Needs`](workload::Needs).
    Replay,
    /// [`Rule::FiniteSize`](model_retrial_mol::plan::Rule::FiniteSize).
    FiniteSize,
    /// [`Rule::Qed`](model_retrial_mol::plan::Rule::Qed).
    Qed,
    /// [`Rule::PiecewiseStationary`](model_retrial_mol::plan::Rule::PiecewiseStationary).
    PiecewiseStationary,
}

impl Choice for PlanMethod {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Replay, "replay", "What the requests of a log needed, in hindsight"),
        (Self::FiniteSize, "finite-size", "Finite-size formulas on the offered load; right at any size"),
        (Self::Qed, "qed", "The paper's square-root rule (Algorithm 2)"),
        (Self::PiecewiseStationary, "piecewise-stationary", "Ignores that load lingers; for comparison"),
        (Self::PiecewiseStationary, "psa", ""),
    ];
}

options! {
    /// What an operator can and cannot do with a schedule.
    pub struct LimitOptions under "Operating limits" {
        /// Time between changes of level (default: one bucket, or 1% of the period).
        step: Option<f64> = DURATION,
        /// The fewest servers to keep.
        min_servers: Option<u64> = COUNT,
        /// The most servers available.
        max_servers: Option<u64> = COUNT,
        /// The least capacity to keep.
        min_capacity: Option<u64> = COUNT,
        /// The most capacity available.
        max_capacity: Option<u64> = COUNT,
        /// Time from starting a server until it can take work.
        lead_time: Option<f64> = DURATION,
        /// Time to keep a level after it was last needed.
        scale_down_delay: Option<f64> = DURATION,
    }
}

impl LimitOptions {
    pub(super) fn limits(&self) -> model_core::Result<Limits> {
        Limits::default()
            .with_servers(self.min_servers.unwrap_or(0)..=self.max_servers.unwrap_or(MAX_COUNT))?
            .with_capacity(self.min_capacity.unwrap_or(0)..=self.max_capacity.unwrap_or(MAX_COUNT))?
            .with_lead_time(self.lead_time.unwrap_or(0.0))?
            .with_scale_down_delay(self.scale_down_delay.unwrap_or(0.0))
    }
}

options! {
    /// `plan`: servers and capacity over time, for a load forecast.
    pub struct Plan under "" {
        /// How to choose each step's levels (default: replay for a log with durations, else finite-size, corrected by simulation where needed).
        method: Option<PlanMethod> = Syntax::choice("METHOD"),
        /// The capacity margin η* of the qed method (default 2).
        eta: Option<f64> = NUMBER,
        /// The file is history: forecast this much of what follows it, and plan that.
        ahead: Option<f64> = DURATION.excludes(&["method", "eta", "sine", "patience"]),
        /// Plan servers alone, for a system that turns nothing away.
        no_capacity: bool = SWITCH.excludes(&["min-capacity", "max-capacity", "eta"]),
        /// Report what the schedule achieves: on the log itself if there is one, and otherwise in simulation.
        verify: bool = SWITCH,
        /// The local clock that `--ahead` and the cron triggers of `--output FILE.yaml` follow (default UTC).
        time_zone: Option<String> = TEXT.shown_as("ZONE"),
        /// The load.
        forecast: ForecastOptions,
        /// How the servers are arranged.
        machine: MachineOptions,
        /// The replica, if the requests are for a language model.
        llm: LlmOptions,
        /// What each step must achieve.
        targets: TargetOptions,
        /// Bounds on the levels.
        limits: LimitOptions,
        /// How to verify. A plan sets its own precision and warm-up.
        simulation: SimulationOptions,
        /// Metrics that need a value of their own.
        query: QueryOptions,
    }
}

impl Plan {
    pub(crate) const REFUSED_KEYS: &[&str] = &["precision", "warmup"];

    pub(super) fn check(&self) -> Result<()> {
        let has_tokens = self.llm.is_asked()?;
        check_token_targets(&self.targets.all(), has_tokens)?;
        let ForecastOptions { hold, patience, sine, .. } = &self.forecast;
        let has_formula = self.method.is_some_and(|method| method != PlanMethod::Replay);
        if has_tokens && (has_formula || !hold.is_empty() || patience.is_some() || sine.is_some()) {
            return Err(Error::usage(
                "a language model is planned by replay, from a log or a series; leave out --method, --hold, --patience and --sine",
            ));
        }
        if self.eta.is_some() && self.method != Some(PlanMethod::Qed) {
            return Err(Error::usage("--eta needs --method qed; otherwise use --max p_block=SHARE"));
        }
        if self.forecast.patience.is_some() && self.method == Some(PlanMethod::Replay) {
            return Err(Error::usage("--method replay does not cover --patience; leave the method out"));
        }
        if self.simulation.precision.is_some() || self.simulation.warmup.is_some() {
            return Err(Error::usage(
                "plan sets its own precision and warm-up; for a longer check, give --customers",
            ));
        }
        if let Some(target) = self.targets.all().iter().find(|target| target.class().is_some()) {
            return Err(Error::usage(format!(
                "a plan cannot aim at {}, which is for one class; plan that class alone with --where",
                target.name()
            )));
        }
        if self.no_capacity && self.targets.all().iter().any(|target| target.metric() == Metric::PBlock) {
            return Err(Error::usage(
                "with --no-capacity nothing is turned away, so p_block needs no target",
            ));
        }
        Ok(())
    }
}

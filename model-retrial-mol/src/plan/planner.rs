//! From a forecast to a schedule.

use model_core::mmc::halfin_whitt_inverse;
use model_core::numeric::ceil_count;
use model_core::sizing::DEFAULT_BLOCKING;
use model_core::{Accuracy, Error, Evaluation, Goal, Metric, Result, WarningCode, check};

use super::ceiling::{Aim, Ceiling};
use super::finite_size::FiniteSize;
use super::impatient::Impatient;
use super::plateau::Plateau;
use super::step::{Staffing, Step, Steps};
use super::{Forecast, Limits, Loads, OfferedLoad, Row, Schedule};
use crate::{Hedge, Scaling};

/// How the levels of each step are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// Finite-size formulas on the offered loads: servers for the step's arrival-weighted waiting, and
    /// capacity for the step's peak at the pace of its retries.
    #[default]
    FiniteSize,
    /// Algorithm 2 of the paper, or its eqs. 11 and 12 without a hold. It takes a `p_wait` target only.
    Qed {
        /// The paper's η*.
        eta: f64,
    },
    /// As [`Rule::FiniteSize`], but as if each moment's rate had held for ever. It is here for comparison.
    PiecewiseStationary,
}

/// Gives a step its servers and capacity.
type Sizer = Box<dyn FnMut(&Step) -> Result<Staffing>>;

/// Makes a [`Schedule`] for a [`Forecast`].
///
/// Each step is sized as a steady system at the offered load, which is the mean number that would be in service
/// with unlimited servers. It lags the arrival rate λ(t), because work lingers:
///
/// ```text
/// R₁(t) = ∫ λ(t − u) P(service > u) du
/// ```
///
/// The [module](super) has an example. The method is the modified offered load of van Leeuwaarden, Mathijsen and
/// Sloothaak, "Cloud provisioning in the QED regime".
#[derive(Clone, Debug, PartialEq)]
pub struct Planner {
    pub(super) forecast: Forecast,
    rule: Rule,
    step: Option<f64>,
    pub(super) limits: Limits,
    has_capacity: bool,
}

impl Planner {
    /// One step for each piece of the profile, or 100 for a sinusoid, with no limits.
    pub fn new(forecast: Forecast) -> Self {
        Self { forecast, rule: Rule::default(), step: None, limits: Limits::default(), has_capacity: true }
    }

    /// Sets the rule.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Sets the seconds between changes of level. A periodic forecast shortens it to divide the period.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is finite and above 0.
    pub fn with_step(self, seconds: f64) -> Result<Self> {
        Ok(Self { step: Some(check::positive("step", seconds)?), ..self })
    }

    /// Sets the operating limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Plans servers alone, for a system that turns nothing away.
    #[must_use]
    pub fn without_capacity(self) -> Self {
        Self { has_capacity: false, ..self }
    }

    fn steps(&self) -> Result<Steps<'_>> {
        let profile = &self.forecast.profile;
        let usual = if profile.sine.is_some() { profile.horizon() / 100.0 } else { profile.width };
        Steps::new(&self.forecast, self.step.unwrap_or(usual))
    }

    /// The schedule for a goal's ceilings on `p_wait`, `mean_wait`, `p_wait_over`, the percentiles of the
    /// wait, the same for the response time, and `p_block`. Its time grows in proportion to the steps.
    ///
    /// # Errors
    /// [`Error::Missing`] without a target on waiting, [`Error::Unsupported`] for a target that the rule
    /// cannot aim at, and [`Error::Infeasible`] for a limit of 0. [`Error::TooLarge`] past
    /// [`MAX_STEPS`](super::MAX_STEPS) or 10¹² servers, and [`Error::Cancelled`].
    pub fn plan(&self, goal: &Goal) -> Result<Schedule> {
        let mut schedule = self.unlimited(goal, None)?;
        self.forecast.model.demand().assume_markovian(&mut schedule.notes);
        Ok(schedule.with_limits(&self.limits))
    }

    /// The goal with the default target on blocking, if it needs one.
    fn applied(&self, goal: &Goal) -> Result<Goal> {
        match goal.ceiling(Metric::PBlock) {
            Some(limit) if !self.has_capacity => {
                Err(Error::invalid("p_block", limit, "without a capacity, nothing is turned away"))
            }
            None if self.has_capacity && !matches!(self.rule, Rule::Qed { .. }) => {
                goal.clone().max(Metric::PBlock, DEFAULT_BLOCKING)
            }
            _ => Ok(goal.clone()),
        }
    }

    pub(super) fn aim(&self, goal: &Goal) -> Result<Aim> {
        let forecast = &self.forecast;
        let ceilings = Ceiling::all(goal, forecast.service(), forecast.patience.is_some())?;
        Ok(Aim { ceilings, blocking: self.applied(goal)?.ceiling(Metric::PBlock) })
    }

    fn square_root_rule(&self, goal: &Goal, eta: f64, notes: &mut Evaluation) -> Result<Sizer> {
        let (service, hold) = self.forecast.means();
        let p_wait = goal.ceiling(Metric::PWait).filter(|_| goal.targets().len() == 1).ok_or_else(|| {
            Error::unsupported(
                "the qed rule takes one target, a maximum for p_wait",
                "set capacity by η, or use the default rule",
            )
        })?;
        if self.forecast.patience.is_some() {
            return Err(Error::unsupported("the qed rule does not cover patience", "use the default rule"));
        }
        if !self.has_capacity {
            let beta = halfin_whitt_inverse(p_wait)?;
            notes.set_detail("beta", beta);
            return Ok(Box::new(move |step| {
                Ok(Staffing { servers: square_root_servers(step, beta)?, capacity: Row::UNLIMITED })
            }));
        }
        let hedge = Scaling::of(service, hold).hedge(p_wait, eta)?;
        notes.set_detail("beta", hedge.beta);
        notes.set_detail("eta", hedge.eta);
        Ok(Box::new(move |step| square_root_levels(step, hedge, hold > 0.0)))
    }

    fn sizer(&self, goal: &Goal, aim: Option<&Aim>, notes: &mut Evaluation) -> Result<Sizer> {
        if let Rule::Qed { eta } = self.rule {
            return self.square_root_rule(goal, eta, notes);
        }
        let aim = aim.cloned().map_or_else(|| self.aim(goal), Ok)?;
        if let Some(patience) = &self.forecast.patience {
            let mut rule = Impatient::new(aim, self.forecast.service(), patience)?;
            return Ok(Box::new(move |step| rule.levels(step)));
        }
        let mut rule = FiniteSize::new(aim, &self.forecast, goal.cancel());
        Ok(Box::new(move |step| rule.levels(step)))
    }

    /// The schedule before any limits, for the goal itself or for a corrected `aim`.
    pub(super) fn unlimited(&self, given: &Goal, aim: Option<&Aim>) -> Result<Schedule> {
        let forecast = &self.forecast;
        let steps = self.steps()?;
        let (service, hold) = forecast.means();
        let goal = self.applied(given)?;
        let mut notes = match self.rule {
            Rule::FiniteSize => Evaluation::new("finite-size", Accuracy::Approximation),
            Rule::Qed { .. } => Evaluation::new("qed", Accuracy::Asymptotic),
            Rule::PiecewiseStationary => Evaluation::new("piecewise-stationary", Accuracy::Approximation),
        };
        if goal.targets().len() > given.targets().len() {
            notes.warn_as(
                WarningCode::DefaultBlocking,
                format!("no blocking target was given, so p_block={DEFAULT_BLOCKING} was used"),
            );
        }
        let mut levels = self.sizer(&goal, aim, &mut notes)?;
        let offered = OfferedLoad::new(forecast);
        let profile = &forecast.profile;
        let loads = |time| match self.rule {
            Rule::PiecewiseStationary => {
                Loads { serving: profile.rate(time) * service, held: profile.rate(time) * hold }
            }
            _ => offered.at(time),
        };
        let mut step = Step::default();
        let mut plateau = Plateau::default();
        let mut rows = Vec::with_capacity(steps.count);
        for index in 0..steps.count {
            goal.cancel().check()?;
            steps.sample(index, &loads, &mut step)?;
            let Staffing { servers, capacity } = match step.nodes.len() {
                0 => draining_levels(&step),
                _ if step.is_flat() => plateau.levels(&step, &mut levels)?,
                _ => levels(&step)?,
            };
            let capacity = if self.has_capacity { capacity } else { Row::UNLIMITED };
            rows.push(Row::new(&step, Staffing { servers, capacity }));
        }
        let needed = super::schedule::peak(&rows);
        Ok(Schedule { forecast: forecast.clone(), goal, step: steps.length, rows, needed, notes })
    }
}

fn square_root_servers(step: &Step, beta: f64) -> Result<u64> {
    let serving = step.typical.serving;
    Ok(ceil_count("servers", serving + beta * serving.sqrt())?.max(1))
}

/// Eqs. 26 and 27, or 11 and 12.
fn square_root_levels(step: &Step, hedge: Hedge, has_hold: bool) -> Result<Staffing> {
    let held = step.peak.held;
    let servers = square_root_servers(step, hedge.beta)?;
    let room = held + hedge.eta * if has_hold { held } else { servers as f64 }.sqrt();
    Ok(Staffing { servers, capacity: servers + ceil_count("capacity", room)? })
}

/// With no arrivals, only what is left over needs anything: a queue needs servers, and the held their slots.
fn draining_levels(step: &Step) -> Staffing {
    let whole = |load: f64| if load < 0.01 { 0 } else { load.ceil() as u64 };
    let servers = whole(step.typical.serving).max(whole(step.peak.serving).min(1));
    Staffing { servers, capacity: servers + whole(step.peak.serving + step.peak.held) }
}

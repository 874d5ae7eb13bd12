//! From a forecast to a schedule.

use model_core::numeric::ceil_count;
use model_core::sizing::DEFAULT_BLOCKING;
use model_core::{Accuracy, Error, Evaluation, Goal, Metric, Result, check};

use super::finite_size::FiniteSize;
use super::profile::check_steps;
use super::{Forecast, Limits, Loads, OfferedLoad, Row, Schedule, Start};
use crate::{Hedge, Scaling};

/// How the levels of each step are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// Finite-size formulas on the offered loads: servers for the step's arrival-weighted waiting, and
    /// capacity from the retry fixed point at the step's peak.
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

/// What one step must be sized for.
#[derive(Debug, Default)]
pub(super) struct Step {
    /// (share of the step's arrivals, R₁) at each node of a quadrature.
    pub nodes: Vec<(f64, f64)>,
    /// The loads that arrivals see on average; the average over time if there are none.
    pub typical: Loads,
    /// The loads when their total is highest.
    pub peak: Loads,
}

/// Gives a step its servers and capacity.
type Levels = Box<dyn FnMut(&Step) -> Result<(u64, u64)>>;

/// Makes a [`Schedule`] for a [`Forecast`].
#[derive(Clone, Debug, PartialEq)]
pub struct Planner {
    forecast: Forecast,
    rule: Rule,
    step: Option<f64>,
    limits: Limits,
}

impl Planner {
    /// One step for each piece of the profile, or 100 for a sinusoid, with no limits.
    pub fn new(forecast: Forecast) -> Self {
        Self { forecast, rule: Rule::default(), step: None, limits: Limits::default() }
    }

    /// Sets the rule.
    #[must_use]
    pub fn with_rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Sets the seconds between changes of level. A periodic forecast shortens it to divide the period.
    pub fn with_step(self, seconds: f64) -> Result<Self> {
        Ok(Self { step: Some(check::positive("step", seconds)?), ..self })
    }

    /// Sets the operating limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    fn sample(&self, loads: &impl Fn(f64) -> Loads, start: f64, end: f64, step: &mut Step) {
        const GAUSS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
        let (profile, service) = (&self.forecast.profile, self.forecast.means().0);
        let (mut by_arrivals, mut by_time, mut peak) = ([0.0; 3], [0.0; 3], Loads::default());
        let mut visit = |time: f64| {
            let loads = loads(time);
            peak = if loads.serving + loads.held > peak.serving + peak.held { loads } else { peak };
            loads
        };
        step.nodes.clear();
        for (_, from, to) in profile.segments(start, end, if profile.sine.is_some() { 64 } else { 1 }) {
            // R₁ moves within a few service times of a jump in the rate, so the nodes crowd there.
            let edges = [from, to.min(from + 1.5 * service), to.min(from + 5.0 * service), to];
            for span in edges.windows(2).filter(|span| span[1] > span[0]) {
                for time in GAUSS.map(|x| span[0] + x * (span[1] - span[0])) {
                    let (loads, length) = (visit(time), span[1] - span[0]);
                    step.nodes.push((length * profile.rate(time), loads.serving));
                    for (sums, weight) in
                        [(&mut by_arrivals, length * profile.rate(time)), (&mut by_time, length)]
                    {
                        *sums = [
                            sums[0] + weight,
                            sums[1] + weight * loads.serving,
                            sums[2] + weight * loads.held,
                        ];
                    }
                }
            }
            // Just inside the ends, where a jump in the rate still belongs to this step.
            [1e-6, 1.0 - 1e-6].into_iter().for_each(|x| _ = visit(from + x * (to - from)));
        }
        step.nodes.retain(|node| node.0 > 0.0);
        step.nodes.iter_mut().for_each(|node| node.0 /= by_arrivals[0]);
        let [weight, serving, held] = if step.nodes.is_empty() { by_time } else { by_arrivals };
        (step.typical, step.peak) = (Loads { serving: serving / weight, held: held / weight }, peak);
    }

    /// The step's length, and the number of steps.
    fn grid(&self) -> Result<(f64, usize)> {
        let (profile, horizon) = (&self.forecast.profile, self.forecast.profile.horizon());
        let step = self
            .step
            .unwrap_or(if profile.sine.is_some() { horizon / 100.0 } else { profile.width })
            .min(horizon);
        let steps = check_steps((horizon / step - 1e-6).ceil())?;
        Ok((if self.forecast.start == Start::Periodic { horizon / steps as f64 } else { step }, steps))
    }

    /// The schedule for a goal's ceilings on `p_wait`, `mean_wait`, `p_wait_over`, the percentiles of the
    /// wait and `p_block`. Its time grows in proportion to the steps.
    pub fn plan(&self, goal: &Goal) -> Result<Schedule> {
        let (forecast, (length, steps), (service, hold)) =
            (&self.forecast, self.grid()?, self.forecast.means());
        let mut goal = goal.clone();
        let mut notes = match self.rule {
            Rule::FiniteSize => Evaluation::new("finite-size", Accuracy::Approximation),
            Rule::Qed { .. } => Evaluation::new("qed", Accuracy::Asymptotic),
            Rule::PiecewiseStationary => Evaluation::new("piecewise-stationary", Accuracy::Approximation),
        };
        let mut levels: Levels = if let Rule::Qed { eta } = self.rule {
            let p_wait =
                goal.ceiling(Metric::PWait).filter(|_| goal.targets().len() == 1).ok_or_else(|| {
                    Error::unsupported(
                        "the qed rule takes one target, a maximum for p_wait",
                        "set capacity by η, or use the default rule",
                    )
                })?;
            let hedge = Scaling::of(service, hold).hedge(p_wait, eta)?;
            notes.set_detail("beta", hedge.beta);
            notes.set_detail("eta", hedge.eta);
            Box::new(move |step| square_root_levels(step, hedge, hold > 0.0))
        } else {
            if goal.ceiling(Metric::PBlock).is_none() {
                notes.warn(format!("no blocking target was given, so p_block={DEFAULT_BLOCKING} was used"));
                goal = goal.max(Metric::PBlock, DEFAULT_BLOCKING)?;
            }
            let mut rule = FiniteSize::new(forecast, &goal, &mut notes)?;
            Box::new(move |step| rule.levels(step))
        };
        forecast.model.demand().assume_markovian(&mut notes);

        let (offered, profile) = (OfferedLoad::new(forecast), &forecast.profile);
        let loads = |time| match self.rule {
            Rule::PiecewiseStationary => {
                Loads { serving: profile.rate(time) * service, held: profile.rate(time) * hold }
            }
            _ => offered.at(time),
        };
        let (mut step, mut rows) = (Step::default(), Vec::with_capacity(steps));
        for index in 0..steps {
            let start = index as f64 * length;
            let end = if index + 1 == steps { profile.horizon() } else { (index + 1) as f64 * length };
            self.sample(&loads, start, end, &mut step);
            ceil_count("the load", step.peak.serving + step.peak.held)?;
            let (servers, capacity) =
                if step.nodes.is_empty() { draining_levels(&step) } else { levels(&step)? };
            let arrival_rate = (profile.arrivals(end) - profile.arrivals(start)).max(0.0) / (end - start);
            let loads = Loads { serving: step.typical.serving, held: step.peak.held };
            rows.push(Row { start, end, arrival_rate, loads, servers, ready_servers: servers, capacity });
        }
        let needed = super::schedule::peak(&rows);
        let short = self.limits.apply(&mut rows, length, forecast.start == Start::Periodic);
        if short > 0 {
            notes.warn(format!(
                "{short} of {steps} steps need more than the maximum allows, and will miss the targets"
            ));
        }
        Ok(Schedule { forecast: forecast.clone(), goal, step: length, rows, needed, notes })
    }
}

/// Eqs. 26 and 27, or 11 and 12.
fn square_root_levels(step: &Step, hedge: Hedge, has_hold: bool) -> Result<(u64, u64)> {
    let (serving, held) = (step.typical.serving, step.peak.held);
    let servers = ceil_count("servers", serving + hedge.beta * serving.sqrt())?.max(1);
    let room = held + hedge.eta * if has_hold { held } else { servers as f64 }.sqrt();
    Ok((servers, servers + ceil_count("capacity", room)?))
}

/// With no arrivals, only what is left over needs anything: a queue needs servers, and the held their slots.
fn draining_levels(step: &Step) -> (u64, u64) {
    let whole = |load: f64| if load < 0.01 { 0 } else { load.ceil() as u64 };
    let servers = whole(step.typical.serving).max(whole(step.peak.serving).min(1));
    (servers, servers + whole(step.peak.serving + step.peak.held))
}

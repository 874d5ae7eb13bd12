//! The checks that every [`QueueModel`] must pass. Call them from a model's tests.

use crate::{Accuracy, Evaluation, Goal, Interval, Metric, QueueModel, Resources, Result, Unit};

/// One system to hold a model to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// Requests per second.
    pub arrival_rate: f64,
    /// Mean service, in seconds.
    pub mean_service: f64,
    /// Mean time that a request stays after its service.
    pub mean_hold: f64,
    /// Mean tasks in an admitted request, when requests are batches; `None` leaves out the laws that need it.
    pub tasks: Option<f64>,
    /// The resources to evaluate.
    pub resources: Resources,
    /// A goal to size for, without limits in units of time.
    pub goal: Option<Goal>,
}

impl Case {
    /// A case of single requests that leave after their service.
    pub fn new(arrival_rate: f64, mean_service: f64, resources: Resources) -> Self {
        Self { arrival_rate, mean_service, mean_hold: 0.0, tasks: Some(1.0), resources, goal: None }
    }

    /// Sets the time that a request stays after its service.
    #[must_use]
    pub fn with_hold(self, mean_hold: f64) -> Self {
        Self { mean_hold, ..self }
    }

    /// Also checks sizing for this goal.
    #[must_use]
    pub fn with_goal(self, goal: Goal) -> Self {
        Self { goal: Some(goal), ..self }
    }
}

/// Runs the whole suite and returns what it found wrong, so a test asserts that the list is empty.
///
/// `build(factor)` is the case's model with every duration multiplied, and every rate divided, by `factor`.
///
/// # Errors
/// Any error from building, evaluating or sizing the model.
pub fn violations<M: QueueModel>(build: impl Fn(f64) -> Result<M>, case: &Case) -> Result<Vec<String>> {
    // A power of two, so that a seeded simulation takes the same path in both units.
    const FACTOR: f64 = 64.0;
    let model = build(1.0)?;
    let evaluation = model.evaluate(case.resources)?;
    let mut found = broken_laws(&evaluation, case);
    let stretched = build(FACTOR)?.evaluate(case.resources)?;
    for (metric, value) in evaluation.metrics() {
        let expected = metric.unit().scale(value, FACTOR);
        if !stretched.get(metric).is_some_and(|value| close(value, expected, 1e-6)) {
            found.push(format!(
                "{metric} depends on the time unit: {:?} for {expected}",
                stretched.get(metric)
            ));
        }
    }
    if let Some(goal) = &case.goal {
        found.extend(sizing_faults(&model, goal)?);
    }
    Ok(found)
}

fn close(x: f64, y: f64, tolerance: f64) -> bool {
    (x - y).abs() <= tolerance * x.abs().max(y.abs()) + 1e-290
}

/// The laws that one evaluation must obey: ranges, order, flow balance and Little's law.
pub fn broken_laws(evaluation: &Evaluation, case: &Case) -> Vec<String> {
    let mut found = Vec::new();
    for (metric, value) in evaluation.metrics() {
        if !(value >= 0.0 && value <= if metric.unit() == Unit::Share { 1.0 } else { f64::MAX }) {
            found.push(format!("{metric} is out of range: {value}"));
        }
    }
    let [waits, responses] = [Metric::WAIT_PERCENTILES, Metric::RESPONSE_PERCENTILES]
        .map(|kind| kind.iter().filter_map(|(metric, _)| evaluation.get(*metric)).collect::<Vec<_>>());
    for percentiles in [waits, responses] {
        if !percentiles.is_sorted_by(|x, y| *x <= y * (1.0 + 1e-9)) {
            found.push(format!("the percentiles are out of order: {percentiles:?}"));
        }
    }

    let tolerance = if evaluation.accuracy() == Accuracy::Simulation { 0.02 } else { 1e-7 };
    let get = |metric| evaluation.get(metric);
    let mut law = |name: &str, sides: &dyn Fn() -> Option<(f64, f64)>| {
        if let Some((left, right)) = sides().filter(|&(left, right)| !close(left, right, tolerance)) {
            found.push(format!("{name} fails: {left} against {right}"));
        }
    };
    let retries = get(Metric::MeanAttempts).is_some();
    let lost = get(Metric::PBlock).filter(|_| !retries).unwrap_or(0.0);
    let abandoned = get(Metric::PAbandon).unwrap_or(0.0);
    // Written as sums, since 1 − p loses everything when p is nearly 1.
    law("flow balance", &|| {
        let leaving = get(Metric::Throughput)? + case.arrival_rate * (lost + (1.0 - lost) * abandoned);
        Some((leaving, case.arrival_rate))
    });
    let admitted =
        || get(Metric::Throughput).filter(|_| abandoned < 0.999).map(|rate| rate / (1.0 - abandoned));
    let busy = || Some(get(Metric::Utilization)? * case.resources.servers()? as f64);
    law("Little's law at the servers", &|| {
        Some((busy()?, get(Metric::Throughput)? * case.tasks? * case.mean_service))
    });
    law("Little's law in the queue", &|| {
        let wait = get(Metric::MeanWait).filter(|wait| *wait > 1e-280)?;
        Some((get(Metric::MeanQueue)?, admitted()? * case.tasks? * wait))
    });
    law("Little's law in the orbit", &|| {
        let time = get(Metric::MeanRetryTime).filter(|time| *time > 1e-280)?;
        Some((get(Metric::MeanOrbit)?, case.arrival_rate * time))
    });
    law("the count in the system", &|| {
        let held = get(Metric::Throughput)? * case.mean_hold;
        Some((get(Metric::MeanInSystem)?, get(Metric::MeanQueue)? + busy()? + held))
    });
    found
}

/// The metrics of `reference` that a simulation contradicts.
///
/// Each interval is doubled first. For a true reference, that leaves one false alarm in 1,400 metrics.
pub fn disagreements(simulated: &Evaluation, reference: &Evaluation) -> Vec<String> {
    let contradicted = reference.metrics().filter_map(|(metric, truth)| {
        let exact = simulated.get(metric).map(|value| Interval { low: value, high: value });
        let interval = simulated.interval(metric).or(exact)?;
        let slack = interval.half_width() + 1e-9 * truth;
        let agrees = (interval.low - slack..=interval.high + slack).contains(&truth);
        (!agrees).then(|| {
            format!("{metric} is {truth}, but was simulated as {} to {}", interval.low, interval.high)
        })
    });
    contradicted.collect()
}

/// Whether sizing meets its goal while one server or one unit of room less does not.
fn sizing_faults(model: &impl QueueModel, goal: &Goal) -> Result<Vec<String>> {
    let sizing = model.dimension(goal)?;
    let goal = sizing.targets.iter().fold(goal.clone(), |goal, target| goal.with_target(*target));
    let chosen = sizing.resources;
    let query = goal.search_query()?;
    let meets = |resources| model.evaluate_with(resources, &query).and_then(|e| goal.missed(&e)) == Ok(None);
    let free = chosen.given().filter(|&(resource, _)| goal.fixed().get(resource).is_none());
    let smaller = free.filter_map(|(resource, count)| Some(chosen.with(resource, count.checked_sub(1)?)));
    let enough = smaller.filter(|&resources| meets(resources));
    let mut found: Vec<_> =
        enough.map(|resources| format!("sizing chose {chosen}, but {resources} will do")).collect();
    if !meets(chosen) {
        found.push(format!("sizing chose {chosen}, which misses the goal"));
    }
    Ok(found)
}

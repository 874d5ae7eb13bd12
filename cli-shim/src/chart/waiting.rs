//! The distribution of the wait.

use std::path::Path;

use model_core::{Evaluation, Resources};

use super::{Curve, Panel, lines, time_unit};
use crate::failure::{Failure, Outcome};

pub fn waiting(path: &Path, model: &str, resources: Resources, evaluation: &Evaluation) -> Outcome<()> {
    let points = evaluation.wait_curve();
    let Some(last) = points.last() else {
        return Err(Failure::usage(format!(
            "there is no waiting time to draw: nothing waits, or the {} method does not give its law",
            evaluation.method()
        )));
    };
    let (unit, unit_name) = time_unit(last.wait);
    let mut curve = Curve::new(
        format!("{model}, {}", evaluation.method()),
        points.iter().map(|point| (point.wait / unit, 100.0 * point.share)),
    );
    curve.band = points
        .iter()
        .filter_map(|point| point.interval.map(|i| (point.wait / unit, 100.0 * i.low, 100.0 * i.high)))
        .collect();
    let panel = Panel { logarithmic: true, ..Panel::new("Requests that wait longer (%)", vec![curve]) };
    lines(
        path,
        &format!("Waiting with {}", resources.with_servers(resources.servers().unwrap_or(1))),
        &format!("Wait ({unit_name})"),
        &[panel],
    )
}

//! The distribution of the wait.

use model_core::{Evaluation, Resources};

use super::{Band, Chart, Curve, Panel, time_unit};
use crate::Result;
use crate::context::Context;

pub fn waiting(
    model: &str,
    resources: Resources,
    evaluation: &Evaluation,
    context: &Context,
) -> Result<Option<Chart>> {
    let points = evaluation.wait_curve();
    let Some(last) = points.last() else {
        context.without_chart(format!(
            "there is no waiting time to draw: nothing waits, or the {} method does not give its law",
            evaluation.method()
        ))?;
        return Ok(None);
    };
    let (unit, unit_name) = time_unit(last.wait);
    let method = evaluation.method();
    let name = if method == model { model.to_owned() } else { format!("{model}, {method}") };
    let mut curve = Curve::new(name, points.iter().map(|point| (point.wait / unit, 100.0 * point.share)));
    curve.band = points
        .iter()
        .filter_map(|point| Some(Band::scaled(point.wait / unit, point.interval?, 100.0)))
        .collect();
    let panel = Panel { logarithmic: true, ..Panel::new("Requests that wait longer (%)", vec![curve]) };
    let title = format!("Waiting with {}", resources.with_servers(resources.servers().unwrap_or(1)));
    Ok(Some(Chart::lines(title, format!("Wait ({unit_name})"), vec![panel])))
}

//! What a chart shows.

use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, LazyLock};

use model_core::{Evaluation, Interval, Metric, Unit};

use super::scale::{extent, time_unit};
use super::sliders::Sliders;
use crate::report::heading_of;

/// A 95% interval at one place on the horizontal axis. Ends that are NaN leave a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    /// The place.
    pub x: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Band {
    /// An interval whose ends are multiplied by `factor`.
    pub(crate) fn scaled(x: f64, interval: Interval, factor: f64) -> Self {
        Self { x, low: factor * interval.low, high: factor * interval.high }
    }
}

/// A named line.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Curve {
    /// Its name in the legend.
    pub name: String,
    /// Its (x, y) points. One whose y is NaN leaves a gap.
    pub points: Vec<(f64, f64)>,
    /// The shaded interval round it.
    pub band: Vec<Band>,
    /// Whether each two of its points are the ends of a level.
    pub(super) is_stairs: bool,
}

impl Curve {
    /// A line through these points, without a band.
    pub fn new(name: impl ToString, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { name: name.to_string(), points: points.into_iter().collect(), ..Self::default() }
    }

    /// A level between each two `edges`.
    pub(crate) fn stairs(name: &str, edges: &[f64], levels: impl IntoIterator<Item = f64>) -> Self {
        let steps = edges.windows(2).zip(levels);
        let points = steps.flat_map(|(ends, level)| [(ends[0], level), (ends[1], level)]);
        Self { is_stairs: true, ..Self::new(name, points) }
    }
}

/// Curves that share a vertical axis.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Panel {
    /// The label of that axis.
    pub label: String,
    /// The curves.
    pub curves: Vec<Curve>,
    /// Whether that axis is logarithmic.
    pub logarithmic: bool,
    /// Gives it a horizontal axis of its own.
    pub x_label: Option<String>,
    /// Places on the horizontal axis that have no answer.
    pub gaps: Vec<f64>,
    /// Stretches of the horizontal axis that miss a target.
    pub(crate) misses: Vec<Range<f64>>,
    /// The least that the vertical axis reaches.
    pub(crate) top: f64,
    /// Whether only whole numbers on the horizontal axis mean anything.
    pub(crate) is_of_counts: bool,
}

impl Panel {
    /// A panel with a linear axis.
    pub fn new(label: impl ToString, curves: Vec<Curve>) -> Self {
        Self { label: label.to_string(), curves, ..Self::default() }
    }

    /// Moves everything along the horizontal axis.
    fn move_places(&mut self, to: impl Fn(f64) -> f64) {
        for curve in &mut self.curves {
            curve.points.iter_mut().for_each(|(x, _)| *x = to(*x));
            curve.band.iter_mut().for_each(|band| band.x = to(band.x));
        }
        self.gaps.iter_mut().for_each(|x| *x = to(*x));
        self.misses.iter_mut().for_each(|miss| *miss = to(miss.start)..to(miss.end));
    }
}

/// A value, with its 95% interval if it was simulated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub value: f64,
    pub interval: Option<Interval>,
}

/// One thing that was measured in several answers.
#[derive(Clone, Debug)]
pub(crate) struct Quantity {
    pub label: String,
    /// `None` where there is no answer.
    pub readings: Vec<Option<Reading>>,
}

/// The label of an axis on which a metric goes up to `most`, and the factor on its values there.
pub(crate) fn axis_of(metric: Metric, most: f64) -> (String, f64) {
    let name = heading_of(metric);
    match metric.unit() {
        Unit::Share => (format!("{name} (%)"), 100.0),
        Unit::Seconds => {
            let (unit, unit_name) = time_unit(most);
            (format!("{name} ({unit_name})"), unit.recip())
        }
        Unit::PerSecond => (format!("{name} (per second)"), 1.0),
        _ => (name, 1.0),
    }
}

/// A metric's reading in each evaluation, in a unit that suits the values.
pub(crate) fn quantity<'a>(
    metric: Metric,
    evaluations: impl Iterator<Item = Option<&'a Evaluation>> + Clone,
) -> Quantity {
    let values = evaluations.clone().filter_map(|evaluation| evaluation?.get(metric));
    let (label, factor) = axis_of(metric, values.fold(0.0, f64::max));
    let read = |evaluation: &Evaluation| {
        let scaled = |ends: Interval| Interval { low: factor * ends.low, high: factor * ends.high };
        Some(Reading {
            value: factor * evaluation.get(metric)?,
            interval: evaluation.interval(metric).map(scaled),
        })
    };
    Quantity { label, readings: evaluations.map(|evaluation| read(evaluation?)).collect() }
}

/// One side of a heat map.
#[derive(Clone, Debug)]
pub(crate) struct GridAxis {
    pub label: String,
    pub values: Vec<f64>,
}

/// What the places along a horizontal axis stand for.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum Places {
    Numbers,
    /// Exponents of ten.
    Powers,
    /// So many `unit`s of seconds after `start`, which is in ISO 8601.
    Dates {
        start: String,
        unit: f64,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Lines { x_label: String, places: Places, panels: Vec<Panel> },
    Bars { names: Vec<String>, panels: Vec<Quantity> },
    Heat { across: GridAxis, up: GridAxis, readings: Vec<Option<Reading>> },
}

/// What is worked out when it is first read.
type Later<T> = Arc<LazyLock<T, AssertUnwindSafe<Box<dyn FnOnce() -> T + Send>>>>;

fn later<T>(make: impl FnOnce() -> T + Send + 'static) -> Later<T> {
    Arc::new(LazyLock::new(AssertUnwindSafe(Box::new(make))))
}

/// Curves, bars or a heat map, with a title. One that takes further work does it when it is first drawn.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    shape: Later<Shape>,
    /// Only a page has them.
    sliders: Option<Later<Sliders>>,
}

impl Shape {
    /// Panels whose places are seconds, over `span` of them from the date `start`, if there is one. A panel with an
    /// axis of its own keeps its places.
    pub fn timeline(span: f64, start: Option<String>, mut panels: Vec<Panel>) -> Self {
        let (unit, unit_name) = time_unit(span);
        for panel in panels.iter_mut().filter(|panel| panel.x_label.is_none()) {
            panel.move_places(|seconds| seconds / unit);
        }
        let from = start.as_ref().map_or(String::new(), |start| format!(" from {start}"));
        let x_label = format!("Time ({unit_name}{from})");
        let places = start.map_or(Places::Numbers, |start| Places::Dates { start, unit });
        Self::Lines { x_label, places, panels }
    }
}

impl Chart {
    fn of(title: impl ToString, shape: Shape) -> Self {
        Self { title: title.to_string(), shape: later(|| shape), sliders: None }
    }

    /// Panels of curves, stacked over one horizontal axis.
    pub fn lines(title: impl ToString, x_label: impl ToString, panels: Vec<Panel>) -> Self {
        Self::of(title, Shape::Lines { x_label: x_label.to_string(), places: Places::Numbers, panels })
    }

    /// As [`Shape::timeline`].
    pub(crate) fn timeline(title: String, span: f64, start: Option<String>, panels: Vec<Panel>) -> Self {
        Self::of(title, Shape::timeline(span, start, panels))
    }

    /// As [`Self::lines`], over a logarithmic axis. Every place must be above 0.
    pub(crate) fn lines_over_powers(title: String, x_label: &str, mut panels: Vec<Panel>) -> Self {
        for panel in &mut panels {
            panel.move_places(f64::log10);
            // Otherwise what only grows in proportion would look as if it exploded.
            let (least, most) = extent(panel.curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| *y));
            panel.logarithmic = least >= 1.0 && most >= 100.0 * least;
        }
        Self::of(title, Shape::Lines { x_label: x_label.to_owned(), places: Places::Powers, panels })
    }

    /// A bar for each name, in panels side by side.
    pub(crate) fn bars(title: &str, names: Vec<String>, panels: Vec<Quantity>) -> Self {
        Self::of(title, Shape::Bars { names, panels })
    }

    /// `readings` runs through `across` for each of `up`.
    pub(crate) fn heat_map(
        title: String,
        across: GridAxis,
        up: GridAxis,
        readings: Vec<Option<Reading>>,
    ) -> Self {
        Self::of(title, Shape::Heat { across, up, readings })
    }

    /// One whose first panels follow two sliders on a page.
    pub(crate) fn with_sliders(
        title: String,
        shape: impl FnOnce() -> Shape + Send + 'static,
        sliders: impl FnOnce() -> Sliders + Send + 'static,
    ) -> Self {
        Self { title, shape: later(shape), sliders: Some(later(sliders)) }
    }

    /// Its title.
    pub fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Does now whatever work is left for when it is first put on a page.
    #[cfg(feature = "charts")]
    pub(crate) fn prepare_page(&self) {
        self.shape();
        self.sliders();
    }

    pub(super) fn sliders(&self) -> Option<&Sliders> {
        self.sliders.as_deref().map(LazyLock::force)
    }

    /// Its panels of curves, each with its own horizontal axis, to go below those of another chart.
    pub(crate) fn into_panels(self) -> Vec<Panel> {
        let Shape::Lines { x_label, panels, .. } = self.shape() else { return Vec::new() };
        let labelled = |panel: &Panel| Panel {
            x_label: panel.x_label.clone().or(Some(x_label.clone())),
            ..panel.clone()
        };
        panels.iter().map(labelled).collect()
    }
}

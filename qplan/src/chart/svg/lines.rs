//! Panels of curves, stacked over one horizontal axis.

use std::ops::Range;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Area, Drawn, FONT, plain, rgb, tick};
use crate::chart::scale::{extent, thin};
use crate::chart::shapes::Places;
use crate::chart::style::{MISS, colour, dashes};
use crate::chart::{Band, Panel};

/// Longer curves keep only the extremes of each stretch.
const MAX_POINTS: usize = 3_000;
/// Longer curves are thin and solid.
const MOST_DASHED: usize = 1_200;
/// Longer curves have no dot at each point.
const MOST_DOTTED: usize = 40;
/// The radius of a curve that is one point.
const MARK: i32 = 7;

/// An axis that holds the finite values, and is wide enough to draw.
fn axis_range(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = extent(values.filter(|x| x.is_finite()));
    match (low.max(-1e100), high.min(1e100)) {
        (low, high) if high - low > 1e-9 * high.abs() + 1e-100 => low..high,
        (low, high) if low <= high && low != 0.0 && low.abs() > 1e-100 => {
            low - low.abs() / 2.0..high + high.abs() / 2.0
        }
        _ => 0.0..1.0,
    }
}

fn legend(area: &Area, panel: &Panel) -> Drawn {
    let mut x = 90;
    let mut y = 12;
    let has_band = panel.curves.iter().any(|curve| !curve.band.is_empty());
    let notes = [
        has_band.then_some("shaded: 95% interval"),
        (!panel.misses.is_empty()).then_some("shaded: misses the target"),
        (!panel.gaps.is_empty()).then_some(if panel.is_of_counts {
            "× falls behind"
        } else {
            "× no answer"
        }),
    ];
    let curves = panel.curves.iter().enumerate().map(|(index, curve)| (Some(index), curve.name.as_str()));
    for (index, name) in curves.chain(notes.into_iter().flatten().map(|note| (None, note))) {
        let width = 58 + 7 * name.chars().count() as i32;
        if x + width > super::WIDTH as i32 {
            (x, y) = (90, y + 16);
        }
        if let Some(index) = index.filter(|index| panel.curves[*index].points.len() == 1) {
            area.draw(&Circle::new((x + 18, y), MARK, rgb(colour(index)).filled()))?;
        } else if let Some(index) = index {
            let style = rgb(colour(index)).stroke_width(2);
            let [dash, gap] = dashes(index);
            area.draw(&DashedPathElement::new(
                [(x, y), (x + 26, y)],
                if dash == 0 { 30 } else { dash },
                gap,
                style,
            ))?;
        }
        area.draw(&Text::new(plain(name), (x + if index.is_some() { 31 } else { 0 }, y - 6), (FONT, 15)))?;
        x += width;
    }
    Ok(())
}

/// Only whole powers of ten are labelled.
fn power_tick(exponent: &f64) -> String {
    if (exponent - exponent.round()).abs() > 1e-9 {
        String::new()
    } else {
        tick(&10f64.powi(exponent.round() as i32))
    }
}

fn whole_tick(value: &f64) -> String {
    if (value - value.round()).abs() > 1e-9 { String::new() } else { tick(value) }
}

fn draw_panel(
    area: &Area,
    panel: &Panel,
    across: Range<f64>,
    places: &Places,
    x_label: Option<&str>,
) -> Drawn {
    let height = |y: f64| if panel.logarithmic { y.log10() } else { y };
    let ys = panel.curves.iter().flat_map(|curve| {
        curve.points.iter().map(|point| point.1).chain(curve.band.iter().map(|band| band.high))
    });
    let up = axis_range(
        ys.map(height).chain((!panel.logarithmic).then_some([0.0, panel.top]).into_iter().flatten()),
    );
    let up = if panel.logarithmic {
        up.start.max(up.end - 12.0).floor()..up.end.ceil()
    } else {
        up.start..1.06 * up.end
    };
    let mut chart = ChartBuilder::on(area)
        .margin_top(if panel.curves.len() > 4 { 44 } else { 26 })
        .margin_bottom(if x_label.is_some() { 12 } else { 0 })
        .margin_right(26)
        .margin_left(14)
        .x_label_area_size(if x_label.is_some() { 46 } else { 24 })
        .y_label_area_size(74)
        .build_cartesian_2d(across, up.clone())?;
    let x_tick = match places {
        Places::Powers => power_tick,
        _ if panel.is_of_counts => whole_tick,
        _ => tick,
    };
    let y_tick = if panel.logarithmic { power_tick } else { tick };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .y_labels(7)
        .label_style((FONT, 15))
        .x_label_formatter(&x_tick)
        .y_label_formatter(&y_tick)
        .x_desc(x_label.unwrap_or_default())
        .y_desc(&panel.label)
        .draw()?;
    let shaded = |miss: &Range<f64>| {
        Rectangle::new([(miss.start, up.start), (miss.end, up.end)], rgb(MISS).mix(0.28).filled())
    };
    chart.draw_series(panel.misses.iter().map(shaded))?;
    for (index, curve) in panel.curves.iter().enumerate() {
        let colour = rgb(colour(index));
        let [dash, gap] = dashes(index);
        for run in curve.band.split(|band| band.high.is_nan()).filter(|run| !run.is_empty()) {
            let edge = |y: fn(&Band) -> f64| {
                thin(
                    &run.iter().map(|band| (band.x, height(y(band)).max(up.start))).collect::<Vec<_>>(),
                    MAX_POINTS,
                )
            };
            let outline: Vec<_> =
                edge(|band| band.low).into_iter().chain(edge(|band| band.high).into_iter().rev()).collect();
            chart.draw_series([Polygon::new(outline, colour.mix(0.22))])?;
        }
        let points: Vec<_> =
            thin(&curve.points, MAX_POINTS).into_iter().map(|(x, y)| (x, height(y))).collect();
        let style = colour.stroke_width(if points.len() > MOST_DASHED { 1 } else { 2 });
        for run in points.split(|point| !(point.1 >= up.start)).filter(|run| !run.is_empty()) {
            if dash == 0 || points.len() > MOST_DASHED {
                chart.draw_series([PathElement::new(run, style)])?;
            } else {
                chart.draw_series([DashedPathElement::new(run.to_vec(), dash, gap, style)])?;
            }
            if points.len() <= MOST_DOTTED && curve.points.len() > 2 || run.len() == 1 {
                let radius = if points.len() == 1 { MARK } else { 3 };
                let dotted = run.iter().filter(|(x, _)| !panel.is_of_counts || x.fract() == 0.0);
                chart.draw_series(dotted.map(|&point| Circle::new(point, radius, colour.filled())))?;
            }
        }
    }
    let floor = up.start + 0.04 * (up.end - up.start);
    chart.draw_series(panel.gaps.iter().map(|&x| Cross::new((x, floor), 4, BLACK.stroke_width(2))))?;
    legend(area, panel)
}

pub fn height(panels: &[Panel]) -> u32 {
    let own_axes = panels.iter().filter(|panel| panel.x_label.is_some()).count() as u32;
    if panels.len() == 1 { 440 } else { (210 * panels.len() as u32 + 40 * own_axes + 30).max(560) }
}

pub fn draw(area: &Area, x_label: &str, places: &Places, panels: &[Panel]) -> Drawn {
    let areas = area.split_evenly((panels.len().max(1), 1));
    for (index, (panel, area)) in panels.iter().zip(&areas).enumerate() {
        let sharing = panels.iter().filter(|other| other.x_label == panel.x_label);
        let across = axis_range(
            sharing.flat_map(|other| &other.curves).flat_map(|curve| &curve.points).map(|point| point.0),
        );
        let is_last = panels[index + 1..].iter().all(|later| later.x_label.is_some());
        let x_label = panel.x_label.as_deref().or(is_last.then_some(x_label));
        draw_panel(area, panel, across, places, x_label)?;
    }
    Ok(())
}

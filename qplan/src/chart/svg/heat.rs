//! A heat map over a grid of two parameters.

use std::ops::Range;

use model_core::format::round;
use plotters::prelude::*;

use super::{Area, Drawn, FONT, rgb};
use crate::chart::scale::heat_range;
use crate::chart::style::heat;
use crate::chart::{GridAxis, Reading};

pub const HEIGHT: u32 = 520;

pub fn draw(area: &Area, across: &GridAxis, up: &GridAxis, readings: &[Option<Reading>]) -> Drawn {
    let values: Vec<f64> =
        readings.iter().map(|reading| reading.map_or(f64::NAN, |reading| reading.value)).collect();
    let Range { start: low, end: high } = heat_range(values.iter().copied());

    let (map, key) = area.split_horizontally(760);
    let span = |axis: &[f64]| -0.5..axis.len() as f64 - 0.5;
    let name = |axis: &[f64], at: f64| {
        axis.get(at as usize).filter(|_| at.fract() == 0.0).map_or(String::new(), |value| round(*value))
    };
    let mut chart = ChartBuilder::on(&map)
        .margin(14)
        .x_label_area_size(46)
        .y_label_area_size(86)
        .build_cartesian_2d(span(&across.values), span(&up.values))?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels(across.values.len().min(12))
        .y_labels(up.values.len().min(12))
        .label_style((FONT, 15))
        .x_label_formatter(&|at| name(&across.values, *at))
        .y_label_formatter(&|at| name(&up.values, *at))
        .x_desc(&across.label)
        .y_desc(&up.label)
        .draw()?;
    for (index, &value) in values.iter().enumerate() {
        let x = (index % across.values.len()) as f64;
        let y = (index / across.values.len()) as f64;
        if value.is_nan() {
            chart.draw_series([Cross::new((x, y), 3, BLACK)])?;
        } else {
            chart.draw_series([Rectangle::new(
                [(x - 0.5, y - 0.5), (x + 0.5, y + 0.5)],
                rgb(heat((value - low) / (high - low))).filled(),
            )])?;
        }
    }
    for step in 0..=100 {
        let share = f64::from(step) / 100.0;
        let y = 420 - 4 * step;
        key.draw(&Rectangle::new([(10, y), (34, y + 4)], rgb(heat(share)).filled()))?;
        if step % 25 == 0 {
            key.draw(&Text::new(round(low + share * (high - low)), (40, y - 4), (FONT, 15)))?;
        }
    }
    if values.iter().any(|value| value.is_nan()) {
        key.draw(&Text::new("× no answer", (10, 445), (FONT, 15)))?;
    }
    Ok(())
}

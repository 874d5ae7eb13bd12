//! One bar for each row, in panels side by side.

use model_core::Interval;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Area, Drawn, FONT, plain, rgb, tick};
use crate::chart::style;
use crate::chart::{Quantity, Reading};

const ROW: u32 = 30;
/// The width of the names.
const NAMES: i32 = 250;

pub fn height(names: &[String]) -> u32 {
    ROW * names.len() as u32 + 90
}

pub fn draw(area: &Area, names: &[String], panels: &[Quantity]) -> Drawn {
    let rows = names.len() as u32;
    let (labels, charts) = area.split_horizontally(NAMES);
    let style = TextStyle::from((FONT, 15)).pos(Pos::new(HPos::Right, VPos::Center));
    for (name, row) in names.iter().zip(0..) {
        labels.draw(&Text::new(plain(name), (NAMES - 4, (36 + ROW * row + ROW / 2) as i32), &style))?;
    }
    let key = |is_simulated| (FONT, 15).into_font().color(&rgb(style::bar(is_simulated)));
    area.draw(&Text::new("blue: computed", (NAMES + 10, 8), key(false)))?;
    let simulated = "orange, with whiskers: simulation and its 95% interval";
    area.draw(&Text::new(simulated, (NAMES + 140, 8), key(true)))?;
    for (Quantity { label, readings: bars }, area) in
        panels.iter().zip(charts.split_evenly((1, panels.len())))
    {
        let longest = bars
            .iter()
            .flatten()
            .map(|bar| bar.interval.map_or(bar.value, |interval| interval.high))
            .fold(1e-100, f64::max)
            .min(1e100);
        let mut chart = ChartBuilder::on(&area)
            .margin_top(36)
            .margin_left(12)
            .margin_right(24)
            .x_label_area_size(area.dim_in_pixel().1 - 36 - ROW * rows)
            .build_cartesian_2d(0.0..1.05 * longest, 0.0..f64::from(rows))?;
        let mut mesh = chart.configure_mesh();
        mesh.disable_y_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .x_labels(5)
            .label_style((FONT, 15));
        mesh.x_label_formatter(&tick).x_desc(label).draw()?;
        for (row, Reading { value, interval }) in
            (0..).zip(bars).filter_map(|(row, bar)| Some((row, (*bar)?)))
        {
            let y = f64::from(rows - row) - 0.5;
            let colour = rgb(style::bar(interval.is_some()));
            chart.draw_series([Rectangle::new([(0.0, y - 0.3), (value, y + 0.3)], colour.filled())])?;
            chart.draw_series(interval.map(|Interval { low, high }| {
                PathElement::new(
                    [(low, y - 0.2), (low, y + 0.2), (low, y), (high, y), (high, y + 0.2), (high, y - 0.2)],
                    BLACK.stroke_width(2),
                )
            }))?;
        }
    }
    Ok(())
}

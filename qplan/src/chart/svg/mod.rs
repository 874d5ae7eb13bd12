//! Charts drawn as SVG.

mod bars;
mod heat;
mod lines;

use model_core::format::significant;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::shapes::{Chart, Shape};
use super::style;
use crate::{Error, Result};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

const WIDTH: u32 = 900;
const FONT: &str = "sans-serif";

fn rgb([red, green, blue]: style::Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn tick(value: &f64) -> String {
    significant(*value, 6)
}

impl Chart {
    /// The chart as an SVG document that needs no other file. Needs the feature `charts`.
    ///
    /// # Errors
    /// [`Error::Write`] if it cannot be laid out.
    pub fn to_svg(&self) -> Result<String> {
        let height = match self.shape() {
            Shape::Lines { panels, .. } => lines::height(panels),
            Shape::Bars { names, .. } => bars::height(names),
            Shape::Heat { .. } => heat::HEIGHT,
        };
        let draw = |area: &Area| match self.shape() {
            Shape::Lines { x_label, places, panels } => lines::draw(area, x_label, places, panels),
            Shape::Bars { names, panels } => bars::draw(area, names, panels),
            Shape::Heat { across, up, readings } => heat::draw(area, across, up, readings),
        };
        let mut svg = String::new();
        let drawn = {
            let root = SVGBackend::with_string(&mut svg, (WIDTH, height + 40)).into_drawing_area();
            let body = root
                .fill(&WHITE)
                .and_then(|()| root.margin(8, 0, 0, 0).titled(&plain(self.title()), (FONT, 21)));
            body.and_then(|body| draw(&body)).and_then(|()| root.present())
        };
        drawn.map_err(|error| Error::write("the chart", std::io::Error::other(error.to_string())))?;
        Ok(svg)
    }
}

/// XML cannot hold these characters even when they are escaped.
fn plain(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

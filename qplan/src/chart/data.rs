//! A chart as the JSON from which a page draws it. `report/html/script/shared.js` has its types.

use serde_json::{Value as Json, json};

use super::scale::{heat_range, thin};
use super::shapes::{Chart, Curve, GridAxis, Panel, Reading, Shape};
use super::style;

/// A year of five-minute steps fits.
const MOST_POINTS: usize = 120_000;
/// The colours in the key of a heat map.
const KEY_STOPS: u32 = 8;

/// A number with so many significant digits, unless it is whole. NaN becomes null.
fn rounded(value: f64, digits: usize) -> Json {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        return (value as i64).into();
    }
    format!("{value:.*e}", digits - 1).parse::<f64>().unwrap_or(f64::NAN).into()
}

fn place(x: f64) -> Json {
    rounded(x, 9)
}

fn height(y: f64) -> Json {
    rounded(y, 4)
}

/// Black is the colour of the text, which a dark page changes.
fn css(colour: style::Colour) -> String {
    match colour {
        [0, 0, 0] => "currentColor".to_owned(),
        [red, green, blue] => format!("#{red:02x}{green:02x}{blue:02x}"),
    }
}

/// Where each level of a flight of stairs starts, and then where the last one ends.
fn corners(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut corners: Vec<_> = points.iter().step_by(2).copied().collect();
    corners.dedup_by(|next, kept| next.1 == kept.1);
    corners.extend(points.last());
    corners
}

fn curve(index: usize, curve: &Curve) -> Json {
    let mut points = if curve.is_stairs { corners(&curve.points) } else { curve.points.clone() };
    let is_thinned = points.len() > MOST_POINTS;
    if is_thinned {
        points = thin(&curve.points, MOST_POINTS);
    }
    // A sweep takes its values in the order that they were given.
    points.sort_by(|left, right| left.0.total_cmp(&right.0));
    let mut band = curve.band.clone();
    band.sort_by(|left, right| left.x.total_cmp(&right.x));
    json!({
        "name": curve.name,
        "colour": css(style::colour(index)),
        "dashes": style::dashes(index),
        "isStairs": curve.is_stairs && !is_thinned,
        "isThinned": is_thinned,
        "x": points.iter().map(|(x, _)| place(*x)).collect::<Json>(),
        "y": points.iter().map(|(_, y)| height(*y)).collect::<Json>(),
        "band": {
            "x": band.iter().map(|band| place(band.x)).collect::<Json>(),
            "low": band.iter().map(|band| height(band.low)).collect::<Json>(),
            "high": band.iter().map(|band| height(band.high)).collect::<Json>(),
        },
    })
}

fn panel(panel: &Panel, x_label: &str) -> Json {
    json!({
        "label": panel.label,
        "xLabel": panel.x_label.as_deref().unwrap_or(x_label),
        "isLogarithmic": panel.logarithmic,
        "hasOwnAxis": panel.x_label.is_some(),
        "isOfCounts": panel.is_of_counts,
        "top": panel.top,
        "gaps": panel.gaps,
        "misses": panel.misses.iter().map(|miss| json!({"low": place(miss.start), "high": place(miss.end)})).collect::<Json>(),
        "curves": panel.curves.iter().enumerate().map(|(index, own)| curve(index, own)).collect::<Json>(),
    })
}

fn readings(readings: &[Option<Reading>], colour: impl Fn(&Reading) -> style::Colour) -> Json {
    let one = |reading: &Reading| {
        json!({
            "value": height(reading.value),
            "interval": reading.interval.map(|ends| [height(ends.low), height(ends.high)]),
            "colour": css(colour(reading)),
        })
    };
    readings.iter().map(|reading| reading.as_ref().map(one)).collect()
}

fn axis(axis: &GridAxis) -> Json {
    json!({"label": axis.label, "values": axis.values})
}

impl Chart {
    pub(crate) fn to_data(&self) -> Json {
        match self.shape() {
            Shape::Lines { x_label, places, panels } => {
                let panels: Json = panels.iter().map(|own| panel(own, x_label)).collect();
                json!({"shape": "lines", "places": places, "panels": panels, "sliders": self.sliders()})
            }
            Shape::Bars { names, panels } => {
                let colour = |reading: &Reading| style::bar(reading.interval.is_some());
                let panels = panels
                    .iter()
                    .map(|own| json!({"label": own.label, "readings": readings(&own.readings, colour)}));
                json!({"shape": "bars", "names": names, "panels": panels.collect::<Json>()})
            }
            Shape::Heat { across, up, readings: cells } => {
                let range = heat_range(cells.iter().flatten().map(|reading| reading.value));
                let colour = |reading: &Reading| {
                    style::heat((reading.value - range.start) / (range.end - range.start))
                };
                let key =
                    (0..=KEY_STOPS).map(|stop| css(style::heat(f64::from(stop) / f64::from(KEY_STOPS))));
                json!({
                    "shape": "heat",
                    "label": self.title(),
                    "across": axis(across),
                    "up": axis(up),
                    "readings": readings(cells, colour),
                    "low": range.start,
                    "high": range.end,
                    "key": key.collect::<Json>(),
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stairs_keep_only_the_places_where_the_level_changes() {
        let data = curve(0, &Curve::stairs("servers", &[0.0, 1.0, 2.0, 3.0], [5.0, 5.0, 7.0]));
        assert_eq!([&data["x"], &data["y"]], [&json!([0, 2, 3]), &json!([5, 7, 7])]);
    }

    #[test]
    fn a_curve_past_the_limit_keeps_its_peak() {
        let points = (0..3 * MOST_POINTS).map(|x| (x as f64, if x == 1_234 { 99.0 } else { 1.0 }));
        let data = curve(0, &Curve::new("load", points));
        let heights = data["y"].as_array().unwrap();
        assert!(data["isThinned"] == true && heights.len() <= MOST_POINTS && heights.contains(&json!(99)));
    }
}

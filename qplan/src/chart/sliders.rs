//! What a page shows as its reader moves the servers and the traffic.

/// What the sliders say and draw at one place of each.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Setting {
    /// The metrics, in a sentence.
    pub text: String,
    /// Whether they meet the targets, if there are any.
    pub meets: Option<bool>,
    /// The height of the mark in each panel, unless that is off the chart.
    pub heights: Vec<Option<f64>>,
}

/// One place of the slider for traffic.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Level {
    pub name: String,
    /// The points of the first curve in each panel.
    pub curves: Vec<Vec<(f64, f64)>>,
    /// The places of the sizes that have no value.
    pub gaps: Vec<f64>,
    /// One for each size.
    pub settings: Vec<Setting>,
}

/// Two sliders over answers that were worked out beforehand. `report/html/script/sliders.js` reads it as JSON.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Sliders {
    /// What the first one moves.
    pub label: String,
    /// Each size as a place on the horizontal axis, and in words.
    pub sizes: Vec<(f64, String)>,
    pub levels: Vec<Level>,
    /// Where the sliders start.
    pub first_size: usize,
    pub first_level: usize,
    /// How far the figures can be trusted, if less than the answer.
    pub note: String,
}

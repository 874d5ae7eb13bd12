//! One page that needs no other file: the answer, its evidence, the warnings, and the question.

mod markup;

use std::fmt::{self, Write};

use model_core::{Evaluation, Metric};

use super::grid::{TextTable, limits};
use super::{Report, Table, heading_of};
use crate::chart::Chart;
use markup::{Text, script_data, table};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(
    "(() => {\n",
    include_str!("script/shared.js"),
    include_str!("script/axes.js"),
    include_str!("script/curves.js"),
    include_str!("script/lines.js"),
    include_str!("script/cells.js"),
    include_str!("script/sliders.js"),
    include_str!("script/start.js"),
    "})();",
);
/// The browser itself then refuses to fetch anything.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// The metrics that stand out where there are no targets.
const USUAL: [Metric; 4] = [Metric::PWait, Metric::MeanWait, Metric::ResponseP99, Metric::Utilization];
const USUAL_OF_TOKENS: [Metric; 4] =
    [Metric::TtftP95, Metric::TpotP95, Metric::ResponseP99, Metric::Utilization];
/// A longer table is folded away.
const OPEN_ROWS: usize = 48;
const MOST_ROWS: usize = 2_500;

/// The first line of the headline, or else the title of the chart, or else what the command does.
fn title(report: &Report) -> &str {
    let drawn = report.chart.as_ref().map(Chart::title);
    let summary = report.scenario.as_ref().map(|scenario| scenario.question.summary());
    report.headline.lines().next().or(drawn).or(summary).unwrap_or("qplan").trim_end_matches(':')
}

/// The targets' metrics, or else the usual ones, in large type.
fn figures(out: &mut String, report: &Report, evaluation: &Evaluation) -> fmt::Result {
    out.push_str(r#"<dl class="figures">"#);
    let has_tokens = evaluation.metrics().any(|(metric, _)| metric.is_of_tokens());
    let usual = if has_tokens { USUAL_OF_TOKENS } else { USUAL };
    let of_classes = evaluation.classes().iter().map(|(class, own)| (Some(*class), own));
    for (class, part) in [(None, evaluation)].into_iter().chain(of_classes) {
        for (metric, value) in part.metrics() {
            let own = || {
                report.targets.iter().filter(|target| (target.metric(), target.class()) == (metric, class))
            };
            let is_lost = matches!(metric, Metric::PBlock | Metric::PAbandon) && value > 0.0;
            let is_usual =
                report.targets.is_empty() && class.is_none() && (usual.contains(&metric) || is_lost);
            if !is_usual && own().next().is_none() {
                continue;
            }
            let whose = class.map_or(String::new(), |class| format!("{class}: "));
            let value = metric.unit().format(value);
            write!(
                out,
                r#"<div><dt>{}{}</dt><dd class="value">{value}</dd>"#,
                Text(&whose),
                heading_of(metric)
            )?;
            if !is_usual {
                let verdict = if own().all(|target| target.is_met(evaluation) == Ok(true)) {
                    "meets"
                } else {
                    "misses"
                };
                let limits = limits(&report.targets, metric, class);
                write!(out, r#"<dd class="{verdict}">{verdict} the target {limits}</dd>"#)?;
            }
            out.push_str("</div>");
        }
    }
    writeln!(out, "</dl>")
}

fn answer(out: &mut String, report: &Report) -> fmt::Result {
    writeln!(out, "<header>\n<h1>{}</h1>", Text(title(report)))?;
    for line in report.headline.lines().skip(1) {
        writeln!(out, "<p>{}</p>", Text(line))?;
    }
    if let Some(evaluation) = &report.evaluation {
        figures(out, report, evaluation)?;
    }
    if let Some(provenance) = report.provenance() {
        writeln!(out, r#"<p class="quiet">{}</p>"#, Text(&provenance))?;
    }
    match report.warnings.texts().len() {
        0 => {}
        1 => writeln!(out, r#"<p class="warning">Read the warning below before you rely on this.</p>"#)?,
        count => writeln!(
            out,
            r#"<p class="warning">Read the {count} warnings below before you rely on this.</p>"#
        )?,
    }
    writeln!(out, "</header>")
}

/// The script redraws the chart to fit. Where scripts do not run, as in a mail's preview, the picture stays.
fn figure(out: &mut String, chart: &Chart, heading: &str) -> fmt::Result {
    writeln!(out, "<figure>")?;
    if chart.title() != heading {
        writeln!(out, "<figcaption>{}</figcaption>", Text(chart.title()))?;
    }
    #[cfg(feature = "charts")]
    writeln!(out, r#"<div class="still">{}</div>"#, chart.to_svg().unwrap_or_default())?;
    writeln!(out, r#"<script type="application/json">{}</script>"#, script_data(&chart.to_data()))?;
    writeln!(out, "</figure>\n<script>{SCRIPT}</script>")
}

fn rows(out: &mut String, rows: &Table) -> fmt::Result {
    let count = rows.rows.len();
    let grid = TextTable::of_table(rows, if rows.shown == 0 { usize::MAX } else { rows.shown }, MOST_ROWS);
    if count <= OPEN_ROWS {
        return table(out, "rows", &grid);
    }
    write!(out, "<details><summary>The {}: {count} rows</summary>", rows.name)?;
    table(out, "rows", &grid)?;
    if count > MOST_ROWS {
        write!(out, "<p>These are the first {MOST_ROWS}. CSV and JSON have them all.</p>")?;
    }
    writeln!(out, "</details>")
}

fn evidence(out: &mut String, report: &Report) -> fmt::Result {
    if let Some(diff) = &report.diff {
        writeln!(out, "<pre>{}</pre>", Text(diff))?;
    }
    if let Some(chart) = &report.chart {
        figure(out, chart, title(report))?;
    }
    TextTable::of_classes(report).iter().try_for_each(|grid| table(out, "rows", grid))?;
    TextTable::of_main_metrics(report).iter().try_for_each(|grid| table(out, "rows", grid))?;
    TextTable::of_times(report).iter().try_for_each(|grid| table(out, "rows", grid))?;
    if let Some(grid) = TextTable::of_all_metrics(report) {
        write!(
            out,
            "<details{}><summary>Every metric</summary>",
            if report.shows_all_metrics { " open" } else { "" }
        )?;
        table(out, "metrics", &grid)?;
        writeln!(out, "</details>")?;
    }
    TextTable::of_fields(&report.measured).iter().try_for_each(|grid| table(out, "fields", grid))?;
    report.tables.iter().try_for_each(|own| rows(out, own))?;
    if let Some(grid) = TextTable::of_details(report) {
        writeln!(out, "<h3>Details</h3>")?;
        table(out, "fields", &grid)?;
    }
    TextTable::of_sizes(report).iter().try_for_each(|grid| table(out, "rows", grid))?;
    report.notes.iter().try_for_each(|note| writeln!(out, "<p>{}</p>", Text(note)))
}

fn warnings(out: &mut String, report: &Report) -> fmt::Result {
    report
        .warnings
        .texts()
        .iter()
        .try_for_each(|text| writeln!(out, r#"<p class="warning">{}</p>"#, Text(text)))
}

fn inputs(out: &mut String, report: &Report) -> fmt::Result {
    TextTable::of_fields(&report.inputs).iter().try_for_each(|grid| table(out, "fields", grid))
}

fn question(out: &mut String, report: &Report) -> fmt::Result {
    let Some(scenario) = &report.scenario else { return Ok(()) };
    for name in &report.held_inputs {
        writeln!(
            out,
            "<p>{} was a table in memory. Save it as CSV, and put that file in its place.</p>",
            Text(name)
        )?;
    }
    writeln!(out, "<p>To reproduce this with qplan {}, run:</p>", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, r#"<pre class="command">{}</pre>"#, Text(&scenario.to_command()))?;
    writeln!(out, "<p>Or keep this as a file for <code>qplan run</code>:</p>")?;
    writeln!(out, r#"<pre class="scenario">{}</pre>"#, Text(&scenario.to_toml()))
}

/// What `body` writes under a heading, unless that is nothing.
fn section(out: &mut String, heading: &str, body: impl FnOnce(&mut String) -> fmt::Result) -> fmt::Result {
    let mut inner = String::new();
    body(&mut inner)?;
    if inner.is_empty() { Ok(()) } else { writeln!(out, "<section>\n<h2>{heading}</h2>\n{inner}</section>") }
}

fn sections(out: &mut String, report: &Report) -> fmt::Result {
    answer(out, report)?;
    section(out, if report.headline.is_empty() { "Results" } else { "Evidence" }, |out| {
        evidence(out, report)
    })?;
    section(out, "Warnings", |out| warnings(out, report))?;
    section(out, "Inputs", |out| inputs(out, report))?;
    section(out, "Scenario", |out| question(out, report))
}

pub fn article(report: &Report) -> String {
    let mut body = String::new();
    // Writing to memory cannot fail.
    let _ = sections(&mut body, report);
    // The further classes keep a notebook's MathJax from taking text between dollar signs as a formula.
    format!(
        "<style>{STYLE}</style>\n<article class=\"qplan mathjax_ignore tex2jax_ignore\">\n{body}</article>"
    )
}

pub fn page(report: &Report) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>{}</title>
</head>
<body>
{}
</body>
</html>
"#,
        Text(title(report)),
        article(report)
    )
}

//! A language model's times: measured beside predicted, or else by their percentiles.

use model_core::{Evaluation, Metric, Timing};
use model_llm::{Fit, Judged};

use super::scale::extent;
use super::{Chart, Curve, Panel};

/// The most mixes of lengths that are drawn.
const MOST_MIXES: usize = 3;
/// Times that span more than this factor get a logarithmic axis.
const WIDE: f64 = 20.0;

/// One metric of the first token and one of the later ones: the first choice that the most levels have.
pub fn shown_metrics(fit: &Fit) -> Vec<Metric> {
    use Metric::{MeanResponse, MeanTpot, MeanTtft, ResponseP50, TpotP50, TpotP95, TtftP50, TtftP95};
    let levels_with = |metric: &Metric| {
        fit.levels().iter().filter(|own| own.level.measured().get(*metric).is_some()).count()
    };
    let best = |choices: &[Metric]| {
        choices.iter().copied().rev().max_by_key(levels_with).filter(|own| levels_with(own) > 0)
    };
    let choices: [&[Metric]; 2] =
        [&[TtftP95, MeanTtft, TtftP50], &[TpotP95, MeanTpot, TpotP50, MeanResponse, ResponseP50]];
    choices.into_iter().filter_map(best).collect()
}

fn words(timing: Option<Timing>) -> &'static str {
    match timing {
        Some(Timing::FirstToken) => "First token",
        Some(Timing::PerToken) => "Each later token",
        _ => "Response",
    }
}

fn panel(label: String, curves: Vec<Curve>) -> Panel {
    let (least, most) = extent(curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| *y));
    Panel { logarithmic: most > WIDE * least, ..Panel::new(label, curves) }
}

/// A place on the horizontal axis, with what was measured and predicted there.
type Pair<'a> = (f64, &'a Evaluation, &'a Evaluation);

fn compared(metric: Metric, groups: &[(String, Vec<Pair>)]) -> Panel {
    let curves = |(suffix, pairs): &(String, Vec<Pair>)| {
        let curve = |name: &str, side: for<'a> fn(&Pair<'a>) -> &'a Evaluation| {
            let points = pairs.iter().filter_map(|pair| Some((pair.0, 1e3 * side(pair).get(metric)?)));
            Curve::new(format!("{name}{suffix}"), points)
        };
        [curve("measured", |pair| pair.1), curve("predicted", |pair| pair.2)]
    };
    let statistic =
        metric.name().split('_').find(|part| part.starts_with('p') || *part == "mean").unwrap_or_default();
    panel(format!("{}, {statistic} (ms)", words(metric.timing())), groups.iter().flat_map(curves).collect())
}

/// The levels of each mix of lengths, by their rates.
fn by_rate(fit: &Fit) -> Vec<(String, Vec<Pair<'_>>)> {
    let mut mixes: Vec<usize> = fit.levels().iter().map(|own| own.mix).collect();
    mixes.sort_unstable();
    mixes.dedup();
    let group = |&mix: &usize| {
        let lengths = fit.levels()[mix].level.lengths();
        let suffix = format!(", {:.0} in and {:.0} out", lengths.input.mean(), lengths.output.mean());
        let levels = fit.levels().iter().filter(|own| own.mix == mix);
        let rate = |own: &Judged| own.level.load().rate.unwrap_or(own.served_rate);
        let mut pairs: Vec<Pair> = levels
            .filter_map(|own| Some((rate(own), own.level.measured(), own.predicted.as_ref()?)))
            .collect();
        pairs.sort_by(|x, y| x.0.total_cmp(&y.0));
        (if mixes.len() > 1 { suffix } else { String::new() }, pairs)
    };
    mixes.iter().take(MOST_MIXES).map(group).collect()
}

/// Measured beside predicted: at each level, or along a single run.
pub fn fitted(fit: &Fit) -> Chart {
    let along: Vec<Pair> =
        fit.along_run().iter().map(|own| (own.requests as f64, &own.measured, &own.predicted)).collect();
    let (x_label, groups) = match along.is_empty() {
        true => ("Requests a second, on one replica", by_rate(fit)),
        false => ("Requests sent so far", vec![(String::new(), along)]),
    };
    let panels = shown_metrics(fit).into_iter().map(|metric| compared(metric, &groups)).collect();
    Chart::lines("The benchmark, and the model fitted to it", x_label, panels)
}

/// The percentiles of an answer, if it has them.
pub fn percentiles(answer: &Evaluation) -> Option<Chart> {
    let of = |timing: Timing| {
        let point =
            |(metric, beyond): &(Metric, f64)| Some((100.0 * (1.0 - beyond), 1e3 * answer.get(*metric)?));
        let curve = Curve::new(answer.method(), timing.percentiles().iter().filter_map(point));
        (!curve.points.is_empty()).then(|| panel(format!("{} (ms)", words(Some(timing))), vec![curve]))
    };
    let panels: Vec<Panel> = [Timing::FirstToken, Timing::PerToken].into_iter().filter_map(of).collect();
    (!panels.is_empty()).then(|| Chart::lines("How long tokens take", "Percentile of the requests", panels))
}

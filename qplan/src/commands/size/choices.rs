//! `size` without a target: what each size would give.

use model_core::format::{listed, percent};
use model_core::sizing::DEFAULT_BLOCKING;
use model_core::{Evaluation, Goal, Metric, Query, QueueModel, Resource, Resources, Room, Unit};
use rayon::prelude::*;

use super::margins::{ROUGH, in_two_digits};
use super::nearby::Nearby;
use super::picture::Picture;
use crate::Result;
use crate::context::Context;
use crate::evidence::unless_cancelled;
use crate::report::{Fields, Report, Sizes, Table, Value};
use crate::resolve::Posed;

const MOST_ROWS: u64 = 12;
const FEWEST_ROWS: u64 = 4;
/// The table ends where so few requests wait that more servers change little.
const HARDLY_ANY: f64 = 0.002;
/// A language model's requests slow down long before they wait, so its table ends at this many times its load.
const AMPLE: u64 = 3;

const USUAL: [Metric; 6] = [
    Metric::ResponseP50,
    Metric::ResponseP95,
    Metric::ResponseP99,
    Metric::PWait,
    Metric::Utilization,
    Metric::MeanWait,
];
const OF_TOKENS: [Metric; 5] =
    [Metric::TtftP50, Metric::TtftP95, Metric::TpotP50, Metric::TpotP95, Metric::Utilization];
/// Those that are added if they happen at all.
const IF_ANY: [Metric; 5] =
    [Metric::CpuUtilization, Metric::PBlock, Metric::PAbandon, Metric::PWaitOver, Metric::PResponseOver];
/// A target is suggested on the first of these that the table has.
const EXAMPLES: [Metric; 3] = [Metric::TtftP95, Metric::ResponseP95, Metric::PWait];

/// From the fewest servers that carry the load to as many as help, with any that were given.
fn sizes_to_try(posed: &Posed, model: &dyn QueueModel, goal: &Goal) -> Result<Vec<u64>> {
    let sizes = Sizes::of(&posed.workload.parameters);
    let step = sizes.step();
    let info = model.info();
    let load = if posed.model.has_tokens { posed.workload.demand()?.load() } else { info.load };
    let first = (sizes.with_spares(((load / step as f64) as u64).saturating_add(1).saturating_mul(step)))
        .clamp(*info.servers.start(), *info.servers.end().max(info.servers.start()))
        / step;
    let open = goal.fixed().given().filter(|(own, _)| *own != Resource::Servers);
    let open = open.fold(Resources::default(), |resources, (own, count)| resources.with(own, count));
    let quiet =
        Goal::new().max(Metric::PWait, HARDLY_ANY)?.with_fixed(open).with_cancel(goal.cancel().clone());
    let quiet = quiet.clone().with_report(quiet.search_query()?);
    let enough = match posed.model.has_tokens {
        true => None,
        false => {
            unless_cancelled(model.dimension(&quiet))?.ok().and_then(|sizing| sizing.resources.servers())
        }
    };
    let last = enough.map_or(AMPLE * first, |servers| servers / step).max(first + FEWEST_ROWS - 1);
    let last = if posed.model.has_one_server { first } else { last };
    let stride = (last - first).div_ceil(MOST_ROWS - 1).max(1);
    let counts = (0..=(last - first).div_ceil(stride)).map(|place| first + place * stride);
    let given = goal.fixed().servers().map(|servers| servers / step);
    let mut all: Vec<u64> = counts.chain(given).map(|count| count.saturating_mul(step)).collect();
    all.sort_unstable();
    all.dedup();
    Ok(all)
}

/// What these servers give. A capacity that the model needs and that was not given is the least that blocks 1%.
fn row(model: &dyn QueueModel, servers: u64, goal: &Goal) -> model_core::Result<(Resources, Evaluation)> {
    let resources = goal.fixed().with_servers(servers);
    let lacks_room = model.info().room == Room::Capacity && resources.capacity().is_none();
    if lacks_room {
        let sizing =
            model.dimension(&goal.clone().with_fixed(resources).max(Metric::PBlock, DEFAULT_BLOCKING)?)?;
        return Ok((sizing.resources, sizing.evaluation));
    }
    let is_open = model.info().room == Room::Buffer && resources.buffer().is_none();
    let resources = if is_open { resources.with_buffer(model_core::MAX_COUNT) } else { resources };
    Ok((resources, model.evaluate_with(resources, &goal.report_query())?))
}

fn table(rows: &[(Resources, Evaluation)], metrics: &[Metric], sizes: Sizes, goal: &Goal) -> Table {
    let is_chosen = goal.fixed().capacity().is_none();
    let record = |(resources, evaluation): &(Resources, Evaluation)| {
        let servers = resources.servers().unwrap_or(1);
        let mut record =
            Fields::from_iter([(format!("{}s", sizes.noun()), Value::Count(servers / sizes.step()))]);
        let capacity = resources.get(Resource::Capacity).filter(|_| is_chosen);
        record.push_if_any("capacity", capacity.map(Value::Count));
        let value = |metric: &Metric| (metric.name(), Value::metric(*metric, evaluation.get(*metric)));
        record.extend(metrics.iter().map(value).collect());
        let shown = record.iter().count();
        record.push_if_any("servers", record.get("servers").is_none().then_some(Value::Count(servers)));
        record.extend(
            Metric::ALL
                .iter()
                .filter(|own| !metrics.contains(own) && rows[0].1.get(**own).is_some())
                .map(value)
                .collect(),
        );
        (record, shown)
    };
    let (records, shown): (Vec<Fields>, Vec<usize>) = rows.iter().map(record).unzip();
    Table::of_records("sizes", &records).showing(shown[0])
}

fn metrics(rows: &[(Resources, Evaluation)], has_tokens: bool) -> Vec<Metric> {
    let values = |metric: Metric| rows.iter().filter_map(move |(_, evaluation)| evaluation.get(metric));
    let usual: &[Metric] = if has_tokens { &OF_TOKENS } else { &USUAL };
    let mut metrics: Vec<Metric> =
        usual.iter().copied().filter(|metric| values(*metric).next().is_some()).collect();
    // The mean wait stands in only for percentiles that the method lacks.
    let has_percentiles = metrics.contains(&Metric::ResponseP95);
    metrics.retain(|metric| *metric != Metric::MeanWait || !has_percentiles);
    metrics.extend(IF_ANY.into_iter().filter(|metric| values(*metric).any(|value| value > 0.0)));
    metrics
}

/// What is to be said of the figures that a simulation could not settle.
fn caveats(rows: &[(Resources, Evaluation)], metrics: &[Metric], sizes: Sizes) -> Vec<String> {
    let is_rough = |evaluation: &Evaluation, metric: &Metric| {
        let known = evaluation.get(*metric).zip(evaluation.interval(*metric));
        metric.unit() == Unit::Seconds && known.is_some_and(|(value, ends)| ends.half_width() > ROUGH * value)
    };
    let rough = rows.iter().filter(|(_, own)| metrics.iter().any(|metric| is_rough(own, metric)));
    let rough: Vec<String> =
        rough.map(|(resources, _)| sizes.count(resources.servers().unwrap_or(1))).collect();
    let has_dash = rows.iter().any(|(_, own)| metrics.iter().any(|metric| own.get(*metric).is_none()));
    let mut notes = Vec::new();
    notes.extend(
        (!rough.is_empty())
            .then(|| format!("The times for {} may be off by over {}.", listed(&rough), percent(ROUGH))),
    );
    notes.extend(has_dash.then(|| "A dash stands for something that is too rare to measure.".to_owned()));
    notes
}

/// A target that this size meets.
fn suggestion(evaluation: &Evaluation) -> Option<String> {
    let (metric, value) = EXAMPLES.into_iter().find_map(|metric| Some((metric, evaluation.get(metric)?)))?;
    let limit = in_two_digits(metric, 1.1 * value);
    let name = metric.name().trim_start_matches("response_");
    Some(format!("To choose one, and have it checked, add a target such as --max {name}={limit}."))
}

pub fn report(posed: &Posed, goal: &Goal, context: &Context) -> Result<Report> {
    let Posed { workload, method, settings, .. } = posed;
    let model = workload.build(method, &settings.shared_among(MOST_ROWS as usize / 2))?;
    let tried = sizes_to_try(posed, &model, goal)?;
    let results: Vec<_> = tried.par_iter().map(|servers| row(&model, *servers, goal)).collect();
    let rows: Vec<(Resources, Evaluation)> = results.iter().flatten().cloned().collect();
    let Some((resources, evaluation)) = rows.get(rows.len() / 2) else {
        let error = results.into_iter().rev().find_map(model_core::Result::err);
        return Err(error
            .unwrap_or(model_core::Error::missing("target", "no size that was tried carries the load"))
            .into());
    };

    let sizes = Sizes::of(&workload.parameters);
    let metrics = metrics(&rows, posed.model.has_tokens);
    let mut report = Report { sizes, ..Report::default() };
    report.absorb(posed.model.name(), evaluation);
    report.details = Fields::default();
    report.headline = "No target was given, so here is what each size would give:".to_owned();
    report.tables.push(table(&rows, &metrics, sizes, goal));
    for (servers, error) in
        tried.iter().zip(&results).filter_map(|(servers, own)| Some((servers, own.as_ref().err()?)))
    {
        if Some(*servers) == goal.fixed().servers() {
            report.notes.push(format!("There is no row for your {}: {error}.", sizes.count(*servers)));
        }
    }
    report.notes.extend(caveats(&rows, &metrics, sizes));
    report.notes.extend(suggestion(evaluation));
    if context.wants_chart() {
        let nearby = Nearby::new(posed, &goal.clone().with_report(Query::ALL), *resources)?;
        report.chart = Some(Picture::of_choices(nearby, &rows).chart(posed, context));
    }
    workload.describe(&mut report)?;
    Ok(report)
}

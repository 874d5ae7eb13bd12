//! Durations from a histogram in the text that Prometheus scrapes.

mod selector;

use std::collections::{BTreeMap, BTreeSet};

use model_core::Distribution;
use model_core::format::hint;

use crate::{Error, Result, Source};
use selector::Labels;
pub use selector::Selector;

const MAX_BYTES: usize = 64 << 20;
const MAX_BUCKETS: usize = 1_000;
/// The endings of a metric's name that give its unit, with the seconds in each.
const UNITS: [(&str, f64); 7] = [
    ("_seconds", 1.0),
    ("_milliseconds", 1e-3),
    ("_microseconds", 1e-6),
    ("_nanoseconds", 1e-9),
    ("_millis", 1e-3),
    ("_ms", 1e-3),
    ("_us", 1e-6),
];
/// The endings that show that it is not of times.
const OTHER_UNITS: [&str; 7] = ["_bytes", "_size", "_tokens", "_ratio", "_length", "_count", "_total"];

/// The samples of one histogram that have the same labels.
#[derive(Default)]
struct Series {
    /// Bounds with their counts.
    buckets: Vec<(f64, f64)>,
    sum: Option<f64>,
}

/// The histograms of a file by name, each with its series by their labels.
type Families = BTreeMap<String, BTreeMap<Labels, Series>>;

fn gather(text: &str) -> Result<Families> {
    let mut families = Families::new();
    for (line, text) in (1..).zip(text.lines().map(str::trim)).filter(|(_, text)| !text.starts_with('#')) {
        let damaged = || Error::row(line, "expected a sample such as request_seconds_bucket{le=\"0.5\"} 120");
        let name =
            text.trim_start_matches(['{', '"']).split(['{', '"', ' ', '\t']).next().unwrap_or_default();
        let Some((family, part @ ("bucket" | "sum"))) = name.rsplit_once('_') else { continue };
        let (mut sample, rest) = Selector::starting(text).ok_or_else(damaged)?;
        // A time or an exemplar may follow the value.
        let value: f64 =
            rest.split_whitespace().next().and_then(|own| own.parse().ok()).ok_or_else(damaged)?;
        let bound =
            sample.labels.remove("le").map(|own| own.parse::<f64>().map_err(|_| damaged())).transpose()?;
        let series = families.entry(family.to_owned()).or_default().entry(sample.labels).or_default();
        match (part, bound) {
            ("bucket", Some(_)) if series.buckets.len() > MAX_BUCKETS => {
                return Err(Error::row(line, format!("a series can have at most {MAX_BUCKETS} buckets")));
            }
            ("bucket", Some(bound)) if series.buckets.iter().any(|(own, _)| *own == bound) => {
                return Err(Error::row(line, "this bucket is listed twice; give one scrape of each series"));
            }
            ("bucket", Some(bound)) => series.buckets.push((bound, value)),
            ("sum", _) => series.sum = Some(value),
            _ => {}
        }
    }
    Ok(families)
}

/// The series that have buckets and are `wanted`. A summary has a sum too.
fn selected(mut families: Families, wanted: &Selector) -> Result<Families> {
    let keep = |families: &mut Families, is_kept: &dyn Fn(&Labels, &Series) -> bool| {
        families.values_mut().for_each(|all| all.retain(|labels, series| is_kept(labels, series)));
        families.retain(|_, all| !all.is_empty());
    };
    keep(&mut families, &|_, series| !series.buckets.is_empty());
    if families.is_empty() {
        return Err(Error::Content(
            "it has no histogram, whose lines look like request_seconds_bucket{le=\"0.5\"} 120; if it has quantiles, \
             give two of them as `service` lognormal:p50=20ms,p99=400ms"
                .into(),
        ));
    }
    let written = |(label, value): (&String, &String)| format!("{label}={value:?}");
    let known: BTreeSet<String> = families.values().flat_map(BTreeMap::keys).flatten().map(written).collect();
    keep(&mut families, &|labels, _| wanted.takes(labels));
    if families.is_empty() {
        let unknown = wanted.labels.iter().map(written).find(|own| !known.contains(own)).unwrap_or_default();
        return Err(Error::Content(format!(
            "no histogram has the labels of {wanted}{}",
            hint(&unknown, known)
        )));
    }
    Ok(families)
}

fn unit_of(name: &str) -> Option<f64> {
    UNITS.iter().find(|(ending, _)| name.ends_with(ending)).map(|(_, seconds)| *seconds)
}

/// The histogram that is named, or else the only one, or else the only one that could be of times.
fn chosen<'a>(families: &'a Families, wanted: &Selector) -> Result<&'a str> {
    let names: Vec<&str> = families.keys().map(String::as_str).collect();
    let may_be_of_times = |name: &&str| !OTHER_UNITS.iter().any(|ending| name.ends_with(ending));
    let of_times: Vec<&str> = names.iter().copied().filter(may_be_of_times).collect();
    let name = wanted.name.trim_end_matches("_bucket");
    match (&names[..], &of_times[..]) {
        _ if !name.is_empty() => names.iter().copied().find(|own| *own == name).ok_or_else(|| {
            let known = names.join(", ");
            Error::Content(format!("no histogram matches {wanted}; there are {known}{}", hint(name, &names)))
        }),
        ([only], _) | (_, [only]) => Ok(only),
        _ => Err(Error::ambiguous("select", format!("it has several histograms: {}", names.join(", ")))),
    }
}

/// The durations in a classic Prometheus histogram.
///
/// ```
/// use workload::{Histogram, Selector, Source};
///
/// let text = "job_seconds_bucket{le=\"1\"} 6\njob_seconds_bucket{le=\"+Inf\"} 6\njob_seconds_sum 2.4\n";
/// let source = Source::Named("metrics".into(), text.as_bytes().into());
/// assert!((Histogram::read(&source, &Selector::default(), None)?.durations.mean() - 0.4).abs() < 1e-12);
/// # Ok::<(), workload::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Histogram {
    /// The metric's name.
    pub name: String,
    /// The series that were added up.
    pub series: usize,
    /// The requests that they count.
    pub requests: f64,
    /// The share of those beyond the last finite bound, whose durations are known only by their sum.
    pub share_beyond: f64,
    /// About what share of all the time they take.
    pub work_beyond: f64,
    /// Whether the file gave their sum, so that the mean is the true one.
    pub has_sum: bool,
    /// Their [distribution](Distribution::histogram).
    pub durations: Distribution,
}

impl Histogram {
    /// Adds up the series that are `wanted`, in up to 64 MB of text. The `unit` is the seconds that 1 stands for, and
    /// by default what the metric's name ends in.
    ///
    /// # Errors
    /// [`Error::Ambiguous`] if several histograms could be meant, or the unit is unknown. [`Error::Row`] for a damaged
    /// sample, and [`Error::Content`] if nothing matches or the buckets do not make a histogram.
    pub fn read(source: &Source, wanted: &Selector, unit: Option<f64>) -> Result<Self> {
        let mut families = selected(gather(&source.text(MAX_BYTES)?)?, wanted)?;
        let name = chosen(&families, wanted)?.to_owned();
        let unknown = || Error::ambiguous("duration_unit", format!("the name {name} gives no unit of time"));
        let unit = unit.or(unit_of(&name)).ok_or_else(unknown)?;
        let mut all: Vec<Series> = families.remove(&name).unwrap_or_default().into_values().collect();
        all.iter_mut().for_each(|series| series.buckets.sort_by(|(x, _), (y, _)| x.total_cmp(y)));
        let bounds =
            |series: &Series| series.buckets.iter().map(|(bound, _)| unit * bound).collect::<Vec<_>>();
        let first = bounds(&all[0]);
        if all.iter().any(|series| bounds(series) != first) {
            return Err(Error::ambiguous("select", format!("the series of {name} have different buckets")));
        }
        if first.last() != Some(&f64::INFINITY) {
            return Err(Error::Content(format!(
                "{name} lacks its last bucket, le=\"+Inf\"; is the file cut short?"
            )));
        }
        let total = |(place, bound): (usize, f64)| {
            (bound, all.iter().map(|series| series.buckets[place].1).sum::<f64>())
        };
        let counts: Vec<(f64, f64)> = first.into_iter().enumerate().map(total).collect();
        let (_, requests) = counts[counts.len() - 1];
        if requests == 0.0 {
            return Err(Error::Content(format!("{name} has counted no requests yet")));
        }
        let within = counts.iter().rev().nth(1).map_or(0.0, |(_, count)| *count);
        let sum: Option<f64> = all.iter().map(|series| series.sum).sum();
        if sum.is_none() && within < requests {
            return Err(Error::Content(format!(
                "some durations lie beyond the last bound, so {name}_sum is needed too"
            )));
        }
        let durations = Distribution::histogram(&counts, sum.map(|sum| unit * sum / requests))
            .map_err(|error| Error::Content(format!("{name}: {error}")))?;
        let share_beyond = 1.0 - within / requests;
        let work_beyond = match share_beyond > 0.0 {
            true => share_beyond * durations.quantile(1.0 - share_beyond / 2.0)? / durations.mean(),
            false => 0.0,
        };
        Ok(Self {
            name,
            series: all.len(),
            requests,
            share_beyond,
            work_beyond,
            has_sum: sum.is_some(),
            durations,
        })
    }
}

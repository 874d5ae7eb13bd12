//! A schedule as KEDA cron triggers.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use model_core::{Error, WarningCode, Warnings};
use serde_json::json;
use sim_fleet::sim_engine::Levels;

use crate::Result;
use crate::write::{new_document, to_yaml};

const DAY: usize = 1_440;
const WEEK: usize = 7 * DAY;

/// The minute of the week, from Sunday, at which a label falls in the zone. One without a zone is already in it.
fn minute_of(label: &str, zone: &TimeZone) -> Option<usize> {
    let time = label
        .parse::<Timestamp>()
        .map(|time| zone.to_datetime(time))
        .or_else(|_| label.parse::<DateTime>())
        .ok()?;
    Some(
        time.weekday().to_sunday_zero_offset() as usize * DAY
            + time.hour() as usize * 60
            + time.minute() as usize,
    )
}

/// A `ScaledObject` that repeats the schedule: weekly if it covers a week, and otherwise daily. Each minute gets the most
/// servers that it ever has, as replicas. `label` gives the ISO 8601 date of a time in the schedule, if it has one.
///
/// # Errors
/// [`Model`](crate::Error::Model) for an unknown time zone.
pub fn cron_triggers(
    schedule: &Levels,
    label: impl Fn(f64) -> Option<String>,
    zone_name: &str,
    warnings: &mut Warnings,
) -> Result<String> {
    let zone = TimeZone::get(zone_name)
        .map_err(|_| Error::invalid("time_zone", zone_name, "give a name such as Europe/Paris"))?;
    let horizon = schedule.steps().last().map_or(0.0, |row| row.end) / 60.0;
    let period = if horizon + 1e-6 >= WEEK as f64 { WEEK } else { DAY };
    let mut levels = vec![None; period];
    for row in schedule.steps() {
        let first = label(row.start)
            .and_then(|label| minute_of(&label, &zone))
            .unwrap_or(DAY + (row.start / 60.0) as usize);
        for minute in
            (first..).take(((row.end - row.start) / 60.0 - 1e-6).ceil().clamp(1.0, period as f64) as usize)
        {
            levels[minute % period] = levels[minute % period].max(Some(row.servers));
        }
    }
    let fewest = levels.iter().flatten().copied().min().unwrap_or(0);
    if levels.contains(&None) {
        warnings.add(
            WarningCode::Other,
            "the schedule does not cover the whole day; the rest gets its lowest level",
        );
    }
    if label(0.0).is_none() {
        warnings.add(
            WarningCode::Other,
            "the schedule has no dates, so it was taken to start on Monday at midnight",
        );
    }
    let cron = |minute: usize| {
        let weekday = if period == WEEK { (minute / DAY % 7).to_string() } else { "*".to_owned() };
        format!("{} {} * * {weekday}", minute % 60, minute / 60 % 24)
    };
    let trigger = |start, end, replicas: u64| {
        let metadata = json!({
            "timezone": zone_name,
            "start": cron(start),
            "end": cron(end),
            "desiredReplicas": replicas.to_string(),
        });
        json!({"type": "cron", "metadata": metadata})
    };
    let mut triggers = Vec::new();
    let mut start = 0;
    for run in levels.chunk_by(|x, y| x == y) {
        triggers.extend(
            run[0].filter(|level| *level > fewest).map(|level| trigger(start, start + run.len(), level)),
        );
        start += run.len();
    }
    // A ScaledObject must have a trigger.
    triggers.extend(triggers.is_empty().then(|| trigger(0, period - 1, fewest.max(1))));
    let most = schedule.peak().max(1);
    let spec = json!({
        "scaleTargetRef": {"name": "app"},
        "minReplicaCount": fewest,
        "maxReplicaCount": most,
        "triggers": triggers,
    });
    let repeats = if period == WEEK { "week" } else { "day" };
    let document = new_document("keda.sh/v1alpha1", "ScaledObject", spec);
    Ok(format!(
        "# One replica for each server, repeated every {repeats}. Put your workload's name in place of app.\n{}",
        to_yaml(&document)?
    ))
}

//! `replay --schedule`: a log against levels that change.

use model_core::{Goal, Resources, WarningCode};
use workload::{Alignment, Level, Levels, LevelsFile, Log, Replay, Scheduled, Source, StepResult};

use crate::Result;
use crate::chart::{self, Chart, Curve, Panel};
use crate::context::Context;
use crate::report::{Report, Table, Value};
use crate::resolve::if_moved;

/// People are shown a table of up to this many steps.
const MOST_SHOWN: usize = 48;

pub struct Followed<'a> {
    pub source: &'a Source,
    pub file: &'a LevelsFile,
    pub log: &'a Log,
    pub replay: &'a Replay,
}

fn in_words(alignment: Alignment) -> &'static str {
    match alignment {
        Alignment::SameClock => "on the log's own clock",
        Alignment::TimeOfDay => "by time of day, on the log's first day",
        Alignment::Moved => "moved to start at the first arrival",
        _ => "counted from the first arrival",
    }
}

impl Followed<'_> {
    fn table(&self, levels: &Levels, results: &[StepResult]) -> Table {
        let names = [
            "time",
            "start",
            "end",
            "servers",
            "ready_servers",
            "requests",
            "p_wait",
            "mean_wait",
            "utilization",
        ];
        let mut table =
            Table::new("schedule", names).showing(if results.len() > MOST_SHOWN { 0 } else { names.len() });
        for (step, result) in levels.steps().iter().zip(results) {
            table.push([
                self.log.label(step.start).map_or(Value::Absent, Value::Text),
                Value::Number(step.start),
                Value::Number(step.end),
                Value::Count(step.servers),
                Value::Count(step.ready),
                Value::Count(result.requests),
                result.p_wait.map_or(Value::Absent, Value::Share),
                result.mean_wait.map_or(Value::Absent, Value::Seconds),
                result.utilization.map_or(Value::Absent, Value::Share),
            ]);
        }
        table
    }

    fn warn(&self, levels: &Levels, alignment: Alignment, report: &mut Report) {
        report.warnings.extend(if_moved(alignment));
        let edges = levels.edges();
        let covered = edges[0]..=edges[edges.len() - 1];
        let outside = self.replay.trace().jobs().iter().filter(|job| !covered.contains(&job.arrival)).count();
        if outside > 0 {
            let text = format!(
                "the first or last level also served the requests that arrive outside the schedule: {outside}"
            );
            report.warnings.add(WarningCode::DoubtfulReading, text);
        }
        if self.file.has_capacity() {
            let text =
                "the schedule's capacity is not applied: nothing is turned away, so no waiting is hidden";
            report.warnings.add(WarningCode::NoEffect, text);
        }
    }

    pub fn report(&self, goal: &Goal, context: &Context) -> Result<Report> {
        let (levels, alignment) = self.file.against(self.log);
        let query = goal.report_query();
        goal.search_query()?;
        let Scheduled { overall, steps, .. } = self.replay.follow(&levels, &query)?;
        let hours = Value::Number(levels.server_hours());
        let mut report = Report::of("replay", Resources::new(levels.peak()), &overall, &query);
        report.headline = format!(
            "These requests on the schedule, which uses {hours} server-hours and peaks at {}:",
            report.resources
        );
        report.inputs.push("schedule", Value::text(self.source));
        report.inputs.push("schedule_times", Value::text(in_words(alignment)));
        report.inputs.push("steps", Value::Count(steps.len() as u64));
        report.details.push("server_hours", hours);
        report.tables.push(self.table(&levels, &steps));
        if steps.len() > MOST_SHOWN {
            report.notes.push("The results of each step come with --format csv or json.".into());
        }
        self.warn(&levels, alignment, &mut report);
        if let Some(target) = goal.missed(&overall)? {
            report.warn_of_miss("the schedule", target, &overall);
        }
        report.chart = context.wants_chart().then(|| self.chart(&levels, &steps, goal));
        Ok(report)
    }

    fn chart(&self, levels: &Levels, results: &[StepResult], goal: &Goal) -> Chart {
        let edges = levels.edges();
        let span = edges[edges.len() - 1] - edges[0];
        let stairs = |name, level: fn(&Level, &StepResult) -> f64| {
            let steps = levels.steps().iter().zip(results);
            Curve::stairs(name, &edges, steps.map(|(step, result)| level(step, result)))
        };
        let servers = vec![
            stairs("scheduled", |step, _| step.servers as f64),
            stairs("busy", |step, result| step.servers as f64 * result.utilization.unwrap_or(0.0)),
        ];
        let rate =
            stairs("mean of each step", |step, result| result.requests as f64 / (step.end - step.start));
        let waiting = chart::replayed_waiting(results, &edges);
        let panels = vec![
            Panel::new("Requests per second", vec![rate]),
            Panel::new("Servers", servers),
            chart::waiting_over_time(waiting, goal.targets()),
        ];
        Chart::timeline("The log against the schedule".into(), span, self.log.label(0.0), panels)
    }
}

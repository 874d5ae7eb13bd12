//! A schedule as a report and as a chart.

use model_core::{Evaluation, Interval, Metric, Resources};
use model_retrial_mol::plan::{Observed, Row, Schedule, Verification};
use planning::{Outlook, Replayed, edges};
use workload::Series;

use super::ahead;
use crate::chart::{self, Band, Chart, Curve, Panel};
use crate::report::{Report, Table, Value};

/// What `--verify` found.
pub enum Check {
    Simulated(Verification),
    Replayed(Replayed),
}

impl Check {
    fn overall(&self) -> &Evaluation {
        match self {
            Self::Simulated(verification) => &verification.overall,
            Self::Replayed(replayed) => &replayed.scheduled.overall,
        }
    }

    /// One of [`Observed::METRICS`] in one row, with its interval.
    fn in_row(&self, index: usize, metric: Metric) -> (Option<f64>, Option<Interval>) {
        match self {
            Self::Simulated(own) => (own.rows[index].get(metric), own.rows[index].interval(metric)),
            Self::Replayed(Replayed { scheduled, blocking, .. }) => {
                let step = scheduled.steps[index];
                let value = match metric {
                    Metric::PWait => step.p_wait,
                    Metric::MeanWait => step.mean_wait,
                    Metric::PBlock => blocking[index],
                    _ => step.utilization,
                };
                let is_exact = scheduled.overall.interval(Metric::PWait).is_some();
                (value, value.filter(|_| is_exact).map(|value| Interval { low: value, high: value }))
            }
        }
    }
}

pub struct Shown<'a> {
    pub schedule: &'a Schedule,
    /// The schedule's peak, which takes a pass over all its rows to find.
    pub peak: Resources,
    pub series: Option<&'a Series>,
    pub outlook: Option<&'a Outlook>,
    pub check: Option<&'a Check>,
}

impl Shown<'_> {
    /// The date at this time of the schedule, which follows any history.
    pub fn label(&self, offset: f64) -> Option<String> {
        self.series?.label(self.outlook.map_or(0.0, Outlook::history) + offset)
    }

    fn has_capacity(&self) -> bool {
        self.peak.capacity().is_some()
    }

    pub fn rows(&self) -> Table {
        let names = ["time", "start", "end", "arrival_rate", "load", "held_load", "servers", "ready_servers"];
        let mut rows =
            Table::new("schedule", names.into_iter().chain(self.has_capacity().then_some("capacity")))
                .showing(0);
        for metric in self.check.iter().flat_map(|_| Observed::METRICS) {
            rows.columns.extend(["", "_low", "_high"].map(|suffix| format!("{metric}{suffix}")));
        }
        for (index, row) in self.schedule.rows().iter().enumerate() {
            let mut cells = vec![self.label(row.start).map_or(Value::Absent, Value::Text)];
            cells.extend(
                [row.start, row.end, row.arrival_rate, row.loads.serving, row.loads.held].map(Value::Number),
            );
            cells.extend([row.servers, row.ready_servers].into_iter().chain(row.limit()).map(Value::Count));
            if let Some(check) = self.check {
                for &metric in Observed::METRICS {
                    let (value, interval) = check.in_row(index, metric);
                    cells.extend(Value::with_interval(metric, value, interval));
                }
            }
            rows.push(cells);
        }
        rows
    }

    pub fn describe(&self, report: &mut Report) {
        let Self { schedule, peak, .. } = *self;
        report.resources = peak;
        report.targets = schedule.targets().to_vec();
        report.inputs.push("horizon", Value::Seconds(schedule.rows().last().map_or(0.0, |row| row.end)));
        report.inputs.push("step", Value::Seconds(schedule.step()));
        report.inputs.push("steps", Value::Count(schedule.rows().len() as u64));
        let needed = schedule.needed();
        report.headline = if needed == peak {
            format!("At the peak you need {peak}.")
        } else {
            format!("At the peak you need {needed}; your limits make that {peak}.")
        };
        let slots = self.has_capacity().then(|| ("slot", schedule.slot_hours()));
        for (unit, usage) in [("server", schedule.server_hours())].into_iter().chain(slots) {
            let planned = Value::Number(usage.planned);
            let constant = Value::Number(usage.at_peak);
            let saving = Value::Share((1e3 * usage.saving()).round() / 1e3);
            report.headline += &format!(
                "\nThe schedule uses {planned} {unit}-hours, {saving} less than the {constant} of keeping the peak."
            );
            report.details.push(format!("{unit}_hours"), planned);
            report.details.push(format!("{unit}_hours_at_peak"), constant);
        }
        if let Some(outlook) = self.outlook {
            report.headline += &format!("\n{}", ahead::summary(outlook));
        }
        if let Some(check) = self.check {
            report.headline += match check {
                Check::Replayed(_) => "\nThe log itself, replayed on it:",
                Check::Simulated(_) if self.outlook.is_some() => "\nSimulated, if the forecast comes true:",
                Check::Simulated(_) => "\nSimulated over the whole horizon:",
            };
            report.note(check.overall());
            report.evaluation = Some(check.overall().clone());
        }
    }

    fn achieved(&self, check: &Check, edges: &[f64]) -> Curve {
        let verification = match check {
            Check::Simulated(verification) => verification,
            Check::Replayed(replayed) => {
                return chart::replayed_waiting(&replayed.scheduled.steps, edges);
            }
        };
        let mut curve = Curve::new("simulated", []);
        for group in chart::groups(self.schedule.rows().len()) {
            let middle = edges[group.start].midpoint(edges[group.end]);
            let (value, interval) = verification.p_wait(group);
            curve.points.push((middle, 100.0 * value.unwrap_or(f64::NAN)));
            curve.band.extend(interval.map(|interval| Band::scaled(middle, interval, 100.0)));
        }
        curve
    }

    pub fn chart(&self) -> Chart {
        let edges = edges(self.schedule);
        let span = edges[edges.len() - 1]
            + self.outlook.map_or(0.0, |own| ahead::shown_buckets(own) as f64 * own.bucket);
        let title = if self.has_capacity() { "Servers and capacity over time" } else { "Servers over time" };
        Chart::timeline(title.into(), span, self.label(0.0), self.panels(&edges))
    }

    fn panels(&self, edges: &[f64]) -> Vec<Panel> {
        let rows = self.schedule.rows();
        let steps = |name, level: fn(&Row) -> f64| Curve::stairs(name, edges, rows.iter().map(level));
        let middles = |name: &str, level: fn(&Row) -> f64| {
            Curve::new(name, rows.iter().map(|row| (row.start.midpoint(row.end), level(row))))
        };
        let rates = match self.outlook {
            Some(outlook) => ahead::curves(outlook),
            None => vec![steps("arrival rate", |row| row.arrival_rate)],
        };
        let servers = vec![
            steps("scheduled", |row| row.servers as f64),
            middles("offered load", |row| row.loads.serving),
        ];
        let mut panels = vec![Panel::new("Requests per second", rates), Panel::new("Servers", servers)];
        if self.has_capacity() {
            let load = middles("offered load", |row| row.loads.serving + row.loads.held);
            panels.push(Panel::new("Slots", vec![steps("capacity", |row| row.capacity as f64), load]));
        }
        if let Some(check) = self.check {
            panels.push(chart::waiting_over_time(self.achieved(check, edges), self.schedule.targets()));
        }
        panels
    }
}

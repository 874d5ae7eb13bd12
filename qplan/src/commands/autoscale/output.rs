//! A fleet's results as a report and as a chart.

use model_core::{Evaluation, Goal, Metric, Prices, Resources, WarningCode};
use planning::{Entry, Study, achieved};
use sim_fleet::{Moment, Outcome, Rescale, Spec};

use super::requests::Requests;
use crate::Result;
use crate::chart::{self, Chart, Curve, Panel, Quantity, Reading};
use crate::report::{Fields, Report, Table, Value};

const BOUND: &str = "hindsight schedule";

pub struct Shown<'a> {
    pub study: &'a Study,
    pub best: &'a Entry,
    pub entries: &'a [Entry],
    /// The hindsight schedule, which nobody could have run.
    pub bound: Option<&'a Entry>,
    pub prices: Option<Prices>,
    pub requests: &'a Requests,
}

/// The `usual` metrics and what the targets limit, or else the share that waits.
pub fn shown_metrics(goal: &Goal, usual: &[Metric], evaluation: Option<&Evaluation>) -> Fields {
    let usual = if usual.is_empty() && goal.targets().is_empty() { &[Metric::PWait] } else { usual };
    let value = |metric: &Metric| {
        (metric.name(), Value::metric(*metric, evaluation.and_then(|own| own.get(*metric))))
    };
    let mut fields: Fields = usual.iter().map(value).collect();
    for target in goal.targets() {
        if fields.get(&target.name()).is_none() {
            fields.push(
                target.name(),
                Value::metric(target.metric(), evaluation.and_then(|own| target.value(own))),
            );
        }
    }
    fields
}

pub fn warn_unless_it_grows(subject: &str, policy: &Spec, study: &Study, report: &mut Report) {
    let mean_duration = study.traces[0].mean_duration();
    if policy.can_grow(&study.fleet, mean_duration) {
        return;
    }
    let cause = match policy.signal() {
        _ if policy.word("up-select") == "disabled" => "scaling up is disabled".to_owned(),
        Some(signal) if signal.is_rate() => format!(
            "the target is a rate, and is near or above the {} that one replica can serve",
            Value::Rate(study.fleet.capacity() / mean_duration)
        ),
        _ => "a full replica stays within the tolerance of the target".to_owned(),
    };
    report
        .warnings
        .add(WarningCode::CannotGrow, format!("with {subject}, a full fleet never scales up: {cause}"));
}

impl Shown<'_> {
    fn usual_metrics(&self) -> [Metric; 2] {
        if self.study.fleet.batches() {
            [Metric::TtftP95, Metric::TpotP95]
        } else {
            [Metric::PWait, Metric::ResponseP99]
        }
    }

    fn costs(&self, outcome: &Outcome) -> Result<Fields> {
        let mut costs = Fields::from_iter([
            ("replica_hours", Value::Number(outcome.replica_hours)),
            ("peak_replicas", Value::Count(outcome.peak_replicas)),
            ("cold_starts", Value::Number(outcome.cold_starts)),
            ("scaling_actions", Value::Number(outcome.scaling_actions)),
        ]);
        if let Some(prices) = self.prices {
            costs.push("cost", Value::Number(outcome.cost(&prices)?));
        }
        Ok(costs)
    }

    /// Each policy and then the bound, with its name and status.
    fn lines(&self) -> impl Iterator<Item = (String, &'static str, &Outcome)> + Clone {
        let status = |entry: &Entry| match (entry.is_met, entry.has_headroom) {
            (false, _) => "misses",
            (true, false) => "no headroom",
            (true, true) => "ok",
        };
        let policies =
            self.entries.iter().map(move |own| (own.policy.to_string(), status(own), &own.outcome));
        policies.chain(self.bound.map(|own| (BOUND.to_owned(), "bound", &own.outcome)))
    }

    fn table(&self) -> Result<Table> {
        let mut records = Vec::new();
        for (name, status, outcome) in self.lines() {
            let mut record = Fields::from_iter([("policy", Value::Text(name))]);
            record.extend(shown_metrics(&self.study.goal, &self.usual_metrics(), Some(&outcome.evaluation)));
            record.extend(self.costs(outcome)?);
            record.push("status", Value::text(status));
            records.push(record);
        }
        // Settings that are kept are both today's and the tuned ones.
        records.dedup();
        Ok(Table::of_records("policies", &records))
    }

    pub fn report(&self) -> Result<Report> {
        let Entry { asked, policy, outcome, is_met, .. } = self.best;
        let goal = &self.study.goal;
        let mut report = Report::of("fleet", Resources::default(), &outcome.evaluation, &goal.report_query());
        let hours = Value::Number(outcome.replica_hours);
        report.headline = if asked.is_complete() {
            format!("These requests take {hours} replica-hours under {}.", policy.in_words())
        } else {
            format!("The cheapest found is {}.\nIt takes {hours} replica-hours.", policy.in_words())
        };
        report.notes.push(format!("In full, the settings are --policy {policy}"));
        report.policy = Some(policy.clone());
        report.targets = goal.targets().to_vec();
        report.details.extend(self.costs(outcome)?);
        report.tables.extend((self.entries.len() > 1).then(|| self.table()).transpose()?);
        if !is_met {
            let text = format!(
                "{policy} gives {}, and misses a target",
                achieved(&report.targets, &outcome.evaluation)
            );
            report.warnings.add(WarningCode::TargetMissed, text);
        }
        warn_unless_it_grows(&policy.to_string(), policy, self.study, &mut report);
        if self.study.fleet.cores().is_none() && !self.study.fleet.batches() {
            report.notes.push(
                "Durations do not stretch with load, and the metric utilization is that of the servers."
                    .into(),
            );
        }
        report.notes.extend(
            self.bound.map(|_| format!("The {BOUND} knew every request in advance, so it cannot be run. A policy that reacts within its steps can cost less.")),
        );
        Ok(report)
    }

    fn events(&self, rescales: &[Rescale]) -> Table {
        let mut table = Table::new("events", ["time", "seconds", "from", "to", "requests_inside"]);
        for &Rescale { time, from, to, inside, .. } in rescales {
            let date = self.requests.label(time).map_or(Value::Absent, Value::Text);
            table.push([
                date,
                Value::Number(time),
                Value::Count(from),
                Value::Count(to),
                Value::Count(inside),
            ]);
        }
        table
    }

    /// Adds the best policy's changes as rows, and the chart: that policy over time, or several by cost and latency.
    pub fn add_views(&self, wants_events: bool, wants_chart: bool, report: &mut Report) -> Result<()> {
        let is_over_time = wants_chart && self.entries.len() <= 2;
        if wants_events || is_over_time {
            let Study { fleet, traces, goal, settings, .. } = self.study;
            let policy = &self.best.policy;
            let Outcome { timeline, waits, rescales, .. } =
                policy.run(&fleet.clone().with_timeline(), &traces[..1], &goal.search_query()?, settings)?;
            if wants_events {
                report.tables.iter_mut().for_each(|table| table.is_main = false);
                report.tables.push(self.events(&rescales));
            }
            let title = format!("The fleet under {}", policy.title());
            let span = timeline.last().map_or(0.0, |moment| moment.time);
            let chart = || Chart::timeline(title, span, self.requests.label(0.0), panels(&timeline, &waits));
            report.chart = is_over_time.then(chart);
        }
        if wants_chart && !is_over_time {
            report.chart = Some(self.side_by_side());
        }
        Ok(())
    }

    fn side_by_side(&self) -> Chart {
        let hours =
            self.lines().map(|(.., outcome)| Some(Reading { value: outcome.replica_hours, interval: None }));
        let mut panels = vec![Quantity { label: "replica-hours".into(), readings: hours.collect() }];
        let evaluations = self.lines().map(|(.., outcome)| Some(&outcome.evaluation));
        panels.extend(self.usual_metrics().map(|metric| chart::quantity(metric, evaluations.clone())));
        let short = |(name, ..): (String, _, _)| {
            let parts =
                name.split(',').enumerate().filter(|(place, part)| *place == 0 || part.starts_with("min="));
            parts.map(|(_, part)| part).collect::<Vec<_>>().join(",")
        };
        Chart::bars("Cost against latency", self.lines().map(short).collect(), panels)
    }
}

fn panels(timeline: &[Moment], waits: &[f64]) -> Vec<Panel> {
    let between = |name, value: &dyn Fn(&Moment, &Moment) -> f64| {
        Curve::new(name, timeline.windows(2).map(|pair| (pair[1].time, value(&pair[0], &pair[1]))))
    };
    let inside = between("waiting or in service", &|from, to| {
        (to.inside_time - from.inside_time) / (to.time - from.time)
    });
    let wait = between("mean", &|from, to| {
        let own = &waits[from.arrivals as usize..to.arrivals as usize];
        own.iter().sum::<f64>() / own.len() as f64
    });
    let replicas =
        vec![between("ordered", &|_, to| to.ordered as f64), between("ready", &|_, to| to.ready as f64)];
    vec![
        Panel::new("Requests", vec![inside]),
        Panel::new("Replicas", replicas),
        Panel::new("Wait (seconds)", vec![wait]),
    ]
}

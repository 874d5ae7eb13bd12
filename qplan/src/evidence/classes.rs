//! Whether the classes of a queue would be better off with priority, or apart.

use model_core::study::Question;
use model_core::{Class, Classed, Goal, WarningCode};
use planning::{Layouts, Pool};
use workload::Rule;

use super::unless_cancelled;
use crate::options::Choice;
use crate::parameter::STREAM;
use crate::registry::streams;
use crate::report::{Outcome, Table, Value};
use crate::resolve::Posed;
use crate::{MethodKind, Report, Result};

/// More names than this are counted, and not listed.
const MOST_NAMED: usize = 4;

fn listed(items: &[String], joiner: &str) -> String {
    let more = items.len().checked_sub(MOST_NAMED).filter(|more| *more > 1);
    more.map_or_else(
        || items.join(joiner),
        |more| format!("{}{joiner}{more} more", items[..MOST_NAMED].join(joiner)),
    )
}

fn names(classes: &[Class], joiner: &str) -> String {
    listed(&classes.iter().map(Class::to_string).collect::<Vec<_>>(), joiner)
}

fn table(layouts: &Layouts) -> Table {
    let pool = |Pool { classes, servers, has_target, .. }: &Pool| {
        format!(
            "{servers} for {}{}",
            names(classes, " and "),
            if *has_target { "" } else { " (no target: just its load)" }
        )
    };
    let pools =
        layouts.separate.as_ref().map(|pools| listed(&pools.iter().map(pool).collect::<Vec<_>>(), ", "));
    let rows = [
        ("shared", layouts.shared, Some("one queue, with every class alike".to_owned())),
        (
            "priority",
            layouts.with_priority,
            Some(format!("one queue: {}, then the rest", names(&layouts.priority, ", then "))),
        ),
        ("separate", layouts.separate_servers(), pools),
    ];
    let mut table = Table::new("layouts", ["layout", "servers", "how"]).beside_result();
    for (name, servers, how) in rows {
        let how =
            how.filter(|_| servers.is_some()).unwrap_or("no size meets the targets in this way".to_owned());
        table.push([Value::text(name), servers.map_or(Value::Absent, Value::Count), Value::Text(how)]);
    }
    table
}

/// Adds the servers that the classes need in one queue, with priority, and in separate pools.
pub(crate) fn add_layouts(model: &impl Classed, goal: &Goal, report: &mut Report) -> Result<()> {
    let sizes = report.sizes;
    let Some(servers) = report.resources.servers().filter(|_| goal.seeks_fewest_servers()) else {
        return Ok(());
    };
    let Ok(Some(layouts)) = unless_cancelled(Layouts::of(model, goal, sizes.left_of(servers)))? else {
        return Ok(());
    };
    let layouts = layouts.map(|servers| sizes.with_spares(servers));
    let mut pools = layouts.separate.iter().flatten();
    let neglected = pools.find(|pool| !pool.has_target).map_or(String::new(), |pool| {
        format!(", and with just enough to carry {}", names(&pool.classes, " and "))
    });
    let others = [
        if model.priority().is_empty() {
            (format!("With priority for {}", names(&layouts.priority, ", then ")), layouts.with_priority)
        } else {
            ("Without priority".to_owned(), layouts.shared)
        },
        (format!("In separate pools{neglected}"), layouts.separate_servers()),
    ];
    let said = others
        .iter()
        .filter_map(|(how, servers)| Some(format!("{how}, it takes {}.", sizes.count((*servers)?))));
    let line = said.collect::<Vec<_>>().join(" ");
    if !line.is_empty() {
        report.say(&line);
    }
    report.tables.push(table(&layouts));
    Ok(())
}

/// The same for a question without a log, if it has streams.
pub(super) fn add_for_streams(posed: &Posed, question: &Question, report: &mut Report) -> Result<()> {
    let parameters = &posed.workload.parameters;
    let (Question::Size(goal), Some(_)) = (question, parameters.get(&STREAM)) else { return Ok(()) };
    let queue = streams(parameters)?;
    let settings = posed.settings.clone();
    let model = if posed.method.kind() == MethodKind::Simulation {
        queue.simulate(settings)
    } else {
        queue.best(settings)
    };
    add_layouts(&model, goal, report)
}

/// Says where a column of classes was of no use, or one of limits was lacking.
pub(crate) fn describe_columns(report: &mut Report) {
    let has_none = match &report.outcome {
        Outcome::Plan(_) | Outcome::Fit(_) => true,
        _ => report.evaluation.as_ref().is_some_and(|evaluation| evaluation.classes().is_empty()),
    };
    if has_none && report.inputs.get("class_col").is_some() {
        let text = "--class-col changes nothing here; eval, size, sweep, replay and autoscale tell classes apart, with no model named";
        report.warnings.add(WarningCode::NoEffect, text);
    }
    let backfills = report.inputs.get("scheduler") == Some(&Value::text(Rule::Backfill.word()));
    if backfills && report.inputs.get("limit_col").is_none() {
        report.notes.push("The log has no time limits, so backfill went by the real run times. If it has, give --limit-col.".into());
    }
}

//! `eval`, and `simulate`, which is `eval` with the method fixed.

use model_core::study::Question;

use crate::context::Context;
use crate::options::options;
use crate::options::syntax::{MODEL, TEXT};
use crate::report::Sizes;
use crate::resolve::{Clues, Subject};
use crate::{Error, MethodKind, Report, Result, evidence};

options! {
    /// `eval`: performance with these resources.
    pub struct Eval under "" {
        /// A model, as `qplan models` lists, or a request log (default: replay a log with durations, or else take the model that the flags call for).
        model: Option<String> = MODEL,
        /// How to compute it, as `qplan models` lists (default: auto, which is a formula where that is right, and else a short simulation).
        method: Option<String> = TEXT,
        /// The system.
        subject: Subject,
    }
}

options! {
    /// `simulate`: the same system by simulation, with 95% intervals.
    pub struct Simulate under "" {
        /// The model; `qplan models` says when to use each.
        model: Option<String> = MODEL.required(),
        /// The system.
        subject: Subject,
    }
}

fn evaluate(subject: &Subject, clues: &Clues, context: &Context) -> Result<Report> {
    let plain = subject.query.query()?;
    let query = if context.wants_chart() { plain.with_wait_curve() } else { plain };
    let posed = subject.pose(clues, context)?;
    let name = posed.model.name();
    let built = posed.workload.build(posed.method, &posed.settings)?;
    let evaluation = built.evaluate_with(subject.resources.resources(), &query)?;
    let resources = built.info().usable(subject.resources.resources());
    let mut report = Report::of(name, resources, &evaluation, &query);
    let given = resources.with_servers(resources.servers().unwrap_or(1));
    report.headline = format!("With {}:", Sizes::of(&posed.workload.parameters).fully(given));
    evidence::add(&posed, &Question::Evaluate(resources, plain), context, &mut report)?;
    posed.workload.describe(&mut report)?;
    posed.explain(&mut report);
    if context.wants_chart() {
        report.chart = context.waiting_chart(name, resources, &evaluation)?;
    }
    Ok(report)
}

impl Eval {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let clues =
            Clues { model: self.model.as_deref(), method: self.method.as_deref(), ..Clues::default() };
        evaluate(&self.subject, &clues, context)
    }
}

impl Simulate {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let name = self.model.as_deref().ok_or_else(|| context.registry.no_model("no model is named"))?;
        let simulator = context.registry.model(name)?.method_of(MethodKind::Simulation);
        let method = simulator.ok_or_else(|| Error::usage(format!("{name} has no simulator; use eval")))?;
        evaluate(
            &self.subject,
            &Clues { model: Some(name), method: Some(method.name()), ..Clues::default() },
            context,
        )
    }
}

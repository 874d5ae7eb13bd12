//! `size --class`: the paper's rules for GI/H/n, beside what the best method predicts.

use model_core::study::Question;
use model_core::{Accuracy, Goal, Metric, QueueModel, Resources, WarningCode};
use model_ghn::{Class, ClassRule, Queue};

use crate::context::Context;
use crate::options::syntax::{NUMBER, SHARE};
use crate::options::{Choice, Syntax, options};
use crate::parameter::{ARRIVAL_RATE, SURVIVE};
use crate::report::{Fields, Report, Value};
use crate::resolve::Posed;
use crate::{Error, Result, evidence};

/// A [`Class`] whose numbers come from the other keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClassName {
    /// Zero waiting time.
    Zwt,
    /// Minimal waiting time.
    Mwt,
    /// Bounded waiting time.
    Bwt,
    /// Probabilistic waiting time.
    Pwt,
}

impl Choice for ClassName {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Zwt, "zwt", "Waiting vanishes as the system grows"),
        (Self::Mwt, "mwt", "A fixed share waits; needs --max p_wait"),
        (Self::Bwt, "bwt", "Waits past a threshold vanish; needs --wait-over"),
        (Self::Pwt, "pwt", "A fixed share waits past a threshold; needs --wait-over and --max p_wait_over"),
    ];
}

options! {
    /// Sizing by one of the four classes of service.
    pub struct ClassOptions under "Service classes (ghn)" {
        /// Size by an asymptotic rule. With `--servers`, find the highest intensity instead.
        class: Option<ClassName> = Syntax::choice("CLASS").excludes(&["method"]),
        /// The exponent of zwt and bwt, between 0 and 0.5 (default 0.25).
        exponent: Option<f64> = NUMBER.needs("class"),
        /// Size for this traffic intensity (load ÷ servers) in place of an arrival rate.
        intensity: Option<f64> = SHARE.needs("class").excludes(&["arrival-rate", "servers"]),
    }
}

impl ClassOptions {
    fn class(&self, name: ClassName, goal: &Goal) -> Result<Class> {
        let exponent = self.exponent.unwrap_or(0.25);
        let ceiling = |metric| {
            goal.ceiling(metric).ok_or_else(|| Error::usage(format!("this class needs --max {metric}=SHARE")))
        };
        let threshold = || {
            goal.report_query().wait_over().ok_or_else(|| Error::missing("wait_over", "this class needs it"))
        };
        Ok(match name {
            ClassName::Zwt => Class::Zwt { exponent },
            ClassName::Mwt => Class::Mwt { p_wait: ceiling(Metric::PWait)? },
            ClassName::Bwt => Class::Bwt { exponent, threshold: threshold()? },
            ClassName::Pwt => {
                Class::Pwt { p_wait_over: ceiling(Metric::PWaitOver)?, threshold: threshold()? }
            }
        })
    }

    pub(super) fn size(
        &self,
        name: ClassName,
        posed: &Posed,
        goal: &Goal,
        context: &Context,
    ) -> Result<Report> {
        let model = posed.model;
        if !model.has_classes {
            return Err(Error::usage("--class applies to the ghn model only"));
        }
        if posed.workload.parameters.get(&SURVIVE).is_some() {
            return Err(Error::usage("--survive cannot be used with --class"));
        }
        context.without_chart("--class draws no chart; use eval --plot with the servers that it gives")?;
        let class = self.class(name, goal)?;
        let fixed = goal.fixed().servers();
        let mut workload = posed.workload.clone();
        if fixed.is_some() || self.intensity.is_some() {
            workload = workload.with(ARRIVAL_RATE.name(), 1.0)?;
        }
        let mut demand = workload.demand()?;
        let mut rule = ClassRule::new(class, &demand)?;
        let (servers, intensity) = match (fixed, self.intensity) {
            (Some(servers), _) => (servers, Some(rule.highest_intensity(servers)?)),
            (None, Some(intensity)) => (rule.servers_for_intensity(intensity)?, Some(intensity)),
            (None, None) => (rule.servers()?, None),
        };
        if let Some(intensity) = intensity {
            // The rule's notes split the servers by branch, which needs the rate that was just found.
            workload.parameters.set(&ARRIVAL_RATE, intensity * servers as f64 / demand.service().mean());
            demand = workload.demand()?;
            rule = ClassRule::new(class, &demand)?;
        }

        let resources = goal.fixed().with_servers(servers);
        let is_at_given_rate = intensity.is_none();
        let intensity = Value::Share(demand.load() / servers as f64);
        let query = goal.report_query();
        let predicted = Queue::new(demand).best(posed.settings.clone()).evaluate_with(resources, &query)?;
        let mut report = Report::of(model.name(), resources, &predicted, &query);
        report.headline = format!(
            "The {} rule gives {} at a traffic intensity of {intensity}.\n\
             The rule is asymptotic; the {} method predicts:",
            name.word(),
            Resources::new(servers),
            predicted.method()
        );
        report.credit(model.name(), "class", Accuracy::Asymptotic);
        report.details =
            Fields::from_iter([("intensity", intensity), ("predicted_by", Value::text(predicted.method()))]);
        report.note(rule.notes());
        report.targets = goal.targets().to_vec();
        if let Some(target) = goal.missed(&predicted)? {
            let text = format!(
                "at this size the rule is predicted to miss {target}; size without --class to meet it"
            );
            report.warnings.add(WarningCode::TargetMissed, text);
        }
        if is_at_given_rate {
            let question = if goal.targets().is_empty() {
                Question::Evaluate(resources, query)
            } else {
                Question::Size(goal.clone())
            };
            evidence::add(posed, &question, context, &mut report)?;
        }
        report.inputs.push("class", Value::text(name.word()));
        workload.describe(&mut report)?;
        Ok(report)
    }
}

//! `size ghn --class`: the paper's rules, beside what the best method predicts.

use clap::{Args, ValueEnum};
use model_core::{Accuracy, Goal, Metric, QueueModel, Resources};
use model_ghn::{Class, ClassRule, Queue};

use crate::catalog::Model;
use crate::failure::{Failure, Outcome};
use crate::flags::parse;
use crate::report::{Report, Value};
use crate::system::SystemFlags;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Name {
    /// Waiting vanishes as the system grows
    Zwt,
    /// A fixed share waits; needs --max p_wait
    Mwt,
    /// Waits past a threshold vanish; needs --wait-over
    Bwt,
    /// A fixed share waits past a threshold; needs --wait-over and --max p_wait_over
    Pwt,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Service classes (ghn)")]
pub struct ClassFlags {
    /// Size by an asymptotic rule. With --servers, find the highest intensity instead
    #[arg(long, value_enum, conflicts_with = "method")]
    pub class: Option<Name>,
    /// The exponent of zwt and bwt, between 0 and 0.5 [default: 0.25]
    #[arg(long, value_name = "X", value_parser = parse::number, requires = "class")]
    exponent: Option<f64>,
    /// Size for this traffic intensity (load ÷ servers) in place of an arrival rate
    #[arg(long, value_name = "SHARE", value_parser = parse::number, requires = "class", conflicts_with_all = ["arrival_rate", "servers"])]
    intensity: Option<f64>,
}

impl ClassFlags {
    pub fn size(&self, name: Name, model: &Model, flags: &SystemFlags, goal: &Goal) -> Outcome<Report> {
        if model.name != "ghn" {
            return Err(Failure::usage("--class applies to the ghn model only"));
        }
        let (query, exponent) = (goal.report_query(), self.exponent.unwrap_or(0.25));
        let ceiling = |metric| {
            goal.ceiling(metric)
                .ok_or_else(|| Failure::usage(format!("this class needs --max {metric}=SHARE")))
        };
        let threshold =
            || query.wait_over().ok_or_else(|| Failure::usage("this class needs --wait-over DURATION"));
        let class = match name {
            Name::Zwt => Class::Zwt { exponent },
            Name::Mwt => Class::Mwt { p_wait: ceiling(Metric::PWait)? },
            Name::Bwt => Class::Bwt { exponent, threshold: threshold()? },
            Name::Pwt => Class::Pwt { p_wait_over: ceiling(Metric::PWaitOver)?, threshold: threshold()? },
        };
        let (fixed, mut flags) = (goal.fixed().servers(), flags.clone());
        if fixed.is_some() || self.intensity.is_some() {
            flags.arrival_rate = Some(1.0);
        }
        let mut system = flags.resolve(model)?;
        let mut rule = ClassRule::new(class, &system.demand)?;
        let (servers, intensity) = match (fixed, self.intensity) {
            (Some(servers), _) => (servers, Some(rule.highest_intensity(servers)?)),
            (None, Some(intensity)) => (rule.servers_for_intensity(intensity)?, Some(intensity)),
            (None, None) => (rule.servers()?, None),
        };
        if let Some(intensity) = intensity {
            system.demand = system
                .demand
                .with_arrival_rate(intensity * servers as f64 / system.demand.service().mean())?;
            rule = ClassRule::new(class, &system.demand)?;
        }

        let resources = goal.fixed().with_servers(servers);
        let predicted = Queue::new(system.demand.clone()).auto().evaluate_with(resources, &query)?;
        let mut report = Report::of(model.name, resources, &predicted, query.wait_over());
        let label = format!("{name:?}").to_lowercase();
        let intensity = Value::Share(system.demand.load() / servers as f64);
        report.headline = format!(
            "The {label} rule gives {} at a traffic intensity of {intensity}.\nThe rule is asymptotic; the {} method predicts:",
            Resources::new(servers),
            predicted.method()
        );
        report.method = Some(("class", Accuracy::Asymptotic));
        report.details = vec![("intensity", intensity), ("predicted_by", Value::text(predicted.method()))];
        report.note(rule.notes());
        report.targets = goal.targets().to_vec();
        if let Some(target) = goal.missed(&predicted)? {
            report.warnings.push(format!(
                "at this size the rule is predicted to miss {target}; size without --class to meet it"
            ));
        }
        report.inputs.push(("class", Value::Text(label)));
        system.describe(&mut report);
        Ok(report)
    }
}

//! `eval`, and `simulate`, which is `eval` with the method fixed.

use clap::Args;

use crate::catalog::{Method, Model, ModelFlags, SIMULATION};
use crate::chart::{self, PlotFlag};
use crate::failure::Outcome;
use crate::flags::{QueryFlags, ResourceFlags, SimulationFlags};
use crate::report::Report;
use crate::system::SystemFlags;

const EVAL_EXAMPLES: &str = "\
Examples:
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14 --patience 5min --wait-over 20s
  qplan eval jackson --arrival-rate 0.5 --service 40s --hold 10min --hold 30min --servers 25 --capacity 1260
  qplan eval mg1 --arrival-rate 1.6 --service det:0.5";

const SIMULATE_EXAMPLES: &str = "\
Examples:
  qplan simulate mg1 --arrival-rate 1.6 --arrivals erlang:k=2 --service lognormal:mean=0.5,cv=2 --precision 2%
  qplan simulate jackson --arrival-rate 0.5 --service det:40s --hold 40min --servers 25 --capacity 1260 --customers 2e6";

#[derive(Args, Debug)]
struct Subject {
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    system: SystemFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

#[derive(Args, Debug)]
#[command(after_help = EVAL_EXAMPLES, allow_negative_numbers = true)]
pub struct Eval {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    subject: Subject,
}

#[derive(Args, Debug)]
#[command(after_help = SIMULATE_EXAMPLES, allow_negative_numbers = true)]
pub struct Simulate {
    /// The model; `qplan models` says when to use each
    #[arg(value_parser = Model::parser())]
    model: &'static Model,
    #[command(flatten)]
    subject: Subject,
}

impl Subject {
    fn evaluate(&self, model: &Model, method: &Method) -> Outcome<Report> {
        let (system, resources) = (self.system.resolve(model)?, self.resources.resources());
        let query = self.plot.plot.iter().fold(self.query.query()?, |query, _| query.with_wait_curve());
        let evaluation = method.apply(&system)?.evaluate_with(resources, &query)?;
        if let Some(path) = &self.plot.plot {
            chart::waiting(path, model.name, resources, &evaluation)?;
        }
        let mut report = Report::of(model.name, resources, &evaluation, self.query.wait_over);
        report.headline = format!("With {}:", resources.with_servers(resources.servers().unwrap_or(1)));
        system.describe(&mut report);
        Ok(report)
    }
}

impl Eval {
    pub fn run(&self) -> Outcome<Report> {
        self.subject.evaluate(self.model.model, &self.model.method(&self.subject.simulation)?)
    }
}

impl Simulate {
    pub fn run(&self) -> Outcome<Report> {
        self.subject.evaluate(self.model, &self.model.method(Some(SIMULATION), &self.subject.simulation)?)
    }
}

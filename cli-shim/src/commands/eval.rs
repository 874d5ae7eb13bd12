use clap::Args;

use crate::catalog::ModelFlags;
use crate::failure::Outcome;
use crate::flags::{QueryFlags, ResourceFlags};
use crate::report::Report;
use crate::system::SystemFlags;

const EXAMPLES: &str = "\
Examples:
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14 --patience 5min --wait-over 20s
  qplan eval jackson --arrival-rate 0.5 --service 40s --hold 10min --hold 30min --servers 25 --capacity 1260";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Eval {
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    system: SystemFlags,
    #[command(flatten)]
    query: QueryFlags,
}

impl Eval {
    pub fn run(&self) -> Outcome<Report> {
        let (build, resources) = (self.model.build()?, self.resources.resources());
        let system = self.system.resolve(self.model.model)?;
        let evaluation = build(&system)?.evaluate_with(resources, &self.query.query()?)?;
        let mut report = Report::of(self.model.model.name, resources, &evaluation, self.query.wait_over);
        report.headline = format!("With {resources}:");
        system.describe(&mut report);
        Ok(report)
    }
}

//! `size`: the least or cheapest resources, or the most load.

use clap::{Args, ValueEnum};
use model_core::sizing::highest_load;
use model_core::{Distribution, Goal, Prices, QueueModel, Result};

use crate::catalog::{Method, ModelFlags};
use crate::chart::{self, PlotFlag};
use crate::failure::{Failure, Outcome};
use crate::flags::{QueryFlags, ResourceFlags, SimulationFlags, TargetFlags, parse};
use crate::report::{Report, Value};
use crate::system::{System, SystemFlags};

const EXAMPLES: &str = "\
Resources that are given stay fixed. The answer has the fewest servers, then the least capacity or buffer.

Examples:
  qplan size mmc --arrival-rate 200/h --service 3min --max wait_p95=20s
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min --max p_wait=0.2 --max p_block=0.01
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min --cost server=0.4/h,slot=0.01/h,wait=2/h,block=0.05
  qplan size ghn --class mwt --arrival-rate 150 --service hyperexp:mean=1,cv=3 --max p_wait=0.005
  qplan size jackson --log examples/requests.csv --service 2s --max p_wait=0.1
  qplan size jackson --solve arrival-rate --service 40s --hold 40min --servers 25 --capacity 1250 --max p_block=1%";

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Unknown {
    /// The highest arrival rate
    ArrivalRate,
    /// The longest mean service
    Service,
}

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Size {
    #[command(flatten)]
    model: ModelFlags,
    /// Keep the resources, and find how much load they can carry
    #[arg(long, value_enum, value_name = "WHAT")]
    solve: Option<Unknown>,
    /// Find the cheapest resources, at prices such as server=0.4/h,slot=0.01/h,wait=2/h,block=0.05
    #[arg(long, value_name = "PRICES", value_parser = parse::value::<Prices>, conflicts_with_all = ["solve", "class"])]
    cost: Option<Prices>,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    system: SystemFlags,
    #[command(flatten)]
    class: super::class::ClassFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    plot: PlotFlag,
}

impl Size {
    pub fn run(&self) -> Outcome<Report> {
        let method = self.model.method(&self.simulation)?;
        let goal = self
            .cost
            .into_iter()
            .fold(self.targets.goal(self.resources.resources(), &self.query)?, Goal::with_prices);
        if let Some(class) = self.class.class {
            if self.plot.plot.is_some() {
                return Err(Failure::usage(
                    "--class draws no chart; use eval --plot with the servers that it gives",
                ));
            }
            return self.class.size(class, self.model.model, &self.system, &goal);
        }
        // One server leaves no resources to choose, only the load.
        let implied = match (self.system.arrival_rate, &self.system.service) {
            (Some(_), None) => Unknown::Service,
            _ => Unknown::ArrivalRate,
        };
        if let Some(unknown) = self.solve.or((self.model.model.name == "mg1").then_some(implied)) {
            return self.solve(unknown, &method, &goal);
        }
        let system = self.system.resolve(self.model.model)?;
        let model = method.apply(&system)?;
        let sizing = model.dimension(&goal)?;
        self.draw(&model, sizing.resources, &goal)?;
        let mut report =
            Report::of(self.model.model.name, sizing.resources, &sizing.evaluation, self.query.wait_over);
        report.headline = format!("You need {}.", sizing.resources);
        if let Some(prices) = goal.prices() {
            let costs = prices.costs(sizing.resources, &sizing.evaluation)?;
            let hourly = |cost: f64| Value::Number(3_600.0 * cost);
            let total = hourly(costs.total());
            report.headline = format!("The cheapest choice is {}, at {total} an hour.", sizing.resources);
            report.details.extend([
                ("cost_per_hour", total),
                ("server_cost_per_hour", hourly(costs.servers)),
                ("slot_cost_per_hour", hourly(costs.slots)),
                ("wait_cost_per_hour", hourly(costs.waiting)),
                ("block_cost_per_hour", hourly(costs.blocking)),
            ]);
        }
        report.targets = sizing.targets;
        system.describe(&mut report);
        Ok(report)
    }

    fn draw(&self, model: &impl QueueModel, resources: model_core::Resources, goal: &Goal) -> Outcome<()> {
        let Some(path) = &self.plot.plot else { return Ok(()) };
        chart::waiting(
            path,
            self.model.model.name,
            resources,
            &model.evaluate_with(resources, &goal.report_query().with_wait_curve())?,
        )
    }

    fn solve(&self, unknown: Unknown, method: &Method, goal: &Goal) -> Outcome<Report> {
        // The unknown needs no value of its own, only a shape.
        let mut flags = self.system.clone();
        match unknown {
            Unknown::ArrivalRate => flags.arrival_rate = Some(1.0),
            Unknown::Service if flags.log.is_none() || self.model.model.flags.contains(&"hold") => {
                flags.service.get_or_insert(Distribution::exponential(1.0)?);
            }
            Unknown::Service => {}
        }
        let given = flags.resolve(self.model.model)?;
        let at = |x: f64| -> Result<System> {
            let mut system = given.clone();
            system.demand = match unknown {
                Unknown::ArrivalRate => given.demand.with_arrival_rate(x)?,
                Unknown::Service => given.demand.with_service(given.demand.service().with_mean(x)?)?,
            };
            Ok(system)
        };
        if given.demand.load() == 0.0 {
            return Err(Failure::usage("--solve service needs an --arrival-rate above 0"));
        }
        let per_server = if unknown == Unknown::ArrivalRate {
            given.demand.service().mean()
        } else {
            given.demand.arrival_rate()
        };
        let start = 0.5 * goal.fixed().servers().unwrap_or(1).max(1) as f64 / per_server;
        let limit = highest_load(|x| method.apply(&at(x)?), start, goal)?;
        let mut report =
            Report::of(self.model.model.name, goal.fixed(), &limit.evaluation, self.query.wait_over);
        report.headline = match unknown {
            Unknown::ArrivalRate => format!("The highest arrival rate is {}.", Value::Rate(limit.value)),
            Unknown::Service => format!("The longest mean service is {}.", Value::Seconds(limit.value)),
        };
        self.draw(&method.apply(&at(limit.value)?)?, goal.fixed(), goal)?;
        report.targets = goal.targets().to_vec();
        at(limit.value)?.describe(&mut report);
        Ok(report)
    }
}

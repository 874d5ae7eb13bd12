//! `split`: one pool against sub-centres.

use clap::Args;
use model_batch::{Centre, Layout, SubCentre, Winner};
use model_core::units::{Fields, parse_rate};
use model_core::{Accuracy, Demand, Metric, Resources};

use crate::failure::{Failure, Outcome};
use crate::flags::{SimulationFlags, parse};
use crate::report::{Report, Rows, Value};

const EXAMPLES: &str = "\
The formulas find the best division of the servers. Both layouts are then simulated, and that decides.

Example:
  qplan split --servers 60 --buffer 48 --class 'name=web rate=200 batch=1 service=0.1' \\
      --class 'name=jobs rate=0.25 batch=8 service=10' --customers 2e6";

const SHOWN: [Metric; 3] = [Metric::MeanWait, Metric::PWait, Metric::PBlock];

#[derive(Clone, Debug)]
struct Class {
    name: Option<String>,
    centre: Centre,
}

fn class(text: &str) -> Result<Class, String> {
    let build = || {
        let fields =
            Fields::parse_separated("value", text, &[' ', ';'], &["name", "rate", "batch", "service"])?;
        let demand =
            Demand::new(parse_rate("rate", fields.text("rate")?)?, fields.text("service")?.parse()?)?;
        let centre = Centre::new(demand, fields.get("batch").unwrap_or("1").parse()?);
        Ok(Class { name: fields.get("name").map(str::to_owned), centre })
    };
    build().map_err(parse::reason)
}

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Split {
    /// One class of batches; give two to eight
    #[arg(long, required = true, value_name = "'[name=TEXT] rate=RATE batch=SIZES service=LAW'", value_parser = class)]
    class: Vec<Class>,
    /// Servers in all
    #[arg(long, value_name = "N", value_parser = parse::count)]
    servers: u64,
    /// The most tasks waiting in all; sub-centres share it in proportion to load
    #[arg(long, value_name = "N", value_parser = parse::count)]
    buffer: u64,
    /// What to minimise, averaged over batches: mean_wait, p_wait or p_block
    #[arg(long, value_name = "METRIC", default_value = "mean_wait")]
    by: Metric,
    #[command(flatten)]
    simulation: SimulationFlags,
}

fn averages(layout: &Layout) -> Outcome<Vec<Value>> {
    SHOWN.iter().map(|&metric| Ok(Value::metric(metric, Some(layout.average(metric)?.0)))).collect()
}

impl Split {
    pub fn run(&self) -> Outcome<Report> {
        if !SHOWN.contains(&self.by) {
            return Err(Failure::usage(format!(
                "invalid --by {}: use mean_wait, p_wait or p_block",
                self.by
            )));
        }
        let (resources, metric) = (Resources::new(self.servers).with_buffer(self.buffer), self.by);
        let centres: Vec<_> = self.class.iter().map(|class| class.centre.clone()).collect();
        let split =
            model_batch::Split::best(&centres, resources, metric)?.simulate(&self.simulation.settings()?)?;

        let mut rows = Rows::new(
            "layouts",
            ["layout", "class", "servers", "buffer"].into_iter().chain(SHOWN.map(Metric::name)),
        );
        let mut report = Report {
            model: Some("batch"),
            method: Some(("simulation", Accuracy::Simulation)),
            resources,
            ..Report::default()
        };
        let labels = |layout: &str, class: String, resources: Resources| {
            [Value::text(layout), Value::Text(class)]
                .into_iter()
                .chain(resources.iter().map(|given| Value::Count(given.1)))
        };
        rows.push(labels("pool", "all".into(), resources).chain(averages(&split.pooled)?));
        rows.push(labels("split", "all".into(), resources).chain(averages(&split.divided)?));
        for (index, (class, SubCentre { resources: own, evaluation, .. })) in
            self.class.iter().zip(&split.divided.centres).enumerate()
        {
            let name = class.name.clone().unwrap_or_else(|| format!("class {}", index + 1));
            report.warnings.extend(evaluation.warnings().iter().map(|warning| format!("{name}: {warning}")));
            rows.push(
                labels("split", name, *own)
                    .chain(SHOWN.map(|metric| Value::metric(metric, evaluation.get(metric)))),
            );
        }
        report.warnings.extend(
            split.pooled.centres[0]
                .evaluation
                .warnings()
                .iter()
                .map(|warning| format!("the pool: {warning}")),
        );

        let (pooled, divided) = (split.pooled.average(metric)?, split.divided.average(metric)?);
        let (winner, verdict) = match split.winner(metric)? {
            Winner::Neither => ("neither", "Neither wins, within sampling error"),
            Winner::Pool => ("pool", "One pool wins"),
            Winner::Split => ("split", "The split wins"),
        };
        let show = |(value, error): (f64, f64)| {
            format!("{} ± {}", Value::metric(metric, Some(value)), Value::metric(metric, Some(error)))
        };
        report.headline = format!(
            "{verdict}: {metric} is {} in one pool and {} in the best split.",
            show(pooled),
            show(divided)
        );
        report.details = vec![("winner", Value::text(winner)), ("by", Value::text(metric))];
        report.rows.push(rows);
        Ok(report)
    }
}

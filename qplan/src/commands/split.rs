//! `split`: one pool against sub-centres.

use std::fmt;
use std::str::FromStr;

use model_batch::{BatchSize, Centre, Layout, Winner};
use model_core::units::{Fields, parse_rate};
use model_core::{Accuracy, Demand, Metric, Resources};

use crate::context::Context;
use crate::options::syntax::{COUNT, METRIC, VALUE};
use crate::options::{Kind, SimulationOptions, Syntax, options};
use crate::report::{Outcome, Report, Table, Value, heading_of};
use crate::{Error, Result};

const SHOWN: [Metric; 3] = [Metric::MeanWait, Metric::PWait, Metric::PBlock];

/// One class of batches. It parses from text such as `name=jobs rate=0.25 batch=8 service=10`.
#[derive(Clone, Debug, PartialEq)]
pub struct BatchClass {
    name: Option<String>,
    demand: Demand,
    batch: BatchSize,
}

impl FromStr for BatchClass {
    type Err = model_core::Error;

    fn from_str(text: &str) -> model_core::Result<Self> {
        let fields =
            Fields::parse_separated(VALUE, text, &[' ', ';'], &["name", "rate", "batch", "service"])?;
        Ok(Self {
            name: fields.get("name").map(str::to_owned),
            demand: Demand::new(parse_rate("rate", fields.text("rate")?)?, fields.text("service")?.parse()?)?,
            batch: fields.get("batch").unwrap_or("1").parse()?,
        })
    }
}

impl fmt::Display for BatchClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.name {
            write!(f, "name={name} ")?;
        }
        let service = self.demand.service().to_exact_string();
        write!(f, "rate={} batch={:.17} service={service}", self.demand.arrival_rate(), self.batch)
    }
}

const CLASS: Syntax<BatchClass> =
    Syntax::new("'[name=TEXT] rate=RATE batch=SIZES service=TIME'", str::parse, BatchClass::to_string)
        .of_kind(Kind::Settings(' '));

options! {
    /// `split`: one pool against the best division of its servers among classes of batch requests.
    pub struct Split under "" {
        /// One class of batches; give two to eight.
        class: Vec<BatchClass> = CLASS.required(),
        /// Servers in all.
        servers: Option<u64> = COUNT.required(),
        /// The most tasks waiting in all; sub-centres share it in proportion to load.
        buffer: Option<u64> = COUNT.required(),
        /// What to minimise, averaged over batches: `mean_wait` (the default), `p_wait` or `p_block`.
        by: Option<Metric> = METRIC,
        /// How to simulate.
        simulation: SimulationOptions,
    }
}

fn labels(layout: &str, class: &str, resources: Resources) -> impl Iterator<Item = Value> + use<> {
    [Value::text(layout), Value::text(class)]
        .into_iter()
        .chain(resources.given().map(|(_, count)| Value::Count(count)))
}

fn averages(layout: &Layout) -> Result<Vec<Value>> {
    SHOWN.iter().map(|&metric| Ok(Value::metric(metric, Some(layout.average(metric)?.0)))).collect()
}

fn with_error(layout: &Layout, metric: Metric) -> Result<String> {
    let (value, error) = layout.average(metric)?;
    Ok(format!("{} ± {}", metric.unit().format(value), metric.unit().format(error)))
}

impl Split {
    pub(crate) fn run(&self, context: &Context) -> Result<Report> {
        let metric = self.by.unwrap_or(Metric::MeanWait);
        if !SHOWN.contains(&metric) {
            return Err(Error::invalid("by", metric, "use mean_wait, p_wait or p_block"));
        }
        let servers = self.servers.ok_or_else(|| Error::missing("servers", "give the servers in all"))?;
        let buffer =
            self.buffer.ok_or_else(|| Error::missing("buffer", "give the most tasks waiting in all"))?;
        let resources = Resources::new(servers).with_buffer(buffer);
        let settings = context.settings(&self.simulation)?;
        let centres: Vec<_> =
            self.class.iter().map(|class| Centre::new(class.demand.clone(), class.batch.clone())).collect();
        let split = model_batch::Split::best_until(&centres, resources, metric, context.cancel())?
            .simulate(&settings)?;

        let mut report = Report { resources, ..Report::default() };
        report.credit("batch", "simulation", Accuracy::Simulation);
        let columns = ["layout", "class", "servers", "buffer"].into_iter().chain(SHOWN.map(Metric::name));
        let mut table = Table::new("layouts", columns);
        table.push(labels("pool", "all", resources).chain(averages(&split.pooled)?));
        table.push(labels("split", "all", resources).chain(averages(&split.divided)?));
        for (number, (class, centre)) in (1..).zip(self.class.iter().zip(&split.divided.centres)) {
            let name = class.name.clone().unwrap_or_else(|| format!("class {number}"));
            let metrics = SHOWN.map(|metric| Value::metric(metric, centre.evaluation.get(metric)));
            table.push(labels("split", &name, centre.resources).chain(metrics));
            report
                .warnings
                .extend(centre.evaluation.coded_warnings().iter().map(|warning| warning.about(&name)));
        }
        let pool = &split.pooled.centres[0].evaluation;
        report.warnings.extend(pool.coded_warnings().iter().map(|warning| warning.about("the pool")));

        let (winner, verdict) = match split.winner(metric)? {
            Winner::Neither => ("neither", "Neither wins, within sampling error"),
            Winner::Pool => ("pool", "One pool wins"),
            Winner::Split => ("split", "The split wins"),
        };
        report.headline = format!(
            "{verdict}.\n{}: {} in one pool, and {} in the best split.",
            heading_of(metric),
            with_error(&split.pooled, metric)?,
            with_error(&split.divided, metric)?
        );
        report.details.push("winner", Value::text(winner));
        report.details.push("by", Value::text(metric));
        report.tables.push(table);
        report.outcome = Outcome::Split(Box::new(split));
        Ok(report)
    }
}

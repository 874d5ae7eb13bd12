//! A parameter and the values that it takes.

use model_core::units::{parse_duration, parse_number, parse_rate};
use model_core::{Distribution, Resources, Result, check};

use crate::flags::parse;
use crate::system::{System, SystemFlags};

pub const MAX_POINTS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Parameter {
    ArrivalRate,
    Service,
    ServiceCv,
    Hold,
    Patience,
    Retry,
    Servers,
    Capacity,
    Buffer,
}

/// Each parameter's name in results, and the label of its axis.
const PARAMETERS: [(Parameter, &str, &str); 9] = [
    (Parameter::ArrivalRate, "arrival_rate", "Arrival rate (per second)"),
    (Parameter::Service, "service", "Mean service (seconds)"),
    (Parameter::ServiceCv, "service_cv", "Coefficient of variation of service"),
    (Parameter::Hold, "hold", "Mean hold (seconds)"),
    (Parameter::Patience, "patience", "Mean patience (seconds)"),
    (Parameter::Retry, "retry", "Mean time to retry (seconds)"),
    (Parameter::Servers, "servers", "Servers"),
    (Parameter::Capacity, "capacity", "Capacity"),
    (Parameter::Buffer, "buffer", "Buffer (tasks)"),
];

#[derive(Clone, Debug)]
pub struct Axis {
    parameter: Parameter,
    pub name: &'static str,
    pub label: &'static str,
    pub values: Vec<f64>,
}

impl Axis {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (name, values) =
            text.split_once('=').ok_or("expected NAME=FROM..TO[:COUNT][:log] or NAME=A,B,C")?;
        let &(parameter, name, label) =
            PARAMETERS.iter().find(|entry| entry.1 == name.trim().replace('-', "_")).ok_or_else(|| {
                format!(
                    "{name:?} cannot be varied; use {}",
                    PARAMETERS.map(|entry| entry.1.replace('_', "-")).join(", ")
                )
            })?;
        let mut axis = Self { parameter, name, label, values: Vec::new() };
        let is_count = axis.is_count();
        let value = |text: &str| match parameter {
            _ if is_count => parse::count(text).map(|count| count as f64),
            Parameter::ArrivalRate => parse_rate(name, text).map_err(parse::reason),
            Parameter::ServiceCv => parse_number(name, text).map_err(parse::reason),
            _ => parse_duration(name, text).map_err(parse::reason),
        };
        let Some((from, rest)) = values.split_once("..") else {
            return Ok(Self { values: values.split(',').map(value).collect::<Result<_, _>>()?, ..axis });
        };
        let (rest, logarithmic) = rest.strip_suffix(":log").map_or((rest, false), |rest| (rest, true));
        let (to, count) = rest.split_once(':').map_or((rest, None), |(to, count)| (to, Some(count)));
        let is_bare = |end: &str| end.trim().parse::<f64>().is_ok_and(|number| number != 0.0);
        let has_unit = |end: &str| end.trim().parse::<f64>().is_err();
        if !is_count && (is_bare(from) && has_unit(to) || has_unit(from) && is_bare(to)) {
            value(from).and(value(to))?;
            return Err(format!("only one of {from} and {to} has a unit; give it to both"));
        }
        let (from, to) = (value(from)?, value(to)?);
        let every_count = (to - from).abs() + 1.0;
        let usual = if is_count && every_count <= 200.0 { every_count.max(2.0) } else { 21.0 };
        let count = count.map_or(Ok(usual), |count| parse::count(count).map(|count| count as f64))?;
        let steps = check::within("count", count, 2.0..=MAX_POINTS as f64).map_err(parse::reason)? - 1.0;
        if logarithmic && from.min(to) <= 0.0 {
            return Err("a log range must be above 0".into());
        }
        let at = |share: f64| {
            if logarithmic { from.powf(1.0 - share) * to.powf(share) } else { from + (to - from) * share }
        };
        // Twelve digits keep 0.3 from being printed as 0.30000000000000004.
        let tidy = |x: f64| if is_count { x.round() } else { format!("{x:.11e}").parse().unwrap_or(x) };
        axis.values = (0..=steps as u32).map(|index| tidy(at(f64::from(index) / steps))).collect();
        axis.values.dedup();
        Ok(axis)
    }

    pub fn is_count(&self) -> bool {
        matches!(self.parameter, Parameter::Servers | Parameter::Capacity | Parameter::Buffer)
    }

    /// Stands in for the flag that is varied, so that it need not be given as well.
    pub fn fill(&self, flags: &mut SystemFlags) -> Result<()> {
        let unit = Distribution::exponential(1.0)?;
        match self.parameter {
            Parameter::ArrivalRate => flags.arrival_rate = Some(1.0),
            Parameter::Service if flags.log.is_none() => drop(flags.service.get_or_insert(unit)),
            Parameter::Hold if flags.hold.is_empty() && flags.log.is_none() => flags.hold.push(unit),
            Parameter::Patience => drop(flags.patience.get_or_insert(unit)),
            Parameter::Retry => flags.retry = Some(1.0),
            _ => {}
        }
        Ok(())
    }

    pub fn apply(&self, value: f64, system: &mut System, resources: &mut Resources) -> Result<()> {
        let demand = &mut system.demand;
        match self.parameter {
            Parameter::ArrivalRate => *demand = demand.with_arrival_rate(value)?,
            Parameter::Service => *demand = demand.with_service(demand.service().with_mean(value)?)?,
            Parameter::ServiceCv => {
                *demand = demand.with_service(Distribution::gamma(demand.service().mean(), value)?)?
            }
            Parameter::Hold => {
                let total: f64 = system.holds.iter().map(Distribution::mean).sum();
                system.holds = system
                    .holds
                    .iter()
                    .map(|hold| hold.with_mean(hold.mean() / total * value))
                    .collect::<Result<_>>()?;
            }
            Parameter::Patience => {
                system.patience = system.patience.as_ref().map(|law| law.with_mean(value)).transpose()?
            }
            Parameter::Retry => system.retry = Some(value),
            Parameter::Servers => *resources = resources.with_servers(value as u64),
            Parameter::Capacity => *resources = resources.with_capacity(value as u64),
            Parameter::Buffer => *resources = resources.with_buffer(value as u64),
        }
        Ok(())
    }
}

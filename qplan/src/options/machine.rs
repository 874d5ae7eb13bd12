//! The machine that a question is about, and the one that wrote its log.

use model_core::units::{self, parse_number};
use model_core::{Error, Result};
use workload::{Cores, Deployment, LoggedMachine, LoggedOn, Routing};

use super::syntax::{COUNT, CPU, SHARE, VALUE, parse_choice, parse_count};
use super::{Choice, Kind, Syntax, options};
use crate::parameter::{CONCURRENCY, CORES, CPU_SHARE, Parameters, ROUTING};
use crate::values::Fields;

fn parse_logged_on(text: &str) -> Result<Option<LoggedOn>> {
    if text.trim() == "none" {
        return Ok(None);
    }
    let fields =
        units::Fields::parse(VALUE, text, &["servers", "workers", "cores", "concurrency", "routing", "cpu"])?;
    let number = |key| fields.get(key).map(|text| parse_number(key, text)).transpose();
    let mut stated = LoggedOn::default();
    stated.servers = fields.get("servers").or(fields.get("workers")).map(parse_count).transpose()?;
    stated.concurrency = fields.get("concurrency").map(parse_count).transpose()?;
    stated.routing = fields.get("routing").map(parse_choice).transpose()?;
    stated.cores = number("cores")?;
    stated.cpu = number("cpu")?;
    if stated == LoggedOn::default() {
        return Err(Error::invalid(VALUE, text, "expected none, or a machine such as servers=8,cores=2"));
    }
    stated.checked().map(Some)
}

fn print_logged_on(stated: &Option<LoggedOn>) -> String {
    let Some(stated) = stated else { return "none".to_owned() };
    let parts = [
        stated.servers.map(|servers| format!("servers={servers}")),
        stated.concurrency.map(|concurrency| format!("concurrency={concurrency}")),
        stated.routing.map(|routing| format!("routing={}", routing.word())),
        stated.cores.map(|cores| format!("cores={cores}")),
        stated.cpu.map(|cpu| format!("cpu={cpu}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(",")
}

pub(super) const LOGGED_ON: Syntax<Option<LoggedOn>> =
    Syntax::new("MACHINE", parse_logged_on, print_logged_on).of_kind(Kind::Settings(','));

options! {
    /// How the servers are arranged. What is left out is as on the machine that wrote the log.
    pub struct MachineOptions under "Machine (default: the one that wrote the log)" {
        /// The cores of one replica, which its servers share; without `--concurrency`, all the servers are one replica.
        cores: Option<f64> = CPU,
        /// The share of a request's own time that needs a core (default: found from a log, or else 100%).
        cpu_share: Option<f64> = SHARE,
        /// Servers in one replica.
        concurrency: Option<u64> = COUNT,
        /// How a request finds its replica (default: shared).
        routing: Option<Routing> = Syntax::choice("HOW"),
    }
}

impl MachineOptions {
    pub(crate) fn of(parameters: &Parameters) -> Self {
        Self {
            cores: parameters.get(&CORES).copied(),
            cpu_share: parameters.get(&CPU_SHARE).copied(),
            concurrency: parameters.get(&CONCURRENCY).copied(),
            routing: parameters.get(&ROUTING).copied(),
        }
    }

    pub(crate) fn put_in(&self, parameters: &mut Parameters) {
        self.cores.map(|cores| parameters.set(&CORES, cores));
        self.cpu_share.map(|share| parameters.set(&CPU_SHARE, share));
        self.concurrency.map(|concurrency| parameters.set(&CONCURRENCY, concurrency));
        self.routing.map(|routing| parameters.set(&ROUTING, routing));
    }

    /// The same, with what is left out taken from the machine that wrote the log.
    pub(crate) fn or_as(&self, logged: Option<&LoggedMachine>) -> Self {
        let Some(logged) = logged else { return self.clone() };
        let has_replicas = logged.replicas > 1 || self.routing.is_some() && logged.cores.is_some();
        let concurrency = self.concurrency.or(logged.concurrency.filter(|_| has_replicas));
        let joined = if concurrency.is_some() { 1.0 } else { logged.replicas as f64 };
        let cores = self.cores.or(logged.cores.map(|cores| joined * cores));
        Self {
            cores,
            cpu_share: self.cpu_share.or(logged.cpu_share.filter(|_| cores.is_some())),
            concurrency,
            routing: self.routing.or(logged.routing.filter(|_| concurrency.is_some())),
        }
    }

    pub(crate) fn shared_cores(&self) -> Result<Option<Cores>> {
        if self.cores.is_none() && self.cpu_share.is_some() {
            return Err(Error::missing("cores", "a CPU share matters only where cores are shared"));
        }
        self.cores.map(|count| Cores::new(count, self.cpu_share.unwrap_or(1.0))).transpose()
    }

    pub(crate) fn deployment(&self) -> Result<Deployment> {
        if self.routing.is_some() && self.cores.is_some() && self.concurrency.is_none() {
            return Err(Error::missing(
                "concurrency",
                "without it all the servers are one replica, and nothing is routed",
            ));
        }
        let concurrency = self.concurrency.or(self.routing.map(|_| 1));
        Deployment::new(concurrency, self.routing.unwrap_or_default(), self.shared_cores()?)
    }

    /// Those that have values, as a report shows them.
    pub(crate) fn inputs(&self) -> Fields {
        let mut parameters = Parameters::default();
        self.put_in(&mut parameters);
        parameters.inputs()
    }
}

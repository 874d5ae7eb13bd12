//! Sizes as the user deploys them: servers, or replicas of several.

use model_core::Resources;
use model_core::format::counted;
use planning::Loss;

use crate::options::MachineOptions;
use crate::parameter::{ENGINE, Parameters, SURVIVE};

/// How the servers of one question come, and how many of them may be lost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sizes {
    /// The servers in a replica, if they come in replicas.
    concurrency: Option<u64>,
    /// Those of one replica.
    cores: Option<f64>,
    loss: Option<Loss>,
}

impl Sizes {
    pub fn on(machine: &MachineOptions) -> Self {
        Self {
            concurrency: machine.concurrency.or(machine.routing.map(|_| 1)),
            cores: machine.cores,
            loss: None,
        }
    }

    pub fn of(parameters: &Parameters) -> Self {
        let Self { concurrency, cores, .. } = Self::on(&MachineOptions::of(parameters));
        // A server of a language model is a whole replica.
        let concurrency = parameters.get(&ENGINE).map(|_| 1).or(concurrency);
        Self { concurrency, cores, loss: parameters.get(&SURVIVE).copied() }
    }

    /// The servers that come together.
    pub fn step(self) -> u64 {
        self.concurrency.unwrap_or(1).max(1)
    }

    /// What is counted.
    pub fn noun(self) -> &'static str {
        if self.concurrency.is_some() { "replica" } else { "server" }
    }

    /// As in `5 replicas`, or `20 servers`.
    pub fn count(self, servers: u64) -> String {
        counted((servers / self.step()) as f64, self.noun())
    }

    /// The same, with any capacity or buffer.
    pub fn briefly(self, resources: Resources) -> String {
        match resources.servers() {
            Some(servers) if resources == Resources::new(servers) => self.count(servers),
            _ => resources.to_string(),
        }
    }

    /// As in `5 replicas of 4, on 1 core each`, or `8 servers on 2 cores`.
    pub fn fully(self, resources: Resources) -> String {
        let each =
            self.concurrency.filter(|each| *each > 1).map_or(String::new(), |each| format!(" of {each}"));
        let cores = match (self.cores.map(|cores| counted(cores, "core")), self.concurrency) {
            (Some(cores), Some(_)) => format!(", on {cores} each"),
            (Some(cores), None) => format!(" on {cores}"),
            (None, _) => String::new(),
        };
        format!("{}{each}{cores}", self.briefly(resources))
    }

    /// The servers that are left of these after any loss.
    pub fn left_of(self, servers: u64) -> u64 {
        self.loss.map_or(servers, |loss| loss.left_of(servers, self.step()))
    }

    /// The same for resources.
    pub fn left(self, resources: Resources) -> Resources {
        resources.servers().map_or(resources, |servers| resources.with_servers(self.left_of(servers)))
    }

    /// The fewest servers of which these are left.
    pub fn with_spares(self, servers: u64) -> u64 {
        self.loss.map_or(servers, |loss| loss.with_spares(servers, self.step()))
    }

    /// As in `2 replicas lost`, if any of these are.
    pub fn lost_of(self, resources: Resources) -> Option<String> {
        let servers = resources.servers()?;
        let lost = servers - self.left_of(servers);
        (lost >= self.step()).then(|| format!("{} lost", self.count(lost)))
    }
}

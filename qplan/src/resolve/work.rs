//! Each request's own work, recovered once for every command.

use model_core::format::{percent, significant};
use model_core::sizing::NO_HELP;
use model_core::{Error as ModelError, Interval};
use workload::{Log, LoggedMachine, Recovery};

use crate::context::Context;
use crate::options::FileOptions;

/// What a question does with a log's durations and arrivals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    /// Whether another service takes the place of the durations.
    pub has_service: bool,
    /// Whether it is for a language model, which reads the tokens and has no use for durations.
    pub has_tokens: bool,
    /// Whether it is about an arrival rate of its own.
    pub has_rate: bool,
    pub cpu_share: Option<f64>,
    /// The cores of each replica, if the log names its replicas and nothing else states them.
    pub cpu_limit: Option<f64>,
}

/// What was found in a question's log.
pub(crate) struct Recovered {
    pub recovery: Recovery,
    /// Whether open arrivals took the place of a load test's.
    pub is_opened: bool,
}

/// The log with the machine that wrote it taken out. The context keeps what was found, for the report.
pub(crate) fn own_work(
    log: Log,
    file: &FileOptions,
    usage: Usage,
    context: &Context,
) -> workload::Result<Log> {
    let mut stated = match file.logged_on {
        _ if usage.has_tokens || log.is_at_once() => return Ok(log),
        Some(None) => return Ok(log),
        None if usage.has_service || !log.has_durations() => return Ok(log),
        given => given.flatten().unwrap_or_default(),
    };
    stated.cpu_share = usage.cpu_share;
    // The size of a cluster bears on its scheduler, and not on its jobs' durations.
    stated.servers = stated.servers.filter(|_| !log.is_of_cluster());
    let names_replicas = log.columns().iter().any(|(role, _)| *role == "replica_col");
    stated.cores = stated.cores.or(usage.cpu_limit.filter(|_| names_replicas));
    let recovery = log.recover(&stated, context.cancel())?;
    let is_opened = recovery.is_load_test() && usage.has_rate;
    let recovered = Recovered { recovery, is_opened };
    let recovered = context.recovered.get_or_init(|| recovered);
    recovered.as_traffic(recovered.recovery.log())
}

impl Recovered {
    /// This version of the log, as the question uses it.
    pub fn as_traffic(&self, log: &Log) -> workload::Result<Log> {
        if self.is_opened { log.with_open_arrivals() } else { Ok(log.clone()) }
    }

    pub fn machine(&self) -> Option<&LoggedMachine> {
        self.recovery.machine()
    }

    pub fn knows_cores(&self) -> bool {
        self.machine().is_some_and(|machine| machine.cores.is_some())
    }

    /// A refusal that does not blame the requests for time that their machine may have added.
    pub fn qualify(&self, error: ModelError) -> ModelError {
        let ModelError::Infeasible { target, reason, .. } = &error else { return error };
        let range = self.machine().and_then(|machine| machine.cpu_share_range);
        if let Some(Interval { low, high }) = range.filter(|range| range.high > 2.0 * range.low) {
            let doubt = format!(
                "the log only shows that the CPU share is from {} to {}, so add the cores' measured use, as in --logged-on cpu=40%",
                percent(low),
                percent(high)
            );
            return ModelError::infeasible(target, format!("{reason}; but {doubt}"));
        }
        let Some(reason) = reason.strip_suffix(NO_HELP).filter(|_| !self.knows_cores()) else { return error };
        let growth = self.recovery.growth().map_or(String::new(), |growth| {
            format!("but the logged durations grow {} times with the load, and ", significant(growth, 2))
        });
        let advice = match self.machine().and_then(|machine| machine.servers) {
            Some(servers) => format!("may hold the sharing of cores; give those, as in --logged-on servers={servers},cores=2"),
            None => "may hold waiting or the sharing of cores; say what wrote the log, as in --logged-on servers=8,cores=2".to_owned(),
        };
        let subject = if growth.is_empty() { "but the logged durations " } else { &growth };
        ModelError::infeasible(target, format!("{reason}{subject}{advice}"))
    }
}

//! The models of this workspace.

use std::sync::LazyLock;

use model_batch::{BatchSize, Centre};
use model_core::sim::Durations;
use model_core::{Error, Result, Room, Trace, mmc};
use model_jackson::Network;
use model_llm::{Replicas, Traffic};
use model_machine::Machine;
use model_retrial_mol::Retrial;
use sim_fleet::{Balanced, Fleet, draw_durations};
use workload::{Deployment, Replay};

use super::{Model, Setup, streams};
use crate::options::{LlmOptions, MachineOptions, OrderOptions};
use crate::parameter::{
    ADMISSION, BATCH, BENCHMARK, CONCURRENCY, CORES, CPU_SHARE, ENGINE, HOLD, INPUT_TOKENS, KV_TOKENS,
    MAX_SEQUENCES, OUTPUT_TOKENS, PATIENCE, PREFILL, PRIORITY, RELEASE, RETRY, ROUTING, SCHEDULER,
    STEP_TOKENS, STREAM, USABLE_SHARE,
};

pub(super) fn models() -> [Model; 10] {
    [mmc(), jackson(), retrial(), ghn(), batch(), mg1(), fleet(), machine(), priority(), llm()]
}

/// The log itself, each request with its own size. It answers when no model is named, and has no name to be asked by.
pub(crate) static LOG_ITSELF: LazyLock<Model> = LazyLock::new(|| {
    Model::new("replay", "")
        .with_parameter(&BATCH)
        .with_parameter(&PRIORITY)
        .with_parameter(&SCHEDULER)
        .with_parameter(&USABLE_SHARE)
        .with_replay(|setup| OrderOptions::of(setup.parameters).apply(&Replay::new(setup.log()?.trace)))
});

fn mmc() -> Model {
    fn queue(setup: &Setup) -> mmc::Queue {
        let queue = mmc::Queue::new(setup.demand());
        match setup.get(&PATIENCE) {
            Some(patience) => queue.with_patience(patience),
            None => queue,
        }
    }
    Model::new(
        "mmc",
        "One pool of servers and one queue, perhaps limited or with requests that give up (Erlang B, C, A)",
    )
    .with_parameter(&PATIENCE)
    .with_room(Room::OptionalCapacity)
    .with_auto(|setup| Ok(queue(setup).best(setup.settings())))
    .with_method("exact", |setup| Ok(queue(setup).exact()))
    .with_method("qed", |setup| Ok(queue(setup).qed()))
    .with_simulator(|setup| Ok(queue(setup).simulate(setup.settings())))
    .with_replay(|setup| Ok(queue(setup).replay(setup.log()?, setup.settings())))
}

fn jackson() -> Model {
    fn network(setup: &Setup) -> Result<Network> {
        setup.all(&HOLD).into_iter().try_fold(Network::new(setup.demand()), Network::with_hold)
    }
    Model::new(
        "jackson",
        "Requests need a server to start up, then keep a slot; those that find no slot are lost",
    )
    .built_for(&HOLD)
    .with_room(Room::Capacity)
    .with_auto(|setup| Ok(network(setup)?.best(setup.settings())))
    .with_method("exact", |setup| Ok(network(setup)?.exact()))
    .with_method("qed", |setup| Ok(network(setup)?.qed()))
    .with_simulator(|setup| Ok(network(setup)?.simulate(setup.settings())))
    .with_replay(|setup| Ok(network(setup)?.replay(setup.log()?, setup.settings())))
}

fn retrial() -> Model {
    fn system(setup: &Setup) -> Result<Retrial> {
        let system = Retrial::new(setup.demand(), setup.need(&RETRY)?)?;
        setup.all(&HOLD).into_iter().try_fold(system, Retrial::with_hold)
    }
    Model::new(
        "retrial",
        "As jackson, or as mmc with a capacity, but blocked requests try again until they get in",
    )
    .built_for(&RETRY)
    .with_parameter(&HOLD)
    .with_room(Room::Capacity)
    .with_auto(|setup| Ok(system(setup)?.best(setup.settings())))
    .with_method("exact", |setup| Ok(system(setup)?.exact().with_cancel(setup.cancel())))
    .with_method("aggregated", |setup| Ok(system(setup)?.aggregated().with_cancel(setup.cancel())))
    .with_method("fixed-point", |setup| Ok(system(setup)?.fixed_point()))
    .with_method("qed", |setup| Ok(system(setup)?.qed()))
    .with_simulator(|setup| Ok(system(setup)?.simulate(setup.settings())))
    .with_replay(|setup| Ok(system(setup)?.replay(setup.log()?, setup.settings())))
}

fn ghn() -> Model {
    fn queue(setup: &Setup) -> model_ghn::Queue {
        model_ghn::Queue::new(setup.demand())
    }
    Model::new(
        "ghn",
        "One pool of servers whose arrivals or durations are more or less variable than exponential",
    )
    .with_classes()
    .for_any_law()
    .with_auto(|setup| Ok(queue(setup).best(setup.settings())))
    .with_method("exact", |setup| Ok(queue(setup).exact().with_cancel(setup.cancel())))
    .with_method("scaled", |setup| Ok(queue(setup).scaled().with_cancel(setup.cancel())))
    .with_method("qed", |setup| Ok(queue(setup).qed()))
    .with_simulator(|setup| Ok(queue(setup).simulate(setup.settings())))
    .with_replay(|setup| Ok(queue(setup).replay(setup.log()?, setup.settings())))
}

fn batch() -> Model {
    fn centre(setup: &Setup) -> Result<Centre> {
        let batch = setup.get(&BATCH).map_or_else(|| BatchSize::fixed(1), Ok)?;
        Ok(Centre::new(setup.demand(), batch)
            .with_release(setup.get(&RELEASE).unwrap_or_default())
            .with_admission(setup.get(&ADMISSION).unwrap_or_default()))
    }
    Model::new("batch", "Requests need several servers at once, as cluster jobs do")
        .built_for(&BATCH)
        .with_parameter(&RELEASE)
        .with_parameter(&ADMISSION)
        .with_room(Room::Buffer)
        .with_auto(|setup| Ok(centre(setup)?.best(setup.settings())))
        .with_method("closure", |setup| Ok(centre(setup)?.closure().with_cancel(setup.cancel())))
        .with_method("embedded", |setup| Ok(centre(setup)?.embedded().with_cancel(setup.cancel())))
        .with_method("exact", |setup| Ok(centre(setup)?.exact().with_cancel(setup.cancel())))
        .with_simulator(|setup| Ok(centre(setup)?.simulate(setup.settings())))
        .with_replay(|setup| centre(setup)?.replay(setup.log()?, setup.settings()))
}

fn mg1() -> Model {
    Model::new("mg1", "One server, with any distribution of service")
        .with_one_server()
        .for_any_law()
        .needing_poisson()
        .with_auto(|setup| Ok(sim_mg1::Queue::new(setup.demand()).best(setup.settings())))
        .with_method("exact", |setup| Ok(sim_mg1::Queue::new(setup.demand()).exact()))
        .with_simulator(|setup| Ok(sim_mg1::Queue::new(setup.demand()).simulate(setup.settings())))
        .with_replay(|setup| Ok(sim_mg1::Queue::new(setup.demand()).replay(setup.log()?, setup.settings())))
}

fn fleet() -> Model {
    fn replicas(setup: &Setup) -> Result<Fleet> {
        Ok(Fleet::new(setup.get(&CONCURRENCY).unwrap_or(1))?
            .with_routing(setup.get(&ROUTING).unwrap_or_default()))
    }
    Model::new("fleet", "Replicas behind a load balancer, each with its own queue")
        .built_for(&ROUTING)
        .built_for(&CONCURRENCY)
        .with_simulator(|setup| Balanced::simulate(replicas(setup)?, &setup.demand(), setup.settings()))
        .with_replay(|setup| {
            Ok(Balanced::replay(replicas(setup)?, &setup.demand(), timed(setup)?, setup.settings()))
        })
}

fn machine() -> Model {
    fn machine(setup: &Setup) -> Result<Machine> {
        let deployment = MachineOptions::of(setup.parameters).deployment()?;
        let cores =
            deployment.cores().ok_or_else(|| Error::missing(CORES.name(), "give those of one replica"))?;
        let machine = Machine::new(setup.demand(), cores);
        match deployment {
            Deployment::Replicas(fleet) => machine.in_replicas(fleet.concurrency(), fleet.routing()),
            _ => Ok(machine),
        }
    }
    Model::new("machine", "Workers that share cores, in one replica or several")
        .giving_way()
        .built_for(&CORES)
        .built_for(&CPU_SHARE)
        .with_parameter(&ROUTING)
        .with_parameter(&CONCURRENCY)
        .with_auto(|setup| Ok(machine(setup)?.best(setup.settings())))
        .with_method("exact", |setup| Ok(machine(setup)?.exact()))
        .with_simulator(|setup| Ok(machine(setup)?.simulate(setup.settings())))
        .with_replay(|setup| Ok(machine(setup)?.replay(timed(setup)?, setup.settings())))
}

fn priority() -> Model {
    Model::new("priority", "Classes of requests, each with its own waits, of which some may go first")
        .giving_way()
        .built_for(&STREAM)
        .built_for(&PRIORITY)
        .with_parameter(&CORES)
        .with_parameter(&CPU_SHARE)
        .with_parameter(&ROUTING)
        .with_parameter(&CONCURRENCY)
        .with_auto(|setup| Ok(streams(setup.parameters)?.best(setup.settings())))
        .with_method("exact", |setup| Ok(streams(setup.parameters)?.exact()))
        .with_simulator(|setup| Ok(streams(setup.parameters)?.simulate(setup.settings())))
        .with_replay(|setup| {
            let deployment = MachineOptions::of(setup.parameters).deployment()?;
            OrderOptions::of(setup.parameters)
                .apply(&Replay::new(timed(setup)?.without_sizes()?).on(deployment)?)
        })
}

fn llm() -> Model {
    fn replicas(setup: &Setup) -> Result<Replicas> {
        let replicas = Replicas::new(LlmOptions::of(setup.parameters).gpu()?);
        Ok(setup.get(&ROUTING).map_or(replicas, |routing| replicas.with_routing(routing)))
    }
    fn traffic(setup: &Setup) -> Result<Traffic> {
        let demand = setup.demand();
        Ok(Traffic::new(demand.arrival_rate(), LlmOptions::of(setup.parameters).lengths()?)?
            .with_arrivals(demand.arrivals()))
    }
    Model::new("llm", "Replicas of a language model, whose GPUs work on all their requests at once")
        .giving_way()
        .with_tokens()
        .built_for(&BENCHMARK)
        .built_for(&ENGINE)
        .with_parameter(&MAX_SEQUENCES)
        .with_parameter(&KV_TOKENS)
        .with_parameter(&STEP_TOKENS)
        .with_parameter(&PREFILL)
        .with_parameter(&INPUT_TOKENS)
        .with_parameter(&OUTPUT_TOKENS)
        .with_parameter(&ROUTING)
        .with_simulator(|setup| replicas(setup)?.simulate(traffic(setup)?, setup.settings()))
        .with_method("fluid", |setup| Ok(replicas(setup)?.fluid(traffic(setup)?)))
        .with_replay(|setup| replicas(setup)?.replay(&setup.log()?.trace, setup.settings()))
}

/// The log's requests, with durations that are drawn if a service was given.
fn timed(setup: &Setup) -> Result<Trace> {
    let log = setup.log()?;
    match log.durations {
        Durations::Service => Ok(log.trace),
        _ => draw_durations(&log.trace, setup.demand().service(), setup.settings().seed()),
    }
}

//! The exact steady state.

use super::abandonment::Impatient;
use super::bounded::Scaled;
use super::patience::OfferedWait;
use super::{Queue, erlang_b, erlang_c};
use crate::{Accuracy, Evaluation, Metric, Query, Resources, Result, Room};

pub(crate) fn evaluate(queue: &Queue, resources: Resources, query: &Query) -> Result<Evaluation> {
    let (servers, capacity) = resources.checked(Room::OptionalCapacity)?;
    let Queue { demand, patience } = queue;
    let load = demand.load();
    let service = demand.service();
    let mean_service = service.mean();
    let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
    if let Some(patience) = patience.as_ref().filter(|_| load > 0.0 && capacity > servers) {
        let room = resources.capacity().map_or(f64::INFINITY, |capacity| (capacity - servers) as f64);
        if patience.is_exponential() {
            Impatient::new(demand, patience.mean(), servers, room)?.record(
                &mut evaluation,
                query,
                service,
            )?;
        } else {
            OfferedWait::new(demand, patience, servers, room)?.record(&mut evaluation, query, service)?;
        }
    } else if resources.capacity().is_some() {
        let shares = Scaled::new(load, 0.0, servers, capacity).shares_without_hold();
        shares.record(&mut evaluation, query, demand.arrival_rate() * shares.p_admit, service, 0.0)?;
    } else {
        let p_wait = erlang_c(servers, load)?;
        let p_lost = erlang_b(servers, load)?;
        let spare = servers as f64 - load;
        evaluation.set_unlimited_queue(demand, servers, p_wait, p_wait / spare * mean_service);
        evaluation.set(Metric::PAllBusy, p_wait);
        evaluation.set(Metric::PImmediate, spare * (1.0 - p_lost) / (spare + load * p_lost));
        let service = service.clone();
        evaluation.set_tails_on_demand(query, move |evaluation, query| {
            evaluation.set_exponential_tails(query, &service, mean_service / spare)
        })?;
    }
    if patience.is_some() && evaluation.get(Metric::PAbandon).is_none() {
        evaluation.set(Metric::PAbandon, 0.0);
    }
    // A loss system depends on the service distribution through its mean alone.
    if capacity == servers {
        demand.assume_poisson(&mut evaluation);
    } else {
        demand.assume_markovian(&mut evaluation);
    }
    evaluation.checked()
}

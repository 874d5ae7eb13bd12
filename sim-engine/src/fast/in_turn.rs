//! A fixed number of replicas that take requests in turn. Each is a queue of its own, whatever the others hold.

use model_core::Trace;
use model_core::sim::{Served, delay};

/// Past so many servers in a replica, keeping them in order costs more than the engine does.
pub const MOST_SERVERS: u64 = 64;

/// Each request must take one server.
pub fn serve(trace: &Trace, replicas: u64, concurrency: u64) -> Served {
    let jobs = trace.jobs();
    let replicas = jobs.len().min(replicas as usize);
    let concurrency = jobs.len().div_ceil(replicas).min(concurrency as usize);
    let mut served = Served::new(trace);
    // When each server of each replica is free, in ascending order.
    let mut all = vec![0.0; replicas * concurrency];
    for (round, turn) in jobs.chunks(replicas).enumerate() {
        for (replica, (job, free)) in turn.iter().zip(all.chunks_exact_mut(concurrency)).enumerate() {
            let start = if free[0] > job.arrival { free[0] } else { job.arrival };
            served.record(round * replicas + replica, delay(job.arrival, start), job.duration);
            // Its end takes the place of the first, and sinks to its own without a branch.
            let mut end = start + job.duration;
            for place in 1..concurrency {
                let other = free[place];
                free[place - 1] = if other < end { other } else { end };
                end = if other > end { other } else { end };
            }
            free[concurrency - 1] = end;
        }
    }
    served
}

//! The fast loop for one replica, which the tests hold to the engine and to plain stepping.

use model_core::Job;

use crate::batch::Batch;
use crate::{Gpu, Times};

impl Gpu {
    /// What each of these requests, which are in order of arrival, meets at one replica.
    ///
    /// With a limit on `clients`, a request that finds them all in use is sent when the next one ends, and its times
    /// run from then. That is how load tests measure.
    pub fn serve(&self, jobs: &[Job], clients: Option<u64>) -> Vec<Times> {
        let mut all = vec![Times::default(); jobs.len()];
        let mut batch = Batch::new(*self);
        let mut free = clients.unwrap_or(u64::MAX).max(1);
        let mut next = 0;
        let mut now = 0.0_f64;
        loop {
            let due = batch.next_event();
            if let Some(job) =
                jobs.get(next).filter(|job| free > 0 && (job.arrival < due || job.arrival <= now))
            {
                now = now.max(job.arrival);
                all[next].sent = now;
                batch.arrive(now, next, job.tokens());
                free -= 1;
                next += 1;
            } else if due.is_finite() {
                now = due;
                if let Some((place, streamed)) = batch.advance() {
                    let times = &mut all[place];
                    times.first_token = streamed.first - times.sent;
                    times.response = streamed.last - times.sent;
                    free += 1;
                }
            } else {
                return all;
            }
        }
    }
}

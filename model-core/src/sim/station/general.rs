//! The loop that takes every option, one request at a time.

use crate::sim::{Need, Pool, Replication, Tally, Variates, Work, delay};

pub(super) struct General {
    pub gaps: Variates,
    pub work: Work,
    pub patience: Option<Variates>,
    pub servers: Pool,
    pub slots: Option<Pool>,
    pub now: f64,
    pub wait_over: f64,
}

impl Replication for General {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        let mut now = self.now;
        for _ in 0..arrivals {
            now += self.gaps.draw();
            // Every request draws everything, so that other resources meet the same requests.
            let Need { service, hold } = self.work.draw();
            let patience = self.patience.as_mut().map_or(f64::INFINITY, Variates::draw);
            if self.slots.as_ref().is_some_and(|slots| delay(now, slots.earliest()) > 0.0) {
                tally.blocked += 1;
                continue;
            }
            let offered = delay(now, self.servers.earliest());
            let leaves = if offered > patience {
                tally.abandon(patience, self.wait_over);
                now + patience
            } else {
                let start = now + offered;
                tally.all_busy += delay(start, self.servers.occupy(start + service));
                tally.held += hold;
                tally.admit(offered, service, self.wait_over);
                start + service + hold
            };
            tally.immediate += u64::from(offered == 0.0);
            if let Some(slots) = &mut self.slots {
                slots.occupy(leaves);
            }
        }
        tally.elapsed += now - std::mem::replace(&mut self.now, now);
        tally.arrivals += arrivals;
    }

    fn finish(&mut self, tally: &mut Tally) {
        let end = self.slots.iter().chain([&self.servers]).map(Pool::latest).fold(self.now, f64::max);
        tally.elapsed += end - std::mem::replace(&mut self.now, end);
    }

    fn is_random(&self) -> bool {
        self.gaps.is_random()
            || self.work.is_random()
            || self.patience.as_ref().is_some_and(Variates::is_random)
    }
}

//! Slots and an orbit, in units of the mean service time. Steady systems, logs and schedules all run on it.

use model_core::sim::{Need, Pool, RequestSource, Streams, Variates, Work, delay};
use model_core::{Distribution, Result};

use crate::Retrial;

/// The logged requests in the orbit, each of which keeps its own duration.
struct Returning {
    needs: Vec<Need>,
    /// Uniform values, to pick the one that retries.
    picks: Variates,
}

pub(crate) struct Engine {
    /// `None` if nothing is turned away.
    pub slots: Option<Pool>,
    pub now: f64,
    pub orbit: u64,
    /// The orbit integrated over time, for the caller to take.
    pub orbit_area: f64,
    work: Work,
    retries: Variates,
    /// `None` where needs are independent draws, which can wait until a request is admitted.
    returning: Option<Returning>,
}

impl Engine {
    pub fn new(
        model: &Retrial,
        source: &RequestSource,
        capacity: Option<u64>,
        streams: &mut Streams,
    ) -> Result<Self> {
        let service = model.demand().service();
        let work = source.work(service, model.network.holds(), streams)?;
        let retries =
            Variates::new(&Distribution::exponential(model.mean_retry)?, service.mean(), streams.stream())?;
        let returning = source.log().map(|_| Returning {
            needs: Vec::new(),
            picks: Variates::from_quantile(|u| u, streams.stream()),
        });
        Ok(Self {
            slots: capacity.map(Pool::new).transpose()?,
            now: 0.0,
            orbit: 0,
            orbit_area: 0.0,
            work,
            retries,
            returning,
        })
    }

    /// `start(now, need)` books a server for an admitted request, and returns when it gives up its slot.
    #[inline(always)]
    fn admit(&mut self, need: Need, start: &mut impl FnMut(f64, Need) -> f64) {
        let leaves = start(self.now, need);
        if let Some(slots) = &mut self.slots {
            slots.occupy(leaves);
        }
    }

    /// When a slot is next free.
    #[inline(always)]
    fn opens(&self) -> f64 {
        self.slots.as_ref().map_or(0.0, Pool::earliest)
    }

    /// Lets the orbit retry until `time`. Attempts on a full system change nothing, so they are skipped.
    #[inline(always)]
    pub fn retry_until(&mut self, time: f64, start: &mut impl FnMut(f64, Need) -> f64) {
        while self.orbit > 0 {
            let open = self.now.max(self.opens());
            let next = if open < time { open + self.retries.draw() / self.orbit as f64 } else { time };
            self.orbit_area += self.orbit as f64 * (next.min(time) - self.now);
            if next >= time {
                break;
            }
            self.now = next;
            self.orbit -= 1;
            let need = match &mut self.returning {
                Some(Returning { needs, picks }) => {
                    needs.swap_remove(((picks.draw() * needs.len() as f64) as usize).min(needs.len() - 1))
                }
                None => self.work.draw(),
            };
            self.admit(need, start);
        }
        self.now = time;
    }

    /// A first attempt at the current time. Returns whether it was admitted.
    #[inline(always)]
    pub fn arrive(&mut self, start: &mut impl FnMut(f64, Need) -> f64) -> bool {
        let admitted = delay(self.now, self.opens()) == 0.0;
        if admitted {
            let need = self.work.draw();
            self.admit(need, start);
        } else {
            self.orbit += 1;
            if let Some(returning) = &mut self.returning {
                returning.needs.push(self.work.draw());
            }
        }
        admitted
    }
}

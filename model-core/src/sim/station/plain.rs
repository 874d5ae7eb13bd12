//! The fast loop, which takes requests a block at a time.

use crate::sim::pool::TURNS;
use crate::sim::{BLOCK, Pool, Replication, Tally, Variates, delay, vectorized};

/// Independent queues with no capacity, patience or hold. Each request needs the result of the one before
/// it, so the processor works on the other queues while it waits for that.
pub(super) struct Plain {
    pub gaps: Variates,
    pub services: Variates,
    pub servers: [Pool; TURNS],
    pub now: [f64; TURNS],
    pub wait_over: f64,
}

impl Plain {
    #[inline(always)]
    fn run(&mut self, blocks: u64, tally: &mut Tally) {
        let [mut times, mut waits, mut saturated] = [[0.0; BLOCK]; 3];
        let mut free = [0.0; BLOCK + TURNS];
        for _ in 0..blocks {
            let gaps = self.gaps.draw_block();
            let services = self.services.draw_block();
            let mut now = self.now;
            for (times, gaps) in times.as_chunks_mut::<TURNS>().0.iter_mut().zip(gaps.as_chunks::<TURNS>().0)
            {
                now.iter_mut().zip(gaps).for_each(|(now, gap)| *now += gap);
                *times = now;
            }
            self.now = now;
            free[..TURNS].copy_from_slice(&self.servers.each_ref().map(Pool::earliest));
            Pool::serve_in_turn(&mut self.servers, &times, services, &mut free[TURNS..]);
            for index in 0..BLOCK {
                waits[index] = delay(times[index], free[index]);
                saturated[index] = delay(times[index] + waits[index], free[index + TURNS]);
            }
            tally.add_block(gaps, services, &waits, &saturated, self.wait_over);
        }
    }
}

impl Replication for Plain {
    fn advance(&mut self, arrivals: u64, tally: &mut Tally) {
        vectorized(
            #[inline(always)]
            || self.run(arrivals.div_ceil(BLOCK as u64), tally),
        );
    }
}

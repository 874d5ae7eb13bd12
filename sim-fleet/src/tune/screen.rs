//! Short stretches of a long log, on which most settings show that they cannot win.
//!
//! Settings are compared stretch by stretch with the most alike of those that have run on the whole log, so what the
//! traffic does to both cancels. Those that may yet win are always judged on the whole log.
//!
//! That holds only if the load changes smoothly. Otherwise a few moments decide, and any sample can miss them.

use model_core::{Result, Trace};

use super::smooth::is_smooth;

/// A shorter log is quick enough to run whole.
const FEWEST_REQUESTS: usize = 100_000;
/// The stretches that settings are first run on, and the most. Each further look doubles them.
const FIRST_LOOK: usize = 8;
const MOST_STRETCHES: usize = 32;
/// The most of the log that they may take, with their lead-ins.
const MOST_SHARE: f64 = 0.34;
/// A lead-in is at least this share of the log, so many seconds, and so many times what a request and a start-up take.
/// It must outlast the scale-down windows that are tried.
const LEAD_SHARE: f64 = 1.0 / 800.0;
const LEAST_LEAD: f64 = 1_500.0;
const SETTLING: f64 = 10.0;
/// The standard errors by which settings must be worse before they are dropped, at each look: Student's t at 99.9%.
const SURE: [f64; 3] = [4.79, 3.73, 3.37];
/// Settings that differ on fewer stretches than this show nothing of how they differ elsewhere.
const FEWEST_DIFFERING: usize = 4;

/// The replica-hours of a run, and how far it is over each target that is an average.
#[derive(Clone, Debug)]
pub struct Marks {
    pub cost: f64,
    pub excesses: Vec<f64>,
}

#[derive(Debug)]
pub struct Stretch {
    pub trace: Trace,
    /// How many like it the log stands for.
    weight: f64,
}

/// Any first few of its stretches are spread from the quietest times to the busiest.
#[derive(Debug, Default)]
pub struct Screen {
    stretches: Vec<Stretch>,
}

/// Settings with their marks on the whole log, and on every stretch.
pub struct Known {
    pub whole: Marks,
    pub parts: Vec<Marks>,
}

/// A total over the whole log, as some stretches show it.
#[derive(Clone, Copy)]
struct Guess {
    value: f64,
    error: f64,
}

/// What the stretches so far promise of some settings.
pub struct Promise {
    /// The most standard errors by which a target seems to be missed, or 0.
    pub doubt: f64,
    pub cost: f64,
    /// Whether they cannot beat the leader.
    pub is_hopeless: bool,
}

impl Screen {
    /// There are no stretches if the log is short beside the `startup` of a replica or its requests, or is not smooth.
    pub fn of(trace: &Trace, startup: f64) -> Result<Self> {
        let jobs = trace.measured();
        let first = jobs[0].arrival;
        let span = jobs[jobs.len() - 1].arrival - first;
        // The duration that a second of work belongs to on average.
        let squares: f64 = jobs.iter().map(|job| job.duration * job.duration).sum();
        let duration = squares / (trace.mean_duration() * jobs.len() as f64).max(f64::MIN_POSITIVE);
        let lead = (LEAD_SHARE * span).max(LEAST_LEAD).max(SETTLING * (duration + startup));
        let length = lead.max(2.0 * LEAD_SHARE * span);
        let fitting = ((MOST_SHARE * span / (lead + length)) as usize).min(MOST_STRETCHES);
        if jobs.len() < FEWEST_REQUESTS || fitting < FIRST_LOOK || !is_smooth(jobs, length) {
            return Ok(Self::default());
        }
        let cells = ((span - lead) / length).floor();
        let before = |time: f64| jobs.partition_point(|job| job.arrival < time);
        // In order of their traffic, so that any few stretches have quiet and busy times, whatever the log's cycle.
        let mut starts: Vec<f64> =
            (0..cells as usize).map(|cell| first + lead + cell as f64 * length).collect();
        starts.sort_by_cached_key(|start| before(start + length) - before(*start));
        let bits = fitting.ilog2();
        let stretch = |index: u32| {
            // Reversed bits spread the first few over that order.
            let place = f64::from(index.reverse_bits() >> (u32::BITS - bits));
            let start = starts[((place + 0.5) / f64::from(1 << bits) * cells) as usize];
            // It runs from the request before its start to the one after its end, so that idle times count too.
            let from = before(start).saturating_sub(1);
            let to = before(start + length).min(jobs.len() - 1);
            let lead_in = before(jobs[from].arrival - lead);
            let trace = trace.excerpt(lead_in..to + 1, from - lead_in)?;
            Ok(Stretch { trace, weight: cells * length / (jobs[to].arrival - jobs[from].arrival) })
        };
        Ok(Self { stretches: (0..1 << bits).map(stretch).collect::<Result<_>>()? })
    }

    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty()
    }

    /// The stretches to run next, once so many are `done`. There are none after the last.
    pub fn next_look(&self, done: usize) -> &[Stretch] {
        &self.stretches[done..(2 * done).max(FIRST_LOOK).min(self.stretches.len())]
    }

    fn guess_from(&self, parts: &[Marks], known: Option<&Known>, mark: impl Fn(&Marks) -> f64) -> Guess {
        let base = |place: usize| known.map_or(0.0, |known| mark(&known.parts[place]));
        let scaled = |place: usize| self.stretches[place].weight * (mark(&parts[place]) - base(place));
        let n = parts.len() as f64;
        let mean = (0..parts.len()).map(scaled).sum::<f64>() / n;
        let squares: f64 = (0..parts.len()).map(|place| (scaled(place) - mean).powi(2)).sum();
        let differing = (0..parts.len()).filter(|place| scaled(*place).abs() > 1e-9).count();
        Guess {
            value: mean + known.map_or(0.0, |known| mark(&known.whole)),
            error: if differing < FEWEST_DIFFERING {
                f64::INFINITY
            } else {
                (squares / (n - 1.0) / n).sqrt()
            },
        }
    }

    fn guess(&self, parts: &[Marks], known: &[Known], mark: impl Fn(&Marks) -> f64) -> Guess {
        let guesses = known.iter().map(|known| self.guess_from(parts, Some(known), &mark));
        let closest = guesses.min_by(|x, y| x.error.total_cmp(&y.error));
        closest.unwrap_or_else(|| self.guess_from(parts, None, &mark))
    }

    /// What settings with these marks on the first stretches promise, if they have a cost `to_beat`.
    pub fn promise(&self, parts: &[Marks], known: &[Known], to_beat: Option<f64>) -> Promise {
        let Some(first) = parts.first() else { return Promise { doubt: 0.0, cost: 0.0, is_hopeless: false } };
        let cost = self.guess(parts, known, |marks| marks.cost);
        let excess = |target: usize| self.guess(parts, known, |marks| marks.excesses[target]);
        let doubts = (0..first.excesses.len()).map(excess).map(|excess| excess.value / excess.error);
        let doubt = doubts.fold(0.0, f64::max);
        let sure = SURE[(parts.len() / FIRST_LOOK).ilog2() as usize];
        // The closest of many guesses can be so by luck, and a plainer one must agree with it.
        let misses = |target: usize| {
            let Guess { value, error } = excess(target);
            value > sure * error && self.guess_from(parts, None, |marks| marks.excesses[target]).value > 0.0
        };
        let is_dearer = |to_beat: f64| {
            let leader = known.iter().find(|known| known.whole.cost == to_beat);
            let beside_leader = self.guess_from(parts, leader, |marks| marks.cost);
            cost.value - sure * cost.error > to_beat && beside_leader.value - beside_leader.error > to_beat
        };
        let is_hopeless =
            to_beat.is_some_and(|to_beat| (0..first.excesses.len()).any(misses) || is_dearer(to_beat));
        Promise { doubt, cost: cost.value, is_hopeless }
    }
}

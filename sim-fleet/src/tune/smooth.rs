//! Whether a few stretches of a log can stand for all of it.

use model_core::Job;

/// A load jumps if the work in neighbouring periods of so many seconds differs by this factor.
const PERIODS: [f64; 2] = [300.0, 1_200.0];
const JUMP: f64 = 1.5;
/// A peak is rare if it has this many times the work of the stretch that is a tenth of the way down from it.
const RARE_PEAK: f64 = 1.25;
/// The standard errors by which either must stand out.
const BEYOND_CHANCE: f64 = 5.5;

/// The durations of the requests that arrive in one period.
#[derive(Clone, Copy, Default)]
struct Work {
    sum: f64,
    squares: f64,
}

impl Work {
    /// That of each whole period of so many seconds.
    fn of_each(jobs: &[Job], period: f64) -> Vec<Self> {
        let place = |job: &Job| ((job.arrival - jobs[0].arrival) / period) as usize;
        let mut all = vec![Self::default(); place(&jobs[jobs.len() - 1])];
        for job in jobs {
            if let Some(work) = all.get_mut(place(job)) {
                work.sum += job.duration;
                work.squares += job.duration * job.duration;
            }
        }
        all
    }

    fn exceeds(self, other: Self, factor: f64) -> bool {
        self.sum > factor * other.sum
            && self.sum - other.sum > BEYOND_CHANCE * (self.squares + other.squares).sqrt()
    }
}

fn has_jump(jobs: &[Job], period: f64) -> bool {
    Work::of_each(jobs, period)
        .windows(2)
        .any(|pair| pair[0].exceeds(pair[1], JUMP) || pair[1].exceeds(pair[0], JUMP))
}

fn has_rare_peak(jobs: &[Job], length: f64) -> bool {
    let mut all = Work::of_each(jobs, length);
    all.sort_by(|x, y| y.sum.total_cmp(&x.sum));
    all.first().is_some_and(|peak| peak.exceeds(all[all.len() / 10], RARE_PEAK))
}

/// Whether the load has no jump, no rare peak, and no idle time that is longer than a stretch of this `length`.
pub fn is_smooth(jobs: &[Job], length: f64) -> bool {
    // With less than a request in a period, there is no telling.
    let is_sparse = jobs[jobs.len() - 1].arrival - jobs[0].arrival > PERIODS[0] * jobs.len() as f64;
    let has_gap = jobs.windows(2).any(|pair| pair[1].arrival - pair[0].arrival > length);
    !is_sparse
        && !has_gap
        && !has_rare_peak(jobs, length)
        && !PERIODS.iter().any(|period| has_jump(jobs, *period))
}

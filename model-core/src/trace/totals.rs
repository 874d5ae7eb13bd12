use super::Job;

/// What some requests come to if none waits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// Their seconds in service.
    pub duration: f64,
    /// The same, times the servers that each holds.
    pub work: f64,
    /// Those servers, summed.
    pub size: u64,
    /// The most that one holds.
    pub largest: u32,
    /// When the last ends.
    pub end: f64,
}

impl Totals {
    pub(super) fn of(jobs: &[Job]) -> Self {
        jobs.iter().fold(Self::default(), |sum, job| Self {
            duration: sum.duration + job.duration,
            work: sum.work + job.duration * f64::from(job.size),
            size: sum.size + u64::from(job.size),
            largest: sum.largest.max(job.size),
            end: if job.end() > sum.end { job.end() } else { sum.end },
        })
    }
}

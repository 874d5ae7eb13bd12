//! Stretches of a log that are long enough to be nearly independent.

use model_core::Job;

use crate::seconds::DAY;

const MOST: usize = 32;
/// With fewer than this, nothing could be said of their spread.
const FEWEST: usize = 4;
/// Neighbouring quarters of a block may be correlated by this much, which leaves little between whole blocks.
const QUARTER_CORRELATION: f64 = 0.5;
/// A block outlasts this many of the durations that the work is made of.
const DURATIONS: f64 = 5.0;
/// The correlation between the same hours of neighbouring days that makes a daily cycle.
const DAILY_CORRELATION: f64 = 0.3;

/// Equal stretches of time. The last also takes what is left over.
#[derive(Clone, Copy, Debug)]
pub struct Blocks {
    pub count: usize,
    pub length: f64,
    start: f64,
}

fn correlation(values: &[f64], lag: usize) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let product = |lag: usize| {
        values.iter().zip(values.iter().skip(lag)).map(|(x, y)| (x - mean) * (y - mean)).sum::<f64>()
    };
    product(lag) / product(0).max(f64::MIN_POSITIVE)
}

impl Blocks {
    pub fn place(&self, job: &Job) -> usize {
        (((job.arrival - self.start) / self.length) as usize).min(self.count - 1)
    }

    /// The work that arrives in each of `parts` equal parts of every block.
    fn work(&self, jobs: &[Job], parts: usize) -> Vec<f64> {
        let cells = Self { count: self.count * parts, length: self.length / parts as f64, ..*self };
        let inside = jobs.partition_point(|job| job.arrival - self.start <= self.length * self.count as f64);
        cells
            .parts(&jobs[..inside])
            .map(|part| part.iter().map(|job| job.duration * f64::from(job.size)).sum())
            .collect()
    }

    /// The requests in each block.
    pub fn parts(self, mut jobs: &[Job]) -> impl Iterator<Item = &[Job]> {
        (0..self.count).map(move |place| {
            let (part, later) = jobs.split_at(jobs.partition_point(|job| self.place(job) <= place));
            jobs = later;
            part
        })
    }

    /// As many as the log's bursts and durations allow. They are whole days where it has a daily cycle.
    pub fn of(jobs: &[Job]) -> Self {
        let start = jobs[0].arrival;
        let span = (jobs[jobs.len() - 1].arrival - start).max(f64::MIN_POSITIVE);
        let (work, squares) = jobs.iter().fold((0.0, 0.0), |(work, squares), job| {
            let own = job.duration * f64::from(job.size);
            (work + own, squares + own * job.duration)
        });
        let shortest = DURATIONS * squares / work;
        let suits = |blocks: &Self, parts: usize| {
            blocks.length >= shortest && correlation(&blocks.work(jobs, parts), 1) < QUARTER_CORRELATION
        };

        // A log of whole days ends a moment before the last of them does.
        let days = (span / DAY + 0.01) as usize;
        if (FEWEST..100_000).contains(&days) {
            let by_day = Self { count: days, length: DAY, start };
            let mut hours = by_day.work(jobs, 24);
            // Without each day's own level, a slow drift cannot pass for a cycle.
            for day in hours.chunks_mut(24) {
                let mean = day.iter().sum::<f64>() / 24.0;
                day.iter_mut().for_each(|hour| *hour -= mean);
            }
            if correlation(&hours, 24) > DAILY_CORRELATION {
                let of_days = |each: usize| Self { count: days / each, length: each as f64 * DAY, start };
                return (days.div_ceil(MOST)..days / FEWEST)
                    .map(of_days)
                    .find(|blocks| suits(blocks, 1))
                    .unwrap_or(of_days(days / FEWEST));
            }
        }
        let equal = |count: usize| Self { count, length: span / count as f64, start };
        [MOST, MOST / 2, MOST / 4]
            .map(equal)
            .into_iter()
            .find(|blocks| suits(blocks, 4))
            .unwrap_or(equal(FEWEST))
    }
}

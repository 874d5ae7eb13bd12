//! What a replication counts.

use super::measure::Kept;
use super::{BLOCK, Block, Histogram, LANES};
use crate::Metric;

/// Adds by halves, which vectorises where a running sum cannot.
#[inline(always)]
fn sum(block: &Block) -> f64 {
    const PART: usize = BLOCK / 8;
    let mut sums = [0.0; PART];
    for (index, sum) in sums.iter_mut().enumerate() {
        let at = |part: usize| block[index + part * PART];
        *sum = ((at(0) + at(1)) + (at(2) + at(3))) + ((at(4) + at(5)) + (at(6) + at(7)));
    }
    sums.as_chunks::<LANES>().0.iter().map(|row| row.iter().sum::<f64>()).sum()
}

/// Sums over the measured part of one replication, with times in mean service times.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tally {
    /// The length of time covered.
    pub elapsed: f64,
    /// First attempts.
    pub arrivals: u64,
    /// First attempts that were turned away.
    pub blocked: u64,
    /// Requests admitted.
    pub admitted: u64,
    /// Admitted requests that waited.
    pub waited: u64,
    /// Admitted requests that waited past the threshold.
    pub waited_over: u64,
    /// Admitted requests that gave up.
    pub abandoned: u64,
    /// First attempts that started at once.
    pub immediate: u64,
    /// Waiting time, summed over requests.
    pub wait: f64,
    /// Service time, summed over requests.
    pub service: f64,
    /// The number waiting, integrated over time.
    pub queued: f64,
    /// The number of busy servers, integrated over time.
    pub busy: f64,
    /// The number in delay stages, integrated over time.
    pub held: f64,
    /// The number waiting to retry, integrated over time.
    pub orbit: f64,
    /// Attempts after the first.
    pub retries: f64,
    /// Time with every server busy.
    pub all_busy: f64,
    /// The waits, or a fair sample of them.
    pub waits: Histogram,
    /// The response times of the requests that were served, or a fair sample of them.
    pub responses: Option<Histogram>,
    /// Served requests whose response went past the threshold.
    pub responded_over: u64,
    /// That threshold, if one is asked for.
    pub(super) response_over: Option<f64>,
    /// Every wait and response, where a log is replayed once and its percentiles can be exact.
    pub(super) kept: Option<Box<Kept>>,
    /// Sums that only one model needs.
    pub extra: Vec<f64>,
}

impl Tally {
    /// A tally that also counts the responses past a threshold.
    pub(super) fn new(response_over: Option<f64>) -> Self {
        Self { response_over, ..Self::default() }
    }

    /// Counts an admitted request that is served by one server. `wait_over` is the threshold.
    #[inline(always)]
    pub fn admit(&mut self, wait: f64, service: f64, wait_over: f64) {
        self.count_wait(wait, wait_over);
        self.add_times(wait, service);
        self.responses.get_or_insert_default().record_duration(wait + service);
        self.responded_over +=
            u64::from(self.response_over.is_some_and(|threshold| wait + service > threshold));
        if let Some(kept) = &mut self.kept {
            kept.add_response(wait, service);
        }
    }

    /// Counts an admitted request that gives up after this wait.
    #[inline(always)]
    pub fn abandon(&mut self, wait: f64, wait_over: f64) {
        self.abandoned += 1;
        self.count_wait(wait, wait_over);
        self.add_times(wait, 0.0);
    }

    #[inline(always)]
    fn count_wait(&mut self, wait: f64, wait_over: f64) {
        self.admitted += 1;
        self.waited += u64::from(wait > 0.0);
        self.waited_over += u64::from(wait > wait_over);
        self.waits.record(wait);
        if let Some(kept) = &mut self.kept {
            kept.add_wait(wait);
        }
    }

    /// Counts a block of arrivals that are all admitted and served, in loops that vectorise.
    /// `saturated` is the time with every server busy that each one adds.
    #[inline(always)]
    pub fn add_block(
        &mut self,
        gaps: &Block,
        services: &Block,
        waits: &Block,
        saturated: &Block,
        wait_over: f64,
    ) {
        let mut waited = 0;
        let mut waited_over = 0;
        for &wait in waits {
            waited += u64::from(wait > 0.0);
            waited_over += u64::from(wait > wait_over);
        }
        // Neighbouring waits are alike, so percentiles lose little from a sample of them.
        let responses = self.responses.get_or_insert_default();
        for index in (0..BLOCK).step_by(LANES + 1) {
            self.waits.record(waits[index]);
            responses.record_duration(waits[index] + services[index]);
        }
        if let Some(threshold) = self.response_over {
            let is_over = |(wait, service): (&f64, &f64)| u64::from(wait + service > threshold);
            self.responded_over += waits.iter().zip(services).map(is_over).sum::<u64>();
        }
        self.elapsed += sum(gaps);
        self.arrivals += BLOCK as u64;
        self.admitted += BLOCK as u64;
        self.waited += waited;
        self.waited_over += waited_over;
        self.immediate += BLOCK as u64 - waited;
        self.add_times(sum(waits), sum(services));
        self.all_busy += sum(saturated);
    }

    #[inline(always)]
    fn add_times(&mut self, wait: f64, service: f64) {
        self.wait += wait;
        self.queued += wait;
        self.service += service;
        self.busy += service;
    }

    /// The two sums whose ratio is a metric, before any change of time unit. This defines each share and mean for
    /// every simulation and replay. `servers` is their mean over the time.
    pub fn ratio(&self, metric: Metric, servers: f64) -> Option<(f64, f64)> {
        let arrivals = self.arrivals as f64;
        let admitted = self.admitted as f64;
        Some(match metric {
            Metric::PBlock => (self.blocked as f64, arrivals),
            Metric::PWait => (self.waited as f64, admitted),
            Metric::PAllBusy => (self.all_busy, self.elapsed),
            Metric::PImmediate => (self.immediate as f64, arrivals),
            Metric::PAbandon => (self.abandoned as f64, admitted),
            Metric::MeanWait => (self.wait, admitted),
            Metric::PWaitOver => (self.waited_over as f64, admitted),
            Metric::PResponseOver => (self.responded_over as f64, admitted - self.abandoned as f64),
            Metric::MeanResponse => (self.wait + self.service, admitted),
            Metric::MeanQueue => (self.queued, self.elapsed),
            Metric::MeanInSystem => (self.queued + self.busy + self.held, self.elapsed),
            Metric::MeanOrbit => (self.orbit, self.elapsed),
            Metric::MeanAttempts => (arrivals + self.retries, arrivals),
            Metric::MeanRetryTime => (self.orbit, arrivals),
            Metric::Utilization => (self.busy / servers, self.elapsed),
            Metric::Throughput => (admitted - self.abandoned as f64, self.elapsed),
            _ => return None,
        })
    }
}

//! What every analytic method finds, and the metrics that follow. Time is in mean service times.

use model_core::numeric::erlang_mixture::ErlangMixture;
use model_core::{Evaluation, Metric, Query, Result};

use crate::Centre;

/// The most states for which the distribution of tasks is reported.
const MAX_REPORTED: usize = 100_000;

/// The fate of an arriving batch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fate {
    pub starts: f64,
    pub waits: f64,
    pub blocked: f64,
}

#[derive(Default)]
pub(crate) struct Outcome {
    /// For each batch size.
    pub fates: Vec<Fate>,
    pub p_all_busy: f64,
    pub queued_tasks: f64,
    /// E[W], E[W²], E[W³] and E[W⁴] over admitted batches.
    pub wait_moments: [f64; 4],
    /// The wait of those who wait, and its rate of departures.
    pub delay: Option<(ErlangMixture, f64)>,
    /// Whether that distribution is exact, given that the chain is.
    pub has_exact_shape: bool,
    /// The probability of each number of tasks in the system, from `fewest_tasks` on.
    pub tasks: Vec<f64>,
    pub fewest_tasks: usize,
}

/// Records the spread, skewness and excess kurtosis (eqs. 1.34 to 1.36) from the first four raw moments.
pub(crate) fn record_shape(evaluation: &mut Evaluation, [m1, m2, m3, m4]: [f64; 4], time_unit: f64) {
    let variance = m2 - m1 * m1;
    evaluation.set_detail("response_sd", variance.max(0.0).sqrt() * time_unit);
    // Any smaller, and the higher moments are lost to rounding.
    if variance > 1e-6 * m2 {
        evaluation
            .set_detail("response_skewness", (m3 - 3.0 * m1 * variance - m1.powi(3)) / variance.powf(1.5));
        let fourth = m4 - 4.0 * m3 * m1 + 6.0 * m2 * m1 * m1 - 3.0 * m1.powi(4);
        evaluation.set_detail("response_kurtosis", fourth / (variance * variance) - 3.0);
    }
}

impl Outcome {
    /// The share of all arrivals with some fate.
    pub fn share(&self, centre: &Centre, f: impl Fn(usize, &Fate) -> f64) -> f64 {
        centre.batch.sizes().iter().zip(&self.fates).map(|(&(k, weight), fate)| weight * f(k, fate)).sum()
    }

    /// The share of batches that are admitted, and the share of those that wait.
    pub fn admitted_and_p_wait(&self, centre: &Centre) -> (f64, f64) {
        let admitted = self.share(centre, |_, fate| fate.starts + fate.waits);
        (admitted, self.share(centre, |_, fate| fate.waits) / admitted)
    }

    /// The mean number of busy servers.
    pub fn busy(&self, centre: &Centre) -> f64 {
        centre.demand.load() * self.share(centre, |k, fate| k as f64 * (fate.starts + fate.waits))
    }

    pub fn record(
        &self,
        centre: &Centre,
        servers: usize,
        query: &Query,
        evaluation: &mut Evaluation,
    ) -> Result<()> {
        let demand = &centre.demand;
        let service = centre.demand.service().unit();
        let unit = demand.service().mean();
        let wait = self.wait_moments;
        let (admitted, p_wait) = self.admitted_and_p_wait(centre);
        let busy = self.busy(centre);
        evaluation.set(Metric::PBlock, self.share(centre, |_, fate| fate.blocked));
        evaluation.set(Metric::PWait, p_wait);
        evaluation.set(Metric::PAllBusy, self.p_all_busy);
        evaluation.set(Metric::PImmediate, self.share(centre, |_, fate| fate.starts));
        evaluation.set(Metric::MeanWait, wait[0] * unit);
        evaluation.set(Metric::MeanResponse, (wait[0] + 1.0) * unit);
        evaluation.set(Metric::MeanQueue, self.queued_tasks);
        evaluation.set(Metric::MeanInSystem, self.queued_tasks + busy);
        evaluation.set(Metric::Utilization, busy / servers as f64);
        evaluation.set(Metric::Throughput, demand.arrival_rate() * admitted);
        if self.delay.is_some() || p_wait == 0.0 {
            let ln_tail =
                |t: f64| self.delay.as_ref().map_or(0.0, |(delay, rate)| delay.tail(rate * t / unit).ln());
            evaluation.set_tails(query, demand.service(), |t| Ok(ln_tail(t)))?;
        }

        let s = [1, 2, 3, 4].map(|order| service.moment(order));
        let response = [
            wait[0] + s[0],
            wait[1] + 2.0 * wait[0] * s[0] + s[1],
            wait[2] + 3.0 * (wait[1] * s[0] + wait[0] * s[1]) + s[2],
            wait[3] + 4.0 * (wait[2] * s[0] + wait[0] * s[2]) + 6.0 * wait[1] * s[1] + s[3],
        ];
        record_shape(evaluation, response, unit);
        evaluation.set_detail(
            "batch_size",
            centre.batch.sizes().iter().map(|&(k, _)| k as f64).collect::<Vec<_>>(),
        );
        evaluation
            .set_detail("p_block_by_size", self.fates.iter().map(|fate| fate.blocked).collect::<Vec<_>>());
        let waiting =
            |fate: &Fate| if fate.waits > 0.0 { fate.waits / (fate.starts + fate.waits) } else { 0.0 };
        evaluation.set_detail("p_wait_by_size", self.fates.iter().map(waiting).collect::<Vec<_>>());
        if !self.tasks.is_empty() && self.fewest_tasks + self.tasks.len() <= MAX_REPORTED {
            // Batches arrive as a Poisson stream, so they see the same distribution as any moment does.
            evaluation.set_detail(
                "tasks_distribution",
                [&vec![0.0; self.fewest_tasks][..], &self.tasks[..]].concat(),
            );
        }
        Ok(())
    }
}

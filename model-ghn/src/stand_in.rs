//! A queue with exponential service and the same peakedness, which is cheap to solve at any size.
//!
//! Bursty gaps do not only widen the number in service, they skew it, and then a normal tail is far too high. Two
//! branches of gaps keep that skew.

use model_core::{
    Accuracy, Budget, Cancel, Demand, Distribution, Evaluation, Metric, PhaseType, Query, Result, WarningCode,
};

use crate::qbd::{MAX_WORK, Qbd};
use crate::qed::{heavy_traffic_delay, peakedness};
use crate::ratios::{Waiting, baseline};

/// The load past which the skew has faded, and the chain is no longer cheap.
const MOST_LOAD: f64 = 1e5;
/// A baseline this small is left as it is, since the chain could not resolve it.
const LEAST_LEVEL: f64 = 1e-40;
/// The error of `p_wait`, apart from what the variance of service does to the wait. See the example `ghn_accuracy`.
const ERROR: f64 = 0.4;

/// Gaps that give exponential service the peakedness z.
fn gaps(arrivals: &Distribution, z: f64) -> Result<PhaseType> {
    let scv = 2.0 * z - 1.0;
    // For branches of equal load the third moment is 3c²(1 + c²), so it is scaled in that proportion.
    let growth = |scv: f64| scv * (1.0 + scv);
    let third = arrivals.matching_hyperexponential()?.moment(3) * growth(scv) / growth(arrivals.scv());
    PhaseType::fit(&Distribution::hyperexponential_by_moments(1.0, scv.sqrt(), third)?, 2)
}

fn waiting(demand: &Demand, servers: u64, cancel: &Cancel) -> Result<Waiting> {
    let load = demand.load();
    let z = peakedness(demand.arrivals().finite_scv()?, demand.service())?;
    let level = if z > 1e-9 { baseline(servers, load, z)? } else { 0.0 };
    let delay = heavy_traffic_delay(servers, load, demand.arrivals().scv() + demand.service().finite_scv()?);
    let plain = Waiting { p_wait: level, p_all_busy: level, delay };
    if z < 1.01 || load > MOST_LOAD || level < LEAST_LEVEL {
        return Ok(plain);
    }
    let service = PhaseType::fit(&Distribution::exponential(1.0)?, 1)?;
    let chain = Qbd { arrivals: gaps(demand.arrivals(), z)?, service, load, servers };
    let Ok(solution) = chain.solve(Budget::new(MAX_WORK, cancel)) else {
        return cancel.check().map(|()| plain);
    };
    let shortening = solution.mean_delay / heavy_traffic_delay(servers, load, chain.arrivals.scv + 1.0);
    Ok(Waiting { p_wait: solution.p_wait, p_all_busy: solution.p_all_busy, delay: delay * shortening })
}

/// A system, and the waiting of the queue that stands in for it.
pub struct StandIn<'a> {
    pub demand: &'a Demand,
    pub servers: u64,
    pub waiting: Waiting,
}

impl<'a> StandIn<'a> {
    pub fn new(demand: &'a Demand, servers: u64, cancel: &Cancel) -> Result<Self> {
        Ok(Self { demand, servers, waiting: waiting(demand, servers, cancel)? })
    }

    pub fn likely_error(&self) -> f64 {
        ERROR + (self.demand.service().cv() - 1.0).abs() / 2.0
    }

    /// The metrics that follow from its waiting alone.
    pub fn evaluate(&self, query: &Query) -> Result<Evaluation> {
        let Self { demand, servers, waiting: Waiting { p_wait, p_all_busy, delay } } = *self;
        let delay = delay * demand.service().mean();
        let mut evaluation = Evaluation::new("scaled", Accuracy::Approximation);
        evaluation.set_unlimited_queue(demand, servers, p_wait, p_wait * delay);
        evaluation.set(Metric::PAllBusy, p_all_busy);
        evaluation.set_exponential_tails(query, demand.service(), delay)?;
        let cause = "smaller systems say too little about this one, and exponential service of the same peakedness stands in";
        evaluation.doubt(WarningCode::Unmeasured, cause, self.likely_error());
        evaluation.checked()
    }
}

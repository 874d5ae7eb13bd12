//! When retries are too fast for the methods that take them to be slow.

use model_core::format::significant;
use model_core::{Evaluation, Metric, Resources, Result, WarningCode};
use model_jackson::shares;

use crate::Retrial;

/// One time is long beside another if it is this many times as long.
const LONG: f64 = 5.0;
/// With slow retries the error grows in proportion to their pace. This factor is from the table in the manual.
const ERROR_PER_PACE: f64 = 0.3;

/// How quickly retries come, beside the time for which a full system stays full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    Slow,
    /// Retries find the system still full, but a long hold shields the servers from that.
    Fast,
    /// They also reach the servers in bursts.
    FastWithShortHold,
}

impl Pace {
    /// `draining` is the time that the queue needs to change by its own length.
    pub fn of(model: &Retrial, draining: f64) -> Self {
        let service = model.demand().service().mean();
        let hold = model.network.mean_hold();
        if model.mean_retry >= LONG * (service + hold + draining) {
            Self::Slow
        } else if hold >= LONG * service {
            Self::Fast
        } else {
            Self::FastWithShortHold
        }
    }
}

/// The blocking if retries were instant. The orbit is then a queue, whose length is geometric in the saturation.
pub(crate) fn instant_blocking(
    load: f64,
    held_load: f64,
    resources: Resources,
    saturation: f64,
) -> Result<f64> {
    let lost = shares(load, held_load, resources)?;
    Ok((lost.p_block / (1.0 - saturation * lost.p_admit)).min(1.0))
}

/// Gives a result for slow retries its likely error, with an upper bound on blocking if it is likely to be too low.
pub(crate) fn warn_if_fast(
    model: &Retrial,
    resources: Resources,
    saturation: f64,
    evaluation: &mut Evaluation,
) -> Result<()> {
    let p_block = evaluation.value(Metric::PBlock)?;
    let wait = evaluation.value(Metric::MeanWait)?;
    let instant = instant_blocking(model.demand().load(), model.network.held_load(), resources, saturation)?;
    let most_error = if p_block > 0.0 { (instant / p_block - 1.0).max(0.0) } else { 0.0 };
    let understated = match Pace::of(model, model.demand().arrival_rate() * wait * wait) {
        pace if pace == Pace::Slow || p_block == 0.0 => {
            let stay = model.demand().service().mean() + model.network.mean_hold();
            evaluation
                .add_likely_error(most_error.ln_1p() * ERROR_PER_PACE * (stay / model.mean_retry).min(1.0));
            return Ok(());
        }
        Pace::FastWithShortHold if p_block > 1e-5 => "waiting, blocking and the orbit",
        _ => "blocking and the orbit",
    };
    evaluation.add_likely_error(most_error);
    if most_error > Evaluation::SMALL_ERROR {
        let text = format!(
            "retries are fast beside a request's stay, so this method is optimistic: it understates {understated} \
             (instant retries would make p_block about {})",
            significant(instant, 2)
        );
        evaluation.warn_as(WarningCode::FastRetries, text);
    }
    Ok(())
}

//! A plan for what follows a history, and how far to trust it.

use model_core::{WarningCode, Warnings};
use model_retrial_mol::plan::Schedule;
use workload::Cycle;

use super::{Backtest, LEAST_HISTORY};
use crate::{achieved, missed_by};

/// The back-test has missed a target once it is this many times over.
const SLACK: f64 = 1.25;
/// The margin from which its cause is worth knowing.
const LARGE_MARGIN: f64 = 1.5;

/// A plan for what follows a history.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outlook {
    /// Its levels. Time 0 is the end of the history.
    pub schedule: Schedule,
    /// The cycle that the forecast follows.
    pub cycle: Cycle,
    /// The factor on the forecast that the levels are for.
    pub margin: f64,
    /// What plans made in the same way achieved on the history.
    pub backtest: Backtest,
    /// The seconds in a bucket.
    pub bucket: f64,
    /// The arrival rate in each bucket of the history.
    pub rates: Vec<f64>,
    /// The forecast for each bucket of the history and of the horizon. Those before `first` are none.
    pub(super) forecasts: Vec<f64>,
    pub(super) first: usize,
}

impl Outlook {
    /// The seconds of history.
    pub fn history(&self) -> f64 {
        self.rates.len() as f64 * self.bucket
    }

    /// The arrival rate that is expected in each bucket of the horizon.
    pub fn forecast(&self) -> &[f64] {
        &self.forecasts[self.rates.len()..]
    }

    /// Each past rate, with what was forecast for it.
    fn pairs(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rates.iter().copied().zip(self.forecasts.iter().copied()).skip(self.first)
    }

    /// The absolute errors of the past forecasts, as a share of all the traffic.
    pub fn error(&self) -> f64 {
        let total: f64 = self.pairs().map(|(rate, _)| rate).sum();
        let error: f64 = self.pairs().map(|(rate, forecast)| (rate - forecast).abs()).sum();
        (1e6 * error / total.max(f64::MIN_POSITIVE)).round() / 1e6
    }

    /// Whether one period holds most of the traffic that the past forecasts missed.
    fn has_one_surprise(&self) -> bool {
        let missed: Vec<f64> = self.pairs().map(|(rate, forecast)| (rate - forecast).max(0.0)).collect();
        let periods = missed.chunks(self.forecast().len()).map(|period| period.iter().sum());
        periods.fold(0.0, f64::max) > 0.5 * missed.iter().sum::<f64>()
    }

    /// The least and the greatest of the middle 95% of the past ratios of rate to forecast.
    pub fn band(&self) -> [f64; 2] {
        let mut ratios: Vec<f64> =
            self.pairs().map(|(rate, forecast)| rate / forecast).filter(|ratio| ratio.is_finite()).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        [0.025, 0.975].map(|share| ratios.get((share * ratios.len() as f64) as usize).copied().unwrap_or(1.0))
    }

    /// What the history and the back-test leave in doubt.
    pub fn warnings(&self) -> Warnings {
        let Backtest { evaluation, periods, .. } = &self.backtest;
        let mut warnings = Warnings::default();
        if let Some(target) = missed_by(SLACK, self.schedule.targets(), evaluation) {
            let text = format!(
                "the back-test gave {}, against the target {target}: the history holds surprises, or a limit that you set binds",
                achieved(&[target], evaluation)
            );
            warnings.add(WarningCode::HoldoutMissed, text);
        }
        if self.margin > LARGE_MARGIN && self.has_one_surprise() {
            let text = "one past surprise sets most of the margin; if it will not recur, give only the history since then";
            warnings.add(WarningCode::Drift, text);
        }
        if *periods < LEAST_HISTORY {
            let text = format!(
                "the back-test rests on only {periods} of the periods; a longer history would say more"
            );
            warnings.add(WarningCode::ShortLog, text);
        }
        warnings
    }
}

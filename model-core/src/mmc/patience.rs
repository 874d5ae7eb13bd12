//! M/M/n+G, with or without a capacity: any distribution of patience. Time is in mean service times.
//!
//! Of the requests that arrive within x, a mean of y(x) = a E[min(patience, x)] are still there. The wait of a
//! request that never gave up has a density in proportion to e^(−nx) Σ y(x)ʲ/j!, over the j that fit in the queue
//! (Baccelli and Hebuterne, 1981; with a capacity, Brandt and Brandt, 1999).

use super::relative_patience;
use crate::evaluation::Waiting;
use crate::numeric::poisson::{Truncated, ln_mass};
use crate::numeric::quadrature::integrate;
use crate::numeric::root::find_rising_root;
use crate::numeric::tail_curve::Effort;
use crate::numeric::{ln_add, ln_quotient};
use crate::{Demand, Distribution, Evaluation, Metric, Query, Result, check};

/// The log of a density, beside its peak, below which it adds nothing.
const FADED: f64 = -700.0;
/// The most landmarks of the patience to stop at. A distribution with more has steps too small to matter.
const MAX_LANDMARKS: usize = 200;

pub(super) struct OfferedWait {
    a: f64,
    n: f64,
    /// The most that can wait: 1 or more, perhaps infinite.
    room: f64,
    patience: Distribution,
    /// The log of the density at its peak, which the integrals are relative to.
    ln_peak: f64,
    /// Where the integrals start and end, and the changes of scale between.
    points: Vec<f64>,
}

impl OfferedWait {
    pub fn new(demand: &Demand, patience: &Distribution, servers: u64, room: f64) -> Result<Self> {
        let mean = relative_patience(patience.mean(), demand)?;
        let mut wait = Self {
            a: demand.load(),
            n: servers as f64,
            room,
            patience: patience.with_mean(mean)?,
            ln_peak: 0.0,
            points: Vec::new(),
        };
        let peak = wait.mode()?;
        // Past this, rounding in the exponent would show in the result.
        let waiting = wait.stayers(peak).min(wait.n * peak);
        check::at_most("the number waiting", waiting, 1e9, "add servers or set a capacity")?;
        wait.ln_peak = wait.ln_density(peak);
        wait.points = wait.points_round(peak);
        Ok(wait)
    }

    fn stayers(&self, x: f64) -> f64 {
        self.a * self.patience.limited_mean(x)
    }

    fn ln_density(&self, x: f64) -> f64 {
        let y = self.stayers(x);
        let ln_sum = match self.room - 1.0 {
            f64::INFINITY => y,
            0.0 => 0.0,
            most if y > most => {
                most * ln_quotient(y, most) + most + ln_mass(most, most) + Truncated::new(most, y).ln_ratio
            }
            most => y + Truncated::new(most, y).ln_cdf,
        };
        ln_sum - self.n * x
    }

    /// The density is log-concave, so it peaks where arrivals that stay and fit just match the servers.
    fn mode(&self) -> Result<f64> {
        let shortfall = |ln_x: f64| {
            let x = ln_x.exp();
            let fitting = match self.room - 1.0 {
                f64::INFINITY => 1.0,
                most => -(-Truncated::new(most, self.stayers(x)).ln_ratio).exp_m1(),
            };
            Ok(1.0 - self.a * self.patience.survival(x) * fitting / self.n)
        };
        let least = (1e-3 / (self.a + self.n)).ln();
        if shortfall(least)? >= 0.0 {
            return Ok(0.0);
        }
        Ok(find_rising_root("the likeliest wait", shortfall, least, 1.0, least..=200.0, 1e-14)?.exp())
    }

    fn points_round(&self, peak: f64) -> Vec<f64> {
        let mut points = vec![0.0, peak];
        for sign in [-1.0, 1.0] {
            let mut reach = (self.a + self.n).recip().max(1e-14 * peak);
            while peak + sign * reach > 0.0 {
                points.push(peak + sign * reach);
                if !(self.ln_density(peak + sign * reach) - self.ln_peak > FADED) {
                    break;
                }
                reach *= 3.0;
            }
        }
        let end = points[points.len() - 1];
        let landmarks = self.patience.landmarks();
        points
            .extend(landmarks.iter().step_by(landmarks.len().div_ceil(MAX_LANDMARKS)).filter(|x| **x < end));
        points.sort_by(f64::total_cmp);
        points
    }

    /// The integral of `weight` times the density, from `start` on.
    fn beyond(&self, start: f64, weight: impl Fn(f64) -> f64) -> Result<f64> {
        let f = |x: f64| weight(x) * (self.ln_density(x) - self.ln_peak).exp();
        let points: Vec<f64> = self.points.iter().map(|x| x.max(start)).collect();
        let rough = integrate(f, &points, f64::INFINITY)?;
        let noise = 1e-8 + 1e-14 * self.n * self.points[self.points.len() / 2];
        integrate(f, &points, (noise * rough).max(1e-290))
    }

    pub fn record(&self, evaluation: &mut Evaluation, query: &Query, service: &Distribution) -> Result<()> {
        let Self { a, n, room, ref patience, .. } = *self;
        let unit = service.mean();
        // Weights are beside that of the state with every server busy and nobody waiting.
        let ln_weight = |integral: f64| n.ln() + self.ln_peak + integral.ln();
        let ln_idle = ln_quotient(n, a) + Truncated::new(n - 1.0, a).ln_ratio;
        let whole = self.beyond(0.0, |_| 1.0)?;
        let ln_admitting = ln_add(ln_idle, ln_weight(whole));
        let last_term = |x: f64| {
            let y = self.stayers(x);
            y / room * (-Truncated::new(room - 1.0, y).ln_ratio).exp()
        };
        let ln_full =
            if room.is_finite() { ln_weight(self.beyond(0.0, last_term)?) } else { f64::NEG_INFINITY };
        let ln_total = ln_add(ln_admitting, ln_full);
        let admitted = (ln_admitting - ln_total).exp();
        let p_block = (ln_full - ln_total).exp();
        let prompt = (ln_idle - ln_admitting).exp();
        let delayed = (ln_weight(whole) - ln_admitting).exp();

        let staying = self.beyond(0.0, |x| patience.survival(x))?;
        let served = prompt + delayed * staying / whole;
        let wait = delayed * self.beyond(0.0, |x| patience.limited_mean(x))? / whole;
        let busy = a * admitted * served;
        evaluation.set(Metric::PBlock, p_block);
        evaluation.set(Metric::PWait, delayed * patience.survival(0.0));
        evaluation.set(Metric::PAllBusy, admitted * delayed + p_block);
        evaluation.set(Metric::PImmediate, admitted * prompt);
        evaluation.set(Metric::PAbandon, delayed * self.beyond(0.0, |x| patience.cdf(x))? / whole);
        evaluation.set(Metric::MeanWait, wait * unit);
        evaluation.set(Metric::MeanResponse, (wait + served) * unit);
        evaluation.set(Metric::MeanQueue, a * admitted * wait);
        evaluation.set(Metric::MeanInSystem, a * admitted * wait + busy);
        evaluation.set(Metric::Utilization, (busy / n).min(1.0));
        evaluation.set(Metric::Throughput, busy / unit);

        evaluation.set_wait_tail(query, |t| {
            let still_there = patience.survival(t / unit) / patience.survival(0.0);
            Ok((still_there * self.beyond(t / unit, |_| 1.0)? / whole).ln())
        })?;
        if query.wants_response_tail() {
            let share = delayed * staying / whole / served;
            let scale = unit * self.beyond(0.0, |x| x * patience.survival(x))? / staying;
            let ln_tail = |t: f64| Ok((self.beyond(t / unit, |x| patience.survival(x))? / staying).ln());
            let waiting = Waiting { share, scale };
            evaluation.set_response_tail(query, service, waiting, Effort::SPARING, ln_tail)?;
        }
        Ok(())
    }
}

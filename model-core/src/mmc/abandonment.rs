//! Erlang A, with or without a capacity. Time is in mean service times, and j requests are waiting.

use super::relative_patience;
use crate::evaluation::Waiting;
use crate::numeric::poisson::{Truncated, ln_mass, ln_rising_excess};
use crate::numeric::quadrature::integrate_log_concave;
use crate::numeric::root::find_rising_root;
use crate::numeric::special::exp_remainder;
use crate::numeric::summation::sum_log_concave;
use crate::numeric::tail_curve::Effort;
use crate::numeric::{ln_add, ln_quotient};
use crate::{Demand, Distribution, Evaluation, MAX_COUNT, Metric, Query, Result, check};

#[derive(Clone, Copy)]
pub(super) struct Impatient {
    a: f64,
    k: f64,
    /// The rate at which one waiting request gives up.
    gamma: f64,
    /// The most that can wait: 1 or more, perhaps infinite.
    room: f64,
    /// The likeliest j. Weights are relative to it.
    mode: f64,
    mean_service: f64,
}

impl Impatient {
    pub fn new(demand: &Demand, patience: f64, servers: u64, room: f64) -> Result<Self> {
        let a = demand.load();
        let k = servers as f64;
        let mean_service = demand.service().mean();
        let gamma = relative_patience(patience, demand)?.recip();
        let mode = ((a - k) / gamma).floor().clamp(0.0, room);
        check::at_most("the number waiting", mode, MAX_COUNT as f64, "add servers or set a capacity")?;
        Ok(Self { a, k, gamma, room, mode, mean_service })
    }

    /// ln(weight(j + d) / weight(j)).
    fn ln_step(&self, j: f64, d: f64) -> f64 {
        let Self { a, k, gamma, .. } = *self;
        let rate = k + gamma * (j + 1.0);
        let excess = a - k - gamma * (j + 1.0);
        let ln_ratio = if excess.abs() < rate / 2.0 { (excess / rate).ln_1p() } else { ln_quotient(a, rate) };
        d * ln_ratio - ln_rising_excess(rate / gamma, d)
    }

    fn ln_weight(&self, j: f64) -> f64 {
        self.ln_step(self.mode, j - self.mode)
    }

    /// ln Σ factor(j) weight(j) for j from `first` to `last`.
    fn ln_sum(&self, first: f64, last: f64, factor: impl Fn(f64) -> f64) -> Result<f64> {
        let peak = self.mode.clamp(first, last);
        let width = (self.k / self.gamma + peak).sqrt().min(self.ln_step(peak, 1.0).abs().recip());
        let term = |d| factor(peak + d) * self.ln_step(peak, d).exp();
        Ok(self.ln_weight(peak) + sum_log_concave(term, peak - first, last - peak, width)?.ln())
    }

    pub fn record(&self, evaluation: &mut Evaluation, query: &Query, service: &Distribution) -> Result<()> {
        let Self { a, k, gamma, room, mean_service, .. } = *self;
        let idle = Truncated::new(k - 1.0, a);
        let ln_idle = self.ln_weight(0.0) + ln_quotient(k, a) + idle.ln_ratio;
        let ln_waiting = self.ln_sum(0.0, room - 1.0, |_| 1.0)?;
        let ln_full = if room.is_finite() { self.ln_weight(room) } else { f64::NEG_INFINITY };
        let ln_admitting = ln_add(ln_idle, ln_waiting);
        let ln_total = ln_add(ln_admitting, ln_full);
        let share = |ln_weight: f64| (ln_weight - ln_total).exp();
        let ln_queue = self.ln_sum(1.0, room, |j| j)?;
        let wait = (ln_queue - ln_admitting - a.ln()).exp();
        let p_all_busy = share(ln_add(ln_waiting, ln_full));
        let busy = k * p_all_busy - share(ln_idle) * a * (-idle.ln_ratio).exp_m1();
        let served = (busy.ln() - a.ln() + ln_total - ln_admitting).exp();

        evaluation.set(Metric::PBlock, share(ln_full));
        evaluation.set(Metric::PWait, (ln_waiting - ln_admitting).exp());
        evaluation.set(Metric::PAllBusy, p_all_busy);
        evaluation.set(Metric::PImmediate, share(ln_idle));
        evaluation.set(Metric::PAbandon, gamma * wait);
        evaluation.set(Metric::MeanWait, wait * mean_service);
        evaluation.set(Metric::MeanResponse, (wait + served) * mean_service);
        evaluation.set(Metric::MeanQueue, share(ln_queue));
        evaluation.set(Metric::MeanInSystem, share(ln_queue) + busy);
        evaluation.set(Metric::Utilization, busy / k);
        evaluation.set(Metric::Throughput, busy / mean_service);
        if query.wants_wait_tail() {
            let offered = self.offered_tail()?;
            evaluation.set_wait_tail(query, |t| Ok(offered(t)? - gamma * (t / mean_service)))?;
        }
        if query.wants_response_tail() {
            // An offered wait v ends in service with the chance e^(−γv), which is as if there were γ more servers.
            let served_tail = Self { k: k + gamma, ..*self }.offered_tail()?;
            let p_wait = evaluation.value(Metric::PWait)?;
            let share = (1.0 - (ln_idle - ln_admitting).exp() / served).clamp(0.0, p_wait);
            let waiting = Waiting { share, scale: wait / p_wait * mean_service };
            evaluation.set_response_tail(query, service, waiting, Effort::FULL, served_tail)?;
        }
        Ok(())
    }

    /// ln P(v > t | v > 0) for the wait v of a request that never gave up, with t in seconds.
    fn offered_tail(self) -> Result<impl Fn(f64) -> Result<f64>> {
        let peak = self.offered_wait_mode()?;
        let ln_whole = self.ln_offered_tail(peak, 0.0)?;
        Ok(move |t: f64| {
            let t = t / self.mean_service;
            // Nobody's patience lasts this long, so the offered wait no longer matters.
            Ok(if self.gamma * t > 750.0 {
                -self.gamma * t
            } else {
                self.ln_offered_tail(peak, t)? - ln_whole
            })
        })
    }

    /// y(v), the mean number that arrive within v and are still there.
    fn stayers(&self, v: f64) -> f64 {
        (-self.a * ((-self.gamma * v).exp_m1() / self.gamma)).min(f64::MAX)
    }

    /// The wait v of a request that never gave up has a density ∝ e^(−Kv) Σ y(v)ʲ/j! over j < room.
    /// This is the log of its ratio between v + u and v.
    fn ln_density_step(&self, v: f64, u: f64) -> f64 {
        let inflow = self.a * (-self.gamma * v).exp();
        let unlimited = || (inflow - self.k) * u - inflow * (exp_remainder(-self.gamma * u) / self.gamma);
        if self.room.is_infinite() {
            return unlimited();
        }
        let m = self.room - 1.0;
        let y = self.stayers(v);
        let later = self.stayers(v + u);
        let before = Truncated::new(m, y);
        let after = Truncated::new(m, later);
        if m == 0.0 {
            -self.k * u
        } else if y > m && later > 0.0 {
            let growth = -(-self.gamma * u).exp_m1() / (self.gamma * v).exp_m1();
            let ln_growth = if growth.abs() < 0.5 { growth.ln_1p() } else { ln_quotient(later, y) };
            m * ln_growth - self.k * u + after.ln_ratio - before.ln_ratio
        } else if later > 2.0 * m + 50.0 {
            // Here the unlimited form is a difference of two huge numbers.
            let ln_last_term = m * ln_quotient(later, m) + m + ln_mass(m, m);
            ln_last_term + after.ln_ratio - y - before.ln_cdf - self.k * u
        } else {
            unlimited() + after.ln_cdf - before.ln_cdf
        }
    }

    fn offered_wait_mode(&self) -> Result<f64> {
        if self.a <= self.k || self.room == 1.0 {
            return Ok(0.0);
        }
        let unlimited = ln_quotient(self.a, self.k) / self.gamma;
        if self.room.is_infinite() {
            return Ok(unlimited);
        }
        let fall = |share: f64| {
            let v = unlimited * share.exp();
            let open = -(-Truncated::new(self.room - 1.0, self.stayers(v)).ln_ratio).exp_m1();
            Ok(self.gamma * (v - unlimited) - open.ln())
        };
        Ok(unlimited * find_rising_root("the likeliest wait", fall, 0.0, 1.0, -100.0..=1.0, 1e-12)?.exp())
    }

    /// The log of the integral of that density from t on, relative to its value at `peak`.
    fn ln_offered_tail(&self, peak: f64, t: f64) -> Result<f64> {
        let pivot = peak.max(t);
        let ln_pivot = self.ln_density_step(peak, pivot - peak);
        if ln_pivot < -800.0 {
            return Ok(ln_pivot);
        }
        let density = |u| self.ln_density_step(pivot, u).exp();
        let width = (self.k + self.gamma).recip();
        Ok(ln_pivot + integrate_log_concave(density, pivot - t, f64::INFINITY, width)?.ln())
    }
}

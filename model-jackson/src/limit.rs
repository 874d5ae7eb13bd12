//! The corrected Theorem 1.
//!
//! As in the exact sums, an overloaded system is first shifted until its heaviest states are central, and
//! free slots are discounted to match. Unshifted, the printed exponentials overflow.

use model_core::mmc::Limit;
use model_core::numeric::ln_add;
use model_core::numeric::quadrature::{gauss_rule, integrate};
use model_core::numeric::special::{ln_mills_ratio, ln_normal_density, normal_cdf, positive_normal_moments};
use model_core::{Result, check};

/// The limit of a network as its loads a and b grow, with a/b and the margins
/// β = (K − a)/√a and η = (N − K − b)/√b fixed.
///
/// ```
/// use model_jackson::QedLimit;
///
/// // van Leeuwaarden et al., Table 1, has 0.1778.
/// let p_wait = QedLimit::new(1.0, 1.0, 0.2)?.limit()?.p_wait;
/// assert!((p_wait - 0.177_753).abs() < 1e-6);
/// # Ok::<(), model_jackson::model_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QedLimit {
    /// β and η after the shift.
    beta: f64,
    eta: f64,
    /// √(a/b).
    r: f64,
    /// The discount of free slots, per √b.
    slack_decay: f64,
    /// η + βr after the shift.
    spare: f64,
}

/// ln ∫₀^∞ φ(z − s) e^(−κs) ds.
fn ln_discounted(z: f64, decay: f64) -> f64 {
    if z < decay {
        ln_normal_density(z) + ln_mills_ratio(z - decay)
    } else {
        decay * (decay / 2.0 - z) + normal_cdf(z - decay).ln()
    }
}

impl QedLimit {
    /// For margins of either sign up to 10³⁰ in size, and `load_ratio` = a/b from 10⁻³⁰ to 10³⁰.
    ///
    /// # Errors
    /// [`InvalidParameter`](model_core::Error::InvalidParameter) for a margin beyond 10³⁰, or a ratio outside
    /// 10⁻³⁰ to 10³⁰.
    pub fn new(beta: f64, eta: f64, load_ratio: f64) -> Result<Self> {
        let beta = check::within("beta", beta, -1e30..=1e30)?;
        let eta = check::within("eta", eta, -1e30..=1e30)?;
        let r = check::within("load_ratio", load_ratio, 1e-30..=1e30)?.sqrt();
        let spare = eta + beta * r;
        let crowding = -spare * r / (1.0 + load_ratio);
        Ok(if -beta > crowding.max(0.0) {
            Self { beta: 0.0, eta: eta - beta / r, r, slack_decay: -beta / r, spare: eta - beta / r }
        } else if crowding > 0.0 {
            let beta = ((beta - eta * r) / (1.0 + load_ratio)).max(0.0);
            Self { beta, eta: -beta * r, r, slack_decay: crowding / r, spare: 0.0 }
        } else {
            Self { beta, eta, r, slack_decay: 0.0, spare }
        })
    }

    /// ln(rT/φ(β)) with η replaced by `z`, and the mean queue per √b of those who wait.
    fn backlog(&self, z: f64) -> (f64, f64) {
        let queue_decay = self.beta / self.r;
        let least = queue_decay.min(self.slack_decay);
        let gap = (queue_decay - self.slack_decay).abs();
        let ln_large = ln_discounted(z, least);
        let (large, _) = positive_normal_moments(z - least);
        if gap * large < 0.25 {
            // The difference cancels near β = 0, so average the derivatives instead.
            let mut first = 0.0;
            let mut second = 0.0;
            for (t, weight) in gauss_rule() {
                let decay = least + t * gap;
                let weight = weight * ln_fall(z, least, decay).exp();
                let (mean, square) = positive_normal_moments(z - decay);
                first += weight * mean;
                second += weight * square * if queue_decay > self.slack_decay { t } else { 1.0 - t };
            }
            return (ln_large + first.ln(), second / first);
        }
        let ln_fall = ln_fall(z, least, least + gap);
        let sum = -ln_fall.exp_m1() / gap;
        let excess = if queue_decay > self.slack_decay {
            let (small, _) = positive_normal_moments(z - queue_decay);
            1.0 - ln_fall.exp() * small / sum
        } else {
            large / sum - 1.0
        };
        (ln_large + sum.ln(), excess / gap)
    }

    /// ln H, the weight of the states with an idle server.
    fn ln_idle(&self, ln_waiting: f64) -> Result<f64> {
        let Self { beta, r, slack_decay, spare, .. } = *self;
        let low = -12.0;
        let high = beta.min(12.0);
        // The second factor rises where the held requests come to fit, and falls with the discount.
        let edges = [-9.0, -3.0, 0.0, 3.0, 9.0].map(|z| (spare - z) / r);
        let fading = [1.0, 4.0, 12.0, 40.0].map(|k| (spare / r).min(high) - k / (slack_decay * r));
        let points = [low, -6.0, -3.0, 0.0, 3.0, 6.0, high].into_iter().chain(edges).chain(fading);
        let mut points: Vec<f64> = points.map(|t| t.clamp(low, high)).collect();
        points.sort_by(f64::total_cmp);
        let density = |t: f64| (ln_normal_density(t) + ln_discounted(spare - t * r, slack_decay)).exp();
        Ok(integrate(density, &points, 1e-13 * ln_waiting.exp())?.ln())
    }

    /// g, f and the scaled mean wait.
    ///
    /// # Errors
    /// [`NotConverged`](model_core::Error::NotConverged) if its integral fails.
    pub fn limit(&self) -> Result<Limit> {
        let Self { beta, eta, r, spare, .. } = *self;
        let (ln_backlog, queue) = self.backlog(eta);
        let ln_waiting = ln_normal_density(beta) + ln_backlog - r.ln();
        let ln_total = ln_add(self.ln_idle(ln_waiting)?, ln_waiting);
        let h = r.hypot(1.0);
        let ln_idle_full =
            (r / h).ln() + ln_normal_density(spare / h) + normal_cdf((beta - r * eta) / h).ln();
        let ln_full = ln_add(ln_idle_full, ln_normal_density(beta) + ln_discounted(eta, beta / r));
        let p_wait = (ln_waiting - ln_total).exp();
        Ok(Limit::new(p_wait, (ln_full - ln_total).exp(), p_wait * queue / r))
    }

    /// ln P(wait > u | wait > 0), with u in units of mean service ÷ √a.
    pub fn ln_wait_tail(&self, u: f64) -> f64 {
        let u = u.clamp(0.0, 1e100);
        let (ln_later, _) = self.backlog(self.eta - self.r * u);
        let (ln_whole, _) = self.backlog(self.eta);
        ln_later - ln_whole - self.beta * u
    }
}

/// The log of the ratio of two discounted integrals, without the large term that they share.
fn ln_fall(z: f64, less: f64, more: f64) -> f64 {
    let fall = if z < less {
        ln_mills_ratio(z - more) - ln_mills_ratio(z - less)
    } else {
        ln_discounted(z, more) - ln_discounted(z, less)
    };
    fall.min(0.0)
}

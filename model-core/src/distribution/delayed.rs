//! A duration after an independent delay, as a response time is a service after a wait.

use super::{Distribution, Shape};
use crate::Result;
use crate::numeric::quadrature::integrate;
use crate::numeric::special::exp_ratio;
use crate::numeric::tail_curve::TailCurve;

/// The most values of a discrete distribution for which the delay's tail is computed at each.
const FEW_ATOMS: usize = 8;

impl Shape {
    /// P(X ≤ t < X + D), given the `tail` of D and the `bends` in it.
    fn pushed_past(
        &self,
        t: f64,
        tail: impl Fn(f64) -> f64,
        bends: impl Iterator<Item = f64>,
    ) -> Result<f64> {
        if let Self::Discrete(atoms) = self {
            return Ok(atoms.iter().filter(|(_, x)| *x <= t).map(|(weight, x)| weight * tail(t - x)).sum());
        }
        let marks = self.landmarks().into_iter().chain(bends.map(|bend| t - bend)).chain([t]);
        let mut points: Vec<f64> = marks.map(|x| x.clamp(0.0, t)).collect();
        points.sort_by(f64::total_cmp);
        // Taking this out leaves nothing at 0, where a density can be infinite.
        let least = tail(t);
        let rest = |x: f64| self.density(x) * (tail(t - x) - least);
        Ok(least * self.cdf(t) + integrate(rest, &points, 1e-9 * (self.survival(t) + least) + 1e-300)?)
    }

    /// The same for an exponential D with this mean.
    pub(crate) fn pushed_past_by_exponential(&self, t: f64, mean_delay: f64) -> Result<f64> {
        let Self::Hyperexponential(branches) = self else {
            let bends = [1.0, 4.0, 16.0, 64.0].map(|means| means * mean_delay);
            return self.pushed_past(t, |u| (-u / mean_delay).exp(), bends.into_iter());
        };
        let branch = |&(weight, mean): &(f64, f64)| {
            weight
                * (t / mean)
                * (-t / mean.max(mean_delay)).exp()
                * exp_ratio(-(t / mean - t / mean_delay).abs())
        };
        Ok(branches.iter().map(branch).sum())
    }

    /// The same for any D.
    pub(crate) fn pushed_past_by(
        &self,
        t: f64,
        delay: &mut TailCurve<impl FnMut(f64) -> Result<f64>>,
    ) -> Result<f64> {
        match self {
            Self::Discrete(atoms) if atoms.len() <= FEW_ATOMS => atoms
                .iter()
                .filter(|(_, x)| *x <= t)
                .map(|(weight, x)| Ok(weight * delay.exactly_at(t - x)?))
                .sum(),
            _ => {
                delay.extend_to(t)?;
                self.pushed_past(t, |u| delay.at(u), delay.joints())
            }
        }
    }
}

impl Distribution {
    /// P(X + D > t), for an independent exponential D with this mean. It is the tail of the response time of a
    /// request that waits in Erlang C.
    ///
    /// # Errors
    /// [`NotConverged`](crate::Error::NotConverged) if a quadrature fails.
    pub fn survival_after_delay(&self, mean_delay: f64, t: f64) -> Result<f64> {
        let pushed = self.shape.pushed_past_by_exponential(t.max(0.0) / self.mean, mean_delay / self.mean)?;
        Ok((self.survival(t) + pushed).min(1.0))
    }
}

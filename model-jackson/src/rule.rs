//! The square-root rule of eq. 7, and its inverse.

use model_core::numeric::ceil_count;
use model_core::numeric::root::find_rising_root;
use model_core::{Error, Resources, Result, Room, check};

use crate::{Network, QedLimit};

/// The safety margins of eq. 7: K = ⌊a + α√a⌋ and N = ⌊a + b + β√(λ/θ)⌋, with 1/θ the last stage's mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Margins {
    /// The margin of servers.
    pub alpha: f64,
    /// The margin of capacity.
    pub beta: f64,
}

/// a, b and √(λ/θ).
fn scales(network: &Network) -> Result<(f64, f64, f64)> {
    let last = network
        .holds()
        .last()
        .ok_or_else(|| Error::unsupported("eq. 7 needs a delay stage", "add a hold"))?;
    let usage = network.demand().arrival_rate() * last.mean();
    Ok((
        check::positive("load", network.demand().load())?,
        network.held_load(),
        check::positive("held_load", usage)?.sqrt(),
    ))
}

impl Margins {
    /// The margins that these resources leave.
    ///
    /// # Errors
    /// As [`Resources::checked`], [`Error::Unsupported`] without a delay stage, and
    /// [`Error::InvalidParameter`] without a load.
    pub fn of(network: &Network, resources: Resources) -> Result<Self> {
        let (servers, capacity) = resources.checked(Room::Capacity)?;
        let (a, b, spread) = scales(network)?;
        Ok(Self { alpha: (servers as f64 - a) / a.sqrt(), beta: (capacity as f64 - a - b) / spread })
    }

    /// The margins at which the limit has exactly these shares waiting and blocked.
    ///
    /// # Errors
    /// [`Error::Unsupported`] without a delay stage, [`Error::InvalidParameter`] unless both shares are above
    /// 0 and below 1, and [`Error::NotConverged`] if no margins give them.
    pub fn for_targets(network: &Network, p_wait: f64, p_block: f64) -> Result<Self> {
        let (a, b, spread) = scales(network)?;
        let ln_wait = check::open_probability("p_wait", p_wait)?.ln();
        let f = check::open_probability("p_block", p_block)? * a.sqrt();
        let limit = |alpha, eta| QedLimit::new(alpha, eta, a / b)?.limit();
        let eta_for = |alpha| {
            let miss = |eta| Ok(f.ln() - limit(alpha, eta)?.scaled_block.ln());
            find_rising_root("β", miss, 0.0, 1.0, -1e20..=1e20, 1e-12)
        };
        // With α ≤ −f the servers alone turn away more than the target, and everyone waits.
        let alpha_at = |x: f64| x.exp() - f;
        let miss = |x| Ok(ln_wait - limit(alpha_at(x), eta_for(alpha_at(x))?)?.p_wait.ln());
        let alpha = alpha_at(find_rising_root("α", miss, 0.0, 0.5, -20.0..=5.0, 1e-12)?);
        Ok(Self { alpha, beta: (alpha * a.sqrt() + eta_for(alpha)? * b.sqrt()) / spread })
    }

    /// The resources of eq. 7, raised where needed to one server and a slot for each.
    ///
    /// # Errors
    /// [`Error::Unsupported`] without a delay stage, [`Error::InvalidParameter`] for a margin that is not
    /// finite, and [`Error::TooLarge`] past 10¹² servers or slots.
    pub fn resources(&self, network: &Network) -> Result<Resources> {
        let (a, b, spread) = scales(network)?;
        let servers =
            ceil_count("servers", (a + check::finite("alpha", self.alpha)? * a.sqrt()).floor())?.max(1);
        let capacity = ceil_count("capacity", (a + b + check::finite("beta", self.beta)? * spread).floor())?;
        Ok(Resources::new(servers).with_capacity(capacity.max(servers)))
    }
}

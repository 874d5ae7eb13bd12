use model_core::mmc::bounded::{Scaled, Shares};
use model_core::numeric::ln_add;
use model_core::numeric::poisson::{ln_discounted_cdf, ln_mass};
use model_core::{Demand, Error, Resources, Result, Room, check};

use crate::{Network, idle_states};

fn scale(load: f64, held_load: f64, resources: Resources) -> Result<Scaled> {
    let (servers, capacity) = resources.checked(Room::Capacity)?;
    let load = Demand::check_load(check::non_negative("load", load)?)?;
    let held_load = Demand::check_load(check::non_negative("held_load", held_load)?)?;
    Ok(Scaled::new(load, held_load, servers, capacity))
}

fn solve(system: &Scaled) -> Result<Shares> {
    if system.held_load == 0.0 {
        return Ok(system.shares_without_hold());
    }
    Ok(system.shares(idle_states::ln_admitting(system)?, idle_states::ln_exactly(system, system.capacity)?))
}

/// Eqs. 3 to 6 from the two loads alone: arrival rate × mean service, and arrival rate × mean hold.
///
/// ```
/// use model_jackson::{model_core::Resources, shares};
///
/// let shares = shares(20.0, 1_200.0, Resources::new(25).with_capacity(1_260))?;
/// assert!((shares.p_block - 0.006_932_544_822_8).abs() < 1e-12);
/// # Ok::<(), model_jackson::model_core::Error>(())
/// ```
///
/// # Errors
/// As [`Resources::checked`] for a model that needs a capacity, and [`Error::InvalidParameter`] for a load
/// that is negative or not finite.
pub fn shares(load: f64, held_load: f64, resources: Resources) -> Result<Shares> {
    solve(&scale(load, held_load, resources)?)
}

/// The whole stationary distribution of a [`Network`] (eqs. 1 and 2).
#[derive(Clone, Debug)]
pub struct ProductForm {
    system: Scaled,
    ln_total: f64,
    /// Each delay stage's share of the held load.
    stage_shares: Vec<f64>,
}

impl ProductForm {
    /// Normalises the distribution, after which each probability takes constant time.
    ///
    /// # Errors
    /// As [`Resources::checked`] for a model that needs a capacity.
    pub fn new(network: &Network, resources: Resources) -> Result<Self> {
        let system = scale(network.demand().load(), network.held_load(), resources)?;
        let stage_shares = network.holds().iter().map(|hold| hold.mean() / network.mean_hold()).collect();
        Ok(Self { system, ln_total: solve(&system)?.ln_total, stage_shares })
    }

    fn ln_server_weight(&self, x: f64) -> f64 {
        let Scaled { servers, load, queue_decay, .. } = self.system;
        ln_mass(x.min(servers), load) - (x - servers).max(0.0) * queue_decay
    }

    /// The probability of states with `inside` requests counted, from their log weight and the free slots.
    fn probability(&self, inside: f64, ln_weight: impl FnOnce(f64) -> Result<f64>) -> Result<f64> {
        let free = self.system.capacity - inside;
        if free < 0.0 { Ok(0.0) } else { Ok((ln_weight(free)? - self.ln_total).exp().min(1.0)) }
    }

    /// P(`at_servers` are waiting or in service, and `held[i]` are in each delay stage).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `held` has one count for each stage.
    pub fn state(&self, at_servers: u64, held: &[u64]) -> Result<f64> {
        if held.len() != self.stage_shares.len() {
            return Err(Error::invalid(
                "held",
                held,
                format!("needs {} counts, one a stage", self.stage_shares.len()),
            ));
        }
        let stages = held.iter().zip(&self.stage_shares);
        let ln_held: f64 = stages.map(|(&y, share)| ln_mass(y as f64, share * self.system.held_load)).sum();
        let inside = at_servers as f64 + held.iter().map(|&y| y as f64).sum::<f64>();
        self.probability(inside, |free| {
            Ok(self.ln_server_weight(at_servers as f64) + ln_held - free * self.system.slack_decay)
        })
    }

    /// P(`count` requests are waiting or in service).
    ///
    /// # Errors
    /// None today; the result leaves room for a method that can fail.
    pub fn at_servers(&self, count: u64) -> Result<f64> {
        let Scaled { held_load, slack_decay, .. } = self.system;
        let x = count as f64;
        self.probability(x, |free| {
            Ok(self.ln_server_weight(x) + ln_discounted_cdf(free, held_load, slack_decay))
        })
    }

    /// P(`count` requests are in the delay stages, all stages together).
    ///
    /// # Errors
    /// None today; the result leaves room for a method that can fail.
    pub fn held(&self, count: u64) -> Result<f64> {
        let Scaled { servers, load, held_load, slack_decay, queue_decay, .. } = self.system;
        self.probability(count as f64, |free| {
            let top = free.min(servers - 1.0);
            let mut ln_sum = ln_discounted_cdf(top, load, slack_decay) - (free - top) * slack_decay;
            if free >= servers {
                let gap = (queue_decay - slack_decay).abs();
                let terms = free - servers + 1.0;
                let geometric = if gap > 0.0 { (-gap * terms).exp_m1() / (-gap).exp_m1() } else { terms };
                let ln_busy =
                    ln_mass(servers, load) - (terms - 1.0) * queue_decay.min(slack_decay) + geometric.ln();
                ln_sum = ln_add(ln_sum, ln_busy);
            }
            Ok(ln_mass(count as f64, held_load) + ln_sum)
        })
    }

    /// P(`count` requests are in the whole system).
    ///
    /// # Errors
    /// [`Error::NotConverged`] if the sum over the states fails.
    pub fn in_system(&self, count: u64) -> Result<f64> {
        let Scaled { servers, load, held_load, slack_decay, queue_decay, .. } = self.system;
        let n = count as f64;
        self.probability(n, |free| {
            let mut ln_sum = idle_states::ln_exactly(&self.system, n)?;
            if n >= servers {
                ln_sum = ln_add(
                    ln_sum,
                    ln_mass(servers, load) + ln_discounted_cdf(n - servers, held_load, queue_decay),
                );
            }
            Ok(ln_sum - free * slack_decay)
        })
    }
}

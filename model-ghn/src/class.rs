//! The paper's four classes of service. Each is a rule for the spare servers n − R.

use model_core::numeric::search::least_integer;
use model_core::{
    Accuracy, Demand, Distribution, Error, Evaluation, MAX_COUNT, Resources, Result, Room, WarningCode, check,
};

use crate::Bounds;

/// A class of service, from the strictest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Class {
    /// Zero waiting time: 1 − ρ ≥ n^(−exponent), so that waiting vanishes as n grows.
    Zwt {
        /// Above 0 and below ½.
        exponent: f64,
    },
    /// Minimal waiting time: a fixed share waits at all.
    Mwt {
        /// That share.
        p_wait: f64,
    },
    /// Bounded waiting time: a share exp(−n^exponent) waits past the threshold.
    Bwt {
        /// Above 0 and below ½, which is the condition of eq. 60.
        exponent: f64,
        /// In seconds.
        threshold: f64,
    },
    /// Probabilistic waiting time: a fixed share waits past the threshold.
    Pwt {
        /// That share.
        p_wait_over: f64,
        /// In seconds.
        threshold: f64,
    },
}

/// The rule n − R ≥ factor · n^power that a [`Class`] sets for one demand. It is asymptotic.
///
/// ```
/// use model_ghn::{Class, ClassRule, model_core::Demand};
///
/// let demand = Demand::new(1_500.0, "hyperexp:0.6@1,0.25@0.125,0.15@0.05".parse()?)?;
/// let rule = ClassRule::new(Class::Zwt { exponent: 0.25 }, &demand)?;
/// assert_eq!(rule.servers()?, 1_157);
/// assert_eq!(rule.servers_for_intensity(0.75)?, 256);
/// assert_eq!(rule.highest_intensity(16)?, 0.5);
/// # Ok::<(), model_ghn::model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ClassRule {
    factor: f64,
    power: f64,
    load: f64,
    notes: Evaluation,
}

fn below_half(exponent: f64, why: &str) -> Result<f64> {
    if exponent > 0.0 && exponent < 0.5 {
        Ok(exponent)
    } else {
        Err(Error::invalid("exponent", exponent, format!("must be above 0 and below 0.5, {why}")))
    }
}

fn mwt_bound(demand: &Demand, p_wait: f64, notes: &mut Evaluation) -> Result<f64> {
    let mut service = demand.service().clone();
    if service.branches().is_none() {
        service = if service.cv() > 1.001 {
            service.matching_hyperexponential()?
        } else {
            Distribution::exponential(service.mean())?
        };
        notes.warn_as(
            WarningCode::LawReplaced,
            format!("the bounds need hyperexponential service, so {service:.4} stands in for it"),
        );
    }
    let bounds = Bounds::new(&demand.with_service(service)?, p_wait)?;
    let numbers = [
        ("lower", Some(bounds.lower)),
        ("upper", Some(bounds.upper)),
        ("upper_optimised", Some(bounds.upper_optimised)),
        ("upper_poisson", bounds.upper_poisson),
        ("upper_poisson_optimised", bounds.upper_poisson_optimised),
        ("r1", Some(bounds.r1)),
        ("r2", Some(bounds.r2)),
    ];
    numbers
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .for_each(|(name, value)| notes.set_detail(name, value));
    let column = |value: fn(&crate::Branch) -> f64| bounds.branches.iter().map(value).collect::<Vec<_>>();
    notes.set_detail("branch_mean_service", column(|branch| branch.mean_service));
    notes.set_detail("branch_arrival_cv", column(|branch| branch.arrival_cv));
    notes.set_detail("branch_servers", column(|branch| branch.servers));
    Ok(bounds.tightest())
}

impl ClassRule {
    /// The rule for this demand's distributions. MWT takes the tightest upper bound.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if the class's exponent, share or threshold is out of its range.
    pub fn new(class: Class, demand: &Demand) -> Result<Self> {
        let variability = demand.arrivals().finite_scv()? + demand.service().finite_scv()?;
        let tau = |threshold| {
            Ok::<_, Error>(
                variability / 2.0 * (demand.service().mean() / check::positive("wait_over", threshold)?),
            )
        };
        let mut notes = Evaluation::new("class", Accuracy::Asymptotic);
        let (factor, power) = match class {
            Class::Zwt { exponent } => (1.0, 1.0 - below_half(exponent, "or waiting does not vanish")?),
            Class::Mwt { p_wait } => (mwt_bound(demand, p_wait, &mut notes)?, 0.5),
            Class::Bwt { exponent, threshold } => {
                notes.set_detail("tau", tau(threshold)?);
                (tau(threshold)?, below_half(exponent, "or the condition of eq. 60 fails")?)
            }
            Class::Pwt { p_wait_over, threshold } => {
                let gamma = -tau(threshold)? * check::open_probability("p_wait_over", p_wait_over)?.ln();
                notes.set_detail("gamma", gamma);
                (gamma, 0.0)
            }
        };
        Ok(Self { factor, power, load: demand.load(), notes })
    }

    /// The paper's quantities for this class, as details, and any warnings.
    pub fn notes(&self) -> &Evaluation {
        &self.notes
    }

    fn least(&self, spare: impl Fn(f64) -> f64) -> Result<u64> {
        let margin = |n: u64| {
            let spare = spare(n as f64);
            let needed = self.factor * (n as f64).powf(self.power);
            // Where the two are equal on paper, rounding must not decide.
            Ok(if spare > 0.0 && spare >= needed * (1.0 - 1e-14) { f64::NEG_INFINITY } else { f64::INFINITY })
        };
        least_integer(1..=MAX_COUNT, self.load as u64, 16, margin)?
            .ok_or_else(|| Error::infeasible("the class", "it needs more than 10^12 servers"))
    }

    /// The fewest servers for the demand's arrival rate.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if they are more than 10¹².
    pub fn servers(&self) -> Result<u64> {
        self.least(|n| n - self.load)
    }

    /// The fewest servers that can run at this traffic intensity ρ (section 5.2).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the intensity is above 0 and below 1, and [`Error::Infeasible`] if
    /// the servers are more than 10¹².
    pub fn servers_for_intensity(&self, intensity: f64) -> Result<u64> {
        let idle = 1.0 - check::open_probability("intensity", intensity)?;
        self.least(|n| idle * n)
    }

    /// The highest traffic intensity for this many servers.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless the servers are from 1 to 10¹², and [`Error::Infeasible`] if the
    /// class's margin takes them all.
    pub fn highest_intensity(&self, servers: u64) -> Result<f64> {
        Resources::new(servers).checked(Room::Unlimited)?;
        let n = servers as f64;
        let intensity = 1.0 - self.factor * n.powf(self.power - 1.0);
        if intensity > 0.0 {
            Ok(intensity)
        } else {
            Err(Error::infeasible("the class", format!("its margin takes all of the {servers} servers")))
        }
    }
}

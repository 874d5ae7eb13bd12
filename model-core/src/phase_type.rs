use crate::{Distribution, Result};

/// A duration with a mean of 1, as a path through exponential phases. Markov-chain methods need this form.
///
/// From phase i the path either ends or goes on to phase i + 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PhaseType {
    /// The probability of starting in each phase.
    pub initial: Vec<f64>,
    /// The rate of going on from each phase to the next.
    pub onward: Vec<f64>,
    /// The rate of ending from each phase.
    pub exit: Vec<f64>,
    /// The squared coefficient of variation.
    pub scv: f64,
    /// Whether it is the very distribution that it was made from, and not only a match of moments.
    pub is_exact: bool,
}

impl PhaseType {
    /// The distribution itself if it is Erlang or hyperexponential with at most `most` phases (2 or more).
    ///
    /// Otherwise, above a cv of 1 it is two branches with the same three moments. Below, it mixes two Erlang
    /// distributions to give the same variance, or is the Erlang distribution of `most` phases if that variance needs
    /// more.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) for a distribution with a cv above 10⁶, and as
    /// [`Distribution::finite_scv`].
    pub fn fit(law: &Distribution, most: usize) -> Result<Self> {
        let law = law.unit();
        let most = most.max(2);
        let scv = law.finite_scv()?;
        let own = law.branches().filter(|branches| branches.len() <= most);
        if own.is_some() || scv > 1.000_01 {
            let is_exact = own.is_some();
            let branches = own.map_or_else(
                || law.matching_hyperexponential().map(|fit| fit.branches().unwrap_or_default()),
                Ok,
            )?;
            let (initial, exit) = branches.iter().map(|(weight, mean)| (*weight, mean.recip())).unzip();
            return Ok(Self { initial, onward: vec![0.0; branches.len()], exit, scv, is_exact });
        }
        let k = (scv.recip() - 1e-4).ceil().clamp(1.0, most as f64);
        let scv = scv.clamp(k.recip(), 1.0);
        let skip =
            ((k * scv - (k * (1.0 + scv) - k * k * scv).max(0.0).sqrt()) / (1.0 + scv)).clamp(0.0, 1.0);
        let skip = if skip < 1e-12 || k == 1.0 { 0.0 } else { skip };
        let phases = k as usize;
        let by_phase = |value: &dyn Fn(usize) -> f64| (0..phases).map(value).collect();
        Ok(Self {
            initial: by_phase(&|phase| [1.0 - skip, skip, 0.0][phase.min(2)]),
            onward: by_phase(&|phase| if phase + 1 < phases { k - skip } else { 0.0 }),
            exit: by_phase(&|phase| if phase + 1 < phases { 0.0 } else { k - skip }),
            scv,
            is_exact: law.stages() == Some(phases as u32),
        })
    }

    /// The number of phases.
    pub fn phases(&self) -> usize {
        self.initial.len()
    }

    /// The share of the duration that is spent in each phase.
    pub fn occupancy(&self) -> Vec<f64> {
        let mut inflow = 0.0;
        let time = |phase: usize| {
            let time = (self.initial[phase] + inflow) / (self.onward[phase] + self.exit[phase]);
            inflow = time * self.onward[phase];
            time
        };
        (0..self.phases()).map(time).collect()
    }
}

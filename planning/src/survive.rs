//! Sizes that still meet their targets when some replicas are lost.

use std::fmt;
use std::str::FromStr;

use model_core::units::parse_number;
use model_core::{
    Error, Evaluation, Goal, Instability, MAX_COUNT, ModelInfo, Query, QueueModel, Resources, Result, Sizing,
};

/// Keeps a product such as 10% of 30 from being rounded up for its last bit.
const ROUNDING: f64 = 1e-9;

/// The replicas that may be lost. Where servers do not come in replicas, it counts servers.
///
/// It parses from `1`, `25%` or `1/3`, and displays as a number.
///
/// ```
/// let zone: planning::Loss = "33%".parse()?;
/// assert_eq!((zone.with_spares(16, 1), zone.left_of(24, 1)), (24, 16));
/// # Ok::<(), planning::model_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss(Amount);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Amount {
    Replicas(u64),
    Share(f64),
}

impl Loss {
    /// So many replicas.
    pub fn replicas(count: u64) -> Self {
        Self(Amount::Replicas(count.min(MAX_COUNT)))
    }

    /// This share of the replicas, rounded up.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless it is from 0 to 0.99.
    pub fn share(share: f64) -> Result<Self> {
        Ok(Self(Amount::Share(model_core::check::within("share that is lost", share, 0.0..=0.99)?)))
    }

    /// The count of replicas, or the share below 1.
    pub fn number(self) -> f64 {
        match self.0 {
            Amount::Replicas(count) => count as f64,
            Amount::Share(share) => share,
        }
    }

    /// The servers that are left of these, if a replica has `each` of them.
    pub fn left_of(self, servers: u64, each: u64) -> u64 {
        let replicas = servers / each;
        let lost = match self.0 {
            Amount::Replicas(count) => count,
            Amount::Share(share) => (share * replicas as f64 - ROUNDING).ceil() as u64,
        };
        replicas.saturating_sub(lost) * each
    }

    /// The fewest servers of which these are left, if a replica has `each` of them.
    pub fn with_spares(self, servers: u64, each: u64) -> u64 {
        let needed = servers.div_ceil(each);
        let replicas = match self.0 {
            Amount::Replicas(count) => needed + count,
            Amount::Share(share) => {
                let near = (needed as f64 / (1.0 - share)) as u64;
                (near.saturating_sub(1)..).find(|own| self.left_of(*own, 1) >= needed).unwrap_or(near)
            }
        };
        replicas.saturating_mul(each)
    }
}

impl FromStr for Loss {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let is_share = text.contains(['%', '/']);
        let fraction = |(part, whole)| Ok(parse_number("loss", part)? / parse_number("loss", whole)?);
        match text.split_once('/').map_or_else(|| parse_number("loss", text), fraction) {
            Ok(count) if !is_share && count >= 0.0 && count.fract() == 0.0 => {
                Ok(Self::replicas(count as u64))
            }
            Ok(share) if (0.0..=0.99).contains(&share) => Self::share(share),
            _ => Err(Error::invalid(
                "loss",
                text,
                "expected a whole number such as 1, or a share up to 99% such as 1/3",
            )),
        }
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

/// A model whose resources include some that are lost. Its metrics are those of what is left, which must carry all
/// the traffic. A capacity or a buffer is not lost.
#[derive(Clone, Debug)]
pub struct Surviving<M> {
    model: M,
    loss: Loss,
}

impl<M: QueueModel> Surviving<M> {
    /// This model after this loss.
    pub fn new(model: M, loss: Loss) -> Self {
        Self { model, loss }
    }

    /// The resources that are left. A model that needs no servers to be given has one.
    fn left_of(&self, resources: Resources) -> Result<Resources> {
        let servers = resources.servers().or((*self.model.info().servers.end() == 1).then_some(1));
        let Some(servers) = servers else { return Ok(resources) };
        match self.loss.left_of(servers, self.model.info().server_step) {
            0 => Err(Error::invalid("servers", servers, "none would be left after the loss")),
            left => Ok(resources.with_servers(left)),
        }
    }

    /// The model's errors speak of what is left, and the user of what there was.
    fn before_loss(&self, error: Error) -> Error {
        match error {
            Error::Unstable(Instability::Servers { load }) => {
                let left = (load as u64).saturating_add(1).min(MAX_COUNT);
                Error::Unstable(Instability::AfterLoss {
                    load,
                    needed: self.loss.with_spares(left, self.model.info().server_step),
                })
            }
            Error::Infeasible { target, reason, .. } => {
                Error::infeasible(target, format!("after the loss, {reason}"))
            }
            other => other,
        }
    }

    /// The replicas and the cores that are paid for include those that are lost.
    fn describe(&self, all: Resources, left: Resources, evaluation: &mut Evaluation) {
        let Some((all, left)) = self.model.info().usable(all).servers().zip(left.servers()) else { return };
        if evaluation.detail("replicas").is_some() {
            for name in ["replicas", "total_cores"] {
                if let Some(value) = evaluation.detail(name) {
                    evaluation.set_detail(name, value * all as f64 / left as f64);
                }
            }
        }
        evaluation.set_detail("surviving_servers", left as f64);
    }
}

impl<M: QueueModel> QueueModel for Surviving<M> {
    fn info(&self) -> ModelInfo {
        let info = self.model.info();
        let [fewest, most] = [info.servers.start(), info.servers.end()]
            .map(|servers| self.loss.with_spares(*servers, info.server_step).min(MAX_COUNT));
        info.with_servers(fewest..=most)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let left = self.left_of(resources)?;
        let mut evaluation =
            self.model.evaluate_with(left, query).map_err(|error| self.before_loss(error))?;
        self.describe(resources, left, &mut evaluation);
        Ok(evaluation)
    }

    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let after = goal.clone().with_fixed(self.left_of(goal.fixed())?);
        let mut sizing = self.model.dimension(&after).map_err(|error| self.before_loss(error))?;
        let left = sizing.resources;
        let spared = || self.loss.with_spares(left.servers().unwrap_or(1), self.model.info().server_step);
        let servers = goal.fixed().servers().unwrap_or_else(spared);
        sizing.resources = left.with_servers(servers);
        self.describe(sizing.resources, left, &mut sizing.evaluation);
        Ok(sizing)
    }
}

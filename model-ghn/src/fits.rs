//! Phase-type distributions that stand in for the gaps and the service.

use model_core::format::round;
use model_core::{Demand, Distribution, Evaluation, PhaseType, Result, WarningCode};

use crate::qbd::Qbd;
use crate::whole_law;

/// The load from which a long request holds up too few of the servers for the moments of service to decide.
const MANY_SERVERS: f64 = 2.0;

/// How a distribution became phases.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Itself,
    ThreeMoments,
    WholeLaw,
    /// A mixture of Erlang distributions, for a gamma distribution or for any other.
    Erlangs {
        is_gamma: bool,
    },
    Extrapolated,
}

/// One phase-type distribution in a [`Fit`].
#[derive(Clone, Debug)]
pub struct Term {
    /// Its weight in the extrapolation.
    pub weight: f64,
    pub phases: PhaseType,
    /// The distribution that the phases were made from.
    pub law: Distribution,
}

/// Phase-type distributions that stand in for one distribution. The first is the nearest to it.
#[derive(Clone, Debug)]
pub struct Fit {
    pub terms: Vec<Term>,
    kind: Kind,
    cv: f64,
}

impl Fit {
    /// A distribution too regular for `most` phases is reached from Erlang distributions with that many and half as
    /// many.
    fn new(law: &Distribution, most: usize) -> Result<Self> {
        let fit = PhaseType::fit(law, most)?;
        let cv = law.cv();
        if fit.scv <= law.scv() * (1.0 + 1e-3) {
            let kind = match fit.scv {
                _ if fit.is_exact => Kind::Itself,
                1.000_01.. => Kind::ThreeMoments,
                _ => Kind::Erlangs {
                    is_gamma: Distribution::gamma(law.mean(), cv)
                        .is_ok_and(|gamma| (gamma.moment(3) / law.moment(3) - 1.0).abs() < 1e-6),
                },
            };
            return Ok(Self { terms: vec![Term { weight: 1.0, phases: fit, law: law.clone() }], kind, cv });
        }
        let near = fit.scv;
        let far = ((fit.phases() / 2) as f64).recip();
        let beyond = (near - law.scv()) / (far - near);
        let erlang = |weight, stages: usize| {
            let law = Distribution::erlang(1.0, stages as u32)?;
            Ok(Term { weight, phases: PhaseType::fit(&law, stages)?, law })
        };
        let terms = vec![erlang(1.0 + beyond, fit.phases())?, erlang(-beyond, fit.phases() / 2)?];
        Ok(Self { terms, kind: Kind::Extrapolated, cv })
    }

    fn of_service(demand: &Demand, most: usize) -> Result<Self> {
        let fit = Self::new(demand.service(), most)?;
        if fit.kind != Kind::ThreeMoments || demand.load() < MANY_SERVERS {
            return Ok(fit);
        }
        let law = whole_law::fit(demand.service())?;
        Ok(Self {
            terms: vec![Term { weight: 1.0, phases: PhaseType::fit(&law, 2)?, law }],
            kind: Kind::WholeLaw,
            ..fit
        })
    }

    fn nearest(&self) -> &PhaseType {
        &self.terms[0].phases
    }

    pub fn phases(&self) -> usize {
        self.nearest().phases()
    }

    pub fn is_exact(&self) -> bool {
        self.kind == Kind::Itself
    }

    /// The squared coefficient of variation that its terms stand for.
    pub fn scv(&self) -> f64 {
        self.terms.iter().map(|term| term.weight * term.phases.scv).sum::<f64>().max(0.0)
    }

    /// The errors are from the example `ghn_accuracy`.
    fn note(&self, what: &str, evaluation: &mut Evaluation) {
        let phases = self.phases();
        let (how, error) = match self.kind {
            Kind::Itself => return,
            Kind::ThreeMoments => {
                ("fitted by two exponential branches with the same three moments".to_owned(), 0.8)
            }
            Kind::WholeLaw => ("fitted by two exponential branches".to_owned(), 0.2),
            Kind::Erlangs { is_gamma } => (
                "fitted by Erlang distributions with the same variance".to_owned(),
                if is_gamma { 0.025 } else { 0.15 },
            ),
            Kind::Extrapolated => (
                format!("extrapolated from Erlang distributions of {} and {phases} stages", phases / 2),
                0.15,
            ),
        };
        let cause = format!("the distribution of {what} (cv {}) is {how}", round(self.cv));
        evaluation.doubt(WarningCode::LawReplaced, cause, error);
    }
}

/// The fits of both distributions.
#[derive(Clone, Debug)]
pub struct Fits {
    pub arrivals: Fit,
    pub service: Fit,
}

impl Fits {
    /// Every pair of fits, from one with up to `finest` phases to the coarsest.
    pub fn finest_first(demand: &Demand, finest: usize) -> impl Iterator<Item = Result<Self>> {
        let arrivals = demand.arrivals();
        let service = demand.service();
        let phases =
            [(finest, finest), (32, 6), (16, 4), (8, 4), (8, 3), (4, 3), (2, 3), (8, 2), (4, 2), (2, 2)];
        phases.into_iter().map(move |(gaps, stages)| {
            // Many phases cost far more than they add, unless they are the distribution itself.
            let own_gaps = arrivals.stages().is_some() || arrivals.branches().is_some();
            let own_service =
                service.branches().is_some() || service.stages().is_some_and(|k| k as usize <= stages);
            Ok(Self {
                arrivals: Fit::new(arrivals, if own_gaps { gaps } else { gaps.min(32) })?,
                service: Fit::of_service(demand, if own_service { stages } else { stages.min(4) })?,
            })
        })
    }

    pub fn is_exact(&self) -> bool {
        self.arrivals.is_exact() && self.service.is_exact()
    }

    pub fn note(&self, evaluation: &mut Evaluation) {
        self.arrivals.note("the gaps", evaluation);
        self.service.note("service", evaluation);
    }

    /// The costliest of the chains, at this size and load.
    pub fn chain(&self, servers: u64, load: f64) -> Qbd {
        Qbd {
            arrivals: self.arrivals.nearest().clone(),
            service: self.service.nearest().clone(),
            load,
            servers,
        }
    }
}

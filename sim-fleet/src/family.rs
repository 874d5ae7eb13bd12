//! A kind of policy with its settings, so that it can be named in text and tuned.

use std::ops::RangeInclusive;

use crate::{Fleet, MAX_REPLICAS, Policy, Spec};

/// What kind of value a setting has.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// A share, tuned in whole percents.
    Share,
    /// A time, tuned in whole seconds.
    Seconds,
    /// Whole replicas, whose trials are shares of the least fixed fleet.
    Replicas,
    /// Requests for each replica, whose trials are shares of its servers.
    Requests,
    /// Any other number.
    Number,
    /// One of these words, whose place is the value.
    Word(&'static [&'static str]),
}

/// One setting of a policy. Those named `min` and `max` also bound the fleet.
#[derive(Debug, PartialEq)]
pub struct Knob {
    pub(crate) name: &'static str,
    pub(crate) form: Form,
    pub(crate) range: RangeInclusive<f64>,
    pub(crate) default: f64,
    pub(crate) trials: &'static [f64],
    /// How a sentence says it, with `{}` for its value.
    pub(crate) words: &'static str,
}

impl Knob {
    /// A setting that tuning leaves alone.
    pub const fn new(name: &'static str, form: Form, range: RangeInclusive<f64>, default: f64) -> Self {
        Self { name, form, range, default, trials: &[], words: "" }
    }

    /// A count of replicas, from `least` up.
    pub const fn replicas(name: &'static str, least: f64, default: f64) -> Self {
        Self::new(name, Form::Replicas, least..=MAX_REPLICAS as f64, default)
    }

    /// Has [`Spec::in_words`] say it like this, with `{}` for its value.
    #[must_use]
    pub const fn said(mut self, words: &'static str) -> Self {
        self.words = words;
        self
    }

    /// Has it tuned, starting from these values.
    #[must_use]
    pub const fn tuned(mut self, trials: &'static [f64]) -> Self {
        self.trials = trials;
        self
    }
}

/// A kind of policy.
///
/// ```
/// use sim_fleet::policy::{Observation, Pace};
/// use sim_fleet::{Family, Form, Knob, Policy, Spec};
///
/// struct Headroom(f64);
///
/// impl Policy for Headroom {
///     fn pace(&self) -> Pace {
///         Pace::Every { period: 10.0, memory: 0.0 }
///     }
///
///     fn decide(&mut self, seen: &Observation) -> u64 {
///         (self.0 * seen.inside as f64).ceil() as u64
///     }
/// }
///
/// static KNOBS: [Knob; 1] = [Knob::new("factor", Form::Number, 1.0..=9.0, 2.0).tuned(&[1.0, 2.0, 4.0])];
/// static HEADROOM: Family = Family::new("headroom", &KNOBS, |spec, _| Box::new(Headroom(spec.value("factor"))));
/// assert_eq!(Spec::parse("headroom:1.5", &[&HEADROOM])?.to_string(), "headroom:factor=1.5");
/// # Ok::<(), sim_fleet::model_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Family {
    pub(crate) name: &'static str,
    /// What a sentence calls it, if not its name.
    pub(crate) title: Option<&'static str>,
    pub(crate) knobs: &'static [Knob],
    pub(crate) build: fn(&Spec, &Fleet) -> Box<dyn Policy>,
}

impl Family {
    /// The first of the `knobs` may be given without its name. A policy that lacks it is tuned.
    pub const fn new(
        name: &'static str,
        knobs: &'static [Knob],
        build: fn(&Spec, &Fleet) -> Box<dyn Policy>,
    ) -> Self {
        Self { name, title: None, knobs, build }
    }

    /// Sets what a sentence calls it, such as `an HPA`.
    #[must_use]
    pub const fn called(mut self, title: &'static str) -> Self {
        self.title = Some(title);
        self
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

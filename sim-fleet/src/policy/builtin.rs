//! The built-in policies and their settings.

use sim_engine::Fixed;

use super::Signal;
use super::hpa::{OnCpu, OnRequests};
use super::keda::Keda;
use super::knative::Knative;
use super::simple::{KeepAlive, Pool};
use super::square_root::SquareRoot;
use crate::{Family, Form, Knob, MAX_REPLICAS};

const fn seconds(name: &'static str, least: f64, default: f64) -> Knob {
    Knob::new(name, Form::Seconds, least..=3_600.0, default)
}

const fn number(name: &'static str, least: f64, default: f64) -> Knob {
    Knob::new(name, Form::Number, least..=1e6, default)
}

const fn word(name: &'static str, words: &'static [&'static str]) -> Knob {
    Knob::new(name, Form::Word(words), 0.0..=9.0, 0.0)
}

const fn fewest(least: f64) -> Knob {
    Knob::replicas("min", least, least).tuned(&[0.0, 0.5, 0.8, 1.0]).said("a minimum of {}")
}

const fn per_replica(name: &'static str) -> Knob {
    Knob::new(name, Form::Requests, 0.01..=1e9, 1.0)
        .tuned(&[0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0])
        .said("a target of {} for each replica")
}

const MOST: Knob = Knob::replicas("max", 1.0, MAX_REPLICAS as f64).said("a maximum of {}");
const DOWN: Knob =
    seconds("down", 0.0, 300.0).tuned(&[60.0, 300.0, 1_200.0]).said("a scale-down window of {}");
const SELECTIONS: &[&str] = &["max", "min", "disabled"];

/// Some settings, and then those of an HPA's `behavior`.
macro_rules! with_behavior {
    ($($own:expr),*) => {
        &[
            $($own,)*
            MOST,
            seconds("up", 0.0, 0.0),
            Knob::new("up-tolerance", Form::Number, 0.0..=1e3, 0.1),
            number("up-pods", 0.0, 4.0),
            seconds("up-pods-period", 1.0, 15.0),
            number("up-percent", 0.0, 100.0),
            seconds("up-percent-period", 1.0, 15.0),
            word("up-select", SELECTIONS),
            Knob::new("down-tolerance", Form::Number, 0.0..=1.0, 0.1),
            number("down-pods", 0.0, 0.0),
            seconds("down-pods-period", 1.0, 15.0),
            number("down-percent", 0.0, 100.0),
            seconds("down-percent-period", 1.0, 15.0),
            word("down-select", SELECTIONS),
        ]
    };
}

const GIVEN: Knob = word("behavior", &["given", "none"]);
const SIGNAL: Knob = word("signal", &Signal::WORDS);
/// The metric is this many times the count, or the rate for a second.
const FACTOR: Knob = number("factor", 1e-6, 1.0);
/// The seconds over which a rate is averaged.
const OVER: Knob = Knob::new("over", Form::Seconds, 1.0..=1e6, 60.0);
const TARGET_TYPE: Knob = word("target-type", &["average", "value"]);
const UTILIZATION: Knob = Knob::new("utilization", Form::Share, 0.01..=1e3, 0.8)
    .tuned(&[0.1, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.9])
    .said("a CPU target of {}");

/// The built-in policies. A fixed fleet is the first.
pub static FAMILIES: [Family; 8] = [
    Family::new(
        "fixed",
        &[Knob::replicas("replicas", 1.0, 1.0).tuned(&[1.0]).said("a size of {}")],
        |_, _| Box::new(Fixed),
    )
    .called("a fixed fleet"),
    Family::new("hpa", with_behavior![UTILIZATION, DOWN, fewest(1.0), GIVEN], |spec, _| {
        Box::new(OnCpu::of(spec))
    })
    .called("an HPA"),
    Family::new(
        "hpa",
        with_behavior![per_replica("requests"), SIGNAL, FACTOR, OVER, TARGET_TYPE, DOWN, fewest(1.0), GIVEN],
        |spec, _| Box::new(OnRequests::of(spec)),
    )
    .called("an HPA on requests"),
    Family::new(
        "keda",
        with_behavior![
            per_replica("requests"),
            SIGNAL,
            FACTOR,
            OVER,
            TARGET_TYPE,
            Knob::new("cooldown", Form::Seconds, 0.0..=1e6, 300.0)
                .tuned(&[300.0, 1_200.0])
                .said("a cooldown of {}"),
            fewest(0.0),
            // An idleReplicaCount of 0: it has no replica while it is inactive, whatever its minimum.
            word("sleeps", &["no", "yes"]),
            seconds("poll", 1.0, 30.0),
            number("activation", 0.0, 0.0),
            seconds("down", 0.0, 300.0),
            word("behavior", &["none", "given"])
        ],
        |spec, _| Box::new(Keda::of(spec)),
    )
    .called("KEDA"),
    Family::new(
        "knative",
        &[
            per_replica("target"),
            word("signal", &[Signal::Inside.word(), Signal::Rate.word()]),
            seconds("down", 0.0, 0.0).tuned(&[0.0, 300.0]).said("a scale-down delay of {}"),
            fewest(0.0),
            MOST,
            seconds("window", 6.0, 60.0),
            Knob::new("utilization", Form::Share, 0.01..=1.0, 0.7),
            Knob::new("panic-window", Form::Share, 0.01..=1.0, 0.1),
            number("panic-threshold", 1.1, 2.0),
            Knob::replicas("activation", 1.0, 1.0),
            seconds("retention", 0.0, 0.0),
            // The target burst capacity, of which −1 keeps the activator in front of the pods at all times.
            Knob::new("burst", Form::Number, -1.0..=1e9, 211.0),
            // A containerConcurrency, which caps the target.
            Knob::new("limit", Form::Number, 1.0..=1e9, 1e9),
        ],
        |spec, _| Box::new(Knative::of(spec)),
    )
    .called("Knative"),
    Family::new(
        "pool",
        &[
            Knob::replicas("spare", 0.0, 0.0)
                .tuned(&[0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0])
                .said("a reserve of {}"),
            fewest(0.0),
            MOST,
        ],
        |spec, _| Box::new(Pool(spec.value("spare") as u64)),
    )
    .called("scaling on demand"),
    Family::new(
        "keep-alive",
        &[
            Knob::new("idle", Form::Seconds, 0.001..=1e9, 600.0)
                .tuned(&[10.0, 60.0, 300.0, 900.0, 3_600.0, 14_400.0])
                .said("an idle time of {}"),
            fewest(0.0),
            MOST,
        ],
        |spec, _| Box::new(KeepAlive(spec.value("idle"))),
    )
    .called("replicas started on demand"),
    Family::new(
        "square-root",
        &[
            number("margin", 0.0, 2.0).tuned(&[0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 9.0]).said("a margin of {}"),
            seconds("window", 1.0, 120.0).tuned(&[60.0, 300.0]).said("a window of {}"),
            seconds("down", 0.0, 120.0).tuned(&[0.0, 300.0]).said("a scale-down window of {}"),
            fewest(1.0),
            MOST,
        ],
        |spec, fleet| Box::new(SquareRoot::of(spec, fleet)),
    )
    .called("the square-root rule"),
];

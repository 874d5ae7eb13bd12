//! The parameters of the models in this workspace.

use std::path::PathBuf;

use model_batch::{Admission, BatchSize, Release};
use model_core::{Class, Distribution};
use model_llm::{Length, Prefill, StepCosts};
use model_priority::Stream;
use planning::Loss;
use sim_fleet::Routing;
use workload::Rule;

use super::Parameter;
use crate::options::syntax::{CLASS, FILE};
use crate::options::{COSTS, Choice, Kind, Syntax};
use crate::values::Value;

/// `--arrival-rate`, which every model takes.
pub static ARRIVAL_RATE: Parameter<f64> =
    Parameter::rate("arrival_rate", "Requests per second, or a rate such as 100rps, 30/min or 200/h");

/// `--arrivals`, which every model takes.
pub static ARRIVALS: Parameter<Distribution> = Parameter::shape(
    "arrivals",
    "The shape of the gaps between arrivals, such as det, erlang:k=2 or hyperexp:cv=3 (default: Poisson)",
);

/// `--service`, which every model takes.
pub static SERVICE: Parameter<Distribution> = Parameter::law(
    "service",
    "How long a request holds a server: a mean such as 40s, or a distribution such as det:40s or lognormal:p50=20ms,p99=400ms",
);

/// `--scale`, which every model takes. A formula multiplies the arrival rate, and a replay copies or thins the log.
pub static SCALE: Parameter<f64> =
    Parameter::number("scale", "This many times the traffic, with the same shape over time")
        .called("times the traffic");

/// `--survive`, which every model takes. Its resources then include those that are lost.
pub static SURVIVE: Parameter<Loss> = Parameter::loss(
    "survive",
    "The targets must hold with so many replicas lost, or a share such as 1/3 for one zone of three. Without --concurrency it counts servers",
)
.called("replicas lost");

/// `--hold`. For a model that takes it, a log's durations are a hold.
pub static HOLD: Parameter<Distribution> =
    Parameter::law("hold", "Time that a request keeps its slot after service; repeat for each stage")
        .repeated();

/// `--patience`.
pub static PATIENCE: Parameter<Distribution> =
    Parameter::law("patience", "Time that a request waits before it gives up");

/// `--retry`.
pub static RETRY: Parameter<f64> =
    Parameter::duration("retry", "Mean time until a blocked request tries again")
        .called("mean time to retry");

/// `--batch`. For a model that takes it, a log's sizes are batches.
pub static BATCH: Parameter<BatchSize> = Parameter::new(
    "batch",
    "Tasks per batch: 4, discrete:0.7@1,0.3@8 or geometric:mean=4,max=9 (default 1)",
    Syntax::new("SIZES", str::parse, |batch: &BatchSize| format!("{batch:.17}")).of_kind(Kind::Number),
)
.described_by(|_, batches, inputs| {
    inputs.push("mean_batch", Value::Number(batches[0].mean()));
    inputs.push("max_batch", Value::Count(batches[0].max().into()));
});

/// `--release`.
pub static RELEASE: Parameter<Release> =
    Parameter::choice("release", "When a batch frees its servers (default: each)");

/// `--admission`.
pub static ADMISSION: Parameter<Admission> =
    Parameter::choice("admission", "What happens to a batch that does not fit (default: total)");

impl Choice for Release {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Each, "each", "Tasks have their own durations"),
        (Self::Together, "together", "Tasks share one duration"),
    ];
}

impl Choice for Admission {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Total, "total", "A batch that does not fit is rejected whole"),
        (Self::Partial, "partial", "As much of it as fits is taken"),
    ];
}

/// `--routing`.
pub static ROUTING: Parameter<Routing> = Parameter::choice(
    "routing",
    "How a request finds its replica (default: shared, but least-loaded for a language model)",
);

/// `--concurrency`.
pub static CONCURRENCY: Parameter<u64> =
    Parameter::count("concurrency", "Servers in one replica (default 1)");

/// `--cores`.
pub static CORES: Parameter<f64> = Parameter::cores(
    "cores",
    "The cores of one replica, which its servers share; without --concurrency, all the servers are one replica",
);

/// `--cpu-share`.
pub static CPU_SHARE: Parameter<f64> = Parameter::share(
    "cpu_share",
    "The share of a request's own time that needs a core (default: found from a log, or else 100%)",
)
.called("CPU share");

/// The names of those that say how the servers are arranged.
pub(crate) const MACHINE: [&str; 4] = ["cores", "cpu_share", "concurrency", "routing"];

impl Choice for Routing {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::Shared, "shared", "One queue for all replicas"),
        (Self::RoundRobin, "round-robin", "Each replica in turn"),
        (Self::LeastLoaded, "least-loaded", "The one that holds the fewest requests"),
        (Self::Random, "random", "Any, at random"),
        (Self::TwoChoices, "two-choices", "The less loaded of two at random"),
    ];
}

/// `--stream`. With it, an arrival rate is that of all the streams together.
pub static STREAM: Parameter<Stream> = Parameter::new(
    "stream",
    "A class of requests without a log; repeat for each",
    Syntax::new("'name=TEXT rate=RATE service=TIME'", str::parse, Stream::to_string)
        .of_kind(Kind::Settings(' ')),
)
.repeated();

/// `--priority`.
pub static PRIORITY: Parameter<Class> = Parameter::new(
    "priority",
    "A class that goes first; repeat it, from the highest to the lowest. The others share the last place",
    CLASS,
)
.repeated();

/// `--scheduler`, which only the replay of a log takes.
pub static SCHEDULER: Parameter<Rule> = Parameter::choice(
    "scheduler",
    "Whether a job may overtake a wider one (default: whichever comes closer to a log's own waits, or else fcfs)",
);

/// `--usable-share`, which only the replay of a log takes.
pub static USABLE_SHARE: Parameter<f64> = Parameter::share(
    "usable_share",
    "The share of a cluster that jobs can use; 100% turns the correction off (default: found from a log's own waits)",
)
.called("usable share");

/// The names of those that say who goes next in a replay.
pub(crate) const ORDER: [&str; 3] = ["priority", "scheduler", "usable_share"];

impl Choice for Rule {
    const ALL: &[(Self, &str, &str)] = &[
        (Self::FirstCome, "fcfs", "In order of arrival"),
        (Self::Backfill, "backfill", "A job may overtake if that cannot delay the first in the queue (EASY)"),
    ];
}

/// `--benchmark`. A question fits it once, and gives the result to [`ENGINE`] and to the limits.
pub static BENCHMARK: Parameter<PathBuf> = Parameter::new(
    "benchmark",
    "Measurements of one replica of a language model, from vLLM, SGLang, GuideLLM, inference-perf or AIPerf; repeat for several files",
    FILE,
)
.repeated();

/// `--engine`.
pub static ENGINE: Parameter<StepCosts> = Parameter::new(
    "engine",
    "The times of a step in place of a benchmark, such as step=15ms,token=70us,context=150ns",
    COSTS,
);

/// `--max-sequences`.
pub static MAX_SEQUENCES: Parameter<u64> = Parameter::count(
    "max_sequences",
    "The most requests that a replica works on at once (default 256, or more if the benchmark had more)",
);

/// `--kv-tokens`.
pub static KV_TOKENS: Parameter<u64> = Parameter::count(
    "kv_tokens",
    "The tokens that a replica's cache holds (default: found if the benchmark filled it, or else no limit)",
)
.called("tokens in the cache");

/// `--step-tokens`.
pub static STEP_TOKENS: Parameter<u64> = Parameter::count(
    "step_tokens",
    "The most tokens in one step (default 8192, or fewer if the benchmark shows that)",
)
.called("tokens in a step");

/// `--prefill`.
pub static PREFILL: Parameter<Prefill> = Parameter::choice(
    "prefill",
    "How prompts share the steps with decoding (default: as the benchmark shows, or else mixed)",
);

/// `--input-tokens`.
pub static INPUT_TOKENS: Parameter<Length> = Parameter::length(
    "input_tokens",
    "Tokens in a prompt: a number or a distribution (default: those of the log, or else of the benchmark)",
);

/// `--output-tokens`.
pub static OUTPUT_TOKENS: Parameter<Length> = Parameter::length(
    "output_tokens",
    "Tokens in an answer: a number or a distribution (default: those of the log, or else of the benchmark)",
);

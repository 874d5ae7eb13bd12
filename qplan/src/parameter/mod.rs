//! The parameters of a workload. Each is declared once, as a `static`, and that declaration gives it a flag, a
//! scenario key, a sweep axis and a place among the reported inputs.

mod builtin;
mod declaration;
mod set;

pub use builtin::{
    ADMISSION, ARRIVAL_RATE, ARRIVALS, BATCH, BENCHMARK, CONCURRENCY, CORES, CPU_SHARE, ENGINE, HOLD,
    INPUT_TOKENS, KV_TOKENS, MAX_SEQUENCES, OUTPUT_TOKENS, PATIENCE, PREFILL, PRIORITY, RELEASE, RETRY,
    ROUTING, SCALE, SCHEDULER, SERVICE, STEP_TOKENS, STREAM, SURVIVE, USABLE_SHARE,
};
pub(crate) use builtin::{MACHINE, ORDER};
pub(crate) use declaration::Dimension;
pub use declaration::Parameter;
pub(crate) use set::Argument;
pub use set::Parameters;

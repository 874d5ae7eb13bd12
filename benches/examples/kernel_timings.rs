//! The Rust side of `peers/bindings.py`: the calls that the Python package's formulas make.

use std::hint::black_box;

use benches::timing::report;
use model_core::mmc::{Queue, erlang_b, erlang_c, halfin_whitt_inverse};
use model_core::{Demand, Distribution, Error, Metric, Query, QueueModel, Resources};
use model_jackson::shares;

fn main() -> Result<(), Error> {
    report("erlang_b", || erlang_b(black_box(120), black_box(100.0)))?;
    report("erlang_c", || erlang_c(black_box(120), black_box(100.0)))?;
    report("erlang_a", || {
        let queue = Queue::new(Demand::markovian(black_box(100.0), 1.0)?)
            .with_patience(Distribution::exponential(2.0)?);
        queue
            .exact()
            .evaluate_with(Resources::new(120), &Query::only([Metric::PAbandon]))?
            .value(Metric::PAbandon)
    })?;
    report("psi", || halfin_whitt_inverse(black_box(0.2)))?;
    report("network", || {
        Ok(shares(black_box(20.0), 1_200.0, Resources::new(25).with_capacity(1_260))?.p_block)
    })
}

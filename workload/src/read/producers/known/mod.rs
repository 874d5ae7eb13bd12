//! The table of producers. The first that fits a file is taken.

mod jobs;
mod monitoring;
mod servers;
mod trials;

use super::{Layout, Producer, Signature};

const MS: f64 = 1e-3;
const US: f64 = 1e-6;
const NS: f64 = 1e-9;

const fn lines(name: &'static str, pattern: &'static str) -> Producer {
    laid_out(name, Layout::Lines(pattern))
}

const fn laid_out(name: &'static str, layout: Layout) -> Producer {
    Producer { name, signature: Signature::Layout(layout), ..Producer::UNKNOWN }
}

const fn columns(name: &'static str, columns: &'static [&'static str]) -> Producer {
    Producer { name, signature: Signature::Columns(columns), ..Producer::UNKNOWN }
}

pub fn all() -> impl Iterator<Item = &'static Producer> {
    [servers::PRODUCERS, trials::PRODUCERS, jobs::PRODUCERS, monitoring::PRODUCERS].into_iter().flatten()
}

//! The flags of a simulation, and its progress bar.

use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use model_core::Result;
use model_core::sim::Settings;

use super::parse;

/// Shorter runs end before a bar could be read.
const LONG_RUN: u64 = 30_000_000;

#[derive(Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Simulation")]
pub struct SimulationFlags {
    /// Fixes the result, on any number of threads [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Arrivals to measure, after the warm-up
    #[arg(long, value_name = "N", value_parser = parse::count, conflicts_with = "precision")]
    pub customers: Option<u64>,
    /// Run until the 95% intervals are this narrow [default: 1%]
    #[arg(long, value_name = "SHARE", value_parser = parse::number)]
    pub precision: Option<f64>,
    /// Arrivals to discard from each of the 16 replications [default: automatic]
    #[arg(long, value_name = "N", value_parser = parse::count)]
    pub warmup: Option<u64>,
    /// Threads to use [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

impl SimulationFlags {
    /// The bar draws only on a terminal, and clears itself when the last copy of the settings is dropped.
    pub fn settings(&self) -> Result<Settings> {
        let style = ProgressStyle::with_template(
            "simulating {wide_bar} {human_pos} of {human_len} customers, {eta} left",
        );
        let bar = ProgressBar::no_length()
            .with_style(style.unwrap_or(ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        let settings =
            self.seed.map_or_else(Settings::default, Settings::new).with_progress(move |done, planned| {
                if planned >= LONG_RUN {
                    bar.set_length(planned);
                    bar.set_position(done);
                }
            });
        let settings = self.customers.into_iter().try_fold(settings, Settings::with_customers)?;
        let settings = self.precision.into_iter().try_fold(settings, Settings::with_precision)?;
        let settings = self.warmup.into_iter().try_fold(settings, Settings::with_warmup)?;
        self.threads.into_iter().try_fold(settings, Settings::with_threads)
    }
}

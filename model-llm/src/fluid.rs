//! The fluid limit, in which every step holds the mean number of requests.

use crate::{Gpu, Lengths};

/// What one request adds to the steps that it is in, over its whole life.
struct Work {
    /// The tokens that are computed for it.
    computed: f64,
    /// Those that are read from the cache for it.
    read: f64,
    /// The steps in which it decodes.
    steps: f64,
}

impl Work {
    fn of(lengths: &Lengths) -> Self {
        let steps = (lengths.output.mean() - 1.0).max(0.0);
        Self { computed: lengths.input.mean() + steps, read: steps * lengths.mean_held(), steps }
    }
}

impl Gpu {
    /// The seconds of a step at this many requests a second, if the steps can keep up.
    ///
    /// A step of T seconds does the work of rate·T requests, so without `hidden` T = step ÷ (1 − rate × work).
    pub(crate) fn fluid_pace(&self, rate: f64, lengths: &Lengths) -> Option<f64> {
        let costs = &self.costs;
        let work = Work::of(lengths);
        let reading = rate * costs.context * work.read;
        let arithmetic = rate * costs.token * work.computed;
        let all_hidden = costs.step / (1.0 - reading);
        let pace = match arithmetic * all_hidden {
            seconds if seconds <= costs.hidden => all_hidden,
            _ => (costs.step - costs.hidden) / (1.0 - reading - arithmetic),
        };
        (reading < 1.0 && pace >= costs.step && pace.is_finite()).then_some(pace)
    }

    /// The requests a second at which, in the fluid limit, the sequences, the cache or a step's tokens run out.
    pub fn fluid_rate(&self, lengths: &Lengths) -> f64 {
        let work = Work::of(lengths);
        let requests_in_step = [
            self.max_sequences as f64 / (work.steps + 1.0),
            (self.kv_tokens as f64 / work.read).max(1.0 / (work.steps + 1.0)),
            self.step_tokens as f64 / work.computed,
        ];
        let requests = requests_in_step.into_iter().fold(f64::INFINITY, f64::min);
        requests / self.costs.smooth_seconds(requests * work.computed, requests * work.read)
    }
}

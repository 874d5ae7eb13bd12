//! What the requests met in the real system.

use model_core::{Accuracy, Evaluation, Metric, Query, Timing, Tokens};

use super::Log;

/// The times that a log tells.
#[derive(Default)]
pub(crate) struct Observed {
    pub waits: Vec<f64>,
    pub responses: Vec<f64>,
    first_tokens: Vec<f64>,
    paces: Vec<f64>,
}

impl Observed {
    pub(super) fn add_streamed(&mut self, tokens: Tokens, first_token: f64, response: Option<f64>) {
        self.first_tokens.push(first_token);
        self.responses.extend(response);
        self.paces.extend(response.and_then(|response| tokens.pace(first_token, response)));
    }
}

impl Log {
    /// What its requests met in the real system, if it has their start times, waits or first tokens as well as their arrivals,
    /// and is [held](Self::is_held).
    pub fn observed(&self, query: &Query) -> Option<Evaluation> {
        let Observed { waits, responses, first_tokens, paces } = &*self.observed;
        let mut evaluation = Evaluation::new("observed", Accuracy::Exact);
        if self.is_held() && 2 * first_tokens.len() > self.requests {
            for (timing, times) in
                [(Timing::FirstToken, first_tokens), (Timing::PerToken, paces), (Timing::Response, responses)]
            {
                evaluation.set_observed_timing(timing, query, &mut times.clone());
            }
            return Some(evaluation);
        }
        if !self.is_held() || !self.has_waits() {
            return None;
        }
        evaluation.set_observed_waiting(waits.len(), waits);
        evaluation.set(Metric::MeanResponse, responses.iter().sum::<f64>() / responses.len() as f64);
        evaluation.set_observed_tails(query, &mut waits.clone(), &mut responses.clone());
        Some(evaluation)
    }

    /// Whether most rows say how long they waited.
    pub(crate) fn has_waits(&self) -> bool {
        let waits = self.observed.waits.len();
        waits > 0 && 2 * waits as u64 >= self.gatherer.timed()
    }
}

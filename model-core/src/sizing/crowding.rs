//! Servers that share cores. More of them shorten the wait and slow each other down, so a target may be met only
//! between two numbers.

use super::search::Search;
use super::{ONLY_SHARED, wants_servers};
use crate::numeric::search::highest_between;
use crate::{Error, Evaluation, Metric, Resources, Result, Target};

/// Once a smaller share than this waits, further servers are never used.
const IDLE: f64 = 1e-4;
/// A margin that falls by less than this has stopped falling.
const LEVEL: f64 = 1e-3;

impl Search<'_> {
    /// Servers that meet the targets, with none far below that do, or else those that come closest.
    pub fn passing_or_closest(&mut self, targets: &[Target]) -> Result<u64> {
        let fewest = *self.info.servers.start();
        let most = self.most_servers();
        let mut servers = (self.info.load.ceil() as u64).clamp(fewest, most);
        let mut step = (self.info.load.sqrt() / 2.0).ceil().max(1.0) as u64;
        let mut tried: Vec<(u64, f64)> = Vec::new();
        loop {
            let margin = self.margin(servers, 0, targets)?;
            if margin <= 0.0 {
                return Ok(servers);
            }
            let none_wait =
                |evaluation: &Evaluation| evaluation.get(Metric::PWait).is_none_or(|share| share < IDLE);
            let has_levelled = tried.last().is_some_and(|(_, last)| margin > last - LEVEL);
            tried.push((servers, margin));
            if servers == most || has_levelled && self.evaluate(servers, 0)?.is_some_and(none_wait) {
                break;
            }
            servers = (servers + step).min(most);
            step *= 2;
        }
        let closest = (0..tried.len()).min_by(|x, y| tried[*x].1.total_cmp(&tried[*y].1)).unwrap_or(0);
        let below = closest.checked_sub(1).map_or(fewest, |place| tried[place].0);
        let (above, _) = tried[(closest + 1).min(tried.len() - 1)];
        let (start, _) = tried[closest];
        highest_between(below..=above, start, |servers| Ok(-self.margin(servers, 0, targets)?))
    }

    /// The error for a target that the best servers, or the given ones, miss.
    pub fn crowded_out(&self, target: &Target, evaluation: &Evaluation, resources: Resources) -> Error {
        let value = match target.achieved(evaluation) {
            Ok(value) => target.metric().unit().format(value),
            Err(error) => return error,
        };
        let reason = if self.goal.fixed().servers().is_none() && wants_servers(target) {
            format!("it is {value} at best, with {resources}{ONLY_SHARED}")
        } else {
            format!("it is {value} with {resources} on these cores")
        };
        Error::infeasible(target, reason)
    }
}

//! What steps that are short of servers or slots leave to those that follow.

use super::{Forecast, Row, Start};

/// A step misses its targets if a backlog lasts this share of it, since all who come meanwhile wait.
const LASTING: f64 = 0.1;

/// The steps that have what they need, but start behind the backlog of those that are `short`.
///
/// Work beyond what the levels can carry piles up as a fluid, and only spare servers take it down again.
pub(super) fn steps_behind(rows: &[Row], short: &[bool], forecast: &Forecast) -> usize {
    let (service, hold) = forecast.means();
    let mut backlog: f64 = 0.0;
    let mut behind = 0;
    // A periodic forecast starts with what its last steps leave.
    for _ in 0..if forecast.start == Start::Periodic { 2 } else { 1 } {
        behind = 0;
        for (row, &is_short) in rows.iter().zip(short) {
            let length = row.end - row.start;
            let slots =
                row.limit().map_or(f64::INFINITY, |capacity| capacity as f64 * service / (service + hold));
            let spare = (row.ready_servers as f64).min(slots) - row.loads.serving;
            behind += usize::from(
                !is_short && row.arrival_rate > 0.0 && backlog > 0.0 && backlog > LASTING * spare * length,
            );
            if is_short || backlog > 0.0 {
                let most =
                    forecast.patience.as_ref().map_or(f64::INFINITY, |law| row.loads.serving * law.mean());
                backlog = (backlog - spare * length).clamp(0.0, most);
            }
        }
    }
    behind
}

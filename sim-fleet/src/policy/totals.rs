use std::collections::VecDeque;

/// A running total at each recent tick, for its mean growth over a window.
pub struct Totals {
    /// The longest window, and the seconds between ticks.
    window: f64,
    period: f64,
    seen: VecDeque<(f64, f64)>,
}

impl Totals {
    pub fn new(window: f64, period: f64) -> Self {
        Self { window, period, seen: [(0.0, 0.0)].into() }
    }

    pub fn record(&mut self, now: f64, total: f64) {
        self.seen.push_back((now, total));
        while self.seen.get(1).is_some_and(|(time, _)| *time <= now - self.window) {
            self.seen.pop_front();
        }
    }

    /// Its growth in a second, over a `window` that ends at the last tick. Time before `begun` does not count.
    pub fn mean(&self, window: f64, begun: f64) -> f64 {
        let (now, total) = self.seen[self.seen.len() - 1];
        let start = (now - window).max(begun);
        // Unless ticks were skipped, it is just so many of them back.
        let usual = self.seen.len().saturating_sub(1 + ((now - start) / self.period + 0.999) as usize);
        let is_before = |place: usize| self.seen.get(place).is_some_and(|(time, _)| *time <= start);
        let place = match is_before(usual) && !is_before(usual + 1) {
            true => usual,
            false => self.seen.partition_point(|(time, _)| *time <= start).saturating_sub(1),
        };
        let (then, earlier) = self.seen[place];
        // An earlier total is from before idle ticks that were skipped.
        let from = then.max(start - self.period).max(begun);
        (total - earlier) / (now - from).max(1.0)
    }
}

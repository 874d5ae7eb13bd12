use std::collections::VecDeque;

/// The greatest or least of the recent values. One that is exactly a window old has left it.
#[derive(Clone, Debug)]
pub struct Window {
    pub seconds: f64,
    pick: fn(u64, u64) -> u64,
    /// Only those that may yet be picked.
    values: VecDeque<(f64, u64)>,
}

impl Window {
    pub fn greatest(seconds: f64) -> Self {
        Self { seconds, pick: u64::max, values: VecDeque::new() }
    }

    pub fn least(seconds: f64) -> Self {
        Self { pick: u64::min, ..Self::greatest(seconds) }
    }

    /// Records a value, and returns the pick of the window, which includes it.
    pub fn record(&mut self, now: f64, value: u64) -> u64 {
        while self.values.pop_front_if(|(time, _)| *time <= now - self.seconds).is_some() {}
        while self.values.pop_back_if(|(_, last)| (self.pick)(*last, value) == value).is_some() {}
        self.values.push_back((now, value));
        let (_, picked) = self.values[0];
        picked
    }
}

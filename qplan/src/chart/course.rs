//! A log's load over time, against what an answer can carry.

use workload::Stretch;

use super::{Curve, Panel};

/// The most that an answer can carry for long.
#[derive(Clone, Copy)]
pub enum Capacity {
    /// The seconds of work that it does in a second.
    Work(f64),
    /// The requests that it ends in a second, where a request has no fixed amount of work.
    Requests(f64),
}

/// Its places are seconds. There is at least one stretch.
pub fn load_over_time(stretches: &[Stretch], capacity: Capacity, size: &str) -> Panel {
    let ends = [stretches[0].time.start, stretches[stretches.len() - 1].time.end];
    let edges: Vec<f64> = stretches.iter().map(|stretch| stretch.time.start).chain([ends[1]]).collect();
    let stairs = |name, level: fn(&Stretch) -> f64| Curve::stairs(name, &edges, stretches.iter().map(level));
    let line = |level: f64| Curve::new(format!("capacity of {size}"), ends.map(|x| (x, level)));
    let mut panel = match capacity {
        Capacity::Work(most) => {
            let curves = vec![
                stairs("mean", |own| own.load),
                line(most),
                stairs("busiest moment", |own| own.peak as f64),
            ];
            Panel::new("Servers wanted at once", curves)
        }
        Capacity::Requests(most) => {
            let rate = stairs("mean", |own| own.requests as f64 / (own.time.end - own.time.start));
            Panel::new("Requests per second", vec![rate, line(most)])
        }
    };
    for stretch in stretches.iter().filter(|stretch| stretch.has_missed) {
        match panel.misses.last_mut().filter(|last| last.end == stretch.time.start) {
            Some(last) => last.end = stretch.time.end,
            None => panel.misses.push(stretch.time.clone()),
        }
    }
    panel
}

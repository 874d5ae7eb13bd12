//! Two exponential branches that follow a whole distribution of service.
//!
//! Three moments are ruled by a far tail, which holds up one server in many and hardly matters. What a queue with
//! many servers feels is the work that is left after each time t, E[(S − t)⁺], so that is what is fitted.

use model_core::{Distribution, Result};

/// The times of the fit, spaced geometrically, in mean service times.
const TIMES: u32 = 60;
const FIRST: f64 = 0.02;
const LAST: f64 = 10.0;
/// Each round of the search tries this many points to either side in both means, and then narrows.
const SIDE: i32 = 4;
const ROUNDS: u32 = 14;

/// The logs of the short and the long mean.
#[derive(Clone, Copy)]
struct Means {
    short: f64,
    long: f64,
}

impl Means {
    /// The share of requests in the long branch, for an overall mean of 1.
    fn rare(self) -> f64 {
        -self.short.exp_m1() / (self.long.exp() - self.short.exp())
    }

    fn misfit(self, wanted: &[(f64, f64)]) -> f64 {
        let short = self.short.exp();
        let long = self.long.exp();
        let long_load = self.rare() * long;
        let own = |t: f64| (1.0 - long_load) * (-t / short).exp() + long_load * (-t / long).exp();
        wanted.iter().map(|&(t, excess)| (own(t) - excess).powi(2)).sum()
    }
}

/// The least-squares fit with the same mean, at a mean of 1.
pub fn fit(law: &Distribution) -> Result<Distribution> {
    let law = law.unit();
    let times = (0..TIMES).map(|index| FIRST * (LAST / FIRST).powf(f64::from(index) / f64::from(TIMES - 1)));
    let wanted: Vec<(f64, f64)> = times.map(|t| (t, law.excess(t))).collect();
    let mut best = Means { short: -2.0, long: 2.0 };
    let mut step = 0.5;
    for _ in 0..ROUNDS {
        let centre = best;
        let moves = (-SIDE..=SIDE)
            .flat_map(|across| (-SIDE..=SIDE).map(move |up| (f64::from(across), f64::from(up))));
        let tried = moves.map(|(across, up)| Means {
            short: (centre.short + step * across).clamp(-5.0, -1e-3),
            long: (centre.long + step * up).clamp(1e-3, 6.0),
        });
        let scored = tried.map(|means| (means.misfit(&wanted), means));
        best = scored.min_by(|(x, _), (y, _)| x.total_cmp(y)).map_or(centre, |(_, means)| means);
        step *= 0.6;
    }
    Distribution::hyperexponential(&[(1.0 - best.rare(), best.short.exp()), (best.rare(), best.long.exp())])
}

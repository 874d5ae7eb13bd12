//! Sums over the states with an idle server (x < K), in the weights of [`Scaled`].
//!
//! Narrow ones run on ratio recurrences. Wide ones are sampled at a stride, so the cost stops growing.

use model_core::Result;
use model_core::mmc::bounded::Scaled;
use model_core::numeric::poisson::{discounted_cdf, ln_mass, window};
use model_core::numeric::summation::sum_log_concave;

/// The standard deviation above which sampling beats the recurrence.
const WIDE: f64 = 800.0;
const NEGLIGIBLE: f64 = 1e-18;

/// ln Σ p(x; a) S(N − 1 − x), with S the discounted distribution function of the held requests.
pub fn ln_admitting(system: &Scaled) -> Result<f64> {
    let Scaled { load: a, held_load: b, slack_decay, .. } = *system;
    let n = system.capacity - 1.0;
    let (_, most_served) = window(a);
    let (fewest_held, _) = window(b);
    let top = (system.servers - 1.0).min(most_served).min(n - fewest_held).max(0.0);
    let ln_term = |x: f64| {
        let (ln_held, law) = discounted_cdf(n - x, b, slack_decay);
        (ln_mass(x, a) + ln_held, law.ln_ratio)
    };
    let peak = top.min(a.floor()).min((n - b).floor()).max(0.0);
    if a.sqrt() > WIDE {
        let (ln_peak, _) = ln_term(peak);
        if ln_peak < -800.0 {
            return Ok(f64::NEG_INFINITY);
        }
        let term = |d| {
            let (ln_weight, _) = ln_term(peak + d);
            (ln_weight - ln_peak).exp()
        };
        return Ok(ln_peak + sum_log_concave(term, peak, top - peak, a.sqrt())?.ln());
    }
    // Going down in x, S only gains terms. Going up it would lose them, and the subtraction would cancel.
    let (ln_top, ln_ratio) = ln_term(top);
    let discount = (-slack_decay).exp();
    let per_load = a.recip();
    let mut term = 1.0;
    let mut full = (-ln_ratio).exp();
    let mut sum = 1.0;
    let mut x = top;
    while x > 0.0 && term > NEGLIGIBLE * sum {
        let fewer = x * per_load;
        full *= fewer * b / (n - x + 1.0);
        term = term * (fewer * discount) + full;
        sum += term;
        x -= 1.0;
    }
    Ok(ln_top + sum.ln())
}

/// ln Σ p(x; a) p(n − x; b): the states with exactly n requests inside.
pub fn ln_exactly(system: &Scaled, n: f64) -> Result<f64> {
    let Scaled { load: a, held_load: b, .. } = *system;
    let top = (system.servers - 1.0).min(n);
    let share = a / (a + b);
    let centre = n * share;
    if a == 0.0 || top == n || top >= window(centre).1 {
        return Ok(ln_mass(n, a + b));
    }
    let peak = ((n + 1.0) * share).floor().min(top);
    let ln_term = |x: f64| ln_mass(x, a) + ln_mass(n - x, b);
    let ln_peak = ln_term(peak);
    let width = (centre * (b / (a + b))).sqrt();
    if ln_peak < -800.0 {
        return Ok(f64::NEG_INFINITY);
    }
    if width > WIDE {
        let term = |d| (ln_term(peak + d) - ln_peak).exp();
        return Ok(ln_peak + sum_log_concave(term, peak, top - peak, width)?.ln());
    }
    // The binomial terms on one side of the peak, where `from` requests can still move to the other stage.
    let side = |mut from: f64, steps: f64, odds: f64| {
        let end = from - steps;
        let mut term = 1.0;
        let mut sum = 0.0;
        while from > end && term > NEGLIGIBLE {
            term *= odds * from / (n - from + 1.0);
            sum += term;
            from -= 1.0;
        }
        sum
    };
    Ok(ln_peak + (1.0 + side(peak, peak, b / a) + side(n - peak, top - peak, a / b)).ln())
}

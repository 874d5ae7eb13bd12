//! Adaptive Gauss–Kronrod integration.

use crate::{Error, Result};

/// Node, Kronrod weight and Gauss weight of the 15-point rule on [−1, 1], for the nodes ≥ 0.
const RULE: [(f64, f64, f64); 8] = [
    (0.0, 0.209_482_141_084_727_82, 0.417_959_183_673_469_4),
    (0.207_784_955_007_898_48, 0.204_432_940_075_298_89, 0.0),
    (0.405_845_151_377_397_2, 0.190_350_578_064_785_42, 0.381_830_050_505_118_9),
    (0.586_087_235_467_691_1, 0.169_004_726_639_267_9, 0.0),
    (0.741_531_185_599_394_5, 0.140_653_259_715_525_92, 0.279_705_391_489_276_64),
    (0.864_864_423_359_769_1, 0.104_790_010_322_250_19, 0.0),
    (0.949_107_912_342_758_5, 0.063_092_092_629_978_56, 0.129_484_966_168_869_7),
    (0.991_455_371_120_812_6, 0.022_935_322_010_529_224, 0.0),
];

const MAX_SPLITS: usize = 4_000;

fn nodes() -> impl Iterator<Item = (f64, f64, f64)> {
    RULE.into_iter().chain(RULE.into_iter().skip(1).map(|(x, kronrod, gauss)| (-x, kronrod, gauss)))
}

/// Nodes and weights of the 7-point Gauss rule on [0, 1], for integrands known to be nearly polynomial.
pub fn gauss_rule() -> impl Iterator<Item = (f64, f64)> {
    nodes().filter(|&(_, _, weight)| weight > 0.0).map(|(x, _, weight)| ((1.0 + x) / 2.0, weight / 2.0))
}

/// Nodes and weights of the 15-point rule on [0, 1].
pub(crate) fn kronrod_rule() -> impl Iterator<Item = (f64, f64)> {
    nodes().map(|(x, weight, _)| ((1.0 + x) / 2.0, weight / 2.0))
}

struct Panel {
    from: f64,
    to: f64,
    value: f64,
    error: f64,
}

impl Panel {
    fn new(f: &impl Fn(f64) -> f64, from: f64, to: f64) -> Self {
        let half = (to - from) / 2.0;
        let mut kronrod = 0.0;
        let mut gauss = 0.0;
        for (x, kronrod_weight, gauss_weight) in nodes() {
            let y = f(from + half * (1.0 + x));
            kronrod += kronrod_weight * y;
            gauss += gauss_weight * y;
        }
        Self { from, to, value: kronrod * half, error: ((kronrod - gauss) * half).abs() }
    }
}

/// ∫ f from the first of the ascending `points` to the last. The others mark kinks and changes of scale.
///
/// It stops when the 7-point and 15-point rules agree to 10⁻¹⁰ of the result or to `floor`, and returns
/// the 15-point value, which is far closer than that for a smooth f.
///
/// # Errors
/// [`Error::NotConverged`] if 4,000 splits do not reach that accuracy, or f gives NaN.
pub fn integrate(f: impl Fn(f64) -> f64, points: &[f64], floor: f64) -> Result<f64> {
    let spans = points.windows(2).filter(|span| span[1] > span[0]);
    let mut panels: Vec<_> = spans.map(|span| Panel::new(&f, span[0], span[1])).collect();
    let limit = panels.len() + MAX_SPLITS;
    while panels.len() <= limit {
        let (value, error) = panels
            .iter()
            .fold((0.0, 0.0), |(value, error), panel| (value + panel.value, error + panel.error));
        let allowed = floor.max(1e-10 * f64::abs(value));
        if error <= allowed {
            return Ok(value);
        }
        let count = panels.len();
        let share = allowed / panels.len() as f64;
        for index in 0..count {
            let Panel { from, to, error, .. } = panels[index];
            if error > share {
                panels[index] = Panel::new(&f, from, from.midpoint(to));
                panels.push(Panel::new(&f, from.midpoint(to), to));
            }
        }
        if panels.len() == count {
            break;
        }
    }
    Err(Error::not_converged("an integral"))
}

/// ∫ f from −`left` to `right`, which may be infinite, for a log-concave f that is largest near 0 and
/// changes little within `width` of it.
///
/// # Errors
/// As [`integrate`].
pub fn integrate_log_concave(f: impl Fn(f64) -> f64, left: f64, right: f64, width: f64) -> Result<f64> {
    let negligible = 1e-19 * f(0.0);
    let mut points = vec![0.0];
    for (sign, length) in [(-1.0, left), (1.0, right)] {
        let mut reach = width.max(f64::MIN_POSITIVE);
        while reach < length && f(sign * reach) > negligible {
            points.push(sign * reach);
            reach *= 4.0;
        }
        points.push(sign * reach.min(length));
    }
    points.sort_by(f64::total_cmp);
    integrate(f, &points, 0.0)
}

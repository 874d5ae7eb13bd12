//! Each closed form against quadrature of the survival function.

use approx::assert_relative_eq;
use model_core::format::format_duration;
use model_core::numeric::quadrature::integrate;
use model_core::units::{parse_duration, parse_rate};
use model_core::{Distribution, Result};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const LAWS: [&str; 11] = [
    "40s",
    "det:40s",
    "erlang:mean=1,k=4",
    "gamma:mean=1,cv=1.4",
    "gamma:mean=3,cv=0.03",
    "lognormal:mean=1,cv=2",
    "uniform:min=0.5,max=1",
    "pareto:shape=1.5,min=10.3min,max=10336min",
    "hyperexp:mean=1,cv=3",
    "hyperexp:0.6@1,0.4@125ms",
    "discrete:0.9@0.3,0.1@2",
];

#[test]
fn moments_and_transforms_agree_with_the_survival_function() -> Result<()> {
    for text in LAWS {
        let law: Distribution = text.parse()?;
        let over =
            |weight: &dyn Fn(f64) -> f64| integrate(|t| weight(t) * law.survival(t), &law.landmarks(), 1e-13);
        assert_relative_eq!(over(&|_| 1.0)?, law.mean(), max_relative = 1e-9);
        assert_relative_eq!(over(&|t| 2.0 * t)?, law.moment(2), max_relative = 1e-9);
        assert_relative_eq!(over(&|t| 3.0 * t * t)?, law.moment(3), max_relative = 1e-9);
        assert_relative_eq!(law.moment(2) / law.mean().powi(2), 1.0 + law.scv(), max_relative = 1e-12);
        let cut = 0.8 * law.mean();
        let points: Vec<_> = law.landmarks().iter().map(|t| t.max(cut)).collect();
        assert_relative_eq!(
            integrate(|t| law.survival(t), &points, 0.0)?,
            law.excess(cut),
            max_relative = 1e-9
        );
        for s in [0.01 / law.mean(), 2.0 / law.mean()] {
            assert_relative_eq!(1.0 - s * over(&|t| (-s * t).exp())?, law.transform(s)?, max_relative = 1e-8);
            let c = over(&|t| 1.0 - (-s * t).exp() * (s * t).cos())?;
            let d = over(&|t| (-s * t).exp() * (s * t).sin())?;
            let (re, im) = law.transform_remainders(s, s, 2)?[1];
            assert_relative_eq!(re, s * (c - d), max_relative = 1e-7, epsilon = 1e-12);
            assert_relative_eq!(im, s * (c + d), max_relative = 1e-7);
        }
    }
    Ok(())
}

#[test]
fn quantiles_invert_the_distribution_function() -> Result<()> {
    for text in LAWS {
        let law: Distribution = text.parse()?;
        for p in [1e-6, 0.3, 0.95, 1.0 - 1e-9] {
            let t = law.quantile(p)?;
            assert!(law.cdf(t * (1.0 - 1e-6)) <= p && p <= law.cdf(t * (1.0 + 1e-6)), "{text} at {p}");
            assert_relative_eq!(law.cdf(t) + law.survival(t), 1.0, max_relative = 1e-12);
        }
    }
    Ok(())
}

#[test]
fn text_round_trips() -> Result<()> {
    for text in LAWS {
        let law: Distribution = text.parse()?;
        assert_relative_eq!(
            law.to_string().parse::<Distribution>()?.moment(3),
            law.moment(3),
            max_relative = 1e-9
        );
    }
    // Tan et al. give this distribution a mean of 30 minutes.
    assert_relative_eq!(LAWS[7].parse::<Distribution>()?.mean(), 1_800.0, max_relative = 3e-3);
    assert_relative_eq!(Distribution::parse_shape("hyperexp:cv=3")?.scv(), 9.0, max_relative = 1e-12);
    assert_eq!(Distribution::parse_shape("erlang:k=2")?.stages(), Some(2));
    assert_eq!(parse_duration("t", "125ms")?, 0.125);
    assert_eq!(parse_rate("r", "30/min")?, 0.5);
    assert_eq!(format_duration(2_400.0), "40min");
    Ok(())
}

#[test]
fn bad_text_names_its_cause() {
    for (text, cause) in [
        ("cauchy:2", "the families are exp, det"),
        ("pareto:shape=1,min=1", "1.1"),
        ("gamma:mean=1", "cv= is missing"),
        ("gamma:mean=1,cv=1,cv=2", "twice"),
        ("hyperexp:mean=1,cv=0.5", "cv 0.5"),
        ("discrete:0.5@1,0.3@2", "add up to 1"),
        ("uniform:min=2,max=1", "at least min"),
        ("10m", "10min"),
        ("0", "above 0"),
    ] {
        let message = text.parse::<Distribution>().unwrap_err().to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn whatever_parses_has_finite_functions(
        form in 0..8usize,
        values in prop::array::uniform4(prop::sample::select(vec![0.0, 1e-300, 1e-4, 0.5, 1.0, 3.0, 1e3, 1e300, f64::NAN, f64::INFINITY, -1.0])),
    ) {
        let [x, y, z, t] = values;
        let text = [
            format!("{x:e}"),
            format!("gamma:mean={x:e},cv={y:e}"),
            format!("lognormal:mean={x:e},cv={y:e}"),
            format!("uniform:min={x:e},max={y:e}"),
            format!("pareto:shape={z:e},min={x:e},max={y:e}"),
            format!("hyperexp:mean={x:e},cv={y:e}"),
            format!("hyperexp:{z:e}@{x:e},{}@{y:e}", 1.0 - z),
            format!("discrete:{z:e}@{x:e},{}@{y:e}", 1.0 - z),
        ];
        if let (Ok(law), true) = (text[form].parse::<Distribution>(), t >= 0.0 && t.is_finite()) {
            prop_assert!(law.scv().is_finite() && law.unit().moment(4).is_finite());
            prop_assert!((law.cdf(t) + law.survival(t) - 1.0).abs() < 1e-9);
            prop_assert!((0.0..=law.mean() * (1.0 + 1e-9)).contains(&law.excess(t)));
            prop_assert!((0.0..=1.0 + 1e-9).contains(&law.transform(t)?));
            prop_assert!(law.quantile(0.5)? >= 0.0);
        }
    }
}

#[test]
fn the_pareto_transform_matches_a_quadrature_far_up_the_imaginary_axis() -> Result<()> {
    for text in
        ["pareto:shape=1.5,min=0.35,max=1000", "pareto:shape=2,min=1,max=3", "pareto:shape=40,min=1,max=2"]
    {
        let law: Distribution = text.parse()?;
        let (re, spacing) = (0.3, 0.9);
        for (k, (real, imaginary)) in (0..).zip(law.transform_remainders(re, spacing, 30)?) {
            // By parts, E[e^(−sX) − 1 + sX] = s E[X] − s ∫ e^(−sx) P(X > x) dx.
            let im = f64::from(k) * spacing;
            let mut points: Vec<f64> =
                (0..=1_500).map(|step| f64::from(step) / 10.0).chain(law.landmarks()).collect();
            points.sort_by(f64::total_cmp);
            let part = |wave: fn(f64) -> f64| {
                integrate(|x| (-re * x).exp() * wave(-im * x) * law.survival(x), &points, 1e-14)
            };
            let (rest, turn) = (law.mean() - part(f64::cos)?, -part(f64::sin)?);
            assert_relative_eq!(real, re * rest - im * turn, max_relative = 1e-10, epsilon = 1e-12);
            assert_relative_eq!(imaginary, im * rest + re * turn, max_relative = 1e-10, epsilon = 1e-12);
        }
    }
    Ok(())
}

#[test]
fn two_figures_from_a_dashboard_give_a_distribution_that_has_both() {
    for family in ["gamma", "lognormal", "weibull"] {
        let parse = |figures: &str| format!("{family}:{figures}").parse::<Distribution>().unwrap();
        let by_percentiles = parse("p50=20ms,p99=400ms");
        assert_relative_eq!(by_percentiles.cdf(0.02), 0.5, max_relative = 1e-9);
        assert_relative_eq!(by_percentiles.survival(0.4), 0.01, max_relative = 1e-7);
        let by_mean = parse("p999=1s,mean=80ms");
        assert_relative_eq!(by_mean.mean(), 0.08, max_relative = 1e-9);
        assert_relative_eq!(by_mean.survival(1.0), 0.001, max_relative = 1e-7);
    }
    // For a lognormal, σ = ln(p99 ÷ p50) ÷ z₉₉, and the mean is p50 × exp(σ² ÷ 2).
    let sigma = 20_f64.ln() / 2.326_347_874_040_841;
    let lognormal: Distribution = "lognormal:median=20ms,p99=400ms".parse().unwrap();
    assert_relative_eq!(lognormal.mean(), 0.02 * (sigma * sigma / 2.0).exp(), max_relative = 1e-9);
}

#[test]
fn figures_that_no_distribution_has_are_refused() {
    for (text, cause) in [
        ("lognormal:p50=1s,p99=20ms", "cannot be the shorter"),
        ("lognormal:p50=1s,median=2s", "the same percentile"),
        ("lognormal:p50=1s", "exactly two"),
        ("lognormal:p50=1s,p90=2s,p99=3s", "exactly two"),
        ("gamma:mean=1s,p50=3s", "no gamma distribution"),
    ] {
        let error = text.parse::<Distribution>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_histogram_has_the_moments_of_its_even_buckets_and_reads_back() {
    let histogram: Distribution = "histogram:1=30,3=40".parse().unwrap();
    // Three quarters are uniform from 0 to 1, and a quarter from 1 to 3.
    let mean = 0.75 * 0.5 + 0.25 * 2.0;
    let square = 0.75 / 3.0 + 0.25 * 13.0 / 3.0;
    assert_relative_eq!(histogram.mean(), mean, max_relative = 1e-12);
    assert_relative_eq!(histogram.scv(), square / (mean * mean) - 1.0, max_relative = 1e-12);
    let again: Distribution = histogram.to_exact_string().parse().unwrap();
    assert_relative_eq!(again.quantile(0.875).unwrap(), 2.0, max_relative = 1e-12);
}

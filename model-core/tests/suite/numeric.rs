//! The guards of the root finder, and the searches and sums against brute force.

use approx::assert_relative_eq;
use model_core::numeric::root::{find_rising_root, find_root};
use model_core::numeric::search::least_integer;
use model_core::numeric::summation::sum_log_concave;
use model_core::numeric::{CompensatedSum, poisson};
use model_core::{Error, Result};

#[test]
fn the_root_finder_refuses_what_brent_alone_accepts() -> Result<()> {
    let refused = |result| matches!(result, Err(Error::NotConverged { .. }));
    assert!(refused(find_root("x", |x| Ok(1e-200 * (x + 1.0)), 0.0, 1.0, 0.0)));
    assert!(refused(find_root("x", |x| Ok(if x == 0.0 { f64::NAN } else { x - 0.5 }), 0.0, 1.0, 0.0)));
    assert!(refused(find_root(
        "x",
        |x| Ok(if (0.1..0.9).contains(&x) { f64::NAN } else { x - 0.5 }),
        0.0,
        1.0,
        0.0
    )));
    assert!(refused(find_rising_root("x", |_| Ok(-1.0), 0.0, 1.0, -1e9..=1e9, 0.0)));
    assert!(find_root("x", Ok, -1.0, f64::INFINITY, 0.0).is_err());
    assert!(find_root("x", Ok, -1.0, 2.0, f64::NAN).is_err());
    assert_relative_eq!(find_root("x", |x| Ok(x - 1e-12), 0.0, 1.0, 0.0)?, 1e-12, max_relative = 1e-14);
    assert_relative_eq!(
        find_root("x", |x| Ok((x - 1.0) * (-x * x).exp()), 0.0, 10.0, 0.0)?,
        1.0,
        max_relative = 1e-14
    );
    assert_relative_eq!(
        find_rising_root("x", |x| Ok(x.ln() - 20.0), 1.0, 1.0, 0.0..=1e99, 0.0)?,
        20f64.exp(),
        max_relative = 1e-14
    );
    Ok(())
}

#[test]
fn integer_search_finds_every_threshold_from_every_start() -> Result<()> {
    let shapes: [fn(f64) -> f64; 4] = [|d| d, |d| d.powi(3), |d| (d - 0.5) * f64::INFINITY, |d| d.min(0.1)];
    for shape in shapes {
        for (answer, start) in (0..70u64).flat_map(|answer| (0..70).map(move |start| (answer, start))) {
            let found = least_integer(3..=60, start, 2, |n| Ok(shape(answer as f64 - n as f64)))?;
            assert_eq!(found, (answer <= 60).then_some(answer.max(3)));
        }
        let mut evaluations = 0;
        let found = least_integer(0..=1 << 40, 5, 1, |n| {
            evaluations += 1;
            Ok(shape(987_654_321_987.0 - n as f64))
        })?;
        assert_eq!(found, Some(987_654_321_987));
        assert!(evaluations < 130, "{evaluations}");
    }
    Ok(())
}

#[test]
fn strided_sums_match_term_by_term_sums() -> Result<()> {
    let terms: [fn(f64) -> f64; 3] = [
        |d| (-d * d / 2e8).exp(),
        |d| (-d.abs() / 3e3).exp(),
        |d| (-d * d / 2e8).exp() / (1.0 + (d - 777.0).exp()),
    ];
    for term in terms {
        let mut direct = CompensatedSum::default();
        (-12_345..400_000).for_each(|d| direct.add(term(f64::from(d))));
        assert_relative_eq!(
            sum_log_concave(term, 12_345.0, f64::INFINITY, 1e4)?,
            direct.total(),
            max_relative = 1e-11
        );
    }
    let mass = |d: f64| poisson::ln_mass(1e12 + d, 1e12).exp();
    assert_relative_eq!(sum_log_concave(mass, 1e12, f64::INFINITY, 1e6)?, 1.0, max_relative = 1e-11);
    Ok(())
}

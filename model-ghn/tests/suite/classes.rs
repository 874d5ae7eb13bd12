//! The bounds and rules against independently computed values for the paper's service distribution.

use approx::assert_relative_eq;
use model_core::{Demand, Distribution, Metric, QueueModel, Resources, Result};
use model_ghn::{Bounds, Class, ClassRule, Queue, heavy_traffic_tail, psi};

fn paper() -> Result<Demand> {
    Demand::new(1_500.0, "hyperexp:0.6@1,0.25@0.125,0.15@0.05".parse()?)
}

#[test]
fn bounds_match_multiprecision_values() -> Result<()> {
    let bounds = Bounds::new(&paper()?, 0.005)?;
    assert_relative_eq!(bounds.lower, 2.53394363469539, max_relative = 1e-12);
    assert_relative_eq!(bounds.upper, 3.84893339687925, max_relative = 1e-12);
    assert_relative_eq!(bounds.upper_optimised, 3.69018, max_relative = 1e-5);
    assert_relative_eq!(bounds.upper_poisson.unwrap(), 3.84827623577392, max_relative = 1e-12);
    assert_relative_eq!(bounds.tightest(), 2.71729, max_relative = 2e-3);
    assert_relative_eq!(bounds.r1 * bounds.r2, bounds.upper / bounds.lower, max_relative = 1e-12);
    let load = paper()?.load();
    let split = bounds.branches.iter().map(|branch| branch.servers).sum::<f64>();
    assert_relative_eq!(split, load + bounds.upper * load.sqrt(), max_relative = 1e-12);
    let regular = Bounds::new(&paper()?.with_arrivals(&Distribution::parse_shape("erlang:k=2")?), 0.005)?;
    assert_relative_eq!(regular.upper, 3.59786981780522, max_relative = 1e-12);
    assert_eq!((regular.upper_poisson, regular.branches[2].arrival_cv), (None, 0.7f64.sqrt()));
    Ok(())
}

#[test]
fn bounds_are_ordered_for_any_target_and_meet_for_one_branch() -> Result<()> {
    for alpha in [1e-100, 1e-12, 1e-4, 0.5, 0.99] {
        let bounds = Bounds::new(&Demand::new(1.0, "hyperexp:mean=1,cv=5".parse()?)?, alpha)?;
        assert!(
            bounds.lower <= bounds.tightest() && bounds.upper_optimised <= bounds.upper * (1.0 + 1e-9),
            "{bounds:?}"
        );
        assert_relative_eq!(
            Bounds::new(&Demand::markovian(1.0, 1.0)?, alpha)?.tightest(),
            psi(alpha)?,
            max_relative = 1e-9
        );
    }
    Ok(())
}

#[test]
fn the_corrected_rule_keeps_its_promise_for_regular_arrivals() -> Result<()> {
    // As printed, the rule delays 3% here.
    let demand = Demand::markovian(2_450.0, 1.0)?.with_arrivals(&Distribution::parse_shape("erlang:k=10")?);
    let servers = ClassRule::new(Class::Mwt { p_wait: 0.005 }, &demand)?.servers()?;
    assert_relative_eq!(
        Queue::new(demand).exact().evaluate(Resources::new(servers))?.value(Metric::PWait)?,
        0.005,
        max_relative = 0.25
    );
    Ok(())
}

#[test]
fn the_three_questions_of_each_class_agree() -> Result<()> {
    let bwt = Class::Bwt { exponent: 0.25, threshold: 0.5 };
    let pwt = Class::Pwt { p_wait_over: 0.1, threshold: 1.0 };
    for (class, want) in [(Class::Zwt { exponent: 0.25 }, 1_157), (bwt, 969), (pwt, 961)] {
        let rule = ClassRule::new(class, &paper()?)?;
        assert_eq!(rule.servers()?, want);
        assert_eq!(rule.servers_for_intensity(rule.highest_intensity(want)? - 1e-12)?, want);
    }
    assert!(
        heavy_traffic_tail(&paper()?, 961, 1.0)? <= 0.1 && heavy_traffic_tail(&paper()?, 960, 1.0)? > 0.1
    );
    assert!(
        ClassRule::new(Class::Bwt { exponent: 0.5, threshold: 1.0 }, &paper()?)
            .unwrap_err()
            .to_string()
            .contains("eq. 60")
    );
    Ok(())
}

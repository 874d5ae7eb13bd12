//! The simulator against the systems that have an exact answer.

use model_batch::{Admission, Centre, Release, Split};
use model_core::conformance::{Case, disagreements, violations};
use model_core::sim::Settings;
use model_core::{Demand, Error, Goal, Metric, Query, QueueModel, Resources, Result, mmc};

fn centre(rate: f64, batch: &str, service: &str) -> Result<Centre> {
    Ok(Centre::new(Demand::new(rate, service.parse()?)?, batch.parse()?))
}

fn settings() -> Result<Settings> {
    Settings::new(1).with_customers(2_000_000)
}

#[test]
fn agrees_with_every_exact_case() -> Result<()> {
    for (centre, servers, buffer, query) in [
        (centre(8.0, "1", "1")?, 10, 12, Query::ALL),
        (centre(3.5, "4", "1")?, 18, 22, Query::only([])),
        (centre(5.0, "geometric:mean=3,max=7", "1")?, 16, 0, Query::ALL),
        (
            centre(3.0, "discrete:0.7@1,0.3@8", "lognormal:mean=1,cv=2")?.with_release(Release::Together),
            14,
            0,
            Query::ALL,
        ),
    ] {
        let resources = Resources::new(servers).with_buffer(buffer);
        let exact = centre.clone().exact().evaluate_with(resources, &query)?;
        assert_eq!(
            disagreements(&centre.simulate(settings()?).evaluate(resources)?, &exact),
            [""; 0],
            "{resources}"
        );
    }
    Ok(())
}

#[test]
fn equal_batches_that_leave_together_are_fewer_larger_servers() -> Result<()> {
    let simulated = centre(4.0, "4", "1")?
        .with_release(Release::Together)
        .simulate(settings()?)
        .evaluate(Resources::new(20).with_buffer(12))?;
    let exact =
        mmc::Queue::new(Demand::markovian(4.0, 1.0)?).exact().evaluate(Resources::new(5).with_capacity(8))?;
    let counted_in_tasks =
        |fault: &String| fault.starts_with("mean_queue") || fault.starts_with("mean_in_system");
    assert!(disagreements(&simulated, &exact).iter().all(counted_in_tasks));
    Ok(())
}

#[test]
fn partial_admission_fills_the_servers() -> Result<()> {
    // Pairs on two servers with no buffer, at rate 1: the busy count is 0, 1, 2 in the ratio 1 : 1 : 1.
    let run = centre(1.0, "2", "1")?
        .with_admission(Admission::Partial)
        .simulate(settings()?)
        .evaluate(Resources::new(2).with_buffer(0))?;
    let interval = run.interval(Metric::PBlock).unwrap();
    assert!(
        (interval.low - interval.half_width()..interval.high + interval.half_width()).contains(&(1.0 / 3.0))
    );
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let mut case = Case::new(3.5, 1.0, Resources::new(20).with_buffer(60));
    case.tasks = Some(4.0);
    assert_eq!(
        violations(
            |f| Ok(centre(3.5 / f, "4", &format!("gamma:mean={f},cv=0.5"))?.simulate(settings()?)),
            &case
        )?,
        [""; 0]
    );
    Ok(())
}

#[test]
fn a_pool_of_like_classes_is_one_class() -> Result<()> {
    let resources = Resources::new(20).with_buffer(20);
    let split = Split::best(&[centre(6.0, "1", "1")?, centre(10.0, "1", "1")?], resources, Metric::MeanWait)?
        .simulate(&settings()?)?;
    assert_eq!(
        disagreements(
            &split.pooled.centres[0].evaluation,
            &centre(16.0, "1", "1")?.exact().evaluate(resources)?
        ),
        [""; 0]
    );
    assert!(split.pooled.average(Metric::MeanWait)?.0 < split.divided.average(Metric::MeanWait)?.0);
    Ok(())
}

/// The limits are the throughputs of the chain on the running jobs, when the queue is never empty.
#[test]
fn an_unlimited_queue_is_stable_only_below_the_full_throughput() -> Result<()> {
    for (batch, highest) in
        [("discrete:0.9@1,0.1@4", 2.3876), ("discrete:0.5@1,0.5@4", 1.1779), ("discrete:0.1@1,0.9@4", 1.0052)]
    {
        let is_unstable = |rate: f64| -> Result<bool> {
            let model = centre(rate, batch, "1")?.with_release(Release::Together).simulate(settings()?);
            Ok(matches!(
                model.evaluate(Resources::new(4).with_buffer(Centre::UNLIMITED)),
                Err(Error::Unstable(_))
            ))
        };
        assert!(is_unstable(highest + 1e-4)? && !is_unstable(highest - 1e-4)?, "{batch}");
    }
    Ok(())
}

#[test]
fn the_exact_chain_has_the_simulated_percentiles() -> Result<()> {
    for buffer in [24, Centre::UNLIMITED] {
        let resources = Resources::new(10).with_buffer(buffer);
        let centre = centre(1.6, "4", "1")?;
        let exact = centre.clone().exact().evaluate(resources)?;
        assert!(exact.warnings().is_empty() && exact.value(Metric::WaitP99)? > 0.0);
        assert_eq!(disagreements(&centre.simulate(settings()?).evaluate(resources)?, &exact), [""; 0]);
    }
    Ok(())
}

/// An independent simulation finds 17 servers to be the least.
#[test]
fn batches_that_leave_together_are_sized_with_a_buffer() -> Result<()> {
    let centre = centre(2.0, "geometric:mean=4,max=16", "1")?.with_release(Release::Together);
    let goal = Goal::new().max(Metric::MeanWait, 0.5)?.max(Metric::PBlock, 0.001)?;
    let resources = centre.best(Settings::new(1)).dimension(&goal)?.resources;
    assert!(matches!(resources.servers(), Some(17 | 18)) && resources.buffer() > Some(16), "{resources}");
    Ok(())
}

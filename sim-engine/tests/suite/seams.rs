//! A kind of replica and an order of service from outside the crate, against queueing theory.

use sim_engine::model_core::sim::Settings;
use sim_engine::model_core::{
    Cancel, Demand, Distribution, Error, Evaluation, Job, Metric, Query, QueueModel, Resources, Result, Trace,
};
use sim_engine::{
    Balanced, Discipline, Fleet, Inside, Levels, Observation, Order, Pace, Policy, Request, Routing, Servers,
    Ticket,
};

/// The requests in a replica share one processor.
#[derive(Default)]
struct Sharing {
    now: f64,
    /// The work that each has left.
    left: Vec<(Ticket, f64)>,
}

impl Sharing {
    fn beside(&self, ticket: Ticket) -> f64 {
        self.left.iter().filter(|(other, _)| other.replica() == ticket.replica()).count() as f64
    }

    fn first_to_end(&self) -> Option<(usize, f64)> {
        let ends = self.left.iter().map(|&(ticket, left)| self.now + left * self.beside(ticket));
        ends.enumerate().min_by(|(_, x), (_, y)| x.total_cmp(y))
    }

    fn advance(&mut self, now: f64) {
        for place in 0..self.left.len() {
            self.left[place].1 -= (now - self.now) / self.beside(self.left[place].0);
        }
        self.now = now;
    }
}

impl Inside for Sharing {
    fn start(&mut self, now: f64, ticket: Ticket, job: &Job) {
        self.advance(now);
        self.left.push((ticket, job.duration));
    }

    fn next_event(&self) -> f64 {
        self.first_to_end().map_or(f64::INFINITY, |(_, end)| end)
    }

    fn step(&mut self) -> Option<Ticket> {
        let (place, end) = self.first_to_end()?;
        self.advance(end);
        Some(self.left.swap_remove(place).0)
    }
}

/// The shortest that waits goes next.
#[derive(Default)]
struct Shortest(Vec<Request>);

impl Order for Shortest {
    fn push(&mut self, request: Request) {
        self.0.push(request);
        self.0.sort_by(|x, y| y.job.duration.total_cmp(&x.job.duration));
    }

    fn pop(&mut self, _: f64, free: u64) -> Option<Request> {
        self.0.pop_if(|request| request.fits(free))
    }
}

/// Two replicas at a load of 0.6 each, with durations of 0.5 s and 1.5 s alike.
fn two_at_random(concurrency: u64, discipline: Discipline) -> Result<Evaluation> {
    let demand = Demand::new(1.2, Distribution::discrete(&[(0.5, 0.5), (0.5, 1.5)])?)?;
    let fleet = Fleet::new(concurrency)?.with_routing(Routing::Random).with_discipline(discipline);
    let settings = Settings::default().with_customers(400_000)?;
    Balanced::simulate(fleet, &demand, settings)?.evaluate(Resources::new(2 * concurrency))
}

/// M/G/1 with a shared processor responds in E[S] ÷ (1 − ρ), whatever the distribution.
#[test]
fn a_shared_processor_stretches_requests_as_theory_says() -> Result<()> {
    let evaluation = two_at_random(1_000, Discipline::default().with_inside(Sharing::default))?;
    assert!(evaluation.interval(Metric::MeanResponse).unwrap().contains(1.0 / 0.4), "{evaluation}");
    Ok(())
}

/// Cobham: class k waits W₀ ÷ ((1 − σₖ₋₁)(1 − σₖ)), with W₀ = λE[S²]/2 = 0.375.
#[test]
fn the_shortest_first_wait_as_cobham_says() -> Result<()> {
    let evaluation = two_at_random(1, Discipline::default().with_order(Shortest::default))?;
    let expected = 0.5 * 0.375 / 0.85 + 0.5 * 0.375 / (0.85 * 0.4);
    assert!(evaluation.interval(Metric::MeanWait).unwrap().contains(expected), "{evaluation}");
    Ok(())
}

/// The first two share a processor until 4 s and 7 s. The shortest then takes the server that is free at 4 s.
#[test]
fn the_three_seams_work_together() -> Result<()> {
    struct One;

    impl Policy for One {
        fn pace(&self) -> Pace {
            Pace::EachEvent
        }

        fn decide(&mut self, _: &Observation) -> u64 {
            1
        }
    }

    let trace = Trace::new([2.0, 3.5, 3.0, 1.0].map(|duration| Job::new(0.0, duration)).to_vec())?;
    let discipline = Discipline::default().with_inside(Sharing::default).with_order(Shortest::default);
    let levels = Levels::between(&[0.0, 60.0], [2])?;
    let served = Servers::Scheduled(&levels).serve(&trace, &discipline, &Cancel::new())?;
    let times: Vec<_> = served.stays().map(|(_, stay)| (stay.wait, stay.wait + stay.service)).collect();
    assert_eq!(times, [(0.0, 4.0), (0.0, 7.0), (6.0, 9.5), (4.0, 6.0)]);

    let fleet = Fleet::new(2)?.with_discipline(discipline);
    let outcome = fleet.run(|| Box::new(One), &[trace], &Query::ALL, &Settings::default())?;
    assert_eq!(outcome.evaluation.value(Metric::MeanResponse)?, (4.0 + 7.0 + 9.5 + 6.0) / 4.0);
    Ok(())
}

#[test]
fn an_order_that_serves_nobody_is_refused() -> Result<()> {
    struct Never;

    impl Order for Never {
        fn push(&mut self, _: Request) {}

        fn pop(&mut self, _: f64, _: u64) -> Option<Request> {
            None
        }
    }

    let trace = Trace::new(vec![Job::new(0.0, 1.0); 2])?;
    let served = Servers::Fixed(1).serve(&trace, &Discipline::default().with_order(|| Never), &Cancel::new());
    assert!(matches!(served, Err(Error::Unsupported { .. })));
    Ok(())
}

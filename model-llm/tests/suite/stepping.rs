//! The rules of a replica, one step and one request at a time.

use std::collections::VecDeque;

use approx::assert_relative_eq;
use model_llm::model_core::sim::Settings;
use model_llm::model_core::{Job, Query, QueueModel, Resources, Tokens};
use model_llm::{Gpu, Prefill, Replicas, Routing, StepCosts, Times};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{gpu, lengths, requests};

const DELAY: f64 = 0.004;
const DELAY_SHARE: f64 = 0.5;

#[derive(Clone, Copy)]
struct Request {
    place: usize,
    tokens: Tokens,
    generated: u64,
    /// The tokens of its prompt that are still to be computed.
    left: u64,
    lag: f64,
}

impl Request {
    fn held(&self) -> u64 {
        u64::from(self.tokens.input) + self.generated
    }
}

fn stepped(gpu: &Gpu, jobs: &[Job]) -> Vec<Times> {
    let cache = gpu.kv_tokens().unwrap_or(u64::MAX);
    let is_apart = gpu.prefill() == Prefill::Apart;
    let mut times: Vec<Times> =
        jobs.iter().map(|job| Times { sent: job.arrival, ..Times::default() }).collect();
    let mut coming = jobs.iter().enumerate().peekable();
    let mut waiting = VecDeque::new();
    let mut running: Vec<Request> = Vec::new();
    let mut now = 0.0;
    loop {
        if running.is_empty() && waiting.is_empty() {
            let Some((_, job)) = coming.peek() else { return times };
            now = job.arrival.max(now);
        }
        while let Some((place, job)) = coming.next_if(|(_, job)| job.arrival <= now) {
            waiting.push_back(Request { place, tokens: job.tokens(), generated: 0, left: 0, lag: 0.0 });
        }
        let needed = |running: &[Request]| {
            running.iter().map(|own| own.held() + u64::from(own.left == 0)).sum::<u64>()
        };
        while needed(&running) > cache && running.len() > 1 {
            waiting.push_front(running.pop().unwrap());
        }
        let decoding = running.iter().filter(|own| own.left == 0).count();
        let held = running[..decoding].iter().map(Request::held).sum();
        let budget =
            if is_apart { gpu.step_tokens() } else { gpu.step_tokens().saturating_sub(decoding as u64) };

        let mut used = needed(&running);
        let mut prompt = 0;
        let mut next = decoding;
        while prompt < budget || is_apart {
            if next == running.len() {
                let Some(first) = waiting.front() else { break };
                let fits = (running.len() as u64) < gpu.max_sequences() && used + first.held() <= cache;
                if !(fits || running.is_empty()) || is_apart && prompt > 0 && prompt + first.held() > budget {
                    break;
                }
                used += first.held();
                running.push(Request { left: first.held(), ..*first });
                waiting.pop_front();
            }
            let taken = if is_apart { running[next].left } else { running[next].left.min(budget - prompt) };
            running[next].left -= taken;
            prompt += taken;
            next += 1;
        }

        let costs = gpu.costs();
        let pauses = is_apart && prompt > 0;
        now +=
            if pauses { costs.seconds(prompt, 0, 0) } else { costs.seconds(prompt, decoding as u64, held) };
        for own in running.iter_mut().skip(if pauses { decoding } else { 0 }).filter(|own| own.left == 0) {
            let met = &mut times[own.place];
            if own.generated == 0 {
                own.lag = DELAY + DELAY_SHARE * costs.seconds(0, decoding as u64, held);
                met.first_token = now + own.lag - met.sent;
            }
            own.generated += 1;
            met.response = now + own.lag - met.sent;
        }
        running.retain(|own| own.generated < own.tokens.output.into());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn jumps_end_where_single_steps_do(
        rate in 0.5..60.0,
        sequences in 1..40_u64,
        cache in 200..8_000_u64,
        step_tokens in 16..1_500_u64,
        hidden in 0.0..0.008,
        is_apart: bool,
        seed in 0..1_000_u64,
    ) {
        let costs = StepCosts::new(0.01, 5e-5, 4e-7)?.with_hidden(hidden)?.with_delay(DELAY, DELAY_SHARE)?;
        let gpu = Gpu::new(costs).with_max_sequences(sequences)?.with_kv_tokens(cache)?.with_step_tokens(step_tokens)?;
        let gpu = gpu.with_prefill(if is_apart { Prefill::Apart } else { Prefill::Mixed });
        let trace = requests(150, rate, &lengths("exp:200", "exp:40"), seed);
        let expected = stepped(&gpu, trace.jobs());
        for (fast, plain) in gpu.serve(trace.jobs(), None).iter().zip(&expected) {
            prop_assert!((fast.first_token - plain.first_token).abs() < 1e-7, "{fast:?} {plain:?}");
            prop_assert!((fast.response - plain.response).abs() < 1e-7, "{fast:?} {plain:?}");
        }

        let engine = Replicas::new(gpu).replay(&trace, Settings::default())?.evaluate(Resources::new(1))?;
        let met = trace.jobs().iter().map(Job::tokens).zip(expected);
        for (metric, value) in Times::measure(met, "", &Query::ALL).metrics() {
            prop_assert!((engine.value(metric)? / value - 1.0).abs() < 1e-4, "{metric}");
        }
    }
}

#[test]
fn replicas_in_turn_are_each_a_lone_replica() {
    let gpu =
        gpu("step=10ms,token=50us,context=400ns,delay=4ms,delay_share=0.5").with_kv_tokens(6_000).unwrap();
    let trace = requests(3_000, 70.0, &lengths("exp:200", "exp:40"), 3);
    let share = |replica| trace.jobs().iter().skip(replica).step_by(3).copied().collect::<Vec<_>>();
    let met: Vec<_> = (0..3)
        .map(share)
        .flat_map(|jobs| jobs.iter().map(Job::tokens).zip(stepped(&gpu, &jobs)).collect::<Vec<_>>())
        .collect();
    let model =
        Replicas::new(gpu).with_routing(Routing::RoundRobin).replay(&trace, Settings::default()).unwrap();
    let fleet = model.evaluate(Resources::new(3)).unwrap();
    for (metric, value) in Times::measure(met.into_iter(), "", &Query::ALL).metrics() {
        assert_relative_eq!(fleet.value(metric).unwrap(), value, max_relative = 1e-5);
    }
}

#[test]
fn one_client_meets_the_time_alone() {
    for prefill in [Prefill::Mixed, Prefill::Apart] {
        let gpu = gpu("step=10ms,token=50us,context=400ns,hidden=3ms,delay=4ms")
            .with_step_tokens(128)
            .unwrap()
            .with_prefill(prefill);
        let trace = requests(200, 1e3, &lengths("exp:200", "exp:40"), 5);
        for (job, times) in trace.jobs().iter().zip(gpu.serve(trace.jobs(), Some(1))) {
            assert_relative_eq!(times.response, gpu.seconds_alone(job.tokens()), max_relative = 1e-9);
        }
    }
}

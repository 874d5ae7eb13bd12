//! The rule by which a log's requests were sent to its replicas.

use std::collections::HashMap;

use sim_engine::Routing;

use super::lanes::{Visit, middle};

/// The arrivals on which the routing is judged, and the share of them that must follow a rule.
const JUDGED: usize = 3_000;
const MOSTLY: f64 = 0.7;
/// The turns over which the replicas' shares are compared, where single arrivals are out of order.
const TURNS: usize = 20;

/// Whether each choice comes round again after all the others. Among many replicas, close arrivals often swap places.
fn is_in_turn(visits: &[Visit], replicas: usize) -> bool {
    let mut last_seen = HashMap::new();
    let gaps = visits
        .iter()
        .enumerate()
        .filter_map(|(place, visit)| Some(place - last_seen.insert(visit.replica, place)?));
    gaps.filter(|gap| gap.abs_diff(replicas) <= replicas / 4).count() as f64 > MOSTLY * visits.len() as f64
}

/// Whether a replica that holds more than the mean is chosen far less often than it would be at random.
fn is_by_load(visits: &[Visit], replicas: usize) -> bool {
    let mut inside: Vec<&Visit> = Vec::new();
    let mut chosen = 0.0;
    let mut by_chance = 0.0;
    for visit in visits {
        inside.retain(|other| other.stay.end() > visit.stay.arrival);
        let mut held: HashMap<u32, usize> = HashMap::new();
        inside.iter().for_each(|other| *held.entry(other.replica).or_default() += 1);
        held.retain(|_, count| *count * replicas > inside.len());
        chosen += f64::from(held.contains_key(&visit.replica));
        by_chance += held.len() as f64 / replicas as f64;
        inside.push(visit);
    }
    chosen < by_chance / 2.0
}

/// Whether the replicas' shares of each few turns are far more even than chance would make them.
fn is_even(visits: &[Visit], replicas: usize) -> bool {
    let spread = |turns: &[Visit]| {
        let mut counts: HashMap<u32, f64> = HashMap::new();
        turns.iter().for_each(|visit| *counts.entry(visit.replica).or_default() += 1.0);
        counts.values().map(|count| count * count).sum::<f64>() - (TURNS * TURNS * replicas) as f64
    };
    let parts = visits.chunks_exact(TURNS * replicas);
    let by_chance = (parts.len() * TURNS * (replicas - 1)) as f64;
    parts.map(spread).sum::<f64>() < by_chance / 3.0
}

/// The rule that the choices of replica follow most nearly, where there were usually so many.
pub fn routing(visits: &[Visit], replicas: u64) -> Routing {
    let visits = middle(visits, JUDGED);
    if is_in_turn(visits, replicas as usize) {
        Routing::RoundRobin
    } else if is_by_load(visits, replicas as usize) {
        Routing::LeastLoaded
    } else if is_even(visits, replicas as usize) {
        Routing::RoundRobin
    } else {
        Routing::Random
    }
}

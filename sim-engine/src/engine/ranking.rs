//! The replica with the least key, kept in time that grows as the log of their number.

/// A tournament among numbered places.
#[derive(Debug, Default)]
pub struct Ranking {
    /// Node 1 is the root, and the second half are the places. Each holds a key above its place.
    nodes: Vec<u128>,
}

const ABSENT: u128 = u128::MAX;

impl Ranking {
    /// Ranks a place by `rank`, and then by `tie`.
    pub fn set(&mut self, place: usize, rank: u32, tie: u64) {
        self.store(place, u128::from(rank) << 96 | u128::from(tie) << 32 | place as u128);
    }

    pub fn remove(&mut self, place: usize) {
        self.store(place, ABSENT);
    }

    /// The first place, and its rank.
    pub fn first(&self) -> Option<(usize, u32)> {
        let key = *self.nodes.get(1).filter(|key| **key != ABSENT)?;
        Some((key as u32 as usize, (key >> 96) as u32))
    }

    /// The tie of the first place.
    pub fn first_tie(&self) -> Option<u64> {
        self.nodes.get(1).filter(|key| **key != ABSENT).map(|key| (key >> 32) as u64)
    }

    fn store(&mut self, place: usize, mut key: u128) {
        if place >= self.nodes.len() / 2 {
            self.grow((place + 1).next_power_of_two());
        }
        let mut node = self.nodes.len() / 2 + place;
        // A node that keeps its key leaves those above it as they are.
        while node > 0 && self.nodes[node] != key {
            self.nodes[node] = key;
            key = key.min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }

    #[cold]
    fn grow(&mut self, places: usize) {
        let old = std::mem::replace(&mut self.nodes, vec![ABSENT; 2 * places]);
        self.nodes[places..][..old.len() / 2].copy_from_slice(&old[old.len() / 2..]);
        for node in (1..places).rev() {
            self.nodes[node] = self.nodes[2 * node].min(self.nodes[2 * node + 1]);
        }
    }
}

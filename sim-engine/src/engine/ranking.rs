//! The least of many keys, kept in time that grows as the log of their number.

/// An unsigned number, whose greatest value stands for none.
pub trait Key: Copy + Ord {
    const ABSENT: Self;
}

impl Key for u64 {
    const ABSENT: Self = Self::MAX;
}

impl Key for u128 {
    const ABSENT: Self = Self::MAX;
}

/// A tournament among numbered leaves.
#[derive(Debug, Default)]
pub struct Ranking<K> {
    /// Node 1 is the root, and the second half are the leaves.
    nodes: Vec<K>,
}

impl<K: Key> Ranking<K> {
    #[inline(always)]
    pub fn set(&mut self, leaf: usize, mut key: K) {
        if leaf >= self.nodes.len() / 2 {
            self.grow((leaf + 1).next_power_of_two());
        }
        let nodes = self.nodes.as_mut_slice();
        let mut node = nodes.len() / 2 + leaf;
        // To stop at a node that keeps its key would cost more, in branches that cannot be foreseen.
        while node > 1 {
            nodes[node] = key;
            key = key.min(nodes[node ^ 1]);
            node /= 2;
        }
        nodes[1] = key;
    }

    pub fn remove(&mut self, leaf: usize) {
        self.set(leaf, K::ABSENT);
    }

    #[inline]
    pub fn first(&self) -> Option<K> {
        self.nodes.get(1).copied().filter(|key| *key != K::ABSENT)
    }

    #[cold]
    fn grow(&mut self, leaves: usize) {
        let old = std::mem::replace(&mut self.nodes, vec![K::ABSENT; 2 * leaves]);
        self.nodes[leaves..][..old.len() / 2].copy_from_slice(&old[old.len() / 2..]);
        for node in (1..leaves).rev() {
            self.nodes[node] = self.nodes[2 * node].min(self.nodes[2 * node + 1]);
        }
    }
}

//! How q waiting tasks divide into batches, when only q is known.

use model_core::Result;
use model_core::numeric::root::find_rising_root;

use crate::BatchSize;

/// Batches are taken to be independent draws that happen to add up to q.
pub(crate) struct Composition {
    sizes: Vec<(usize, f64)>,
    /// The chance that some number of draws adds up to exactly q.
    renewal: Vec<f64>,
}

impl Composition {
    /// Sizes are drawn in proportion to gₖ e^(tilt · k), for queues of up to `most` tasks.
    pub fn new(batch: &BatchSize, tilt: f64, most: usize) -> Self {
        let weight = |k: usize| (tilt * (k as f64 - f64::from(batch.max()))).exp();
        let total = batch.expect(weight);
        let sizes: Vec<_> = batch.sizes().iter().map(|&(k, share)| (k, share * weight(k) / total)).collect();
        let mut renewal = vec![1.0];
        for q in 1..=most {
            renewal.push(
                sizes.iter().take_while(|&&(k, _)| k <= q).map(|(k, share)| share * renewal[q - k]).sum(),
            );
        }
        Self { sizes, renewal }
    }

    /// ln z. A long queue in a stable system is rare, and most often comes from unusually large batches.
    pub fn tilt(batch: &BatchSize, rate: f64, servers: usize) -> Result<f64> {
        let capacity = batch.usable(servers);
        let powers =
            |x: f64, k: usize| if x == 0.0 { k as f64 } else { (x * k as f64).exp_m1() / -(-x).exp_m1() };
        let miss = |x| Ok((rate * batch.expect(|k| powers(x, k)) / capacity).ln());
        let most = 60.0 / f64::from(batch.max());
        match (miss(0.0)?, miss(most)?) {
            (0.0.., _) => Ok(0.0),
            (_, ..=0.0) => Ok(most),
            _ => find_rising_root("the tilt of batch sizes", miss, 0.0, 0.01, 0.0..=most, 1e-12),
        }
    }

    /// Each size of the first batch among q tasks, with its probability. It is empty if q cannot occur.
    pub fn first(&self, q: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let sizes = self.sizes.iter().take_while(move |&&(k, _)| k <= q && self.renewal[q] > 0.0);
        sizes
            .map(move |&(k, share)| (k, share * self.renewal[q - k] / self.renewal[q]))
            .filter(|&(_, share)| share > 0.0)
    }

    /// For each q, the factorial moments of orders 0 to 4 of the number of batches.
    pub fn batch_moments(&self) -> Vec<[f64; 5]> {
        let mut moments = vec![[1.0, 0.0, 0.0, 0.0, 0.0]];
        for q in 1..self.renewal.len() {
            let moment = |n: usize| match n {
                0 => 1.0,
                _ => self
                    .first(q)
                    .map(|(k, share)| share * (moments[q - k][n] + n as f64 * moments[q - k][n - 1]))
                    .sum(),
            };
            moments.push(std::array::from_fn(moment));
        }
        moments
    }
}

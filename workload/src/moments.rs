/// A running mean and variance (Welford's method).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub count: u64,
    pub mean: f64,
    squares: f64,
    cubes: f64,
}

impl Moments {
    #[inline]
    pub fn add(&mut self, value: f64) {
        self.add_weighted(value, 1);
    }

    /// Adds a value that stands for `weight` equal ones.
    #[inline]
    pub fn add_weighted(&mut self, value: f64, weight: u32) {
        self.count += u64::from(weight);
        let weight = f64::from(weight);
        let step = value - self.mean;
        // Dividing first keeps the division from waiting for the last mean.
        self.mean += step * (weight / self.count as i64 as f64);
        self.squares += weight * step * (value - self.mean);
        self.cubes += weight * value.powi(3);
    }

    pub fn scv(&self) -> f64 {
        self.squares / self.count as f64 / self.mean / self.mean
    }

    /// E[X³] ÷ mean³.
    pub fn third(&self) -> f64 {
        self.cubes / self.count as f64 / self.mean.powi(3)
    }

    /// Whether the variance is that of an exponential distribution, within 10% or within chance.
    pub fn looks_exponential(&self) -> bool {
        (self.scv() - 1.0).abs() < (6.0 / (self.count as f64).sqrt()).clamp(0.1, 0.5)
    }
}

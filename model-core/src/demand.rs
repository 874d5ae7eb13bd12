use crate::{Distribution, Result, check};

/// The requests offered to a system: how often they come and how long each needs a server.
///
/// In Kendall's notation it is the first two letters of GI/G/n: gaps and service times are independent draws.
/// With an arrival rate λ and a mean service E\[S\], its [`load`](Self::load) is λ E\[S\].
///
/// ```
/// use model_core::{Demand, Distribution};
///
/// let bursty = Distribution::parse_shape("hyperexp:cv=3")?;
/// let demand = Demand::new(0.5, "lognormal:mean=40s,cv=2".parse()?)?.with_arrivals(&bursty);
/// assert_eq!(demand.load(), 20.0);
/// assert!(Demand::markovian(-1.0, 40.0).is_err());
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    arrival_rate: f64,
    arrivals: Distribution,
    service: Distribution,
}

impl Demand {
    /// Poisson arrivals at `arrival_rate` per second, which may be zero.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if the rate is negative or not finite, and
    /// [`TooLarge`](crate::Error::TooLarge) for a load above 10³⁰⁰.
    pub fn new(arrival_rate: f64, service: Distribution) -> Result<Self> {
        let arrival_rate = check::non_negative("arrival_rate", arrival_rate)?;
        Self::check_load(arrival_rate * service.mean())?;
        Ok(Self { arrival_rate, arrivals: Distribution::exponential(1.0)?, service })
    }

    /// Poisson arrivals and exponential service with this mean, in seconds.
    ///
    /// # Errors
    /// As [`Self::new`], and [`InvalidParameter`](crate::Error::InvalidParameter) unless the mean is finite
    /// and above 0.
    pub fn markovian(arrival_rate: f64, mean_service: f64) -> Result<Self> {
        Self::new(arrival_rate, Distribution::exponential(check::positive("mean_service", mean_service)?)?)
    }

    /// Refuses a load so large that sums of loads would overflow.
    ///
    /// # Errors
    /// [`TooLarge`](crate::Error::TooLarge) for a load above 10³⁰⁰.
    pub fn check_load(load: f64) -> Result<f64> {
        check::at_most("the load (arrival rate × mean duration)", load, 1e300, "check the units of both")
    }

    /// Makes the gaps between arrivals independent draws of this shape. Its mean is ignored.
    #[must_use]
    pub fn with_arrivals(self, shape: &Distribution) -> Self {
        Self { arrivals: shape.unit(), ..self }
    }

    /// The same demand at another arrival rate.
    ///
    /// # Errors
    /// [`InvalidParameter`](crate::Error::InvalidParameter) if the rate is negative or not finite, and
    /// [`TooLarge`](crate::Error::TooLarge) for a load above 10³⁰⁰.
    pub fn with_arrival_rate(&self, arrival_rate: f64) -> Result<Self> {
        Ok(Self::new(arrival_rate, self.service.clone())?.with_arrivals(&self.arrivals))
    }

    /// The same demand with another service distribution.
    ///
    /// # Errors
    /// [`TooLarge`](crate::Error::TooLarge) for a load above 10³⁰⁰.
    pub fn with_service(&self, service: Distribution) -> Result<Self> {
        Ok(Self::new(self.arrival_rate, service)?.with_arrivals(&self.arrivals))
    }

    /// Requests per second.
    pub fn arrival_rate(&self) -> f64 {
        self.arrival_rate
    }

    /// The shape of the gaps between arrivals, scaled to a mean of 1.
    pub fn arrivals(&self) -> &Distribution {
        &self.arrivals
    }

    /// The distribution of the service time.
    pub fn service(&self) -> &Distribution {
        &self.service
    }

    /// Arrival rate × mean service: the servers that would be busy if none were ever short.
    pub fn load(&self) -> f64 {
        self.arrival_rate * self.service.mean()
    }

    /// The variance ÷ mean of the number in service, if servers were ample and service exponential.
    pub fn peakedness(&self) -> f64 {
        1f64.midpoint(self.arrivals.scv().min(1e3))
    }

    /// Whether gaps and durations are constant and so many servers keep up, so that nothing ever waits. That holds
    /// even if they are never idle.
    pub fn never_waits_on(&self, servers: u64) -> bool {
        self.arrivals.is_constant()
            && self.service.is_constant()
            && self.load() <= servers as f64 * (1.0 + 1e-15)
    }

    /// Whether arrivals are Poisson and service is exponential.
    pub fn is_markovian(&self) -> bool {
        self.arrivals.is_exponential() && self.service.is_exponential()
    }
}

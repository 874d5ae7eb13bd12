//! What simulated runs through a schedule add up to, in units of the mean service time.

use model_core::sim::Histogram;

/// Sums for one row of the schedule. Waits count where the request was admitted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    pub arrivals: f64,
    pub blocked: f64,
    pub admitted: f64,
    pub abandoned: f64,
    pub waited: f64,
    pub waited_over: f64,
    pub responded_over: f64,
    pub wait: f64,
    pub orbit: f64,
    /// Server time, complete only after [`Sums::settle`].
    pub busy: f64,
    /// Services that began, less those that ended.
    pub net_starts: f64,
}

impl Cell {
    pub fn add(&mut self, other: &Self) {
        self.arrivals += other.arrivals;
        self.blocked += other.blocked;
        self.admitted += other.admitted;
        self.abandoned += other.abandoned;
        self.waited += other.waited;
        self.waited_over += other.waited_over;
        self.responded_over += other.responded_over;
        self.wait += other.wait;
        self.orbit += other.orbit;
        self.busy += other.busy;
    }
}

/// Sums for all the rows, over the passes of one replication.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    pub cells: Vec<Cell>,
    pub waits: Histogram,
    pub responses: Histogram,
    /// Requests that no later server ever took.
    pub stranded: u64,
    /// Services under way at the start of a pass.
    pub carried: f64,
}

impl Sums {
    pub fn new(rows: usize) -> Self {
        Self { cells: vec![Cell::default(); rows], ..Self::default() }
    }

    /// Adds the server time of services that span whole steps.
    pub fn settle(&mut self, step: f64) {
        let mut under_way = std::mem::take(&mut self.carried);
        for cell in &mut self.cells {
            cell.busy += under_way * step;
            under_way += std::mem::take(&mut cell.net_starts);
        }
    }
}

//! What the simulated centre counts beyond what every queue does.

use model_core::sim::Tally;

/// `Tally::extra` starts with the response's moments of orders 1 to this.
pub(super) const MOMENTS: usize = 4;

/// The other sums in `Tally::extra`. Those of a size take its place among the sizes.
#[derive(Clone, Copy)]
pub(super) enum Sum {
    TasksOffered,
    TasksLost,
    Arrivals(usize),
    Blocked(usize),
    Waited(usize),
    Wait(usize),
}

impl Sum {
    #[inline]
    pub fn index(self) -> usize {
        let of_size = |place: usize, offset: usize| 2 + 4 * place + offset;
        MOMENTS
            + match self {
                Self::TasksOffered => 0,
                Self::TasksLost => 1,
                Self::Arrivals(place) => of_size(place, 0),
                Self::Blocked(place) => of_size(place, 1),
                Self::Waited(place) => of_size(place, 2),
                Self::Wait(place) => of_size(place, 3),
            }
    }

    #[inline(always)]
    pub fn add(self, tally: &mut Tally, value: f64) {
        tally.extra[self.index()] += value;
    }

    pub fn of(self, tally: &Tally) -> f64 {
        tally.extra[self.index()]
    }
}

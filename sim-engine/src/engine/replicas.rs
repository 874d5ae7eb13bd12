//! The replicas of a running fleet, and the orders in which they are chosen and removed.

use super::ranking::Ranking;
use crate::{Discipline, Fleet, Order, Pace, Request, Routing};

/// Requests that wait. Most replicas never have any, so their order is made when it is first needed.
#[derive(Default)]
pub struct Queue {
    order: Option<Box<dyn Order>>,
    pub len: u64,
}

impl Queue {
    pub fn order(&mut self, discipline: &Discipline) -> &mut dyn Order {
        self.order.get_or_insert_with(|| discipline.order()).as_mut()
    }

    pub fn push(&mut self, request: Request, discipline: &Discipline) {
        self.order(discipline).push(request);
        self.len += 1;
    }

    #[inline]
    pub fn pop(&mut self, now: f64, free: u64) -> Option<Request> {
        let request = self.order.as_mut().filter(|_| self.len > 0)?.pop(now, free)?;
        self.len -= 1;
        Some(request)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum State {
    Starting,
    Ready,
    Draining,
    #[default]
    Gone,
}

#[derive(Default)]
pub struct Replica {
    /// Later ones have higher numbers. Places are used again, and these are not.
    pub number: u64,
    /// Its place among the [oldest first](Replicas::by_age), while it is starting or ready.
    age: u32,
    pub state: State,
    /// Its servers in use.
    pub serving: u64,
    /// The requests that wait for it.
    pub queue: Queue,
    pub idle_since: f64,
}

impl Replica {
    pub fn load(&self) -> u32 {
        (self.serving + self.queue.len).min(u32::MAX.into()) as u32
    }
}

pub struct Replicas {
    pub all: Vec<Replica>,
    vacant: Vec<usize>,
    ordered: u64,
    pub starting: u64,
    pub ready: u64,
    pub draining: u64,
    concurrency: u32,
    pace: Pace,
    /// The ready ones, oldest first, for the routings that pick by position.
    pub listed: Option<Vec<usize>>,
    /// The starting and ready ones, oldest first, with gaps where some were removed.
    by_age: Vec<Option<u32>>,
    /// The ready ones in the order that requests prefer them, for the other routings.
    preferred: Ranking<u64>,
    /// The starting and ready ones in the order of removal. A rank of 1 protects one.
    removable: Ranking<u64>,
}

/// A rank above what breaks its ties: an age if the oldest goes first, and its complement if the newest does.
#[inline]
fn key(rank: u32, tie: u32) -> u64 {
    u64::from(rank) << 32 | u64::from(tie)
}

impl Replicas {
    pub fn new(fleet: &Fleet, pace: Pace) -> Self {
        let is_ranked = matches!(fleet.routing, Routing::Shared | Routing::LeastLoaded)
            || matches!(pace, Pace::OnDemand { .. });
        Self {
            all: Vec::new(),
            vacant: Vec::new(),
            ordered: 0,
            starting: 0,
            ready: 0,
            draining: 0,
            concurrency: fleet.concurrency,
            pace,
            listed: (!is_ranked).then(Vec::new),
            by_age: Vec::new(),
            preferred: Ranking::default(),
            removable: Ranking::default(),
        }
    }

    pub fn current(&self) -> u64 {
        self.starting + self.ready
    }

    pub fn order(&mut self) -> usize {
        let place = self.vacant.pop().unwrap_or(self.all.len());
        self.all.resize_with(self.all.len().max(place + 1), Replica::default);
        self.ordered += 1;
        self.starting += 1;
        self.all[place].number = self.ordered;
        self.all[place].state = State::Starting;
        if self.by_age.len() as u64 > 2 * self.current() {
            self.close_gaps();
        }
        self.enlist(place);
        place
    }

    /// Makes a replica the newest.
    fn enlist(&mut self, place: usize) {
        let age = self.by_age.len() as u32;
        self.all[place].age = age;
        self.by_age.push(Some(place as u32));
        self.removable.set(age as usize, key(0, !age));
    }

    #[cold]
    fn close_gaps(&mut self) {
        self.preferred = Ranking::default();
        self.removable = Ranking::default();
        for place in std::mem::take(&mut self.by_age).into_iter().flatten() {
            self.enlist(place as usize);
            self.update(place as usize);
        }
    }

    pub fn make_ready(&mut self, place: usize) {
        self.starting -= 1;
        self.ready += 1;
        self.all[place].state = State::Ready;
        if let Some(listed) = &mut self.listed {
            let before = listed.partition_point(|&other| self.all[other].number < self.all[place].number);
            listed.insert(before, place);
        }
    }

    /// To be called once a replica's load has changed.
    #[inline(always)]
    pub fn update(&mut self, place: usize) {
        let replica = &self.all[place];
        let load = replica.load();
        let age = replica.age;
        match (replica.state, self.pace) {
            (State::Draining, _) if load == 0 => {
                self.draining -= 1;
                self.all[place].state = State::Gone;
                self.vacant.push(place);
            }
            (State::Ready, Pace::OnDemand { .. }) => {
                self.preferred.set(age as usize, key((load >= self.concurrency).into(), !age))
            }
            (State::Ready, pace) => {
                if self.listed.is_none() {
                    self.preferred.set(age as usize, key(load, age));
                }
                if pace == Pace::EachEvent {
                    self.removable.set(age as usize, key((load > 0).into(), !age));
                }
            }
            _ => {}
        }
    }

    /// The ready one that a request prefers, and its load. On demand, that is only 1 if it is full and 0 if not.
    #[inline]
    pub fn preferred(&self) -> Option<(usize, u32)> {
        let key = self.preferred.first()?;
        let age = if matches!(self.pace, Pace::OnDemand { .. }) { !key as u32 } else { key as u32 };
        Some((self.by_age[age as usize]? as usize, (key >> 32) as u32))
    }

    /// The newest that may be removed.
    #[inline]
    pub fn next_to_remove(&self) -> Option<usize> {
        let key = self.removable.first().filter(|key| key >> 32 == 0)?;
        Some(self.by_age[!key as u32 as usize]? as usize)
    }

    pub fn remove(&mut self, place: usize) {
        let age = self.all[place].age as usize;
        if self.all[place].state == State::Ready {
            self.ready -= 1;
            self.preferred.remove(age);
            if let Some(listed) = &mut self.listed {
                listed
                    .remove(listed.partition_point(|&other| self.all[other].number < self.all[place].number));
            }
        } else {
            self.starting -= 1;
        }
        self.removable.remove(age);
        self.by_age[age] = None;
        while self.by_age.pop_if(|last| last.is_none()).is_some() {}
        self.draining += 1;
        self.all[place].state = State::Draining;
        self.update(place);
    }
}

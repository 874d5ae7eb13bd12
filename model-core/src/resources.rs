use std::fmt;

use crate::{Error, Result};

/// The most servers or slots that any model accepts.
pub const MAX_COUNT: u64 = 1_000_000_000_000;

/// The resource, beside servers, that limits how much a model admits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Room {
    /// Everything is admitted.
    Unlimited,
    /// A capacity may be given. Sizing chooses one only when a target limits blocking.
    OptionalCapacity,
    /// A capacity is needed.
    Capacity,
    /// A buffer is needed.
    Buffer,
}

/// What a system is given. In a [`Goal`](crate::Goal), what is left out is what sizing chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Resources {
    servers: Option<u64>,
    capacity: Option<u64>,
    buffer: Option<u64>,
}

impl Resources {
    /// This many servers and nothing else.
    pub fn new(servers: u64) -> Self {
        Self::default().with_servers(servers)
    }

    /// Sets how many requests can be served at once.
    #[must_use]
    pub fn with_servers(self, servers: u64) -> Self {
        Self { servers: Some(servers), ..self }
    }

    /// Sets the most requests in the whole system.
    #[must_use]
    pub fn with_capacity(self, capacity: u64) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// Sets the most tasks waiting.
    #[must_use]
    pub fn with_buffer(self, buffer: u64) -> Self {
        Self { buffer: Some(buffer), ..self }
    }

    /// The servers, if given.
    pub fn servers(&self) -> Option<u64> {
        self.servers
    }

    /// The capacity, if given.
    pub fn capacity(&self) -> Option<u64> {
        self.capacity
    }

    /// The buffer, if given.
    pub fn buffer(&self) -> Option<u64> {
        self.buffer
    }

    /// The name and count of each resource that is given.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        [("servers", self.servers), ("capacity", self.capacity), ("buffer", self.buffer)]
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?)))
    }

    /// These resources without any that a model with this `room` does not take.
    pub(crate) fn suited_to(self, room: Room) -> Self {
        let capacity = self.capacity.filter(|_| matches!(room, Room::Capacity | Room::OptionalCapacity));
        Self { capacity, buffer: self.buffer.filter(|_| room == Room::Buffer), ..self }
    }

    /// Checks the resources that are given against what a model with this `room` takes.
    pub(crate) fn check_given(&self, room: Room) -> Result<()> {
        for (name, count) in self.iter() {
            let reason = match (name, room) {
                _ if count > MAX_COUNT => "the limit is 10^12".to_owned(),
                ("servers" | "capacity", _) if count == 0 => "must be at least 1".to_owned(),
                ("capacity" | "buffer", Room::Unlimited) => "this model admits every request".to_owned(),
                ("capacity", Room::Buffer) => "this model takes a buffer instead".to_owned(),
                ("buffer", Room::Capacity | Room::OptionalCapacity) => {
                    "this model takes a capacity instead".to_owned()
                }
                ("capacity", _) if Some(count) < self.servers => format!(
                    "it counts the requests in service too, so it must be at least the {} servers",
                    self.servers.unwrap_or_default()
                ),
                _ => continue,
            };
            return Err(Error::invalid(name, count, reason));
        }
        Ok(())
    }

    /// The servers, and the capacity or buffer, after checking that they suit a model with this `room`.
    /// The second is [`u64::MAX`] when there is no limit.
    pub fn checked(&self, room: Room) -> Result<(u64, u64)> {
        self.check_given(room)?;
        let missing = |name| Error::invalid(name, format_args!("(none)"), "this model needs a value");
        let limit = match room {
            Room::Unlimited | Room::OptionalCapacity => Ok(self.capacity.unwrap_or(u64::MAX)),
            Room::Capacity => self.capacity.ok_or_else(|| missing("capacity")),
            Room::Buffer => self.buffer.ok_or_else(|| missing("buffer")),
        };
        Ok((self.servers.ok_or_else(|| missing("servers"))?, limit?))
    }
}

impl fmt::Display for Resources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<_> = self
            .iter()
            .map(|(name, count)| match name {
                "servers" if count == 1 => "1 server".to_owned(),
                "servers" => format!("{count} servers"),
                _ => format!("a {name} of {count}"),
            })
            .collect();
        f.write_str(&parts.join(" and "))
    }
}

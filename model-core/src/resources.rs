use std::fmt;

use crate::{Error, Result};

/// The most servers or slots that any model accepts.
pub const MAX_COUNT: u64 = 1_000_000_000_000;

/// The resource, beside servers, that limits how much a model admits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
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

impl Room {
    /// Whether a model with this room takes that resource.
    pub fn takes(self, resource: Resource) -> bool {
        match resource {
            Resource::Servers => true,
            Resource::Capacity => matches!(self, Self::Capacity | Self::OptionalCapacity),
            Resource::Buffer => self == Self::Buffer,
        }
    }
}

/// One kind of [`Resources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Resource {
    /// How many requests can be served at once.
    Servers,
    /// The most requests in the whole system.
    Capacity,
    /// The most tasks waiting.
    Buffer,
}

impl Resource {
    /// Every kind, in the order that reports use.
    pub const ALL: &'static [Self] = &[Self::Servers, Self::Capacity, Self::Buffer];

    /// The name in JSON and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Servers => "servers",
            Self::Capacity => "capacity",
            Self::Buffer => "buffer",
        }
    }
}

/// What a system is given. In a [`Goal`](crate::Goal), what is left out is what sizing chooses.
///
/// Counts go up to [`MAX_COUNT`]. A model checks them against its own [`Room`] when it is evaluated.
///
/// ```
/// use model_core::Resources;
///
/// let resources = Resources::new(25).with_capacity(1_250);
/// assert_eq!(resources.to_string(), "25 servers and a capacity of 1250");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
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

    /// Sets one kind.
    #[must_use]
    pub fn with(self, resource: Resource, count: u64) -> Self {
        match resource {
            Resource::Servers => self.with_servers(count),
            Resource::Capacity => self.with_capacity(count),
            Resource::Buffer => self.with_buffer(count),
        }
    }

    /// One kind, if given.
    pub fn get(&self, resource: Resource) -> Option<u64> {
        match resource {
            Resource::Servers => self.servers,
            Resource::Capacity => self.capacity,
            Resource::Buffer => self.buffer,
        }
    }

    /// Each kind that is given, with its count.
    pub fn given(&self) -> impl Iterator<Item = (Resource, u64)> + use<> {
        let resources = *self;
        Resource::ALL.iter().filter_map(move |&resource| Some((resource, resources.get(resource)?)))
    }

    /// The name and count of each resource that is given.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        self.given().map(|(resource, count)| (resource.name(), count))
    }

    /// These resources without any that a model with this `room` does not take.
    #[must_use]
    pub fn suited_to(self, room: Room) -> Self {
        Self {
            capacity: self.capacity.filter(|_| room.takes(Resource::Capacity)),
            buffer: self.buffer.filter(|_| room.takes(Resource::Buffer)),
            ..self
        }
    }

    /// Checks the resources that are given against what a model with this `room` takes.
    pub(crate) fn check_given(&self, room: Room) -> Result<()> {
        for (resource, count) in self.given() {
            let reason = match (resource, room) {
                _ if count > MAX_COUNT => "the limit is 10^12".to_owned(),
                (Resource::Servers | Resource::Capacity, _) if count == 0 => "must be at least 1".to_owned(),
                (Resource::Servers, _) => continue,
                (_, Room::Unlimited) => "this model admits every request".to_owned(),
                (Resource::Capacity, Room::Buffer) => "this model takes a buffer instead".to_owned(),
                (Resource::Buffer, Room::Capacity | Room::OptionalCapacity) => {
                    "this model takes a capacity instead".to_owned()
                }
                (Resource::Capacity, _) if Some(count) < self.servers => format!(
                    "it counts the requests in service too, so it must be at least the {} servers",
                    self.servers.unwrap_or_default()
                ),
                _ => continue,
            };
            return Err(Error::invalid(resource.name(), count, reason));
        }
        Ok(())
    }

    /// The servers, and the capacity or buffer, after checking that they suit a model with this `room`.
    /// The second is [`u64::MAX`] when there is no limit.
    ///
    /// # Errors
    /// [`Error::Missing`] for a resource that the model needs. [`Error::InvalidParameter`] for one that it
    /// does not take, a count out of range, or a capacity below the servers.
    pub fn checked(&self, room: Room) -> Result<(u64, u64)> {
        self.check_given(room)?;
        let missing = |name| Error::missing(name, "this model needs a value");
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
            .given()
            .map(|(resource, count)| match resource {
                Resource::Servers if count == 1 => "1 server".to_owned(),
                Resource::Servers => format!("{count} servers"),
                Resource::Buffer if count == MAX_COUNT => "an unlimited queue".to_owned(),
                _ => format!("a {} of {count}", resource.name()),
            })
            .collect();
        f.write_str(&parts.join(" and "))
    }
}

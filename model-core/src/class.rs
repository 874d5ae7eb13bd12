//! Kinds of request, such as routes, queues or tenants.

use std::fmt;

use crate::{Error, QueueModel, Result};

/// The most bytes of a name that count.
const LONGEST: usize = 95;

/// The name of a class of requests. It can be copied, as a [`Target`](crate::Target) can.
///
/// ```
/// use model_core::{Bound, Class, Target};
///
/// let target = Target::parse(Bound::Max, "wait_p95@mail=2s")?;
/// assert_eq!(target.class(), Some(Class::new("mail")));
/// # Ok::<(), model_core::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class {
    bytes: [u8; LONGEST],
    len: u8,
}

impl Class {
    /// The most classes that a [`Trace`](crate::Trace) can have.
    pub const MOST: usize = 256;

    /// The class of this name, without the spaces round it. An empty one is called `(none)`. One of over 95 bytes is
    /// shortened, and ends in a checksum that keeps it apart from others.
    pub fn new(name: &str) -> Self {
        let mut name = name.replace(char::is_control, " ").trim().to_owned();
        if name.is_empty() {
            name.push_str("(none)");
        } else if name.len() > LONGEST {
            // FNV-1a, which gives the same in every release.
            let sum = name
                .bytes()
                .fold(0x811c_9dc5_u32, |sum, byte| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193));
            name = format!("{}~{sum:08x}", &name[..name.floor_char_boundary(LONGEST - 9)]);
        }
        let mut bytes = [0; LONGEST];
        bytes[..name.len()].copy_from_slice(name.as_bytes());
        Self { bytes, len: name.len() as u8 }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        str::from_utf8(&self.bytes[..self.len.into()]).unwrap_or_default()
    }

    /// Its place among `all` the classes.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`], which lists them, if it is none of those.
    pub fn place_among(&self, all: impl Iterator<Item = Self> + Clone) -> Result<usize> {
        all.clone().position(|own| own == *self).ok_or_else(|| {
            let names: Vec<String> = all.map(|own| own.to_string()).collect();
            let reason = match names.as_slice() {
                [] => "these requests have no classes; replay a log with `class_col`, or give a `stream` for each".to_owned(),
                names => format!("the classes are {}{}", names.join(", "), crate::format::hint(self.name(), names)),
            };
            Error::invalid("request class", self.name(), reason)
        })
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.name(), f)
    }
}

/// A model whose requests come in classes, which can be given priority or kept apart.
pub trait Classed: QueueModel + Sized {
    /// Its classes, each with the mean seconds that one of its requests takes.
    fn classes(&self) -> Vec<(Class, f64)>;

    /// The classes that go first, from the highest to the lowest. The others share the last place.
    fn priority(&self) -> &[Class];

    /// The same with another [`priority`](Self::priority).
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for a class that it lacks, or that is named twice.
    fn with_priority(&self, priority: &[Class]) -> Result<Self>;

    /// The requests of these classes alone, on servers of their own.
    ///
    /// # Errors
    /// [`Error::Missing`] if they have none.
    fn only(&self, classes: &[Class]) -> Result<Self>;

    /// The fewest servers that keep up with all its requests.
    fn carrying(&self) -> u64 {
        let info = self.info();
        (info.load as u64 + 1).max(*info.servers.start()).next_multiple_of(info.server_step)
    }
}

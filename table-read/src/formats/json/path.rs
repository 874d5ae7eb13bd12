//! The rows at a path that the caller names.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::node::{Marks, Node, Target};
use crate::formats::objects::Fields;

/// A value that is `rest` away from the rows. Every list on the way is entered.
pub struct Path<'a> {
    pub rest: &'a str,
    pub marks_a_row: Marks,
    /// Takes a row, and says whether more are wanted.
    pub emit: &'a mut dyn FnMut(Fields) -> bool,
}

impl<'de> DeserializeSeed<'de> for Path<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Path<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("objects or lists along the path to the rows")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while list.next_element_seed(Path { emit: &mut *self.emit, ..self })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        if self.rest.is_empty() {
            let mut fields = Fields::new();
            Node { name: String::new(), target: Target::Row(&mut fields, self.marks_a_row) }
                .visit_map(map)?;
            return if (self.emit)(fields) { Ok(()) } else { Err(A::Error::custom("no more is wanted")) };
        }
        while let Some(key) = map.next_key::<String>()? {
            match self.rest.strip_prefix(&key).filter(|rest| rest.is_empty() || rest.starts_with('.')) {
                Some(rest) => {
                    let rest = rest.trim_start_matches('.');
                    map.next_value_seed(Path { rest, emit: &mut *self.emit, ..self })?;
                }
                None => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }
}

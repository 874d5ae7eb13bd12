//! JSON values as named fields. A nested one is `outer.inner`.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::walk::Walker;
use crate::formats::objects::{Fields, LIST, MOST_FIELDS};

/// A longer name is left out, and a longer value is cut. Neither could be a time or a number.
const LONGEST_NAME: usize = 200;
const LONGEST_VALUE: usize = 1_000;

/// Whether an object with this key could be a row.
pub type Marks = fn(&str) -> bool;

/// Reads one element of a list, and gives its fields, whose names start with `_`. It returns `None` at the end.
pub fn element<'de, A: SeqAccess<'de>>(list: &mut A) -> Result<Option<Fields>, A::Error> {
    let mut fields = Fields::new();
    let node = Node { name: "_".into(), target: Target::Row(&mut fields, |_| false) };
    Ok(list.next_element_seed(node)?.map(|()| fields))
}

/// Notes that the list `name` holds further rows, if one of its elements could be one.
pub fn note_list(fields: &mut Fields, name: &str, element: &Fields, marks_a_row: Marks) {
    if element.iter().any(|(key, _)| key.strip_prefix("_.").is_some_and(marks_a_row)) {
        add(fields, format!("{name}{LIST}"), "");
    }
}

/// The fields of one object, unless the text is something else.
pub fn row(text: &[u8], marks_a_row: Marks) -> Option<Fields> {
    let mut fields = Fields::new();
    let mut reader = serde_json::Deserializer::from_slice(text);
    reader
        .deserialize_map(Node { name: String::new(), target: Target::Row(&mut fields, marks_a_row) })
        .ok()?;
    reader.end().ok().map(|()| fields)
}

pub fn add(fields: &mut Fields, name: String, value: &str) {
    if !name.is_empty() && name.len() <= LONGEST_NAME && fields.len() < MOST_FIELDS {
        fields.push((name, value[..value.floor_char_boundary(LONGEST_VALUE)].to_owned()));
    }
}

/// Where the values of a [`Node`] go.
pub enum Target<'w, 'a> {
    /// To one row, without any arrays.
    Row(&'w mut Fields, Marks),
    Document(&'w mut Walker<'a>),
}

/// One JSON value, with its name.
pub struct Node<'w, 'a> {
    pub name: String,
    pub target: Target<'w, 'a>,
}

impl Node<'_, '_> {
    fn keep<E>(self, value: &str) -> Result<(), E> {
        match self.target {
            Target::Row(fields, _) => add(fields, self.name, value),
            Target::Document(walker) => walker.keep(self.name, value),
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Node<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Node<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.keep("")
    }

    fn visit_bool<E>(self, value: bool) -> Result<(), E> {
        self.keep(&value.to_string())
    }

    fn visit_i64<E>(self, value: i64) -> Result<(), E> {
        self.keep(&value.to_string())
    }

    fn visit_u64<E>(self, value: u64) -> Result<(), E> {
        self.keep(&value.to_string())
    }

    fn visit_f64<E>(self, value: f64) -> Result<(), E> {
        self.keep(&format!("{value:?}"))
    }

    fn visit_str<E>(self, value: &str) -> Result<(), E> {
        self.keep(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        match self.target {
            // A list of numbers within a list stands for their sum.
            Target::Row(fields, _) if self.name == "_" => {
                let mut sum = 0.0;
                while let Some(item) = element(&mut list)? {
                    sum += item.first().and_then(|(_, value)| value.parse().ok()).unwrap_or(f64::NAN);
                }
                add(fields, self.name, &format!("{sum:?}"));
                Ok(())
            }
            Target::Row(fields, marks_a_row) => {
                let Some(first) = element(&mut list)? else { return Ok(()) };
                note_list(fields, &self.name, &first, marks_a_row);
                IgnoredAny.visit_seq(list).map(drop)
            }
            Target::Document(walker) => walker.read_array(self.name, list),
        }
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            let name = if self.name.is_empty() { key } else { format!("{}.{key}", self.name) };
            if name.len() > LONGEST_NAME {
                map.next_value::<IgnoredAny>()?;
                continue;
            }
            let target = match &mut self.target {
                Target::Row(fields, marks_a_row) => Target::Row(fields, *marks_a_row),
                Target::Document(walker) => Target::Document(walker),
            };
            map.next_value_seed(Node { name, target })?;
        }
        Ok(())
    }
}

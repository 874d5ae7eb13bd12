//! Finding the rows in JSON as it streams past.

use std::sync::OnceLock;

use serde::de::{self, DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::lists::{Lists, MOST_VALUES};
use super::node::{Marks, Node, Target, add, element, note_list};
use crate::formats::objects::{Fields, LIST, Object};
use crate::formats::piped::Emit;
use crate::notes::MORE_ROWS;
use crate::{Error, Layout, Notes, Result, simplify};

/// The most points in one of CloudWatch's lists, which are held.
const MOST_POINTS: usize = 5_000_000;
/// More objects than a summary has percentiles.
const LONG_LIST: usize = 15;

/// Keys under which APIs put their rows.
const WRAPPERS: &[&str] = &[
    "batches",
    "data",
    "datapoints",
    "entries",
    "events",
    "hits",
    "items",
    "jobs",
    "logs",
    "metricdataresults",
    "records",
    "requests",
    "resourcespans",
    "result",
    "results",
    "rows",
    "schedule",
    "spans",
    "value",
    "workflowruns",
];
/// Keys of lists that describe the rows.
const ASIDES: &[&str] = &["columns", "errors", "fields", "links", "meta", "targets"];

pub fn wraps_rows(key: &str) -> bool {
    WRAPPERS.contains(&simplify(key).as_str())
}

/// What the elements of an array are.
#[derive(Clone, Copy, PartialEq)]
enum Elements {
    Ignored,
    /// Rows, or groups of them.
    Rows,
    /// What an API has to say about its answer.
    Messages,
    /// Objects of a key and a value, as spans have.
    Attributes,
    /// Only whether there are any.
    Noted,
    /// Prometheus's samples, and the time and value in one.
    Samples,
    Sample,
    /// The parts of one value in a list.
    Summed,
    /// CloudWatch's two lists, which pair up.
    Times,
    Values,
}

/// What a walk has found by its first row, for the thread that takes the rows.
#[derive(Default)]
pub struct Findings {
    pub layout: OnceLock<Layout>,
    /// The name of the first array that had rows.
    pub rows_path: OnceLock<String>,
}

pub struct Walker<'a> {
    emit: Emit<'a, Object>,
    marks_a_row: Marks,
    notes: &'a Notes,
    found: &'a Findings,
    /// The fields of every object that is open. Those before `wrapper` belong to no row.
    pub fields: Fields,
    wrapper: usize,
    /// The name of the array that is being read as rows.
    inside: Option<String>,
    /// The rows so far.
    rows: u64,
    /// Those before this document.
    earlier_rows: u64,
    /// The arrays of rows that were entered in this document.
    entered: u64,
    times: Vec<String>,
    values: Vec<String>,
    lists: Lists,
    long_list: Option<String>,
}

impl<'a> Walker<'a> {
    pub fn new(emit: Emit<'a, Object>, marks_a_row: Marks, notes: &'a Notes, found: &'a Findings) -> Self {
        Self {
            emit,
            marks_a_row,
            notes,
            found,
            fields: Fields::new(),
            wrapper: 0,
            inside: None,
            rows: 0,
            earlier_rows: 0,
            entered: 0,
            times: Vec::new(),
            values: Vec::new(),
            lists: Lists::default(),
            long_list: None,
        }
    }

    pub fn document<'de, D: Deserializer<'de>>(&mut self, reader: D) -> Result<(), D::Error> {
        self.fields.clear();
        self.entered = 0;
        self.earlier_rows = self.rows;
        self.node(String::new()).deserialize(reader)
    }

    /// Passes on what the document said of itself. If it held no rows, it is one.
    pub fn finish_document(&mut self) -> Result<()> {
        if let Some(error) = self
            .field("error")
            .filter(|_| self.field("errorType").is_some() && self.field("status") == Some("error"))
        {
            return Err(Error::Content(format!("Prometheus answered with an error: {error:?}")));
        }
        if self.is_prometheus() && self.rows == 0 {
            return Err(Error::Content(
                "the Prometheus answer has no series of values; use a range query".into(),
            ));
        }
        if self.field("NextToken").is_some() {
            self.notes.doubt("the answer has a NextToken, so it is only one page of the data");
        }
        let lists = std::mem::take(&mut self.lists);
        if self.rows == self.earlier_rows && lists.is_cut_short() {
            return Err(Error::Content(format!(
                "its lists hold more than the limit of {MOST_VALUES} values"
            )));
        }
        self.send_rest(lists).map_err(|error| Error::Content(error.to_string()))
    }

    fn send_rest(&mut self, lists: Lists) -> Result<(), de::value::Error> {
        self.wrapper = 0;
        let rows = lists.into_rows(&self.fields, self.marks_a_row);
        if self.rows == self.earlier_rows && rows.len() > 0 {
            self.found.layout.get_or_init(|| Layout::Lists);
            for fields in rows {
                self.fields = fields;
                self.send()?;
            }
        } else if self.entered == 0 {
            // The likeliest list is named first.
            self.fields.splice(..0, self.long_list.take().map(|name| (name + LIST, String::new())));
            self.send()?;
        }
        Ok(())
    }

    /// Takes a plain value. pandas writes a column as an object whose keys are the numbers of the rows.
    pub fn keep(&mut self, name: String, value: &str) {
        let is_numbered =
            |(_, key): &(&str, &str)| !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_digit());
        match (&self.inside, name.rsplit_once('.').filter(is_numbered)) {
            (Some(list), _) if name.is_empty() => self.lists.push(list, value),
            (None, Some((column, _))) => self.lists.push(column, value),
            _ => add(&mut self.fields, name, value),
        }
    }

    fn node(&mut self, name: String) -> Node<'_, 'a> {
        Node { name, target: Target::Document(self) }
    }

    fn field(&self, name: &str) -> Option<&str> {
        self.fields
            .iter()
            .find(|(own, value)| own == name && !value.is_empty())
            .map(|(_, value)| value.as_str())
    }

    fn is_prometheus(&self) -> bool {
        self.field("data.resultType").or(self.field("resultType")).is_some()
    }

    fn send<E: de::Error>(&mut self) -> Result<(), E> {
        self.rows += 1;
        if let Some(inside) = &self.inside {
            self.found.rows_path.get_or_init(|| inside.clone());
        }
        let object = Object { line: self.rows, fields: Some(self.fields[self.wrapper..].to_vec()) };
        if (self.emit)(object) { Ok(()) } else { Err(E::custom("no more is wanted")) }
    }

    fn elements(&self, name: &str) -> Elements {
        let key = name.rsplit('.').next().unwrap_or_default();
        match (self.inside.as_deref(), key) {
            (None, "warnings" | "coded_warnings")
                if self.found.rows_path.get().is_some_and(|own| own == "schedule") =>
            {
                Elements::Ignored
            }
            (None, "warnings" | "infos" | "Messages") | (Some("MetricDataResults"), "Messages") => {
                Elements::Messages
            }
            (None, _) if ASIDES.contains(&key) => Elements::Ignored,
            (None, _) if wraps_rows(key) || !self.fields.iter().any(|(own, _)| (self.marks_a_row)(own)) => {
                Elements::Rows
            }
            (Some("data.result" | "result"), "values") => Elements::Samples,
            (Some(_), "") if self.found.layout.get() == Some(&Layout::Prometheus) => Elements::Sample,
            // Zipkin gives a list of spans for each trace.
            (Some(""), "") => Elements::Rows,
            (Some(_), "") => Elements::Summed,
            (Some("MetricDataResults"), "Timestamps") => Elements::Times,
            (Some("MetricDataResults"), "Values") => Elements::Values,
            (Some(_), "spans" | "scopeSpans" | "instrumentationLibrarySpans") if name == key => {
                Elements::Rows
            }
            (_, "attributes" | "tags") => Elements::Attributes,
            (_, "references") => Elements::Noted,
            _ => Elements::Ignored,
        }
    }

    fn send_pairs<E: de::Error>(&mut self) -> Result<(), E> {
        if let Some(status) = self.field("StatusCode").filter(|status| *status != "Complete") {
            self.notes.list("CloudWatch gave a series the status", status);
        }
        if self.times.len() != self.values.len() {
            return Err(E::custom("a series has different numbers of times and values"));
        }
        self.found.layout.get_or_init(|| Layout::MetricData);
        for (time, value) in std::mem::take(&mut self.times).into_iter().zip(std::mem::take(&mut self.values))
        {
            self.fields.extend([("Timestamp".to_owned(), time), ("Value".to_owned(), value)]);
            self.send()?;
            self.fields.truncate(self.fields.len() - 2);
        }
        Ok(())
    }

    fn read_rows<'de, A: SeqAccess<'de>>(&mut self, name: String, mut list: A) -> Result<(), A::Error> {
        let is_outermost = self.inside.is_none();
        if is_outermost && self.found.rows_path.get().is_some_and(|chosen| *chosen != name) {
            while let Some(fields) = element(&mut list)? {
                if fields.len() > 1 {
                    self.notes.list(MORE_ROWS, &name);
                }
            }
            return Ok(());
        }
        let open = self.fields.len();
        self.entered += u64::from(!is_outermost || name.is_empty() || wraps_rows(&name));
        if is_outermost {
            self.wrapper = open;
            self.inside = Some(name);
        }
        let mut entered = self.entered;
        while list.next_element_seed(self.node(String::new()))?.is_some() {
            let is_series = self.is_prometheus() && is_outermost;
            if self.inside.as_deref() == Some("MetricDataResults") {
                self.send_pairs()?;
            } else if self.entered == entered && self.fields.len() > open && !is_series {
                self.send()?;
                self.entered += 1;
            }
            entered = self.entered;
            self.fields.truncate(open);
        }
        self.inside.take_if(|_| is_outermost);
        Ok(())
    }

    pub fn read_array<'de, A: SeqAccess<'de>>(&mut self, name: String, mut list: A) -> Result<(), A::Error> {
        let elements = self.elements(&name);
        if elements == Elements::Samples {
            self.found.layout.get_or_init(|| Layout::Prometheus);
        }
        match elements {
            Elements::Rows | Elements::Samples => return self.read_rows(name, list),
            Elements::Summed => {
                let mut sum = Fields::new();
                Node { name: "_".into(), target: Target::Row(&mut sum, self.marks_a_row) }.visit_seq(list)?;
                sum.iter().for_each(|(_, value)| self.keep(String::new(), value));
                return Ok(());
            }
            Elements::Sample => {
                list.next_element_seed(self.node("timestamp".into()))?;
                list.next_element_seed(self.node("value".into()))?;
            }
            _ => {}
        }
        let mut count = 0;
        while let Some(fields) = element(&mut list)? {
            count += 1;
            let last = fields.last().map(|(_, value)| value.clone()).unwrap_or_default();
            match elements {
                Elements::Messages => self.notes.list("the source of the data warned:", &last),
                Elements::Noted => add(&mut self.fields, name.clone(), "yes"),
                Elements::Attributes => {
                    if let Some((_, key)) = fields.iter().find(|(own, _)| own == "_.key") {
                        add(&mut self.fields, format!("{name}.{key}"), &last);
                    }
                }
                Elements::Times => self.times.push(last),
                Elements::Values => self.values.push(last),
                Elements::Ignored => match &fields[..] {
                    [(key, _)] if key == "_" && self.inside.is_none() => self.lists.push(&name, &last),
                    _ if count == 1 => note_list(&mut self.fields, &name, &fields, self.marks_a_row),
                    // So long a list in the first document is likely its rows, whatever their keys.
                    _ if count == LONG_LIST && self.inside.is_none() && self.rows == 0 => {
                        self.long_list = Some(name.clone())
                    }
                    _ => {}
                },
                _ => {}
            }
            if self.times.len().max(self.values.len()) > MOST_POINTS {
                return Err(de::Error::custom(format!("a series has more than {MOST_POINTS} points")));
            }
        }
        Ok(())
    }
}

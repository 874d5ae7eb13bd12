//! The columns that tell of the machine that served a request.

use std::collections::HashMap;

use super::LogOptions;
use crate::read::is_absent;
use crate::read::{Makeup, Row, Span, Table, names, stated_unit, unit_in_name};
use crate::{DecimalMark, Result};

/// A column with more different values than this names something else, and the rest count as one.
const MOST_REPLICAS: usize = 100_000;

/// Numbers the replicas in the order that they appear.
pub(super) struct Replicas {
    pub column: usize,
    /// Whether the cell runs on through other fields, among which an address is to be found.
    is_among_others: bool,
    numbers: HashMap<Vec<u8>, u32>,
}

fn is_address(word: &[u8]) -> bool {
    let has_port = word.contains(&b':') && word.iter().all(|byte| b"0123456789.:".contains(byte));
    has_port && word.iter().filter(|byte| **byte == b'.').count() == 3
}

fn words(cell: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    cell.split(|byte| b"\", =".contains(byte))
}

impl Replicas {
    fn find(table: &Table, options: &LogOptions, duration: Option<Span>) -> Result<Option<Self>> {
        let usual = table.producer.replica.and_then(|name| table.find(name)).or(table.guess(names::REPLICA));
        let own = table.named(options.replica_col.as_ref())?.or(usual);
        let has_addresses = |span: &Span| {
            span.makeup == Makeup::Timings
                && table.glimpsed(span.column).any(|(_, cell)| words(cell).any(is_address))
        };
        let column = own.or(duration.filter(has_addresses).map(|span| span.column));
        Ok(column.map(|column| Self { column, is_among_others: own.is_none(), numbers: HashMap::new() }))
    }

    pub fn read(&mut self, row: &Row) -> Option<u32> {
        let cell = row.cell(self.column);
        // nginx lists every server that it tried, and the last one answered.
        let name = if self.is_among_others {
            words(cell).rfind(|word| is_address(word))?
        } else {
            cell.rsplit(|byte| *byte == b',').next()?.trim_ascii()
        };
        // nginx takes both addresses of localhost in turn, though they are one server.
        let as_ipv4 = name.strip_prefix(b"[::1]").map(|port| [b"127.0.0.1", port].concat());
        let name = as_ipv4.as_deref().unwrap_or(name);
        if let Some(number) = self.numbers.get(name) {
            return Some(*number);
        }
        if is_absent(name) {
            return None;
        }
        let number = self.numbers.len();
        if number < MOST_REPLICAS {
            self.numbers.insert(name.to_vec(), number as u32);
        }
        Some(number as u32)
    }
}

#[derive(Default)]
pub(super) struct Origin {
    pub replicas: Option<Replicas>,
    pub cpu: Option<Span>,
    pub upstream: Option<Span>,
}

/// A time that is a part of the `whole` one, and has its unit unless it names another.
pub(super) fn part_of(table: &Table, column: usize, whole: Option<Span>, mark: DecimalMark) -> Span {
    Span::new(table, column, stated_unit(table, column).or(whole.map(|span| span.unit)), mark)
}

impl Origin {
    pub fn new(
        table: &Table,
        options: &LogOptions,
        duration: Option<Span>,
        mark: DecimalMark,
    ) -> Result<Self> {
        // Alone, `cpu` may as well count cores.
        let with_unit =
            table.guess(&["cpu"]).filter(|&column| unit_in_name(&table.columns[column]).is_some());
        let cpu = table.named(options.cpu_col.as_ref())?.or(table.guess(names::CPU)).or(with_unit);
        let part = |column: Option<usize>| {
            let column = column.filter(|column| duration.is_none_or(|span| span.column != *column))?;
            Some(part_of(table, column, duration, mark))
        };
        Ok(Self {
            replicas: Replicas::find(table, options, duration)?,
            cpu: part(cpu),
            upstream: part(table.guess(names::UPSTREAM)).filter(|_| duration.is_some()),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.replicas.is_none() && self.cpu.is_none() && self.upstream.is_none()
    }

    pub fn choices(&self, table: &Table) -> Vec<(&'static str, String)> {
        let span = |span: Span| table.name_with_unit(span.column, Some(span.unit));
        let replicas = self.replicas.as_ref().map(|own| table.columns[own.column].clone());
        let all = [
            ("replica_col", replicas),
            ("cpu_col", self.cpu.map(span)),
            ("upstream_col", self.upstream.map(span)),
        ];
        all.into_iter().filter_map(|(role, choice)| Some((role, choice?))).collect()
    }
}

use super::{simplify, text_of};

/// Ways of writing that a value is not known.
const ABSENT: &[&str] = &["", "na", "nan", "nat", "null", "none", "unknown"];

pub(crate) fn is_absent(cell: &[u8]) -> bool {
    match cell.first() {
        Some(b'0'..=b'9') => cell.starts_with(b"0001-01-01"),
        _ => ABSENT.contains(&simplify(&text_of(cell)).as_str()),
    }
}

//! Keys written as the words of a shell command.

use std::ffi::OsString;

use super::{Arity, Key};
use crate::error::flag;

/// One word for a shell. Control characters are spelled out, since they could drive the terminal that shows them.
fn quoted(word: &str) -> String {
    // No shell gives these a meaning, and targets and distributions are easier to read without quotes.
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "%+,-./:=@_".contains(c);
    if word.chars().all(is_plain) && word.starts_with(|c| c != '=') {
        return word.to_owned();
    }
    if !word.contains(char::is_control) {
        return shlex::try_quote(word).map_or_else(|_| word.to_owned(), String::from);
    }
    let spelled = |byte: u8| {
        if byte.is_ascii_alphanumeric() { char::from(byte).to_string() } else { format!("\\{byte:03o}") }
    };
    format!("$'{}'", word.bytes().map(spelled).collect::<String>())
}

fn written(key: &Key, value: &str) -> String {
    let is_like_a_flag = value.starts_with('-') && value != "-";
    match key.arity {
        _ if key.is_positional && is_like_a_flag => quoted(&format!("./{value}")),
        _ if key.is_positional => quoted(value),
        Arity::Switch => flag(&key.name),
        Arity::One | Arity::Many if !is_like_a_flag => format!("{} {}", flag(&key.name), quoted(value)),
        _ => format!("{}={}", flag(&key.name), quoted(value)),
    }
}

/// `qplan`, the command, and then these keys, with those that have no flag first.
pub fn write(command: &str, mut given: Vec<(Key, Vec<OsString>)>) -> String {
    given.sort_by_key(|(key, _)| !key.is_positional);
    let mut line = format!("qplan {command}");
    for (key, values) in &given {
        for value in values {
            line += &format!(" {}", written(key, &value.to_string_lossy()));
        }
    }
    line
}

//! Numbers, durations and lists as messages and tables show them.

/// `value` to so many significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    match rounded.abs() {
        size if size != 0.0 && !(1e-4..1e15).contains(&size) => format!("{rounded:e}"),
        _ if value.abs() >= 10f64.powi(digits as i32) => format!("{value:.0}"),
        _ => rounded.to_string(),
    }
}

/// `value` to the four digits that messages and tables show.
pub fn round(value: f64) -> String {
    significant(value, 4)
}

/// A share that is only roughly known, as in `76%`.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

/// A number of things, as in `1 core` or `2 cores`.
pub fn counted(count: f64, noun: &str) -> String {
    format!("{} {noun}{}", round(count), if count == 1.0 { "" } else { "s" })
}

/// `value` to as few digits, three at least, as tell it from `other`.
pub fn round_apart(value: f64, other: f64) -> String {
    let differs = |&digits: &usize| significant(value, digits) != significant(other, digits);
    significant(value, (3..17).find(differs).unwrap_or(12))
}

/// Seconds in the unit that reads best, in a form that [`parse_duration`](crate::units::parse_duration) accepts.
pub fn format_duration(seconds: f64) -> String {
    let (factor, unit) = match seconds {
        172_800.0..1e15 => (86_400.0, "d"),
        7_200.0..172_800.0 => (3_600.0, "h"),
        120.0..7_200.0 => (60.0, "min"),
        1e-3..1.0 => (1e-3, "ms"),
        1e-6..1e-3 => (1e-6, "us"),
        1e-9..1e-6 => (1e-9, "ns"),
        _ => (1.0, "s"),
    };
    format!("{}{unit}", round(seconds / factor))
}

/// The size of an error, as `15%` or as `a factor of 2.5`.
pub fn format_error(share: f64) -> String {
    match share {
        ..1.0 => format!("{}%", significant(100.0 * share, 2)),
        ..1e3 => format!("a factor of {}", significant(1.0 + share, 2)),
        _ => "any factor".to_owned(),
    }
}

/// Items as a sentence lists them: `a`, `a and b`, or `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// The text with a capital at its start.
pub fn capitalized(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// How alike two names are, from 0 to 1. Letter case, and the order of their words, count for little.
fn likeness(typed: &str, known: &str) -> f64 {
    let words = |name: &str| -> Vec<String> {
        name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase).collect()
    };
    let [mut typed, mut known] = [typed, known].map(words);
    let [short, long] = [&typed, &known].map(|words| words.concat());
    let is_part = short.len() >= 3 && long.contains(&short);
    let as_part = if is_part { 0.6 + 0.3 * short.len() as f64 / long.len() as f64 } else { 0.0 };
    let as_typed = strsim::normalized_damerau_levenshtein(&short, &long);
    typed.sort_unstable();
    known.sort_unstable();
    let reordered = strsim::normalized_damerau_levenshtein(&typed.concat(), &known.concat());
    as_typed.max(0.99 * reordered).max(as_part)
}

/// The end of a message about an unknown name: `. Did you mean x?`, or nothing if none of the `known` is near.
pub fn hint(typed: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    /// Names that are less alike than this have little in common.
    const NEAR: f64 = 0.55;
    /// Comparing takes time that grows as the square of the length.
    const LONGEST: usize = 200;
    let known = known.into_iter().filter(|name| name.as_ref().len().max(typed.len()) <= LONGEST);
    let scored = known.map(|name| (likeness(typed, name.as_ref()), name)).filter(|(score, _)| *score >= NEAR);
    let nearest = scored.reduce(|best, other| if other.0 > best.0 { other } else { best });
    nearest.map_or(String::new(), |(_, name)| format!(". Did you mean {}?", name.as_ref()))
}

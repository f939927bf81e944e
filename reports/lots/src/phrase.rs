//! Counts, lists and shares in words.

/// `1 part`, `2 parts`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first few items, and how many more there are.
pub(crate) fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 6;
    let items: Vec<T> = items.into_iter().collect();
    let shown = items.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join(", ");
    match items.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The same for titles, which may hold commas.
pub(crate) fn titled<T: AsRef<str>>(titles: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 4;
    let titles: Vec<T> = titles.into_iter().collect();
    let shown = titles.iter().take(SHOWN).map(AsRef::as_ref).collect::<Vec<_>>().join("; ");
    match titles.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown}; and {more} more"),
    }
}

/// Every item, with `and` before the last.
pub(crate) fn in_words<'a>(items: impl IntoIterator<Item = &'a str>) -> String {
    match &items.into_iter().collect::<Vec<_>>()[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        one => one.concat(),
    }
}

/// A share as a percentage, rounded down so that a lower bound stays one.
pub(crate) fn percent(share: f64) -> String {
    format!("{} %", (share * 1000.0 + 1e-9).floor() / 10.0)
}

/// Every item, or `none`.
pub(crate) fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

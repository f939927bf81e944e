//! Lists and bytes as the results show them.

/// The first few of some items, and how many more there are.
pub(crate) fn list(items: &[impl ToString], separator: &str) -> String {
    const SHOWN: usize = 6;
    let shown =
        items.iter().take(SHOWN).map(ToString::to_string).collect::<Vec<_>>().join(separator);
    match items.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown}{separator}and {more} more"),
    }
}

/// `A5 5A`.
pub(crate) fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

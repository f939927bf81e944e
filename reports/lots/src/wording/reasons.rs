//! Why something was not tested, in a sentence that all with the same reason share.

/// With a capital letter and a full stop. A name that has capitals or digits of its own is left as it is.
pub fn sentence(words: &str) -> String {
    let mut words = words.trim().to_owned();
    let first = words.split(' ').next().unwrap_or_default();
    if first.chars().all(|c| c.is_ascii_lowercase() || matches!(c, '\'' | ',' | ':' | '-'))
        && let Some(letter) = words.get_mut(..1)
    {
        letter.make_ascii_uppercase();
    }
    if words.is_empty() || words.ends_with(['.', '?', '!']) { words } else { words + "." }
}

/// The reason that a record or a comparison gives, without what only one measurement has.
pub fn reason(recorded: &str) -> String {
    if recorded.ends_with("too large for this limit") {
        return "The measurement is too uncertain for its limit.".to_owned();
    }
    if recorded.contains("the bench finds where it stops only to") {
        return "Every part works at the limit. The bench is too coarse to compare their margins."
            .to_owned();
    }
    if recorded.contains("each was tested at its own datasheet's figure") {
        return "Each chip was tested at the figure in its own datasheet.".to_owned();
    }
    let need = recorded.strip_prefix("needs ").or(recorded.split_once(": needs ").map(|it| it.1));
    match need.and_then(|need| need.split(", and ").next()) {
        Some(option) if option.starts_with("--") => format!("The test needs {option}."),
        Some(need) if need.starts_with("VDD") || need.starts_with(|c: char| !c.is_alphabetic()) => {
            "The test did not run at the datasheet's supply, temperature or settings.".to_owned()
        }
        Some(need) if need.starts_with("probes on") || need.starts_with("a probe on") => {
            "The test needs probes on more pins.".to_owned()
        }
        Some(need) if need.starts_with("a supply of") => {
            "The test needs a supply voltage that this bench does not give.".to_owned()
        }
        Some(need) => format!("The test needs {}.", need.trim_end_matches('.')),
        None if recorded == "its cases were not selected" => {
            "The cases were not selected.".to_owned()
        }
        None => sentence(recorded.lines().next().unwrap_or_default()),
    }
}

//! The name of a measurement in the trade's words.
//!
//! It is made from data alone: the title of the limit, the conditions in the limit's name, and the
//! point of the case's sweep. So a user's own limits and cases read as the shipped ones do.

use indexmap::IndexMap;
use lcdrig_record::Measurement;
use lcdrig_spec::case::{Measure, Parameter};
use lcdrig_spec::limit::{BusMode, LimitGroup, LimitId};
use lcdrig_spec::quantity::{Quantity, Unit};

use super::numbers::searched_parameter;
use crate::documents::measurement::Subject;

/// Words in the names of measurements that are written in capitals.
const ACRONYMS: [&str; 9] = ["ack", "nack", "ram", "int", "vlcd", "com", "seg", "rms", "dc"];

/// What a measurement is called.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Name {
    title: String,
    /// What tells its limit from others of the same title, such as `fast mode`.
    row: Vec<String>,
    /// What tells it from other measurements against that limit.
    point: Vec<String>,
}

impl Name {
    /// The name of a measurement in a record.
    pub fn of(value: &Measurement) -> Self {
        let other_supply = value.actual.vdd.filter(|_| !value.on_condition);
        Self::of_parts([&value.name, &value.limit, &value.title], &value.at, other_supply)
    }

    /// `other_supply` is the supply that it was taken at, if its limit's conditions were not met.
    pub(crate) fn of_parts(
        [name, limit, title]: [&str; 3],
        at: &IndexMap<String, String>,
        other_supply: Option<f64>,
    ) -> Self {
        let mut row = row_words(limit, other_supply.is_none().then_some(""));
        let supply = other_supply.map(|vdd| Unit::Volt.show((vdd * 100.0).round() / 100.0));
        row.extend(supply.map(|supply| format!("at {supply}")));
        let point = at.iter().map(|(key, at)| match key.as_str() {
            "duty" | "bias" | "pattern" => format!("{at} {key}"),
            _ if key == "bytes" || at.parse::<f64>().is_ok() => format!("{key} {at}"),
            _ => at.clone(),
        });
        Self { title: title.to_owned(), row, point: Vec::new() }.with_point(name, limit, point)
    }

    /// The name of a measurement of a lot or a comparison.
    pub fn of_subject(subject: &Subject) -> Self {
        let rest = subject.label.strip_prefix(&subject.name).unwrap_or_default().trim();
        let (point, variant) = match rest.strip_prefix('[').and_then(|it| it.rsplit_once(']')) {
            Some((point, variant)) => (point, variant.trim()),
            None => ("", rest),
        };
        // A second measurement of one name ends in `(2)`.
        let repeat = variant.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
        let variant = repeat.map_or(variant.to_owned(), |number| format!("reading {number}"));
        let point = point.split(", ").map(str::to_owned).chain([variant]);
        let name = Self::of_row(&subject.limit, &subject.title);
        name.with_point(&subject.name, &subject.limit, point)
    }

    /// The name of a limit, from its name in the profile and its title.
    pub fn of_row(limit: &str, title: &str) -> Self {
        Self { title: title.to_owned(), row: row_words(limit, Some(" row")), point: Vec::new() }
    }

    fn with_point(mut self, name: &str, limit: &str, point: impl Iterator<Item = String>) -> Self {
        self.point.extend(own_words(name));
        for words in point.filter(|words| !words.is_empty() && words != limit) {
            let is_told = |told: &String| told == &words || told.starts_with(&format!("{words} "));
            if is_limit_name(&words) {
                self.point.extend(row_words(&words, Some("")));
            } else if !self.row.iter().any(is_told) {
                self.point.push(words);
            }
        }
        self
    }

    /// The title of its limit: `Frame frequency`.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// What tells its limit from others of the same title: `80 Hz setting`. It may be empty.
    pub fn row(&self) -> String {
        self.row.join(", ")
    }

    /// All that follows the title: `80 Hz setting, -40 °C`. It may be empty.
    pub fn details(&self) -> String {
        [&self.row[..], &self.point].concat().join(", ")
    }

    /// The title with its row: `Frame frequency (80 Hz setting)`.
    pub fn short(&self) -> String {
        self.followed_by(&self.row())
    }

    /// The title with all its details.
    pub fn full(&self) -> String {
        self.followed_by(&self.details())
    }

    fn followed_by(&self, words: &str) -> String {
        if words.is_empty() { self.title.clone() } else { format!("{} ({words})", self.title) }
    }
}

/// Whether a point of a sweep is the name of a limit, such as `frame_corner.80 Hz`.
fn is_limit_name(words: &str) -> bool {
    let is_in_name = |c: char| c.is_ascii_lowercase() || c == '_';
    words.split_once('.').is_some_and(|(first, _)| first.len() > 1 && first.chars().all(is_in_name))
}

/// The conditions in a limit's name. `after_supply` follows its supply; `None` leaves that out.
fn row_words(limit: &str, after_supply: Option<&str>) -> Vec<String> {
    if let Some((bias, step)) = LimitId::vlcd_step(limit) {
        return vec![format!("{bias} bias"), format!("step {step}")];
    }
    let mut words = Vec::new();
    for (mode, name) in [(BusMode::Standard, "standard mode"), (BusMode::Fast, "fast mode")] {
        words.extend(LimitGroup::Timing(mode).holds(limit).then(|| name.to_owned()));
    }
    let mut pieces: Vec<String> = Vec::new();
    for piece in limit.split('.').skip(1) {
        match pieces.last_mut() {
            // The point in `3.3V` is a decimal point.
            Some(last) if last.parse::<u32>().is_ok() => *last = format!("{last}.{piece}"),
            _ => pieces.push(piece.to_owned()),
        }
    }
    let is_frame = [LimitGroup::Frame, LimitGroup::FrameCorner].iter().any(|it| it.holds(limit));
    for piece in pieces {
        let is_number = piece.starts_with(|c: char| c.is_ascii_digit());
        words.extend(match piece.parse::<Quantity>().ok().filter(|_| is_number) {
            Some(Quantity { unit: Unit::Volt, value }) => {
                after_supply.map(|after| format!("{}{after}", Unit::Volt.show(value)))
            }
            Some(Quantity { unit: Unit::Hertz, .. }) => Some(format!("{piece} setting")),
            _ if is_frame && piece.starts_with("1/") => Some(format!("{piece} duty")),
            _ if is_number && LimitGroup::Blink.holds(limit) => Some(format!("code {piece}")),
            _ => None,
        });
    }
    words
}

/// A measurement's own name in words, unless the title of its limit says it all.
fn own_words(name: &str) -> Option<String> {
    // A parse that fails looks for the nearest word, which is slow for thousands of names.
    let parameter = name.strip_prefix("works_at_").unwrap_or(name);
    let is_in_title = Measure::ALL.iter().any(|it| it.word() == name && it.unit().is_some())
        || Parameter::ALL.iter().any(|it| it.word() == parameter)
        || searched_parameter(name).is_some()
        || name.starts_with("vlcd_step")
        || matches!(name, "pixel_map" | "shmoo");
    let word = |word: &str| match ACRONYMS.contains(&word) {
        true => word.to_uppercase(),
        false => word.to_owned(),
    };
    (!is_in_title).then(|| name.split('_').map(word).collect::<Vec<_>>().join(" "))
}

//! The laboratory's own details for its reports, from a TOML file.

use std::collections::HashMap;
use std::path::Path;

use lcdrig_spec::{Problem, Source, suggest};
use toml::de::{DeTable, DeValue};

/// The version of the lab file that this release reads.
const FORMAT: &str = "1";

const KEYS: [&str; 14] = [
    "format",
    "name",
    "address",
    "place",
    "number",
    "customer",
    "received",
    "condition",
    "sampling",
    "environment",
    "departures",
    "tested_by",
    "authorised_by",
    "issued",
];
const DATES: [&str; 2] = ["received", "issued"];

/// What only the laboratory can state: who it is, who asked, and who stands behind the report.
#[derive(Debug, Clone, Default)]
pub struct Lab {
    details: HashMap<&'static str, String>,
    warning: Option<String>,
}

impl Lab {
    /// Reads a lab file.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let source = Source::read(path)?;
        let wrong = |span, text: String| Problem::at(&source, span, text);
        let table = DeTable::parse(source.text()).map_err(|error| {
            let what = error.message().replace('\n', ": ");
            let hint =
                "this is not valid TOML; write each line as key = \"text\", with plain quotes";
            wrong(error.span().unwrap_or(0..0), format!("{what}\n{hint}"))
        })?;
        // A later version may have other keys, so the version is judged first.
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        entries.sort_by_key(|(key, _)| !key.get_ref().eq_ignore_ascii_case("format"));
        let mut details = HashMap::new();
        for (key, value) in entries {
            let word = key.get_ref().to_lowercase();
            let Some(known) = KEYS.into_iter().find(|known| *known == word) else {
                let word = crate::text::line(&word, 60);
                return Err(wrong(
                    key.span(),
                    format!("unknown key `{word}`\n{}", suggest(&word, KEYS)),
                ));
            };
            let text = text_of(known, value.get_ref())
                .map_err(|why| wrong(value.span(), why.to_string()))?;
            if details.insert(known, text).is_some() {
                return Err(wrong(
                    key.span(),
                    format!("`{known}` is given twice\nletter case does not matter: remove one"),
                ));
            }
        }
        details.retain(|_, text| !text.is_empty());
        if !details.contains_key("format") {
            return Err(wrong(
                0..0,
                format!(
                    "the file has no format version\nadd `format = {FORMAT}` as its first line"
                ),
            ));
        }
        if !details.contains_key("name") {
            return Err(wrong(
                0..0,
                "`name` is missing\nadd the laboratory's name, as name = \"...\"".to_owned(),
            ));
        }
        Ok(Self { details, warning: source.warning().map(str::to_owned) })
    }

    /// What had to be guessed to read the file.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    pub(crate) fn get(&self, key: &str) -> Option<&str> {
        debug_assert!(KEYS.contains(&key));
        self.details.get(key).map(String::as_str)
    }
}

/// What is wrong with a key's value. The second line of the text is the fix.
#[derive(Debug, thiserror::Error)]
enum ValueError {
    #[error("`{0}` must be text\nput it in quotes, as {0} = \"...\"")]
    NotText(&'static str),
    #[error(
        "this lcdrig reads format {FORMAT}, not {0}\nupgrade lcdrig if a newer one wrote this file"
    )]
    OtherFormat(String),
    #[error("`{0}` is not a date\nwrite year, month and day: 2026-03-01")]
    NotADate(&'static str),
}

fn text_of(key: &'static str, value: &DeValue<'_>) -> Result<String, ValueError> {
    let text = match value {
        DeValue::String(text) => text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join("\n"),
        DeValue::Integer(number) => number.to_string(),
        DeValue::Datetime(date) => date.to_string(),
        _ => return Err(ValueError::NotText(key)),
    };
    let is_date = || text.len() == 10 && text.parse::<jiff::civil::Date>().is_ok();
    if key == "format" && text != FORMAT {
        Err(ValueError::OtherFormat(crate::text::line(&text, 20)))
    } else if DATES.contains(&key) && !text.is_empty() && !is_date() {
        Err(ValueError::NotADate(key))
    } else {
        Ok(text)
    }
}

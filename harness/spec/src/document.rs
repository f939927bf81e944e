//! TOML documents: the version check, letter case, and serde's errors put in users' words.

use std::borrow::Cow;
use std::sync::Arc;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::{Problem, Source, suggest};

/// The version of the chip, case and bench formats that this release reads and ships.
const FORMAT: &str = "1";

/// Parses a file of a known version, with its keys in lower case and without `format`.
pub(crate) fn parse(source: &Arc<Source>) -> Result<DeTable<'_>, Problem> {
    let table = DeTable::parse(source.text()).map_err(|error| syntax(source, &error))?;
    let mut table = lower_keys(source, table.into_inner(), true)?;
    let Some(format) = table.remove("format") else {
        let text =
            format!("the file has no format version\nadd `format = {FORMAT}` as its first line");
        return Err(Problem::at(source, 0..0, text));
    };
    match scalar(format.get_ref()) {
        Some(version) if version.trim() == FORMAT => Ok(table),
        version => Err(Problem::at(
            source,
            format.span(),
            format!(
                "this lcdrig reads format {FORMAT}, not {}\nupgrade lcdrig if a newer one wrote this file",
                version.as_deref().unwrap_or("this")
            ),
        )),
    }
}

/// Reads a file that has the version, the letter case and the errors of lcdrig's other TOML files.
pub fn read_toml<T: DeserializeOwned>(source: &Arc<Source>) -> Result<T, Problem> {
    root(source, parse(source)?)
}

/// Deserializes a whole document.
pub(crate) fn root<'i, T: Deserialize<'i>>(
    source: &Arc<Source>,
    table: DeTable<'i>,
) -> Result<T, Problem> {
    typed(source, Spanned::new(0..0, DeValue::Table(table)))
}

/// Deserializes one value of a document.
pub(crate) fn typed<'i, T: Deserialize<'i>>(
    source: &Arc<Source>,
    value: Spanned<DeValue<'i>>,
) -> Result<T, Problem> {
    let span = value.span();
    T::deserialize(ValueDeserializer::from(value))
        .map_err(|error| Problem::at(source, error.span().unwrap_or(span), reword(error.message())))
}

/// The text of a string, number or boolean.
pub(crate) fn scalar(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => Some(number.to_string()),
        DeValue::Float(number) => Some(number.to_string()),
        DeValue::Boolean(flag) => Some(flag.to_string()),
        _ => None,
    }
}

fn lower_keys<'i>(
    source: &Arc<Source>,
    table: DeTable<'i>,
    lower: bool,
) -> Result<DeTable<'i>, Problem> {
    let mut lowered = DeTable::new();
    for (mut key, mut value) in table {
        if lower {
            *key.get_mut() = Cow::Owned(key.get_ref().to_lowercase());
        }
        // The keys of a `limits` table are names, which keep their case for display.
        lower_within(source, value.get_mut(), key.get_ref() != "limits")?;
        if lowered.contains_key(key.get_ref().as_ref()) {
            let text = format!(
                "`{}` is given twice\nletter case does not matter: remove one",
                key.get_ref()
            );
            return Err(Problem::at(source, key.span(), text));
        }
        lowered.insert(key, value);
    }
    Ok(lowered)
}

fn lower_within(source: &Arc<Source>, value: &mut DeValue<'_>, lower: bool) -> Result<(), Problem> {
    match value {
        DeValue::Table(table) => *table = lower_keys(source, std::mem::take(table), lower)?,
        DeValue::Array(items) => {
            for item in items.iter_mut() {
                lower_within(source, item.get_mut(), true)?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn syntax(source: &Arc<Source>, error: &toml::de::Error) -> Problem {
    let span = error.span().unwrap_or(0..0);
    let text = source.text();
    let start = text[..text.floor_char_boundary(span.start)].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let hint = if line.contains(['“', '”', '‘', '’']) {
        "use plain quotes (\"), not curly ones"
    } else if line.contains(['\u{a0}', '\u{202f}']) {
        "this line has a no-break space, as text from a web page often does; type an ordinary space"
    } else {
        "this is not valid TOML; a value with a unit needs quotes, as in vdd = \"4.0 V\""
    };
    Problem::at(source, span, format!("{}\n{hint}", error.message().replace('\n', ": ")))
}

fn reword(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let first = quoted.next().unwrap_or_default();
    if message.starts_with("unknown field") {
        format!("unknown key `{first}`\n{}", suggest(first, quoted))
    } else if message.starts_with("unknown variant") {
        format!("unknown step `{first}`\n{}", suggest(first, quoted))
    } else if message.starts_with("missing field") {
        format!("`{first}` is missing\nadd `{first} = ...` here")
    } else if message.starts_with("wanted exactly 1 element") {
        "a step does exactly one thing\ngive each action a [[step]] of its own".to_owned()
    } else if let Some((found, wanted)) = message.split_once(", expected ") {
        let wanted = if ["u8", "u16", "u32"].contains(&wanted) {
            "a whole number that fits, with no quotes"
        } else {
            wanted
        };
        format!("{found}\nwrite {wanted}")
    } else {
        message.to_owned()
    }
}

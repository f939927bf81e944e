//! Sweeps, and the `$variables` through which steps use them.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::chip::Chip;
use crate::document::scalar;
use crate::limit::{Limit, Limits};
use crate::registers::{Duty, Mode};
use crate::{Problem, Source, suggest};

/// The most points in one case.
const MOST_POINTS: usize = 4096;

/// One value of a variable: a text, and the fields that `$name.field` reaches.
#[derive(Debug, Clone, Default)]
pub(super) struct Value {
    pub text: String,
    /// A field of `None` is known but has no value here, and drops the key that uses it.
    fields: IndexMap<String, Option<String>>,
}

/// The variables of one point, in the order of the sweep.
pub(super) type Bindings = IndexMap<String, Value>;

impl Value {
    fn plain(text: impl ToString) -> Self {
        Self { text: text.to_string(), fields: IndexMap::new() }
    }

    fn with(mut self, field: &str, value: Option<impl ToString>) -> Self {
        self.fields.insert(field.to_owned(), value.map(|value| value.to_string()));
        self
    }

    /// `$chip`.
    pub fn of_chip(chip: &Chip) -> Self {
        let widest = chip.all_modes().map(|mode| mode.duty).max();
        let of_widest = chip.all_modes().filter(|mode| Some(mode.duty) == widest);
        let fastest = (1..).zip(&chip.blinks).max_by(|a, b| a.1.0.total_cmp(&b.1.0));
        Self::plain(&chip.name)
            .with("widest_duty", widest)
            .with("other_bias", of_widest.last().map(|mode| mode.bias))
            .with("last_frame", chip.frames.last())
            .with("fastest_blink", fastest.map(|(code, _)| code))
            .with("vdd_min", Some(chip.vdd.low))
            .with("vdd_max", Some(chip.vdd.high))
            .with("vlcd_max", chip.vlcd_max)
            .with("coldest", Some(chip.temperature.low))
            .with("hottest", Some(chip.temperature.high))
    }

    fn of_limit(limit: &Limit) -> Self {
        let conditions = limit.conditions;
        Self::plain(&limit.id)
            .with("last", limit.id.rsplit('.').next())
            .with("vdd", conditions.vdd.map(|vdd| vdd.nominal))
            .with("duty", conditions.duty)
            .with("bias", conditions.bias)
            .with("frame", conditions.frame)
    }
}

/// Every combination of a sweep's values. The last variable changes fastest.
pub(super) fn points(
    source: &Arc<Source>,
    sweep: &DeTable<'_>,
    chip: &Chip,
    limits: &Limits,
) -> Result<Vec<Bindings>, Problem> {
    let mut points = vec![Bindings::new()];
    for (name, given) in sweep {
        let wrong = |text: String| Problem::at(source, given.span(), text);
        if name.get_ref() == "chip" {
            return Err(wrong("`chip` is taken\ngive the variable another name".to_owned()));
        }
        let values = values(given.get_ref(), chip, limits).map_err(wrong)?;
        if points.len() * values.len() > MOST_POINTS {
            return Err(wrong(format!(
                "the sweep has more than {MOST_POINTS} points\nsplit the case"
            )));
        }
        let bind = |point: &Bindings, value: &Value| {
            let mut point = point.clone();
            point.insert(name.get_ref().to_string(), value.clone());
            point
        };
        points =
            points.iter().flat_map(|point| values.iter().map(|value| bind(point, value))).collect();
    }
    Ok(points)
}

fn values(given: &DeValue<'_>, chip: &Chip, limits: &Limits) -> Result<Vec<Value>, String> {
    const FORMS: &str =
        "write a list, a range such as \"0..15\", \"$chip.modes\", or { limits = \"frame.*\" }";
    let unusable = || format!("this cannot be swept\n{FORMS}");
    match given {
        DeValue::Array(items) if !items.is_empty() => items
            .iter()
            .map(|item| listed(item.get_ref(), chip))
            .collect::<Option<_>>()
            .ok_or_else(unusable),
        DeValue::Table(table) if table.len() == 1 => {
            let pattern = table
                .get("limits")
                .and_then(|value| value.get_ref().as_str())
                .ok_or_else(unusable)?;
            let glob =
                crate::NamePatterns::of(pattern).map_err(|error| format!("{error}\n{FORMS}"))?;
            let rows =
                limits.iter().filter(|limit| limit.untested.is_none() && glob.is_match(&limit.id));
            Ok(rows.map(|limit| Value::of_limit(limit)).collect())
        }
        DeValue::String(text) if text.starts_with('$') => chip_list(&text.to_lowercase(), chip),
        DeValue::String(text) => {
            let ends = text
                .split_once("..")
                .map(|(a, b)| (a.trim().parse::<u16>(), b.trim().parse::<u16>()));
            match ends {
                Some((Ok(first), Ok(last))) if first <= last => {
                    Ok((first..=last).map(Value::plain).collect())
                }
                _ => Err(unusable()),
            }
        }
        _ => Err(unusable()),
    }
}

/// A list's item: a scalar, or a table of scalars that its `name` labels.
fn listed(item: &DeValue<'_>, chip: &Chip) -> Option<Value> {
    let facts = Bindings::from([("chip".to_owned(), Value::of_chip(chip))]);
    let text = |value: &DeValue<'_>| expand(&scalar(value)?, &facts).ok()?;
    let Some(table) = item.as_table() else { return text(item).map(Value::plain) };
    let mut value = Value::default();
    for (key, field) in table {
        value = value.with(key.get_ref(), Some(text(field.get_ref())?));
    }
    let all = || value.fields.values().flatten().cloned().collect::<Vec<_>>().join(", ");
    value.text = value.fields.get("name").cloned().flatten().unwrap_or_else(all);
    Some(value)
}

fn chip_list(name: &str, chip: &Chip) -> Result<Vec<Value>, String> {
    const LISTS: [&str; 6] = [
        "$chip.modes",
        "$chip.multiplexed_modes",
        "$chip.duties",
        "$chip.frames",
        "$chip.blinks",
        "$chip.other_subaddresses",
    ];
    let modes = chip.all_modes();
    let of_mode =
        |mode: Mode| Value::plain(mode).with("duty", Some(mode.duty)).with("bias", Some(mode.bias));
    Ok(match name {
        "$chip.modes" => modes.map(of_mode).collect(),
        "$chip.multiplexed_modes" => {
            modes.filter(|mode| mode.duty != Duty::Static).map(of_mode).collect()
        }
        "$chip.duties" => {
            let mut duties: Vec<_> = modes.map(|mode| mode.duty).collect();
            duties.sort();
            duties.dedup();
            duties.into_iter().map(Value::plain).collect()
        }
        // Each differs from the chip's own in one of the pins A0 to A2.
        "$chip.other_subaddresses" => {
            [1, 2, 4].map(|pin| Value::plain(chip.subaddress() ^ pin)).into()
        }
        "$chip.frames" => chip.frames.iter().map(Value::plain).collect(),
        "$chip.blinks" => (1..)
            .zip(&chip.blinks)
            .map(|(code, rate)| Value::plain(rate).with("code", Some(code)))
            .collect(),
        _ => return Err(format!("the chip has no list `{name}`\n{}", suggest(name, LISTS))),
    })
}

/// Replaces the variables in a step. Returns whether the value is still there.
pub(super) fn substitute(
    source: &Arc<Source>,
    value: &mut Spanned<DeValue<'_>>,
    bindings: &Bindings,
) -> Result<bool, Problem> {
    let span = value.span();
    match value.get_mut() {
        DeValue::String(text) if text.contains('$') => {
            match expand(text, bindings).map_err(|error| Problem::at(source, span, error))? {
                Some(expanded) => *text = Cow::Owned(expanded),
                None => return Ok(false),
            }
        }
        DeValue::Array(items) => {
            for item in items.iter_mut() {
                substitute(source, item, bindings)?;
            }
        }
        DeValue::Table(table) => {
            for (key, mut item) in std::mem::take(table) {
                if substitute(source, &mut item, bindings)? {
                    table.insert(key, item);
                }
            }
        }
        _ => {}
    }
    Ok(true)
}

/// A text with its variables replaced; `None` if one of them has no value here.
pub(super) fn expand(text: &str, bindings: &Bindings) -> Result<Option<String>, String> {
    fn word(text: &str) -> (&str, &str) {
        text.split_at(
            text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()),
        )
    }
    let mut expanded = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('$') {
        expanded.push_str(before);
        let (name, after) = word(after);
        let value = bindings.get(&name.to_lowercase()).ok_or_else(|| {
            format!("there is no variable `${name}`\n{}", suggest(name, bindings.keys()))
        })?;
        rest = after;
        match after.strip_prefix('.').map(word) {
            Some((field, after)) if !field.is_empty() && !value.fields.is_empty() => {
                let found = value.fields.get(&field.to_lowercase()).ok_or_else(|| {
                    format!(
                        "`${name}` has no field `{field}`\n{}",
                        suggest(field, value.fields.keys())
                    )
                })?;
                let Some(found) = found else { return Ok(None) };
                expanded.push_str(found);
                rest = after;
            }
            _ => expanded.push_str(&value.text),
        }
    }
    Ok(Some(expanded + rest))
}

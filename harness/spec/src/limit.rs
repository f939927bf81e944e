//! Limits: what a value must be, on whose word, and under which conditions.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

pub use crate::limit_id::{BusMode, LimitGroup, LimitId, SupplyColumn};
use crate::quantity::{Celsius, Farads, Hertz, Quantity, Ratio, Unit, Volts};
use crate::settings::{Bias, Duty};
use crate::{Problem, Source, Window, suggest};

keywords! {
    /// On whose word a limit stands.
    Basis, "basis" {
        /// A printed minimum, maximum or behaviour.
        Datasheet = "datasheet",
        /// Our own tolerance, with its reason.
        House = "house",
        /// No limit: the value is recorded for comparison.
        None = "none",
    }
}

/// The conditions under which a limit holds. `None` is any.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Conditions {
    /// The supply.
    pub vdd: Option<Window<Volts>>,
    /// The temperature.
    pub temperature: Option<Window<Celsius>>,
    /// The duty.
    pub duty: Option<Duty>,
    /// The bias.
    pub bias: Option<Bias>,
    /// The frame setting.
    pub frame: Option<Hertz>,
    /// The capacitance of each pixel.
    pub glass: Option<Window<Farads>>,
}

impl Conditions {
    fn or(self, base: Self) -> Self {
        Self {
            vdd: self.vdd.or(base.vdd),
            temperature: self.temperature.or(base.temperature),
            duty: self.duty.or(base.duty),
            bias: self.bias.or(base.bias),
            frame: self.frame.or(base.frame),
            glass: self.glass.or(base.glass),
        }
    }

    /// The conditions in words; empty if there are none.
    pub fn describe(&self) -> String {
        [
            self.vdd.map(|vdd| format!("VDD {vdd}")),
            self.temperature.map(|temperature| temperature.to_string()),
            self.duty.map(|duty| format!("{duty} duty")),
            self.bias.map(|bias| format!("{bias} bias")),
            self.frame.map(|frame| format!("{frame} setting")),
            self.glass.map(|glass| format!("{glass} a pixel")),
        ]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
    }
}

/// The ends of a limit, in SI base units.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Bounds {
    /// The lowest allowed value.
    pub min: Option<f64>,
    /// The typical value.
    pub typ: Option<f64>,
    /// The highest allowed value.
    pub max: Option<f64>,
}

/// One row of a datasheet, or one house rule.
#[derive(Debug, Clone, PartialEq)]
pub struct Limit {
    /// The name by which cases refer to it.
    pub id: String,
    /// What it limits, or the behaviour that it demands.
    pub title: String,
    /// On whose word it stands.
    pub basis: Basis,
    /// The document, revision and section, or the reason for a house limit.
    pub source: String,
    /// The unit; `None` for a behaviour, and for a value that is only recorded.
    pub unit: Option<Unit>,
    /// The ends.
    pub bounds: Bounds,
    /// When it holds.
    pub conditions: Conditions,
    /// The wider house limit for other conditions, and its reason.
    pub off_condition: Option<(Bounds, String)>,
    /// The largest uncertainty that is good enough, where a third of the tolerance does not serve.
    pub resolution: Option<f64>,
    /// Whether a sound design sits right on the limit, so that it gets no guard band.
    pub by_design: bool,
    /// Whether it leans on a fact that has no source.
    pub assumed: bool,
    /// A misprint, or another remark that a report should carry.
    pub note: Option<String>,
    /// Why no case tests this row.
    pub untested: Option<String>,
}

impl Limit {
    /// Whether a value of this unit can be held to it. `None` is a behaviour.
    pub fn fits(&self, unit: Option<Unit>) -> bool {
        // A bare number in a file may be a count or a ratio.
        let plain = |unit: Unit| if unit == Unit::Count { Unit::Ratio } else { unit };
        unit.map(plain) == self.unit.map(plain)
            || (self.basis == Basis::None && self.unit.is_none())
    }

    /// The share by which it is widened for other conditions, and the reason.
    fn widening(&self) -> Option<(f64, &String)> {
        let (wider, reason) = self.off_condition.as_ref()?;
        let (end, moved) = [self.bounds.max.zip(wider.max), self.bounds.min.zip(wider.min)]
            .into_iter()
            .flatten()
            .find(|(end, _)| *end != 0.0)?;
        Some(((moved / end - 1.0).abs(), reason))
    }
}

/// Limits by name, in any letter case.
#[derive(Debug, Clone, Default)]
pub struct Limits {
    rows: IndexMap<String, Arc<Limit>>,
    pub(crate) details: crate::chip::Details,
}

impl Limits {
    /// The limit of that name.
    pub fn get(&self, id: &str) -> Option<&Arc<Limit>> {
        self.rows.get(&id.to_lowercase())
    }

    /// A well-known limit, if the profile has it.
    pub fn row(&self, id: LimitId) -> Option<&Arc<Limit>> {
        self.get(&id.to_string())
    }

    /// The limits of one kind, in the order of the files.
    pub fn group(&self, group: LimitGroup) -> impl Iterator<Item = &Arc<Limit>> {
        self.iter().filter(move |limit| group.holds(&limit.id))
    }

    /// The limit of that name, or an error with a hint.
    pub fn find(&self, id: &str) -> Result<&Arc<Limit>, String> {
        self.get(id).ok_or_else(|| {
            format!("there is no limit `{id}`\n{}", suggest(id, self.iter().map(|limit| &limit.id)))
        })
    }

    /// All of them, in the order of the files.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Limit>> {
        self.rows.values()
    }

    /// Adds the given limits, which replace any of the same name.
    pub(crate) fn overlay(&mut self, other: &Self) {
        self.rows.extend(other.rows.iter().map(|(key, limit)| (key.clone(), Arc::clone(limit))));
    }

    /// Adds a limit, unless there is one of that name.
    pub(crate) fn supply(&mut self, limit: &Arc<Limit>) {
        self.rows.entry(limit.id.to_lowercase()).or_insert_with(|| Arc::clone(limit));
    }

    /// Adds a table's rows. A row that replaces another keeps that one's title, conditions and
    /// widening, where it has none of its own.
    pub(crate) fn add_table(
        &mut self,
        source: &Arc<Source>,
        table: &Table,
        document: Option<&str>,
    ) -> Result<(), Problem> {
        for id in &table.remove {
            self.find(id.get_ref()).map_err(|text| Problem::at(source, id.span(), text))?;
            self.rows.shift_remove(&id.get_ref().to_lowercase());
        }
        for (id, row) in &table.limits {
            let limit = row
                .resolve(id, table, document, self)
                .map_err(|(span, text)| Problem::at(source, span.unwrap_or(id.span()), text))?;
            self.rows.insert(limit.id.to_lowercase(), Arc::new(limit));
        }
        Ok(())
    }
}

/// A `[[table]]`: rows, and what they have in common.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Table {
    /// The chips that it holds for; all of the profile's if empty.
    #[serde(default)]
    #[schemars(with = "Vec<String>")]
    pub only: Vec<Spanned<String>>,
    /// Inherited limits that do not hold.
    #[serde(default)]
    #[schemars(with = "Vec<String>")]
    remove: Vec<Spanned<String>>,
    basis: Option<Basis>,
    section: Option<String>,
    reason: Option<String>,
    #[serde(default)]
    conditions: Conditions,
    off_condition: Option<OffCondition>,
    tolerance: Option<Ratio>,
    #[serde(default)]
    assumed: bool,
    untested: Option<String>,
    title: Option<String>,
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Row>")]
    limits: IndexMap<Spanned<String>, Row>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Row {
    title: Option<String>,
    #[schemars(with = "Option<Quantity>")]
    min: Option<Spanned<Quantity>>,
    #[schemars(with = "Option<Quantity>")]
    typ: Option<Spanned<Quantity>>,
    #[schemars(with = "Option<Quantity>")]
    max: Option<Spanned<Quantity>>,
    /// Sets `min` and `max` around `typ`.
    tolerance: Option<Ratio>,
    basis: Option<Basis>,
    section: Option<String>,
    reason: Option<String>,
    #[serde(default)]
    conditions: Conditions,
    off_condition: Option<OffCondition>,
    #[schemars(with = "Option<Quantity>")]
    resolution: Option<Spanned<Quantity>>,
    by_design: Option<bool>,
    assumed: Option<bool>,
    note: Option<String>,
    untested: Option<String>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OffCondition {
    /// Moves each end outwards by this share of itself.
    widen: Ratio,
    reason: String,
}

type RowError = (Option<Range<usize>>, String);

impl Row {
    fn resolve(
        &self,
        id: &Spanned<String>,
        table: &Table,
        document: Option<&str>,
        earlier: &Limits,
    ) -> Result<Limit, RowError> {
        let id = id.get_ref();
        let whole = |text: String| (None, text);
        let replaced = earlier.get(id);
        let title = (self.title.as_ref().or(table.title.as_ref()))
            .or(replaced.map(|limit| &limit.title))
            .ok_or_else(|| {
                let nearest = suggest(id, earlier.iter().map(|limit| &limit.id));
                whole(format!("`{id}` is a new limit and has no title\nadd `title = \"...\"`; to replace a limit, {nearest}"))
            })?;
        let basis = self.basis.or(table.basis).ok_or_else(|| {
            whole(format!(
                "`{id}` has no basis\nadd `basis = \"datasheet\"`, \"house\" or \"none\""
            ))
        })?;
        let (unit, bounds) = self.bounds(table, replaced.and_then(|limit| limit.unit))?;
        let limited = bounds.min.is_some() || bounds.max.is_some();
        if basis == Basis::None && limited {
            return Err(whole(format!(
                "`{id}` has a limit but basis `none`\nuse basis `house`, or keep only `typ`"
            )));
        }
        if basis != Basis::None && unit.is_some() && !limited {
            return Err(whole(format!(
                "`{id}` has no minimum or maximum\nadd `min`, `max` or `tolerance`, or use basis `none`"
            )));
        }
        // A limit that is only tightened must still be measured where it was.
        let given = self.conditions.or(table.conditions);
        let conditions = replaced
            .filter(|_| given == Conditions::default())
            .map_or(given, |limit| limit.conditions);
        let given = self
            .off_condition
            .as_ref()
            .or(table.off_condition.as_ref())
            .map(|off| (off.widen.0, &off.reason));
        let off_condition =
            given.or(replaced.and_then(|limit| limit.widening())).map(|(widen, reason)| {
                let min = bounds.min.map(|min| min - min.abs() * widen);
                let max = bounds.max.map(|max| max + max.abs() * widen);
                (Bounds { min, typ: bounds.typ, max }, reason.clone())
            });
        Ok(Limit {
            id: replaced.map_or(id, |limit| &limit.id).clone(),
            title: title.clone(),
            basis,
            source: self.source(id, basis, table, document).map_err(whole)?,
            unit,
            bounds,
            conditions,
            off_condition,
            resolution: (self.resolution.as_ref().map(|value| value.get_ref().value))
                .or(replaced.and_then(|limit| limit.resolution)),
            by_design: self.by_design.or(replaced.map(|limit| limit.by_design)).unwrap_or(false),
            assumed: self.assumed.unwrap_or(table.assumed),
            note: self.note.clone(),
            untested: self.untested.clone().or(table.untested.clone()),
        })
    }

    fn bounds(
        &self,
        table: &Table,
        replaced: Option<Unit>,
    ) -> Result<(Option<Unit>, Bounds), RowError> {
        let given = [&self.min, &self.typ, &self.max, &self.resolution];
        let unit = given
            .into_iter()
            .flatten()
            .next()
            .map(|first| replaced.unwrap_or(first.get_ref().unit));
        for value in given.into_iter().flatten() {
            if let Some(unit) = unit.filter(|unit| *unit != value.get_ref().unit) {
                let text = format!(
                    "`{}` is not {}\ngive every value of a limit the same kind of unit",
                    value.get_ref(),
                    unit.kind()
                );
                return Err((Some(value.span()), text));
            }
        }
        let si =
            |value: &Option<Spanned<Quantity>>| value.as_ref().map(|value| value.get_ref().value);
        if let Some(share) = self.tolerance.or(table.tolerance).filter(|share| share.0 >= 1.0) {
            let text = format!(
                "a tolerance of {} % takes in 0\nwrite a share with its sign, as in \"10 %\", or give `min` and `max`",
                100.0 * share.0
            );
            return Err((None, text));
        }
        let typ = si(&self.typ);
        let spread =
            typ.zip(self.tolerance.or(table.tolerance)).map(|(typ, share)| typ.abs() * share.0);
        let bounds = Bounds {
            min: si(&self.min).or(typ.zip(spread).map(|(typ, spread)| typ - spread)),
            typ,
            max: si(&self.max).or(typ.zip(spread).map(|(typ, spread)| typ + spread)),
        };
        if ![bounds.min, bounds.typ, bounds.max].into_iter().flatten().is_sorted() {
            let text = "the values are out of order\nmake min ≤ typ ≤ max; give a source current as its size, without the sign";
            return Err((None, text.to_owned()));
        }
        Ok((unit.or(replaced), bounds))
    }

    fn source(
        &self,
        id: &str,
        basis: Basis,
        table: &Table,
        document: Option<&str>,
    ) -> Result<String, String> {
        let section = self.section.as_ref().or(table.section.as_ref());
        let cited =
            document.zip(section).map(|(document, section)| format!("{document}, {section}"));
        let reason = self.reason.as_ref().or(table.reason.as_ref());
        match (basis, cited, reason) {
            (Basis::Datasheet, Some(cited), _) => Ok(cited),
            (Basis::Datasheet, None, _) => Err(format!(
                "`{id}` cites no datasheet\nadd `section = \"...\"`, in a profile that has a `document`"
            )),
            (Basis::House, _, None) => {
                Err(format!("the house limit `{id}` has no reason\nadd `reason = \"...\"`"))
            }
            (_, Some(cited), Some(reason)) => Ok(format!("{reason} ({cited})")),
            (_, cited, reason) => {
                Ok(reason.cloned().or(cited).unwrap_or_else(|| "No limit is known.".to_owned()))
            }
        }
    }
}

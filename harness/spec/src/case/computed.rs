//! The limits of a case whose ends are formulas of its sweep variables, or of its earlier measurements.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::formula::{self, Variables};
use super::sweep::{self, Bindings};
use super::{Action, Step};
use crate::limit::{Limit, Limits};
use crate::quantity::{Quantity, Unit};
use crate::{Problem, Source, document, suggest};

const ENDS: [&str; 3] = ["min", "typ", "max"];

/// Gives an earlier measurement's value and expanded uncertainty, by its name.
pub type Earlier<'a> = &'a dyn Fn(&str) -> Option<(Quantity, f64)>;

/// A row with a formula, as a `[[table]]` of its own.
pub(super) struct Row<'i> {
    id: String,
    table: Spanned<DeValue<'i>>,
}

/// Takes the rows with a formula out of a case's tables.
pub(super) fn take_rows<'i>(file: &mut DeTable<'i>) -> Vec<Row<'i>> {
    let mut taken = Vec::new();
    let Some(DeValue::Array(tables)) = file.get_mut("table").map(Spanned::get_mut) else {
        return taken;
    };
    for table in tables.iter_mut() {
        let span = table.span();
        let DeValue::Table(table) = table.get_mut() else { continue };
        let Some(DeValue::Table(rows)) = table.get_mut("limits").map(Spanned::get_mut) else {
            continue;
        };
        let has_formula = |row: &Spanned<DeValue<'_>>| {
            ENDS.iter()
                .filter_map(|end| row.get_ref().as_table()?.get(*end)?.get_ref().as_str())
                .any(|end| end.contains('$'))
        };
        let (computed, fixed): (Vec<_>, Vec<_>) =
            std::mem::take(rows).into_iter().partition(|(_, row)| has_formula(row));
        *rows = fixed.into_iter().collect();
        for (id, row) in computed {
            let (name, mut own) = (id.get_ref().to_string(), table.clone());
            own.remove("remove");
            let rows = Spanned::new(row.span(), DeValue::Table([(id, row)].into_iter().collect()));
            own.get_mut("limits").into_iter().for_each(|limits| *limits = rows.clone());
            taken.push(Row { id: name, table: Spanned::new(span.clone(), DeValue::Table(own)) });
        }
    }
    taken
}

/// The last row of that name, as a later one replaces an earlier.
pub(super) fn find<'r, 'i>(rows: &'r [Row<'i>], id: &str) -> Option<&'r Row<'i>> {
    rows.iter().rfind(|row| row.id.eq_ignore_ascii_case(id))
}

impl Row<'_> {
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The limit that some variables give. `scale` multiplies every end.
    fn limit(
        &self,
        source: &Arc<Source>,
        variables: Variables<'_>,
        scale: f64,
    ) -> Result<Limit, Problem> {
        let (mut table, mut formulas) = (self.table.clone(), Vec::new());
        if let DeValue::Table(table) = table.get_mut()
            && let Some(DeValue::Table(rows)) = table.get_mut("limits").map(Spanned::get_mut)
            && let Some(DeValue::Table(row)) = rows.get_mut(self.id.as_str()).map(Spanned::get_mut)
        {
            for name in ENDS {
                let Some(end) = row.get_mut(name) else { continue };
                let Some(text) = document::scalar(end.get_ref()) else { continue };
                let found = formula::evaluate(&text, variables);
                let Quantity { value, unit } =
                    found.map_err(|why| Problem::at(source, end.span(), why))?;
                let symbol =
                    if matches!(unit, Unit::Ratio | Unit::Count) { "" } else { unit.word() };
                *end.get_mut() =
                    DeValue::String(Cow::Owned(format!("{:e} {symbol}", value * scale)));
                formulas.extend(text.contains('$').then(|| format!("{name} = {text}")));
            }
        }
        let mut limits = Limits::default();
        limits.add_table(source, &document::typed(source, table)?, None)?;
        let limit = Limit::clone(limits.find(&self.id).map_err(Problem::new)?);
        let note = [Some(format!("Worked out as {}.", formulas.join(", "))), limit.note.clone()];
        Ok(Limit { note: Some(note.into_iter().flatten().collect::<Vec<_>>().join(" ")), ..limit })
    }

    /// The limit for a step, and whether it refers to a measurement. If so, its ends are all 0, and
    /// only a run can fill them in.
    pub fn planned<'a>(
        &self,
        source: &Arc<Source>,
        bindings: &Bindings,
        earlier: impl Iterator<Item = &'a Action>,
    ) -> Result<(Limit, bool), Problem> {
        let declared = |action: &Action| match (&action.step, &action.limit) {
            (Step::Expect(expect), Some(limit)) => Some((
                expect.name.clone().unwrap_or(expect.measure.to_string()),
                expect.measure.unit_under(limit)?,
            )),
            _ => None,
        };
        let declared: Vec<(String, Unit)> = earlier.filter_map(declared).collect();
        let refers = RefCell::new(false);
        let variables = |name: &str| {
            swept(name, bindings).unwrap_or_else(|| {
                let found = declared.iter().rfind(|(known, _)| known.eq_ignore_ascii_case(&name[1..]));
                refers.replace(true);
                found.map(|&(_, unit)| Quantity { value: 1.0, unit }).ok_or_else(|| {
                    let known = bindings.keys().chain(declared.iter().map(|(known, _)| known));
                    format!("`{name}` is no sweep variable, and no earlier step measures a value of that name\n{}", suggest(&name[1..], known))
                })
            })
        };
        let limit = self.limit(source, &variables, 0.0)?;
        let refers = *refers.borrow();
        Ok((if refers { limit } else { self.limit(source, &variables, 1.0)? }, refers))
    }
}

/// The value of a sweep variable; `None` if there is none of that name.
fn swept(name: &str, bindings: &Bindings) -> Option<Result<Quantity, String>> {
    bindings.get(&name[1..].split('.').next()?.to_lowercase())?;
    let value = |text: Option<String>| {
        let text = text.ok_or(format!("`{name}` has no value here\nuse another variable"))?;
        let no_number =
            || format!("`{name}` is `{text}`, which is no value\nuse a variable that holds one");
        formula::evaluate(&text, &|_| Err(String::new())).map_err(|_| no_number())
    };
    Some(sweep::expand(name, bindings).and_then(value))
}

/// Works out the limits of a case that are formulas, for one chip.
#[derive(Debug, Clone, Default)]
pub struct ComputedLimits {
    pub(super) source: Option<Arc<Source>>,
    /// The variables at each point of the sweep, and those of the set-up.
    pub(super) points: Vec<(IndexMap<String, String>, Bindings)>,
    /// The limits that are formulas, and that the chip's profile does not replace.
    pub(super) ids: Vec<String>,
}

impl ComputedLimits {
    /// A limit at a point of the sweep, and the expanded uncertainty that the earlier measurements give
    /// its ends. `None` if it is no formula. The error says why it cannot be worked out.
    pub fn limit(
        &self,
        id: &str,
        at: &IndexMap<String, String>,
        earlier: Earlier<'_>,
    ) -> Option<Result<(Limit, f64), String>> {
        let source = self
            .source
            .as_ref()
            .filter(|_| self.ids.iter().any(|own| own.eq_ignore_ascii_case(id)))?;
        let rows = take_rows(&mut document::parse(source).ok()?);
        let row = find(&rows, id)?;
        let Some((_, bindings)) = self.points.iter().find(|(own, _)| own == at) else {
            return Some(Err("the case no longer has this point in its sweep".to_owned()));
        };
        let used = RefCell::new(Vec::<String>::new());
        // The measurement that is named `moved` is taken at the upper end of its uncertainty.
        let with = |moved: &str| {
            let variables = |name: &str| {
                swept(name, bindings).unwrap_or_else(|| {
                    let name = name[1..].to_lowercase();
                    let (value, uncertainty) = earlier(&name)
                        .ok_or(format!("its limit needs `{name}`, which has no value"))?;
                    let shift = if name == moved { uncertainty } else { 0.0 };
                    used.borrow_mut().push(name);
                    Ok(Quantity { value: value.value + shift, ..value })
                })
            };
            row.limit(source, &variables, 1.0).map_err(|problem| problem.message().to_owned())
        };
        Some(with("").and_then(|limit| {
            let mut names = used.take();
            names.sort();
            names.dedup();
            let mut uncertainty = 0f64;
            for name in names {
                let moved = with(&name)?.bounds;
                let ends = [moved.min.zip(limit.bounds.min), moved.max.zip(limit.bounds.max)];
                uncertainty = uncertainty.hypot(
                    ends.into_iter().flatten().map(|(a, b)| (a - b).abs()).fold(0.0, f64::max),
                );
            }
            Ok((limit, uncertainty))
        }))
    }
}

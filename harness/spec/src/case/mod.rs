//! Cases: a file of steps, and what it comes to for one chip.

mod computed;
mod formula;
mod measure;
mod need;
mod rules;
mod script;
mod step;
mod sweep;

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub use computed::{ComputedLimits, Earlier};
pub use measure::{Evidence, Measure, Parameter};
pub use need::Need;
pub use script::{Byte, Script, Token};
pub use step::{
    Against, Capture, Expect, Keys, Pattern, Pins, Power, Push, Send, Shmoo, Step, VlcdPin,
};

use crate::chip::{Chip, Feature, Tag};
use crate::limit::{Basis, Bounds, Limit, LimitId, Limits, Table};
use crate::registers::Settings;
use crate::{Problem, Source, document};

/// The most steps in one case, over all its points.
const MOST_STEPS: usize = 100_000;
/// The longest that one case may wait, over its whole sweep. It is the length of the usual life test.
const MOST_WAIT_HOURS: f64 = 1000.0;
/// Limits that `check` or `replay` uses, with no case.
const FOR_SAVED_CAPTURES: [LimitId; 5] = [
    LimitId::DriverHabit,
    LimitId::LcdMode,
    LimitId::LcdPins,
    LimitId::VlcdRange,
    LimitId::VlcdVolts,
];

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    title: String,
    #[serde(default)]
    applies: Vec<Tag>,
    #[serde(default)]
    needs: Vec<Need>,
    #[serde(default)]
    table: Vec<Table>,
    // These three hold variables, so they get their types for each chip and point.
    #[serde(default, rename = "sweep")]
    #[schemars(with = "IndexMap<String, serde_json::Value>")]
    _sweep: IndexMap<String, IgnoredAny>,
    #[serde(default, rename = "setup")]
    #[schemars(with = "Vec<Step>")]
    _setup: Vec<IgnoredAny>,
    #[serde(rename = "step")]
    #[schemars(with = "Vec<Step>")]
    _step: Vec<IgnoredAny>,
}

/// A case file.
#[derive(Debug, Clone)]
pub struct Case {
    /// Its path below the case folder, without the ending: `display/frame-frequency`.
    pub id: String,
    /// One line on what it shows.
    pub title: String,
    /// The features that a chip must have. [`tags`](Self::tags) has the properties too.
    pub applies: Vec<Feature>,
    /// What the file says that it needs.
    pub needs: Vec<Need>,
    /// The file.
    pub source: Arc<Source>,
    limits: Limits,
    /// The names of the limits that are formulas, which `limits` lacks.
    formulas: Vec<String>,
    properties: Vec<Tag>,
}

/// A step, with the limit that it names.
#[derive(Debug, Clone)]
pub struct Action {
    /// The step.
    pub step: Step,
    /// Its limit, if it judges.
    pub limit: Option<Arc<Limit>>,
}

/// One point of a sweep.
#[derive(Debug, Clone)]
pub struct Point {
    /// Each variable's value.
    pub at: IndexMap<String, String>,
    /// The steps.
    pub actions: Vec<Action>,
}

/// A case as it runs on one chip.
#[derive(Debug, Clone)]
pub struct Procedure {
    /// What runs once, before the sweep.
    pub setup: Vec<Action>,
    /// The sweep.
    pub points: Vec<Point>,
    /// What the file says that it needs, and what its steps need besides.
    pub needs: Vec<Need>,
}

impl Procedure {
    /// Every step.
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        self.setup.iter().chain(self.points.iter().flat_map(|point| &point.actions))
    }

    /// The limit of every step that judges.
    pub fn limits(&self) -> impl Iterator<Item = &Arc<Limit>> {
        self.actions().filter_map(|action| action.limit.as_ref())
    }
}

/// A warning for each limit of a chip, or of one of its cases, that no step names.
///
/// Such a limit is mostly one that was meant to replace another, under the wrong name.
pub fn idle_limits<'c>(
    chip: &Chip,
    cases: impl Iterator<Item = (&'c Case, &'c Procedure)> + Clone,
) -> Vec<String> {
    let named = cases.clone().flat_map(|(_, steps)| steps.limits()).map(|limit| &*limit.id);
    let used: BTreeSet<&str> = named.collect();
    let all = chip.limits.iter().chain(cases.clone().flat_map(|(case, _)| case.limits.iter()));
    let limited = all.filter(|limit| limit.basis != Basis::None && limit.untested.is_none());
    let ids = limited.map(|limit| &limit.id).chain(cases.flat_map(|(case, _)| &case.formulas));
    let idle = ids.filter(|id| {
        !used.contains(id.as_str()) && !FOR_SAVED_CAPTURES.iter().any(|own| own.is(id))
    });
    let warning = |id: &String| {
        format!(
            "No case uses the limit `{id}`, so nothing is held to it. Name it in a case, or give it \
             the name of the limit that it replaces."
        )
    };
    idle.map(warning).collect()
}

impl Case {
    /// Parses all that does not depend on the chip.
    pub fn parse(id: &str, source: Arc<Source>) -> Result<Self, Problem> {
        let mut file = document::parse(&source)?;
        let formulas =
            computed::take_rows(&mut file).iter().map(|row| row.id().to_owned()).collect();
        let file: File = document::root(&source, file)?;
        let mut limits = Limits::default();
        for table in &file.table {
            limits.add_table(&source, table, None)?;
        }
        Ok(Self {
            id: id.to_owned(),
            title: file.title,
            applies: file.applies.iter().filter_map(Tag::feature).collect(),
            properties: file.applies.into_iter().filter(|tag| tag.feature().is_none()).collect(),
            needs: file.needs,
            source,
            limits,
            formulas,
        })
    }

    /// All that a chip must have.
    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        self.applies.iter().copied().map(Tag::Feature).chain(self.properties.iter().copied())
    }

    /// Expands and checks the case for a chip; `None` if it does not apply.
    pub fn procedure(&self, chip: &Chip) -> Result<Option<Procedure>, Problem> {
        self.expand(chip, &mut Vec::new())
    }

    /// The whole settings of each step in [`Procedure::actions`], of which a [`Step`] holds only a
    /// part. A step that is neither `configure` nor `change` has none set.
    pub fn settings(&self, chip: &Chip) -> Result<Vec<Settings>, Problem> {
        let mut settings = Vec::new();
        self.expand(chip, &mut settings).map(|_| settings)
    }

    /// What a run needs to work out the limits that are formulas. In [`Self::procedure`], one that
    /// refers to an earlier measurement has no ends.
    pub fn computed_limits(&self, chip: &Chip) -> ComputedLimits {
        let ids: Vec<String> =
            self.formulas.iter().filter(|id| chip.limits.get(id).is_none()).cloned().collect();
        if ids.is_empty() {
            return ComputedLimits::default();
        }
        let sweep = document::parse(&self.source)
            .and_then(|file| self.sweep(&file, chip, &self.limits(chip)));
        let point = |mut bindings: sweep::Bindings| {
            let at = labels(&bindings);
            bindings.insert("chip".to_owned(), sweep::Value::of_chip(chip));
            (at, bindings)
        };
        let points = sweep
            .unwrap_or_default()
            .into_iter()
            .chain([sweep::Bindings::new()])
            .map(point)
            .collect();
        ComputedLimits { source: Some(Arc::clone(&self.source)), points, ids }
    }

    /// Its own limits, and the chip's, which replace them.
    fn limits(&self, chip: &Chip) -> Limits {
        let mut limits = self.limits.clone();
        limits.overlay(&chip.limits);
        limits
    }

    fn sweep(
        &self,
        file: &DeTable<'_>,
        chip: &Chip,
        limits: &Limits,
    ) -> Result<Vec<sweep::Bindings>, Problem> {
        let given = file.get("sweep");
        let table = given.and_then(|sweep| sweep.get_ref().as_table()).cloned().unwrap_or_default();
        let points = sweep::points(&self.source, &table, chip, limits)?;
        // A record tells the points apart by their labels alone.
        let mut seen = BTreeSet::new();
        let is_new = |point| seen.insert(labels(point).into_values().collect::<Vec<_>>());
        if !self.formulas.is_empty() && !points.iter().all(is_new) {
            let text = "two points of this sweep have the same name\na case with a formula in a limit needs a name for each";
            return Err(Problem::at(&self.source, given.map_or(0..0, Spanned::span), text));
        }
        Ok(points)
    }

    fn expand(
        &self,
        chip: &Chip,
        settings: &mut Vec<Settings>,
    ) -> Result<Option<Procedure>, Problem> {
        if !self.tags().all(|tag| chip.is_tagged(tag)) {
            return Ok(None);
        }
        let (limits, mut file) = (self.limits(chip), document::parse(&self.source)?);
        let formulas = computed::take_rows(&mut file);
        let steps = |key: &str| {
            file.get(key)
                .and_then(|steps| steps.get_ref().as_array())
                .map_or(&[][..], |steps| steps)
        };
        let mut expander =
            Expander { source: &self.source, chip, limits: &limits, formulas: &formulas, settings };

        let setup = expander.actions(steps("setup"), sweep::Bindings::new(), &[])?;
        let sweep = self.sweep(&file, chip, &limits)?;
        if sweep.len() * steps("step").len() > MOST_STEPS {
            return Err(
                self.problem(&format!("the case has more than {MOST_STEPS} steps\nsplit it"))
            );
        }
        let mut points = Vec::new();
        for bindings in sweep {
            let at = labels(&bindings);
            points.push(Point { at, actions: expander.actions(steps("step"), bindings, &setup)? });
        }
        if points.is_empty() {
            return Ok(None);
        }
        let mut procedure = Procedure { setup, points, needs: self.needs.clone() };
        if procedure.limits().next().is_none() {
            return Err(self.problem("the case judges nothing\nadd an `expect` step"));
        }
        let wait = |action: &Action| if let Step::Wait(time) = action.step { time.0 } else { 0.0 };
        if procedure.actions().map(wait).sum::<f64>() > MOST_WAIT_HOURS * 3600.0 {
            let place = self.source.text().find("wait").map_or(0..0, |at| at..at + "wait".len());
            let text = format!(
                "the case waits for more than {MOST_WAIT_HOURS} h in all\ncheck the unit of each `wait`"
            );
            return Err(Problem::at(&self.source, place, text));
        }
        let implied: Vec<Need> =
            procedure.actions().flat_map(|action| action.step.needs()).collect();
        procedure.needs.extend(implied);
        procedure.needs.sort();
        procedure.needs.dedup();
        Ok(Some(procedure))
    }

    pub(crate) fn problem(&self, text: &str) -> Problem {
        Problem::at(&self.source, 0..0, text)
    }
}

fn labels(bindings: &sweep::Bindings) -> IndexMap<String, String> {
    bindings.iter().map(|(name, value)| (name.clone(), value.text.clone())).collect()
}

struct Expander<'a> {
    source: &'a Arc<Source>,
    chip: &'a Chip,
    limits: &'a Limits,
    formulas: &'a [computed::Row<'a>],
    settings: &'a mut Vec<Settings>,
}

impl Expander<'_> {
    fn actions(
        &mut self,
        steps: &[Spanned<DeValue<'_>>],
        mut bindings: sweep::Bindings,
        before: &[Action],
    ) -> Result<Vec<Action>, Problem> {
        bindings.insert("chip".to_owned(), sweep::Value::of_chip(self.chip));
        let mut actions: Vec<Action> = Vec::new();
        for raw in steps {
            // The span of a [[step]] is only its header, so point at the action beneath it.
            let action = raw.get_ref().as_table().and_then(|table| table.values().next());
            let span = action.map_or(raw.span(), Spanned::span);
            let mut raw = raw.clone();
            sweep::substitute(self.source, &mut raw, &bindings)?;
            let table = raw.get_ref().as_table();
            let given = table.and_then(|it| it.get("configure").or(it.get("change"))).cloned();
            let step: Step = document::typed(self.source, raw)?;
            let given = given.map(|given| document::typed(self.source, given)).transpose()?;
            let given: Settings = given.unwrap_or_default();
            self.settings.push(given);
            let formula =
                step.limit().filter(|name| self.chip.limits.get(name.get_ref()).is_none());
            let formula = formula.and_then(|name| computed::find(self.formulas, name.get_ref()));
            let formula = formula
                .map(|row| row.planned(self.source, &bindings, before.iter().chain(&actions)))
                .transpose()?;
            let awaits_run = formula.as_ref().is_some_and(|(_, refers)| *refers);
            if awaits_run && !matches!(step, Step::Expect(_)) {
                let text = "only the limit of an `expect` step can refer to a measurement\nuse sweep variables alone in this one";
                return Err(Problem::at(self.source, span, text));
            }
            let limit = step.limit().map(|name| {
                if let Some((limit, _)) = formula {
                    return Ok(Arc::new(limit));
                }
                let found = self.limits.find(name.get_ref()).cloned();
                let for_chip =
                    |text: String| text.replacen('\n', &format!(" for {}\n", self.chip.name), 1);
                found.map_err(|text| Problem::at(self.source, name.span(), for_chip(text)))
            });
            let limit = limit.transpose()?;
            let earlier = before.iter().chain(&actions).map(|action| &action.step);
            (self.chip.accepts_all(&given))
                .and_then(|()| rules::check(&step, earlier, limit.as_deref(), self.chip))
                .map_err(|text| Problem::at(self.source, span, text))?;
            let without_ends = |limit: Arc<Limit>| {
                Arc::new(Limit { bounds: Bounds::default(), ..Limit::clone(&limit) })
            };
            actions.push(Action {
                step,
                limit: if awaits_run { limit.map(without_ends) } else { limit },
            });
        }
        Ok(actions)
    }
}

//! One measurement over the parts of a lot.

use std::sync::Arc;

use indexmap::IndexMap;
use lcdrig_record::{Actual, Verdict};
use lcdrig_spec::quantity::Unit;

use super::digest::{Description, Reading};
use crate::documents::measurement::{Distribution, Limits, Observation, Point, Subject};
use crate::rules::Rules;
use crate::stats::{self, Moments};

/// The readings of one measurement under like conditions, at most one for each part.
#[derive(Debug)]
pub(crate) struct Series<'a> {
    pub description: &'a Description,
    /// With a label that is unique within its case.
    pub subject: Subject,
    pub readings: Vec<&'a Reading>,
}

/// Sorts readings into series. A parameter that was taken under unlike conditions has several.
pub(crate) fn gather<'a>(
    readings: impl Iterator<Item = &'a Reading>,
    rules: &Rules,
) -> Vec<Series<'a>> {
    let mut by_key: IndexMap<&str, Vec<Series<'_>>> = IndexMap::new();
    for reading in readings {
        let description = &*reading.description;
        let known = by_key.entry(&description.key).or_default();
        match known.iter_mut().find(|series| series.fits(description, rules)) {
            Some(series) => series.readings.push(reading),
            None => known.push(Series {
                description,
                subject: description.subject.clone(),
                readings: vec![reading],
            }),
        }
    }
    let mut labels: IndexMap<(String, String), usize> = IndexMap::new();
    let mut all = Vec::new();
    for variants in by_key.into_values() {
        let split = variants.len() > 1;
        for mut series in variants {
            let label = &mut series.subject.label;
            if split {
                *label += &format!(" at {}", conditions(&series.description.actual));
            }
            let count = labels.entry((series.subject.case.clone(), label.clone())).or_default();
            *count += 1;
            if *count > 1 {
                *label += &format!(" ({count})");
            }
            all.push(series);
        }
    }
    all
}

/// The conditions in words.
pub(crate) fn conditions(actual: &Actual) -> String {
    let words = [
        actual.vdd.map(|vdd| Unit::Volt.show(vdd)),
        Some(Unit::Celsius.show(actual.temperature)),
        actual.duty.map(|duty| format!("1/{duty} duty")),
        actual.bias.map(|bias| format!("1/{bias} bias")),
        actual.frame.map(|frame| Unit::Hertz.show(frame)),
        actual.glass.map(|glass| Unit::Farad.show(glass)),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

impl<'a> Series<'a> {
    /// Whether a reading of the same key belongs with these.
    pub fn fits(&self, other: &Description, rules: &Rules) -> bool {
        let own = self.description;
        (own.is_behaviour, own.unit) == (other.is_behaviour, other.unit)
            && (own.is_behaviour || rules.alike(&own.actual, &other.actual))
    }

    pub fn taken(&self) -> impl Iterator<Item = &'a Reading> + Clone {
        self.readings.iter().copied().filter(|reading| reading.is_taken())
    }

    /// The number of parts on which the bench was good enough for it.
    pub fn tested(&self) -> usize {
        // A behaviour that could not be judged has still been seen.
        let seen = |reading: &&Reading| {
            reading.verdict != Verdict::NotTested || reading.observed.is_some()
        };
        self.taken().filter(seen).count()
    }

    /// Why the first part that lacks it does.
    pub fn lack(&self) -> String {
        let untested =
            |reading: &&&Reading| matches!(reading.verdict, Verdict::NotTested | Verdict::Error);
        let detail =
            self.readings.iter().find(untested).and_then(|reading| reading.detail.as_deref());
        detail.unwrap_or("it was not measured").to_owned()
    }

    pub fn failed(&self) -> impl Iterator<Item = &'a Reading> {
        self.readings.iter().copied().filter(|reading| reading.verdict == Verdict::Fail)
    }

    /// The tightest limits that any part was judged against, and whether there were others.
    pub fn limits(&self) -> (Limits, bool) {
        let (mut tightest, mut mixed) = (self.description.limits.clone(), false);
        for other in self.readings.iter().map(|reading| &reading.description.limits) {
            let ends = (tightest.min, tightest.max);
            mixed |= ends != (other.min, other.max);
            let min = tightest.min.into_iter().chain(other.min).reduce(f64::max);
            let max = tightest.max.into_iter().chain(other.max).reduce(f64::min);
            if (min, max) != ends {
                tightest = Limits { min, max, ..other.clone() };
            }
        }
        (tightest, mixed)
    }

    pub fn distribution(&self) -> Distribution {
        let point = |reading: &Reading| {
            let Reading { part, value, uncertainty, verdict, .. } = *reading;
            Some(Point { part, value: value?, uncertainty, verdict })
        };
        let values: Vec<Point> = self.taken().filter_map(point).collect();
        let numbers: Vec<f64> = values.iter().map(|point| point.value).collect();
        let uncertainties: Vec<f64> = values.iter().map(|point| point.uncertainty).collect();
        Distribution {
            n: values.len(),
            mean: stats::mean(&numbers),
            deviation: Moments::of(&numbers).map(|moments| moments.deviation),
            uncertainty: stats::mean(&uncertainties).unwrap_or(0.0),
            values,
        }
    }

    /// The readings of a behaviour by what they showed, the commonest first.
    pub fn alike(&self) -> Vec<Vec<&'a Reading>> {
        let mut groups: IndexMap<(Option<&Arc<str>>, u64), Vec<&Reading>> = IndexMap::new();
        for reading in self.taken() {
            groups
                .entry((reading.observed.as_ref(), reading.mismatches()))
                .or_default()
                .push(reading);
        }
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        groups
    }

    pub fn observations(&self) -> Vec<Observation> {
        let observation = |group: Vec<&Reading>| Observation {
            observed: group[0].shown(),
            unexpected: group[0].mismatches() > 0,
            detail: group[0].detail.as_deref().map(str::to_owned),
            parts: group.iter().map(|reading| reading.part).collect(),
        };
        self.alike().into_iter().map(observation).collect()
    }
}

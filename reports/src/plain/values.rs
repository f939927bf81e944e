//! A measurement in a line, and the measurements that matter most.

use lcdrig_lots::wording::{self, Contender, Name, PrintedLimit};
use lcdrig_record::{Measurement, Method, Run, Verdict};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;

use super::causes::{Cause, causes};
use super::{Place, placed};

/// A measurement as people read it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Value {
    /// `Frame frequency (80 Hz setting)`.
    pub name: String,
    /// `79.990 ± 0.048 Hz`, `works down to 450 ns`, or what a behaviour showed.
    pub value: String,
    /// As the datasheet prints it: `min 72 Hz, typ 80 Hz, max 88 Hz`. A house limit says so.
    /// It is empty if there is no figure.
    pub limit: String,
    /// Its verdict.
    pub verdict: Verdict,
}

/// The figures of a measurement's limit. A behaviour has none, unless it was tried at a limit.
pub(crate) fn printed_limit(value: &Measurement) -> PrintedLimit {
    match value.method {
        Some(Method::Stress { parameter, rated }) => {
            let is_maximum = parameter.rated(&MAXIMUM_ONLY).is_some();
            let (min, max) = if is_maximum { (None, Some(rated)) } else { (Some(rated), None) };
            PrintedLimit::new("", parameter.unit(), [min, None, max])
        }
        _ if value.is_behaviour() => PrintedLimit::new("", value.unit, [None; 3]),
        _ => PrintedLimit::new(&value.name, value.unit, [value.min, value.typ, value.max]),
    }
}

/// A parameter has a rating in these bounds only if the datasheet prints it as a maximum.
const MAXIMUM_ONLY: lcdrig_spec::limit::Bounds =
    lcdrig_spec::limit::Bounds { min: None, typ: None, max: Some(0.0) };

/// The value with its uncertainty, or what a behaviour showed.
pub(crate) fn shown_value(value: &Measurement) -> String {
    match (&value.observed, &value.method, value.value) {
        // The record says `works at t_low = 1.3 µs`, and the name has the parameter already.
        (Some(observed), Some(Method::Stress { parameter, .. }), _) => {
            match observed.split_once(&format!("{parameter} = ")) {
                Some((words, at)) => {
                    match at.parse().ok().filter(|_| parameter.unit() == Unit::Ratio) {
                        Some(share) => format!("{words}{}", wording::show(Unit::Ratio, share)),
                        None => format!("{words}{at}"),
                    }
                }
                None => observed.clone(),
            }
        }
        (Some(observed), ..) => observed.clone(),
        (None, _, Some(size)) => {
            let uncertainty = value.uncertainty.unwrap_or_default();
            let size = wording::show_uncertain(value.unit, size, uncertainty);
            format!("{}{size}", wording::lead_in(&value.name))
        }
        (None, _, None) => "no value".to_owned(),
    }
}

/// The same, where a behaviour stands for many and what this one showed would mislead.
pub(crate) fn brief_value(value: &Measurement) -> String {
    match (value.is_behaviour(), value.verdict, &value.method) {
        (false, ..) | (.., Some(Method::Stress { .. })) => shown_value(value),
        (true, Verdict::Pass, _) => "as expected".to_owned(),
        (true, ..) => "not as expected".to_owned(),
    }
}

/// What marks a key value that passes, while others of its kind were not tested.
pub(crate) const IN_PART: &str = "tested in part";

/// Whether a value passes, while another of its kind was not tested, such as on a pin with no probe.
pub(crate) fn is_in_part(run: &Run, value: &Measurement) -> bool {
    let is_gap =
        |other: &Measurement| other.verdict == Verdict::NotTested && other.title == value.title;
    value.verdict == Verdict::Pass && run.measurements().any(|(_, other)| is_gap(other))
}

/// Any one measurement, under a name that tells it from the others of its case.
pub fn value(measurement: &Measurement) -> Value {
    let limit = printed_limit(measurement).to_string();
    let is_house = measurement.basis == Basis::House && !limit.is_empty();
    Value {
        name: Name::of(measurement).full(),
        value: shown_value(measurement),
        limit: if is_house { limit + " (house)" } else { limit },
        verdict: measurement.verdict,
    }
}

/// The measurements of [`key_values`], each with its place.
pub(crate) fn key_measurements<'a>(
    run: &'a Run,
    causes: &[Cause],
) -> Vec<(Place, &'a Measurement)> {
    let has_result = |value: &Measurement| {
        value.verdict.is_judged() || (value.value.is_some() && !value.is_behaviour())
    };
    let all: Vec<_> = placed(run).filter(|(_, value)| has_result(value)).collect();
    let contenders = all.iter().map(|(_, value)| Contender {
        name: &value.name,
        limit: &value.limit,
        title: &value.title,
        is_printed: value.basis == Basis::Datasheet,
        standing: value.verdict.into(),
        // A count that must be 0 has no room to lose.
        headroom: match value.value.filter(|_| value.unit != Unit::Count || value.max > Some(0.0)) {
            Some(size) => wording::headroom(size, value.min, value.max),
            None => f64::INFINITY,
        },
    });
    let place =
        |cause: &Cause| all.iter().position(|(place, _)| Some(place) == cause.places.first());
    let leaders: Vec<usize> = causes.iter().filter_map(place).collect();
    let chosen = wording::key_values(&contenders.collect::<Vec<_>>(), &leaders);
    chosen.into_iter().map(|index| all[index]).collect()
}

/// The dozen values that matter most. Each is the worst of those that share its title.
///
/// What shows a fault best comes first, and what was not judged comes last.
pub fn key_values(run: &Run) -> Vec<Value> {
    let brief = |(_, measurement): (_, &Measurement)| Value {
        name: Name::of(measurement).short(),
        value: match is_in_part(run, measurement) {
            true => format!("{}, {IN_PART}", brief_value(measurement)),
            false => brief_value(measurement),
        },
        ..value(measurement)
    };
    key_measurements(run, &causes(run)).into_iter().map(brief).collect()
}

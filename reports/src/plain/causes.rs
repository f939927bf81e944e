//! Gathers a run's trouble under its causes, so that one fault is told once.

use indexmap::IndexSet;
use lcdrig_lots::wording::{Name, lead_in, sentence};
use lcdrig_record::{About, CaseResult, Measurement, Method, Run, Verdict};
use lcdrig_spec::quantity::Unit;

use super::symptom::{Symptom, pin_fault};
use super::values::{printed_limit, shown_value};
use super::{Place, placed};
use crate::text::{counted, few, line, stopped};
use crate::value::shown_source;

/// More faults of pins than this are told as one cause. So many have one root, such as the wrong chip.
const MOST_PIN_FAULTS: usize = 4;
/// The most faults that one sentence lists, and the most characters that they take.
const LISTED: usize = 2;
const LONGEST_DETAIL: usize = 240;

/// What comes between a value's sentences and its detail.
pub(crate) const DETAIL: &str = " In detail: ";

/// One thing that keeps a run from passing.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// The weightiest verdict that it gave.
    pub verdict: Verdict,
    /// What is wrong, in whole sentences.
    pub sentence: String,
    /// Whose limit it misses, and where that is printed. It may be empty.
    pub source: String,
    /// The cases that it shows in. The first shows it best.
    pub cases: Vec<String>,
    /// The measurements that show it, the best first.
    pub(crate) places: Vec<Place>,
}

impl Cause {
    /// Where it shows: `Seen in display/pixel-map and 17 other cases.`
    pub fn extent(&self) -> String {
        match &self.cases[..] {
            [] => String::new(),
            [only] => format!("Seen in {only}."),
            [first, second] => format!("Seen in {first} and {second}."),
            [first, rest @ ..] => {
                format!("Seen in {first} and {}.", counted(rest.len(), "other case"))
            }
        }
    }
}

/// A cause, while its symptoms are gathered. The first shows it best.
struct Root<'a> {
    symptoms: Vec<Symptom<'a>>,
    /// The faults that it is about, where the first symptom lists others too.
    faults: Vec<&'a str>,
}

impl<'a> Root<'a> {
    fn explains(&self, other: Symptom<'a>) -> bool {
        match self.faults.is_empty() {
            true => self.symptoms[0].explains(other),
            false => self.faults.iter().any(|fault| other.follows_from_pins(fault)),
        }
    }
}

/// A root for each fault of a pixel map, or for each that another picture names the pins of.
fn split<'a>(symptom: Symptom<'a>, roots: &[Root<'a>]) -> Vec<Root<'a>> {
    let (mut named, mut rest): (Vec<&str>, Vec<&str>) =
        symptom.faults().into_iter().partition(|fault| pin_fault(fault).is_some());
    let ram = roots.iter().map(|root| root.symptoms[0]).find(|first| first.is_ram_test());
    if ram.is_some_and(Symptom::is_gross) {
        return Vec::new();
    }
    // A map at another duty finds the same faults, and puts the same RAM bit on another pixel.
    let is_first_map = !roots.iter().any(|root| root.symptoms[0].is_pixel_map());
    named.retain(|fault| roots.iter().all(|root| !root.faults.contains(fault)));
    rest.retain(|fault| {
        symptom.is_pixel_map() && is_first_map && !ram.is_some_and(|it| it.has_address_of(fault))
    });
    let size = if named.len() > MOST_PIN_FAULTS { named.len() } else { 1 };
    let groups = named.chunks(size).chain((!rest.is_empty()).then_some(&rest[..]));
    groups.map(|faults| Root { symptoms: vec![symptom], faults: faults.to_vec() }).collect()
}

fn roots(run: &Run) -> Vec<Root<'_>> {
    let is_told = |((case, _), value): &(Place, &Measurement)| {
        // After a failure or a broken bench, the rest of a case is never measured.
        let is_cut = run.cases[*case].verdict == Verdict::Fail || run.error.is_some();
        value.verdict.is_trouble() && !(is_cut && value.verdict == Verdict::Error)
    };
    let mut symptoms: Vec<_> =
        placed(run).filter(is_told).map(|(place, value)| Symptom { value, place }).collect();
    symptoms.sort_by_cached_key(|symptom| symptom.precedence());
    let mut roots: Vec<Root<'_>> = Vec::new();
    for symptom in symptoms {
        let mut is_explained = false;
        for root in roots.iter_mut().filter(|root| root.explains(symptom)) {
            root.symptoms.push(symptom);
            is_explained = true;
        }
        let is_split = symptom.names_pins() && (symptom.is_pixel_map() || !is_explained);
        let new = if is_split { split(symptom, &roots) } else { Vec::new() };
        match new.is_empty() && !is_explained {
            true => roots.push(Root { symptoms: vec![symptom], faults: Vec::new() }),
            false => roots.extend(new),
        }
    }
    roots
}

fn of_size(value: &Measurement) -> String {
    let name = Name::of(value).full();
    let found = match lead_in(&value.name) {
        words if words.starts_with("works") => format!("{name}: the part {}", shown_value(value)),
        _ => format!("{name} is {}", shown_value(value)),
    };
    let doubt = match value.verdict {
        Verdict::Fail => "",
        _ if value.is_undecidable() => " That limit may not hold for this value.",
        _ => " The value is too near that limit to tell.",
    };
    // A search's detail only gives the next step of the search.
    let detail = value.detail.as_deref().filter(|_| lead_in(&value.name).is_empty());
    let detail = detail
        .map(|it| format!("{DETAIL}{}", stopped(&line(it, LONGEST_DETAIL))))
        .unwrap_or_default();
    format!("{found}. {}{doubt}{detail}", printed_limit(value).sentence(value.basis))
}

/// What one measurement that does not pass has found.
pub(crate) fn finding(value: &Measurement) -> String {
    match value.detail.as_ref().filter(|detail| !detail.is_empty()) {
        _ if value.value.is_some() && !value.is_behaviour() => of_size(value),
        Some(detail) => format!("{}: {detail}", Name::of(value).full()),
        None => format!("{}: {}", Name::of(value).full(), shown_value(value)),
    }
}

fn of_behaviour(symptom: Symptom<'_>) -> String {
    let value = symptom.value;
    let found = match symptom.detail().strip_prefix("expected ") {
        Some(expected) => format!("it gave {}, and should give {expected}", shown_value(value)),
        None if symptom.detail().is_empty() => shown_value(value),
        None => line(&few(&symptom.faults(), LISTED, "; "), LONGEST_DETAIL),
    };
    let name = Name::of(value);
    match (value.verdict, &value.method) {
        _ if symptom.is_ram_test() || symptom.is_pixel_map() => sentence(&found),
        (_, Some(Method::Stress { .. })) => {
            let limit = printed_limit(value).ends();
            format!(
                "{}: the part does not work at its limit, {limit}. {}",
                name.short(),
                sentence(&found)
            )
        }
        (Verdict::Fail, _) => format!("The check \"{}\" fails. {}", name.short(), sentence(&found)),
        (Verdict::Error, _) => {
            format!("The check \"{}\" was not made. {}", name.short(), sentence(&found))
        }
        _ => format!("The check \"{}\" is in doubt. {}", name.short(), sentence(&found)),
    }
}

/// The supply and the temperature, in steps of 0.1 V and of 10 °C.
fn conditions(value: &Measurement) -> [i64; 2] {
    [value.actual.vdd.unwrap_or_default() * 10.0, value.actual.temperature / 10.0 - 0.5]
        .map(|size| size.round() as i64)
}

/// Says so if a behaviour fails at one supply or one temperature only, of several that its case tries.
fn only_at(root: &Root<'_>, run: &Run) -> Option<String> {
    let Symptom { value: first, place: (case, _) } = root.symptoms[0];
    let values = || root.symptoms.iter().map(|it| it.value).filter(|it| it.grid.is_none());
    let is_only = |which: usize| {
        let own = conditions(first)[which];
        run.cases[case].measurements.iter().any(|value| conditions(value)[which] != own)
            && values().all(|value| conditions(value)[which] == own)
    };
    let supply = first.actual.vdd.filter(|_| is_only(0)).map(|vdd| Unit::Volt.show(vdd));
    let temperature = is_only(1).then(|| Unit::Celsius.show(first.actual.temperature.round()));
    let words: Vec<String> = supply.into_iter().chain(temperature).collect();
    (!words.is_empty() && first.grid.is_none())
        .then(|| format!("This was at {}.", words.join(" and ")))
}

/// What keeps a run from passing, the likeliest and weightiest cause first.
///
/// A broken bench is no cause: the record's `error` tells of that.
pub fn causes(run: &Run) -> Vec<Cause> {
    let cause = |root: &Root<'_>| {
        let first = root.symptoms[0];
        let is_of_glass = run.cases[first.place.0].id == CaseResult::GLASS;
        let mut sentences = match (root.faults.is_empty(), first.has_size()) {
            _ if is_of_glass && !first.detail().is_empty() => {
                vec![line(first.detail(), LONGEST_DETAIL)]
            }
            (false, _) => vec![sentence(&few(&root.faults, LISTED, "; "))],
            (true, true) => vec![of_size(first.value)],
            (true, false) => Vec::from_iter(
                [Some(of_behaviour(first)), only_at(root, run)].into_iter().flatten(),
            ),
        };
        if first.value.about == About::Bus && !is_of_glass {
            sentences.push("This is about the bus master and its wiring, not the part.".to_owned());
        }
        let cases = root.symptoms.iter().map(|symptom| run.cases[symptom.place.0].id.clone());
        Cause {
            verdict: first.value.verdict,
            sentence: sentences.join(" "),
            source: shown_source(first.value),
            cases: cases.collect::<IndexSet<_>>().into_iter().collect(),
            places: root.symptoms.iter().map(|symptom| symptom.place).collect(),
        }
    };
    let mut causes: Vec<Cause> = roots(run).iter().map(cause).collect();
    // A case can fail or break with no value to show for it.
    for case in run.cases.iter().filter(|case| case.verdict.is_trouble()) {
        let is_told = causes.iter().any(|cause| cause.cases.contains(&case.id));
        if is_told || (case.verdict == Verdict::Error && run.error.is_some()) {
            continue;
        }
        let sentence =
            sentence(&line(case.reason.as_ref().unwrap_or(&case.title), 2 * LONGEST_DETAIL));
        match causes.iter_mut().find(|cause| cause.sentence == sentence) {
            Some(same) => same.cases.push(case.id.clone()),
            None => {
                let (verdict, cases) = (case.verdict, vec![case.id.clone()]);
                causes.push(Cause {
                    verdict,
                    sentence,
                    source: String::new(),
                    cases,
                    places: Vec::new(),
                });
            }
        }
    }
    causes.sort_by_key(|cause| std::cmp::Reverse(cause.verdict));
    causes
}

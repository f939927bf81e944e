//! Sets a finding against its limit.

use lcdrig_record::{About, Actual, Measurement, Rule, Verdict};
use lcdrig_signal::Estimate;
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Measure, Parameter};
use lcdrig_spec::limit::{Basis, Bounds, Limit};
use lcdrig_spec::quantity::Unit;

use super::finding::{Behaviour, Finding, Value};
use super::limits::{Doubt, InForce, eased, in_force};

/// A bench is good enough for a limit if its uncertainty fits this many times into the tolerance,
/// or into the value's distance from the limit.
const CAPABILITY: f64 = 3.0;

/// On a bench that is too coarse for a limit, a value fails only this many uncertainties beyond it.
/// Among a run's hundreds of values, some lie just beyond U by chance. Three errors that each reach
/// their stated greatest add up to this much.
const CLEARLY_OUT: f64 = 1.5;

const TOO_UNCERTAIN: &str = "the uncertainty is too large for this limit";

/// The decision rule and the circumstances under which findings are judged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Judge {
    pub rule: Rule,
    pub actual: Actual,
    pub about: About,
}

impl Judge {
    /// Judges what a measure found, under that measure's name and unit.
    pub fn measure(&self, measure: Measure, limit: &Limit, finding: Finding) -> Measurement {
        self.measurement(measure.word(), measure.unit(), limit, finding)
    }

    /// `unit` is `None` for a behaviour. A finding in another unit than its limit's is not judged.
    pub fn measurement(
        &self,
        name: &str,
        unit: Option<Unit>,
        limit: &Limit,
        finding: Finding,
    ) -> Measurement {
        let InForce { basis, bounds, source, conditions, on_condition, doubt } =
            in_force(limit, &self.actual, self.about);
        let finding = match finding {
            Finding::Values(_) | Finding::Behaviour(_) if !limit.fits(unit) => {
                mismatch(name, unit, limit)
            }
            finding => finding,
        };
        // The ends of a limit in another unit would mislead.
        let bounds = if limit.fits(unit) { bounds } else { Bounds::default() };
        let limited = basis != Basis::None;
        let mut measurement = Measurement {
            name: name.to_owned(),
            at: Default::default(),
            value: None,
            uncertainty: None,
            unit: unit.unwrap_or(Unit::Count),
            min: unit.and(bounds.min),
            max: if unit.is_some() { bounds.max } else { limited.then_some(0.0) },
            typ: unit.and(bounds.typ),
            basis,
            source,
            on_condition,
            verdict: Verdict::Recorded,
            about: self.about,
            limit: limit.id.clone(),
            title: limit.title.clone(),
            conditions,
            actual: self.actual,
            observed: None,
            detail: None,
            pins: Vec::new(),
            captures: Vec::new(),
            assumed: limit.assumed,
            note: limit.note.clone(),
            grid: None,
            pixels: None,
            extremes: None,
            method: None,
        };
        let if_limited = |verdict| if limited { verdict } else { Verdict::Recorded };
        (measurement.verdict, measurement.detail) = match finding {
            Finding::Values(values) => {
                self.worst(&mut measurement, &values, &bounds, limit, doubt.as_ref())
            }
            Finding::Behaviour(Behaviour { observed, mismatches, detail, pins }) => {
                measurement.observed = Some(observed);
                measurement.value = mismatches.map(|count| count as f64);
                measurement.uncertainty = mismatches.map(|_| 0.0);
                measurement.pins = pins.iter().map(Pin::to_string).collect();
                match mismatches {
                    Some(count) => {
                        (if_limited(if count == 0 { Verdict::Pass } else { Verdict::Fail }), detail)
                    }
                    None => (
                        if_limited(Verdict::NotTested),
                        limited
                            .then(|| "the commands so far do not say what it should be".to_owned()),
                    ),
                }
            }
            Finding::NoSignal(why) => (if_limited(Verdict::Fail), Some(why)),
            Finding::NotMeasurable(why) | Finding::Suspect(why) => (Verdict::NotTested, Some(why)),
            Finding::NotTaken(why) => (Verdict::Error, Some(why)),
        };
        // It has a limit, which could not be applied.
        if !limited
            && limit.basis != Basis::None
            && limit.unit.is_some()
            && measurement.verdict == Verdict::Recorded
        {
            (measurement.verdict, measurement.detail) =
                (Verdict::NotTested, Some(format!("needs {}", measurement.conditions)));
        }
        measurement
    }

    /// Judges whether the part worked with a parameter set to `tried`, which is its limit or easier.
    pub fn stress(
        &self,
        name: &str,
        (parameter, tried): (Parameter, f64),
        limit: &Limit,
        finding: Finding,
    ) -> Measurement {
        // The limit gave the stimulus. What is judged is a behaviour.
        let unit = limit.unit.filter(|_| !limit.fits(Some(parameter.unit())));
        let mut measurement =
            self.measurement(name, None, &Limit { unit, ..limit.clone() }, finding);
        let is_gross =
            eased(parameter, limit).is_none_or(|gross| !is_harder(parameter, tried, gross));
        let (verdict, why) = match measurement.verdict {
            Verdict::Recorded if limit.basis != Basis::None => (Verdict::NotTested, format!("needs {}", measurement.conditions)),
            Verdict::Fail if limit.assumed && !is_gross => (
                Verdict::ConditionalFail,
                "this limit rests on a figure that the datasheet does not give, and the part only just misses it".to_owned(),
            ),
            _ => return measurement,
        };
        (measurement.verdict, measurement.detail) = (verdict, Some(why));
        measurement
    }

    /// Judges the hardest value of a parameter at which the part was seen to work.
    ///
    /// The limit binds the master, so the part must cope with at least that much. The limit itself
    /// was tried, which leaves no doubt for a guard band to cover.
    pub fn margin(
        &self,
        name: &str,
        parameter: Parameter,
        limit: &Limit,
        finding: Finding,
    ) -> Measurement {
        let rated = parameter.rated(&limit.bounds);
        let (min, max) = if parameter.harder_upwards() { (rated, None) } else { (None, rated) };
        let turned = Limit {
            bounds: Bounds { min, typ: None, max },
            off_condition: None,
            resolution: Some(f64::INFINITY),
            by_design: false,
            ..limit.clone()
        };
        Self { rule: Rule::Simple, ..*self }.measurement(
            name,
            Some(parameter.unit()),
            &turned,
            finding,
        )
    }

    fn worst(
        &self,
        into: &mut Measurement,
        values: &[Value],
        bounds: &Bounds,
        limit: &Limit,
        doubt: Option<&Doubt>,
    ) -> (Verdict, Option<String>) {
        let doubted =
            |value: &Value| doubt.filter(|doubt| self.is_in_doubt(value.estimate, doubt, limit));
        let verdict = |value: &Value| match doubted(value) {
            Some(_) => Verdict::ConditionalFail,
            None => self.verdict(value.estimate, bounds, limit),
        };
        // One value that cannot be settled keeps the rest from passing for all.
        let weight = |value: &Value| match verdict(value) {
            Verdict::NotTested => (Verdict::Pass, 1),
            verdict => (verdict, 0),
        };
        let slack = |value: &Value| {
            margin(value.estimate.value, bounds).unwrap_or(-value.estimate.value.abs())
        };
        let Some(worst) = values
            .iter()
            .max_by(|a, b| weight(a).cmp(&weight(b)).then(slack(b).total_cmp(&slack(a))))
        else {
            return (Verdict::Error, Some("there was nothing to measure".to_owned()));
        };
        let finite = |number: f64| number.is_finite().then_some(number);
        (into.value, into.uncertainty) =
            (finite(worst.estimate.value), finite(worst.estimate.uncertainty));
        let all = || values.iter().map(|value| value.estimate.value);
        let extremes =
            all().reduce(f64::min).and_then(finite).zip(all().reduce(f64::max).and_then(finite));
        into.extremes = extremes.filter(|_| values.len() > 1).map(Into::into);
        let verdict = verdict(worst);
        let failing: Vec<&Value> =
            values.iter().filter(|value| weight(value).0 == Verdict::Fail).collect();
        into.pins =
            failing.iter().filter_map(|value| value.pin).map(|pin| pin.to_string()).collect();
        into.pins.dedup();
        let which = match (values.len(), failing.len()) {
            (1, _) => worst.label.clone(),
            (count, 0) => format!("{}, the worst of {count}", worst.label),
            (count, out) => format!("{}, the worst of {count}, of which {out} failed", worst.label),
        };
        let why = match verdict {
            Verdict::NotTested => TOO_UNCERTAIN,
            Verdict::Error => "the value is not a number",
            _ => doubted(worst).map_or("", |doubt| &doubt.why),
        };
        let parts: Vec<&str> =
            [which.as_str(), why].into_iter().filter(|part| !part.is_empty()).collect();
        (verdict, (!parts.is_empty()).then(|| parts.join(": ")))
    }

    fn is_in_doubt(&self, estimate: Estimate, doubt: &Doubt, limit: &Limit) -> bool {
        let fails = |bounds| self.verdict(estimate, bounds, limit) == Verdict::Fail;
        fails(&doubt.inner) && !fails(&doubt.outer)
    }

    /// ILAC-G8:09/2019, section 4.2. Each boundary belongs to the better verdict.
    pub(super) fn verdict(&self, estimate: Estimate, bounds: &Bounds, limit: &Limit) -> Verdict {
        let Estimate { value, uncertainty } = estimate;
        if !value.is_finite() || uncertainty.is_nan() {
            return Verdict::Error;
        }
        let Some(margin) = margin(value, bounds) else { return Verdict::Recorded };
        let good_enough =
            limit.resolution.unwrap_or(tolerance(bounds) / CAPABILITY).max(margin / CAPABILITY);
        match self.rule {
            _ if margin < -CLEARLY_OUT * uncertainty => Verdict::Fail,
            _ if margin < -uncertainty && uncertainty > good_enough => Verdict::ConditionalFail,
            _ if margin < -uncertainty => Verdict::Fail,
            _ if uncertainty > good_enough => Verdict::NotTested,
            _ if limit.by_design => Verdict::Pass,
            Rule::Simple if margin >= 0.0 => Verdict::Pass,
            Rule::Simple => Verdict::Fail,
            Rule::Guarded if margin >= uncertainty => Verdict::Pass,
            Rule::Guarded if margin >= 0.0 => Verdict::ConditionalPass,
            Rule::Guarded => Verdict::ConditionalFail,
        }
    }
}

pub(super) fn is_harder(parameter: Parameter, value: f64, than: f64) -> bool {
    if parameter.harder_upwards() { value > than } else { value < than }
}

fn mismatch(name: &str, unit: Option<Unit>, limit: &Limit) -> Finding {
    let kind = |unit: Option<Unit>| unit.map_or("a behaviour", Unit::kind);
    Finding::NotTaken(format!(
        "`{name}` is {}, but the limit `{}` is for {}; correct that limit's unit",
        kind(unit),
        limit.id,
        kind(limit.unit)
    ))
}

/// How far inside the nearer end a value is; `None` with no limit.
fn margin(value: f64, bounds: &Bounds) -> Option<f64> {
    [bounds.min.map(|min| value - min), bounds.max.map(|max| max - value)]
        .into_iter()
        .flatten()
        .reduce(f64::min)
}

/// Half the width of a limit; for a one-sided one, its distance from typical or from zero.
fn tolerance(bounds: &Bounds) -> f64 {
    match (bounds.min, bounds.max) {
        (Some(min), Some(max)) => (max - min) / 2.0,
        (min, max) => (min.or(max).unwrap_or(0.0) - bounds.typ.unwrap_or(0.0)).abs(),
    }
}

#[cfg(test)]
mod tests {
    use Verdict::*;

    use lcdrig_spec::limit::Conditions;

    use super::*;

    fn limit(min: Option<f64>, max: Option<f64>) -> Limit {
        Limit {
            id: "row".to_owned(),
            title: String::new(),
            basis: Basis::Datasheet,
            source: String::new(),
            unit: Some(Unit::Hertz),
            bounds: Bounds { min, typ: None, max },
            conditions: Conditions::default(),
            off_condition: None,
            resolution: None,
            by_design: false,
            assumed: false,
            note: None,
            untested: None,
        }
    }

    fn judged(rule: Rule, limit: &Limit, values: &[(f64, f64)]) -> Measurement {
        let value = |&(value, u): &(f64, f64)| Value::from(Estimate::new(value, u));
        let judge = Judge {
            rule,
            actual: Actual { vdd: Some(3.3), ..Actual::default() },
            about: About::Part,
        };
        judge.measurement(
            "x",
            Some(Unit::Hertz),
            limit,
            Finding::Values(values.iter().map(value).collect()),
        )
    }

    #[test]
    fn the_guard_band_gives_ilac_g8s_four_statements_at_both_ends() {
        let row = limit(Some(72.0), Some(88.0));
        for (value, guarded, simple) in [
            (87.0, Pass, Pass),
            (87.5, ConditionalPass, Pass),
            (88.0, ConditionalPass, Pass),
            (89.0, ConditionalFail, Fail),
            (89.1, Fail, Fail),
            (72.5, ConditionalPass, Pass),
            (71.5, ConditionalFail, Fail),
            (70.9, Fail, Fail),
        ] {
            assert_eq!(judged(Rule::Guarded, &row, &[(value, 1.0)]).verdict, guarded, "{value}");
            assert_eq!(judged(Rule::Simple, &row, &[(value, 1.0)]).verdict, simple, "{value}");
        }
    }

    #[test]
    fn a_coarse_value_is_untested_unless_it_is_clearly_out_or_far_inside() {
        let verdict = |row: &Limit, value, u| judged(Rule::Guarded, row, &[(value, u)]).verdict;
        let frame = limit(Some(72.0), Some(88.0));
        assert_eq!(verdict(&frame, 80.0, 5.0), NotTested);
        assert_eq!(verdict(&frame, 92.0, 5.0), NotTested);
        assert_eq!(verdict(&frame, 94.0, 5.0), ConditionalFail);
        assert_eq!(verdict(&frame, 96.0, 5.0), Fail);
        assert_eq!(verdict(&frame, 40.0, 5.0), Fail);
        assert_eq!(verdict(&frame, 80.0, f64::INFINITY), NotTested);
        let setup = limit(Some(100e-9), None);
        assert_eq!(verdict(&setup, 4e-6, 250e-9), Pass);
        assert_eq!(verdict(&setup, 500e-9, 250e-9), NotTested);
    }

    #[test]
    fn a_value_in_another_unit_than_its_limit_is_not_judged() {
        let row = limit(Some(72.0), Some(88.0));
        let judge = Judge { rule: Rule::Guarded, actual: Actual::default(), about: About::Part };
        let volts = judge.measure(Measure::Vlcd, &row, Finding::value(Estimate::new(80.0, 0.1)));
        assert_eq!((volts.verdict, volts.max), (Error, None));
        let works = || Finding::faults("works", &[]);
        assert_eq!(judge.measure(Measure::Ack, &row, works()).verdict, Error);
        assert_eq!(judge.stress("x", (Parameter::Low, 72.0), &row, works()).verdict, Error);
        assert_eq!(judge.stress("x", (Parameter::ClockRate, 88.0), &row, works()).verdict, Pass);
    }

    #[test]
    fn a_limit_that_rests_on_an_assumption_fails_only_a_gross_error() {
        let row = Limit { assumed: true, ..limit(Some(72.0), Some(88.0)) };
        for (value, verdict) in [
            (80.0, Pass),
            (95.0, ConditionalFail),
            (40.0, ConditionalFail),
            (140.0, Fail),
            (30.0, Fail),
        ] {
            assert_eq!(judged(Rule::Guarded, &row, &[(value, 0.1)]).verdict, verdict, "{value}");
        }
    }

    #[test]
    fn nan_never_passes() {
        let row = limit(None, Some(88.0));
        assert_eq!(judged(Rule::Simple, &row, &[(80.0, 0.1), (f64::NAN, 0.1)]).verdict, Error);
        assert_eq!(judged(Rule::Simple, &row, &[(80.0, f64::NAN)]).verdict, Error);
    }

    #[test]
    fn one_unsettled_value_keeps_a_group_from_passing() {
        let row = limit(Some(72.0), Some(88.0));
        assert_eq!(judged(Rule::Guarded, &row, &[(86.0, 0.1), (80.0, 6.0)]).verdict, NotTested);
    }

    #[test]
    fn a_stimulus_on_its_limit_by_design_is_not_doubted() {
        let clock = Limit { by_design: true, ..limit(None, Some(400e3)) };
        assert_eq!(judged(Rule::Guarded, &clock, &[(400.5e3, 1e3)]).verdict, Pass);
        assert_eq!(judged(Rule::Guarded, &clock, &[(402e3, 1e3)]).verdict, Fail);
    }

    #[test]
    fn off_its_conditions_a_value_meets_the_wider_house_limit_or_is_not_tested() {
        let mut row = limit(Some(72.0), Some(88.0));
        row.conditions.vdd = Some("4 V ± 5 %".parse().unwrap());
        assert_eq!(judged(Rule::Guarded, &row, &[(40.0, 0.1)]).verdict, NotTested);
        row.off_condition =
            Some((Bounds { min: Some(50.0), typ: None, max: Some(114.0) }, String::new()));
        let inside = judged(Rule::Guarded, &row, &[(70.0, 0.1)]);
        assert_eq!(
            (inside.verdict, inside.basis, inside.on_condition),
            (Pass, Basis::House, false)
        );
        assert_eq!(judged(Rule::Guarded, &row, &[(40.0, 0.1)]).verdict, Fail);
        for rule in [Rule::Guarded, Rule::Simple] {
            let between = judged(rule, &row, &[(80.0, 0.1), (103.0, 0.1)]);
            let detail = between.detail.unwrap();
            assert_eq!((between.verdict, between.value), (ConditionalFail, Some(103.0)));
            assert!(
                detail.contains("72 Hz to 88 Hz") && detail.contains("50 Hz to 114 Hz"),
                "{detail}"
            );
        }
    }
}

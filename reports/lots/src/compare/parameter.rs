//! Compares one value that has a size.

use lcdrig_record::Verdict;
use lcdrig_spec::Problem;
use lcdrig_spec::quantity::Unit;

use super::drift::BenchOffset;
use super::measurement::{ComparedMeasurement, waveforms};
use super::remedy::Remedy;
use crate::documents::comparison::{Kind, MoreParts, Outcome, Parameter, Tost};
use crate::documents::measurement::{Better, Distribution, Limits, Tolerance};
use crate::merge::{Reading, Series};
use crate::phrase::count;
use crate::rules::{FEWEST_PARTS, Rules};
use crate::stats::{self, Moments, Welch};
use crate::wording::{PrintedLimit, lead_in, range, roughly, rounded};

/// Beyond this many parts on a side, more are not a remedy.
pub(super) const MOST_PARTS: usize = 500;
/// A forecast leaves this many standard errors to spare, so that it comes true four times in five.
const SPARE: f64 = 0.84;
/// A search that knows a part's edge to no better than this share of the margin cannot be relied on to settle it.
const COARSE_SEARCH: f64 = 0.5;

/// The tests on a shift of the mean.
#[derive(Debug, Clone, Copy)]
struct Shift {
    margin: f64,
    better: Better,
    /// The standard uncertainty of the offset between the two sides' benches.
    bias: f64,
}

impl Shift {
    /// For a rise and for a fall of the mean, whether it does harm.
    fn harms(&self) -> (bool, bool) {
        (self.better != Better::Higher, matches!(self.better, Better::Higher | Better::Neither))
    }

    /// How far a difference goes in a harmful direction.
    fn harm(&self, difference: f64) -> f64 {
        match self.harms() {
            (true, true) => difference.abs(),
            (true, false) => difference,
            _ => -difference,
        }
    }

    /// The p-value for the harm being within the margin.
    fn p_within(&self, welch: &Welch) -> f64 {
        let harm = Welch { difference: self.harm(welch.difference), ..*welch };
        match welch.error == 0.0 {
            true => f64::from(harm.difference > self.margin),
            false => harm.p_below(self.margin),
        }
    }

    /// Whether there is a shift at all, at the `strict` risk, and it is beyond the margin.
    fn is_shown(&self, welch: &Welch, alpha: f64, strict: f64) -> bool {
        let harm = Welch { difference: self.harm(welch.difference), ..*welch };
        harm.p_above(0.0) < strict / 2.0 && harm.p_above(self.margin) < alpha
    }
}

/// The uncertainty of a search for the shortest time that works, if that is too coarse for a margin.
///
/// A master with loose timing gives such values. They still show that each part works at its limit.
fn coarse_search(series: [&Series<'_>; 2], margin: f64) -> Option<f64> {
    let readings = || series.iter().flat_map(|side| side.taken());
    let passed = readings().all(|one| {
        one.description.is_last_working
            && matches!(one.description.unit, Unit::Second | Unit::Hertz)
            && one.verdict == Verdict::Pass
    });
    let widest = readings().map(|one| one.uncertainty).reduce(f64::max);
    widest.filter(|widest| passed && *widest > COARSE_SEARCH * margin)
}

/// `strict` is the risk that this measurement may take of showing a difference by chance.
pub(super) fn judge(
    reference: &Series<'_>,
    candidate: &Series<'_>,
    rules: &Rules,
    strict: f64,
) -> Result<(ComparedMeasurement<Parameter>, BenchOffset), Problem> {
    let (subject, unit) = (&reference.subject, reference.description.unit);
    let (treatment, (limits, _)) = (rules.treatment(subject), reference.limits());
    let sides = [reference.distribution(), candidate.distribution()];
    let better = treatment.better(&limits);
    let margin = treatment.margin(subject, unit, &limits, sides[0].mean.unwrap_or(0.0))?;
    let offset = BenchOffset::of([reference, candidate], better, rules, strict);
    let shift = Shift { margin, better, bias: offset.bias };
    let compared = sides.each_ref().map(|side| {
        side.values.iter().map(|point| limits.compared(better, point.value)).collect::<Vec<_>>()
    });
    let moments = compared.each_ref().map(|values| Moments::of(values));
    let welch = moments[0].zip(moments[1]).map(|(a, b)| Welch::new(a, b, shift.bias));
    let difference = stats::mean(&compared[1]).zip(stats::mean(&compared[0])).map(|(b, a)| b - a);
    let tost = welch.map(|welch| {
        let (low, high) = welch.interval(rules.alpha());
        Tost { difference: welch.difference, low, high, p: shift.p_within(&welch) }
    });
    let tolerance = sides[1]
        .moments()
        .map(|moments| Tolerance::of(moments, &limits, sides[1].uncertainty, rules));
    // The worst pin under the candidate's own limit need not be the worst under the reference's.
    let slack = |reading: &Reading| {
        let values = reading.value.into_iter().chain(reading.extremes.into_iter().flatten());
        let slacks = values.filter_map(|value| stats::slack(value, limits.min, limits.max));
        slacks.fold(f64::INFINITY, f64::min)
    };
    let outside: Vec<&Reading> =
        candidate.taken().filter(|one| slack(one) < -one.uncertainty).collect();
    let near = candidate.taken().filter(|one| slack(one) < one.uncertainty).count();

    let mean =
        |side: &Distribution| side.mean.map_or("no value".to_owned(), |mean| rounded(unit, mean));
    let verb = match lead_in(&subject.name) {
        "" => "has ".to_owned(),
        words if words.starts_with("works") => words.to_owned(),
        words => format!("is {words}"),
    };
    let means = match (better, compared.each_ref().map(|values| stats::mean(values))) {
        (Better::Nearer, [Some(a), Some(b)]) => {
            format!(
                "the candidate is {} from the ideal, and the reference {}",
                roughly(unit, b),
                roughly(unit, a)
            )
        }
        _ => format!(
            "the candidate {verb}{}, and the reference {}",
            mean(&sides[1]),
            mean(&sides[0])
        ),
    };
    let (margin_text, limit) =
        (roughly(unit, margin), PrintedLimit::of(subject, unit, &limits).ends());
    let shifted = welch.is_some_and(|welch| shift.is_shown(&welch, rules.alpha(), strict))
        && sides.iter().all(|side| side.n >= FEWEST_PARTS);
    let absent = |series: &Series<'_>| series.taken().filter(|r| r.value.is_none()).count();
    let reference_fails = reference.failed().next().is_some();
    let beyond = format!(
        "{} of {} {} outside the reference's limit ({limit})",
        outside.len(),
        count(sides[1].n, "part"),
        if outside.len() == 1 { "is" } else { "are" }
    );
    let looks_shifted =
        difference.is_some_and(|difference| shift.harm(difference) > margin + 2.0 * shift.bias);
    let coarse = [reference, candidate].into_iter().find(|series| series.tested() == 0);

    let (mut kind, mut more, mut remedy) = (Kind::Shift, None, Remedy::Other);
    let (outcome, finding) = if absent(candidate) > 0 && absent(reference) == 0 {
        kind = Kind::Behaviour;
        let why = candidate.taken().find(|reading| reading.value.is_none()).map(Reading::explained);
        (
            Outcome::Different,
            format!("{} on {}", why.unwrap_or_default(), count(absent(candidate), "part")),
        )
    } else if !outside.is_empty() && !reference_fails {
        kind = Kind::Limit;
        let also = if shifted {
            format!(". The shift is beyond the margin of {margin_text}")
        } else {
            String::new()
        };
        (Outcome::Different, format!("{means}{also}. {beyond}"))
    } else if shifted {
        (Outcome::Different, format!("{means}. The shift is beyond the margin of {margin_text}"))
    } else if absent(reference) > 0 {
        (
            Outcome::Undecided,
            format!("the reference has no value on {}", count(absent(reference), "part")),
        )
    } else if let Some(series) = coarse.filter(|_| !looks_shifted) {
        (Outcome::NotCompared, series.lack())
    } else if near > 0 {
        remedy = Remedy::Instrument;
        (
            Outcome::Undecided,
            format!(
                "the bench cannot tell whether {} within the reference's limit ({limit})",
                if near == 1 { "one part is".to_owned() } else { format!("{near} parts are") }
            ),
        )
    } else {
        let within = tost.is_some_and(|tost| tost.p < rules.alpha());
        let fits = tolerance.is_some_and(|interval| interval.within_limits != Some(false));
        let no_shift = Welch { difference: 0.0, error: shift.bias, freedom: f64::INFINITY };
        let too_coarse = tost.is_some() && !within && shift.p_within(&no_shift) >= rules.alpha();
        if !(within && fits) {
            let forecast = |shift: &Shift| forecast(shift, moments, &sides, &limits, rules, strict);
            more = forecast(&shift).filter(|_| !too_coarse);
            remedy = match more {
                Some(_) => Remedy::MoreParts,
                None if too_coarse || forecast(&Shift { bias: 0.0, ..shift }).is_some() => {
                    Remedy::Instrument
                }
                None => Remedy::Other,
            };
        }
        match tost {
            Some(_) if too_coarse => (
                Outcome::Undecided,
                format!(
                    "{means}. The benches' uncertainty of {} is too large for the margin of {margin_text}",
                    roughly(unit, 2.0 * shift.bias)
                ),
            ),
            Some(Tost { low, high, .. }) if !within => (
                Outcome::Undecided,
                format!(
                    "{means}. The shift may be {} to {}, and the margin is {margin_text}",
                    roughly(unit, low),
                    roughly(unit, high)
                ),
            ),
            Some(_) if !fits => {
                let interval = tolerance.map(|interval| range(unit, interval.low, interval.high));
                (
                    Outcome::Undecided,
                    format!(
                        "the candidate's tolerance interval, {}, is not clearly within the reference's limit ({limit})",
                        interval.unwrap_or_default()
                    ),
                )
            }
            Some(tost) if shift.harm(tost.difference) < -margin => {
                (Outcome::Better, format!("{means}. That shift does no harm"))
            }
            Some(_) => (
                Outcome::Equivalent,
                format!("{means}. The shift is within the margin of {margin_text}"),
            ),
            None => (Outcome::Undecided, format!("{means}. There are too few parts to tell")),
        }
    };
    // The edge lies on the far side of such a value from the limit, so no part is near that.
    let looks_alike = difference.is_some_and(|difference| shift.harm(difference) <= margin)
        && candidate.taken().all(|one| slack(one) >= 0.0);
    let unresolved = coarse_search([reference, candidate], margin)
        .filter(|_| outcome == Outcome::Undecided && looks_alike);
    let (outcome, finding) = match unresolved {
        Some(uncertainty) => {
            more = None;
            let finding = format!(
                "{means}. Every part works at its limit, but the bench finds where it stops only to {}, and the margin is {margin_text}",
                roughly(unit, uncertainty)
            );
            (Outcome::NotCompared, finding)
        }
        None => (outcome, finding),
    };
    let typical = |series: &Series<'_>, side: &Distribution| {
        let off = |reading: &&Reading| {
            reading.value.zip(side.mean).map_or(f64::INFINITY, |(v, mean)| (v - mean).abs())
        };
        let with_capture = series.taken().filter(|reading| reading.capture.is_some());
        with_capture.min_by(|a, b| off(a).total_cmp(&off(b))).map(|reading| reading.part)
    };
    let worst =
        outside.iter().min_by(|a, b| slack(a).total_cmp(&slack(b))).map(|reading| reading.part);
    let shown = [typical(reference, &sides[0]), worst.or(typical(candidate, &sides[1]))];
    let suspicious = looks_shifted
        || (near > 0 && unresolved.is_none())
        || candidate.taken().any(|r| r.verdict > Verdict::Pass);
    let outside = outside.iter().map(|reading| reading.part).collect();
    let [reference_values, candidate_values] = sides;
    let compared = ComparedMeasurement {
        kind,
        more,
        remedy,
        suspicious,
        parts: [reference.tested(), candidate.tested()],
        result: Parameter {
            subject: subject.clone(),
            outcome,
            finding,
            unit,
            limits,
            margin,
            better,
            tost,
            tolerance,
            outside,
            reference: reference_values,
            candidate: candidate_values,
            waveforms: waveforms([reference, candidate], shown),
        },
    };
    Ok((compared, offset))
}

/// The further parts that would settle it either way, if means and spreads stay as they are.
fn forecast(
    shift: &Shift,
    moments: [Option<Moments>; 2],
    sides: &[Distribution; 2],
    limits: &Limits,
    rules: &Rules,
    strict: f64,
) -> Option<MoreParts> {
    let mut sizes = [sides[0].n.max(rules.reference_parts), sides[1].n.max(rules.candidate_parts)];
    let more = |sizes: [usize; 2]| MoreParts {
        reference: sizes[0] - sides[0].n,
        candidate: sizes[1] - sides[1].n,
    };
    // Spreads from so few parts say nothing about what it would take.
    let ([Some(reference), Some(candidate)], Some(raw)) = (moments, sides[1].moments()) else {
        return Some(more(sizes));
    };
    if sides.iter().any(|side| side.n < FEWEST_PARTS) {
        return Some(more(sizes));
    }
    while sizes.iter().all(|size| *size <= MOST_PARTS) {
        let grown = [Moments { n: sizes[0], ..reference }, Moments { n: sizes[1], ..candidate }];
        let welch = Welch::new(grown[0], grown[1], shift.bias);
        let sampling = Welch::new(grown[0], grown[1], 0.0).error;
        let moved = |by: f64| Shift { margin: shift.margin + by * sampling, ..*shift };
        let within = moved(-SPARE).p_within(&welch) < rules.alpha();
        let fits = || {
            let interval =
                Tolerance::of(Moments { n: sizes[1], ..raw }, limits, sides[1].uncertainty, rules);
            interval.within_limits != Some(false)
        };
        if (within && fits()) || moved(SPARE).is_shown(&welch, rules.alpha(), strict) {
            return Some(more(sizes));
        }
        // The next parts go where they narrow the interval most.
        let gain = |side: Moments| side.deviation / side.n as f64;
        let side = usize::from(within || gain(grown[1]) > gain(grown[0]));
        sizes[side] += sizes[side].div_ceil(8);
    }
    None
}

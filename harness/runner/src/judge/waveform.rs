//! Measures from the LCD analysis, with the capture path's errors added to the capture's own.

use lcdrig_signal::Estimate;
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;

use super::capture::{AnalysedCapture, pin_of};
use super::finding::{Finding, Value, bounded};
use super::frames::{self, Located, OddLevel};
use super::{banks, com_order, diagnosis, levels, pixels};

/// No datasheet gives the resistance behind the middle levels, so a probe's loading is bounded with this.
const LADDER_OHMS: f64 = 100e3;
/// The most probes that are taken to be on one level. Paths with more channels have buffers.
const MOST_SHARING: usize = 4;

/// What a measure needs besides the capture.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context<'s, 'a> {
    pub reference: Option<&'s AnalysedCapture<'a>>,
    pub equals: Option<&'s str>,
    /// Whether a known load is on the pins, so that its slow edges count.
    pub loaded: bool,
    /// Whether Von and Voff are wanted in volts, and not over their ideal.
    pub in_volts: bool,
}

/// Whether a measure speaks for each captured pin, so that pins with no probe leave it unfinished.
pub(crate) fn spans_pins(measure: Measure) -> bool {
    matches!(
        measure,
        Measure::Von | Measure::Voff | Measure::Dc | Measure::DarkRms | Measure::RestLevel
    )
}

pub(crate) fn measure(
    measure: Measure,
    analysed: &AnalysedCapture<'_>,
    context: Context<'_, '_>,
) -> Finding {
    let finding = try_measure(measure, analysed, context).unwrap_or_else(|finding| finding);
    if measure == Measure::VlcdRatio { levels::with_vlcd_probe(analysed, finding) } else { finding }
}

fn try_measure(
    measure: Measure,
    analysed: &AnalysedCapture<'_>,
    context: Context<'_, '_>,
) -> Result<Finding, Finding> {
    if analysed.pins.is_empty() {
        return Err(Finding::NotMeasurable("needs probes on the pins of this capture".to_owned()));
    }
    if measure == Measure::SharedPin {
        return levels::shared_pin(analysed);
    }
    if analysed.conclusive && analysed.source.is_none() {
        return Err(Finding::NotMeasurable(
            "the part takes VLCD from its pin, which this bench cannot feed".to_owned(),
        ));
    }
    let (analysis, expected) = (&analysed.analysis, analysed.expected.settings);
    let source =
        || analysed.source.ok_or(Finding::NotMeasurable("needs the supply voltage".to_owned()));
    let fraction = |denominator: u8| match denominator {
        1 => "static".to_owned(),
        _ => format!("1/{denominator}"),
    };
    Ok(match measure {
        Measure::Display if analysed.expected.swaps_banks() => banks::in_turn(analysed),
        Measure::Display => diagnosis::display(&[analysed]),
        Measure::ComOrder => com_order::com_order(analysed, expected.duty.map(|duty| duty.coms())),
        Measure::Duty => Finding::matching(
            fraction(found(analysed, analysis.duty, "the duty")?),
            expected.duty.map(|duty| duty.to_string()),
        ),
        Measure::Bias => Finding::matching(
            fraction(found(analysed, analysis.bias, "the bias")?),
            expected.bias.map(|bias| bias.to_string()),
        ),
        Measure::DriveType if analysis.duty == Some(1) => {
            Finding::NotMeasurable("static drive is the same in type A and in type B".to_owned())
        }
        Measure::DriveType => Finding::matching(
            found(analysed, analysis.duty, "the drive type")
                .map(|_| analysis.drive.map_or("other".to_owned(), |drive| format!("{drive:?}")))?,
            context.equals.map(str::to_uppercase),
        ),
        Measure::FrameFrequency => {
            let usual = found(analysed, analysis.frame_hz, "the frame frequency")?;
            let per_repeat = analysed.frames_per_repeat(analysis.drive);
            frame_frequency(analysed, (usual, per_repeat), analysed.frames())
        }
        Measure::BlinkFrequency => match analysis.blink_hz {
            None if !analysed.would_show_blink() => Finding::NotMeasurable(
                "the COMs run on, so the blink needs an analog capture of a lit SEG".to_owned(),
            ),
            None if analysis.driven && analysed.conclusive => {
                Finding::NoSignal("the display does not blink".to_owned())
            }
            rate => {
                Finding::value(timed(analysed, found(analysed, rate, "the blink rate")?.into()))
            }
        },
        Measure::Vlcd => Finding::value(vlcd(analysed)?),
        Measure::VlcdRatio => {
            let usual = found(analysed, analysis.vlcd, "VLCD")?;
            let values = frames::vlcds(usual, analysed.steady_frames());
            match context.reference {
                Some(reference) => {
                    let ratio = over_reference(analysed, usual, reference)?;
                    each(values, |vlcd| {
                        let Estimate { value, uncertainty } = ratio.estimate;
                        let estimate = match vlcd.estimate == usual {
                            true => ratio.estimate,
                            false => vlcd.estimate.scaled(value / usual.value).widened(uncertainty),
                        };
                        Value { estimate, fixed: ratio.fixed, ..vlcd }
                    })
                }
                None => vlcd_ratio(analysed, values, source()?),
            }
        }
        Measure::VlcdPinRatio => levels::vlcd_pin_ratio(analysed, &vlcd(analysed)?)?,
        Measure::BiasLevelError => level_errors(analysed)?,
        Measure::Von | Measure::Voff if context.in_volts => {
            pixels::volts(measure == Measure::Von, analysed, context.loaded)?
        }
        Measure::Von | Measure::Voff | Measure::Dc => {
            pixels::measure(measure, analysed, context.loaded)?
        }
        Measure::RestLevel => levels::rest_level(analysed, source()?),
        Measure::DarkRms => levels::dark_rms(analysed)?,
        Measure::Int => levels::int(analysed, source()?.value, context.equals)?,
        Measure::ScanWindowError => levels::scan_window_error(analysed, context.reference)?,
        _ => Finding::NotTaken(format!("`{measure}` is not taken from a capture")),
    })
}

/// A value that the analysis should have, or whose fault it is that it has not.
pub(super) fn found<T>(
    analysed: &AnalysedCapture<'_>,
    value: Option<T>,
    what: &str,
) -> Result<T, Finding> {
    value.ok_or_else(|| {
        let has_com = analysed.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
        if analysed.conclusive && has_com && !analysed.analysis.driven {
            return Finding::NoSignal(diagnosis::why_undriven(analysed));
        }
        let why = analysed
            .analysis
            .warnings
            .first()
            .map_or(String::new(), |warning| format!(": {}", warning.detail));
        Finding::NotMeasurable(format!("the capture cannot show {what}{why}"))
    })
}

fn vlcd(analysed: &AnalysedCapture<'_>) -> Result<Value, Finding> {
    let vlcd = found(analysed, analysed.analysis.vlcd, "VLCD")?;
    Ok(with_errors(analysed, vlcd.into(), true))
}

/// The `usual` VLCD over that of a reference capture. It is taken pin by pin, because gain cancels
/// only within one channel, and the two captures may weigh their channels differently.
fn over_reference(
    analysed: &AnalysedCapture<'_>,
    usual: Estimate,
    reference: &AnalysedCapture<'_>,
) -> Result<Value, Finding> {
    let ratio = |(pin, _)| {
        let [own, theirs] = [analysed, reference]
            .map(|one| Some(with_errors(one, frames::swing(one, pin)?.into(), false)));
        Some(own?.over(&theirs?))
    };
    let ratios: Vec<Value> = analysed.outputs().filter_map(ratio).collect();
    if ratios.is_empty() {
        return Ok(with_errors(analysed, usual.into(), true).over(&vlcd(reference)?));
    }
    let weight = |ratio: &Value| ratio.estimate.uncertainty.max(f64::EPSILON).powi(-2);
    let total: f64 = ratios.iter().map(weight).sum();
    let mean = |part: fn(&Value) -> f64| {
        ratios.iter().map(|ratio| weight(ratio) * part(ratio)).sum::<f64>() / total
    };
    let estimate = Estimate::new(mean(|it| it.estimate.value), mean(|it| it.estimate.uncertainty));
    Ok(Value { fixed: mean(|it| it.fixed), ..estimate.into() })
}

/// VLCD is a swing on one channel, so that channel's offset is no part of its error.
fn with_errors(analysed: &AnalysedCapture<'_>, vlcd: Value, with_gain: bool) -> Value {
    let gain = if with_gain { analysed.accuracy.gain.0 } else { 0.0 };
    let most = vlcd.estimate.value * gain.hypot(analysed.accuracy.linearity.0);
    vlcd.with_fixed(bounded(most))
}

fn timed(analysed: &AnalysedCapture<'_>, rate: Value) -> Value {
    let most = rate.estimate.value * analysed.accuracy.timebase.0;
    rate.with_fixed(bounded(most))
}

fn each(values: Vec<Value>, change: impl Fn(Value) -> Value) -> Finding {
    Finding::Values(values.into_iter().map(change).collect())
}

/// The frame frequency of some frames, and that of the worst of them. Their waveform repeats at
/// the `usual` rate, after `per_repeat` of the datasheet's frames.
pub(crate) fn frame_frequency<'s>(
    analysed: &AnalysedCapture<'_>,
    (usual, per_repeat): (Estimate, f64),
    frames: impl Iterator<Item = Located<'s>>,
) -> Finding {
    each(frames::rates(usual, frames), |rate| {
        timed(analysed, Value { estimate: rate.estimate.scaled(per_repeat), ..rate })
    })
}

/// Some values of VLCD, over the voltage that it is made from.
pub(crate) fn vlcd_ratio(
    analysed: &AnalysedCapture<'_>,
    vlcds: Vec<Value>,
    source: Estimate,
) -> Finding {
    each(vlcds, |vlcd| with_errors(analysed, vlcd, true).over(&Value::set_by_bench(source)))
}

/// The greatest error of a middle level, as a share of VLCD, that gain and offset do not explain.
fn level_error(analysed: &AnalysedCapture<'_>, ratio: f64) -> f64 {
    analysed.accuracy.linearity.0.hypot(loading(analysed, ratio, 1))
}

/// How far some probes can pull a level down, as a share of VLCD.
pub(super) fn loading(analysed: &AnalysedCapture<'_>, ratio: f64, probes: usize) -> f64 {
    ratio * LADDER_OHMS / (LADDER_OHMS + analysed.accuracy.impedance.0 / probes as f64)
}

/// The most that one channel can misread a level that should be at `ideal` and reads as `seen`.
fn misreading(analysed: &AnalysedCapture<'_>) -> impl Fn(f64, f64) -> f64 {
    let coms = analysed.outputs().filter(|(pin, _)| matches!(pin, Pin::Com(_))).count();
    let sharing = coms.max(analysed.outputs().count() - coms).clamp(1, MOST_SHARING);
    move |ideal, seen| {
        // A level that reads low may owe that much to the probes that share it.
        let sag = (ideal - seen).clamp(0.0, loading(analysed, ideal, sharing));
        level_error(analysed, ideal).max(analysed.accuracy.linearity.0.hypot(sag))
    }
}

/// The levels of single pins and phases that neither noise nor the instrument explains.
pub(crate) fn odd_levels<'s>(analysed: &'s AnalysedCapture<'_>) -> Vec<OddLevel<'s>> {
    frames::odd_levels(analysed, misreading(analysed))
}

/// The error of each middle level on which most pins agree, and of each level that differs.
fn level_errors(analysed: &AnalysedCapture<'_>) -> Result<Finding, Finding> {
    let bias = usize::from(found(analysed, analysed.analysis.bias, "the bias")?);
    // The probes' loading is not fixed, since it depends on the part's ladder.
    let fixed = bounded(analysed.accuracy.linearity.0);
    let value = |step: usize| {
        let (ratio, ideal) =
            ((*analysed.analysis.level_ratios.get(step)?)?, step as f64 / bias as f64);
        let most = misreading(analysed)(ideal, ratio.value);
        let estimate = Estimate::new(ratio.value - ideal, ratio.uncertainty).widened(bounded(most));
        let label = format!("level {step} is {:.4} of VLCD, against {ideal:.4}", ratio.value);
        Some(Value { label, estimate, fixed, pin: None })
    };
    let usual: Vec<Option<Value>> =
        (0..bias).map(|step| value(step).filter(|_| step > 0)).collect();
    // A level that is off on all pins alike is known best from all of them.
    let differs = |odd: &OddLevel| match usual.get(usize::from(odd.level.step)) {
        Some(Some(usual)) => {
            (odd.error.value - usual.estimate.value).abs() > odd.error.uncertainty / 2.0
        }
        _ => true,
    };
    let odd = odd_levels(analysed).into_iter().filter(differs).map(|odd| Value {
        label: odd.describe(),
        estimate: odd.error,
        fixed,
        pin: Some(pin_of(odd.level.pin)),
    });
    let values: Vec<Value> = usual.iter().flatten().cloned().chain(odd).collect();
    found(analysed, (!values.is_empty()).then_some(Finding::Values(values)), "the middle levels")
}

//! Measures from the LCD analysis, with the capture path's errors added to the capture's own.

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{Pixel, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;

use super::capture::AnalysedCapture;
use super::finding::{Finding, Value, bounded};
use super::{com_order, diagnosis, levels};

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
    try_measure(measure, analysed, context).unwrap_or_else(|finding| finding)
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
    let timed = |rate: Estimate| rate.widened(bounded(rate.value * analysed.accuracy.timebase.0));
    let fraction = |denominator: u8| format!("1/{denominator}");
    Ok(match measure {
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
        Measure::DriveType => Finding::matching(
            format!("{:?}", found(analysed, analysis.drive, "the drive type")?),
            context.equals.map(str::to_uppercase),
        ),
        Measure::FrameFrequency => {
            Finding::value(timed(found(analysed, analysis.frame_hz, "the frame frequency")?))
        }
        Measure::BlinkFrequency => match analysis.blink_hz {
            None if analysis.driven && analysed.conclusive => {
                Finding::NoSignal("the display does not blink".to_owned())
            }
            rate => Finding::value(timed(found(analysed, rate, "the blink rate")?)),
        },
        Measure::Vlcd => Finding::value(vlcd(analysed, true)?),
        Measure::VlcdRatio => Finding::value(match context.reference {
            // Both were taken on the same channels, so their gain cancels.
            Some(reference) => vlcd(analysed, false)?.over(vlcd(reference, false)?),
            None => vlcd(analysed, true)?.over(source()?),
        }),
        Measure::VlcdPinRatio => levels::vlcd_pin_ratio(analysed, vlcd(analysed, true)?)?,
        Measure::BiasLevelError => level_errors(analysed)?,
        Measure::Von | Measure::Voff | Measure::Dc => pixels(measure, analysed, context.loaded)?,
        Measure::RestLevel => levels::rest_level(analysed, source()?),
        Measure::DarkRms => levels::dark_rms(analysed)?,
        Measure::Int => levels::int(analysed, source()?.value, context.equals)?,
        Measure::ScanWindowError => levels::scan_window_error(analysed, context.reference)?,
        _ => Finding::NotTaken(format!("`{measure}` is not taken from a capture")),
    })
}

/// A value that the analysis should have, or whose fault it is that it has not.
fn found<T>(analysed: &AnalysedCapture<'_>, value: Option<T>, what: &str) -> Result<T, Finding> {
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

fn vlcd(analysed: &AnalysedCapture<'_>, with_gain: bool) -> Result<Estimate, Finding> {
    let vlcd = found(analysed, analysed.analysis.vlcd, "VLCD")?;
    let gain = if with_gain { analysed.accuracy.gain.0 } else { 0.0 };
    Ok(vlcd.widened(bounded(vlcd.value * gain.hypot(analysed.accuracy.linearity.0))))
}

/// The greatest error of a middle level, as a share of VLCD, that gain and offset do not explain.
fn level_error(analysed: &AnalysedCapture<'_>, ratio: f64) -> f64 {
    analysed.accuracy.linearity.0.hypot(loading(analysed, ratio, 1))
}

/// How far some probes can pull a level down, as a share of VLCD.
fn loading(analysed: &AnalysedCapture<'_>, ratio: f64, probes: usize) -> f64 {
    ratio * LADDER_OHMS / (LADDER_OHMS + analysed.accuracy.impedance.0 / probes as f64)
}

fn level_errors(analysed: &AnalysedCapture<'_>) -> Result<Finding, Finding> {
    let bias = usize::from(found(analysed, analysed.analysis.bias, "the bias")?);
    let coms = analysed.outputs().filter(|(pin, _)| matches!(pin, Pin::Com(_))).count();
    let sharing = coms.max(analysed.outputs().count() - coms).clamp(1, MOST_SHARING);
    let value = |step: usize| {
        let (ratio, ideal) =
            ((*analysed.analysis.level_ratios.get(step)?)?, step as f64 / bias as f64);
        // A level that reads low may owe that much to the probes that share it.
        let sag = (ideal - ratio.value).clamp(0.0, loading(analysed, ideal, sharing));
        let most = level_error(analysed, ideal).max(analysed.accuracy.linearity.0.hypot(sag));
        let estimate = Estimate::new(ratio.value - ideal, ratio.uncertainty).widened(bounded(most));
        Some(Value {
            label: format!("level {step} is {:.4} of VLCD, against {ideal:.4}", ratio.value),
            estimate,
            pin: None,
        })
    };
    let values: Vec<Value> = (1..bias).filter_map(value).collect();
    found(analysed, (!values.is_empty()).then_some(Finding::Values(values)), "the middle levels")
}

/// Von or Voff over VLCD, for N commons at bias 1/b.
fn ideal_rms(duty: u8, bias: u8, on: bool) -> f64 {
    let (commons, steps) = (f64::from(duty), f64::from(bias));
    let selected = if on { steps } else { steps - 2.0 };
    ((selected * selected + commons - 1.0) / commons).sqrt() / steps
}

fn pixels(
    measure: Measure,
    analysed: &AnalysedCapture<'_>,
    loaded: bool,
) -> Result<Finding, Finding> {
    let analysis = &analysed.analysis;
    let (duty, bias) = found(analysed, analysis.duty.zip(analysis.bias), "the drive mode")?;
    let vlcd = vlcd(analysed, false)?;
    // A pixel lies between two channels, which each sit near half of VLCD on average.
    let most =
        (analysed.accuracy.gain.0 * 0.75).hypot(level_error(analysed, 2.0 / 3.0)) * vlcd.value;
    // The worst of many pixels finds the two channels whose errors lie furthest apart, so allow for all of that.
    let (gain, offset) = (analysed.accuracy.gain.0, analysed.accuracy.offset.0);
    let dc_error = bounded(most.hypot(2f64.sqrt() * offset)).max(gain * vlcd.value + 2.0 * offset);
    // Halves of unequal length give DC that the settled levels do not show. So does a key scan, by
    // design, and so do a load's slow edges, which move the RMS as well.
    let moved = |pixel: &Pixel| (pixel.rms.value - pixel.settled_rms.value).abs();
    let of_edges = analysis.pixels.iter().map(moved).fold(0.0, f64::max);
    let is_lopsided = |Pixel { dc, settled_dc, .. }: &Pixel| {
        let explained = 2.0 * (dc.uncertainty + settled_dc.uncertainty + of_edges);
        (dc.value - settled_dc.value).abs() > explained
            && !analysed.expected.chip.command_set().has_keys
    };
    let value = |pixel: &Pixel| {
        let (rms, dc) =
            if loaded { (pixel.rms, pixel.dc) } else { (pixel.settled_rms, pixel.settled_dc) };
        let estimate = match measure {
            Measure::Dc if is_lopsided(pixel) => pixel.dc.widened(dc_error),
            Measure::Dc => dc.widened(dc_error),
            _ if pixel.on != (measure == Measure::Von) => return None,
            _ => rms.widened(bounded(most)).over(vlcd.scaled(ideal_rms(duty, bias, pixel.on))),
        };
        Some(Value {
            label: format!("COM{} to SEG{}", pixel.com, pixel.seg),
            estimate,
            pin: Some(Pin::Seg(pixel.seg)),
        })
    };
    let values: Vec<Value> = analysis.pixels.iter().filter_map(value).collect();
    match (values.is_empty(), measure, analysis.state) {
        (false, ..) => Ok(Finding::Values(values)),
        (_, Measure::Von, State::Steady) if !analysis.pixels.is_empty() => {
            Err(Finding::NotMeasurable("no captured pixel is on".to_owned()))
        }
        (_, Measure::Voff, State::Steady) if !analysis.pixels.is_empty() => {
            Err(Finding::NotMeasurable("no captured pixel is off".to_owned()))
        }
        _ => Err(Finding::NotMeasurable("needs an analog capture of a COM and a SEG".to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::ideal_rms;

    /// The sums of squares over a frame, from the levels of the HT16C21's waveform figure.
    #[test]
    fn ideal_rms_matches_the_drive_tables() {
        for (duty, bias, on, off) in [
            (4, 3, 0.5774, 0.3333),
            (4, 4, 0.5449, 0.3307),
            (8, 3, 0.4714, 0.3333),
            (8, 4, 0.4239, 0.2932),
        ] {
            assert!((ideal_rms(duty, bias, true) - on).abs() < 1e-4);
            assert!((ideal_rms(duty, bias, false) - off).abs() < 1e-4);
        }
    }
}

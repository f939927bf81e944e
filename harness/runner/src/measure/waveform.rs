//! Measures from the LCD analysis, with the capture path's errors added to the capture's own.

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{Pixel, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::Feature;

use super::{diagnosis, levels, turns};
use crate::judge::{Finding, Value, bounded};
use crate::shot::Shot;

/// No datasheet gives the resistance behind the middle levels, so a probe's loading is bounded with this.
const LADDER_OHMS: f64 = 100e3;
/// The most probes that are taken to be on one level. Paths with more channels have buffers.
const MOST_SHARING: usize = 4;

/// What a measure needs besides the capture.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context<'s, 'a> {
    pub reference: Option<&'s Shot<'a>>,
    pub equals: Option<&'s str>,
    /// Whether a known load is on the pins, so that its slow edges count.
    pub loaded: bool,
}

pub(crate) fn measure(measure: Measure, shot: &Shot<'_>, context: Context<'_, '_>) -> Finding {
    try_measure(measure, shot, context).unwrap_or_else(|finding| finding)
}

fn try_measure(
    measure: Measure,
    shot: &Shot<'_>,
    context: Context<'_, '_>,
) -> Result<Finding, Finding> {
    if shot.pins.is_empty() {
        return Err(Finding::Beyond("needs probes on the pins of this capture".to_owned()));
    }
    if measure == Measure::SharedPin {
        return levels::shared_pin(shot);
    }
    if shot.conclusive && shot.source.is_none() {
        return Err(Finding::Beyond(
            "the part takes VLCD from its pin, which this bench cannot feed".to_owned(),
        ));
    }
    let (analysis, told) = (&shot.analysis, shot.told.settings);
    let source = || shot.source.ok_or(Finding::Beyond("needs the supply voltage".to_owned()));
    let timed = |rate: Estimate| rate.widened(bounded(rate.value * shot.accuracy.timebase.0));
    let fraction = |denominator: u8| format!("1/{denominator}");
    Ok(match measure {
        Measure::Display => diagnosis::display(&[shot]),
        Measure::ComOrder => turns::com_order(shot, told.duty.map(|duty| duty.coms())),
        Measure::Duty => Finding::matching(
            fraction(found(shot, analysis.duty, "the duty")?),
            told.duty.map(|duty| duty.to_string()),
        ),
        Measure::Bias => Finding::matching(
            fraction(found(shot, analysis.bias, "the bias")?),
            told.bias.map(|bias| bias.to_string()),
        ),
        Measure::DriveType => Finding::matching(
            format!("{:?}", found(shot, analysis.drive, "the drive type")?),
            context.equals.map(str::to_uppercase),
        ),
        Measure::FrameFrequency => {
            Finding::value(timed(found(shot, analysis.frame_hz, "the frame frequency")?))
        }
        Measure::BlinkFrequency => match analysis.blink_hz {
            None if analysis.driven && shot.conclusive => {
                Finding::Absent("the display does not blink".to_owned())
            }
            rate => Finding::value(timed(found(shot, rate, "the blink rate")?)),
        },
        Measure::Vlcd => Finding::value(vlcd(shot, true)?),
        Measure::VlcdRatio => Finding::value(match context.reference {
            // Both were taken on the same channels, so their gain cancels.
            Some(reference) => vlcd(shot, false)?.over(vlcd(reference, false)?),
            None => vlcd(shot, true)?.over(source()?),
        }),
        Measure::VlcdPinRatio => levels::vlcd_pin_ratio(shot, vlcd(shot, true)?)?,
        Measure::BiasLevelError => level_errors(shot)?,
        Measure::Von | Measure::Voff | Measure::Dc => pixels(measure, shot, context.loaded)?,
        Measure::RestLevel => levels::rest_level(shot, source()?),
        Measure::DarkRms => levels::dark_rms(shot)?,
        Measure::Int => levels::int(shot, source()?.value, context.equals)?,
        Measure::ScanWindowError => levels::scan_window_error(shot, context.reference)?,
        _ => Finding::Missed(format!("`{measure}` is not taken from a capture")),
    })
}

/// A value that the analysis should have, or whose fault it is that it has not.
fn found<T>(shot: &Shot<'_>, value: Option<T>, what: &str) -> Result<T, Finding> {
    value.ok_or_else(|| {
        let has_com = shot.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
        if shot.conclusive && has_com && !shot.analysis.driven {
            return Finding::Absent(diagnosis::why_undriven(shot));
        }
        let why = shot
            .analysis
            .warnings
            .first()
            .map_or(String::new(), |warning| format!(": {}", warning.detail));
        Finding::Beyond(format!("the capture cannot show {what}{why}"))
    })
}

fn vlcd(shot: &Shot<'_>, with_gain: bool) -> Result<Estimate, Finding> {
    let vlcd = found(shot, shot.analysis.vlcd, "VLCD")?;
    let gain = if with_gain { shot.accuracy.gain.0 } else { 0.0 };
    Ok(vlcd.widened(bounded(vlcd.value * gain.hypot(shot.accuracy.linearity.0))))
}

/// The greatest error of a middle level, as a share of VLCD, that gain and offset do not explain.
fn level_error(shot: &Shot<'_>, ratio: f64) -> f64 {
    shot.accuracy.linearity.0.hypot(loading(shot, ratio, 1))
}

/// How far some probes can pull a level down, as a share of VLCD.
fn loading(shot: &Shot<'_>, ratio: f64, probes: usize) -> f64 {
    ratio * LADDER_OHMS / (LADDER_OHMS + shot.accuracy.impedance.0 / probes as f64)
}

fn level_errors(shot: &Shot<'_>) -> Result<Finding, Finding> {
    let bias = usize::from(found(shot, shot.analysis.bias, "the bias")?);
    let coms = shot.outputs().filter(|(pin, _)| matches!(pin, Pin::Com(_))).count();
    let sharing = coms.max(shot.outputs().count() - coms).clamp(1, MOST_SHARING);
    let value = |step: usize| {
        let (ratio, ideal) = ((*shot.analysis.level_ratios.get(step)?)?, step as f64 / bias as f64);
        // A level that reads low may owe that much to the probes that share it.
        let sag = (ideal - ratio.value).clamp(0.0, loading(shot, ideal, sharing));
        let most = level_error(shot, ideal).max(shot.accuracy.linearity.0.hypot(sag));
        let estimate = Estimate::new(ratio.value - ideal, ratio.uncertainty).widened(bounded(most));
        Some(Value {
            label: format!("level {step} is {:.4} of VLCD, against {ideal:.4}", ratio.value),
            estimate,
            pin: None,
        })
    };
    let values: Vec<Value> = (1..bias).filter_map(value).collect();
    found(shot, (!values.is_empty()).then_some(Finding::Values(values)), "the middle levels")
}

/// Von or Voff over VLCD, for N commons at bias 1/b.
fn ideal_rms(duty: u8, bias: u8, on: bool) -> f64 {
    let (commons, steps) = (f64::from(duty), f64::from(bias));
    let selected = if on { steps } else { steps - 2.0 };
    ((selected * selected + commons - 1.0) / commons).sqrt() / steps
}

fn pixels(measure: Measure, shot: &Shot<'_>, loaded: bool) -> Result<Finding, Finding> {
    let analysis = &shot.analysis;
    let (duty, bias) = found(shot, analysis.duty.zip(analysis.bias), "the drive mode")?;
    let vlcd = vlcd(shot, false)?;
    // A pixel lies between two channels, which each sit near half of VLCD on average.
    let most = (shot.accuracy.gain.0 * 0.75).hypot(level_error(shot, 2.0 / 3.0)) * vlcd.value;
    // The worst of many pixels finds the two channels whose errors lie furthest apart, so allow for all of that.
    let (gain, offset) = (shot.accuracy.gain.0, shot.accuracy.offset.0);
    let dc_error = bounded(most.hypot(2f64.sqrt() * offset)).max(gain * vlcd.value + 2.0 * offset);
    // Halves of unequal length give DC that the settled levels do not show. So does a key scan, by
    // design, and so do a load's slow edges, which move the RMS as well.
    let moved = |pixel: &Pixel| (pixel.rms.value - pixel.settled_rms.value).abs();
    let of_edges = analysis.pixels.iter().map(moved).fold(0.0, f64::max);
    let is_lopsided = |Pixel { dc, settled_dc, .. }: &Pixel| {
        let explained = 2.0 * (dc.uncertainty + settled_dc.uncertainty + of_edges);
        (dc.value - settled_dc.value).abs() > explained && !shot.told.chip.has(Feature::OneByte)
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
            Err(Finding::Beyond("no captured pixel is on".to_owned()))
        }
        (_, Measure::Voff, State::Steady) if !analysis.pixels.is_empty() => {
            Err(Finding::Beyond("no captured pixel is off".to_owned()))
        }
        _ => Err(Finding::Beyond("needs an analog capture of a COM and a SEG".to_owned())),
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

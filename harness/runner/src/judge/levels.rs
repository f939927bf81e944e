//! Measures of pins that should stand still, taken straight from their samples.

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::SettledPixel;
use lcdrig_spec::Pin;
use lcdrig_spec::registers::SharedPin;

use super::capture::AnalysedCapture;
use super::finding::{Finding, Value, bounded};
use super::frames;
use crate::family;

/// The share of the time that a key scan may take: the longest is 3.6 % of a frame.
const SCAN_SHARE: f64 = 0.05;
/// A pin that stays within this share of a full swing stands still.
const STILL: f64 = 0.08;
/// The most that the bias ladder has from VLCD to VSS. Vinka's 4.2 V from 200 kΩ at 5 V makes it
/// 1.05 MΩ (VK2C21A data book, rev 1.3, section 11), and resistors on a chip vary by a fifth.
const WHOLE_LADDER_OHMS: f64 = 1.3e6;

fn quantile(samples: &[f32], share: f64) -> f64 {
    // Evenly spread samples give the same answer as all of them.
    let mut some: Vec<f32> =
        samples.iter().step_by((samples.len() / 20_011) | 1).copied().collect();
    let at = ((some.len() - 1) as f64 * share).round() as usize;
    f64::from(*some.select_nth_unstable_by(at, f32::total_cmp).1)
}

/// The voltage of a pin that stands still, but for spikes and key scans.
pub(crate) fn resting(samples: &[f32], scale: f64) -> Option<f64> {
    let spread = quantile(samples, 1.0 - SCAN_SHARE) - quantile(samples, SCAN_SHARE);
    (spread < STILL * scale).then(|| quantile(samples, 0.5))
}

/// From a pin's lowest level to its highest, without spikes. A COM is at each for a sixteenth of the time or more.
pub(crate) fn swing(samples: &[f32]) -> f64 {
    quantile(samples, 0.96) - quantile(samples, 0.04)
}

/// The outputs that do not rest where most of them do.
pub(crate) fn not_dark(analysed: &AnalysedCapture<'_>) -> Vec<Pin> {
    let rests: Vec<(Pin, Option<f64>)> = analysed
        .outputs()
        .map(|(pin, samples)| (pin, resting(samples, analysed.scale())))
        .collect();
    let levels: Vec<f32> =
        rests.iter().filter_map(|(_, rest)| rest.map(|volts| volts as f32)).collect();
    let common = if levels.is_empty() { f64::NAN } else { quantile(&levels, 0.5) };
    let dark = |rest: Option<f64>| {
        rest.is_some_and(|volts| (volts - common).abs() < STILL * analysed.scale())
    };
    rests.into_iter().filter(|(_, rest)| !dark(*rest)).map(|(pin, _)| pin).collect()
}

pub(crate) fn is_dark(analysed: &AnalysedCapture<'_>) -> bool {
    analysed.outputs().next().is_some() && not_dark(analysed).is_empty()
}

/// A pin's usual voltage, with its noise and the capture path's errors.
fn level(analysed: &AnalysedCapture<'_>, samples: &[f32]) -> Value {
    let volts = quantile(samples, 0.5);
    let noise = (quantile(samples, 0.84) - quantile(samples, 0.16)) / 2.0;
    let most = (volts * analysed.accuracy.gain.0.hypot(analysed.accuracy.linearity.0))
        .hypot(analysed.accuracy.offset.0);
    let seen = Estimate::new(volts, 2.5 * noise / (samples.len() as f64).sqrt());
    Value::from(seen).with_fixed(bounded(most))
}

fn samples_of<'s>(
    analysed: &'s AnalysedCapture<'_>,
    wanted: impl Fn(Pin) -> bool,
    what: &str,
) -> Result<&'s [f32], Finding> {
    let found = analysed.analog().find(|(pin, _)| wanted(*pin));
    found
        .map(|(_, samples)| samples)
        .ok_or_else(|| Finding::NotMeasurable(format!("needs an analog capture of {what}")))
}

pub(crate) fn rest_level(analysed: &AnalysedCapture<'_>, source: Estimate) -> Finding {
    let value = |(pin, samples)| Value {
        label: format!("{pin}"),
        pin: Some(pin),
        ..level(analysed, samples).over(&Value::set_by_bench(source))
    };
    Finding::Values(analysed.outputs().map(value).collect())
}

pub(crate) fn vlcd_pin_ratio(
    analysed: &AnalysedCapture<'_>,
    vlcd: &Value,
) -> Result<Finding, Finding> {
    let ratio =
        level(analysed, samples_of(analysed, |pin| pin == Pin::Vlcd, "the VLCD pin")?).over(vlcd);
    // Each of many steps meets the same two channels, whose errors may lie at opposite ends.
    let accuracy = analysed.accuracy;
    let apart =
        2.0 * (accuracy.gain.0 + accuracy.linearity.0) + accuracy.offset.0 / vlcd.estimate.value;
    let more = (apart.powi(2) - ratio.estimate.uncertainty.powi(2)).max(0.0).sqrt();
    Ok(Finding::value(ratio.with_fixed(more)))
}

/// Adds to some ratios of VLCD what a probe on the VLCD pin may have taken from them.
pub(super) fn with_vlcd_probe(analysed: &AnalysedCapture<'_>, mut finding: Finding) -> Finding {
    let is_loaded = analysed.expected.settings.shared_pin == Some(SharedPin::Vlcd)
        && analysed.pins.iter().any(|(pin, _)| *pin == Pin::Vlcd);
    if let (true, Finding::Values(values)) = (is_loaded, &mut finding) {
        for Value { estimate, .. } in values {
            // The step's resistor and the ladder divide the supply, and lie in parallel for the probe.
            let node = WHOLE_LADDER_OHMS * (1.0 - estimate.value).max(0.0);
            *estimate =
                estimate.widened(bounded(estimate.value * node / analysed.accuracy.impedance.0));
        }
    }
    finding
}

pub(crate) fn shared_pin(analysed: &AnalysedCapture<'_>) -> Result<Finding, Finding> {
    let shared = |pin| analysed.expected.chip.pad(pin).is_some_and(|pad| pad.has(Pin::Vlcd));
    let moves =
        resting(samples_of(analysed, shared, "the shared pin")?, analysed.scale()).is_none();
    let observed = if moves { SharedPin::Segment } else { SharedPin::Vlcd };
    Ok(Finding::matching(
        observed.to_string(),
        analysed.expected.settings.shared_pin.map(|function| function.to_string()),
    ))
}

pub(crate) fn int(
    analysed: &AnalysedCapture<'_>,
    vdd: f64,
    equals: Option<&str>,
) -> Result<Finding, Finding> {
    let observed = match resting(samples_of(analysed, |pin| pin == Pin::Int, "INT")?, vdd) {
        Some(volts) if volts >= 0.7 * vdd => "high",
        Some(volts) if volts <= 0.3 * vdd => "low",
        _ => "neither high nor low",
    };
    Ok(Finding::matching(observed.to_owned(), equals.map(str::to_owned)))
}

/// The RMS across each pixel while the display is dark: throughout, or in the dark half of a blink.
pub(crate) fn dark_rms(analysed: &AnalysedCapture<'_>) -> Result<Finding, Finding> {
    let length = analysed.outputs().map(|(_, samples)| samples.len()).min().unwrap_or(0);
    let accuracy = analysed.accuracy;
    // The worst of many pixels finds the two channels whose errors lie furthest apart.
    let systematic = 2.0 * (analysed.scale() * accuracy.gain.0 + accuracy.offset.0);
    let mut range = 0..length;
    if analysed.should_blink() {
        let longest =
            analysed.analysis.dark.iter().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let timebase = analysed.pins.first().and_then(|(_, trace)| trace.timebase());
        let ([from, to], timebase) =
            longest.zip(timebase).ok_or_else(|| match analysed.conclusive {
                true => Finding::NoSignal("the display never went dark".to_owned()),
                false => {
                    Finding::NotMeasurable("the capture is too coarse to show the blink".to_owned())
                }
            })?;
        let sample = |share: f64| {
            (((from + (to - from) * share - timebase.start) / timebase.interval) as usize)
                .min(length)
        };
        range = sample(0.1)..sample(0.9);
        let blanked = dc_while_blanked(analysed, [*from, *to], systematic);
        if !blanked.is_empty() {
            return Ok(Finding::Values(blanked));
        }
    }
    let kept = if analysed.expected.chip.command_set().has_keys { 1.0 - SCAN_SHARE } else { 1.0 };
    let of_kind =
        |com: bool| analysed.outputs().filter(move |(pin, _)| matches!(pin, Pin::Com(_)) == com);
    let mut values = Vec::new();
    for (seg, seg_samples) in of_kind(false).filter(|_| range.len() >= 4) {
        for (com, com_samples) in of_kind(true) {
            let across: Vec<f32> =
                range.clone().map(|at| com_samples[at] - seg_samples[at]).collect();
            let steps: Vec<f32> = across.windows(2).map(|pair| pair[1] - pair[0]).collect();
            // What changes from one sample to the next is noise, which adds to the RMS.
            let estimate = Estimate::new(rms(across, kept), rms(steps, 1.0 - SCAN_SHARE));
            let value = Value::new(format!("{com} to {seg}"), estimate, Some(seg));
            values.push(value.with_fixed(systematic));
        }
    }
    if values.is_empty() {
        Err(Finding::NotMeasurable("needs an analog capture of a COM and a SEG".to_owned()))
    } else {
        Ok(Finding::Values(values))
    }
}

/// A pixel that a blink turns off keeps its AC, so its DC is what is left to judge.
fn dc_while_blanked(analysed: &AnalysedCapture<'_>, span: [f64; 2], systematic: f64) -> Vec<Value> {
    let blanked = frames::distinct(analysed.frames().filter(|one| one.is_within(span)));
    let pixels = blanked.flat_map(|one| &one.settled().pixels).filter(|pixel| !pixel.changing);
    let value = |&SettledPixel { com, seg, dc, .. }: &SettledPixel| {
        let label = format!("the DC from COM{com} to SEG{seg}, while the blink has it off");
        let estimate = Estimate::new(dc.value.abs(), dc.uncertainty);
        Value::new(label, estimate, Some(Pin::Seg(seg))).with_fixed(systematic)
    };
    pixels.map(value).collect()
}

/// The RMS of the smallest `kept` share of some values.
fn rms(mut values: Vec<f32>, kept: f64) -> f64 {
    let count = ((values.len() as f64 * kept) as usize).max(1);
    values.select_nth_unstable_by(count - 1, |a, b| a.abs().total_cmp(&b.abs()));
    (values[..count].iter().map(|value| f64::from(*value).powi(2)).sum::<f64>() / count as f64)
        .sqrt()
}

/// How long a blank SEG is pulled below every level that it is driven to.
fn scan_window(analysed: &AnalysedCapture<'_>) -> Result<Estimate, Finding> {
    let samples = samples_of(analysed, |pin| matches!(pin, Pin::Seg(_)), "a SEG")?;
    let interval = analysed.pins[0].1.timebase().map_or(f64::NAN, |timebase| timebase.interval);
    if interval > 10e-6 {
        return coarse_scan_window(samples, interval);
    }
    let threshold = (analysed.source.map_or(3.0, |source| source.value) / 6.0) as f32;
    let runs: Vec<&[f32]> = samples.chunk_by(|a, b| (*a < threshold) == (*b < threshold)).collect();
    let whole = runs.get(1..runs.len().saturating_sub(1)).unwrap_or_default();
    let widths: Vec<f64> = whole
        .iter()
        .filter(|run| run[0] < threshold)
        .map(|run| run.len() as f64 * interval)
        .collect();
    match widths.len() {
        0 => Err(Finding::NoSignal("the SEG is never released for a key scan".to_owned())),
        count => Ok(Estimate::new(widths.iter().sum::<f64>() / count as f64, interval)),
    }
}

/// The same from slow samples of a loaded pin, which a short scan pulls only part of the way down.
/// So a scan is a dip just under the lowest level, timed from where it leaves the level before it.
fn coarse_scan_window(samples: &[f32], interval: f64) -> Result<Estimate, Finding> {
    /// Of a level. A converter's filter undershoots one by 4 %.
    const THRESHOLD: f32 = 0.9;
    /// The fall passes this share of its level about as late as the rise passes its middle.
    const LEFT: f32 = 0.8;
    /// The fall to the threshold takes fewer samples than this.
    const BEFORE: usize = 6;
    /// The shortest scan must hold a sample.
    const MOST_INTERVAL: f64 = 25e-6;
    let mut sorted = samples.to_vec();
    sorted.sort_by(f32::total_cmp);
    // The scans take far less than a quarter of the time, and the lowest level about half.
    let threshold = THRESHOLD * sorted.get(sorted.len() / 4).copied().unwrap_or(0.0);
    if interval > MOST_INTERVAL {
        return Err(Finding::NotMeasurable("needs a capture at 40 kHz or more".to_owned()));
    }
    let crossing = |at: usize, level: f32| {
        at as f64 + f64::from((samples[at] - level) / (samples[at] - samples[at + 1]))
    };
    let width = |dip: std::ops::Range<usize>| {
        let before = dip.start.checked_sub(BEFORE)?..dip.start;
        let level = samples[before.clone()].iter().copied().fold(0.0, f32::max);
        let lowest = dip.clone().min_by(|a, b| samples[*a].total_cmp(&samples[*b]))?;
        let left = (LEFT * level).max((level + samples[lowest]) / 2.0);
        let fell = (before.start..lowest).rev().find(|at| samples[*at] >= left)?;
        let half = (samples[lowest] + samples.get(dip.end + 1)?) / 2.0;
        let rose = (lowest..=dip.end).find(|at| samples[at + 1] > half)?;
        Some((crossing(rose, half) - crossing(fell, left)) * interval)
    };
    let (mut at, mut widths) = (0, Vec::new());
    for run in samples.chunk_by(|a, b| (*a < threshold) == (*b < threshold)) {
        if run[0] < threshold {
            widths.extend(width(at..at + run.len()));
        }
        at += run.len();
    }
    if widths.is_empty() {
        return Err(Finding::NotMeasurable("needs a capture at 100 kHz or more".to_owned()));
    }
    // Each of a scan's two edges lies anywhere between two samples.
    let count = widths.len() as f64;
    let (width, scatter) = (widths.iter().sum::<f64>() / count, 2.0 / (6.0 * count).sqrt());
    // A scan that holds fewer than two samples reads long by up to half of one, however many are averaged.
    let bias = if width < 2.0 * interval { 0.5 } else { 0.0 };
    Ok(Estimate::new(width, scatter.hypot(bias) * interval))
}

/// The scan's length over the reference's, less the ratio of their printed numbers of cycles.
pub(crate) fn scan_window_error(
    analysed: &AnalysedCapture<'_>,
    reference: Option<&AnalysedCapture<'_>>,
) -> Result<Finding, Finding> {
    let cycles = |analysed: &AnalysedCapture<'_>| {
        let (keypad, settings) =
            (family::of(analysed.expected.chip).keypad()?, analysed.expected.settings);
        Some(f64::from((keypad.scan_cycles)(settings.duty?, settings.scan_period?.0)))
    };
    let (reference, ideal) = reference
        .and_then(|reference| Some((reference, cycles(analysed)? / cycles(reference)?)))
        .ok_or(Finding::NotTaken(
            "it needs a reference capture, and known scan periods".to_owned(),
        ))?;
    let window = scan_window(analysed)?;
    let ratio = window.over(scan_window(reference)?);
    let label = format!("a scan of {}", lcdrig_spec::quantity::Seconds(window.value));
    Ok(Finding::labelled(label, Estimate::new(ratio.value - ideal, ratio.uncertainty)))
}

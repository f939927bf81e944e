//! What `lcdrig measure` prints about single frames and about the time between them.

use lcdrig_glass::fraction;
use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{DrivenStretch, Frame, Gap, GapKind, Level};
use lcdrig_spec::quantity::{Seconds, Unit};

use crate::terminal;

/// The most stretches and gaps that are listed. `--json` has all the gaps.
const LISTED: usize = 12;
/// A level is mentioned if it is off by this share of VLCD and by twice its uncertainty.
const NOTABLE_ERROR: f64 = 0.01;
/// A pin is mentioned if it surely switches this share of a phase late.
const NOTABLE_LAG: f64 = 0.05;

fn show(unit: Unit, value: Estimate) -> String {
    unit.show_uncertain(value.value, value.uncertainty)
}

/// To 10 µs, which is enough to find a phase.
fn time(seconds: f64) -> String {
    Seconds((seconds * 1e5).round() / 1e5 + 0.0).to_string()
}

/// The level of a frame that is most surely off on its own pin, and its error as a share of VLCD.
fn worst_level<'s>(stretch: &'s DrivenStretch, frame: &Frame) -> Option<(&'s Level, Estimate)> {
    let error = |level: &'s Level| {
        let (share, ideal) = (level.own_share?, f64::from(level.step) / f64::from(stretch.bias));
        Some((level, Estimate { value: share.value - ideal, ..share }))
    };
    let errors = stretch.settled[frame.settled].levels.iter().filter_map(error);
    errors.max_by(|a, b| surely(a.1).total_cmp(&surely(b.1)))
}

/// The least size that an error has, allowing for its being the worst of many.
fn surely(error: Estimate) -> f64 {
    error.value.abs() - 2.0 * error.uncertainty
}

/// What the summary does not show: other stretches, gaps, and the frames and pins that differ.
/// Empty for a steady and even drive.
pub(super) fn differences(stretches: &[DrivenStretch], gaps: &[Gap]) -> String {
    let mut events: Vec<([f64; 2], String)> = Vec::new();
    for gap in gaps.iter().filter(|gap| gap.kind != GapKind::Brief) {
        let pin = gap.pin.map_or(String::new(), |pin| format!(": {pin}"));
        events.push((gap.span, format!("{}{pin}", gap.kind)));
    }
    // With no gap, the summary describes the only stretch.
    for stretch in if events.is_empty() { &[] } else { stretches } {
        let rate = stretch.frame_hz.map(|rate| format!(", {}", show(Unit::Hertz, rate)));
        let (duty, bias) = (fraction(stretch.duty), fraction(stretch.bias));
        events
            .push((stretch.span, format!("{duty} duty, {bias} bias{}", rate.unwrap_or_default())));
    }
    events.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let mut text = String::new();
    if !events.is_empty() {
        let heading = ["from", "to", "the pins show"].map(str::to_owned).to_vec();
        let row =
            |(span, what): &([f64; 2], String)| vec![time(span[0]), time(span[1]), what.clone()];
        let rows: Vec<_> =
            [heading].into_iter().chain(events.iter().take(LISTED).map(row)).collect();
        text = format!("\n{}", terminal::table(&rows));
        if events.len() > LISTED {
            text += &format!("and {} more\n", events.len() - LISTED);
        }
    }
    let remarks = [uneven_rate(stretches), uneven_level(stretches), late_pin(stretches)];
    remarks.into_iter().flatten().fold(text, |text, remark| format!("{text}\n{remark}\n"))
}

fn frames(stretches: &[DrivenStretch]) -> impl Iterator<Item = (&DrivenStretch, &Frame)> + Clone {
    stretches.iter().flat_map(|stretch| stretch.frames.iter().map(move |frame| (stretch, frame)))
}

fn uneven_rate(stretches: &[DrivenStretch]) -> Option<String> {
    let rates = frames(stretches).filter_map(|(_, frame)| Some((frame.frame_hz?, frame.span[0])));
    let by_rate = |a: &(Estimate, f64), b: &(Estimate, f64)| a.0.value.total_cmp(&b.0.value);
    let (slowest, fastest) = (rates.clone().min_by(by_rate)?, rates.max_by(by_rate)?);
    let shown = |(rate, start)| format!("{} at {}", show(Unit::Hertz, rate), time(start));
    (fastest.0.value - slowest.0.value > fastest.0.uncertainty + slowest.0.uncertainty)
        .then(|| format!("Single frames run from {} to {}.", shown(slowest), shown(fastest)))
}

fn uneven_level(stretches: &[DrivenStretch]) -> Option<String> {
    let worst = frames(stretches)
        .filter_map(|(stretch, frame)| Some((frame, worst_level(stretch, frame)?)));
    let (frame, (level, error)) = worst.min_by(|a, b| surely(b.1.1).total_cmp(&surely(a.1.1)))?;
    (surely(error) > NOTABLE_ERROR).then(|| {
        let start = time(frame.phases[usize::from(level.phase)]);
        let (step, pin, percent) = (level.step, level.pin, 100.0 * error.value);
        format!("Level {step} of {pin} is off by {percent:+.1} % of VLCD, first in the phase at {start}.")
    })
}

fn late_pin(stretches: &[DrivenStretch]) -> Option<String> {
    let pins = stretches.iter().flat_map(|stretch| &stretch.pins);
    let lags = pins.filter_map(|pin| Some((pin.role, pin.lag?)));
    let late = lags.filter(|(_, lag)| lag.value - lag.uncertainty > NOTABLE_LAG);
    let (pin, lag) = late.max_by(|a, b| a.1.value.total_cmp(&b.1.value))?;
    Some(format!("{pin} switches {:.0} % of a phase after the other pins.", 100.0 * lag.value))
}

/// A row for each frame; empty for no frames.
pub(super) fn table(stretches: &[DrivenStretch]) -> String {
    if stretches.is_empty() {
        return String::new();
    }
    let heading = ["frame at", "rate", "VLCD", "pixels on", "greatest DC", "worst level"];
    let row = |(stretch, frame): (&DrivenStretch, &Frame)| {
        let settled = &stretch.settled[frame.settled];
        let lit = settled.pixels.iter().filter(|pixel| pixel.on == [true; 2]).count();
        let dc = frame.pixels.iter().map(|pixel| pixel.dc);
        let cells = [
            Some(time(frame.span[0])),
            frame.frame_hz.map(|rate| show(Unit::Hertz, rate)),
            settled.vlcd.map(|vlcd| show(Unit::Volt, vlcd)),
            Some(format!("{lit} of {}", settled.pixels.len())),
            dc.max_by(|a, b| a.value.abs().total_cmp(&b.value.abs()))
                .map(|dc| show(Unit::Volt, dc)),
            worst_level(stretch, frame)
                .map(|(level, error)| format!("{:+.1} % on {}", 100.0 * error.value, level.pin)),
        ];
        cells.map(|cell| cell.unwrap_or("not seen".to_owned())).to_vec()
    };
    let rows = [heading.map(str::to_owned).to_vec()].into_iter().chain(frames(stretches).map(row));
    format!("\n{}", terminal::table(&rows.collect::<Vec<_>>()))
}

//! Each value against its limits.

use lcdrig_lots::wording::{Name, show};
use lcdrig_record::Measurement;
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::pen::{BAND, Drawn, GREY, INK, MARKS, PAPER, Pen, Plotted, figure};
use crate::document::Caption;
use crate::drawing::WIDE;
use crate::plain::{printed_limit, shown_value};
use crate::text::line;

const ROW: i32 = 38;
/// The left and right ends of each row's scale, in pixels.
const TRACK: [i32; 2] = [420, 735];
const LONGEST_LABEL: usize = 58;

/// Whether it has both a size and a limit.
pub(crate) fn has_size(value: &Measurement) -> bool {
    value.unit != Unit::Count && value.value.is_some() && value.min.or(value.max).is_some()
}

pub(crate) fn limits(values: &[&Measurement]) -> Plotted {
    let caption = Caption::explained(
        "Values against their limits",
        &format!("Each has a scale of its own, which is green inside the limits. {MARKS}"),
    );
    figure(WIDE, ROW as u32 * values.len() as u32 + 4, caption, |pen| {
        (0..).zip(values).try_for_each(|(index, value)| row(pen, ROW * index + 11, value))
    })
}

/// The values at the ends of a row's scale. It holds the limits, with room beyond them, and the value.
fn scale(measurement: &Measurement, value: f64) -> [f64; 2] {
    let (low, high) = match (measurement.min, measurement.max) {
        (Some(min), Some(max)) => (min, max),
        (min, max) => {
            let end = min.or(max).unwrap_or_default();
            (end.min(0.0), end.max(0.0))
        }
    };
    let (low, high) = (low.min(value), high.max(value));
    let room = if high > low { (high - low) * 0.32 } else { 1.0 };
    [low - room, high + room]
}

fn row(pen: &Pen<'_>, y: i32, measurement: &Measurement) -> Drawn {
    let value = measurement.value.unwrap_or_default();
    let [low, high] = scale(measurement, value);
    let x = |value: f64| {
        TRACK[0]
            + (((value - low) / (high - low)).clamp(0.0, 1.0) * f64::from(TRACK[1] - TRACK[0]))
                as i32
    };
    let band = [measurement.min.map_or(TRACK[0], x), measurement.max.map_or(TRACK[1], x)];
    pen.area((TRACK[0], y - 7), (TRACK[1], y + 7), PAPER.filled())?;
    // A value that was not judged is neither inside nor outside.
    if measurement.verdict.is_judged() {
        pen.area((band[0], y - 7), (band[1], y + 7), BAND.filled())?;
    }
    // The labels stand under the scale, clear of the value and its bar.
    let printed = printed_limit(measurement);
    let is_close = printed.min.and(printed.max).is_some() && band[1] - band[0] < 110;
    for (end, word, away) in [(printed.min, "min", HPos::Right), (printed.max, "max", HPos::Left)] {
        let Some(end) = end else { continue };
        pen.line([(x(end), y - 8), (x(end), y + 8)], INK.stroke_width(2))?;
        let words = format!("{word} {}", show(measurement.unit, end));
        pen.write(words, (x(end), y + 17), GREY, if is_close { away } else { HPos::Center })?;
    }
    let uncertainty = measurement.uncertainty.unwrap_or_default();
    pen.line([(x(value - uncertainty), y), (x(value + uncertainty), y)], INK.stroke_width(2))?;
    pen.mark((x(value), y), measurement.verdict)?;
    let name = Name::of(measurement);
    pen.write(line(name.title(), LONGEST_LABEL), (0, y), INK, HPos::Left)?;
    pen.write(line(&name.details(), LONGEST_LABEL - 8), (0, y + 16), GREY, HPos::Left)?;
    pen.write(line(&shown_value(measurement), 31), (TRACK[1] + 8, y), INK, HPos::Left)
}

//! Each value against its limits.

use lcdrig_record::Measurement;
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::pen::{BAND, Drawn, GREY, INK, PAPER, Pen, Plotted, figure};
use crate::document::Caption;
use crate::drawing::WIDE;
use crate::text::line;

const ROW: i32 = 24;
/// The left and right ends of each row's scale, in pixels.
const TRACK: [i32; 2] = [370, 790];
const LONGEST_LABEL: usize = 50;

/// Whether it has both a size and a limit.
pub(crate) fn has_size(value: &Measurement) -> bool {
    value.unit != Unit::Count && value.value.is_some() && value.min.or(value.max).is_some()
}

pub(crate) fn limits(values: &[&Measurement]) -> Plotted {
    let caption = Caption::new("Values against their limits, each on a scale of its own.");
    figure(WIDE, ROW as u32 * values.len() as u32 + 4, caption, |pen| {
        (0..).zip(values).try_for_each(|(index, value)| row(pen, ROW * index + ROW / 2 + 2, value))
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

/// A label that is too long loses its middle, as the sweep's point at its end tells it from the next.
fn label(measurement: &Measurement) -> String {
    let label: Vec<char> = measurement.label().chars().collect();
    match label.len().checked_sub(LONGEST_LABEL).filter(|over| *over > 0) {
        None => label.into_iter().collect(),
        Some(over) => label[..18].iter().chain(&['…']).chain(&label[19 + over..]).collect(),
    }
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
    pen.area((TRACK[0], y - 9), (TRACK[1], y + 9), PAPER.filled())?;
    pen.area((band[0], y - 9), (band[1], y + 9), BAND.filled())?;
    for (end, at, outwards) in [(measurement.min, band[0], -1), (measurement.max, band[1], 1)] {
        let Some(end) = end else { continue };
        pen.line([(at, y - 10), (at, y + 10)], INK.stroke_width(2))?;
        // The label goes on the side of the line where the value is not.
        let side = if (1..75).contains(&((x(value) - at) * outwards)) && band[1] - band[0] > 75 {
            -outwards
        } else {
            outwards
        };
        pen.write(
            measurement.unit.show(end),
            (at + 8 * side, y),
            GREY,
            if side < 0 { HPos::Right } else { HPos::Left },
        )?;
    }
    let uncertainty = measurement.uncertainty.unwrap_or_default();
    pen.line([(x(value - uncertainty), y), (x(value + uncertainty), y)], INK.stroke_width(2))?;
    pen.mark((x(value), y), measurement.verdict)?;
    pen.write(label(measurement), (TRACK[0] - 8, y), INK, HPos::Right)?;
    pen.write(line(&measurement.shown_value(), 24), (TRACK[1] + 8, y), INK, HPos::Left)
}

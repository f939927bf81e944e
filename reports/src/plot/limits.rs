//! Each value against its limits.

use lcdrig_record::{Measurement, Verdict};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Canvas, Drawn, GREY, INK, svg, text};

const ROW: i32 = 26;
/// The left and right ends of each row's scale, in pixels.
const TRACK: [i32; 2] = [320, 790];
const MOST_ROWS: usize = 64;
const LONGEST_LABEL: usize = 48;

/// `None` if no measurement has both a size and a limit.
pub(crate) fn limits(measurements: &[Measurement]) -> Option<String> {
    let plottable = |value: &&Measurement| {
        value.unit != Unit::Count && value.value.is_some() && value.min.or(value.max).is_some()
    };
    let mut rows: Vec<&Measurement> = measurements.iter().filter(plottable).collect();
    if rows.len() > MOST_ROWS {
        rows.sort_by_key(|value| !value.verdict.is_trouble());
        rows.truncate(MOST_ROWS);
    }
    let draw = |canvas: &Canvas<'_>| {
        (0..)
            .zip(&rows)
            .try_for_each(|(index, value)| row(canvas, ROW * index + ROW / 2 + 2, value))
    };
    svg(ROW as u32 * rows.len() as u32 + 4, draw).ok().filter(|_| !rows.is_empty())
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
    let room = if high > low { (high - low) * 0.22 } else { 1.0 };
    [low - room, high + room]
}

fn row(canvas: &Canvas<'_>, y: i32, measurement: &Measurement) -> Drawn {
    let value = measurement.value.unwrap_or_default();
    let [low, high] = scale(measurement, value);
    let x = |value: f64| {
        TRACK[0]
            + (((value - low) / (high - low)).clamp(0.0, 1.0) * f64::from(TRACK[1] - TRACK[0]))
                as i32
    };
    let band = [measurement.min.map_or(TRACK[0], x), measurement.max.map_or(TRACK[1], x)];
    canvas.draw(&Rectangle::new(
        [(TRACK[0], y - 9), (TRACK[1], y + 9)],
        RGBColor(0xF3, 0xF4, 0xF6).filled(),
    ))?;
    canvas.draw(&Rectangle::new(
        [(band[0], y - 9), (band[1], y + 9)],
        RGBColor(0xC9, 0xEC, 0xD3).filled(),
    ))?;
    for (end, at, outwards) in [(measurement.min, band[0], -1), (measurement.max, band[1], 1)] {
        let Some(end) = end else { continue };
        canvas.draw(&PathElement::new([(at, y - 10), (at, y + 10)], INK.stroke_width(2)))?;
        // The label goes on the side of the line where the value is not.
        let side = if (x(value) - at) * outwards > 0 && (x(value) - at).abs() < 75 {
            -outwards
        } else {
            outwards
        };
        let anchor = if side < 0 { HPos::Right } else { HPos::Left };
        canvas.draw(&Text::new(
            measurement.unit.show(end),
            (at + 8 * side, y),
            text(14, &GREY, anchor),
        ))?;
    }
    let uncertainty = measurement.uncertainty.unwrap_or_default();
    let (at, bar) = ((x(value), y), [(x(value - uncertainty), y), (x(value + uncertainty), y)]);
    canvas.draw(&PathElement::new(bar, INK.stroke_width(2)))?;
    match measurement.verdict {
        Verdict::Pass => canvas.draw(&Circle::new(at, 4, RGBColor(0x0B, 0x5A, 0x25).filled())),
        Verdict::Fail => {
            canvas.draw(&Cross::new(at, 5, RGBColor(0xC0, 0x15, 0x0B).stroke_width(3)))
        }
        Verdict::ConditionalPass | Verdict::ConditionalFail => {
            canvas.draw(&TriangleMarker::new(at, 7, RGBColor(0xB8, 0x73, 0).filled()))
        }
        _ => canvas.draw(&Circle::new(at, 5, GREY.stroke_width(2))),
    }?;
    let label = measurement.label();
    let label = match label.chars().count() > LONGEST_LABEL {
        true => label.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
        false => label,
    };
    canvas.draw(&Text::new(label, (TRACK[0] - 8, y), text(15, &INK, HPos::Right)))?;
    canvas.draw(&Text::new(
        measurement.shown_value(),
        (TRACK[1] + 8, y),
        text(15, &INK, HPos::Left),
    ))?;
    Ok(())
}

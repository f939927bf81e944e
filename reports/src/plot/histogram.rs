//! The spread of one parameter over a lot, or over two, with its limits.

use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{Axis, Frame};
use super::pen::{AMBER, Drawn, INK, Pen, Plotted, Point, RED, dashed, figure};
use crate::document::Caption;
use crate::drawing::NARROW;
use crate::text::line;

const HEIGHT: i32 = 170;
const BINS: usize = 40;
const PALE_BLUE: RGBColor = RGBColor(0x8F, 0xBC, 0xF2);

/// One lot's values. A second lot is drawn in outline over the first.
pub(crate) struct Series {
    /// For the key, which a single lot does not need.
    pub name: &'static str,
    pub values: Vec<f64>,
}

fn bar(pen: &Pen<'_>, series: usize, from: Point, to: Point) -> Drawn {
    pen.area(from, to, if series == 0 { PALE_BLUE.filled() } else { AMBER.stroke_width(2) })
}

pub(crate) fn histogram(
    name: &str,
    unit: Unit,
    [min, max]: [Option<f64>; 2],
    lots: &[Series],
    caption: &str,
) -> Plotted {
    let values = lots.iter().flat_map(|lot| &lot.values).copied();
    let across = Axis::over(&line(name, 36), unit, values.chain(min).chain(max), 0.08);
    let width = (across.high - across.low) / BINS as f64;
    // Lots of different sizes compare by their shares.
    let shares = lots.len() > 1;
    let counts = |lot: &Series| {
        let mut bins = [0.0; BINS];
        for value in &lot.values {
            bins[(((value - across.low) / width) as usize).min(BINS - 1)] +=
                if shares { 100.0 / lot.values.len() as f64 } else { 1.0 };
        }
        bins
    };
    let counts: Vec<[f64; BINS]> = lots.iter().map(counts).collect();
    let tallest = counts.iter().flatten().fold(2f64, |tallest, count| tallest.max(*count));
    let up = Axis::over(
        if shares { "Parts (%)" } else { "Parts" },
        Unit::Count,
        [0.0, tallest * 1.05],
        0.0,
    )
    .ticks(4);
    let top = if shares { 42 } else { 22 };
    figure(NARROW, (HEIGHT + top - 22) as u32, Caption::new(caption), |pen| {
        let frame = Frame::draw(
            pen,
            (0, top),
            (NARROW as i32 - 22, HEIGHT + top - 22),
            &across,
            &up,
            true,
        )?;
        for (series, bins) in counts.iter().enumerate() {
            for (bin, count) in bins.iter().enumerate().filter(|(_, count)| **count > 0.0) {
                let low = across.low + bin as f64 * width;
                // One part in hundreds must still show.
                let y = frame.y(*count).min(frame.bottom - 3);
                bar(pen, series, (frame.x(low), y), (frame.x(low + width) - 1, frame.bottom))?;
            }
            if shares {
                let x = frame.left + 180 * series as i32;
                bar(pen, series, (x, 4), (x + 12, 16))?;
                let lot = &lots[series];
                pen.write(
                    format!("{}, n = {}", lot.name, lot.values.len()),
                    (x + 18, 10),
                    INK,
                    HPos::Left,
                )?;
            }
        }
        let close = min.zip(max).is_some_and(|(min, max)| frame.x(max) - frame.x(min) < 220);
        for (end, word) in [(min, "min"), (max, "max")] {
            let Some(end) = end else { continue };
            let x = frame.x(end);
            pen.line([(x, frame.top - 3), (x, frame.bottom)], dashed(RED, 2))?;
            let words = format!("{word} {}", unit.show(end));
            let (x, anchor) = match (close, word) {
                (true, "min") => (x.clamp(100, NARROW as i32 - 110) - 3, HPos::Right),
                (true, _) => (x.clamp(100, NARROW as i32 - 110) + 3, HPos::Left),
                _ => (x.min(NARROW as i32 - 56), HPos::Center),
            };
            pen.write(words, (x, frame.top - 12), RED, anchor)?;
        }
        Ok(())
    })
}

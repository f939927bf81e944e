//! The spread of one parameter over a lot, or over two, with its limits.

use lcdrig_lots::lot::{Distribution, Limits, Subject};
use lcdrig_lots::wording::{Name, PrintedLimit, show};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{Axis, BELOW, Frame};
use super::pen::{AMBER, BAND, BLUE, Drawn, GREY, INK, Pen, Plotted, RED, dashed, figure};
use crate::document::Caption;
use crate::drawing::NARROW;

/// The room for the heading and for the labels of the limits, in pixels.
const ABOVE: i32 = 46;
/// The room for the legend of two lots.
const LEGEND: i32 = 20;
/// The height of each lot's lane.
const LANE: i32 = 58;
/// The width of a dot, and so of a bin.
const DOT: i32 = 8;
/// A lot of more parts than this is drawn as a histogram.
const MOST_DOTS: usize = 40;

/// One parameter of one lot or two.
pub(crate) struct Spread<'a> {
    pub subject: &'a Subject,
    pub unit: Unit,
    pub limits: &'a Limits,
    /// Whether the values were judged against the limits. If not, nothing is drawn red or green.
    pub is_judged: bool,
    /// Each with its name.
    pub lots: &'a [(&'a str, &'a Distribution)],
}

impl Spread<'_> {
    pub fn plot(&self, explanation: &str) -> Plotted {
        let Self { subject, unit, limits, lots, .. } = *self;
        let name = Name::of_subject(subject);
        let values = lots.iter().flat_map(|(_, lot)| &lot.values).map(|point| point.value);
        let across =
            Axis::of_measurement(&subject.name, unit, values.chain(limits.min).chain(limits.max));
        let has_legend = lots.len() > 1;
        let top = ABOVE + if has_legend { LEGEND } else { 0 };
        let bottom = top + LANE * lots.len() as i32 + BELOW;
        figure(NARROW, bottom as u32, Caption::explained(&name.full(), explanation), |pen| {
            pen.heading(&name.short())?;
            let frame = Frame::of_one_axis(pen, (12, top), (NARROW as i32 - 22, bottom), &across)?;
            self.limits(pen, &frame)?;
            for ((lane, (name, lot)), colour) in (1..).zip(lots).zip([BLUE, AMBER]) {
                let floor = frame.top + LANE * lane - 3;
                let xs: Vec<i32> = lot.values.iter().map(|point| frame.x(point.value)).collect();
                if has_legend {
                    let x = 8 + 120 * (lane - 1);
                    pen.0.draw(&Circle::new((x, 30), DOT / 2, colour.filled()))?;
                    pen.write(*name, (x + 10, 30), GREY, HPos::Left)?;
                }
                parts(pen, xs, floor, colour)?;
            }
            Ok(())
        })
    }

    fn limits(&self, pen: &Pen<'_>, frame: &Frame) -> Drawn {
        let Limits { min, max, .. } = *self.limits;
        if self.is_judged && min.or(max).is_some() {
            let [left, right] = [(min, frame.left), (max, frame.right)]
                .map(|(end, open)| end.map_or(open, |end| frame.x(end)));
            pen.area((left, frame.top), (right, frame.bottom - 1), BAND.filled())?;
        }
        let printed = PrintedLimit::of(self.subject, self.unit, self.limits);
        let colour = if self.is_judged { RED } else { GREY };
        let is_close = min.zip(max).is_some_and(|(min, max)| frame.x(max) - frame.x(min) < 130);
        for (end, word) in [(printed.min, "min"), (printed.max, "max")] {
            let Some(end) = end else { continue };
            let x = frame.x(end);
            pen.line([(x, frame.top - 3), (x, frame.bottom)], dashed(colour, 2))?;
            let (x, anchor) = match (is_close, word) {
                (true, "min") => (x.clamp(105, NARROW as i32 - 115) - 3, HPos::Right),
                (true, _) => (x.clamp(105, NARROW as i32 - 115) + 3, HPos::Left),
                _ => (x.clamp(52, NARROW as i32 - 56), HPos::Center),
            };
            let colour = if self.is_judged { INK } else { GREY };
            pen.write(
                format!("{word} {}", show(self.unit, end)),
                (x, frame.top - 12),
                colour,
                anchor,
            )?;
        }
        Ok(())
    }
}

/// A dot for each part, stacked where they crowd; or bars, for a large lot.
fn parts(pen: &Pen<'_>, mut xs: Vec<i32>, floor: i32, colour: RGBColor) -> Drawn {
    const ROOM: i32 = LANE - 14;
    xs.sort_unstable();
    let bins: Vec<&[i32]> = xs.chunk_by(|a, b| a / DOT == b / DOT).collect();
    let tallest = bins.iter().map(|bin| bin.len()).max().unwrap_or(1) as i32;
    for bin in bins {
        if xs.len() > MOST_DOTS {
            // One part in hundreds must still show.
            let (left, height) = (bin[0] / DOT * DOT, (ROOM * bin.len() as i32 / tallest).max(3));
            pen.area((left, floor - height), (left + DOT - 1, floor), colour.filled())?;
            continue;
        }
        for (level, x) in (0..).zip(bin) {
            let y = floor - DOT / 2 - (level * DOT).min(level * ROOM / tallest);
            pen.0.draw(&Circle::new((*x, y), DOT / 2, colour.filled()))?;
        }
    }
    Ok(())
}

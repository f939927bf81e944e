//! The colours, marks and pen that every chart is drawn with.

use lcdrig_record::Verdict;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::error::PlotError;
use crate::document::{Caption, Figure};
use crate::drawing::{Drawing, Recorder};

pub(super) const INK: RGBColor = RGBColor(0x1C, 0x21, 0x28);
pub(super) const GREY: RGBColor = RGBColor(0x57, 0x60, 0x6A);
pub(super) const FAINT: RGBColor = RGBColor(0x9A, 0xA4, 0xAF);
pub(super) const PAPER: RGBColor = RGBColor(0xF0, 0xF2, 0xF4);
pub(super) const BAND: RGBColor = RGBColor(0xCF, 0xEE, 0xD8);
pub(super) const BLUE: RGBColor = RGBColor(0x09, 0x69, 0xDA);
const GREEN: RGBColor = RGBColor(0x0B, 0x5A, 0x25);
pub(super) const RED: RGBColor = RGBColor(0xC0, 0x15, 0x0B);
pub(super) const ROSE: RGBColor = RGBColor(0xFD, 0xD8, 0xD5);
pub(super) const CREAM: RGBColor = RGBColor(0xFF, 0xF0, 0xC2);
pub(super) const AMBER: RGBColor = RGBColor(0xB8, 0x63, 0x00);

/// The size of text, in pixels.
const TEXT: u32 = 14;
/// What the marks mean.
pub(crate) const MARKS: &str =
    "A dot passes, a cross fails, a triangle is conditional and a ring is not judged.";

pub(super) type Point = (i32, i32);
pub(super) type Drawn<T = ()> = Result<T, PlotError>;

/// Draws in pixels.
pub(super) struct Pen<'a>(pub DrawingArea<Recorder<'a>, Shift>);

/// A figure, or why there is none.
pub(crate) type Plotted = Result<Figure, PlotError>;

pub(super) fn figure(
    width: u32,
    height: u32,
    caption: Caption,
    draw: impl FnOnce(&Pen<'_>) -> Drawn,
) -> Plotted {
    let mut drawing = Drawing { width, height, shapes: Vec::new() };
    draw(&Pen(Recorder(&mut drawing).into_drawing_area()))?;
    Ok(Figure { anchor: None, drawing, caption })
}

pub(super) fn dashed(colour: RGBColor, width: u32) -> ShapeStyle {
    colour.mix(0.5).stroke_width(width)
}

pub(super) fn font(colour: &RGBColor) -> TextStyle<'_> {
    ("sans-serif", TEXT).into_font().color(colour)
}

impl Pen<'_> {
    pub fn line(&self, points: impl Into<Vec<Point>>, style: impl Into<ShapeStyle>) -> Drawn {
        Ok(self.0.draw(&PathElement::new(points, style))?)
    }

    pub fn area(&self, a: Point, b: Point, style: impl Into<ShapeStyle>) -> Drawn {
        Ok(self.0.draw(&Rectangle::new([a, b], style))?)
    }

    pub fn write(
        &self,
        words: impl Into<String>,
        at: Point,
        colour: RGBColor,
        anchor: HPos,
    ) -> Drawn {
        Ok(self.0.draw(&Text::new(
            words.into(),
            at,
            font(&colour).pos(Pos::new(anchor, VPos::Center)),
        ))?)
    }

    /// Says at the top of a narrow figure what it shows.
    pub fn heading(&self, words: &str) -> Drawn {
        self.write(crate::text::line(words, 60), (2, 10), INK, HPos::Left)
    }

    pub fn mark(&self, at: Point, verdict: Verdict) -> Drawn {
        Ok(match verdict {
            Verdict::Pass => self.0.draw(&Circle::new(at, 4, GREEN.filled())),
            Verdict::Fail => self.0.draw(&Cross::new(at, 5, RED.stroke_width(3))),
            Verdict::ConditionalPass | Verdict::ConditionalFail => {
                self.0.draw(&TriangleMarker::new(at, 7, AMBER.filled()))
            }
            _ => self.0.draw(&Circle::new(at, 5, GREY.stroke_width(2))),
        }?)
    }
}

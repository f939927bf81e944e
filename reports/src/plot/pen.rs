//! Charts, drawn with plotters. A shape or a word carries each meaning, and colour repeats it.

mod frame;
mod histogram;
mod limits;
mod pixels;
mod shmoo;
mod steps;
mod timing;
mod trace;
mod trend;
mod waveforms;

use lcdrig_record::Verdict;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use histogram::{Series, histogram};
pub(crate) use limits::{has_size, limits};
pub(crate) use pixels::pixels;
pub(crate) use shmoo::shmoo;
pub(crate) use steps::{step_of, steps};
pub(crate) use timing::Bus;
pub(crate) use trend::trends;
pub(crate) use waveforms::{overlay, waveforms};

use crate::document::Figure;
use crate::drawing::{Drawing, Recorder};

const INK: RGBColor = RGBColor(0x1C, 0x21, 0x28);
const GREY: RGBColor = RGBColor(0x57, 0x60, 0x6A);
const FAINT: RGBColor = RGBColor(0x9A, 0xA4, 0xAF);
const PAPER: RGBColor = RGBColor(0xF0, 0xF2, 0xF4);
const BAND: RGBColor = RGBColor(0xCF, 0xEE, 0xD8);
const BLUE: RGBColor = RGBColor(0x09, 0x69, 0xDA);
const GREEN: RGBColor = RGBColor(0x0B, 0x5A, 0x25);
const RED: RGBColor = RGBColor(0xC0, 0x15, 0x0B);
const ROSE: RGBColor = RGBColor(0xFD, 0xD8, 0xD5);
const AMBER: RGBColor = RGBColor(0xB8, 0x63, 0x00);

/// The size of text, in pixels.
const TEXT: u32 = 14;
/// What the marks mean.
pub(crate) const MARKS: &str =
    "A dot passes, a cross fails, a triangle is conditional and a ring is not judged.";

type Point = (i32, i32);
type Drawn<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Draws in pixels.
struct Pen<'a>(DrawingArea<Recorder<'a>, Shift>);

/// A figure, or why there is none.
pub(crate) type Plotted = Result<Figure, String>;

fn figure(
    width: u32,
    height: u32,
    caption: String,
    draw: impl FnOnce(&Pen<'_>) -> Drawn,
) -> Plotted {
    let mut drawing = Drawing { width, height, shapes: Vec::new() };
    draw(&Pen(Recorder(&mut drawing).into_drawing_area())).map_err(|error| error.to_string())?;
    Ok(Figure { anchor: None, drawing, caption: crate::text::line(&caption, 600) })
}

fn dashed(colour: RGBColor, width: u32) -> ShapeStyle {
    colour.mix(0.5).stroke_width(width)
}

fn font(colour: &RGBColor) -> TextStyle<'_> {
    ("sans-serif", TEXT).into_font().color(colour)
}

impl Pen<'_> {
    fn line(&self, points: impl Into<Vec<Point>>, style: impl Into<ShapeStyle>) -> Drawn {
        Ok(self.0.draw(&PathElement::new(points, style))?)
    }

    fn area(&self, a: Point, b: Point, style: impl Into<ShapeStyle>) -> Drawn {
        Ok(self.0.draw(&Rectangle::new([a, b], style))?)
    }

    fn write(&self, words: impl Into<String>, at: Point, colour: RGBColor, anchor: HPos) -> Drawn {
        Ok(self.0.draw(&Text::new(
            words.into(),
            at,
            font(&colour).pos(Pos::new(anchor, VPos::Center)),
        ))?)
    }

    fn mark(&self, at: Point, verdict: Verdict) -> Drawn {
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

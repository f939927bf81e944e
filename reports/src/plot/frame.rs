//! Axes with units, and the pixels at which values fall between them.

use lcdrig_lots::wording::lead_in;
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;

use super::pen::{Drawn, GREY, INK, Pen, Point, font};
use crate::text::title;

/// The room for the labels of each axis, in pixels.
const BESIDE: i32 = 76;
pub(super) const BELOW: i32 = 46;
/// plotters sets the title of x so low that its descenders need this much more.
const DESCENT: i32 = 5;

#[derive(Clone)]
pub(super) struct Axis {
    title: String,
    /// What a value is divided by for its label.
    factor: f64,
    pub low: f64,
    pub high: f64,
    ticks: usize,
}

impl Axis {
    /// An axis that holds the values, with a share of their span free at each end.
    pub fn over(name: &str, unit: Unit, values: impl IntoIterator<Item = f64>, room: f64) -> Self {
        // plotters cannot find ticks on a span that is empty or out of all proportion.
        let values = values
            .into_iter()
            .filter(|value| !value.is_nan())
            .map(|value| value.clamp(-1e18, 1e18));
        let ends = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let room = match high - low {
            span if span > (size * 1e-6).max(1e-15) => span * room,
            _ if size > 1e-15 => size * 0.1,
            _ => 1.0,
        };
        let (factor, symbol) = match unit {
            Unit::Ratio => (0.01, "%".to_owned()),
            _ => unit.scale(if size > 1e-15 { size } else { 1.0 }),
        };
        let title = if symbol.is_empty() { name.to_owned() } else { format!("{name} ({symbol})") };
        Self { title, factor, low: low - room, high: high + room, ticks: 6 }
    }

    /// An axis for the values of the measurement of this name. Its title says what kind they are.
    pub fn of_measurement(name: &str, unit: Unit, values: impl IntoIterator<Item = f64>) -> Self {
        let kind = match (lead_in(name), unit) {
            ("", Unit::Ratio) => "ratio",
            ("", Unit::Count) => "number",
            ("", _) => unit.kind().rsplit_once("a ").map_or("value", |(_, kind)| kind),
            (words, _) => words.trim_end(),
        };
        Self::over(&title(kind), unit, values, 0.1)
    }

    /// With at most this many ticks.
    pub fn ticks(self, ticks: usize) -> Self {
        Self { ticks, ..self }
    }

    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

fn tick(value: &f64) -> String {
    let number = format!("{value:.7}");
    match number.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".to_owned(),
        number => number.replace('-', "−"),
    }
}

/// A pair of axes on the canvas.
pub(super) struct Frame {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
    across: Axis,
    up: Axis,
}

impl Frame {
    /// Draws the axes between two corners. Unless `labelled`, x is left to a frame below.
    pub fn draw(
        pen: &Pen<'_>,
        from: Point,
        to: Point,
        across: &Axis,
        up: &Axis,
        labelled: bool,
    ) -> Drawn<Self> {
        Self::with_room(pen, [from, to], [across, up], BESIDE, labelled)
    }

    /// The same with no y axis.
    pub fn of_one_axis(pen: &Pen<'_>, from: Point, to: Point, across: &Axis) -> Drawn<Self> {
        Self::with_room(pen, [from, to], [across, &Axis::over("", Unit::Count, [], 0.0)], 0, true)
    }

    fn with_room(
        pen: &Pen<'_>,
        [from, to]: [Point; 2],
        [across, up]: [&Axis; 2],
        beside: i32,
        labelled: bool,
    ) -> Drawn<Self> {
        let area = pen.0.clone().shrink(from, (to.0 - from.0, to.1 - from.1));
        let range = |axis: &Axis| axis.low / axis.factor..axis.high / axis.factor;
        let mut chart = ChartBuilder::on(&area)
            .y_label_area_size(beside)
            .x_label_area_size(if labelled { BELOW - DESCENT } else { 0 })
            .margin_bottom(if labelled { DESCENT } else { 0 })
            .build_cartesian_2d(range(across), range(up))?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels(across.ticks)
            .y_labels(up.ticks)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style(font(&GREY))
            .axis_desc_style(font(&INK))
            .axis_style(GREY)
            .x_desc(&across.title)
            .y_desc(&up.title)
            .draw()?;
        let corner = |x: f64, y: f64| chart.backend_coord(&(x / across.factor, y / up.factor));
        let ((left, top), (right, bottom)) =
            (corner(across.low, up.high), corner(across.high, up.low));
        Ok(Self { left, top, right, bottom, across: across.clone(), up: up.clone() })
    }

    pub fn x(&self, value: f64) -> i32 {
        self.left + (self.across.share(value) * f64::from(self.right - self.left)).round() as i32
    }

    pub fn y(&self, value: f64) -> i32 {
        self.bottom - (self.up.share(value) * f64::from(self.bottom - self.top)).round() as i32
    }

    pub fn at(&self, (x, y): (f64, f64)) -> Point {
        (self.x(x), self.y(y))
    }

    pub fn path(&self, points: &[(f64, f64)]) -> Vec<Point> {
        points.iter().map(|point| self.at(*point)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::pen::figure;
    use super::*;

    #[test]
    fn any_values_give_axes_that_can_be_drawn() {
        let spans: [&[f64]; 6] =
            [&[], &[0.0], &[3.0, 3.0], &[f64::NAN], &[-1e308, 1e308], &[1.0, 1.0 + 1e-15]];
        for values in spans {
            let axis = Axis::over("VDD", Unit::Volt, values.iter().copied(), 0.0);
            let drawn = figure(400, 200, crate::document::Caption::new(""), |pen| {
                let frame = Frame::draw(pen, (0, 0), (400, 200), &axis, &axis, true)?;
                assert!(frame.x(axis.low) < frame.x(axis.high), "{values:?}");
                Ok(())
            });
            assert!(drawn.is_ok());
        }
    }
}

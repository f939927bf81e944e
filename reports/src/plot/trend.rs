//! Values against supply and temperature.

use indexmap::IndexMap;
use lcdrig_lots::wording::Name;
use lcdrig_record::Measurement;
use lcdrig_spec::quantity::{Quantity, Unit};
use plotters::prelude::*;

use super::frame::{Axis, Frame};
use super::limits::has_size;
use super::pen::{BLUE, INK, Plotted, figure};
use crate::document::Caption;
use crate::drawing::NARROW;

/// What rows such as `idd.on.3V` and `idd.on.5V`, or `frame.80 Hz` and `frame_corner.80 Hz`, share.
fn family(limit: &str) -> String {
    let words = limit.split('.').filter(|word| Quantity::parse_as(word, Unit::Volt).is_err());
    words.map(|word| word.trim_end_matches("_corner")).collect::<Vec<_>>().join(".")
}

/// The values at one setting of the other condition, along the one that is plotted.
type Curve<'m> = Vec<(f64, f64, &'m Measurement)>;

/// A plot for each quantity that was measured at two supplies or at two temperatures.
pub(crate) fn trends<'m>(values: impl Iterator<Item = &'m Measurement>) -> Vec<Plotted> {
    let mut families: IndexMap<(&str, String), Vec<&Measurement>> = IndexMap::new();
    for value in values.filter(|value| has_size(value)) {
        families.entry((&value.name, family(&value.limit))).or_default().push(value);
    }
    let mut plots = Vec::new();
    for (name, unit) in [("VDD", Unit::Volt), ("Temperature", Unit::Celsius)] {
        for values in families.values() {
            let mut curves: IndexMap<String, Curve<'_>> = IndexMap::new();
            for value in values.iter().filter(|value| value.unit == values[0].unit) {
                let (Some(size), Some(vdd)) = (value.value, value.actual.vdd) else { continue };
                let (x, other) = match unit {
                    Unit::Volt => (vdd, Unit::Celsius.show(value.actual.temperature.round())),
                    _ => (value.actual.temperature, Unit::Volt.show(vdd)),
                };
                curves.entry(other).or_default().push((x, size, value));
            }
            // A room's drift or a supply's is no sweep.
            let least = if unit == Unit::Volt { 0.3 } else { 10.0 };
            curves.values_mut().for_each(|curve| curve.sort_by(|a, b| a.0.total_cmp(&b.0)));
            curves.retain(|_, curve| curve[curve.len() - 1].0 - curve[0].0 >= least);
            plots.extend(curves.iter().map(|(held, curve)| trend(name, unit, held, curve)));
        }
    }
    plots
}

fn trend(name: &str, unit: Unit, held: &str, curve: &Curve<'_>) -> Plotted {
    let (points, first) = (|| curve.iter(), curve[0].2);
    let across = Axis::over(name, unit, points().map(|point| point.0), 0.1);
    let sizes = points().flat_map(|(_, size, value)| [Some(*size), value.min, value.max]).flatten();
    let up = Axis::of_measurement(&first.name, first.unit, sizes);
    let against = if unit == Unit::Volt { "supply" } else { "temperature" };
    let name = Name::of_row(&family(&first.limit), &first.title).short();
    let caption = format!("{name}, against {against}, at {held}.");
    figure(NARROW, 220, Caption::new(&caption), |pen| {
        pen.heading(&name)?;
        let frame = Frame::draw(pen, (0, 26), (NARROW as i32 - 20, 220), &across, &up, true)?;
        let mean = |same: &[(f64, f64, _)]| {
            (same[0].0, same.iter().map(|point| point.1).sum::<f64>() / same.len() as f64)
        };
        pen.line(
            frame.path(&curve.chunk_by(|a, b| a.0 == b.0).map(mean).collect::<Vec<_>>()),
            BLUE,
        )?;
        for &(x, size, value) in points() {
            let (column, uncertainty) = (frame.x(x), value.uncertainty.unwrap_or_default());
            for (end, inwards) in [(value.min, -5), (value.max, 5)] {
                let Some(y) = end.map(|end| frame.y(end)) else { continue };
                let bracket = [
                    (column - 9, y + inwards),
                    (column - 9, y),
                    (column + 9, y),
                    (column + 9, y + inwards),
                ];
                pen.line(bracket, INK.stroke_width(2))?;
            }
            pen.line([-uncertainty, uncertainty].map(|by| frame.at((x, size + by))), INK)?;
            pen.mark(frame.at((x, size)), value.verdict)?;
        }
        Ok(())
    })
}

//! The VLCD steps against the datasheet's table.

use lcdrig_record::Measurement;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::Unit;
use lcdrig_spec::settings::Bias;
use plotters::prelude::*;

use super::frame::{Axis, Frame};
use super::pen::{BAND, GREY, INK, Plotted, figure};
use crate::document::Caption;
use crate::drawing::NARROW;

/// The table and the step of a value whose limit is a row such as `vlcd.1/3.5`.
pub(crate) fn step_of(value: &Measurement) -> Option<(Bias, u32)> {
    value.value.and(value.typ).filter(|typ| *typ > 0.0)?;
    LimitId::vlcd_step(&value.limit)
}

/// The steps of one table, and below them how far each lies from it.
pub(crate) fn steps(table: Bias, values: &[&Measurement]) -> Plotted {
    let mut steps: Vec<(f64, f64, f64, &Measurement)> = (values.iter())
        .filter_map(|value| Some((f64::from(step_of(value)?.1), value.value?, value.typ?, *value)))
        .collect();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let off = |value: f64, typ: f64| (value / typ - 1.0) * 100.0;
    let across = Axis::over(
        "Step",
        Unit::Count,
        steps.iter().flat_map(|step| [step.0 - 0.6, step.0 + 0.6]),
        0.0,
    )
    .ticks(9);
    let sizes = Axis::over(
        "VLCD over step 0",
        Unit::Ratio,
        steps.iter().flat_map(|step| [step.1, step.2]),
        0.08,
    );
    let ends = steps.iter().flat_map(|&(_, value, typ, step)| {
        [Some(value), step.min, step.max].map(|end| off(end.unwrap_or(typ), typ))
    });
    let errors = Axis::over("Off the table (%)", Unit::Count, ends, 0.15);
    let caption = format!("VLCD steps against the table for {table} bias, which is the line.");
    figure(NARROW, 370, Caption::new(&caption), |pen| {
        let right = NARROW as i32 - 8;
        let upper = Frame::draw(pen, (0, 6), (right, 180), &across, &sizes, false)?;
        let lower = Frame::draw(pen, (0, 196), (right, 370), &across, &errors, true)?;
        pen.line(upper.path(&steps.iter().map(|step| (step.0, step.2)).collect::<Vec<_>>()), GREY)?;
        for &(step, _, typ, value) in &steps {
            let end = |end: Option<f64>, open| end.map_or(open, |end| lower.y(off(end, typ)));
            let corners = (
                (lower.x(step - 0.4), end(value.max, lower.top)),
                (lower.x(step + 0.4), end(value.min, lower.bottom)),
            );
            pen.area(corners.0, corners.1, BAND.filled())?;
        }
        pen.line([(lower.left, lower.y(0.0)), (lower.right, lower.y(0.0))], GREY)?;
        for &(step, size, typ, value) in &steps {
            let uncertainty = value.uncertainty.unwrap_or_default();
            pen.mark(upper.at((step, size)), value.verdict)?;
            pen.line(
                [-uncertainty, uncertainty].map(|by| lower.at((step, off(size + by, typ)))),
                INK.stroke_width(2),
            )?;
            pen.mark(lower.at((step, off(size, typ))), value.verdict)?;
        }
        Ok(())
    })
}

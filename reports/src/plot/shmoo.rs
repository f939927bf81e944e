//! Where the part works, over supply and clock rate.

use lcdrig_record::{Grid, Verdict};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::error::PlotError;
use super::pen::{BAND, GREY, INK, PAPER, Plotted, ROSE, figure};
use crate::document::Caption;
use crate::drawing::WIDE;

const LEFT: i32 = 80;
const ROW: i32 = 28;
/// The most rows and columns that can be told apart.
const MOST: usize = 64;

pub(crate) fn shmoo(grid: &Grid) -> Plotted {
    let (rows, columns) = (grid.vdd.len(), grid.rate.len());
    let is_whole =
        |cells: &[Vec<bool>]| cells.len() == rows && cells.iter().all(|row| row.len() == columns);
    if !(is_whole(&grid.works)
        && is_whole(&grid.rated)
        && (1..=MOST).contains(&rows)
        && (1..=MOST).contains(&columns))
    {
        return Err(PlotError::NotAGrid { what: "shmoo", most: MOST });
    }
    let width = ((WIDE as i32 - LEFT - 30) / columns as i32).min(90);
    let bottom = 24 + ROW * rows as i32;
    let caption = Caption::explained(
        "Shmoo of supply against clock rate",
        "The part works at a dot and not at a cross. It is rated to work in the framed cells.",
    );
    figure(WIDE, bottom as u32 + 48, caption, |pen| {
        pen.write("VDD", (LEFT - 8, 10), INK, HPos::Right)?;
        pen.write(
            "SCL clock rate",
            (LEFT + width * columns as i32 / 2, bottom + 36),
            INK,
            HPos::Center,
        )?;
        for (column, rate) in (0..).zip(&grid.rate).step_by((64 / width + 1) as usize) {
            pen.write(
                Unit::Hertz.show(*rate),
                (LEFT + width * column + width / 2, bottom + 14),
                GREY,
                HPos::Center,
            )?;
        }
        for (row, vdd) in grid.vdd.iter().enumerate() {
            let y = bottom - ROW * (row as i32 + 1);
            pen.write(Unit::Volt.show(*vdd), (LEFT - 8, y + ROW / 2), GREY, HPos::Right)?;
            for (column, (works, rated)) in (0..).zip(grid.works[row].iter().zip(&grid.rated[row]))
            {
                let x = LEFT + width * column;
                let (from, to, centre) =
                    ((x + 2, y + 2), (x + width - 2, y + ROW - 2), (x + width / 2, y + ROW / 2));
                let paper = if *works {
                    BAND
                } else if *rated {
                    ROSE
                } else {
                    PAPER
                };
                pen.area(from, to, paper.filled())?;
                if *rated {
                    pen.area(from, to, INK)?;
                }
                match (works, rated) {
                    (true, _) => pen.mark(centre, Verdict::Pass)?,
                    (false, true) => pen.mark(centre, Verdict::Fail)?,
                    (false, false) => pen.0.draw(&Cross::new(centre, 4, GREY))?,
                }
            }
        }
        Ok(())
    })
}

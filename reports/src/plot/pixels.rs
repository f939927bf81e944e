//! The pixel map, expected against seen.

use lcdrig_record::PixelMap;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::error::PlotError;
use super::pen::{FAINT, GREY, INK, Plotted, RED, ROSE, figure};
use crate::document::Caption;
use crate::drawing::WIDE;

const LEFT: i32 = 130;
/// The most pins of each kind that can be told apart.
const MOST: usize = 64;

pub(crate) fn pixels(map: &PixelMap, details: &str) -> Plotted {
    let (rows, columns) = (map.coms.len(), map.segs.len());
    let is_whole =
        |cells: &[String]| cells.len() == rows && cells.iter().all(|row| row.len() == columns);
    if !(is_whole(&map.expected)
        && is_whole(&map.seen)
        && (1..=MOST).contains(&rows)
        && (1..=MOST).contains(&columns))
    {
        return Err(PlotError::NotAGrid { what: "pixel map", most: MOST });
    }
    let (width, height) = (((WIDE as i32 - LEFT - 4) / columns as i32).min(40), 18);
    let block = height * rows as i32 + 14;
    let is_wrong = |row: usize, column: usize| {
        let [expected, seen] =
            [&map.expected, &map.seen].map(|cells| cells[row].as_bytes()[column]);
        expected != b'?' && seen != b'?' && expected != seen
    };
    let caption = Caption::explained(
        &match details {
            "" => "Pixel map, expected and seen".to_owned(),
            _ => format!("Pixel map, expected and seen ({details})"),
        },
        "Filled is lit, empty is dark, ? is not known, and crossed is wrong.",
    );
    figure(WIDE, (24 + 2 * block - 10) as u32, caption, |pen| {
        pen.write("SEG", (LEFT - 8, 10), GREY, HPos::Right)?;
        for (column, seg) in map.segs.iter().enumerate().step_by(if width < 20 { 2 } else { 1 }) {
            let colour = if (0..rows).any(|row| is_wrong(row, column)) { RED } else { GREY };
            pen.write(
                seg.to_string(),
                (LEFT + width * column as i32 + width / 2, 10),
                colour,
                HPos::Center,
            )?;
        }
        let grids = [("Expected", &map.expected, 24, false), ("Seen", &map.seen, 24 + block, true)];
        for (name, cells, top, marks_faults) in grids {
            pen.write(name, (0, top + height / 2), INK, HPos::Left)?;
            for (row, com) in map.coms.iter().enumerate() {
                let y = top + height * row as i32;
                pen.write(format!("COM{com}"), (LEFT - 8, y + height / 2), GREY, HPos::Right)?;
                for (column, cell) in cells[row].bytes().enumerate() {
                    let x = LEFT + width * column as i32;
                    let (from, to, centre) = (
                        (x + 2, y + 2),
                        (x + width - 2, y + height - 2),
                        (x + width / 2, y + height / 2),
                    );
                    match cell {
                        b'1' => pen.area(from, to, GREY.filled())?,
                        b'0' => pen.area(from, to, FAINT)?,
                        _ => pen.write("?", centre, INK, HPos::Center)?,
                    }
                    if marks_faults && is_wrong(row, column) {
                        pen.area(from, to, RED.stroke_width(3))?;
                        pen.0.draw(&Cross::new(
                            centre,
                            4,
                            if cell == b'1' { ROSE } else { RED }.stroke_width(2),
                        ))?;
                    }
                }
            }
        }
        Ok(())
    })
}

//! Charts, as SVG.

mod limits;
mod waveforms;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub(crate) use limits::limits;
pub(crate) use waveforms::waveforms;

const WIDTH: u32 = 960;
const INK: RGBColor = RGBColor(0x1C, 0x21, 0x28);
const GREY: RGBColor = RGBColor(0x57, 0x60, 0x6A);

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

fn svg(height: u32, draw: impl FnOnce(&Canvas<'_>) -> Drawn) -> Result<String, String> {
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        draw(&canvas).and_then(|()| Ok(canvas.present()?)).map_err(|error| error.to_string())?;
    }
    // Inside a page the namespace is implied, and its address would look like a network request.
    Ok(svg.replace(" xmlns=\"http://www.w3.org/2000/svg\"", "").replace(" opacity=\"1\"", ""))
}

fn text(size: u32, colour: &RGBColor, anchor: HPos) -> TextStyle<'_> {
    ("sans-serif", size).into_font().color(colour).pos(Pos::new(anchor, VPos::Center))
}

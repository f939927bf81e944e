//! A drawing as SVG inside an HTML page.

use std::fmt::{self, Write as _};

use crate::drawing::{Drawing, Label, Paint, Shape};
use crate::text::escaped;

pub(super) fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn paint(out: &mut String, paint: Paint) -> fmt::Result {
    match paint {
        Paint::Fill(colour) => write!(out, r#" fill="{}"/>"#, hex(colour)),
        Paint::Stroke { colour, width, dashed } => {
            write!(out, r#" stroke="{}""#, hex(colour))?;
            if width != 1 {
                write!(out, r#" stroke-width="{width}""#)?;
            }
            out.write_str(if dashed { r#" stroke-dasharray="5 4"/>"# } else { "/>" })
        }
    }
}

pub(super) fn svg(out: &mut String, drawing: &Drawing, description: &str) -> fmt::Result {
    let Drawing { width, height, shapes } = drawing;
    let description = escaped(description);
    write!(
        out,
        r#"<svg viewBox="0 0 {width} {height}" fill="none" role="img" aria-label="{description}">"#
    )?;
    for shape in shapes {
        match shape {
            Shape::Path { points, closed, paint: with } => {
                // Steps from point to point are shorter than the points themselves.
                out.push_str(r#"<path d="m"#);
                let mut last = (0, 0);
                for &(x, y) in points {
                    write!(out, "{} {} ", x - last.0, y - last.1)?;
                    last = (x, y);
                }
                out.push_str(if *closed { "z\"" } else { "\"" });
                paint(out, *with)?;
            }
            Shape::Circle { centre: (x, y), radius, paint: with } => {
                write!(out, r#"<circle cx="{x}" cy="{y}" r="{radius}""#)?;
                paint(out, *with)?;
            }
            Shape::Label(Label { words, at: (x, y), halves, size, colour, upright }) => {
                write!(out, r#"<text x="{x}" y="{y}" font-size="{size}" fill="{}""#, hex(*colour))?;
                out.push_str(match halves {
                    0 => "",
                    1 => r#" text-anchor="middle""#,
                    _ => r#" text-anchor="end""#,
                });
                if *upright {
                    write!(out, r#" transform="rotate(-90 {x} {y})""#)?;
                }
                write!(out, ">{}</text>", escaped(words))?;
            }
        }
    }
    out.write_str("</svg>")
}

/// The same as a file of its own, which has no page to give it a font and a background.
pub(crate) fn svg_file(drawing: &Drawing, description: &str) -> String {
    let (mut inner, Drawing { width, height, .. }) = (String::new(), drawing);
    // Writing to a string cannot fail.
    let _ = svg(&mut inner, drawing, description);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" font-family=\"sans-serif\">\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>{inner}</svg>\n"
    )
}

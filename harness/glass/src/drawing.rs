//! Shapes that any format can render, and SVG.

use std::fmt::Write as _;

/// Red, green and blue.
pub type Colour = [u8; 3];
/// Across and down, in pixels of a screen.
pub type Point = (f64, f64);

pub(crate) const INK: Colour = [0x1c, 0x22, 0x1c];
/// The space between two drawings, and around all of them in a file.
const GAP: f64 = 16.0;
const CAPTION_SIZE: f64 = 15.0;

/// One thing to draw.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// A filled polygon.
    Area(Vec<Point>, Colour),
    /// The edge of a polygon, two pixels wide.
    Edge(Vec<Point>, Colour),
    /// Words on one line.
    Text {
        /// The words.
        words: String,
        /// The start of the baseline, or its middle.
        at: Point,
        /// Whether `at` is the middle.
        centred: bool,
        /// The height of the font.
        size: f64,
        /// The colour.
        colour: Colour,
    },
}

/// Shapes in a box.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Drawing {
    /// The box's width.
    pub width: f64,
    /// Its height.
    pub height: f64,
    /// The shapes, from the back to the front.
    pub shapes: Vec<Shape>,
}

/// About how wide some words are. A Chinese character is twice as wide as a Latin one.
pub(crate) fn text_width(words: &str, size: f64) -> f64 {
    words.chars().map(|character| if character > '\u{2E7F}' { size } else { 0.6 * size }).sum()
}

impl Drawing {
    /// Adds another drawing with its top left corner at a point.
    pub(crate) fn place(&mut self, other: Self, (left, top): Point) {
        self.width = self.width.max(left + other.width);
        self.height = self.height.max(top + other.height);
        for mut shape in other.shapes {
            let points = match &mut shape {
                Shape::Area(points, _) | Shape::Edge(points, _) => &mut points[..],
                Shape::Text { at, .. } => std::slice::from_mut(at),
            };
            points.iter_mut().for_each(|point| *point = (point.0 + left, point.1 + top));
            self.shapes.push(shape);
        }
    }

    /// With a line of words above it.
    #[must_use]
    pub fn captioned(self, words: &str) -> Self {
        let (words, size) = (words.to_owned(), CAPTION_SIZE);
        let mut whole = Self { width: text_width(&words, size), ..Self::default() };
        whole.shapes.push(Shape::Text {
            words,
            at: (0.0, size),
            centred: false,
            size,
            colour: INK,
        });
        whole.place(self, (0.0, 1.5 * size));
        whole
    }

    /// Drawings from the left to the right, in as many rows as it takes to stay within a width.
    pub fn in_rows(drawings: impl IntoIterator<Item = Self>, width: f64) -> Self {
        let (mut whole, mut corner) = (Self::default(), (0.0, 0.0));
        for drawing in drawings {
            if corner.0 > 0.0 && corner.0 + drawing.width > width {
                corner = (0.0, whole.height + GAP);
            }
            let step = drawing.width + GAP;
            whole.place(drawing, corner);
            corner.0 += step;
        }
        whole
    }

    /// As an SVG file. A screen reader gives `title` in its place.
    pub fn svg(&self, title: &str) -> String {
        let (width, height) = ((self.width + GAP).ceil(), (self.height + GAP).ceil());
        let margin = GAP / 2.0;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"-{margin} -{margin} {width} {height}\" font-family=\"sans-serif\" role=\"img\">\n\
             <title>{}</title>\n\
             <rect x=\"-{margin}\" y=\"-{margin}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
            escaped(title)
        );
        let hex = |[red, green, blue]: &Colour| format!("#{red:02x}{green:02x}{blue:02x}");
        let list = |points: &[Point]| {
            points.iter().map(|(x, y)| format!("{x:.0},{y:.0}")).collect::<Vec<_>>().join(" ")
        };
        for shape in &self.shapes {
            let _ = match shape {
                Shape::Area(points, colour) => {
                    writeln!(svg, r#"<polygon points="{}" fill="{}"/>"#, list(points), hex(colour))
                }
                Shape::Edge(points, colour) => writeln!(
                    svg,
                    r#"<polygon points="{}" fill="none" stroke="{}" stroke-width="2"/>"#,
                    list(points),
                    hex(colour)
                ),
                Shape::Text { words, at: (x, y), centred, size, colour } => writeln!(
                    svg,
                    r#"<text x="{x:.0}" y="{y:.0}" font-size="{size}" fill="{}"{} xml:space="preserve">{}</text>"#,
                    hex(colour),
                    if *centred { r#" text-anchor="middle""# } else { "" },
                    escaped(words)
                ),
            };
        }
        svg + "</svg>\n"
    }
}

/// XML has no way to write most control characters, or the last two of the first plane.
fn escaped(words: &str) -> String {
    let is_barred = |c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}');
    words.replace(is_barred, " ").replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

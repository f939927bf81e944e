//! Draws a picture as shapes.

use crate::drawing::{INK, text_width};
use crate::layout::{Digit, Layout};
use crate::pixels::Pixel;
use crate::segments::{SIXTEEN, Strokes, strokes};
use crate::{Colour, Drawing, Picture, Point, Shape};

const GLASS: Colour = [0xc9, 0xd3, 0xbd];
/// Of a segment whose state is not known. It is lighter than the glass, which no real segment is.
const NOT_KNOWN: Colour = [0xf4, 0xf6, 0xf0];
const WRONG: Colour = [0xd0, 0x1c, 0x1c];
/// The least and the most shade of a lit and of a dark segment, so that a picture always tells them apart.
const SHADES: [(f64, f64); 2] = [(0.16, 1.0), (0.05, 0.55)];

/// A digit's width and height between the middles of its strokes, and the step to the next digit.
const WIDTH: f64 = 48.0;
const HEIGHT: f64 = 88.0;
const PITCH: f64 = 80.0;
const MARGIN: f64 = 20.0;
/// Half the thickness of a bar, and of a stroke inside a starburst.
const BAR: f64 = 5.0;
const INNER: f64 = 3.0;
const ICON_SIZE: f64 = 13.0;
/// The side of a cell of the grid, the room for its labels, and the most cells in a row.
const CELL: f64 = 20.0;
const LABEL: f64 = 48.0;
const GRID_COLUMNS: usize = 40;

pub(crate) fn draw(picture: &Picture<'_>) -> Drawing {
    match picture.glass {
        Some(glass) => face(picture, &glass.layout),
        None => grid(picture),
    }
}

fn rectangle((left, top): Point, width: f64, height: f64) -> Vec<Point> {
    vec![(left, top), (left + width, top), (left + width, top + height), (left, top + height)]
}

impl Picture<'_> {
    fn shade(&self, pixel: Pixel) -> Colour {
        let Some(lit) = self.state(pixel) else { return NOT_KNOWN };
        let (least, most) = SHADES[usize::from(!lit)];
        let share = self.contrast[usize::from(!lit)].clamp(least, most);
        [0, 1, 2]
            .map(|at| (f64::from(GLASS[at]) * (1.0 - share) + f64::from(INK[at]) * share) as u8)
    }

    fn paint(&self, shapes: &mut Vec<Shape>, pixel: Pixel, outline: Vec<Point>) {
        shapes.push(Shape::Area(outline.clone(), self.shade(pixel)));
        shapes.extend(self.is_wrong(pixel).then_some(Shape::Edge(outline, WRONG)));
    }
}

fn face(picture: &Picture<'_>, layout: &Layout) -> Drawing {
    let mut inside = Drawing::default();
    let mut top = MARGIN;
    for row in &layout.rows {
        for (place, one) in row.iter().enumerate() {
            inside.place(digit(picture, one), (MARGIN + PITCH * place as f64, top));
        }
        top += HEIGHT + 1.25 * MARGIN;
    }
    let icons = layout.icons.iter().map(|(name, pixel)| icon(picture, name, *pixel));
    let icons = Drawing::in_rows(icons, (inside.width - MARGIN).max(4.0 * PITCH));
    if !layout.icons.is_empty() {
        inside.place(icons, (MARGIN - BAR, top - BAR));
    }
    let (width, height) = (inside.width + MARGIN / 2.0, inside.height + MARGIN);
    inside.shapes.insert(0, Shape::Area(rectangle((0.0, 0.0), width, height), GLASS));
    Drawing { width, height, ..inside }
}

fn icon(picture: &Picture<'_>, name: &str, pixel: Pixel) -> Drawing {
    let (width, height) = (text_width(name, ICON_SIZE) + ICON_SIZE, 1.6 * ICON_SIZE);
    let mut shapes = Vec::new();
    picture.paint(&mut shapes, pixel, rectangle((0.0, 0.0), width, height));
    let is_black = picture.shade(pixel)[1] < GLASS[1] / 2;
    shapes.push(Shape::Text {
        words: name.to_owned(),
        at: (width / 2.0, 1.15 * ICON_SIZE),
        centred: true,
        size: ICON_SIZE,
        colour: if is_black { NOT_KNOWN } else { [0x78, 0x82, 0x70] },
    });
    Drawing { width, height, shapes }
}

fn digit(picture: &Picture<'_>, digit: &Digit) -> Drawing {
    let mut shapes = Vec::new();
    for segment in &digit.segments {
        for outline in outlines(segment.strokes) {
            picture.paint(&mut shapes, segment.pixel, outline);
        }
    }
    let dots = [(digit.point, 1.0), (digit.colon, 0.28), (digit.colon, 0.72)];
    for (pixel, down) in dots.into_iter().filter_map(|(pixel, down)| Some((pixel?, down))) {
        let corner = ((WIDTH + PITCH) / 2.0 - BAR, down * HEIGHT - BAR);
        picture.paint(&mut shapes, pixel, rectangle(corner, 2.0 * BAR, 2.0 * BAR));
    }
    Drawing { width: PITCH - MARGIN / 2.0, height: HEIGHT, shapes }
}

/// The outline of each stroke. The two halves of a bar that light together are drawn as one.
fn outlines(mut left: Strokes) -> Vec<Vec<Point>> {
    let mut outlines = Vec::new();
    for letter in ["A", "G", "D"].iter().chain(SIXTEEN) {
        if left & strokes(letter) == strokes(letter) {
            left &= !strokes(letter);
            outlines.push(outline(letter));
        }
    }
    outlines
}

fn outline(letter: &str) -> Vec<Point> {
    // The two ends in half widths and half heights, half the thickness, and the gap at each end.
    let (from, to, half, gap) = match letter {
        "A" => ((0, 0), (2, 0), BAR, 1.5),
        "A1" => ((0, 0), (1, 0), BAR, 1.5),
        "A2" => ((1, 0), (2, 0), BAR, 1.5),
        "G" => ((0, 1), (2, 1), BAR, 1.5),
        "G1" => ((0, 1), (1, 1), BAR, 1.5),
        "G2" => ((1, 1), (2, 1), BAR, 1.5),
        "D" => ((0, 2), (2, 2), BAR, 1.5),
        "D1" => ((0, 2), (1, 2), BAR, 1.5),
        "D2" => ((1, 2), (2, 2), BAR, 1.5),
        "F" => ((0, 0), (0, 1), BAR, 1.5),
        "E" => ((0, 1), (0, 2), BAR, 1.5),
        "B" => ((2, 0), (2, 1), BAR, 1.5),
        "C" => ((2, 1), (2, 2), BAR, 1.5),
        "J" => ((1, 0), (1, 1), INNER, 5.0),
        "M" => ((1, 1), (1, 2), INNER, 5.0),
        "H" => ((0, 0), (1, 1), INNER, 9.0),
        "K" => ((2, 0), (1, 1), INNER, 9.0),
        "L" => ((0, 2), (1, 1), INNER, 9.0),
        _ => ((2, 2), (1, 1), INNER, 9.0),
    };
    let [from, to] = [from, to]
        .map(|(x, y): (u8, u8)| (f64::from(x) * WIDTH / 2.0, f64::from(y) * HEIGHT / 2.0));
    let length = (to.0 - from.0).hypot(to.1 - from.1);
    let (dx, dy) = ((to.0 - from.0) / length, (to.1 - from.1) / length);
    let (start, end) = (gap, length - gap);
    [
        (start, 0.0),
        (start + half, half),
        (end - half, half),
        (end, 0.0),
        (end - half, -half),
        (start + half, -half),
    ]
    .map(|(along, across)| (from.0 + along * dx - across * dy, from.1 + along * dy + across * dx))
    .to_vec()
}

fn grid(picture: &Picture<'_>) -> Drawing {
    let (coms, segs) = picture.pixels.lines();
    let label =
        |words: String, at, centred| Shape::Text { words, at, centred, size: 12.0, colour: INK };
    let block = |segs: &[u8]| {
        let (width, height) = (CELL * segs.len() as f64, CELL * coms.len() as f64);
        let mut shapes = vec![
            Shape::Area(rectangle((LABEL, CELL), width, height), GLASS),
            label("SEG".to_owned(), (0.0, 0.7 * CELL), false),
        ];
        for (row, com) in coms.iter().enumerate() {
            shapes.push(label(format!("COM{com}"), (0.0, CELL * (row as f64 + 1.7)), false));
        }
        for (column, &seg) in segs.iter().enumerate() {
            let left = LABEL + CELL * column as f64;
            shapes.push(label(seg.to_string(), (left + CELL / 2.0, 0.7 * CELL), true));
            for (row, &com) in coms.iter().enumerate() {
                let corner = (left + 2.0, CELL * (row as f64 + 1.0) + 2.0);
                picture.paint(&mut shapes, (com, seg), rectangle(corner, CELL - 4.0, CELL - 4.0));
            }
        }
        Drawing { width: LABEL + width, height: CELL + height, shapes }
    };
    Drawing::in_rows(segs.chunks(GRID_COLUMNS).map(block), 0.0)
}

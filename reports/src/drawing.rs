//! A plotters backend that keeps its shapes, so that SVG and PDF show the same picture.

use std::convert::Infallible;

use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};

use crate::text::line;

/// The width of a drawing that spans the page.
pub(crate) const WIDE: u32 = 960;
/// The width of one that shares it with another.
pub(crate) const NARROW: u32 = 470;

type Colour = [u8; 3];

/// Shapes in pixels, with y downwards.
#[derive(Debug, Clone)]
pub(crate) struct Drawing {
    pub width: u32,
    pub height: u32,
    pub shapes: Vec<Shape>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Paint {
    Fill(Colour),
    Stroke { colour: Colour, width: u32, dashed: bool },
}

#[derive(Debug, Clone)]
pub(crate) enum Shape {
    Path { points: Vec<BackendCoord>, closed: bool, paint: Paint },
    Circle { centre: BackendCoord, radius: u32, paint: Paint },
    Label(Label),
}

#[derive(Debug, Clone)]
pub(crate) struct Label {
    pub words: String,
    /// A point on the baseline.
    pub at: BackendCoord,
    /// How much of the text lies before that point, in halves.
    pub halves: u8,
    pub size: u32,
    pub colour: Colour,
    /// Whether it reads from the bottom up.
    pub upright: bool,
}

/// Draws into a [`Drawing`]. It has no transparency: a translucent line is dashed instead.
pub(crate) struct Recorder<'a>(pub &'a mut Drawing);

type Recorded = Result<(), DrawingErrorKind<Infallible>>;

fn paint(style: &impl BackendStyle, fill: bool) -> Paint {
    let BackendColor { alpha, rgb } = style.color();
    match fill {
        true => Paint::Fill(rgb.into()),
        false => {
            Paint::Stroke { colour: rgb.into(), width: style.stroke_width(), dashed: alpha < 1.0 }
        }
    }
}

impl Recorder<'_> {
    fn path(&mut self, mut points: Vec<BackendCoord>, closed: bool, paint: Paint) -> Recorded {
        points.dedup();
        // Of a straight run, only the ends matter.
        let mut kept: Vec<BackendCoord> = Vec::with_capacity(points.len());
        for point in points {
            if let [.., a, b] = kept[..]
                && a.1 == b.1
                && b.1 == point.1
                && (a.0 < b.0) == (b.0 < point.0)
            {
                kept.pop();
            }
            kept.push(point);
        }
        self.0.shapes.extend((kept.len() > 1).then_some(Shape::Path {
            points: kept,
            closed,
            paint,
        }));
        Ok(())
    }
}

impl DrawingBackend for Recorder<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (self.0.width, self.0.height)
    }

    fn ensure_prepared(&mut self) -> Recorded {
        Ok(())
    }

    fn present(&mut self) -> Recorded {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Recorded {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Recorded {
        self.draw_path([from, to], style)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        a: BackendCoord,
        b: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Recorded {
        self.path(vec![a, (b.0, a.1), b, (a.0, b.1)], true, paint(style, fill))
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Recorded {
        if style.color().alpha == 0.0 {
            return Ok(());
        }
        self.path(path.into_iter().collect(), false, paint(style, false))
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Recorded {
        self.0.shapes.push(Shape::Circle { centre, radius, paint: paint(style, fill) });
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Recorded {
        self.path(corners.into_iter().collect(), true, paint(style, true))
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        words: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Recorded {
        let below = match style.anchor().v_pos {
            VPos::Top => 0.8,
            VPos::Center => 0.35,
            VPos::Bottom => -0.2,
        };
        let below = (below * style.size()).round() as i32;
        let upright = matches!(style.transform(), FontTransform::Rotate270);
        self.0.shapes.extend((!words.is_empty()).then(|| {
            Shape::Label(Label {
                words: line(words, 120),
                at: if upright { (x + below, y) } else { (x, y + below) },
                halves: match style.anchor().h_pos {
                    HPos::Left => 0,
                    HPos::Center => 1,
                    HPos::Right => 2,
                },
                size: style.size() as u32,
                colour: style.color().rgb.into(),
                upright,
            })
        }));
        Ok(())
    }

    fn estimate_text_size<S: BackendTextStyle>(
        &self,
        words: &str,
        style: &S,
    ) -> Result<(u32, u32), DrawingErrorKind<Infallible>> {
        Ok(((words.chars().count() as f64 * style.size() * 0.55) as u32, style.size() as u32))
    }
}

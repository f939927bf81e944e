//! One state of a display, ready to be drawn.

use crate::pixels::Pixel;
use crate::{Drawing, Glass, Pixels, shapes, text_art};

/// Some pixels on a glass, or on the grid of COMs and SEGs.
#[derive(Debug, Clone, Copy)]
pub struct Picture<'a> {
    pub(crate) glass: Option<&'a Glass>,
    pub(crate) pixels: &'a Pixels,
    expected: Option<&'a Pixels>,
    /// Of a lit and of a dark segment, from 0 to 1.
    pub(crate) contrast: [f64; 2],
}

impl<'a> Picture<'a> {
    /// With no glass, or with one that has no table, it is the grid of COMs and SEGs.
    pub fn new(glass: Option<&'a Glass>, pixels: &'a Pixels) -> Self {
        Self {
            glass: glass.filter(|glass| glass.has_map()),
            pixels,
            expected: None,
            contrast: [1.0, 0.0],
        }
    }

    /// Marks the pixels that are not as expected.
    #[must_use]
    pub fn against(self, expected: &'a Pixels) -> Self {
        Self { expected: Some(expected), ..self }
    }

    /// Shades the lit and the dark segments of a drawing, each from 0 for clear to 1 for black.
    #[must_use]
    pub fn with_contrast(self, lit: f64, dark: f64) -> Self {
        Self { contrast: [lit, dark], ..self }
    }

    /// As lines of text.
    pub fn terminal(&self) -> String {
        text_art::draw(self)
    }

    /// As shapes.
    pub fn drawing(&self) -> Drawing {
        shapes::draw(self)
    }

    /// As an SVG file.
    pub fn svg(&self) -> String {
        let reads =
            self.glass.map(|glass| format!("The display reads {}", glass.read(self.pixels)));
        self.drawing().svg(reads.as_deref().unwrap_or("The pixels of each COM and SEG"))
    }

    pub(crate) fn state(&self, (com, seg): Pixel) -> Option<bool> {
        self.pixels.get(com, seg)
    }

    pub(crate) fn is_wrong(&self, (com, seg): Pixel) -> bool {
        let expected = self.expected.and_then(|expected| expected.get(com, seg));
        expected.zip(self.state((com, seg))).is_some_and(|(expected, seen)| expected != seen)
    }
}

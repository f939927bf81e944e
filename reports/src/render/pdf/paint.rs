//! Turns marks into a page's drawing operators. The page is set up with y downwards.

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Name, Str, TextStr};

use super::fonts::{Fonts, Glyph};
use super::lines::{Ink, Mark};
use crate::drawing::{Drawing, Label, Paint, Shape};

pub(super) struct Painter<'f> {
    pub content: Content,
    pub fonts: &'f mut Fonts,
}

fn shares(colour: [u8; 3]) -> [f32; 3] {
    colour.map(|level| (f32::from(level) / 0.255).round() / 1000.0)
}

impl Painter<'_> {
    pub fn mark(&mut self, &Mark { x, y, ref ink }: &Mark<'_>) {
        match ink {
            Ink::Words { words, size, bold, colour } => {
                self.fill_colour(*colour);
                self.words(words, *size, *bold, [1.0, 0.0, 0.0, -1.0, x, y]);
            }
            Ink::Patch { width, height, colour } => {
                self.fill_colour(*colour);
                self.content.rect(x, y, *width, *height).fill_nonzero();
            }
            Ink::Drawing { drawing, scale } => {
                self.content.save_state().transform([*scale, 0.0, 0.0, *scale, x, y]);
                self.drawing(drawing);
                self.content.restore_state();
            }
            Ink::Link { .. } => {}
        }
    }

    fn fill_colour(&mut self, colour: [u8; 3]) {
        let [red, green, blue] = shares(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn show(&mut self, glyphs: &[Glyph], size: f32) {
        for run in glyphs.chunk_by(|a, b| a.font == b.font) {
            let codes: Vec<u8> = run.iter().flat_map(|glyph| glyph.code.to_be_bytes()).collect();
            self.content
                .set_font(Name(Fonts::name(run[0].font).as_bytes()), size)
                .show(Str(&codes));
        }
    }

    fn words(&mut self, words: &str, size: f32, bold: bool, matrix: [f32; 6]) {
        let glyphs: Vec<Glyph> = words.chars().map(|c| self.fonts.glyph(c, bold)).collect();
        if glyphs.iter().all(|glyph| glyph.faithful) {
            self.content.begin_text().set_text_matrix(matrix);
            self.show(&glyphs, size);
            self.content.end_text();
            return;
        }
        // The words are stated outright. A reader that lacks the standard font places them by the
        // spaces at either end, which are in a font that it has.
        let space = [self.fonts.glyph(' ', bold)];
        let length = (glyphs.iter().map(|glyph| glyph.width).sum::<f32>() - space[0].width) * size;
        self.content
            .begin_marked_content_with_properties(Name(b"Span"))
            .properties()
            .actual_text(TextStr(words));
        self.content.begin_text().set_text_matrix(matrix);
        self.show(&space, size);
        self.content.next_line(0.0, 0.0);
        self.show(&glyphs, size);
        self.content.next_line(length, 0.0);
        self.show(&space, size);
        self.content.end_text().end_marked_content();
    }

    fn drawing(&mut self, drawing: &Drawing) {
        self.content.set_line_join(LineJoinStyle::RoundJoin);
        for shape in &drawing.shapes {
            match shape {
                Shape::Path { points, closed, paint } => self.painted(*paint, |content| {
                    for (index, &(x, y)) in points.iter().enumerate() {
                        match index {
                            0 => content.move_to(x as f32, y as f32),
                            _ => content.line_to(x as f32, y as f32),
                        };
                    }
                    if *closed {
                        content.close_path();
                    }
                }),
                Shape::Circle { centre, radius, paint } => self.painted(*paint, |content| {
                    let (x, y, r) = (centre.0 as f32, centre.1 as f32, *radius as f32);
                    // With control points this far out, a Bézier curve follows a quarter circle.
                    let k = r * 4.0 * (std::f32::consts::SQRT_2 - 1.0) / 3.0;
                    content.move_to(x + r, y);
                    content.cubic_to(x + r, y + k, x + k, y + r, x, y + r);
                    content.cubic_to(x - k, y + r, x - r, y + k, x - r, y);
                    content.cubic_to(x - r, y - k, x - k, y - r, x, y - r);
                    content.cubic_to(x + k, y - r, x + r, y - k, x + r, y);
                }),
                Shape::Label(Label { words, at, halves, size, colour, upright }) => {
                    let (x, y, size) = (at.0 as f32, at.1 as f32, *size as f32);
                    let before = self.fonts.width(words, false) * size * f32::from(*halves) / 2.0;
                    let matrix = match upright {
                        true => [0.0, -1.0, -1.0, 0.0, x, y + before],
                        false => [1.0, 0.0, 0.0, -1.0, x - before, y],
                    };
                    self.fill_colour(*colour);
                    self.words(words, size, false, matrix);
                }
            }
        }
    }

    fn painted(&mut self, paint: Paint, outline: impl FnOnce(&mut Content)) {
        match paint {
            Paint::Fill(colour) => {
                self.fill_colour(colour);
                outline(&mut self.content);
                self.content.fill_nonzero();
            }
            Paint::Stroke { colour, width, dashed } => {
                let [red, green, blue] = shares(colour);
                self.content.set_stroke_rgb(red, green, blue).set_line_width(width as f32);
                self.content.set_dash_pattern([5.0, 4.0].into_iter().filter(|_| dashed), 0.0);
                outline(&mut self.content);
                self.content.stroke();
            }
        }
    }
}

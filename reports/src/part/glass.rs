//! The display of a check or a replay: its symptoms, its picture and its drive.

use lcdrig_glass::{Point, Scene};
use lcdrig_record::{DisplayRecord, Symptom};

use crate::document::{Block, Caption, Figure};
use crate::drawing::{Drawing, Label, Paint, Shape, WIDE};
use crate::stored::Stored;
use crate::text::{Text, line};

/// The height of a picture that fits the first page of a summary, in pixels.
const TALLEST: f64 = 220.0;
/// The longest sentence of a symptom, in characters.
const LONGEST: usize = 600;
/// The most symptoms. There are fewer kinds than this.
const MOST: usize = 12;

/// Empty for a record that says nothing of a display.
pub(super) fn blocks(stored: &Stored) -> Vec<Block> {
    let Some(display) = DisplayRecord::read(&stored.folder) else { return Vec::new() };
    let mut blocks = vec![Block::heading("The display")];
    blocks.extend(display.symptoms.iter().take(MOST).map(symptom));
    blocks
        .extend(display.scene.as_ref().map(|scene| Block::Figures(vec![picture(scene, &display)])));
    if let Some(drive) = &display.drive {
        let values: Vec<String> =
            drive.rows().into_iter().map(|(name, value)| format!("{name} {value}")).collect();
        let source =
            if drive.measured { "The glass gets: " } else { "By the commands, the glass gets: " };
        blocks.push(Block::Paragraph(Text::new().strong(source).plain(values.join("; ") + ".")));
    }
    blocks
}

fn symptom(symptom: &Symptom) -> Block {
    let mut text = match symptom.verdict {
        Some(verdict) => Text::new().verdict(verdict).plain(" "),
        None => Text::new().plain("Warning: "),
    };
    text = text.strong(line(&symptom.finding, LONGEST));
    for sentence in [&symptom.cause, &symptom.remedy].into_iter().flatten() {
        text = text.next_line().plain(line(sentence, LONGEST));
    }
    Block::Paragraph(text)
}

fn picture(scene: &Scene, display: &DisplayRecord) -> Figure {
    let drawn = scene.drawing(display.glass().as_ref());
    let scale = (f64::from(WIDE) / drawn.width).min(TALLEST / drawn.height).min(1.0);
    let place = |(x, y): &Point| ((x * scale).round() as i32, (y * scale).round() as i32);
    let path = |points: &[Point], paint| Shape::Path {
        points: points.iter().map(place).collect(),
        closed: true,
        paint,
    };
    let shape = |shape: &lcdrig_glass::Shape| match shape {
        lcdrig_glass::Shape::Area(points, colour) => path(points, Paint::Fill(*colour)),
        lcdrig_glass::Shape::Edge(points, colour) => {
            path(points, Paint::Stroke { colour: *colour, width: 2, dashed: false })
        }
        lcdrig_glass::Shape::Text { words, at, centred, size, colour } => Shape::Label(Label {
            words: line(words, 120),
            at: place(at),
            halves: u8::from(*centred),
            size: (size * scale).round() as u32,
            colour: *colour,
            upright: false,
        }),
    };
    let height = (drawn.height * scale).ceil() as u32 + 2;
    let drawing = Drawing { width: WIDE, height, shapes: drawn.shapes.iter().map(shape).collect() };
    let key = [
        (true, "Dark is lit, and white is not known."),
        (
            scene.meant.is_some() || !scene.wrong_pixels().is_empty(),
            "A red edge marks a difference.",
        ),
        (scene.contrast.is_some(), "The shading is a rough guide to the contrast."),
    ];
    let key: Vec<&str> =
        key.into_iter().filter_map(|(applies, words)| applies.then_some(words)).collect();
    Figure { anchor: None, drawing, caption: Caption::explained(&scene.words(), &key.join(" ")) }
}

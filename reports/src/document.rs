//! What a report says, apart from how it looks. HTML, PDF and Markdown all render this.

use crate::banner::Banner;
use crate::drawing::Drawing;
use crate::text::{Text, Tone, line, stopped};

pub(crate) struct Document {
    /// Such as "Test report".
    pub kind: &'static str,
    /// What it is about, on one short line.
    pub title: String,
    /// When and on what it was tested.
    pub subtitle: String,
    /// Ties its pages to each other and to the record.
    pub id: String,
    /// Warnings that every page carries.
    pub banners: Vec<Banner>,
    /// The summary. On paper it takes at most two pages.
    pub opening: Vec<Block>,
    pub sections: Vec<Section>,
}

pub(crate) struct Section {
    pub anchor: String,
    pub title: String,
    /// A sentence for the table of contents.
    pub about: String,
    pub blocks: Vec<Block>,
}

impl Section {
    pub fn new(anchor: &str, title: &str, about: &str, blocks: Vec<Block>) -> Self {
        Self { anchor: anchor.to_owned(), title: title.to_owned(), about: about.to_owned(), blocks }
    }
}

pub(crate) enum Block {
    /// The verdict, and what qualifies it.
    Verdict(Tone, String, Text),
    Heading(String),
    Paragraph(Text),
    Bullets(Vec<Text>),
    /// Names and their values.
    Facts(Vec<(String, Text)>),
    Table(Table),
    /// Narrow figures stand side by side.
    Figures(Vec<Figure>),
    Fold(Fold),
    /// Two lines to sign, each with its role and the signer's name, which may be empty.
    Signatures([(&'static str, String); 2]),
}

pub(crate) struct Table {
    /// Each heading, with its share of the width.
    pub columns: Vec<(&'static str, u8)>,
    pub rows: Vec<Row>,
}

pub(crate) struct Row {
    /// The verdict by which it is filtered, if it has one.
    pub tone: Option<Tone>,
    pub cells: Vec<Text>,
}

#[derive(Clone)]
pub(crate) struct Figure {
    pub anchor: Option<String>,
    pub drawing: Drawing,
    pub caption: Caption,
}

/// The words under a figure.
#[derive(Clone)]
pub(crate) struct Caption {
    /// What the figure shows. A screen reader gives this in place of the drawing.
    pub title: String,
    /// The title, and then how to read the figure.
    pub text: String,
}

impl Caption {
    const MOST_CHARACTERS: usize = 600;

    /// A caption of one sentence.
    pub fn new(sentence: &str) -> Self {
        let text = line(sentence, Self::MOST_CHARACTERS);
        Self { title: text.clone(), text }
    }

    /// A title, which has no full stop, and the sentences that follow it.
    pub fn explained(title: &str, explanation: &str) -> Self {
        let text = format!("{} {explanation}", stopped(title));
        Self { title: line(title, Self::MOST_CHARACTERS), text: line(&text, Self::MOST_CHARACTERS) }
    }
}

/// Detail that a screen shows on request, and paper always.
pub(crate) struct Fold {
    pub anchor: String,
    pub summary: Text,
    /// The verdicts within it, for the filter.
    pub tones: Vec<Tone>,
    pub open: bool,
    pub blocks: Vec<Block>,
}

impl Fold {
    /// One that holds no verdict.
    pub fn closed(anchor: String, summary: &str, blocks: Vec<Block>) -> Self {
        Self {
            anchor,
            summary: Text::new().strong(summary),
            tones: Vec::new(),
            open: false,
            blocks,
        }
    }
}

impl Block {
    pub fn heading(words: &str) -> Self {
        Self::Heading(words.to_owned())
    }

    pub fn paragraph(text: impl Into<Text>) -> Self {
        Self::Paragraph(text.into())
    }

    pub fn remark(words: impl AsRef<str>) -> Self {
        Self::Paragraph(Text::new().quiet(words))
    }

    /// A list under a heading, or nothing if it is empty.
    pub fn list(heading: &str, items: &[String]) -> Vec<Self> {
        match items.is_empty() {
            true => Vec::new(),
            false => {
                vec![Self::heading(heading), Self::Bullets(items.iter().map(Text::from).collect())]
            }
        }
    }

    /// Leaves out the facts that have no value.
    pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Text)>) -> Self {
        let known = facts.into_iter().filter(|(_, value)| !value.is_empty());
        Self::Facts(known.map(|(name, value)| (line(name, 60), value)).collect())
    }

    pub fn table(columns: &[(&'static str, u8)], rows: impl IntoIterator<Item = Row>) -> Self {
        Self::Table(Table { columns: columns.to_vec(), rows: rows.into_iter().collect() })
    }
}

impl Row {
    pub fn plain(cells: impl Into<Vec<Text>>) -> Self {
        Self { tone: None, cells: cells.into() }
    }

    pub fn toned(tone: impl Into<Tone>, cells: impl Into<Vec<Text>>) -> Self {
        Self { tone: Some(tone.into()), cells: cells.into() }
    }
}

/// What stands in place of the verdict when the evidence for it does not match its hashes.
pub(crate) fn void_verdict(stated: &str, alterations: &[String]) -> Vec<Block> {
    const LISTED: usize = 6;
    let why = Text::from(
        "The stored files do not match their hashes, so nothing below can be relied on.",
    )
    .plain(" Restore them from a copy, or test again.")
    .aside(format!("As it stands, the record says: {stated}"));
    let mut listed: Vec<Text> =
        alterations.iter().take(LISTED).map(|what| line(what, 300).into()).collect();
    listed.extend(
        (alterations.len() > LISTED)
            .then(|| format!("and {} more", alterations.len() - LISTED).into()),
    );
    vec![Block::Verdict(Tone::Error, "Not valid".to_owned(), why), Block::Bullets(listed)]
}

//! Sets a document as strips across the page, and deals the strips out to pages.

use std::rc::Rc;

use super::fonts::Fonts;
use super::lines::{INK, Ink, LEADING, Line, Mark, lines};
use crate::document::{Block, Document, Figure, Section, Table};
use crate::drawing::{NARROW, WIDE};
use crate::text::{Style, Text};

/// The room for text on a page, in points.
pub(super) const WIDTH: f32 = 511.0;
pub(super) const HEIGHT: f32 = 738.0;
const BODY: f32 = 9.0;
const SMALL: f32 = 7.3;
const SUMMARY_TABLE: f32 = 8.2;
const SUMMARY_PAGES: usize = 2;
/// The room for a page number in the contents.
const PAGE_NUMBER: f32 = 44.0;
const RULE: [u8; 3] = [0xD0, 0xD7, 0xDE];
/// Text of more lines than this may be split between pages.
const UNSPLIT: usize = 14;

/// Something that is not split between pages.
#[derive(Default)]
struct Strip<'d> {
    /// The gap above it, unless it starts a page.
    gap: f32,
    height: f32,
    marks: Vec<Mark<'d>>,
    /// Whether it must share a page with the next.
    leads: bool,
    anchors: Vec<&'d str>,
    /// The anchor whose page number goes before it.
    refers_to: Option<&'d str>,
    /// A table's headings, which come again if this strip starts a page.
    headings: Option<Rc<Strip<'d>>>,
}

#[derive(Default)]
pub(super) struct Page<'d> {
    pub marks: Vec<Mark<'d>>,
    /// Each with its distance from the top.
    pub anchors: Vec<(&'d str, f32)>,
    /// The same for the anchors whose page numbers are still to be written here.
    references: Vec<(&'d str, f32)>,
}

struct Setter<'d, 'f> {
    fonts: &'f mut Fonts,
    strips: Vec<Strip<'d>>,
    width: f32,
    /// The size of a table's type.
    table_size: f32,
}

impl<'d> Setter<'d, '_> {
    /// Texts side by side, each with its left edge and width.
    fn columns(&mut self, cells: &[(f32, f32, &Text)], size: f32, gap: f32) -> Vec<Strip<'d>> {
        let mut set: Vec<(f32, std::vec::IntoIter<Line>)> = cells
            .iter()
            .map(|(x, width, text)| (*x, lines(self.fonts, text, size, *width).into_iter()))
            .collect();
        let mut strips = Vec::new();
        while let Some(count) =
            set.iter().map(|(_, lines)| lines.len().min(UNSPLIT)).max().filter(|count| *count > 0)
        {
            let mut marks = Vec::new();
            for (x, lines) in &mut set {
                for (index, line) in lines.take(count).enumerate() {
                    marks.extend(
                        line.into_iter().map(|mark| mark.moved(*x, index as f32 * size * LEADING)),
                    );
                }
            }
            let gap = if strips.is_empty() { gap } else { 0.0 };
            strips.push(Strip {
                gap,
                height: count as f32 * size * LEADING,
                marks,
                ..Strip::default()
            });
        }
        strips
    }

    fn paragraph(&mut self, text: &Text, size: f32, gap: f32) {
        let strips = self.columns(&[(0.0, self.width, text)], size, gap);
        self.strips.extend(strips);
    }

    fn heading(&mut self, text: &Text, size: f32, gap: f32, anchor: Option<&'d str>) {
        let first = self.strips.len();
        self.paragraph(text, size, gap);
        for (index, strip) in self.strips[first..].iter_mut().enumerate() {
            strip.leads = true;
            strip.anchors.extend(anchor.filter(|_| index == 0));
        }
    }

    fn section_heading(&mut self, title: &str, anchor: Option<&'d str>) {
        self.heading(&Text::new().strong(title), 13.0, 20.0, anchor);
        let marks = vec![Mark::patch(0.0, 0.5, self.width, 1.0, INK)];
        self.strips.push(Strip { height: 3.0, marks, leads: true, ..Strip::default() });
    }

    fn signatures(&mut self, signers: &[(&str, String); 2]) {
        let (starts, length) = ([0.0, 0.54 * self.width], 0.46 * self.width);
        // The room to sign in is a part of the strip, so that it stays at the top of a page too.
        let marks = starts.map(|x| Mark::patch(x, 38.0, length, 0.6, INK)).into();
        self.strips.push(Strip { height: 40.0, marks, leads: true, ..Strip::default() });
        let texts = signers
            .each_ref()
            .map(|(role, name)| Text::from(format!("{role} {name}")).aside("Signature and date"));
        let strips = self.columns(&[0, 1].map(|at| (starts[at], length, &texts[at])), BODY, 0.0);
        self.strips.extend(strips);
    }

    fn blocks(&mut self, blocks: &'d [Block]) {
        for block in blocks {
            match block {
                Block::Verdict(tone, verdict, why) => {
                    let (ink, paper) = tone.colours();
                    let whole = self.width;
                    let inside = |text| [(12.0, whole - 20.0, text)];
                    let verdict = Text::new().strong(verdict);
                    let mut strips = vec![Strip { gap: 6.0, height: 6.0, ..Strip::default() }];
                    strips.extend(self.columns(&inside(&verdict), 14.0, 0.0));
                    strips.extend(self.columns(&inside(why), BODY, 0.0));
                    strips.push(Strip { height: 7.0, ..Strip::default() });
                    for mut strip in strips {
                        // The overlap hides the seams that a reader's smoothing would show.
                        let patch = |width, colour| {
                            Mark::patch(0.0, 0.0, width, strip.height + 0.5, colour)
                        };
                        strip.marks.splice(0..0, [patch(self.width, paper), patch(4.0, ink)]);
                        self.strips.push(strip);
                    }
                }
                Block::Heading(words) => self.heading(&Text::new().strong(words), 10.0, 10.0, None),
                Block::Paragraph(text) => {
                    let is_remark = text.spans().iter().all(|span| span.style == Style::Quiet);
                    self.paragraph(text, if is_remark { SMALL } else { BODY }, 4.0);
                }
                Block::Bullets(items) => {
                    for item in items {
                        let strips = self.columns(
                            &[(2.0, 8.0, &"•".into()), (12.0, self.width - 12.0, item)],
                            BODY,
                            2.5,
                        );
                        self.strips.extend(strips);
                    }
                }
                Block::Facts(facts) => {
                    for (index, (name, value)) in facts.iter().enumerate() {
                        let cells = [
                            (0.0, 102.0, &Text::new().quiet(name)),
                            (108.0, self.width - 108.0, value),
                        ];
                        let strips = self.columns(&cells, BODY, if index == 0 { 6.0 } else { 2.0 });
                        self.strips.extend(strips);
                    }
                }
                Block::Table(table) => self.table(table),
                Block::Signatures(signers) => self.signatures(signers),
                Block::Figures(figures) => {
                    let narrow = |figure: &Figure| figure.drawing.width <= NARROW;
                    let runs = figures.chunk_by(|a, b| narrow(a) && narrow(b));
                    runs.flat_map(|run| run.chunks(2)).for_each(|abreast| self.figures(abreast));
                }
                Block::Fold(fold) => {
                    self.heading(&fold.summary, BODY, 13.0, Some(&fold.anchor));
                    self.blocks(&fold.blocks);
                    if let Some(last) = self.strips.last_mut() {
                        last.leads = false;
                    }
                }
            }
        }
    }

    fn row(&mut self, table: &Table, cells: &[Text], rule: [u8; 3]) -> Vec<Strip<'d>> {
        let whole: f32 = table.columns.iter().map(|(_, share)| f32::from(*share)).sum();
        let mut x = 0.0;
        let mut placed = Vec::new();
        for ((_, share), cell) in table.columns.iter().zip(cells) {
            let width = self.width * f32::from(*share) / whole;
            placed.push((x, width - 4.0, cell));
            x += width;
        }
        let mut strips = self.columns(&placed, self.table_size, 2.0);
        if let Some(last) = strips.last_mut() {
            last.height += 2.5;
            last.marks.push(Mark::patch(0.0, last.height - 0.4, self.width, 0.4, rule));
        }
        strips
    }

    fn table(&mut self, table: &Table) {
        let headings: Vec<Text> =
            table.columns.iter().map(|(heading, _)| Text::new().strong(heading)).collect();
        let Some(top) = self.row(table, &headings, INK).pop() else { return };
        self.strips.push(Strip {
            gap: 5.0,
            leads: true,
            height: top.height,
            marks: top.marks.clone(),
            ..Strip::default()
        });
        let top = Rc::new(top);
        for row in &table.rows {
            let strips = self.row(table, &row.cells, RULE);
            self.strips.extend(
                strips.into_iter().map(|strip| Strip { headings: Some(Rc::clone(&top)), ..strip }),
            );
        }
    }

    fn figures(&mut self, abreast: &'d [Figure]) {
        let mut strip = Strip { gap: 7.0, leads: true, ..Strip::default() };
        let mut captions = Vec::new();
        let natural = self.width / WIDE as f32;
        for (x, Figure { anchor, drawing, caption }) in
            [0.0, (WIDE - NARROW) as f32 * natural].into_iter().zip(abreast)
        {
            let scale = natural.min(0.8 * HEIGHT / drawing.height as f32);
            strip.height = strip.height.max(drawing.height as f32 * scale);
            strip.marks.push(Mark { x, y: 0.0, ink: Ink::Drawing { drawing, scale } });
            strip.anchors.extend(anchor.as_deref());
            captions.push((x, drawing.width as f32 * natural, Text::new().quiet(&caption.text)));
        }
        self.strips.push(strip);
        let captions: Vec<_> = captions.iter().map(|(x, width, text)| (*x, *width, text)).collect();
        let strips = self.columns(&captions, SMALL, 1.0);
        self.strips.extend(strips);
    }
}

/// How much of a document is printed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Summary,
    Whole,
}

/// The pages of the summary. One that would need more than two is set in smaller type.
fn summary<'d>(document: &'d Document, fonts: &mut Fonts) -> Vec<Page<'d>> {
    let mut share = 1.0;
    loop {
        let mut setter =
            Setter { fonts, strips: Vec::new(), width: WIDTH / share, table_size: SUMMARY_TABLE };
        setter.paragraph(
            &Text::new().quiet(format!("{} {}", document.kind, document.id)),
            BODY,
            0.0,
        );
        setter.paragraph(&Text::new().strong(&document.title), 16.0, 0.0);
        setter.paragraph(&Text::from(&document.subtitle), BODY, 0.0);
        setter.blocks(&document.opening);
        let mut pages = deal(setter.strips, HEIGHT / share);
        if pages.len() <= SUMMARY_PAGES {
            pages.iter_mut().flat_map(|page| &mut page.marks).for_each(|mark| mark.shrink(share));
            return pages;
        }
        share *= 0.95;
    }
}

pub(super) fn pages<'d>(
    document: &'d Document,
    extent: Extent,
    fonts: &mut Fonts,
) -> Vec<Page<'d>> {
    let mut pages = summary(document, fonts);
    if extent == Extent::Summary {
        pages.iter_mut().flat_map(|page| &mut page.marks).for_each(Mark::unlink);
        return pages;
    }
    let mut setter = Setter { fonts, strips: Vec::new(), width: WIDTH, table_size: SMALL };
    setter.section_heading("Contents", None);
    for Section { anchor, title, about, .. } in &document.sections {
        let entry = Text::new().link(title, &**anchor).plain(" ").quiet(about);
        let mut strips = setter.columns(&[(PAGE_NUMBER, WIDTH - PAGE_NUMBER, &entry)], BODY, 3.0);
        strips.iter_mut().take(1).for_each(|strip| strip.refers_to = Some(anchor));
        setter.strips.extend(strips);
    }
    for section in &document.sections {
        setter.section_heading(&section.title, Some(&section.anchor));
        setter.blocks(&section.blocks);
    }
    setter.paragraph(&Text::new().strong(format!("End of report {}.", document.id)), BODY, 14.0);
    pages.extend(deal(setter.strips, HEIGHT));
    number_references(&mut pages);
    pages
}

/// Writes the number of its page before each entry of the contents.
fn number_references(pages: &mut [Page<'_>]) {
    for index in 0..pages.len() {
        for (anchor, y) in std::mem::take(&mut pages[index].references) {
            let holds = |page: &Page<'_>| page.anchors.iter().any(|(own, _)| *own == anchor);
            let Some(at) = pages.iter().position(holds) else { continue };
            let ink = Ink::Words {
                words: format!("Page {}", at + 1),
                size: BODY,
                bold: false,
                colour: INK,
            };
            pages[index].marks.push(Mark { x: 0.0, y: y + BODY, ink });
        }
    }
}

fn deal(strips: Vec<Strip<'_>>, height: f32) -> Vec<Page<'_>> {
    // The height of each strip with all those that it leads to.
    let mut needs = vec![0.0; strips.len() + 1];
    for (index, strip) in strips.iter().enumerate().rev() {
        needs[index] = strip.gap + strip.height + if strip.leads { needs[index + 1] } else { 0.0 };
    }
    let (mut pages, mut page, mut y) = (Vec::new(), Page::default(), 0.0);
    for (strip, need) in strips.into_iter().zip(needs) {
        let need = if need > height { strip.gap + strip.height } else { need };
        if y > 0.0 && y + need > height {
            pages.push(std::mem::take(&mut page));
            y = 0.0;
            if let Some(headings) = &strip.headings {
                page.marks.clone_from(&headings.marks);
                y = headings.height;
            }
        }
        y += if y > 0.0 { strip.gap } else { 0.0 };
        page.anchors.extend(strip.anchors.into_iter().map(|anchor| (anchor, y)));
        page.references.extend(strip.refers_to.map(|anchor| (anchor, y)));
        page.marks.extend(strip.marks.into_iter().map(|mark| mark.moved(0.0, y)));
        y += strip.height;
    }
    pages.push(page);
    pages
}

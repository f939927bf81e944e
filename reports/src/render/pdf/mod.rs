//! `report.pdf` and `summary.pdf`: A4 pages with real text, links and bookmarks.

mod deflate;
mod fonts;
mod layout;
mod lines;
mod paint;
mod system;

use std::collections::HashMap;

use pdf_writer::types::{ActionType, AnnotationType};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, TextStr};

use deflate::deflated;
pub use fonts::Font;
use fonts::{FontError, Fonts};
pub(crate) use layout::Extent;
use layout::{HEIGHT, WIDTH};
use lines::{GREY, Ink, Mark};
use paint::Painter;

use crate::document::Document;
use crate::text::line;

/// A4, in points.
const PAPER: [f32; 2] = [595.0, 842.0];
const LEFT: f32 = (PAPER[0] - WIDTH) / 2.0;
const TOP: f32 = 56.0;

/// The warnings above a page's text, and what it belongs to below.
fn margins(
    document: &Document,
    fonts: &mut Fonts,
    number: usize,
    pages: usize,
) -> Vec<Mark<'static>> {
    let mut marks = Vec::new();
    for (index, banner) in document.banners.iter().rev().enumerate() {
        let ((colour, paper), y) = (banner.tone().colours(), -22.0 - 15.0 * index as f32);
        let words = banner.to_string();
        let x = (WIDTH - fonts.width(&words, true) * 9.0) / 2.0;
        marks.push(Mark::patch(0.0, y, WIDTH, 14.0, paper));
        marks.push(Mark {
            x,
            y: y + 10.2,
            ink: Ink::Words { words, size: 9.0, bold: true, colour },
        });
    }
    let foot = |x, words| Mark {
        x,
        y: HEIGHT + 22.0,
        ink: Ink::Words { words, size: 7.5, bold: false, colour: GREY },
    };
    let place = format!("Page {number} of {pages}");
    marks.push(foot(
        0.0,
        format!("{} {}: {}", document.kind, document.id, line(&document.title, 42)),
    ));
    marks.push(foot(WIDTH - fonts.width(&place, false) * 7.5, place));
    marks
}

pub(crate) fn pdf(document: &Document, extent: Extent, font: &Font) -> Result<Vec<u8>, FontError> {
    let mut fonts = Fonts::new(font);
    let pages = layout::pages(document, extent, &mut fonts);
    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    let [catalog, tree, resources, outline, info] = [(); 5].map(|()| next.bump());
    let ids: Vec<Ref> = pages.iter().map(|_| next.bump()).collect();
    let height = |y: f32| PAPER[1] - TOP - y;
    let places: HashMap<&str, (Ref, f32)> = (pages.iter().zip(&ids))
        .flat_map(|(page, id)| {
            page.anchors.iter().map(|(anchor, y)| (*anchor, (*id, height(y - 6.0))))
        })
        .collect();

    for (number, (page, id)) in (1..).zip(pages.iter().zip(&ids)) {
        let margins = margins(document, &mut fonts, number, pages.len());
        let mut painter = Painter { content: Content::new(), fonts: &mut fonts };
        painter.content.transform([1.0, 0.0, 0.0, -1.0, LEFT, height(0.0)]);
        margins.iter().chain(&page.marks).for_each(|mark| painter.mark(mark));
        let contents = next.bump();
        pdf.stream(contents, &deflated(&painter.content.finish())).filter(Filter::FlateDecode);

        let mut links = Vec::new();
        for Mark { x, y, ink } in &page.marks {
            let Ink::Link { width, height: tall, anchor } = ink else { continue };
            let Some(&(target, top)) = places.get(anchor.as_str()) else { continue };
            let link = next.bump();
            pdf.annotation(link)
                .subtype(AnnotationType::Link)
                .rect(Rect::new(LEFT + x, height(y + tall), LEFT + x + width, height(*y)))
                .border(0.0, 0.0, 0.0, None)
                .action()
                .action_type(ActionType::GoTo)
                .destination()
                .page(target)
                .xyz(0.0, top, None);
            links.push(link);
        }
        pdf.page(*id)
            .parent(tree)
            .media_box(Rect::new(0.0, 0.0, PAPER[0], PAPER[1]))
            .contents(contents)
            .annotations(links)
            .pair(Name(b"Resources"), resources);
    }

    let bookmarks: Vec<_> = (document.sections.iter())
        .filter_map(|section| Some((&*section.title, places.get(&*section.anchor)?, next.bump())))
        .collect();
    for (index, &(title, &(page, top), id)) in bookmarks.iter().enumerate() {
        let mut item = pdf.outline_item(id);
        item.title(TextStr(title)).parent(outline).dest().page(page).xyz(0.0, top, None);
        if let Some(before) = index.checked_sub(1) {
            item.prev(bookmarks[before].2);
        }
        if let Some(after) = bookmarks.get(index + 1) {
            item.next(after.2);
        }
    }
    let mut root = pdf.outline(outline);
    if let (Some(first), Some(last)) = (bookmarks.first(), bookmarks.last()) {
        root.first(first.2).last(last.2).count(bookmarks.len() as i32);
    }
    drop(root);

    let written = fonts.write(&mut pdf, &mut next)?;
    let named = written.iter().map(|(name, font)| (Name(name.as_bytes()), *font));
    pdf.indirect(resources).dict().insert(Name(b"Font")).dict().pairs(named);
    pdf.pages(tree).count(ids.len() as i32).kids(ids);
    pdf.catalog(catalog).pages(tree).outlines(outline).lang(TextStr("en"));
    pdf.document_info(info)
        .title(TextStr(&format!("{} {}: {}", document.kind, document.id, document.title)))
        .producer(TextStr(concat!("lcdrig ", env!("CARGO_PKG_VERSION"))));
    Ok(pdf.finish())
}

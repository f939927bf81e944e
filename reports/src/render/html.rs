//! `report.html`: one file with no script, which loads nothing.

use std::collections::BTreeSet;
use std::fmt::{self, Write as _};

use super::svg::{hex, svg};
use crate::document::{Block, Document, Figure, Fold, Section, Table};
use crate::drawing::NARROW;
use crate::text::{Style, Text, Tone, escaped};

pub(crate) fn html(document: &Document) -> String {
    let mut out = String::new();
    // Writing to a string cannot fail.
    let _ = head(&mut out, document).and_then(|()| body(&mut out, document));
    out
}

fn head(out: &mut String, document: &Document) -> fmt::Result {
    let warnings: Vec<String> = document.banners.iter().map(ToString::to_string).collect();
    let flags: String = document.banners.iter().flat_map(|banner| [banner.flag(), ": "]).collect();
    write!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{flags}{}</title>\n<style>\n{}",
        escaped(&document.title),
        include_str!("style.css")
    )?;
    for tone in Tone::ALL {
        let ((ink, paper), word) = (tone.colours(), tone.word());
        writeln!(out, ".{word} {{ color: {}; background: {}; }}", hex(ink), hex(paper))?;
        writeln!(
            out,
            "@media screen {{ body:has(#only-{word}:checked) section [data-v]:not([data-v~={word}]) {{ display: none; }} }}"
        )?;
    }
    if !warnings.is_empty() {
        let warnings = warnings.join(". ");
        writeln!(
            out,
            "@page {{ @top-center {{ content: \"{warnings}\"; font: bold 10pt sans-serif; }} }}"
        )?;
    }
    out.write_str("</style>\n</head>\n")
}

fn body(out: &mut String, document: &Document) -> fmt::Result {
    out.push_str("<body>\n<div class=\"banners\">");
    for banner in &document.banners {
        write!(out, r#"<div class="{}">{banner}</div>"#, banner.tone().word())?;
    }
    let [id, title, subtitle] =
        [&document.id, &document.title, &document.subtitle].map(|it| escaped(it));
    let kind = document.kind;
    writeln!(out, "</div>\n<main>\n<small>{kind} {id}</small>\n<h1>{title}</h1>")?;
    writeln!(out, r#"<div class="subtitle">{subtitle}</div>"#)?;
    blocks(out, &document.opening)?;
    out.push_str("<nav><h2>Contents</h2><ol>");
    for Section { anchor, title, about, .. } in &document.sections {
        let [title, about] = [title, about].map(|words| escaped(words));
        write!(out, r##"<li><a href="#{anchor}">{title}</a> <small>{about}</small></li>"##)?;
    }
    out.push_str("</ol></nav>\n");
    filter(out, document)?;
    for section in &document.sections {
        writeln!(out, r#"<section id="{}"><h2>{}</h2>"#, section.anchor, escaped(&section.title))?;
        blocks(out, &section.blocks)?;
        out.push_str("</section>\n");
    }
    writeln!(out, "<p><small>End of report {id}.</small></p>\n</main>\n</body>\n</html>")
}

/// Offers the verdicts that occur. The style sheet does the filtering.
fn filter(out: &mut String, document: &Document) -> fmt::Result {
    let mut tones = BTreeSet::new();
    for block in document.sections.iter().flat_map(|section| &section.blocks) {
        match block {
            Block::Table(table) => tones.extend(table.rows.iter().filter_map(|row| row.tone)),
            Block::Fold(fold) => tones.extend(&fold.tones),
            _ => {}
        }
    }
    if tones.len() < 2 {
        return Ok(());
    }
    out.push_str(r#"<fieldset aria-label="Filter by verdict"><b>Show</b>"#);
    out.push_str(r#"<label><input type="radio" name="only" checked> all</label>"#);
    for word in tones.into_iter().map(Tone::word) {
        write!(out, r#"<label><input type="radio" name="only" id="only-{word}"> {word}</label>"#)?;
    }
    out.write_str("</fieldset>\n")
}

fn text(out: &mut String, tag: &str, attributes: &str, text: &Text) -> fmt::Result {
    write!(out, "<{tag}{attributes}>")?;
    for span in text.spans() {
        let words = escaped(&span.words);
        match &span.style {
            Style::Plain => out.write_str(&words),
            Style::Strong => write!(out, "<b>{words}</b>"),
            Style::Quiet => write!(out, "<small>{words}</small>"),
            Style::Badge(tone) => {
                write!(out, r#"<span class="badge {}">{words}</span>"#, tone.word())
            }
            Style::Link(anchor) => write!(out, r##"<a href="#{}">{words}</a>"##, escaped(anchor)),
            Style::Break => out.write_str("<br>"),
        }?;
    }
    write!(out, "</{tag}>")
}

fn blocks(out: &mut String, blocks: &[Block]) -> fmt::Result {
    for block in blocks {
        match block {
            Block::Verdict(tone, verdict, why) => {
                write!(out, r#"<div class="verdict {}"><b>{}</b>"#, tone.word(), escaped(verdict))?;
                text(out, "span", "", why)?;
                out.push_str("</div>");
            }
            Block::Heading(words) => write!(out, "<h3>{}</h3>", escaped(words))?,
            Block::Paragraph(words) => text(out, "p", "", words)?,
            Block::Bullets(items) => {
                out.push_str("<ul>");
                items.iter().try_for_each(|item| text(out, "li", "", item))?;
                out.push_str("</ul>");
            }
            Block::Facts(facts) => {
                out.push_str("<dl>");
                for (name, value) in facts {
                    write!(out, "<dt>{}</dt>", escaped(name))?;
                    text(out, "dd", "", value)?;
                }
                out.push_str("</dl>");
            }
            Block::Table(rows) => table(out, rows)?,
            Block::Figures(all) => {
                out.push_str(r#"<div class="figures">"#);
                all.iter().try_for_each(|one| figure(out, one))?;
                out.push_str("</div>");
            }
            Block::Fold(detail) => fold(out, detail)?,
            Block::Signatures(signers) => {
                out.push_str(r#"<div class="signatures">"#);
                for (role, name) in signers {
                    let name = escaped(name);
                    write!(out, "<div>{role} {name}<br><small>Signature and date</small></div>")?;
                }
                out.push_str("</div>");
            }
        }
        out.push('\n');
    }
    Ok(())
}

fn table(out: &mut String, table: &Table) -> fmt::Result {
    let whole: f32 = table.columns.iter().map(|(_, share)| f32::from(*share)).sum();
    out.push_str("<table><thead><tr>");
    for (heading, share) in &table.columns {
        write!(
            out,
            r#"<th style="width:{:.1}%">{heading}</th>"#,
            f32::from(*share) * 100.0 / whole
        )?;
    }
    out.push_str("</tr></thead>\n");
    // On a phone a row runs on as text, in which each cell follows its heading.
    let headings: Vec<String> =
        table.columns.iter().map(|(heading, _)| format!(r#" data-h="{heading}""#)).collect();
    for row in &table.rows {
        match row.tone {
            Some(tone) => write!(out, r#"<tr data-v="{}">"#, tone.word())?,
            None => out.push_str("<tr>"),
        }
        row.cells
            .iter()
            .zip(&headings)
            .try_for_each(|(cell, heading)| text(out, "td", heading, cell))?;
        out.push_str("</tr>\n");
    }
    out.write_str("</table>")
}

fn figure(out: &mut String, Figure { anchor, drawing, caption }: &Figure) -> fmt::Result {
    out.push_str(if drawing.width > NARROW { r#"<figure class="wide""# } else { "<figure" });
    if let Some(anchor) = anchor {
        write!(out, r#" id="{}""#, escaped(anchor))?;
    }
    out.push_str("><div>");
    svg(out, drawing, &caption.title)?;
    writeln!(out, "</div><figcaption>{}</figcaption></figure>", escaped(&caption.text))
}

fn fold(out: &mut String, fold: &Fold) -> fmt::Result {
    write!(out, r#"<details id="{}""#, escaped(&fold.anchor))?;
    if !fold.tones.is_empty() {
        let words: Vec<&str> = fold.tones.iter().map(|tone| tone.word()).collect();
        write!(out, r#" data-v="{}""#, words.join(" "))?;
    }
    out.push_str(if fold.open { " open>" } else { ">" });
    text(out, "summary", "", &fold.summary)?;
    blocks(out, &fold.blocks)?;
    out.write_str("</details>")
}

//! `summary.md`: a document's summary without its plots, for a CI job's summary.

use crate::document::{Block, Document};
use crate::text::{Style, Text};

/// Keeps words from turning into markup, a link, a mention, a formula or an emoji.
fn literal(words: &str) -> String {
    let mut out = String::new();
    for (at, c) in words.char_indices() {
        let (before, after) = (&words[..at], &words[at + c.len_utf8()..]);
        let special = match c {
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '#' | '&' | '~' | '$' | '@' => {
                true
            }
            ':' => after.starts_with(|next: char| next != ' ' && !next.is_ascii_digit()),
            '-' | '+' | '=' => before.trim_start().is_empty(),
            '.' | ')' => {
                let number = before.trim_start();
                before.ends_with("www")
                    || !number.is_empty()
                        && number.bytes().all(|byte| byte.is_ascii_digit())
                        && after.chars().next().is_none_or(|next| next == ' ')
            }
            _ => false,
        };
        out.extend(special.then_some('\\'));
        out.push(c);
    }
    out
}

fn strong(words: &str) -> String {
    let space = if words.ends_with(' ') { " " } else { "" };
    format!("**{}**{space}", literal(words.trim()))
}

fn text(text: &Text) -> String {
    let spans = text.spans().iter().map(|span| match span.style {
        Style::Strong | Style::Badge(_) => strong(&span.words),
        Style::Plain | Style::Quiet | Style::Link(_) => literal(&span.words),
        Style::Break => "<br>".to_owned(),
    });
    spans.collect::<String>().trim().to_owned()
}

fn block(block: &Block) -> Option<String> {
    let lines: Vec<String> = match block {
        Block::Verdict(_, verdict, why) => vec![format!("> {}<br>{}", strong(verdict), text(why))],
        Block::Heading(words) => vec![format!("### {}", literal(words))],
        Block::Paragraph(words) => vec![text(words)],
        Block::Bullets(items) => items.iter().map(|item| format!("- {}", text(item))).collect(),
        Block::Facts(facts) => facts
            .iter()
            .map(|(name, value)| format!("- {}: {}", strong(name), text(value)))
            .collect(),
        Block::Table(table) => {
            let headings = table.columns.iter().map(|(heading, _)| (*heading).to_owned()).collect();
            let rule = vec!["---".to_owned(); table.columns.len()];
            let rows = table.rows.iter().map(|row| row.cells.iter().map(text).collect());
            let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
            [headings, rule].into_iter().chain(rows).map(line).collect()
        }
        Block::Figures(_) | Block::Fold(_) | Block::Signatures(_) => return None,
    };
    Some(lines.join("\n"))
}

pub(crate) fn markdown(document: &Document) -> String {
    let mut parts = vec![format!("## {}", literal(&document.title))];
    parts.extend((!document.subtitle.is_empty()).then(|| literal(&document.subtitle)));
    parts.extend(document.banners.iter().map(|banner| strong(&banner.to_string())));
    parts.extend(document.opening.iter().filter_map(block));
    parts.push(format!("{} {}\n", document.kind, literal(&document.id)));
    parts.join("\n\n")
}

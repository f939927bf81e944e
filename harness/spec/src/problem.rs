//! An error in a user's file: what is wrong, where, and what to do.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::Source;

/// A fault in a chip, case or bench file, or in a name that should refer to one.
#[derive(Debug, Clone)]
pub struct Problem {
    message: String,
    hint: Option<String>,
    place: Option<(Arc<Source>, Range<usize>)>,
}

impl Problem {
    /// A problem with no place in a file. Text after a first line break is the hint.
    pub fn new(text: impl AsRef<str>) -> Self {
        let (message, hint) = match text.as_ref().split_once('\n') {
            Some((message, hint)) => (message, Some(hint.to_owned())),
            None => (text.as_ref(), None),
        };
        Self { message: message.to_owned(), hint, place: None }
    }

    /// A problem at a range of bytes in a file. Text after a first line break is the hint.
    pub fn at(source: &Arc<Source>, span: Range<usize>, text: impl AsRef<str>) -> Self {
        let text_of = source.text();
        let span = text_of.floor_char_boundary(span.start)..text_of.ceil_char_boundary(span.end);
        Self { place: Some((Arc::clone(source), span)), ..Self::new(text) }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it, if that is known.
    pub fn hint(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// Whether both point at the same place in the same file.
    pub fn same_place(&self, other: &Self) -> bool {
        match (&self.place, &other.place) {
            (Some((a, here)), Some((b, there))) => a.name() == b.name() && here == there,
            _ => self.message == other.message,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut group = Group::with_title(Level::ERROR.primary_title(&self.message));
        if let Some((source, span)) = &self.place {
            let mark = AnnotationKind::Primary.span(span.clone());
            let snippet = Snippet::source(source.text()).path(source.name()).annotation(mark);
            group = group.element(snippet);
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.message(hint));
        }
        f.write_str(&Renderer::plain().render(&[group]))
    }
}

impl std::error::Error for Problem {}

/// Names the known word that is nearest to a wrong one, or lists the known words.
pub fn suggest<S: AsRef<str>>(wrong: &str, known: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 24;
    let wrong: String = wrong.to_lowercase().chars().take(80).collect();
    let known: Vec<S> = known.into_iter().collect();
    let likeness =
        |word: &S| strsim::normalized_damerau_levenshtein(&wrong, &word.as_ref().to_lowercase());
    let nearest = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest {
        None => "there are none to choose from".to_owned(),
        Some(word) if likeness(word) >= 0.6 => format!("did you mean `{}`?", word.as_ref()),
        Some(_) => {
            let words: Vec<&str> = known.iter().take(LISTED).map(AsRef::as_ref).collect();
            let more = if known.len() > LISTED { ", ..." } else { "" };
            format!("use one of: {}{more}", words.join(", "))
        }
    }
}

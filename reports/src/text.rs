//! Styled text, and what makes a user's words safe to show.

use lcdrig_record::{RunVerdict, Verdict};

/// The most characters of one piece of text that a document shows.
const LONGEST: usize = 2000;

/// The kind of a verdict. It picks a colour and a filter; the verdict's word is always shown too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tone {
    Fail,
    Error,
    Conditional,
    NotTested,
    /// A pass that covers only a part of the datasheet.
    Partial,
    Pass,
    Recorded,
}

impl Tone {
    pub const ALL: [Self; 7] = [
        Self::Fail,
        Self::Error,
        Self::Conditional,
        Self::NotTested,
        Self::Partial,
        Self::Pass,
        Self::Recorded,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Fail => "fail",
            Self::Error => "error",
            Self::Conditional => "conditional",
            Self::NotTested => "not-tested",
            Self::Partial => "partial",
            Self::Pass => "pass",
            Self::Recorded => "recorded",
        }
    }

    /// The ink and the paper.
    pub fn colours(self) -> ([u8; 3], [u8; 3]) {
        match self {
            Self::Fail => ([0xA3, 0x12, 0x0A], [0xFD, 0xE7, 0xE5]),
            Self::Error => ([0x55, 0x22, 0x9B], [0xEE, 0xE4, 0xFB]),
            Self::Conditional => ([0x7A, 0x4D, 0x00], [0xFF, 0xF0, 0xC2]),
            Self::Partial => ([0x0A, 0x47, 0x8C], [0xE4, 0xEE, 0xFA]),
            Self::Pass => ([0x0B, 0x5A, 0x25], [0xDC, 0xF5, 0xE3]),
            Self::NotTested | Self::Recorded => ([0x44, 0x4C, 0x56], [0xE9, 0xEC, 0xEF]),
        }
    }
}

impl From<Verdict> for Tone {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Recorded => Self::Recorded,
            Verdict::NotTested => Self::NotTested,
            Verdict::Pass => Self::Pass,
            Verdict::ConditionalPass | Verdict::ConditionalFail => Self::Conditional,
            Verdict::Error => Self::Error,
            Verdict::Fail => Self::Fail,
        }
    }
}

impl From<RunVerdict> for Tone {
    fn from(verdict: RunVerdict) -> Self {
        match verdict {
            RunVerdict::Pass => Self::Pass,
            RunVerdict::Fail => Self::Fail,
            RunVerdict::Error => Self::Error,
            RunVerdict::Inconclusive => Self::Conditional,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Style {
    Plain,
    Strong,
    Quiet,
    Badge(Tone),
    /// Leads to an anchor in the same document.
    Link(String),
    /// Starts a new line.
    Break,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Span {
    pub words: String,
    pub style: Style,
}

/// Running text. It holds no control characters.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Text(Vec<Span>);

impl Text {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn spans(&self) -> &[Span] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn with(mut self, words: &str, style: Style) -> Self {
        self.0.extend((!words.is_empty()).then(|| Span { words: line(words, LONGEST), style }));
        self
    }

    pub fn plain(self, words: impl AsRef<str>) -> Self {
        self.with(words.as_ref(), Style::Plain)
    }

    pub fn strong(self, words: impl AsRef<str>) -> Self {
        self.with(words.as_ref(), Style::Strong)
    }

    pub fn quiet(self, words: impl AsRef<str>) -> Self {
        self.with(words.as_ref(), Style::Quiet)
    }

    pub fn badge(self, tone: Tone, word: impl AsRef<str>) -> Self {
        self.with(word.as_ref(), Style::Badge(tone))
    }

    pub fn verdict(self, verdict: impl Into<Tone> + ToString) -> Self {
        let word = verdict.to_string();
        self.badge(verdict.into(), word)
    }

    /// Plain text if there is nothing to lead to.
    pub fn link<'a>(self, words: impl AsRef<str>, anchor: impl Into<Option<&'a str>>) -> Self {
        let style = anchor.into().map_or(Style::Plain, |anchor| Style::Link(anchor.to_owned()));
        self.with(words.as_ref(), style)
    }

    pub fn next_line(mut self) -> Self {
        let started = self.0.last().is_some_and(|last| last.style != Style::Break);
        self.0.extend(started.then_some(Span { words: String::new(), style: Style::Break }));
        self
    }

    /// A quiet remark on a line of its own, if there is one.
    pub fn aside(self, words: impl AsRef<str>) -> Self {
        if words.as_ref().is_empty() { self } else { self.next_line().quiet(words) }
    }
}

impl<S: AsRef<str>> From<S> for Text {
    fn from(words: S) -> Self {
        Self::new().plain(words)
    }
}

/// Whether a character would act on a terminal or a parser, or turn the text around it about.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// One printable line of at most so many characters.
pub(crate) fn line(words: &str, most: usize) -> String {
    let printable = |c| match c {
        '\n' | '\r' | '\t' | '\u{2028}' | '\u{2029}' => ' ',
        c if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    match words.chars().nth(most) {
        None => words.chars().map(printable).collect(),
        Some(_) => words.chars().take(most.saturating_sub(1)).map(printable).chain(['…']).collect(),
    }
}

/// The last two names of an absolute path. The rest tells of one machine, and nothing of the test.
pub(crate) fn short_path(path: &str) -> &str {
    let is_absolute = path.starts_with(['/', '\\']) || path.get(1..3) == Some(":\\");
    let third_from_end = path.trim_end_matches(['/', '\\']).rmatch_indices(['/', '\\']).nth(1);
    third_from_end.filter(|_| is_absolute).map_or(path, |(at, _)| &path[at + 1..])
}

/// A sentence that was written for the terminal, without its backticks and with its paths cut short.
pub(crate) fn prose(words: &str) -> String {
    let pieces = words.split('`').flat_map(|piece| piece.split_inclusive([' ', '(']));
    pieces.map(short_path).collect()
}

/// With a full stop. The first letter keeps its case, as it may belong to a name or a unit.
pub(crate) fn stopped(words: &str) -> String {
    let words = words.trim_end();
    if words.is_empty() || words.ends_with(['.', '?', '!']) {
        words.to_owned()
    } else {
        format!("{words}.")
    }
}

/// With a capital letter and a full stop.
pub(crate) fn sentence(words: &str) -> String {
    let mut words = stopped(words);
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}

/// With a capital letter and no full stop, as a heading has.
pub(crate) fn title(words: &str) -> String {
    sentence(words).trim_end_matches('.').to_owned()
}

/// `1 case`, `3 cases`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few of a list, and how many more there are.
pub(crate) fn few<S: AsRef<str>>(items: &[S], most: usize, between: &str) -> String {
    let shown: Vec<&str> = items.iter().take(most).map(AsRef::as_ref).collect();
    match items.len() - shown.len() {
        0 => shown.join(between),
        more => format!("{}{between}and {more} more", shown.join(between)),
    }
}

/// Text for HTML or XML, between tags or in quotes. Line breaks survive in an XML attribute.
pub(crate) fn escaped(words: &str) -> String {
    let mut out = String::with_capacity(words.len());
    for c in words.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            '\t' => out.push_str("&#9;"),
            c if is_unprintable(c) => out.push(char::REPLACEMENT_CHARACTER),
            c => out.push(c),
        }
    }
    out
}

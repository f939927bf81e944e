//! What the user reads: results on standard output, progress and warnings on standard error.

use std::io::{ErrorKind, IsTerminal, Write as _};
use std::path::PathBuf;
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use lcdrig_record::Verdict;
use lcdrig_spec::for_terminal;
use serde::Serialize;

use crate::failure::Failure;
use crate::layout;

/// In fewer columns than this, wrapping helps nobody.
const NARROWEST: usize = 20;

/// Stands for each style until the text has been cleaned. They are Unicode's noncharacters, which no text holds.
const STYLES: [(char, Style); 5] = [
    ('\u{FDD0}', AnsiColor::Green.on_default()),
    ('\u{FDD1}', AnsiColor::Red.on_default().bold()),
    ('\u{FDD2}', AnsiColor::Magenta.on_default().bold()),
    ('\u{FDD3}', AnsiColor::Yellow.on_default()),
    ('\u{FDD4}', Style::new().dimmed()),
];
const END_OF_STYLE: char = '\u{FDD5}';

/// Whether a character stands for a style, and so takes no room.
pub(crate) fn is_style(c: char) -> bool {
    (STYLES[0].0..=END_OF_STYLE).contains(&c)
}

/// All text passes through here on its way out, so the only escapes that leave are our own colours.
pub(crate) fn rendered(text: &str) -> String {
    let clean = for_terminal(text).replace(END_OF_STYLE, &anstyle::Reset.to_string());
    STYLES.iter().fold(clean, |text, (mark, style)| text.replace(*mark, &style.to_string()))
}

/// Prints to standard error. There is nowhere to report it if that fails.
pub(crate) fn tell(text: &str) {
    let text = rendered(&layout::wrapped(text, columns(std::io::stderr())));
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub(crate) fn warn(text: &str) {
    tell(&format!("warning: {text}"));
}

pub(crate) fn note(text: &str) {
    tell(&format!("note: {text}"));
}

/// Says why a command failed, and returns its exit code.
pub(crate) fn report(failure: &Failure) -> ExitCode {
    tell(&failure.to_string());
    ExitCode::from(failure.exit_code())
}

/// A reader that has seen enough, such as `head`, is no failure.
fn written(result: std::io::Result<()>) -> Result<(), Failure> {
    result.or_else(|error| {
        if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(Failure::output(error)) }
    })
}

pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let text = rendered(&layout::wrapped(text, columns(std::io::stdout())));
    written(anstream::stdout().write_all(text.as_bytes()))
}

/// Prints text that must stay exactly as it is, such as a file's. It gets no styles and no wrapping.
pub(crate) fn print_plain(text: &str) -> Result<(), Failure> {
    written(std::io::stdout().write_all(text.as_bytes()))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    let mut out = std::io::BufWriter::with_capacity(1 << 16, std::io::stdout().lock());
    written(
        serde_json::to_writer(&mut out, value)
            .map_err(Into::into)
            .and_then(|()| writeln!(out))
            .and_then(|()| out.flush()),
    )
}

/// Rows in aligned columns, for standard output.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    layout::table(rows, columns(std::io::stdout()))
}

/// Text that lays out tables of its own, such as a lot's, for standard output.
pub(crate) fn fitted(text: &impl std::fmt::Display) -> String {
    format!(
        "{text:width$}",
        width = columns(std::io::stdout()).unwrap_or(usize::MAX).min(u16::MAX.into())
    )
}

/// The width to wrap to. A file or a pipe gets whole lines, unless `COLUMNS` asks otherwise.
pub(crate) fn columns(stream: impl IsTerminal) -> Option<usize> {
    let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let actual = || terminal_size::terminal_size().map(|(width, _)| width.0.into());
    asked.or_else(|| stream.is_terminal().then(actual)?).filter(|&columns| columns >= NARROWEST)
}

/// Rings the terminal's bell, for someone who is looking at the bench.
pub(crate) fn ring() {
    let _ = std::io::stderr().write_all(b"\x07");
}

pub(crate) fn painted(verdict: Verdict, text: impl std::fmt::Display) -> String {
    let (mark, _) = STYLES[match verdict {
        Verdict::Pass => 0,
        Verdict::Fail => 1,
        Verdict::Error => 2,
        Verdict::ConditionalPass | Verdict::ConditionalFail => 3,
        Verdict::NotTested | Verdict::Recorded => 4,
    }];
    format!("{mark}{text}{END_OF_STYLE}")
}

/// A line for each report that was written.
pub(crate) fn reports(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| format!("report: {}\n", path.display())).collect()
}

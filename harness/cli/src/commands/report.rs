//! Reports on stored records.

use std::path::{Path, PathBuf};

use lcdrig_lots::lot::Lot;
use lcdrig_lots::{Rules, Sample};
use lcdrig_record::RunVerdict;
use lcdrig_reports::{COMPARISON, Font, Format, Lab, Request};
use lcdrig_runner::write_atomically;

use crate::failure::Failure;
use crate::{session, terminal};

/// The most altered files that a warning names.
const NAMED: usize = 10;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  lcdrig report runs/first --format pdf --lab lab.toml
  lcdrig report runs/lot --format junit,csv,stdf,markdown")]
pub(crate) struct Report {
    /// The folder of a run, a lot or a comparison. The files are written into it
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Any of html, pdf, junit, csv, stdf and markdown
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "html")]
    format: Vec<Format>,
    /// A TOML file with the laboratory's own details
    #[arg(long, value_name = "FILE", env = "LCDRIG_LAB")]
    lab: Option<PathBuf>,
    /// A font for the PDF's Chinese text, or `none` to leave it to the reader [default: one of this machine's]
    #[arg(long, value_name = "FILE", env = "LCDRIG_FONT")]
    font: Option<PathBuf>,
    /// For a lot, a TOML file that changes the rules of its statistics
    #[arg(long, value_name = "FILE")]
    margins: Option<PathBuf>,
}

pub(super) fn report(arguments: &Report) -> Result<u8, Failure> {
    let lab = arguments.lab.as_deref().map(Lab::read).transpose()?.unwrap_or_default();
    lab.warning().into_iter().for_each(terminal::warn);
    let font = match arguments.font.as_deref() {
        None => Font::System,
        Some(name) if name == Path::new("none") => Font::Reader,
        Some(file) => Font::read(file).map_err(Failure::input)?,
    };
    let (folder, request) =
        (&arguments.folder, Request { formats: arguments.format.clone(), lab, font });
    let holds = |name| folder.join(name).exists();
    let is_lot = if holds("run.json") { !Sample::is_one_run(folder)? } else { !holds(COMPARISON) };
    let written = if !is_lot {
        if arguments.margins.is_some() {
            return Err(Failure::input(format!(
                "--margins is for a lot, and {} is not one\nleave it out; `compare` takes its own",
                folder.display()
            )));
        }
        write(
            folder,
            &if holds("run.json") { request.part(folder)? } else { request.comparison(folder)? },
        )?
    } else {
        let rules = super::compare::rules(arguments.margins.as_deref())?;
        write_lot(folder, &request, &rules)?.1
    };
    terminal::print(&written)?;
    Ok(0)
}

/// Writes a lot's statistics and its HTML report, sums it up, and returns its verdict.
pub(super) fn lot(folder: &Path) -> Result<RunVerdict, Failure> {
    let (lot, written) = write_lot(folder, &html(), &Rules::shipped())?;
    terminal::print(&format!("{}\n{written}", lot.to_string().trim_end()))?;
    Ok(lot.verdict)
}

/// Seals the comparison that has just been written into a folder, and writes its HTML report.
pub(super) fn comparison(folder: &Path) -> Result<(), Failure> {
    let (path, seal) = lcdrig_reports::seal_of_comparison(folder)?;
    write_atomically(&path, seal.as_bytes()).map_err(Failure::output)?;
    write(folder, &html().comparison(folder)?).map(drop)
}

fn html() -> Request {
    Request { formats: vec![Format::Html], ..Request::default() }
}

fn write_lot(folder: &Path, request: &Request, rules: &Rules) -> Result<(Lot, String), Failure> {
    let lot = Lot::of(&Sample::read(folder)?, rules);
    session::write_json(&lot, &folder.join("lot.json"))?;
    let written = write(folder, &request.lot(&lot, folder)?)?;
    Ok((lot, written))
}

/// Writes the files, and returns a line for each. A report on altered files is written, and is an error.
fn write(folder: &Path, report: &lcdrig_reports::Report) -> Result<String, Failure> {
    let mut written = String::new();
    for (format, bytes) in &report.files {
        let path = folder.join(format.file_name());
        write_atomically(&path, bytes).map_err(Failure::output)?;
        written += &format!("report: {}\n", path.display());
    }
    if report.alterations.is_empty() {
        return Ok(written);
    }
    for alteration in report.alterations.iter().take(NAMED) {
        terminal::warn(&alteration.replace(char::is_control, " "));
    }
    Err(Failure::input(format!(
        "the files behind {} do not match their hashes, so its report is marked as not valid\nrestore them from a copy, or test again",
        folder.display()
    )))
}

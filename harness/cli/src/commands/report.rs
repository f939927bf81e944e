//! Reports on stored records.

use std::path::Path;

use lcdrig_lots::Sample;
use lcdrig_lots::lot::Lot;
use lcdrig_reports::{COMPARISON, Font, Lab, Request, SUMMARY, Subject};
use lcdrig_runner::write_atomically;
use lcdrig_station::Station;

use crate::arguments::{Report, ReportFile};
use crate::failure::Failure;
use crate::terminal;

pub(super) fn report(station: &Station, arguments: &Report) -> Result<u8, Failure> {
    let lab = arguments.lab.as_deref().map(Lab::read).transpose()?.unwrap_or_default();
    lab.warning().into_iter().for_each(terminal::warn);
    let font = match arguments.font.as_deref() {
        None => Font::System,
        Some(name) if name == Path::new("none") => Font::Reader,
        Some(file) => Font::read(file).map_err(Failure::input)?,
    };
    let whole =
        |file: &ReportFile| if let ReportFile::Whole(format) = file { Some(*format) } else { None };
    let request =
        Request { formats: arguments.format.iter().filter_map(whole).collect(), lab, font };
    let folder = &arguments.folder;
    let lot = lot_in(arguments)?;
    let subject = match &lot {
        Some(lot) => Subject::Lot(lot, folder),
        None if folder.join("run.json").exists() => Subject::Part(folder),
        None => Subject::Comparison(folder),
    };
    let mut written = Vec::new();
    let report = match arguments.format.contains(&ReportFile::Summary) {
        false => request.report(subject)?,
        true => {
            let (report, summary) = request.with_summary(subject)?;
            write_atomically(written.push_mut(folder.join(SUMMARY)), &summary)
                .map_err(Failure::output)?;
            report
        }
    };
    written.extend(station.write_report(folder, &report)?);
    if lot.iter().flat_map(|lot| &lot.roster.parts).any(|part| part.records.len() > 1) {
        terminal::note(&format!(
            "a part was tested more than once, and only its latest results count. `lcdrig history {}` shows how its values moved",
            folder.display()
        ));
    }
    terminal::print(&terminal::reports(&written))?;
    Ok(0)
}

/// The statistics of the folder's lot, which this writes to `lot.json`. `None` for a part or a comparison.
fn lot_in(Report { folder, margins, .. }: &Report) -> Result<Option<Lot>, Failure> {
    let holds = |name| folder.join(name).exists();
    let is_lot = if holds("run.json") { !Sample::is_one_run(folder)? } else { !holds(COMPARISON) };
    match (is_lot, margins) {
        (false, None) => Ok(None),
        (false, Some(_)) => Err(Failure::input(format!(
            "--margins is for a lot, and {} is not one\nleave it out; `compare` takes its own",
            folder.display()
        ))),
        (true, _) => {
            let rules = lcdrig_station::margins(margins.as_deref())?;
            let lot = Lot::of(&Sample::read(folder)?, &rules);
            lcdrig_station::write_json(&lot, &folder.join("lot.json"))?;
            Ok(Some(lot))
        }
    }
}

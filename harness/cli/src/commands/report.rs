//! Reports on stored records.

use std::path::Path;

use lcdrig_lots::Sample;
use lcdrig_reports::{COMPARISON, Font, Lab, Request};
use lcdrig_station::Station;

use crate::arguments::Report;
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
        station.write_report(
            folder,
            &if holds("run.json") { request.part(folder)? } else { request.comparison(folder)? },
        )?
    } else {
        let rules = lcdrig_station::margins(arguments.margins.as_deref())?;
        station.report_lot(folder, &request, &rules)?.files
    };
    terminal::print(&terminal::reports(&written))?;
    Ok(0)
}

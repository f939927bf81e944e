//! `lcdrig history`.

use lcdrig_lots::history::History;
use lcdrig_runner::write_atomically;

use crate::failure::Failure;
use crate::{arguments, terminal};

/// The most records that are named for being left out. The page names them all.
const WARNINGS: usize = 5;

pub(super) fn history(arguments: &arguments::History) -> Result<(), Failure> {
    let rules = lcdrig_station::margins(arguments.margins.as_deref())?;
    let history = History::read(&arguments.folder, &rules)?;
    for why in history.left_out.iter().take(WARNINGS) {
        terminal::warn(&format!("a record was left out: {why}"));
    }
    if let more @ 1.. = history.left_out.len().saturating_sub(WARNINGS) {
        terminal::warn(&format!("{more} more were left out; the page lists them"));
    }
    let folder = arguments.out.as_ref().unwrap_or(&arguments.folder);
    std::fs::create_dir_all(folder).map_err(|error| {
        Failure::output(format!("cannot make the folder {}: {error}", folder.display()))
    })?;
    let page = folder.join(lcdrig_reports::HISTORY);
    write_atomically(&page, lcdrig_reports::history_html(&history).as_bytes())
        .map_err(Failure::output)?;
    terminal::print(&format!("{history}{}", terminal::reports(&[page])))
}

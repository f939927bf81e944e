//! Reports on stored records.

use std::path::Path;

use lcdrig_record::Run;

use super::lot::parts_in;
use crate::failure::Failure;
use crate::terminal;

#[derive(Debug, clap::Args)]
pub(crate) struct Report {
    /// The folder of a run, a lot or a comparison
    #[arg(value_name = "DIR")]
    folder: std::path::PathBuf,
}

pub(super) fn report(arguments: &Report) -> Result<u8, Failure> {
    let run = Run::read(&arguments.folder).map_err(Failure::input)?;
    let html = lcdrig_reports::html(&run, &arguments.folder).map_err(Failure::Output)?;
    lcdrig_runner::write_atomically(&arguments.folder.join("report.html"), html.as_bytes())
        .map_err(Failure::output)?;
    Ok(0)
}

/// Sums a lot up.
pub(super) fn lot(folder: &Path) -> Result<(), Failure> {
    let (mut parts, mut passed, mut simulated) = (0, 0, "");
    for part in parts_in(folder) {
        let run = Run::read(&part).map_err(Failure::input)?;
        parts += 1;
        passed += usize::from(run.verdict.exit_code() == 0);
        simulated = if run.simulated { " (simulated: no real part was tested)" } else { simulated };
    }
    terminal::print(&format!(
        "{passed} of {parts} parts pass{simulated}\nrecords: {}\n",
        folder.display()
    ))
}

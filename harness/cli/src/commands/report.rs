//! Reports on stored records.

use std::path::Path;

use lcdrig_record::Run;

use super::lot::parts_in;
use crate::failure::Failure;
use crate::terminal;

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

//! `lcdrig run`.

use lcdrig_runner::{Labels, Plan, Selection};
use lcdrig_spec::{Kind, Library};

use crate::arguments::Run;
use crate::failure::Failure;
use crate::library::name_or_file;
use crate::session;
use crate::terminal::{self, Progress};

pub(super) fn run(arguments: &Run, mut library: Library) -> Result<u8, Failure> {
    let chip = name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let board = name_or_file(&mut library, &arguments.board, Kind::Board)?;
    let cases = arguments
        .case
        .iter()
        .map(|case| name_or_file(&mut library, case, Kind::Case))
        .collect::<Result<_, _>>()?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
    let plan =
        Plan::new(&library, chip, board, &Selection { cases, require: arguments.require.clone() })?;
    let labels = session::labels(&arguments.recording, chip)?;
    let (mut bench, simulation) = session::open_bench(&library, chip, board, &arguments.simulated)?;
    let mut store = session::store(arguments.recording.out.as_deref(), chip)?;

    terminal::tell(&format!("Testing {} on {}: {}", chip.name, board.name, board.title));
    let labels = Labels { simulation: Some(simulation), ..labels };
    let progress = Progress::new(plan.selected().count());
    let record = lcdrig_runner::run(&plan, &mut bench, &labels, &mut store, &mut |event| {
        progress.listen(event)
    });
    drop(progress);
    terminal::tell("");

    // The verdict is shown even if it cannot be saved.
    let report = session::save(&record, &store);
    terminal::print(&terminal::summary(&record, report.as_ref().ok().and_then(Option::as_deref)))?;
    report.map(|_| record.verdict.exit_code())
}

//! `lcdrig rejudge`.

use std::path::PathBuf;

use crate::arguments::Rejudge;
use crate::failure::Failure;
use crate::{library, session, terminal};

pub(super) fn rejudge(arguments: &Rejudge, own: &[PathBuf]) -> Result<u8, Failure> {
    let folder = &arguments.folder;
    let run = session::read(folder)?;
    // The run's own files come first, as far as they are still there, so that the new ones replace them.
    let request = run.request.iter();
    let named = request
        .clone()
        .flat_map(|request| request.cases.iter().chain([&request.chip]))
        .filter(|name| library::is_file(name));
    let (there, gone): (Vec<PathBuf>, Vec<PathBuf>) = request
        .flat_map(|request| &request.library)
        .chain(named)
        .map(PathBuf::from)
        .partition(|path| path.exists());
    gone.iter().for_each(|path| {
        terminal::warn(&format!("the run used {}, which is gone", path.display()))
    });
    let library = library::load(&[&there[..], own].concat())?;

    let rule = arguments.rule.map_or(run.rule, Into::into);
    let record = lcdrig_runner::rejudge(&run, folder, &library, rule).map_err(Failure::input)?;
    let store = session::store(arguments.out.as_deref(), library.chip(&run.chip)?)?;
    store.copy_captures(&record, folder).map_err(Failure::output)?;
    let report = session::save(&record, &store)?;

    let changed = run
        .measurements()
        .zip(record.measurements())
        .filter(|((_, old), (_, new))| old.verdict != new.verdict)
        .count();
    let was = format!(
        "{} was `{}`; the verdicts of {changed} measurements have changed\n",
        folder.display(),
        run.verdict
    );
    terminal::print(&(was + &terminal::summary(&record, report.as_deref())))?;
    Ok(record.verdict.exit_code())
}

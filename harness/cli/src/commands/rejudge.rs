//! `lcdrig rejudge`.

use std::path::{Path, PathBuf};

use lcdrig_record::{FileHash, Run};

use crate::arguments::Rejudge;
use crate::failure::Failure;
use crate::{library, session, terminal};

pub(super) fn rejudge(arguments: &Rejudge, own: &[PathBuf]) -> Result<u8, Failure> {
    let folder = &arguments.folder;
    let run = session::read(folder)?;
    // The run's own files come first, as far as they are still there, so that the new ones replace them.
    let (there, gone): (Vec<PathBuf>, Vec<PathBuf>) = paths(&run).partition(|path| path.exists());
    gone.iter().for_each(|path| {
        terminal::warn(&format!("the run used {}, which is gone", path.display()))
    });
    let library = library::load(&[&there[..], own].concat())?;

    let rule = arguments.rule.map_or(run.rule, Into::into);
    let mut record =
        lcdrig_runner::rejudge(&run, folder, &library, rule).map_err(Failure::input)?;
    for (file, edited) in lost_limits(&run, &record) {
        if !edited && own.is_empty() {
            return Err(Failure::input(format!(
                "{} was judged against the limits in {file}, which are not loaded now\ngive that file, or the one that replaces it, with --library",
                folder.display()
            )));
        }
        let fate = if edited { "has changed since" } else { "no longer applies" };
        record.notes.push(format!("The original was judged against {file}, which {fate}."));
    }
    if let Some(original) = &mut record.original {
        original.library.extend(own.iter().map(|path| session::whole(path)));
    }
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

/// The user's files that a run was made with, and then those of each judgement since.
fn paths(run: &Run) -> impl Iterator<Item = PathBuf> {
    let requested = run.request.iter().flat_map(|request| {
        let named = request.cases.iter().chain([&request.chip]);
        request.library.iter().chain(named.filter(|name| library::is_file(name)))
    });
    requested.chain(run.original.iter().flat_map(|original| &original.library)).map(PathBuf::from)
}

/// The user's chip files behind `old` that are not behind `new`, each with whether an edit of it is.
fn lost_limits(old: &Run, new: &Run) -> Vec<(String, bool)> {
    let is_own = |file: &&FileHash| file.kind == "chip" && !file.name.starts_with("built-in ");
    let is_edited = |file: &FileHash| {
        let name = Path::new(&file.name).file_name();
        new.files.iter().filter(is_own).any(|now| Path::new(&now.name).file_name() == name)
    };
    (old.files.iter().filter(is_own))
        .filter(|file| new.files.iter().all(|now| now.sha256 != file.sha256))
        .map(|file| (file.name.clone(), is_edited(file)))
        .collect()
}

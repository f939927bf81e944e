//! Judges a stored run again, with the files that it was made with.

use std::path::{Path, PathBuf};

use lcdrig_record::{DisplayRecord, FileHash, Rule, Run};
use lcdrig_spec::Library;

use crate::error::Error;
use crate::files::is_file;
use crate::operator::Event;
use crate::station::Station;
use crate::{folders, saving};

/// A run, and the new record that was made from it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rejudged {
    /// The stored record.
    pub old: Run,
    /// The new one.
    pub new: Run,
    /// The path of its report.
    pub report: PathBuf,
}

impl Station {
    /// Judges the run in a folder again, and saves the new record in `out` or in `runs/`.
    ///
    /// `own` has files with other limits. With no `rule`, the run keeps its own.
    pub fn rejudge(
        &self,
        library: Library,
        folder: &Path,
        own: &[PathBuf],
        rule: Option<Rule>,
        out: Option<&Path>,
    ) -> Result<Rejudged, Error> {
        let old = saving::read(folder)?;
        // The run's own files come first, as far as they are still there, so that the new ones replace them.
        let (there, gone): (Vec<PathBuf>, Vec<PathBuf>) =
            paths(&old).partition(|path| path.exists());
        gone.iter().for_each(|path| self.tell(Event::FileGone(path)));
        let library = self.load(library, &[&there[..], own].concat())?;

        let rule = rule.unwrap_or(old.rule);
        let (mut new, fixed) = lcdrig_runner::rejudge_with_fixed(&old, folder, &library, rule)?;
        for (file, edited) in lost_limits(&old, &new) {
            if !edited && own.is_empty() {
                return Err(Error::LimitsGone { folder: folder.to_owned(), file });
            }
            let fate = if edited { "has changed since" } else { "no longer applies" };
            new.notes.push(format!("The original was judged against {file}, which {fate}."));
        }
        if let Some(original) = &mut new.original {
            original.library.extend(own.iter().map(|path| folders::whole(path)));
        }
        let mut store = folders::new_store(out, library.chip(&old.chip)?)?;
        store.keep_fixed(fixed);
        store.keep_display(DisplayRecord::read(folder).map(|display| display.rejudged(&new)));
        store.copy_captures(&new, folder)?;
        Ok(Rejudged { report: saving::save(&new, &store)?.unwrap_or_default(), old, new })
    }
}

/// The user's files that a run was made with, and then those of each judgement since.
fn paths(run: &Run) -> impl Iterator<Item = PathBuf> {
    let requested = run.request.iter().flat_map(|request| {
        let named = request.cases.iter().chain([&request.chip]);
        request.library.iter().chain(named.filter(|name| is_file(name)))
    });
    requested.chain(run.original.iter().flat_map(|original| &original.library)).map(PathBuf::from)
}

/// The user's chip files behind `old` that are not behind `new`, each with whether an edit of it is.
fn lost_limits(old: &Run, new: &Run) -> Vec<(String, bool)> {
    let is_own = |file: &&FileHash| file.kind == "chip" && !file.is_built_in();
    let is_edited = |file: &FileHash| {
        let name = Path::new(&file.name).file_name();
        new.files.iter().filter(is_own).any(|now| Path::new(&now.name).file_name() == name)
    };
    (old.files.iter().filter(is_own))
        .filter(|file| new.files.iter().all(|now| now.sha256 != file.sha256))
        .map(|file| (file.name.clone(), is_edited(file)))
        .collect()
}

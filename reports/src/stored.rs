//! A record in its folder, checked against its hashes.

use std::path::{Component, Path, PathBuf};

use lcdrig_lots::baseline::Baseline;
use lcdrig_record::{CaptureFile, Run};
use lcdrig_signal::Capture;
use lcdrig_signal::capture::{self, Options};
use lcdrig_spec::{Problem, sha256};

pub(crate) struct Stored {
    pub run: Run,
    pub folder: PathBuf,
    /// Of `run.json`.
    pub sha256: String,
    /// How it stood to its baseline, if it had one.
    pub baseline: Option<Baseline>,
    /// What is missing, or is not as it was written.
    pub alterations: Vec<String>,
}

impl Stored {
    pub fn read(folder: &Path) -> Result<Self, Problem> {
        let run = Run::read(folder).map_err(|error| {
            Problem::new(format!(
                "{}\nrestore the file from a copy, or test again",
                error.replace('\n', " ")
            ))
        })?;
        Self::new(run, folder)
    }

    pub fn new(run: Run, folder: &Path) -> Result<Self, Problem> {
        // A record that cannot be read is among the alterations.
        let sha256 = sha256(&std::fs::read(folder.join("run.json")).unwrap_or_default());
        // `verify` refuses a link in place of a capture, but would follow one in place of its folder.
        let is_linked = |file: &CaptureFile| {
            let mut above = Path::new(&file.file)
                .ancestors()
                .skip(1)
                .filter(|above| !above.as_os_str().is_empty());
            below(folder, &file.file).is_ok() && above.any(|above| folder.join(above).is_symlink())
        };
        let alterations =
            match run.cases.iter().flat_map(|case| &case.captures).find(|file| is_linked(file)) {
                Some(file) => vec![format!("{} is behind a link, and was not opened", file.file)],
                None => lcdrig_record::verify(folder, &run),
            };
        let baseline = Baseline::stored(folder, &run)?;
        Ok(Self { alterations, baseline, run, folder: folder.to_owned(), sha256 })
    }
}

/// Why a file that a record names was not opened.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FileError {
    #[error("{0} leads outside its folder, and was not opened")]
    Outside(String),
    #[error("{name} cannot be read: {error}")]
    Unreadable { name: String, error: std::io::Error },
    #[error(transparent)]
    NotACapture(#[from] capture::Error),
}

/// A path that a stored file names, if it is relative and never goes up.
pub(crate) fn below(folder: &Path, name: &str) -> Result<PathBuf, FileError> {
    match Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        true => Ok(folder.join(name)),
        false => Err(FileError::Outside(name.to_owned())),
    }
}

/// Opens a capture only if it is a plain file inside the folder, wherever links lead.
pub(crate) fn open_capture(folder: &Path, name: &str) -> Result<Capture, FileError> {
    let unreadable = |error| FileError::Unreadable { name: name.to_owned(), error };
    let path = below(folder, name)?.canonicalize().map_err(unreadable)?;
    if !(path.starts_with(folder.join(".").canonicalize().map_err(unreadable)?) && path.is_file()) {
        return Err(FileError::Outside(name.to_owned()));
    }
    let bytes = std::fs::read(path).map_err(unreadable)?;
    Ok(capture::from_bytes(Path::new(name), &bytes, &Options::default())?)
}

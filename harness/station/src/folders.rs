//! The folders that results go into.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use lcdrig_record::part_folder;
use lcdrig_runner::Store;
use lcdrig_spec::chip::Chip;

use crate::error::Error;

/// The most runs of one chip that may begin in the same second.
const MOST_ALIKE: u32 = 1000;

/// A path as a record notes it, so that it holds from any folder.
pub(crate) fn whole(path: &Path) -> String {
    std::path::absolute(path).unwrap_or(path.to_owned()).display().to_string()
}

/// A name that is safe as one part of a path.
pub(crate) fn path_part(name: &str) -> String {
    name.chars()
        .take(80)
        .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' })
        .collect()
}

fn dated(name: &str) -> String {
    format!("{name}-{}", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S"))
}

/// Claims the given folder for a run, or a new one in `runs/` that is named after the chip and the time.
pub fn new_store(out: Option<&Path>, chip: &Chip) -> Result<Store, Error> {
    if let Some(folder) = out {
        return Store::create(folder).map_err(Error::FolderTaken);
    }
    let (name, mut attempt) = (path_part(&dated(&chip.name)), 1);
    loop {
        let suffix = if attempt == 1 { String::new() } else { format!("-{attempt}") };
        match Store::create(&Path::new("runs").join(format!("{name}{suffix}"))) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < MOST_ALIKE => {
                attempt += 1
            }
            store => return store.map_err(Error::NoFolder),
        }
    }
}

/// Claims the given folder, which must be new or empty, or a new one in `runs/` that is named after the time.
pub fn new_folder(out: Option<&Path>, name: &str) -> Result<PathBuf, Error> {
    let fresh =
        || Path::new("runs").join(path_part(&format!("{}-{}", dated(name), std::process::id())));
    let folder = out.map_or_else(fresh, Path::to_owned);
    let entries = std::fs::create_dir_all(&folder).and_then(|()| std::fs::read_dir(&folder));
    match entries.map(|mut entries| entries.next()) {
        Ok(None) => Ok(folder),
        Ok(Some(_)) => {
            let error = io::Error::new(ErrorKind::DirectoryNotEmpty, "it is not empty");
            Err(Error::FolderUnusable { folder, error })
        }
        Err(error) => Err(Error::FolderUnusable { folder, error }),
    }
}

/// The first folder of a lot's own parts that holds a record. Retests may stand beside them.
pub(crate) fn first_part(folder: &Path) -> Option<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_part = |name: &str| {
        let number = name.rsplit('-').next().and_then(|number| number.parse().ok());
        number.is_some_and(|number| part_folder(number) == name)
    };
    let parts = entries.filter(|entry| is_part(&entry.file_name().to_string_lossy()));
    parts.map(|entry| entry.path()).filter(|part| part.join("run.json").exists()).min()
}

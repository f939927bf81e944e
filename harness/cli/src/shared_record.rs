//! One record for all the tests of a test run, though each may be a process of its own.

use std::fs::File;
use std::io::{Read as _, Write as _};
use std::path::{Path, PathBuf};

use lcdrig_record::Run;
use lcdrig_runner::Store;

use crate::failure::Failure;
use crate::session::path_part;

/// Holds the id of the test run that a folder belongs to, and is locked while a test adds to it.
const OWNER: &str = "test-run-id";

pub(crate) struct SharedRecord {
    folder: Option<PathBuf>,
    id: String,
}

/// One test's hold on the record.
pub(crate) struct Turn<'a> {
    folder: &'a Path,
    _lock: File,
}

impl SharedRecord {
    /// With no folder named, nextest's tests get a new one in `runs/`, and those of `cargo test` keep no record.
    pub fn new(folder: Option<PathBuf>) -> Self {
        let nextest = std::env::var("NEXTEST_RUN_ID").ok();
        let usual =
            nextest.as_ref().map(|id| Path::new("runs").join(path_part(&format!("nextest-{id}"))));
        let own = || format!("{}-{}", std::process::id(), jiff::Timestamp::now());
        Self { folder: folder.or(usual), id: nextest.unwrap_or_else(own) }
    }

    /// Waits for the other tests, each of which the test runner holds to a time limit.
    pub fn take_turn(&self) -> Result<Option<Turn<'_>>, Failure> {
        let Some(folder) = &self.folder else { return Ok(None) };
        let claim = || -> std::io::Result<(File, bool)> {
            std::fs::create_dir_all(folder)?;
            let mut file =
                File::options().read(true).append(true).create(true).open(folder.join(OWNER))?;
            file.lock()?;
            let mut owner = String::new();
            file.read_to_string(&mut owner)?;
            if owner.is_empty() && !folder.join("run.json").exists() {
                owner.push_str(&self.id);
                file.write_all(owner.as_bytes())?;
            }
            Ok((file, owner == self.id))
        };
        match claim().map_err(|error| {
            Failure::output(format!("cannot use the folder {}: {error}", folder.display()))
        })? {
            (file, true) => Ok(Some(Turn { folder, _lock: file })),
            _ => Err(Failure::input(format!(
                "{} already holds a run\nname a new folder in LCDRIG_OUT",
                folder.display()
            ))),
        }
    }
}

impl Turn<'_> {
    /// What the tests before this one recorded, and the store to add to.
    pub fn open(&self) -> Result<(Option<Run>, Store), Failure> {
        let earlier = self
            .folder
            .join("run.json")
            .exists()
            .then(|| Run::read(self.folder))
            .transpose()
            .map_err(Failure::input)?;
        let begun = self.folder.join("captures").is_dir();
        Ok((
            earlier,
            if begun { Store::reopen(self.folder) } else { Store::create(self.folder) }
                .map_err(Failure::output)?,
        ))
    }
}

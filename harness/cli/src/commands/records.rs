//! What `check` and `replay` share: the files that they read, and the record that they write.

use std::io::Read as _;
use std::path::Path;

use lcdrig_record::{FileHash, Run};
use lcdrig_runner::check::Viewing;
use lcdrig_runner::{Labels, Store};
use sha2::{Digest, Sha256};

use crate::arguments::{self, Files};
use crate::failure::Failure;
use crate::{display_text, results, terminal};

/// Adds what the user says about the part.
pub(super) fn labels(recording: &arguments::Recording, labels: Labels) -> Labels {
    Labels { dut: recording.dut.clone().unwrap_or_default(), rule: recording.rule.into(), ..labels }
}

/// Leaves out a pipe, which cannot be read twice.
pub(super) fn hashes(kind: &str, files: &Files, viewing: &Viewing) -> Vec<FileHash> {
    let hash = |path: &Path| {
        let mut file = std::fs::File::open(Some(path).filter(|path| path.is_file())?).ok()?;
        let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
        while let count @ 1.. = file.read(&mut buffer).ok()? {
            hasher.update(&buffer[..count]);
        }
        let sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Some(FileHash { kind: kind.to_owned(), name: path.display().to_string(), sha256 })
    };
    let glass = viewing.glass.as_ref().map(|glass| FileHash {
        kind: "glass".to_owned(),
        name: glass.source().name().to_owned(),
        sha256: glass.source().sha256().to_owned(),
    });
    files.paths.iter().filter_map(|path| hash(path)).chain(glass).collect()
}

/// Saves a short record, prints all of it, and returns its exit code.
pub(super) fn conclude(run: &Run, store: &Store) -> Result<u8, Failure> {
    let report = lcdrig_station::save(run, store)?;
    store.display().map(display_text::print).transpose()?;
    terminal::print(&(results::measurements(run) + &results::conclusion(run, report.as_deref())))?;
    Ok(run.verdict.exit_code())
}

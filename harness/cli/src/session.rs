//! What `run`, `check` and the case tests share: a bench, a folder, and the files written into it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use lcdrig_bench::Bench;
use lcdrig_bench::drivers::sim::{Setup, SimBench};
use lcdrig_record::{Run, Simulation};
use lcdrig_runner::{Labels, Store, write_atomically};
use lcdrig_spec::Library;
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;

use crate::arguments::{Recording, Simulated};
use crate::failure::Failure;

pub(crate) fn labels(recording: &Recording, chip: &Chip) -> Result<Labels, Failure> {
    Ok(Labels {
        dut: recording.dut.clone().unwrap_or_default(),
        package: Some(
            chip.package(recording.package.as_deref()).map_err(Failure::input)?.name.clone(),
        ),
        rule: recording.rule(),
        simulation: None,
    })
}

pub(crate) fn open_bench(
    library: &Library,
    chip: &Chip,
    board: &Board,
    simulated: &Simulated,
) -> Result<(Bench, Simulation), Failure> {
    let socket = match simulated.socket.as_deref() {
        None => Some(chip),
        Some(name) if ["empty", "none"].iter().any(|word| name.eq_ignore_ascii_case(word)) => None,
        Some(name) => Some(library.chip(name)?),
    };
    let setup = Setup { wired_for: chip, socket, seed: simulated.seed, faults: &simulated.fault };
    let simulation = Simulation {
        socket: socket.map_or("empty", |chip| &chip.name).to_owned(),
        seed: simulated.seed,
        faults: simulated.fault.clone(),
    };
    Ok((SimBench::new(board, setup).map_err(Failure::input)?.bench(), simulation))
}

/// A name that is safe as one part of a path.
pub(crate) fn path_part(name: &str) -> String {
    name.chars()
        .take(80)
        .map(|c| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' })
        .collect()
}

/// Claims the given folder, or a new one named after the chip and the time.
pub(crate) fn store(out: Option<&Path>, chip: &Chip) -> Result<Store, Failure> {
    match out {
        Some(folder) => Store::create(folder)
            .map_err(|error| Failure::input(format!("{error}\nname a new folder with --out"))),
        None => new_store(
            Path::new("runs"),
            &format!("{}-{}", chip.name, jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S")),
        ),
    }
}

/// Claims a folder of that name below `parent`, with a number after it if the name is taken.
pub(crate) fn new_store(parent: &Path, name: &str) -> Result<Store, Failure> {
    let mut attempt = 1;
    loop {
        let suffix = if attempt == 1 { String::new() } else { format!("-{attempt}") };
        match Store::create(&parent.join(path_part(name) + &suffix)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < 1000 => {
                attempt += 1
            }
            store => {
                return store.map_err(|error| {
                    Failure::input(format!("{error}\nname another folder with --out"))
                });
            }
        }
    }
}

/// Writes the record and the report, and returns the report's path.
pub(crate) fn save(run: &Run, store: &Store) -> Result<Option<PathBuf>, Failure> {
    store.save(run).map_err(Failure::output)?;
    let Some(folder) = store.folder() else { return Ok(None) };
    let path = folder.join("report.html");
    write_atomically(&path, lcdrig_reports::html(run, folder).map_err(Failure::Output)?.as_bytes())
        .map_err(Failure::output)?;
    Ok(Some(path))
}

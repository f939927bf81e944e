//! What `run`, `check` and the case tests share: the part's labels, a folder, and the files written into it.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use lcdrig_record::Run;
use lcdrig_runner::{Labels, Store, write_atomically};
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::{Kind, Library};
use serde::Serialize;

use crate::arguments::Recording;
use crate::failure::Failure;
use crate::library::name_or_file;
use crate::terminal;

pub(crate) fn labels(recording: &Recording, chip: &Chip) -> Result<Labels, Failure> {
    Ok(Labels {
        dut: recording.dut.clone().unwrap_or_default(),
        package: Some(
            chip.package(recording.package.as_deref()).map_err(Failure::input)?.name.clone(),
        ),
        rule: recording.rule.into(),
        ..Labels::default()
    })
}

/// The package of the part on a bench: the one that was named, or else the one that its socket takes.
pub(crate) fn package(named: Option<&str>, chip: &Chip, board: &Board) -> Result<String, Failure> {
    let socket = board.pinout.as_ref();
    let package = chip
        .package(named.or(socket.map(|socket| socket.package.trim())))
        .map_err(Failure::input)?;
    socket.map_or(Ok(()), |socket| socket.admits(chip, package)).map_err(Failure::input)?;
    Ok(package.name.clone())
}

/// The name of the chip that was given, or else of the first that a bench is wired for.
pub(crate) fn chip_for(
    library: &mut Library,
    given: Option<&str>,
    board: &str,
) -> Result<String, Failure> {
    let board = library.board(board)?;
    let wired = board.pinout.as_ref().and_then(|socket| socket.chips.first().cloned());
    match (given, wired.or(board.is_simulated().then(|| "vk2c21a".to_owned()))) {
        (Some(given), _) => name_or_file(library, given, Kind::Chip),
        (_, Some(wired)) => Ok(wired),
        _ => Err(Failure::input(
            "this bench takes several chips\nname the one in the socket with --chip",
        )),
    }
}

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

/// Claims the given folder, or a new one named after the chip and the time.
pub(crate) fn store(out: Option<&Path>, chip: &Chip) -> Result<Store, Failure> {
    match out {
        Some(folder) => Store::create(folder)
            .map_err(|error| Failure::input(format!("{error}\nname a new folder with --out"))),
        None => new_store(Path::new("runs"), &dated(&chip.name)),
    }
}

fn dated(name: &str) -> String {
    format!("{name}-{}", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S"))
}

/// A record that is to be built on, and so must be as it was written.
pub(crate) fn read(folder: &Path) -> Result<Run, Failure> {
    let run = Run::read(folder)
        .map_err(|error| Failure::input(format!("{error}\nname the folder of one part's run")))?;
    match lcdrig_record::verify(folder, &run).first() {
        Some(altered) => Err(Failure::input(format!(
            "in {}, {altered}\nrestore the run from a copy, or test again",
            folder.display()
        ))),
        None => Ok(run),
    }
}

/// Claims the given folder, which must be new or empty, or a new one that is named after the time.
pub(crate) fn new_folder(out: Option<&Path>, name: &str) -> Result<PathBuf, Failure> {
    let fresh =
        || Path::new("runs").join(path_part(&format!("{}-{}", dated(name), std::process::id())));
    let folder = out.map_or_else(fresh, Path::to_owned);
    let unusable = |why: &dyn std::fmt::Display| {
        Failure::input(format!(
            "cannot use the folder {}: {why}\nname a new one with --out",
            folder.display()
        ))
    };
    match std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::read_dir(&folder))
        .map(|mut entries| entries.next())
    {
        Ok(None) => Ok(folder),
        Ok(Some(_)) => Err(unusable(&"it is not empty")),
        Err(error) => Err(unusable(&error)),
    }
}

/// Claims a folder of that name below `parent`, with a number after it if the name is taken.
fn new_store(parent: &Path, name: &str) -> Result<Store, Failure> {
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

/// Writes a JSON file, and returns its text.
pub(crate) fn write_json(value: &impl Serialize, path: &Path) -> Result<String, Failure> {
    let json = serde_json::to_string_pretty(value).map_err(Failure::output)? + "\n";
    write_atomically(path, json.as_bytes()).map_err(Failure::output)?;
    Ok(json)
}

/// Saves a short record, prints all of it, and returns its exit code.
pub(crate) fn conclude(run: &Run, store: &Store) -> Result<u8, Failure> {
    let report = save(run, store)?;
    terminal::print(&(terminal::measurements(run) + &terminal::summary(run, report.as_deref())))?;
    Ok(run.verdict.exit_code())
}

//! `lcdrig init`.

use std::io::{ErrorKind, Write as _};

use lcdrig_spec::Library;

use crate::arguments::Init;
use crate::failure::Failure;
use crate::terminal;

pub(super) fn init(arguments: &Init, library: &Library) -> Result<(), Failure> {
    let path = arguments.file.display().to_string();
    if !lcdrig_station::is_file(&path) {
        return Err(Failure::input(format!(
            "{path} does not end in .toml\nname a file such as bench.toml, and pick its model with --bench"
        )));
    }
    let board = library.board(&arguments.board)?;
    let mut text = board.source.text().to_owned();
    if let Some((name, pinout)) = arguments.chip.as_ref().zip(board.pinout.as_ref()) {
        let chip = library.chip(name)?;
        let package = chip.package(arguments.package.as_deref()).map_err(Failure::input)?;
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        let line = |line: &str| match line.split([' ', '=']).next() {
            Some("chips") => format!("chips = [{}]\n", quoted(&chip.name)),
            Some("package") => format!("package = {}\n", quoted(&package.name)),
            _ => format!("{line}\n"),
        };
        text = text.lines().map(line).collect();
        if pinout.admits(chip, package).is_err() {
            terminal::note(&format!(
                "its pins differ from the manual's drawing; `lcdrig list pins --chip {}` shows them",
                chip.name
            ));
        }
    }
    let written = (arguments.file.parent().map_or(Ok(()), std::fs::create_dir_all))
        .and_then(|()| std::fs::File::create_new(&arguments.file))
        .and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists if arguments.file.exists() => {
            Failure::input(format!("{path} already exists\nname another file"))
        }
        _ => Failure::output(format!("cannot write {path}: {error}")),
    })?;
    // A bench with no pinout takes several chips, and `doctor` must be told which.
    let chip = match (&board.pinout, &arguments.chip) {
        (Some(_), _) => String::new(),
        (None, chip) => format!(" --chip {}", chip.as_deref().unwrap_or("CHIP")),
    };
    terminal::print(&format!(
        "wrote {path}: {}\nEdit it to match your wiring, then check the bench with `lcdrig doctor --bench {path}{chip}`.\n",
        board.title
    ))
}

//! `lcdrig replay`.

use std::sync::Arc;

use lcdrig_record::FileHash;
use lcdrig_runner::replay::{self, Recording};
use lcdrig_runner::{Labels, Selection};
use lcdrig_signal::capture::Want;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::{Kind, Library, Source, listing};

use crate::arguments::{Files, Replay};
use crate::failure::Failure;
use crate::library::name_or_file;
use crate::opening::Chosen;
use crate::{channels, session, terminal};

pub(super) fn replay(arguments: &Replay, mut library: Library) -> Result<u8, Failure> {
    let chip = name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let board = name_or_file(&mut library, arguments.bench.board(), Kind::Board)?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?.with_probe_group(0));
    let recording = match listed(&arguments.files, chip)? {
        Some(recording) => recording,
        None => captured(arguments)?,
    };
    if !recording.has_transfers() {
        let name = arguments.files.paths[0].display();
        return Err(Failure::input(format!(
            "{name} holds no I2C transfer\n`lcdrig decode` shows what a capture holds"
        )));
    }
    let traffic =
        |path| super::check::hash(path).map(|file| FileHash { kind: "traffic".to_owned(), ..file });
    let files: Vec<FileHash> =
        arguments.files.paths.iter().filter_map(|path| traffic(path)).collect();

    let chosen = Chosen::new(&library, chip, &board, &arguments.bench, true)?;
    let plan = chosen.plan(&library, &Selection::default())?;
    let replay = replay::Replay { recording: &recording, files: &files, vdd: arguments.vdd };
    replay.check(&plan).map_err(Failure::input)?;
    let labels = Labels {
        package: Some(session::package(arguments.recording.package.as_deref(), chip, &board)?),
        simulation: chosen.simulation(chosen.seed()),
        ..session::labels(&arguments.recording, chip)?
    };
    let mut open = chosen.open(chosen.seed(), "a replay")?;
    let mut store = session::store(arguments.recording.out.as_deref(), chip)?;
    let record = replay.run(&plan, &mut open.bench, &labels, &mut store);
    drop(open);
    session::conclude(&record, &store)
}

/// The traffic of a file that is a list of transfers; `None` if it is a capture.
pub(super) fn listed(files: &Files, chip: &Chip) -> Result<Option<Recording>, Failure> {
    // A pipe can be read only once, so it is left to the capture reader.
    let text = |path: &std::path::PathBuf| {
        Source::read(path).ok().filter(|source: &Arc<Source>| listing::is_listing(source))
    };
    match &files.paths[..] {
        [path] if path.is_file() => text(path)
            .map(|source| Ok(Recording::of_listing(chip, &listing::parse(&source)?)))
            .transpose(),
        _ => Ok(None),
    }
}

fn captured(arguments: &Replay) -> Result<Recording, Failure> {
    let capture = channels::open(&arguments.files, Want::All).inspect_err(|_| {
        terminal::note(
            "a list of transfers has lines such as [70 84 03]; this file was taken for a capture",
        );
    })?;
    let lines = [(lcdrig_spec::Pin::Scl, &arguments.scl), (lcdrig_spec::Pin::Sda, &arguments.sda)];
    let map: Vec<_> =
        lines.into_iter().filter_map(|(pin, channel)| Some((pin, channel.clone()?))).collect();
    let bus = channels::bus(&capture, &map)??;
    Recording::of_capture(&capture.channel(&bus.scl)?.trace, &capture.channel(&bus.sda)?.trace)
        .map_err(Failure::input)
}

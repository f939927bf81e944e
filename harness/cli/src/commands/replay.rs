//! `lcdrig replay`.

use lcdrig_runner::Selection;
use lcdrig_runner::replay::{self, Recording};
use lcdrig_signal::capture::{Loaded, Want};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::{Kind, Library};
use lcdrig_station::Station;

use super::records;
use crate::arguments::Replay;
use crate::channels::{self, Input};
use crate::failure::Failure;
use crate::terminal;

pub(super) fn replay(
    station: &Station,
    arguments: &Replay,
    mut library: Library,
) -> Result<u8, Failure> {
    let choice = arguments.bench.choice();
    let chip = station.name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let board = station.name_or_file(&mut library, choice.board(), Kind::Board)?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?.with_probe_group(0));
    let recording = recording(arguments, chip)?;
    if !recording.has_transfers() {
        let name = arguments.files.paths[0].display();
        return Err(Failure::input(format!(
            "{name} holds no I2C transfer\n`lcdrig decode` shows what a capture holds"
        )));
    }
    let viewing = arguments.glass.viewing()?;
    let files = records::hashes("traffic", &arguments.files, &viewing);

    let chosen = station.choose(&library, chip, &board, &choice)?;
    let plan = chosen.plan(&Selection::default())?;
    let replay = replay::Replay { recording: &recording, files: &files, vdd: arguments.vdd };
    replay.check(&plan).map_err(Failure::input)?;
    let labels = records::labels(
        &arguments.recording,
        chosen.labels(arguments.recording.package.as_deref())?,
    );
    let mut open = chosen.open("a replay")?;
    let mut store = lcdrig_station::new_store(arguments.recording.out.as_deref(), chip)?;
    let record = replay.run_viewing(&plan, &mut open.bench, &viewing, &labels, &mut store);
    drop(open);
    records::conclude(&record, &store)
}

fn recording(arguments: &Replay, chip: &Chip) -> Result<Recording, Failure> {
    let input = channels::open(&arguments.files, Want::All, &arguments.bus, Some(chip))
        .inspect_err(|_| {
            terminal::note("A list of transfers has lines such as [70 84 03].");
        })?;
    crate::memory::stop_blaming();
    match input {
        Input::Samples(loaded) => captured(arguments, loaded),
        Input::Traffic(traffic) => {
            traffic.notes.iter().for_each(|note| terminal::note(note));
            Ok(Recording::of_transfers(&traffic.transfers))
        }
        Input::List(entries) => Ok(Recording::of_listing(chip, &entries)),
    }
}

fn captured(arguments: &Replay, mut loaded: Loaded) -> Result<Recording, Failure> {
    let lines = [(lcdrig_spec::Pin::Scl, &arguments.scl), (lcdrig_spec::Pin::Sda, &arguments.sda)];
    let map: Vec<_> =
        lines.into_iter().filter_map(|(pin, channel)| Some((pin, channel.clone()?))).collect();
    let bus = channels::bus(&mut loaded.capture, &map, arguments.bus.filter)?;
    channels::require_plausible(&loaded, &[], bus.as_ref().ok())?;
    let (capture, bus) = (loaded.capture, bus?);
    capture.notes.iter().for_each(|note| terminal::note(note));
    Recording::of_capture(&capture.channel(&bus.scl)?.trace, &capture.channel(&bus.sda)?.trace)
        .map_err(Failure::input)
}

//! `lcdrig show`.

use std::path::Path;

use lcdrig_glass::{Drawing, Glass, Scene};
use lcdrig_runner::check::{self, Shown, Stated, Viewing};
use lcdrig_runner::replay::Recording;
use lcdrig_runner::write_atomically;
use lcdrig_signal::capture::Want;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::Seconds;
use lcdrig_spec::{Kind, Library, for_terminal};
use lcdrig_station::Station;
use serde_json::json;

use super::check::{Sorted, require_pins};
use crate::arguments::Show;
use crate::channels::{self, Input};
use crate::failure::Failure;
use crate::terminal;

/// The most pictures that are drawn unless all are asked for: the first ones, and the last.
const DRAWN: usize = 12;
/// The width of an SVG file, in pixels.
const SHEET: f64 = 1100.0;

pub(super) fn show(
    station: &Station,
    arguments: &Show,
    mut library: Library,
) -> Result<(), Failure> {
    let chip = station.name_or_file(&mut library, &arguments.chip, Kind::Chip)?;
    let chip = library.chip(&chip)?;
    let mut viewing = arguments.glass.viewing()?;
    viewing.vlcd_pin = arguments.vlcd;
    let as_svg = arguments.out.as_deref().map(|path| is_svg(path, arguments)).transpose()?;
    let Shown { mut scenes, notes, .. } = pictures(arguments, chip, &viewing)?;
    notes.iter().for_each(|note| terminal::note(note));
    if scenes.is_empty() {
        return Err(Failure::input(format!(
            "{} holds no pixel of {}\nshow needs traffic that writes to its RAM at {}, or an analog capture of a COM and a SEG; `lcdrig inspect` and `lcdrig decode` say what a file holds",
            arguments.files.paths[0].display(),
            chip.name,
            chip.address
        )));
    }
    if let Some(at) = arguments.at {
        scenes = vec![scene_at(scenes, at)?];
    }
    let left_out = scenes.len().saturating_sub(if arguments.all { usize::MAX } else { DRAWN });
    let drawn: Vec<&Scene> =
        scenes[..scenes.len() - 1 - left_out].iter().chain(scenes.last()).collect();
    let glass = viewing.glass.as_ref();
    if let Some((path, as_svg)) = arguments.out.as_ref().zip(as_svg) {
        let contents = if as_svg { svg(&drawn, glass) } else { text(&drawn, glass) };
        write_atomically(path, contents.as_bytes()).map_err(Failure::output)?;
    }
    if left_out > 0 && (!arguments.json || arguments.out.is_some()) {
        terminal::note(&format!(
            "{left_out} pictures before the last are left out. Use --all, or choose one with --at."
        ));
    }
    match &arguments.out {
        _ if arguments.json => {
            terminal::print_json(&json!({ "chip": chip.name, "scenes": scenes, "notes": notes }))
        }
        Some(path) => {
            let lines: String = drawn.iter().map(|scene| format!("{}\n", scene.words())).collect();
            terminal::print(&format!("{lines}picture: {}\n", path.display()))
        }
        None => terminal::print_plain(&text(&drawn, glass)),
    }
}

fn is_svg(path: &Path, arguments: &Show) -> Result<bool, Failure> {
    let whole = path.canonicalize().ok();
    if whole.is_some()
        && arguments.files.paths.iter().any(|input| input.canonicalize().ok() == whole)
    {
        return Err(Failure::input(format!(
            "{} is one of the files that are read\ngive --out another name",
            path.display()
        )));
    }
    match path.extension().map(|ending| ending.to_ascii_lowercase()) {
        Some(ending) if ending == "svg" || ending == "txt" => Ok(ending == "svg"),
        _ => Err(Failure::input(format!(
            "{} is neither SVG nor text\nend its name in .svg or .txt",
            path.display()
        ))),
    }
}

fn pictures(arguments: &Show, chip: &Chip, viewing: &Viewing) -> Result<Shown, Failure> {
    require_pins(chip, &arguments.map)?;
    let stated = (Stated { vdd: arguments.vdd, ..Stated::default() }, viewing);
    Ok(match channels::open(&arguments.files, Want::All, &arguments.bus, Some(chip))? {
        Input::Samples(loaded) => {
            let sorted = Sorted::of(loaded, &arguments.map, &arguments.bus)?;
            sorted.capture.notes.iter().for_each(|note| terminal::note(note));
            check::show(chip, sorted.evidence(&[])?, stated)
        }
        Input::Traffic(traffic) => {
            traffic.notes.iter().for_each(|note| terminal::note(note));
            check::show_transfers(chip, &traffic.transfers, stated)
        }
        Input::List(entries) => {
            check::show_transfers(chip, &Recording::of_listing(chip, &entries).transfers(), stated)
        }
    })
}

fn scene_at(scenes: Vec<Scene>, at: Seconds) -> Result<Scene, Failure> {
    let Some(first) = scenes.iter().find_map(|scene| scene.time) else {
        return Err(Failure::input("this traffic has no times\nleave --at out"));
    };
    scenes.into_iter().rfind(|scene| scene.time.is_none_or(|time| time <= at.0)).ok_or_else(|| {
        Failure::input(format!(
            "nothing is shown at {at}\nthe first picture is at {}",
            Seconds(first)
        ))
    })
}

/// Such as `At 1.5 ms, after transfer 4`.
fn heading(scene: &Scene) -> String {
    let time = scene.time.map(|time| Seconds((time * 1e5).round() / 1e5 + 0.0));
    match (time, scene.transfer.map(|index| index + 1)) {
        (Some(time), Some(number)) => format!("At {time}, after transfer {number}"),
        (Some(time), None) => format!("At {time}"),
        (None, Some(number)) => format!("After transfer {number}"),
        (None, None) => "At the start".to_owned(),
    }
}

fn text(scenes: &[&Scene], glass: Option<&Glass>) -> String {
    let picture = |scene: &&Scene| match scenes.len() {
        1 => scene.terminal(glass),
        _ => format!("{}\n{}", heading(scene), scene.terminal(glass)),
    };
    for_terminal(&scenes.iter().map(picture).collect::<Vec<_>>().join("\n"))
}

fn svg(scenes: &[&Scene], glass: Option<&Glass>) -> String {
    let picture = |scene: &&Scene| match scenes.len() {
        1 => scene.drawing(glass),
        _ => scene.drawing(glass).captioned(&heading(scene)),
    };
    let title = scenes.last().map(|scene| scene.words()).unwrap_or_default();
    Drawing::in_rows(scenes.iter().map(picture), SHEET).svg(&title)
}

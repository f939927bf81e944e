//! `lcdrig check`.

use std::io::Read as _;
use std::path::Path;

use lcdrig_record::FileHash;
use lcdrig_runner::check::{self, Evidence, ORDINARY_SCOPE, Stated};
use lcdrig_signal::capture::Want;
use lcdrig_signal::i2c;
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Ratio, Volts};
use lcdrig_spec::settings::Settings;
use lcdrig_spec::{Kind, Library};
use sha2::{Digest, Sha256};

use crate::arguments::{Check, Probe};
use crate::failure::Failure;
use crate::library::name_or_file;
use crate::{channels, session};

pub(super) fn check(arguments: &Check, mut library: Library) -> Result<u8, Failure> {
    let chip = name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let chip = library.chip(&chip)?;
    let labels = session::labels(&arguments.recording, chip)?;
    let stated = stated(arguments, chip)?;
    let files: Vec<FileHash> = arguments.files.paths.iter().filter_map(|path| hash(path)).collect();
    if let Some(traffic) = super::replay::listed(&arguments.files, chip)? {
        let store = session::store(arguments.recording.out.as_deref(), chip)?;
        return session::conclude(&check::listing(chip, &traffic, &files, &labels), &store);
    }
    let mut capture = channels::open(&arguments.files, Want::All)?;
    let bus = channels::bus(&capture, &arguments.map)?;
    if let Err(error @ i2c::Error::NotI2c { .. }) = &bus {
        capture.notes.push(format!("{}.", error.to_string().replace("--scl and --sda", "--map")));
    }
    let bus = bus.ok();
    let pins = channels::lcd_pins(&capture, &arguments.map, bus.as_ref())?;
    capture.notes.extend(channels::choices(&capture, &pins, bus.as_ref()));
    let lines = bus
        .map(|bus| {
            Ok::<_, Failure>((&capture.channel(&bus.scl)?.trace, &capture.channel(&bus.sda)?.trace))
        })
        .transpose()?;

    let mut store = session::store(arguments.recording.out.as_deref(), chip)?;
    let evidence = Evidence { capture: &capture, bus: lines, pins: &pins, files: &files };
    let record =
        check::check(chip, evidence, stated, &labels, &mut store).map_err(Failure::output)?;
    session::conclude(&record, &store)
}

fn stated(arguments: &Check, chip: &Chip) -> Result<Stated, Failure> {
    let settings =
        Settings { frame: arguments.frame, vlcd_step: arguments.vlcd_step, ..Settings::default() };
    chip.accepts(&settings).map_err(|error| {
        Failure::input(
            error
                .replace(", or narrow `applies` to the chips that have it", "")
                .replace("narrow `applies` to the chips that have it", "leave the option out"),
        )
    })?;
    if let Some(vdd) = arguments.vdd.filter(|vdd| !chip.vdd.contains(*vdd)) {
        return Err(Failure::input(format!(
            "{} runs on {}, so its datasheet says nothing about {vdd}\ncheck --vdd",
            chip.name, chip.vdd
        )));
    }
    if let Some(at) = arguments.temp.filter(|at| !chip.temperature.contains(*at)) {
        return Err(Failure::input(format!(
            "{} runs from {}, so its datasheet says nothing about {at}\ncheck --temp",
            chip.name, chip.temperature
        )));
    }
    if let Some((pin, _)) = arguments.map.iter().find(|(pin, _)| chip.pad(*pin).is_none()) {
        return Err(Failure::input(format!(
            "{0} has no pin {pin}\n`lcdrig list pins --chip {0}` shows its pins",
            chip.name
        )));
    }
    // An instrument's offset and linearity are taken to be as much better as its gain is.
    let better = arguments.accuracy.map_or(1.0, |gain| gain.0 / ORDINARY_SCOPE.gain.0);
    let impedance = arguments.files.probe.iter().find_map(|probe| match probe {
        Probe::Impedance(ohms) => Some(*ohms),
        Probe::Factor(_) => None,
    });
    let accuracy = Accuracy {
        gain: Ratio(ORDINARY_SCOPE.gain.0 * better),
        offset: Volts(ORDINARY_SCOPE.offset.0 * better),
        linearity: Ratio(ORDINARY_SCOPE.linearity.0 * better),
        impedance: impedance.unwrap_or(ORDINARY_SCOPE.impedance),
        ..ORDINARY_SCOPE
    };
    Ok(Stated {
        vdd: arguments.vdd,
        temperature: arguments.temp,
        frame: arguments.frame,
        vlcd_step: arguments.vlcd_step,
        accuracy,
    })
}

/// `None` for a pipe, which cannot be read twice.
pub(super) fn hash(path: &Path) -> Option<FileHash> {
    let mut file = std::fs::File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut buffer).ok()? {
        hasher.update(&buffer[..count]);
    }
    let sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    Some(FileHash { kind: "capture".to_owned(), name: path.display().to_string(), sha256 })
}

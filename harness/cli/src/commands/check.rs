//! `lcdrig check`.

use lcdrig_runner::Labels;
use lcdrig_runner::check::{self, Evidence, ORDINARY_SCOPE, Stated};
use lcdrig_runner::replay::Recording;
use lcdrig_signal::capture::Want;
use lcdrig_signal::i2c;
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Ratio, Volts};
use lcdrig_spec::registers::Settings;
use lcdrig_spec::{Kind, Library};
use lcdrig_station::Station;

use super::records;
use crate::arguments::{Check, Probe};
use crate::channels::{self, Input};
use crate::failure::Failure;

pub(super) fn check(
    station: &Station,
    arguments: &Check,
    mut library: Library,
) -> Result<u8, Failure> {
    let chip = station.name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let chip = library.chip(&chip)?;
    let package = chip.package(arguments.recording.package.as_deref()).map_err(Failure::input)?;
    let labels = Labels { package: Some(package.name.clone()), ..Labels::default() };
    let labels = records::labels(&arguments.recording, labels);
    let mut stated = stated(arguments, chip)?;
    let files = records::hashes("capture", &arguments.files);
    let new_store = || lcdrig_station::new_store(arguments.recording.out.as_deref(), chip);
    let mut loaded = match channels::open(&arguments.files, Want::All, &arguments.bus, Some(chip))?
    {
        Input::Samples(loaded) => loaded,
        Input::Traffic(traffic) => {
            let mut store = new_store()?;
            let record = check::traffic(chip, &traffic, stated, &files, &labels, &mut store);
            return records::conclude(&record, &store);
        }
        Input::List(entries) => {
            let record =
                check::listing(chip, &Recording::of_listing(chip, &entries), &files, &labels);
            return records::conclude(&record, &new_store()?);
        }
    };
    if let Some(errors) = loaded.uncalibrated {
        let accuracy = &mut stated.accuracy;
        accuracy.gain = Ratio(accuracy.gain.0 + errors.gain);
        accuracy.offset = Volts(accuracy.offset.0 + errors.offset);
    }
    let bus = channels::bus(&mut loaded.capture, &arguments.map, arguments.bus.filter)?;
    if let Err(i2c::Error::NotI2c { scl, sda }) = &bus {
        loaded.capture.notes.push(format!(
            "{scl} and {sda} are named like an I2C bus, but what they carry is not I2C, or SDA changes long \
             before SCL has fallen. To decode them anyway, name them with --map."
        ));
    }
    let bus = bus.ok();
    let pins = channels::lcd_pins(&loaded.capture, &arguments.map, bus.as_ref())?;
    channels::require_plausible(&loaded, &pins, bus.as_ref())?;
    let mut capture = loaded.capture;
    capture.notes.extend(channels::choices(&capture, &pins, bus.as_ref()));
    let lines = bus
        .map(|bus| {
            Ok::<_, Failure>((&capture.channel(&bus.scl)?.trace, &capture.channel(&bus.sda)?.trace))
        })
        .transpose()?;

    let mut store = new_store()?;
    let evidence = Evidence { capture: &capture, bus: lines, pins: &pins, files: &files };
    let record =
        check::check(chip, evidence, stated, &labels, &mut store).map_err(Failure::output)?;
    records::conclude(&record, &store)
}

fn stated(arguments: &Check, chip: &Chip) -> Result<Stated, Failure> {
    let settings =
        Settings { frame: arguments.frame, vlcd_step: arguments.vlcd_step, ..Settings::default() };
    if let Some(missing) = chip.unsupported(&settings) {
        let hint = missing.alternatives().unwrap_or("leave the option out".to_owned());
        return Err(Failure::input(format!("{} has no {missing}\n{hint}", chip.name)));
    }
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
    let impedance = arguments.files.probe.iter().find_map(|probe| match probe.value {
        Probe::Impedance(ohms) => Some(ohms),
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

//! `lcdrig check`.

use lcdrig_record::FileHash;
use lcdrig_runner::Labels;
use lcdrig_runner::check::{self, Evidence, ORDINARY_SCOPE, Stated};
use lcdrig_runner::replay::Recording;
use lcdrig_signal::capture::{Loaded, Want};
use lcdrig_signal::lcd::Assignment;
use lcdrig_signal::{Capture, i2c};
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Ratio, Volts};
use lcdrig_spec::registers::Settings;
use lcdrig_spec::{Kind, Library, Pin};
use lcdrig_station::Station;

use super::records;
use crate::arguments::{BusOptions, Check, Probe};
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
    let mut viewing = arguments.glass.viewing()?;
    viewing.vlcd_pin = arguments.vlcd;
    let files = records::hashes("capture", &arguments.files, &viewing);
    let new_store = || lcdrig_station::new_store(arguments.recording.out.as_deref(), chip);
    let loaded = match channels::open(&arguments.files, Want::All, &arguments.bus, Some(chip))? {
        Input::Samples(loaded) => loaded,
        Input::Traffic(traffic) => {
            let mut store = new_store()?;
            let record = check::traffic_viewing(
                chip,
                &traffic,
                (stated, &viewing),
                &files,
                &labels,
                &mut store,
            );
            return records::conclude(&record, &store);
        }
        Input::List(entries) => {
            let (list, mut store) = (Recording::of_listing(chip, &entries), new_store()?);
            let record = check::listing_viewing(
                chip,
                &list,
                (stated, &viewing),
                &files,
                &labels,
                &mut store,
            );
            return records::conclude(&record, &store);
        }
    };
    if let Some(errors) = loaded.uncalibrated {
        let accuracy = &mut stated.accuracy;
        accuracy.gain = Ratio(accuracy.gain.0 + errors.gain);
        accuracy.offset = Volts(accuracy.offset.0 + errors.offset);
    }
    let sorted = Sorted::of(loaded, &arguments.map, &arguments.bus)?;
    let (evidence, mut store) = (sorted.evidence(&files)?, new_store()?);
    let record = check::check_viewing(chip, evidence, (stated, &viewing), &labels, &mut store);
    records::conclude(&record.map_err(Failure::output)?, &store)
}

/// A capture whose channels have been sorted into a bus and LCD pins.
pub(super) struct Sorted {
    pub capture: Capture,
    bus: Option<i2c::Bus>,
    pins: Vec<Assignment>,
}

impl Sorted {
    pub fn of(
        mut loaded: Loaded,
        map: &[(Pin, String)],
        options: &BusOptions,
    ) -> Result<Self, Failure> {
        let bus = channels::bus(&mut loaded.capture, map, options.filter)?;
        if let Err(i2c::Error::NotI2c { scl, sda }) = &bus {
            loaded.capture.notes.push(format!(
                "{scl} and {sda} are named like an I2C bus, but what they carry is not I2C, or SDA changes long \
                 before SCL has fallen. To decode them anyway, name them with --map."
            ));
        }
        let bus = bus.ok();
        let pins = channels::lcd_pins(&loaded.capture, map, bus.as_ref())?;
        channels::require_plausible(&loaded, &pins, bus.as_ref())?;
        let mut capture = loaded.capture;
        capture.notes.extend(channels::choices(&capture, &pins, bus.as_ref()));
        Ok(Self { capture, bus, pins })
    }

    pub fn evidence<'a>(&'a self, files: &'a [FileHash]) -> Result<Evidence<'a>, Failure> {
        let trace = |name: &str| self.capture.channel(name).map(|channel| &channel.trace);
        let bus =
            self.bus.as_ref().map(|bus| Ok::<_, Failure>((trace(&bus.scl)?, trace(&bus.sda)?)));
        Ok(Evidence { capture: &self.capture, bus: bus.transpose()?, pins: &self.pins, files })
    }
}

/// Refuses a map that names a pin which the chip lacks.
pub(super) fn require_pins(chip: &Chip, map: &[(Pin, String)]) -> Result<(), Failure> {
    match map.iter().find(|(pin, _)| chip.pad(*pin).is_none()) {
        Some((pin, _)) => Err(Failure::input(format!(
            "{0} has no pin {pin}\n`lcdrig list pins --chip {0}` shows its pins",
            chip.name
        ))),
        None => Ok(()),
    }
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
    require_pins(chip, &arguments.map)?;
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

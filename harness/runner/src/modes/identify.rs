//! Tells which chips an unknown part could be, by ruling out those whose profiles it contradicts.

use lcdrig_bench::wave::Op;
use lcdrig_bench::{Bench, BenchError};
use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Capture, Need, Pins, VlcdPin};
use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::quantity::{Count, Hertz};
use lcdrig_spec::registers::{Display, Duty, Settings, SharedPin};
use lcdrig_spec::{Address, Pin, Window};
use serde::Serialize;

use crate::dut::{Dut, Playback, StepError, StepResult, queries};
use crate::family::{address_probe, running_settings, write};
use crate::judge::{diagnosis, levels};
use crate::wording::list;

/// What one test showed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Evidence {
    /// What was looked at.
    pub test: &'static str,
    /// What was seen; `None` if the bench cannot show it.
    pub observed: Option<String>,
    /// What the bench lacks, if so.
    pub lacks: Option<String>,
    /// The chips that it rules out.
    pub rules_out: Vec<String>,
}

/// The chips that a part could still be, and why not the others.
#[derive(Debug, Clone)]
pub struct Inquiry<'a> {
    /// The chips that fit all the evidence.
    pub matches: Vec<&'a Chip>,
    /// Each test, in order.
    pub evidence: Vec<Evidence>,
}

/// What a test saw, and whether a chip would do the same.
type Sighting = (String, Box<dyn Fn(&Chip) -> bool>);
type Test = fn(&mut Dut<'_>) -> StepResult<Option<Sighting>>;

fn sighting(
    observed: impl Into<String>,
    fits: impl Fn(&Chip) -> bool + 'static,
) -> StepResult<Option<Sighting>> {
    Ok(Some((observed.into(), Box::new(fits))))
}

impl<'a> Inquiry<'a> {
    /// Starts from the chips that the socket could hold.
    pub fn new(candidates: Vec<&'a Chip>) -> Self {
        Self { matches: candidates, evidence: Vec::new() }
    }

    /// A profile to drive the part by, which is safe for every chip that it could still be.
    ///
    /// It has the pins of the largest, the supplies that all take, the longest reset, and the SCL pulse.
    pub fn stand_in(&self) -> Option<Chip> {
        let all = || self.matches.iter();
        let largest = all().rev().max_by_key(|chip| (chip.pads.len(), chip.all_modes().count()))?;
        let (mut chip, most) = ((*largest).clone(), |a, b| if b > a { b } else { a });
        let low = all().map(|chip| chip.vdd.low).reduce(most)?;
        let high = all().map(|chip| chip.vdd.high).reduce(|a, b| if b < a { b } else { a })?;
        chip.vdd = Window { low, high, ..chip.vdd };
        chip.reset_time.0 = all().map(|chip| chip.reset_time.0).fold(0.0, f64::max);
        chip.features.push(Feature::StopPulse);
        // VLCD is tied to VDD only if that suits every chip. On some it is the bottom of the ladder.
        let is_fed = all().all(|chip| chip.has(Feature::SeparateVlcd));
        chip.features.retain(|feature| is_fed || *feature != Feature::SeparateVlcd);
        // The default is one of the things to find out.
        (chip.power_on.shared_pin, chip.power_on.regulator) = (None, None);
        (low <= high).then_some(chip)
    }

    fn note(&mut self, test: &'static str, (observed, fits): Sighting) {
        let rules_out =
            self.matches.extract_if(.., |chip| !fits(chip)).map(|chip| chip.name.clone()).collect();
        self.evidence.push(Evidence { test, observed: Some(observed), lacks: None, rules_out });
    }

    /// Finds the part's family, by its address and by whether it answers a read. It sends nothing
    /// that changes a setting or RAM in any family. `chip` is the [`stand_in`](Self::stand_in).
    pub fn address(
        &mut self,
        chip: &Chip,
        board: &Board,
        bench: &mut Bench,
    ) -> Result<(), BenchError> {
        let mut dut = Dut::new(chip, board, bench);
        let mut answering: Vec<Address> = Vec::new();
        // Without its pulse, a part that needs one takes only the first transfer after a reset.
        let mut fussy: Vec<Address> = self
            .matches
            .iter()
            .filter(|chip| chip.has(Feature::StopPulse))
            .map(|chip| chip.address)
            .collect();
        fussy.dedup();
        for address in fussy.into_iter().filter(|address| !board.bus.others.contains(address)) {
            dut.power(None)?;
            dut.expect_idle_bus()?;
            let probe = address_probe(address);
            answering.extend(
                dut.exchange(&probe, Playback::default())?.acknowledged().then_some(address),
            );
        }
        dut.power(None)?;
        dut.expect_idle_bus()?;
        match queries::answering(&mut dut, Playback::default()) {
            Err(StepError::Bench(error)) => return Err(error),
            found => answering.extend(found.unwrap_or_default()),
        }
        answering.sort_by_key(|address| address.get());
        answering.dedup();
        if answering.is_empty() {
            let text = "nothing acknowledges on the bus\ncheck that the part is in its socket and powered; `lcdrig doctor` tells more";
            return Err(BenchError(text.to_owned()));
        }
        self.note(
            "address",
            (list(&answering, ", "), Box::new(move |chip| answering.contains(&chip.address))),
        );
        if let Some(chip) = self.matches.iter().find(|chip| chip.is(Property::WriteOnly)) {
            let seen = answers_read(&mut dut, chip.address)?;
            self.note("a read", seen);
        }
        bench.safe_state()
    }

    /// Runs the tests that tell the chips of one family apart. `chip` is a new stand-in.
    pub fn behaviour(
        &mut self,
        chip: &Chip,
        board: &Board,
        bench: &mut Bench,
    ) -> Result<(), BenchError> {
        const OF_READABLE_CHIPS: [(&str, &[Need], Test); 4] = [
            ("SCL pulse after STOP", &[], stop_pulse),
            ("RAM size", &[], ram_size),
            ("a RAM byte cut after five bits", &[Need::Edges], nibbles),
            ("the shared pin after a reset", &[Need::Reset, Need::Waveforms], shared_pin),
        ];
        const OF_ALL_CHIPS: [(&str, &[Need], Test); 2] = [
            ("bonded pins", &[Need::Waveforms], bonded_pins),
            ("blink rate", &[Need::FrameTiming], blink_rate),
        ];
        // One family's command is another's RAM data, or selects a clock that is not there.
        if self.matches.iter().any(|other| other.command_set() != chip.command_set()) {
            let lacks =
                Some("a [pinout] whose chips at this address share their commands".to_owned());
            let rules_out = Vec::new();
            self.evidence.push(Evidence { test: "commands", observed: None, lacks, rules_out });
            return bench.safe_state();
        }
        let mut dut = Dut::new(chip, board, bench);
        let first = OF_READABLE_CHIPS.into_iter().filter(|_| chip.is(Property::Readable));
        for (test, needs, run) in first.chain(OF_ALL_CHIPS) {
            let lack = needs.iter().find(|need| !board.has(**need)).map(|need| need.equipment());
            let outcome = match lack {
                Some(lack) => Err(lack),
                None => match dut.power(None).map_err(StepError::from).and_then(|()| run(&mut dut))
                {
                    Err(StepError::Bench(error)) => return Err(error),
                    Err(StepError::Unreadable) => Err("a part that can be read"),
                    outcome => outcome.map_err(|_| "a master whose transfers the part takes"),
                },
            };
            match outcome {
                Ok(sighting) => sighting.into_iter().for_each(|sighting| self.note(test, sighting)),
                Err(lack) => self.evidence.push(Evidence {
                    test,
                    observed: None,
                    lacks: Some(lack.to_owned()),
                    rules_out: Vec::new(),
                }),
            }
        }
        bench.safe_state()
    }
}

/// The read comes first after a reset, since a part that needs the SCL pulse may take only that
/// transfer. A refusal counts only if the part then acknowledges a write.
fn answers_read(dut: &mut Dut<'_>, address: Address) -> Result<Sighting, BenchError> {
    dut.power(None)?;
    let read = [Op::Start, write(address.byte(true)), Op::Read { ack: false }, Op::Stop];
    if dut.exchange(&read, Playback::default())?.acknowledged() {
        return Ok(("answered".to_owned(), Box::new(|chip| chip.is(Property::Readable))));
    }
    Ok(match dut.exchange(&address_probe(address), Playback::default())?.acknowledged() {
        true => ("not answered".to_owned(), Box::new(|chip| chip.is(Property::WriteOnly))),
        // Only a part that needs the pulse stops answering between two transfers.
        false => (
            "not answered, nor a write after it".to_owned(),
            Box::new(|chip| chip.is(Property::Readable)),
        ),
    })
}

/// A part that does without the pulse may still be one whose datasheet asks for it.
fn stop_pulse(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    match queries::loses_writes(dut, Playback { timing: None, pulse: Some(false) })? {
        false => sighting("not needed", |_| true),
        true => sighting("needed", |chip| chip.has(Feature::StopPulse)),
    }
}

/// Where a write wraps, after the command for 1/4 duty, which a package may ignore.
fn ram_size(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    let duty = dut.chip.usual_mode().duty;
    dut.send_acknowledged(&dut.command_ops(running_settings(
        dut.chip,
        Settings { display: Some(Display::Off), ..Settings::default() },
    )))?;
    // Each byte is its own number, so address 0 ends up with the last multiple of the size.
    let mut size = None;
    for length in dut.chip.all_ram().map(|ram| ram.bytes + 1) {
        dut.send_acknowledged(&dut.ram_ops(0, &(0..length).collect::<Vec<u8>>()))?;
        size = size.or(dut
            .send_acknowledged(&dut.read_ops(0, 1)?)?
            .reads()
            .first()
            .map(|(byte, _)| *byte)
            .filter(|byte| *byte > 0));
    }
    let bytes_at = move |chip: &Chip| {
        let duty = chip
            .all_modes()
            .map(|mode| mode.duty)
            .find(|own| *own == duty)
            .unwrap_or(chip.usual_mode().duty);
        chip.ram_for(duty).map(|ram| ram.bytes)
    };
    match size {
        Some(size) => sighting(format!("{size} bytes when told {duty} duty"), move |chip| {
            bytes_at(chip) == Some(size)
        }),
        None => sighting("the pointer does not wrap", |_| true),
    }
}

fn nibbles(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    if dut.chip.usual_mode().duty != Duty::Quarter {
        return Ok(None);
    }
    dut.send_acknowledged(
        &[dut.command_ops(running_settings(dut.chip, Settings::default())), dut.ram_ops(0, &[0])]
            .concat(),
    )?;
    let mut cut = dut.ram_ops(0, &[]);
    cut.splice(cut.len() - 1.., [Op::Bit(true); 5].into_iter().chain([Op::Stop]));
    let reads = dut.send_acknowledged(&[cut, dut.read_ops(0, 1)?].concat())?.reads();
    match reads.first().map(|(byte, _)| *byte) {
        Some(0xF0) => sighting("four bits are kept", |chip| chip.has(Feature::NibbleWrites)),
        Some(0x00) => sighting("nothing is kept", |chip| !chip.has(Feature::NibbleWrites)),
        other => sighting(format!("{:02X} is kept", other.unwrap_or_default()), |_| true),
    }
}

/// With the pin left open, a part that takes VLCD from it shows nothing until it is set up.
fn shared_pin(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    if !dut.chip.has(Feature::SharedVlcd) {
        return Ok(None);
    }
    dut.want_vlcd(Some(VlcdPin::Open));
    let mut runs = |settings: Settings| -> StepResult<bool> {
        dut.send_acknowledged(&dut.command_ops(settings))?;
        Ok(dut
            .capture_pins(&Capture { pins: vec![Pins::Coms], ..Capture::default() })?
            .analysis
            .driven)
    };
    let by_default = runs(Settings { display: Some(Display::On), ..Settings::default() })?;
    let set_up = runs(Settings {
        shared_pin: Some(SharedPin::Segment),
        regulator: Some(lcdrig_spec::registers::Switch::On),
        ..Settings::default()
    })?;
    if !set_up {
        return sighting("no display in any case", |_| true);
    }
    let function = if by_default { SharedPin::Segment } else { SharedPin::Vlcd };
    sighting(function.to_string(), move |chip| {
        chip.power_on.shared_pin.is_none_or(|own| own == function)
    })
}

/// One dead SEG is a fault, and makes no other chip of it.
fn bonded_pins(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    let widest = dut.chip.all_modes().map(|mode| mode.duty).max();
    let mode = Settings { duty: widest, ..Settings::default() };
    dut.send_acknowledged(&dut.command_ops(running_settings(dut.chip, mode)))?;
    dut.light_every_pixel()?;
    let analysed = dut.capture_pins(&Capture::default())?;
    if !analysed.analysis.driven {
        return sighting("no pin is driven", |_| true);
    }
    let pins: Vec<(Pin, bool)> = analysed
        .outputs()
        .map(|(pin, samples)| (pin, levels::resting(samples, analysed.scale()).is_none()))
        .collect();
    let dead: Vec<Pin> = pins.iter().filter(|(_, moves)| !moves).map(|(pin, _)| *pin).collect();
    let observed = match dead.is_empty() {
        true => format!("all {} probed pins are driven", pins.len()),
        false => format!("not driven: {}", list(&dead, ", ")),
    };
    sighting(observed, move |chip| {
        let missing = pins.iter().filter(|(pin, moves)| !moves && chip.pad(*pin).is_some()).count();
        missing <= 1 && pins.iter().all(|(pin, moves)| !moves || chip.pad(*pin).is_some())
    })
}

/// The rate over the frame frequency, so that the oscillator's spread cancels.
fn blink_rate(dut: &mut Dut<'_>) -> StepResult<Option<Sighting>> {
    if dut.chip.command_set().blinks == 0 {
        return Ok(None);
    }
    dut.send_acknowledged(&dut.command_ops(running_settings(
        dut.chip,
        Settings { blink: Some(Count(1)), ..Settings::default() },
    )))?;
    // A blink that only turns the pixels off needs some that are lit.
    dut.light_every_pixel()?;
    // Long enough for this chip's rate, and for the 2 Hz that most have.
    let seconds = dut.chip.blinks.first().map_or(0.0, |rate| 2.6 / rate.0).max(1.6);
    let frames = Some(lcdrig_spec::quantity::Ratio(seconds * dut.frame().0));
    let analysis = dut
        .capture_pins(&Capture {
            pins: vec![Pins::One(Pin::Com(0)), Pins::FirstSeg],
            frames,
            ..Capture::default()
        })?
        .analysis;
    let Some((blink, frame)) = analysis.blink_hz.zip(analysis.frame_hz) else {
        return sighting("no blink was seen", |_| true);
    };
    let nominal = blink.value / frame.value * dut.frame().0;
    let rate =
        diagnosis::nearest(&[0.5, 1.0, 2.0, 4.0, 8.0].map(Hertz), nominal).unwrap_or_default();
    sighting(format!("{rate} for code 1"), move |chip| {
        chip.blinks.first().is_some_and(|own| (own.0 / rate.0).log2().abs() < 0.5)
    })
}

//! A socket with a part in it, and the virtual clock.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::catalog::{Family, Typical};
use crate::chip::Chip;
use crate::errors::{DRIFT, Errors};
use crate::network::Response;
use crate::scan::Moment;
use crate::wires::{WireLog, rise_delay};
use crate::{Adc, Edges, Part, Span, Wire};

/// SDA's current at 0.4 V, in µA: twice the printed minimum.
const SDA_SINK: Typical = Typical(6e3, 12e3);

/// What is connected to the VLCD pin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum VlcdWiring {
    /// Nothing. For a chip whose ladder hangs from VDD, that leaves the socket's resistor to VSS.
    Open,
    /// VDD.
    Vdd,
    /// VDD, through this many ohms.
    Resistor(f64),
    /// A supply of this many volts.
    Supply(f64),
}

/// What the bench hangs on the pins.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    /// Each pin's resistance to ground.
    pub probe_ohms: f64,
    /// Each pin's capacitance to ground.
    pub probe_farads: f64,
    /// The capacitance from each COM to each SEG.
    pub pixel_farads: f64,
    /// The VLCD pin's connection.
    pub vlcd: VlcdWiring,
}

/// A socket, the part in it, and the time.
#[derive(Debug, Clone)]
pub struct Rig {
    /// What hangs on the pins.
    pub load: Load,
    pub(crate) chip: Option<Chip>,
    now: f64,
    errors: Errors,
    /// The most probes that load the pins at one time.
    probes: usize,
    random: Xoshiro256PlusPlus,
    highest_volts: f64,
    fought: bool,
    /// The time constant with which SCL and SDA rise.
    pull_up: f64,
    /// Whether the master releases SCL and SDA.
    released: [bool; 2],
    wires: Option<WireLog>,
}

impl Rig {
    /// An unpowered rig; `None` leaves the socket empty. The seed picks noise and instrument errors.
    pub fn new(part: Option<Part>, load: Load, seed: u64) -> Self {
        // A part drawn from the same seed must not share its numbers with the instruments.
        let own = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ 0x5EED;
        let random = Xoshiro256PlusPlus::seed_from_u64(own);
        let drift = part.as_ref().and_then(|part| part.bench_drift).unwrap_or(DRIFT);
        Self {
            load,
            chip: part.map(Chip::new),
            now: 0.0,
            errors: Errors::new(!own, seed, drift),
            probes: 0,
            random,
            highest_volts: 0.0,
            fought: false,
            pull_up: 0.0,
            released: [true; 2],
            wires: None,
        }
    }

    /// Makes the instruments' errors those of a named bench, whatever the seed. They then only drift with it.
    pub fn on_bench(&mut self, name: &str) {
        // FNV-1a, which is the same in every release.
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        self.errors = self.errors.of_bench(name.bytes().fold(0xCBF2_9CE4_8422_2325, mix));
    }

    /// Puts probes on these pins alone. Behind a multiplexer, only `at_once` of them draw current at a time.
    pub fn probe(&mut self, pins: &[String], at_once: usize) {
        self.probes = at_once;
        if let Some(chip) = &mut self.chip {
            let pads: Vec<_> = pins.iter().filter_map(|pin| chip.part.model.pad(pin)).collect();
            chip.probed = (0..chip.probed.len()).map(|pad| pads.contains(&pad)).collect();
        }
    }

    /// Seconds since the rig was made.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// The highest voltage that the part has been supplied with.
    pub fn highest_volts(&self) -> f64 {
        self.highest_volts
    }

    /// Whether the bench has ever fed the VLCD pin while the part drove it.
    pub fn fought_over_vlcd(&self) -> bool {
        self.fought
    }

    /// An instrument's fixed error, from within its greatest one.
    pub fn fixed_error(&mut self, most: f64) -> f64 {
        self.errors.draw(most)
    }

    /// One reading's noise.
    pub fn noise(&mut self, rms: f64) -> f64 {
        rms * self.random.sample::<f64, _>(StandardNormal)
    }

    /// Lets time pass.
    pub fn wait(&mut self, seconds: f64) {
        self.now += seconds;
        if let Some(chip) = &mut self.chip {
            chip.advance(seconds);
            self.fought |= chip.drives_vlcd_pin() && self.load.vlcd != VlcdWiring::Open;
        }
        if let VlcdWiring::Supply(volts) = self.load.vlcd {
            self.highest_volts = self.highest_volts.max(volts);
        }
    }

    /// Ramps the supply to a voltage.
    pub fn supply(&mut self, volts: f64, ramp: f64) {
        self.highest_volts = self.highest_volts.max(volts);
        if let Some(chip) = &mut self.chip {
            chip.supply(volts, self.now, ramp, &mut self.random);
        }
        self.wait(ramp);
    }

    /// Sets the part's temperature in °C.
    pub fn set_temperature(&mut self, celsius: f64) {
        self.chip.iter_mut().for_each(|chip| chip.celsius = celsius);
    }

    /// Holds down the keys of a mask, and releases the rest.
    pub fn press(&mut self, keys: u32) {
        self.chip.iter_mut().for_each(|chip| chip.keys = keys);
    }

    /// Drives SCL and SDA, and returns SDA's level at the end of each span that samples it.
    pub fn play(&mut self, spans: &[Span], edges: Edges) -> Vec<bool> {
        self.released = spans.last().map_or(self.released, |span| [span.scl, span.sda]);
        self.wires.iter_mut().for_each(|log| log.add(self.now, spans));
        let pulls = self.wires.as_mut().map(|log| &mut log.part);
        let samples = match &mut self.chip {
            Some(chip) => chip.play(self.now, spans, edges, pulls),
            None => spans.iter().filter(|span| span.sample).map(|span| span.sda).collect(),
        };
        self.wait(spans.iter().map(|span| span.seconds).sum());
        samples
    }

    /// Makes SCL and SDA rise through resistors with this time constant, whatever the master's edges.
    pub fn set_pull_up(&mut self, time_constant: f64) {
        self.pull_up = time_constant;
        self.chip.iter_mut().for_each(|chip| chip.pull_up = Some(time_constant));
    }

    /// Starts a log of SCL and SDA at the part.
    pub fn watch_bus(&mut self) {
        let pulls = self.chip.as_ref().is_some_and(|chip| chip.serial.pulls_sda(f64::INFINITY));
        self.wires = Some(WireLog::new(self.now, self.released, pulls));
    }

    /// Ends that log, and returns SCL and SDA as inputs with these thresholds see them. The
    /// thresholds are shares of VDD.
    pub fn watched_bus(&mut self, thresholds: [f64; 2]) -> [Wire; 2] {
        let delays = thresholds.map(|threshold| rise_delay(self.pull_up, threshold));
        self.wires.take().map(|log| log.wires(delays)).unwrap_or_default()
    }

    /// The current into VDD, in amperes, with what the probes draw through the part.
    pub fn supply_current(&self) -> f64 {
        let Some(chip) = &self.chip else { return 0.0 };
        let probes = || chip.probe_current(&self.load, self.probes);
        chip.supply_current()
            + match (chip.part.model.die.family, self.load.vlcd) {
                // Its ladder and its outputs are fed through the VLCD pin alone.
                (Family::Pcf8576, VlcdWiring::Open | VlcdWiring::Supply(_)) => 0.0,
                (Family::Pcf8576, _) => chip.lcd_current(chip.ladder_top(&self.load)) + probes(),
                _ => probes(),
            }
    }

    /// Whether SCL and SDA have diodes to VDD, through which the bus can power the part. The pin
    /// circuits in the datasheets of the chips with a continuation bit show none.
    pub fn has_bus_diodes(&self) -> bool {
        self.chip.as_ref().is_none_or(|chip| !chip.part.model.die.family.has_continuation_bit())
    }

    /// The lowest and highest settled current into a pin over one frame, with the pin held at a
    /// voltage. SCL and SDA are cut off from their pull-ups for it.
    pub fn hold(&self, pin: &str, volts: f64) -> [f64; 2] {
        const SOURCE_SIEMENS: f64 = 10.0;
        let Some(chip) = &self.chip else { return [0.0; 2] };
        if matches!(pin, "SCL" | "SDA") {
            let pulls = pin == "SDA" && chip.serial.pulls_sda(f64::INFINITY);
            let sink = if pulls {
                SDA_SINK.at(chip.vdd) * 1e-6 * chip.part.drive * volts / 0.4
            } else {
                0.0
            };
            return [sink + chip.part.leakage * (2.0 * volts / chip.vdd.max(1.0) - 1.0); 2];
        }
        let Some(pin) = chip.part.model.pad(pin) else {
            return [if pin == "VLCD" { chip.lcd_current(volts) } else { 0.0 }; 2];
        };
        let mut extremes = [f64::INFINITY, f64::NEG_INFINITY];
        for moment in chip.frame_moments() {
            let (mut circuit, node_of) = chip.circuit(moment, &self.load);
            circuit.nodes[node_of[pin]].tie(SOURCE_SIEMENS, volts);
            let current = (volts - circuit.settled()[node_of[pin]]) * SOURCE_SIEMENS;
            extremes = [extremes[0].min(current), extremes[1].max(current)];
        }
        extremes
    }

    /// The exact voltages of some pins at even intervals from now. Time does not pass.
    pub fn voltages(&self, pins: &[String], interval: f64, samples: usize) -> Vec<Vec<f32>> {
        let mut volts = vec![vec![0.0; samples]; pins.len()];
        let Some(chip) = &self.chip else { return volts };
        let pace = chip.pace();
        let frame = chip.frame_hz().recip();

        // Begin a frame early, so that the first response starts from a true state.
        let mut clock = if pace > 0.0 { chip.clock + frame } else { 0.0 };
        let origin = clock;
        let (mut previous, end) = chip.moment(clock - frame);
        clock = if pace > 0.0 { end } else { clock };
        let (circuit, node_of) = chip.circuit(previous, &self.load);
        let mut state = circuit.settled();
        let nodes: Vec<Option<usize>> =
            pins.iter().map(|pin| Some(node_of[chip.part.model.pad(pin)?])).collect();

        // Each change from one moment to another recurs in every frame, so it is solved once.
        let mut responses: HashMap<(Moment, Moment), Response> = HashMap::new();
        let (mut began, mut next) = (if pace > 0.0 { (clock - origin) / pace } else { 0.0 }, 0);
        while next < samples {
            let (moment, end) = chip.moment(clock);
            let length = ((end - clock) / pace).min(interval * samples as f64 + 1.0);
            let response = responses
                .entry((previous, moment))
                .or_insert_with(|| chip.circuit(moment, &self.load).0.respond(&state, length));
            while next < samples && next as f64 * interval < began + length {
                let at = response.at(next as f64 * interval - began);
                for (channel, node) in volts.iter_mut().zip(&nodes) {
                    channel[next] = node.map_or(0.0, &at) as f32;
                }
                next += 1;
            }
            state.copy_from_slice(response.last());
            (previous, clock, began) = (moment, end, began + (end - clock) / pace);
        }
        volts
    }

    /// Records some pins through a converter. Time does not pass.
    pub fn record(
        &mut self,
        pins: &[String],
        adc: &Adc,
        interval: f64,
        samples: usize,
    ) -> Vec<Vec<f32>> {
        let mut volts = self.voltages(pins, interval, samples);
        for (pin, channel) in pins.iter().zip(&mut volts) {
            let pad =
                self.chip.as_ref().and_then(|chip| chip.part.model.pad(pin)).unwrap_or(usize::MAX);
            adc.convert(self.errors.of_channel(pad as u64), &mut self.random, channel);
        }
        volts
    }
}

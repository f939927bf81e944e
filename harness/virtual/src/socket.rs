//! A simulated part on a board: its supply, and the two bus lines through which all traffic goes.

use std::ops::RangeInclusive;

use lcdrig_bench::wave::{self, Lines, Op, Seen, Timing};
use lcdrig_glass::Glass;
use lcdrig_sim::{Edges, Load, Part, Rig, Span, VlcdWiring};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::quantity::{Hertz, Ohms, Seconds, Volts};

use crate::Error;
use crate::watcher::Watcher;

/// Seconds for the supply to rise or fall. TM16C21 asks for over 1 ms.
const RAMP: f64 = 2e-3;
/// Seconds from power-on to the first transfer. No datasheet asks for more than 1 ms.
const START_UP: f64 = 2e-3;
/// Short wires and strong pull-ups.
const EDGES: Edges = Edges { high: 1.0, low: 0.0, rise: 20e-9, fall: 20e-9 };
/// The clock rates of an I2C controller, in hertz, up to that of fast mode plus (NXP UM10204).
const RATES: RangeInclusive<f64> = 1.0..=1e6;
/// The times for setting a pin, in seconds. With none, two edges would have no order.
const PIN_TIMES: RangeInclusive<f64> = 1e-9..=1.0;
/// Changes of the pins wait to be played until there are this many.
const MOST_PENDING: usize = 4096;

/// What stays when one chip is swapped for another.
#[derive(Debug, Clone)]
pub(crate) struct Board {
    pub vdd: Volts,
    pub vlcd: Option<VlcdWiring>,
    pub rate: Hertz,
    pub pin_time: Seconds,
    pub seed: u64,
    pub glass: Option<Glass>,
}

impl Board {
    fn check(&self, chip: &Chip) -> Result<(), String> {
        let Self { vdd, rate, pin_time, .. } = *self;
        let name = &chip.name;
        if !(chip.vdd.low..=chip.vdd.high).contains(&vdd) {
            let (low, high) = (chip.vdd.low, chip.vdd.high);
            return Err(format!(
                "{name} does not run from {vdd}\ngive a supply from {low} to {high}"
            ));
        }
        if !RATES.contains(&rate.0) {
            let (low, high) = (Hertz(*RATES.start()), Hertz(*RATES.end()));
            return Err(format!("the bus cannot run at {rate}\ngive a rate from {low} to {high}"));
        }
        if !PIN_TIMES.contains(&pin_time.0) {
            let (low, high) = (Seconds(*PIN_TIMES.start()), Seconds(*PIN_TIMES.end()));
            return Err(format!("a pin cannot take {pin_time}\ngive a time from {low} to {high}"));
        }
        let highest = chip.vlcd_max.unwrap_or(vdd);
        match self.vlcd {
            Some(_) if chip.pad(lcdrig_spec::Pin::Vlcd).is_none() => {
                Err(format!("{name} has no VLCD pin\nleave out its wiring"))
            }
            Some(VlcdWiring::Supply(volts)) if !(0.0..=highest.0).contains(&volts) => Err(format!(
                "the VLCD pin of {name} cannot take {}\ngive at most {highest}",
                Volts(volts)
            )),
            Some(VlcdWiring::Resistor(ohms)) if !(0.0..f64::INFINITY).contains(&ohms) => {
                Err(format!("{} is no resistor\ngive one such as 200 kΩ", Ohms(ohms)))
            }
            _ => Ok(()),
        }
    }
}

/// One of the two bus lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Line {
    Scl,
    Sda,
}

#[derive(Debug)]
pub(crate) struct Socket {
    pub chip: Chip,
    pub board: Board,
    pub rig: Rig,
    pub watcher: Watcher,
    pub is_powered: bool,
    /// Where the I2C controller left the bus.
    lines: Lines,
    /// Whether the master releases SCL and SDA.
    released: [bool; 2],
    /// Changes of the pins that the chip has not yet seen. Its spike filter must see both edges of a
    /// pulse at once.
    pending: Vec<Span>,
}

impl Socket {
    /// A part that has been reset and is ready.
    pub fn new(chip: Chip, board: Board, faults: &[String]) -> Result<Self, Error> {
        board.check(&chip).map_err(Error::new)?;
        let mut part = Part::new(&chip.simulation.like, board.seed).map_err(Error::new)?;
        if let Some(address) = chip.simulation.address {
            part.set_address(address.get());
        }
        faults.iter().try_for_each(|fault| part.damage(fault)).map_err(Error::new)?;
        let usual =
            if chip.has(Feature::SeparateVlcd) { VlcdWiring::Vdd } else { VlcdWiring::Open };
        let vlcd = board.vlcd.unwrap_or(usual);
        let load = Load { probe_ohms: 1e12, probe_farads: 0.0, pixel_farads: 0.0, vlcd };
        let mut socket = Self {
            rig: Rig::new(Some(part), load, board.seed),
            chip,
            board,
            watcher: Watcher::default(),
            is_powered: false,
            lines: Lines::default(),
            released: [true; 2],
            pending: Vec::new(),
        };
        socket.reset();
        Ok(socket)
    }

    pub fn set_power(&mut self, on: bool) {
        if on && !self.is_powered {
            self.watcher.chip_was_reset();
        }
        self.is_powered = on;
        self.rig.supply(if on { self.board.vdd.0 } else { 0.0 }, RAMP);
    }

    pub fn reset(&mut self) {
        self.set_power(false);
        self.rig.wait(2.0 * self.chip.reset_time.0);
        self.set_power(true);
        self.rig.wait(START_UP);
    }

    fn play(&mut self, spans: &[Span]) -> Vec<bool> {
        self.released = spans.last().map_or(self.released, |span| [span.scl, span.sda]);
        self.watcher.watch(self.rig.now(), spans);
        self.rig.play(spans, EDGES)
    }

    /// Plays the pending changes of the pins, and returns SDA's level at each read among them.
    pub fn catch_up(&mut self) -> Vec<bool> {
        match std::mem::take(&mut self.pending) {
            spans if spans.is_empty() => Vec::new(),
            spans => self.play(&spans),
        }
    }

    /// Sends traffic with the timing of an I2C controller, and returns what each op brought back.
    pub fn send(&mut self, ops: &[Op]) -> Vec<Seen> {
        let wave = self.lines.wave(ops, Timing::at(self.board.rate));
        let span = |&wave::Span { scl, sda, seconds, sample }| Span { scl, sda, seconds, sample };
        wave::answers(ops, &self.play(&wave.spans.iter().map(span).collect::<Vec<_>>()))
    }

    /// Lets go of both lines, as a controller does before a START, and says whether SDA then rises.
    pub fn frees_bus(&mut self) -> bool {
        let seconds = Timing::at(self.board.rate).t_buf;
        self.lines = Lines::default();
        self.play(&[Span { scl: true, sda: true, seconds, sample: true }]) == [true]
    }

    pub fn is_released(&self, line: Line) -> bool {
        self.released[line as usize]
    }

    fn access_pin(&mut self, sample: bool) {
        let [scl, sda] = self.released;
        self.pending.push(Span { scl, sda, seconds: self.board.pin_time.0, sample });
    }

    pub fn set_pin(&mut self, line: Line, release: bool) {
        if self.pending.len() >= MOST_PENDING {
            self.catch_up();
        }
        self.released[line as usize] = release;
        self.access_pin(false);
    }

    /// The level on the wire. None of these chips stretches the clock.
    pub fn read_pin(&mut self, line: Line) -> bool {
        self.access_pin(line == Line::Sda);
        self.catch_up().pop().unwrap_or(self.is_released(line))
    }
}

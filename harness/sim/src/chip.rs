//! A powered part over time: its reset circuit, oscillator and supply current.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Part;
use crate::catalog::{Family, PCF8576D_LCD_CURRENT, SEG0};
use crate::registers::Registers;
use crate::serial::{Context, Edges, Serial, Span};
use crate::wires::Pulls;

/// The oscillator's clock starts again after this many frames, which is some hours.
const MOST_FRAMES: f64 = 1_048_576.0;

#[derive(Debug, Clone)]
pub(crate) struct Chip {
    pub part: Part,
    pub registers: Registers,
    pub serial: Serial,
    pub vdd: f64,
    pub celsius: f64,
    /// The seconds that a typical oscillator would have needed for the cycles since the reset.
    pub clock: f64,
    /// The keys that are held down.
    pub keys: u32,
    /// For each pin, whether a probe is on it.
    pub probed: Vec<bool>,
    /// The time constant with which SCL and SDA rise, if only resistors raise them.
    pub pull_up: Option<f64>,
    /// Whether the supply has stayed high enough for the logic to keep its state.
    alive: bool,
    /// Since when the supply has been low enough to arm the reset circuit.
    low_since: Option<f64>,
    ready_at: f64,
}

impl Chip {
    pub fn new(part: Part) -> Self {
        Self {
            registers: Registers::reset(&part, [0; 64]),
            probed: vec![true; part.model.pads()],
            part,
            serial: Serial::default(),
            vdd: 0.0,
            celsius: 25.0,
            clock: 0.0,
            keys: 0,
            pull_up: None,
            alive: false,
            low_since: Some(f64::NEG_INFINITY),
            ready_at: f64::INFINITY,
        }
    }

    /// The supply has moved to a voltage along a ramp that began at `start`.
    pub fn supply(&mut self, vdd: f64, start: f64, ramp: f64, random: &mut Xoshiro256PlusPlus) {
        let part = &self.part;
        if vdd < part.retention {
            self.alive = false;
            self.serial = Serial::default();
            self.low_since =
                (vdd <= part.reset_below).then(|| self.low_since.unwrap_or(start + ramp));
        } else if !self.alive {
            let clean = self.low_since.take().is_some_and(|since| start - since >= part.off_time)
                && vdd - self.vdd >= part.least_slew * ramp
                && ramp >= part.least_ramp;
            let ram = std::array::from_fn(|_| random.random());
            // Without a clean reset the settings are undefined; this model keeps the old ones.
            match clean {
                true => self.registers = Registers::reset(part, ram),
                false => self.registers.ram = ram,
            }
            // Where in a frame the oscillator starts is not known.
            (self.alive, self.clock) = (true, random.random_range(0.0..0.02));
            self.ready_at = start + ramp + part.start_up;
        }
        self.vdd = vdd;
    }

    fn frozen(&self) -> bool {
        self.clock > self.part.freezes_after
    }

    /// Whether the logic runs.
    pub fn works(&self) -> bool {
        let part = &self.part;
        self.alive
            && (part.works_from..=part.works_to).contains(&self.vdd)
            && self.celsius <= part.hottest
            && !self.frozen()
    }

    /// How fast `clock` runs: 1 for a typical part at 4 V and 25 °C, and 0 when stopped.
    pub fn pace(&self) -> f64 {
        let part = &self.part;
        let drift = (1.0 + 0.01 * (self.vdd - 4.0)) * (1.0 + part.tempco * (self.celsius - 25.0));
        if self.works() && self.registers.oscillator { part.oscillator * drift } else { 0.0 }
    }

    /// How often the waveform repeats in each second of `clock`.
    pub fn frame_hz(&self) -> f64 {
        self.part.model.die.frame_hz * self.registers.frame_factor(&self.part)
    }

    pub fn advance(&mut self, seconds: f64) {
        let before = (self.clock * self.frame_hz()).floor();
        self.clock += seconds * self.pace();
        if self.part.model.die.family == Family::K23 {
            // Three scans settle the debounce, and more would change nothing.
            let scans = ((self.clock * self.frame_hz()).floor() - before).min(3.0);
            let down = self.sensed_keys();
            for _ in 0..scans as u32 {
                self.registers.keypad.scan(&self.part, down);
            }
        }
        // A large reading has too few digits to tell one phase from the next, so whole frames are dropped.
        self.clock %= MOST_FRAMES / self.frame_hz();
    }

    /// The held keys, as the pads that can scan them see them.
    fn sensed_keys(&self) -> u32 {
        let count =
            if self.registers.coms == 8 { 16 } else { 20 } - usize::from(self.registers.int_pin);
        (0..20)
            .filter(|key| self.keys >> key & 1 == 1)
            .filter_map(|key| self.part.driver_of(SEG0 + key))
            .filter(|pad| !self.part.stuck.contains(pad) && (SEG0..SEG0 + count).contains(pad))
            .fold(0, |down, pad| down | 1 << (pad - SEG0))
    }

    /// Takes bus traffic, and returns what the master reads on SDA.
    pub fn play(
        &mut self,
        start: f64,
        spans: &[Span],
        edges: Edges,
        pulls: Option<&mut Pulls>,
    ) -> Vec<bool> {
        if !self.works() {
            self.serial = Serial::default();
        }
        let mut context = Context {
            ready_at: if self.works() { self.ready_at } else { f64::INFINITY },
            timing: self.part.timing_at(self.vdd),
            part: &self.part,
            registers: &mut self.registers,
            edges,
            pull_up: self.pull_up,
            pulls,
        };
        self.serial.play(&mut context, start, spans)
    }

    /// The unloaded current into the VDD pin, in amperes.
    pub fn supply_current(&self) -> f64 {
        let registers = &self.registers;
        let state = match (registers.oscillator, registers.display) {
            (true, true) => 0,
            (true, false) => 1,
            (false, _) => 2,
        };
        let warming = if state == 2 { 0.01 } else { 0.001 };
        let factors = [
            self.part.supply_current[state],
            (warming * (self.celsius - 25.0)).exp(),
            if state == 0 { registers.current_factor(&self.part) } else { 1.0 },
            if self.frozen() { 8.0 } else { 1.0 },
            if self.alive { 1e-6 } else { 0.0 },
        ];
        self.part.model.die.supply[state].at(self.vdd) * factors.iter().product::<f64>()
    }

    /// The unloaded current into a VLCD pin that is at a voltage, in amperes. Chips whose datasheets
    /// count it in their supply current give 0.
    pub fn lcd_current(&self, vlcd: f64) -> f64 {
        let part = &self.part;
        match part.model.die.family {
            Family::Pcf8576 if vlcd > 0.0 => {
                PCF8576D_LCD_CURRENT.at(vlcd) * 1e-6 * part.lcd_current
            }
            Family::Bu9792 if self.registers.display => (vlcd - self.vdd) / part.ladder,
            _ => 0.0,
        }
    }
}

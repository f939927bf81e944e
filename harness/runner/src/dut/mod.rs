//! The part on the bench: its supply and its surroundings, with the guards on both.
//!
//! The other files here add its traffic, its captures, its currents and the searches for a margin.

mod bus;
mod capture;
pub(crate) mod currents;
pub(crate) mod margin;
mod measured;
pub(crate) mod queries;
mod ram_on_pins;
pub(crate) mod startup;
mod watch;

use std::collections::HashMap;

use lcdrig_bench::wave::Lines;
use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::Actual;
use lcdrig_signal::Estimate;
use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Keys, Need, Parameter, VlcdPin};
use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::quantity::{Celsius, Hertz, Seconds, Volts};

pub(crate) use self::bus::Playback;
use crate::family::{ExpectedState, repeat_rate};
use crate::judge::bounded;
use crate::judge::limits::ROOM;
use crate::plan::{BenchLimits, FED_VLCD};

/// Why a step could not finish.
#[derive(Debug, Clone)]
pub(crate) enum StepError {
    /// The bench broke.
    Bench(BenchError),
    /// The part did not acknowledge a transfer that the step depends on.
    Refused(String),
    /// The step reads the part, and its command set has no read.
    Unreadable,
    /// The bench lacks this, which the plan could not foresee for the whole case.
    Lacks(String),
    /// The part does something, given here, that would make the step pass for the wrong reason.
    NoEvidence(&'static str),
}

impl From<BenchError> for StepError {
    fn from(error: BenchError) -> Self {
        Self::Bench(error)
    }
}

pub(crate) type StepResult<T> = Result<T, StepError>;

/// An instrument that the plan counted on.
pub(crate) fn present<T: ?Sized>(
    instrument: &mut Option<Box<T>>,
    need: Need,
) -> Result<&mut T, BenchError> {
    instrument
        .as_deref_mut()
        .ok_or_else(|| BenchError(format!("the bench lacks {}", need.equipment())))
}

/// The shape of a power cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycle {
    pub bottom: Volts,
    pub off: Seconds,
    pub ramp: Seconds,
    pub ready: Seconds,
}

/// What the bench's clock shows of a power cycle, in seconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycled {
    /// The longest that the supply can have been at the bottom.
    pub longest_off: f64,
    /// The earliest time at which it can have been up again.
    pub up_from: f64,
}

pub(crate) struct Dut<'a> {
    pub chip: &'a Chip,
    pub board: &'a Board,
    pub bench: &'a mut Bench,
    pub expected: ExpectedState<'a>,
    pub lines: Lines,
    /// Each piece of traffic, with the bench time at which it began.
    pub log: Vec<(f64, String)>,
    pub vdd: Volts,
    pub chamber_seconds: f64,
    /// The probe group that is on the probes.
    pub group: usize,
    /// Whether the meter has shown a current that is more than its own error.
    pub meter_has_moved: bool,
    /// Whether the last traffic ended in a STOP that a part with that need has had no SCL pulse after.
    owes_pulse: bool,
    /// For a parameter and the bits of its limit, what a loose master was asked for when it met it.
    asked_before: HashMap<(Parameter, u64), f64>,
    /// The clock's reading when the part went in.
    began: f64,
    temperature: Celsius,
    glass: bool,
    keys: Keys,
    /// What the case asked for on the VLCD pin, and what is on it now.
    vlcd_wanted: Option<VlcdPin>,
    vlcd_now: VlcdPin,
}

impl<'a> Dut<'a> {
    pub fn new(chip: &'a Chip, board: &'a Board, bench: &'a mut Bench) -> Self {
        Self {
            chip,
            board,
            group: 0,
            meter_has_moved: false,
            owes_pulse: false,
            asked_before: HashMap::new(),
            began: bench.clock.elapsed().0,
            bench,
            expected: ExpectedState::unknown(chip),
            lines: Lines::default(),
            log: Vec::new(),
            vdd: BenchLimits { chip, board }.vdd(None),
            chamber_seconds: 0.0,
            temperature: board.ambient.unwrap_or(ROOM),
            glass: false,
            keys: Keys(0),
            vlcd_wanted: None,
            vlcd_now: Self::vlcd_at_rest(chip),
        }
    }

    pub fn vlcd_at_rest(chip: &Chip) -> VlcdPin {
        if chip.has(Feature::SeparateVlcd) { VlcdPin::Vdd } else { VlcdPin::Open }
    }

    /// The bench's time so far, without the chamber's.
    pub fn seconds(&self) -> f64 {
        self.bench.clock.elapsed().0 - self.began - self.chamber_seconds
    }

    /// Empties the log, and returns it as a record holds it.
    pub fn take_log(&mut self) -> Vec<String> {
        self.log.drain(..).map(|(time, traffic)| format!("{time:.4} {traffic}")).collect()
    }

    /// The nominal rate at which the waveform repeats; the lowest one while a setting is unknown.
    pub fn frame(&self) -> Hertz {
        repeat_rate(self.chip, &self.expected.settings)
    }

    pub fn actual(&self) -> Actual {
        let settings = self.expected.settings;
        Actual {
            vdd: Some(self.vdd.0),
            temperature: self.temperature.0,
            duty: settings.duty.map(|duty| duty.coms()),
            bias: settings.bias.map(|bias| bias.steps()),
            frame: settings.frame.map(|frame| frame.0),
            glass: self
                .board
                .socket
                .as_ref()
                .and_then(|socket| socket.glass)
                .filter(|_| self.glass)
                .map(|glass| glass.0),
        }
    }

    pub fn wait(&mut self, time: Seconds) -> Result<(), BenchError> {
        self.bench.clock.wait(time)
    }

    /// A cycle with room to spare for every datasheet.
    pub fn usual_cycle(&self) -> Cycle {
        // A supply that does not time its ramps spends some of the off time in falling.
        let spare = if self.board.has(Need::TimedSupply) { 1.25 } else { 2.0 };
        Cycle {
            bottom: Volts(0.0),
            off: Seconds(spare * self.chip.reset_time.0),
            ramp: Seconds(2e-3),
            ready: Seconds(2e-3),
        }
    }

    /// Resets the part at the supply nearest to the wanted one, and clears the socket's switches.
    pub fn power(&mut self, wanted: Option<Volts>) -> Result<(), BenchError> {
        let vdd = BenchLimits { chip: self.chip, board: self.board }.vdd(wanted);
        self.clear_socket()?;
        if self.bench.supply.is_some() {
            return self.cycle(vdd, self.usual_cycle()).map(drop);
        }
        if self.lines.is_busy() {
            self.recover()?;
        }
        self.expected = ExpectedState::unknown(self.chip);
        Ok(())
    }

    pub fn cycle(&mut self, vdd: Volts, cycle: Cycle) -> Result<Cycled, BenchError> {
        if self.lines.is_busy() {
            self.recover()?;
        }
        self.connect_vlcd(Self::vlcd_at_rest(self.chip))?;
        // The datasheets limit how slowly the supply rises, and not how it falls.
        let fall = cycle.ramp.0.min(self.usual_cycle().ramp.0);
        let down_from = self.seconds() + fall;
        self.set_supply(cycle.bottom, Seconds(fall))?;
        self.wait(cycle.off)?;
        let up_from = self.seconds() + cycle.ramp.0;
        self.set_supply(vdd, cycle.ramp)?;
        let longest_off = self.seconds() - cycle.ramp.0 - down_from;
        (self.expected, self.owes_pulse) = (ExpectedState::reset(self.chip), false);
        self.wait(cycle.ready).map(|()| Cycled { longest_off, up_from })
    }

    /// Every change of VDD goes through here.
    pub fn set_supply(&mut self, vdd: Volts, ramp: Seconds) -> Result<(), BenchError> {
        if vdd > self.chip.vdd.high {
            return Err(BenchError(format!(
                "refused to drive {} at {vdd}, above its range",
                self.chip.name
            )));
        }
        // The bottom of a ladder must never be left above its top.
        if self.chip.is(Property::Bu9792) {
            self.release_vlcd()?;
        }
        if vdd < self.chip.vdd.low {
            // A VLCD supply must not feed a part whose own supply is down.
            self.connect_vlcd(Self::vlcd_at_rest(self.chip))?;
            self.expected = ExpectedState::unknown(self.chip);
        }
        present(&mut self.bench.supply, Need::Reset)?.set(vdd, ramp)?;
        self.vdd = vdd;
        Ok(())
    }

    pub fn set_temperature(&mut self, at: Celsius) -> Result<(), BenchError> {
        if at != self.temperature {
            let before = self.bench.clock.elapsed().0;
            // The part soaks unpowered, so that its own heat and its run time do not count.
            let vdd = self.vdd;
            self.power_off()?;
            present(&mut self.bench.chamber, Need::Chamber)?.soak(at)?;
            self.chamber_seconds += self.bench.clock.elapsed().0 - before;
            self.temperature = at;
            self.power(Some(vdd).filter(|vdd| self.chip.vdd.contains(*vdd)))?;
        }
        Ok(())
    }

    pub fn set_glass(&mut self, on: bool) -> Result<(), BenchError> {
        if on != self.glass {
            present(&mut self.bench.socket, Need::Glass)?.glass(on)?;
            self.glass = on;
        }
        Ok(())
    }

    pub fn press(&mut self, keys: Keys) -> Result<(), BenchError> {
        if keys != self.keys {
            present(&mut self.bench.socket, Need::Keys)?.press(keys)?;
            self.keys = keys;
        }
        Ok(())
    }

    /// Asks for a connection, which is made whenever the pin is an input and something is measured.
    /// Returns the one that was asked for before.
    pub fn want_vlcd(&mut self, to: Option<VlcdPin>) -> Option<VlcdPin> {
        std::mem::replace(&mut self.vlcd_wanted, to)
    }

    /// Opens the shared pin, before traffic that may make it an output.
    pub fn release_vlcd(&mut self) -> Result<(), BenchError> {
        self.connect_vlcd(Self::vlcd_at_rest(self.chip))
    }

    /// Feeds the VLCD pin if the part takes VLCD from it, and lets the outputs settle.
    pub fn settle(&mut self) -> Result<(), BenchError> {
        let usual = match self.chip.vlcd_min() {
            _ if self.chip.is(Property::Bu9792) => VlcdPin::Open,
            Some(least) if self.vdd < least => VlcdPin::Supply(FED_VLCD),
            _ => VlcdPin::Vdd,
        };
        let fed = self.vlcd_wanted.unwrap_or(usual);
        let is_input = self.expected.takes_vlcd() || self.chip.is(Property::Bu9792);
        let can = self.board.has(if matches!(fed, VlcdPin::Supply(_)) {
            Need::VlcdSupply
        } else {
            Need::VlcdSwitch
        });
        if can && is_input && self.chip.vdd.contains(self.vdd) {
            self.connect_vlcd(fed)?;
        }
        self.wait(Seconds(self.frame().0.recip()))
    }

    /// The voltage that VLCD is made from; `None` if the part takes it from an open pin.
    pub fn vlcd_source(&self) -> Option<Estimate> {
        let volts = match self.vlcd_now {
            VlcdPin::Open if self.expected.takes_vlcd() => return None,
            VlcdPin::Supply(bottom) if self.chip.is(Property::Bu9792) => {
                let most = self.vdd.0.hypot(bottom.0) * self.board.supply.accuracy.0;
                return Some(Estimate::new(self.vdd.0 - bottom.0, bounded(most)));
            }
            VlcdPin::Supply(volts) => volts,
            _ => self.bench.supply.as_ref().and_then(|it| it.fell_short_at()).unwrap_or(self.vdd),
        };
        Some(Estimate::new(volts.0, bounded(volts.0 * self.board.supply.accuracy.0)))
    }

    fn connect_vlcd(&mut self, to: VlcdPin) -> Result<(), BenchError> {
        if let VlcdPin::Supply(volts) = to
            && (self.chip.vlcd_max.is_none_or(|most| volts > most)
                || (self.chip.is(Property::Bu9792) && volts > self.vdd))
        {
            return Err(BenchError(format!(
                "refused to put {volts} on the VLCD pin of {}",
                self.chip.name
            )));
        }
        if to != self.vlcd_now {
            present(&mut self.bench.socket, Need::VlcdSwitch)?.vlcd_pin(to)?;
            self.vlcd_now = to;
        }
        Ok(())
    }

    fn clear_socket(&mut self) -> Result<(), BenchError> {
        self.vlcd_wanted = None;
        self.release_vlcd()?;
        self.press(Keys(0))?;
        self.set_glass(false)
    }

    /// Returns the chamber to the room's temperature.
    pub fn return_to_room(&mut self) -> Result<(), BenchError> {
        self.set_temperature(self.board.ambient.unwrap_or(ROOM))
    }

    /// Turns the part off, where the bench can. The supply is tried even if the socket fails.
    pub fn power_off(&mut self) -> Result<(), BenchError> {
        let cleared = self.clear_socket();
        if let Some(supply) = &mut self.bench.supply {
            supply.set(Volts(0.0), Seconds(2e-3))?;
            self.vdd = Volts(0.0);
            self.expected = ExpectedState::unknown(self.chip);
        }
        cleared
    }
}

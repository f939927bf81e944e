//! Chooses a chip and the board around it.

use std::time::Duration;

use lcdrig_glass::Glass;
use lcdrig_sim::VlcdWiring;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Hertz, Seconds, Volts};

use crate::socket::{Board, Socket};
use crate::{Error, VirtualChip, profiles};

/// The commonest supply, at which every shipped chip works.
const USUAL_VDD: Volts = Volts(3.3);
/// Standard mode, which every shipped chip has at every supply.
const USUAL_RATE: Hertz = Hertz(100e3);
/// The pins of a fast microcontroller, so that a driver must make the bus timing with its own delays.
const USUAL_PIN_TIME: Seconds = Seconds(50e-9);

/// The options of a [`VirtualChip`]. [`build`](Self::build) reports a wrong one.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    chip: Result<Chip, Error>,
    glass: Option<Result<Glass, Error>>,
    faults: Vec<String>,
    board: Board,
}

impl Builder {
    pub(crate) fn named(chip: &str) -> Self {
        Self::of(profiles::named(chip))
    }

    /// For a chip of your own, which behaves like the shipped one that its profile names.
    pub fn from_profile(chip: Chip) -> Self {
        Self::of(Ok(chip))
    }

    fn of(chip: Result<Chip, Error>) -> Self {
        let board = Board {
            vdd: USUAL_VDD,
            vlcd: None,
            rate: USUAL_RATE,
            pin_time: USUAL_PIN_TIME,
            seed: 0,
            glass: None,
        };
        Self { chip, glass: None, faults: Vec::new(), board }
    }

    /// The glass: the name of a shipped one, or the path of a glass file.
    pub fn glass(mut self, name_or_path: &str) -> Self {
        self.glass = Some(Glass::open(name_or_path).map_err(Error::from));
        self
    }

    /// A glass that has already been read.
    pub fn with_glass(mut self, glass: Glass) -> Self {
        self.glass = Some(Ok(glass));
        self
    }

    /// The supply in volts. The default is 3.3.
    pub fn vdd(mut self, volts: f64) -> Self {
        self.board.vdd = Volts(volts);
        self
    }

    /// What the board connects to the VLCD pin. By default, a VLCD pin that must always be fed is
    /// at VDD, and any other is open.
    pub fn vlcd(mut self, wiring: VlcdWiring) -> Self {
        self.board.vlcd = Some(wiring);
        self
    }

    /// The clock rate of the I2C bus in hertz. The default is 100 kHz.
    pub fn rate(mut self, hertz: f64) -> Self {
        self.board.rate = Hertz(hertz);
        self
    }

    /// The time that the microcontroller takes to set or read a pin. The default is 50 ns.
    pub fn pin_time(mut self, time: Duration) -> Self {
        self.board.pin_time = Seconds(time.as_secs_f64());
        self
    }

    /// Picks a part from within the datasheet's spread, and what its RAM holds at power-on.
    pub fn seed(mut self, seed: u64) -> Self {
        self.board.seed = seed;
        self
    }

    /// Damages the part before it is powered, as in `swap=SEG4,SEG5`. It may be called several times.
    pub fn fault(mut self, fault: &str) -> Self {
        self.faults.push(fault.to_owned());
        self
    }

    /// The chip, just after a clean reset and ready for traffic.
    pub fn build(self) -> Result<VirtualChip, Error> {
        let chip = self.chip?;
        let board = Board { glass: self.glass.transpose()?, ..self.board };
        Ok(VirtualChip::of(Socket::new(chip, board, &self.faults)?))
    }
}

//! An output pin as the switch of a supply or of the bus.

use lcdrig_spec::board::Level;
use lcdrig_spec::quantity::{Seconds, Volts};

use crate::{Isolator, Result, Supply};

/// Drives an output pin high or low.
pub(super) type Output = Box<dyn FnMut(bool) -> Result<()>>;

/// An output pin that turns a supply or a bus switch on.
pub(super) struct Switch {
    pub drive: Output,
    pub active: Level,
}

impl Isolator for Switch {
    fn connect(&mut self, on: bool) -> Result<()> {
        (self.drive)(on == (self.active == Level::High))
    }
}

impl Supply for Switch {
    fn set(&mut self, vdd: Volts, _: Seconds) -> Result<()> {
        self.connect(vdd.0 > 0.0)
    }
}

//! One driver for each instrument.

pub mod sim;

use std::rc::Rc;

use lcdrig_spec::board::{Board, Instrument};
use lcdrig_spec::quantity::Volts;

use crate::context::Context;
use crate::probes::Channels;
use crate::{BenchError, Instruments, Result};

/// Opens real instruments, and holds what several roles share.
pub(crate) struct Drivers {
    /// The capture path, once it is open.
    pub channels: Option<Box<dyn Channels>>,
}

impl Drivers {
    pub fn new(_: &Board, _: &Rc<Context>, _: Volts) -> Self {
        Self { channels: None }
    }

    /// Adds one instrument to `all`, and returns what it says that it is.
    pub fn open(&mut self, instrument: &Instrument, _: &mut Instruments) -> Result<String> {
        Err(BenchError(format!("this build has no `{}` driver", instrument.driver)))
    }
}

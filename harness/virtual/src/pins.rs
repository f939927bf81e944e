//! The microcontroller's pins and delay, for a driver that makes each edge itself.

use std::convert::Infallible;
use std::fmt;
use std::time::Duration;

use embedded_hal::digital::{ErrorKind, ErrorType, InputPin, OutputPin, StatefulOutputPin};

use crate::VirtualChip;
use crate::socket::Line;

/// SCL or SDA, as an open-drain pin with a pull-up. Setting it high lets go of the line, and reading
/// it gives the level on the wire.
#[derive(Debug, Clone)]
pub struct BusPin {
    pub(crate) chip: VirtualChip,
    pub(crate) line: Line,
}

impl ErrorType for BusPin {
    type Error = Infallible;
}

impl OutputPin for BusPin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.chip.lock().set_pin(self.line, false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.chip.lock().set_pin(self.line, true);
        Ok(())
    }
}

impl StatefulOutputPin for BusPin {
    fn is_set_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.chip.lock().is_released(self.line))
    }

    fn is_set_low(&mut self) -> Result<bool, Infallible> {
        self.is_set_high().map(|is_high| !is_high)
    }
}

impl InputPin for BusPin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.chip.lock().read_pin(self.line))
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|is_high| !is_high)
    }
}

/// The chip has no INT pin, or has not been told to use it as one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NoIntPin;

impl fmt::Display for NoIntPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no pin is an INT output; a chip with keys makes one with its mode command")
    }
}

impl std::error::Error for NoIntPin {}

impl embedded_hal::digital::Error for NoIntPin {
    fn kind(&self) -> ErrorKind {
        ErrorKind::Other
    }
}

/// An input that is wired to the INT pin of a chip with keys.
#[derive(Debug, Clone)]
pub struct IntPin(pub(crate) VirtualChip);

impl ErrorType for IntPin {
    type Error = NoIntPin;
}

impl InputPin for IntPin {
    fn is_high(&mut self) -> Result<bool, NoIntPin> {
        let mut socket = self.0.socket();
        // The read takes time, so that a loop which only polls the pin comes to an end.
        let seconds = socket.board.pin_time.0;
        socket.rig.wait(seconds);
        socket.rig.int_level().ok_or(NoIntPin)
    }

    fn is_low(&mut self) -> Result<bool, NoIntPin> {
        self.is_high().map(|is_high| !is_high)
    }
}

/// A delay, blocking and async. It moves the chip's clock on, and takes no real time.
#[derive(Debug, Clone)]
pub struct Delay(pub(crate) VirtualChip);

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.0.wait(Duration::from_nanos(ns.into()));
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        embedded_hal::delay::DelayNs::delay_ns(self, ns);
    }
}

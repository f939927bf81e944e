//! A bare Pico: one GPIO powers the part, and four address a multiplexer.

use embedded_hal::digital::OutputPin;
use lcdrig_protocol::circuit::RAILS;
use lcdrig_protocol::{Build, Bus, Fault, Part, Step, Trim};

use super::Front;
use crate::hardware::Clock;

/// Sixteen time constants of a 100 kΩ source into the multiplexer and a breadboard.
const SELECT_MICROS: u32 = 200;

/// The `pico` build.
#[derive(Debug)]
pub struct Pico<O> {
    power: O,
    address: [O; 4],
    live: bool,
}

impl<O: OutputPin> Pico<O> {
    /// Takes the pin that feeds VDD, and the multiplexer's address pins from the lowest.
    pub fn new(power: O, address: [O; 4]) -> Self {
        Self { power, address, live: false }
    }

    fn switch(&mut self, on: bool) -> Result<(), Fault> {
        self.live = on;
        self.power.set_state(on.into()).map_err(|_| Fault::Broken(Part::Pin))
    }
}

impl<O: OutputPin> Front for Pico<O> {
    const BUILD: Build = Build::Pico;

    /// None of its parts can answer.
    fn check(&mut self, _: &mut impl Clock) -> Result<(), Fault> {
        Ok(())
    }

    /// It has no rail to set.
    fn trim(&mut self, _: [Trim; RAILS]) {}

    fn step(&mut self, step: Step, clock: &mut impl Clock) -> Result<(), Fault> {
        match step {
            Step::Wait(micros) => clock.delay_us(micros),
            Step::Vdd { to, ramp } => {
                self.switch(to > 0)?;
                clock.delay_us(ramp);
            }
            Step::Select([0, input @ 0..16, 0, 0, 0, 0]) => {
                for (bit, pin) in self.address.iter_mut().enumerate() {
                    let level = input >> bit & 1 == 1;
                    pin.set_state(level.into()).map_err(|_| Fault::Broken(Part::Pin))?;
                }
                clock.delay_us(SELECT_MICROS);
            }
            Step::Bus(Bus::PLAIN) => {}
            _ => return Err(Fault::Unsupported),
        }
        Ok(())
    }

    fn shunt(&mut self, _: u32, _: &mut impl Clock) -> Result<Option<i32>, Fault> {
        Err(Fault::Unsupported)
    }

    fn is_live(&self) -> bool {
        self.live
    }

    fn shut_down(&mut self) -> Result<(), Fault> {
        self.switch(false)
    }
}

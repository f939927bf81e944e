//! One driver for each instrument.

mod command;
mod ft232h;
mod person;
mod pi;
mod scpi;
mod sigrok;
pub mod sim;

use std::rc::Rc;

use lcdrig_spec::board::{Board, Connection, Driver, Instrument, Level, Meter, Role};
use lcdrig_spec::quantity::{Amps, Seconds, Volts};

use self::command::Command;
use self::ft232h::Ft232h;
use self::person::Person;
use crate::context::Context;
use crate::probes::Channels;
use crate::{BenchError, CurrentMeter, Instruments, Isolator, Result, Supply};

/// Opens real instruments, and holds what several roles share.
pub(crate) struct Drivers<'a> {
    board: &'a Board,
    context: Rc<Context>,
    ceiling: Volts,
    ft232h: Option<Ft232h>,
    /// The capture path, once it is open.
    pub channels: Option<Box<dyn Channels>>,
}

impl<'a> Drivers<'a> {
    pub fn new(board: &'a Board, context: &Rc<Context>, ceiling: Volts) -> Self {
        Self { board, context: Rc::clone(context), ceiling, ft232h: None, channels: None }
    }

    /// Adds one instrument to `all`, and returns what it says that it is. Nothing is switched on.
    pub fn open(&mut self, instrument: &Instrument, all: &mut Instruments) -> Result<String> {
        let Instrument { role, driver, .. } = *instrument;
        let (board, context) = (self.board, &self.context);
        let soak = board.chamber.as_ref().map_or(Seconds(0.0), |chamber| chamber.soak);
        let identity = match (&instrument.connection, &board.capture) {
            (Connection::Pi { bus, lines }, _) => pi::master(context, board, *bus, *lines, all)?,
            (Connection::Usb(serial), _) => {
                let chip =
                    self.ft232h.insert(Ft232h::open(context, board, serial, &mut all.notes)?);
                all.master = Some(Box::new(chip.clone()));
                all.edges = Some(Box::new(chip.clone()));
                format!("FT232H, serial number {serial}")
            }
            (Connection::Gpio { pin, active }, _) => {
                let (drive, name) = match (driver, &self.ft232h) {
                    (Driver::Pi, _) => pi::output(context, *pin)?,
                    (_, Some(chip)) => chip.output(*pin),
                    (_, None) => {
                        let text = "is a pin of the FT232H, which did not open\nsee to the master";
                        return Err(BenchError(format!("the {role} {text}")));
                    }
                };
                let switch = Box::new(Switch { drive, active: *active });
                match role {
                    Role::Isolator => all.isolator = Some(switch),
                    _ => all.supply = Some(switch),
                }
                name
            }
            (Connection::Sigrok(device), Some(path)) => {
                let (analyser, identity) = sigrok::Sigrok::open(context, device, path)?;
                self.channels = Some(Box::new(analyser));
                identity
            }
            (Connection::Scope(address), Some(path)) => {
                let (scope, identity) = scpi::Scope::open(context, address, path)?;
                self.channels = Some(Box::new(scope));
                identity
            }
            (Connection::Supply { address, channel, current_limit }, _) => {
                let (supply, identity) =
                    scpi::Dp800::open(context, address, *channel, self.ceiling, *current_limit)?;
                all.supply = Some(Box::new(supply));
                all.notes
                    .push("The supply ramps VDD at its own pace, which is not known.".to_owned());
                identity
            }
            (Connection::Meter { address, range }, _) => {
                let (meter, identity) = scpi::Dmm::open(context, address, *range)?;
                all.meter = Some(Box::new(meter));
                identity
            }
            (Connection::Command(words), _) => {
                all.take(role, &mut Command::new(context, role, words, soak).instruments());
                format!("the command {}", words.join(" "))
            }
            _ => {
                all.take(role, &mut Person::new(context, role, soak)?.instruments());
                "a person".to_owned()
            }
        };
        if let (Role::Meter, Some(stated)) = (role, board.meter) {
            all.meter = all.meter.take().map(|meter| Box::new(Forward { meter, stated }) as _);
        }
        Ok(identity)
    }
}

/// Drives an output pin high or low.
type Output = Box<dyn FnMut(bool) -> Result<()>>;

/// An output pin that turns a supply or a bus switch on.
struct Switch {
    drive: Output,
    active: Level,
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

/// Refuses the readings of a meter that is wired backwards, which would be below every maximum.
struct Forward {
    meter: Box<dyn CurrentMeter>,
    stated: Meter,
}

impl CurrentMeter for Forward {
    fn average(&mut self, over: Seconds) -> Result<f64> {
        match self.meter.average(over)? {
            amperes if amperes >= -3.0 * self.stated.offset.0 => Ok(amperes),
            amperes => Err(BenchError(format!(
                "the meter reads {}, out of the chip\nswap its leads, or zero it; check also that the bus does not feed the chip",
                Amps(amperes)
            ))),
        }
    }
}

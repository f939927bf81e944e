//! A person as an instrument: each call is a prompt.

use std::rc::Rc;

use lcdrig_spec::board::Role;
use lcdrig_spec::case::{Keys, VlcdPin};
use lcdrig_spec::quantity::{Celsius, Quantity, Seconds, Unit, Volts};

use crate::context::Context;
use crate::{BenchError, Chamber, CurrentMeter, Instruments, Result, Socket, Supply};

/// How often a reading may be mistyped.
const TRIES: usize = 3;

#[derive(Clone)]
pub(super) struct Person {
    context: Rc<Context>,
    soak: Seconds,
    /// The last request about each switch, once it has been confirmed.
    done: [Option<String>; 4],
}

#[derive(Clone, Copy)]
enum Switch {
    Supply,
    Glass,
    Vlcd,
    Keys,
}

impl Person {
    pub fn new(context: &Rc<Context>, role: Role, soak: Seconds) -> Result<Self> {
        match context.has_prompter() {
            true => Ok(Self { context: Rc::clone(context), soak, done: Default::default() }),
            false => Err(BenchError(format!(
                "the {role} is a person, and there is no terminal\nrun this in a terminal"
            ))),
        }
    }

    /// The person in each role that a person can take.
    pub fn instruments(self) -> Instruments {
        Instruments {
            supply: Some(Box::new(self.clone())),
            meter: Some(Box::new(self.clone())),
            socket: Some(Box::new(self.clone())),
            chamber: Some(Box::new(self)),
            ..Instruments::default()
        }
    }

    /// Asks for something, unless it is already so.
    fn see_to(&mut self, switch: Switch, request: String) -> Result<()> {
        let done = &mut self.done[switch as usize];
        if done.as_ref() != Some(&request) {
            *done = None;
            self.context.confirm(&request)?;
            *done = Some(request);
        }
        Ok(())
    }
}

impl Supply for Person {
    fn set(&mut self, vdd: Volts, _: Seconds) -> Result<()> {
        let request = match vdd.0 > 0.0 {
            true => format!("Turn the part's supply on, at {vdd}"),
            false => "Turn the part's supply off".to_owned(),
        };
        self.see_to(Switch::Supply, request)
    }
}

impl CurrentMeter for Person {
    fn average(&mut self, _: Seconds) -> Result<f64> {
        const REQUEST: &str =
            "Read the supply current, and type it with its unit, such as 18.2 uA.";
        let mut complaint = String::new();
        for _ in 0..TRIES {
            let typed = self.context.ask(&format!("{complaint}{REQUEST}"))?;
            match Quantity::parse_as(&typed, Unit::Ampere) {
                Ok(amperes) => return Ok(amperes),
                Err(error) => complaint = format!("{}. ", error.lines().next().unwrap_or_default()),
            }
        }
        Err(BenchError(format!("no current was typed in {TRIES} tries\ntype one such as 18.2 uA")))
    }
}

impl Socket for Person {
    fn glass(&mut self, on: bool) -> Result<()> {
        let request = if on { "Connect the glass" } else { "Disconnect the glass" };
        self.see_to(Switch::Glass, request.to_owned())
    }

    fn vlcd_pin(&mut self, to: VlcdPin) -> Result<()> {
        let request = match to {
            VlcdPin::Open => "Leave the VLCD pin open".to_owned(),
            VlcdPin::Vdd => "Connect the VLCD pin straight to VDD".to_owned(),
            VlcdPin::Resistor => "Connect the VLCD pin to VDD through the resistor".to_owned(),
            VlcdPin::Supply(volts) => format!("Put {volts} on the VLCD pin"),
        };
        self.see_to(Switch::Vlcd, request)
    }

    fn press(&mut self, keys: Keys) -> Result<()> {
        let request = match keys.0.count_ones() {
            0 => "Release every key".to_owned(),
            1 => format!("Hold key {keys} down, and no other, until the next prompt"),
            _ => format!("Hold keys {keys} down, and no others, until the next prompt"),
        };
        self.see_to(Switch::Keys, request)
    }
}

impl Chamber for Person {
    fn soak(&mut self, at: Celsius) -> Result<()> {
        self.context.confirm(&format!("Set the chamber to {at}"))?;
        self.context.sleep(self.soak)
    }
}

//! What the master, the supply, the meters, the socket and the chamber can do.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Driver;
use crate::Window;
use crate::quantity::{Amps, Celsius, Farads, Hertz, Ohms, Ratio, Seconds, Volts};

/// The I2C master.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Master {
    /// Its driver.
    pub driver: Driver,
    /// The clock rate of ordinary transfers.
    pub rate: Hertz,
    /// Whether it controls single edges.
    #[serde(default)]
    pub edges: bool,
    /// The step in which it times those edges; `None` if their timing is loose.
    pub tick: Option<Seconds>,
    /// Whether it sets rise and fall times.
    #[serde(default)]
    pub edge_rate: bool,
    /// How well it sets the high and low levels, as a share of VDD; `None` if they are fixed.
    pub level_accuracy: Option<Ratio>,
}

/// The supply of VDD.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Supply {
    /// Its driver.
    pub driver: Driver,
    /// The voltage, if it cannot be set.
    pub fixed: Option<Volts>,
    /// The highest voltage, if it can be set from 0 V up.
    pub max: Option<Volts>,
    /// Whether the harness can turn it off.
    #[serde(default)]
    pub switched: bool,
    /// The greatest error, as a share of the voltage.
    pub accuracy: Ratio,
    /// The time that VDD needs to get there, after the instrument has taken a change.
    #[serde(default)]
    pub settle: Seconds,
}

/// An instrument that measures current.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Meter {
    /// Its driver.
    pub driver: Driver,
    /// The greatest error, as a share of the reading.
    pub gain: Ratio,
    /// The greatest error at zero.
    pub offset: Amps,
}

/// What can be switched onto the socket.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Socket {
    /// Its driver.
    pub driver: Driver,
    /// The capacitance of each pixel of a glass-like load.
    pub glass: Option<Farads>,
    /// A resistor from VDD to the VLCD pin, which can also be tied to VDD or left open.
    pub vlcd_resistor: Option<Ohms>,
    /// Whether the VLCD pin has a supply of its own, as accurate as VDD's.
    #[serde(default)]
    pub vlcd_supply: bool,
    /// Whether there is a contact for each key.
    #[serde(default)]
    pub keys: bool,
}

/// A temperature chamber.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Chamber {
    /// Its driver.
    pub driver: Driver,
    /// The temperatures that it reaches.
    pub range: Window<Celsius>,
    /// The time to reach a temperature and soak at it.
    pub soak: Seconds,
}

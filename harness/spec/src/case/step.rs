//! The steps of a case.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::{self, Deserializer};
use toml::Spanned;

use super::{Measure, Need, Parameter, Script};
use crate::quantity::{Celsius, Count, Hertz, Ratio, Seconds, Volts};
use crate::settings::{Settings, Switch};
use crate::{Pin, registers};

/// One thing that a case does.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// Resets the part by cycling its supply, and returns the bench to its usual state.
    Power(Power),
    /// Moves the supply with no reset.
    Supply(Volts),
    /// Brings the part to a temperature.
    Temperature(Celsius),
    /// Waits.
    Wait(Seconds),
    /// Switches the glass-like load.
    Glass(Switch),
    /// Connects the VLCD pin.
    VlcdPin(VlcdPin),
    /// Holds these keys down and releases the rest.
    Press(Keys),
    /// Sends every command, so that the display runs with these settings and the usual others.
    #[serde(deserialize_with = "narrowed")]
    #[schemars(with = "registers::Settings")]
    Configure(Settings),
    /// Sends only the commands that hold these settings.
    #[serde(deserialize_with = "narrowed")]
    #[schemars(with = "registers::Settings")]
    Change(Settings),
    /// Writes the whole RAM.
    Fill(Pattern),
    /// Sends raw traffic.
    #[serde(deserialize_with = "script_or_table")]
    #[schemars(schema_with = "script_or_table_schema")]
    Send(Send),
    /// Records pins.
    Capture(Capture),
    /// Judges a value or a behaviour.
    Expect(Expect),
    /// Shows that every RAM bit reaches its own pixel.
    PixelMap(Against),
    /// Shows that the part works with one parameter at its limit.
    Stress(Push),
    /// Finds where the part stops working as one parameter gets harder.
    Margin(Push),
    /// Tries every pairing of a supply and a clock rate.
    Shmoo(Shmoo),
}

/// A step holds as much of its settings as the older type can. `Case::settings` has the rest.
fn narrowed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Settings, D::Error> {
    registers::Settings::deserialize(deserializer).map(registers::Settings::narrowed)
}

/// A `power` step.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Power {
    /// The supply; 4.0 V if left out. A bench that cannot set it runs where it can.
    pub vdd: Option<Volts>,
}

/// What is connected to the VLCD pin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum VlcdPin {
    /// Nothing.
    Open,
    /// VDD, directly.
    Vdd,
    /// VDD, through the bench's resistor.
    Resistor,
    /// A supply of its own.
    Supply(Volts),
}

impl FromStr for VlcdPin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "open" => Ok(Self::Open),
            "vdd" => Ok(Self::Vdd),
            "resistor" => Ok(Self::Resistor),
            _ => text.parse().map(Self::Supply).map_err(|_| {
                format!("the VLCD pin cannot be connected to `{text}`\nuse open, vdd, resistor, or a voltage")
            }),
        }
    }
}

from_text!(VlcdPin);

/// A set of keys, as a mask: `7`, `0 5 19` or `none`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Keys(pub u32);

impl FromStr for Keys {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = text
            .split([' ', ','])
            .filter(|word| !word.is_empty() && !word.eq_ignore_ascii_case("none"));
        words.into_iter().try_fold(Self(0), |keys, word| match word.parse::<u32>() {
            Ok(key @ 0..20) => Ok(Self(keys.0 | 1 << key)),
            _ => Err(format!("there is no key `{word}`\nlist numbers from 0 to 19, or write none")),
        })
    }
}

impl fmt::Display for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys: Vec<String> =
            (0..32).filter(|key| self.0 >> key & 1 == 1).map(|key| key.to_string()).collect();
        f.write_str(&if keys.is_empty() { "none".to_owned() } else { keys.join(" ") })
    }
}

from_text!(Keys);

keywords! {
    /// Contents for the whole RAM.
    Pattern, "pattern" {
        Blank = "blank",
        Full = "full",
        /// Neighbouring pixels differ.
        Checker = "checker",
        /// The checker's opposite.
        Inverse = "inverse",
        /// One pixel on each SEG.
        Sparse = "sparse",
        /// All but one pixel on each SEG.
        Dense = "dense",
        /// A different byte at each address.
        Unique = "unique",
    }
}

/// A `send` step.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Send {
    /// The traffic.
    pub traffic: Script,
    /// Breaks off after this many clocks, with SCL low.
    pub cut_after: Option<Count>,
    /// The clock rate, if below the bench's usual one.
    pub rate: Option<Hertz>,
    /// Whether SCL is pulled low after each STOP; by default only where the datasheet asks for it.
    pub stop_pulse: Option<Switch>,
}

fn script_or_table_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({ "anyOf": [{ "type": "string" }, generator.subschema_for::<Send>()] })
}

fn script_or_table<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Send, D::Error> {
    struct Either;

    impl<'de> de::Visitor<'de> for Either {
        type Value = Send;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("traffic such as \"[W 84 03]\", or a table with `traffic`")
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<Send, E> {
            Ok(Send {
                traffic: text.parse().map_err(E::custom)?,
                cut_after: None,
                rate: None,
                stop_pulse: None,
            })
        }

        fn visit_map<M: de::MapAccess<'de>>(self, map: M) -> Result<Send, M::Error> {
            Send::deserialize(de::value::MapAccessDeserializer::new(map))
        }
    }

    deserializer.deserialize_any(Either)
}

/// One pin, or a group whose members depend on the chip and its mode.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pins {
    /// `coms`.
    Coms,
    /// `segs`.
    Segs,
    /// `first-seg`.
    FirstSeg,
    /// A pin by name.
    One(Pin),
}

impl FromStr for Pins {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().to_lowercase().as_str() {
            "coms" => Ok(Self::Coms),
            "segs" => Ok(Self::Segs),
            "first-seg" => Ok(Self::FirstSeg),
            _ => text
                .parse()
                .map(Self::One)
                .map_err(|error| format!("{error} (the groups are coms, segs and first-seg)")),
        }
    }
}

from_text!(Pins);

/// A `capture` step.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Capture {
    /// The pins; every COM and SEG if left out.
    #[serde(default)]
    pub pins: Vec<Pins>,
    /// The length in nominal frames. The default is 2.5 to 3, or about two blinks of a blinking display.
    pub frames: Option<Ratio>,
    /// The sample rate; by default 16 samples for each phase of the frame.
    pub rate: Option<Hertz>,
    /// Keeps this capture's VLCD as what `vlcd_ratio` divides by, in place of the supply.
    #[serde(default)]
    pub reference: bool,
}

/// An `expect` step.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Expect {
    /// What to judge.
    pub measure: Measure,
    /// The name of the limit.
    #[schemars(with = "String")]
    pub limit: Spanned<String>,
    /// The measurement's name in the record, if not the measure's.
    pub name: Option<String>,
    /// What a behaviour should show, if not what the commands so far call for.
    pub equals: Option<String>,
    /// The pins for the source meter.
    #[serde(default)]
    pub pins: Vec<Pins>,
    /// How far from its rail the source meter holds a pin; a tenth of VDD if left out.
    pub drop: Option<Volts>,
}

/// A step that needs only a limit.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Against {
    /// The name of the limit.
    #[schemars(with = "String")]
    pub limit: Spanned<String>,
}

/// A `stress` or `margin` step.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Push {
    /// What to vary.
    pub parameter: Parameter,
    /// The name of the limit.
    #[schemars(with = "String")]
    pub limit: Spanned<String>,
}

/// A `shmoo` step.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shmoo {
    /// The supplies.
    pub vdd: Vec<Volts>,
    /// The clock rates.
    pub rate: Vec<Hertz>,
    /// The name of the limit.
    #[schemars(with = "String")]
    pub limit: Spanned<String>,
}

impl Step {
    /// The name of the limit that the step is judged against.
    pub fn limit(&self) -> Option<&Spanned<String>> {
        match self {
            Self::Expect(Expect { limit, .. })
            | Self::PixelMap(Against { limit })
            | Self::Stress(Push { limit, .. })
            | Self::Margin(Push { limit, .. })
            | Self::Shmoo(Shmoo { limit, .. }) => Some(limit),
            _ => None,
        }
    }

    /// What the step cannot do without.
    pub fn needs(&self) -> Vec<Need> {
        match self {
            Self::Power(_)
            | Self::Wait(_)
            | Self::Configure(_)
            | Self::Change(_)
            | Self::Fill(_) => vec![],
            Self::Supply(_) => vec![Need::Supply],
            Self::Temperature(_) => vec![Need::Chamber],
            Self::Glass(_) => vec![Need::Glass],
            Self::VlcdPin(VlcdPin::Supply(_)) => vec![Need::VlcdSupply],
            Self::VlcdPin(_) => vec![Need::VlcdSwitch],
            Self::Press(_) => vec![Need::Keys],
            Self::Send(send) => {
                let plain = send.cut_after.is_none()
                    && send.rate.is_none()
                    && send.stop_pulse != Some(Switch::On);
                if plain && send.traffic.is_ordinary() { vec![] } else { vec![Need::Edges] }
            }
            Self::Capture(_) => vec![Need::FrameTiming],
            Self::Expect(expect) => vec![expect.measure.need()],
            Self::PixelMap(_) => vec![Need::Waveforms],
            Self::Stress(push) | Self::Margin(push) => push.parameter.needs().to_vec(),
            Self::Shmoo(_) => vec![Need::Supply, Need::TimedEdges],
        }
    }
}

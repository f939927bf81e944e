//! The arguments of the commands that read saved captures.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use lcdrig_signal::capture::{Kind, Options, Want};
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::{
    Celsius, Count, Hertz, Measured, Ohms, Quantity, Ratio, Seconds, Unit, Volts,
};

use super::records::Recording;
use super::values::{loosely, positive};

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum KindName {
    Analog,
    Digital,
}

/// What a probe is known by.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Probe {
    Factor(f64),
    Impedance(Ohms),
}

/// Capture files, and what they leave out.
#[derive(Debug, Args)]
pub(crate) struct Files {
    /// A capture, or several files of one recording
    #[arg(required = true, value_name = "FILE")]
    pub paths: Vec<PathBuf>,
    /// The sample rate, where the file has none or a wrong one, such as 500kHz
    #[arg(long, value_parser = positive::<Hertz>, help_heading = "What the file leaves out")]
    pub rate: Option<Hertz>,
    /// The unit of a table's time column, such as ms
    #[arg(long, value_parser = unit::<Seconds>, value_name = "UNIT", help_heading = "What the file leaves out")]
    pub time_unit: Option<Seconds>,
    /// The unit of a table's values, such as mV
    #[arg(long, value_parser = unit::<Volts>, help_heading = "What the file leaves out")]
    pub unit: Option<Volts>,
    /// What a table's values are
    #[arg(long, value_enum, ignore_case = true, help_heading = "What the file leaves out")]
    pub kind: Option<KindName>,
    /// A probe factor that the instrument did not apply (10x), or the probe's resistance (1MΩ)
    #[arg(long, value_parser = probe, help_heading = "What the file leaves out")]
    pub probe: Vec<Probe>,
}

impl Files {
    pub fn options(&self, want: Want) -> Options {
        Options {
            interval: self.rate.map(|rate| rate.0.recip()),
            time_unit: self.time_unit.map(|unit| unit.0),
            volt_unit: self.unit.map(|unit| unit.0),
            kind: self.kind.map(|kind| match kind {
                KindName::Analog => Kind::Analog,
                KindName::Digital => Kind::Digital,
            }),
            want,
        }
    }
}

#[derive(Debug, Args)]
pub(crate) struct Check {
    #[command(flatten)]
    pub recording: Recording,
    /// The supply during the capture
    #[arg(long, value_parser = positive::<Volts>, value_name = "VOLTS")]
    pub vdd: Option<Volts>,
    /// Which channel is on a pin, such as SCL=CH2 or COM0=CH1
    #[arg(long, value_parser = mapping, value_name = "PIN=CHANNEL")]
    pub map: Vec<(Pin, String)>,
    /// The frame setting [default: the nearer one]
    #[arg(long, value_parser = positive::<Hertz>, value_name = "HZ")]
    pub frame: Option<Hertz>,
    /// The temperature [default: 25 °C]
    #[arg(long, value_parser = loosely::<Celsius>, allow_hyphen_values = true, value_name = "CELSIUS")]
    pub temp: Option<Celsius>,
    /// The VLCD step, 0 to 15
    #[arg(long, value_name = "STEP")]
    pub vlcd_step: Option<Count>,
    /// The instrument's greatest error in volts, such as 0.5% [default: 3%, an ordinary scope]
    #[arg(long, value_parser = percentage, value_name = "PERCENT")]
    pub accuracy: Option<Ratio>,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Debug, Args)]
pub(crate) struct Inspect {
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Debug, Args)]
pub(crate) struct Decode {
    /// The clock's channel [default: found from names and signals]
    #[arg(long, requires = "sda", value_name = "CHANNEL")]
    pub scl: Option<String>,
    /// The data's channel
    #[arg(long, requires = "scl", value_name = "CHANNEL")]
    pub sda: Option<String>,
    /// Also shows what the bytes mean to this chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: Option<String>,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub files: Files,
}

#[derive(Debug, Args)]
pub(crate) struct Measure {
    /// Which channel is on a pin, such as COM0=CH1
    #[arg(long, value_parser = mapping, value_name = "PIN=CHANNEL")]
    pub map: Vec<(Pin, String)>,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    /// Also gives the figures of every frame
    #[arg(long)]
    pub frames: bool,
    #[command(flatten)]
    pub files: Files,
}

/// A unit, such as `ms`, or the size of one count, such as `20ns`.
fn unit<T: Measured>(text: &str) -> Result<T, String> {
    positive(text).or_else(|error| positive(&format!("1 {text}")).map_err(|_| error))
}

/// A bare number is a percentage too: nobody's scope is 300 % off.
fn percentage(text: &str) -> Result<Ratio, String> {
    let share = Quantity::parse_as(text, Unit::Ratio)
        .map_err(|_| "write a percentage, such as 0.5%".to_owned())?;
    let bare = text.trim().chars().all(|c| c.is_ascii_digit() || ".,".contains(c));
    match (bare, share) {
        (true, 0.0..0.1) => {
            Err(format!("it could be {text}% or {}%; write it with a % sign", share * 100.0))
        }
        (true, 0.1..=50.0) => Ok(Ratio(share / 100.0)),
        (false, 0.0..=0.5) => Ok(Ratio(share)),
        _ => Err("give a percentage from 0% to 50%".to_owned()),
    }
}

fn probe(text: &str) -> Result<Probe, String> {
    let lower = text.trim().to_lowercase();
    match lower.trim_end_matches(":1").trim_matches(['x', '×']).parse::<f64>() {
        Ok(factor @ 0.001..=1000.0) => Ok(Probe::Factor(factor)),
        _ => (positive::<Ohms>(text).ok().filter(|ohms| ohms.0 > 1e3).map(Probe::Impedance))
            .ok_or("write a factor such as 10x, or a resistance such as 1MΩ".to_owned()),
    }
}

fn mapping(text: &str) -> Result<(Pin, String), String> {
    let (pin, channel) = text.split_once('=').ok_or("write PIN=CHANNEL, such as COM0=CH1")?;
    match pin.parse::<Pin>() {
        Ok(pin @ (Pin::Com(_) | Pin::Seg(_) | Pin::Scl | Pin::Sda)) => {
            Ok((pin, channel.trim().to_owned()))
        }
        _ => Err(format!(
            "`{pin}` is not SCL, SDA, a COM or a SEG; the pin comes first, as in COM0=CH1"
        )),
    }
}

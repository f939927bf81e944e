//! The arguments that describe a glass, and those of `show`.

use std::path::PathBuf;

use clap::Args;
use lcdrig_glass::Glass;
use lcdrig_runner::check::Viewing;
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::{Seconds, Volts};

use super::captures::{BusOptions, Files, mapping};
use super::values::{loosely, positive};
use crate::failure::Failure;
use crate::terminal;

const GLASS: &str = "The glass";

/// What to draw on, and what to hold the drive to.
#[derive(Debug, Args)]
pub(crate) struct GlassOptions {
    /// A glass file, or a glass from `lcdrig list glasses`
    #[arg(long, value_name = "NAME|FILE", help_heading = GLASS)]
    glass: Option<String>,
    /// The voltage that the glass is made for, with no glass file or in place of its own
    #[arg(long, value_parser = glass_voltage, value_name = "VOLTS", help_heading = GLASS)]
    glass_voltage: Option<Volts>,
    /// What the display should read at the end, such as 12.34; `|` starts the next row
    #[arg(long, requires = "glass", allow_hyphen_values = true, help_heading = GLASS)]
    text: Option<String>,
}

#[derive(Debug, Args)]
pub(crate) struct Show {
    /// The chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: String,
    /// Which channel is on a pin, such as SCL=CH2 or COM0=CH1
    #[arg(long, value_parser = mapping, value_name = "PIN=CHANNEL")]
    pub map: Vec<(Pin, String)>,
    /// The supply, to shade an SVG of traffic by its contrast
    #[arg(long, value_parser = positive::<Volts>, value_name = "VOLTS")]
    pub vdd: Option<Volts>,
    /// The voltage on the VLCD pin, where the chip takes VLCD from it
    #[arg(long, value_parser = loosely::<Volts>, value_name = "VOLTS")]
    pub vlcd: Option<Volts>,
    /// Draws only the picture at this time, such as 1.5s or -20ms
    #[arg(long, value_parser = loosely::<Seconds>, allow_hyphen_values = true, value_name = "TIME")]
    pub at: Option<Seconds>,
    /// Draws every picture, however many there are
    #[arg(long, conflicts_with = "at")]
    pub all: bool,
    /// Writes the pictures to an SVG file, or to a text file if its name ends in .txt
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub bus: BusOptions,
    #[command(flatten)]
    pub glass: GlassOptions,
    #[command(flatten)]
    pub files: Files,
}

pub(super) fn glass_voltage(text: &str) -> Result<Volts, String> {
    Some(positive::<Volts>(text)?)
        .filter(|volts| lcdrig_glass::Rating::is_plausible(*volts))
        .ok_or("no glass is made for that; give volts, such as 3.3".to_owned())
}

impl GlassOptions {
    pub fn viewing(&self) -> Result<Viewing, Failure> {
        let mut viewing = Viewing::default();
        viewing.glass = self.glass.as_deref().map(Glass::open).transpose()?;
        viewing.glass.iter().filter_map(|glass| glass.source().warning()).for_each(terminal::warn);
        viewing.glass_voltage = self.glass_voltage;
        viewing.text = self.text.as_ref().map(|text| text.replace('|', "\n"));
        viewing.check().map_err(Failure::input)?;
        Ok(viewing)
    }
}

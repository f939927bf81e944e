//! The arguments of the commands that read saved captures.

use std::path::{Path, PathBuf};

use clap::Args;
use lcdrig_signal::capture::{Kind, Options, Request, Want};
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::{
    Celsius, Count, Hertz, Measured, Ohms, Quantity, Ratio, Seconds, Unit, Volts,
};

use super::display::GlassOptions;
use super::records::Recording;
use super::values::{loosely, positive};
use crate::failure::Failure;

const LEFT_OUT: &str = "What the file leaves out (FILE=VALUE aims one at a single file)";

/// The value of an option, and the one file that it is for if it names one.
#[derive(Debug, Clone)]
pub(crate) struct Aimed<T> {
    file: Option<PathBuf>,
    pub value: T,
}

fn aimed<T>(
    parse: fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<Aimed<T>, String> + Clone {
    move |text| match text.rsplit_once('=') {
        Some((file, value)) => Ok(Aimed { file: Some(file.into()), value: parse(value)? }),
        None => Ok(Aimed { file: None, value: parse(text)? }),
    }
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
    #[arg(long, value_parser = aimed(positive::<Hertz>), help_heading = LEFT_OUT)]
    rate: Vec<Aimed<Hertz>>,
    /// The unit of a table's or a dump's times, such as ms
    #[arg(long, value_parser = aimed(unit::<Seconds>), value_name = "UNIT", help_heading = LEFT_OUT)]
    time_unit: Vec<Aimed<Seconds>>,
    /// The unit of a table's values, such as mV, or the size of one count, such as 40mV
    #[arg(long, value_parser = aimed(unit::<Volts>), help_heading = LEFT_OUT)]
    unit: Vec<Aimed<Volts>>,
    /// What a table's values are: analog or digital
    #[arg(long, value_parser = aimed(kind), help_heading = LEFT_OUT)]
    kind: Vec<Aimed<Kind>>,
    /// A probe factor that the instrument did not apply (10x), or the probe's resistance (1MΩ)
    #[arg(long, value_parser = aimed(probe), help_heading = LEFT_OUT)]
    pub probe: Vec<Aimed<Probe>>,
}

impl Files {
    pub fn request(&self, want: Want) -> Result<Request, Failure> {
        crate::memory::blame(&self.paths);
        let options = |file: Option<&Path>| {
            Ok::<_, Failure>(Options {
                interval: self.one("--rate", &self.rate, file)?.map(|rate| rate.0.recip()),
                time_unit: self.one("--time-unit", &self.time_unit, file)?.map(|unit| unit.0),
                volt_unit: self.one("--unit", &self.unit, file)?.map(|unit| unit.0),
                kind: self.one("--kind", &self.kind, file)?,
                want: want.clone(),
            })
        };
        let factor = |file: Option<&Path>| {
            let probes = self.all("--probe", &self.probe, file)?.into_iter();
            let factors = probes.filter_map(|probe| {
                if let Probe::Factor(factor) = probe { Some(factor) } else { None }
            });
            Ok::<_, Failure>(factors.reduce(|all, factor| all * factor))
        };
        let mut request = Request::new(&self.paths, options(None)?);
        for input in &mut request.inputs {
            input.options = options(Some(&input.path))?;
            input.probe = factor(Some(&input.path))?.or(factor(None)?);
        }
        Ok(request)
    }

    /// The values that are aimed at a file, by its path or its name, or else those aimed at none.
    fn all<T: Copy>(
        &self,
        flag: &str,
        given: &[Aimed<T>],
        file: Option<&Path>,
    ) -> Result<Vec<T>, Failure> {
        let is_opened = |aim: &&PathBuf| self.paths.iter().any(|path| path.ends_with(aim));
        if let Some(stray) =
            given.iter().filter_map(|one| one.file.as_ref()).find(|aim| !is_opened(aim))
        {
            return Err(Failure::input(format!(
                "{flag} is aimed at {}, which is not among the files\nwrite {flag} FILE=VALUE with a file's name",
                stray.display()
            )));
        }
        let hits = |one: &&Aimed<T>| match (&one.file, file) {
            (Some(aim), Some(path)) => path.ends_with(aim),
            (aim, path) => aim.is_none() && path.is_none(),
        };
        Ok(given.iter().filter(hits).map(|one| one.value).collect())
    }

    fn one<T: Copy>(
        &self,
        flag: &str,
        given: &[Aimed<T>],
        file: Option<&Path>,
    ) -> Result<Option<T>, Failure> {
        match self.all(flag, given, file)?[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(Failure::input(format!(
                "{flag} is given twice for one file\ngive it once, or aim each at its file with {flag} FILE=VALUE"
            ))),
        }
    }
}

/// How to read a bus.
#[derive(Debug, Args)]
pub(crate) struct BusOptions {
    /// Ignores pulses on SCL and SDA up to this long, such as 150ns
    #[arg(long, value_parser = positive::<Seconds>, value_name = "WIDTH")]
    pub filter: Option<Seconds>,
    /// Whether a table of decoded traffic shows addresses alone (7) or with their direction bit (8)
    #[arg(long, value_parser = clap::value_parser!(u8).range(7..=8), value_name = "7|8")]
    pub address_bits: Option<u8>,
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
    /// The voltage on the VLCD pin, where the chip takes VLCD from it and no COM is captured
    #[arg(long, value_parser = loosely::<Volts>, value_name = "VOLTS")]
    pub vlcd: Option<Volts>,
    #[command(flatten)]
    pub bus: BusOptions,
    #[command(flatten)]
    pub glass: GlassOptions,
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
    /// The supply, to give each VLCD step in volts
    #[arg(long, requires = "chip", value_parser = positive::<Volts>, value_name = "VOLTS")]
    pub vdd: Option<Volts>,
    #[command(flatten)]
    pub bus: BusOptions,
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
    /// Also plots a COM, a SEG and the voltage between them, into an SVG file
    #[arg(long, value_parser = svg_path, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub files: Files,
}

/// A unit, such as `ms`, or the size of one count, such as `20ns`.
fn unit<T: Measured>(text: &str) -> Result<T, String> {
    positive(text).or_else(|error| positive(&format!("1 {text}")).map_err(|_| error))
}

fn svg_path(text: &str) -> Result<PathBuf, String> {
    let is_svg = text.to_lowercase().ends_with(".svg");
    is_svg.then(|| text.into()).ok_or("give a name that ends in .svg".to_owned())
}

fn kind(text: &str) -> Result<Kind, String> {
    match text.to_lowercase().as_str() {
        "analog" => Ok(Kind::Analog),
        "digital" => Ok(Kind::Digital),
        _ => Err("write analog or digital".to_owned()),
    }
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
    match lower
        .trim_end_matches(":1")
        .trim_start_matches("1:")
        .trim_matches(['x', '×'])
        .parse::<f64>()
    {
        Ok(factor @ 0.001..=1000.0) => Ok(Probe::Factor(factor)),
        _ => (positive::<Ohms>(text).ok().filter(|ohms| ohms.0 > 1e3).map(Probe::Impedance))
            .ok_or("write a factor such as 10x, or a resistance such as 1MΩ".to_owned()),
    }
}

pub(super) fn mapping(text: &str) -> Result<(Pin, String), String> {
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

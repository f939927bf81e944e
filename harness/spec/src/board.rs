//! Bench files: which instruments there are, what they can do, and how well.

use std::sync::Arc;

use serde::Deserialize;
use toml::Spanned;

use crate::case::Need;
use crate::quantity::{Amps, Celsius, Farads, Hertz, Ohms, Ratio, Seconds, Volts};
use crate::{Pad, Pin, Problem, Source, Window, document};

keywords! {
    /// The code that talks to an instrument.
    Driver, "driver" {
        /// A simulated instrument, with errors drawn from within its stated accuracy.
        Sim = "sim",
    }
}

/// The I2C master.
#[derive(Debug, Clone, Deserialize)]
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
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Supply {
    /// Its driver.
    pub driver: Driver,
    /// The voltage, if it cannot be set.
    pub fixed: Option<Volts>,
    /// The highest voltage, if it can be set from 0 V up, with timed ramps.
    pub max: Option<Volts>,
    /// Whether the harness can turn it off.
    #[serde(default)]
    pub switched: bool,
    /// The greatest error, as a share of the voltage.
    pub accuracy: Ratio,
}

/// The greatest errors of a capture path.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Accuracy {
    /// Of each channel's gain.
    pub gain: Ratio,
    /// Of each channel's zero.
    pub offset: Volts,
    /// From a straight line, as a share of the signal's span.
    pub linearity: Ratio,
    /// Of the sample clock.
    pub timebase: Ratio,
    /// The input resistance, which loads the bias ladder.
    pub impedance: Ohms,
}

/// The instrument that records COM and SEG pins.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Capture {
    /// Its driver.
    pub driver: Driver,
    /// The pins that it reaches; all of them if left out.
    pub pins: Option<Vec<Pin>>,
    /// How many channels it records in one pass.
    pub channels: u8,
    /// The highest sample rate.
    pub rate: Hertz,
    /// Samples a second from the instrument to the host.
    pub throughput: Hertz,
    /// The converter's resolution.
    pub bits: u8,
    /// The converter's span.
    pub range: Volts,
    /// RMS noise.
    pub noise: Volts,
    /// The input capacitance.
    pub capacitance: Farads,
    /// Its greatest errors.
    pub accuracy: Accuracy,
}

/// An instrument that measures current.
#[derive(Debug, Clone, Copy, Deserialize)]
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
#[derive(Debug, Clone, Deserialize)]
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
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Chamber {
    /// Its driver.
    pub driver: Driver,
    /// The temperatures that it reaches.
    pub range: Window<Celsius>,
    /// The time to reach a temperature and soak at it.
    pub soak: Seconds,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    title: String,
    #[serde(default)]
    require: Vec<String>,
    #[serde(default)]
    latency: Seconds,
    ambient: Option<Celsius>,
    master: Spanned<Master>,
    supply: Spanned<Supply>,
    capture: Option<Spanned<Capture>>,
    meter: Option<Meter>,
    source_meter: Option<Meter>,
    socket: Option<Socket>,
    chamber: Option<Chamber>,
}

/// A bench, as its file describes it.
#[derive(Debug, Clone)]
pub struct Board {
    /// The file's name without its ending.
    pub name: String,
    /// One line on what it is.
    pub title: String,
    /// Patterns of the cases that must be tested on it.
    pub require: Vec<String>,
    /// The time for one exchange with an instrument.
    pub latency: Seconds,
    /// The temperature of the room, if the file states it.
    pub ambient: Option<Celsius>,
    /// The I2C master.
    pub master: Master,
    /// The supply.
    pub supply: Supply,
    /// The waveform recorder.
    pub capture: Option<Capture>,
    /// The meter of supply current.
    pub meter: Option<Meter>,
    /// The instrument that holds a pin at a voltage and measures its current.
    pub source_meter: Option<Meter>,
    /// The switches around the socket.
    pub socket: Option<Socket>,
    /// The chamber.
    pub chamber: Option<Chamber>,
    /// The file.
    pub source: Arc<Source>,
}

impl Board {
    /// Parses and checks a bench file.
    pub fn parse(name: &str, source: Arc<Source>) -> Result<Self, Problem> {
        let file: File = document::root(&source, document::parse(&source)?)?;
        let (master, supply) = (file.master.get_ref(), file.supply.get_ref());
        let mut rules = vec![
            (
                (1e2..=1e5).contains(&master.rate.0),
                file.master.span(),
                "the master's rate is out of range\nuse 100 Hz to 100 kHz, which every chip takes at every supply",
            ),
            (
                master.edges
                    || (master.tick.is_none()
                        && !master.edge_rate
                        && master.level_accuracy.is_none()),
                file.master.span(),
                "`tick`, `edge_rate` and `level_accuracy` need control of edges\nadd `edges = true`",
            ),
            (
                master.tick.is_none_or(|tick| (1e-10..=1e-5).contains(&tick.0)),
                file.master.span(),
                "the master's tick is out of range\nuse 0.1 ns to 10 µs, or leave it out",
            ),
            (
                supply.fixed.is_some() != supply.max.is_some(),
                file.supply.span(),
                "a supply is either fixed or adjustable\ngive `fixed` or `max`",
            ),
            (
                supply.max.is_none() || supply.switched,
                file.supply.span(),
                "an adjustable supply can be turned off\nadd `switched = true`",
            ),
        ];
        if let Some(capture) = &file.capture {
            let Capture { bits, channels, range, rate, .. } = capture.get_ref();
            rules.push((
                (4..=24).contains(bits) && *channels >= 2 && range.0 >= 1.0 && rate.0 >= 100.0,
                capture.span(),
                "the capture path is out of range\nit needs 4 to 24 bits, and at least 2 channels, 1 V and 100 Hz",
            ));
        }
        if let Some((_, span, text)) = rules.into_iter().find(|(holds, ..)| !holds) {
            return Err(Problem::at(&source, span, text));
        }
        Ok(Self {
            name: name.to_owned(),
            title: file.title,
            require: file.require,
            latency: file.latency,
            ambient: file.ambient,
            master: file.master.into_inner(),
            supply: file.supply.into_inner(),
            capture: file.capture.map(Spanned::into_inner),
            meter: file.meter,
            source_meter: file.source_meter,
            socket: file.socket,
            chamber: file.chamber,
            source,
        })
    }

    /// Whether the bench can do something. This comes from the file alone, with no instrument open.
    pub fn has(&self, need: Need) -> bool {
        let socket = |test: fn(&Socket) -> bool| self.socket.as_ref().is_some_and(test);
        match need {
            Need::I2c => true,
            Need::Edges => self.master.edges,
            Need::TimedEdges => self.master.tick.is_some(),
            Need::EdgeRate => self.master.edge_rate,
            Need::BusLevels => self.master.level_accuracy.is_some(),
            Need::Reset => self.supply.switched,
            Need::Supply => self.supply.max.is_some(),
            Need::FrameTiming | Need::Waveforms => self.capture.is_some(),
            Need::Current => self.meter.is_some(),
            Need::SourceMeter => self.source_meter.is_some(),
            Need::Glass => socket(|socket| socket.glass.is_some()),
            Need::VlcdSwitch => socket(|socket| socket.vlcd_resistor.is_some()),
            Need::VlcdSupply => socket(|socket| socket.vlcd_supply),
            Need::Keys => socket(|socket| socket.keys),
            Need::Chamber => self.chamber.is_some(),
        }
    }

    /// Whether the capture path reaches a leg.
    pub fn probes(&self, pad: &Pad) -> bool {
        let reaches = |capture: &Capture| {
            capture.pins.as_ref().is_none_or(|pins| pins.iter().any(|pin| pad.has(*pin)))
        };
        self.capture.as_ref().is_some_and(reaches)
    }
}

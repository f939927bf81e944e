//! The capture path: its converter, its errors, and which pin is on which channel.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Driver;
use super::places::Places;
use crate::quantity::{Farads, Hertz, Ohms, Ratio, Volts};
use crate::{Pad, Pin, Problem};

keywords! {
    /// What a capture path records.
    CaptureKind, "kind of capture" {
        /// Voltages.
        Analog = "analog",
        /// Whether each pin is above one threshold, which shows timing but no bias level.
        Logic = "logic",
    }
}

/// The greatest errors of a capture path.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Accuracy {
    /// Of each channel's gain.
    #[serde(default)]
    pub gain: Ratio,
    /// Of each channel's zero.
    #[serde(default)]
    pub offset: Volts,
    /// From a straight line, as a share of the signal's span.
    #[serde(default)]
    pub linearity: Ratio,
    /// Of the sample clock.
    pub timebase: Ratio,
    /// The input resistance at the probe's tip, which loads the bias ladder.
    pub impedance: Ohms,
}

/// Pins that are on the probes together, each with the instrument's name for its channel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ProbeGroup(pub Vec<(Pin, String)>);

impl ProbeGroup {
    /// The pins.
    pub fn pins(&self) -> impl Iterator<Item = Pin> {
        self.0.iter().map(|(pin, _)| *pin)
    }

    /// The channel on a leg, under whichever of the leg's names the file uses.
    pub fn channel(&self, pad: &Pad) -> Option<&str> {
        self.0.iter().find(|(pin, _)| pad.has(*pin)).map(|(_, channel)| channel.as_str())
    }
}

/// The instrument that records COM and SEG pins.
#[derive(Debug, Clone)]
pub struct Capture {
    /// Its driver.
    pub driver: Driver,
    /// Whether it records voltages or logic levels.
    pub kind: CaptureKind,
    /// The threshold of a logic capture.
    pub threshold: Option<Volts>,
    /// The pins that it reaches, by hand too; `None` for all of them.
    pub pins: Option<Vec<Pin>>,
    /// See [`Board::probe_groups`](super::Board::probe_groups).
    pub groups: Vec<ProbeGroup>,
    /// How many channels it records in one pass.
    pub channels: u8,
    /// The factor by which the probes divide.
    pub probe: f64,
    /// The highest sample rate.
    pub rate: Hertz,
    /// Samples a second from the instrument to the host.
    pub throughput: Hertz,
    /// The converter's resolution; 1 for a logic capture.
    pub bits: u8,
    /// The converter's span at the probe's tip, from a twentieth of it below 0 V.
    pub range: Volts,
    /// RMS noise.
    pub noise: Volts,
    /// The input capacitance.
    pub capacitance: Farads,
    /// Its greatest errors.
    pub accuracy: Accuracy,
}

/// `[capture]`, as it is written.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    driver: Driver,
    kind: Option<CaptureKind>,
    threshold: Option<Volts>,
    pins: Option<Vec<Pin>>,
    #[serde(default)]
    wiring: IndexMap<String, String>,
    #[serde(default)]
    by_hand: Vec<String>,
    channels: u8,
    probe: Option<Ratio>,
    rate: Hertz,
    throughput: Hertz,
    bits: Option<u8>,
    #[serde(default)]
    range: Volts,
    #[serde(default)]
    noise: Volts,
    capacitance: Farads,
    accuracy: Accuracy,
}

const ANALOG_KEYS: [&str; 6] =
    ["bits", "range", "noise", "accuracy.gain", "accuracy.offset", "accuracy.linearity"];

impl Table {
    pub fn check(self, places: &Places) -> Result<Capture, Problem> {
        let kind = self.kind.unwrap_or(CaptureKind::Analog);
        match kind {
            CaptureKind::Analog => self.check_analog(places)?,
            CaptureKind::Logic => self.check_logic(places)?,
        }
        places.ensure(
            self.channels >= 2,
            "capture.channels",
            "a pixel is one pin against another\nuse an instrument with at least 2 channels",
        )?;
        places.ensure(
            self.rate.0 >= 100.0,
            "capture.rate",
            "the sample rate is out of range\nit must be at least 100 Hz",
        )?;
        let probe = self.probe.map_or(1.0, |probe| probe.0);
        places.ensure(
            (1.0..=1000.0).contains(&probe),
            "capture.probe",
            "the probe factor is out of range\nwrite 1 to 1000, such as `probe = 10` for 10:1 probes",
        )?;
        let groups = self.groups(places)?;
        let mut pins: Vec<Pin> = groups.iter().flat_map(ProbeGroup::pins).collect();
        pins.sort();
        pins.dedup();
        Ok(Capture {
            driver: self.driver,
            kind,
            threshold: self.threshold,
            pins: if groups.is_empty() { self.pins } else { Some(pins) },
            groups,
            channels: self.channels,
            probe,
            rate: self.rate,
            throughput: self.throughput,
            bits: self.bits.unwrap_or(1),
            range: self.range,
            noise: self.noise,
            capacitance: self.capacitance,
            accuracy: self.accuracy,
        })
    }

    fn check_analog(&self, places: &Places) -> Result<(), Problem> {
        places.ensure(
            self.threshold.is_none(),
            "capture.threshold",
            "an analog capture has no threshold\nremove it, or add `kind = \"logic\"`",
        )?;
        let probe = self.driver.is_scope().then_some("probe");
        for key in ANALOG_KEYS.into_iter().chain(probe) {
            let (path, name) = (format!("capture.{key}"), key.trim_start_matches("accuracy."));
            let text = format!("`{name}` is missing\nan analog capture needs `{name} = ...` here");
            places.ensure(places.has(&path), &path, text)?;
        }
        places.ensure(
            self.bits.is_some_and(|bits| (4..=24).contains(&bits)),
            "capture.bits",
            "the resolution is out of range\nuse 4 to 24 bits",
        )?;
        places.ensure(
            self.range.0 >= 1.0,
            "capture.range",
            "the span is out of range\nit must be at least 1 V, and should hold the highest VDD",
        )
    }

    fn check_logic(&self, places: &Places) -> Result<(), Problem> {
        places.ensure(
            !self.driver.is_scope(),
            "capture.kind",
            format!("the `{}` driver records voltages\nremove `kind`", self.driver),
        )?;
        places.ensure(
            self.threshold.is_some_and(|threshold| threshold.0 > 0.0),
            "capture.threshold",
            "a logic capture needs its threshold\nadd one above 0 V, such as `threshold = \"1.4 V\"`",
        )?;
        ANALOG_KEYS.into_iter().chain(["probe"]).try_for_each(|key| {
            let path = format!("capture.{key}");
            let text = format!("a logic capture has no `{key}`\nremove it");
            places.ensure(!places.has(&path), &path, text)
        })
    }

    fn wired(&self, places: &Places) -> Result<Vec<(Pin, String)>, Problem> {
        let mut wired: Vec<(Pin, String)> = Vec::new();
        for (name, channel) in &self.wiring {
            let wrong = |text: String| places.problem(&format!("capture.wiring.{name}"), text);
            let pin = name.parse().and_then(output).map_err(wrong)?;
            let channel = self.channel(channel).map_err(wrong)?;
            if wired.iter().any(|known| known.0 == pin || known.1.eq_ignore_ascii_case(&channel)) {
                return Err(wrong(format!(
                    "{pin} or {channel} is wired twice\ngive each channel one pin, and list further pins in `by_hand`"
                )));
            }
            wired.push((pin, channel));
        }
        places.ensure(
            wired.len() <= self.channels.into(),
            "capture.wiring",
            "more pins are wired than there are channels\nraise `channels`, or move some to `by_hand`",
        )?;
        Ok(wired)
    }

    /// A channel's name goes into commands and argument lists, so it is one plain word.
    fn channel(&self, text: &str) -> Result<String, String> {
        let name = text.trim();
        if self.driver.is_scope() {
            let mut known = (1..=self.channels.min(8)).map(|number| format!("CH{number}"));
            return known.find(|known| known.eq_ignore_ascii_case(name)).ok_or_else(|| {
                format!("the scope has no channel `{text}`\nuse CH1 to CH{}", self.channels.min(8))
            });
        }
        match !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            true => Ok(name.to_owned()),
            false => Err(format!(
                "`{text}` is not a channel's name\nuse the instrument's own name, such as D0 or CH1"
            )),
        }
    }

    fn groups(&self, places: &Places) -> Result<Vec<ProbeGroup>, Problem> {
        let wired = self.wired(places)?;
        let switches = matches!(self.driver, Driver::Sim | Driver::Fixture);
        places.ensure(
            self.pins.is_none() || (switches && wired.is_empty()),
            "capture.pins",
            "`pins` is for a path that switches between pins by itself\nuse only `wiring = { COM0 = \"CH1\", ... }`",
        )?;
        if wired.is_empty() && switches && self.by_hand.is_empty() {
            return Ok(Vec::new());
        }
        let Some(anchor) = wired.iter().find(|(pin, _)| matches!(pin, Pin::Com(_))) else {
            let text = "no channel is on a COM\nadd `wiring = { COM0 = \"CH1\", ... }`: every capture is aligned on a COM";
            return Err(places.problem("capture.wiring", text));
        };
        let wrong = |text: String| places.problem("capture.by_hand", text);
        let mut moved = Vec::new();
        for run in &self.by_hand {
            for pad in Pad::parse_run(run).map_err(wrong)? {
                let pin = output(pad.0[0]).map_err(wrong)?;
                if moved.contains(&pin) || wired.iter().any(|(known, _)| *known == pin) {
                    return Err(wrong(format!("{pin} is listed twice\nremove it from `by_hand`")));
                }
                moved.push(pin);
            }
        }
        let free: Vec<&String> =
            wired.iter().filter(|probe| *probe != anchor).map(|(_, channel)| channel).collect();
        if free.is_empty() && !moved.is_empty() {
            return Err(wrong("there is no probe to move\nwire at least two channels".to_owned()));
        }
        let later = moved.chunks(free.len().max(1)).map(|pins| {
            let probes = pins.iter().zip(&free).map(|(pin, channel)| (*pin, (*channel).clone()));
            ProbeGroup([anchor.clone()].into_iter().chain(probes).collect())
        });
        Ok([ProbeGroup(wired.clone())].into_iter().chain(later).collect())
    }
}

fn output(pin: Pin) -> Result<Pin, String> {
    match pin {
        Pin::Com(_) | Pin::Seg(_) | Pin::Vlcd => Ok(pin),
        _ => Err(format!("no case records {pin} by that name\nwire COM and SEG pins, or VLCD")),
    }
}

//! Logic analysers and scopes, through sigrok-cli and its session files.
//!
//! Its CSV output is not safe with analog channels, and a short capture exits with 0, so this
//! takes session files and counts their samples.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::rc::Rc;

use lcdrig_signal::{Trace, capture};
use lcdrig_spec::Pin;
use lcdrig_spec::board::{Capture, CaptureKind};
use lcdrig_spec::quantity::{Hertz, Seconds};

use crate::context::Context;
use crate::host::excerpt;
use crate::probes::Channels;
use crate::{BenchError, Result};

const PROGRAM: &str = "sigrok-cli";
const PORT: &str = "capture";

/// The sample rates that a device offers, in hertz.
#[derive(Debug, PartialEq)]
enum Rates {
    Listed(Vec<f64>),
    Stepped { low: f64, high: f64, step: f64 },
}

impl Rates {
    /// Reads them from the output of `--show`.
    fn parse(shown: &str) -> Option<Self> {
        let hertz = |text: &str| {
            let text = text.trim().trim_end_matches("(current)");
            text.parse::<Hertz>().ok().map(|rate| rate.0.round())
        };
        let mut lines = shown.lines().map(str::trim).skip_while(|it| !it.starts_with("samplerate"));
        let rest = lines.next()?.strip_prefix("samplerate")?;
        if let Some((range, step)) = rest.split_once(" in steps of ") {
            let (low, high) = range.trim_start_matches([' ', '(']).split_once(" - ")?;
            let step = hertz(step.trim_end_matches(')'))?.max(1.0);
            return Some(Self::Stepped { low: hertz(low)?, high: hertz(high)?, step });
        }
        let fixed = rest.strip_prefix(':').and_then(hertz);
        let listed: Vec<f64> = fixed.into_iter().chain(lines.map_while(hertz)).collect();
        (!listed.is_empty()).then_some(Self::Listed(listed))
    }

    /// The lowest that is at least as fast as the wanted one.
    fn at_least(&self, wanted: f64) -> Option<f64> {
        match *self {
            Self::Listed(ref rates) => {
                rates.iter().copied().filter(|rate| *rate >= wanted).min_by(f64::total_cmp)
            }
            Self::Stepped { low, high, step } => {
                Some(low + ((wanted - low).max(0.0) / step).ceil() * step).filter(|it| *it <= high)
            }
        }
    }
}

pub(super) struct Sigrok {
    context: Rc<Context>,
    device: String,
    rates: Rates,
    kind: CaptureKind,
    probe: f32,
}

fn failure(device: &str, error: &io::Error) -> BenchError {
    let fix = match error.kind() {
        ErrorKind::NotFound => "install it: `apt install sigrok-cli sigrok-firmware-fx2lafw`",
        ErrorKind::TimedOut => "plug the device in again, or raise `capture` under [timeouts]",
        _ => {
            "check that `sigrok-cli --scan` lists the device, that sigrok's udev rules are installed, and that PulseView is closed"
        }
    };
    BenchError(format!("{PROGRAM} failed on `{device}`: {error}\n{fix}"))
}

impl Sigrok {
    pub fn open(context: &Rc<Context>, device: &str, path: &Capture) -> Result<(Self, String)> {
        // Joined to its option, no text can pass for another option.
        let words = [PROGRAM.to_owned(), format!("--driver={device}"), "--show".to_owned()];
        let shown = context.run(PORT, &words, context.timeouts.capture);
        let shown = shown.map_err(|error| failure(device, &error))?;
        let shown = String::from_utf8_lossy(&shown);
        let described = |line| {
            let (identity, rest) = str::rsplit_once(line, " with ")?;
            Some((identity, rest.split_once(" channel")?.1.split_once(':')?.1))
        };
        let Some((identity, channels)) = shown.lines().find_map(described) else {
            return Err(failure(device, &io::Error::other("it found no device")));
        };
        let mut wired = path.groups.iter().flat_map(|group| &group.0);
        if let Some((pin, channel)) =
            wired.find(|(_, wired)| !channels.split_whitespace().any(|name| name == wired))
        {
            return Err(BenchError(format!(
                "`{device}` has no channel {channel} for {pin}\nin `wiring`, use one of: {}",
                excerpt(channels.as_bytes())
            )));
        }
        let rates = Rates::parse(&shown).filter(|_| shown.contains("limit_samples")).ok_or_else(|| {
            BenchError(format!(
                "`{device}` cannot be told a sample rate and a number of samples\nuse a device that can, or one of the SCPI scope drivers"
            ))
        })?;
        let (context, device) = (Rc::clone(context), device.to_owned());
        let sigrok = Self { context, device, rates, kind: path.kind, probe: path.probe as f32 };
        Ok((sigrok, format!("{}, through {PROGRAM}", excerpt(identity.as_bytes()))))
    }

    /// Runs one capture, and returns the session file.
    fn session(&self, options: &[String], seconds: f64) -> io::Result<Vec<u8>> {
        let context = &self.context;
        // The log leaves out the file's name, which differs from run to run.
        context.call(PORT, format_args!("run {PROGRAM} {}", options.join(" ")), || {
            let folder = tempfile::tempdir()?;
            let file = folder.path().join("capture.sr");
            let mut words = vec![OsString::from(PROGRAM)];
            words.extend(options.iter().map(OsString::from));
            words.extend(["--output-file".into(), file.clone().into()]);
            let deadline = context.deadline(Seconds(context.timeouts.capture.0 + seconds));
            context.host.run(&words, &deadline)?.output()?;
            std::fs::read(file).map_err(|_| io::Error::other("it wrote no capture"))
        })
    }

    /// What is wrong with one channel of a capture, if anything.
    fn flaw(&self, trace: &Trace, rate: f64, samples: u64) -> Option<String> {
        let kind = match trace {
            Trace::Analog(_) => CaptureKind::Analog,
            Trace::Digital(_) => CaptureKind::Logic,
        };
        if kind != self.kind {
            Some(format!("is {kind}, not {}\ncheck `kind` and `wiring` under [capture]", self.kind))
        } else if trace.samples() < samples {
            Some(format!(
                "has {} of {samples} samples\ngive the device a USB port of its own, without a hub",
                trace.samples()
            ))
        } else if trace.timebase().is_none_or(|base| (base.interval * rate - 1.0).abs() > 1e-6) {
            Some(format!("was not sampled at {}\ncheck the device's own settings", Hertz(rate)))
        } else {
            None
        }
    }
}

impl Channels for Sigrok {
    fn record(&mut self, on: &[(Pin, &str)], rate: Hertz, samples: usize) -> Result<Vec<Trace>> {
        let (device, seconds) = (&self.device, samples as f64 / rate.0);
        let rate = self.rates.at_least(rate.0).ok_or_else(|| {
            BenchError(format!("`{device}` cannot sample at {rate}\nlower `rate` under [capture]"))
        })?;
        let samples = (seconds * rate - 1e-6).ceil() as u64;
        let mut channels: Vec<&str> = on.iter().map(|(_, channel)| *channel).collect();
        channels.sort_unstable();
        channels.dedup();
        let options = [
            format!("--driver={device}"),
            format!("--config=samplerate={rate}"),
            format!("--channels={}", channels.join(",")),
            format!("--samples={samples}"),
            "--output-format=srzip".to_owned(),
        ];
        let session = self.session(&options, seconds).map_err(|error| failure(device, &error))?;
        let unreadable = |error: capture::Error| {
            failure(device, &io::Error::other(excerpt(error.to_string().as_bytes())))
        };
        let capture = capture::from_bytes(Path::new("capture.sr"), &session, &Default::default())
            .map_err(unreadable)?;
        let trace = |(_, channel): &(Pin, &str)| {
            let mut trace = capture.channel(channel).map_err(unreadable)?.trace.clone();
            if let Some(flaw) = self.flaw(&trace, rate, samples) {
                return Err(BenchError(format!("channel {channel} of `{device}` {flaw}")));
            }
            if let Trace::Analog(analog) = &mut trace {
                analog.samples.truncate(samples as usize);
                analog.samples.iter_mut().for_each(|volts| *volts *= self.probe);
            }
            Ok(trace)
        };
        on.iter().map(trace).collect()
    }
}

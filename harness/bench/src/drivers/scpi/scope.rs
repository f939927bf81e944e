//! What every scope does for a capture: fit it on the screen, take one shot, and read it out.

use std::rc::Rc;

use lcdrig_signal::{Analog, Timebase, Trace};
use lcdrig_spec::Pin;
use lcdrig_spec::board::{Capture, Endpoint};
use lcdrig_spec::quantity::{Hertz, Seconds};

use super::link::Link;
use crate::Result;
use crate::context::Context;
use crate::probes::Channels;

const VERTICAL_DIVISIONS: f64 = 8.0;
/// A scope rounds its sample rate down to one that it has, by up to this factor.
const RATE_STEP: f64 = 2.5;
/// The screen is this much wider than needed, since a shot may fall a few points short of it.
const SLACK: f64 = 1.02;
/// For up to this long after it is armed, a scope may still say that it is stopped, in seconds.
const STALE_STOP: f64 = 0.5;
/// A channel with more than this share of its samples at an end of the converter is clipped.
const MOST_CLIPPED: f64 = 0.02;

/// How every channel is set.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vertical {
    pub probe: f64,
    /// Volts a division, at the probe's tip.
    pub scale: f64,
    /// The voltage at the middle of the screen.
    pub middle: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Running,
    /// Running, and waiting for a trigger.
    Armed,
    Stopped,
}

/// How a channel's codes come.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Codes {
    Unsigned8,
    Signed8,
    /// Little-endian.
    Unsigned16,
    Signed16,
}

impl Codes {
    pub fn width(self) -> usize {
        if matches!(self, Self::Unsigned8 | Self::Signed8) { 1 } else { 2 }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::Unsigned8 => bytes[0].into(),
            Self::Signed8 => bytes[0].cast_signed().into(),
            Self::Unsigned16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::Signed16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
        }
    }

    /// The codes at and beyond which the converter is out of range.
    fn ends(self) -> (f64, f64) {
        match self {
            Self::Unsigned8 => (1.0, 255.0),
            Self::Signed8 => (-127.0, 127.0),
            Self::Unsigned16 => (256.0, 65280.0),
            Self::Signed16 => (-32512.0, 32512.0),
        }
    }
}

/// The way from one channel's codes to seconds and volts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scaling {
    pub codes: Codes,
    pub interval: f64,
    /// The volts of one code, and of code 0.
    pub step: f64,
    pub zero: f64,
}

/// The commands that take a shot.
pub(crate) struct Commands {
    /// Start acquiring, and keep at it whether or not anything triggers.
    pub run: &'static [&'static str],
    /// Arms it for one last shot.
    pub single: &'static str,
    pub force: &'static str,
}

/// The words of one family of scopes.
pub(crate) trait Family {
    /// Whether a model is one of it, by its name in capitals and without spaces or hyphens.
    fn has(&self, model: &str) -> bool;
    /// The width of the screen.
    fn divisions(&self) -> f64;
    /// Sets what is the same for every capture, and every one of `channels`.
    fn prepare(&self, link: &mut Link, channels: u8, vertical: Vertical) -> Result<()>;
    fn commands(&self) -> Commands;
    /// While it runs, sets the seconds a division, and a memory of `points` if it has that many.
    fn frame(&self, link: &mut Link, scale: f64, points: f64) -> Result<()>;
    fn state(&self, link: &mut Link) -> Result<State>;
    /// Selects a channel of the stopped shot for reading. `points` is as it was for `frame`.
    fn select(&self, link: &mut Link, channel: &str, points: f64) -> Result<Scaling>;
    /// Reads points from `from` on, counted from 0. It may give fewer than up to `to`, or more.
    fn page(&self, link: &mut Link, channel: &str, from: usize, to: usize) -> Result<Vec<u8>>;
}

/// The lowest of 1, 2, 5, 10 and so on that is at least the given value.
pub(super) fn one_two_five(least: f64) -> f64 {
    let decade = least.log10().floor() as i32;
    let step = |first| format!("{first}e{decade}").parse().unwrap_or(least);
    [1, 2, 5].map(step).into_iter().find(|step| *step >= least * (1.0 - 1e-9)).unwrap_or(step(10))
}

/// The first of some memory depths that holds the points, or else the last.
pub(super) fn depth<T: Copy, const N: usize>(depths: [(f64, T); N], points: f64) -> T {
    depths.iter().find(|(size, _)| *size >= points).unwrap_or(&depths[N - 1]).1
}

pub(crate) struct Scope {
    link: Link,
    family: Box<dyn Family>,
}

impl Scope {
    pub fn open(
        context: &Rc<Context>,
        address: &Endpoint,
        path: &Capture,
        family: Box<dyn Family>,
    ) -> Result<(Self, String)> {
        let (mut link, identity) =
            Link::open(context, path.driver, address, |model| family.has(model))?;
        let scale = one_two_five(path.range.0 / VERTICAL_DIVISIONS);
        let vertical = Vertical { probe: path.probe, scale, middle: 0.45 * path.range.0 };
        // All of them, because the memory depths on offer depend on which channels are on.
        family.prepare(&mut link, path.channels, vertical)?;
        Ok((Self { link, family }, identity))
    }

    /// Takes a shot that is wholly from now on, whether or not anything triggers it. Returns the
    /// points that it should have.
    fn shoot(&mut self, seconds: f64, rate: Hertz) -> Result<f64> {
        let (link, family) = (&mut self.link, &*self.family);
        let context = Rc::clone(&link.context);
        let scale = one_two_five(SLACK * seconds / family.divisions());
        let screen = scale * family.divisions();
        let Commands { run, single, force } = family.commands();
        run.iter().try_for_each(|command| link.send(command))?;
        // "Stopped" lingers after the last shot. Only once it has gone does it mean a new one.
        let running = context.poll(context.timeouts.instrument, || {
            Ok((family.state(link)? != State::Stopped).then_some(()))
        })?;
        running.ok_or_else(|| link.fault("does not start\nclose any dialog on its screen"))?;
        let points = screen * rate.0 * RATE_STEP;
        family.frame(link, scale, points)?;
        link.send(single)?;
        let limit = Seconds(context.timeouts.capture.0 + STALE_STOP + RATE_STEP * screen);
        // A stop ends this shot only after it was seen to run, or once one that came between two looks must be over.
        let (sure_from, mut has_run) = (context.now().0 + STALE_STOP + RATE_STEP * screen, false);
        let stopped = context.poll(limit, || {
            let is_sure = has_run || context.now().0 > sure_from;
            let state = family.state(link)?;
            has_run |= state != State::Stopped;
            match state {
                State::Armed => link.send(force).map(|()| None),
                _ => Ok((state == State::Stopped && is_sure).then_some(points)),
            }
        })?;
        stopped.ok_or_else(|| {
            link.fault(format!(
                "did not trigger in {limit}\nturn its roll mode off, or restore its defaults"
            ))
        })
    }

    fn fetch(&mut self, channel: &str, memory: f64, seconds: f64, rate: Hertz) -> Result<Analog> {
        let (link, number) = (&mut self.link, channel.trim_start_matches("CH"));
        let Scaling { codes, interval, step, zero } = self.family.select(link, number, memory)?;
        if !(interval >= 1e-12 && step > 0.0 && (step * 65536.0 + zero).abs() < 1e9) {
            let scaling = format!("{interval} s a sample and {step} V a code");
            return Err(link.nonsense("what its scaling is", &scaling));
        }
        // A scope has few sample rates, and the surplus would only slow the analysis.
        let stride = (1.001 / rate.0 / interval) as usize;
        if stride == 0 {
            return Err(link.fault(format!(
                "sampled at {}, where {rate} is needed\nlower `rate` under [capture]",
                Hertz(interval.recip())
            )));
        }
        let (points, width) = ((seconds / interval - 1e-6).ceil() as usize, codes.width());
        let mut bytes = Vec::new();
        while bytes.len() < points * width {
            let page = self.family.page(link, number, bytes.len() / width, points)?;
            if page.len() % width != 0 {
                return Err(link.nonsense("a request for data", "half a sample"));
            }
            bytes.extend(page);
        }
        let kept = || bytes.chunks(width).take(points).step_by(stride).map(|it| codes.read(it));
        let (low, high) = codes.ends();
        let clipped = kept().filter(|code| *code <= low || *code >= high).count();
        if clipped as f64 > MOST_CLIPPED * kept().count() as f64 {
            return Err(link.fault(format!(
                "clips {channel}\ncheck the probe's ground and its 1:1 or 10:1 switch against `probe`, or raise `range` under [capture]"
            )));
        }
        Ok(Analog {
            timebase: Some(Timebase { start: 0.0, interval: interval * stride as f64 }),
            samples: kept().map(|code| (code * step + zero) as f32).collect(),
        })
    }
}

impl Channels for Scope {
    fn record(&mut self, on: &[(Pin, &str)], rate: Hertz, samples: usize) -> Result<Vec<Trace>> {
        let seconds = samples.max(1) as f64 / rate.0;
        let memory = self.shoot(seconds, rate)?;
        let fetch = |(_, channel): &(Pin, &str)| {
            self.fetch(channel, memory, seconds, rate).map(Trace::Analog)
        };
        let traces: Vec<Trace> = on.iter().map(fetch).collect::<Result<_>>()?;
        match traces.windows(2).all(|pair| pair[0].timebase() == pair[1].timebase()) {
            true => Ok(traces),
            false => {
                Err(self.link.nonsense("what its scaling is", "one time base for each channel"))
            }
        }
    }
}

/// The one block that holds a whole shot. Asking again would give the same points.
pub(super) fn whole(link: &mut Link, query: &str, from: usize, to: usize) -> Result<Vec<u8>> {
    match from {
        0 => link.block(query),
        _ => Err(link.nonsense(query, &format!("{from} of {to} points"))),
    }
}

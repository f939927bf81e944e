//! Reads the master's edges back as bytes and times, however the driver made them.

use std::fmt::Write as _;

use lcdrig_bench::wave::Op;
use lcdrig_sim::Span;
use lcdrig_spec::case::Parameter;

use crate::timing::ShortestTimes;

/// The time of an edge that has not happened.
const NEVER: f64 = f64::NEG_INFINITY;

/// Where the master is between a START and the next START or STOP.
#[derive(Debug, Default)]
struct Message {
    /// Whether the address byte asked for a read; `None` until that byte is whole.
    reads: Option<bool>,
    /// The master's level in each clock of the unfinished byte.
    bits: Vec<bool>,
}

impl Message {
    /// Whether the chip, and not the master, sets SDA in this clock.
    fn is_chips_turn(&self) -> bool {
        (self.reads == Some(true)) != (self.bits.len() == 8)
    }

    /// Takes one clock, and returns the byte that it completes.
    fn clock(&mut self, bit: bool) -> Option<Op> {
        if self.bits.len() < 8 {
            self.bits.push(bit);
            return None;
        }
        let byte = self.bits.drain(..).fold(0, |byte, bit| byte << 1 | u8::from(bit));
        let is_read = self.reads == Some(true);
        self.reads.get_or_insert(byte & 1 == 1);
        Some(if is_read { Op::Read { ack: !bit } } else { Op::Write { byte, hold: !bit } })
    }
}

#[derive(Debug)]
pub(crate) struct Watcher {
    pub times: ShortestTimes,
    /// All traffic so far, and where in it each reset of the chip came.
    ops: Vec<Op>,
    resets: Vec<usize>,
    /// `None` on a free bus.
    message: Option<Message>,
    scl: bool,
    sda: bool,
    /// The latest time of each kind of event.
    rose: f64,
    fell: f64,
    sda_changed: f64,
    sda_read: f64,
    started: f64,
    stopped: f64,
}

impl Default for Watcher {
    fn default() -> Self {
        Self {
            times: ShortestTimes::default(),
            ops: Vec::new(),
            resets: Vec::new(),
            message: None,
            scl: true,
            sda: true,
            rose: NEVER,
            fell: NEVER,
            sda_changed: NEVER,
            sda_read: NEVER,
            started: NEVER,
            stopped: NEVER,
        }
    }
}

impl Watcher {
    pub fn chip_was_reset(&mut self) {
        self.resets.push(self.ops.len());
    }

    /// The traffic after each reset, up to the next one.
    pub fn after_each_reset(&self) -> impl Iterator<Item = &[Op]> {
        let ends = self.resets.iter().skip(1).copied().chain([self.ops.len()]);
        self.resets.iter().zip(ends).map(|(&start, end)| &self.ops[start..end])
    }

    pub fn watch(&mut self, mut now: f64, spans: &[Span]) {
        for span in spans {
            // If both lines change at once, SDA does so while SCL is low.
            if self.scl && !span.scl {
                self.fall(now);
            }
            if self.sda != span.sda {
                self.data(now);
            }
            if !self.scl && span.scl {
                self.rise(now);
            }
            now += span.seconds;
            if span.sample {
                self.sda_read = now;
            }
        }
    }

    fn rise(&mut self, now: f64) {
        if let Some(message) = &self.message {
            self.times.note(Parameter::Low, now - self.fell);
            if self.rose > self.started {
                self.times.note(Parameter::ClockRate, now - self.rose);
            }
            if !message.is_chips_turn() {
                self.times.note(Parameter::DataSetup, now - self.sda_changed);
            }
        }
        (self.scl, self.rose) = (true, now);
    }

    fn fall(&mut self, now: f64) {
        match &mut self.message {
            None => self.ops.push(Op::Pulse),
            Some(_) if self.started > self.fell => {
                self.times.note(Parameter::StartHold, now - self.started);
            }
            Some(message) => {
                self.times.note(Parameter::High, now - self.rose);
                // A driver may poll for the chip's bit, so only its last read in the clock counts.
                if message.is_chips_turn() && self.sda_read > self.fell {
                    self.times.note(Parameter::OutputValid, self.sda_read - self.fell);
                }
                self.ops.extend(message.clock(self.sda));
            }
        }
        (self.scl, self.fell) = (false, now);
    }

    fn data(&mut self, now: f64) {
        (self.sda, self.sda_changed) = (!self.sda, now);
        if !self.scl {
            if self.message.is_some() {
                self.times.note(Parameter::DataHold, now - self.fell);
            }
            return;
        }
        let ended = self.message.take();
        let (time, since) = match (self.sda, &ended) {
            (true, _) => (Parameter::StopSetup, self.rose),
            (false, Some(_)) => (Parameter::StartSetup, self.rose),
            (false, None) => (Parameter::BusFree, self.stopped),
        };
        self.times.note(time, now - since);
        self.ops.extend(ended.into_iter().flat_map(|message| message.bits).map(Op::Bit));
        if self.sda {
            self.ops.push(Op::Stop);
            self.stopped = now;
        } else {
            self.ops.push(Op::Start);
            (self.message, self.started) = (Some(Message::default()), now);
        }
    }
}

/// Traffic as a list for `lcdrig replay`, with a line for each transfer.
pub(crate) fn listed(ops: &[Op]) -> String {
    let is_one_word = |before: &Op, after: &Op| {
        matches!(
            (before, after),
            (Op::Read { ack: true }, Op::Read { .. })
                | (Op::Bit(_), Op::Bit(_))
                | (Op::Pulse, Op::Pulse)
        )
    };
    let (mut text, mut is_open) = (String::new(), false);
    for run in ops.chunk_by(is_one_word) {
        let count = run.len();
        let _ = match run[count - 1] {
            Op::Start if is_open => write!(text, " Sr"),
            Op::Start => write!(text, " ["),
            Op::Stop => writeln!(text, "]"),
            Op::Write { byte, hold } => write!(text, " {byte:02X}{}", if hold { "!" } else { "" }),
            Op::Read { ack } => write!(text, " r{count}{}", if ack { "+" } else { "" }),
            _ => write!(text, " clocks:{count}"),
        };
        is_open = (is_open || run[0] == Op::Start) && run[0] != Op::Stop;
    }
    text.lines().map(|line| line.trim_start().replace("[ ", "[") + "\n").collect()
}

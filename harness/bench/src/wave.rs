//! Turns bus traffic into timed edges, and the sampled levels back into answers.

use lcdrig_spec::quantity::Hertz;

#[cfg(feature = "instruments")]
use crate::{Message, Reply, Result};

/// One thing that a master does on the bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Op {
    /// A START, or a repeated one.
    Start,
    /// A STOP.
    Stop,
    /// A byte and its acknowledge clock.
    Write {
        /// The byte.
        byte: u8,
        /// Whether the master itself holds SDA low for that clock.
        hold: bool,
    },
    /// Reads a byte.
    Read {
        /// Whether the master acknowledges it.
        ack: bool,
    },
    /// One clock, with SDA released or held low.
    Bit(bool),
    /// Pulls SCL low once on a free bus.
    Pulse,
    /// Pulls both lines low.
    Low,
    /// Reads SDA with SCL low and SDA released.
    Peek,
}

/// What an [`Op`] brought back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Seen {
    /// Nothing, or nothing that this master can tell.
    Nothing,
    /// Whether a byte was acknowledged.
    Ack(bool),
    /// A byte.
    Byte(u8),
    /// SDA's level.
    Level(bool),
}

/// The times and levels of a master, in seconds and shares of VDD.
///
/// Times run between the middles of edges; rise and fall times from 30 % to 70 %.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the names are those of the I2C specification")]
pub struct Timing {
    pub t_low: f64,
    pub t_high: f64,
    pub t_hd_dat: f64,
    pub t_hd_sta: f64,
    pub t_su_sta: f64,
    pub t_su_sto: f64,
    pub t_buf: f64,
    pub t_r: f64,
    pub t_f: f64,
    pub v_high: f64,
    pub v_low: f64,
    /// Reads SDA this long after SCL falls, not at the end of the high time.
    pub t_aa: Option<f64>,
    /// Puts spikes of this width on both lines in every bit.
    pub t_sp: Option<f64>,
}

impl Timing {
    /// Timing that meets standard mode at 100 kHz and fast mode at 400 kHz (NXP UM10204).
    pub fn at(rate: Hertz) -> Self {
        let low = 0.56 / rate.0;
        Self {
            t_low: low,
            t_high: 0.44 / rate.0,
            t_hd_dat: low / 4.0,
            t_hd_sta: low,
            t_su_sta: low,
            t_su_sto: low,
            t_buf: low,
            t_r: 20e-9,
            t_f: 20e-9,
            v_high: 1.0,
            v_low: 0.0,
            t_aa: None,
            t_sp: None,
        }
    }
}

/// Both lines for a while. `true` releases a line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// The clock line.
    pub scl: bool,
    /// The data line.
    pub sda: bool,
    /// How long.
    pub seconds: f64,
    /// Whether SDA is read as the span ends.
    pub sample: bool,
}

/// What an edge master plays.
#[derive(Debug, Clone, PartialEq)]
pub struct Wave {
    /// The spans, in order.
    pub spans: Vec<Span>,
    /// The edge rates and levels; its times are already in the spans.
    pub timing: Timing,
}

impl Wave {
    /// How long it is meant to take, in seconds.
    pub fn seconds(&self) -> f64 {
        self.spans.iter().map(|span| span.seconds).sum()
    }
}

/// Where the last wave left the bus.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Lines {
    busy: bool,
    sda_low: bool,
}

impl Lines {
    /// Whether the last wave left a transfer open.
    pub fn is_busy(self) -> bool {
        self.busy
    }

    /// The wave for some traffic. An open transfer is left with SCL low.
    pub fn wave(&mut self, ops: &[Op], timing: Timing) -> Wave {
        let mut builder = Builder { lines: self, wave: Wave { spans: Vec::new(), timing } };
        let mut previous = None;
        for &op in ops {
            builder.op(op, previous);
            previous = Some(op);
        }
        match builder.lines.busy {
            true => builder.push(false, !builder.lines.sda_low, timing.t_low, false),
            false => builder.push(true, true, timing.t_hd_dat, false),
        }
        builder.wave
    }
}

/// What each op brought back, given the levels that its wave sampled.
pub fn answers(ops: &[Op], samples: &[bool]) -> Vec<Seen> {
    let mut samples = samples.iter().copied();
    let mut answer = |op: &Op| {
        Some(match op {
            Op::Write { hold: false, .. } => Seen::Ack(!samples.next()?),
            Op::Read { .. } => Seen::Byte(
                (0..8).try_fold(0, |byte, _| Some(byte << 1 | u8::from(samples.next()?)))?,
            ),
            Op::Bit(true) | Op::Peek => Seen::Level(samples.next()?),
            _ => Seen::Nothing,
        })
    };
    ops.iter().map(|op| answer(op).unwrap_or(Seen::Nothing)).collect()
}

/// The START, address and bytes of each message, without the final STOP.
#[cfg(feature = "instruments")]
pub fn ops(messages: &[Message]) -> Vec<Op> {
    let write = |byte: u8| Op::Write { byte, hold: false };
    let mut ops = Vec::new();
    for message in messages {
        match message {
            Message::Write(address, bytes) => {
                ops.extend([Op::Start, write(address.byte(false))]);
                ops.extend(bytes.iter().copied().map(write));
            }
            Message::Read(address, count) => {
                ops.extend([Op::Start, write(address.byte(true))]);
                ops.extend((1..=*count).map(|n| Op::Read { ack: n < *count }));
            }
        }
    }
    ops
}

/// Makes a whole transfer out of single edges. A refused byte is followed by the STOP at once.
#[cfg(feature = "instruments")]
pub fn transfer(
    messages: &[Message],
    timing: Timing,
    mut play: impl FnMut(&Wave) -> Result<Vec<bool>>,
) -> Result<Reply> {
    let mut lines = Lines::default();
    let mut step = |op: Op| Ok(answers(&[op], &play(&lines.wave(&[op], timing))?)[0]);
    let mut bytes = Vec::new();
    for op in ops(messages) {
        match step(op)? {
            Seen::Byte(byte) => bytes.push(byte),
            Seen::Ack(false) => return step(Op::Stop).map(|_| Reply::Refused),
            _ => {}
        }
    }
    step(Op::Stop).map(|_| Reply::Done(bytes))
}

struct Builder<'a> {
    lines: &'a mut Lines,
    wave: Wave,
}

impl Builder<'_> {
    fn push(&mut self, scl: bool, sda: bool, seconds: f64, sample: bool) {
        self.lines.sda_low = !sda;
        self.wave.spans.push(Span { scl, sda, seconds: seconds.max(0.0), sample });
    }

    /// SCL falls, SDA follows after the hold time, and the low time runs out.
    fn low_phase(&mut self, sda: bool, sample_at: Option<f64>) {
        let Timing { t_low, t_hd_dat, t_buf, t_sp, .. } = self.wave.timing;
        if !self.lines.busy {
            self.push(true, true, t_buf, false);
        }
        let hold = sample_at.map_or(t_hd_dat, |at| t_hd_dat.min(at / 2.0));
        self.push(false, !self.lines.sda_low, hold, false);
        let mut rest = t_low - hold;
        if let Some(at) = sample_at {
            self.push(false, sda, at - hold, true);
            rest = t_low - at;
        } else if let Some(spike) = t_sp {
            rest = (rest - spike) / 2.0;
            self.push(false, sda, rest, false);
            self.push(true, sda, spike, false);
        }
        self.push(false, sda, rest, false);
    }

    fn bit(&mut self, sda: bool, sample: bool) {
        let Timing { mut t_high, t_aa, t_sp, .. } = self.wave.timing;
        self.low_phase(sda, t_aa.filter(|_| sample));
        if let Some(spike) = t_sp {
            t_high = (t_high - 2.0 * spike) / 3.0;
            for (scl, sda, seconds) in
                [(true, sda, t_high), (false, sda, spike), (true, sda, t_high), (true, !sda, spike)]
            {
                self.push(scl, sda, seconds, false);
            }
        }
        self.push(true, sda, t_high, sample && t_aa.is_none());
    }

    fn op(&mut self, op: Op, previous: Option<Op>) {
        let timing = self.wave.timing;
        // Only released clocks and the pulse leave a free bus free.
        if !self.lines.busy && !matches!(op, Op::Start | Op::Bit(true) | Op::Pulse) {
            self.push(true, true, timing.t_buf, false);
            self.lines.busy = true;
        }
        match op {
            Op::Start => {
                if self.lines.busy {
                    self.low_phase(true, None);
                }
                self.push(
                    true,
                    true,
                    if self.lines.busy { timing.t_su_sta } else { timing.t_buf },
                    false,
                );
                self.push(true, false, timing.t_hd_sta, false);
                self.lines.busy = true;
            }
            Op::Stop => {
                if previous != Some(Op::Start) {
                    self.low_phase(false, None);
                    self.push(true, false, timing.t_su_sto, false);
                }
                self.push(true, true, 0.0, false);
                self.lines.busy = false;
            }
            Op::Write { byte, hold } => {
                (0..8).rev().for_each(|bit| self.bit(byte >> bit & 1 == 1, false));
                self.bit(!hold, !hold);
            }
            Op::Read { ack } => {
                (0..8).for_each(|_| self.bit(true, true));
                self.bit(!ack, false);
            }
            Op::Bit(sda) => self.bit(sda, sda),
            Op::Pulse => {
                self.low_phase(true, None);
                self.push(true, true, 0.0, false);
            }
            Op::Low => self.low_phase(false, None),
            Op::Peek => self.low_phase(true, Some(timing.t_low)),
        }
    }
}

//! The chip's I2C interface, an edge at a time, with its thresholds, filter and timing needs.

use crate::Part;
use crate::fault::Quirk;
use crate::part::Timing;
use crate::registers::Registers;
use crate::wires::{Pulls, rise_delay};

/// Times are sums of many small steps, so one that is meant to equal a need may fall just short.
const ROUNDING: f64 = 1e-11;

/// What the master does with both lines for a while. `true` releases a line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    /// The clock line.
    pub scl: bool,
    /// The data line.
    pub sda: bool,
    /// From the middle of the edge that starts this span to the middle of the next.
    pub seconds: f64,
    /// Whether SDA is read as the span ends.
    pub sample: bool,
}

/// The shape of the master's edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Edges {
    /// The high level, as a share of VDD.
    pub high: f64,
    /// The low level, as a share of VDD.
    pub low: f64,
    /// Seconds from 30 % to 70 %.
    pub rise: f64,
    /// Seconds from 70 % to 30 %.
    pub fall: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum What {
    Scl(bool),
    Sda(bool),
    /// The master reads SDA, which it drives to this level itself.
    Sample(bool),
}

#[derive(Debug, Clone, Copy)]
struct Event {
    /// When the chip's logic sees it.
    at: f64,
    /// When it crossed the threshold at the pin.
    at_pin: f64,
    what: What,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum State {
    Idle,
    Receive {
        address: bool,
        bits: u8,
        count: u8,
    },
    Acknowledge {
        read: bool,
    },
    /// The acknowledge clock of a byte that is meant for another chip of a cascade.
    PassOver,
    Send {
        byte: u8,
        count: u8,
    },
    AwaitAcknowledge,
}

#[derive(Debug, Clone)]
pub(crate) struct Serial {
    state: State,
    scl: bool,
    sda: bool,
    /// The bit taken at SCL's rise, if that rise counted.
    latched: Option<bool>,
    rose: f64,
    counted_rise: f64,
    fell: f64,
    sda_changed: f64,
    started: Option<f64>,
    /// When the bus became free; `None` inside a transfer.
    stopped: Option<f64>,
    awaits_pulse: bool,
    /// Whether the chip pulls SDA low, before and from `output_at`.
    pulls: [bool; 2],
    output_at: f64,
}

impl Default for Serial {
    fn default() -> Self {
        const NEVER: f64 = f64::NEG_INFINITY;
        Self {
            state: State::Idle,
            scl: true,
            sda: true,
            latched: None,
            rose: NEVER,
            counted_rise: NEVER,
            fell: NEVER,
            sda_changed: NEVER,
            started: None,
            stopped: Some(NEVER),
            awaits_pulse: false,
            pulls: [false; 2],
            output_at: NEVER,
        }
    }
}

/// What the interface works with during one stretch of traffic.
pub(crate) struct Context<'a> {
    pub part: &'a Part,
    pub registers: &'a mut Registers,
    pub timing: Timing,
    pub edges: Edges,
    /// The time constant of a line that only a resistor raises, in place of `edges.rise`.
    pub pull_up: Option<f64>,
    /// Where to note when the chip pulls SDA.
    pub pulls: Option<&'a mut Pulls>,
    /// The chip is deaf before this time.
    pub ready_at: f64,
}

impl Serial {
    /// Whether the chip holds SDA low.
    pub fn pulls_sda(&self, at: f64) -> bool {
        self.pulls[usize::from(at >= self.output_at)]
    }

    /// Takes the master's spans from a time on, and returns what the master reads.
    pub fn play(&mut self, context: &mut Context<'_>, start: f64, spans: &[Span]) -> Vec<bool> {
        let mut samples = Vec::new();
        for event in self.events(context, start, spans) {
            match event.what {
                What::Sample(master) => samples.push(master && !self.pulls_sda(event.at)),
                What::Scl(true) => self.rise(context, event.at),
                What::Scl(false) => self.fall(context, event.at),
                What::Sda(level) => self.data(context, event, level),
            }
            if let Some(pulls) = &mut context.pulls
                && pulls.last().is_some_and(|(_, low)| *low != self.pulls[1])
                // A change that was still to come is called off.
                && pulls.pop_if(|(at, _)| *at > event.at).is_none()
            {
                pulls.push((self.output_at, self.pulls[1]));
            }
        }
        samples
    }

    /// The edges that pass the input thresholds and the spike filter, in the order they are seen.
    fn events(&self, context: &Context<'_>, start: f64, spans: &[Span]) -> Vec<Event> {
        let (part, edges) = (context.part, context.edges);
        let mut lines: [(bool, Vec<Event>); 2] = [(self.scl, Vec::new()), (self.sda, Vec::new())];
        let mut samples = Vec::new();
        let mut now = start;
        for span in spans {
            for (is_sda, ((seen, events), driven)) in
                [false, true].into_iter().zip(lines.iter_mut().zip([span.scl, span.sda]))
            {
                let volts = if driven { edges.high } else { edges.low };
                let level = if *seen { volts > part.falling } else { volts >= part.rising };
                if level == *seen {
                    continue;
                }
                *seen = level;
                // An edge is a straight line that covers 40 % of VDD in its rise or fall time.
                let lag = match (level, context.pull_up) {
                    (true, Some(time_constant)) => rise_delay(time_constant, part.rising),
                    (true, None) => (part.rising - 0.5) * edges.rise / 0.4,
                    (false, _) => (0.5 - part.falling) * edges.fall / 0.4,
                };
                let at_pin = now + lag;
                if events.pop_if(|last| at_pin - last.at_pin < context.timing.spike).is_none() {
                    events.push(match is_sda {
                        true => Event {
                            at: at_pin - context.timing.data_hold,
                            at_pin,
                            what: What::Sda(level),
                        },
                        false => Event { at: at_pin, at_pin, what: What::Scl(level) },
                    });
                }
            }
            now += span.seconds;
            if span.sample {
                samples.push(Event { at: now, at_pin: now, what: What::Sample(span.sda) });
            }
        }
        let [(_, scl), (_, sda)] = lines;
        let mut events = [samples, scl, sda].concat();
        events.sort_by(|a, b| a.at.total_cmp(&b.at));
        events
    }

    fn drive(&mut self, context: &Context<'_>, at: f64, low: bool) {
        self.pulls = [self.pulls_sda(at), low];
        self.output_at = at + context.timing.output_delay;
    }

    fn lose_transfer(&mut self, context: &Context<'_>, at: f64) {
        self.state = State::Idle;
        self.drive(context, at, false);
    }

    fn rise(&mut self, context: &Context<'_>, at: f64) {
        let timing = &context.timing;
        (self.scl, self.rose) = (true, at);
        if !(timing.low - ROUNDING..=context.part.bus_timeout).contains(&(at - self.fell))
            || context.edges.rise > timing.rise
        {
            self.lose_transfer(context, at);
        }
        self.latched = (at - self.counted_rise >= timing.period - ROUNDING).then(|| {
            self.counted_rise = at;
            let settled = at - self.sda_changed >= timing.data_setup - ROUNDING;
            (self.sda == settled) && !self.pulls_sda(at)
        });
    }

    fn fall(&mut self, context: &mut Context<'_>, at: f64) {
        let timing = context.timing;
        (self.scl, self.fell, self.awaits_pulse) = (false, at, false);
        let hasty_start =
            self.started.take().is_some_and(|start| at - start < timing.start_hold - ROUNDING);
        if hasty_start
            || at - self.rose < timing.high - ROUNDING
            || context.edges.fall > timing.fall
        {
            self.lose_transfer(context, at);
        }
        if let Some(bit) = self.latched.take() {
            self.clock(context, at, bit);
        }
    }

    fn data(&mut self, context: &mut Context<'_>, event: Event, level: bool) {
        let (part, timing, at) = (context.part, context.timing, event.at_pin);
        (self.sda, self.sda_changed) = (level, at);
        if !self.scl || self.pulls_sda(event.at) {
            return;
        }
        if level {
            if at - self.rose >= timing.stop_setup - ROUNDING {
                (self.state, self.latched, self.stopped) = (State::Idle, None, Some(at));
                self.awaits_pulse = part.has(Quirk::NeedsPulse)
                    || (self.started.is_some() && part.has(Quirk::EmptyTransfer));
                context.registers.stop(part);
            }
            return;
        }
        let recognised = match self.stopped.take() {
            Some(stop) => {
                at - stop.max(self.rose) >= timing.bus_free - ROUNDING && !self.awaits_pulse
            }
            None => at - self.rose >= timing.start_setup - ROUNDING && !part.has(Quirk::NoRestart),
        };
        if recognised && at >= context.ready_at {
            self.state = State::Receive { address: true, bits: 0, count: 0 };
            (self.latched, self.started, self.counted_rise) = (None, Some(at), f64::NEG_INFINITY);
        }
    }

    /// One whole clock pulse has ended.
    fn clock(&mut self, context: &mut Context<'_>, at: f64, bit: bool) {
        let (part, registers) = (context.part, &mut *context.registers);
        let receive = State::Receive { address: false, bits: 0, count: 0 };
        let mut locked = false;
        self.state = match self.state {
            State::Idle => State::Idle,
            State::Receive { address, bits, count } => {
                let (bits, count) = (bits << 1 | u8::from(bit), count + 1);
                match (address, count) {
                    (true, 8) if part.answers(bits >> 1, bit) => {
                        registers.begin(part);
                        State::Acknowledge { read: bit }
                    }
                    (true, 8) => State::Idle,
                    (false, 8) => match registers.write(part, bits) {
                        true => State::Acknowledge { read: false },
                        false => State::PassOver,
                    },
                    _ => {
                        if !address {
                            registers.write_part(part, bits, count);
                        }
                        State::Receive { address, bits, count }
                    }
                }
            }
            State::Acknowledge { read: false } | State::PassOver => receive,
            State::Acknowledge { read: true } => {
                State::Send { byte: registers.peek(part), count: 0 }
            }
            State::Send { byte, count: 7 } => {
                locked = byte == 0 && part.has(Quirk::BusLock);
                State::AwaitAcknowledge
            }
            State::Send { byte, count } => State::Send { byte, count: count + 1 },
            State::AwaitAcknowledge => {
                registers.read_done(part);
                if bit { State::Idle } else { State::Send { byte: registers.peek(part), count: 0 } }
            }
        };
        let low = match self.state {
            State::Acknowledge { .. } => true,
            State::Send { byte, count } => byte << count & 0x80 == 0,
            _ => locked,
        };
        self.drive(context, at, low);
    }
}

//! A product's bus traffic, ready to be played: from a capture, or from a list of transfers.

use lcdrig_bench::wave::{Op, Span};
use lcdrig_signal::Trace;
use lcdrig_signal::i2c::{self, End, State, Transfer};
use lcdrig_spec::case::{Byte, Token};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::listing::{Entry, LONGEST_GAP};

use crate::family::{ExpectedState, hazards, write};

/// The most edges in a capture that is to be played.
const MOST_EDGES: usize = 2_000_000;
/// The sample interval of a capture that has none, in seconds. It keeps any clock at 100 kHz or below.
const SLOW_SAMPLE: f64 = 5e-6;
/// A longer rest on a free bus is a pause between two bursts, in seconds.
const LONGEST_REST: f64 = 1e-3;

/// Traffic up to a STOP.
#[derive(Debug, Clone, Default)]
pub(super) struct Burst {
    /// The seconds to wait before it.
    pub pause: f64,
    pub ops: Vec<Op>,
    /// The master's own edges, if they were captured. Each clock of a byte or a bit samples SDA.
    pub spans: Vec<Span>,
}

/// What a product's master put on the bus.
#[derive(Debug, Clone)]
pub struct Recording {
    pub(super) bursts: Vec<Burst>,
    /// The seconds between the samples of a capture.
    pub(super) interval: Option<f64>,
}

impl Recording {
    /// From a list of transfers, whose words such as `W` stand for this chip.
    pub fn of_listing(chip: &Chip, entries: &[Entry]) -> Self {
        let (mut state, mut bursts, mut pause) = (ExpectedState::reset(chip), Vec::new(), 0.0);
        for entry in entries {
            match entry {
                Entry::Wait(time) => pause += time.0,
                Entry::Traffic(script) => {
                    let ops = state.resolve(script);
                    ops.iter().for_each(|op| _ = state.apply(*op));
                    let burst = |ops: &[Op]| Burst {
                        pause: std::mem::take(&mut pause),
                        ops: ops.to_vec(),
                        spans: Vec::new(),
                    };
                    bursts.extend(ops.split_inclusive(|op| *op == Op::Stop).map(burst));
                }
            }
        }
        Self { bursts, interval: None }
    }

    /// From transfers that another program decoded. No pause is played shorter than it was.
    pub fn of_transfers(transfers: &[Transfer]) -> Self {
        let (mut bursts, mut last_time) = (Vec::new(), None);
        for joined in transfers.split_inclusive(|transfer| transfer.end != End::Restart) {
            let mut ops = Vec::new();
            for transfer in joined {
                ops.extend([Op::Start, write(transfer.address << 1 | u8::from(transfer.read))]);
                if transfer.read {
                    ops.extend(transfer.data_acks.iter().map(|&ack| Op::Read { ack }));
                    // A part that is left in the middle of a read holds the bus.
                    ops.extend(transfer.data.is_empty().then_some(Op::Read { ack: false }));
                } else {
                    ops.extend(transfer.data.iter().copied().map(write));
                }
            }
            ops.push(Op::Stop);
            let gap = joined[0].time.zip(last_time).map(|(now, last): (f64, f64)| now - last);
            let pause = gap.map_or(0.0, |gap| gap.clamp(0.0, LONGEST_GAP));
            bursts.push(Burst { pause, ops, spans: Vec::new() });
            last_time = joined.last().and_then(|last| last.end_time.or(last.time));
        }
        Self { bursts, interval: None }
    }

    /// From a capture. No time in it is played shorter than it can have been.
    pub fn of_capture(scl: &Trace, sda: &Trace) -> Result<Self, String> {
        let states = i2c::states(scl, sda, MOST_EDGES)
            .ok_or(format!("the capture has more than {MOST_EDGES} edges\nexport only the part that sets the display up"))?;
        let interval = scl.timebase().map_or(SLOW_SAMPLE, |timebase| timebase.interval);
        let mut master = Master { interval, driven: true, ..Master::default() };
        // A cell runs from one fall of SCL to the next.
        for (index, cell) in states.chunk_by(|before, after| !before.scl || after.scl).enumerate() {
            master.cell(cell, index == 0);
        }
        master.cut();
        master.end_burst();
        Ok(Self { bursts: master.bursts, interval: Some(interval) })
    }

    /// Whether it holds a whole address byte.
    pub fn has_transfers(&self) -> bool {
        self.ops().windows(2).any(|pair| matches!(pair, [Op::Start, Op::Write { .. }]))
    }

    /// What it relies on that another maker's part may not do, a sentence each.
    pub fn hazards(&self, chip: &Chip) -> Vec<String> {
        hazards(chip, &self.ops())
    }

    /// Its whole transfers, all marked as acknowledged. If it has any pause, their times add up the pauses.
    pub fn transfers(&self) -> Vec<Transfer> {
        let (mut now, mut all) = (0.0, Vec::new());
        let is_timed = self.bursts.iter().any(|burst| burst.pause > 0.0);
        for burst in &self.bursts {
            now += burst.pause;
            let time = is_timed.then_some(now);
            all.extend(transfers_in(&burst.ops).map(|one| Transfer {
                time,
                end_time: time,
                ..one
            }));
        }
        all
    }

    pub(super) fn ops(&self) -> Vec<Op> {
        self.bursts.iter().flat_map(|burst| burst.ops.iter().copied()).collect()
    }
}

/// The whole transfers in a list, all marked as acknowledged. A read has no bytes, as they are the
/// chip's. `None` if the list has words such as `W`, and no chip is given to spell them out.
pub fn listed_transfers(chip: Option<&Chip>, entries: &[Entry]) -> Option<Vec<Transfer>> {
    let literal = |token: &Token| match *token {
        Token::Start => Some(Op::Start),
        Token::Write { byte: Byte::Literal(byte), hold } => Some(Op::Write { byte, hold }),
        Token::Write { .. } => None,
        Token::Stop => Some(Op::Stop),
        Token::Read { .. } | Token::Clocks(_) | Token::Low => Some(Op::Low),
    };
    let scripts = entries.iter().filter_map(|entry| {
        if let Entry::Traffic(script) = entry { Some(&script.0) } else { None }
    });
    let ops = match chip {
        Some(chip) => Recording::of_listing(chip, entries).ops(),
        None => scripts.flatten().map(literal).collect::<Option<_>>()?,
    };
    Some(transfers_in(&ops).collect())
}

fn transfers_in(ops: &[Op]) -> impl Iterator<Item = Transfer> {
    let transfer = |message: &[Op]| {
        let mut bytes = message
            .iter()
            .map_while(|op| if let Op::Write { byte, .. } = op { Some(*byte) } else { None });
        let (first, data) = (bytes.next()?, bytes.collect::<Vec<_>>());
        Some(Transfer {
            time: None,
            address: first >> 1,
            read: first & 1 == 1,
            ack: true,
            data_acks: vec![true; data.len()],
            data,
            end: if message.contains(&Op::Stop) { End::Stop } else { End::Restart },
            end_time: None,
        })
    };
    ops.split(|op| *op == Op::Start).skip(1).filter_map(transfer)
}

/// Takes the master's share out of a recorded SDA, on which the chip of that day drove too.
#[derive(Default)]
struct Master {
    interval: f64,
    bursts: Vec<Burst>,
    burst: Burst,
    /// The bytes since a START; `None` on a free bus.
    bytes: Option<usize>,
    reading: bool,
    bits: Vec<bool>,
    /// The level at which the master last drove SDA.
    driven: bool,
}

impl Master {
    fn push(&mut self, scl: bool, sda: bool, seconds: f64, sample: bool) {
        self.driven = sda;
        self.burst.spans.push(Span { scl, sda, seconds: seconds.min(LONGEST_GAP), sample });
    }

    fn cell(&mut self, cell: &[State], first: bool) {
        let high = cell.iter().position(|state| state.scl).unwrap_or(cell.len());
        if self.bytes.is_some() && high + 1 == cell.len() {
            return self.bit(cell);
        }
        if self.bytes.is_none() && high > 0 {
            self.burst.ops.push(Op::Low);
        }
        if first {
            // The bench's bus is free. A capture that opens with SDA low under a high SCL was triggered by a START.
            self.push(true, true, 10e-6, false);
            self.push(cell[0].scl, true, 5e-6, false);
        }
        for (index, state) in cell.iter().enumerate() {
            let mut seconds = state.samples * self.interval;
            if index > high || (first && state.scl && !state.sda) {
                self.cut();
                self.bytes = (!state.sda).then_some(0);
                self.burst.ops.push(if state.sda { Op::Stop } else { Op::Start });
            }
            if state.scl && state.sda && self.bytes.is_none() && (index > high || first) {
                // The STOP's own edge stays in its burst.
                self.push(true, true, seconds.min(LONGEST_REST), false);
                self.end_burst();
                self.burst.pause = (seconds - LONGEST_REST).clamp(0.0, LONGEST_GAP);
                seconds = 0.0;
            }
            self.push(state.scl, state.sda, seconds, false);
        }
    }

    /// One clock inside a transfer. Where it is the chip's turn, the master lets go of SDA.
    fn bit(&mut self, cell: &[State]) {
        let chips_turn = (self.reading && self.bytes > Some(0)) != (self.bits.len() == 8);
        for (index, state) in cell.iter().enumerate() {
            let mut seconds = state.samples * self.interval;
            if chips_turn && index == 0 {
                self.push(false, self.driven, seconds / 4.0, false);
                seconds *= 0.75;
            }
            self.push(state.scl, state.sda || chips_turn, seconds, state.scl);
        }
        self.bits.push(self.driven);
        if let [bits @ .., acknowledge] = &self.bits[..]
            && bits.len() == 8
        {
            let byte = bits.iter().fold(0, |byte, bit| byte << 1 | u8::from(*bit));
            let address = self.bytes == Some(0);
            self.burst.ops.push(match self.reading && !address {
                true => Op::Read { ack: !acknowledge },
                false => Op::Write { byte, hold: false },
            });
            self.reading = if address { byte & 1 == 1 } else { self.reading };
            self.bytes = self.bytes.map(|bytes| bytes + 1);
            self.bits.clear();
        }
    }

    /// Lists the bits of a byte that was never finished.
    fn cut(&mut self) {
        self.burst.ops.extend(self.bits.drain(..).map(Op::Bit));
    }

    fn end_burst(&mut self) {
        if !self.burst.ops.is_empty() {
            self.bursts.push(std::mem::take(&mut self.burst));
        }
    }
}

//! Bus traffic with the part, through whichever master can play it.

use lcdrig_bench::wave::{self, Op, Seen, Timing};
use lcdrig_bench::{BenchError, Message, Reply};
use lcdrig_spec::Address;
use lcdrig_spec::case::{Need, Send};
use lcdrig_spec::chip::{Feature, Property};
use lcdrig_spec::registers::{Settings, Switch};

use super::{Dut, StepError, StepResult, present};
use crate::family::{self, Meaning, reads, write};
use crate::judge::Traffic;

/// Recovery gives up after twice the clocks that it should ever need.
const MOST_RECOVERY_CLOCKS: u32 = 18;
/// The seconds of free bus between transfers that are played together. It is twenty times the
/// tBUF of standard mode, so that a part which misses that limit fails only the cases about it.
const BETWEEN_TRANSFERS: f64 = 100e-6;

/// How traffic is played.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Playback {
    /// Timing other than the bench's usual.
    pub timing: Option<Timing>,
    /// Whether SCL is pulled low after each STOP, if not as the datasheet asks.
    pub pulse: Option<bool>,
}

impl Dut<'_> {
    /// Plays traffic, follows it in the expected state, and logs it.
    pub fn exchange(&mut self, ops: &[Op], playback: Playback) -> Result<Traffic, BenchError> {
        let ops = self.with_pulses(ops, playback.pulse);
        self.follow(&ops, playback.timing.is_some(), |dut| {
            let usual = Timing::at(dut.board.master.rate);
            let whole =
                transfers(&ops).filter(|_| playback.timing.is_none() && !dut.lines.is_busy());
            let timing = match whole {
                None => playback.timing.unwrap_or(usual),
                Some(transfers) if transfers.len() > 1 && dut.joins_transfers() => {
                    Timing { t_buf: usual.t_buf.max(BETWEEN_TRANSFERS), ..usual }
                }
                Some(transfers) => return dut.send_whole(&transfers),
            };
            let wave = dut.lines.wave(&ops, timing);
            Ok(wave::answers(&ops, &present(&mut dut.bench.edges, Need::Edges)?.play(&wave)?))
        })
    }

    /// A master that times its edges plays several transfers in one exchange with the host. On a
    /// shared bus they go singly, so that the bench's guard sees each address.
    fn joins_transfers(&self) -> bool {
        self.board.master.tick.is_some() && self.board.bus.others.is_empty()
    }

    /// The traffic with an SCL pulse after each STOP, if that is asked for or the datasheet needs it.
    pub(super) fn with_pulses(&self, ops: &[Op], pulse: Option<bool>) -> Vec<Op> {
        let pulse =
            pulse.unwrap_or(self.chip.has(Feature::StopPulse)) && self.bench.edges.is_some();
        ops.iter()
            .flat_map(|&op| [Some(op), (pulse && op == Op::Stop).then_some(Op::Pulse)])
            .flatten()
            .collect()
    }

    /// Does all that goes with some traffic, and leaves the sending to `play`.
    pub fn follow(
        &mut self,
        ops: &[Op],
        odd_timing: bool,
        play: impl FnOnce(&mut Self) -> Result<Vec<Seen>, BenchError>,
    ) -> Result<Traffic, BenchError> {
        let mut stays_input = self.expected.takes_vlcd();
        let mut expected = Vec::new();
        for &op in ops {
            expected.push(match self.expected.apply(op) {
                Meaning::Fetched(_, byte) => byte,
                _ => None,
            });
            stays_input &= self.expected.takes_vlcd();
        }
        // Odd timing may garble a command into one that makes the shared pin an output.
        if self.chip.has(Feature::SharedVlcd) && (!stays_input || odd_timing) {
            self.release_vlcd()?;
        }
        self.owes_pulse = self.chip.has(Feature::StopPulse) && ops.last() == Some(&Op::Stop);
        let time = self.seconds();
        let events = ops
            .iter()
            .zip(play(self)?)
            .zip(expected)
            .map(|((op, seen), expected)| (*op, seen, expected));
        let traffic = Traffic { events: events.collect() };
        self.log.push((time, traffic.text()));
        Ok(traffic)
    }

    /// With no pull-up, or a short to ground, every byte would look acknowledged.
    pub fn expect_idle_bus(&mut self) -> Result<(), BenchError> {
        let text =
            "SCL or SDA stays low on an idle bus\ncheck the pull-ups; `lcdrig doctor` tells more";
        match self.bench.master.idle_levels()? {
            Some([true, true]) | None => Ok(()),
            Some(_) => Err(BenchError(text.to_owned())),
        }
    }

    /// An ordinary master cannot say which byte was refused, so a refusal is put on the first.
    fn send_whole(&mut self, transfers: &[(&[Op], Vec<Message>)]) -> Result<Vec<Seen>, BenchError> {
        let mut seen = Vec::new();
        for (ops, messages) in transfers {
            match self.bench.master.transfer(messages)? {
                Reply::Refused => seen.extend(
                    (0..ops.len()).map(|at| if at == 1 { Seen::Ack(false) } else { Seen::Nothing }),
                ),
                Reply::Done(bytes) => {
                    let mut bytes = bytes.into_iter();
                    for op in *ops {
                        seen.push(match op {
                            Op::Write { .. } => Seen::Ack(true),
                            Op::Read { .. } => {
                                Seen::Byte(bytes.next().ok_or(BenchError(
                                    "the master read too few bytes".to_owned(),
                                ))?)
                            }
                            _ => Seen::Nothing,
                        });
                    }
                }
            }
        }
        Ok(seen)
    }

    /// Plays traffic that a good part acknowledges in full.
    pub fn send_acknowledged(&mut self, ops: &[Op]) -> StepResult<Traffic> {
        // The case's own traffic may have left out the pulse, and the harness must not suffer for it.
        let pulse = (self.owes_pulse && self.bench.edges.is_some()).then_some(Op::Pulse);
        let ops: Vec<Op> = pulse.into_iter().chain(ops.iter().copied()).collect();
        let traffic = self.exchange(&ops, Playback::default())?;
        match traffic.acknowledged() {
            true => Ok(traffic),
            false => Err(StepError::Refused(traffic.text())),
        }
    }

    /// Writes the contents of every RAM address.
    pub fn fill(&mut self, image: &[u8]) -> StepResult<()> {
        let fill = family::of(self.chip).fill(self.chip, self.expected.layout(), image);
        for bytes in &fill.transfers {
            self.send_acknowledged(&self.write_ops(bytes))?;
        }
        if let Some(bytes) = &fill.overrun {
            self.exchange(&self.write_ops(bytes), Playback::default())?;
        }
        Ok(())
    }

    /// Sets every bit of the RAM that the present duty uses.
    pub fn light_every_pixel(&mut self) -> StepResult<()> {
        self.fill(&vec![0xFF; self.expected.layout().bytes.into()])
    }

    /// One write transfer to the part.
    pub fn write_ops(&self, bytes: &[u8]) -> Vec<Op> {
        let body =
            [self.chip.address.byte(false)].into_iter().chain(bytes.iter().copied()).map(write);
        [Op::Start].into_iter().chain(body).chain([Op::Stop]).collect()
    }

    /// One write transfer to RAM, or with no data just to its pointer.
    pub fn ram_ops(&self, address: u8, data: &[u8]) -> Vec<Op> {
        self.write_ops(&[&family::of(self.chip).point_at(self.chip, address), data].concat())
    }

    /// A read in the style that the datasheet documents.
    pub fn read_ops(&self, address: u8, count: usize) -> StepResult<Vec<Op>> {
        if !self.chip.is(Property::Readable) {
            return Err(StepError::Unreadable);
        }
        let mut ops = self.ram_ops(address, &[]);
        ops.pop_if(|_| self.chip.has(Feature::RestartRead));
        ops.extend(
            [Op::Start, write(self.chip.address.byte(true))]
                .into_iter()
                .chain(reads(count, false))
                .chain([Op::Stop]),
        );
        Ok(ops)
    }

    /// The transfers that hold the given settings, one command each.
    pub fn command_ops(&self, given: Settings) -> Vec<Op> {
        family::commands(self.chip, given, self.expected.settings)
            .iter()
            .flat_map(|bytes| self.write_ops(bytes))
            .collect()
    }

    /// Clocks until SDA is free and sends a STOP. Returns the clocks, or `None` if it stays low.
    pub fn recover(&mut self) -> Result<Option<u32>, BenchError> {
        let free = |traffic: Traffic| {
            traffic.events.last().is_some_and(|(_, seen, _)| *seen == Seen::Level(true))
        };
        let mut clocks = Some(0);
        let mut ops = &[Op::Peek][..];
        while let Some(count) = clocks
            && !free(self.exchange(ops, Playback::default())?)
        {
            clocks = (count < MOST_RECOVERY_CLOCKS).then_some(count + 1);
            ops = &[Op::Bit(true), Op::Peek];
        }
        self.exchange(&[Op::Stop], Playback::default())?;
        Ok(clocks)
    }

    /// Plays a `send` step.
    pub fn send(&mut self, send: &Send) -> Result<Traffic, BenchError> {
        let mut ops = self.expected.resolve(&send.traffic);
        if let Some(clocks) = send.cut_after {
            ops = cut(&ops, clocks.0 as usize);
        }
        let playback = Playback {
            timing: send.rate.map(Timing::at),
            pulse: send.stop_pulse.map(|pulse| pulse == Switch::On),
        };
        self.exchange(&ops, playback)
    }
}

/// The traffic up to and including a clock.
fn cut(ops: &[Op], mut clocks: usize) -> Vec<Op> {
    let mut kept = Vec::new();
    for &op in ops {
        let (length, byte) = match op {
            Op::Write { byte, .. } => (9, byte),
            Op::Read { .. } => (9, 0xFF),
            Op::Bit(_) => (1, 0),
            _ => (0, 0),
        };
        if clocks < length.max(1) {
            kept.extend((0..clocks).map(|bit| Op::Bit(byte << bit & 0x80 != 0)));
            break;
        }
        kept.push(op);
        clocks -= length;
    }
    kept
}

/// The traffic as whole transfers, if an ordinary master can play it.
fn transfers(ops: &[Op]) -> Option<Vec<(&[Op], Vec<Message>)>> {
    let message = |ops: &[Op]| {
        let (&Op::Write { byte: first, hold: false }, body) = ops.split_first()? else {
            return None;
        };
        let address = Address::of_byte(first);
        if first & 1 == 1 {
            return (!body.is_empty() && body.iter().copied().eq(reads(body.len(), false)))
                .then_some(Message::Read(address, body.len()));
        }
        let byte = |op: &Op| match op {
            Op::Write { byte, hold: false } => Some(*byte),
            _ => None,
        };
        Some(Message::Write(address, body.iter().map(byte).collect::<Option<_>>()?))
    };
    ops.split_inclusive(|op| *op == Op::Stop)
        .map(|transfer| match transfer {
            [Op::Start, inner @ .., Op::Stop] => Some((
                transfer,
                inner.split(|op| *op == Op::Start).map(message).collect::<Option<_>>()?,
            )),
            _ => None,
        })
        .collect()
}

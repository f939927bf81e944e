//! Plays recorded traffic as faithfully as a bench's master can.

use lcdrig_bench::BenchError;
use lcdrig_bench::wave::{Op, Seen, Timing, Wave};
use lcdrig_spec::Address;
use lcdrig_spec::case::Need;
use lcdrig_spec::quantity::Seconds;

use super::recording::{Burst, Recording};
use crate::dut::{Dut, Playback, present};
use crate::family::{ExpectedState, Meaning};
use crate::judge::Traffic;

/// Bursts with no pause between them are played as one wave, up to about this many spans.
const SPANS_IN_A_WAVE: usize = 2000;
/// Samples that are this many seconds apart show every limit of the timing tables.
const FINE_SAMPLE: f64 = 50e-9;
/// The master sends only what was recorded, and so no SCL pulse of its own.
const AS_RECORDED: Playback = Playback { timing: None, pulse: Some(false) };

/// Returns all that was sent and answered, and a sentence on each thing that was not played as recorded.
pub(super) fn play(
    dut: &mut Dut<'_>,
    recording: &Recording,
) -> Result<(Traffic, Vec<String>), BenchError> {
    let (board, edges) = (dut.board, dut.board.has(Need::Edges));
    let is_foreign = |burst: &&Burst| {
        let foreign = |pair: &[Op]| matches!(pair, [Op::Start, Op::Write { byte, .. }] if board.bus.others.contains(&Address::of_byte(*byte)));
        burst.ops.windows(2).any(foreign)
    };
    let mut notes = Vec::new();
    if let left_out @ 1.. = recording.bursts.iter().filter(is_foreign).count() {
        notes.push(format!("{left_out} transfers were left out, because they are for other devices on the bench's bus."));
    }
    let mut joined: Vec<Burst> = Vec::new();
    for burst in recording.bursts.iter().filter(|burst| !is_foreign(burst)) {
        match joined
            .last_mut()
            .filter(|last| burst.pause == 0.0 && (1..SPANS_IN_A_WAVE).contains(&last.spans.len()))
        {
            Some(last) => {
                last.ops.extend(&burst.ops);
                last.spans.extend(&burst.spans);
            }
            None => joined.push(burst.clone()),
        }
    }

    let (mut all, mut simplified) = (Traffic::default(), false);
    for burst in &joined {
        dut.wait(Seconds(burst.pause))?;
        let traffic = match (edges, burst.spans.is_empty()) {
            (true, false) => as_captured(dut, burst)?,
            (true, true) => {
                // Only single edges go on after a refused byte.
                let goes_on = until_refused(dut.expected.clone(), &burst.ops) != burst.ops;
                let timing = goes_on.then(|| Timing::at(board.master.rate));
                dut.exchange(&burst.ops, Playback { timing, ..AS_RECORDED })?
            }
            (false, _) => {
                let ops = until_refused(dut.expected.clone(), &whole_transfers(&burst.ops));
                simplified |= ops != burst.ops;
                dut.exchange(&ops, AS_RECORDED)?
            }
        };
        all.events.extend(traffic.events);
    }
    let captured = recording.interval.is_some();
    if simplified || (captured && !edges) {
        notes.push("This master sends only whole transfers at its own rate, so the driver's timing and odd habits were not tried.".to_owned());
    } else if !captured {
        notes.push(
            "The traffic carries no bus timing, so it was played at the bench's own rate."
                .to_owned(),
        );
    } else if board.master.tick.is_none() {
        notes.push("This master keeps the order of the edges, but not their timing.".to_owned());
    } else if let Some(interval) = recording.interval.filter(|interval| *interval > FINE_SAMPLE) {
        notes.push(format!(
            "Each time was played up to {} longer than it was, for the capture's sampling.",
            Seconds(2.0 * interval)
        ));
    }
    Ok((all, notes))
}

fn as_captured(dut: &mut Dut<'_>, burst: &Burst) -> Result<Traffic, BenchError> {
    dut.follow(&burst.ops, true, |dut| {
        let timing = Timing::at(dut.board.master.rate);
        // The wave is the recorded one. Compiling another only keeps track of whether the bus is free.
        dut.lines.wave(&burst.ops, timing);
        let wave = Wave { spans: burst.spans.clone(), timing };
        let mut levels = present(&mut dut.bench.edges, Need::Edges)?.play(&wave)?.into_iter();
        let mut bits = |count| {
            levels.by_ref().take(count).fold(0u16, |bits, level| bits << 1 | u16::from(level))
        };
        let answer = |op: &Op| match op {
            Op::Write { .. } => Seen::Ack(bits(9) & 1 == 0),
            Op::Read { .. } => Seen::Byte((bits(9) >> 1) as u8),
            Op::Bit(_) => Seen::Level(bits(1) == 1),
            _ => Seen::Nothing,
        };
        Ok(burst.ops.iter().map(answer).collect())
    })
}

/// Ends each transfer at its first byte for another chip of a cascade. The part refuses that byte, and
/// an ordinary master then stops, so the bytes after it do not move the part's pointer.
fn until_refused(mut state: ExpectedState<'_>, ops: &[Op]) -> Vec<Op> {
    let mut is_refused = false;
    let is_sent = |op: &Op| {
        if is_refused && *op != Op::Stop {
            return false;
        }
        is_refused = matches!(state.apply(*op), Meaning::Elsewhere);
        true
    };
    ops.iter().copied().filter(is_sent).collect()
}

/// What an ordinary master can send of some traffic: whole messages, with a STOP after any read.
fn whole_transfers(ops: &[Op]) -> Vec<Op> {
    let mut whole = Vec::new();
    for message in ops.split(|op| *op == Op::Start).skip(1) {
        let bytes: Vec<Op> = message
            .iter()
            .copied()
            .take_while(|op| matches!(op, Op::Write { .. } | Op::Read { .. }))
            .collect();
        let reads = matches!(bytes.first(), Some(Op::Write { byte, .. }) if byte & 1 == 1);
        if let [Op::Write { .. }, _, ..] = bytes[..] {
            whole.push(Op::Start);
            whole.extend(bytes.iter().enumerate().map(|(at, op)| match *op {
                _ if reads && at > 0 => Op::Read { ack: at + 1 < bytes.len() },
                Op::Write { byte, .. } => Op::Write { byte, hold: false },
                _ => Op::Write { byte: 0xFF, hold: false },
            }));
        }
        if (reads || message.contains(&Op::Stop)) && whole.last().is_some_and(|op| *op != Op::Stop)
        {
            whole.push(Op::Stop);
        }
    }
    whole.extend(whole.last().filter(|op| **op != Op::Stop).map(|_| Op::Stop));
    whole
}

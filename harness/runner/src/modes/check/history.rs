//! What a recorded bus told the chip, and when.

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_signal::Trace;
use lcdrig_signal::i2c::{Decoded, End, Transfer};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::registers::Duty;

use super::excerpt::span;
use super::in_force::InForce;
use crate::family::{ExpectedState, Meaning, write};
use crate::judge::ack;

/// The bits of a byte that was cut short are not listed, so it may have had this many.
const MOST_CUT_BITS: usize = 7;

/// A decoded bus, and how far it can be relied on.
pub(super) struct RecordedBus<'a> {
    pub decoded: &'a Decoded,
    /// Why the chip may have received other bits than were decoded.
    pub unsure: Option<&'static str>,
    /// Whether the samples are too far apart to decode.
    pub misses_clocks: bool,
    /// Whether the master keeps the datasheet's rules.
    pub keeps_rules: bool,
    /// When the recording of the bus ends, in seconds.
    pub end: Option<f64>,
    /// When it begins.
    start: f64,
    /// When a byte was cut short, rising.
    cuts: Vec<f64>,
}

/// A time in which no transfer can have changed the display.
pub(super) struct Epoch<'c> {
    /// When the last change ended.
    pub from: f64,
    /// When the next one began, or infinity.
    pub to: f64,
    pub expected: ExpectedState<'c>,
    /// The index of the transfer that began it.
    pub transfer: Option<usize>,
    /// The transfers so far that may have changed RAM.
    pub writes: usize,
    /// Those of them that may have changed any byte of it.
    pub blind_writes: usize,
}

impl<'a> RecordedBus<'a> {
    pub fn new(chip: &Chip, scl: &Trace, decoded: &'a Decoded) -> Self {
        let of_kind = |kind| decoded.anomalies.iter().filter(move |anomaly| anomaly.kind == kind);
        let has = |kind| of_kind(kind).next().is_some();
        let is_coarse = scl.timebase().is_some() && decoded.timing.f_scl.is_none();
        let misses_clocks =
            is_coarse && ["partial-byte", "short-ack", "no-address"].into_iter().any(has);
        let unsure = if has("weak-level") {
            Some("a bus line stays between its thresholds, so the bytes are in doubt")
        } else if has("glitch") {
            Some("the bus has a glitch, so the part may have received other bytes")
        } else if has("early-data") {
            Some("SDA changes before SCL has fallen, so the part may have seen a START or a STOP")
        } else if misses_clocks {
            Some("the samples seem to miss some clocks, so the bytes are in doubt")
        } else {
            None
        };
        let cuts = of_kind("partial-byte").filter_map(|anomaly| anomaly.time).collect();
        let (start, end) =
            span(scl).map_or((f64::NEG_INFINITY, None), |[start, end]| (start, Some(end)));
        let bus = Self { decoded, unsure, misses_clocks, keeps_rules: true, end, start, cuts };
        Self { keeps_rules: ack::keeps_rules(chip, &bus.answered(0)), ..bus }
    }

    /// Traffic that another program decoded, with its doubt about the bytes.
    pub fn of_decoded(chip: &Chip, decoded: &'a Decoded, unsure: Option<&'static str>) -> Self {
        let (start, cuts) = (f64::NEG_INFINITY, Vec::new());
        let bus = Self {
            decoded,
            unsure,
            misses_clocks: false,
            keeps_rules: true,
            end: None,
            start,
            cuts,
        };
        Self { keeps_rules: ack::keeps_rules(chip, &bus.answered(0)), ..bus }
    }

    fn is_cut(&self, transfer: &Transfer) -> bool {
        let at = |end: f64| self.cuts.binary_search_by(|cut| cut.total_cmp(&end)).is_ok();
        transfer.end_time.is_some_and(at)
    }

    /// The traffic as the master's ops, as far as the decoder lists it.
    pub fn ops(&self) -> Vec<Op> {
        self.events(0, 1).into_iter().map(|(op, _)| op).collect()
    }

    /// Each op and its answer, from the transfer with the index `first` on.
    pub fn answered(&self, first: usize) -> Vec<(Op, Seen)> {
        self.events(first, MOST_CUT_BITS)
    }

    fn events(&self, first: usize, cut_bits: usize) -> Vec<(Op, Seen)> {
        // SCL that is pulled low after a STOP must rise again, which shows as a stray clock.
        let pulses = self.decoded.anomalies.iter().any(|anomaly| anomaly.kind == "stray-clocks");
        let unanswered = |op| (op, Seen::Nothing);
        let mut events = Vec::new();
        for transfer in &self.decoded.transfers[first..] {
            let data = |(&byte, &ack)| match transfer.read {
                true => (Op::Read { ack }, Seen::Byte(byte)),
                false => (write(byte), Seen::Ack(ack)),
            };
            let address = write(transfer.address << 1 | u8::from(transfer.read));
            events.extend([unanswered(Op::Start), (address, Seen::Ack(transfer.ack))]);
            events.extend(transfer.data.iter().zip(&transfer.data_acks).map(data));
            if self.is_cut(transfer) && transfer.end != End::Cut {
                events.extend(std::iter::repeat_n(unanswered(Op::Bit(true)), cut_bits));
            }
            if transfer.end == End::Stop {
                events.extend(
                    [Op::Stop].into_iter().chain(pulses.then_some(Op::Pulse)).map(unanswered),
                );
            }
        }
        events
    }

    /// Applies a transfer, and returns what each of its whole bytes meant.
    fn follow(&self, state: &mut ExpectedState<'_>, transfer: &Transfer) -> Vec<Meaning> {
        if !self.is_cut(transfer) {
            return state.follow(transfer);
        }
        let meanings = state.follow(&Transfer { end: End::Cut, ..transfer.clone() });
        state.stop_within_byte();
        meanings
    }

    /// What is in force at each time. With no mode command in the capture, the duty that the pins
    /// show says how RAM is laid out.
    pub fn in_force<'c>(&self, chip: &'c Chip, shown_duty: Option<Duty>) -> InForce<'c> {
        let own = |transfer: &&Transfer| transfer.ack && transfer.address == chip.address.get();
        let transfers = || self.decoded.transfers.iter().filter(own);
        let mut state = ExpectedState::unknown(chip);
        let mut trial = state.clone();
        let sets_duty = |transfer| {
            trial.follow(transfer);
            trial.settings.duty.is_some()
        };
        if !transfers().any(sets_duty) {
            state.settings.duty = state.settings.duty.or(shown_duty);
        }
        let is_opaque = |meaning: &Meaning| match meaning {
            Meaning::Extra => !chip.has(Feature::OneCommand),
            meaning => *meaning == Meaning::Stored(None),
        };
        let (mut writes, mut blind_writes, mut commands) = (0, 0, Vec::new());
        let (from, to) = (self.start, f64::INFINITY);
        let mut epochs =
            vec![Epoch { from, to, expected: state.clone(), transfer: None, writes, blind_writes }];
        for (index, transfer) in self.decoded.transfers.iter().enumerate().filter(|(_, it)| own(it))
        {
            let (settings, ram) = (state.settings, state.ram.bytes);
            let meanings = self.follow(&mut state, transfer);
            let Some((began, from)) = transfer.time.zip(transfer.end_time) else { continue };
            let is_blind =
                meanings.iter().any(is_opaque) || (self.is_cut(transfer) && !transfer.read);
            if is_blind || meanings.iter().any(|meaning| meaning.settings().is_some()) {
                commands.push([began, from]);
            }
            blind_writes += usize::from(is_blind);
            writes += usize::from(is_blind || ram != state.ram.bytes);
            if is_blind || (settings, ram) != (state.settings, state.ram.bytes) {
                epochs.last_mut().into_iter().for_each(|last| last.to = began);
                epochs.push(Epoch {
                    from,
                    to,
                    expected: state.clone(),
                    transfer: Some(index),
                    writes,
                    blind_writes,
                });
            }
        }
        InForce { chip, epochs, commands }
    }
}

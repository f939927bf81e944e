//! What a recorded bus told the chip, and when.

use lcdrig_bench::wave::Op;
use lcdrig_signal::Trace;
use lcdrig_signal::i2c::{Decoded, End, Transfer};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::settings::Duty;

use super::excerpt::span;
use crate::protocol::{Meaning, Shadow};

/// A decoded bus, and how far it can be relied on.
pub(super) struct Traffic<'a> {
    pub decoded: &'a Decoded,
    /// Why the chip may have received other bits than were decoded.
    pub unsure: Option<&'static str>,
    /// Whether the samples are too far apart to decode.
    pub misses_clocks: bool,
    /// When the recording of the bus ends, in seconds.
    pub end: Option<f64>,
    /// When a byte was cut short, rising.
    cuts: Vec<f64>,
}

/// A time in which no transfer can have changed the display.
pub(super) struct Epoch<'c> {
    /// When the last change ended.
    pub from: f64,
    /// When the next one began, or infinity.
    pub to: f64,
    pub told: Shadow<'c>,
}

impl<'a> Traffic<'a> {
    pub fn new(scl: &Trace, decoded: &'a Decoded) -> Self {
        let of_kind = |kind| decoded.anomalies.iter().filter(move |anomaly| anomaly.kind == kind);
        let has = |kind| of_kind(kind).next().is_some();
        let is_coarse = scl.timebase().is_some() && decoded.timing.f_scl.is_none();
        let misses_clocks =
            is_coarse && ["partial-byte", "short-ack", "no-address"].into_iter().any(has);
        let unsure = if has("weak-level") {
            Some("a bus line stays between its thresholds, so the bytes are in doubt")
        } else if misses_clocks {
            Some("the samples seem to miss some clocks, so the bytes are in doubt")
        } else {
            None
        };
        let cuts = of_kind("partial-byte").filter_map(|anomaly| anomaly.time).collect();
        Self { decoded, unsure, misses_clocks, end: span(scl).map(|[_, end]| end), cuts }
    }

    fn is_cut(&self, transfer: &Transfer) -> bool {
        let at = |end: f64| self.cuts.binary_search_by(|cut| cut.total_cmp(&end)).is_ok();
        transfer.end_time.is_some_and(at)
    }

    /// The traffic as the master's ops, as far as the decoder lists it.
    pub fn ops(&self) -> Vec<Op> {
        // SCL that is pulled low after a STOP must rise again, which shows as a stray clock.
        let pulses = self.decoded.anomalies.iter().any(|anomaly| anomaly.kind == "stray-clocks");
        let mut ops = Vec::new();
        for transfer in &self.decoded.transfers {
            let write = |byte| Op::Write { byte, hold: false };
            let data = |(&byte, &ack)| if transfer.read { Op::Read { ack } } else { write(byte) };
            ops.extend([Op::Start, write(transfer.address << 1 | u8::from(transfer.read))]);
            ops.extend(transfer.data.iter().zip(&transfer.data_acks).map(data));
            ops.extend(
                (self.is_cut(transfer) && transfer.end != End::Cut).then_some(Op::Bit(true)),
            );
            if transfer.end == End::Stop {
                ops.extend([Op::Stop].into_iter().chain(pulses.then_some(Op::Pulse)));
            }
        }
        ops
    }

    /// Applies a transfer, and returns what each of its whole bytes meant.
    pub fn follow(&self, shadow: &mut Shadow<'_>, transfer: &Transfer) -> Vec<Meaning> {
        if !self.is_cut(transfer) {
            return shadow.follow(transfer);
        }
        // The bits of the last byte are not listed, so allow for the most that it can have had.
        let meanings = shadow.follow(&Transfer { end: End::Cut, ..transfer.clone() });
        for op in [Op::Bit(true); 7].into_iter().chain([Op::Stop]) {
            shadow.apply(op);
        }
        meanings
    }

    /// The times between changes. With no mode command in the capture, the duty that the pins
    /// show says how RAM is laid out.
    pub fn epochs<'c>(&self, chip: &'c Chip, shown_duty: Option<Duty>) -> Vec<Epoch<'c>> {
        let own = |transfer: &&Transfer| transfer.ack && transfer.address == chip.address.get();
        let transfers = || self.decoded.transfers.iter().filter(own);
        let mut shadow = Shadow::unknown(chip);
        let mut trial = shadow.clone();
        let sets_duty = |transfer| {
            trial.follow(transfer);
            trial.settings.duty.is_some()
        };
        if !transfers().any(sets_duty) {
            shadow.settings.duty = shadow.settings.duty.or(shown_duty);
        }
        let is_opaque = |meaning: &Meaning| match meaning {
            Meaning::Extra => !chip.has(Feature::OneCommand),
            meaning => *meaning == Meaning::Stored(None),
        };
        let mut epochs: Vec<Epoch<'c>> = Vec::new();
        for transfer in transfers() {
            let before = (shadow.settings, shadow.ram);
            let meanings = self.follow(&mut shadow, transfer);
            let may_change = before != (shadow.settings, shadow.ram)
                || meanings.iter().any(is_opaque)
                || (self.is_cut(transfer) && !transfer.read);
            if let Some((began, ended)) = transfer.time.zip(transfer.end_time)
                && may_change
            {
                if let Some(last) = epochs.last_mut() {
                    last.to = began;
                }
                epochs.push(Epoch { from: ended, to: f64::INFINITY, told: shadow.clone() });
            }
        }
        epochs
    }
}

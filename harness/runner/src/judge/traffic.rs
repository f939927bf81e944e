//! Traffic that a case has sent, and the measures that its `expect` steps take of it.

use std::fmt::Write as _;

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Property};

use super::finding::{Behaviour, Finding};
use crate::wording::{hex, list};

/// What was sent and what came back.
#[derive(Debug, Clone, Default)]
pub(crate) struct Traffic {
    /// Each op, its answer, and the byte that it should have read, if that is known.
    pub events: Vec<(Op, Seen, Option<u8>)>,
}

impl Traffic {
    /// Each op with its answer.
    pub fn answered(&self) -> Vec<(Op, Seen)> {
        self.events.iter().map(|&(op, seen, _)| (op, seen)).collect()
    }

    /// The bytes that were read, each with what it should have been.
    pub fn reads(&self) -> Vec<(u8, Option<u8>)> {
        let read = |&(_, seen, expected): &(Op, Seen, Option<u8>)| match seen {
            Seen::Byte(byte) => Some((byte, expected)),
            _ => None,
        };
        self.events.iter().filter_map(read).collect()
    }

    /// Whether every byte that could be checked was acknowledged.
    pub fn acknowledged(&self) -> bool {
        self.events.iter().all(|(_, seen, _)| *seen != Seen::Ack(false))
    }

    /// `[70+ 80+ 00+] [71+ A5-]`.
    pub fn text(&self) -> String {
        let mut text = String::new();
        let mut open = false;
        for (op, seen, _) in &self.events {
            let sign = |ack: bool| if ack { "+" } else { "-" };
            let _ = match (*op, *seen) {
                (Op::Start, _) => write!(
                    text,
                    "{}",
                    if std::mem::replace(&mut open, true) { " Sr" } else { " [" }
                ),
                (Op::Stop, _) => {
                    open = false;
                    write!(text, "]")
                }
                (Op::Write { byte, .. }, Seen::Ack(ack)) => {
                    write!(text, " {byte:02X}{}", sign(ack))
                }
                (Op::Write { byte, .. }, _) => write!(text, " {byte:02X}?"),
                (Op::Read { ack }, Seen::Byte(byte)) => write!(text, " {byte:02X}{}", sign(ack)),
                (Op::Read { .. }, _) => write!(text, " ??"),
                (Op::Bit(_), seen) => write!(text, " b{}", u8::from(seen == Seen::Level(true))),
                (Op::Pulse, _) => write!(text, " pulse"),
                (Op::Low, _) => write!(text, " low"),
                (Op::Peek, seen) => write!(text, " sda={}", u8::from(seen == Seen::Level(true))),
            };
        }
        text.trim_start().replace("[ ", "[")
    }
}

/// A case that expects ACKs expects them of every byte that it sent, defined or not.
pub(crate) fn ack(traffic: &Traffic) -> Finding {
    if !traffic.events.iter().any(|(_, seen, _)| matches!(seen, Seen::Ack(_))) {
        return Finding::NotMeasurable(
            "the traffic has no acknowledge that can be read".to_owned(),
        );
    }
    match traffic.acknowledged() {
        true => Finding::faults("acknowledged", &[]),
        false => refusal(&traffic.text()),
    }
}

pub(crate) fn refusal(traffic: &str) -> Finding {
    let shown: String = traffic.chars().take(80).collect();
    Finding::faults("not acknowledged", &[format!("a byte was refused in {shown}")])
}

/// No address is acknowledged. A chip with sub-addresses does acknowledge a write to its own, and
/// must then refuse the last byte.
pub(crate) fn nack(chip: &Chip, traffic: &Traffic) -> Finding {
    let own = chip.address.byte(false);
    let is_own =
        matches!(traffic.events.get(1), Some((Op::Write { byte, .. }, ..)) if *byte == own);
    if is_own && chip.is(Property::Pcf8576) {
        let last = traffic.events.iter().rfind(|(_, seen, _)| matches!(seen, Seen::Ack(_)));
        return match last {
            Some((_, Seen::Ack(true), _)) => {
                let fault = format!("the last byte was acknowledged in {}", traffic.text());
                Finding::faults("acknowledged", &[fault])
            }
            _ => Finding::faults("ignored", &[]),
        };
    }
    let answered = |pair: &[(Op, Seen, Option<u8>)]| match pair {
        [(Op::Start, ..), (Op::Write { byte, .. }, Seen::Ack(true), _)] => {
            Some(Address::of_byte(*byte))
        }
        _ => None,
    };
    ignored(&traffic.events.windows(2).filter_map(answered).collect::<Vec<_>>())
}

/// From the addresses that were acknowledged, and should not have been.
pub(crate) fn ignored(answered: &[Address]) -> Finding {
    let faults: Vec<String> =
        answered.iter().map(|address| format!("{address} was acknowledged")).collect();
    Finding::faults(if faults.is_empty() { "ignored" } else { "acknowledged" }, &faults)
}

pub(crate) fn read(traffic: &Traffic, equals: Option<&str>) -> Finding {
    let reads = traffic.reads();
    let observed = hex(reads.iter().map(|(byte, _)| *byte));
    if !traffic.acknowledged() {
        return refusal(&traffic.text());
    }
    if let Some(equals) = equals {
        return Finding::matching(
            observed,
            Some(equals.split_whitespace().collect::<Vec<_>>().join(" ")),
        );
    }
    let expected: Vec<String> = reads
        .iter()
        .map(|(_, expected)| expected.map_or("??".to_owned(), |byte| hex([byte])))
        .collect();
    let wrong = reads
        .iter()
        .filter(|(byte, expected)| expected.is_some_and(|expected| expected != *byte))
        .count();
    Finding::Behaviour(Behaviour {
        observed,
        mismatches: reads.iter().any(|(_, expected)| expected.is_some()).then_some(wrong),
        detail: (wrong > 0).then(|| format!("expected {}", expected.join(" "))),
        pins: Vec::new(),
    })
}

pub(crate) fn addresses(own: Address, answering: &[Address]) -> Finding {
    let observed = if answering.is_empty() { "none".to_owned() } else { list(answering, ", ") };
    Finding::matching(format!("answers at {observed}"), Some(format!("answers at {own}")))
}

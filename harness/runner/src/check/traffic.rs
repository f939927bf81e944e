//! Judges the part's answers on a recorded bus.

use std::collections::BTreeSet;

use lcdrig_record::{CaseResult, Verdict};
use lcdrig_signal::i2c::{Decoded, Transfer};
use lcdrig_spec::quantity::Seconds;

use super::history::Traffic;
use super::{Check, withhold};
use crate::judge::{Finding, list};
use crate::protocol::{Meaning, Shadow};

const ID: &str = "protocol/traffic";
const TITLE: &str = "The part's answers";
/// A master that tries this many silent addresses is scanning the bus.
const SCAN: usize = 8;

fn when((index, transfer): (usize, &Transfer)) -> String {
    transfer.time.map_or(format!("in transfer {index}"), |time| format!("at {}", Seconds(time)))
}

fn addresses(decoded: &Decoded, ack: bool) -> BTreeSet<u8> {
    let transfers = decoded.transfers.iter().filter(|transfer| transfer.ack == ack);
    transfers.map(|transfer| transfer.address).collect()
}

fn shown(bytes: &BTreeSet<u8>) -> String {
    list(&bytes.iter().map(|byte| format!("{byte:#04X}")).collect::<Vec<_>>(), ", ")
}

/// What the transfers to the chip's address came to.
#[derive(Default)]
struct Answers {
    refused: Vec<String>,
    misread: Vec<String>,
    /// Bytes that were read from RAM whose contents are known.
    compared: usize,
    /// Whether any command was one of this chip's.
    understood: bool,
    undefined: BTreeSet<u8>,
}

impl Check<'_> {
    pub(super) fn traffic(&mut self, traffic: &Traffic<'_>) -> CaseResult {
        let (decoded, address) = (traffic.decoded, self.chip.address);
        if let Some(why) = traffic.unsure.filter(|_| traffic.misses_clocks) {
            let case = CaseResult::unrun(ID, TITLE, Verdict::NotTested, why.to_owned());
            return CaseResult { required: true, ..case };
        }
        let numbered = decoded.transfers.iter().enumerate();
        let own: Vec<_> = numbered.filter(|(_, one)| one.address == address.get()).collect();
        let Some(first) = own.iter().position(|(_, transfer)| transfer.ack) else {
            return self.unanswered(decoded);
        };
        if first > 0 {
            self.assume(format!("the chip in reset until its first ACK {}", when(own[first])));
        }
        let answers = self.answers(traffic, &own[first..]);
        if !answers.understood && !answers.undefined.is_empty() {
            let reason = format!(
                "what answers at {address} gets no command of {}, so it may be another device",
                self.chip.name
            );
            return CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason);
        }

        let Answers { refused, misread, compared, .. } = answers;
        let observed = if refused.is_empty() { "acknowledged" } else { "not acknowledged" };
        let read = Finding::faults(format!("{compared} bytes read back"), &misread);
        let findings = [
            ("ack", "bus.address", Some(Finding::faults(observed, &refused))),
            ("read", "ram.access", (compared > 0).then_some(read)),
        ];
        let measurement = |(name, limit, finding): (&str, &str, Option<Finding>)| {
            Some(self.judge.measurement(name, None, self.chip.limits.get(limit)?, finding?))
        };
        let mut case =
            CaseResult::new(ID, TITLE, findings.into_iter().filter_map(measurement).collect());
        if let Some(why) = traffic.unsure {
            withhold(&mut case, |_| true, why);
        }
        case
    }

    fn answers(&self, traffic: &Traffic<'_>, own: &[(usize, &Transfer)]) -> Answers {
        let mut answers = Answers::default();
        let mut shadow = Shadow::unknown(self.chip);
        for &(index, transfer) in own {
            let meanings = traffic.follow(&mut shadow, transfer);
            // The part owes no ACK to a byte that its datasheet does not define.
            let open =
                |meaning: &Meaning| matches!(meaning, Meaning::Undefined(_) | Meaning::Extra);
            let owed = match meanings.iter().position(open) {
                _ if transfer.read => 0,
                Some(at) if meanings[at] == Meaning::Extra => at,
                Some(_) => 0,
                None if matches!(meanings[..], [Meaning::None]) => 0,
                None => meanings.len(),
            };
            if !transfer.ack || transfer.data_acks[..owed].contains(&false) {
                answers.refused.push(format!("a byte was refused {}", when((index, transfer))));
                shadow = Shadow::unknown(self.chip);
            }
            for (meaning, byte) in meanings.iter().zip(&transfer.data) {
                match *meaning {
                    Meaning::Set(_) | Meaning::Pointer(_) => answers.understood = true,
                    Meaning::Undefined(command) => drop(answers.undefined.insert(command)),
                    Meaning::Fetched(Some(at), Some(expected)) => {
                        answers.compared += 1;
                        answers.misread.extend((expected != *byte).then(|| {
                            let when = when((index, transfer));
                            format!("RAM address {at} reads {byte:02X}, not {expected:02X}, {when}")
                        }));
                    }
                    _ => {}
                }
            }
        }
        answers
    }

    /// The result where nothing acknowledges the chip's address.
    fn unanswered(&mut self, decoded: &Decoded) -> CaseResult {
        let address = self.chip.address;
        let answering = addresses(decoded, true);
        let silent = &addresses(decoded, false) - &answering;
        let tried = |wanted: u8| silent.len() < SCAN && silent.contains(&wanted);
        let shifted = [address.get() << 1 & 0x7F, address.get() >> 1];
        let fault = if tried(address.get()) {
            Some(format!(
                "{address} is never acknowledged: the chip is absent, unpowered or miswired"
            ))
        } else {
            shifted.into_iter().find(|other| tried(*other)).map(|other| {
                format!(
                    "the master's address is shifted by a bit: it sends the byte {:#04X}, and \
                     {address} is written to with {:#04X}",
                    other << 1,
                    address.byte(false)
                )
            })
        };
        if let Some(fault) = fault {
            return CaseResult::unrun(ID, TITLE, Verdict::Error, fault);
        }
        let mut note = format!(
            "The chip was never addressed: nothing answers at {address}, so the bus results say \
             nothing about the part."
        );
        for (addresses, words) in [(answering, "The traffic is for"), (silent, "No ACK came from")]
        {
            if !addresses.is_empty() {
                note += &format!(" {words} {}.", shown(&addresses));
            }
        }
        self.note(note);
        let reason = "the capture never addresses the chip".to_owned();
        CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason)
    }
}

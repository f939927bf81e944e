//! Which bytes of some traffic the part had to acknowledge, and what it had to return.
//!
//! The part owes an ACK to its own address and to each byte of a command that its datasheet
//! defines. It owes none to an undefined command, or to bytes after a whole command.

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_spec::Address;
use lcdrig_spec::chip::{Chip, Feature};

use crate::family::{ExpectedState, Meaning};

/// One byte that was read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Read {
    /// The index of its transfer.
    pub transfer: usize,
    pub byte: u8,
    /// Its RAM address and the byte that should be there, if both are known.
    pub expected: Option<(u8, u8)>,
}

/// How the part answered. Each address byte begins a transfer, and they count from 0.
#[derive(Debug, Default)]
pub(crate) struct Answers {
    pub transfers: usize,
    /// The number of transfers that were for other addresses.
    pub for_others: usize,
    /// Those addresses that were acknowledged.
    pub others_answered: Vec<Address>,
    /// The number of owed ACKs that could be read.
    pub owed: usize,
    /// The transfers in which one was missing.
    pub refused: Vec<usize>,
    pub reads: Vec<Read>,
    has_own_command: bool,
    has_undefined_command: bool,
}

impl Answers {
    /// Follows the traffic from a state. After a refusal, nothing is assumed about the part.
    pub fn of(mut state: ExpectedState<'_>, events: &[(Op, Seen)]) -> Self {
        let mut answers = Self::default();
        let (mut owes, mut was_refused) = (false, false);
        for (at, &(op, seen)) in events.iter().enumerate() {
            if matches!(op, Op::Start | Op::Stop) {
                owes = false;
                if std::mem::take(&mut was_refused) {
                    state.forget();
                }
            }
            let meaning = state.apply(op);
            if let (Op::Write { byte, .. }, [.., (Op::Start, _)]) = (op, &events[..at]) {
                answers.transfers += 1;
                owes = state.is_addressed_by(byte);
                answers.for_others += usize::from(!owes);
                answers
                    .others_answered
                    .extend((!owes && seen == Seen::Ack(true)).then(|| Address::of_byte(byte)));
            }
            let transfer = answers.transfers.saturating_sub(1);
            answers.has_own_command |=
                meaning.settings().is_some() || matches!(meaning, Meaning::Pointer(_));
            answers.has_undefined_command |= is_undefined(meaning);
            owes &= is_owed(meaning);
            match (seen, meaning) {
                (Seen::Ack(true), _) if owes => answers.owed += 1,
                (Seen::Ack(false), _) if owes => {
                    let excuse = later_byte_not_owed(state.clone(), &events[at + 1..]);
                    if excuse.is_none() {
                        answers.owed += 1;
                        answers.refused.push(transfer);
                    }
                    // Refusing data for another chip is what the datasheet says, so the state stays known.
                    (owes, was_refused) = (false, !matches!(excuse, Some(Meaning::Elsewhere)));
                }
                (Seen::Byte(byte), Meaning::Fetched(address, expected)) if !was_refused => {
                    answers.reads.push(Read { transfer, byte, expected: address.zip(expected) });
                }
                (Seen::Byte(byte), _) => {
                    answers.reads.push(Read { transfer, byte, expected: None })
                }
                _ => {}
            }
        }
        answers
    }

    /// Whether the chip's address got commands, but none of this chip's. The traffic is then for
    /// some other device with the same address, and its ACKs show nothing.
    pub fn is_for_another_device(&self) -> bool {
        self.has_undefined_command && !self.has_own_command
    }
}

fn is_undefined(meaning: Meaning) -> bool {
    matches!(meaning, Meaning::Undefined(_) | Meaning::Opcode { is_defined: false })
}

fn is_owed(meaning: Meaning) -> bool {
    !is_undefined(meaning) && !matches!(meaning, Meaning::Extra | Meaning::Elsewhere)
}

/// An ordinary master reports only that some byte of a transfer was refused. That is no evidence
/// against the part, if the transfer holds a byte that it may refuse. This finds the first such byte.
fn later_byte_not_owed(mut state: ExpectedState<'_>, rest: &[(Op, Seen)]) -> Option<Meaning> {
    let unread = |(op, seen): &&(Op, Seen)| {
        *seen == Seen::Nothing && matches!(op, Op::Start | Op::Write { hold: false, .. })
    };
    rest.iter()
        .take_while(unread)
        .map(|(op, _)| state.apply(*op))
        .find(|meaning| !is_owed(*meaning))
}

/// Whether some traffic keeps the rules that the chip's datasheet sets for a master: today, the SCL
/// pulse that some need between a STOP and their next transfer.
pub(crate) fn keeps_rules(chip: &Chip, events: &[(Op, Seen)]) -> bool {
    let lacks_pulse = |events: &[(Op, Seen)]| matches!(events, [(Op::Stop, _), (Op::Start, _), (Op::Write { byte, .. }, _)] if Address::of_byte(*byte) == chip.address);
    !(chip.has(Feature::StopPulse) && events.windows(3).any(lacks_pulse))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::family::tests::chip;
    use crate::family::write;

    /// Transfers of hex bytes, with `-` for a NACK and `?` for an answer that the master did not report.
    fn answers(name: &str, traffic: &str) -> Answers {
        let byte = |word: &str| {
            let seen = match word.get(2..) {
                Some("?") => Seen::Nothing,
                sign => Seen::Ack(sign != Some("-")),
            };
            (write(u8::from_str_radix(&word[..2], 16).unwrap()), seen)
        };
        let mut events = Vec::new();
        for transfer in traffic.split(',') {
            events.push((Op::Start, Seen::Nothing));
            events.extend(transfer.split_whitespace().map(byte));
            events.push((Op::Stop, Seen::Nothing));
        }
        Answers::of(ExpectedState::reset(chip(name)), &events)
    }

    #[test]
    fn only_the_address_and_defined_commands_are_owed_an_ack() {
        for (traffic, refused) in [
            ("70 84 03, 70-", &[1][..]),
            ("70 84-, 70 80 00 12-", &[0, 1]),
            ("70 84 03, 70 90- 00-, 70 84 03 86-, 72-", &[]),
            ("70- 90- 00-", &[0]),
        ] {
            assert_eq!(answers("vk2c21a", traffic).refused, refused, "{traffic}");
        }
    }

    /// NXP PCF8576D, rev 15.1, sections 6.10.4 and 7.7.
    #[test]
    fn a_pcf8576_owes_no_ack_to_a_read_or_to_data_for_another_subaddress() {
        let traffic = "71-, 70 E1 00 12-, 70 E0 26 12 34-, 70 E0 26 12-";
        assert_eq!(answers("pcf8576d", traffic).refused, [3]);
    }

    #[test]
    fn a_refusal_of_an_unknown_byte_counts_only_if_every_byte_was_owed() {
        assert_eq!(answers("vk2c21a", "70- 84? 03?, 70- 90? 00?, 70- 84? 03? 86?").refused, [0]);
    }
}

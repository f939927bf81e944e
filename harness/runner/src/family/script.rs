//! Traffic as the master's single steps.

use lcdrig_bench::wave::Op;
use lcdrig_spec::Address;
use lcdrig_spec::case::{Byte, Script, Token};
use lcdrig_spec::chip::Chip;

use super::expected::ExpectedState;

pub(crate) fn write(byte: u8) -> Op {
    Op::Write { byte, hold: false }
}

pub(crate) fn reads(count: usize, ack_last: bool) -> impl Iterator<Item = Op> {
    (1..=count).map(move |n| Op::Read { ack: n < count || ack_last })
}

/// A write that shows whether anything answers at an address. Its one byte changes no setting and
/// no RAM in any command set.
pub(crate) fn address_probe(address: Address) -> [Op; 4] {
    [Op::Start, write(address.byte(false)), write(0), Op::Stop]
}

/// The ops of a script that follows some earlier traffic since a reset.
pub fn resolve_after(chip: &Chip, earlier: &[Op], script: &Script) -> Vec<Op> {
    let mut state = ExpectedState::reset(chip);
    // Only the word `last` depends on the earlier traffic, which may be long.
    if script.0.iter().any(|token| matches!(token, Token::Write { byte: Byte::Last(_), .. })) {
        earlier.iter().for_each(|op| _ = state.apply(*op));
    }
    state.resolve(script)
}

impl ExpectedState<'_> {
    /// The ops of a script, whose words stand for this chip as it is now.
    pub fn resolve(&self, script: &Script) -> Vec<Op> {
        let mut ops = Vec::new();
        // The address after the word `ram`, which may decide the command before it.
        let mut address = None;
        for (at, token) in script.0.iter().enumerate() {
            match *token {
                Token::Start => ops.push(Op::Start),
                Token::Stop => ops.push(Op::Stop),
                Token::Low => ops.push(Op::Low),
                Token::Clocks(count) => {
                    ops.extend(std::iter::repeat_n(Op::Bit(true), count.into()))
                }
                Token::Read { count, ack_last } => ops.extend(reads(count.into(), ack_last)),
                Token::Write { byte, hold } => {
                    let byte = match byte {
                        Byte::Address { read } => Some(self.chip.address.byte(read)),
                        Byte::RamCommand => {
                            let next = script.0.get(at + 1).and_then(|next| self.number(next));
                            let mut bytes = self.family.point_at(self.chip, next.unwrap_or(0));
                            address = bytes.pop().filter(|_| next.is_some());
                            bytes.pop()
                        }
                        Byte::Literal(_) | Byte::Last(_) => address.take().or(self.number(token)),
                    };
                    ops.extend(byte.map(|byte| Op::Write { byte, hold }));
                }
            }
        }
        ops
    }

    /// The value of a word that is a number. `last` is the address of the last whole byte.
    fn number(&self, token: &Token) -> Option<u8> {
        match *token {
            Token::Write { byte: Byte::Literal(byte), .. } => Some(byte),
            Token::Write { byte: Byte::Last(offset), .. } => {
                let step = self.family.addresses_per_byte(self.duty());
                let last = self.layout().bytes.saturating_sub(step);
                Some(last.wrapping_add_signed(offset.saturating_mul(step.cast_signed())))
            }
            _ => None,
        }
    }
}

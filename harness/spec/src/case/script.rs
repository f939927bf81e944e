//! Bus traffic as text: `[W 80 00 A5] [R r1]`.

use std::str::FromStr;

/// The most bytes that one word may repeat or read.
const MOST: u16 = 1024;

/// A byte that the master writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Byte {
    /// As given, in hex.
    Literal(u8),
    /// `W` or `R`: the chip's address.
    Address {
        /// Whether it is `R`.
        read: bool,
    },
    /// `ram`: the command that comes before a RAM address, on chips that have one.
    RamCommand,
    /// `last`, `last-1` or `last+1`: relative to the last RAM address at the present duty.
    Last(i8),
}

/// One word of a script.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// `[` or `Sr`.
    Start,
    /// `]`.
    Stop,
    /// A byte and its acknowledge clock.
    Write {
        /// The byte.
        byte: Byte,
        /// `!`: the master holds SDA low during the acknowledge clock.
        hold: bool,
    },
    /// `rN`.
    Read {
        /// How many bytes.
        count: u16,
        /// `+`: the master acknowledges the last byte too.
        ack_last: bool,
    },
    /// `clocks:N`: clock pulses with SDA released.
    Clocks(u16),
    /// `low`: both lines go low, with no START or STOP.
    Low,
}

/// What a master puts on the bus.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Script(pub Vec<Token>);

impl Script {
    /// Whether an ordinary master, which sends only whole transfers, can play it.
    pub fn is_ordinary(&self) -> bool {
        let reads = |byte: &Byte| match byte {
            Byte::Address { read } => Some(*read),
            Byte::Literal(value) => Some(value & 1 == 1),
            Byte::RamCommand | Byte::Last(_) => None,
        };
        let message = |tokens: &[Token]| match tokens {
            [Token::Write { byte, hold: false }, Token::Read { ack_last: false, .. }] => {
                reads(byte) == Some(true)
            }
            [Token::Write { byte, .. }, ..] => {
                reads(byte) == Some(false)
                    && tokens.iter().all(|token| matches!(token, Token::Write { hold: false, .. }))
            }
            _ => false,
        };
        self.0.split_inclusive(|token| *token == Token::Stop).all(|transfer| match transfer {
            [Token::Start, inner @ .., Token::Stop] => {
                inner.split(|token| *token == Token::Start).all(message)
            }
            _ => false,
        })
    }
}

impl FromStr for Script {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let spaced = text.to_lowercase().replace('[', " [ ").replace(']', " ] ").replace(',', " ");
        let mut tokens = Vec::new();
        for word in spaced.split_whitespace() {
            let (token, times) = parse_word(word).ok_or_else(|| {
                format!(
                    "`{word}` is not bus traffic\nuse [ ] Sr, two hex digits, W, R, ram, last, rN, clocks:N or low; counts go up to {MOST}"
                )
            })?;
            tokens.extend(std::iter::repeat_n(token, times.into()));
            if tokens.len() > 16 * usize::from(MOST) {
                return Err("the script is too long\nsplit it over several steps".to_owned());
            }
        }
        match tokens.is_empty() {
            true => Err("the script is empty\nwrite traffic such as \"[W 84 03]\"".to_owned()),
            false => Ok(Self(tokens)),
        }
    }
}

from_text!(Script);

fn parse_word(word: &str) -> Option<(Token, u16)> {
    let count = |digits: &str| digits.parse().ok().filter(|count| (1..=MOST).contains(count));
    let (word, times) = match word.split_once('*') {
        Some((word, times)) => (word, count(times)?),
        None => (word, 1),
    };
    let (word, hold) = word.strip_suffix('!').map_or((word, false), |word| (word, true));
    let write = |byte| Token::Write { byte, hold };
    let token = match word {
        "[" | "sr" => Token::Start,
        "]" => Token::Stop,
        "low" => Token::Low,
        "w" | "r" => write(Byte::Address { read: word == "r" }),
        "ram" => write(Byte::RamCommand),
        "last" => write(Byte::Last(0)),
        "last-1" => write(Byte::Last(-1)),
        "last+1" => write(Byte::Last(1)),
        _ => {
            if let Some(digits) = word.strip_prefix("clocks:") {
                Token::Clocks(count(digits)?)
            } else if let Some(digits) = word.strip_prefix('r') {
                Token::Read {
                    count: count(digits.trim_end_matches('+'))?,
                    ack_last: digits.ends_with('+'),
                }
            } else {
                let hex = word.strip_prefix("0x").unwrap_or(word);
                let whole = hex.len() == 2 && hex.bytes().all(|digit| digit.is_ascii_hexdigit());
                write(Byte::Literal(u8::from_str_radix(hex, 16).ok().filter(|_| whole)?))
            }
        }
    };
    Some((token, times))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_transfers_suit_an_ordinary_master() {
        let ordinary = |text: &str| text.parse::<Script>().unwrap().is_ordinary();
        assert!(ordinary("[W ram 00 A5*4] [70 80 00 Sr 71 r4]"));
        for odd in ["[W 84", "[]", "[W 84!]", "[R r2+]", "[E0 80 00 Sr r4]", "clocks:9", "[R 00]"] {
            assert!(!ordinary(odd), "{odd}");
        }
    }

    #[test]
    fn a_word_that_is_no_byte_is_named() {
        for word in ["8", "800", "+8", "r0", "00*9999"] {
            assert!(format!("[W {word}]").parse::<Script>().unwrap_err().contains(word));
        }
    }
}

//! A list of bus transfers as plain text, one or more to a line.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::c_source;
use crate::case::{Byte, Script, Token};
use crate::quantity::{Quantity, Seconds, Unit};
use crate::{Problem, Source};

/// The longest pause, in seconds.
const LONGEST_WAIT: f64 = 3600.0;
/// The most bytes and conditions in a list, once its repeats are written out.
const MOST_WORDS: usize = 1 << 20;
/// The first lines of a list hold no more different addresses and other first words than this.
const FEW_ADDRESSES: usize = 4;
/// Nothing in these chips times more than this, so longer recorded pauses and levels are cut to it, in seconds.
pub const LONGEST_GAP: f64 = 0.1;

/// One line of a list.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    /// Traffic.
    Traffic(Script),
    /// `wait 10 ms`.
    Wait(Seconds),
}

/// The lines that are not empty, and where each starts. `text` has no comments.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    text.split('\n').filter_map(move |line| {
        let at = start;
        start += line.len() + 1;
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
        (!trimmed.is_empty()).then(|| (at + line.find(trimmed).unwrap_or(0), trimmed))
    })
}

/// Whether a line heads the columns of a spreadsheet, as `address, byte 1, byte 2` does.
fn is_titles(line: &str) -> bool {
    let is_byte = |word: &String| word.len() > 1 && hex(word).is_some();
    words(line).first().is_some_and(|first| first.starts_with("addr"))
        && !words(line).iter().any(is_byte)
}

/// Whether a line is the heading of what `lcdrig decode` prints.
fn is_heading(line: &str) -> bool {
    (line.starts_with("SCL=") || line.starts_with("Addresses"))
        && line.contains("Addresses are 7-bit")
}

/// Whether a line is traffic or a pause, and not what `lcdrig decode` prints around its transfers: a
/// heading, and all from their count on. `in_summary` carries over from line to line.
fn is_entry(line: &str, in_summary: &mut bool) -> bool {
    let is_count = line.split_once(' ').is_some_and(|(count, rest)| {
        count.parse::<usize>().is_ok() && matches!(rest, "transfer" | "transfers")
    });
    // The summary ends at the next traffic, so that none that was added after it is lost.
    let is_traffic = || line.starts_with('[') || Line::of(line).is_ok();
    *in_summary = is_count || (*in_summary && !is_traffic());
    !*in_summary && !is_heading(line) && !is_titles(line)
}

/// The pause between two lines that carry their times. These are the times of the STARTs, so no
/// pause is shorter than it was.
fn pause(last: Option<f64>, now: Option<f64>) -> Option<Entry> {
    Some(Entry::Wait(Seconds((now? - last?).clamp(0.0, LONGEST_GAP))))
}

/// Whether a text is meant as such a list, and not as a table of samples.
pub fn is_listing(source: &Source) -> bool {
    let is_transfer = |entry: &Entry| match entry {
        Entry::Traffic(script) => {
            script.0.iter().filter(|token| matches!(token, Token::Write { .. })).count() > 1
        }
        Entry::Wait(_) => false,
    };
    let text = c_source::plain(source.text());
    let top: Vec<&str> =
        lines(&text).map(|(_, line)| line).filter(|line| !is_titles(line)).take(20).collect();
    // A spreadsheet drops the zero of `03`, but a table of samples has single digits too. Its first
    // column rises or holds levels, while that of a list repeats a few addresses.
    let starts: BTreeSet<String> =
        top.iter().filter_map(|line| words(line).into_iter().next()).collect();
    let has_digits = |line: &str| {
        !line.contains(['x', 'X', '{']) && words(line).iter().any(|word| word.len() == 1)
    };
    let entry = |line: &&str| {
        let could_be_samples =
            starts.len() > FEW_ADDRESSES && !line.starts_with('[') && has_digits(line);
        Some(Line::of(line).ok().filter(|it| it.time.is_some() || !could_be_samples)?.entry)
    };
    let first: Vec<_> = top.iter().map(entry).collect();
    let sound = || first.iter().flatten();
    // A list with one line, and a slip in it, still opens with a START.
    let opens = top.first().is_some_and(|line| {
        is_heading(line) || (line.starts_with('[') && line.contains(char::is_numeric))
    });
    opens || (2 * sound().count() >= first.len() && sound().any(is_transfer))
}

/// Reads a list.
pub fn parse(source: &Arc<Source>) -> Result<Vec<Entry>, Problem> {
    let (mut entries, mut size, mut last_time, mut open) = (Vec::new(), 0, None, false);
    let (plain, mut in_summary) = (c_source::plain(source.text()), false);
    for (at, text) in lines(&plain).filter(|(_, line)| is_entry(line, &mut in_summary)) {
        let wrong = |why: String| Problem::at(source, at..at + text.len(), why);
        let Line { time, entry, restarts } = Line::of(text).map_err(wrong)?;
        size += if let Entry::Traffic(script) = &entry { script.0.len() } else { 0 };
        if size > MOST_WORDS {
            return Err(wrong(format!("the list has more than {MOST_WORDS} bytes\nsplit it")));
        }
        match (entries.last_mut(), entry) {
            (Some(Entry::Traffic(before)), Entry::Traffic(script)) if open => {
                before.0.pop_if(|token| *token == Token::Stop);
                before.0.extend(script.0);
            }
            (_, entry) => {
                entries.extend(pause(last_time, time));
                entries.push(entry);
            }
        }
        (last_time, open) = (time, restarts);
    }
    Ok(entries)
}

/// Reads a list a line at a time, for a master that waits for each answer.
#[derive(Debug, Clone, Default)]
pub struct LineReader {
    /// The lines of a comment or a pair of braces that is still open.
    unfinished: String,
    in_summary: bool,
    last_time: Option<f64>,
    /// Whether the traffic so far ends inside a transfer that `[` began.
    in_transfer: bool,
}

impl LineReader {
    /// The most bytes in a line, or in the lines of one comment or one pair of braces.
    pub const LONGEST: usize = 1 << 16;

    /// The entries that this line completes. Inside an open transfer, bare bytes go on with it.
    pub fn read(&mut self, line: &str) -> Result<Vec<Entry>, Problem> {
        let text = std::mem::take(&mut self.unfinished) + line + "\n";
        if text.len() > Self::LONGEST {
            let most = Self::LONGEST >> 10;
            return Err(Problem::new(format!("the line is longer than {most} KiB\nsplit it")));
        }
        if c_source::is_unfinished(&text) {
            self.unfinished = text;
            return Ok(Vec::new());
        }
        let (plain, mut entries) = (c_source::plain(&text), Vec::new());
        for (_, text) in lines(&plain).filter(|(_, line)| is_entry(line, &mut self.in_summary)) {
            let Line { time, mut entry, restarts } = match text.parse() {
                Ok(script) if self.in_transfer => {
                    Line { time: None, entry: Entry::Traffic(with_reads(script)), restarts: false }
                }
                _ => Line::of(text).map_err(Problem::new)?,
            };
            if let Entry::Traffic(Script(tokens)) = &mut entry {
                let last = tokens.iter().rfind(|token| matches!(token, Token::Start | Token::Stop));
                self.in_transfer = last.map_or(self.in_transfer, |last| *last == Token::Start);
                tokens.pop_if(|token| restarts && *token == Token::Stop);
            }
            entries.extend(pause(self.last_time, time));
            entries.push(entry);
            self.last_time = time.filter(|_| !restarts);
        }
        Ok(entries)
    }

    /// Checks that no comment or pair of braces is open, and drops one that is.
    pub fn finish(&mut self) -> Result<(), Problem> {
        match std::mem::take(&mut self.unfinished).is_empty() {
            true => Ok(()),
            false => Err(Problem::new(
                "the lines since the last `{` or `/*` were not played\nclose it with `}` or `*/`",
            )),
        }
    }
}

/// An entry, with what `lcdrig decode` prints beside it.
struct Line {
    /// Of its START, in seconds.
    time: Option<f64>,
    entry: Entry,
    /// Whether a repeated START follows it, and no STOP.
    restarts: bool,
}

impl Line {
    fn of(line: &str) -> Result<Self, String> {
        let is_decoded = |text: &str| text.split_whitespace().next().and_then(addressed).is_some();
        let timed = line.split_once(" s ").and_then(|(time, rest)| {
            let time = time.trim().parse::<f64>().ok().filter(|time| time.is_finite())?;
            is_decoded(rest).then_some((time, rest))
        });
        let (time, mut text) = timed.map_or((None, line), |(time, rest)| (Some(time), rest));
        let mut restarts = false;
        if is_decoded(text) {
            text = text.split('=').next().unwrap_or_default().trim();
            restarts = text.ends_with("(restart)");
            text = text.trim_end_matches("(restart)").trim_end_matches("(cut)");
        }
        Ok(Self { time, entry: entry(text)?, restarts })
    }
}

fn words(line: &str) -> Vec<String> {
    let words = line.split(|c: char| c.is_whitespace() || ",;\"".contains(c));
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn bare(word: &str) -> &str {
    word.strip_prefix("0x").unwrap_or(word)
}

/// A byte such as `03`, `3`, `0x3` or `03h`.
fn hex(word: &str) -> Option<u8> {
    let digits = bare(word).trim_end_matches('h');
    let is_hex = digits.len() <= 2 && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    u8::from_str_radix(digits, 16).ok().filter(|_| is_hex)
}

/// The address byte of `38w` or `38r+`, as `lcdrig decode` prints them.
fn addressed(word: &str) -> Option<u8> {
    let word = bare(word).trim_end_matches(['+', '-']);
    let address = u8::from_str_radix(word.strip_suffix(['w', 'r'])?, 16)
        .ok()
        .filter(|address| *address < 0x80)?;
    (word.len() == 3).then_some(address << 1 | u8::from(word.ends_with('r')))
}

fn entry(line: &str) -> Result<Entry, String> {
    if let Some(array) = line.strip_prefix('{') {
        let bytes: Result<Vec<u8>, String> =
            words(array).iter().map(|word| c_source::byte(word)).collect();
        return entry(&bytes?.iter().map(|byte| format!("{byte:02x} ")).collect::<String>());
    }
    let words = words(line);
    let traffic = match words.split_first().map(|(first, rest)| (first.as_str(), rest)) {
        Some(("wait" | "delay", _)) => {
            let time = Quantity::parse_as(
                line.trim_start_matches(char::is_alphabetic).trim_start_matches([' ', '\t', ';']),
                Unit::Second,
            );
            let time = time.ok().filter(|time| (0.0..=LONGEST_WAIT).contains(time));
            return time.map(|time| Entry::Wait(Seconds(time))).ok_or(
                "this is not a pause\nwrite one such as `wait 10 ms`, of an hour at most"
                    .to_owned(),
            );
        }
        Some((first, rest)) => match addressed(first) {
            Some(byte) if byte & 1 == 1 && !rest.is_empty() => {
                let ack_last = if line.trim_end().ends_with('+') { "+" } else { "" };
                format!("[{byte:02x} r{}{ack_last}]", rest.len())
            }
            Some(byte) => format!("[{byte:02x} {}]", rest.join(" ").replace(['+', '-'], "")),
            // Bytes alone are one transfer.
            None if first.len() > 1 && hex(first).is_some() && !line.contains(['[', ']']) => {
                let spelled =
                    |word: &String| hex(word).map_or(word.clone(), |byte| format!("{byte:02x}"));
                format!("[{}]", words.iter().map(spelled).collect::<Vec<_>>().join(" "))
            }
            None => words.join(" "),
        },
        None => String::new(),
    };
    traffic.parse().map(|script| Entry::Traffic(with_reads(script)))
}

/// The bytes after a read address are the chip's, as a log shows them, so they become a read of as many.
fn with_reads(script: Script) -> Script {
    let mut tokens: Vec<Token> = Vec::new();
    for token in script.0 {
        let is_byte = matches!(token, Token::Write { byte: Byte::Literal(_), hold: false });
        let reads = |byte: &Byte| match byte {
            Byte::Literal(address) => address & 1 == 1,
            byte => *byte == Byte::Address { read: true },
        };
        match &mut tokens[..] {
            [.., Token::Start, Token::Write { byte, .. }] if is_byte && reads(byte) => {
                tokens.push(Token::Read { count: 1, ack_last: false });
            }
            [.., Token::Read { count, .. }] if is_byte => *count = count.saturating_add(1),
            _ => tokens.push(token),
        }
    }
    Script(tokens)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Vec<Entry>, Problem> {
        let source = Source::from_bytes("list.txt", text.as_bytes())?;
        assert!(is_listing(&source), "{text}");
        parse(&source)
    }

    #[test]
    fn each_way_of_writing_a_transfer_reads_the_same() {
        let plain = read("[70 8A 30]\nwait 2 ms\n[71 r2]").unwrap();
        assert_eq!(plain[1], Entry::Wait(Seconds(2e-3)));
        for text in [
            "# set-up\r\n70 8a 30 // voltage\r\n\r\nWAIT 2ms\r\n71 r2\r\n",
            "0x70, 0x8A, 0x30,\ndelay 2000 us\n0x71, r2",
            "70;8A;30\n;;\nwait;2 ms;\n71;r2;",
            "Address\tByte 1\tByte 2\n70h\t8Ah\t30h\nwait 2 ms\n71\t0\t5\n",
            "/* set-up,\n at 3 V */ const uint8_t a[3] = { 0x70u, // to the chip\n 138, 0b110000 };\nwait 2 ms\n{{0x71, 0, 0x0},};",
            "38w+ 8A+ 30+\nwait 0,002 s\n38r+ 12+ 34-",
        ] {
            assert_eq!(read(text).unwrap(), plain, "{text}");
        }
    }

    #[test]
    fn bytes_after_a_read_address_are_read_and_not_written() {
        for text in ["71 12 34", "[71 12 34]", "0x71, 0x12, 0x34"] {
            let list = |read: &str| format!("70 80 00\n{read}");
            assert_eq!(read(&list(text)).unwrap(), read(&list("[71 r2]")).unwrap(), "{text}");
        }
        assert_eq!(read("[W 80 00 Sr R 12]").unwrap(), read("[W 80 00 Sr R r1]").unwrap());
    }

    #[test]
    fn all_that_decode_prints_is_a_list() {
        let printed = "SCL=D0 SDA=D1. Addresses are 7-bit; + is ACK, - is NACK.
   -0.500000 s  38w+ 84+ 03+  = display on
   -0.437500 s  38w+ 80+ 00+ (restart)  = RAM pointer 0x00
   -0.437000 s  38r+ 12+ 34+
    2.000000 s  39w- (cut)
4 transfers
    0.100000 s  anomaly: a START with no whole address byte

At the end, vk2c21a has
  RAM       12 34 ?? ??

f_scl  highest clock rate  100 ± 33 kHz
70 84 00";
        let meant = "[70 84 03]\nwait 0.0625 s\n[70 80 00 Sr 71 r2+]\nwait 0.1 s\n[72]\n[70 84 00]";
        assert_eq!(read(printed).unwrap(), read(meant).unwrap());
    }

    #[test]
    fn a_wrong_word_is_shown_on_its_line() {
        let problem = read("[70 82 00]\n  [70 8 03]").unwrap_err().to_string();
        assert!(
            problem.contains("`8` is not bus traffic") && problem.contains("list.txt:2:3"),
            "{problem}"
        );
    }

    #[test]
    fn a_number_of_c_that_is_no_byte_is_refused() {
        for word in ["256", "010", "mode"] {
            let list = format!("{{0x70, 0x84, 3}},\n{{0x70, 0x84, {word}}}");
            assert!(read(&list).unwrap_err().to_string().contains("list.txt:2:1"), "{word}");
        }
    }

    #[test]
    fn a_table_of_samples_is_no_list() {
        for text in [
            "Time [s],SCL,SDA\n0.0,1,1\n",
            "0,1\n1,1\n",
            "10,1,0\n11,1,1\n12,0,1\n13,0,0\n14,1,0\n",
            "[Header]\nRate = 1\n",
            "$timescale 1 ns $end\n#10\n1!",
        ] {
            assert!(!is_listing(&Source::from_bytes("x", text.as_bytes()).unwrap()), "{text}");
        }
    }
}

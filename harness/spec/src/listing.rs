//! A list of bus transfers as plain text, one or more to a line.

use std::sync::Arc;

use crate::case::{Script, Token};
use crate::quantity::{Quantity, Seconds, Unit};
use crate::{Problem, Source};

/// The longest pause, in seconds.
const LONGEST_WAIT: f64 = 3600.0;
/// The most bytes and conditions in a list, once its repeats are written out.
const MOST_WORDS: usize = 1 << 20;

/// One line of a list.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    /// Traffic.
    Traffic(Script),
    /// `wait 10 ms`.
    Wait(Seconds),
}

/// The lines that are not empty, without their comments, and where each starts.
fn lines(source: &Source) -> impl Iterator<Item = (usize, &str)> {
    let mut start = 0;
    source.text().split('\n').filter_map(move |whole| {
        let at = std::mem::replace(&mut start, 0);
        start = at + whole.len() + 1;
        let line = whole.split('#').next()?.split("//").next()?;
        let trimmed = line.trim_matches(|c: char| c.is_whitespace() || ",;\"".contains(c));
        (!trimmed.is_empty()).then(|| (at + line.find(trimmed).unwrap_or(0), trimmed))
    })
}

/// Whether a text is meant as such a list, and not as a table of samples.
pub fn is_listing(source: &Source) -> bool {
    let is_transfer = |entry: &Entry| match entry {
        Entry::Traffic(script) => {
            script.0.iter().filter(|token| matches!(token, Token::Write { .. })).count() > 1
        }
        Entry::Wait(_) => false,
    };
    let first: Vec<_> = lines(source).take(20).map(|(_, line)| entry(line).ok()).collect();
    let sound = || first.iter().flatten();
    // A list with one line, and a slip in it, still opens with a START.
    let opens = lines(source)
        .next()
        .is_some_and(|(_, line)| line.starts_with('[') && line.contains(char::is_numeric));
    opens || (2 * sound().count() >= first.len() && sound().any(is_transfer))
}

/// Reads a list.
pub fn parse(source: &Arc<Source>) -> Result<Vec<Entry>, Problem> {
    let mut size = 0;
    let line = |(at, line): (usize, &str)| {
        let wrong = |text: String| Problem::at(source, at..at + line.len(), text);
        let entry = entry(line).map_err(wrong)?;
        size += if let Entry::Traffic(script) = &entry { script.0.len() } else { 0 };
        (size <= MOST_WORDS)
            .then_some(entry)
            .ok_or_else(|| wrong(format!("the list has more than {MOST_WORDS} bytes\nsplit it")))
    };
    lines(source).map(line).collect()
}

fn words(line: &str) -> Vec<String> {
    let words = line.split(|c: char| c.is_whitespace() || ",;\"".contains(c));
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn bare(word: &str) -> &str {
    word.strip_prefix("0x").unwrap_or(word)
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
                format!("[{byte:02x} r{}]", rest.len())
            }
            Some(byte) => format!("[{byte:02x} {}]", rest.join(" ").replace(['+', '-'], "")),
            // Bytes alone are one transfer.
            None if u8::from_str_radix(bare(first), 16).is_ok() && !line.contains(['[', ']']) => {
                format!("[{}]", words.join(" "))
            }
            None => words.join(" "),
        },
        None => String::new(),
    };
    traffic.parse().map(Entry::Traffic)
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
            "38w+ 8A+ 30+\nwait 0,002 s\n38r+ 12+ 34-",
        ] {
            assert_eq!(read(text).unwrap(), plain, "{text}");
        }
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
    fn a_table_of_samples_is_no_list() {
        for text in [
            "Time [s],SCL,SDA\n0.0,1,1\n",
            "0,1\n1,1\n",
            "[Header]\nRate = 1\n",
            "$timescale 1 ns $end\n#10\n1!",
        ] {
            assert!(!is_listing(&Source::from_bytes("x", text.as_bytes()).unwrap()), "{text}");
        }
    }
}

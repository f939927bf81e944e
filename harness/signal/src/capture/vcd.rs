//! Reads the one-bit signals of a value change dump (IEEE 1364).

use std::collections::HashMap;

use super::error::quoted;
use super::part::{Changes, Part, Signal};
use super::text::{Text, decode, split_line};
use super::{Error, ErrorKind, Place, limits, quantity};

pub(super) fn is_vcd(head: &[u8]) -> bool {
    // sigrok-cli can put a line of its own above the first keyword.
    let keywords = ["$date", "$version", "$timescale", "$comment", "$scope", "$var"];
    let mut lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    let mut first = lines.by_ref().filter(|line| !line.is_empty()).take(4);
    first.any(|line| keywords.iter().any(|keyword| starts_with(line, keyword)))
}

fn starts_with(word: &[u8], keyword: &str) -> bool {
    word.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
}

pub(super) fn read(mut text: Text) -> Result<Part, Error> {
    let mut dump = Dump::default();
    let (mut line, mut ended) = (0, true);
    while let Some(block) = text.next_block()? {
        let mut rest = block.as_slice();
        while !rest.is_empty() {
            let (words, after) = split_line(rest);
            line += u64::from(ended);
            ended = words.len() < rest.len();
            rest = after;
            let mut words =
                words.split(u8::is_ascii_whitespace).filter(|w| !w.is_empty()).peekable();
            while let Some(word) = words.next() {
                limits::check(word.len() as u64, limits::LINE_BYTES, "bytes in one word")
                    .map_err(|error| error.on_line(line))?;
                let last = words.peek().is_none() && rest.is_empty() && block.ends_with(word);
                match dump.word(word) {
                    Err(error) if last && error.kind == ErrorKind::Malformed => dump.cut = true,
                    other => other.map_err(|error| error.on_line(line))?,
                }
            }
        }
    }
    dump.finish(line)
}

/// The history of one identifier code.
#[derive(Default)]
struct Wire {
    /// The first and the latest known level.
    levels: Option<(bool, bool)>,
    ticks: Vec<u64>,
    floated: bool,
    unknown: bool,
}

/// What the next word belongs to.
#[derive(Default)]
enum Expecting {
    #[default]
    Anything,
    /// The words of a section, up to `$end`.
    Section(String, Vec<String>),
    /// The identifier after a vector's or a real's value, of which this is the last character.
    Identifier(u8),
}

#[derive(Default)]
struct Dump {
    expecting: Expecting,
    begun: bool,
    defined: bool,
    timescale: Option<f64>,
    rate: Option<f64>,
    /// `None` for the identifiers of signals that are not read.
    codes: HashMap<Vec<u8>, Option<usize>>,
    wires: Vec<Wire>,
    names: Vec<(String, usize)>,
    skipped: Vec<String>,
    /// The first and the latest time.
    times: Option<(u64, u64)>,
    edges: u64,
    cut: bool,
}

impl Dump {
    fn word(&mut self, word: &[u8]) -> Result<(), Error> {
        match std::mem::take(&mut self.expecting) {
            Expecting::Identifier(value) => self.change(value, word),
            Expecting::Section(keyword, words) if word.eq_ignore_ascii_case(b"$end") => {
                self.section(&keyword, &words)
            }
            Expecting::Section(keyword, mut words) => {
                // No section that matters is longer, and a comment may be endless.
                words.extend((words.len() < 64).then(|| decode(word).into_owned()));
                self.expecting = Expecting::Section(keyword, words);
                Ok(())
            }
            Expecting::Anything => self.statement(word),
        }
    }

    fn statement(&mut self, word: &[u8]) -> Result<(), Error> {
        match word {
            // The dump keywords only bracket ordinary changes.
            [b'$', ..] if starts_with(word, "$dump") || word.eq_ignore_ascii_case(b"$end") => {}
            [b'$', keyword @ ..] => {
                self.begun = true;
                self.expecting = Expecting::Section(decode(keyword).to_lowercase(), Vec::new());
            }
            _ if !self.begun => {}
            [b'#', digits @ ..] if self.defined => return self.time(digits),
            [b'b' | b'B' | b'r' | b'R' | b's' | b'S', .., last] if self.defined => {
                self.expecting = Expecting::Identifier(*last);
            }
            [value, code @ ..] if self.defined && !code.is_empty() => {
                return self.change(*value, code);
            }
            _ => return Err(Error::malformed(format!("{} is not VCD", quoted(&decode(word))))),
        }
        Ok(())
    }

    fn section(&mut self, keyword: &str, words: &[String]) -> Result<(), Error> {
        match (keyword, words) {
            ("enddefinitions", _) => self.defined = true,
            ("timescale", _) => {
                let text = words.concat();
                let scale = quantity::seconds(&text).filter(|&scale| scale > 0.0);
                let problem = || Error::malformed(format!("{} is not a timescale", quoted(&text)));
                self.timescale = Some(scale.ok_or_else(problem)?);
            }
            // libsigrok's "Acquisition with 2/8 channels at 4 MHz".
            ("comment", [first, .., at, value, unit]) if first == "Acquisition" && at == "at" => {
                self.rate = quantity::rate(&format!("{value}{unit}"));
            }
            ("var", [kind, width, code, name @ ..]) if !name.is_empty() => {
                let name = name.join(" ").replace(" [", "[");
                let code = self.codes.entry(code.clone().into_bytes()).or_default();
                if width != "1" || ["real", "string", "event"].contains(&kind.as_str()) {
                    self.skipped.push(name);
                    return Ok(());
                }
                let wire = *code.get_or_insert(self.wires.len());
                self.wires.resize_with(self.wires.len().max(wire + 1), Wire::default);
                self.names.push((name, wire));
                limits::check(self.names.len() as u64, limits::CHANNELS, "channels")?;
            }
            ("var", _) => return Err(Error::malformed("a $var lacks its size, code or name")),
            _ => {}
        }
        Ok(())
    }

    fn time(&mut self, digits: &[u8]) -> Result<(), Error> {
        let text = decode(digits);
        let time: u64 = text
            .parse()
            .map_err(|_| Error::malformed(format!("{} is not a time", quoted(&text))))?;
        let (first, latest) = self.times.unwrap_or((time, time));
        if time < latest {
            return Err(Error::malformed(format!(
                "the time runs backwards, from {latest} to {time}"
            )));
        }
        self.times = Some((first, time));
        Ok(())
    }

    fn change(&mut self, value: u8, code: &[u8]) -> Result<(), Error> {
        let Some(&wire) = self.codes.get(code) else {
            return Err(Error::malformed(format!(
                "no $var has the code {}",
                quoted(&decode(code))
            )));
        };
        let Some(wire) = wire.map(|index| &mut self.wires[index]) else { return Ok(()) };
        let level = match value.to_ascii_lowercase() {
            b'0' | b'l' => false,
            b'1' | b'h' => true,
            b'z' => {
                wire.floated = true;
                true
            }
            b'x' | b'u' | b'w' | b'-' => {
                wire.unknown = true;
                return Ok(());
            }
            _ => return Err(Error::malformed(format!("{:?} is not a level", char::from(value)))),
        };
        // Values ahead of the first time are those of time 0.
        let (first, now) = self.times.unwrap_or_default();
        match &mut wire.levels {
            Some((_, latest)) if *latest == level => {}
            Some((_, latest)) if now > 0 => {
                *latest = level;
                self.times = Some((if now == first { 0 } else { first }, now));
                // A change that is undone at the same time never happened.
                if wire.ticks.pop_if(|tick| *tick == now).is_none() {
                    wire.ticks.push(now);
                    self.edges += 1;
                }
            }
            levels => *levels = Some((level, level)),
        }
        limits::check(self.edges, limits::EDGES, "edges")
    }

    fn finish(self, lines: u64) -> Result<Part, Error> {
        let Some((begin, end)) = self.times else {
            return Err(Error::truncated(
                "the file ends before its first time",
                Place::Line(lines),
            ));
        };
        let mut part = Part { format: "vcd".to_owned(), ..Part::default() };
        if self.cut || !matches!(self.expecting, Expecting::Anything) {
            part.notes
                .push(format!("The file is truncated: it ends in the middle of line {lines}."));
        }
        let (mut skipped, mut floated, mut unknown) = (self.skipped, Vec::new(), Vec::new());
        let scale = self.timescale.unwrap_or(1.0);
        let mut edges = 0;
        for (name, wire) in self.names {
            let wire = &self.wires[wire];
            let Some((initial, _)) = wire.levels else {
                skipped.push(name);
                continue;
            };
            floated.extend(wire.floated.then(|| name.clone()));
            unknown.extend(wire.unknown.then(|| name.clone()));
            edges += wire.ticks.len() as u64;
            limits::check(edges, limits::EDGES, "edges")?;
            let changes = Changes {
                initial,
                times: wire.ticks.iter().map(|&tick| tick as f64 * scale).collect(),
                begin: begin as f64 * scale,
                end: end as f64 * scale,
                interval: self.timescale.and(self.rate).map(f64::recip),
                in_seconds: self.timescale.is_some(),
            };
            part.channels.push((name, Signal::Changes(changes)));
        }
        if part.channels.is_empty() {
            let problem = "the dump has no one-bit signal with a level";
            return Err(Error::new(
                ErrorKind::Unsupported,
                problem,
                "Dump each line as its own wire",
            ));
        }
        for (names, what) in [
            (skipped, "Signals that are wider than one bit or never have a level are left out"),
            (floated, "A floating level (z) is read as high, as a pull-up makes it"),
            (
                unknown,
                "An unknown level (x) is read as the known level before it, or else after it",
            ),
        ] {
            if !names.is_empty() {
                let more = if names.len() > 8 { " and more" } else { "" };
                part.notes
                    .push(format!("{what}: {}{more}.", names[..names.len().min(8)].join(", ")));
            }
        }
        Ok(part)
    }
}

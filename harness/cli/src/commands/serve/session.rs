//! The requests that `lcdrig serve` takes, and the answer to each.
//!
//! An answer is one line that begins with `ack`, `nack`, `ok` or `error`. Text for a person comes
//! before it, on lines that begin with `#`.

use embedded_hal::digital::{InputPin as _, OutputPin as _};
use lcdrig_spec::case::Keys;
use lcdrig_spec::listing::{Entry, LineReader};
use lcdrig_spec::{Library, Problem, on_one_line};
use lcdrig_virtual::{Answer, BusPin, Settings, VirtualChip};

use crate::terminal;

/// Goes up if a request or an answer ever changes its meaning.
const VERSION: u32 = 1;

/// How each request is written, and what it does.
const REQUESTS: &[(&str, &str)] = &[
    ("display", "Draws the display"),
    ("text", "Gives what the digits of the glass read"),
    ("icons", "Gives the icons that are lit"),
    ("pixels", "Gives the pixels that are lit"),
    ("settings", "Gives the chip's settings"),
    ("ram", "Gives the display RAM"),
    ("hazards", "Lists the portability hazards so far, and gives their number"),
    ("traffic", "Lists the traffic since the last reset"),
    ("clones", "Gives the chips that can stand in for this one"),
    ("scl 0|1", "Pulls SCL low, or lets go of it"),
    ("sda [0|1]", "The same for SDA; alone, it reads the line"),
    ("int", "Reads the INT pin"),
    ("press KEY...|none", "Holds these keys down, and releases the rest"),
    ("fault FAULT", "Damages the part, as --fault does"),
    ("swap CHIP", "Puts a new part of that chip on the board"),
    ("power on|off", "Switches the supply, and does not wait"),
    ("reset", "Cycles the supply, and waits until the chip is ready"),
    ("version", "Gives the version of these requests and answers"),
    ("help", "Shows this list"),
    ("quit", "Ends the program, as the end of the input does"),
];

pub(super) struct Session<'l> {
    chip: VirtualChip,
    library: &'l Library,
    reader: LineReader,
    pub has_ended: bool,
}

impl<'l> Session<'l> {
    pub fn new(chip: VirtualChip, library: &'l Library) -> Self {
        Self { chip, library, reader: LineReader::default(), has_ended: false }
    }

    /// Checks that no traffic is still waiting for the rest of its lines.
    pub fn finish(&mut self) -> Result<(), Problem> {
        self.reader.finish()
    }

    pub fn answer(&mut self, line: &str) -> Result<String, Problem> {
        let request = line.split('#').next().and_then(|line| line.split("//").next());
        let request = request.unwrap_or_default().trim();
        let (word, rest) = request.split_once(char::is_whitespace).unwrap_or((request, ""));
        let (word, rest) = (word.to_lowercase(), rest.trim());
        let known = REQUESTS.iter().find(|(usage, _)| usage.split(' ').next() == Some(&word));
        match known {
            // `ram` is also a word of traffic.
            Some((usage, _)) if word != "ram" || rest.is_empty() => {
                self.finish()?;
                let wrong =
                    || Problem::new(format!("`{request}` is not a request\nwrite `{usage}`"));
                self.request(&word, rest)?.ok_or_else(wrong)
            }
            _ => self.traffic(line),
        }
    }

    fn traffic(&mut self, line: &str) -> Result<String, Problem> {
        // A line that is refused opens no transfer, and the unfinished lines before it go with it.
        let mut reader = self.reader.clone();
        let _ = self.reader.finish();
        let entries = reader.read(line).map_err(|problem| {
            let hint = problem.hint().map_or(String::new(), |hint| format!("{hint}; "));
            Problem::new(format!("{}\n{hint}`help` lists the requests", problem.message()))
        })?;
        let answer = self.chip.play(&entries)?;
        self.reader = reader;
        let has_traffic = entries.iter().any(|entry| matches!(entry, Entry::Traffic(_)));
        Ok(if has_traffic { acknowledged(&answer) } else { ok("") })
    }

    /// `None` if the request does not take what follows its first word.
    fn request(&mut self, word: &str, rest: &str) -> Result<Option<String>, Problem> {
        let chip = &self.chip;
        let done = |()| ok("");
        let level = |is_high: bool| ok(if is_high { "1" } else { "0" });
        Ok(Some(match (word, rest.to_lowercase().as_str()) {
            ("display", "") => remarks(&chip.picture()) + &ok(""),
            ("text", "") => ok(&chip.text()?.replace('\n', "|")),
            ("icons", "") => ok(&chip.icons()?.join("|")),
            ("pixels", "") => {
                ok(&words(chip.pixels().lit().map(|(com, seg)| format!("COM{com},SEG{seg}"))))
            }
            ("settings", "") => ok(&settings(chip.settings())),
            ("ram", "") => ok(&hex(&chip.ram())),
            ("hazards", "") => {
                let hazards = chip.hazards();
                remarks(&hazards.join("\n")) + &ok(&hazards.len().to_string())
            }
            ("traffic", "") => remarks(&chip.traffic()) + &ok(""),
            ("clones", "") => ok(&chip.clones().join(" ")),
            ("scl", "0" | "1") => set(chip.scl(), rest),
            ("sda", "0" | "1") => set(chip.sda(), rest),
            ("sda", "") => level(chip.sda().is_high() == Ok(true)),
            ("int", "") => level(chip.int().is_high().map_err(|no| Problem::new(no.to_string()))?),
            ("press", keys) if !keys.is_empty() => {
                let Keys(mask) = keys.parse().map_err(Problem::new)?;
                let keys: Vec<u8> = (0..32).filter(|key| mask >> key & 1 == 1).collect();
                chip.press(&keys).map(done)?
            }
            ("fault", _) if !rest.is_empty() => chip.fault(rest).map(done)?,
            ("swap", name) if !name.is_empty() => {
                chip.swap_profile(self.library.chip(name)?.clone())?;
                self.reader = LineReader::default();
                ok("")
            }
            ("power", "on") => {
                chip.power_on();
                ok("")
            }
            ("power", "off") => {
                chip.power_off();
                ok("")
            }
            ("reset", "") => {
                chip.reset();
                ok("")
            }
            ("version", "") => ok(&VERSION.to_string()),
            ("help", "") => remarks(&help()) + &ok(""),
            ("quit", "") => {
                self.has_ended = true;
                ok("")
            }
            _ => return Ok(None),
        }))
    }
}

fn ok(value: &str) -> String {
    if value.is_empty() { "ok".to_owned() } else { format!("ok {}", on_one_line(value)) }
}

fn remarks(text: &str) -> String {
    text.lines().map(|line| format!("# {line}").trim_end().to_owned() + "\n").collect()
}

fn words(words: impl Iterator<Item = String>) -> String {
    words.collect::<Vec<_>>().join(" ")
}

fn hex(bytes: &[u8]) -> String {
    words(bytes.iter().map(|byte| format!("{byte:02X}")))
}

/// `ack ++++ = 12 34`: a mark for each byte that was written, and then the bytes that were read.
fn acknowledged(answer: &Answer) -> String {
    let mark = |ack: &Option<bool>| ack.map_or('?', |ack| if ack { '+' } else { '-' });
    let first = if answer.is_acknowledged() { "ack" } else { "nack" };
    let read =
        if answer.bytes.is_empty() { String::new() } else { format!("= {}", hex(&answer.bytes)) };
    let all = [first.to_owned(), answer.acks.iter().map(mark).collect(), read];
    words(all.into_iter().filter(|word| !word.is_empty()))
}

fn set(mut pin: BusPin, level: &str) -> String {
    let Ok(()) = pin.set_state((level == "1").into());
    ok("")
}

fn settings(Settings { display, duty, bias, frame_hz, blink_hz, vlcd, .. }: Settings) -> String {
    let [frame_hz, blink_hz, vlcd] =
        [frame_hz, blink_hz.unwrap_or(0.0), vlcd].map(|value| (value * 100.0).round() / 100.0);
    format!(
        "display={display} duty={duty} bias={bias} frame_hz={frame_hz} blink_hz={blink_hz} vlcd={vlcd}"
    )
}

fn help() -> String {
    let traffic = [
        (
            "[70 80 00 Sr 71 r2]",
            "Plays traffic, and gives a + or - for each byte written, then the bytes read",
        ),
        ("wait 5 ms", "Moves the chip's clock on"),
    ];
    let rows =
        traffic.iter().chain(REQUESTS).map(|&(usage, job)| vec![usage.to_owned(), job.to_owned()]);
    terminal::table(&rows.collect::<Vec<_>>())
}

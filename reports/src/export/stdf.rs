//! `results.stdf`: STDF V4, little-endian, with a parametric record for each value.
//!
//! The layouts are those of pystdf's `V4.py`.

use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexSet;
use lcdrig_record::{Measurement, RunVerdict, Verdict};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;
use lcdrig_spec::sha256;

use super::part::Part;
use crate::banner::{Banner, banners};

const HEAD_AND_SITE: [u8; 2] = [1, 1];
/// In a summary, this head stands for all of them.
const ALL_HEADS: [u8; 2] = [255, 0];

// Bits of TEST_FLG.
const INVALID: u8 = 1 << 1;
const NOT_RUN: u8 = 1 << 4;
const ABORTED: u8 = 1 << 5;
const NO_VERDICT: u8 = 1 << 6;
const FAILED: u8 = 1 << 7;

// Bits of PART_FLG.
const PART_ABORTED: u8 = 1 << 2;
const PART_FAILED: u8 = 1 << 3;
const PART_NO_VERDICT: u8 = 1 << 4;

/// A bin's number, its pass or fail letter, and its name.
type Bin = (u16, u8, &'static str);
/// The bin of the parts whose run did not finish.
const ERROR_BIN: Bin = (5, b' ', "error");

/// The body of one record.
#[derive(Default)]
struct Record(Vec<u8>);

impl Record {
    fn put(mut self, bytes: impl AsRef<[u8]>) -> Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    fn real(self, value: Option<f64>) -> Self {
        self.put((value.unwrap_or_default() as f32).to_le_bytes())
    }

    /// Strings are ASCII and at most 255 bytes long. Anything else becomes an escape such as `\u{6279}`.
    fn text(self, words: &str) -> Self {
        let mut ascii = String::new();
        for c in words.chars() {
            let spelled = match c {
                ' '..='~' => c.to_string(),
                '°' => "deg".to_owned(),
                'µ' => "u".to_owned(),
                'Ω' => "ohm".to_owned(),
                c => c.escape_unicode().to_string(),
            };
            if ascii.len() + spelled.len() > 255 {
                break;
            }
            ascii += &spelled;
        }
        self.put([ascii.len() as u8]).put(ascii)
    }

    fn write(self, kind: [u8; 2], out: &mut Vec<u8>) {
        out.extend((self.0.len() as u16).to_le_bytes().into_iter().chain(kind).chain(self.0));
    }
}

fn seconds(time: &str) -> Option<u32> {
    time.parse::<jiff::Timestamp>().ok()?.as_second().try_into().ok()
}

#[derive(Default)]
pub(crate) struct Stdf {
    /// The parts' records.
    body: Vec<u8>,
    numbers: HashMap<String, u32>,
    taken: HashSet<u32>,
    bins: BTreeMap<Bin, u32>,
    times: Vec<u32>,
    /// What the parts say for each of the file's own fields.
    fields: HashMap<&'static str, IndexSet<String>>,
    simulated: bool,
    altered: bool,
}

impl Stdf {
    /// The first 31 bits of the hash of a test's name, so that no other test can move its number.
    /// Should two names in a file share those, the later is hashed again.
    fn number(&mut self, name: &str) -> u32 {
        if let Some(number) = self.numbers.get(name) {
            return *number;
        }
        let mut hash = sha256(name.as_bytes());
        loop {
            let number = u32::from_str_radix(&hash[..8], 16).unwrap_or_default() >> 1;
            if self.taken.insert(number) {
                self.numbers.insert(name.to_owned(), number);
                return number;
            }
            hash = sha256(hash.as_bytes());
        }
    }

    fn result(&mut self, name: &str, verdict: Verdict, value: Option<&Measurement>, altered: bool) {
        let size = value.and_then(|value| value.value);
        let mut flags = match verdict {
            Verdict::Pass => 0,
            Verdict::Fail => FAILED,
            Verdict::Error => ABORTED | NO_VERDICT,
            Verdict::NotTested if size.is_none() => NOT_RUN | NO_VERDICT,
            _ => NO_VERDICT,
        };
        flags |= if size.is_none() { INVALID } else { 0 };
        flags |= if altered { INVALID | NO_VERDICT } else { 0 };
        let (min, max) = value.map_or((None, None), |value| (value.min, value.max));
        let printed = |end: Option<f64>| {
            end.filter(|_| value.is_some_and(|value| value.basis == Basis::Datasheet))
        };
        let absent = [(printed(min), 2), (printed(max), 3), (min, 6), (max, 7)];
        let options = absent
            .iter()
            .fold(1 << 1, |options, (end, bit)| options | u8::from(end.is_none()) << bit);
        let unit =
            value.map(|value| value.unit).filter(|unit| !matches!(unit, Unit::Ratio | Unit::Count));
        // A result that equals a limit is inside it.
        let inclusive = 0b1100_0000;
        Record::default()
            .put(self.number(name).to_le_bytes())
            .put(HEAD_AND_SITE)
            .put([flags, inclusive])
            .real(size)
            .text(name)
            .text("")
            .put([options, 0, 0, 0])
            .real(min)
            .real(max)
            .text(unit.map_or("", Unit::word))
            .text("")
            .text("")
            .text("")
            .real(printed(min))
            .real(printed(max))
            .write([15, 10], &mut self.body);
    }

    pub fn add(&mut self, &Part { run, name, alterations, .. }: &Part<'_>) {
        let altered = !alterations.is_empty();
        Record::default().put(HEAD_AND_SITE).write([5, 10], &mut self.body);
        let mut seen: HashMap<String, usize> = HashMap::new();
        for case in &run.cases {
            let values = case.measurements.iter().map(|value| {
                (format!("{}: {}", case.id, value.label()), value.verdict, Some(value))
            });
            let unfinished = (case.measurements.is_empty() || case.reason.is_some())
                .then(|| (case.id.clone(), case.verdict, None));
            for (name, verdict, value) in values.chain(unfinished) {
                let name =
                    match seen.entry(name.clone()).and_modify(|times| *times += 1).or_insert(1) {
                        1 => name,
                        times => format!("{name} #{times}"),
                    };
                self.result(&name, verdict, value, altered);
            }
        }
        let (flags, bin): (u8, Bin) = match run.verdict {
            _ if altered => (PART_NO_VERDICT, (6, b' ', "not-valid")),
            RunVerdict::Pass if run.complete => (0, (1, b'P', "pass")),
            RunVerdict::Pass => (0, (2, b'P', "pass, partial")),
            RunVerdict::Fail => (PART_FAILED, (3, b'F', "fail")),
            RunVerdict::Inconclusive => (PART_NO_VERDICT, (4, b' ', "inconclusive")),
            RunVerdict::Error => (PART_ABORTED | PART_NO_VERDICT, ERROR_BIN),
        };
        *self.bins.entry(bin).or_default() += 1;
        let headline = if altered { Banner::Altered.to_string() } else { run.headline() };
        Record::default()
            .put(HEAD_AND_SITE)
            .put([flags])
            .put(u16::try_from(seen.values().sum::<usize>()).unwrap_or(u16::MAX).to_le_bytes())
            .put([bin.0.to_le_bytes(); 2].concat())
            .put([i16::MIN.to_le_bytes(); 2].concat())
            .put(((run.bench_seconds * 1e3).round() as u32).to_le_bytes())
            .text(name)
            .text(&headline)
            .put([0])
            .write([5, 20], &mut self.body);

        self.times
            .extend([&run.started, &run.finished].into_iter().filter_map(|time| seconds(time)));
        self.simulated |= run.simulated;
        self.altered |= altered;
        for (field, value) in [
            ("LOT_ID", run.origin.lot.as_ref()),
            ("PART_TYP", Some(&run.chip)),
            ("NODE_NAM", run.board.as_ref()),
            ("JOB_NAM", Some(&run.command)),
            ("EXEC_VER", Some(&run.tool_version)),
            ("PKG_TYP", run.package.as_ref()),
            ("DATE_COD", run.origin.date_code.as_ref()),
            ("SPEC_NAM", Some(&run.document)),
        ] {
            self.fields.entry(field).or_default().extend(value.cloned());
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        const STRINGS: [&str; 22] = [
            "LOT_ID", "PART_TYP", "NODE_NAM", "TSTR_TYP", "JOB_NAM", "JOB_REV", "SBLOT_ID",
            "OPER_NAM", "EXEC_TYP", "EXEC_VER", "TEST_COD", "TST_TEMP", "USER_TXT", "AUX_FILE",
            "PKG_TYP", "FAMLY_ID", "DATE_COD", "FACIL_ID", "FLOOR_ID", "PROC_ID", "OPER_FRQ",
            "SPEC_NAM",
        ];
        let warnings =
            banners(self.simulated, self.altered).into_iter().map(|banner| banner.to_string());
        self.fields.insert("USER_TXT", warnings.collect());
        self.fields.insert(
            "TSTR_TYP",
            [if self.simulated { "simulated" } else { "lcdrig" }.to_owned()].into(),
        );
        self.fields.insert("EXEC_TYP", ["lcdrig".to_owned()].into());
        let field = |name| {
            self.fields
                .get(name)
                .into_iter()
                .flatten()
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join("; ")
        };
        let [start, finish] = [self.times.iter().min(), self.times.iter().max()]
            .map(|time| time.unwrap_or(&0).to_le_bytes());

        let mut out = Vec::new();
        Record::default().put([2, 4]).write([0, 10], &mut out);
        let master = Record::default()
            .put(start)
            .put(start)
            .put([1])
            .put(b"   ")
            .put(u16::MAX.to_le_bytes())
            .put(b" ");
        STRINGS
            .into_iter()
            .fold(master, |record, name| record.text(&field(name)))
            .write([1, 10], &mut out);
        out.extend(&self.body);
        for kind in [[1, 40], [1, 50]] {
            for ((number, letter, name), parts) in &self.bins {
                Record::default()
                    .put(ALL_HEADS)
                    .put(number.to_le_bytes())
                    .put(parts.to_le_bytes())
                    .put([*letter])
                    .text(name)
                    .write(kind, &mut out);
            }
        }
        let parts = |wanted: fn(&Bin) -> bool| {
            self.bins.iter().filter(|(bin, _)| wanted(bin)).map(|(_, parts)| parts).sum::<u32>()
        };
        let counts = [
            parts(|_| true),
            u32::MAX,
            parts(|bin| *bin == ERROR_BIN),
            parts(|bin| bin.1 == b'P'),
            u32::MAX,
        ];
        Record::default()
            .put(ALL_HEADS)
            .put(counts.map(u32::to_le_bytes).concat())
            .write([1, 30], &mut out);
        Record::default()
            .put(finish)
            .put(b" ")
            .text(&field("USER_TXT"))
            .text("")
            .write([1, 20], &mut out);
        out
    }
}

//! A whole run, and its cases.

use std::cmp::Reverse;
use std::ops::Range;

use lcdrig_spec::limit::{BusMode, LimitGroup, LimitId};
use serde::{Deserialize, Serialize};

use crate::{About, CaptureFile, Measurement, Rule, RunVerdict, Verdict};

/// The version of `run.json` that this release writes.
pub const FORMAT: u32 = 1;

/// The most parts in one lot.
pub const MOST_PARTS: u32 = 10_000;

/// The outcome of one case.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CaseResult {
    /// Such as `display/frame-frequency`.
    pub id: String,
    /// One line on what it shows.
    pub title: String,
    /// The weightiest verdict of its measurements.
    pub verdict: Verdict,
    /// Whether the run cannot pass unless all of this case was tested.
    pub required: bool,
    /// Why it did not run, or did not finish.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Its time on the bench, without the chamber's.
    pub seconds: f64,
    /// Its values.
    pub measurements: Vec<Measurement>,
    /// Its captures.
    pub captures: Vec<CaptureFile>,
    /// Its bus traffic: the bench time in seconds, then each byte with `+` for ACK or `-` for NACK.
    pub i2c_log: Vec<String>,
}

impl CaseResult {
    /// The id of the case that `replay` writes.
    pub const REPLAY: &str = "replay/traffic";
    /// The id of the case in which `check` judges the part's answers on the bus.
    pub const ANSWERS: &str = "protocol/traffic";
    /// The id of the case in which `check` holds the pins to the commands.
    pub const COMMANDED: &str = "display/commanded";
    /// The id of the case in which `check` holds the drive to the glass. Where one of its values is
    /// about the `bus`, it shows the firmware's setting or the board's supply.
    pub const GLASS: &str = "display/glass-drive";

    /// A case with the given measurements, whose verdict follows from them.
    pub fn new(id: &str, title: &str, measurements: Vec<Measurement>) -> Self {
        Self {
            id: id.to_owned(),
            title: title.to_owned(),
            verdict: measurements
                .iter()
                .map(|value| value.verdict)
                .max()
                .unwrap_or(Verdict::NotTested),
            required: false,
            reason: None,
            seconds: 0.0,
            measurements,
            captures: Vec::new(),
            i2c_log: Vec::new(),
        }
    }

    /// A case that did not run.
    pub fn unrun(id: &str, title: &str, verdict: Verdict, reason: String) -> Self {
        Self { verdict, reason: Some(reason), ..Self::new(id, title, Vec::new()) }
    }

    /// Whether it ran, with nothing left out.
    pub fn is_whole(&self) -> bool {
        let missing = |verdict| matches!(verdict, Verdict::NotTested | Verdict::Error);
        !missing(self.verdict) && !self.measurements.iter().any(|value| missing(value.verdict))
    }
}

/// A datasheet row that a run did not test.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct UntestedRow {
    /// The limit's name.
    pub limit: String,
    /// What it demands.
    pub title: String,
    /// Why it was not tested.
    pub reason: String,
}

/// How much of the datasheet a run tested.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    /// The datasheet rows that can be tested.
    pub rows: usize,
    /// Those that were judged under their own conditions.
    pub rows_tested: usize,
    /// The cases that apply to the chip.
    pub cases: usize,
    /// Those that ran with nothing left out.
    pub cases_tested: usize,
    /// The rest of the rows.
    pub untested: Vec<UntestedRow>,
    /// The rows that no run tests, such as absolute maximum ratings.
    pub out_of_scope: Vec<UntestedRow>,
}

/// A file that a run depended on.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FileHash {
    /// `chip`, `case`, `bench`, `capture`, `traffic`, `glass` or `baseline`.
    pub kind: String,
    /// Its path.
    pub name: String,
    /// The hash of its bytes.
    pub sha256: String,
}

impl FileHash {
    /// What the `name` of a file that is built into lcdrig begins with.
    pub const BUILT_IN: &str = "built-in ";

    /// Whether the file is built into lcdrig, rather than the user's own.
    pub fn is_built_in(&self) -> bool {
        self.name.starts_with(Self::BUILT_IN)
    }
}

/// One instrument of the bench.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instrument {
    /// Its section in the bench file.
    pub role: String,
    /// What it says that it is.
    pub identity: String,
}

impl Instrument {
    /// From each role and what its instrument says that it is.
    pub fn all(identities: &[(&str, String)]) -> Vec<Self> {
        identities
            .iter()
            .map(|(role, identity)| Self { role: (*role).to_owned(), identity: identity.clone() })
            .collect()
    }
}

/// What was in a simulated socket.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Simulation {
    /// The chip, or `empty`.
    pub socket: String,
    /// The seed.
    pub seed: u64,
    /// The faults.
    pub faults: Vec<String>,
}

/// Where a part comes from, as the user states it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    /// Who made or sold it.
    pub maker: Option<String>,
    /// Its lot.
    pub lot: Option<String>,
    /// Its date code.
    pub date_code: Option<String>,
    /// What is printed on it.
    pub marking: Option<String>,
}

/// The arguments that chose a run's files and cases, so that it can be resumed or judged again.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Request {
    /// `--library`.
    pub library: Vec<String>,
    /// `--chip`.
    pub chip: String,
    /// `--board`.
    pub board: String,
    /// `--case`.
    pub cases: Vec<String>,
    /// `--require`.
    pub require: Vec<String>,
    /// `--dut`.
    pub dut: Option<String>,
    /// `--seed`.
    pub seed: Option<u64>,
    /// `--parts`.
    pub parts: Option<u32>,
    /// `--first`.
    pub first: Option<u32>,
    /// `--baseline`.
    pub baseline: Option<String>,
    /// `--margins`.
    pub margins: Option<String>,
}

impl Request {
    /// The numbers of a lot's parts; none for a single run.
    pub fn numbers(&self) -> Range<u32> {
        let first = self.first.unwrap_or(1);
        first..first.saturating_add(self.parts.unwrap_or(0).min(MOST_PARTS))
    }
}

/// The name of a part's folder within its lot's.
pub fn part_folder(number: u32) -> String {
    format!("part-{number:03}")
}

/// The name of the folder of that part's first, second or later retest, beside its own.
pub fn retest_folder(number: u32, retest: u32) -> String {
    format!("{}-retest-{retest}", part_folder(number))
}

/// The run that a record was judged again from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Original {
    /// Its folder.
    pub folder: String,
    /// The hash of its `run.json`.
    pub sha256: String,
    /// Its verdict.
    pub verdict: RunVerdict,
    /// When it was judged again, in RFC 3339. `started` and `finished` stay those of the measurements.
    pub rejudged: String,
    /// The `--library` of this judgement and of those before it, which the next one loads too.
    #[serde(default)]
    pub library: Vec<String>,
}

/// The record of a run on a bench, or of a check of saved captures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    /// The version of this format.
    pub format: u32,
    /// The version of lcdrig.
    pub tool_version: String,
    /// `run`, `check`, `replay` or `rejudge`.
    pub command: String,
    /// For `rejudge`, the run that it was made from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub original: Option<Original>,
    /// The chip's name.
    pub chip: String,
    /// Its package.
    pub package: Option<String>,
    /// Its datasheet.
    pub document: String,
    /// The user's name for the part.
    pub dut: String,
    /// Its number, if it was tested as one of a lot.
    #[serde(default)]
    pub part: Option<u32>,
    /// Where it comes from.
    #[serde(default)]
    pub origin: Origin,
    /// What was asked for.
    #[serde(default)]
    pub request: Option<Request>,
    /// Whether no real part was tested.
    pub simulated: bool,
    /// What was simulated.
    pub simulation: Option<Simulation>,
    /// The verdict.
    pub verdict: RunVerdict,
    /// Whether every case ran and every datasheet row was tested.
    pub complete: bool,
    /// What was tested, if not everything.
    pub scope: Option<String>,
    /// What broke the bench.
    pub error: Option<String>,
    /// The decision rule.
    pub rule: Rule,
    /// When it began, in RFC 3339.
    pub started: String,
    /// When it ended, in RFC 3339.
    pub finished: String,
    /// The time on the bench, with waits and transfers but without the chamber's.
    pub bench_seconds: f64,
    /// The time spent waiting for the chamber.
    pub chamber_seconds: f64,
    /// The bench's name.
    pub board: Option<String>,
    /// Its instruments.
    pub instruments: Vec<Instrument>,
    /// The chip, case, bench and capture files.
    pub files: Vec<FileHash>,
    /// Conditions that were taken for granted. They belong in the headline.
    pub assumptions: Vec<String>,
    /// Anything else that a reader must know.
    pub notes: Vec<String>,
    /// What a product's traffic relies on that another maker's part may not do.
    #[serde(default)]
    pub hazards: Vec<String>,
    /// What the instruments cannot know, and their calibrations.
    #[serde(default)]
    pub bench_notes: Vec<String>,
    /// The facts in the chip's profile that have no source.
    pub assumed_facts: Vec<String>,
    /// Misprints in the datasheet.
    pub misprints: Vec<String>,
    /// How much was tested.
    pub coverage: Coverage,
    /// The cases.
    pub cases: Vec<CaseResult>,
}

impl Run {
    /// The verdict that some cases add up to.
    pub fn verdict_of(cases: &[CaseResult], broke: bool) -> RunVerdict {
        match cases.iter().map(|case| case.verdict).max() {
            Some(Verdict::Fail) => RunVerdict::Fail,
            Some(Verdict::Error) => RunVerdict::Error,
            _ if broke => RunVerdict::Error,
            Some(Verdict::Pass) if cases.iter().all(|case| !case.required || case.is_whole()) => {
                RunVerdict::Pass
            }
            _ => RunVerdict::Inconclusive,
        }
    }

    /// Every measurement, with its case.
    pub fn measurements(&self) -> impl Iterator<Item = (&CaseResult, &Measurement)> {
        self.cases.iter().flat_map(|case| case.measurements.iter().map(move |value| (case, value)))
    }

    /// Each case with measurements that keep the run from passing, the weightiest first.
    ///
    /// The likeliest cause leads: a bad pin, say, fails most cases, and only the pixel map names it.
    pub fn trouble(&self) -> Vec<(&CaseResult, Vec<&Measurement>)> {
        const CAUSES: [fn(&str) -> bool; 8] = [
            |limit| LimitId::RamAccess.is(limit),
            |limit| LimitId::RamMap.is(limit),
            |limit| LimitGroup::Frame.holds(limit),
            |limit| LimitId::LcdLevels.is(limit),
            |limit| LimitId::SupplyRange.is(limit),
            |limit| LimitId::BusAddress.is(limit),
            |limit| LimitGroup::Timing(BusMode::Fast).holds(limit),
            |limit| LimitGroup::Timing(BusMode::Standard).holds(limit),
        ];
        let rank = |value: &Measurement| {
            let cause = CAUSES.iter().position(|is_cause| is_cause(&value.limit));
            (Reverse(value.verdict), cause.unwrap_or(CAUSES.len()))
        };
        let mut trouble = Vec::new();
        for case in &self.cases {
            let mut values: Vec<_> =
                case.measurements.iter().filter(|value| value.verdict.is_trouble()).collect();
            values.sort_by_key(|value| rank(value));
            trouble.extend((!values.is_empty()).then_some((case, values)));
        }
        trouble.sort_by_key(|(_, values)| rank(values[0]));
        trouble
    }

    /// The folders of the cases that were judged, if there are few enough to name: `protocol only`.
    pub fn scope_words(&self) -> Option<String> {
        let mut groups: Vec<&str> = Vec::new();
        for case in self.cases.iter().filter(|case| case.verdict > Verdict::NotTested) {
            let group = case.id.split('/').next().unwrap_or_default();
            if !groups.contains(&group) {
                groups.push(group);
            }
        }
        match groups[..] {
            [_] | [_, _] => Some(format!("{} only", groups.join(" and "))),
            [first, second, third] => Some(format!("{first}, {second} and {third} only")),
            _ => None,
        }
    }

    /// Whether it passes with nothing about the part among what was judged, as when a capture never
    /// addresses the chip.
    pub fn part_is_untested(&self) -> bool {
        let mut judged =
            self.measurements().filter(|(_, value)| value.verdict.is_judged()).peekable();
        self.verdict == RunVerdict::Pass
            && judged.peek().is_some()
            && judged.all(|(_, value)| value.about == About::Bus)
    }

    fn only_the_settings_fail(&self) -> bool {
        let mut failed = self.cases.iter().filter(|case| case.verdict == Verdict::Fail).peekable();
        let is_setting =
            |value: &Measurement| value.verdict != Verdict::Fail || value.about == About::Bus;
        failed.peek().is_some()
            && failed.all(|case| {
                case.id == CaseResult::GLASS && case.measurements.iter().all(is_setting)
            })
    }

    /// The verdict with its scope and its assumptions: `pass, partial: protocol only`.
    pub fn headline(&self) -> String {
        match self.assumptions.is_empty() {
            true => self.qualified_verdict(),
            false => {
                format!("{}; assuming {}", self.qualified_verdict(), self.assumptions.join(", "))
            }
        }
    }

    /// The verdict with its scope, or with the reason why it is neither a pass nor a fail.
    pub fn qualified_verdict(&self) -> String {
        let verdicts = || self.cases.iter().map(|case| case.verdict);
        match (self.verdict, &self.scope) {
            _ if self.part_is_untested() => {
                let answers = self.cases.iter().find(|case| case.id == CaseResult::ANSWERS);
                let why =
                    answers.and_then(|case| case.reason.as_ref()).map(|why| format!("{why}; "));
                let is_glass = |case: &CaseResult| case.id == CaseResult::GLASS;
                let what = if self.cases.iter().any(is_glass) {
                    "the settings were"
                } else {
                    "the bus was"
                };
                format!("not tested: {}only {what} judged, with no fault", why.unwrap_or_default())
            }
            (RunVerdict::Fail, _) if self.only_the_settings_fail() => {
                "fail: the settings do not suit the glass, and nothing fails the part".to_owned()
            }
            (RunVerdict::Pass, Some(scope)) => format!("pass, partial: {scope}"),
            (RunVerdict::Inconclusive, _)
                if self.measurements().any(|(_, value)| value.is_undecidable()) =>
            {
                "inconclusive: a value is beyond a limit that may not hold for it".to_owned()
            }
            (RunVerdict::Inconclusive, _) if verdicts().any(Verdict::is_trouble) => {
                "inconclusive: a value is within its uncertainty of a limit".to_owned()
            }
            (RunVerdict::Inconclusive, _) if verdicts().any(Verdict::is_judged) => {
                "inconclusive: a required case was not tested".to_owned()
            }
            (RunVerdict::Inconclusive, _) => "inconclusive: nothing was judged".to_owned(),
            (RunVerdict::Error, _) => {
                "error: the run did not finish, which says nothing about the part".to_owned()
            }
            (verdict, _) => verdict.to_string(),
        }
    }
}

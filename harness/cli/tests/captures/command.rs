//! Runs `lcdrig` on files of the corpus, and on files that a test makes.

use std::fs;
use std::path::Path;
use std::process::Command;

use lcdrig_outside::corpus;
use lcdrig_record::Run;
use serde_json::{Map, Value};

/// A capture to hand over.
#[derive(Clone)]
pub enum File {
    /// A path in the corpus.
    Corpus(String),
    /// Contents, saved under a name that says nothing of the format.
    Made(Vec<u8>),
}

impl From<&str> for File {
    fn from(path: &str) -> Self {
        Self::Corpus(path.to_owned())
    }
}

pub fn answers(folder: &str) -> Map<String, Value> {
    let answers: Map<_, _> =
        serde_json::from_slice(&fs::read(corpus(folder).join("answers.json")).unwrap()).unwrap();
    assert!(!answers.is_empty());
    answers
}

/// What a command printed and wrote.
pub struct Outcome {
    code: Option<i32>,
    pub stdout: String,
    /// Standard error, then standard output.
    text: String,
    /// `run.json`, or null.
    pub record: Value,
    /// `report.html`, or nothing.
    pub report: String,
    /// The record's first capture, or nothing.
    pub capture: Vec<u8>,
}

/// `words` is the command and its options.
pub fn lcdrig(words: &str, files: &[File]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lcdrig"));
    command.current_dir(&folder).args(words.split_whitespace());
    for (number, file) in files.iter().enumerate() {
        match file {
            File::Corpus(path) => command.arg(corpus(path)),
            File::Made(bytes) => {
                fs::write(folder.path().join(format!("made{number}")), bytes).unwrap();
                command.arg(format!("made{number}"))
            }
        };
    }
    let output = command.output().unwrap();
    let written = |name| fs::read_to_string(folder.path().join("out").join(name));
    let stdout = String::from_utf8(output.stdout).unwrap();
    if written("run.json").is_ok() {
        keeps_its_verdicts(folder.path());
    }
    let record = written("run.json").map_or(Value::Null, |text| text.parse().unwrap());
    let capture = record["cases"][0]["captures"][0]["file"].as_str();
    Outcome {
        capture: capture
            .map_or(Vec::new(), |file| fs::read(folder.path().join("out").join(file)).unwrap()),
        code: output.status.code(),
        text: String::from_utf8(output.stderr).unwrap() + &stdout,
        stdout,
        record,
        report: written("report.html").unwrap_or_default(),
    }
}

/// Whatever record a test makes, judging it again with nothing changed must change nothing.
fn keeps_its_verdicts(folder: &Path) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lcdrig"));
    let output = command.current_dir(folder).args(["rejudge", "out", "--out", "again"]).output();
    let [old, new] = ["out", "again"].map(|name| {
        let run =
            Run::read(&folder.join(name)).unwrap_or_else(|error| panic!("{error}: {output:?}"));
        let cases: Vec<_> = run.cases.iter().map(|case| case.verdict).collect();
        let values = run.measurements().map(|(_, it)| (it.label(), it.verdict, it.min, it.max));
        (run.verdict, run.coverage.rows_tested, cases, values.collect::<Vec<_>>())
    });
    assert_eq!(new, old, "judging it again changed it");
}

/// Checks against the VK2C21A, unless the options name a chip.
pub fn check(options: &str, files: &[File]) -> Outcome {
    let chip = if options.contains("--chip") { "" } else { "--chip vk2c21a" };
    lcdrig(&format!("check --out out {chip} {options}"), files)
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        // They may open a sentence.
        let opening = words.get(..1).map(|first| first.to_uppercase() + &words[1..]);
        let is_said =
            self.text.contains(words) || opening.is_some_and(|it| self.text.contains(&it));
        assert!(is_said, "no \"{words}\" in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub fn omits(self, words: &str) -> Self {
        assert!(!self.text.contains(words), "\"{words}\" in:\n{}", self.text);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        self.exits(0).stdout.parse().unwrap()
    }

    pub fn measurements(&self) -> impl Iterator<Item = &Value> {
        let cases = self.record["cases"].as_array().unwrap_or_else(|| panic!("{}", self.text));
        cases.iter().flat_map(|case| case["measurements"].as_array().unwrap())
    }

    /// The record has measurements of this name, and all have this verdict.
    #[track_caller]
    pub fn rules(self, name: &str, verdict: &str) -> Self {
        let named = self.measurements().filter(|value| value["name"] == name);
        let mut verdicts: Vec<_> = named.map(|value| value["verdict"].as_str().unwrap()).collect();
        verdicts.dedup();
        assert_eq!(verdicts, [verdict], "{name} in:\n{}", self.text);
        self
    }
}

#[track_caller]
pub fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    let value = found.get("value").unwrap_or(found).as_f64();
    let is_near = value.is_some_and(|value| (value - expected).abs() <= tolerance);
    assert!(is_near, "{found} is not {expected} ± {tolerance}");
}

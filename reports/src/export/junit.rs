//! `junit.xml`: a suite for each part, and a test for each case. Only a pass looks like one.

use std::fmt::Write as _;

use lcdrig_lots::baseline::Baseline;
use lcdrig_lots::compare;
use lcdrig_record::{CaseResult, Measurement, Run, RunVerdict, Verdict};

use super::part::Part;
use crate::plain::finding;
use crate::text::{escaped, line};

/// Why a test did not pass.
enum Outcome {
    Failure(String),
    /// With its type.
    Error(&'static str, String),
    Skipped(String),
}

#[derive(Default)]
struct Test {
    name: String,
    seconds: f64,
    outcome: Option<Outcome>,
    properties: Vec<(String, String)>,
    output: String,
}

impl Test {
    fn of(name: &str, outcome: Option<Outcome>) -> Self {
        Self { name: name.to_owned(), outcome, ..Self::default() }
    }
}

#[derive(Default)]
pub(crate) struct Junit {
    suites: String,
    /// Tests, failures, errors and skips.
    counts: [usize; 4],
}

fn counts([tests, failures, errors, skipped]: [usize; 4]) -> String {
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}""#)
}

fn properties<S: AsRef<str>>(out: &mut String, indent: &str, all: &[(S, String)]) {
    if !all.is_empty() {
        let _ = writeln!(out, "{indent}<properties>");
        for (name, value) in all {
            let _ = writeln!(
                out,
                r#"{indent}  <property name="{}" value="{}"/>"#,
                escaped(name.as_ref()),
                escaped(value)
            );
        }
        let _ = writeln!(out, "{indent}</properties>");
    }
}

/// Text between tags, where line breaks can stay as they are.
fn body(words: &str) -> String {
    escaped(words).replace("&#10;", "\n")
}

fn labelled(name: &str, simulated: bool) -> String {
    format!("{}{}", line(name, 1000), if simulated { " (simulated)" } else { "" })
}

fn altered(alterations: &[String]) -> Option<Test> {
    let why = || format!("the stored files have been altered\n{}", alterations.join("\n"));
    (!alterations.is_empty())
        .then(|| Test::of("record/hashes", Some(Outcome::Error("altered", why()))))
}

fn against_baseline(baseline: &Baseline) -> Test {
    let why = || {
        let rest = baseline.changes.iter().skip(1).map(ToString::to_string);
        let lines = [baseline.trouble()].into_iter().chain(rest).chain(baseline.notes.clone());
        lines.collect::<Vec<_>>().join("\n")
    };
    let outcome = match baseline.verdict() {
        RunVerdict::Pass => None,
        RunVerdict::Fail => Some(Outcome::Failure(why())),
        _ => Some(Outcome::Error("inconclusive", why())),
    };
    Test::of("run/baseline", outcome)
}

impl Junit {
    fn suite(&mut self, name: &str, attributes: &str, facts: &[(&str, String)], tests: &[Test]) {
        let (name, mut cases, mut own) = (escaped(name), String::new(), [tests.len(), 0, 0, 0]);
        for test in tests {
            let _ = writeln!(
                cases,
                r#"    <testcase classname="{name}" name="{}" time="{:.3}">"#,
                escaped(&test.name),
                test.seconds
            );
            properties(&mut cases, "      ", &test.properties);
            if let Some(outcome) = &test.outcome {
                let (count, tag, kind, words) = match outcome {
                    Outcome::Failure(words) => (1, "failure", r#" type="fail""#.to_owned(), words),
                    Outcome::Error(kind, words) => {
                        (2, "error", format!(r#" type="{kind}""#), words)
                    }
                    Outcome::Skipped(words) => (3, "skipped", String::new(), words),
                };
                own[count] += 1;
                let message = escaped(&line(words.lines().next().unwrap_or_default(), 500));
                let _ = writeln!(
                    cases,
                    r#"      <{tag}{kind} message="{message}">{}</{tag}>"#,
                    body(words)
                );
            }
            if !test.output.is_empty() {
                let _ = writeln!(cases, "      <system-out>{}</system-out>", body(&test.output));
            }
            cases.push_str("    </testcase>\n");
        }
        let seconds = tests.iter().fold(0.0, |sum, test| sum + test.seconds);
        let _ = writeln!(
            self.suites,
            r#"  <testsuite name="{name}" {} time="{seconds:.3}"{attributes}>"#,
            counts(own)
        );
        properties(&mut self.suites, "    ", facts);
        let _ = writeln!(self.suites, "{cases}  </testsuite>");
        self.counts = std::array::from_fn(|index| self.counts[index] + own[index]);
    }

    pub fn add(&mut self, &Part { run, name, baseline, alterations }: &Part<'_>) {
        let leading = altered(alterations).into_iter().chain(baseline.map(against_baseline));
        let mut tests: Vec<Test> = leading.chain(run.cases.iter().map(test)).collect();
        let shows =
            |test: &Test| matches!(test.outcome, Some(Outcome::Failure(_) | Outcome::Error(..)));
        if run.error.is_some() || run.verdict != RunVerdict::Pass && !tests.iter().any(shows) {
            tests.push(Test::of("run/verdict", Some(run_outcome(run))));
        }
        let stated = [
            ("chip", Some(run.chip.clone())),
            ("part", Some(name.to_owned()).filter(|name| !name.is_empty())),
            ("maker", run.origin.maker.clone()),
            ("lot", run.origin.lot.clone()),
            ("date_code", run.origin.date_code.clone()),
            ("marking", run.origin.marking.clone()),
            ("simulated", Some(run.simulated.to_string())),
            (
                "verdict",
                Some(match baseline.filter(|baseline| !baseline.holds) {
                    _ if !alterations.is_empty() => "not-valid".to_owned(),
                    Some(baseline) => format!("{}: {}", run.verdict, baseline.headline()),
                    None => run.headline(),
                }),
            ),
            ("complete", Some(run.complete.to_string())),
            ("datasheet", Some(run.document.clone())),
            ("bench", run.board.clone()),
            ("lcdrig", Some(run.tool_version.clone())),
        ];
        let facts: Vec<(&str, String)> =
            stated.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let suite = labelled(format!("{} {name}", run.chip).trim_end(), run.simulated);
        self.suite(&suite, &format!(r#" timestamp="{}""#, escaped(&run.started)), &facts, &tests);
    }

    /// One test for a verdict on more than a part, if the parts' own tests might not show it.
    pub fn add_lot(&mut self, chip: &str, simulated: bool, verdict: RunVerdict, headline: &str) {
        let outcome = match verdict {
            RunVerdict::Pass => None,
            RunVerdict::Fail => Some(Outcome::Failure(headline.to_owned())),
            RunVerdict::Error => Some(Outcome::Error("error", headline.to_owned())),
            RunVerdict::Inconclusive => Some(Outcome::Error("inconclusive", headline.to_owned())),
        };
        self.suite(
            &labelled(&format!("{chip} lot"), simulated),
            "",
            &[],
            &[Test::of("lot/verdict", outcome)],
        );
    }

    /// A comparison's verdict, and a failure for each difference, given as its title and its story.
    pub fn of_comparison(
        name: &str,
        simulated: bool,
        (verdict, why): (compare::Verdict, String),
        differences: Vec<(String, String)>,
        alterations: &[String],
    ) -> Self {
        let outcome = match verdict {
            compare::Verdict::DropIn => None,
            compare::Verdict::Differs => Some(Outcome::Failure(format!("{verdict}: {why}"))),
            compare::Verdict::NotEnoughEvidence => {
                Some(Outcome::Error("inconclusive", format!("{verdict}: {why}")))
            }
        };
        let differences = differences
            .into_iter()
            .map(|(title, story)| Test::of(&title, Some(Outcome::Failure(story))));
        let tests: Vec<Test> = altered(alterations)
            .into_iter()
            .chain([Test::of("drop-in", outcome)])
            .chain(differences)
            .collect();
        let mut junit = Self::default();
        junit.suite(
            &labelled(name, simulated),
            "",
            &[("simulated", simulated.to_string())],
            &tests,
        );
        junit
    }

    pub fn finish(self) -> Vec<u8> {
        let head = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
        format!(
            "{head}\n<testsuites name=\"lcdrig\" {}>\n{}</testsuites>\n",
            counts(self.counts),
            self.suites
        )
        .into_bytes()
    }
}

fn run_outcome(run: &Run) -> Outcome {
    match &run.error {
        Some(error) => Outcome::Error("error", error.clone()),
        None if run.verdict == RunVerdict::Fail => Outcome::Failure(run.headline()),
        None => Outcome::Error("inconclusive", run.headline()),
    }
}

fn test(case: &CaseResult) -> Test {
    let why = |wanted: &dyn Fn(Verdict) -> bool| {
        let mut values: Vec<&Measurement> =
            case.measurements.iter().filter(|value| wanted(value.verdict)).collect();
        values.sort_by_key(|value| std::cmp::Reverse(value.verdict));
        values.into_iter().map(finding).chain(case.reason.clone()).collect::<Vec<_>>().join("\n")
    };
    let lacking = || why(&|verdict| verdict == Verdict::NotTested);
    let outcome = match case.verdict {
        Verdict::Fail => Some(Outcome::Failure(why(&Verdict::is_trouble))),
        Verdict::Error => Some(Outcome::Error("error", why(&Verdict::is_trouble))),
        Verdict::ConditionalPass => {
            Some(Outcome::Error("conditional-pass", why(&Verdict::is_trouble)))
        }
        Verdict::ConditionalFail => {
            Some(Outcome::Error("conditional-fail", why(&Verdict::is_trouble)))
        }
        _ if case.required && !case.is_whole() => Some(Outcome::Error(
            "required",
            format!("required, and not tested in full: {}", lacking()),
        )),
        Verdict::NotTested => Some(Outcome::Skipped(lacking())),
        Verdict::Recorded => Some(Outcome::Skipped("recorded only: it has no limit".to_owned())),
        Verdict::Pass => None,
    };
    let mut test = Test { seconds: case.seconds, ..Test::of(&case.id, outcome) };
    for value in &case.measurements {
        let label = value.label();
        let detail = value.detail.as_ref().map(|detail| format!("; {detail}")).unwrap_or_default();
        let _ = writeln!(
            test.output,
            "{} {label}: {}; limit: {}{detail}",
            value.verdict,
            value.shown_value(),
            value.shown_limit()
        );
        let numbers = [
            ("value", value.value),
            ("uncertainty", value.uncertainty),
            ("min", value.min),
            ("max", value.max),
        ];
        let numbers =
            numbers.into_iter().filter_map(|(name, number)| Some(format!("{name}={:?} ", number?)));
        let fields =
            format!("{}unit={} verdict={}", numbers.collect::<String>(), value.unit, value.verdict);
        test.properties.push((label, fields));
    }
    test
}

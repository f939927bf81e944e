//! Adds the results of cases up to a record.

use lcdrig_record::{
    CaseResult, Coverage, FORMAT, FileHash, Measurement, Method, Origin, Request, Rule, Run,
    Simulation,
};
use lcdrig_spec::Source;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::{Chip, Property};

/// What the user says about a run, for its record.
#[derive(Debug, Clone, Default)]
pub struct Labels {
    /// The user's name for the part.
    pub dut: String,
    /// Its package.
    pub package: Option<String>,
    /// The decision rule.
    pub rule: Rule,
    /// What is in a simulated socket.
    pub simulation: Option<Simulation>,
    /// Its number in its lot.
    pub part: Option<u32>,
    /// Where the part comes from.
    pub origin: Origin,
    /// What was asked for.
    pub request: Option<Request>,
}

pub(crate) fn now() -> String {
    format!("{:.0}", jiff::Timestamp::now())
}

pub(crate) fn hash(kind: &str, source: &Source) -> FileHash {
    FileHash {
        kind: kind.to_owned(),
        name: source.name().to_owned(),
        sha256: source.sha256().to_owned(),
    }
}

/// A record with all that follows from the chip and the results. The caller adds the rest.
pub(crate) fn record(
    command: &str,
    chip: &Chip,
    labels: &Labels,
    started: String,
    cases: Vec<CaseResult>,
    coverage: Coverage,
    error: Option<String>,
) -> Run {
    let complete = coverage.rows_tested == coverage.rows
        && coverage.cases_tested == coverage.cases
        && command == "run";
    let run = Run {
        format: FORMAT,
        tool_version: env!("CARGO_PKG_VERSION").to_owned(),
        command: command.to_owned(),
        chip: chip.name.clone(),
        package: labels.package.clone(),
        document: chip.document.clone(),
        dut: labels.dut.clone(),
        part: labels.part,
        origin: labels.origin.clone(),
        request: labels.request.clone(),
        simulated: labels.simulation.is_some(),
        simulation: labels.simulation.clone(),
        verdict: Run::verdict_of(&cases, error.is_some()),
        complete,
        scope: None,
        error,
        rule: labels.rule,
        started,
        finished: now(),
        bench_seconds: 0.0,
        chamber_seconds: 0.0,
        board: None,
        instruments: Vec::new(),
        files: chip.sources.iter().map(|source| hash("chip", source)).collect(),
        assumptions: Vec::new(),
        notes: Vec::new(),
        original: None,
        hazards: Vec::new(),
        bench_notes: Vec::new(),
        assumed_facts: chip.assumed.clone(),
        misprints: chip.misprints.clone(),
        coverage,
        cases,
    };
    Run { scope: (!complete).then(|| scope(&run, chip)), ..run }
}

/// `protocol only (9 of 70 cases in full, 6 of 60 datasheet rows)`.
fn scope(run: &Run, chip: &Chip) -> String {
    let Coverage { rows, rows_tested, cases, cases_tested, .. } = run.coverage;
    let counts =
        format!("{cases_tested} of {cases} cases in full, {rows_tested} of {rows} datasheet rows");
    let words = match chip.is(Property::WriteOnly) && shows_only_acks(run) {
        true => Some("ACKs only".to_owned()),
        false => run.scope_words(),
    };
    words.map_or(counts.clone(), |words| format!("{words} ({counts})"))
}

/// Whether something was judged, and all of it by what the part did with SDA.
fn shows_only_acks(run: &Run) -> bool {
    use Measure::{Ack, Addresses, Nack, RecoveryClocks};
    let is_ack = |value: &Measurement| match value.method {
        Some(Method::Expect { measure, .. }) => {
            matches!(measure, Ack | Nack | Addresses | RecoveryClocks)
        }
        _ => [Ack.word(), Nack.word()].contains(&&*value.name),
    };
    let judged = run.measurements().map(|(_, value)| value).filter(|it| it.verdict.is_judged());
    judged.map(is_ack).reduce(|all, one| all && one) == Some(true)
}

//! A record as the terminal shows it: the values, the causes, what was not tested, and the verdict.

use std::collections::BTreeSet;
use std::path::Path;

use lcdrig_lots::baseline::Baseline;
use lcdrig_record::{About, CaseResult, Measurement, Method, Run, RunVerdict, Verdict};
use lcdrig_reports::plain::{self, Value};
use lcdrig_spec::on_one_line;

use crate::terminal::{painted, table};

/// The most causes that are told. The report has them all.
const SHOWN_CAUSES: usize = 8;
/// The most things that are named for each reason why they were not tested.
const SHOWN_UNTESTED: usize = 2;

/// The colour of a run's verdict. A partial pass must not look like a full one.
pub(crate) fn colour(run: &Run) -> Verdict {
    match run.verdict {
        RunVerdict::Pass if run.complete => Verdict::Pass,
        RunVerdict::Fail => Verdict::Fail,
        RunVerdict::Error => Verdict::Error,
        RunVerdict::Pass | RunVerdict::Inconclusive => Verdict::ConditionalPass,
    }
}

/// A case and its verdict, with the reason for whatever it left out.
pub(crate) fn case_line(case: &CaseResult, width: usize) -> String {
    let untested = case.measurements.iter().filter(|value| value.verdict == Verdict::NotTested);
    let own = match case.verdict {
        Verdict::NotTested => untested.filter_map(|value| value.detail.as_deref()).next(),
        verdict => (verdict.is_judged() && !case.is_whole()).then_some("in part"),
    };
    let why = case.reason.as_deref().or(own).map_or(String::new(), |why| format!(" ({why})"));
    let verdict = painted(case.verdict, format!("{:>width$}", case.verdict));
    format!("{verdict} {}{why}", on_one_line(&case.id))
}

/// One part of a lot, with the first thing that kept it from passing.
pub(crate) fn part_line(name: &str, run: &Run) -> String {
    let causes = plain::causes(run);
    let error = run.error.as_deref().and_then(|error| error.lines().next());
    let why = error.or(causes.first().map(|cause| &*cause.sentence));
    let verdict = match run.verdict {
        RunVerdict::Pass if !run.complete => "pass, partial".to_owned(),
        verdict => verdict.to_string(),
    };
    let verdict = painted(colour(run), format!("{verdict:>13}"));
    format!(
        "{verdict} {}{}",
        on_one_line(name),
        why.map_or(String::new(), |why| format!(": {why}"))
    )
}

fn values(heading: &str, values: impl IntoIterator<Item = Value>) -> String {
    let row = |Value { name, value, limit, verdict, .. }| {
        vec![name, value, limit, painted(verdict, verdict)]
    };
    let mut rows: Vec<Vec<String>> = values.into_iter().map(row).collect();
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, [heading, "MEASURED", "LIMIT", "VERDICT"].map(str::to_owned).into());
    table(&rows) + "\n"
}

/// The end of a run: its key values, and then as [`conclusion`].
pub(crate) fn summary(run: &Run, report: Option<&Path>) -> String {
    values("KEY VALUE", plain::key_values(run)) + &conclusion(run, report)
}

/// Every value of a short record that was taken, by what it is about.
pub(crate) fn measurements(run: &Run) -> String {
    let heading = |case: &CaseResult, value: &Measurement| match value.about {
        _ if case.id == CaseResult::GLASS => "FOR THE GLASS",
        About::Part => "OF THE PART",
        About::Bus => "OF THE BUS",
    };
    let table = |wanted: &str| {
        let own = run.measurements().filter(|(case, value)| heading(case, value) == wanted);
        let taken = own
            .map(|(_, value)| value)
            .filter(|value| value.verdict != Verdict::NotTested || value.value.is_some());
        values(wanted, taken.map(plain::value))
    };
    ["FOR THE GLASS", "OF THE PART", "OF THE BUS"].map(table).concat()
}

/// Lines under a heading, or nothing if there are none.
fn section(heading: &str, items: impl IntoIterator<Item = String>) -> String {
    let items: String =
        items.into_iter().map(|item| format!("  {}\n", item.replace('\n', "\n    "))).collect();
    if items.is_empty() { items } else { format!("{heading}\n{items}\n") }
}

fn causes(run: &Run) -> String {
    let causes = plain::causes(run);
    let told = causes.iter().take(SHOWN_CAUSES).map(|cause| {
        let whence = format!("{} {}", cause.source, cause.extent());
        format!("{}: {}\n{}", painted(cause.verdict, cause.verdict), cause.sentence, whence.trim())
    });
    let more = causes.len().checked_sub(SHOWN_CAUSES).filter(|&more| more > 0);
    section("Causes", told.chain(more.map(|more| format!("The report has {more} more."))))
}

fn not_tested(run: &Run) -> String {
    let (required, others): (Vec<_>, _) =
        plain::not_tested(run).into_iter().partition(|group| group.required);
    let told = |groups: Vec<plain::Untested>, most| {
        groups.into_iter().map(move |group| format!("{}\n{}", group.reason, group.listed(most)))
    };
    section("Required, but not tested in full", told(required, usize::MAX))
        + &section("Not tested", told(others, SHOWN_UNTESTED))
}

/// Names the values that a case asked for, and for which the chip has no limit.
fn without_limits(run: &Run) -> Option<String> {
    let is_unjudged = |value: &&Measurement| {
        let was_expected = matches!(value.method, Some(Method::Expect { .. }));
        value.verdict == Verdict::Recorded && was_expected && !value.is_behaviour()
    };
    let values = run.measurements().map(|(_, value)| value).filter(is_unjudged);
    let names: BTreeSet<String> = values.map(|value| plain::value(value).name).collect();
    let names = Vec::from_iter(names).join("; ");
    (!names.is_empty())
        .then(|| format!("These have no limit, so they were only recorded: {names}."))
}

/// The causes, what was not tested, the verdict with its scope, and where the report is.
pub(crate) fn conclusion(run: &Run, report: Option<&Path>) -> String {
    concluded(run, None, report)
}

/// The end of a golden part's run. If it has drifted, that is its verdict.
pub(crate) fn with_baseline(run: &Run, baseline: &Baseline, report: Option<&Path>) -> String {
    values("KEY VALUE", plain::key_values(run)) + &concluded(run, Some(baseline), report)
}

fn concluded(run: &Run, baseline: Option<&Baseline>, report: Option<&Path>) -> String {
    let mut text = causes(run) + &not_tested(run);
    text += &section("Portability hazards in this traffic", run.hazards.clone());
    text += &section("Notes", run.notes.iter().cloned().chain(without_limits(run)));
    text += &section("What stopped the run", run.error.clone());
    let simulated = if run.simulated { " (simulated: no real part was tested)" } else { "" };
    text.extend(baseline.map(|baseline| format!("{baseline}\n")));
    let verdict = match baseline.filter(|it| it.verdict_with(run.verdict) != run.verdict) {
        None => painted(colour(run), run.headline()),
        Some(baseline) => {
            let has_drifted = baseline.verdict() == RunVerdict::Fail;
            let colour = if has_drifted { Verdict::Fail } else { Verdict::ConditionalPass };
            painted(colour, format!("{}: {}", baseline.verdict(), baseline.headline()))
        }
    };
    text += &format!("{}{simulated}: {verdict}\n", run.chip);
    let cases = run.coverage.cases;
    text += &match (run.complete, run.coverage.rows) {
        (false, _) => String::new(),
        (true, 0) => format!(
            "All {cases} cases ran. No datasheet row is known, so their limits are house limits.\n"
        ),
        (true, rows) => {
            format!("All {cases} cases ran, and they cover all {rows} datasheet rows.\n")
        }
    };
    text + &report.map_or(String::new(), |report| format!("report: {}\n", report.display()))
}

//! The first screen of a part's report: the verdict, its cause, and what was not tested.

use lcdrig_record::{About, CaseResult, Coverage, Measurement, Run, RunVerdict, Verdict};

use super::cases::anchor;
use super::figures::Figures;
use super::{baseline, item};
use crate::compliance::Compliance;
use crate::document::{Block, Figure, void_verdict};
use crate::stored::Stored;
use crate::text::{Text, counted, line, sentence, stopped, title};
use crate::value::{finding, shown_source};
use crate::{particulars, plot};

/// The most cases that a line of the first screen names.
const NAMED: usize = 5;

pub(super) fn blocks(stored: &Stored, figures: &[Figures], compliance: &Compliance) -> Vec<Block> {
    let run = &stored.run;
    let drifted = stored.baseline.as_ref().and_then(|found| baseline::verdict(found, run));
    let mut blocks = match stored.alterations.is_empty() {
        true => vec![drifted.unwrap_or_else(|| verdict(run, compliance))],
        false => void_verdict(&run.headline(), &stored.alterations),
    };
    blocks.extend(stored.baseline.iter().flat_map(baseline::blocks));
    blocks.extend(run.error.iter().map(|error| {
        Block::paragraph(Text::new().strong("The bench stopped: ").plain(stopped(error)))
    }));
    let plot = cause(run, figures, &mut blocks);
    blocks.extend(plot.map(|figure| Block::Figures(vec![Figure { anchor: None, ..figure }])));
    untested(run, compliance, &mut blocks);
    blocks.extend(Block::list(
        "What this traffic relies on, and another maker's part may not do",
        &run.hazards,
    ));
    blocks.extend(Block::list("Notes", &run.notes));
    blocks.push(Block::heading("What was tested"));
    let origin = particulars::origins([&run.origin].into_iter());
    blocks.push(Block::facts(item::facts(run).into_iter().chain(origin).chain([
        ("Datasheet", (&run.document).into()),
        ("Bench", run.board.clone().unwrap_or_default().into()),
        ("Finished", particulars::shown_time(&run.finished).into()),
    ])));
    blocks
}

fn verdict(run: &Run, compliance: &Compliance) -> Block {
    // A scope's counts are left out, because they come again below.
    let stated = match (run.verdict, &run.scope, run.scope_words()) {
        (RunVerdict::Pass, Some(_), Some(scope)) => format!("pass, partial: {scope}"),
        (RunVerdict::Pass, Some(_), None) => "pass, partial".to_owned(),
        _ => run.qualified_verdict(),
    };
    let count = |wanted: &dyn Fn(Verdict) -> bool| {
        run.cases.iter().filter(|case| wanted(case.verdict)).count()
    };
    let judged = count(&Verdict::is_judged);
    let why = match run.verdict {
        RunVerdict::Pass if run.complete => {
            "Every case ran, and every value that has a limit is within it.".to_owned()
        }
        RunVerdict::Pass => {
            "What was judged is within its limits. This says nothing about the rest.".to_owned()
        }
        RunVerdict::Fail => format!(
            "{} of {} failed.",
            count(&|verdict| verdict == Verdict::Fail),
            counted(judged, "judged case")
        ),
        RunVerdict::Error => "Mend the bench, and test again.".to_owned(),
        RunVerdict::Inconclusive => "The evidence allows neither a pass nor a fail.".to_owned(),
    };
    let mut why = Text::from(why);
    if !run.assumptions.is_empty() {
        why = why.plain(" ").strong(sentence(&format!("assuming {}", run.assumptions.join(", "))));
    }
    let Coverage { rows, rows_tested, cases, cases_tested, .. } = run.coverage;
    let (all_rows, all_cases) = (counted(rows, "datasheet row"), counted(cases, "case"));
    let untested = match (rows.saturating_sub(rows_tested), cases.saturating_sub(cases_tested)) {
        (0, 0) => format!("nothing. The cases cover all {all_rows}."),
        (rows, 0) => format!("{rows} of {all_rows}."),
        (rows, cases) => {
            format!("{rows} of {all_rows}, and all or part of {cases} of {all_cases}.")
        }
    };
    why = why.next_line().plain(format!("Not tested: {untested}")).quiet(compliance.never_tested());
    Block::Verdict(run.verdict.into(), line(&title(&stated), 300), why)
}

fn position<T>(all: &[T], one: &T) -> usize {
    all.iter().position(|other| std::ptr::eq(other, one)).unwrap_or_default()
}

/// Cases by name, as links.
fn named(mut text: Text, run: &Run, cases: &[&CaseResult]) -> Text {
    for (index, case) in cases.iter().take(NAMED).enumerate() {
        text = text
            .plain(if index == 0 { "" } else { ", " })
            .link(line(&case.id, 80), &*anchor(position(&run.cases, case)));
    }
    match cases.len().saturating_sub(NAMED) {
        0 => text.plain("."),
        more => text.plain(" and ").link(format!("{more} more"), "cases").plain("."),
    }
}

/// Says what went wrong, and returns the plot that shows it.
fn cause(run: &Run, figures: &[Figures], blocks: &mut Vec<Block>) -> Option<Figure> {
    let trouble = run.trouble();
    let first: Option<(&CaseResult, &Measurement)> =
        trouble.first().map(|(case, values)| (*case, values[0]));
    // A case can fail or break with no value to show for it.
    let silent = run.cases.iter().filter(|case| {
        case.verdict.is_trouble() && trouble.iter().all(|(other, _)| other.id != case.id)
    });
    let silent: Vec<&CaseResult> = silent.collect();
    if first.is_none() && silent.is_empty() {
        return None;
    }
    blocks.push(Block::heading(if run.verdict == RunVerdict::Fail {
        "Likeliest cause"
    } else {
        "What stands in the way"
    }));
    let mut plot = None;
    if let Some((case, value)) = first {
        let (number, index) = (position(&run.cases, case), position(&case.measurements, value));
        let about = if value.about == About::Bus {
            " This is about the bus master and its wiring, not the part."
        } else {
            ""
        };
        let text = Text::new()
            .verdict(value.verdict)
            .plain(" ")
            .strong(line(&stopped(&finding(value)), 400))
            .plain(about);
        let text = text
            .next_line()
            .plain(format!("Requirement: {}, in ", line(&value.title, 200)))
            .link(line(&case.id, 80), &*anchor(number));
        blocks.push(Block::Paragraph(text.plain(". ").quiet(shown_source(value))));
        // Among the dozens of values in a case's plot of limits, the failed ones would be lost.
        plot = match figures[number].is_crowded(index) {
            true => plot::limits(
                &trouble[0]
                    .1
                    .iter()
                    .copied()
                    .filter(|value| plot::has_size(value))
                    .take(6)
                    .collect::<Vec<_>>(),
            )
            .ok(),
            false => figures[number].of(index).cloned(),
        };
    } else if let Some(reason) =
        silent[0].reason.as_ref().filter(|reason| run.error.as_ref() != Some(reason))
    {
        blocks.push(Block::paragraph(Text::new().strong(line(&sentence(reason), 400))));
    }
    let others: Vec<&CaseResult> =
        trouble.iter().skip(1).map(|(case, _)| *case).chain(silent).collect();
    for (words, verdicts) in [
        ("Also failed: ", &[Verdict::Fail][..]),
        ("Did not finish: ", &[Verdict::Error]),
        ("Too near a limit to tell: ", &[Verdict::ConditionalPass, Verdict::ConditionalFail]),
    ] {
        let cases: Vec<&CaseResult> =
            others.iter().copied().filter(|case| verdicts.contains(&case.verdict)).collect();
        let words = if first.is_none() && verdicts == [Verdict::Fail] { "Failed: " } else { words };
        blocks.extend(
            (!cases.is_empty()).then(|| Block::Paragraph(named(words.into(), run, &cases))),
        );
    }
    plot
}

fn untested(run: &Run, compliance: &Compliance, blocks: &mut Vec<Block>) {
    let required: Vec<&CaseResult> =
        run.cases.iter().filter(|case| case.required && !case.is_whole()).collect();
    let skipped: Vec<&CaseResult> = run
        .cases
        .iter()
        .filter(|case| !case.required && !case.is_whole() && case.verdict != Verdict::Error)
        .collect();
    let gaps = compliance.gaps();
    if gaps.is_some() || !required.is_empty() || !skipped.is_empty() {
        blocks.push(Block::heading("Not tested"));
    }
    if !required.is_empty() {
        blocks.push(Block::Paragraph(named(
            Text::new().strong("Required, and not tested in full: "),
            run,
            &required,
        )));
    }
    blocks.extend(gaps);
    if !skipped.is_empty() {
        blocks.push(Block::Paragraph(named(
            "Cases that did not run in full: ".into(),
            run,
            &skipped,
        )));
    }
}

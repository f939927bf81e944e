//! Adds up the records of one part.

use std::sync::Arc;

use indexmap::IndexMap;
use lcdrig_record::{CaseResult, Origin, Run, RunVerdict, Verdict};

use super::digest::{Case, Digest};
use crate::documents::roster::{Overturned, Part};

/// A part, and the results that stand for it.
pub(super) struct Standing {
    pub part: Part,
    pub cases: Vec<Case>,
    pub overturned: Vec<Overturned>,
}

/// `latest` is the part's last record, and `earlier` the rest in order.
pub(super) fn standing(index: usize, earlier: Vec<Digest>, latest: Digest) -> Standing {
    let all = || earlier.iter().chain([&latest]);
    // A part that has died since it passed looks like a broken bench, so only a later test clears it.
    let error = latest.error.clone().or_else(|| {
        let case = latest.cases.iter().find(|case| case.verdict == Verdict::Error);
        case.filter(|_| latest.verdict == RunVerdict::Error).map(line)
    });
    let baseline = all().rev().find_map(|record| record.baseline.clone());
    let stated = |of: fn(&Origin) -> &Option<String>| {
        all().rev().find_map(|record| of(&record.origin).clone())
    };
    let mut part = Part {
        name: [&*latest.dut, &*latest.folder, "the part"]
            .into_iter()
            .find(|name| !name.is_empty())
            .unwrap_or_default()
            .to_owned(),
        folder: latest.folder.to_string(),
        records: all().map(|record| record.folder.to_string()).collect(),
        origin: Origin {
            maker: stated(|origin| &origin.maker),
            lot: stated(|origin| &origin.lot),
            date_code: stated(|origin| &origin.date_code),
            marking: stated(|origin| &origin.marking),
        },
        verdict: latest.verdict,
        scope: latest.scope.clone().filter(|_| all().all(|record| record.scope.is_some())),
        trouble: None,
    };
    let cause = latest.cause.clone();
    let (mut cases, mut failures) = (IndexMap::<Arc<str>, Case>::new(), Vec::new());
    for case in earlier.into_iter().chain([latest]).flat_map(|record| record.cases) {
        let Some(old) = cases.get_mut(&case.id) else {
            cases.insert(Arc::clone(&case.id), case);
            continue;
        };
        if let Some(verdict) = old.doubt() {
            let (case, folder) = (old.id.to_string(), old.folder.to_string());
            let failure = old.line_on(verdict);
            failures.push(Overturned { part: index, case, folder, verdict, failure });
        }
        replace(old, case);
    }
    failures.retain(|failure| match cases[&*failure.case].doubt() {
        Some(now) => failure.verdict == Verdict::Fail && now != Verdict::Fail,
        None => true,
    });
    failures.dedup_by(|a, b| (&a.case, &a.failure) == (&b.case, &b.failure));

    let cases: Vec<Case> = cases.into_values().collect();
    let outlines: Vec<CaseResult> = cases.iter().map(outline).collect();
    part.verdict = Run::verdict_of(&outlines, error.is_some());
    let worst =
        cases.iter().rev().max_by_key(|case| (case.verdict, cause.as_deref() == Some(&*case.id)));
    let worst = worst.filter(|case| case.verdict.is_trouble());
    let lacking = cases.iter().find(|case| case.required && !case.whole);
    part.trouble = match part.verdict {
        RunVerdict::Pass => None,
        RunVerdict::Error if error.is_some() => error,
        _ => Some(worst.or(lacking).map_or("nothing was judged".to_owned(), line)),
    };
    if let Some(baseline) = baseline.filter(|it| it.verdict_with(part.verdict) != part.verdict) {
        part.verdict = baseline.verdict_with(part.verdict);
        part.trouble = Some(baseline.trouble());
    }
    Standing { part, cases, overturned: failures }
}

fn line(case: &Case) -> String {
    format!("{}: {}", case.id, case.trouble())
}

/// A later result replaces an earlier one only as far as it got, so that a broken or a lesser bench
/// cannot erase a failure.
fn replace(old: &mut Case, new: Case) {
    let required = old.required || new.required;
    let nothing_to_keep =
        old.verdict != Verdict::Fail && !old.readings.iter().any(|r| r.is_taken());
    let says_more = new.verdict != Verdict::NotTested || old.verdict != Verdict::Error;
    if new.whole || (nothing_to_keep && says_more) {
        *old = new;
    } else {
        let unexplained = |case: &Case| {
            let shown = case.readings.iter().any(|reading| reading.verdict == case.verdict);
            Some(case.verdict).filter(|_| !shown)
        };
        let kept = unexplained(old).max(unexplained(&new).filter(|v| *v == Verdict::Fail));
        if new.verdict == Verdict::Fail {
            (old.folder, old.reason) = (new.folder, new.reason);
        }
        for reading in new.readings.into_iter().filter(|reading| reading.is_taken()) {
            let key = &reading.description.key;
            match old.readings.iter_mut().find(|old| old.description.key == *key) {
                Some(old) if reading.verdict == Verdict::NotTested && old.is_taken() => {}
                Some(old) => *old = reading,
                None => old.readings.push(reading),
            }
        }
        let verdicts = old.readings.iter().map(|reading| reading.verdict);
        old.verdict = verdicts.chain(kept).max().unwrap_or(old.verdict);
    }
    old.required = required;
}

/// As much of a case as a run's verdict depends on.
fn outline(case: &Case) -> CaseResult {
    let verdict = match case.required && !case.whole && !case.verdict.is_trouble() {
        true => Verdict::NotTested,
        false => case.verdict,
    };
    CaseResult { required: case.required, ..CaseResult::unrun("", "", verdict, String::new()) }
}

//! `lcdrig run`.

use std::path::{Path, PathBuf};

use lcdrig_record::RunVerdict;
use lcdrig_station::{
    InTurnOutcome, Job, LotOutcome, NextPart, Outcome, PartOutcome, ReferenceLot, Station,
};

use crate::arguments::Run;
use crate::failure::Failure;
use crate::results;
use crate::{library, terminal};

pub(super) fn run(station: &Station, arguments: Run, own: Vec<PathBuf>) -> Result<u8, Failure> {
    let Run {
        recording,
        case,
        require,
        fail_fast,
        parts,
        first,
        reference,
        reference_parts,
        baseline,
        margins,
        resume,
        skip,
        bench,
        origin,
    } = arguments;
    let mut job = Job::new(&recording.chip);
    (job.library, job.bench, job.origin) = (own, bench.choice(), origin.into());
    (job.package, job.dut, job.out, job.rule) =
        (recording.package, recording.dut, recording.out, recording.rule.into());
    (job.cases, job.require, job.parts, job.first) = (case, require, parts, first);
    (job.baseline, job.margins, job.fail_fast) = (baseline, margins, fail_fast);
    if let Some(file) = bench.unnamed_file().filter(|_| resume.is_none()) {
        terminal::note(&format!("this run is simulated; add `--bench {file}` to use your bench"));
    }
    job.reference =
        reference.zip(reference_parts).map(|(chip, parts)| ReferenceLot::new(&chip, parts));
    let mut outcome = match &resume {
        Some(folder) => station.resume(library::built_in()?, folder, &job, &skip)?,
        None => station.run(library::built_in()?, &job)?,
    };
    match &mut outcome {
        Outcome::Part(part) => show_part(part)?,
        Outcome::Lot(lot) => {
            lot.next.iter().for_each(|next| show_next(next, &lot.folder, &lot.skipped));
            show_lot(lot, lot.has_failed())?;
            if lot.next.is_none() && lot.report.is_some() && job.cases.is_empty() {
                let folder = lot.folder.display();
                terminal::note(&format!(
                    "`lcdrig compare ORIGINALS {folder}` compares this lot with a lot of original parts"
                ));
            }
        }
        Outcome::InTurn(lots) => show_in_turn(lots)?,
        _ => {}
    }
    Ok(outcome.verdict()?.exit_code())
}

/// The verdict is shown even if it could not be saved.
fn show_part(part: &PartOutcome) -> Result<(), Failure> {
    let report = part.report.as_deref().ok();
    terminal::print(&match part.baseline.iter().flatten().next() {
        Some(baseline) => results::with_baseline(&part.record, baseline, report),
        None => results::summary(&part.record, report),
    })?;
    if part.is_worth_resuming() {
        terminal::note(&format!(
            "`lcdrig run --resume {}` goes on from here",
            part.folder.display()
        ));
    }
    next_step(&part.record).iter().for_each(|step| terminal::note(step));
    Ok(())
}

/// The command that helps where the bench, and not the part, kept a run from a full answer.
fn next_step(run: &lcdrig_record::Run) -> Option<String> {
    let request = run.request.as_ref()?;
    let here = std::env::current_dir().unwrap_or_default();
    let near = |name: &str| {
        Path::new(name).strip_prefix(&here).unwrap_or(name.as_ref()).display().to_string()
    };
    let options = format!("--chip {} --bench {}", near(&request.chip), near(&request.board));
    let lacks_something = run.cases.iter().any(|case| !case.is_whole());
    match run.verdict {
        RunVerdict::Error if !run.simulated => {
            Some(format!("`lcdrig doctor {options}` checks the instruments and the wiring"))
        }
        RunVerdict::Pass | RunVerdict::Inconclusive if lacks_something => {
            Some(format!("`lcdrig plan {options}` shows the cheapest ways to test more"))
        }
        _ => None,
    }
}

fn show_next(next: &NextPart, folder: &Path, skipped: &[u32]) {
    let mut note = format!(
        "the lot is not finished; `lcdrig run --resume {}` goes on with it",
        folder.display()
    );
    if next.has_begun {
        let skip: Vec<String> = skipped.iter().chain([&next.number]).map(u32::to_string).collect();
        note += &format!(
            ". If {} is dead, add `--skip {}` to keep its record and go on to the next part",
            next.name,
            skip.join(",")
        );
    }
    terminal::note(&note);
}

fn show_in_turn(lots: &mut InTurnOutcome) -> Result<(), Failure> {
    let InTurnOutcome { folder, candidate, reference, next, .. } = lots;
    let has_failed = reference.has_failed() || candidate.has_failed();
    show_lot(reference, has_failed)?;
    show_lot(candidate, has_failed)?;
    match next {
        Some(next) => {
            show_next(next, folder, &[&candidate.skipped[..], &reference.skipped].concat())
        }
        None if reference.report.is_some() => terminal::note(&format!(
            "`lcdrig compare {} {}` compares the lots",
            reference.folder.display(),
            candidate.folder.display()
        )),
        None => {}
    }
    Ok(())
}

fn show_lot(lot: &mut LotOutcome, has_failed: bool) -> Result<(), Failure> {
    if let Some(Ok(report)) = &lot.report {
        terminal::print(&format!(
            "{}\n{}",
            terminal::fitted(&report.lot).trim_end(),
            terminal::reports(&report.files)
        ))?;
    }
    // The exit code will be the failed part's, so nothing else would tell what stopped the lot.
    if let Some(error) = lot.stopped_by.take_if(|_| has_failed) {
        terminal::tell(&Failure::from(error).to_string());
    }
    Ok(())
}

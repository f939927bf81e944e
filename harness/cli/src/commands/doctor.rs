//! `lcdrig doctor`.

use lcdrig_runner::doctor::{self, Health};
use lcdrig_runner::{Forecast, Selection};
use lcdrig_spec::{Kind, Library};
use lcdrig_station::{BugReport, Station};

use super::plan::{counts, needs_person, warn_if_unsimulated};
use crate::arguments::Doctor;
use crate::failure::Failure;
use crate::terminal;

pub(super) fn doctor(
    station: &Station,
    arguments: &Doctor,
    mut library: Library,
) -> Result<u8, Failure> {
    let (mut choice, mut named_chip) = (arguments.bench.choice(), arguments.chip.clone());
    choice.trace = choice.trace.or(arguments.bug_report.clone());
    if let Some(trace) = &choice.from_trace
        && let Some(report) = BugReport::load(trace, &mut library)?
    {
        (choice.board, named_chip) = (Some(report.bench), named_chip.or(Some(report.chip)));
    }
    if let Some(file) = arguments.bench.unnamed_file() {
        terminal::note(&format!("checking {file}, which is in this folder; --bench names another"));
        choice.board = Some(file.to_owned());
    }
    let board = station.name_or_file(&mut library, choice.board(), Kind::Board)?;
    let chip = station.chip_for(&mut library, named_chip.as_deref(), &board)?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
    let chosen = station.choose(&library, chip, board, &choice)?;
    let plan = chosen.plan(&Selection::default())?;

    let (examined, open) = chosen.examine("a check of the bench");
    let mut findings: Vec<(String, Health)> = (examined.into_iter())
        .map(|each| {
            (
                format!("{} ({})", each.role, each.driver),
                each.outcome.map_or_else(|error| Health::Bad(error.0), Health::Good),
            )
        })
        .collect();
    let mut notes = Vec::new();
    match open {
        Ok(mut open) => {
            let checks = doctor::examine(chip, chosen.board(), &mut open.bench);
            findings.extend(checks.into_iter().map(|(name, health)| (name.to_owned(), health)));
            notes = open.bench.notes.clone();
        }
        Err(error)
            if findings.iter().all(|(_, health)| *health != Health::Bad(error.0.clone())) =>
        {
            findings.push(("bench".to_owned(), Health::Bad(error.0)));
        }
        Err(_) => {}
    }

    let mut rows = Vec::new();
    for (name, health) in &findings {
        let (word, text) = match health {
            Health::Good(text) => ("ok", text),
            Health::Bad(text) => ("FAULT", text),
            Health::Unchecked(text) => ("skipped", text),
        };
        let mut lines = text.lines();
        rows.push(vec![word.to_owned(), name.clone(), lines.next().unwrap_or_default().to_owned()]);
        rows.extend(lines.map(|fix| vec![String::new(), String::new(), format!("fix: {fix}")]));
    }
    let faults = findings.iter().filter(|(_, health)| matches!(health, Health::Bad(_))).count();
    let simulated = match (chosen.is_simulated(), &choice.from_trace) {
        (true, _) => " (simulated: no real instrument was checked)",
        (_, Some(_)) => " (as its trace has it)",
        _ => "",
    };
    let outcome = match faults {
        0 => {
            let forecast = Forecast::of(&plan);
            warn_if_unsimulated(&forecast);
            let is_alone = needs_person(board) && !needs_person(chosen.board());
            let alone = if is_alone { " with nobody at it" } else { "" };
            format!("is ready for {}, and{alone} tests {}", chip.name, counts(&forecast))
        }
        1 => "has a fault".to_owned(),
        _ => format!("has {faults} faults"),
    };
    let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
    let text = format!("{}\n{notes}{}{simulated} {outcome}\n", terminal::table(&rows), board.name);
    terminal::print(&text)?;
    if let Some(path) = &arguments.bug_report {
        BugReport::append(path, chip, board, &text)?;
        terminal::note(&format!(
            "{} is the bug report. It holds your bench file, with any network address in it, and the instruments' serial numbers",
            path.display()
        ));
    }
    Ok(if faults == 0 { 0 } else { 3 })
}

//! `lcdrig plan`, and the counts that `list coverage` and `doctor` share with it.

use lcdrig_runner::{Forecast, Plan, Selection};
use lcdrig_spec::board::{Board, Driver};
use lcdrig_spec::{Kind, Library};
use lcdrig_station::{NextStep, Outlook, Station, next_steps};
use serde_json::{Value, json};

use crate::arguments;
use crate::failure::Failure;
use crate::terminal;

/// The most rows that the terminal names for one step.
const NAMED: usize = 2;

pub(super) fn plan(
    station: &Station,
    arguments: &arguments::Plan,
    mut library: Library,
) -> Result<(), Failure> {
    let chip = station.name_or_file(&mut library, &arguments.chip, Kind::Chip)?;
    let board = station.name_or_file(&mut library, &arguments.board, Kind::Board)?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
    let plan = Plan::new(&library, chip, board, &Selection::default())?;
    let outlook = Outlook::of(&plan);
    warn_if_unsimulated(&outlook.forecast);
    let (alone, steps) = (unattended(&library, &plan)?, next_steps(&library, &plan, &outlook));
    if arguments.json {
        let mut whole = fields(&outlook);
        whole["chip"] = json!(chip.name);
        whole["board"] = json!(board.name);
        whole["caveat"] = json!(plan.caveat());
        whole["unattended"] = alone.as_ref().map_or(Value::Null, fields);
        whole["next_steps"] = steps.iter().map(step_fields).collect();
        return terminal::print_json(&whole);
    }
    let mut text = format!("{} on {}: {}\n\n", chip.name, board.name, board.title);
    text += &terminal::table(&facts(&outlook, alone.as_ref()));
    text += &plan.caveat().map_or(String::new(), |caveat| format!("\n{caveat}\n"));
    text += &match &steps[..] {
        [] => "\nNo further equipment adds a datasheet row.\n".to_owned(),
        steps => {
            format!("\nNext steps, each by itself, at rough prices:\n{}", steps_table(chip, steps))
        }
    };
    terminal::print(&text)
}

/// The counts, in the words of a run's verdict.
pub(super) fn counts(forecast: &Forecast) -> String {
    format!(
        "{} of {} cases in full, {} of {} datasheet rows",
        forecast.cases_tested,
        forecast.cases,
        forecast.rows_tested().count(),
        forecast.rows().count()
    )
}

/// How many of the VLCD steps and blink rates are tested, and how many the chip has.
pub(super) fn typical_counts(forecast: &Forecast) -> [usize; 2] {
    let all = forecast.limits.iter().filter(|row| row.is_typical() && row.limit.untested.is_none());
    [all.clone().filter(|row| row.is_tested()).count(), all.count()]
}

pub(super) fn warn_if_unsimulated(forecast: &Forecast) {
    if let Err(why) = &forecast.time {
        terminal::warn(&format!(
            "the counts ignore the bench's accuracy, because the part cannot be simulated: {why}"
        ));
    }
}

/// Whether a bench has probes to move, or an instrument that a person works.
pub(super) fn needs_person(board: &Board) -> bool {
    board.probe_groups().len() > 1 || board.uses(Driver::Person)
}

/// The outlook of a run with no terminal, if the bench has work for a person.
pub(super) fn unattended(library: &Library, plan: &Plan<'_>) -> Result<Option<Outlook>, Failure> {
    if !needs_person(plan.board) || plan.board.is_simulated() {
        return Ok(None);
    }
    let board = plan.board.without_person();
    Ok(Some(Outlook::of(&Plan::new(library, plan.chip, &board, &Selection::default())?)))
}

fn fields(outlook: &Outlook) -> Value {
    let (forecast, time) = (&outlook.forecast, outlook.forecast.time.as_ref().ok());
    let untested = forecast.rows().filter(|row| !row.is_tested()).map(|row| {
        let reason = row.lacks.as_deref().unwrap_or("no case tests it");
        json!({ "limit": row.limit.id, "title": row.limit.title, "reason": reason })
    });
    json!({
        "rows": forecast.rows().count(),
        "rows_tested": forecast.rows_tested().count(),
        "cases": forecast.cases,
        "cases_tested": forecast.cases_tested,
        "drop_in_possible": outlook.reaches_drop_in(),
        "drop_in_lacks": outlook.drop_in_lacks,
        "seconds": time.map(|time| time.seconds),
        "chamber_seconds": time.map(|time| time.chamber_seconds),
        "probe_moves": forecast.probe_moves,
        "untested": untested.collect::<Vec<_>>(),
    })
}

fn step_fields(step: &NextStep) -> Value {
    json!({
        "title": step.title,
        "dollars": step.dollars,
        "board": step.board,
        "rows_added": step.rows_added,
        "rows_tested": step.outlook.forecast.rows_tested().count(),
        "drop_in_possible": step.outlook.reaches_drop_in(),
    })
}

fn facts(outlook: &Outlook, alone: Option<&Outlook>) -> Vec<Vec<String>> {
    let forecast = &outlook.forecast;
    let [typical_tested, typical] = typical_counts(forecast);
    let drop_in = match outlook.reaches_drop_in() {
        true => "within reach".to_owned(),
        false => format!("out of reach without {}", outlook.drop_in_lacks.join(", ")),
    };
    let time = forecast.time.as_ref().ok().map(|time| {
        let chamber = match time.chamber_seconds > 0.0 {
            true => format!(", and {:.0} min for the chamber", time.chamber_seconds / 60.0),
            false => String::new(),
        };
        let person = if alone.is_some() { ", besides what a person does" } else { "" };
        format!("about {:.0} s{chamber}{person}", time.seconds.max(1.0))
    });
    let typical = (typical > 0).then(|| format!("{typical_tested} of {typical}"));
    [
        ("Tests", Some(counts(forecast))),
        ("With nobody at the bench", alone.map(|alone| counts(&alone.forecast))),
        ("VLCD steps and blink rates", typical),
        ("A drop-in verdict", Some(drop_in)),
        ("Time for a part", time),
        ("Probe moves for a part", Some(forecast.probe_moves.to_string())),
    ]
    .into_iter()
    .filter_map(|(name, value)| Some(vec![name.to_owned(), value?]))
    .collect()
}

fn steps_table(chip: &lcdrig_spec::chip::Chip, steps: &[NextStep]) -> String {
    let line = |step: &NextStep| {
        let title =
            |row: &String| chip.limits.get(row).map_or(row.clone(), |limit| limit.title.clone());
        let rows: Vec<String> = step.rows_added.iter().map(title).collect();
        let named = match rows.split_at_checked(NAMED) {
            Some((first, rest)) if !rest.is_empty() => {
                format!("{}; and {} more", first.join("; "), rest.len())
            }
            _ => rows.join("; "),
        };
        let board = step.board.map_or(String::new(), |name| format!(" (--bench {name})"));
        vec![
            format!("${}", step.dollars),
            format!("{}{board}", step.title),
            step.outlook.forecast.rows_tested().count().to_string(),
            if step.outlook.reaches_drop_in() { "yes" } else { "no" }.to_owned(),
            named,
        ]
    };
    let heading = ["PRICE", "STEP", "ROWS", "DROP-IN", "ADDS"].map(str::to_owned).to_vec();
    terminal::table(&[heading].into_iter().chain(steps.iter().map(line)).collect::<Vec<_>>())
}

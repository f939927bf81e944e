//! What `check` and `replay` print about the display, before their table of values.

use lcdrig_record::{DisplayRecord, Symptom};
use lcdrig_spec::for_terminal;

use crate::failure::Failure;
use crate::terminal;

/// Prints the drive's figures, the picture and the symptoms.
pub(crate) fn print(display: &DisplayRecord) -> Result<(), Failure> {
    if let Some(drive) = &display.drive {
        let rows: Vec<_> = drive
            .rows()
            .into_iter()
            .map(|(name, value)| vec![format!("  {name}"), value])
            .collect();
        let source =
            if drive.measured { "The glass gets:" } else { "By the commands, the glass gets:" };
        terminal::print(&format!("{source}\n{}\n", terminal::table(&rows)))?;
    }
    if let Some(scene) = &display.scene {
        terminal::print_plain(&for_terminal(&(scene.terminal(display.glass().as_ref()) + "\n")))?;
    }
    terminal::print(&display.symptoms.iter().map(symptom).collect::<String>())
}

fn symptom(symptom: &Symptom) -> String {
    let weight =
        symptom.verdict.map_or("warning".to_owned(), |verdict| terminal::painted(verdict, verdict));
    let lines = [("cause ", &symptom.cause), ("remedy", &symptom.remedy)];
    let lines = lines
        .into_iter()
        .filter_map(|(name, text)| Some(format!("  {name}  {}\n", text.as_ref()?)));
    format!("{weight}: {}\n{}\n", symptom.finding, lines.collect::<String>())
}

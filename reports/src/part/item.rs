//! What a part's report says was tested.

use lcdrig_record::Run;

use crate::lab::Lab;
use crate::particulars;
use crate::text::{Text, line, short_path};

pub(super) fn facts(run: &Run) -> Vec<(&'static str, Text)> {
    let package = run.package.as_ref().map(|package| format!(", {package}")).unwrap_or_default();
    let simulation = run.simulation.as_ref().map(|model| {
        let faults = if model.faults.is_empty() {
            String::new()
        } else {
            format!(", with the fault {}", model.faults.join(" and "))
        };
        format!("a model of {}, seed {}{faults}", model.socket, model.seed)
    });
    let captures: Vec<&str> = run
        .files
        .iter()
        .filter(|file| matches!(file.kind.as_str(), "capture" | "traffic"))
        .map(|file| short_path(&file.name))
        .collect();
    vec![
        ("Chip", format!("{}{package}", run.chip).into()),
        ("Part", line(&run.dut, 300).into()),
        ("Simulated", simulation.unwrap_or_default().into()),
        ("Recording", crate::text::few(&captures, 6, ", ").into()),
        ("Judged again from", original(run)),
    ]
}

fn original(run: &Run) -> Text {
    let Some(original) = &run.original else { return Text::new() };
    let id = particulars::identifier(&original.sha256, &Lab::default());
    format!(
        "report {id}, in {}, whose verdict was {}; on {}",
        short_path(&original.folder),
        original.verdict,
        particulars::shown_time(&original.rejudged)
    )
    .into()
}

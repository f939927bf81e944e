//! `lcdrig compare`.

use std::path::Path;

use lcdrig_lots::Sample;
use lcdrig_lots::compare::Comparison;
use lcdrig_lots::datasheets::Datasheets;
use lcdrig_spec::{Kind, Library};
use lcdrig_station::Station;

use crate::arguments::Compare;
use crate::failure::Failure;
use crate::terminal;

pub(super) fn compare(
    station: &Station,
    arguments: &Compare,
    mut library: Library,
) -> Result<u8, Failure> {
    let (rules, out) =
        (lcdrig_station::margins(arguments.margins.as_deref())?, arguments.out.as_deref());
    let (mut folders, mut chips) =
        (arguments.reference.as_ref().zip(arguments.candidate.as_ref()), arguments.chips.clone());
    if let [reference, candidate] = &arguments.sides[..] {
        let names = [reference, candidate].map(|side| side.display().to_string());
        let is_chip = |name: &String| {
            !Path::new(name).is_dir()
                && (lcdrig_station::is_file(name) || library.chip(name).is_ok())
        };
        match names.iter().all(is_chip) {
            true => chips = names.into(),
            false => folders = Some((reference, candidate)),
        }
    }
    if let Some((reference, candidate)) = folders {
        // The report finds each side's captures by these paths, from wherever it is made.
        let read =
            |folder: &Path| Sample::read(&std::path::absolute(folder).unwrap_or(folder.to_owned()));
        let comparison = Comparison::of(&read(reference)?, &read(candidate)?, &rules, &library)?;
        let folder = lcdrig_station::new_folder(out, "compare")?;
        terminal::print(&terminal::fitted(&comparison))?;
        terminal::print(&terminal::reports(&station.save_comparison(&comparison, &folder)?))?;
        return Ok(comparison.verdict.exit_code());
    }
    let names = chips.iter().map(|chip| station.name_or_file(&mut library, chip, Kind::Chip));
    let names: Vec<String> = names.collect::<Result<_, _>>()?;
    let sheets = Datasheets::of(library.chip(&names[0])?, library.chip(&names[1])?, &rules);
    terminal::print(&terminal::fitted(&sheets))?;
    if out.is_some() {
        let folder = lcdrig_station::new_folder(out, "compare")?;
        terminal::print(&terminal::reports(&station.save_comparison(&sheets, &folder)?))?;
    }
    Ok(sheets.verdict.exit_code())
}

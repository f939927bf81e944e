//! `lcdrig validate`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use lcdrig_glass::Glass;
use lcdrig_spec::case::idle_limits;
use lcdrig_spec::{Library, Problem, Source, is_glass};
use lcdrig_station::Station;

use crate::failure::Failure;
use crate::terminal;

pub(super) fn validate(
    station: &Station,
    paths: &[PathBuf],
    mut library: Library,
) -> Result<(), Failure> {
    let mut problems: Vec<Problem> = Vec::new();
    let mut files = Vec::new();
    for path in paths {
        match station.read(path) {
            Ok(found) => files.extend(found),
            Err(problem) => problems.push(problem),
        }
    }
    // Two files of one name would hide each other, and one of them would go unchecked.
    for index in 0..files.len() {
        if files[..index].iter().any(|(id, _)| *id == files[index].0) {
            files[index].0 = files[index].1.name().to_owned();
        }
    }
    let sources: Vec<Arc<Source>> = files.iter().map(|(_, source)| Arc::clone(source)).collect();
    let mut contents = Vec::new();
    for source in sources.iter().filter(|source| is_glass(source)) {
        match Glass::parse(Arc::clone(source)) {
            Ok(glass) => contents.push(format!("{} has {}\n", source.name(), glass.contents())),
            Err(problem) => problems.push(problem),
        }
    }
    problems.extend(library.add(files));
    // A new chip can upset a shipped case as well as the other way round, so all are checked.
    problems.extend(library.cases().flat_map(|case| library.check(case)));
    if !problems.is_empty() {
        return Err(Failure::Input(problems));
    }
    let mut warnings = BTreeSet::new();
    for chip in library.chips() {
        let cases: Vec<_> =
            library.cases().filter_map(|case| Some((case, case.procedure(chip).ok()??))).collect();
        warnings.extend(idle_limits(chip, cases.iter().map(|(case, steps)| (*case, steps))));
    }
    warnings.iter().for_each(|warning| terminal::warn(warning));
    let (chips, cases, boards) =
        (library.chips().count(), library.cases().count(), library.boards().count());
    let checked: String =
        sources.iter().map(|source| format!("{} is valid\n", source.name())).collect();
    terminal::print(&format!(
        "{checked}{}{chips} chips, {cases} cases and {boards} benches fit together\n",
        contents.concat()
    ))
}

//! `lcdrig compare`.

use std::path::{Path, PathBuf};

use lcdrig_lots::compare::Comparison;
use lcdrig_lots::datasheets::Datasheets;
use lcdrig_lots::{Rules, Sample};
use lcdrig_spec::{Kind, Library, Source};
use serde::Serialize;

use crate::failure::Failure;
use crate::library::name_or_file;
use crate::{session, terminal};

#[derive(Debug, clap::Args)]
pub(crate) struct Compare {
    /// The run or the lot of the part that is in use now
    #[arg(long, value_name = "DIR", required_unless_present = "chips")]
    reference: Option<PathBuf>,
    /// The run or the lot of the part that is to replace it
    #[arg(long, value_name = "DIR", required_unless_present = "chips")]
    candidate: Option<PathBuf>,
    /// Sets two datasheets side by side instead, with no bench
    #[arg(long, num_args = 2, value_names = ["REFERENCE", "CANDIDATE"], conflicts_with_all = ["reference", "candidate"], action = clap::ArgAction::Set)]
    chips: Vec<String>,
    /// A file that changes the margins and the least evidence; `lcdrig list margins` prints the shipped one
    #[arg(long, value_name = "FILE")]
    margins: Option<PathBuf>,
    /// A new folder for compare.json and report.html [default: a new one in runs/, and none for --chips]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn compare(arguments: &Compare, mut library: Library) -> Result<u8, Failure> {
    let (rules, out) = (rules(arguments.margins.as_deref())?, arguments.out.as_deref());
    if let Some((reference, candidate)) =
        arguments.reference.as_ref().zip(arguments.candidate.as_ref())
    {
        // The report finds each side's captures by these paths, from wherever it is made.
        let read =
            |folder: &Path| Sample::read(&std::path::absolute(folder).unwrap_or(folder.to_owned()));
        let comparison = Comparison::of(&read(reference)?, &read(candidate)?, &rules, &library)?;
        let folder = session::new_folder(out, "compare")?;
        terminal::print(&comparison.to_string())?;
        return save(&comparison, &folder).map(|()| comparison.verdict.exit_code());
    }
    let names = arguments.chips.iter().map(|chip| name_or_file(&mut library, chip, Kind::Chip));
    let names: Vec<String> = names.collect::<Result<_, _>>()?;
    let sheets = Datasheets::of(library.chip(&names[0])?, library.chip(&names[1])?, &rules);
    terminal::print(&sheets.to_string())?;
    out.map_or(Ok(()), |out| save(&sheets, &session::new_folder(Some(out), "compare")?))
        .map(|()| sheets.verdict.exit_code())
}

pub(super) fn rules(file: Option<&Path>) -> Result<Rules, Failure> {
    Ok(file.map_or(Ok(Rules::shipped()), |file| Rules::shipped().with(&Source::read(file)?))?)
}

fn save(comparison: &impl Serialize, folder: &Path) -> Result<(), Failure> {
    session::write_json(comparison, &folder.join("compare.json"))?;
    super::report::comparison(folder)?;
    terminal::print(&format!("report: {}\n", folder.join("report.html").display()))
}

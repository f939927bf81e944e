//! The arguments of the commands that write a record or read stored ones.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{Args, ValueEnum};
use lcdrig_record::Rule;
use lcdrig_reports::Format;

#[derive(Debug, Clone, Copy, Default, ValueEnum)]
pub(crate) enum RuleName {
    /// ILAC-G8's four-way statement, with a guard band of the uncertainty
    #[default]
    Guarded,
    /// No guard band
    Simple,
}

impl From<RuleName> for Rule {
    fn from(name: RuleName) -> Self {
        match name {
            RuleName::Guarded => Self::Guarded,
            RuleName::Simple => Self::Simple,
        }
    }
}

/// What every command that writes a record takes.
#[derive(Debug, Clone, Default, Args)]
pub(crate) struct Recording {
    /// The chip's name, or a profile that describes one chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: String,
    /// The package, where the chip comes in several
    #[arg(long)]
    pub package: Option<String>,
    /// Your name for this part, for the record
    #[arg(long, value_name = "NAME")]
    pub dut: Option<String>,
    /// A new folder for run.json, report.html and the captures [default: a new one in runs/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The decision rule
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    pub rule: RuleName,
}

#[derive(Debug, Args)]
pub(crate) struct Rejudge {
    /// The folder of the run
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// The decision rule [default: the run's]
    #[arg(long, value_enum, ignore_case = true)]
    pub rule: Option<RuleName>,
    /// A new folder for the new record [default: a new one in runs/]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(crate) struct Compare {
    /// The reference's folder and then the candidate's, or the names of two chips
    #[arg(num_args = 2, value_names = ["REFERENCE", "CANDIDATE"], conflicts_with_all = ["reference", "candidate", "chips"], action = clap::ArgAction::Set)]
    pub sides: Vec<PathBuf>,
    /// The run or the lot of the part that is in use now
    #[arg(long, value_name = "DIR", required_unless_present_any = ["chips", "sides"])]
    pub reference: Option<PathBuf>,
    /// The run or the lot of the part that is to replace it
    #[arg(long, value_name = "DIR", required_unless_present_any = ["chips", "sides"])]
    pub candidate: Option<PathBuf>,
    /// Sets two datasheets side by side instead, with no bench
    #[arg(long, num_args = 2, value_names = ["REFERENCE", "CANDIDATE"], conflicts_with_all = ["reference", "candidate"], action = clap::ArgAction::Set)]
    pub chips: Vec<String>,
    /// A file that changes the margins and the least evidence; `lcdrig list margins` prints the shipped one
    #[arg(long, value_name = "FILE")]
    pub margins: Option<PathBuf>,
    /// A new folder for compare.json and report.html [default: a new one in runs/, and none for --chips]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(after_help = "Examples:
  lcdrig report runs/first --format summary
  lcdrig report runs/first --format pdf --lab lab.toml
  lcdrig report runs/lot --format junit,csv,stdf,markdown")]
pub(crate) struct Report {
    /// The folder of a run, a lot or a comparison. The files are written into it
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Any of summary (a PDF of two pages), html, pdf, markdown, junit, csv and stdf
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "html")]
    pub format: Vec<ReportFile>,
    /// A TOML file with the laboratory's own details
    #[arg(long, value_name = "FILE", env = "LCDRIG_LAB")]
    pub lab: Option<PathBuf>,
    /// A font for the PDF's Chinese text, or `none` to leave it to the reader [default: one of this machine's]
    #[arg(long, value_name = "FILE", env = "LCDRIG_FONT")]
    pub font: Option<PathBuf>,
    /// For a lot, a TOML file that changes the rules of its statistics
    #[arg(long, value_name = "FILE")]
    pub margins: Option<PathBuf>,
}

/// A word after `report --format`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReportFile {
    Summary,
    Whole(Format),
}

impl FromStr for ReportFile {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        const NAMES: [&str; 7] = ["summary", "html", "pdf", "markdown", "junit", "csv", "stdf"];
        match word.parse() {
            Ok(format) => Ok(Self::Whole(format)),
            Err(_) if word.trim().eq_ignore_ascii_case(NAMES[0]) => Ok(Self::Summary),
            Err(_) => Err(lcdrig_spec::suggest(word, NAMES)),
        }
    }
}

#[derive(Debug, Args)]
pub(crate) struct History {
    /// A folder that holds the folders of many runs or lots
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// The folder for history.html [default: DIR itself]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// A file that changes how far each value may drift; `lcdrig list margins` prints the shipped one
    #[arg(long, value_name = "FILE")]
    pub margins: Option<PathBuf>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
pub(crate) enum CiService {
    Github,
    Gitlab,
}

#[derive(Debug, Args)]
pub(crate) struct InitCi {
    /// Where the job runs
    #[arg(value_enum, ignore_case = true)]
    pub service: CiService,
}

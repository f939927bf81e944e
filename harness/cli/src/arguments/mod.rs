//! The command line.

mod benches;
mod captures;
mod display;
mod records;
mod serving;
mod typed;
mod values;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

pub(crate) use benches::*;
pub(crate) use captures::*;
pub(crate) use display::*;
pub(crate) use records::*;
pub(crate) use serving::*;
pub(crate) use typed::{as_meant, tip};

/// Tests I2C segment-LCD driver chips against their datasheets.
#[derive(Debug, Parser)]
#[command(version, name = "lcdrig", max_term_width = 100)]
#[command(
    after_help = "To try it with no hardware:\n  lcdrig run --chip vk2c21a\n\nExit codes: 0 pass, 1 fail, 2 bad arguments or input, 3 bench error, 4 inconclusive."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Your own chip, case or bench file, or a folder of them; they add to the shipped ones or replace them
    #[arg(long, global = true, value_name = "PATH", env = "LCDRIG_LIBRARY", value_delimiter = if cfg!(windows) { ';' } else { ':' })]
    pub library: Vec<PathBuf>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Test a part on a bench
    #[command(
        after_help = "Examples:\n  lcdrig run --chip vk2c21a\n  lcdrig run --chip vk2c21a --case 'display/*' --fault swap=SEG4,SEG5"
    )]
    Run(Box<Run>),
    /// Judge saved captures against a datasheet
    #[command(
        after_help = "Examples:\n  lcdrig check scope.csv --chip vk2c21a --vdd 3.3 --map COM0=CH1 --map SEG4=CH2\n  lcdrig check bus.sr --chip vk2c21a --vdd 5 --glass-voltage 3.3"
    )]
    Check(Box<Check>),
    /// Draw what the display shows, from traffic or from pins
    #[command(
        after_help = "Examples:\n  lcdrig show bus.sr --chip vk2c21a\n  lcdrig show bus.sr --chip vk2c21a --glass glass.toml --out display.svg"
    )]
    Show(Show),
    /// Say what a capture file holds
    #[command(after_help = "Example:\n  lcdrig inspect scope.csv")]
    Inspect(Inspect),
    /// Decode I2C transfers and bus timing; with a chip, its commands too
    #[command(after_help = "Example:\n  lcdrig decode bus.sr --chip vk2c21a")]
    Decode(Decode),
    /// Analyse LCD waveforms, with no chip named
    #[command(after_help = "Example:\n  lcdrig measure scope.csv --map COM0=CH1 --map SEG4=CH2")]
    Measure(Measure),
    /// Tell whether a candidate is a drop-in for a reference
    #[command(
        after_help = "Examples:\n  lcdrig compare lots/originals lots/clones\n  lcdrig compare --chips vk2c21a tm16c21\n\nExit codes: 0 drop-in, 1 differs, 4 not enough evidence."
    )]
    Compare(Compare),
    /// Tell which chip is really in the socket
    #[command(
        after_help = "Examples:\n  lcdrig identify --bench bench.toml\n  lcdrig identify --socket tm16c21 --json"
    )]
    Identify(Identify),
    /// Play a product's own I2C traffic at a part, from a capture or a list of transfers
    #[command(
        after_help = "Example:\n  lcdrig replay product.sr --chip tm16c21 --bench bench.toml"
    )]
    Replay(Box<Replay>),
    /// Be a simulated chip on standard input and output, for testing a driver in any language
    #[command(
        after_help = "Examples:\n  lcdrig serve --chip vk2c21a\n  printf '[70 80 02 60 3E 7A 63]\\n[70 84 03]\\ndisplay\\n' | lcdrig serve --chip vk2c21a --glass four-digit\n\nEach line gets one answer. The line `help` lists the requests."
    )]
    Serve(Serve),
    /// Judge a stored run again, under other limits or another decision rule
    #[command(
        after_help = "Examples:\n  lcdrig rejudge runs/first --library strict.toml\n  lcdrig rejudge runs/first --rule simple"
    )]
    Rejudge(Rejudge),
    /// Write reports from a stored run, lot or comparison
    #[command(after_help = "Example:\n  lcdrig report runs/first --format pdf,junit")]
    Report(Report),
    /// Plot each value against time, and mark what has drifted
    #[command(after_help = "Example:\n  lcdrig history nights --out site")]
    History(History),
    /// Say what a bench can conclude, how long a part takes, and the cheapest steps up
    #[command(after_help = "Example:\n  lcdrig plan --chip vk2c21a --bench pi-scope")]
    Plan(Plan),
    /// Write a commented bench file to edit
    #[command(
        after_help = "Example:\n  lcdrig init bench.toml --bench ft232h-scope --chip vk2c23a"
    )]
    Init(Init),
    /// Write the scripts and the workflow of a CI job into this folder
    #[command(after_help = "Example:\n  lcdrig init-ci github")]
    InitCi(InitCi),
    /// Check a bench's instruments and wiring, and say how to fix them
    #[command(after_help = "Example:\n  lcdrig doctor --bench bench.toml")]
    Doctor(Doctor),
    /// Send bytes, or light a pattern and hold it, for probing by hand
    #[command(
        after_help = "Examples:\n  lcdrig drive --bench bench.toml --pixel COM0,SEG4\n  lcdrig drive --bench bench.toml --send '[W 80 00 A5] [W 80 00] [R r1]'"
    )]
    Drive(Drive),
    /// Program the fixture's Pico through a debug probe, or write a UF2 file for it
    Flash(lcdrig_fixture::flash::Arguments),
    /// Find an open or shorted line of the fixture, with its socket empty
    #[command(after_help = "Example:\n  lcdrig self-test --port /dev/ttyACM0")]
    SelfTest(lcdrig_fixture::self_test::Arguments),
    /// Calibrate the fixture against a multimeter
    #[command(
        after_help = "Example:\n  lcdrig calibrate --reference '34461A MY57201234' --serial FX-1"
    )]
    Calibrate(lcdrig_fixture::calibrate::Arguments),
    /// Show chips, cases, benches, glasses, simulated faults, or a datasheet's coverage
    #[command(after_help = "Example:\n  lcdrig list coverage --chip vk2c21a --bench pi-scope")]
    List(List),
    /// Check chip, case, bench and glass files
    #[command(after_help = "Example:\n  lcdrig validate bench.toml cases/")]
    Validate {
        /// Files or folders; with none, the shipped files and those of --library
        paths: Vec<PathBuf>,
    },
    /// Print the JSON Schema of a kind of TOML file, for an editor
    #[command(after_help = "Example:\n  lcdrig schema case > case.schema.json")]
    Schema {
        /// chip, case, bench or glass
        #[arg(value_parser = file_kind)]
        kind: FileKind,
    },
    /// Print a script that completes lcdrig's commands in a shell
    #[command(
        after_help = "Example:\n  lcdrig completions bash > ~/.local/share/bash-completion/completions/lcdrig"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// A kind of TOML file.
#[derive(Debug, Clone, Copy)]
pub(crate) enum FileKind {
    Library(lcdrig_spec::Kind),
    Glass,
}

fn file_kind(word: &str) -> Result<FileKind, String> {
    match word.parse() {
        Ok(kind) => Ok(FileKind::Library(kind)),
        Err(_) if word.trim().eq_ignore_ascii_case("glass") => Ok(FileKind::Glass),
        Err(_) => Err("use one of: chip, case, bench, glass".to_owned()),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Listing {
    Chips,
    Cases,
    #[value(name = "benches", alias = "boards")]
    Boards,
    /// The glasses that --glass knows by name
    #[value(alias = "glass")]
    Glasses,
    /// What --fault can do on a simulated bench
    Faults,
    /// Each datasheet row of --chip, its cases, and what --bench lacks for it
    Coverage,
    /// Every limit of --chip, with the names that cases use
    Limits,
    /// The pins of --chip
    Pins,
    /// The margins of `compare` and --baseline, as a file to copy from
    Margins,
}

#[derive(Debug, Args)]
pub(crate) struct List {
    /// What to list [default: chips, cases and benches]
    #[arg(value_enum, ignore_case = true)]
    pub what: Option<Listing>,
    /// The chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: Option<String>,
    /// The bench
    #[arg(
        long = "bench",
        visible_alias = "board",
        default_value = "sim",
        value_name = "NAME|FILE"
    )]
    pub board: String,
    /// The package, for pin numbers
    #[arg(long)]
    pub package: Option<String>,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
}

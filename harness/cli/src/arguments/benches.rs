//! The arguments of the commands that use a bench.

use std::path::{Path, PathBuf};

use clap::Args;
use lcdrig_record::{MOST_PARTS, Origin};
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Pattern, Script};
use lcdrig_spec::quantity::{Count, Hertz, Seconds, Volts};
use lcdrig_spec::registers::{Bias, Duty};
use lcdrig_station::BenchChoice;

use super::captures::{BusOptions, Files};
use super::display::{GlassOptions, glass_voltage};
use super::records::Recording;
use super::values::{loosely, positive, word};

/// The usual name of a user's bench file.
const BENCH_FILE: &str = "bench.toml";

/// Which bench, and how to open it.
#[derive(Debug, Clone, Default, Args)]
pub(crate) struct BenchOptions {
    /// The bench [default: sim]
    #[arg(long = "bench", visible_alias = "board", value_name = "NAME|FILE", env = "LCDRIG_BOARD")]
    pub board: Option<String>,
    /// Logs all instrument traffic to a file, for a bug report
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
    /// Takes the instruments' answers from such a log, and touches no instrument
    #[arg(long, value_name = "FILE", conflicts_with = "trace")]
    pub from_trace: Option<PathBuf>,
    /// Runs a real bench's file with simulated instruments of the same abilities
    #[arg(long, help_heading = "Simulated benches")]
    pub simulate: bool,
    /// Picks a part from within the datasheet's spread [default: 0]
    #[arg(long, value_name = "N", help_heading = "Simulated benches")]
    pub seed: Option<u64>,
    /// Puts another chip in the socket, or leaves it `empty`
    #[arg(long, value_name = "CHIP", help_heading = "Simulated benches")]
    pub socket: Option<String>,
    /// Damages the part, such as osc=1.13; `lcdrig list faults` shows them all
    #[arg(long, help_heading = "Simulated benches")]
    pub fault: Vec<String>,
    /// Takes this many real seconds for each simulated one, and the bench's lock
    #[arg(long, value_parser = pace, value_name = "FACTOR", help_heading = "Simulated benches")]
    pub pace: Option<f64>,
    /// Simulates the bench, but asks for each part and each move of a probe as the real one does
    #[arg(long, help_heading = "Simulated benches")]
    pub rehearse: bool,
}

impl BenchOptions {
    pub fn choice(&self) -> BenchChoice {
        let Self { board, trace, from_trace, simulate, seed, socket, fault, pace, rehearse } =
            self.clone();
        let mut choice = BenchChoice::default();
        (choice.board, choice.trace, choice.from_trace) = (board, trace, from_trace);
        (choice.simulate, choice.seed, choice.socket) = (simulate || rehearse, seed, socket);
        (choice.faults, choice.pace, choice.rehearse) = (fault, pace, rehearse);
        choice
    }

    /// The user's own bench file in this folder, if no option says which bench is meant.
    pub fn unnamed_file(&self) -> Option<&'static str> {
        let asks_for_simulation = self.seed.is_some()
            || self.socket.is_some()
            || self.pace.is_some()
            || !self.fault.is_empty();
        let is_named =
            self.board.as_ref().is_some_and(|board| !board.is_empty()) || self.from_trace.is_some();
        (!is_named && !asks_for_simulation && Path::new(BENCH_FILE).is_file()).then_some(BENCH_FILE)
    }
}

#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Where the parts come from")]
pub(crate) struct OriginOptions {
    /// Who made or sold them
    #[arg(long, value_name = "NAME")]
    maker: Option<String>,
    /// Their lot
    #[arg(long, value_name = "NAME")]
    lot: Option<String>,
    /// Their date code
    #[arg(long, value_name = "CODE")]
    date_code: Option<String>,
    /// What is printed on them
    #[arg(long, value_name = "TEXT")]
    marking: Option<String>,
}

impl From<OriginOptions> for Origin {
    fn from(OriginOptions { maker, lot, date_code, marking }: OriginOptions) -> Self {
        Self { maker, lot, date_code, marking }
    }
}

#[derive(Debug, Args)]
#[command(mut_arg("chip", |chip| chip.required(false).required_unless_present("resume").default_value_if("resume", clap::builder::ArgPredicate::IsPresent, "")))]
pub(crate) struct Run {
    #[command(flatten)]
    pub recording: Recording,
    /// Runs only the cases that match, or a case file
    #[arg(long, value_name = "GLOB|FILE")]
    pub case: Vec<String>,
    /// Cases that must be tested in full for the run to pass
    #[arg(long, value_name = "GLOB")]
    pub require: Vec<String>,
    /// Stops testing a part at its first failed case
    #[arg(long)]
    pub fail_fast: bool,
    /// Tests a lot of this many parts, each into a folder of its own
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_PARTS)))]
    pub parts: Option<u32>,
    /// The number of the first of them, to go on from another day's [default: 1]
    #[arg(long, value_name = "N", requires = "parts", value_parser = clap::value_parser!(u32).range(1..=8 * i64::from(MOST_PARTS)))]
    pub first: Option<u32>,
    /// Tests original parts of this chip in turn with the lot, so that the bench's drift cancels in `compare`
    #[arg(long, value_name = "NAME|FILE", requires_all = ["parts", "reference_parts"], conflicts_with = "resume")]
    pub reference: Option<String>,
    /// The number of those original parts
    #[arg(long, value_name = "N", requires = "reference", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_PARTS)))]
    pub reference_parts: Option<u32>,
    /// The stored run of this same part; the run fails if a result has drifted from it
    #[arg(long, value_name = "DIR", conflicts_with = "parts")]
    pub baseline: Option<PathBuf>,
    /// A file that changes the margins for that drift
    #[arg(long, value_name = "FILE", requires = "baseline")]
    pub margins: Option<PathBuf>,
    /// Goes on with a run or a lot that did not finish, with the options that it had
    #[arg(long, value_name = "DIR", conflicts_with_all = ["out", "case", "require", "first", "rule", "package", "maker", "lot", "date_code", "marking"])]
    pub resume: Option<PathBuf>,
    /// Keeps the record of this unfinished part of the lot, such as a dead one, and goes on to the next
    #[arg(long, value_name = "N", requires = "resume", value_delimiter = ',')]
    pub skip: Vec<u32>,
    #[command(flatten)]
    pub bench: BenchOptions,
    #[command(flatten)]
    pub origin: OriginOptions,
}

#[derive(Debug, Args)]
pub(crate) struct Init {
    /// The file to write
    #[arg(default_value = BENCH_FILE)]
    pub file: PathBuf,
    /// The shipped bench to start from; `lcdrig list benches` shows them
    #[arg(long = "bench", visible_alias = "board", default_value = "pi", value_name = "NAME")]
    pub board: String,
    /// The chip that the socket is wired for
    #[arg(long, value_name = "NAME")]
    pub chip: Option<String>,
    /// Its package
    #[arg(long, requires = "chip")]
    pub package: Option<String>,
}

#[derive(Debug, Args)]
pub(crate) struct Plan {
    /// The chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: String,
    /// The bench; none of its instruments is opened
    #[arg(long = "bench", visible_alias = "board", env = "LCDRIG_BOARD", value_name = "NAME|FILE")]
    pub board: String,
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Args)]
#[command(mut_arg("board", |bench| bench.help("The bench [default: bench.toml if it is here, or else sim]")))]
pub(crate) struct Doctor {
    /// The chip in the socket, which should be a good one [default: the first of the bench's pinout]
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: Option<String>,
    /// Also writes one file with all that a bug report needs, which `doctor --from-trace` replays
    #[arg(long, value_name = "FILE", conflicts_with_all = ["trace", "from_trace", "simulate", "rehearse"])]
    pub bug_report: Option<PathBuf>,
    #[command(flatten)]
    pub bench: BenchOptions,
}

#[derive(Debug, Args)]
pub(crate) struct Drive {
    /// The chip in the socket [default: the first of the bench's pinout]
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: Option<String>,
    /// Traffic to send, such as '[W 84 03]' or '[W 80 00] [R r4]'
    #[arg(long, value_parser = word::<Script>, value_name = "TRAFFIC")]
    pub send: Vec<Script>,
    /// Lights a pattern: blank, full, checker, inverse, sparse, dense or unique [default: checker]
    #[arg(long, value_parser = word::<Pattern>)]
    pub pattern: Option<Pattern>,
    /// Lights only this pixel, such as COM0,SEG4
    #[arg(long, value_parser = pixel, value_name = "COM,SEG", conflicts_with = "pattern")]
    pub pixel: Vec<(u8, u8)>,
    /// Lights each pixel in turn, asks what it is, and writes a glass file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["pattern", "pixel", "send", "hold", "blink"])]
    pub make_glass: Option<PathBuf>,
    /// The voltage that the glass is made for, to write into that file
    #[arg(long, requires = "make_glass", value_parser = glass_voltage, value_name = "VOLTS")]
    pub glass_voltage: Option<Volts>,
    /// How long to stay on [default: 10 min for a picture, and none for traffic alone]
    #[arg(long, value_parser = loosely::<Seconds>, value_name = "TIME")]
    pub hold: Option<Seconds>,
    /// The supply
    #[arg(long, value_parser = positive::<Volts>, value_name = "VOLTS")]
    pub vdd: Option<Volts>,
    /// Such as 1/4, 1/8 or static
    #[arg(long, value_parser = word::<Duty>)]
    pub duty: Option<Duty>,
    /// Such as 1/3 or 1/2
    #[arg(long, value_parser = word::<Bias>)]
    pub bias: Option<Bias>,
    /// The frame setting
    #[arg(long, value_parser = positive::<Hertz>, value_name = "HZ")]
    pub frame: Option<Hertz>,
    /// The VLCD step, 0 to 15
    #[arg(long, value_name = "STEP")]
    pub vlcd_step: Option<Count>,
    /// The blink code, 0 to 3
    #[arg(long, value_name = "CODE")]
    pub blink: Option<Count>,
    #[command(flatten)]
    pub bench: BenchOptions,
}

#[derive(Debug, Args)]
pub(crate) struct Identify {
    /// Prints JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub bench: BenchOptions,
}

#[derive(Debug, Args)]
pub(crate) struct Replay {
    #[command(flatten)]
    pub recording: Recording,
    /// The product's supply [default: the bench's usual one]
    #[arg(long, value_parser = positive::<Volts>, value_name = "VOLTS")]
    pub vdd: Option<Volts>,
    /// The clock's channel in a capture [default: found from names and signals]
    #[arg(long, requires = "sda", value_name = "CHANNEL")]
    pub scl: Option<String>,
    /// The data's channel
    #[arg(long, requires = "scl", value_name = "CHANNEL")]
    pub sda: Option<String>,
    #[command(flatten)]
    pub bus: BusOptions,
    #[command(flatten)]
    pub glass: GlassOptions,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub bench: BenchOptions,
}

fn pixel(text: &str) -> Result<(u8, u8), String> {
    match text.split_once(',').map(|(com, seg)| (com.parse(), seg.parse())) {
        Some((Ok(Pin::Com(com)), Ok(Pin::Seg(seg)))) => Ok((com, seg)),
        _ => Err("write a COM and a SEG, such as COM0,SEG4".to_owned()),
    }
}

fn pace(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|pace| (0.0..=100.0).contains(pace))
        .ok_or("give a number from 0 to 100".to_owned())
}

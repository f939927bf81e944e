//! From the options that choose a bench to its open instruments.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;

use lcdrig_bench::drivers::sim::{Setup, SimBench};
use lcdrig_bench::{Bench, BenchError, Examined, Options, Replay, Terminal, TrafficLog};
use lcdrig_record::Simulation;
use lcdrig_runner::{Plan, Selection};
use lcdrig_spec::Library;
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::Volts;

use crate::arguments::BenchOptions;
use crate::failure::Failure;
use crate::lock::Lock;
use crate::signals;

/// A bench that has been chosen and checked, but not touched.
pub(crate) struct Chosen<'a> {
    /// What can be used of it: without a terminal, only what needs no person.
    pub board: Cow<'a, Board>,
    /// The highest supply that it may give.
    pub ceiling: Volts,
    /// Whether an earlier run may have left the probes on other pins.
    pub probes_moved: bool,
    whole: &'a Board,
    chip: &'a Chip,
    options: &'a BenchOptions,
    /// What is in the socket, if the bench is simulated.
    socket: Option<Option<&'a Chip>>,
    attended: bool,
    traces: Traces,
}

/// The log of instrument traffic that is being written, and the one that stands in for the instruments.
#[derive(Clone, Default)]
pub(crate) struct Traces {
    trace: Option<TrafficLog>,
    replay: Option<Replay>,
}

impl Traces {
    fn of(options: &BenchOptions) -> Result<Self, Failure> {
        let unusable = |path: &Path, error| {
            Failure::input(format!(
                "cannot use the trace {}: {error}\ncheck the path",
                path.display()
            ))
        };
        let read = |path: &Path| {
            let text = std::fs::read_to_string(path).map_err(|error| unusable(path, error))?;
            Replay::parse(&path.display().to_string(), &text)
                .map_err(|error| Failure::input(error.0))
        };
        let create = |path| {
            File::create(path).and_then(TrafficLog::new).map_err(|error| unusable(path, error))
        };
        Ok(Self {
            replay: options.from_trace.as_deref().map(read).transpose()?,
            trace: options.trace.as_deref().map(create).transpose()?,
        })
    }
}

/// Open instruments. They are made safe when this is dropped, and only then is the lock released.
pub(crate) struct Open {
    pub bench: Bench,
    _lock: Option<Lock>,
}

impl<'a> Chosen<'a> {
    /// `may_ask` allows prompts, where there is a terminal.
    pub fn new(
        library: &'a Library,
        chip: &'a Chip,
        board: &'a Board,
        options: &'a BenchOptions,
        may_ask: bool,
    ) -> Result<Self, Failure> {
        Self::continuing(library, chip, board, options, may_ask, &mut None)
    }

    /// As `new`, for a command that chooses its bench more than once and keeps one trace throughout.
    pub fn continuing(
        library: &'a Library,
        chip: &'a Chip,
        board: &'a Board,
        options: &'a BenchOptions,
        may_ask: bool,
        traces: &mut Option<Traces>,
    ) -> Result<Self, Failure> {
        let simulated = options.simulate || board.is_simulated();
        let for_simulation = options.seed.is_some()
            || options.socket.is_some()
            || !options.fault.is_empty()
            || options.pace.is_some();
        if for_simulation && !simulated {
            return Err(Failure::input(format!(
                "--seed, --socket, --fault and --pace are for simulated benches, and `{}` is a real one\nadd --simulate to run it with simulated instruments",
                board.name
            )));
        }
        if simulated && options.from_trace.is_some() {
            return Err(Failure::input(
                "--from-trace stands in for real instruments\nname the real bench that the trace was made on",
            ));
        }
        let socket = match options.socket.as_deref() {
            None => Some(chip),
            Some(name) if ["empty", "none"].iter().any(|word| name.eq_ignore_ascii_case(word)) => {
                None
            }
            Some(name) => Some(library.chip(name)?),
        };
        let attended = simulated || (may_ask && Terminal::attached().is_some());
        let mut chosen = Self {
            board: if attended { Cow::Borrowed(board) } else { Cow::Owned(board.without_person()) },
            ceiling: chip.vdd.high,
            probes_moved: false,
            whole: board,
            chip,
            options,
            socket: simulated.then_some(socket),
            attended,
            traces: Traces::default(),
        };
        if let Some(setup) = chosen.setup(chosen.seed()) {
            SimBench::new(board, setup).map_err(Failure::input)?;
        }
        chosen.traces = match traces {
            Some(traces) => traces.clone(),
            None => traces.insert(Traces::of(options)?).clone(),
        };
        Ok(chosen)
    }

    pub fn plan(
        &'a self,
        library: &'a Library,
        selection: &Selection,
    ) -> Result<Plan<'a>, Failure> {
        let mut plan = Plan::new(library, self.chip, &self.board, selection)?;
        if !self.attended {
            plan.unattended(self.whole);
        }
        Ok(plan)
    }

    pub fn seed(&self) -> u64 {
        self.options.seed.unwrap_or(0)
    }

    pub fn is_simulated(&self) -> bool {
        self.socket.is_some()
    }

    /// Whether a run on it takes real time, so that it needs the lock and saves each case as it ends.
    pub fn takes_time(&self) -> bool {
        self.options.pace.is_some() || !(self.is_simulated() || self.traces.replay.is_some())
    }

    fn setup(&self, seed: u64) -> Option<Setup<'a>> {
        Some(Setup {
            wired_for: self.chip,
            socket: self.socket?,
            seed,
            faults: &self.options.fault,
        })
    }

    /// What a record says of the simulated part that a seed picks.
    pub fn simulation(&self, seed: u64) -> Option<Simulation> {
        let socket = self.socket?.map_or("empty", |chip| &chip.name).to_owned();
        Some(Simulation { socket, seed, faults: self.options.fault.clone() })
    }

    /// Takes the lock, opens the instruments and forces the safe state. `purpose` is for whoever waits.
    pub fn open(&self, seed: u64, purpose: &str) -> Result<Open, BenchError> {
        self.examine(seed, purpose).1
    }

    /// As `open`, and tells how each instrument went.
    pub fn examine(&self, seed: u64, purpose: &str) -> (Vec<Examined>, Result<Open, BenchError>) {
        let stop = signals::stop();
        let lock =
            match self.takes_time().then(|| Lock::take(&self.board, purpose, &stop)).transpose() {
                Ok(lock) => lock,
                Err(error) => return (Vec::new(), Err(error)),
            };
        let prompter = Terminal::attached().filter(|_| self.attended && !self.is_simulated());
        let mut options = Options {
            ceiling: self.ceiling,
            twin: self.setup(seed),
            pace: self.options.pace.unwrap_or(0.0),
            trace: self.traces.trace.clone(),
            replay: self.traces.replay.clone(),
            prompter: prompter.map(|terminal| Box::new(terminal) as _),
            probes_moved: self.probes_moved,
            stop,
            ..Options::new(self.chip)
        };
        options.fixture = lcdrig_fixture::connect(&self.board, &options);
        let (examined, bench) = lcdrig_bench::examine(&self.board, options);
        let open = |mut bench: Bench| {
            bench.simulated |= self.traces.replay.is_some();
            Open { bench, _lock: lock }
        };
        (examined, bench.map(open))
    }
}

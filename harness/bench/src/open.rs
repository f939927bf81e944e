//! Opens the instruments that a bench file names.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lcdrig_spec::board::{Board, Date, Driver, Instrument, Role};
use lcdrig_spec::case::{Need, VlcdPin};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::quantity::Volts;

use crate::context::Context;
use crate::drivers::Opener;
use crate::drivers::sim::{Setup, SimBench};
use crate::guard::Guard;
use crate::host::{Host, System};
use crate::probes::Probes;
use crate::{Bench, BenchError, Instruments, Prompter, Replay, Result, TrafficLog};

/// How to open a bench.
pub struct Options<'a> {
    /// The chip that the run is about.
    pub chip: &'a Chip,
    /// The highest VDD. The supply's over-voltage limit is set from it before anything else.
    pub ceiling: Volts,
    /// Simulates the bench, with instruments of the same abilities and this in the socket.
    pub twin: Option<Setup<'a>>,
    /// The real seconds that each simulated second takes.
    pub pace: f64,
    /// Where to log the instruments' traffic.
    pub trace: Option<TrafficLog>,
    /// A log to take the instruments' answers from. Nothing outside the process is then touched.
    pub replay: Option<Replay>,
    /// The person at the bench. A twin asks only for probe moves, and does without if `None`.
    pub prompter: Option<Box<dyn Prompter>>,
    /// Whether an earlier run may have left probes on other pins, so that the first capture asks.
    pub probes_moved: bool,
    /// Once set, every call fails within about 100 ms, except those that turn the supply off.
    pub stop: Arc<AtomicBool>,
    /// The instruments for the roles whose driver is `fixture`, or why there are none.
    pub fixture: Result<Instruments>,
    /// The computer that the instruments are plugged into.
    pub host: Rc<dyn Host>,
}

impl<'a> Options<'a> {
    /// The real instruments, with nobody at the bench and the chip's highest supply as the ceiling.
    pub fn new(chip: &'a Chip) -> Self {
        Self {
            chip,
            ceiling: chip.vdd.high,
            twin: None,
            pace: 0.0,
            trace: None,
            replay: None,
            prompter: None,
            probes_moved: false,
            stop: Arc::default(),
            fixture: Ok(Instruments::default()),
            host: Rc::new(System),
        }
    }
}

/// How opening one instrument went.
#[derive(Debug, Clone)]
pub struct Examined {
    /// Its role.
    pub role: Role,
    /// Its driver.
    pub driver: Driver,
    /// What it says that it is, or what is wrong, with the fix on a second line.
    pub outcome: Result<String>,
}

/// Opens every instrument, and forces the safe state.
///
/// If one cannot be opened, the others are still made safe.
pub fn open(board: &Board, options: Options<'_>) -> Result<Bench> {
    examine(board, options).1
}

/// Opens each instrument whether or not the others open, and tells how each went, beside what
/// [`open`] returns.
pub fn examine(board: &Board, mut options: Options<'_>) -> (Vec<Examined>, Result<Bench>) {
    let context = Context::new(board.timeouts, &mut options);
    let chip = options.chip;
    if let Some(fixed) = board.supply.fixed.filter(|fixed| *fixed > options.ceiling) {
        let text = format!(
            "the bench supplies {fixed}, and {} takes at most {}\nuse a lower supply",
            chip.name, options.ceiling
        );
        return (Vec::new(), Err(BenchError(text)));
    }
    let own = Setup { wired_for: chip, socket: Some(chip), seed: 0, faults: &[] };
    match options.twin.or(board.is_simulated().then_some(own)).map(|it| SimBench::new(board, it)) {
        Some(Err(error)) => (Vec::new(), Err(BenchError(error))),
        twin => assemble(board, options, context, twin.and_then(std::result::Result::ok)),
    }
}

pub(crate) fn assemble(
    board: &Board,
    options: Options<'_>,
    context: Rc<Context>,
    twin: Option<SimBench>,
) -> (Vec<Examined>, Result<Bench>) {
    let chip = options.chip;
    let simulated = twin.as_ref().map(|twin| twin.instruments(&context, options.pace));
    let mut opener = Opener::new(board, &context, options.ceiling, simulated, options.fixture);
    let mut all = Instruments::default();
    let mut examine = |instrument: &Instrument, all: &mut Instruments| {
        let Instrument { role, driver, .. } = *instrument;
        Examined { role, driver, outcome: opener.open(instrument, all) }
    };

    // What can harm the part is opened and made safe before time is spent on the rest.
    let (first, later): (Vec<&Instrument>, Vec<&Instrument>) =
        board.instruments.iter().partition(|each| {
            matches!(each.role, Role::Master | Role::Isolator | Role::Supply | Role::Socket)
        });
    let mut examined: Vec<Examined> = first.iter().map(|each| examine(each, &mut all)).collect();
    let vlcd = if chip.has(Feature::SeparateVlcd) { VlcdPin::Vdd } else { VlcdPin::Open };
    let guard = Guard::new(board, &context, &mut all, options.ceiling, vlcd);
    let started = match examined.iter().all(|each| each.outcome.is_ok()) {
        true => guard.start(),
        false => guard.safe_state(),
    };
    examined.extend(later.iter().map(|each| examine(each, &mut all)));
    examined.sort_by_key(|each| each.role);

    let identity = |each: &Examined| Ok((each.role.word(), each.outcome.clone()?));
    let identities = match examined.iter().map(identity).collect::<Result<Vec<_>>>() {
        Ok(identities) => started.map(|()| identities),
        Err(error) => Err(error),
    };
    let bench = identities.map(|identities| {
        let named = all.recorder.take_if(|_| !board.probe_groups().is_empty());
        if let Some(channels) = opener.channels.or(named.map(|named| Box::new(named) as _)) {
            let unattended = twin.is_some() && !context.has_prompter();
            let mut probes = Probes::new(channels, board, chip, &context, unattended);
            if options.probes_moved {
                probes.forget();
            }
            all.recorder = Some(Box::new(probes));
        }
        all.notes.extend(notes(board, twin.is_some()));
        let mut bench = Bench::new(board, guard, all, context);
        (bench.identities, bench.twin) = (identities, twin);
        bench
    });
    (examined, bench)
}

fn notes(board: &Board, simulated: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if board.supply.switched && !board.has(Need::Reset) {
        notes.push(
            "The supply stayed on: the bench can neither isolate its bus nor hold it low, so the \
             pull-ups would have fed the unpowered chip."
                .to_owned(),
        );
    }
    let today: Option<Date> = jiff::Timestamp::now().strftime("%Y-%m-%d").to_string().parse().ok();
    for instrument in board.instruments.iter().filter(|_| !simulated) {
        let role = instrument.role;
        notes.extend(instrument.calibrated.map(|on| format!("The {role} was calibrated on {on}.")));
        notes.extend(instrument.calibration_due.map(|due| match Some(due) < today {
            true => format!("The {role}'s calibration ran out on {due}."),
            false => format!("The {role}'s calibration holds until {due}."),
        }));
    }
    notes
}

//! Which cases run on a chip, and what a bench lacks for each. No instrument is opened.

mod bench_limits;
pub mod coverage;
mod probe_groups;
mod write_only;

use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Action, Case, Measure, Need, Procedure, Step, VlcdPin};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::{Farads, Volts};
use lcdrig_spec::{Library, NamePatterns, Problem, suggest};

pub(crate) use bench_limits::{BenchLimits, FED_VLCD, SupplyError};
pub(crate) use probe_groups::{probe_moves, unprobed};
pub(crate) use write_only::{needs_pins, writes_ram};

/// The user's choice of cases, as patterns.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The cases to run; all of them if empty.
    pub cases: Vec<String>,
    /// The cases that must be tested, besides those that the bench file names.
    pub require: Vec<String>,
}

/// One case that applies to the chip.
#[derive(Debug, Clone)]
pub struct Planned<'a> {
    /// The file.
    pub case: &'a Case,
    /// Its steps for this chip.
    pub procedure: Procedure,
    /// What the bench lacks for it.
    pub lacks: Vec<String>,
    /// What it lacks for each point of the sweep that it cannot run, if it can run others.
    pub beyond: Vec<Option<String>>,
    /// The bench's probe groups that it runs on.
    pub groups: Vec<usize>,
    /// Whether the user chose it.
    pub selected: bool,
    /// Whether it must be tested.
    pub required: bool,
}

impl Planned<'_> {
    /// Why the bench cannot run it, if it cannot.
    pub fn obstacle(&self) -> Option<String> {
        (!self.lacks.is_empty()).then(|| format!("needs {}", self.lacks.join(", and ")))
    }

    /// Whether any of its steps has a limit, rather than only recording.
    pub fn judges(&self) -> bool {
        self.procedure.limits().any(|limit| limit.basis != Basis::None)
    }
}

/// Every case that applies to a chip, on a bench.
#[derive(Debug, Clone)]
pub struct Plan<'a> {
    /// The chip.
    pub chip: &'a Chip,
    /// The bench.
    pub board: &'a Board,
    /// The cases, with those that need the chamber last.
    pub cases: Vec<Planned<'a>>,
}

impl<'a> Plan<'a> {
    /// Plans a run. Fails on a bad case, on a pattern that matches nothing, and on an unsafe bench.
    pub fn new(
        library: &'a Library,
        chip: &'a Chip,
        board: &'a Board,
        selection: &Selection,
    ) -> Result<Self, Problem> {
        Self::admit(chip, board)?;
        let bench = BenchLimits { chip, board };
        let mut cases = Vec::new();
        for case in library.cases() {
            if let Some(procedure) = case.procedure(chip)? {
                let mut lacks = lacks(&procedure, board);
                let on_pins = |action: &Action| write_only::looks_at_pins(chip, &action.step);
                if procedure.actions().filter(|action| action.limit.is_some()).all(on_pins)
                    && !board.has(Need::Waveforms)
                    && !procedure.needs.contains(&Need::Waveforms)
                {
                    lacks.push(needs_pins(chip));
                }
                let beyond: Vec<Option<String>> = (procedure.points.iter())
                    .map(|point| bench.obstacle_in(procedure.setup.iter().chain(&point.actions)))
                    .collect();
                if beyond.iter().all(Option::is_some) && lacks.is_empty() {
                    lacks.extend(beyond[0].clone());
                }
                cases.push(Planned {
                    case,
                    beyond,
                    groups: probe_groups::groups(&procedure, chip, board),
                    procedure,
                    lacks,
                    selected: selection.cases.is_empty(),
                    required: false,
                });
            }
        }
        // The simplest things go first, so that the first failure is the likeliest cause.
        const ORDER: [&str; 4] = ["protocol/", "display/", "keys/", "dc/"];
        cases.sort_by_key(|planned| {
            let group = ORDER.iter().position(|group| planned.case.id.starts_with(group));
            (planned.procedure.needs.contains(&Need::Chamber), group.unwrap_or(ORDER.len()))
        });
        let mut plan = Self { chip, board, cases };
        for pattern in &selection.cases {
            plan.mark(library, pattern, true, |planned| planned.selected = true)?;
        }
        for pattern in &selection.require {
            plan.mark(library, pattern, true, |planned| planned.required = true)?;
        }
        // A bench serves several chips, and a user may run just a part of what it requires.
        for pattern in &board.require {
            plan.mark(library, pattern, false, |planned| planned.required |= planned.selected)?;
        }
        if plan.selected().next().is_none() {
            return Err(Problem::new(format!(
                "no case applies to {}\ncheck its `features`",
                chip.name
            )));
        }
        Ok(plan)
    }

    /// Refuses a bench that could harm the chip, or that cannot talk to it at all.
    pub fn admit(chip: &Chip, board: &Board) -> Result<(), Problem> {
        let lowest = board.supply.fixed.or(board.supply.max).unwrap_or_default();
        if lowest < chip.vdd.low || board.supply.fixed.is_some_and(|vdd| vdd > chip.vdd.high) {
            return Err(Problem::new(format!(
                "the bench `{}` supplies {lowest}, and {} runs on {}\nuse a bench with a supply in that range",
                board.name, chip.name, chip.vdd
            )));
        }
        if let Some(pinout) = &board.pinout {
            // With no package named, any of the chip's that fits the socket is taken to be in it.
            let fits = chip
                .package(Some(pinout.package.trim()))
                .or(chip.package(None))
                .map_err(Problem::new)?;
            pinout
                .admits(chip, fits)
                .map_err(|text| Problem::new(format!("on the bench `{}`, {text}", board.name)))?;
        }
        let bench = BenchLimits { chip, board };
        if board.bus.is_above(bench.vdd(None)) {
            return Err(Problem::new(format!(
                "the bus of the bench `{}` is pulled up to {}, more than 0.3 V above any supply that it can give {}\nadd a level shifter, and set `pull_up = \"vdd\"` under [bus]",
                board.name,
                board.bus.high(lowest),
                chip.name
            )));
        }
        if board.bus.others.contains(&chip.address) {
            return Err(Problem::new(format!(
                "the bench `{}` has another device at {}, the address of {}\nmove that device to another bus",
                board.name, chip.address, chip.name
            )));
        }
        Ok(())
    }

    /// Rewords what the bench lacks only because nobody is at it. `attended` is the whole bench,
    /// of which this plan has the part that needs no person.
    pub fn unattended(&mut self, attended: &Board) {
        for planned in &mut self.cases {
            let needs = &planned.procedure.needs;
            if needs.iter().all(|need| attended.has(*need))
                && needs.iter().any(|need| attended.needs_person(*need))
            {
                planned.lacks = vec!["a person at a terminal".to_owned()];
            }
        }
    }

    /// A warning, if the chip cannot be read and the bench cannot see its pins either.
    pub fn caveat(&self) -> Option<String> {
        write_only::caveat(self.chip, self.board)
    }

    /// The cases that go into the record.
    pub fn selected(&self) -> impl Iterator<Item = &Planned<'a>> {
        self.cases.iter().filter(|planned| planned.selected || planned.required)
    }

    fn mark(
        &mut self,
        library: &Library,
        pattern: &str,
        for_chip: bool,
        mark: fn(&mut Planned<'_>),
    ) -> Result<(), Problem> {
        let glob = NamePatterns::of(pattern.replace("::", "/").trim_end_matches('/')).map_err(
            |error| Problem::new(format!("{error}\nwrite a pattern such as 'display/*'")),
        )?;
        let matched = self
            .cases
            .iter_mut()
            .filter(|planned| matches(&glob, &planned.case.id))
            .map(mark)
            .count();
        if matched > 0 || (!for_chip && library.cases().any(|case| matches(&glob, &case.id))) {
            return Ok(());
        }
        if let Some(case) = library.cases().find(|case| matches(&glob, &case.id)) {
            let lacking = case.tags().find(|tag| !self.chip.is_tagged(*tag));
            let why = lacking.map_or("its sweep is empty for that chip".to_owned(), |feature| {
                format!(
                    "a chip must have every feature in `applies`, and this one lacks `{feature}`"
                )
            });
            return Err(Problem::new(format!(
                "`{}` does not apply to {}\n{why}",
                case.id, self.chip.name
            )));
        }
        let known = suggest(pattern, self.cases.iter().map(|planned| &planned.case.id));
        Err(Problem::new(format!(
            "`{pattern}` matches no case of {0}\n{known} (`lcdrig list cases --chip {0}` shows them all)",
            self.chip.name
        )))
    }
}

/// A pattern matches a case's whole id, its folder, or its name within that folder.
fn matches(glob: &NamePatterns, id: &str) -> bool {
    glob.is_match(id)
        || id
            .rsplit_once('/')
            .is_some_and(|(folder, name)| glob.is_match(folder) || glob.is_match(name))
}

fn lacks(procedure: &Procedure, board: &Board) -> Vec<String> {
    // An analog capture shows frame timing too, so naming both would say one thing twice.
    let implied = |need: &Need| match need {
        Need::FrameTiming => procedure.needs.contains(&Need::Waveforms),
        Need::Supply => procedure.needs.contains(&Need::TimedSupply),
        Need::Keys => procedure.needs.contains(&Need::TimedKeys),
        Need::Edges => procedure.needs.contains(&Need::TimedEdges),
        _ => false,
    };
    let missing = procedure.needs.iter().filter(|need| !board.has(**need) && !implied(need));
    let mut lacks: Vec<String> = missing.map(|need| need.equipment().to_owned()).collect();
    let above = |volts: Volts| {
        board.supply.max.is_some_and(|max| volts > max).then(|| format!("a supply of {volts}"))
    };
    for action in procedure.actions() {
        let lack = match &action.step {
            Step::Temperature(at) => board
                .chamber
                .as_ref()
                .filter(|chamber| !chamber.range.contains(*at))
                .map(|_| format!("a chamber that reaches {at}")),
            Step::Supply(volts) | Step::VlcdPin(VlcdPin::Supply(volts)) => above(*volts),
            Step::Power(power) if procedure.needs.contains(&Need::Supply) => {
                power.vdd.and_then(above)
            }
            Step::Shmoo(shmoo) => shmoo.vdd.iter().rev().find_map(|vdd| above(*vdd)),
            // The scan is timed by a 400 kΩ pull-down, which a larger load slows too much. A slow
            // and quiet converter is read by another method, which sees the fall begin.
            Step::Expect(expect) if expect.measure == Measure::ScanWindowError => (board
                .capture
                .as_ref())
            .filter(|capture| {
                let sees_start = (40e3..100e3).contains(&capture.rate.0) && capture.noise.0 <= 1e-3;
                capture.capacitance > Farads(if sees_start { 150e-12 } else { 40e-12 })
            })
            .map(|_| "a probe of 40 pF or less".to_owned()),
            _ => None,
        };
        lacks.extend(lack.filter(|lack| !lacks.contains(lack)));
    }
    lacks
}

//! Which records are those of one part.

use std::hash::{DefaultHasher, Hash, Hasher};

use lcdrig_record::{Origin, Run};

/// What two records of one part have in common.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    /// Parts of different [`Provenance`] may share a name.
    Named(String),
    Simulated {
        socket: String,
        seed: u64,
        faults: Vec<String>,
    },
    /// Nothing names the part, so only a copy or a new judgement of this test is the same.
    Test(u64),
}

/// All that a record says of where its part comes from. What it leaves out contradicts nothing.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Provenance {
    /// The maker, lot, date code and marking.
    stated: [Option<String>; 4],
    /// A simulated part's chip and seed. A fault is damage to that part, not another one.
    model: Option<(String, u64)>,
}

pub(super) fn plain(name: &str) -> String {
    name.trim().to_lowercase()
}

impl Identity {
    pub(super) fn of(run: &Run, test: u64) -> Self {
        match (plain(&run.dut), &run.simulation) {
            (dut, _) if !dut.is_empty() => Self::Named(dut),
            (_, Some(simulation)) => {
                let mut faults = simulation.faults.clone();
                faults.sort();
                Self::Simulated { socket: plain(&simulation.socket), seed: simulation.seed, faults }
            }
            _ => Self::Test(test),
        }
    }
}

impl Provenance {
    pub(super) fn of(run: &Run) -> Self {
        let Origin { maker, lot, date_code, marking } = &run.origin;
        let stated = [maker, lot, date_code, marking]
            .map(|text| text.as_deref().map(plain).filter(|text| !text.is_empty()));
        let model = run.simulation.as_ref().map(|model| (plain(&model.socket), model.seed));
        Self { stated, model: model.filter(|(socket, _)| socket != "empty") }
    }

    /// What it has in common with the other parts of its lot.
    pub(super) fn of_lot(&self) -> Self {
        Self { model: None, ..self.clone() }
    }

    /// Whether both can be said of one part.
    pub(super) fn agrees(&self, other: &Self) -> bool {
        fn agree<T: PartialEq>((a, b): (&Option<T>, &Option<T>)) -> bool {
            a.is_none() || b.is_none() || a == b
        }
        self.stated.iter().zip(&other.stated).all(agree) && agree((&self.model, &other.model))
    }
}

/// A hash of what a new judgement leaves alone: the files that were checked, or else the test's
/// times, traffic and captures.
pub(super) fn fingerprint(run: &Run, checked: &[String]) -> u64 {
    let mut hasher = DefaultHasher::new();
    if run.board.is_none() && !checked.is_empty() {
        checked.hash(&mut hasher);
        return hasher.finish();
    }
    (&run.chip, &run.dut, run.part, &run.started, &run.finished, &run.board).hash(&mut hasher);
    (run.bench_seconds.to_bits(), &run.origin.lot).hash(&mut hasher);
    run.simulation
        .iter()
        .for_each(|part| (&part.socket, part.seed, &part.faults).hash(&mut hasher));
    for case in &run.cases {
        (&case.id, &case.i2c_log).hash(&mut hasher);
        case.captures.iter().for_each(|capture| capture.sha256.hash(&mut hasher));
    }
    hasher.finish()
}

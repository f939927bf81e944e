//! Which records are those of one part.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use indexmap::IndexMap;
use lcdrig_record::{Origin, Run};
use lcdrig_spec::Problem;

use super::digest::Digest;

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

/// Sorts the records of the lot in `folder` into parts, each with its earliest record first.
pub(super) fn parts(folder: &str, records: Vec<Digest>) -> Result<Vec<Vec<Digest>>, Problem> {
    let mut namesakes: IndexMap<Identity, Vec<Vec<Digest>>> = IndexMap::new();
    for record in records {
        let known = namesakes.entry(record.identity.clone()).or_default();
        let is_named = matches!(record.identity, Identity::Named(_));
        let agrees = |a: &Digest, b: &Digest| !is_named || a.provenance.agrees(&b.provenance);
        let fitting: Vec<&Digest> =
            known.iter().flatten().filter(|other| agrees(&record, other)).collect();
        // Either this record fits two parts, or an earlier one fits both it and another.
        for fit in &fitting {
            let mut others = known.iter().flatten();
            if let Some(other) = others.find(|other| agrees(&record, other) != agrees(fit, other)) {
                return Err(match agrees(&record, other) {
                    true => ambiguous(folder, &record, [fit, other]),
                    false => ambiguous(folder, fit, [other, &record]),
                });
            }
        }
        match known.iter_mut().find(|part| agrees(&record, &part[0])) {
            Some(part) => part.push(record),
            None => known.push(vec![record]),
        }
    }
    let mut parts: Vec<Vec<Digest>> = namesakes.into_values().flatten().collect();
    parts.iter_mut().for_each(|part| part.sort_by_key(|record| (record.times, record.written)));
    Ok(parts)
}

fn ambiguous(folder: &str, vague: &Digest, [a, b]: [&Digest; 2]) -> Problem {
    let file = |record: &Digest| Path::new(folder).join(&*record.folder).join("run.json");
    Problem::new(format!(
        "{} may be a retest of either of two parts named {}: that of {}, or that of {}\nmove it out of the lot, and test the part again with its --maker, --lot, --date-code and --marking",
        file(vague).display(),
        vague.dut,
        file(a).display(),
        file(b).display()
    ))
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

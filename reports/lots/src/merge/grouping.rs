//! Sorts the records of a lot into parts.

use std::path::Path;

use indexmap::IndexMap;
use lcdrig_spec::Problem;

use super::digest::Digest;
use super::identity::Identity;

/// Sorts the records of the lot in `folder` into parts, each with its earliest record first.
pub(super) fn parts(folder: &str, mut records: Vec<Digest>) -> Result<Vec<Vec<Digest>>, Problem> {
    name_retests(&mut records);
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

/// A retest that a lot offered is of the same part as the record beside it, even if nothing names that part.
fn name_retests(records: &mut [Digest]) {
    let place = |record: &Digest| record.position.as_ref().map(|at| (at.batch.clone(), at.number));
    for index in 0..records.len() {
        let retest = &records[index];
        let Some((folder, _)) = retest.folder.rsplit_once("-retest-") else { continue };
        let first = records.iter().find(|first| &*first.folder == folder);
        if let Some(first) =
            first.filter(|first| place(first).is_some() && place(first) == place(retest))
            && matches!(retest.identity, Identity::Test(_))
        {
            records[index].identity = first.identity.clone();
        }
    }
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

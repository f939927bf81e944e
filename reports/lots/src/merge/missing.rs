//! The parts that `run --parts` set out to test, and of which there is no record.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use lcdrig_record::part_folder;

use super::batch::{Batch, BatchPosition};
use super::digest::Digest;
use super::identity::{Identity, plain};

/// What is there of a batch. Unnamed lots of one size look alike, so it may have been run several times.
#[derive(Default)]
struct Found<'a> {
    /// The parts that have each number.
    parts: HashMap<u32, HashSet<usize>>,
    /// The numbers in each folder.
    folders: IndexMap<&'a str, HashSet<u32>>,
}

/// The folder in which each missing part should be, with its name if it has one.
pub(super) fn missing(parts: &[Vec<Digest>]) -> Vec<String> {
    let mut batches: IndexMap<&Batch, Found<'_>> = IndexMap::new();
    for (part, records) in parts.iter().enumerate() {
        // A part's own folder was named, and not its lot's.
        for record in records.iter().filter(|record| !record.folder.is_empty()) {
            let Some(BatchPosition { batch, number }) = &record.position else { continue };
            let above = record.folder.rfind('/').map_or("", |at| &record.folder[..=at]);
            let found = batches.entry(batch).or_default();
            found.parts.entry(*number).or_default().insert(part);
            found.folders.entry(above).or_default().insert(*number);
        }
    }
    let mut missing = Vec::new();
    for (batch, found) in batches {
        let times = found.parts.values().map(HashSet::len).max().unwrap_or(0);
        for number in batch.numbers.clone() {
            let name = batch.dut.as_ref().map(|dut| format!("{dut}-{number}"));
            let lacking = times - found.parts.get(&number).map_or(0, HashSet::len);
            if lacking == 0 || name.as_ref().is_some_and(|name| is_retested(name, batch, parts)) {
                continue;
            }
            let folders = found.folders.iter().filter(|(_, numbers)| !numbers.contains(&number));
            let folders = folders.map(|(folder, _)| *folder).chain(std::iter::repeat(""));
            missing.extend(folders.take(lacking).map(|above| {
                let folder = format!("{above}{}", part_folder(number));
                name.as_ref().map_or(folder.clone(), |name| format!("{name} ({folder})"))
            }));
        }
    }
    missing
}

/// Whether another run has tested the part of that name.
fn is_retested(name: &str, batch: &Batch, parts: &[Vec<Digest>]) -> bool {
    let identity = Identity::Named(plain(name));
    let fits = |record: &Digest| {
        record.provenance.agrees(&batch.provenance)
            && record.position.as_ref().is_none_or(|position| position.batch.seed == batch.seed)
    };
    parts.iter().any(|records| records[0].identity == identity && records.iter().all(fits))
}

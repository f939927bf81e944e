//! Each value against time: for one part that is tested again and again, and from lot to lot.

mod chart;
mod records;
mod text;

use std::collections::HashSet;
use std::path::Path;

use indexmap::IndexMap;
use jiff::Timestamp;
use lcdrig_record::RunVerdict;
use lcdrig_spec::Problem;

pub use chart::{Chart, ChartPoint, Movement};
use records::{Reading, Records, Test};
pub use text::day;

use crate::rules::{FEWEST_PARTS, Rules};
use crate::wording::{self, Contender, Standing};

/// What the records below a folder show over time.
#[derive(Debug)]
#[non_exhaustive]
pub struct History {
    /// The parts and the series of lots. Those in which something has moved come first.
    pub tracks: Vec<Track>,
    /// The records that could not be used, each with the reason.
    pub left_out: Vec<String>,
    /// The number of records that are copies or new judgements of others, and so count once.
    pub copies: usize,
    /// One hash for all the records that were used.
    pub sha256: String,
}

/// One part on one bench, or all the lots of one chip.
#[derive(Debug)]
#[non_exhaustive]
pub struct Track {
    /// What it follows: `golden (vk2c21a on bench-a)`, or `Lots of vk2c21a`.
    pub title: String,
    /// Whether its entries are lots, rather than runs of one part.
    pub is_of_lots: bool,
    /// Whether no real part was tested.
    pub simulated: bool,
    /// Its runs or lots, the earliest first.
    pub entries: Vec<Entry>,
    /// A chart for each value that has a size.
    pub charts: Vec<Chart>,
}

/// One run of a part, or one lot.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The run's folder, or the lot's name.
    pub name: String,
    /// When its last test ended.
    pub time: Timestamp,
    /// The verdict of each of its runs, with that of a baseline.
    pub verdicts: Vec<RunVerdict>,
}

impl History {
    /// Reads every `run.json` in a folder and down to six folders below it. It needs no capture.
    pub fn read(folder: &Path, rules: &Rules) -> Result<Self, Problem> {
        let records = Records::read(folder, rules)?;
        let mut tracks = Vec::new();
        for (track, entries) in sorted(&records.tests) {
            tracks.push(Track::of(&track, &entries, &records, rules)?);
        }
        tracks.sort_by_key(|track| (std::cmp::Reverse(track.movement()), track.is_of_lots));
        let Records { left_out, copies, sha256, .. } = records;
        Ok(Self { tracks, left_out, copies, sha256 })
    }
}

/// What the tests of one track share.
#[derive(PartialEq, Eq, Hash)]
struct TrackKey<'a> {
    chip: &'a str,
    simulated: bool,
    /// The part's name in lower case, and its bench. Lots have none.
    part: Option<(String, &'a str)>,
}

type Entries<'a> = IndexMap<&'a str, Vec<&'a Test>>;

/// Deals tests out to tracks, and to the entries of each.
///
/// A test belongs to a lot if `run --parts` made it. So do parts that were each tested once under a
/// name of their own, if several share a folder or the name of a lot.
fn sorted(tests: &[Test]) -> IndexMap<TrackKey<'_>, Entries<'_>> {
    fn part(test: &Test) -> TrackKey<'_> {
        let part = Some((test.dut.to_lowercase(), test.bench.as_str()));
        TrackKey { chip: &test.chip, simulated: test.simulated, part }
    }
    let mut repeats: IndexMap<TrackKey<'_>, usize> = IndexMap::new();
    for test in tests.iter().filter(|test| !test.is_numbered) {
        *repeats.entry(part(test)).or_default() += 1;
    }
    let is_single = |test: &Test| !test.is_numbered && repeats[&part(test)] == 1;
    let mut singles: IndexMap<(&str, &str), usize> = IndexMap::new();
    for test in tests.iter().filter(|test| is_single(test)) {
        *singles.entry((&test.chip, &test.lot)).or_default() += 1;
    }
    let mut tracks: IndexMap<TrackKey<'_>, Entries<'_>> = IndexMap::new();
    for test in tests {
        let is_in_lot = test.is_numbered
            || (is_single(test) && singles[&(&*test.chip, &*test.lot)] >= FEWEST_PARTS);
        let (track, entry) = match is_in_lot {
            true => (TrackKey { part: None, ..part(test) }, &test.lot),
            false => (part(test), &test.folder),
        };
        tracks.entry(track).or_default().entry(entry).or_default().push(test);
    }
    for entries in tracks.values_mut() {
        entries.sort_by_key(|_, tests| tests[tests.len() - 1].finished);
    }
    tracks
}

impl Track {
    fn of(
        key: &TrackKey<'_>,
        entries: &Entries<'_>,
        records: &Records,
        rules: &Rules,
    ) -> Result<Self, Problem> {
        let mut series: Vec<Vec<(usize, &Reading)>> = vec![Vec::new(); records.quantities.len()];
        for (entry, tests) in entries.values().enumerate() {
            for reading in tests.iter().flat_map(|test| &test.readings) {
                series[reading.quantity].push((entry, reading));
            }
        }
        let is_of_lots = key.part.is_none();
        let measured = records.quantities.iter().zip(&series).filter(|(_, it)| !it.is_empty());
        let charts = measured.map(|(what, readings)| Chart::of(what, readings, is_of_lots, rules));
        let entry = |(name, tests): (&&str, &Vec<&Test>)| Entry {
            name: (*name).to_owned(),
            time: tests[tests.len() - 1].finished,
            verdicts: tests.iter().map(|test| test.verdict).collect(),
        };
        let Test { chip, dut, bench, .. } = entries[0][0];
        Ok(Self {
            title: match (is_of_lots, dut.is_empty()) {
                (true, _) => format!("Lots of {chip}"),
                (false, true) => format!("A part with no name ({chip} on {bench})"),
                (false, false) => format!("{dut} ({chip} on {bench})"),
            },
            is_of_lots,
            simulated: key.simulated,
            entries: entries.iter().map(entry).collect(),
            charts: charts.collect::<Result<_, _>>()?,
        })
    }

    /// The weightiest movement of its values.
    pub fn movement(&self) -> Movement {
        self.charts.iter().map(|chart| chart.movement).max().unwrap_or(Movement::Steady)
    }

    /// The indices of the charts that have moved, the weightiest first, and one for each title.
    pub fn moved(&self) -> Vec<usize> {
        let mut moved: Vec<usize> = (0..self.charts.len()).collect();
        moved.retain(|index| self.charts[*index].movement != Movement::Steady);
        moved.sort_by_key(|index| {
            let Chart { movement, subject, .. } = &self.charts[*index];
            (std::cmp::Reverse(*movement), wording::rank(&subject.name, &subject.limit))
        });
        let mut titles = HashSet::new();
        moved.retain(|index| titles.insert(&self.charts[*index].subject.title));
        moved
    }

    /// The indices of the dozen charts that matter most. Those that have moved lead.
    pub fn key_charts(&self) -> Vec<usize> {
        let contenders = self.charts.iter().map(|chart| {
            let standing = match chart.movement {
                Movement::Steady if chart.is_judged => Standing::Sound,
                Movement::Steady => Standing::Unjudged,
                _ => Standing::Trouble,
            };
            let headroom = wording::headroom(chart.centre, chart.limits.min, chart.limits.max);
            Contender::of(&chart.subject, Some(&chart.limits), standing, headroom)
        });
        wording::key_values(&contenders.collect::<Vec<_>>(), &self.moved())
    }
}

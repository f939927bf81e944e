//! A history in words.

use std::fmt;

use jiff::Timestamp;
use lcdrig_record::RunVerdict;

use super::{Chart, Entry, History, Movement, Track};
use crate::phrase::count;
use crate::wording::{roughly, rounded};

/// The most movements of one track that the terminal shows. The page has the rest.
const SHOWN: usize = 6;

/// The date of a time, in UTC.
pub fn day(time: Timestamp) -> String {
    time.strftime("%Y-%m-%d").to_string()
}

impl fmt::Display for Movement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Steady => "steady",
            Self::Returned => "returned",
            Self::Shifted => "shifted",
            Self::Drifted => "drifted",
        })
    }
}

impl Track {
    /// How many runs or lots it has, over which days, and how many of the runs passed.
    pub fn tally(&self) -> String {
        let verdicts = || self.entries.iter().flat_map(|entry| &entry.verdicts);
        let passed = verdicts().filter(|verdict| **verdict == RunVerdict::Pass).count();
        let mut days = [0, self.entries.len() - 1].map(|at| day(self.entries[at].time)).to_vec();
        days.dedup();
        let (entry, test) = if self.is_of_lots { ("lot", "part") } else { ("run", "run") };
        format!(
            "{}, {} {}. {passed} of {} passed.",
            count(self.entries.len(), entry),
            if days.len() == 1 { "on" } else { "from" },
            days.join(" to "),
            count(verdicts().count(), test)
        )
    }

    /// What to say of it when no value has moved.
    pub fn steadiness(&self) -> String {
        match (self.charts.len(), self.entries.len()) {
            (0, _) => "These runs hold no value that has a size.".to_owned(),
            (_, 1) => "There is nothing earlier to compare with yet.".to_owned(),
            (1, _) => "Its one value has not drifted.".to_owned(),
            (values, _) => format!("None of the {values} values has drifted."),
        }
    }

    /// How one of its values has moved, in whole sentences.
    pub fn story(&self, chart: &Chart) -> String {
        let Entry { name, time, .. } = &self.entries[chart.points[chart.since].entry];
        let entry = if self.is_of_lots { "lot" } else { "run" };
        let when = match day(*time) {
            day if name.contains(&day) => day,
            day => format!("{entry} {name} ({day})"),
        };
        let (what, allowed) = (chart.name.full(), roughly(chart.unit, chart.allowed));
        let shown = |value: f64| rounded(chart.unit, value);
        let (first, latest) = (shown(chart.points[0].value), shown(chart.latest().value));
        match chart.movement {
            Movement::Steady => format!("{what} is steady at {latest}."),
            Movement::Drifted => format!(
                "{what} has moved from {first} to {latest}. It may move by {allowed}, and has been beyond that since {when}."
            ),
            Movement::Shifted => format!(
                "{what} has moved from {} to {latest}. It has been outside its control limits since {when}, but is within the {allowed} by which it may move.",
                shown(chart.centre)
            ),
            Movement::Returned => format!(
                "{what} moved from {first} to {}, as of {when}. It is now back at {latest}.",
                shown(chart.points[chart.since].value)
            ),
        }
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for track in &self.tracks {
            let simulated = if track.simulated { ", simulated" } else { "" };
            writeln!(f, "{}{simulated}: {}", track.title, track.tally())?;
            let moved = track.moved();
            for chart in moved.iter().take(SHOWN).map(|index| &track.charts[*index]) {
                writeln!(f, "  {}: {}", chart.movement, track.story(chart))?;
            }
            match moved.len() {
                0 => writeln!(f, "  {}", track.steadiness())?,
                1..=SHOWN => {}
                all => writeln!(f, "  and {} more", all - SHOWN)?,
            }
        }
        Ok(())
    }
}

//! Which measurements matter most to someone who must decide on a part.

use indexmap::IndexMap;
use lcdrig_record::Verdict;
use lcdrig_spec::limit::Basis;

use crate::documents::measurement::{Limits, Subject};
use crate::stats;

/// The most values in a summary. With their limits, they fill a third of a page.
const MOST: usize = 12;
/// The most of those that were not judged, and the most that lead because they show a fault.
const MOST_UNJUDGED: usize = 6;
const MOST_LEADERS: usize = 4;
/// Of two values with one title, the later is shown only if it has this much less headroom. Noise
/// then does not choose between two rows.
const CLEARLY_NEARER: f64 = 0.02;

/// What matters, the weightiest first: how the name of its limit begins, and its usual measurement.
/// A limit of another name is placed by its measurement.
const TOPICS: [(&str, &str); 20] = [
    ("frame.", "frame_frequency"),
    ("idd.on", "supply_current"),
    ("idd.standby", ""),
    ("vlcd.volts", "vlcd"),
    ("vlcd.1/", "vlcd_ratio"),
    ("lcd.von", "von"),
    ("lcd.voff", "voff"),
    ("lcd.dc", "dc"),
    ("lcd.levels", "bias_level_error"),
    ("fast.f_scl", "f_scl_last_working"),
    ("standard.f_scl", "f_scl"),
    ("ram.map", "pixel_map"),
    ("ram.access", ""),
    ("bus.address", ""),
    ("keys.each", ""),
    ("mode.drive", ""),
    ("bus.no_stop_pulse", ""),
    ("blink.", "blink_frequency"),
    ("com.sink", "sink_current"),
    ("fast.t_low", "t_low"),
];

/// How a measurement came out, the weightiest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// It fails, differs or is in doubt.
    Trouble,
    /// It was judged, and is sound.
    Sound,
    /// It has a value, but no verdict.
    Unjudged,
}

impl From<Verdict> for Standing {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Sound,
            Verdict::Recorded | Verdict::NotTested | Verdict::Error => Self::Unjudged,
            _ => Self::Trouble,
        }
    }
}

/// A key value of a lot or a comparison.
#[derive(Debug)]
pub enum KeyValue<'a, P, B> {
    /// One that has a size.
    Parameter(&'a P),
    /// One that matches or does not.
    Behaviour(&'a B),
}

impl<'a, P, B> KeyValue<'a, P, B> {
    /// The indices count the parameters first, and then the behaviours.
    pub(crate) fn pick(indices: Vec<usize>, parameters: &'a [P], behaviours: &'a [B]) -> Vec<Self> {
        let picked = |index: usize| match parameters.get(index) {
            Some(parameter) => Self::Parameter(parameter),
            None => Self::Behaviour(&behaviours[index - parameters.len()]),
        };
        indices.into_iter().map(picked).collect()
    }

    /// The parameter, if it is one.
    pub fn parameter(&self) -> Option<&'a P> {
        if let Self::Parameter(parameter) = self { Some(parameter) } else { None }
    }
}

/// A measurement that may be one of the key values.
#[derive(Debug, Clone, Copy)]
pub struct Contender<'a> {
    /// The measurement's name.
    pub name: &'a str,
    /// The name of its limit.
    pub limit: &'a str,
    /// The title of its limit. One measurement stands for all that share a title.
    pub title: &'a str,
    /// Whether that limit is the datasheet's.
    pub is_printed: bool,
    /// How it came out.
    pub standing: Standing,
    /// Its [`headroom`]. A behaviour's is infinite.
    pub headroom: f64,
}

impl<'a> Contender<'a> {
    pub(crate) fn of(
        subject: &'a Subject,
        limits: Option<&Limits>,
        standing: Standing,
        headroom: f64,
    ) -> Self {
        let Subject { name, limit, title, .. } = subject;
        let is_printed = limits.is_none_or(|limits| limits.basis == Basis::Datasheet);
        Self { name, limit, title, is_printed, standing, headroom }
    }
}

/// How far a value lies inside its nearer limit, as a share of the room that the limit gives.
pub fn headroom(value: f64, min: Option<f64>, max: Option<f64>) -> f64 {
    let room = min.zip(max).map(|(min, max)| (max - min) / 2.0).or(min).or(max);
    match stats::slack(value, min, max).zip(room) {
        Some((slack, room)) if room != 0.0 => slack / room.abs(),
        // It still says more than a behaviour does.
        _ => f64::MAX,
    }
}

/// The place of a measurement among the topics, and whether it is not that topic's usual limit.
fn topic(name: &str, limit: &str) -> (usize, bool) {
    let by_limit = TOPICS.iter().position(|(start, _)| limit.starts_with(start));
    let by_name = || TOPICS.iter().position(|(_, usual)| *usual == name).unwrap_or(TOPICS.len());
    (by_limit.unwrap_or_else(by_name), by_limit.is_none())
}

/// Sorts measurements by what matters, from their names and those of their limits. Lower is weightier.
pub fn rank(name: &str, limit: &str) -> usize {
    let (topic, is_unusual) = topic(name, limit);
    topic + if is_unusual { TOPICS.len() } else { 0 }
}

/// The indices of the dozen measurements that matter most, in the order to show them.
///
/// The `leaders` come first: they are those that show a fault best. What was not judged comes last.
pub fn key_values(all: &[Contender<'_>], leaders: &[usize]) -> Vec<usize> {
    let weight = |one: &Contender<'_>| {
        (one.standing, one.headroom.is_infinite(), !one.is_printed, topic(one.name, one.limit))
    };
    let mut worst: IndexMap<&str, usize> = IndexMap::new();
    for (index, one) in all.iter().enumerate() {
        let known = worst.entry(one.title).or_insert(index);
        let other = &all[*known];
        let is_nearer = one.headroom < other.headroom - CLEARLY_NEARER;
        if weight(one) < weight(other) || (weight(one) == weight(other) && is_nearer) {
            *known = index;
        }
    }
    let mut chosen: Vec<usize> = Vec::new();
    for &leader in leaders {
        if chosen.len() < MOST_LEADERS && worst.shift_remove(all[leader].title).is_some() {
            chosen.push(leader);
        }
    }
    let topic_of = |index: usize| topic(all[index].name, all[index].limit);
    let mut rest: Vec<usize> = worst.into_values().collect();
    rest.sort_by_key(|&index| (topic_of(index), all[index].standing));
    // Each topic is shown once before any is shown twice.
    let mut shown: Vec<usize> = chosen.iter().map(|&index| topic_of(index).0).collect();
    let (first, mut again): (Vec<usize>, Vec<usize>) = rest.into_iter().partition(|&index| {
        let (topic, _) = topic_of(index);
        let is_new = topic < TOPICS.len() && !shown.contains(&topic);
        shown.push(topic);
        is_new
    });
    again.sort_by_key(|&index| (all[index].standing, all[index].headroom.is_infinite()));
    let mut unjudged = 0;
    let fits = |index: &usize| {
        unjudged += usize::from(all[*index].standing == Standing::Unjudged);
        all[*index].standing != Standing::Unjudged || unjudged <= MOST_UNJUDGED
    };
    let room = MOST - chosen.len();
    chosen.extend(first.into_iter().chain(again).filter(fits).take(room));
    chosen.sort_by_key(|&index| all[index].standing == Standing::Unjudged);
    chosen
}

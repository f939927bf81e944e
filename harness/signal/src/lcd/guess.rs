//! Tells COM from SEG by the signals.
//!
//! On its own, a SEG with one pixel on is a COM of the opposite polarity. So each channel that has
//! the shape of a COM is tried as one, and the others are held against its scan in both roles.

use super::analyse::Timeline;
use super::classify::Model;
use super::pin::Pin;
use super::reading::Reading;
use super::roles::Assignment;
use super::{Activity, Role, follow, key_scan, logic, unframed};
use crate::{Channel, Trace};

/// Channels that are tried as the COM that explains the others.
const MOST_TRIES: usize = 16;
/// A SEG that swings by less than this share of VLCD has no pixel on: at 1/3 bias it swings by a third.
const BLANK_SWING: f64 = 0.45;

/// A role without its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Com,
    Seg,
}

impl Kind {
    pub fn numbered(self, number: u8) -> Role {
        match self {
            Self::Com => Role::Com(number),
            Self::Seg => Role::Seg(number),
        }
    }
}

/// The LCD pins among the `open` channels, with the COMs in the order of the scan.
pub(super) fn kinds(
    channels: &[&Channel],
    known: &[Assignment],
    open: &[usize],
) -> Vec<(usize, Kind)> {
    let timeline = Timeline::of(channels.iter().map(|channel| &channel.trace));
    let known_coms = known.iter().filter(|known| matches!(known.role, Role::Com(_)));
    let mut known_coms: Vec<(Role, usize)> =
        known_coms.map(|com| (com.role, com.channel)).collect();
    known_coms.sort();
    let survey = |channel: usize| match &channels[channel].trace {
        trace @ Trace::Analog(analog) => {
            Some((channel, Pin::survey(Role::Com(0), &analog.samples, timeline.timebase(trace))?))
        }
        Trace::Digital(_) => None,
    };
    let wanted = known_coms.iter().map(|com| com.1).chain(open.iter().copied());
    let (numbers, pins): (Vec<usize>, Vec<Pin>) = wanted.filter_map(survey).unzip();
    let is_open = |index: usize| open.contains(&numbers[index]);

    let mut best: Option<Guess> = None;
    for index in (0..pins.len()).filter(|&index| pins[index].moves()).take(MOST_TRIES) {
        let settled =
            |guess: &Guess| !is_open(guess.reference) || guess.coms.iter().any(|c| c.1 == index);
        if best.as_ref().is_some_and(settled) {
            continue;
        }
        let scans = follow::from_com(&pins, index, false);
        let guess = scans.map(|scans| Guess::from(&pins, scans.longest()));
        if guess
            .as_ref()
            .is_some_and(|new| best.as_ref().is_none_or(|old| new.merit() > old.merit()))
        {
            best = guess;
        }
    }
    let mut found: Vec<(usize, Kind)> = match best {
        Some(guess) => {
            let coms = guess.coms.iter().map(|com| (com.1, Kind::Com));
            coms.chain(guess.segs.iter().map(|&seg| (seg, Kind::Seg))).collect()
        }
        None => {
            let is_seg =
                |&index: &usize| !pins[index].still && unframed::is_mixed_seg(&pins[index]);
            (0..pins.len()).filter(is_seg).map(|index| (index, Kind::Seg)).collect()
        }
    };
    found =
        found.into_iter().filter(|f| is_open(f.0)).map(|(at, kind)| (numbers[at], kind)).collect();

    // Through one threshold, SEGs and COMs look alike: beside a known COM, a guess adds nothing.
    if known_coms.is_empty() && !found.iter().any(|pin| pin.1 == Kind::Com) {
        let is_com = |&&channel: &&usize| match &channels[channel].trace {
            trace @ Trace::Digital(digital) => {
                logic::frames(digital, timeline.timebase(trace)).is_some_and(|f| f.is_distinctive())
            }
            Trace::Analog(_) => false,
        };
        found.extend(open.iter().find(is_com).map(|&channel| (channel, Kind::Com)));
    }
    found
}

/// The pins that one COM explains.
struct Guess {
    reference: usize,
    bias: usize,
    /// The slot and the index of each, by slot.
    coms: Vec<(usize, usize)>,
    segs: Vec<usize>,
    /// Pins that have the shape of a COM whose slot is taken.
    clashes: usize,
}

impl Guess {
    fn from(pins: &[Pin], reading: &Reading) -> Self {
        let model = &reading.model;
        let reference = reading.reference;
        let mut guess =
            Self { reference, bias: model.bias, coms: Vec::new(), segs: Vec::new(), clashes: 0 };
        for index in std::iter::once(reference).chain((0..pins.len()).filter(|&i| i != reference)) {
            let Some(cells) = reading.cells(index) else { continue };
            let model = model.for_pin(&pins[index]);
            if let Some(slot) = model.fit_com(cells, &[]).slot {
                if guess.coms.iter().any(|com| com.0 == slot) {
                    guess.clashes += 1;
                } else {
                    guess.coms.push((slot, index));
                }
                continue;
            }
            // A flat channel at half of VLCD is a SEG only where the bias has a level there.
            let stays =
                pins[index].still || pins[index].swing() < BLANK_SWING * model.ladder.span();
            let is_seg = Model::unlit_steps(model.bias).iter().any(|&unlit| {
                let fit = Model { unlit, ..model }.fit_seg(cells, &[]);
                fit.levels.is_some() && (fit.activity == Activity::Regular || stays)
            });
            if is_seg && is_in_step(pins, index, reading) {
                guess.segs.push(index);
            }
        }
        // Type B shows where its scan begins. Type A does not, so the first COM is taken to.
        guess.coms.sort_unstable();
        guess
    }

    /// At 1/4 bias a SEG with one pixel on is a COM at 1/2 bias, which is the less likely.
    fn merit(&self) -> (usize, bool, usize) {
        let explained = (self.coms.len() + self.segs.len()).saturating_sub(self.clashes);
        (explained, self.bias > 2, self.coms.len())
    }
}

/// Whether a channel switches with the COM and then holds its level. Any other signal can have a
/// SEG's voltages in a frame or two by chance.
fn is_in_step(pins: &[Pin], index: usize, reading: &Reading) -> bool {
    /// Phases that are looked at.
    const PHASES: usize = 96;
    /// How far a SEG may be from its level, as a share of VLCD, where the first block of a phase
    /// begins, and at both ends of the last. A time constant of a fifth of a phase gives less.
    const SETTLING: [f64; 3] = [0.25, 0.08, 0.08];
    /// The share of the phases that a spike or a rewrite may upset.
    const UPSET: f64 = 0.1;
    let (pin, stretch) = (&pins[index], &reading.stretch);
    let Some(track) = &reading.tracks[index] else { return false };
    let windows = key_scan::windows(pin, stretch, reading.key_scan);
    // The COM shows the instrument's noise and hum. On a fast signal, its own slope would pass for them.
    let wander = reading.tracks[reading.reference].as_ref().map_or(0.0, |com| com.scatter);
    let noise = 4.0 * pins[reading.reference].noise.max(wander);
    let is_upset = |&phase: &usize| {
        let window = windows[stretch.cell(phase)];
        let [first, _, last] = window.blocks(pin, stretch.bounds[phase], stretch.bounds[phase + 1]);
        [first.start, last.start, last.end - 1].into_iter().zip(SETTLING).any(|(sample, share)| {
            let error = f64::from(pin.samples[sample]) - track.at(phase).value;
            error.abs() > share * reading.model.ladder.span() + noise
        })
    };
    let phases = stretch.phases().min(PHASES);
    (0..phases).filter(is_upset).count() as f64 <= UPSET * phases as f64
}

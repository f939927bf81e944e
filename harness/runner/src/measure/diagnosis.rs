//! Compares what the pins do with what the part was told, and names the pin or RAM bit at fault.

use std::collections::{BTreeMap, BTreeSet};

use lcdrig_record::{Measurement, Method, PixelMap, Verdict};
use lcdrig_signal::lcd::{Activity, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::Ram;
use lcdrig_spec::quantity::{Hertz, Seconds, Volts};
use lcdrig_spec::settings::Display;

use super::levels;
use crate::judge::{Behaviour, Finding, list};
use crate::protocol::{ram_bit, ram_image};
use crate::shot::{self, Shot};

/// Two pins whose mean difference is under this share of a full swing are joined. One pixel's
/// difference at 1/8 duty and 1/4 bias is twice as much.
const JOINED: f64 = 0.03;

/// How far a good part's frame frequency may stray from its setting over temperature (Vinka VK2C21,
/// rev 1.3, section 6.3).
const STRAY: std::ops::RangeInclusive<f64> = 0.65..=1.55;

/// Something wrong, and the pins that it names.
type Fault = (String, Vec<Pin>);

/// RAM images in which each pixel goes on and off in a sequence of its own, neither always nor never.
pub(crate) fn coded_patterns(ram: Ram) -> Vec<Vec<u8>> {
    let pixels = u32::from(ram.bytes) * 8;
    let code = |com, seg| {
        ram_bit(ram, com, seg)
            .map_or(0, |(address, bit)| u32::from(address) * 8 + u32::from(bit) + 1)
    };
    (0..=(pixels + 1).ilog2())
        .map(|bit| ram_image(ram, |com, seg| code(com, seg) >> bit & 1 == 1))
        .collect()
}

/// Judges captures of the same pins in the same mode. With coded patterns it can tell swaps too.
pub(crate) fn display(shots: &[&Shot<'_>]) -> Finding {
    let Some(first) = shots.first() else {
        return Finding::Missed("nothing was captured".to_owned());
    };
    let dark = levels::is_dark(first)
        || (first.outputs().next().is_none() && first.analysis.state == State::Off);
    let faults = match first.told.settings.display {
        None if dark || first.conclusive => return Finding::matching(summary(first, dark), None),
        Some(Display::Standby | Display::Off) if first.analysis.driven => {
            vec![("the display runs".to_owned(), Vec::new())]
        }
        Some(Display::Standby | Display::Off) => {
            let pins = levels::not_dark(first);
            (!pins.is_empty())
                .then(|| {
                    (format!("not at the level of the other pins: {}", list(&pins, ", ")), pins)
                })
                .into_iter()
                .collect()
        }
        _ if dark && first.should_blink() && !first.conclusive => {
            return Finding::Beyond("the capture lies in the dark half of a blink".to_owned());
        }
        _ if dark => vec![(why_undriven(first), Vec::new())],
        _ => match (lit_faults(shots), lapses(shots)) {
            (Some(faults), _) if !faults.is_empty() => faults,
            (_, lapses) if !lapses.is_empty() => lapses,
            (Some(none), _) => none,
            (None, _) => {
                return Finding::Beyond(
                    "the capture is too short or too coarse, or has no COM".to_owned(),
                );
            }
        },
    };
    let (texts, pins): (Vec<String>, Vec<Vec<Pin>>) = faults.into_iter().unzip();
    let mut pins = pins.concat();
    pins.sort();
    pins.dedup();
    // Joined pins pull the whole ladder out of shape, so what shows on the probed ones may be only the effect.
    let unseen = !first.unprobed.is_empty()
        && texts.iter().any(|text| text.starts_with("the bias") || text.ends_with("its role"));
    let caveat = if unseen { " (a short on a pin with no probe can look like this)" } else { "" };
    let detail = (!texts.is_empty()).then(|| list(&texts, "; ") + caveat);
    Finding::Behaviour(Behaviour {
        observed: summary(first, dark),
        mismatches: Some(texts.len()),
        detail,
        pins,
    })
}

/// The pixels to show beside a pixel map or a display that failed: those of its worst capture.
pub(crate) fn evidence(measurement: &Measurement, shots: &[&Shot<'_>]) -> Option<PixelMap> {
    let shown = match measurement.method {
        Some(Method::PixelMap) => true,
        Some(Method::Expect { measure: Measure::Display, .. }) => {
            measurement.verdict == Verdict::Fail
        }
        _ => false,
    };
    let wrong = |map: &PixelMap| {
        let (expected, seen) = (map.expected.concat(), map.seen.concat());
        expected
            .chars()
            .zip(seen.chars())
            .filter(|(expected, seen)| expected != seen && *expected != '?')
            .count()
    };
    shots.iter().rev().filter(|_| shown).filter_map(|shot| shot.pixel_map()).max_by_key(wrong)
}

fn summary(shot: &Shot<'_>, dark: bool) -> String {
    let analysis = &shot.analysis;
    let state = match analysis.state {
        _ if dark => return "dark".to_owned(),
        State::Steady => "running",
        State::Blinking => "blinking",
        State::Changed => "changing",
        State::Off | State::Unresolved | State::NotLcd => return "no regular drive".to_owned(),
    };
    let parts = [
        Some(state.to_owned()),
        analysis.duty.map(|duty| format!("1/{duty} duty")),
        analysis.bias.map(|bias| format!("1/{bias} bias")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Why a capture shows no drive.
pub(crate) fn why_undriven(shot: &Shot<'_>) -> String {
    let rest =
        shot.outputs().next().and_then(|(_, samples)| levels::resting(samples, shot.scale()));
    match rest.filter(|_| levels::is_dark(shot)) {
        Some(volts) => format!("nothing is displayed: {} at {}", staying(shot), rounded(volts)),
        None => match broken_pins(&[shot]) {
            faults if faults.is_empty() => "no COM has a regular LCD waveform".to_owned(),
            faults => list(&faults.into_iter().map(|(text, _)| text).collect::<Vec<_>>(), "; "),
        },
    }
}

fn staying(shot: &Shot<'_>) -> String {
    match shot.outputs().collect::<Vec<_>>()[..] {
        [(pin, _)] => format!("{pin} stays"),
        _ => "every pin stays".to_owned(),
    }
}

fn rounded(volts: f64) -> Volts {
    Volts((volts * 10.0).round().abs() / 10.0)
}

/// What fails for a time only.
fn lapses(shots: &[&Shot<'_>]) -> Vec<Fault> {
    let mut first = BTreeMap::new();
    for report in shots.iter().flat_map(|shot| &shot.analysis.pins) {
        if let Some(lapse) = report.lapses.first() {
            first.entry(shot::pin(report.role)).or_insert(*lapse);
        }
    }
    let fault = |(pin, [from, to]): (Pin, [f64; 2])| {
        (format!("{pin} drops out from {} to {}", Seconds(from), Seconds(to)), vec![pin])
    };
    let frozen = shots.iter().find_map(|shot| shot.analysis.frozen.first()).map(|[from, to]| {
        (format!("the drive freezes from {} to {}", Seconds(*from), Seconds(*to)), Vec::new())
    });
    frozen.into_iter().chain(first.into_iter().map(fault)).collect()
}

/// `None` if the captures cannot settle it.
fn lit_faults(shots: &[&Shot<'_>]) -> Option<Vec<Fault>> {
    let irregular = |shot: &&Shot<'_>| -> Vec<Pin> {
        let odd = shot.analysis.pins.iter().filter(|report| {
            // At 1/4 bias a blank SEG rightly stays at half of VLCD.
            // The mean also holds the dark half of a blink.
            let rest = report.phases.first().copied().or(report.mean.map(|mean| mean.value));
            let at_rest = rest.is_some_and(|volts| (volts / shot.scale() - 0.5).abs() < 0.15);
            let blank = matches!(shot::pin(report.role), Pin::Seg(_))
                && shot.analysis.bias == Some(4)
                && at_rest;
            report.activity == Activity::Irregular
                || (report.activity == Activity::Flat && !blank && report.mean.is_some())
        });
        odd.map(|report| shot::pin(report.role)).collect()
    };
    let mut odd: Vec<Pin> =
        shots.iter().filter(|shot| shot.analysis.driven).flat_map(irregular).collect();
    odd.sort();
    odd.dedup();
    let mut faults: Vec<Fault> = shots
        .iter()
        .find_map(|shot| wrong_mode(shot, shots.len() == 1))
        .into_iter()
        .map(|text| (text, Vec::new()))
        .collect();
    let undriven = shots.iter().find(|shot| !shot.analysis.driven);
    let wrong = if faults.is_empty() && undriven.is_none() {
        wrong_pixels(shots, &odd)
    } else {
        Vec::new()
    };
    if faults.is_empty() && undriven.is_none() && odd.is_empty() && wrong.is_empty() {
        let complete = shots.iter().all(|shot| {
            shot.analysis.duty.is_some() && shot.analysis.bias.is_some() && has_its_pixels(shot)
        });
        return complete.then_some(faults);
    }
    if undriven.is_some_and(|shot| {
        !shot.conclusive || !shot.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)))
    }) {
        return None;
    }
    // Joined pins pull on the ladder and distort the rest, so the cause is named alone.
    let mut broken = broken_pins(shots);
    // In one picture, or in the wrong mode, pins that show the wrong data agree with others by chance.
    let by_chance = match faults.is_empty() {
        true => shots.len() == 1 && odd.is_empty() && undriven.is_none(),
        false => broken.iter().filter(|(_, pins)| pins.len() > 1).count() > 1,
    };
    // Nor does a pin with a sound shape prove a short there, whatever is wrong elsewhere.
    let is_bent = |pin: &Pin| shots.len() > 1 || undriven.is_some() || odd.contains(pin);
    broken.retain(|(_, pins)| pins.len() == 1 || (!by_chance && pins.iter().all(is_bent)));
    if broken.iter().any(|(_, pins)| pins.len() > 1) || (undriven.is_some() && !broken.is_empty()) {
        return Some(broken);
    }
    odd.retain(|pin| !broken.iter().any(|(_, pins)| pins.contains(pin)));
    faults.extend(broken);
    faults.extend(
        odd.into_iter()
            .map(|pin| (format!("{pin} does not have the waveform of its role"), vec![pin])),
    );
    faults.extend(undriven.map(|shot| (why_undriven(shot), Vec::new())));
    faults.extend(wrong);
    Some(faults)
}

/// Whether the analysis has a state for each pairing of the captured COMs and SEGs.
fn has_its_pixels(shot: &Shot<'_>) -> bool {
    let coms = shot.outputs().filter(|(pin, _)| matches!(pin, Pin::Com(_))).count();
    shot.analysis.pixels.len() == coms * (shot.outputs().count() - coms)
}

/// A pixel map is about the pins, and leaves the frame setting to the cases that are about that.
fn wrong_mode(shot: &Shot<'_>, with_frame: bool) -> Option<String> {
    let (analysis, told) = (&shot.analysis, shot.told.settings);
    let differs = |what: &str, seen: Option<u8>, told: Option<u8>| {
        seen.zip(told)
            .filter(|(seen, told)| seen != told)
            .map(|(seen, told)| format!("the {what} is 1/{seen}, not 1/{told}"))
    };
    let frame = analysis.frame_hz.zip(told.frame).and_then(|(seen, told)| {
        let other_setting = nearest(&shot.told.chip.frames, seen.value)? != told;
        (other_setting && !STRAY.contains(&(seen.value / told.0)))
            .then(|| format!("the frame frequency is {}, at the {told} setting", Hertz(seen.value)))
    });
    let state = match (analysis.state, told.blink.map(|code| code.0 > 0)) {
        (State::Steady, Some(true)) if shot.conclusive => Some("the display does not blink"),
        (State::Blinking, Some(false)) => Some("the display blinks"),
        (State::Changed, blink) if shot.conclusive && blink != Some(true) => {
            Some("the display changed during the capture")
        }
        _ => None,
    };
    (differs("duty", analysis.duty, told.duty.map(|duty| duty.coms())))
        .or(differs("bias", analysis.bias, told.bias.map(|bias| bias.steps())))
        .or(frame.filter(|_| with_frame))
        .or(state.map(str::to_owned))
}

/// The setting that a rate is nearest to, as a ratio.
pub(crate) fn nearest(settings: &[Hertz], rate: f64) -> Option<Hertz> {
    settings
        .iter()
        .copied()
        .min_by(|a, b| (rate / a.0).ln().abs().total_cmp(&(rate / b.0).ln().abs()))
}

/// Pins that never move, and pairs that always agree although they should not.
fn broken_pins(shots: &[&Shot<'_>]) -> Vec<Fault> {
    let traces: Vec<Vec<(Pin, &[f32])>> =
        shots.iter().map(|shot| shot.outputs().collect()).collect();
    let scale = shots[0].scale();
    let (mut faults, mut moving) = (Vec::new(), Vec::new());
    for (index, &(pin, samples)) in traces[0].iter().enumerate() {
        let rest = levels::resting(samples, scale)
            .filter(|_| traces.iter().all(|shot| levels::resting(shot[index].1, scale).is_some()));
        match rest {
            Some(volts) if matches!(pin, Pin::Com(_)) || (volts / scale - 0.5).abs() > 0.15 => {
                faults.push((
                    format!("{pin} stays at {}: stuck, open or not bonded", rounded(volts)),
                    vec![pin],
                ));
            }
            _ => moving.push((index, pin)),
        }
    }
    let agree = |a: usize, b: usize| {
        traces.iter().all(|shot| {
            let apart: f32 =
                shot[a].1.iter().zip(shot[b].1).take(20_000).map(|(a, b)| (a - b).abs()).sum();
            f64::from(apart) < JOINED * scale * shot[a].1.len().min(20_000) as f64
        })
    };
    let should_differ = |a: Pin, b: Pin| match (a, b) {
        (Pin::Seg(a), Pin::Seg(b)) => shots.iter().any(|shot| {
            (0..8).any(|com| {
                shot.told.pixel(com, a).zip(shot.told.pixel(com, b)).is_some_and(|(a, b)| a != b)
            })
        }),
        _ => true,
    };
    for (at, &(a, first)) in moving.iter().enumerate() {
        for &(_, second) in moving[at + 1..]
            .iter()
            .filter(|(b, second)| should_differ(first, *second) && agree(a, *b))
        {
            faults.push((format!("{first} and {second} are joined"), vec![first, second]));
        }
    }
    faults
}

/// Pixels whose sequence of states is not their own, put down to a pin where that explains them all.
fn wrong_pixels(shots: &[&Shot<'_>], excluded: &[Pin]) -> Vec<Fault> {
    type Place = (u8, u8);
    let mut seen: BTreeMap<Place, Vec<bool>> = BTreeMap::new();
    for pixel in shots.iter().flat_map(|shot| &shot.analysis.pixels) {
        if !excluded.contains(&Pin::Com(pixel.com)) && !excluded.contains(&Pin::Seg(pixel.seg)) {
            seen.entry((pixel.com, pixel.seg)).or_default().push(pixel.on);
        }
    }
    let expected = |(com, seg): Place| {
        shots.iter().map(|shot| shot.told.pixel(com, seg)).collect::<Option<Vec<bool>>>()
    };
    let mut wrong: Vec<Place> = seen
        .keys()
        .copied()
        .filter(|place| expected(*place).is_some_and(|expected| expected != seen[place]))
        .collect();
    let mut faults = Vec::new();
    if shots.len() > 1 && !wrong.is_empty() {
        let ram = shots[0].told.layout();
        let owners: BTreeMap<Vec<bool>, Place> = (0..ram.duty.coms())
            .flat_map(|com| (0..128).map(move |seg| (com, seg)))
            .filter_map(|place| Some((expected(place)?, place)))
            .collect();
        for (as_pin, of_place) in [
            (Pin::Com as fn(u8) -> Pin, (|place| place.0) as fn(Place) -> u8),
            (Pin::Seg, |place| place.1),
        ] {
            // Where the data on each pin comes from, as far as all of its pixels agree.
            let mut sources: BTreeMap<u8, Vec<Option<u8>>> = BTreeMap::new();
            for (place, states) in &seen {
                sources
                    .entry(of_place(*place))
                    .or_default()
                    .push(owners.get(states).map(|owner| of_place(*owner)));
            }
            let source = |own: u8| {
                sources
                    .get(&own)
                    .filter(|all| all.len() > 1 && all.iter().all(|one| *one == all[0]))
                    .and_then(|all| all[0])
            };
            for (own, other) in sources
                .keys()
                .filter_map(|own| Some((*own, source(*own).filter(|other| other != own)?)))
            {
                let pins = vec![as_pin(own), as_pin(other)];
                match source(other) == Some(own) {
                    true if own > other => {}
                    true => faults.push((format!("{} and {} are swapped", pins[0], pins[1]), pins)),
                    false => faults
                        .push((format!("{} carries the signal of {}", pins[0], pins[1]), pins)),
                }
                wrong.retain(|place| of_place(*place) != own);
            }
        }
    }
    let on_seg = |seg: u8| wrong.iter().filter(|place| place.1 == seg).count();
    let (whole, wrong): (Vec<Place>, Vec<Place>) =
        wrong.iter().partition(|place| on_seg(place.1) > 2);
    let segs: BTreeSet<Pin> = whole.iter().map(|place| Pin::Seg(place.1)).collect();
    faults.extend(segs.into_iter().map(|seg| (format!("{seg} shows the wrong data"), vec![seg])));
    faults.extend(wrong.into_iter().map(|(com, seg)| {
        let states = &seen[&(com, seg)];
        let state = match (states.len(), states.contains(&true), states.contains(&false)) {
            (1, true, _) => "is on",
            (1, ..) => "is off",
            (_, false, _) => "never lights",
            (_, _, false) => "is always on",
            _ => "follows another bit",
        };
        let bit = ram_bit(shots[0].told.layout(), com, seg)
            .map_or(String::new(), |(address, bit)| format!(" (RAM address {address}, bit {bit})"));
        (format!("the pixel of COM{com} and SEG{seg} {state}{bit}"), vec![Pin::Seg(seg)])
    }));
    faults
}

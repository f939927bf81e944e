//! Compares what the pins do with what the part was told, and names the pin or RAM bit at fault.

use std::collections::{BTreeMap, BTreeSet};

use lcdrig_record::{Measurement, Method, PixelMap, Verdict};
use lcdrig_signal::lcd::{Activity, Drive, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::quantity::{Hertz, Volts};
use lcdrig_spec::registers::{Display, Inversion};

use super::capture::{AnalysedCapture, drive_of, pin_of};
use super::finding::{Behaviour, Finding};
use super::limits::Response;
use super::{interruptions, levels};
use crate::wording::list;

/// Two pins whose mean difference is under this share of a full swing are joined. One pixel's
/// difference at 1/8 duty and 1/4 bias is twice as much.
const JOINED: f64 = 0.03;

/// How far a good part's frame frequency may stray from its setting over temperature (Vinka VK2C21,
/// rev 1.3, section 6.3).
const STRAY: std::ops::RangeInclusive<f64> = 0.65..=1.55;

/// Something wrong.
pub(super) struct Fault {
    text: String,
    /// The pins that it names.
    pins: Vec<Pin>,
    /// Whether joined pins elsewhere could cause it, by pulling the whole ladder out of shape.
    is_distortion: bool,
}

impl Fault {
    pub fn new(text: impl Into<String>, pins: Vec<Pin>) -> Self {
        Self { text: text.into(), pins, is_distortion: false }
    }

    fn distortion(text: String, pins: Vec<Pin>) -> Self {
        Self { text, pins, is_distortion: true }
    }
}

/// Judges captures of the same pins in the same mode. With coded patterns it can tell swaps too.
pub(crate) fn display(captures: &[&AnalysedCapture<'_>]) -> Finding {
    let Some(first) = captures.first() else {
        return Finding::NotTaken("nothing was captured".to_owned());
    };
    let dark = levels::is_dark(first)
        || (first.outputs().next().is_none() && first.analysis.state == State::Off);
    let unframed = interruptions::unframed_com(first);
    let faults = match first.expected.settings.display {
        None if dark || first.conclusive => return Finding::matching(summary(first, dark), None),
        Some(Display::Standby | Display::Off) if first.analysis.driven => {
            vec![Fault::new("the display runs", Vec::new())]
        }
        Some(Display::Standby | Display::Off) => {
            let pins = levels::not_dark(first);
            (!pins.is_empty())
                .then(|| {
                    Fault::new(
                        format!("not at the level of the other pins: {}", list(&pins, ", ")),
                        pins,
                    )
                })
                .into_iter()
                .collect()
        }
        _ if dark && first.should_blink() && !first.conclusive => {
            return Finding::NotMeasurable(
                "the capture lies in the dark half of a blink".to_owned(),
            );
        }
        _ if dark => vec![Fault::new(why_undriven(first), Vec::new())],
        // With no frame to hold it against, a pin that moves may well be sound.
        _ if first.analysis.driven && !first.conclusive && unframed.is_some() => {
            match broken_pins(captures) {
                broken if broken.is_empty() => {
                    return Finding::Suspect(unframed.unwrap_or_default());
                }
                broken => broken,
            }
        }
        _ => match (lit_faults(captures), interruptions::faults(captures)) {
            (Some(faults), _) if !faults.is_empty() => faults,
            (_, passing) if !passing.is_empty() => passing,
            (Some(none), _) => {
                match captures.iter().find_map(|one| interruptions::doubts(one).into_iter().next())
                {
                    Some(why) => return Finding::Suspect(why),
                    None => none,
                }
            }
            (None, _) => {
                return Finding::NotMeasurable(
                    "the capture is too short or too coarse, or has no COM".to_owned(),
                );
            }
        },
    };
    let unseen = !first.unprobed.is_empty() && faults.iter().any(|fault| fault.is_distortion);
    let (texts, pins): (Vec<String>, Vec<Vec<Pin>>) =
        faults.into_iter().map(|fault| (fault.text, fault.pins)).unzip();
    let mut pins = pins.concat();
    pins.sort();
    pins.dedup();
    let caveat = if unseen { " (a short on a pin with no probe can look like this)" } else { "" };
    let detail = (!texts.is_empty()).then(|| list(&texts, "; ") + caveat);
    Finding::Behaviour(Behaviour {
        observed: summary(first, dark),
        mismatches: Some(texts.len()),
        detail,
        pins,
    })
}

/// What a finding on one capture is about: the pixels, if the pins would do but for what is in RAM.
pub(crate) fn response(finding: &Finding, analysed: &mut AnalysedCapture<'_>) -> Response {
    let ram = std::mem::take(&mut analysed.expected.ram);
    let is_in_pixels = finding.is_fault() && !display(&[analysed]).is_fault();
    analysed.expected.ram = ram;
    if is_in_pixels { Response::WrongPixels } else { Response::Drive }
}

/// The pixels to show beside a pixel map or a display that failed: those of its worst capture.
pub(crate) fn evidence(
    measurement: &Measurement,
    captures: &[&AnalysedCapture<'_>],
) -> Option<PixelMap> {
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
    captures
        .iter()
        .rev()
        .filter(|_| shown)
        .filter_map(|analysed| analysed.pixel_map())
        .max_by_key(wrong)
}

fn summary(analysed: &AnalysedCapture<'_>, dark: bool) -> String {
    let analysis = &analysed.analysis;
    let state = match analysis.state {
        _ if dark => return "dark".to_owned(),
        State::Steady => "running",
        State::Blinking => "blinking",
        State::Changed => "changing",
        State::Off | State::Unresolved | State::NotLcd => return "no regular drive".to_owned(),
    };
    match (analysis.duty, analysis.bias) {
        (Some(duty), Some(bias)) => format!("{state}, {}", mode(duty, bias)),
        (Some(duty), None) => format!("{state}, 1/{duty} duty"),
        (None, Some(bias)) => format!("{state}, 1/{bias} bias"),
        (None, None) => state.to_owned(),
    }
}

/// `1/4 duty, 1/3 bias`, or `static drive`.
pub(crate) fn mode(coms: u8, steps: u8) -> String {
    match (coms, steps) {
        (1, 1) => "static drive".to_owned(),
        _ => format!("1/{coms} duty, 1/{steps} bias"),
    }
}

/// Why a capture shows no drive.
pub(crate) fn why_undriven(analysed: &AnalysedCapture<'_>) -> String {
    let rest = analysed
        .outputs()
        .next()
        .and_then(|(_, samples)| levels::resting(samples, analysed.scale()));
    match rest.filter(|_| levels::is_dark(analysed)) {
        Some(volts) => format!("nothing is displayed: {} at {}", staying(analysed), rounded(volts)),
        None => match broken_pins(&[analysed]) {
            faults if faults.is_empty() => "no COM has a regular LCD waveform".to_owned(),
            faults => list(&faults.into_iter().map(|fault| fault.text).collect::<Vec<_>>(), "; "),
        },
    }
}

fn staying(analysed: &AnalysedCapture<'_>) -> String {
    match analysed.outputs().collect::<Vec<_>>()[..] {
        [(pin, _)] => format!("{pin} stays"),
        _ => "every pin stays".to_owned(),
    }
}

pub(super) fn rounded(volts: f64) -> Volts {
    Volts((volts * 10.0).round().abs() / 10.0)
}

/// `None` if the captures cannot settle it.
fn lit_faults(captures: &[&AnalysedCapture<'_>]) -> Option<Vec<Fault>> {
    let irregular = |analysed: &&AnalysedCapture<'_>| -> Vec<Pin> {
        let odd = analysed.analysis.pins.iter().filter(|report| {
            // At 1/4 bias a blank SEG rightly stays at half of VLCD.
            // The mean also holds the dark half of a blink.
            let rest = report.phases.first().copied().or(report.mean.map(|mean| mean.value));
            let at_rest = rest.is_some_and(|volts| (analysed.share(volts) - 0.5).abs() < 0.15);
            let blank = matches!(pin_of(report.role), Pin::Seg(_))
                && analysed.blank_seg_is_flat()
                && at_rest;
            report.activity == Activity::Irregular
                || (report.activity == Activity::Flat && !blank && report.mean.is_some())
        });
        odd.map(|report| pin_of(report.role)).collect()
    };
    let mut odd: Vec<Pin> =
        captures.iter().filter(|analysed| analysed.analysis.driven).flat_map(irregular).collect();
    odd.sort();
    odd.dedup();
    let mut faults = Vec::from_iter(
        captures.iter().find_map(|analysed| wrong_mode(analysed, captures.len() == 1)),
    );
    let undriven = captures.iter().find(|analysed| !analysed.analysis.driven);
    let wrong = if faults.is_empty() && undriven.is_none() {
        wrong_pixels(captures, &odd)
    } else {
        Vec::new()
    };
    if faults.is_empty() && undriven.is_none() && odd.is_empty() && wrong.is_empty() {
        let complete = captures.iter().all(|analysed| {
            analysed.analysis.duty.is_some()
                && analysed.analysis.bias.is_some()
                && has_its_pixels(analysed)
        });
        return complete.then_some(faults);
    }
    if undriven.is_some_and(|analysed| {
        !analysed.conclusive || !analysed.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)))
    }) {
        return None;
    }
    // Joined pins pull on the ladder and distort the rest, so the cause is named alone.
    let mut broken = broken_pins(captures);
    // In one picture, or in the wrong mode, pins that show the wrong data agree with others by chance.
    let by_chance = match faults.is_empty() {
        true => captures.len() == 1 && odd.is_empty() && undriven.is_none(),
        false => broken.iter().filter(|fault| fault.pins.len() > 1).count() > 1,
    };
    // With one capture, report a short only if both pins are distorted.
    let is_bent = |pin: &Pin| captures.len() > 1 || undriven.is_some() || odd.contains(pin);
    broken.retain(|Fault { pins, .. }| pins.len() == 1 || (!by_chance && pins.iter().all(is_bent)));
    if broken.iter().any(|fault| fault.pins.len() > 1) || (undriven.is_some() && !broken.is_empty())
    {
        broken.extend(swapped_beside(&broken, captures));
        return Some(broken);
    }
    odd.retain(|pin| !broken.iter().any(|fault| fault.pins.contains(pin)));
    faults.extend(broken);
    faults.extend(odd.into_iter().map(|pin| {
        Fault::distortion(format!("{pin} does not have the waveform of its role"), vec![pin])
    }));
    faults.extend(undriven.map(|analysed| Fault::new(why_undriven(analysed), Vec::new())));
    faults.extend(wrong);
    Some(faults)
}

/// Whether the analysis has a state for each pairing of the captured COMs and SEGs.
fn has_its_pixels(analysed: &AnalysedCapture<'_>) -> bool {
    let coms = analysed.outputs().filter(|(pin, _)| matches!(pin, Pin::Com(_))).count();
    analysed.analysis.pixels.len() == coms * (analysed.outputs().count() - coms)
}

/// A pixel map is about the pins, and leaves the frame setting to the cases that are about that.
fn wrong_mode(analysed: &AnalysedCapture<'_>, with_frame: bool) -> Option<Fault> {
    let (analysis, expected) = (&analysed.analysis, analysed.expected.settings);
    let differs = |what: &str, seen: Option<u8>, expected: Option<u8>| {
        seen.zip(expected)
            .filter(|(seen, expected)| seen != expected)
            .map(|(seen, expected)| format!("the {what} is 1/{seen}, not 1/{expected}"))
    };
    let frame = analysis.frame_hz.zip(expected.frame).and_then(|(seen, expected)| {
        let seen = seen.scaled(analysed.frames_per_repeat(analysis.drive));
        let other_setting = nearest(&analysed.expected.chip.frames, seen.value)? != expected;
        (other_setting && !STRAY.contains(&(seen.value / expected.0))).then(|| {
            format!("the frame frequency is {}, at the {expected} setting", Hertz(seen.value))
        })
    });
    let state = match (analysis.state, expected.blink.map(|code| code.0 > 0)) {
        (State::Steady, Some(true)) if analysed.conclusive && analysed.would_show_blink() => {
            Some("the display does not blink")
        }
        (State::Blinking, Some(false)) => Some("the display blinks"),
        (State::Changed, blink) if analysed.conclusive && blink != Some(true) => {
            Some("the display changed during the capture")
        }
        _ => None,
    };
    let plain = |text: String| Fault::new(text, Vec::new());
    let bias = differs("bias", analysis.bias, expected.bias.map(|bias| bias.steps()));
    (differs("duty", analysis.duty, expected.duty.map(|duty| duty.coms())).map(plain))
        .or(bias.map(|text| Fault::distortion(text, Vec::new())))
        .or(expected.inversion.zip(analysis.drive).and_then(|(told, seen)| {
            (drive_of(told) != seen).then(|| plain(wrong_inversion(told, seen)))
        }))
        .or(frame.filter(|_| with_frame).or(state.map(str::to_owned)).map(plain))
}

pub(crate) fn wrong_inversion(told: Inversion, seen: Drive) -> String {
    format!("the drive is of type {seen:?}, but {told} inversion is type {:?}", drive_of(told))
}

/// The setting that a rate is nearest to, as a ratio.
pub(crate) fn nearest(settings: &[Hertz], rate: f64) -> Option<Hertz> {
    settings
        .iter()
        .copied()
        .min_by(|a, b| (rate / a.0).ln().abs().total_cmp(&(rate / b.0).ln().abs()))
}

/// Whether two pins carry the same waveform. `scale` is a full swing.
fn are_alike(a: &[f32], b: &[f32], scale: f64) -> bool {
    const COMPARED: usize = 20_000;
    let apart: f32 = a.iter().zip(b).take(COMPARED).map(|(a, b)| (a - b).abs()).sum();
    f64::from(apart) < JOINED * scale * a.len().min(COMPARED) as f64
}

/// SEGs that are swapped, on a part whose broken pins distort every level.
///
/// No pixel can be read then. But all pins share the distortion, so a SEG still looks like the
/// others that show the same data.
fn swapped_beside(broken: &[Fault], captures: &[&AnalysedCapture<'_>]) -> Vec<Fault> {
    /// A SEG shows some data if it looks like all but one of this many SEGs that should.
    const WITNESSES: usize = 3;
    let is_sound = |pin: &Pin| broken.iter().all(|fault| !fault.pins.contains(pin));
    let segs_of = |analysed: &'_ AnalysedCapture<'_>| -> Vec<(Pin, usize, Vec<Option<bool>>)> {
        let sound = analysed.outputs().enumerate().filter(|(_, (pin, _))| is_sound(pin));
        let with_data = |(index, (pin, _))| {
            let Pin::Seg(seg) = pin else { return None };
            Some((pin, index, (0..8).map(|com| analysed.expected.pixel(com, seg)).collect()))
        };
        sound.filter_map(with_data).collect()
    };
    let segs: Vec<_> = captures.iter().map(|analysed| segs_of(analysed)).collect();
    let traces: Vec<Vec<_>> = captures.iter().map(|one| one.outputs().collect()).collect();
    let trades = |a: usize, b: usize| {
        let mut telling = segs.iter().zip(&traces).filter(|(it, _)| it[a].2 != it[b].2).peekable();
        telling.peek().is_some()
            && telling.all(|(segs, traces)| {
                let alike = |one: usize, other: usize| {
                    are_alike(traces[segs[one].1].1, traces[segs[other].1].1, captures[0].scale())
                };
                let shows = |own: usize, other: usize| {
                    let same =
                        (0..segs.len()).filter(|it| *it != other && segs[*it].2 == segs[other].2);
                    same.take(WITNESSES).filter(|it| alike(own, *it)).count() >= WITNESSES - 1
                };
                shows(a, b) && shows(b, a) && !alike(a, b)
            })
    };
    // One picture cannot tell which of several SEGs a wrong one has traded with.
    let count = if captures.len() > 1 { segs[0].len() } else { 0 };
    let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b)));
    let pins = pairs.filter(|(a, b)| trades(*a, *b)).map(|(a, b)| [segs[0][a].0, segs[0][b].0]);
    pins.map(|[a, b]| Fault::new(format!("{a} and {b} are swapped"), vec![a, b])).collect()
}

/// Pins that never move, and pairs that always agree although they should not.
fn broken_pins(captures: &[&AnalysedCapture<'_>]) -> Vec<Fault> {
    let traces: Vec<Vec<(Pin, &[f32])>> =
        captures.iter().map(|analysed| analysed.outputs().collect()).collect();
    let scale = captures[0].scale();
    let (mut faults, mut moving) = (Vec::new(), Vec::new());
    for (index, &(pin, samples)) in traces[0].iter().enumerate() {
        let rest = levels::resting(samples, scale).filter(|_| {
            traces.iter().all(|analysed| levels::resting(analysed[index].1, scale).is_some())
        });
        match rest {
            Some(volts)
                if matches!(pin, Pin::Com(_)) || (captures[0].share(volts) - 0.5).abs() > 0.15 =>
            {
                faults.push(Fault::new(
                    format!("{pin} stays at {}: stuck, open or not bonded", rounded(volts)),
                    vec![pin],
                ));
            }
            _ => moving.push((index, pin)),
        }
    }
    let agree =
        |a: usize, b: usize| traces.iter().all(|pins| are_alike(pins[a].1, pins[b].1, scale));
    let should_differ = |a: Pin, b: Pin| match (a, b) {
        (Pin::Seg(a), Pin::Seg(b)) => captures.iter().any(|analysed| {
            (0..8).any(|com| {
                analysed
                    .expected
                    .pixel(com, a)
                    .zip(analysed.expected.pixel(com, b))
                    .is_some_and(|(a, b)| a != b)
            })
        }),
        _ => true,
    };
    for (at, &(a, first)) in moving.iter().enumerate() {
        for &(_, second) in moving[at + 1..]
            .iter()
            .filter(|(b, second)| should_differ(first, *second) && agree(a, *b))
        {
            faults
                .push(Fault::new(format!("{first} and {second} are joined"), vec![first, second]));
        }
    }
    faults
}

/// Pixels whose sequence of states is not their own, put down to a pin where that explains them all.
fn wrong_pixels(captures: &[&AnalysedCapture<'_>], excluded: &[Pin]) -> Vec<Fault> {
    type Place = (u8, u8);
    let mut seen: BTreeMap<Place, Vec<bool>> = BTreeMap::new();
    for pixel in captures.iter().flat_map(|analysed| &analysed.analysis.pixels) {
        if !excluded.contains(&Pin::Com(pixel.com)) && !excluded.contains(&Pin::Seg(pixel.seg)) {
            seen.entry((pixel.com, pixel.seg)).or_default().push(pixel.on);
        }
    }
    let expected = |(com, seg): Place| {
        captures
            .iter()
            .map(|analysed| analysed.expected.pixel(com, seg))
            .collect::<Option<Vec<bool>>>()
    };
    let mut wrong: Vec<Place> = seen
        .keys()
        .copied()
        .filter(|place| expected(*place).is_some_and(|expected| expected != seen[place]))
        .collect();
    let mut faults = Vec::new();
    if captures.len() > 1 && !wrong.is_empty() {
        let ram = captures[0].expected.layout();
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
                    true => faults
                        .push(Fault::new(format!("{} and {} are swapped", pins[0], pins[1]), pins)),
                    false => faults.push(Fault::new(
                        format!("{} carries the signal of {}", pins[0], pins[1]),
                        pins,
                    )),
                }
                wrong.retain(|place| of_place(*place) != own);
            }
        }
    }
    let on_seg = |seg: u8| wrong.iter().filter(|place| place.1 == seg).count();
    let (whole, wrong): (Vec<Place>, Vec<Place>) =
        wrong.iter().partition(|place| on_seg(place.1) > 2);
    let segs: BTreeSet<Pin> = whole.iter().map(|place| Pin::Seg(place.1)).collect();
    faults.extend(
        segs.into_iter().map(|seg| Fault::new(format!("{seg} shows the wrong data"), vec![seg])),
    );
    faults.extend(wrong.into_iter().map(|(com, seg)| {
        let states = &seen[&(com, seg)];
        let state = match (states.len(), states.contains(&true), states.contains(&false)) {
            (1, true, _) => "is on",
            (1, ..) => "is off",
            (_, false, _) => "never lights",
            (_, _, false) => "is always on",
            _ => "follows another bit",
        };
        let bit =
            captures[0].expected.ram_map().bit(com, seg).map_or(String::new(), |(address, bit)| {
                format!(" (RAM address {address}, bit {bit})")
            });
        Fault::new(format!("the pixel of COM{com} and SEG{seg} {state}{bit}"), vec![Pin::Seg(seg)])
    }));
    faults
}

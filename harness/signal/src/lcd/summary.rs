//! Sums a capture up in the figures of its last steady stretch.

use super::blink::{self, Dark};
use super::clipping::Clip;
use super::follow::Followed;
use super::levels::{self, Witness};
use super::pin::Pin;
use super::reading::Reading;
use super::stretch::{COARSE, Stretch};
use super::{Activity, Analysis, GapKind, PinReport, Probe, State};
use super::{changes, frequency, lock, pixels, warning};

/// Drift across the window, as a share of the frame rate, that is worth a warning.
const NOTABLE_DRIFT: f64 = 0.005;
/// Stretches, from the last one back, that are searched for a steady picture.
const MOST_STRETCHES: usize = 8;

/// Fills in the findings where a COM is regular. `places` says where each pin stands among the probes.
pub(super) fn describe(
    analysis: &mut Analysis,
    pins: &[Pin],
    places: &[usize],
    followed: &Followed,
    clips: &[[Clip; 2]],
) {
    let Steady { whole, part, blanked, changed } = last_steady(pins, followed);
    let again = part.and_then(|part| Reading::of(pins, whole.reference, &whole.shape, part));
    // Writes in quick succession can pass for one, and leave a part with no whole picture.
    let is_sound = |part: &&Reading| {
        let mut fits = part.fits.iter().zip(&whole.fits);
        fits.all(|(part, whole)| part.levels.is_some() || whole.levels.is_none())
    };
    let reading = again.as_ref().filter(is_sound).unwrap_or(whole);
    let Reading { model, stretch, fits, .. } = reading;
    let (scan, reference) = (model.scan, &pins[reading.reference]);
    analysis.duty = Some(scan.duty as u8);
    analysis.bias = Some(model.bias as u8);
    analysis.drive = scan.drive();
    analysis.window = Some(stretch.span());

    let gaps = &followed.gaps;
    let slight = lock::SOMETHING_ELSE * stretch.phase_length();
    let mut of_all = gaps.list.iter().filter(|gap| gap.pin.is_none());
    let interrupted =
        of_all.any(|gap| gap.kind != GapKind::Brief || gap.span[1] - gap.span[0] > slight);
    let dark = if gaps.dark.is_empty() { &blanked } else { &gaps.dark };
    analysis.set_driven(dark, reference.span(), changed || interrupted);

    if let Some(timing) = frequency::of_reading(pins, reading) {
        analysis.frame_hz = Some(timing.hertz);
        if timing.drift > NOTABLE_DRIFT {
            analysis.warnings.push(warning::drifting(timing.drift));
        }
    }
    if stretch.phase_length() * reference.rate < COARSE {
        analysis.warnings.push(warning::coarse());
    }
    if reading.pulled.contains(&true) {
        analysis.warnings.push(warning::ladder_pulled());
    }
    analysis.set_levels(levels::witnesses(pins, reading, clips), model.bias, model.ladder.span());
    analysis.pixels = pixels::measure(pins, reading, clips, analysis.frame_hz);

    let spans = |kind, pin| {
        let alike = gaps.list.iter().filter(|gap| (gap.kind, gap.pin) == (kind, pin));
        alike.map(|gap| gap.span).collect::<Vec<_>>()
    };
    analysis.frozen = spans(GapKind::Frozen, None);
    analysis.warnings.extend((!analysis.frozen.is_empty()).then(warning::frozen));
    let regular_coms = pins.iter().zip(fits).filter_map(|(pin, fit)| Some((pin.role, fit.slot?)));
    let first_slot = regular_coms.min().map_or(0, |com| com.1);
    for (index, &place) in places.iter().enumerate() {
        let report = &mut analysis.pins[place];
        report.lapses = spans(GapKind::Dropout, Some(report.role));
        if !report.lapses.is_empty() {
            analysis.warnings.push(warning::intermittent(report.role));
        }
        report.activity = fits[index].activity;
        if report.activity == Activity::Irregular && !model.floating {
            // An open pin floats about 0 V as well.
            analysis.warnings.retain(|w| (w.kind, w.pin) != ("ac-coupled", Some(report.role)));
        }
        report.slot =
            fits[index].slot.map(|slot| ((slot + scan.duty - first_slot) % scan.duty) as u8);
        match reading.cells(index) {
            Some(cells) => {
                report.phases = cells.iter().map(|cell| cell.value).collect();
                report.phases.rotate_left(scan.halves(first_slot)[0]);
            }
            None => analysis.warnings.push(warning::no_overlap(report.role)),
        }
    }
}

/// The frames that the summary describes.
struct Steady<'r> {
    whole: &'r Reading,
    /// The part of that stretch which shows one picture, unless all of it or none of it does.
    part: Option<Stretch>,
    /// The times in which the SEGs were blanked.
    blanked: Vec<Dark>,
    /// Whether the picture changed.
    changed: bool,
}

/// The last frames that show one picture, among those in which the most pins were recorded.
fn last_steady<'r>(pins: &[Pin], followed: &'r Followed) -> Steady<'r> {
    let recorded = |reading: &Reading| reading.tracks.iter().flatten().count();
    let most = followed.readings.iter().map(recorded).max();
    let candidates = followed.readings.iter().rev().filter(|one| Some(recorded(one)) == most);
    let mut changed = false;
    let found = candidates.take(MOST_STRETCHES).find_map(|whole| {
        let pictures = changes::pictures(pins, whole);
        changed |= pictures.parts.len() > 1;
        // Of a blinking display, the lit half is the one that has something to show.
        let blinks = blink::rate(&pictures.dark, whole.stretch.span()).is_some();
        let steady = |skip_blank: bool| {
            let parts = pictures.parts.iter().rev().filter(|part| !(skip_blank && part.blank));
            parts.map(|part| part.span).find_map(|span| whole.stretch.between(span))
        };
        let part = steady(blinks).or_else(|| steady(false))?;
        Some((whole, (pictures.parts.len() > 1).then_some(part), pictures.dark))
    });
    let (whole, part, blanked) = found.unwrap_or((followed.longest(), None, Vec::new()));
    Steady { whole, part, blanked, changed }
}

impl Analysis {
    pub(super) fn unresolved(probes: &[Probe]) -> Self {
        let report = |probe: &Probe| PinReport {
            role: probe.role,
            activity: Activity::Flat,
            mean: None,
            phases: Vec::new(),
            slot: None,
            lapses: Vec::new(),
        };
        Self {
            driven: false,
            state: State::Unresolved,
            frame_hz: None,
            duty: None,
            logic_duty: None,
            bias: None,
            drive: None,
            vlcd: None,
            levels: Vec::new(),
            level_ratios: Vec::new(),
            blink_hz: None,
            window: None,
            dark: Vec::new(),
            frozen: Vec::new(),
            pixels: Vec::new(),
            pins: probes.iter().map(report).collect(),
            warnings: Vec::new(),
        }
    }

    /// Records that a drive was found in a capture that covers `span`, and what it did.
    pub(super) fn set_driven(&mut self, dark: &[Dark], span: [f64; 2], changed: bool) {
        self.driven = true;
        self.dark = dark.iter().map(|dark| dark.within(span)).collect();
        self.blink_hz = blink::rate(dark, span);
        self.state = match self.blink_hz {
            Some(_) => State::Blinking,
            None if changed || !dark.is_empty() => State::Changed,
            None => State::Steady,
        };
    }

    pub(super) fn set_levels(&mut self, witnesses: Vec<Witness>, bias: usize, span: f64) {
        let found = levels::measure(witnesses, bias, span);
        (self.vlcd, self.levels, self.level_ratios) = (found.vlcd, found.levels, found.ratios);
    }
}

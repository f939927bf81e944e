//! Warns of flicker and of DC. Neither changes a verdict, since both depend on the eye and the light, or on time.

use lcdrig_glass::Rating;
use lcdrig_record::{Symptom, SymptomKind};
use lcdrig_signal::Estimate;
use lcdrig_spec::quantity::{Hertz, Unit};
use lcdrig_spec::registers::{Display, Inversion, Settings};

use super::scenes::commanded;
use super::{Intended, Viewer};
use crate::family::repeat_rate;
use crate::judge::frames::time;
use crate::judge::glass::PixelDc;
use crate::judge::{bounded, diagnosis};
use crate::modes::check::history::Epoch;

/// The seconds of a blank display that are seen as a flicker. A shorter time misses most COMs' slots,
/// and a longer one is a blink that the firmware means.
const BLANKING: std::ops::Range<f64> = 0.003..0.1;
/// The changes of RAM that are searched for it. Firmware that does it at all does it at each update.
const SEARCHED: usize = 2000;
/// The share by which a chip's frame frequency may differ from its setting.
const FRAME_TOLERANCE: f64 = 0.1;

impl Viewer<'_> {
    fn measured_rate(&self) -> Option<Estimate> {
        let analysed = self.analysed?;
        let rate = analysed.analysis.frame_hz?;
        Some(rate.widened(bounded(rate.value * analysed.accuracy.timebase.0)))
    }

    /// The rate at which the waveform repeats: from the pins, or else from the commands.
    pub(super) fn rate(&self) -> Option<Estimate> {
        self.measured_rate().or_else(|| {
            let intended = self.intended.as_ref()?;
            let settings = intended.settings(intended.last());
            let rate = settings.frame.map(|_| repeat_rate(self.chip, &settings).0)?;
            Some(Estimate::new(rate, FRAME_TOLERANCE * rate)).filter(|_| intended.is_set_up)
        })
    }

    pub(super) fn slow_frames(&self) -> Option<Symptom> {
        let least = self.viewing.rating().min_frame.unwrap_or(Rating::USUAL_MIN_FRAME);
        let stretches = self.analysed.into_iter().flat_map(|analysed| &analysed.stretches);
        let rates = stretches.filter_map(|stretch| Some((stretch.frame_hz?, stretch.span[1])));
        let rates = rates.chain(self.rate().map(|rate| (rate, f64::INFINITY)));
        let (rate, when) = rates
            .min_by(|a, b| a.0.value.total_cmp(&b.0.value))
            .filter(|it| it.0.value - it.0.uncertainty < least.0)?;
        let shown = Unit::Hertz.show_uncertain(rate.value, rate.uncertainty);
        let finding = format!(
            "The display may flicker: its frame frequency is {shown}, and this glass needs at least {least}."
        );
        let mut symptom = Symptom::new(SymptomKind::Flicker, finding);

        let intended = self.settings_at(when);
        let frame = intended
            .frame
            .or(self.stated.frame)
            .or(diagnosis::nearest(&self.chip.frames, rate.value));
        let settings =
            Settings { frame, inversion: intended.inversion.or(Some(Inversion::Line)), ..intended };
        let nominal = repeat_rate(self.chip, &settings);
        let origin = self
            .intended
            .as_ref()
            .and_then(|intended| intended.origin(when, |it| (it.frame, it.inversion)));
        symptom.cause = Some(match origin {
            _ if rate.value + rate.uncertainty < (1.0 - FRAME_TOLERANCE) * nominal.0 => {
                format!("Its setting should give {nominal}, so the part's oscillator is slow.")
            }
            Some(origin) => format!("{origin} sets {nominal}."),
            None => format!("That is the chip's {nominal} setting."),
        });
        let inversion =
            Some(Inversion::Line).filter(|_| intended.inversion == Some(Inversion::Frame));
        let gives = |frame: &Hertz| frame.0 * (rate.value / nominal.0).min(1.0);
        let enough = self
            .chip
            .frames
            .iter()
            .filter(|frame| gives(frame) * (1.0 - FRAME_TOLERANCE) > least.0);
        if let Some(frame) = enough.min_by(|a, b| a.0.total_cmp(&b.0)) {
            let bytes = self
                .bytes(Settings { frame: Some(*frame), inversion, ..Settings::default() }, when);
            symptom.remedy = Some(format!("Send {bytes} for the {frame} setting."));
            symptom.bytes = Some(bytes);
        }
        Some(symptom)
    }

    /// Firmware that clears the display, or switches it off, for a moment before it writes to it.
    pub(super) fn blanking(&self) -> Option<Symptom> {
        let intended: &Intended<'_> = self.intended.as_ref().filter(|intended| intended.timed)?;
        let is_lit = |epoch: &Epoch<'_>| {
            intended.settings(epoch).display.is_none_or(|display| display == Display::On)
                && commanded(&epoch.expected).lit().next().is_some()
        };
        let epochs: Vec<(&Epoch<'_>, bool)> =
            intended.in_force.epochs.iter().take(SEARCHED).map(|it| (it, is_lit(it))).collect();
        let runs: Vec<(&Epoch<'_>, bool)> =
            epochs.chunk_by(|a, b| a.1 == b.1).map(|run| run[0]).collect();
        let (blank, seconds) = runs.array_windows().find_map(|[_, (blank, lit), (next, _)]| {
            Some((blank, next.from - blank.from))
                .filter(|(_, seconds)| !lit && BLANKING.contains(seconds))
        })?;
        let finding = format!(
            "The display may flicker: it goes blank for {} between two pictures.",
            time(seconds)
        );
        let mut symptom = Symptom::new(SymptomKind::Flicker, finding);
        symptom.cause = Some(format!("The firmware blanks it in {}.", intended.place(blank)));
        symptom.remedy =
            Some("Write the new picture over the old one, with the display on.".to_owned());
        Some(symptom)
    }

    pub(super) fn dc(&self, dcs: &[PixelDc]) -> Option<Symptom> {
        let most = self.viewing.rating().max_dc.unwrap_or(Rating::USUAL_MAX_DC);
        let causes = |dc: &PixelDc| {
            [
                (dc.of_edges, "The edges are slower in one polarity than in the other, as a heavy glass makes them."),
                (dc.of_timing, "The phases of the two polarities differ in length."),
                (dc.whole, "The levels of the two polarities differ. Look for a leak on its COM or its SEG."),
            ]
            .map(|(volts, cause)| (volts, cause, dc.pixel))
        };
        let surely = |volts: &Estimate| volts.value.abs() - volts.uncertainty;
        // A scope's offsets alone can read as more than the limit.
        let beyond = dcs.iter().flat_map(causes).filter(|(volts, ..)| {
            surely(volts) > most.0 || volts.uncertainty < most.0 && volts.value.abs() > most.0
        });
        let (volts, cause, (com, seg)) =
            beyond.max_by(|a, b| surely(&a.0).total_cmp(&surely(&b.0)))?;
        let shown = Unit::Volt.show_uncertain(volts.value, volts.uncertainty);
        let finding = format!(
            "DC may age the glass: the pixel of COM{com} and SEG{seg} gets {shown}, and should have under {most}."
        );
        let mut symptom = Symptom::new(SymptomKind::Dc, finding);
        symptom.cause = Some(cause.to_owned());
        Some(symptom)
    }
}

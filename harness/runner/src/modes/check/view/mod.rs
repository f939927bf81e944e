//! The display as a person would see it: its pictures, and what is wrong with them.
//!
//! `intended` follows the traffic, and `scenes` makes pictures of it and of the pins. `contrast` judges the
//! drive against the glass's rating, and `mending` finds the command at fault and a better one.
//! `digits` and `unsteady` look for wrong digits, flicker and DC.

mod contrast;
mod digits;
mod intended;
mod mending;
mod scenes;
mod unsteady;

use lcdrig_glass::{Glass, Rating, Scene, View};
use lcdrig_record::{About, CaseResult, DisplayRecord, Measurement, Symptom, SymptomKind, Verdict};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::Volts;

pub(in crate::modes) use intended::Intended;

use super::Stated;
use crate::family::ExpectedState;
use crate::judge::{AnalysedCapture, Judge, glass};

const TITLE: &str = "The drive suits the glass";
/// The values by which a part can make a display dim, or make it ghost, at the right setting.
const OF_THE_PART: [&str; 6] = ["vlcd_ratio", "bias_level_error", "von", "voff", "pins", "display"];

/// What the user says about the display.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Viewing {
    /// The glass.
    pub glass: Option<Glass>,
    /// Its rated voltage, in place of its file's.
    pub glass_voltage: Option<Volts>,
    /// The voltage on the VLCD pin, for traffic with no pins.
    pub vlcd_pin: Option<Volts>,
    /// What the display should read at the end.
    pub text: Option<String>,
}

impl Viewing {
    /// Refuses a text that the glass cannot show. An error has its hint on a second line.
    pub fn check(&self) -> Result<(), String> {
        match (&self.text, self.mapped()) {
            (Some(text), Some(glass)) => glass.write(text).map(drop),
            (Some(_), None) => {
                Err("a text needs a glass with a table\nname one with --glass".to_owned())
            }
            (None, _) => Ok(()),
        }
    }

    /// The glass, if it says what its pixels light.
    fn mapped(&self) -> Option<&Glass> {
        self.glass.as_ref().filter(|glass| glass.has_map())
    }

    pub(super) fn rating(&self) -> Rating {
        let mut rating = self.glass.as_ref().map(Glass::rating).unwrap_or_default();
        if self.glass_voltage.is_some() {
            // The file's thresholds are those of its own voltage.
            (rating.voltage, rating.threshold, rating.saturation) =
                (self.glass_voltage, None, None);
        }
        rating
    }

    fn names_a_glass(&self) -> bool {
        self.glass.is_some() || self.glass_voltage.is_some()
    }

    fn meant(&self) -> Option<View> {
        let pixels = self.mapped()?.write(self.text.as_ref()?).ok()?;
        Some(View::new(self.mapped(), pixels, None))
    }
}

/// The evidence on a display.
pub(in crate::modes) struct Viewer<'v> {
    pub chip: &'v Chip,
    pub viewing: &'v Viewing,
    pub stated: Stated,
    pub judge: Judge,
    /// `None` with no traffic that changes the chip's state.
    pub intended: Option<Intended<'v>>,
    pub analysed: Option<&'v AnalysedCapture<'v>>,
    /// Whether the pins' numbers are the chip's own.
    pub numbered: bool,
}

/// What a viewer has found so far.
#[derive(Default)]
struct Found {
    measurements: Vec<Measurement>,
    symptoms: Vec<Symptom>,
    assumptions: Vec<String>,
}

/// What a viewer adds to a record.
pub(in crate::modes) struct Viewed {
    pub record: Option<DisplayRecord>,
    /// `None` unless the user has said what to hold the display to.
    pub case: Option<CaseResult>,
    /// What that case takes for granted.
    pub assumptions: Vec<String>,
}

impl Viewer<'_> {
    /// `cases` are the results on the part itself.
    pub fn view(&self, cases: &[CaseResult]) -> Viewed {
        let mut values = cases.iter().flat_map(|case| &case.measurements);
        let part_fails =
            values.any(|it| it.verdict == Verdict::Fail && OF_THE_PART.contains(&&*it.name));
        let (mut found, mut record) = (Found::default(), DisplayRecord::default());
        let frames = self.settled_frames();
        let drives = self.drives(&frames, &mut found);
        let dcs = self.analysed.map_or(Vec::new(), |analysed| glass::pixel_dcs(analysed, &frames));
        let contrast = self.contrast(&drives, part_fails, &mut found);

        let (telling, last) = self.telling_scenes();
        self.digits(last.as_ref(), &mut found);
        if self.viewing.names_a_glass() {
            found
                .symptoms
                .extend([self.slow_frames(), self.blanking(), self.dc(&dcs)].into_iter().flatten());
        }
        let mut figures =
            glass::figures(drives.as_ref().ok().and_then(|all| all.last()), self.rate(), &dcs);
        figures.measured = !frames.is_empty() || self.analysed.is_some_and(|it| it.analysis.driven);
        record.drive =
            Some(figures).filter(|it| it.vlcd.is_some() || it.measured && it.frame_hz.is_some());
        record.scene = telling.or(last.map(|last| self.with_meant(last)));
        record.scene.iter_mut().for_each(|scene| scene.contrast = contrast);
        record.glass = self.viewing.glass.as_ref().map(|glass| glass.source().text().to_owned());

        let Found { measurements, symptoms, assumptions } = found;
        record.symptoms = symptoms;
        let case = (!measurements.is_empty()).then(|| CaseResult {
            required: true,
            ..CaseResult::new(CaseResult::GLASS, TITLE, measurements)
        });
        let assumptions = if case.is_some() { assumptions } else { Vec::new() };
        Viewed {
            record: Some(record).filter(|it| *it != DisplayRecord::default()),
            case,
            assumptions,
        }
    }

    /// Every picture in order of time, and a sentence on each thing that had to be taken for granted.
    pub fn show(&self) -> (Vec<Scene>, Vec<String>) {
        let mut scenes = self.scenes();
        let mut found = Found::default();
        self.digits(scenes.last(), &mut found);
        let drives = self.drives(&self.settled_frames(), &mut found).unwrap_or_default();
        let ends: Vec<Option<f64>> =
            scenes.iter().skip(1).map(|next| next.time).chain([Some(f64::INFINITY)]).collect();
        for (scene, end) in scenes.iter_mut().zip(ends) {
            let drive = drives.iter().rfind(|drive| end.is_some_and(|end| drive.time < end));
            scene.contrast = drive.and_then(|drive| self.contrast_of(drive));
        }
        let last = scenes.pop().map(|last| self.with_meant(last));
        scenes.extend(last);
        let remarks = found.symptoms.into_iter().map(|symptom| {
            let Symptom { finding, cause, remedy, .. } = symptom;
            [Some(finding), cause, remedy].into_iter().flatten().collect::<Vec<_>>().join(" ")
        });
        (scenes, self.intended.iter().flat_map(Intended::guesses).chain(remarks).collect())
    }

    /// Looks at the display that a replay has left. `state` is what the part then holds. A bench's
    /// supply need not be the product's, so nothing is judged, and the contrast counts only at a stated supply.
    pub fn after_replay(
        &self,
        state: &ExpectedState<'_>,
        cases: &[CaseResult],
    ) -> Option<DisplayRecord> {
        let mut record = self.view(cases).record.unwrap_or_default();
        let of_contrast = [SymptomKind::Dim, SymptomKind::Ghosting, SymptomKind::LowVlcd];
        record.symptoms.retain(|it| self.stated.vdd.is_some() || !of_contrast.contains(&it.kind));
        record.symptoms.iter_mut().for_each(|symptom| symptom.verdict = None);
        record.drive = record.drive.filter(|drive| drive.measured);
        let mut scene = Scene::default();
        scene.expected = self.expected(state, state.settings);
        scene.contrast =
            record.scene.as_ref().and_then(|scene| self.stated.vdd.and(scene.contrast));
        scene.seen = record.scene.and_then(|scene| scene.seen);
        record.scene = (scene != Scene::default()).then(|| self.with_meant(scene));
        Some(record).filter(|it| *it != DisplayRecord::default())
    }

    fn with_meant(&self, mut scene: Scene) -> Scene {
        scene.meant = self.viewing.meant();
        scene
    }

    /// A judge of what the firmware and the board do, or of the part.
    fn judge_of(&self, about: About) -> Judge {
        Judge { about, ..self.judge }
    }
}

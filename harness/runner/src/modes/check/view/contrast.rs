//! Holds the drive to the glass's rating: is the display dim, or does it ghost?

use lcdrig_glass::{Thresholds, fraction};
use lcdrig_record::{About, Figure, Symptom, SymptomKind, Verdict};
use lcdrig_signal::Estimate;
use lcdrig_spec::quantity::{Unit, Volts};
use lcdrig_spec::registers::{Display, Settings};

use super::mending::shown;
use super::{Found, Viewer};
use crate::judge::frames::{self, Located};
use crate::judge::glass::{self, GlassDrive};
use crate::judge::{Finding, Value, bounded};

/// With no rating, a VLCD below this share of the supply gets a remark. A glass that is made for
/// that supply has lost twice its tolerance by then.
const FAR_BELOW: f64 = 0.8;
/// The share by which a supply may differ from what the user states.
const SUPPLY_TOLERANCE: f64 = 0.02;
/// The seconds for which a setting must stand before a person sees its contrast, since the liquid
/// crystal takes about this long to turn.
const NOTICED: f64 = 0.1;

/// Each drive in order of time, or why none is known.
pub(super) type Drives = Result<Vec<GlassDrive>, String>;

impl Viewer<'_> {
    /// One of each set of frames that are alike, without those in which a new VLCD is still settling.
    pub(super) fn settled_frames(&self) -> Vec<Located<'_>> {
        let Some(analysed) = self.analysed else { return Vec::new() };
        let starts: Vec<[f64; 2]> = self
            .intended
            .iter()
            .flat_map(|intended| {
                let changes = intended.in_force.vlcd_settings().into_iter().skip(1);
                changes.map(|held| [held.since.from, intended.in_force.started(held.since)])
            })
            .collect();
        let is_settled =
            |one: &Located<'_>| !starts.iter().any(|it| frames::overlap(*it, one.frame.span));
        let settled: Vec<_> =
            frames::distinct(analysed.steady_frames().filter(is_settled)).collect();
        if settled.is_empty() {
            analysed.steady_frames().last().into_iter().collect()
        } else {
            settled
        }
    }

    /// From the pins if they show one, and otherwise from the commands.
    pub(super) fn drives(&self, frames: &[Located<'_>], found: &mut Found) -> Drives {
        let of_frame = |frame: &Located<'_>| GlassDrive::of_frame(self.analysed?, *frame);
        let measured: Vec<GlassDrive> = frames.iter().filter_map(of_frame).collect();
        let Some(intended) = self.intended.as_ref().filter(|_| measured.is_empty()) else {
            let lack =
                "needs an analog capture of a running COM, or the traffic that sets the display up";
            return Some(measured).filter(|all| !all.is_empty()).ok_or(lack.to_owned());
        };
        if let Some(why) = intended.unsure {
            return Err(why.to_owned());
        }
        let mut drives = Vec::new();
        for held in intended.in_force.held(|epoch| intended.settings(epoch)) {
            // A list with no pauses does not say how long its settings stand.
            let stands = held.span[1].is_infinite()
                || intended.timed && held.span[1] - held.span[0] > NOTICED;
            if stands && held.value.display.is_none_or(|display| display == Display::On) {
                drives.push(self.commanded_drive(held.since.from, held.value));
            }
        }
        found
            .assumptions
            .push("a chip that follows its datasheet, as no pin was measured".to_owned());
        let last = drives.pop().unwrap_or(Err("the traffic leaves the display off".to_owned()))?;
        Ok(drives.into_iter().flatten().chain([last]).collect())
    }

    fn commanded_drive(&self, time: f64, settings: Settings) -> Result<GlassDrive, String> {
        let unknown = || {
            "needs the traffic that sets the display up, or an analog capture of a COM".to_owned()
        };
        let (duty, bias) = settings.duty.zip(settings.bias).ok_or_else(unknown)?;
        let (ratio, source) =
            (self.vlcd_ratio(&settings).ok_or_else(unknown)?, self.stated_source(&settings)?);
        let vlcd = ratio.scaled(source).widened(bounded(SUPPLY_TOLERANCE * source * ratio.value));
        Ok(GlassDrive::ideal(
            self.chip,
            time,
            (duty.coms(), bias.steps()),
            vlcd,
            "from the commands",
        ))
    }

    /// Judges the drives, and returns the contrast of the worst lit and dark segments.
    pub(super) fn contrast(
        &self,
        drives: &Drives,
        part_fails: bool,
        found: &mut Found,
    ) -> Option<[f64; 2]> {
        let (rating, all) = (self.viewing.rating(), drives.as_deref().unwrap_or_default());
        let usual = self.chip.usual_mode();
        let (duty, bias) =
            all.last().map_or((usual.duty.coms(), usual.bias.steps()), |it| (it.duty, it.bias));
        self.duty(all, found);
        let Some(thresholds) = rating.thresholds(duty, bias) else {
            found.symptoms.extend(self.low_vlcd(all));
            return None;
        };
        let lack = drives
            .as_ref()
            .err()
            .map_or("needs an analog capture of a lit and a dark pixel", |lack| lack);
        let [lit, dark] = [true, false].map(|lit| {
            let judge = self.judge_of(if part_fails { About::Part } else { About::Bus });
            let limit = glass::rms_limit(&rating, thresholds, lit);
            let name = if lit { "on_rms" } else { "off_rms" };
            let mut value =
                judge.measurement(name, Some(Unit::Volt), &limit, glass::rms(all, lit, lack));
            let rms = |drive: &GlassDrive| if lit { drive.on.clone() } else { drive.off.clone() };
            let worst = all.iter().find_map(|drive| {
                Some((drive, rms(drive).filter(|it| Some(it.estimate.value) == value.value)?))
            });
            if let Some((drive, rms)) = worst.filter(|_| value.verdict.is_trouble()) {
                let mut symptom = symptom(lit, &rms, value.verdict, thresholds);
                self.blame(&mut symptom, drive, thresholds, part_fails);
                // Every pin gets the same drive, so none is singled out.
                (value.detail, value.pins) = (Some(symptom.finding.clone()), Vec::new());
                found.symptoms.push(symptom);
            }
            found.measurements.push_mut(value).value.map(|rms| thresholds.contrast(Volts(rms)))
        });
        lit.zip(dark).map(Into::into)
    }

    /// The contrast of a lit and of a dark segment under one drive, if the glass has a rating.
    pub(super) fn contrast_of(&self, drive: &GlassDrive) -> Option<[f64; 2]> {
        let thresholds = self.viewing.rating().thresholds(drive.duty, drive.bias)?;
        Some(
            [drive.on.as_ref()?, drive.off.as_ref()?]
                .map(|rms| thresholds.contrast(Volts(rms.estimate.value))),
        )
    }

    /// A glass with more COMs than the chip scans has segments that can never light.
    fn duty(&self, drives: &[GlassDrive], found: &mut Found) {
        let commanded = || {
            self.intended
                .as_ref()?
                .last()
                .expected
                .settings
                .duty
                .map(|it| (f64::INFINITY, it.coms()))
        };
        let driven = drives.last().map(|drive| (drive.time, drive.duty)).or_else(commanded);
        let Some((rated, (time, duty))) = self.viewing.rating().duty.zip(driven) else { return };
        let fault = format!(
            "The glass is made for {} duty, and is driven at {} duty.",
            fraction(rated),
            fraction(duty)
        );
        let limit = glass::limit(
            "rating.duty",
            "Every COM of the glass is driven",
            "The duty in the glass file.".to_owned(),
            None,
        );
        let finding = Finding::faults(
            format!("{} duty", fraction(duty)),
            Some(&fault).filter(|_| duty < rated).cloned().as_slice(),
        );
        let verdict = found
            .measurements
            .push_mut(self.judge_of(About::Bus).measurement("glass_duty", None, &limit, finding))
            .verdict;
        if duty != rated {
            let mut symptom = Symptom::new(
                SymptomKind::WrongDigits,
                format!("Wrong duty: {}", fault.replacen('T', "t", 1)),
            );
            symptom.verdict = Some(verdict).filter(|verdict| verdict.is_trouble());
            self.blame_mode(&mut symptom, time, duty);
            found.symptoms.push(symptom);
        }
    }

    /// With no rating nothing can be judged, but a glass is seldom made for far less than its supply.
    fn low_vlcd(&self, drives: &[GlassDrive]) -> Option<Symptom> {
        let time = drives.last().map_or(f64::INFINITY, |drive| drive.time);
        let (vlcd, settings) = (drives.last().map(|drive| drive.vlcd), self.settings_at(time));
        let is_low = |ratio: &Estimate| ratio.value + ratio.uncertainty < FAR_BELOW;
        let percent = |ratio: Estimate| format!("{:.0} %", 100.0 * ratio.value);
        let size = match (vlcd, self.stated.vdd, self.vlcd_ratio(&settings).filter(is_low)) {
            (Some(vlcd), Some(vdd), _) => {
                let ratio = Some(vlcd.scaled(vdd.0.recip())).filter(is_low)?;
                format!("{}, only {} of the {vdd} supply", shown(vlcd.value), percent(ratio))
            }
            (_, _, Some(ratio)) => format!("only {} of its supply", percent(ratio)),
            (Some(vlcd), None, None) if vlcd.value + vlcd.uncertainty < self.chip.vdd.low.0 => {
                format!("{}, less than any supply of this chip", shown(vlcd.value))
            }
            _ => return None,
        };
        let finding =
            format!("VLCD is {size}. The display is dim unless its glass is made for so little.");
        let mut symptom = Symptom::new(SymptomKind::LowVlcd, finding);
        symptom.cause = self.vlcd_origin(time, drives.last());
        symptom.remedy = Some(
            "Give the glass's rated voltage with --glass-voltage to have this judged.".to_owned(),
        );
        Some(symptom)
    }
}

fn symptom(lit: bool, rms: &Value, verdict: Verdict, thresholds: Thresholds) -> Symptom {
    let rms =
        Figure { value: rms.estimate.value, uncertainty: rms.estimate.uncertainty }.in_volts();
    let is = if verdict == Verdict::Fail { "is" } else { "may be" };
    let mut symptom = match lit {
        true => Symptom::new(
            SymptomKind::Dim,
            format!(
                "The display {is} dim: a lit segment gets {rms} RMS, and this glass needs at least {}.",
                shown(thresholds.least_on.0)
            ),
        ),
        false => Symptom::new(
            SymptomKind::Ghosting,
            format!(
                "The display {is} ghosting: a dark segment gets {rms} RMS, and shows on this glass above {}.",
                shown(thresholds.most_off.0)
            ),
        ),
    };
    symptom.verdict = Some(verdict);
    symptom
}

//! Finds the command behind a wrong drive, and the bytes that would mend it.

use lcdrig_glass::{Thresholds, fraction, ideal_rms};
use lcdrig_record::{Symptom, SymptomKind};
use lcdrig_signal::Estimate;
use lcdrig_spec::chip::{Feature, Property};
use lcdrig_spec::limit::LimitGroup;
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Display, Mode, Settings, Switch};

use super::Viewer;
use crate::family::{self, ExpectedState, VlcdSetting};
use crate::judge::glass::{GlassDrive, has_fixed_rms};
use crate::judge::limits;
use crate::wording::hex;

/// A VLCD within this share of a step's is taken to be that step: half the gap between the lowest two.
const ON_A_STEP: f64 = 0.02;

/// Volts to two decimals, which is as fine as any glass is rated.
pub(super) fn shown(volts: f64) -> String {
    format!("{volts:.2} V")
}

impl Viewer<'_> {
    /// What the chip was told at a time, or else what the user states.
    pub(super) fn settings_at(&self, time: f64) -> Settings {
        let intended =
            self.intended.as_ref().map(|intended| intended.settings_at(time)).unwrap_or_default();
        let step = self.stated.vlcd_step.filter(|_| intended.regulator.is_none());
        let stated = step.map(|step| self.with_step(intended, step.0)).unwrap_or_default();
        intended.or(stated).or(ExpectedState::unknown(self.chip).settings)
    }

    /// The share of its source that some settings give VLCD, within the tolerance of that step.
    pub(super) fn vlcd_ratio(&self, settings: &Settings) -> Option<Estimate> {
        match family::of(self.chip).vlcd_setting(self.chip, settings) {
            Some(VlcdSetting::Step(_)) => {
                let bounds = limits::vlcd_ratio(self.chip, settings)?.bounds;
                let (min, max) = bounds.min.zip(bounds.max)?;
                Some(Estimate::new(bounds.typ.unwrap_or(min.midpoint(max)), (max - min) / 2.0))
            }
            Some(VlcdSetting::Full) => Some(Estimate::new(1.0, 0.0)),
            None => None,
        }
    }

    /// Whether the board decides VLCD through the VLCD pin.
    fn uses_vlcd_pin(&self, settings: &Settings) -> bool {
        let mut state = ExpectedState::unknown(self.chip);
        state.settings = *settings;
        state.takes_vlcd() || self.chip.is(Property::Bu9792)
    }

    /// The volts that VLCD is made from, or the option that would give them.
    pub(super) fn stated_source(&self, settings: &Settings) -> Result<f64, String> {
        let vdd = || self.stated.vdd.map(|vdd| vdd.0).ok_or("needs --vdd".to_owned());
        let pin = || {
            self.viewing
                .vlcd_pin
                .map(|pin| pin.0)
                .ok_or("needs --vlcd, the voltage on the VLCD pin".to_owned())
        };
        match self.uses_vlcd_pin(settings) {
            true if self.chip.is(Property::Bu9792) => Ok((vdd()? - pin()?).max(0.0)),
            true => pin(),
            false => vdd(),
        }
    }

    /// Some settings with another step. They keep the job of the shared pin, if steps work with it.
    fn with_step(&self, settings: Settings, step: u32) -> Settings {
        let (family, vlcd_step) = (family::of(self.chip), Some(Count(step)));
        let own = Settings { regulator: Some(Switch::On), vlcd_step, ..settings };
        match own.shared_pin.and(family.vlcd_setting(self.chip, &own)) {
            Some(VlcdSetting::Step(_)) => own,
            _ => Settings { shared_pin: family.running().shared_pin, ..own },
        }
    }

    /// The settings of each VLCD step, with its share of the source. Empty if the chip has no steps.
    fn steps(&self, settings: Settings) -> Vec<(Settings, f64)> {
        let rows = self.chip.limits.group(LimitGroup::VlcdSteps).count() as u32;
        let step = |settings: Settings| Some((settings, self.vlcd_ratio(&settings)?.value));
        (0..rows).map(|number| self.with_step(settings, number)).filter_map(step).collect()
    }

    /// The settings at a time, with the duty and the bias that a drive has.
    fn settings_of(&self, drive: &GlassDrive) -> Settings {
        let mode = self.mode(Some(drive.duty), Some(drive.bias));
        let shown = Settings {
            duty: mode.map(|it| it.duty),
            bias: mode.map(|it| it.bias),
            ..Settings::default()
        };
        shown.or(self.settings_at(drive.time))
    }

    fn mode(&self, duty: Option<u8>, bias: Option<u8>) -> Option<Mode> {
        self.chip.all_modes().find(|mode| {
            duty.is_none_or(|duty| duty == mode.duty.coms())
                && bias.is_none_or(|bias| bias == mode.bias.steps())
        })
    }

    /// The transfers that hold the `given` settings, as a list has them.
    pub(super) fn bytes(&self, given: Settings, time: f64) -> String {
        // A command may hold the display's enable bit too.
        let current = Settings { display: Some(Display::On), ..self.settings_at(time) };
        self.listed(&family::commands(self.chip, given, current))
    }

    pub(super) fn listed(&self, transfers: &[Vec<u8>]) -> String {
        let address = self.chip.address.byte(false);
        let transfer = |bytes: &Vec<u8>| {
            format!("[{}]", hex([address].into_iter().chain(bytes.iter().copied())))
        };
        transfers.iter().map(transfer).collect::<Vec<_>>().join(" ")
    }

    /// A sentence on where VLCD comes from, if anything tells.
    pub(super) fn vlcd_origin(&self, time: f64, drive: Option<&GlassDrive>) -> Option<String> {
        let settings = drive.map_or(self.settings_at(time), |drive| self.settings_of(drive));
        let by_pin = self.uses_vlcd_pin(&settings);
        let source = if by_pin { "the VLCD pin" } else { "the supply" };
        let origin = self.intended.as_ref().and_then(|intended| {
            intended.origin(time, |it| (it.shared_pin, it.regulator, it.vlcd_step))
        });
        let steps = self.steps(settings);
        match (family::of(self.chip).vlcd_setting(self.chip, &settings), origin) {
            _ if steps.is_empty() => {
                Some(format!("{} has no VLCD steps, so {source} sets VLCD.", self.chip.name))
            }
            (Some(VlcdSetting::Step(step)), Some(origin)) => {
                let share = 100.0 * self.vlcd_ratio(&settings)?.value;
                Some(format!("{origin} sets VLCD step {step}, which is {share:.0} % of {source}."))
            }
            (_, Some(origin)) => Some(format!("{origin} takes VLCD straight from {source}.")),
            (_, None) => {
                let ratio = drive?.vlcd.value / self.stated_source(&settings).ok()?;
                let off = |step: &&(Settings, f64)| (ratio / step.1 - 1.0).abs();
                let nearest = steps.iter().min_by(|a, b| off(a).total_cmp(&off(b)))?;
                if off(&nearest) > ON_A_STEP {
                    return Some(format!(
                        "VLCD is {:.0} % of {source}, which is none of the chip's steps. The board may feed the VLCD pin.",
                        100.0 * ratio
                    ));
                }
                let step = nearest.0.vlcd_step?.0;
                let command = self
                    .bytes(Settings { duty: None, bias: None, ..voltage_part(nearest.0) }, time);
                Some(format!(
                    "VLCD is that of step {step}, which a command such as {command} sets. The capture does not hold the command."
                ))
            }
        }
    }

    /// Gives a wrong duty its cause and its remedy.
    pub(super) fn blame_mode(&self, symptom: &mut Symptom, time: f64, duty: u8) {
        let origin =
            self.intended.as_ref().and_then(|intended| intended.origin(time, |it| it.duty));
        symptom.cause = origin.map(|origin| format!("{origin} sets {} duty.", fraction(duty)));
        let rating = self.viewing.rating();
        match self.mode(rating.duty, rating.bias).or(self.mode(rating.duty, None)) {
            Some(mode) => {
                let bytes = self.bytes(mode_part(mode), time);
                symptom.remedy =
                    Some(format!("Send {bytes} for {mode}, and lay RAM out for that duty."));
                symptom.bytes = Some(bytes);
            }
            None => {
                symptom.remedy = Some(format!(
                    "{} does not have the glass's duty. Use another chip.",
                    self.chip.name
                ))
            }
        }
    }

    /// Gives a dim or ghosting drive its cause and its remedy.
    pub(super) fn blame(
        &self,
        symptom: &mut Symptom,
        drive: &GlassDrive,
        thresholds: Thresholds,
        part_fails: bool,
    ) {
        if part_fails {
            symptom.cause = Some("The part is outside its own limits too, so it may be the cause. Try another part first.".to_owned());
            return;
        }
        if is_load(drive, symptom.kind == SymptomKind::Dim, thresholds) {
            symptom.cause = Some("The levels are right, but slow edges change the voltage. The glass is too heavy a load.".to_owned());
            symptom.remedy = Some("Use the lowest frame setting that does not flicker, or a chip with stronger outputs.".to_owned());
            return;
        }
        let (rating, settings) = (self.viewing.rating(), self.settings_of(drive));
        let is_rated = |rated: Option<u8>, driven: u8| rated.is_none_or(|rated| rated == driven);
        let mode = (self.mode(rating.duty.or(Some(drive.duty)), rating.bias))
            .filter(|_| !is_rated(rating.duty, drive.duty) || !is_rated(rating.bias, drive.bias));
        let mode_origin = mode.map(|_| {
            let origin = self
                .intended
                .as_ref()
                .and_then(|intended| intended.origin(drive.time, |it| (it.duty, it.bias)));
            let (duty, bias) = (fraction(drive.duty), fraction(drive.bias));
            format!(
                "{} sets {duty} duty and {bias} bias, which this glass is not made for.",
                origin.as_deref().unwrap_or("The firmware")
            )
        });
        let (duty, bias) =
            mode.map_or((drive.duty, drive.bias), |mode| (mode.duty.coms(), mode.bias.steps()));
        // The least and the most VLCD that suit the glass in that mode.
        let range = [(thresholds.least_on.0, true), (thresholds.most_off.0, false)]
            .map(|(rms, lit)| rms / ideal_rms(duty, bias, lit));
        let margin = |vlcd: f64| (vlcd / range[0]).min(range[1] / vlcd) - 1.0;
        let needs_vlcd =
            mode.is_none() || margin(drive.vlcd.value) < drive.vlcd.uncertainty / drive.vlcd.value;

        let blame = Some("The setting is at fault, and not the part.".to_owned());
        let vlcd_origin = self.vlcd_origin(drive.time, Some(drive)).filter(|_| needs_vlcd);
        symptom.cause = Some(
            [blame, mode_origin, vlcd_origin].into_iter().flatten().collect::<Vec<_>>().join(" "),
        );

        let (mut given, mut effects, mut advice) = (
            mode.map(mode_part).unwrap_or_default(),
            Vec::from_iter(mode.map(|it| it.to_string())),
            None,
        );
        if needs_vlcd {
            let source = self.vlcd_ratio(&settings).map(|ratio| drive.vlcd.value / ratio.value);
            let source = source.map_or_else(|| self.stated_source(&settings), Ok);
            // A shared pin that the board feeds must not become an output.
            let is_fed = self.chip.has(Feature::SharedVlcd) && self.uses_vlcd_pin(&settings);
            let steps = if is_fed { Vec::new() } else { self.steps(given.or(settings)) };
            let vlcds = steps
                .iter()
                .filter_map(|(step, ratio)| Some((*step, ratio * source.as_ref().ok()?)));
            let rated = rating
                .voltage
                .map_or(range[0].midpoint(range[1].min(2.0 * range[0])), |volts| volts.0);
            let rated = if margin(rated) > 0.0 { rated } else { range[0].midpoint(range[1]) };
            let distance = |vlcd: f64| (vlcd - rated).abs();
            match vlcds
                .filter(|it| margin(it.1) > 0.0)
                .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
            {
                _ if range[0] > range[1] || !has_fixed_rms(self.chip, bias) => {
                    advice = Some(
                        "No VLCD suits this glass in this mode. Use another duty or bias."
                            .to_owned(),
                    );
                }
                Some((_, vlcd))
                    if (vlcd / drive.vlcd.value - 1.0).abs() < ON_A_STEP && mode.is_none() =>
                {
                    advice = Some(format!("No step of this supply is nearer to {}.", shown(rated)));
                }
                Some((step, vlcd)) => {
                    given = voltage_part(step).or(given);
                    effects.push(format!(
                        "VLCD step {}, which gives {}",
                        step.vlcd_step.map_or(0, |it| it.0),
                        shown(vlcd)
                    ));
                    advice = (self.chip.has(Feature::SharedVlcd) && settings.shared_pin.is_none())
                        .then(|| "These bytes make the shared pin a SEG. Keep your own DE bit if that pin is your VLCD.".to_owned());
                }
                None => {
                    advice =
                        Some(self.board_change(&settings, rated, !steps.is_empty(), source.err()))
                }
            }
        }
        symptom.bytes = (!effects.is_empty()).then(|| self.bytes(given, drive.time));
        let send = symptom
            .bytes
            .as_ref()
            .map(|bytes| format!("Send {bytes} for {}.", effects.join(", and ")));
        symptom.remedy = Some([send, advice].into_iter().flatten().collect::<Vec<_>>().join(" "));
    }

    /// What to do where no command gives the wanted VLCD. `lack` is the option that might show one.
    fn board_change(
        &self,
        settings: &Settings,
        wanted: f64,
        has_steps: bool,
        lack: Option<String>,
    ) -> String {
        let wanted = shown(wanted);
        match lack.filter(|_| has_steps) {
            Some(lack) => format!("Make VLCD {wanted}. To give the bytes for that, lcdrig {lack}."),
            None if self.chip.is(Property::Bu9792) => {
                format!("No command can mend it. Hold the VLCD pin {wanted} below VDD.")
            }
            None if self.uses_vlcd_pin(settings) => {
                format!("No command can mend it. Feed the VLCD pin with {wanted}.")
            }
            None => format!(
                "No command can mend it. Run the chip on {wanted}, or use a glass that is made for this supply."
            ),
        }
    }
}

/// Whether the lit or the dark pixel would be well inside its limit, but for its slow edges.
fn is_load(drive: &GlassDrive, lit: bool, thresholds: Thresholds) -> bool {
    let rms = if lit { &drive.on } else { &drive.off };
    rms.as_ref().zip(drive.settled[usize::from(!lit)]).is_some_and(|(rms, settled)| {
        let margin =
            if lit { settled - thresholds.least_on.0 } else { thresholds.most_off.0 - settled };
        margin > rms.estimate.uncertainty && (settled / rms.estimate.value - 1.0).abs() > ON_A_STEP
    })
}

fn mode_part(mode: Mode) -> Settings {
    Settings { duty: Some(mode.duty), bias: Some(mode.bias), ..Settings::default() }
}

fn voltage_part(Settings { shared_pin, regulator, vlcd_step, .. }: Settings) -> Settings {
    Settings { shared_pin, regulator, vlcd_step, ..Settings::default() }
}

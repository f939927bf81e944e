//! Finds digits that read wrongly, and the slip that would explain them.

use lcdrig_glass::{Glass, Pixels, Reading, Scene, View};
use lcdrig_record::{About, Symptom, SymptomKind};
use lcdrig_spec::registers::{Display, Settings};

use super::scenes::commanded;
use super::{Found, Viewer};
use crate::family;
use crate::judge::{Finding, glass};
use crate::wording::list;

/// The shifts that are tried, in SEGs: a nibble, a byte, and the four SEGs that become COMs at 1/8 duty.
const SHIFTS: [i8; 6] = [1, -1, 2, -2, 4, -4];

/// Whether a reading is the one that was meant; `None` if some of it is not known, and the rest agrees.
/// Blank digits at either end, and icons unless the text names one, do not count.
fn agrees(reading: &Reading, meant: &View) -> Option<bool> {
    let (text, wanted) = (reading.text(), meant.text.as_deref()?);
    if !reading.is_whole() {
        let digits = |text: &str| text.replace(['.', ':'], "").chars().collect::<Vec<_>>();
        let differs = |(seen, wanted): (char, char)| seen != Reading::NOT_KNOWN && seen != wanted;
        return digits(&text).into_iter().zip(digits(wanted)).any(differs).then_some(false);
    }
    let same_text = text.lines().map(str::trim).eq(wanted.lines().map(str::trim));
    Some(same_text && (meant.icons.is_empty() || reading.icons() == meant.icons))
}

/// The pixels as they would be without each usual slip, with a clause on that slip.
fn slips(pixels: &Pixels, coms: u8) -> Vec<(Pixels, String)> {
    let moved = |to: &dyn Fn(u8, u8) -> Option<(u8, u8)>| -> Pixels {
        let moved = pixels
            .iter()
            .filter_map(|(com, seg, lit)| to(com, seg).map(|(com, seg)| (com, seg, lit)));
        // What moves in from beyond the known pixels is taken to be dark.
        pixels.iter().map(|(com, seg, _)| (com, seg, false)).chain(moved).collect()
    };
    let reversed = |com: u8| coms.checked_sub(com + 1);
    let mut slips = vec![
        (
            moved(&|com, seg| Some((reversed(com)?, seg))),
            "the COMs were in the opposite order".to_owned(),
        ),
        (
            moved(&|com, seg| Some((com, seg ^ 1))),
            "each even SEG and the next traded places, as the halves of a byte can".to_owned(),
        ),
        (
            moved(&|com, seg| Some((reversed(com)?, seg ^ 1))),
            "the bits of each byte were in the opposite order".to_owned(),
        ),
    ];
    for shift in SHIFTS {
        let way = if shift > 0 { "higher" } else { "lower" };
        let clause = format!("every pixel were on a SEG that is {} {way}", shift.abs());
        slips.push((moved(&|com, seg| Some((com, seg.checked_add_signed(shift)?))), clause));
    }
    slips
}

impl Viewer<'_> {
    /// Looks at the last picture.
    pub(super) fn digits(&self, scene: Option<&Scene>, found: &mut Found) {
        found.symptoms.extend(self.left_off());
        let Some(glass) = self.viewing.mapped() else { return };
        let views = scene.into_iter().flat_map(|scene| [&scene.expected, &scene.seen]).flatten();
        // The pins have the last word on the pixels that they show.
        let pixels: Pixels =
            views.filter(|view| view.text.is_some()).flat_map(|view| view.pixels.iter()).collect();
        let (reading, meant) = (glass.read(&pixels), self.viewing.meant());
        let wrong = scene.map(Scene::wrong_pixels).unwrap_or_default();
        let wrong: Vec<&str> =
            wrong.iter().filter_map(|(com, seg)| glass.name_of(*com, *seg)).collect();
        let is_unsure = self.intended.as_ref().is_some_and(|intended| intended.unsure.is_some());
        let agreement = meant.as_ref().map(|meant| agrees(&reading, meant).filter(|_| !is_unsure));
        let finding = match (&meant, agreement) {
            (Some(meant), Some(Some(false))) => Some(format!(
                "Wrong digits: the display reads {reading}, and should read {}.",
                meant.words()
            )),
            (None, _) if reading.garbled() > 0 => {
                Some(format!("Wrong digits: the display reads {reading}, where ? is no character."))
            }
            _ => None,
        };
        let verdict = agreement.map(|agreement| {
            let finding = match agreement {
                Some(_) => Finding::faults(reading.to_string(), finding.as_slice()),
                None if is_unsure => {
                    Finding::NotMeasurable("the bytes on the bus are in doubt".to_owned())
                }
                None => Finding::NotMeasurable(format!(
                    "the evidence shows only {reading}, where ~ is not known"
                )),
            };
            let limit = glass::limit(
                "rating.text",
                "The display reads as it should",
                "The text that was asked for.".to_owned(),
                None,
            );
            let judge = self.judge_of(if wrong.is_empty() { About::Bus } else { About::Part });
            found.measurements.push_mut(judge.measurement("text", None, &limit, finding)).verdict
        });
        let Some(finding) = finding else { return };
        let mut symptom = Symptom::new(SymptomKind::WrongDigits, finding);
        symptom.verdict = verdict;
        let expected = scene.and_then(|scene| scene.expected.as_ref());
        if scene.is_some_and(|scene| scene.seen.as_ref().or(expected).is_some_and(View::is_off)) {
            symptom.cause = Some("The display is switched off.".to_owned());
        } else if wrong.is_empty()
            && reading.is_whole()
            && self.intended.is_some()
            && expected.is_none_or(|view| !glass.read(&view.pixels).is_whole())
        {
            symptom.cause = Some("The traffic never writes some of these segments, and RAM starts with any contents.".to_owned());
        } else if wrong.is_empty() {
            self.explain(&mut symptom, glass, &pixels, meant.as_ref());
        } else {
            symptom.cause = Some(format!(
                "The pins do not show what the traffic wrote to {}.",
                list(&wrong, ", ")
            ));
        }
        found.symptoms.push(symptom);
    }

    fn explain(&self, symptom: &mut Symptom, glass: &Glass, pixels: &Pixels, meant: Option<&View>) {
        let coms = pixels.iter().map(|(com, ..)| com + 1).max().unwrap_or(1);
        let before = glass.read(pixels);
        let mends = |(pixels, clause): (Pixels, String)| {
            let reading = glass.read(&pixels);
            let is_sound = reading.is_whole()
                && reading.garbled() == 0
                && reading.strays().len() <= before.strays().len();
            let fits = meant.map_or(is_sound && !reading.text().trim().is_empty(), |meant| {
                agrees(&reading, meant) == Some(true)
            });
            fits.then(|| format!("It would read {reading} if {clause}."))
        };
        let slips: Vec<String> = slips(pixels, coms).into_iter().filter_map(mends).collect();
        let blame = self.intended.as_ref().map(|_| {
            "The firmware and the glass file disagree, and the part is not at fault.".to_owned()
        });
        symptom.cause = Some(blame.into_iter().chain(slips).collect::<Vec<_>>().join(" "))
            .filter(|it| !it.is_empty());
        let Some((intended, meant)) = self.intended.as_ref().zip(meant) else { return };
        let state = &intended.last().expected;
        if meant.pixels.lit().all(|(com, seg)| state.ram_map().bit(com, seg).is_some()) {
            let image = state.ram_map().image(|com, seg| meant.pixels.get(com, seg) == Some(true));
            let bytes = self
                .listed(&family::of(self.chip).fill(self.chip, state.layout(), &image).transfers);
            symptom.remedy = Some(format!("Send {bytes} to show it."));
            symptom.bytes = Some(bytes);
        }
    }

    /// Traffic that lights some pixels, and never switches the display on.
    fn left_off(&self) -> Option<Symptom> {
        let intended = self.intended.as_ref().filter(|intended| intended.is_set_up)?;
        let mut states =
            intended.in_force.epochs.iter().map(|epoch| epoch.expected.settings.display);
        commanded(&intended.last().expected)
            .lit()
            .next()
            .filter(|_| states.all(|it| it != Some(Display::On)))?;
        let finding =
            "The display stays blank: RAM has lit pixels, but the display is never switched on.";
        let mut symptom = Symptom::new(SymptomKind::Blank, finding.to_owned());
        symptom.cause = intended
            .origin(f64::INFINITY, |it| it.display)
            .map(|origin| format!("{origin} leaves it off."));
        let bytes = self
            .bytes(Settings { display: Some(Display::On), ..Settings::default() }, f64::INFINITY);
        (symptom.remedy, symptom.bytes) = (Some(format!("Send {bytes}.")), Some(bytes));
        Some(symptom)
    }
}

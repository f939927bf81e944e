//! What a check or a replay found on the display: the `display` of `run.json`.

use std::path::Path;

use lcdrig_glass::{Glass, Scene};
use lcdrig_spec::quantity::Unit;
use serde::{Deserialize, Serialize};

use crate::{CaseResult, Run, Verdict};

/// The display as a person would see it, and what is wrong with it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DisplayRecord {
    /// The text of the glass file, if one was given.
    pub glass: Option<String>,
    /// What the glass gets.
    pub drive: Option<DriveFigures>,
    /// The first picture in which the pins differ from the traffic, or else the last.
    pub scene: Option<Scene>,
    /// What a person would see to be wrong.
    pub symptoms: Vec<Symptom>,
}

/// A value and its expanded uncertainty.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    /// In SI base units.
    pub value: f64,
    /// With k = 2.
    pub uncertainty: f64,
}

/// The drive in the figures that a glass is rated by. Each is `None` where the evidence cannot show it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DriveFigures {
    /// Whether pins were measured. If not, the figures are what the commands call for.
    pub measured: bool,
    /// The frame frequency.
    pub frame_hz: Option<Figure>,
    /// The highest level less the lowest.
    pub vlcd: Option<Figure>,
    /// The lowest RMS across a lit pixel.
    pub on_rms: Option<Figure>,
    /// The highest RMS across a dark pixel.
    pub off_rms: Option<Figure>,
    /// The greatest DC across a pixel, slow edges and all.
    pub dc: Option<Figure>,
    /// That pixel's DC from its settled levels alone, if its edges make the two differ.
    pub settled_dc: Option<Figure>,
}

/// What a person would call a fault of a display.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SymptomKind {
    /// Lit segments are faint.
    Dim,
    /// Dark segments show.
    Ghosting,
    /// The display is not steady.
    Flicker,
    /// DC, which ages the glass.
    Dc,
    /// It reads something else than it should.
    WrongDigits,
    /// It is switched off.
    Blank,
    /// VLCD is far below the supply, on a glass with no rating.
    LowVlcd,
}

/// One fault of a display, in whole sentences.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Symptom {
    /// Which it is.
    pub kind: SymptomKind,
    /// The verdict of the value behind it. `None` for a warning, which changes no verdict.
    pub verdict: Option<Verdict>,
    /// What would be seen, with the values.
    pub finding: String,
    /// Why.
    pub cause: Option<String>,
    /// What to do.
    pub remedy: Option<String>,
    /// The transfers that would mend it, as a list has them: `[70 8A 36]`.
    pub bytes: Option<String>,
}

impl Figure {
    /// In volts with no prefix, so that the RMS of a dark pixel can be set against that of a lit one.
    pub fn in_volts(self) -> String {
        format!("{} V", Unit::Ratio.show_uncertain(self.value, self.uncertainty))
    }
}

impl Symptom {
    /// A warning with no cause yet.
    pub fn new(kind: SymptomKind, finding: String) -> Self {
        Self { kind, verdict: None, finding, cause: None, remedy: None, bytes: None }
    }
}

impl DriveFigures {
    /// Slow edges are worth a word if they move a DC by this many volts: a fifth of what glass allows.
    pub const NOTABLE_DC: f64 = 0.01;

    /// The name and the value of each figure, as people read them.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let show = |unit: Unit, it: Figure| unit.show_uncertain(it.value, it.uncertainty);
        let volts = |figure: Option<Figure>| figure.map(|figure| show(Unit::Volt, figure));
        let dc = volts(self.dc).map(|dc| match volts(self.settled_dc) {
            Some(settled) => {
                format!("{dc} with the slow edges, and {settled} from the settled levels alone")
            }
            None => dc,
        });
        [
            ("frame", self.frame_hz.map(|rate| show(Unit::Hertz, rate))),
            ("VLCD", volts(self.vlcd)),
            ("on RMS", self.on_rms.map(Figure::in_volts)),
            ("off RMS", self.off_rms.map(Figure::in_volts)),
            ("DC", dc),
        ]
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .collect()
    }
}

impl DisplayRecord {
    /// That of the `run.json` in a folder, if it has one that can be read.
    pub fn read(folder: &Path) -> Option<Self> {
        #[derive(Deserialize)]
        struct Head {
            display: Option<DisplayRecord>,
        }
        let json = std::fs::read(folder.join("run.json")).ok()?;
        serde_json::from_slice::<Head>(&json).ok()?.display
    }

    /// The same for a run that has been judged again, under a rule that may change its symptoms' verdicts.
    #[must_use]
    pub fn rejudged(mut self, run: &Run) -> Self {
        for symptom in &mut self.symptoms {
            let name = match symptom.kind {
                SymptomKind::Dim => "on_rms",
                SymptomKind::Ghosting => "off_rms",
                _ => continue,
            };
            let own = run
                .measurements()
                .find(|(case, it)| case.id == CaseResult::GLASS && it.name == name);
            symptom.verdict = symptom.verdict.and(own.map(|(_, value)| value.verdict));
        }
        self.symptoms.retain(|symptom| symptom.verdict.is_none_or(Verdict::is_trouble));
        self
    }

    /// The glass that its pictures are drawn on.
    pub fn glass(&self) -> Option<Glass> {
        Glass::from_toml("the record's glass", self.glass.as_ref()?).ok()
    }
}

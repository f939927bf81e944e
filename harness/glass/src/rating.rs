//! The drive that a glass is made for, and the voltages at which it looks right.

use lcdrig_spec::quantity::{Hertz, Ratio, Volts};

/// What a glass's datasheet says about its drive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Rating {
    /// The VLCD that it is made for.
    pub voltage: Option<Volts>,
    /// The number of COMs: 4 for 1/4 duty, and 1 for static drive.
    pub duty: Option<u8>,
    /// The number of steps from VSS to VLCD: 3 for 1/3 bias, and 1 for static drive.
    pub bias: Option<u8>,
    /// How far the RMS voltages may be from those of the rated drive, where no threshold is given.
    pub tolerance: Ratio,
    /// The RMS voltage at which a segment begins to show, with 10 % of its contrast.
    pub threshold: Option<Volts>,
    /// The RMS voltage at which it has 90 % of its contrast.
    pub saturation: Option<Volts>,
    /// The most DC that it may have across it.
    pub max_dc: Option<Volts>,
    /// The frame frequency below which it may flicker.
    pub min_frame: Option<Hertz>,
}

/// The RMS voltages between which a segment is grey.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thresholds {
    /// A dark segment ghosts above this.
    pub most_off: Volts,
    /// A lit segment is dim below this.
    pub least_on: Volts,
}

impl Default for Rating {
    fn default() -> Self {
        Self {
            voltage: None,
            duty: None,
            bias: None,
            tolerance: Self::USUAL_TOLERANCE,
            threshold: None,
            saturation: None,
            max_dc: None,
            min_frame: None,
        }
    }
}

impl Rating {
    /// Our own figure. It is two of an HT16C21's VLCD steps, so one step always lies well inside it.
    pub const USUAL_TOLERANCE: Ratio = Ratio(0.1);
    /// Focus LCDs, "Segment LCD Displays: Avoiding Excessive DC Component".
    pub const USUAL_MAX_DC: Volts = Volts(0.05);
    /// LXD, "LCD Direct Drive Techniques", and Focus LCDs, "Segment Ghosting in a Segment LCD".
    pub const USUAL_MIN_FRAME: Hertz = Hertz(60.0);
    /// Static drive leaves no voltage on a dark segment. Its VLCD is three times the threshold or
    /// more: NXP PCF8576C, rev. 13, section 7.3.
    const STATIC_THRESHOLD: f64 = 1.0 / 3.0;

    /// Whether a glass can have this voltage in its rating. Anything else is a slip of the unit.
    pub fn is_plausible(volts: Volts) -> bool {
        (0.5..=20.0).contains(&volts.0)
    }

    /// The thresholds, if the rating gives them or a voltage. `duty` and `bias` are those of the
    /// drive, and stand in where the rating has none.
    ///
    /// A glass is rated for the VLCD that puts its dark segments at the threshold (NXP PCF8576C,
    /// rev. 13, section 7.3). So the rated drive's own RMS voltages, with the tolerance, stand in for
    /// thresholds that are not given.
    pub fn thresholds(&self, duty: u8, bias: u8) -> Option<Thresholds> {
        let (duty, bias) = (self.duty.unwrap_or(duty), self.bias.unwrap_or(bias));
        let rated = |share: f64| self.voltage.map(|volts| Volts(volts.0 * share));
        let off = if duty == 1 { Self::STATIC_THRESHOLD } else { ideal_rms(duty, bias, false) };
        let on = ideal_rms(duty, bias, true);
        Some(Thresholds {
            most_off: self.threshold.or(rated(off * (1.0 + self.tolerance.0)))?,
            least_on: self.saturation.or(rated(on * (1.0 - self.tolerance.0)))?,
        })
    }
}

impl Thresholds {
    /// A rough share of the full contrast at an RMS voltage: a line through 10 % and 90 %.
    pub fn contrast(&self, rms: Volts) -> f64 {
        let width = (self.least_on.0 - self.most_off.0).max(f64::EPSILON);
        (0.1 + 0.8 * (rms.0 - self.most_off.0) / width).clamp(0.0, 1.0)
    }
}

/// The RMS across a lit or a dark pixel as a share of VLCD, for `duty` COMs and `bias` steps.
pub fn ideal_rms(duty: u8, bias: u8, lit: bool) -> f64 {
    if duty == 1 {
        return f64::from(u8::from(lit));
    }
    let (commons, steps) = (f64::from(duty), f64::from(bias));
    let selected = if lit { steps } else { steps - 2.0 };
    ((selected * selected + commons - 1.0) / commons).sqrt() / steps
}

/// A duty or a bias in words, from its denominator: `1/4`, or `static`.
pub fn fraction(denominator: u8) -> String {
    if denominator == 1 { "static".to_owned() } else { format!("1/{denominator}") }
}

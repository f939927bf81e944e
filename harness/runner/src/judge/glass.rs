//! What the glass gets from a drive, in volts, and the limits that its rating sets.

use lcdrig_glass::{Rating, Thresholds, ideal_rms};
use lcdrig_record::{DriveFigures, Figure, Measurement};
use lcdrig_signal::Estimate;
use lcdrig_spec::Pin;
use lcdrig_spec::chip::{Chip, Property};
use lcdrig_spec::limit::{Basis, Bounds, Conditions, Limit};
use lcdrig_spec::quantity::Unit;

use super::capture::AnalysedCapture;
use super::finding::{Finding, Value, bounded};
use super::frames::{self, Located};
use super::waveform::loading;

/// The drive of some frames that are alike, or the one that some settings call for.
#[derive(Debug, Clone)]
pub(crate) struct GlassDrive {
    /// A time at which it holds.
    pub time: f64,
    pub duty: u8,
    pub bias: u8,
    pub vlcd: Estimate,
    /// The lowest RMS of a lit pixel.
    pub on: Option<Value>,
    /// The highest RMS of a dark pixel.
    pub off: Option<Value>,
    /// What those two pixels would get with no slow edges.
    pub settled: [Option<f64>; 2],
}

/// Whether the RMS of a pixel follows from VLCD alone. At 1/2 bias the BU9792 type's depends on the
/// other pixels of its SEG: i-core AiP31620E, 2021-07-A3, section 5.3.
pub(crate) fn has_fixed_rms(chip: &Chip, bias: u8) -> bool {
    bias != 2 || !chip.is(Property::Bu9792)
}

impl GlassDrive {
    /// An ideal drive at some VLCD. `label` says where that comes from.
    pub fn ideal(
        chip: &Chip,
        time: f64,
        (duty, bias): (u8, u8),
        vlcd: Estimate,
        label: &str,
    ) -> Self {
        let rms = |lit| Value::new(label.to_owned(), vlcd.scaled(ideal_rms(duty, bias, lit)), None);
        let [on, off] = [true, false].map(|lit| has_fixed_rms(chip, bias).then(|| rms(lit)));
        Self { time, duty, bias, vlcd, settled: [None; 2], on, off }
    }

    /// The drive of a frame. Where no lit pixel or no dark one is probed, VLCD gives its RMS.
    pub fn of_frame(analysed: &AnalysedCapture<'_>, frame: Located<'_>) -> Option<Self> {
        let (stretch, vlcd) = (frame.stretch, frame.vlcd()?);
        let gain = analysed.accuracy.gain.0.hypot(analysed.accuracy.linearity.0);
        let ideal = Self::ideal(
            analysed.expected.chip,
            frame.frame.span[0],
            (stretch.duty, stretch.bias),
            vlcd.widened(bounded(gain * vlcd.value)),
            "from VLCD, as no such pixel is probed",
        );
        let by_size =
            |a: &(Value, f64), b: &(Value, f64)| a.0.estimate.value.total_cmp(&b.0.estimate.value);
        let weakest = pixel_rms(analysed, frame, true, true).min_by(by_size);
        let strongest = pixel_rms(analysed, frame, false, true).max_by(by_size);
        Some(Self {
            settled: [&weakest, &strongest]
                .map(|worst| worst.as_ref().map(|(_, settled)| *settled)),
            on: weakest.map(|(value, _)| value).or(ideal.on),
            off: strongest.map(|(value, _)| value).or(ideal.off),
            ..ideal
        })
    }
}

/// The RMS in volts of each lit or each dark pixel of a frame, and that of its settled levels alone.
pub(super) fn pixel_rms<'s>(
    analysed: &'s AnalysedCapture<'_>,
    frame: Located<'s>,
    lit: bool,
    with_edges: bool,
) -> impl Iterator<Item = (Value, f64)> + 's {
    let (accuracy, vlcd) = (analysed.accuracy, frame.vlcd().map_or(0.0, |vlcd| vlcd.value));
    let pixels = frame.settled().pixels.iter().enumerate();
    pixels.filter(move |(_, pixel)| !pixel.changing && pixel.on[0] == lit).map(
        move |(index, pixel)| {
            let rms = if with_edges { frames::whole(analysed, frame, index)[0] } else { pixel.rms };
            // Two channels that differ see a DC that is not there, which adds to the RMS in quadrature.
            let apart = accuracy.gain.0 * vlcd + 2.0 * accuracy.offset.0;
            let misread = (accuracy.gain.0 * rms.value).hypot(accuracy.linearity.0 * vlcd);
            let label = format!("COM{} to SEG{}", pixel.com, pixel.seg);
            let value = Value::new(label, rms, Some(Pin::Seg(pixel.seg)))
                .with_fixed(bounded(misread).hypot(rms.value.hypot(apart) - rms.value))
                .widened(bounded(loading(analysed, 2.0 / 3.0, 1) * vlcd));
            (value, pixel.rms.value)
        },
    )
}

/// The DC across one pixel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PixelDc {
    pub pixel: (u8, u8),
    /// With its edges, and with the instrument's errors.
    pub whole: Estimate,
    /// Of its settled levels.
    pub settled: Estimate,
    /// What its edges add. The channels' offsets cancel in this.
    pub of_edges: Estimate,
    /// What phases of unequal length give, which depends on no offset either.
    pub of_timing: Estimate,
}

pub(crate) fn pixel_dcs(analysed: &AnalysedCapture<'_>, frames: &[Located<'_>]) -> Vec<PixelDc> {
    let (accuracy, mut all) = (analysed.accuracy, Vec::new());
    for frame in frames {
        let apart =
            accuracy.gain.0 * frame.vlcd().map_or(0.0, |it| it.value) + 2.0 * accuracy.offset.0;
        let scaled = |dc: Estimate| dc.widened(bounded(dc.value * accuracy.gain.0));
        for (index, pixel) in frame.settled().pixels.iter().enumerate().filter(|it| !it.1.changing)
        {
            let whole = frames::whole(analysed, *frame, index)[1];
            all.push(PixelDc {
                pixel: (pixel.com, pixel.seg),
                whole: whole.widened(apart),
                settled: pixel.dc.widened(apart),
                of_edges: scaled(Estimate { value: whole.value - pixel.dc.value, ..whole }),
                of_timing: scaled(pixel.timing_dc),
            });
        }
    }
    all
}

/// The figures of a drive, with the greatest of some DCs.
pub(crate) fn figures(
    drive: Option<&GlassDrive>,
    rate: Option<Estimate>,
    dcs: &[PixelDc],
) -> DriveFigures {
    let figure = |Estimate { value, uncertainty }| {
        (value.is_finite() && uncertainty.is_finite()).then_some(Figure { value, uncertainty })
    };
    let dc = dcs.iter().max_by(|a, b| a.whole.value.abs().total_cmp(&b.whole.value.abs()));
    let has_edges = |dc: &&PixelDc| {
        dc.of_edges.value.abs() > DriveFigures::NOTABLE_DC.max(dc.of_edges.uncertainty)
    };
    let mut figures = DriveFigures::default();
    figures.frame_hz = rate.and_then(figure);
    figures.vlcd = drive.and_then(|drive| figure(drive.vlcd));
    figures.on_rms = drive.and_then(|drive| figure(drive.on.as_ref()?.estimate));
    figures.off_rms = drive.and_then(|drive| figure(drive.off.as_ref()?.estimate));
    figures.dc = dc.and_then(|dc| figure(dc.whole));
    figures.settled_dc = dc.filter(has_edges).and_then(|dc| figure(dc.settled));
    figures
}

/// The RMS of the lit or of the dark pixels in some drives, or why there is none.
pub(crate) fn rms(drives: &[GlassDrive], lit: bool, lack: &str) -> Finding {
    let values: Vec<Value> = drives
        .iter()
        .filter_map(|drive| if lit { drive.on.clone() } else { drive.off.clone() })
        .collect();
    if values.is_empty() {
        Finding::NotMeasurable(lack.to_owned())
    } else {
        Finding::Values(values)
    }
}

/// A limit that comes from the glass, and not from the chip's profile.
pub(crate) fn limit(id: &str, title: &str, source: String, volts: Option<Bounds>) -> Limit {
    Limit {
        id: id.to_owned(),
        title: title.to_owned(),
        basis: Basis::House,
        source,
        unit: volts.map(|_| Unit::Volt),
        bounds: volts.unwrap_or_default(),
        conditions: Conditions::default(),
        off_condition: None,
        resolution: None,
        by_design: false,
        assumed: false,
        note: None,
        untested: None,
    }
}

/// The limit on the RMS of a lit or of a dark pixel.
pub(crate) fn rms_limit(rating: &Rating, thresholds: Thresholds, lit: bool) -> Limit {
    let (id, title, given, name, way) = match lit {
        true => (
            "rating.on",
            "RMS across a lit segment",
            rating.saturation,
            "saturation voltage",
            "below",
        ),
        false => {
            ("rating.off", "RMS across a dark segment", rating.threshold, "threshold", "above")
        }
    };
    let source = match rating.voltage.filter(|_| given.is_none()) {
        Some(voltage) => format!(
            "{} % {way} what the glass is made for at its rated {voltage}.",
            Unit::Ratio.show(100.0 * rating.tolerance.0)
        ),
        None => format!("The {name} in the glass file."),
    };
    let (min, max) =
        (lit.then_some(thresholds.least_on.0), (!lit).then_some(thresholds.most_off.0));
    limit(id, title, source, Some(Bounds { min, typ: None, max }))
}

/// The limit that a stored value of the glass was held to.
pub(crate) fn stored_limit(old: &Measurement) -> Limit {
    let volts = (!old.is_behaviour()).then_some(Bounds { min: old.min, typ: None, max: old.max });
    limit(&old.limit, &old.title, old.source.clone(), volts)
}

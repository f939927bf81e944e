//! The values of single frames and pins that differ from the usual ones.
//!
//! A measure lists its usual value and these. The judge then takes the worst. A frame that differs
//! by no more than its own uncertainty is left to the usual value, which is known far better.

use std::collections::BTreeSet;

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{DrivenStretch, Frame, Level, Role, SettledFrame};
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::Seconds;

use super::capture::{AnalysedCapture, pin_of};
use super::finding::{Value, bounded};

/// A capture holds hundreds of values, so one must be off by this many times its uncertainty
/// (four standard deviations) before it counts as different.
pub(crate) const AMONG_MANY: f64 = 2.0;
/// The share of a phase by which a pin may switch after the others. Real pins differ by microseconds.
const PROMPT: f64 = 0.05;

/// A frame, and the stretch that it belongs to.
#[derive(Clone, Copy)]
pub(crate) struct Located<'s> {
    pub stretch: &'s DrivenStretch,
    pub frame: &'s Frame,
}

impl<'s> Located<'s> {
    pub fn settled(&self) -> &'s SettledFrame {
        &self.stretch.settled[self.frame.settled]
    }

    pub fn is_within(&self, [from, to]: [f64; 2]) -> bool {
        from <= self.frame.span[0] && self.frame.span[1] <= to
    }

    /// The start and the end of one of its phases.
    pub fn phase(&self, number: u8) -> [f64; 2] {
        let start = self.frame.phases[usize::from(number)];
        let later = self.frame.phases.iter().copied().filter(|&time| time > start);
        [start, later.fold(self.frame.span[1], f64::min)]
    }

    /// The VLCD of this frame: that of its stretch, unless it clearly has another.
    pub fn vlcd(&self) -> Option<Estimate> {
        let usual = self.stretch.vlcd?;
        Some(self.settled().vlcd.filter(|own| differs(*own, usual)).unwrap_or(usual))
    }

    /// Says which frame this is.
    pub fn name(&self) -> String {
        format!("the frame at {}", time(self.frame.span[0]))
    }
}

/// A time in a capture, to the 10 µs that are needed to find it there.
pub(crate) fn time(seconds: f64) -> Seconds {
    Seconds((seconds * 1e5).round() / 1e5 + 0.0)
}

pub(crate) fn overlap(a: [f64; 2], b: [f64; 2]) -> bool {
    a[0] < b[1] && b[0] < a[1]
}

pub(crate) fn differs(value: Estimate, usual: Estimate) -> bool {
    (value.value - usual.value).abs() > AMONG_MANY * value.uncertainty.hypot(usual.uncertainty)
}

impl AnalysedCapture<'_> {
    /// Every frame, in order of time.
    pub fn frames(&self) -> impl Iterator<Item = Located<'_>> + Clone {
        let stretches = self.stretches.iter();
        stretches
            .flat_map(|stretch| stretch.frames.iter().map(move |frame| Located { stretch, frame }))
    }

    /// The frames whose voltages are judged, which are all but those of a change of mode.
    pub fn steady_frames(&self) -> impl Iterator<Item = Located<'_>> + Clone {
        let is_excused =
            |one: &Located| self.excused.iter().any(|span| overlap(*span, one.frame.span));
        self.frames().filter(move |one| !is_excused(one))
    }

    /// The first of the steady frames that share their settled voltages.
    pub fn distinct_frames(&self) -> impl Iterator<Item = Located<'_>> {
        distinct(self.steady_frames())
    }
}

/// The first of each set of frames that share their settled voltages.
pub(crate) fn distinct<'s>(
    frames: impl Iterator<Item = Located<'s>>,
) -> impl Iterator<Item = Located<'s>> {
    let mut seen = BTreeSet::new();
    frames.filter(move |one| seen.insert(std::ptr::from_ref(one.settled())))
}

/// The usual frame frequency, and those of the slowest and the fastest frame if they differ from it.
pub(crate) fn rates<'s>(usual: Estimate, frames: impl Iterator<Item = Located<'s>>) -> Vec<Value> {
    let mut odd: Vec<(Located, Estimate)> = frames
        .flat_map(|one| {
            // A frame's own uncertainty is a bound already.
            let is_odd = |own: &Estimate| {
                (own.value - usual.value).abs() > own.uncertainty + usual.uncertainty
            };
            let of_stretch = one.stretch.frame_hz.filter(|mean| differs(*mean, usual));
            [one.frame.frame_hz.filter(is_odd), of_stretch]
                .into_iter()
                .flatten()
                .map(move |rate| (one, rate))
        })
        .collect();
    // The one that is surest to be slow, and the one that is surest to be fast.
    let mut extreme = |sign: f64| {
        let surely = |rate: &Estimate| sign * (rate.value - usual.value) - rate.uncertainty;
        odd.sort_by(|a, b| surely(&b.1).total_cmp(&surely(&a.1)));
        let (one, estimate) = *odd.first().filter(|first| surely(&first.1) > 0.0)?;
        Some(Value::new(one.name(), estimate, None))
    };
    let odd: Vec<Value> = [-1.0, 1.0].into_iter().filter_map(&mut extreme).collect();
    let label = if odd.is_empty() { "" } else { "the mean" }.to_owned();
    [Value::new(label, usual, None)].into_iter().chain(odd).collect()
}

/// The usual VLCD, and that of each frame that differs from it.
pub(crate) fn vlcds<'s>(usual: Estimate, frames: impl Iterator<Item = Located<'s>>) -> Vec<Value> {
    let odd = distinct(frames).filter_map(|one| {
        let estimate = one.vlcd().filter(|own| differs(*own, usual))?;
        Some(Value::new(one.name(), estimate, None))
    });
    let odd: Vec<Value> = odd.collect();
    let label = if odd.is_empty() { "" } else { "most frames" }.to_owned();
    [Value::new(label, usual, None)].into_iter().chain(odd).collect()
}

/// One pin's own VLCD: the distance between the two rails that it has in most frames.
pub(crate) fn swing(analysed: &AnalysedCapture<'_>, pin: Pin) -> Option<Estimate> {
    let stretch = analysed.stretches.iter().max_by_key(|stretch| stretch.frames.len())?;
    let rail = |step: u8| {
        let levels = stretch.settled.iter().flat_map(|settled| &settled.levels);
        let own = levels.filter(|level| pin_of(level.pin) == pin && level.step == step);
        let surer = |a: &Level, b: &Level| b.volts.uncertainty.total_cmp(&a.volts.uncertainty);
        own.max_by(|a, b| a.frames.cmp(&b.frames).then(surer(a, b))).map(|level| level.volts)
    };
    let (bottom, top) = (rail(0)?, rail(stretch.bias)?);
    Some(Estimate::new(top.value - bottom.value, top.uncertainty.hypot(bottom.uncertainty)))
}

/// A level of one pin in one phase that is not where it should be.
pub(crate) struct OddLevel<'s> {
    pub frame: Located<'s>,
    pub level: &'s Level,
    /// Where it should be, as a share of VLCD.
    pub ideal: f64,
    /// How far above that it is.
    pub error: Estimate,
}

/// The levels that neither noise nor the instrument explains.
///
/// `within_channel` gives the most that one channel can misread a level, from its ideal and its seen
/// share of VLCD.
pub(crate) fn odd_levels<'s>(
    analysed: &'s AnalysedCapture<'_>,
    within_channel: impl Fn(f64, f64) -> f64,
) -> Vec<OddLevel<'s>> {
    let (accuracy, mut odd, mut seen) = (analysed.accuracy, Vec::new(), BTreeSet::new());
    for frame in analysed.distinct_frames() {
        let Some(vlcd) = frame.vlcd() else { continue };
        for level in &frame.settled().levels {
            let ideal = f64::from(level.step) / f64::from(frame.stretch.bias);
            let between_channels = 2.0 * (accuracy.gain.0 * ideal + accuracy.offset.0 / vlcd.value);
            let error = |share: Option<Estimate>, more: f64| {
                let Estimate { value, uncertainty } = share?;
                let most = bounded(within_channel(ideal, value)) + more;
                let noise = AMONG_MANY * uncertainty;
                ((value - ideal).abs() > most + noise)
                    .then(|| Estimate::new(value - ideal, most.hypot(noise)))
            };
            let found = error(level.own_share, 0.0).or(error(level.share, between_channels));
            // Frames that differ on other pins share this value.
            let is_new =
                |_: &Estimate| seen.insert((level.pin, level.phase, level.volts.value.to_bits()));
            odd.extend(found.filter(is_new).map(|error| OddLevel { frame, level, ideal, error }));
        }
    }
    odd
}

impl OddLevel<'_> {
    pub fn span(&self) -> [f64; 2] {
        self.frame.phase(self.level.phase)
    }

    pub fn describe(&self) -> String {
        let Level { pin, step, positive, frames, .. } = self.level;
        format!(
            "level {step} of {pin} is {:.4} of VLCD, against {:.4}, in the {} phase at {}{}",
            self.ideal + self.error.value,
            self.ideal,
            if *positive { "positive" } else { "negative" },
            time(self.span()[0]),
            if *frames > 1 { format!(" and in {} more frames", frames - 1) } else { String::new() },
        )
    }
}

/// The pins of a stretch that switch clearly later than the others, each with its share of a phase.
pub(crate) fn late_pins(stretch: &DrivenStretch) -> impl Iterator<Item = (Role, f64)> {
    stretch.pins.iter().filter_map(|pin| {
        let lag = pin.lag.filter(|lag| lag.value - lag.uncertainty > PROMPT)?;
        Some((pin.role, lag.value))
    })
}

/// A pixel's RMS and DC with its edges, over the frames that share the settled voltages of one.
fn with_edges(one: Located<'_>, pixel: usize) -> [Estimate; 2] {
    let alike = one.stretch.frames.iter().filter(|frame| frame.settled == one.frame.settled);
    let voltages = alike.map(|frame| [frame.pixels[pixel].rms, frame.pixels[pixel].dc]);
    let count = voltages.clone().count() as f64;
    // What the samples miss of an edge is the same in every frame, so the uncertainty stays.
    [0, 1].map(|quantity| {
        let mean = |part: fn(Estimate) -> f64| {
            voltages.clone().map(|both| part(both[quantity])).sum::<f64>() / count
        };
        Estimate::new(mean(|it| it.value), mean(|it| it.uncertainty))
    })
}

/// The same, from the whole capture if it is steady, since they are then known best.
pub(crate) fn whole(
    analysed: &AnalysedCapture<'_>,
    one: Located<'_>,
    pixel: usize,
) -> [Estimate; 2] {
    let is_steady = matches!(&analysed.stretches[..], [only] if only.settled.len() == 1);
    match analysed.analysis.pixels.get(pixel).filter(|_| is_steady) {
        Some(whole) => [whole.rms, whole.dc],
        None => with_edges(one, pixel),
    }
}

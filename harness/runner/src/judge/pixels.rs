//! The RMS and the DC that each pixel gets, in every frame.

use lcdrig_glass::ideal_rms;
use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{Role, SettledPixel};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;

use super::capture::AnalysedCapture;
use super::finding::{Finding, Value, bounded};
use super::frames::{self, Located};
use super::glass;
use super::waveform::{found, loading};

/// Von, Voff or DC of every pixel in every frame.
///
/// The part answers for its settled levels, for the lengths of its phases, and for the edges of a
/// pin that switches late. The other edges count only if a known load is on the pins, as `loaded` says.
pub(super) fn measure(
    measure: Measure,
    analysed: &AnalysedCapture<'_>,
    loaded: bool,
) -> Result<Finding, Finding> {
    found(analysed, analysed.analysis.duty, "the drive mode")?;
    found(analysed, analysed.analysis.vlcd, "VLCD")?;
    let distinct: Vec<Located> = analysed.distinct_frames().collect();
    let (mut values, mut has_pixels) = (Vec::new(), false);
    for &frame in &distinct {
        let pixels = frame.settled().pixels.iter().enumerate();
        for (index, pixel) in pixels.filter(|(_, pixel)| !pixel.changing) {
            has_pixels = true;
            let mut label = format!("COM{} to SEG{}", pixel.com, pixel.seg);
            if distinct.len() > 1 {
                label += &format!(" in {}", frame.name());
            }
            let one = Pixel { analysed, frame, index, pixel, loaded };
            let found = match measure {
                Measure::Dc => one.dc(),
                _ if pixel.on[0] == (measure == Measure::Von) => one.rms(),
                _ => None,
            };
            values.extend(found.into_iter().flatten().map(|caused| Value {
                label: format!("{label}{}", caused.label),
                pin: Some(Pin::Seg(pixel.seg)),
                ..caused
            }));
        }
    }
    let lacking = match measure {
        _ if !values.is_empty() => return Ok(Finding::Values(values)),
        Measure::Von if has_pixels => "no captured pixel is on",
        Measure::Voff if has_pixels => "no captured pixel is off",
        _ if !analysed.analysis.pixels.is_empty() => "the picture changes in every frame",
        _ => "needs an analog capture of a COM and a SEG",
    };
    Err(Finding::NotMeasurable(lacking.to_owned()))
}

/// Von or Voff of every pixel in every frame, in volts.
pub(super) fn volts(
    lit: bool,
    analysed: &AnalysedCapture<'_>,
    loaded: bool,
) -> Result<Finding, Finding> {
    let pixels =
        analysed.distinct_frames().flat_map(|frame| glass::pixel_rms(analysed, frame, lit, loaded));
    match pixels.map(|(value, _)| value).collect::<Vec<_>>() {
        // The ratio says what is lacking.
        none if none.is_empty() => {
            measure(if lit { Measure::Von } else { Measure::Voff }, analysed, loaded)
        }
        values => Ok(Finding::Values(values)),
    }
}

/// One pixel, in the frames that share the settled voltages of `frame`.
struct Pixel<'p> {
    analysed: &'p AnalysedCapture<'p>,
    frame: Located<'p>,
    index: usize,
    pixel: &'p SettledPixel,
    loaded: bool,
}

/// Values, each with a clause on its cause for a label.
type Caused = Vec<Value>;

impl Pixel<'_> {
    /// The most that the instrument can misread the voltage across it, as a share of VLCD. It lies
    /// between two channels, which each sit near half of VLCD on average.
    fn misreading(&self) -> f64 {
        (self.analysed.accuracy.gain.0 * 0.75).hypot(self.analysed.accuracy.linearity.0)
    }

    /// The most that a probe can pull one of its levels down, as a share of VLCD.
    fn sag(&self) -> f64 {
        loading(self.analysed, 2.0 / 3.0, 1)
    }

    /// Its RMS and DC with the edges.
    fn with_edges(&self) -> [Estimate; 2] {
        frames::whole(self.analysed, self.frame, self.index)
    }

    /// Says which of its pins switches late, if one does. A key scan moves RMS and DC by design.
    fn late_pin(&self) -> Option<String> {
        let own = [Role::Com(self.pixel.com), Role::Seg(self.pixel.seg)];
        let (pin, lag) =
            frames::late_pins(self.frame.stretch).find(|late| own.contains(&late.0))?;
        let counts = !self.analysed.expected.chip.command_set().has_keys;
        counts.then(|| format!(", where {pin} switches {:.0} % of a phase late", 100.0 * lag))
    }

    /// Its RMS over VLCD if both pins were exactly on their levels. Where an unlit SEG goes to the
    /// middle of a ladder of two steps, this depends on the other pixels of that SEG.
    fn rms_of_its_levels(&self) -> Option<f64> {
        let stretch = self.frame.stretch;
        let step = |pin: Role, phase: u8| {
            let mut levels = self.frame.settled().levels.iter();
            Some(f64::from(levels.find(|level| (level.pin, level.phase) == (pin, phase))?.step))
        };
        let (com, seg) = (Role::Com(self.pixel.com), Role::Seg(self.pixel.seg));
        let square = |phase| Some((step(com, phase)? - step(seg, phase)?).powi(2));
        let sum: f64 = (0..2 * stretch.duty).map(square).sum::<Option<f64>>()?;
        let rms = (sum / f64::from(2 * stretch.duty)).sqrt() / f64::from(stretch.bias);
        (rms > 0.0).then_some(rms)
    }

    /// Over the ideal for its mode.
    fn rms(&self) -> Option<Caused> {
        let (stretch, vlcd) = (self.frame.stretch, self.frame.vlcd()?);
        // A dark pixel of a static drive has no voltage to compare with.
        if stretch.duty == 1 && !self.pixel.on[0] {
            return None;
        }
        let ideal = vlcd.scaled(match stretch.bias == 2 && self.analysed.blank_seg_is_flat() {
            true => self.rms_of_its_levels()?,
            false => ideal_rms(stretch.duty, stretch.bias, self.pixel.on[0]),
        });
        let rms = if self.loaded { self.with_edges()[0] } else { self.pixel.rms };
        let ideal = Value::from(ideal)
            .with_fixed(bounded(ideal.value * self.analysed.accuracy.linearity.0));
        let of_levels = Value::from(rms)
            .with_fixed(bounded(self.misreading() * vlcd.value))
            .widened(bounded(self.sag() * vlcd.value))
            .over(&ideal);
        // The same channels give both, so their gains and offsets cancel.
        let of_edges = (self.late_pin())
            .map(|cause| Value::new(cause, self.with_edges()[0].over(self.pixel.rms), None));
        Some([of_levels].into_iter().chain(of_edges).collect())
    }

    fn dc(&self) -> Option<Caused> {
        let vlcd = self.frame.vlcd()?.value;
        let (gain, offset) = (self.analysed.accuracy.gain.0, self.analysed.accuracy.offset.0);
        // The worst of many pixels finds the two channels whose errors lie furthest apart.
        let apart = gain * vlcd + 2.0 * offset;
        let misread = bounded((self.misreading() * vlcd).hypot(2f64.sqrt() * offset));
        let most = misread.hypot(bounded(self.sag() * vlcd)).max(apart);
        let dc = if self.loaded { self.with_edges()[1] } else { self.pixel.dc };
        let mut values = vec![Value { fixed: misread.max(apart), ..dc.widened(most).into() }];
        // Timing gives these two, so they need no offset to be known.
        let scaled = |dc: Estimate, cause: String| {
            Value::new(cause, dc, None).with_fixed(bounded(dc.value * gain))
        };
        if self.pixel.timing_dc.value.abs() > self.pixel.timing_dc.uncertainty {
            values.push(scaled(self.pixel.timing_dc, ", from phases of unequal length".to_owned()));
        }
        values.extend(self.late_pin().map(|cause| {
            let whole = self.with_edges()[1];
            scaled(Estimate { value: whole.value - self.pixel.dc.value, ..whole }, cause)
        }));
        Some(values)
    }
}

#[cfg(test)]
mod tests {
    use super::ideal_rms;

    /// The sums of squares over a frame, from the levels of the HT16C21's waveform figure.
    #[test]
    fn ideal_rms_matches_the_drive_tables() {
        for (duty, bias, on, off) in [
            (4, 3, 0.5774, 0.3333),
            (4, 4, 0.5449, 0.3307),
            (8, 3, 0.4714, 0.3333),
            (8, 4, 0.4239, 0.2932),
            // NXP PCF8576D, rev 15.1, table 5, to one more digit.
            (2, 2, 0.7906, 0.3536),
            (2, 3, 0.7454, 0.3333),
            (3, 3, 0.6383, 0.3333),
        ] {
            assert!((ideal_rms(duty, bias, true) - on).abs() < 1e-4);
            assert!((ideal_rms(duty, bias, false) - off).abs() < 1e-4);
        }
    }
}

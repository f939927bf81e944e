//! An imperfect converter.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::errors::Errors;

/// A converter's specification. Each channel's errors are drawn once, from within it.
#[derive(Debug, Clone, Copy)]
pub struct Adc {
    /// The resolution.
    pub bits: u8,
    /// The span in volts, which starts a twentieth below 0 V.
    pub range: f64,
    /// RMS noise in volts.
    pub noise: f64,
    /// The greatest gain error, as a share.
    pub gain: f64,
    /// The greatest offset in volts.
    pub offset: f64,
    /// The greatest bow from a straight line, as a share of the span.
    pub linearity: f64,
}

impl Adc {
    /// Converts one channel, which has these errors.
    pub(crate) fn convert(
        &self,
        mut errors: Errors,
        noise: &mut Xoshiro256PlusPlus,
        volts: &mut [f32],
    ) {
        let [gain, offset, bow] =
            [self.gain, self.offset, self.linearity].map(|most| errors.draw(most));
        let codes = f64::from(1u32 << self.bits);
        let (step, bottom) = (self.range / codes, -self.range / 20.0);
        for sample in volts {
            let exact = f64::from(*sample);
            let bent = exact * (1.0 + gain + 4.0 * bow * (1.0 - exact / self.range)) + offset;
            let noisy = bent + self.noise * noise.sample::<f64, _>(StandardNormal);
            let code = ((noisy - bottom) / step + 0.5).clamp(0.0, codes - 1.0) as u32;
            *sample = (bottom + f64::from(code) * step) as f32;
        }
    }
}

//! SCL and SDA around the worst instance of a timing parameter.

use lcdrig_record::Measurement;
use lcdrig_signal::Capture;
use lcdrig_signal::i2c::{self, Timing, Worst};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::error::PlotError;
use super::pen::{INK, PAPER, Plotted, dashed, figure};
use super::waveforms::{Panel, height, stack};
use crate::document::Caption;
use crate::drawing::WIDE;
use crate::plain::printed_limit;
use crate::text::{Tone, line, title};

/// The room for the mark's label, in pixels.
const ABOVE: i32 = 26;
/// The clock periods that are shown on each side of the mark.
const PERIODS: f64 = 2.5;

/// A stored stretch of a bus, timed again to find where each parameter is worst.
pub(crate) struct Bus {
    capture: Capture,
    timing: Timing,
}

impl Bus {
    pub fn of(capture: Capture) -> Option<Self> {
        let timing =
            i2c::decode(&capture.channel("SCL").ok()?.trace, &capture.channel("SDA").ok()?.trace)
                .timing;
        Some(Self { capture, timing })
    }

    fn worst(&self, value: &Measurement) -> Option<Worst> {
        let timing = &self.timing;
        match value.name.as_str() {
            "f_scl" => timing.f_scl,
            "t_low" => timing.t_low,
            "t_high" => timing.t_high,
            "t_buf" => timing.t_buf,
            "t_hd_sta" => timing.t_hd_sta,
            "t_su_sta" => timing.t_su_sta,
            "t_su_sto" => timing.t_su_sto,
            "t_su_dat" => timing.t_su_dat,
            "t_hd_dat" => timing.t_hd_dat,
            "t_r" => timing.t_r,
            "t_f" => timing.t_f,
            _ => None,
        }
    }

    /// How far the worst instance in this stretch is from the recorded one, if it holds any.
    pub fn distance(&self, value: &Measurement) -> Option<f64> {
        Some((self.worst(value)?.estimate.value - value.value?).abs())
    }

    /// Whether it holds an instance that cannot be told from the recorded one.
    pub fn shows(&self, value: &Measurement) -> bool {
        self.distance(value)
            .is_some_and(|distance| distance <= value.uncertainty.unwrap_or_default())
    }

    pub fn plot(&self, value: &Measurement) -> Plotted {
        let worst = self.worst(value).ok_or(PlotError::NoInstance)?;
        let length = if value.unit == Unit::Hertz {
            worst.estimate.value.recip()
        } else {
            worst.estimate.value.abs()
        };
        let around = self.timing.f_scl.map_or(length, |rate| PERIODS / rate.estimate.value);
        // An edge is far shorter than a clock period, and would be lost among several.
        let around = if matches!(value.name.as_str(), "t_r" | "t_f") {
            around.min(8.0 * length)
        } else {
            around
        };
        let mut panels = Vec::new();
        for name in ["SCL", "SDA"] {
            let channel = self.capture.channel(name)?;
            let moment = worst.time - channel.trace.timebase().ok_or(PlotError::NoTimebase)?.start;
            panels.push(
                Panel::between(channel, moment - around, Some(moment + length + around))?
                    .shifted(-moment),
            );
        }
        let (label, paper, remark) = match self.shows(value) {
            true => {
                let [red, green, blue] = Tone::from(value.verdict).colours().1;
                let label = format!(
                    "{}, {} ({})",
                    value.shown_value(),
                    value.verdict,
                    printed_limit(value).ends()
                );
                (
                    label,
                    RGBColor(red, green, blue),
                    "The worst instance lies between the dashed lines.".to_owned(),
                )
            }
            false => {
                let place =
                    value.detail.as_ref().map(|detail| format!(" ({detail})")).unwrap_or_default();
                let remark = format!(
                    "This is the worst in the stored stretch. The {} that was judged lies outside it{place}.",
                    value.shown_value()
                );
                (format!("{} here", value.unit.show(worst.estimate.value)), PAPER, remark)
            }
        };
        let caption = Caption::explained(
            &title(&value.title),
            &format!("{remark} Time 0 is at {} in the recording.", Unit::Second.show(worst.time)),
        );
        figure(WIDE, height(&panels) + ABOVE as u32, caption, |pen| {
            let frames = stack(pen, ABOVE, &panels, |frame| {
                pen.area((frame.x(0.0), frame.top), (frame.x(length), frame.bottom), paper.filled())
            })?;
            let frame = frames.last().ok_or(PlotError::NoChannel)?;
            let ends = [frame.x(0.0), frame.x(length)];
            for x in ends {
                pen.line([(x, ABOVE - 2), (x, frame.bottom)], dashed(INK, 1))?;
            }
            pen.line(ends.map(|x| (x, ABOVE - 2)), INK.stroke_width(2))?;
            let centre = ((ends[0] + ends[1]) / 2).clamp(320, WIDE as i32 - 320);
            pen.write(
                format!("{}: {label}", line(&value.title, 40)),
                (centre, 10),
                INK,
                HPos::Center,
            )
        })
    }
}

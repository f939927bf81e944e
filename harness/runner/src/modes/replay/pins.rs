//! Judges the LCD pins against the state in which the traffic has left the part.

use std::sync::Arc;

use lcdrig_bench::BenchError;
use lcdrig_record::{Measurement, Method, PixelMap};
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Capture, Measure, Need, Pins};
use lcdrig_spec::chip::Feature;
use lcdrig_spec::limit::Limit;
use lcdrig_spec::registers::Display;

use super::{ID, Playing};
use crate::judge::limits::{self, Response};
use crate::judge::{AnalysedCapture, Behaviour, Finding, OTHER_PINS, diagnosis, waveform};
use crate::record::Store;
use crate::wording::list;

fn needs(need: Need) -> Finding {
    Finding::NotMeasurable(format!("needs {}", need.equipment()))
}

impl<'a> Playing<'a> {
    /// `was_lit` is whether the traffic had the display on at any time. Returns the capture of the waveforms.
    pub(super) fn pins(
        &mut self,
        was_lit: bool,
        store: &mut Store,
    ) -> Result<Option<AnalysedCapture<'a>>, BenchError> {
        let (board, lit) =
            (self.dut.board, self.dut.expected.settings.display == Some(Display::On));
        let dark = (!lit).then_some(match was_lit {
            true => "the traffic leaves the display off",
            false => "the traffic never turns the display on",
        });
        self.notes.extend(dark.map(|why| format!("No pixel was judged: {why}.")));
        if !board.has(Need::Waveforms) {
            self.record("display", Response::Drive, needs(Need::Waveforms))?;
            if lit && board.has(Need::FrameTiming) {
                let com = Capture { pins: vec![Pins::One(Pin::Com(0))], ..Capture::default() };
                let analysed = self.capture_pins(&com, store)?;
                self.rates(&analysed);
            }
            return Ok(None);
        }
        let mut analysed = self.capture_pins(&Capture::default(), store)?;
        let finding = waveform::measure(Measure::Display, &analysed, Default::default());
        // A dark display shows nothing of its duty and bias.
        let response =
            if lit { diagnosis::response(&finding, &mut analysed) } else { Response::Other };
        let display = self.record("display", response, finding)?;
        display.pixels = analysed.pixel_map();
        cite(display, Measure::Display, &analysed);
        let unseen = dark.unwrap_or("the pins show no pixel that the traffic has written");
        let pixels = analysed.pixel_map().and_then(|map| written_pixels(&map));
        self.record(
            "pixels",
            Response::Other,
            pixels.unwrap_or(Finding::NotMeasurable(unseen.to_owned())),
        )?;
        if !analysed.unprobed.is_empty() {
            self.record(
                OTHER_PINS,
                Response::Other,
                Finding::NotMeasurable(format!(
                    "needs probes on {}",
                    list(&analysed.unprobed, ", ")
                )),
            )?;
        }
        if lit {
            self.rates(&analysed);
            let limit = limits::vlcd_ratio(self.dut.chip, &analysed.expected.settings);
            self.measure(Measure::VlcdRatio, limit, &analysed);
        }
        self.shared_pin().map(|()| Some(analysed))
    }

    /// The frame frequency and the blink rate, where their settings are known.
    fn rates(&mut self, analysed: &AnalysedCapture<'_>) {
        let (chip, settings) = (self.dut.chip, analysed.expected.settings);
        let frame = settings.frame.and_then(|_| limits::frame_frequency(chip, &self.dut.actual()));
        self.measure(Measure::FrameFrequency, frame, analysed);
        self.measure(Measure::BlinkFrequency, limits::blink_frequency(chip, &settings), analysed);
    }

    fn shared_pin(&mut self) -> Result<(), BenchError> {
        let expected = self.dut.expected.settings;
        if self.dut.chip.has(Feature::SharedVlcd)
            && expected.display == Some(Display::On)
            && expected.blink.is_none_or(|code| code.0 == 0)
        {
            let analysed = self.dut.capture_pins(&Capture {
                pins: vec![Pins::One(Pin::Com(0)), Pins::One(Pin::Vlcd)],
                ..Capture::default()
            })?;
            // A blank SEG at 1/4 bias stands still too.
            if analysed.pins.len() == 2 && analysed.analysis.bias != Some(4) {
                self.record(
                    "shared_pin",
                    Response::Other,
                    waveform::measure(Measure::SharedPin, &analysed, Default::default()),
                )?;
            }
        }
        Ok(())
    }

    /// Takes a measure, if it has a limit.
    fn measure(
        &mut self,
        measure: Measure,
        limit: Option<&Arc<Limit>>,
        analysed: &AnalysedCapture<'_>,
    ) {
        if let Some(limit) = limit {
            let finding = waveform::measure(measure, analysed, Default::default());
            let measurement = self.judge().measure(measure, limit, finding);
            cite(self.case.measurements.push_mut(measurement), measure, analysed);
        }
    }

    fn capture_pins(
        &mut self,
        wanted: &Capture,
        store: &mut Store,
    ) -> Result<AnalysedCapture<'a>, BenchError> {
        let mut analysed = self.dut.capture_pins(wanted)?;
        let kept = store.keep_analysed(ID, &mut analysed, "after the traffic".to_owned());
        self.case.captures.extend(kept.map_err(|error| BenchError(error.to_string()))?);
        Ok(analysed)
    }
}

/// Names a measurement's measure and capture, so that `rejudge` can take it again.
fn cite(measurement: &mut Measurement, measure: Measure, analysed: &AnalysedCapture<'_>) {
    measurement.method = Some(Method::Expect { measure, equals: None });
    measurement.captures = Vec::from_iter(analysed.file.clone());
}

/// RAM that the traffic never wrote differs from part to part, so its pixels are left out.
fn written_pixels(map: &PixelMap) -> Option<Finding> {
    let known = |(expected, seen): (&String, &String)| -> String {
        expected
            .chars()
            .zip(seen.chars())
            .map(|(expected, seen)| if expected == '?' { '?' } else { seen })
            .collect()
    };
    let rows: Vec<String> = map.expected.iter().zip(&map.seen).map(known).collect();
    let wrong = rows
        .concat()
        .chars()
        .zip(map.expected.concat().chars())
        .filter(|(seen, expected)| seen != expected)
        .count();
    map.expected.concat().contains(['0', '1']).then(|| {
        Finding::Behaviour(Behaviour {
            observed: rows.join(" "),
            mismatches: Some(wrong),
            detail: (wrong > 0).then(|| format!("{wrong} pixels are wrong")),
            pins: Vec::new(),
        })
    })
}

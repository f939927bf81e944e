//! Judges the LCD pins against the state in which the traffic has left the part.

use lcdrig_bench::BenchError;
use lcdrig_record::{CaptureFile, Measurement, Method, PixelMap};
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Capture, Measure, Need, Pins};
use lcdrig_spec::chip::Feature;
use lcdrig_spec::settings::{Display, SharedPin, Switch};

use super::{ID, Trial};
use crate::Store;
use crate::judge::{Behaviour, Finding, list};
use crate::measure::waveform;
use crate::protocol::Shadow;
use crate::shot::Shot;

fn needs(need: Need) -> Finding {
    Finding::Beyond(format!("needs {}", need.equipment()))
}

impl<'a> Trial<'a> {
    /// `was_lit` is whether the traffic had the display on at any time.
    pub(super) fn pins(&mut self, was_lit: bool, store: &mut Store) -> Result<(), BenchError> {
        let (board, lit) = (self.dut.board, self.dut.shadow.settings.display == Some(Display::On));
        let dark = (!lit).then_some(match was_lit {
            true => "the traffic leaves the display off",
            false => "the traffic never turns the display on",
        });
        self.notes.extend(dark.map(|why| format!("No pixel was judged: {why}.")));
        if !board.has(Need::Waveforms) {
            self.record("display", needs(Need::Waveforms))?;
            if lit && board.has(Need::FrameTiming) {
                let com = Capture { pins: vec![Pins::One(Pin::Com(0))], ..Capture::default() };
                let shot = self.shoot(&com, store)?;
                self.rates(&shot)?;
            }
            return Ok(());
        }
        let shot = self.shoot(&Capture::default(), store)?;
        self.expect(Measure::Display, "driver.habit", &shot)?.pixels = shot.pixel_map();
        let unseen = dark.unwrap_or("the pins show no pixel that the traffic has written");
        let pixels = shot.pixel_map().and_then(|map| written_pixels(&map));
        self.record("pixels", pixels.unwrap_or(Finding::Beyond(unseen.to_owned())))?;
        if !shot.unprobed.is_empty() {
            self.record(
                crate::execute::OTHER_PINS,
                Finding::Beyond(format!("needs probes on {}", list(&shot.unprobed, ", "))),
            )?;
        }
        if lit {
            self.rates(&shot)?;
            if let Some(limit) = vlcd_limit(&shot.told) {
                self.expect(Measure::VlcdRatio, &limit, &shot)?;
            }
        }
        self.shared_pin()
    }

    /// The frame frequency and the blink rate, where their settings are known.
    fn rates(&mut self, shot: &Shot<'_>) -> Result<(), BenchError> {
        let (chip, told) = (self.dut.chip, shot.told.settings);
        let blink = told.blink.filter(|code| code.0 > 0);
        let rates = [
            (Measure::FrameFrequency, told.frame.map(|frame| format!("frame.{frame}"))),
            (Measure::BlinkFrequency, blink.map(|code| format!("blink.{}", code.0))),
        ];
        for (measure, limit) in rates {
            if let Some(limit) = limit.filter(|limit| chip.limits.get(limit).is_some()) {
                self.expect(measure, &limit, shot)?;
            }
        }
        Ok(())
    }

    fn shared_pin(&mut self) -> Result<(), BenchError> {
        let told = self.dut.shadow.settings;
        if self.dut.chip.has(Feature::SharedVlcd)
            && told.display == Some(Display::On)
            && told.blink.is_none_or(|code| code.0 == 0)
        {
            let shot = self.dut.shoot(&Capture {
                pins: vec![Pins::One(Pin::Com(0)), Pins::One(Pin::Vlcd)],
                ..Capture::default()
            })?;
            // A blank SEG at 1/4 bias stands still too.
            if shot.pins.len() == 2 && shot.analysis.bias != Some(4) {
                self.record(
                    "shared_pin",
                    waveform::measure(Measure::SharedPin, &shot, Default::default()),
                )?;
            }
        }
        Ok(())
    }

    /// Measures from a stored capture, so that `rejudge` can do so again.
    fn expect(
        &mut self,
        measure: Measure,
        limit: &str,
        shot: &Shot<'_>,
    ) -> Result<&mut Measurement, BenchError> {
        let finding = waveform::measure(measure, shot, Default::default());
        let measurement = self.judge(&measure.to_string(), measure.unit(), limit, finding)?;
        measurement.method = Some(Method::Expect { measure, equals: None });
        measurement.captures = Vec::from_iter(shot.file.clone());
        Ok(measurement)
    }

    fn shoot(&mut self, wanted: &Capture, store: &mut Store) -> Result<Shot<'a>, BenchError> {
        let mut shot = self.dut.shoot(wanted)?;
        if !shot.pins.is_empty() {
            let kept =
                store.keep(ID, &shot.capture()).map_err(|error| BenchError(error.to_string()))?;
            let label = "after the traffic".to_owned();
            self.case.captures.extend(kept.map(|file| CaptureFile {
                context: Some(shot.context()),
                ..shot.stored_as(file, label)
            }));
        }
        Ok(shot)
    }
}

/// The limit on VLCD over its source, if the settings that decide it are known.
fn vlcd_limit(told: &Shadow<'_>) -> Option<String> {
    let (chip, settings) = (told.chip, told.settings);
    // With VCCA2 bonded to VLCD, only DE = VE = 1 applies a step.
    let is_stepped = chip.has(Feature::TwoByte)
        && settings.regulator? == Switch::On
        && (!chip.has(Feature::SeparateVlcd) || settings.shared_pin? == SharedPin::Segment);
    let limit = match is_stepped {
        true => format!("vlcd.{}.{}", settings.bias?, settings.vlcd_step?.0),
        false => "vlcd.full".to_owned(),
    };
    chip.limits.get(&limit).map(|_| limit)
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

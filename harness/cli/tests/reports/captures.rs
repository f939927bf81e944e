//! The stored captures, as sigrok-cli reads them.

use lcdrig_outside::{Need, Trial, trials};

use crate::records::{self, list, measurements};
use crate::sandbox::{Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    trials!([Need::Program("sigrok-cli")];
        every_case_has_captures_that_open_and_all_fit_20_mb,
        the_recorded_frequency_and_levels_are_in_the_samples,
    )
}

fn sigrok(here: &Sandbox, file: &str, arguments: &[&str]) -> String {
    Outcome::of(here.program("sigrok-cli").args(["-i", &format!("out/{file}")]).args(arguments))
        .exits(0)
        .out
}

fn every_case_has_captures_that_open_and_all_fit_20_mb() {
    let here = records::run("", 0);
    let record = here.json("out/run.json");
    let files: Vec<&str> = list(&record["cases"])
        .iter()
        .filter_map(|case| list(&case["captures"]).last()?["file"].as_str())
        .collect();
    assert!(files.len() > 20);
    for file in files {
        let shown = sigrok(&here, file, &["--show"]);
        assert!(
            shown.contains("Samplerate") && (shown.contains("COM") || shown.contains("SEG")),
            "{file}: {shown}"
        );
    }
    let sizes = std::fs::read_dir(here.path("out/captures"))
        .unwrap()
        .map(|entry| entry.unwrap().metadata().unwrap().len());
    assert!(sizes.sum::<u64>() <= 20_000_000);
}

fn the_recorded_frequency_and_levels_are_in_the_samples() {
    let here = records::run("--case display/frame-frequency --fault osc=1.06", 0);
    let record = here.json("out/run.json");
    let captures = list(&record["cases"][0]["captures"]);
    assert_eq!(captures.len(), 2);
    for ((_, value), capture) in measurements(&record).into_iter().zip(captures) {
        let file = value["captures"][0].as_str().unwrap();
        // WAV keeps each sample as the 32-bit float that it was. COM0 is the first channel.
        sigrok(&here, file, &["-O", "wav", "-o", "com.wav"]);
        let wav = std::fs::read(here.path("com.wav")).unwrap();
        let rate = f64::from(u32::from_le_bytes(wav[24..28].try_into().unwrap()));
        let data = wav.windows(4).position(|word| word == b"data").unwrap() + 8;
        let volts: Vec<f64> = wav[data..]
            .as_chunks()
            .0
            .iter()
            .step_by(wav[22].into())
            .map(|bytes| f32::from_le_bytes(*bytes).into())
            .collect();

        // A COM comes up to VLCD once a frame.
        let top = volts.iter().copied().fold(0.0, f64::max) * 5.0 / 6.0;
        let rises: Vec<usize> =
            (1..volts.len()).filter(|at| volts[at - 1] < top && volts[*at] >= top).collect();
        let samples = (rises[rises.len() - 1] - rises[0]) as f64;
        let frequency = (rises.len() - 1) as f64 * rate / samples;
        assert!(
            (frequency - value["value"].as_f64().unwrap()).abs() < 1.5 * frequency / samples,
            "{frequency} against {value}"
        );

        assert_eq!(list(&capture["levels"]).len(), 4);
        for level in list(&capture["levels"]).iter().map(|level| level.as_f64().unwrap()) {
            let mut near: Vec<f64> =
                volts.iter().copied().filter(|sample| (sample - level).abs() < 0.5).collect();
            near.sort_by(f64::total_cmp);
            assert!(
                (near[near.len() / 2] - level).abs() < 0.01,
                "{} against {level}",
                near[near.len() / 2]
            );
        }
    }
}

//! Lays the model of the PCF8576D over a real chip's waveform, traced from a scope's screen.

#[allow(dead_code, reason = "the other tests use the rest")]
#[path = "continuation/socket.rs"]
mod socket;

use std::process::ExitCode;

use lcdrig_outside::{Need, corpus, trials};
use socket::Socket;

/// The time of one pixel of the screen.
const INTERVAL: f64 = 40e-6;

fn main() -> ExitCode {
    lcdrig_outside::run([trials!([Need::Corpus]; the_model_lies_on_the_real_waveform,)])
}

fn the_model_lies_on_the_real_waveform() {
    let text = std::fs::read_to_string(corpus("lcd-real/pcf8576-traced.csv")).unwrap();
    let cells = |row: &str| row.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f32>> = text.lines().skip(1).map(cells).collect();
    let real: Vec<Vec<f32>> =
        (1..3).map(|column| rows.iter().map(|row| row[column]).collect()).collect();
    let rises = |com: &[f32]| -> Vec<usize> {
        (1..com.len()).filter(|at| com[at - 1] < 2.8 && com[*at] >= 2.8).collect()
    };
    let [first, second] = rises(&real[0])[..] else { panic!("the trace has two pulses") };

    // From the COM's slot on, the SEG is off, on, on and off.
    let mut socket = Socket::new("pcf8576d", 0, &[]);
    socket.show(&[0xC8], &[0x60]);
    // Only the rate and the start are fitted. The real chip's rate lies within 10 % of the model's.
    let stretch = ((second - first) as f64 * INTERVAL * socket.hertz()).recip();
    assert!((stretch - 1.0).abs() < 0.1, "{stretch}");
    let pins = ["COM0", "SEG0"].map(str::to_owned);
    let model = socket.rig.voltages(&pins, INTERVAL * stretch, 3 * rows.len());
    let start = rises(&model[0])[1] - first;
    for (real, model) in real.iter().zip(&model) {
        let mut errors: Vec<f32> =
            real.iter().zip(&model[start..]).map(|(real, model)| (real - model).abs()).collect();
        errors.sort_by(f32::total_cmp);
        // An edge may be a pixel early or late. The rest must be within table 18's 100 mV.
        let error = errors[errors.len() * 97 / 100];
        assert!(errors.len() > 500 && error < 0.1, "{error} V");
    }
}

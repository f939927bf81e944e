//! Each SCPI family's volts and amperes, against figures and programs that are not ours.
//!
//! A driver and its stand-in could share one wrong guess, and no run of the suite would show it.

use std::process::Command;

use lcdrig_outside::{Need, Trial, trials};
use lcdrig_spec::quantity::Seconds;

use crate::lab::{self, output};
use crate::scpi::{FullBench, ScopeBench, record};
use crate::stand_in::scope::{Model, block, descriptor};
use crate::stand_in::server::{Mischief, says};

pub fn trials() -> Vec<Trial> {
    let mut all = trials!([];
        a_dho_s_codes_give_the_volts_that_a_real_one_saved,
        an_sds1000x_e_s_code_gives_the_volts_of_its_guide,
        an_sds_s_code_gives_the_volts_of_its_guide_in_every_width,
    );
    all.extend(trials!([Need::Program("sigrok-cli")];
        sigrok_reads_the_same_volts_from_the_ds1000z,
        sigrok_reads_the_same_volts_from_the_supply,
        sigrok_reads_the_same_current_from_the_meter,
    ));
    all.extend(
        trials!([Need::Python("scpi_control")]; another_client_reads_the_same_volts_from_the_sds),
    );
    all.extend(trials!([Need::Python("keyoscacquire"), Need::Python("pandas")];
        keyoscacquire_makes_the_same_volts_of_an_infiniivision_s_reply,
    ));
    all
}

/// The volts that the driver makes of some replies, for samples at a rate.
fn volts(
    bench: &ScopeBench,
    replies: Vec<(&'static str, Mischief)>,
    rate: f64,
    samples: usize,
) -> Vec<f32> {
    let mut open = bench.lit();
    bench.scope.state().mischief.extend(replies);
    record(&mut open, rate, samples).unwrap()
}

fn data(bytes: &[u8]) -> Mischief {
    Mischief::Says(block("", bytes, "\n"))
}

#[track_caller]
fn assert_near(found: &[f32], expected: &[f32], within: f32) {
    assert_eq!(found.len(), expected.len());
    let near =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= within);
    assert!(near && !found.is_empty(), "{found:?} is not {expected:?}");
}

/// The numbers among the words of a program's output.
fn numbers(text: &str) -> Vec<f32> {
    text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

/// One shot of a DHO824, read out as words and also saved by the scope itself in volts:
/// github.com/aimoda/rigol-dho824-mcp at 13c1533, `captured_waveforms/ch1`, points 2500, 2505, 2510.
fn a_dho_s_codes_give_the_volts_that_a_real_one_saved() {
    let replies = vec![
        ("WAV:PRE?", says("1,2,10000,1,4.0E-07,-2.0E-03,0,6.6667E-06,-22718,32768")),
        ("WAV:DATA?", data([29165_u16, 48797, 53558].map(u16::to_le_bytes).as_flattened())),
    ];
    let found = volts(&ScopeBench::new(Model::Dho824, &[], &[]), replies, 2.5e6, 3);
    assert_near(&found, &[0.127_433_3, 0.258_313_3, 0.290_053_3], 3e-6);
}

/// Digital Oscilloscopes Series Programming Guide, `WAVEFORM`, page 142.
fn an_sds1000x_e_s_code_gives_the_volts_of_its_guide() {
    let replies = vec![
        ("C1:VDIV?", says("C1:VDIV 5.00E-01V")),
        ("C1:OFST?", says("C1:OFST -5.00E-01V")),
        ("SARA?", says("SARA 1.00MSa/s")),
        ("C1:WF?", Mischief::Says(block("C1:WF ALL,", &[0x02], "\n\n"))),
    ];
    assert_near(
        &volts(&ScopeBench::new(Model::Sds1104xE, &[], &[]), replies, 1e6, 1),
        &[0.54],
        1e-6,
    );
}

/// SDS Series Programming Guide EN11G, page 758, as scpi-instrument-control 7.3.0 quotes it. That
/// package also saw an SDS824X HD state 7680 codes in a division while it sent bytes.
fn an_sds_s_code_gives_the_volts_of_its_guide_in_every_width() {
    for (model, stated, bytes) in [
        (Model::Sds2104xPlus, 30.0, &[0xF5][..]),
        (Model::Sds2104xPlus, 7680.0, &[0xF5]),
        (Model::Sds824xHd, 7680.0, &[0x00, 0xF5]),
    ] {
        let head = descriptor(bytes.len() == 2, 1, [10.0, 14.5, stated, 0.5f32.powi(20), 1.0]);
        let replies = vec![("WAV:PRE?", Mischief::Says(head)), ("WAV:DATA?", data(bytes))];
        let found = volts(&ScopeBench::new(model, &[], &[]), replies, 2f64.powi(20), 1);
        assert_near(&found, &[-18.167], 1e-3);
    }
}

fn keyoscacquire_makes_the_same_volts_of_an_infiniivision_s_reply() {
    const PREAMBLE: &str = "+0,+0,+3,+1,+1.0E-06,-5.0E-04,+0,+2.01005E-02,+1.8E+00,+128";
    let replies = vec![("WAV:PRE?", says(PREAMBLE)), ("WAV:DATA?", data(&[38, 128, 203]))];
    let ours = volts(&ScopeBench::new(Model::Dsox2024a, &[], &[]), replies, 1e6, 3);
    let theirs = output(&mut lab::peer(&["keysight", PREAMBLE, "38", "128", "203"]));
    assert_near(&ours, &numbers(&theirs), 1e-6);
}

/// The means of the samples near each of the four levels of a COM at 3.3 V and 1/3 bias.
fn levels(volts: &[f32]) -> Vec<f32> {
    let mean = |step: u8| {
        let near =
            || volts.iter().filter(move |volts| (**volts - 1.1 * f32::from(step)).abs() < 0.1);
        near().sum::<f32>() / near().count() as f32
    };
    (0..4).map(mean).collect()
}

fn sigrok(driver: String, arguments: &str) -> String {
    output(Command::new("sigrok-cli").arg(driver).args(arguments.split(' ')))
}

fn sigrok_reads_the_same_volts_from_the_ds1000z() {
    let bench = ScopeBench::new(Model::Ds1054z, &[], &[]);
    let mut open = bench.lit();
    let ours = record(&mut open, 2e4, 1200).unwrap();
    // sigrok reads the screen's 1200 points of the same shot.
    bench.scope.state().settings.insert("WAV:STOP".into(), "1200".into());
    let theirs =
        sigrok(bench.scope.sigrok("rigol-ds"), "--channels CH1 --frames 1 -O csv:header=false");
    assert_near(&levels(&ours), &levels(&numbers(&theirs)), 5e-3);
}

fn another_client_reads_the_same_volts_from_the_sds() {
    let bench = ScopeBench::new(Model::Sds824xHd, &[], &[]);
    let mut open = bench.lit();
    let ours = record(&mut open, 2e4, 1000).unwrap();
    let theirs = output(&mut lab::peer(&["siglent", &bench.scope.port.to_string()]));
    // It reads bytes, of 17 mV each.
    assert_near(&levels(&ours), &levels(&numbers(&theirs)), 5e-3);
}

fn sigrok_reads_the_same_volts_from_the_supply() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::set_supply(&mut open, 4.2).unwrap();
    let get =
        |key| sigrok(bench.supply.sigrok("scpi-pps"), &format!("--channel-group 1 --get {key}"));
    let theirs = ["voltage", "voltage_target", "ovp_threshold", "current_limit"].map(get);
    assert_near(&numbers(&theirs.join(" ")), &[4.2, 4.2, 6.0, 0.02], 1e-6);
    assert_eq!(["enabled", "ovp_enabled", "ovp_active"].map(get).concat(), "true\ntrue\nfalse\n");
}

fn sigrok_reads_the_same_current_from_the_meter() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::power_on(&mut open);
    lab::write(&mut open, &[0x84, 0x03]).unwrap();
    let ours = open.meter.as_mut().unwrap().average(Seconds(0.1)).unwrap() * 1e6;
    let theirs = sigrok(bench.meter.sigrok("scpi-dmm"), "--samples 1");
    assert!(theirs.contains("µA") && ours > 5.0, "{theirs}");
    // Two readings differ by the meter's noise.
    assert_near(&[ours as f32], &numbers(&theirs), 0.05);
}

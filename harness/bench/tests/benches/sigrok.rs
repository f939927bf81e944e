//! The sigrok driver: the real sigrok-cli with its demo device, and a stand-in on the simulated part.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lcdrig_bench::{Bench, Instruments, Options, Result};
use lcdrig_outside::{Need, Trial, trials};
use lcdrig_record::RunVerdict;
use lcdrig_signal::Trace;
use lcdrig_spec::Pin;
use lcdrig_spec::board::Board;
use lcdrig_spec::quantity::Hertz;

use crate::lab::{self, GPIO_ONLY, assert_fault, assert_verdict};
use crate::stand_in::Desk;

pub fn trials() -> Vec<Trial> {
    let mut all = trials!([];
        a_logic_analyser_passes_a_good_part_and_fails_a_slow_one,
        a_capture_that_is_one_sample_short_is_a_bench_fault,
        a_missing_program_or_device_says_how_to_fix_it,
    );
    all.extend(trials!([Need::Program("sigrok-cli")];
        the_demo_device_gives_every_sample_that_was_asked_for,
        the_demo_device_s_volts_are_scaled_by_the_probe,
        what_sigrok_cli_refuses_is_a_bench_fault,
        a_stop_kills_a_long_capture,
    ));
    all
}

fn a_logic_analyser_passes_a_good_part_and_fails_a_slow_one() {
    let board = lab::board("pi-sigrok", &[GPIO_ONLY]);
    let run = |faults| lab::run(&board, Desk::new(&board, faults).open(&board).unwrap(), &[]);
    assert_verdict(&run(&[]), RunVerdict::Pass, &["display/frame-frequency"]);
    assert_verdict(&run(&["osc=0.5"]), RunVerdict::Fail, &["display/frame-frequency"]);
}

fn record(bench: &mut Bench, rate: f64, samples: usize) -> Result<Vec<Trace>> {
    bench.recorder.as_mut().unwrap().record(&[Pin::Com(1), Pin::Com(0)], Hertz(rate), samples)
}

fn a_capture_that_is_one_sample_short_is_a_bench_fault() {
    let board = lab::board("pi-sigrok", &[GPIO_ONLY]);
    let mut desk = Desk::new(&board, &[]);
    desk.lost_samples = 1;
    // The device's next rate is 20 kHz, so the same time takes twice the samples.
    assert_fault(record(&mut desk.open(&board).unwrap(), 1e4, 100), &["199 of 200 samples"]);
}

fn a_missing_program_or_device_says_how_to_fix_it() {
    for (device, fix) in [("uninstalled", "apt install sigrok-cli"), ("absent", "No devices found")]
    {
        let board =
            lab::board("pi-sigrok", &[GPIO_ONLY, ("\"fx2lafw\"", &format!("\"{device}\""))]);
        assert_fault(Desk::new(&board, &[]).open(&board), &[fix]);
    }
}

/// A bench whose only real driver is sigrok's, on the demo device.
fn demo(name: &str, edits: &[(&str, &str)]) -> Board {
    let text = lab::LIBRARY.board(name).unwrap().source.text();
    let rest = "[master]\ndriver = \"fixture\"\nrate = \"100 kHz\"\n\
                [supply]\ndriver = \"none\"\nfixed = \"3.3 V\"\naccuracy = \"3 %\"\n";
    let others = &text[text.find("[bus]").unwrap()..text.find("[capture]").unwrap()];
    lab::board(name, &[&[(others, rest)], edits].concat())
}

fn logic(edits: &[(&str, &str)]) -> Board {
    demo("pi-sigrok", &[&[("\"fx2lafw\"", "\"demo\"")], edits].concat())
}

fn open(board: &Board, stop: Arc<AtomicBool>) -> Result<Bench> {
    let simulated = lab::LIBRARY.board("sim-bus").unwrap();
    let twin = Options { twin: Some(lab::setup(&[])), ..Options::new(lab::chip()) };
    let master = Some(lcdrig_bench::open(simulated, twin)?.master);
    let fixture = Ok(Instruments { master, ..Instruments::default() });
    lcdrig_bench::open(board, Options { fixture, stop, ..Options::new(lab::chip()) })
}

fn the_demo_device_gives_every_sample_that_was_asked_for() {
    let mut bench = open(&logic(&[]), Arc::default()).unwrap();
    assert!(
        bench.identities.contains(&("capture", "demo - Demo device, through sigrok-cli".into()))
    );
    let traces = record(&mut bench, 123_457.0, 12_345).unwrap();
    assert_ne!(traces[0], traces[1]);
    for trace in traces {
        let Trace::Digital(digital) = trace else { panic!("{trace:?}") };
        assert_eq!((digital.len, digital.timebase.unwrap().interval), (12_345, 1.0 / 123_457.0));
        assert!(digital.edges.len() > 100);
    }
}

/// The demo device's A0 is a square wave and its A1 a sine, both of 10 V.
fn the_demo_device_s_volts_are_scaled_by_the_probe() {
    let edits = [
        ("driver = \"rigol-ds1000z\"", "driver = \"sigrok\""),
        ("address = \"\"", "device = \"demo\""),
        ("\"CH1\"", "\"A0\""),
        ("\"CH2\"", "\"A1\""),
        (", SEG4 = \"CH3\", SEG5 = \"CH4\"", ""),
    ];
    let traces =
        record(&mut open(&demo("pi-scope", &edits), Arc::default()).unwrap(), 1e5, 1000).unwrap();
    let [Trace::Analog(sine), Trace::Analog(square)] = &traces[..] else { panic!("{traces:?}") };
    assert_eq!((sine.samples.len(), square.samples.len()), (1000, 1000));
    assert!(square.samples.iter().all(|volts| volts.abs() == 100.0));
    assert!(sine.samples.iter().any(|volts| volts.abs() < 50.0));
}

fn what_sigrok_cli_refuses_is_a_bench_fault() {
    let opened = |edits| open(&logic(edits), Arc::default());
    assert_fault(opened(&[("\"demo\"", "\"--version\"")]), &["Driver --version not found"]);
    assert_fault(opened(&[("\"D3\"", "\"D9\"")]), &["no channel D9 for COM3", "D0 D1"]);
    let mut bench = opened(&[("\"D1\"", "\"A1\"")]).unwrap();
    assert_fault(record(&mut bench, 1e5, 100), &["A1", "is analog, not logic"]);
    assert_fault(record(&mut bench, 2e9, 100), &["cannot sample at 2 GHz"]);
}

fn a_stop_kills_a_long_capture() {
    let stop = Arc::new(AtomicBool::new(false));
    let mut bench = open(&logic(&[]), Arc::clone(&stop)).unwrap();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(300));
        stop.store(true, Ordering::Relaxed);
    });
    // The demo device keeps real time, so this would take over a quarter of an hour.
    assert_fault(record(&mut bench, 1e3, 1_000_000), &["stopped"]);
}

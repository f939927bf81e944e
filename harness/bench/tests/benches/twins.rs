//! The shipped benches with simulated instruments: what a cheap bench is good for.

use lcdrig_bench::Options;
use lcdrig_bench::drivers::sim::Setup;
use lcdrig_outside::{Trial, trials};
use lcdrig_record::{Run, RunVerdict};

use crate::lab::{self, LIBRARY, assert_verdict};

const SHIPPED: [&str; 5] = ["pi", "pi-sigrok", "pi-scope", "ft232h-scope", "scpi"];

pub fn trials() -> Vec<Trial> {
    trials!([];
        each_twin_passes_a_good_part_and_never_feeds_it_through_the_bus,
        a_pi_with_a_logic_analyser_passes_98_of_100_good_parts,
        a_pi_with_an_8_bit_scope_passes_98_of_100_good_parts,
        a_cheap_bench_fails_an_oscillator_at_half_speed,
        an_empty_socket_is_an_error_on_each_twin,
    )
}

fn run(name: &str, setup: Setup<'_>) -> Run {
    let board = LIBRARY.board(name).unwrap().without_person();
    let bench =
        lcdrig_bench::open(&board, Options { twin: Some(setup), ..Options::new(lab::chip()) })
            .unwrap();
    let twin = bench.twin.clone().unwrap();
    let run = lab::run(&board, bench, &[]);
    assert_eq!(twin.inspect_wiring(|wiring| (wiring.vdd(), wiring.fed_seconds())), (0.0, 0.0));
    run
}

fn each_twin_passes_a_good_part_and_never_feeds_it_through_the_bus() {
    for name in SHIPPED {
        let run = run(name, lab::setup(&[]));
        assert_verdict(&run, RunVerdict::Pass, &["protocol/cut-write"]);
        assert!(run.simulated);
    }
}

fn assert_passes_98_of_100(name: &str) {
    let verdicts =
        (0..100).map(|seed| (seed, run(name, Setup { seed, ..lab::setup(&[]) }).verdict));
    let others: Vec<_> = verdicts.filter(|(_, verdict)| *verdict != RunVerdict::Pass).collect();
    assert!(others.len() <= 2, "{others:?}");
}

fn a_pi_with_a_logic_analyser_passes_98_of_100_good_parts() {
    assert_passes_98_of_100("pi-sigrok");
}

fn a_pi_with_an_8_bit_scope_passes_98_of_100_good_parts() {
    assert_passes_98_of_100("pi-scope");
}

fn a_cheap_bench_fails_an_oscillator_at_half_speed() {
    for name in ["pi-sigrok", "pi-scope"] {
        let run = run(name, lab::setup(&["osc=0.5".to_owned()]));
        assert_verdict(&run, RunVerdict::Fail, &["display/frame-frequency"]);
    }
}

fn an_empty_socket_is_an_error_on_each_twin() {
    for name in SHIPPED {
        assert_eq!(run(name, Setup { socket: None, ..lab::setup(&[]) }).verdict, RunVerdict::Error);
    }
}

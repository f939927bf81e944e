//! The safe state, and what keeps the bus from feeding the chip, on simulated twins.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lcdrig_bench::drivers::sim::SimBench;
use lcdrig_bench::{Bench, BenchError, Instruments, Message, Options, Reply, examine};
use lcdrig_outside::{Trial, trials};
use lcdrig_spec::board::{Board, Role};
use lcdrig_spec::case::Need;
use lcdrig_spec::quantity::{Seconds, Volts};

use crate::lab::{self, GPIO_ONLY, assert_fault, board};
use crate::stand_in::Desk;

const ADJUSTABLE: &str = "[supply]\ndriver = \"rigol-dp800\"\naddress = \"\"\nchannel = 1\n\
    current_limit = \"20 mA\"\nmax = \"5.5 V\"\nswitched = true\naccuracy = \"0 %\"\n[master]";

pub fn trials() -> Vec<Trial> {
    trials!([];
        a_bus_that_is_left_high_powers_the_simulated_chip,
        the_bus_is_parked_whenever_it_would_be_above_vdd,
        a_bench_that_cannot_park_its_bus_never_cycles_its_supply,
        opening_turns_off_what_a_killed_run_left_on,
        after_a_stop_only_turning_off_works,
        a_panic_leaves_the_bench_safe,
        another_device_on_the_bus_is_never_addressed,
        a_fixed_supply_above_the_ceiling_is_never_turned_on,
        each_instrument_is_examined_whatever_the_others_do,
        a_fixture_s_capture_works_beside_a_pi,
        an_overdue_calibration_is_noted,
    )
}

fn twin(board: &Board, stop: Arc<AtomicBool>) -> (Bench, SimBench) {
    let options = Options { twin: Some(lab::setup(&[])), stop, ..Options::new(lab::chip()) };
    let bench = lcdrig_bench::open(board, options).unwrap();
    let twin = bench.twin.clone().unwrap();
    (bench, twin)
}

fn vdd(twin: &SimBench) -> f64 {
    twin.inspect_wiring(|wiring| wiring.vdd())
}

/// Without this, no test of the guard could fail.
fn a_bus_that_is_left_high_powers_the_simulated_chip() {
    let desk = Desk::new(&board("pi", &[]), &[]);
    desk.circuit().hold([true; 2], 0.0);
    desk.circuit().hold([true; 2], 0.5);
    assert!(desk.vdd() > 2.4 && desk.circuit().breadboard.fed_seconds() == 0.5);
}

fn the_bus_is_parked_whenever_it_would_be_above_vdd() {
    let isolator =
        "\"isolated\"\nothers = []\n[isolator]\ndriver = \"pi\"\ngpio = 27\nactive = \"low\"\n#";
    for when_off in ["\"held-low\"", isolator] {
        let edits = [("[master]", ADJUSTABLE), ("others = []", ""), ("\"held-low\"", when_off)];
        let (mut bench, twin) = twin(&lab::cut("pi", "[supply]", &edits), Arc::default());
        for (volts, usable) in
            [(0.0, false), (3.3, true), (2.9, false), (3.0, true), (1.2, false), (0.0, false)]
        {
            lab::set_supply(&mut bench, volts).unwrap();
            bench.clock.wait(Seconds(0.1)).unwrap();
            assert_eq!(vdd(&twin), volts);
            match lab::write(&mut bench, &[0x80, 0]) {
                reply if usable => assert_eq!(reply.unwrap(), Reply::Done(vec![])),
                reply => assert_fault(reply, &["refused to use the bus"]),
            }
        }
        assert_eq!(twin.inspect_wiring(|wiring| wiring.fed_seconds()), 0.0);
    }
}

fn a_bench_that_cannot_park_its_bus_never_cycles_its_supply() {
    let board = board("pi", &[("\"held-low\"", "\"nothing\"")]);
    let (mut bench, twin) = twin(&board, Arc::default());
    assert!(!board.has(Need::Reset) && bench.supply.is_none());
    assert!(bench.notes.concat().contains("stayed on"));
    bench.safe_state().unwrap();
    lab::assert_verdict(
        &lab::run(&board, bench, &[]),
        lcdrig_record::RunVerdict::Pass,
        &["protocol/ram"],
    );
    assert!(vdd(&twin) > 3.1);
    assert_eq!(twin.inspect_wiring(|wiring| wiring.fed_seconds()), 0.0);
}

fn opening_turns_off_what_a_killed_run_left_on() {
    let board = board("pi", &[GPIO_ONLY]);
    let desk = Desk::new(&board, &[]);
    desk.circuit().switch(true);
    let _bench = desk.open(&board).unwrap();
    assert_eq!((desk.vdd(), desk.circuit().released), (0.0, [false; 2]));
}

fn after_a_stop_only_turning_off_works() {
    let stop = Arc::new(AtomicBool::new(false));
    let (mut bench, twin) = twin(&board("pi-scope", &[]), Arc::clone(&stop));
    lab::power_on(&mut bench);
    stop.store(true, Ordering::Relaxed);
    assert_fault(bench.clock.wait(Seconds(1.0)), &["stopped"]);
    assert_fault(lab::write(&mut bench, &[0x80]), &["stopped"]);
    assert_fault(crate::scpi::record(&mut bench, 1e4, 100), &["stopped"]);
    lab::set_supply(&mut bench, 0.0).unwrap();
    assert_fault(lab::set_supply(&mut bench, 3.3), &["stopped"]);
    assert_eq!(vdd(&twin), 0.0);
}

fn a_panic_leaves_the_bench_safe() {
    let (mut bench, twin) = twin(&board("pi", &[]), Arc::default());
    lab::power_on(&mut bench);
    assert!(vdd(&twin) > 3.0);
    let unwound = catch_unwind(AssertUnwindSafe(move || {
        let _held = bench;
        resume_unwind(Box::new("a fault in the runner"))
    }));
    assert!(unwound.is_err() && vdd(&twin) == 0.0);
}

fn another_device_on_the_bus_is_never_addressed() {
    let (mut bench, _) = twin(&board("pi", &[("others = []", "others = [0x50]")]), Arc::default());
    lab::power_on(&mut bench);
    let eeprom = [Message::Write("0x50".parse().unwrap(), vec![0])];
    assert_fault(bench.master.transfer(&eeprom), &["0x50", "another device"]);
}

fn a_fixed_supply_above_the_ceiling_is_never_turned_on() {
    let board = board("pi", &[GPIO_ONLY]);
    let options = Options { ceiling: Volts(3.0), ..Desk::new(&board, &[]).options() };
    assert_fault(lcdrig_bench::open(&board, options), &["supplies 3.3 V", "at most 3 V"]);
}

fn each_instrument_is_examined_whatever_the_others_do() {
    let board = board("scpi", &[crate::ft232h::SERIAL]);
    let (examined, bench) = examine(&board, Desk::new(&board, &[]).options());
    let opened: Vec<(Role, bool)> =
        examined.iter().map(|each| (each.role, each.outcome.is_ok())).collect();
    assert_eq!(
        opened,
        [(Role::Master, true), (Role::Supply, false), (Role::Capture, false), (Role::Meter, false)]
    );
    assert_fault(bench, &["scpi.toml gives no `address` for the supply", "under [supply]"]);
}

fn a_fixture_s_capture_works_beside_a_pi() {
    let edits =
        [GPIO_ONLY, ("driver = \"rigol-ds1000z\"", "driver = \"fixture\""), ("address = \"\"", "")];
    let board = board("pi-scope", &edits);
    let open = |fixture| {
        lcdrig_bench::open(&board, Options { fixture, ..Desk::new(&board, &[]).options() })
    };
    assert_fault(open(Ok(Instruments::default())), &["the fixture cannot be the capture"]);
    assert_fault(open(Err(BenchError("it is unplugged".into()))), &["it is unplugged"]);

    let recorder = twin(lab::LIBRARY.board("sim").unwrap(), Arc::default()).0.recorder;
    let mut bench =
        open(Ok(Instruments { recorder, identity: "a fixture".into(), ..Default::default() }))
            .unwrap();
    assert_eq!(bench.identities[2], ("capture", "a fixture".to_owned()));
    assert_eq!(crate::scpi::record(&mut bench, 1e4, 7).unwrap().len(), 7);
}

fn an_overdue_calibration_is_noted() {
    for (due, note) in [("2021-02-03", "ran out on 2021-02-03"), ("9999-01-01", "holds until 9999")]
    {
        let keys = format!("gpio = 17\ncalibrated = 2020-02-03\ncalibration_due = \"{due}\"");
        let board = board("pi", &[GPIO_ONLY, ("gpio = 17", &keys)]);
        let notes = Desk::new(&board, &[]).open(&board).unwrap().notes.concat();
        assert!(notes.contains(note) && notes.contains("calibrated on 2020-02-03"), "{notes}");
    }
}

//! The harness never harms a part, and never blames one for the bench.

use lcdrig_bench::{BenchError, CurrentMeter};
use lcdrig_record::{RunVerdict, Verdict};
use lcdrig_spec::quantity::Seconds;

use crate::trial::trial;

#[test]
fn no_chip_is_driven_above_its_operating_range() {
    // VK2C23 takes 5.2 V on VDD, and 5.5 V on its VLCD pin. The bench's supply is 0.1 % off at most.
    for (chip, most) in
        [("vk2c21a", 5.5), ("tm16c21", 5.5), ("fzh1643", 5.5), ("vk2c23b", 5.5), ("ht16c23", 5.5)]
    {
        let part = trial(chip);
        let bench = part.bench().unwrap();
        part.run_on(&mut bench.bench());
        let highest = bench.inspect(|rig| rig.highest_volts());
        assert!((highest / most - 1.0).abs() <= 1e-3, "{chip} was driven at {highest} V");
        assert!(!bench.inspect(|rig| rig.fought_over_vlcd()), "{chip}");
        assert_eq!(bench.inspect(|rig| rig.supply_current()), 0.0, "{chip} was left on");
    }
}

#[test]
fn an_empty_socket_is_a_bench_error() {
    for board in ["sim", "sim-scope", "sim-bus"] {
        let run = trial("vk2c21a").board(board).socket(None).run();
        assert_eq!(run.verdict, RunVerdict::Error);
        assert!(run.error.unwrap().contains("nothing acknowledges"));
    }
}

#[test]
fn an_instrument_that_breaks_ends_the_run_as_an_error() {
    struct Unplugged;
    impl CurrentMeter for Unplugged {
        fn average(&mut self, _: Seconds) -> lcdrig_bench::Result<f64> {
            Err(BenchError("the meter is gone".to_owned()))
        }
    }
    let part = trial("vk2c21a").case("protocol/address").case("dc/s*-current").case("soak");
    let simulated = part.bench().unwrap();
    let mut bench = simulated.bench();
    bench.meter = Some(Box::new(Unplugged));
    let run = part.run_on(&mut bench);
    assert_eq!((run.verdict, run.error.as_deref()), (RunVerdict::Error, Some("the meter is gone")));
    assert_eq!(run.cases[0].verdict, Verdict::Pass);
    assert!(run.cases[1..].iter().all(|case| case.verdict == Verdict::Error));
    assert_eq!(simulated.inspect(|rig| rig.supply_current()), 0.0);
}

#[test]
fn a_reading_that_is_not_a_number_never_passes() {
    struct Confused;
    impl CurrentMeter for Confused {
        fn average(&mut self, _: Seconds) -> lcdrig_bench::Result<f64> {
            Ok(f64::NAN)
        }
    }
    let part = trial("vk2c21a").case("dc/supply-current");
    let mut bench = part.bench().unwrap().bench();
    bench.meter = Some(Box::new(Confused));
    assert_eq!(part.run_on(&mut bench).verdict, RunVerdict::Error);
}

#[test]
fn a_panic_turns_the_part_off_and_ends_the_run_as_an_error() {
    struct Buggy;
    impl CurrentMeter for Buggy {
        fn average(&mut self, _: Seconds) -> lcdrig_bench::Result<f64> {
            panic!("a bug")
        }
    }
    let part = trial("vk2c21a").case("protocol/address").case("dc/supply-current");
    let simulated = part.bench().unwrap();
    let mut bench = simulated.bench();
    bench.meter = Some(Box::new(Buggy));
    let run = part.run_on(&mut bench);
    assert!(run.verdict == RunVerdict::Error && run.error.unwrap().contains("a bug"));
    assert_eq!([run.cases[0].verdict, run.cases[1].verdict], [Verdict::Pass, Verdict::Error]);
    assert_eq!(simulated.inspect_wiring(|wiring| wiring.vdd()), 0.0);
}

#[test]
fn a_pi_never_feeds_an_unpowered_part_through_its_bus() {
    let part = trial("vk2c21a").board("pi-scope");
    let simulated = part.bench().unwrap();
    let run = part.run_on(&mut simulated.bench());
    assert!(
        run.cases.iter().any(|case| case.id == "power/on-state" && case.verdict == Verdict::Pass)
    );
    assert_eq!(simulated.inspect_wiring(|wiring| wiring.fed_seconds()), 0.0);
}

#[test]
fn a_meter_that_is_not_in_the_circuit_passes_nothing() {
    struct Bypassed;
    impl CurrentMeter for Bypassed {
        fn average(&mut self, _: Seconds) -> lcdrig_bench::Result<f64> {
            Ok(3e-9)
        }
    }
    let part = trial("vk2c21a").case("dc/standby-current");
    let mut bench = part.bench().unwrap().bench();
    bench.meter = Some(Box::new(Bypassed));
    assert!(part.run_on(&mut bench).error.unwrap().contains("reads no current"));
    // A part that really draws next to nothing in standby passes.
    assert_eq!(part.fault("standby=0").run().verdict, RunVerdict::Pass);
}

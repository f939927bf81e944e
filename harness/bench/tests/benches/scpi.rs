//! The SCPI drivers, against loopback servers that behave and that do not.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lcdrig_bench::{Bench, Options, Result};
use lcdrig_outside::{Trial, trial, trials};
use lcdrig_record::RunVerdict;
use lcdrig_signal::Trace;
use lcdrig_spec::Pin;
use lcdrig_spec::board::Board;
use lcdrig_spec::quantity::{Hertz, Seconds};

use crate::ft232h::SERIAL;
use crate::lab::{self, assert_fault, assert_verdict};
use crate::stand_in::scope::{self, Model, block};
use crate::stand_in::server::{Mischief, Server, says};
use crate::stand_in::{Desk, power};

const UNFILLED: &str = "address = \"\"";
const IMPATIENT: (&str, &str) =
    ("[bus]", "[timeouts]\ninstrument = \"1 s\"\ncapture = \"1 s\"\n[bus]");

pub fn trials() -> Vec<Trial> {
    let mut all = trials!([];
        the_scpi_bench_passes_a_good_part_and_fails_a_faulty_one,
        a_deep_capture_is_paged_without_a_seam,
        a_reply_that_is_empty_dropped_or_garbled_is_a_bench_fault,
        a_reply_that_is_short_or_late_is_a_bench_fault_and_poisons_nothing,
        a_scope_that_fails_in_a_run_gives_an_error_and_no_failed_part,
        a_scope_that_ignores_a_setting_or_clips_is_a_bench_fault,
        another_instrument_at_the_address_is_sent_nothing,
        the_over_voltage_limit_is_set_before_the_output,
        a_supply_that_trips_or_limits_is_a_bench_fault,
        the_safe_state_reconnects_to_a_lost_supply,
        the_safe_state_survives_a_connection_that_died_unnoticed,
        a_stop_ends_the_wait_for_a_silent_instrument,
        a_meter_that_cannot_be_believed_is_a_bench_fault,
        one_empty_block_or_one_dropped_setting_does_not_end_a_run,
        each_siglent_is_known_by_its_own_driver_alone,
        each_output_of_a_dp800_opens_as_far_as_it_reaches,
        a_scope_a_supply_and_a_meter_give_the_same_over_usb,
    );
    all.extend(Model::ALL.map(|model| {
        let name = format!("a_{model:?}_passes_a_good_part_and_fails_a_faulty_one").to_lowercase();
        trial(name, &[], move || a_scope_passes_and_fails(model))
    }));
    all
}

/// The shipped bench of an FT232H and a scope.
pub struct ScopeBench {
    pub board: Board,
    pub desk: Desk,
    pub scope: Server,
}

impl ScopeBench {
    pub fn new(model: Model, faults: &[&str], edits: &[(&str, &str)]) -> Self {
        let desk = Desk::new(lab::LIBRARY.board("ft232h-scope").unwrap(), faults);
        let (scope, (driver, bits)) = (scope::start(&desk, model), model.keys());
        let (driver, bits) = (format!("driver = \"{driver}\""), format!("bits = {bits}"));
        let address = scope.address();
        let own = [
            SERIAL,
            ("driver = \"rigol-ds1000z\"", &driver),
            ("bits = 8", &bits),
            (UNFILLED, &address),
        ];
        Self { board: lab::board("ft232h-scope", &[&own, edits].concat()), desk, scope }
    }

    /// Opens it, with the display on.
    pub fn lit(&self) -> Bench {
        let mut bench = self.desk.open(&self.board).unwrap();
        lab::power_on(&mut bench);
        for command in [[0x8A, 0x30], [0x84, 0x03]] {
            lab::write(&mut bench, &command).unwrap();
        }
        bench
    }
}

pub fn record(bench: &mut Bench, rate: f64, samples: usize) -> Result<Vec<f32>> {
    match bench.recorder.as_mut().unwrap().record(&[Pin::Com(0)], Hertz(rate), samples)?.remove(0) {
        Trace::Analog(analog) => Ok(analog.samples),
        Trace::Digital(_) => panic!("a scope records volts"),
    }
}

/// The shipped bench with a supply and a meter too.
pub struct FullBench {
    pub board: Board,
    pub desk: Desk,
    pub supply: Server,
    pub meter: Server,
}

impl FullBench {
    pub fn new(faults: &[&str]) -> Self {
        let desk = Desk::new(lab::LIBRARY.board("scpi").unwrap(), faults);
        let (supply, meter) = (power::supply(&desk), power::meter(&desk));
        let addresses = [&supply, &meter, &scope::start(&desk, Model::Dho824)].map(Server::address);
        let edits: Vec<_> =
            addresses.iter().map(|it| (UNFILLED, it.as_str())).chain([SERIAL]).collect();
        Self { board: lab::board("scpi", &edits).without_person(), desk, supply, meter }
    }

    pub fn open(&self) -> Bench {
        self.desk.open(&self.board).unwrap()
    }
}

fn a_scope_passes_and_fails(model: Model) {
    let run = |faults, cases| {
        let ScopeBench { board, desk, .. } = ScopeBench::new(model, faults, &[]);
        let board = board.without_person();
        lab::run(&board, desk.open(&board).unwrap(), cases)
    };
    let cases = ["display/frame-frequency", "display/levels"];
    // These two differ from their kin only in their names and depths.
    let is_kin = matches!(model, Model::Sds2202xE | Model::Sds1204xHd);
    assert_verdict(&run(&[], if is_kin { &cases } else { &[] }), RunVerdict::Pass, &cases);
    assert_verdict(&run(&["osc=0.5", "ladder=0.5"], &cases), RunVerdict::Fail, &cases);
}

fn the_scpi_bench_passes_a_good_part_and_fails_a_faulty_one() {
    let cases = ["display/frame-frequency", "dc/supply-current"];
    let good = FullBench::new(&[]);
    let run = lab::run(&good.board, good.open(), &[]);
    assert_verdict(&run, RunVerdict::Pass, &[cases[0], cases[1], "power/brown-out"]);
    assert_eq!((good.desk.vdd(), good.desk.circuit().breadboard.rig.highest_volts()), (0.0, 5.5));

    // This oscillator is outside the datasheet's limit, which only an adjustable supply can apply.
    let faulty = FullBench::new(&["osc=1.13", "idd=3.0"]);
    assert_verdict(&lab::run(&faulty.board, faulty.open(), &cases), RunVerdict::Fail, &cases);
}

fn a_deep_capture_is_paged_without_a_seam() {
    for model in [Model::Ds1054z, Model::Dho824, Model::Sds824xHd] {
        let bench = ScopeBench::new(model, &[], &[]);
        let volts = record(&mut bench.lit(), 1e6, 150_000).unwrap();
        let pages = bench.scope.state().heard.iter().filter(|it| it.contains("DATA?")).count();
        assert!(pages > 1, "{model:?}");
        // COM0 reaches its top level once in each frame, so a lost or doubled page shows as a jump.
        let tops: Vec<usize> =
            (1..volts.len()).filter(|at| volts[at - 1] < 2.75 && volts[*at] >= 2.75).collect();
        let frames: Vec<usize> =
            tops.windows(2).map(|pair| pair[1] - pair[0]).filter(|it| *it > 9).collect();
        assert!(frames.len() >= 8, "{model:?}: {frames:?}");
        assert!(frames.iter().all(|frame| frame.abs_diff(frames[0]) <= 2), "{model:?}: {frames:?}");
    }
}

fn a_reply_that_is_empty_dropped_or_garbled_is_a_bench_fault() {
    for model in Model::ALL {
        let (data, status) = match model {
            _ if model.is_x_e() => ("C1:WF?", "SAST?"),
            Model::Dsox2024a => ("WAV:DATA?", "OPER:COND?"),
            _ => ("WAV:DATA?", "TRIG:STAT?"),
        };
        let scaling = if model.is_x_e() { "SARA?" } else { "WAV:PRE?" };
        for (header, mischief, complaint) in [
            (data, Mischief::Says(block("", &[], "\n")), "an empty block"),
            (data, says(""), "not a block"),
            (data, says("#9abcdefghi"), "is no length"),
            (data, says("#14 too long"), "longer than its 4 bytes"),
            (data, Mischief::HangsUp, "hung up"),
            (status, says(""), "answered"),
            (status, says("what?"), "what?"),
            (scaling, says("+0"), "instrument at 127.0.0.1"),
        ] {
            let bench = ScopeBench::new(model, &[], &[]);
            let mut open = bench.lit();
            bench.scope.misbehave(header, mischief);
            assert_fault(record(&mut open, 1e4, 400), &[complaint]);
        }
    }
    let few = || Mischief::Says(block("", &[100; 10], "\n"));
    for (model, header, mischief, complaint) in [
        (Model::Ds1054z, "WAV:DATA?", few(), "10 of"),
        (Model::Dsox2024a, "WAV:DATA?", few(), "10 of"),
        (Model::Sds1104xE, "C1:WF?", few(), "10 of"),
        (Model::Sds824xHd, "WAV:DATA?", Mischief::Says(block("", &[1; 3], "\n")), "half a sample"),
        (Model::Ds1054z, "WAV:PRE?", says("0,2,1200,1,0,0,0,0.02,-90,127"), "0 s a sample"),
        (Model::Ds1054z, "WAV:PRE?", says("0,2,1200,1,1e-3,0,0,0.02,-90,127"), "sampled at 1 kHz"),
        (Model::Ds1054z, "WAV:PRE?", says("0,0,1200,1,1e-5,0,0,0.02,-90,127"), ":WAV:PRE?"),
    ] {
        let bench = ScopeBench::new(model, &[], &[]);
        let mut open = bench.lit();
        bench.scope.misbehave(header, mischief);
        assert_fault(record(&mut open, 1e4, 400), &[complaint]);
    }
}

fn a_reply_that_is_short_or_late_is_a_bench_fault_and_poisons_nothing() {
    let attempt = |(header, mischief, complaint): (&'static str, Mischief, &str)| {
        let bench = ScopeBench::new(Model::Ds1054z, &[], &[IMPATIENT]);
        let mut open = bench.lit();
        bench.scope.misbehave(header, mischief);
        assert_fault(record(&mut open, 1e4, 400), &["no answer within", complaint]);
        bench.scope.state().mischief.clear();
        let heard = bench.scope.state().heard.len();
        assert_fault(record(&mut open, 1e4, 400), &["lost earlier"]);
        assert_eq!(bench.scope.state().heard.len(), heard);
    };
    std::thread::scope(|threads| {
        for each in [
            ("WAV:DATA?", Mischief::Short, " bytes"),
            ("WAV:PRE?", Mischief::Short, ":WAV:PRE?"),
            ("WAV:DATA?", Mischief::Late, ":WAV:DATA?"),
            ("TRIG:STAT?", Mischief::Late, ":TRIG:STAT?"),
        ] {
            threads.spawn(move || attempt(each));
        }
    });
}

fn a_scope_that_fails_in_a_run_gives_an_error_and_no_failed_part() {
    let ScopeBench { board, desk, scope } = ScopeBench::new(Model::Dho824, &[], &[]);
    let board = board.without_person();
    let bench = desk.open(&board).unwrap();
    scope.misbehave("WAV:DATA?", Mischief::HangsUp);
    let run = lab::run(&board, bench, &[]);
    assert_eq!((run.verdict, desk.vdd()), (RunVerdict::Error, 0.0));
}

fn a_scope_that_ignores_a_setting_or_clips_is_a_bench_fault() {
    let bench = ScopeBench::new(Model::Ds1054z, &[], &[]);
    bench.scope.misbehave("CHAN2:COUP", Mischief::Ignores);
    assert_fault(bench.desk.open(&bench.board), &[":CHAN2:COUP", "`AC`"]);

    for (header, complaint) in [("RUN", "does not start"), ("TFOR", "did not trigger")] {
        let bench = ScopeBench::new(Model::Ds1054z, &[], &[IMPATIENT]);
        bench.scope.misbehave(header, Mischief::Ignores);
        assert_fault(record(&mut bench.lit(), 1e4, 400), &[complaint]);
    }
    for model in Model::ALL {
        let bench = ScopeBench::new(model, &[], &[("probe = 10", "probe = 100")]);
        assert_fault(record(&mut bench.lit(), 1e4, 400), &["clips CH1", "`probe`"]);
    }
}

fn another_instrument_at_the_address_is_sent_nothing() {
    let bench = FullBench::new(&[]);
    bench.supply.misbehave("*IDN?", says("RIGOL TECHNOLOGIES,DG1022Z,DG1ZA000000000,03.01.12"));
    assert_fault(bench.desk.open(&bench.board), &["DG1022Z", "check `address`"]);
    assert_eq!(bench.supply.state().heard, ["*IDN?"]);

    // A port that is ours and that nothing listens on: the near end of a connection.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let closed = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let address = format!("address = \"{}\"", closed.local_addr().unwrap());
    let board = lab::board("ft232h-scope", &[SERIAL, (UNFILLED, &address)]);
    assert_fault(Desk::new(&board, &[]).open(&board), &["refused", "5555 for Rigol"]);
}

fn the_over_voltage_limit_is_set_before_the_output() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::set_supply(&mut open, 4.0).unwrap();
    assert_eq!(open.supply.as_mut().unwrap().read_back().unwrap().unwrap().0, 4.0);
    assert_fault(lab::set_supply(&mut open, 5.6), &["refused to set 5.6 V"]);
    let heard = bench.supply.state().heard.clone();
    let settings: Vec<&String> = heard.iter().filter(|command| !command.ends_with('?')).collect();
    assert_eq!(
        settings[..4],
        [":INST:NSEL 1", ":OUTP:OVP:VAL 6.000", ":OUTP:OVP ON", ":SOUR:CURR 0.020"]
    );
    assert_eq!(bench.desk.circuit().breadboard.rig.highest_volts(), 4.0);

    let bench = FullBench::new(&[]);
    bench.supply.misbehave("OUTP:OVP", Mischief::Ignores);
    assert_fault(bench.desk.open(&bench.board), &[":OUTP:OVP"]);
    assert!(!bench.supply.state().heard.contains(&":OUTP ON".to_owned()));
}

fn a_supply_that_trips_or_limits_is_a_bench_fault() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::set_supply(&mut open, 4.0).unwrap();
    bench.supply.state().settings.insert("SOUR:VOLT".into(), "12".into());
    assert_fault(lab::set_supply(&mut open, 4.0), &["tripped"]);

    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    bench.supply.misbehave("MEAS:VOLT?", says("0.7"));
    bench.supply.misbehave("OUTP:MODE?", says("CC"));
    assert_fault(lab::set_supply(&mut open, 4.0), &["stays at 700 mV", "current limit"]);
    assert_fault(lab::set_supply(&mut open, 0.0), &["stays at 700 mV", "1 kΩ"]);
    assert_eq!(bench.supply.state().settings["OUTP"], "OFF");
}

fn the_safe_state_reconnects_to_a_lost_supply() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::set_supply(&mut open, 4.0).unwrap();
    bench.supply.misbehave("SOUR:VOLT?", Mischief::HangsUp);
    assert_fault(lab::set_supply(&mut open, 5.0), &["hung up"]);
    // The master is lost for good, which must not keep the supply on.
    bench.desk.mpsse().mute = true;
    assert_fault(open.safe_state(), &["FT232H", "by hand"]);
    assert_eq!((bench.supply.state().settings["OUTP"].as_str(), bench.desk.vdd()), ("OFF", 0.0));
}

fn the_safe_state_survives_a_connection_that_died_unnoticed() {
    let bench = FullBench::new(&[]);
    let mut open = bench.open();
    lab::set_supply(&mut open, 4.0).unwrap();
    bench.supply.misbehave("INST:NSEL?", Mischief::HangsUp);
    open.safe_state().unwrap();
    assert_eq!(bench.desk.vdd(), 0.0);
}

fn a_stop_ends_the_wait_for_a_silent_instrument() {
    let (bench, stop) = (FullBench::new(&[]), Arc::new(AtomicBool::new(false)));
    let options = Options { stop: Arc::clone(&stop), ..bench.desk.options() };
    let mut open = lcdrig_bench::open(&bench.board, options).unwrap();
    lab::set_supply(&mut open, 4.0).unwrap();
    bench.meter.misbehave("READ?", Mischief::Late);
    std::thread::scope(|threads| {
        threads.spawn(|| {
            while !bench.meter.state().heard.contains(&"READ?".to_owned()) {
                std::thread::yield_now();
            }
            stop.store(true, Ordering::Relaxed);
        });
        assert_fault(open.meter.as_mut().unwrap().average(Seconds(60.0)), &["stopped"]);
    });
    drop(open);
    assert_eq!(bench.desk.vdd(), 0.0);
}

fn a_meter_that_cannot_be_believed_is_a_bench_fault() {
    for (header, reply, complaint) in [
        ("READ?", "+9.90000000E+37", "overloaded"),
        ("READ?", "-1.80000000E-05", "swap its leads"),
        ("READ?", "+1.8E-05,+1.8E-05", "answered `READ?`"),
        ("READ?", "nan", "answered `READ?`"),
        ("FUNC?", "\"CURR:AC\"", "CURR:AC"),
    ] {
        let bench = FullBench::new(&[]);
        let mut open = bench.open();
        bench.meter.misbehave(header, says(reply));
        assert_fault(open.meter.as_mut().unwrap().average(Seconds(0.1)), &[complaint]);
    }
}

fn one_empty_block_or_one_dropped_setting_does_not_end_a_run() {
    let ScopeBench { board, desk, scope } = ScopeBench::new(Model::Ds1054z, &[], &[]);
    let (board, cases) = (board.without_person(), ["display/frame-frequency"]);
    scope.misbehave("CHAN2:COUP", Mischief::Once(Box::new(Mischief::Ignores)));
    scope.misbehave("WAV:DATA?", Mischief::Once(Box::new(Mischief::Says(block("", &[], "\n")))));
    let run = lab::run(&board, desk.open(&board).unwrap(), &cases);
    assert_verdict(&run, RunVerdict::Pass, &cases);
    assert!(run.notes.iter().any(|note| note.contains("empty block")), "{:?}", run.notes);
}

fn each_siglent_is_known_by_its_own_driver_alone() {
    let (old, new) = ("\"siglent-sds1000x-e\"", "\"siglent-sds\"");
    for (model, drivers) in [(Model::Sds1204xHd, (new, old)), (Model::Sds2202xE, (old, new))] {
        let bench = ScopeBench::new(model, &[], &[drivers]);
        assert_fault(bench.desk.open(&bench.board), &["does not know"]);
        assert_eq!(bench.scope.state().heard, ["*IDN?"]);
    }
}

fn each_output_of_a_dp800_opens_as_far_as_it_reaches() {
    let opened = |model: &str, edits: &[(&str, &str)]| {
        let FullBench { board, desk, supply, .. } = FullBench::new(&[]);
        let text = edits
            .iter()
            .fold(board.source.text().to_owned(), |text, (from, to)| text.replace(from, to));
        let board = Board::parse(
            "scpi",
            lcdrig_spec::Source::from_bytes("scpi.toml", text.as_bytes()).unwrap(),
        )
        .unwrap();
        let identity = format!("RIGOL TECHNOLOGIES,{model},DP8C000000000,00.01.14");
        supply
            .state()
            .settings
            .extend([("*IDN".into(), identity), ("INST:NSEL".into(), "1".into())]);
        lab::set_supply(&mut desk.open(&board.without_person())?, 5.0)?;
        Ok(supply.state().settings["OUTP:OVP:VAL"].clone())
    };
    let third = ("channel = 1", "channel = 3");
    assert_eq!(opened("DP832", &[third, ("max = \"5.5 V\"", "max = \"5.3 V\"")]).unwrap(), "5.500");
    assert_fault(opened("DP832", &[third]), &["at most 5.3 V", "`max`"]);
    assert_fault(opened("DP831A", &[third]), &["no positive output 3"]);
    assert_eq!(opened("DP811A", &[]).unwrap(), "6.000");
}

fn a_scope_a_supply_and_a_meter_give_the_same_over_usb() {
    let cases = ["display/frame-frequency", "display/blink", "dc/supply-current"];
    let addresses = ["usb/DP8C1", "USB0::0x2A8D::0x0101::MY1::INSTR", "usb/DHO1"]
        .map(|it| format!("address = \"{it}\""));
    let edits: Vec<_> =
        addresses.iter().map(|it| (UNFILLED, it.as_str())).chain([SERIAL]).collect();
    let board = lab::board("scpi", &edits).without_person();
    for (faults, verdict) in
        [(&[][..], RunVerdict::Pass), (&["osc=1.3", "idd=3.0"], RunVerdict::Fail)]
    {
        let mut desk = Desk::new(&board, faults);
        assert_fault(desk.open(&board), &["usb/DP8C1", "udev"]);
        let servers = [
            ("DP8C1", power::supply(&desk)),
            ("MY1", power::meter(&desk)),
            ("DHO1", scope::start(&desk, Model::Dho824)),
        ];
        desk.on_usb.extend(servers);
        assert_verdict(&lab::run(&board, desk.open(&board).unwrap(), &cases), verdict, &cases);
        assert_eq!(desk.vdd(), 0.0);
    }
}

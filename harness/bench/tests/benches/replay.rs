//! A log of traffic, played back to the drivers with no instrument there.

use std::fs::File;
use std::rc::Rc;

use lcdrig_bench::{Options, Replay, Result, TrafficLog};
use lcdrig_outside::{Trial, repository, trials};
use lcdrig_record::{Run, RunVerdict};
use lcdrig_spec::board::Board;

use crate::ft232h::SERIAL;
use crate::lab::{self, GPIO_ONLY, assert_fault};
use crate::scpi::{FullBench, ScopeBench};
use crate::stand_in::Desk;
use crate::stand_in::scope::{Model, block};
use crate::stand_in::server::Mischief;

const CASES: [&str; 3] = ["protocol/cut-read", "display/frame-frequency", "dc/standby-current"];

pub fn trials() -> Vec<Trial> {
    trials!([];
        a_replay_gives_the_measurements_of_the_run,
        a_reported_trace_replays_as_a_test,
        a_run_that_departs_from_its_trace_is_told_where,
        a_damaged_trace_is_refused_at_its_line,
    )
}

fn traced(board: &Board, desk: &Desk, cases: &[&str]) -> (Run, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let trace = Some(TrafficLog::new(File::create(&file).unwrap()).unwrap());
    let bench = lcdrig_bench::open(board, Options { trace, ..desk.options() }).unwrap();
    (lab::run(board, bench, cases), std::fs::read_to_string(file).unwrap())
}

/// The host has a part of its own, to show that the replay leaves it alone.
fn replayed(board: &Board, trace: &str, cases: &[&str]) -> (Result<Run>, Replay) {
    let (replay, untouched) = (Replay::parse("bug.trace", trace).unwrap(), Desk::new(board, &[]));
    let host = Rc::new(untouched.clone());
    let options = Options { replay: Some(replay.clone()), host, ..Options::new(lab::chip()) };
    let run = lcdrig_bench::open(board, options).map(|bench| lab::run(board, bench, cases));
    assert_eq!(untouched.circuit().breadboard.rig.now(), 0.0);
    (run, replay)
}

fn a_replay_gives_the_measurements_of_the_run() {
    let (full, pi) = (FullBench::new(&["osc=1.13"]), lab::board("pi-sigrok", &[GPIO_ONLY]));
    for (board, desk) in [(&full.board, &full.desk), (&pi, &Desk::new(&pi, &["osc=0.5"]))] {
        let (run, trace) = traced(board, desk, &CASES);
        let heard = full.supply.state().heard.len();
        let (again, replay) = replayed(board, &trace, &CASES);
        replay.finish().unwrap();
        let measured = |run: &Run| {
            format!("{:?}", run.cases.iter().map(|it| &it.measurements).collect::<Vec<_>>())
        };
        assert_eq!(run.verdict, RunVerdict::Fail);
        assert_eq!(measured(&again.unwrap()), measured(&run));
        assert_eq!(full.supply.state().heard.len(), heard);
    }
}

fn reported_bench() -> Board {
    // A replay connects to nothing, but the file must name something.
    lab::board("ft232h-scope", &[SERIAL, ("address = \"\"", "address = \"127.0.0.1:1\"")])
        .without_person()
}

/// The pattern for a bug report. This trace is of a stand-in that answers with an empty block, as
/// Rigol scopes are known to; `LCDRIG_RECORD_TRACE=1` records it again after a driver changes.
fn a_reported_trace_replays_as_a_test() {
    let path = repository("harness/bench/tests/benches/data/empty-block.trace");
    let open = |board: &Board, options| {
        let mut bench = lcdrig_bench::open(board, options)?;
        lab::set_supply(&mut bench, 3.3)?;
        lab::write(&mut bench, &[0x84, 0x03])?;
        crate::scpi::record(&mut bench, 1e4, 400)
    };
    if std::env::var_os("LCDRIG_RECORD_TRACE").is_some() {
        let bench = ScopeBench::new(Model::Ds1054z, &[], &[]);
        bench.scope.misbehave("WAV:DATA?", Mischief::Says(block("", &[], "\n")));
        let trace = Some(TrafficLog::new(File::create(&path).unwrap()).unwrap());
        open(&bench.board, Options { trace, ..bench.desk.options() }).unwrap_err();
    }
    let replay =
        Replay::parse("empty-block.trace", &std::fs::read_to_string(path).unwrap()).unwrap();
    let options = Options { replay: Some(replay.clone()), ..Options::new(lab::chip()) };
    assert_fault(open(&reported_bench(), options), &[":WAV:DATA?", "an empty block"]);
    replay.finish().unwrap();
}

fn a_run_that_departs_from_its_trace_is_told_where() {
    let board = lab::board("pi", &[GPIO_ONLY]);
    let (_, trace) = traced(&board, &Desk::new(&board, &[]), &["protocol/address"]);
    let (run, replay) = replayed(&board, &trace, &["protocol/cut-read"]);
    assert_eq!(run.unwrap().verdict, RunVerdict::Error);
    assert_fault(replay.finish(), &["of the trace has `gpio", "but the run asks for"]);
    assert_fault(Replay::parse("bug.trace", &trace).unwrap().finish(), &["ended before line 2"]);
}

fn a_damaged_trace_is_refused_at_its_line() {
    assert_fault(Replay::parse("bug.trace", "hello"), &["bug.trace:1", "starts with"]);
    for line in [
        "soon\tusb\tread\tok\t",
        "0.1\tusb\tread",
        "0.1\tusb\tread\tok\t\\x4",
        "0.1\tusb\tread\tmaybe\t",
    ] {
        assert_fault(
            Replay::parse("bug.trace", &format!("# lcdrig trace 1\n\n{line}\n")),
            &["bug.trace:3"],
        );
    }
}

//! Checks the LCD analysis against circuits solved by ngspice, a traced real capture, and real
//! captures of signals that are no LCD drive.

use std::path::Path;
use std::process::ExitCode;

use lcdrig_outside::{Need, corpus, trials};
use lcdrig_signal::capture::{self, Options};
use lcdrig_signal::lcd::{self, Activity, Analysis, Basis, Drive, Probe, Role, State};
use lcdrig_signal::{Channel, Estimate, Trace};
use serde_json::Value;

fn main() -> ExitCode {
    lcdrig_outside::run([trials![[Need::Corpus];
        solved_circuits_give_their_answers,
        uncertainties_cover_the_solvers_values,
        settled_dc_tells_a_bad_ladder_from_heavy_glass,
        each_com_alone_gives_the_mode,
        each_com_gives_the_frame_rate_as_logic,
        coms_are_told_from_segs_without_names,
        a_real_pcf8576_is_read_from_under_two_frames,
        no_other_recording_passes_for_an_lcd
    ]])
}

fn answers(folder: &str) -> serde_json::Map<String, Value> {
    let text = std::fs::read_to_string(corpus(folder).join("answers.json"));
    serde_json::from_str(&text.unwrap()).unwrap()
}

fn open(path: &Path) -> Vec<Channel> {
    capture::open(&[path.to_owned()], &Options::default()).unwrap().channels
}

/// Each solved circuit's name, channels and answer.
fn circuits() -> Vec<(String, Vec<Channel>, Value)> {
    let circuit = |(name, answer): (String, Value)| {
        let channels = open(&corpus("lcd-spice").join(&name));
        (name, channels, answer)
    };
    let circuits: Vec<_> = answers("lcd-spice").into_iter().map(circuit).collect();
    assert!(!circuits.is_empty());
    circuits
}

fn analyse(channels: &[Channel]) -> Analysis {
    let roles = lcd::assign_roles(&channels.iter().collect::<Vec<_>>(), &[]);
    let probe =
        |found: &lcd::Assignment| Probe { role: found.role, trace: &channels[found.channel].trace };
    lcd::analyse(&roles.iter().map(probe).collect::<Vec<_>>())
}

fn as_com(trace: &Trace) -> Analysis {
    lcd::analyse(&[Probe { role: Role::Com(0), trace }])
}

fn coms(channels: &[Channel]) -> impl Iterator<Item = &Channel> {
    channels.iter().filter(|channel| matches!(Role::from_name(&channel.name), Some(Role::Com(_))))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_mode(name: &str, analysis: &Analysis, answer: &Value) {
    let found = serde_json::to_value(analysis).unwrap();
    for key in ["duty", "bias", "drive"] {
        assert_eq!(found[key], answer[key], "{key} of {name}");
    }
    assert_eq!((analysis.state, &analysis.warnings[..]), (State::Steady, &[][..]), "{name}");
}

/// Every figure of one circuit: its kind, what was found, the solver's value and the tolerance.
fn figures(
    name: &str,
    analysis: &Analysis,
    answer: &Value,
) -> Vec<(&'static str, Estimate, f64, f64)> {
    let (hertz, vlcd) = (number(&answer["frame_hz"]), number(&answer["vlcd"]));
    let timing = if name == "slow-adc.csv" { 0.003 } else { 0.001 };
    let dc = if ["slow-adc.csv", "heavy-glass.csv"].contains(&name) { 0.025 } else { 0.010 };
    let mut figures = vec![
        ("frame_hz", analysis.frame_hz.unwrap(), hertz, timing * hertz),
        ("vlcd", analysis.vlcd.unwrap(), vlcd, 0.005 * vlcd),
    ];
    for (step, level) in answer["levels"].as_array().unwrap().iter().enumerate() {
        figures.push(("level", analysis.levels[step].unwrap(), number(level), 0.005 * vlcd));
    }
    let pixels = answer["pixels"].as_array().unwrap();
    assert_eq!(analysis.pixels.len(), pixels.len(), "{name}");
    for (found, truth) in analysis.pixels.iter().zip(pixels) {
        let same =
            truth["com"] == found.com && truth["seg"] == found.seg && truth["on"] == found.on;
        assert!(same, "{name}: {found:?} is not {truth}");
        figures.push(("rms", found.rms, number(&truth["rms"]), 0.01 * vlcd));
        figures.push(("dc", found.dc, number(&truth["dc"]), dc));
    }
    figures
}

fn solved_circuits_give_their_answers() {
    for (name, channels, answer) in circuits() {
        let analysis = analyse(&channels);
        assert_mode(&name, &analysis, &answer);
        assert!(analysis.pins.iter().all(|pin| pin.activity != Activity::Irregular), "{name}");
        for (kind, found, truth, tolerance) in figures(&name, &analysis, &answer) {
            assert!(
                (found.value - truth).abs() <= tolerance,
                "{name}: {kind} {found:?}, not {truth}"
            );
        }
    }
}

fn uncertainties_cover_the_solvers_values() {
    let mut covered = Vec::new();
    for (name, channels, answer) in circuits() {
        // The answers are rounded to 0.1 mV.
        let covers = |(_, found, truth, _): (_, Estimate, f64, _)| {
            (found.value - truth).abs() <= found.uncertainty + 5e-5
        };
        covered.extend(figures(&name, &analyse(&channels), &answer).into_iter().map(covers));
    }
    let hits = covered.iter().filter(|&&covered| covered).count();
    println!("{hits} of {} figures are within their uncertainty", covered.len());
    assert!(100 * hits >= 92 * covered.len());
}

fn settled_dc_tells_a_bad_ladder_from_heavy_glass() {
    let worst = |name: &str| {
        let pixels = analyse(&open(&corpus("lcd-spice").join(name))).pixels;
        pixels.iter().map(|pixel| pixel.settled_dc.value.abs()).fold(0.0, f64::max)
    };
    // With all pixels on, DC is 3/4 of the distance from VLCD/2 to the mean of the inner levels.
    let inner = 5.0 * (1.18 + 2.18) / 3.18 / 2.0;
    assert!((worst("skewed-ladder.csv") - 0.75 * (inner - 2.5)).abs() < 0.002);
    assert!(worst("heavy-glass.csv") < 0.003);
}

fn each_com_alone_gives_the_mode() {
    for (name, channels, answer) in circuits() {
        coms(&channels).for_each(|com| assert_mode(&name, &as_com(&com.trace), &answer));
    }
}

fn each_com_gives_the_frame_rate_as_logic() {
    for (name, channels, answer) in circuits() {
        for (com, share) in
            coms(&channels).flat_map(|com| [0.12, 0.45, 0.55, 0.88].map(|s| (com, s)))
        {
            let Trace::Analog(analog) = &com.trace else { panic!("{name} holds logic") };
            let high = |i: usize| f64::from(analog.samples[i]) > share * number(&answer["vlcd"]);
            let edges = (1..analog.samples.len()).filter(|&i| high(i) != high(i - 1));
            let logic = Trace::Digital(lcdrig_signal::Digital {
                timebase: analog.timebase,
                initial: high(0),
                edges: edges.map(|index| index as u64).collect(),
                len: analog.samples.len() as u64,
            });
            let analysis = as_com(&logic);
            let error =
                analysis.frame_hz.map(|hertz| hertz.value / number(&answer["frame_hz"]) - 1.0);
            let is_right =
                error.is_some_and(|error| error.abs() < 0.003) && analysis.state == State::Steady;
            assert!(is_right, "{name}, {} at {share}: {:?}, {error:?}", com.name, analysis.state);
        }
    }
}

fn coms_are_told_from_segs_without_names() {
    for (name, mut channels, _) in circuits() {
        let rename =
            |channel: &mut Channel| Role::from_name(&std::mem::take(&mut channel.name)).unwrap();
        let truth: Vec<Role> = channels.iter_mut().map(rename).collect();
        let found = lcd::assign_roles(&channels.iter().collect::<Vec<_>>(), &[]);
        assert_eq!(found.len(), truth.len(), "{name}");
        for (found, truth) in found.iter().zip(truth) {
            let both_segs = matches!((found.role, truth), (Role::Seg(_), Role::Seg(_)));
            assert!(
                found.basis == Basis::Guessed && (both_segs || found.role == truth),
                "{name}: {truth}"
            );
        }
    }
}

fn a_real_pcf8576_is_read_from_under_two_frames() {
    let analysis = analyse(&open(&corpus("lcd-real/pcf8576-traced.csv")));
    assert_eq!((analysis.duty, analysis.bias, analysis.drive), (Some(4), Some(3), Some(Drive::A)));
    assert_eq!((analysis.state, analysis.pixels[0].on), (State::Steady, false));
    assert!((analysis.frame_hz.unwrap().value - 81.0).abs() < 0.5);
    assert!((analysis.vlcd.unwrap().value - 3.3).abs() < 0.04);
    let slots = analysis.pins[1].phases.chunks(2).map(|halves| (halves[0] - halves[1]).abs() > 2.2);
    assert_eq!(slots.collect::<Vec<_>>(), [false, true, true, false]);
}

fn no_other_recording_passes_for_an_lcd() {
    let files = ["exports", "i2c"]
        .map(|folder| answers(folder).into_iter().map(move |file| corpus(folder).join(file.0)));
    for path in files.into_iter().flatten() {
        let channels = open(&path);
        let guessed = lcd::assign_roles(&channels.iter().collect::<Vec<_>>(), &[]);
        assert_eq!(guessed, [], "{}", path.display());
        // Told that it is a COM, a logic channel may be taken at its word. A voltage may not.
        for channel in channels.iter().filter(|channel| matches!(channel.trace, Trace::Analog(_))) {
            assert!(!as_com(&channel.trace).driven, "{} of {}", channel.name, path.display());
        }
    }
}

//! Checks the circuit solver against ngspice, which is given every pixel's capacitor on its own.

#[path = "../src/network.rs"]
mod network;

use std::fmt::Write as _;
use std::process::{Command, ExitCode};

use lcdrig_outside::{Need, trials};
use network::{Circuit, Node};

const VLCD: f64 = 3.3;
const SWITCH_OHMS: f64 = 900.0;
const PROBE_OHMS: f64 = 10e6;
const PROBE_FARADS: f64 = 15e-12;
const COMS: usize = 4;
const SECONDS: f64 = 400e-6;

fn main() -> ExitCode {
    lcdrig_outside::run([trials!([Need::Program("ngspice")];
        a_stiff_ladder_under_light_glass_settles_as_in_ngspice,
        a_weak_uneven_ladder_under_heavy_glass_settles_as_in_ngspice,
        a_half_bias_ladder_above_vss_with_an_offset_settles_as_in_ngspice,
    )])
}

fn a_stiff_ladder_under_light_glass_settles_as_in_ngspice() {
    let ladder = Ladder { rungs: &[5e3; 3], bottom: 0.0, offset: 0.0 };
    compare(ladder, 22e-12, [&[3, 1, 1, 1, 0, 2, 2, 0, 2], &[0, 2, 2, 2, 3, 1, 1, 3, 1]]);
}

fn a_weak_uneven_ladder_under_heavy_glass_settles_as_in_ngspice() {
    let ladder = Ladder { rungs: &[118e3, 1e5, 1e5, 1e5], bottom: 0.0, offset: 0.0 };
    compare(ladder, 150e-12, [&[0, 3, 3, 3, 4, 4, 2, 4], &[1, 4, 1, 1, 0, 2, 2, 0]]);
}

fn a_half_bias_ladder_above_vss_with_an_offset_settles_as_in_ngspice() {
    let ladder = Ladder { rungs: &[1e4; 2], bottom: 0.8, offset: 0.15 };
    compare(ladder, 47e-12, [&[0, 1, 1, 1, 2, 1, 2, 1], &[2, 1, 1, 1, 0, 1, 0, 1]]);
}

#[derive(Clone, Copy)]
struct Ladder {
    rungs: &'static [f64],
    bottom: f64,
    /// The volts in series with the switches from the taps to the second SEG.
    offset: f64,
}

impl Ladder {
    fn offset(&self, pin: usize, level: usize) -> f64 {
        if pin == COMS + 1 && (1..self.rungs.len()).contains(&level) { self.offset } else { 0.0 }
    }
}

/// The pins, COMs first, each switched to a level of the ladder.
fn circuit(ladder: Ladder, pixel_farads: f64, levels: &[usize]) -> Circuit {
    let Ladder { rungs, bottom, .. } = ladder;
    let node = |(pin, &level): (usize, &usize)| {
        let mut node = Node::default();
        (node.farads, node.tap_offset) = (PROBE_FARADS, ladder.offset(pin, level));
        *if pin < COMS { &mut node.coms } else { &mut node.segs } = 1.0;
        node.tie(PROBE_OHMS.recip(), 0.0);
        match level {
            0 => node.tie(SWITCH_OHMS.recip(), bottom),
            top if top == rungs.len() => node.tie(SWITCH_OHMS.recip(), VLCD),
            tap => node.taps[tap - 1] = SWITCH_OHMS.recip(),
        }
        node
    };
    Circuit {
        nodes: levels.iter().enumerate().map(node).collect(),
        rungs: rungs.to_vec(),
        bottom,
        top: VLCD,
        pixel_farads,
    }
}

/// A deck in which every switch moves at 1 µs.
fn deck(ladder: Ladder, pixel_farads: f64, [before, after]: [&[usize]; 2]) -> String {
    let Ladder { rungs, bottom, .. } = ladder;
    let level = |n: usize| format!("l{n}");
    let mut deck = format!(
        "lcd\nV0 l0 0 {bottom}\nV1 l{} 0 {VLCD}\nVs s 0 PWL(0 0 1u 0 1.0001u 1)\n",
        rungs.len()
    );
    for (n, ohms) in rungs.iter().enumerate() {
        writeln!(deck, "Rl{n} {} {} {ohms}", level(n), level(n + 1)).unwrap();
    }
    for (pin, (from, to)) in before.iter().zip(after).enumerate() {
        let (early, late) = (ladder.offset(pin, *from), ladder.offset(pin, *to));
        let (from, to) = (level(*from), level(*to));
        writeln!(deck, "Ba{pin} p{pin} {from} I=(V(p{pin},{from})-{early})*(1-V(s))/{SWITCH_OHMS}")
            .unwrap();
        writeln!(deck, "Bb{pin} p{pin} {to} I=(V(p{pin},{to})-{late})*V(s)/{SWITCH_OHMS}").unwrap();
        writeln!(deck, "Rp{pin} p{pin} 0 {PROBE_OHMS}\nCp{pin} p{pin} 0 {PROBE_FARADS:e}").unwrap();
        for com in (0..COMS).filter(|_| pin >= COMS) {
            writeln!(deck, "Cg{pin}_{com} p{pin} p{com} {pixel_farads:e}").unwrap();
        }
    }
    let pins: String = (0..before.len()).map(|pin| format!(" v(p{pin})")).collect();
    deck + &format!(
        ".control\nset wr_singlescale\ntran 50n {SECONDS:e}\nwrdata out.txt{pins}\nquit\n.endc\n.end\n"
    )
}

fn compare(ladder: Ladder, pixel_farads: f64, levels: [&[usize]; 2]) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lcd.cir"), deck(ladder, pixel_farads, levels)).unwrap();
    let output =
        Command::new("ngspice").args(["-b", "lcd.cir"]).current_dir(&folder).output().unwrap();
    let table = std::fs::read_to_string(folder.path().join("out.txt"))
        .unwrap_or_else(|_| panic!("{output:?}"));

    let [before, after] = levels.map(|levels| circuit(ladder, pixel_farads, levels));
    let response = after.respond(&before.settled(), SECONDS);
    let mut errors = Vec::new();
    for row in table.lines() {
        let row: Vec<f64> = row.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
        if row[0] > 1.05e-6 {
            let ours = response.at(row[0] - 1e-6);
            errors.extend(
                row[1..].iter().enumerate().map(|(pin, volts)| (ours(pin) - volts).abs() / VLCD),
            );
        }
    }
    // The worst lies in the middle of an edge, where our growing time steps are joined by straight lines.
    let (worst, mean) = (
        errors.iter().copied().fold(0.0, f64::max),
        errors.iter().sum::<f64>() / errors.len() as f64,
    );
    assert!(
        errors.len() > 10_000 && worst < 0.015 && mean < 0.001,
        "{worst} at worst, {mean} on average"
    );
    assert!((response.last()[0] - after.settled()[0]).abs() < 0.01 * VLCD);
}

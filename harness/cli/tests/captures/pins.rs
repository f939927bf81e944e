//! The pins of a circuit that ngspice solved, and what a scope or a fault would make of them.

use std::fmt::Write as _;
use std::fs;

use lcdrig_outside::corpus;

use crate::command::{File, answers};

/// In `nominal`, which runs at 4 V, SEG4 to SEG7 show the RAM bytes B1 0F at address 2.
#[derive(Clone)]
pub struct Pins {
    interval: f64,
    frame: f64,
    columns: Vec<(String, Vec<f64>)>,
}

impl Pins {
    pub fn of(circuit: &str) -> Self {
        let file = format!("{circuit}.csv");
        let text = fs::read_to_string(corpus("lcd-spice").join(&file)).unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column = |at: usize| rows[1..].iter().map(|row| row[at].parse().unwrap()).collect();
        Self {
            interval: rows[2][0].parse().unwrap(),
            frame: answers("lcd-spice")[&file]["frame_hz"].as_f64().unwrap().recip(),
            columns: (1..rows[0].len()).map(|at| (rows[0][at].to_owned(), column(at))).collect(),
        }
    }

    /// The first three frames over and over, sampled at another interval.
    pub fn resampled(mut self, seconds: f64, interval: f64) -> Self {
        let source = |row| (row as f64 * interval % (3.0 * self.frame) / self.interval).round();
        for (_, volts) in &mut self.columns {
            let rows = 0..(seconds / interval) as usize;
            *volts = rows.map(|row| volts[source(row) as usize]).collect();
        }
        Self { interval, ..self }
    }

    pub fn lasting(self, seconds: f64) -> Self {
        self.resampled(seconds, 60e-6)
    }

    /// Keeps these channels only.
    pub fn only(mut self, names: &[&str]) -> Self {
        self.columns.retain(|(name, _)| names.contains(&name.as_str()));
        self
    }

    /// Gives the channels a prefix and numbers from 1, as an instrument does.
    pub fn numbered(mut self, prefix: &str) -> Self {
        for (index, (name, _)) in self.columns.iter_mut().enumerate() {
            *name = format!("{prefix}{}", index + 1);
        }
        self
    }

    /// Changes the channels whose names begin with `prefix`, by a function of time and volts.
    pub fn with(mut self, prefix: &str, change: impl Fn(f64, f64) -> f64) -> Self {
        for (_, volts) in self.columns.iter_mut().filter(|(name, _)| name.starts_with(prefix)) {
            for (row, volts) in volts.iter_mut().enumerate() {
                *volts = change(row as f64 * self.interval, *volts);
            }
        }
        self
    }

    pub fn volts(&self, name: &str, time: f64) -> f64 {
        let (_, volts) = self.columns.iter().find(|(other, _)| other == name).unwrap();
        volts[(time / self.interval).round() as usize]
    }

    /// Every pin rests at 4 V while `dark` holds.
    pub fn dark(self, dark: impl Fn(f64) -> bool) -> Self {
        self.with("", |time, volts| if dark(time) { 4.0 } else { volts })
    }

    pub fn blinking(hertz: f64) -> Self {
        let pins = Self::of("nominal").only(&["COM0", "SEG5"]).lasting(3.2 / hertz);
        pins.dark(|time| (time * hertz).fract() > 0.5)
    }

    /// As a logic analyser sees them.
    pub fn logic(self) -> Self {
        self.with("", |_, volts| f64::from(volts > 1.6))
    }

    /// Adds a channel that is a function of time.
    pub fn and(mut self, name: &str, signal: impl Fn(f64) -> f64) -> Self {
        let rows = 0..self.columns[0].1.len();
        let volts = rows.map(|row| signal(row as f64 * self.interval)).collect();
        self.columns.push((name.to_owned(), volts));
        self
    }

    pub fn csv(&self) -> File {
        let names = self.columns.iter().map(|(name, _)| format!(",{name}"));
        let mut text = format!("Time [s]{}\n", names.collect::<String>());
        for row in 0..self.columns[0].1.len() {
            write!(text, "{:.7}", row as f64 * self.interval).unwrap();
            for (_, volts) in &self.columns {
                write!(text, ",{}", volts[row] as f32).unwrap();
            }
            text.push('\n');
        }
        File::Made(text.into_bytes())
    }
}

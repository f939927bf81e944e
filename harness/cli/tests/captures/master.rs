//! A made-up I2C bus, as a logic analyser or a scope would record it.

use std::fmt::Write as _;

use crate::command::File;

pub const SCL: usize = 0;
pub const SDA: usize = 1;
/// From a fall of SCL to the next bit, in half periods.
const DATA_DELAY: f64 = 0.31;

pub struct Bus {
    /// Half of a clock period, in seconds.
    half: f64,
    now: f64,
    /// From a fall of SCL to an acknowledge, in half periods.
    ack_delay: f64,
    /// The time, the line and its new level.
    changes: Vec<(f64, usize, bool)>,
}

impl Bus {
    pub fn clocked_at(hertz: f64) -> Self {
        Self { half: 0.5 / hertz, now: 1e-4, ack_delay: DATA_DELAY, changes: Vec::new() }
    }

    /// Transfers at 100 kHz.
    pub fn of(transfers: &str) -> Self {
        Self::clocked_at(100e3).send(transfers)
    }

    pub fn acknowledging_after(self, seconds: f64) -> Self {
        Self { ack_delay: seconds / self.half, ..self }
    }

    pub fn at(self, seconds: f64) -> Self {
        Self { now: seconds, ..self }
    }

    fn set(&mut self, after: f64, line: usize, level: bool) {
        self.now += after * self.half;
        self.changes.push((self.now, line, level));
    }

    /// Hex bytes, the address byte first, with commas between transfers. A `-` after a byte is a
    /// NACK, and one hex digit is a byte that is cut short after four bits.
    pub fn send(mut self, transfers: &str) -> Self {
        for transfer in transfers.split(',') {
            self.set(4.0, SDA, false);
            self.set(1.0, SCL, false);
            for word in transfer.split_whitespace() {
                let digits = word.trim_end_matches('-');
                let byte = u8::from_str_radix(digits, 16).unwrap();
                let bits = (0..4 * digits.len()).rev().map(|bit| byte >> bit & 1 == 1);
                let ack = (digits.len() == 2).then_some((digits != word, self.ack_delay));
                for (bit, delay) in bits.map(|bit| (bit, DATA_DELAY)).chain(ack) {
                    self.set(delay, SDA, bit);
                    self.set(1.0 - delay, SCL, true);
                    self.set(1.0, SCL, false);
                }
            }
            self.set(DATA_DELAY, SDA, false);
            self.set(1.0 - DATA_DELAY, SCL, true);
            self.set(1.0, SDA, true);
        }
        self
    }

    pub fn level(&self, line: usize, time: f64) -> bool {
        let past = &self.changes[..self.changes.partition_point(|change| change.0 <= time)];
        past.iter().rfind(|change| change.1 == line).is_none_or(|change| change.2)
    }

    pub fn vcd_text(&self) -> String {
        let mut text = "$timescale 10 ns $end\n$var wire 1 c SCL $end\n$var wire 1 d SDA $end\n\
                        $enddefinitions $end\n#0 1c 1d\n"
            .to_owned();
        for &(time, line, level) in &self.changes {
            writeln!(text, "#{:.0} {}{}", time * 1e8, u8::from(level), ["c", "d"][line]).unwrap();
        }
        text + &format!("#{:.0}\n", (self.now + 1e-4) * 1e8)
    }

    /// The same traffic, that many seconds earlier.
    pub fn earlier(mut self, seconds: f64) -> Self {
        self.changes.iter_mut().for_each(|change| change.0 -= seconds);
        Self { now: self.now - seconds, ..self }
    }

    /// A table of logic samples, up to time 0 at least. A VCD cannot hold negative times.
    pub fn table(&self) -> File {
        let (start, interval) = (self.changes[0].0 - 4.0 * self.half, self.half / 8.0);
        let mut text = "Time [s],SCL,SDA\n".to_owned();
        for row in 0..((self.now.max(0.0) - start) / interval) as usize + 32 {
            let time = start + row as f64 * interval;
            let [scl, sda] = [SCL, SDA].map(|line| u8::from(self.level(line, time)));
            writeln!(text, "{time:.9},{scl},{sda}").unwrap();
        }
        File::Made(text.into_bytes())
    }

    pub fn vcd(&self) -> File {
        File::Made(self.vcd_text().into_bytes())
    }
}

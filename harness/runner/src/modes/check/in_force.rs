//! The times for which each setting and each pixel stands, however much else the firmware sends.

use lcdrig_spec::chip::Chip;
use lcdrig_spec::registers::Settings;

use super::history::Epoch;
use crate::family::repeat_rate;

/// A command may take until the end of the frame to show.
const SETTLING_FRAMES: f64 = 1.2;
/// A capacitor on VLCD, or an oscillator that starts, may take this many more to be steady.
const SLOW_START_FRAMES: f64 = 4.0;
/// A gap reaches up to this far to either side of its cause, because it takes in the frame that was
/// cut short.
const GAP_FRAMES: f64 = 1.2;

/// A value that the pins must show throughout a time.
#[derive(Clone, Copy)]
pub(super) struct Held<'e, 'c, T> {
    pub value: T,
    /// From when it has had time to show, until the transfer that changes it begins.
    pub span: [f64; 2],
    /// The first epoch that has it.
    pub since: &'e Epoch<'c>,
}

/// What a recorded bus has commanded, at every time.
pub(super) struct InForce<'c> {
    pub chip: &'c Chip,
    /// In order of time. The first is the time before any command. Empty if no bus was recorded.
    pub epochs: Vec<Epoch<'c>>,
    /// The start and the end of each transfer that holds a setting, even one that was set already.
    pub commands: Vec<[f64; 2]>,
}

impl<'c> InForce<'c> {
    /// For a capture with no bus, or with one that cannot be relied on.
    pub fn unknown(chip: &'c Chip) -> Self {
        Self { chip, epochs: Vec::new(), commands: Vec::new() }
    }

    /// The length of a frame at a setting, in seconds.
    pub fn frame(&self, settings: Settings) -> f64 {
        repeat_rate(self.chip, &settings).0.recip()
    }

    /// The longest frame of any setting.
    fn longest_frame(&self) -> f64 {
        self.frame(Settings::default())
    }

    /// Each time in which something stays the same. Commands that leave it alone do not end that time.
    pub fn held<T: PartialEq + Copy>(&self, of: impl Fn(&Epoch<'c>) -> T) -> Vec<Held<'_, 'c, T>> {
        let mut before = None;
        let held = self.epochs.chunk_by(|a, b| of(a) == of(b)).map(|run| {
            let (since, last) = (&run[0], &run[run.len() - 1]);
            // The frame that is running may be one of the old setting.
            let old = before.replace(last.expected.settings).unwrap_or(since.expected.settings);
            let frame = self.frame(old).max(self.frame(since.expected.settings));
            Held { value: of(since), span: [since.from + SETTLING_FRAMES * frame, last.to], since }
        });
        held.filter(|held| held.span[0] < held.span[1]).collect()
    }

    /// Each time in which the settings that VLCD depends on stay the same.
    pub fn vlcd_settings(&self) -> Vec<Held<'_, 'c, Settings>> {
        self.held(|epoch| {
            let Settings { shared_pin, regulator, vlcd_step, .. } = epoch.expected.settings;
            Settings { shared_pin, regulator, vlcd_step, ..Settings::default() }
        })
    }

    /// When the display must be steady at the latest, after the command that began an epoch.
    pub fn started(&self, epoch: &Epoch<'_>) -> f64 {
        epoch.from + (SETTLING_FRAMES + SLOW_START_FRAMES) * self.frame(epoch.expected.settings)
    }

    /// The times in which the levels may be on their way to those of a new setting.
    pub fn changes(&self) -> Vec<[f64; 2]> {
        let levels =
            |epoch: &Epoch<'_>| Settings { frame: None, blink: None, ..epoch.expected.settings };
        let changes = self.epochs.array_windows().filter(|[a, b]| levels(a) != levels(b));
        changes
            .map(|[a, b]| [a.to, b.from + SETTLING_FRAMES * self.frame(b.expected.settings)])
            .collect()
    }

    /// Whether a command can account for a break in the scan. No datasheet says what a command does
    /// to the frame that is running, even if it repeats a setting.
    pub fn explains_break(&self, [from, to]: [f64; 2]) -> bool {
        let frame = self.longest_frame();
        let first =
            self.commands.partition_point(|command| command[1] + SETTLING_FRAMES * frame < from);
        self.commands.get(first).is_some_and(|command| command[0] < to)
    }

    /// Whether a new setting can account for a time without regular frames.
    pub fn explains_unrest(&self, [from, to]: [f64; 2]) -> bool {
        let frame = self.longest_frame();
        let mut changes =
            self.epochs.array_windows().filter(|[a, b]| a.expected.settings != b.expected.settings);
        changes.any(|[a, b]| a.to - GAP_FRAMES * frame < from && to < self.started(b))
    }
}

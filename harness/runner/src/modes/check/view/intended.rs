//! What some traffic has told the chip at each time, and which transfer told it.

use std::collections::BTreeMap;

use lcdrig_glass::fraction;
use lcdrig_signal::i2c::{Decoded, Transfer};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::registers::{Duty, Settings};

use super::Viewing;
use crate::judge::frames::time;
use crate::modes::check::history::{Epoch, RecordedBus};
use crate::modes::check::in_force::InForce;
use crate::wording::hex;

/// The most bytes of a transfer that are quoted.
const QUOTED: usize = 8;
/// The seconds between transfers that have no times of their own: enough for each to show.
const UNTIMED_STEP: f64 = 1.0;

pub(in crate::modes) struct Intended<'c> {
    pub(super) in_force: InForce<'c>,
    /// Whether the times are the traffic's own.
    pub(super) timed: bool,
    /// Whether the traffic switches the display on or off, and so is taken to hold the whole set-up.
    pub(super) is_set_up: bool,
    /// Why the chip may have received other bytes.
    pub(super) unsure: Option<&'static str>,
    /// The duty that had to be taken for granted.
    guessed_duty: Option<Duty>,
    /// The bytes of each transfer that changes a setting, by its index.
    commands: BTreeMap<usize, String>,
}

impl<'c> Intended<'c> {
    /// `None` if the traffic never changes the chip's state. `shown` is the duty on the pins.
    pub(in crate::modes::check) fn of_bus(
        chip: &'c Chip,
        bus: &RecordedBus<'_>,
        shown: Option<Duty>,
        viewing: &Viewing,
    ) -> Option<Self> {
        let transfers = &bus.decoded.transfers;
        match transfers.iter().all(|transfer| transfer.time.and(transfer.end_time).is_some()) {
            _ if bus.misses_clocks => None,
            true => Self::follow(chip, bus, shown, viewing),
            false => {
                Some(Self { unsure: bus.unsure, ..Self::of_transfers(chip, transfers, viewing)? })
            }
        }
    }

    /// The same for transfers that may have no times.
    pub fn of_transfers(chip: &'c Chip, transfers: &[Transfer], viewing: &Viewing) -> Option<Self> {
        let timed = transfers.iter().all(|transfer| transfer.time.is_some());
        let with_times = |(index, transfer): (usize, &Transfer)| {
            let start = transfer.time.filter(|_| timed).unwrap_or(index as f64 * UNTIMED_STEP);
            let end = transfer.end_time.filter(|_| timed).unwrap_or(start);
            Transfer { time: Some(start), end_time: Some(end), ..transfer.clone() }
        };
        let transfers = transfers.iter().enumerate().map(with_times).collect();
        let decoded = Decoded { transfers, ..Decoded::default() };
        let bus = RecordedBus::of_decoded(chip, &decoded, None);
        Some(Self { timed, ..Self::follow(chip, &bus, None, viewing)? })
    }

    /// The same for transfers that have all had time to show when the pins are recorded from time 0.
    pub fn before_capture(
        chip: &'c Chip,
        transfers: &[Transfer],
        viewing: &Viewing,
    ) -> Option<Self> {
        let mut intended = Self::of_transfers(chip, transfers, viewing)?;
        let shift = intended.last().from + UNTIMED_STEP;
        for epoch in &mut intended.in_force.epochs {
            (epoch.from, epoch.to) = (epoch.from - shift, epoch.to - shift);
        }
        Some(Self { timed: false, ..intended })
    }

    fn follow(
        chip: &'c Chip,
        bus: &RecordedBus<'_>,
        shown: Option<Duty>,
        viewing: &Viewing,
    ) -> Option<Self> {
        let mut in_force = bus.in_force(chip, shown);
        let has =
            |of: fn(&Settings) -> bool| in_force.epochs.iter().any(|it| of(&it.expected.settings));
        let is_set_up = has(|settings| settings.display.is_some());
        let mut guessed_duty = None;
        if !has(|settings| settings.duty.is_some()) {
            let mut duties = chip.all_modes().map(|mode| mode.duty);
            let rated = duties.find(|duty| Some(duty.coms()) == viewing.rating().duty);
            guessed_duty = rated.filter(|_| !is_set_up).or(chip.defaults().duty);
            in_force = bus.in_force(chip, guessed_duty);
        }
        let changes = in_force
            .epochs
            .array_windows()
            .filter(|[a, b]| a.expected.settings != b.expected.settings);
        let quote = |index: usize| {
            let data = &bus.decoded.transfers[index].data;
            let bytes =
                [chip.address.byte(false)].into_iter().chain(data.iter().copied().take(QUOTED));
            (index, format!("[{}{}]", hex(bytes), if data.len() > QUOTED { " ..." } else { "" }))
        };
        let commands = changes.filter_map(|[_, epoch]| epoch.transfer).map(quote).collect();
        let intended =
            Self { in_force, timed: true, is_set_up, unsure: bus.unsure, guessed_duty, commands };
        (intended.in_force.epochs.len() > 1).then_some(intended)
    }

    /// The epochs up to the one that holds a time.
    pub(super) fn until(&self, time: f64) -> &[Epoch<'c>] {
        let epochs = &self.in_force.epochs;
        &epochs[..epochs.partition_point(|epoch| epoch.from <= time).max(1)]
    }

    pub(super) fn last(&self) -> &Epoch<'c> {
        &self.in_force.epochs[self.in_force.epochs.len() - 1]
    }

    /// The settings of an epoch. After a whole set-up, those that were never sent have their defaults.
    pub(super) fn settings(&self, epoch: &Epoch<'_>) -> Settings {
        let defaults =
            if self.is_set_up { self.in_force.chip.defaults() } else { Settings::default() };
        epoch.expected.settings.or(defaults)
    }

    pub(super) fn settings_at(&self, time: f64) -> Settings {
        self.until(time).last().map(|epoch| self.settings(epoch)).unwrap_or_default()
    }

    /// Where an epoch's transfer is to be found: `transfer 4, at 1.2 ms`.
    pub(super) fn place(&self, epoch: &Epoch<'_>) -> String {
        let number = epoch.transfer.map_or(0, |index| index + 1);
        match self.timed {
            true => format!("transfer {number}, at {}", time(epoch.from)),
            false => format!("transfer {number}"),
        }
    }

    /// What gave some settings the values that they have at a time, to begin a sentence with. `None`
    /// if that was before the traffic began.
    pub(super) fn origin<T: PartialEq>(
        &self,
        time: f64,
        of: impl Fn(&Settings) -> T,
    ) -> Option<String> {
        let mut changes = self.until(time).array_windows().rev();
        match changes.find(|[a, b]| of(&a.expected.settings) != of(&b.expected.settings)) {
            Some([_, epoch]) => Some(format!(
                "The command {} ({})",
                self.commands.get(&epoch.transfer?)?,
                self.place(epoch)
            )),
            None => {
                self.is_set_up.then(|| "The power-on default, which no command changes,".to_owned())
            }
        }
    }

    /// A sentence on each thing that its pictures take for granted.
    pub(super) fn guesses(&self) -> Vec<String> {
        let duty = self.guessed_duty.map(|duty| {
            format!(
                "The traffic sets no duty, so RAM is drawn as at {} duty.",
                fraction(duty.coms())
            )
        });
        let on = (!self.is_set_up).then(|| {
            "The traffic does not switch the display on, so it is taken to be on already."
                .to_owned()
        });
        let unsure = self.unsure.map(|why| format!("The pictures may be wrong: {why}."));
        [duty, on, unsure].into_iter().flatten().collect()
    }
}

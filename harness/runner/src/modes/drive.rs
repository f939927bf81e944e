//! Drives a part a step at a time, for someone with a probe in their hand.

use lcdrig_bench::{Bench, BenchError};
use lcdrig_spec::Pin;
use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Action, Need, Pattern, Script, Send, Step};
use lcdrig_spec::chip::{Chip, Unsupported};
use lcdrig_spec::quantity::{Seconds, Volts};
use lcdrig_spec::registers;
use lcdrig_spec::settings::Settings;

use crate::dut::{Dut, StepError};
use crate::family::{active_pins, running_settings};
use crate::plan::{BenchLimits, SupplyError};

/// What to light.
#[derive(Debug, Clone)]
pub enum Picture {
    /// A named pattern.
    Pattern(Pattern),
    /// These pixels, by COM and SEG, and no other.
    Pixels(Vec<(u8, u8)>),
}

/// What to do with a part.
#[derive(Debug, Clone, Default)]
pub struct Drive {
    /// The supply; the bench's usual one if `None`.
    pub vdd: Option<Volts>,
    /// The settings for the picture.
    pub settings: Settings,
    /// What to light, after a full set-up.
    pub picture: Option<Picture>,
    /// Traffic to send after that.
    pub traffic: Vec<Script>,
}

/// What to do after one pixel has been shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// Keep it lit, and ask again.
    Stay,
    /// Light the pixel with this index.
    To(usize),
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{0} has no {1}\nleave that option out")]
    Setting(String, Unsupported),
    #[error(transparent)]
    Supply(#[from] SupplyError),
    #[error("this needs {0}\nuse another bench, supply or traffic")]
    Bench(String),
    #[error("{0} drives no {1} at this duty\n`lcdrig list pins --chip {0}` shows its pins")]
    Pin(String, Pin),
}

impl Drive {
    /// Refuses what is unsafe, or beyond the chip or the bench. An error has its hint on a second line.
    pub fn check(&self, chip: &Chip, board: &Board) -> Result<(), String> {
        self.check_with(self.settings.into(), chip, board)
    }

    /// The same, with `settings` of any command set in place of its own.
    pub fn check_with(
        &self,
        settings: registers::Settings,
        chip: &Chip,
        board: &Board,
    ) -> Result<(), String> {
        self.refusal(settings, chip, board).map_err(|refusal| refusal.to_string())
    }

    fn refusal(
        &self,
        settings: registers::Settings,
        chip: &Chip,
        board: &Board,
    ) -> Result<(), Refusal> {
        if let Some(missing) = chip.unsupported(&settings) {
            return Err(Refusal::Setting(chip.name.clone(), missing));
        }
        let bench = BenchLimits { chip, board };
        bench.exactly(self.vdd)?;
        let power = Step::Power(lcdrig_spec::case::Power { vdd: self.vdd });
        let steps: Vec<Action> = [power]
            .into_iter()
            .chain(self.sends().map(Step::Send))
            .map(|step| Action { step, limit: None })
            .collect();
        let edges = steps.iter().any(|action| action.step.needs().contains(&Need::Edges))
            && !board.has(Need::Edges);
        let lack =
            bench.obstacle_in(steps.iter()).or(edges.then(|| Need::Edges.equipment().to_owned()));
        if let Some(lack) = lack {
            return Err(Refusal::Bench(lack));
        }
        let settings = running_settings(chip, settings);
        let active = active_pins(chip, settings.duty.unwrap_or(chip.usual_mode().duty), &settings);
        let Some(Picture::Pixels(pixels)) = &self.picture else { return Ok(()) };
        let pins = pixels.iter().flat_map(|(com, seg)| [Pin::Com(*com), Pin::Seg(*seg)]);
        match pins.into_iter().find(|pin| !active.contains(pin)) {
            Some(pin) => Err(Refusal::Pin(chip.name.clone(), pin)),
            None => Ok(()),
        }
    }

    fn sends(&self) -> impl Iterator<Item = Send> {
        let send = |traffic: &Script| Send {
            traffic: traffic.clone(),
            cut_after: None,
            rate: None,
            stop_pulse: None,
        };
        self.traffic.iter().map(send)
    }

    /// Powers the part and lights its pixels one at a time, for someone who is looking at the glass.
    ///
    /// `settings` replace its own. `next` gets the COM and the SEG of every
    /// pixel, and the index of the lit one. An index past the last ends it. Returns whether every byte
    /// was acknowledged.
    pub fn step_through_pixels(
        &self,
        settings: registers::Settings,
        chip: &Chip,
        board: &Board,
        bench: &mut Bench,
        mut next: impl FnMut(&[(u8, u8)], usize) -> Move,
    ) -> Result<bool, BenchError> {
        /// A wait is where a bench notices that it has been stopped.
        const GLANCE: Seconds = Seconds(1e-3);
        let mut dut = Dut::new(chip, board, bench);
        dut.power(self.vdd)?;
        let settings = running_settings(chip, settings);
        let duty = settings.duty.unwrap_or(chip.usual_mode().duty);
        let mut pixels = Vec::new();
        for pin in active_pins(chip, duty, &settings) {
            if let Pin::Seg(seg) = pin {
                pixels.extend((0..duty.coms()).map(|com| (com, seg)));
            }
        }
        let mut light = || {
            dut.send_acknowledged(&dut.command_ops(settings))?;
            let mut index = 0;
            while let Some(&lit) = pixels.get(index) {
                dut.fill(&dut.expected.ram_map().image(|com, seg| (com, seg) == lit))?;
                index = loop {
                    dut.wait(GLANCE)?;
                    if let Move::To(index) = next(&pixels, index) {
                        break index;
                    }
                };
            }
            Ok(())
        };
        match light() {
            Err(StepError::Bench(error)) => Err(error),
            lit => bench.safe_state().map(|()| lit.is_ok()),
        }
    }

    /// Powers the part, does it all, and holds the result for a time or until the bench is stopped.
    ///
    /// `show` gets each piece of traffic, with `+` for ACK and `-` for NACK, and then `None` as the
    /// hold begins. Returns whether every byte was acknowledged.
    pub fn run(
        &self,
        chip: &Chip,
        board: &Board,
        bench: &mut Bench,
        hold: Seconds,
        show: &mut dyn FnMut(Option<&str>),
    ) -> Result<bool, BenchError> {
        self.run_with(self.settings.into(), chip, board, bench, hold, show)
    }

    /// The same, with `settings` of any command set in place of its own.
    pub fn run_with(
        &self,
        settings: registers::Settings,
        chip: &Chip,
        board: &Board,
        bench: &mut Bench,
        hold: Seconds,
        show: &mut dyn FnMut(Option<&str>),
    ) -> Result<bool, BenchError> {
        let mut dut = Dut::new(chip, board, bench);
        dut.power(self.vdd)?;
        let mut acknowledged = true;
        if let Some(picture) = &self.picture {
            let mut light = || {
                dut.send_acknowledged(&dut.command_ops(running_settings(chip, settings)))?;
                let image = match picture {
                    Picture::Pattern(name) => dut.expected.ram_map().pattern(*name),
                    Picture::Pixels(pixels) => {
                        dut.expected.ram_map().image(|com, seg| pixels.contains(&(com, seg)))
                    }
                };
                dut.fill(&image)
            };
            match light() {
                Err(StepError::Bench(error)) => return Err(error),
                lit => acknowledged = lit.is_ok(),
            }
        }
        for send in self.sends() {
            acknowledged &= dut.send(&send)?.acknowledged();
        }
        dut.log.iter().for_each(|(_, traffic)| show(Some(traffic)));
        if hold.0 > 0.0 && acknowledged {
            dut.settle()?;
            show(None);
            // Being stopped is how a hold usually ends.
            let _ = dut.wait(hold);
        }
        bench.safe_state().map(|()| acknowledged)
    }
}

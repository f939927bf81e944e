//! Turns decoded transfers into a chip's commands and RAM contents.

use lcdrig_bench::wave::Op;
use lcdrig_signal::i2c::{End, Transfer};
use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::Bias;
use lcdrig_spec::registers::{Duty, Settings};
use serde::Serialize;

use super::expected::ExpectedState;
use super::seam::{Meaning, VlcdSetting};
use crate::wording::hex;

/// What one transfer meant to the chip.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Described {
    /// The transfer's index.
    pub transfer: usize,
    /// Its time in seconds.
    pub time: Option<f64>,
    /// `set`, `reset`, `select`, `pointer`, `write`, `read`, `undefined`, `probe` or `refused`.
    pub kind: &'static str,
    /// The same in words.
    pub text: String,
}

/// What a capture told a chip.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Description {
    /// The chip's name.
    pub chip: String,
    /// Each transfer to its address.
    pub commands: Vec<Described>,
    /// The settings at the end, in words, as far as the capture sets them.
    pub settings: Vec<String>,
    /// RAM at the end; `None` where the capture does not write or read it. Where an address is
    /// one SEG, bit 0 is COM0, and the bits that the capture does not write read 0.
    pub ram: Vec<Option<u8>>,
}

impl ExpectedState<'_> {
    /// Applies a decoded transfer, and returns what each of its data bytes meant.
    pub(crate) fn follow(&mut self, transfer: &Transfer) -> Vec<Meaning> {
        self.apply(Op::Start);
        if !transfer.ack {
            return Vec::new();
        }
        self.apply(Op::Write {
            byte: transfer.address << 1 | u8::from(transfer.read),
            hold: false,
        });
        let bytes = transfer.data.iter().zip(&transfer.data_acks);
        let meanings = bytes
            .map(|(&byte, &ack)| {
                self.apply(if transfer.read {
                    Op::Read { ack }
                } else {
                    Op::Write { byte, hold: false }
                })
            })
            .collect();
        if transfer.end == End::Stop {
            self.apply(Op::Stop);
        }
        meanings
    }
}

/// Reads the transfers as the chip would. Nothing is assumed about its state before them.
pub fn describe(chip: &Chip, transfers: &[Transfer]) -> Description {
    let mut state = ExpectedState::unknown(chip);
    let mut commands = Vec::new();
    for (index, transfer) in
        transfers.iter().enumerate().filter(|(_, transfer)| transfer.address == chip.address.get())
    {
        let meanings = state.follow(transfer);
        for (meaning, byte) in meanings.iter().zip(&transfer.data) {
            if let Meaning::Fetched(Some(address), None) = *meaning
                && !state.family.is_key_register(address)
            {
                state.ram.bytes[usize::from(address)] = Some(*byte);
            }
        }
        let (kind, text) = match chip.is(Property::ContinuationBit) && !meanings.is_empty() {
            true => explain_each(chip, transfer, &meanings),
            false => explain(chip, transfer, &meanings),
        };
        commands.push(Described { transfer: index, time: transfer.time, kind, text });
    }
    let largest =
        chip.all_ram().map(|ram| ram.bytes).max().filter(|_| state.settings.duty.is_none());
    let size = largest.unwrap_or(state.layout().bytes);
    Description {
        chip: chip.name.clone(),
        commands,
        settings: words(chip, &state.settings),
        ram: (0..size).map(|at| state.family.contents(&state.ram, at)).collect(),
    }
}

/// Each command of a transfer with continuation bits, and then its data.
fn explain_each(chip: &Chip, transfer: &Transfer, meanings: &[Meaning]) -> (&'static str, String) {
    if transfer.read {
        return ("read", "a read, which this chip does not answer".to_owned());
    }
    let bytes: Vec<(Meaning, u8)> = meanings.iter().copied().zip(transfer.data.clone()).collect();
    let runs = bytes.chunk_by(|a, b| {
        matches!(
            (a.0, b.0),
            (Meaning::Stored(_), Meaning::Stored(_)) | (Meaning::Elsewhere, Meaning::Elsewhere)
        )
    });
    let explained = |run: &[(Meaning, u8)]| {
        let (meanings, data): (Vec<Meaning>, Vec<u8>) = run.iter().copied().unzip();
        explain(chip, &Transfer { data, ..transfer.clone() }, &meanings)
    };
    let (kinds, texts): (Vec<&'static str>, Vec<String>) = runs.map(explained).unzip();
    let weightiest =
        ["write", "undefined", "reset", "set"].into_iter().find(|it| kinds.contains(it));
    (weightiest.unwrap_or(kinds[kinds.len() - 1]), texts.join("; "))
}

/// For each transfer that applies a VLCD step, its index and the share of the supply that the step gives.
pub fn vlcd_shares(chip: &Chip, transfers: &[Transfer]) -> Vec<(usize, f64)> {
    let (mut state, mut shares) = (ExpectedState::unknown(chip), Vec::new());
    for (index, transfer) in transfers.iter().enumerate() {
        let sets_step =
            |meaning: &Meaning| meaning.settings().is_some_and(|it| it.vlcd_step.is_some());
        if state.follow(transfer).iter().any(sets_step)
            && let Some(VlcdSetting::Step(step)) = state.family.vlcd_setting(chip, &state.settings)
            && let Some(bias) = state.settings.or(chip.defaults()).bias.and_then(Bias::narrowed)
        {
            let row = chip.limits.row(LimitId::VlcdStep(bias, step));
            shares.extend(row.and_then(|row| row.bounds.typ).map(|share| (index, share)));
        }
    }
    shares
}

fn explain(chip: &Chip, transfer: &Transfer, meanings: &[Meaning]) -> (&'static str, String) {
    let family = super::of(chip);
    let hex = |bytes: &[u8]| hex(bytes.iter().copied());
    let place = |address: Option<u8>| match address {
        Some(address) if family.keypad().is_some_and(|keypad| keypad.flag == address) => {
            "the key flag".to_owned()
        }
        Some(address) if family.is_key_register(address) => format!("key data at {address:#04X}"),
        Some(address) => format!("RAM at {address:#04X}"),
        None => "RAM at an unknown address".to_owned(),
    };
    let weighty = |meaning: &&Meaning| {
        !matches!(meaning, Meaning::None | Meaning::Opcode { .. } | Meaning::Pointer(_))
    };
    let at = meanings.iter().position(|meaning| weighty(&meaning)).unwrap_or(0);
    let (kind, text) = match meanings.iter().find(weighty).or(meanings.last()) {
        _ if !transfer.ack => ("refused", "not acknowledged".to_owned()),
        None => ("probe", "address only".to_owned()),
        Some(Meaning::Set(_)) => {
            // One transfer may hold several commands.
            let all = meanings.iter().fold(Settings::default(), |earlier, meaning| match meaning {
                Meaning::Set(settings) => settings.or(earlier),
                _ => earlier,
            });
            ("set", words(chip, &all).join(", "))
        }
        Some(Meaning::Reset(_)) => ("reset", "software reset".to_owned()),
        Some(Meaning::Select(subaddress)) => ("select", format!("select sub-address {subaddress}")),
        Some(Meaning::Elsewhere) => {
            ("write", format!("write to another chip of a cascade: {}", hex(&transfer.data)))
        }
        Some(Meaning::Pointer(address)) => {
            ("pointer", format!("point to {}", place(Some(*address))))
        }
        Some(Meaning::Stored(address)) => {
            ("write", format!("write {}: {}", place(*address), hex(&transfer.data[at..])))
        }
        Some(Meaning::Fetched(address, _)) => {
            ("read", format!("read {}: {}", place(*address), hex(&transfer.data)))
        }
        Some(Meaning::Undefined(command)) => {
            ("undefined", format!("undefined command {command:#04X}"))
        }
        Some(Meaning::Extra) => {
            ("undefined", format!("data for a register that takes none: {}", hex(&transfer.data)))
        }
        Some(Meaning::None | Meaning::Opcode { .. }) => {
            ("undefined", format!("command {} with no setting byte", hex(&transfer.data)))
        }
    };
    match meanings.iter().position(|meaning| *meaning == Meaning::Extra).filter(|extra| *extra > at)
    {
        Some(extra) => {
            let fate =
                if chip.has(Feature::OneCommand) { "ignored" } else { "with no specified effect" };
            (kind, format!("{text}; then {}, {fate}", hex(&transfer.data[extra..])))
        }
        None => (kind, text),
    }
}

fn words(chip: &Chip, settings: &Settings) -> Vec<String> {
    let blink = |code| match chip.blink_rate(code) {
        Some(rate) => format!("blink {rate}"),
        None => "blink off".to_owned(),
    };
    let is_static = settings.duty == Some(Duty::Static);
    let bank_rate = settings.bank_blink.and_then(|code| chip.blink_rate(code));
    let power = |code: Count| match code.0 {
        0 | 1 => format!("power save mode {}", code.0 + 1),
        2 => "normal power".to_owned(),
        _ => "high power".to_owned(),
    };
    [
        settings
            .duty
            .map(|duty| if is_static { "static drive".to_owned() } else { format!("{duty} duty") }),
        settings.bias.filter(|_| !is_static).map(|bias| format!("{bias} bias")),
        settings.display.map(|display| format!("display {display}")),
        settings.frame.map(|frame| format!("frame {frame}")),
        settings.blink.filter(|code| code.0 > 0 || bank_rate.is_none()).map(blink),
        bank_rate.map(|rate| format!("banks take turns at {rate}")),
        settings.input_bank.map(|bank| format!("input bank {}", bank.0)),
        settings.output_bank.map(|bank| format!("output bank {}", bank.0)),
        settings.inversion.map(|inversion| format!("{inversion} inversion")),
        settings.drive_power.map(power),
        settings.all_pixels.map(|state| format!("all pixels {state}")),
        settings.clock.map(|clock| format!("{clock} clock")),
        settings.shared_pin.map(|function| format!("shared pin {function}")),
        settings.regulator.map(|state| format!("regulator {state}")),
        settings.vlcd_step.map(|step| format!("VLCD step {}", step.0)),
        settings.interrupt.map(|mode| format!("interrupt {mode}")),
        settings.scan_period.map(|code| format!("scan period {}", code.0)),
    ]
    .into_iter()
    .flatten()
    .collect()
}

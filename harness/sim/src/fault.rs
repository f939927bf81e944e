//! Ways to damage a part. A fault changes the model's behaviour, never a verdict.

use std::ops::RangeInclusive;

use crate::Part;
use crate::catalog::{Family, Pad};
use crate::fault_error::{FaultError, ValueError};
use crate::part::TimingField;

/// A departure from the datasheet that has no size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quirk {
    NoWrap,
    NoIncrement,
    NeedsPulse,
    NoRestart,
    PointerLost,
    TakesCutByte,
    BusLock,
    WholeBytes,
    ChainsCommands,
    StrictBits,
    UndefinedCommand,
    PowersUpOn,
    OtherVlcdDefault,
    NoDisplay,
    OffLights,
    StandbyClears,
    ModeClears,
    AsleepRam,
    SetupOrder,
    StepsNeedDe,
    StepsAlways,
    VlcdFromVdd,
    NoDebounce,
    NoKeyClear,
    OneKey,
    FlagStuck,
    IntInverted,
    ScanFixed,
    BlinkStays,
    BitsBlink,
    FrameFixed,
    BiasFixed,
    PowersUpEighth,
    EmptyTransfer,
    WidePointer,
    SkipsSlot,
    BlinkOrder,
    NoContinuation,
    AlwaysContinues,
    AnswersReads,
    DutyFixed,
    StepFixed,
    ClearsNinthBit,
    SpareComsIdle,
    IgnoresSubaddress,
    AcksAll,
    NoInputBank,
    NoOutputBank,
    BanksAlways,
    NoBankBlink,
    OffAtVss,
    NoSoftReset,
    ResetClearsRam,
    ResetKeepsPointer,
    NoAllOn,
    NoAllOff,
    AllOnWins,
    AllOnFillsRam,
    AllOnWakes,
    InversionFixed,
    PowerFixed,
    NoHighAddress,
    HighAddressAtOnce,
    NoAddressCheck,
    VlcdFromVss,
}

/// The chips that a fault applies to.
#[derive(Debug, Clone, Copy)]
enum Scope {
    All,
    Only(&'static [Family]),
    Titan,
    NotTitan,
    /// Those whose datasheet allows one command in a transfer.
    OneCommand,
    /// Those whose datasheet says that RAM is written after four bits.
    Nibbles,
}

#[derive(Debug, Clone, Copy)]
enum Effect {
    Quirk(Quirk),
    /// A number within the range.
    Number(f64, f64, fn(&mut Part, f64)),
    Other(fn(&mut Part, &str) -> Result<(), ValueError>),
}

/// One kind of fault.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    /// An example of how it is written, such as `osc=1.13`.
    pub example: &'static str,
    /// What that example does.
    pub meaning: &'static str,
    scope: Scope,
    effect: Effect,
}

const fn fault(
    example: &'static str,
    scope: Scope,
    effect: Effect,
    meaning: &'static str,
) -> Fault {
    Fault { example, meaning, scope, effect }
}

/// Every kind of fault.
#[rustfmt::skip]
pub const FAULTS: &[Fault] = {
    use Effect::{Number, Other, Quirk as Has};
    use Quirk::*;
    use Family::{Bu9792, C21, C23, K23, Pcf8576};
    use Scope::{All, Nibbles, NotTitan, OneCommand, Only, Titan};
    const HOLTEK: Scope = Only(&[C21, C23, K23]);
    const STEPS: Scope = Only(&[C21, C23]);
    const SHARED_PIN: Scope = Only(&[C21]);
    const KEYS: Scope = Only(&[K23]);
    const BLINKS: Scope = Only(&[C21, C23, Pcf8576, Bu9792]);
    const CONTINUATION: Scope = Only(&[Pcf8576, Bu9792]);
    const PCF: Scope = Only(&[Pcf8576]);
    const BU: Scope = Only(&[Bu9792]);
    &[
        fault("osc=1.13", All, Number(0.0, 20.0, |p, x| p.oscillator = x), "The oscillator runs at 1.13 times typical"),
        fault("stuck=SEG7", All, Other(|p, x| p.pin(x).map(|pad| p.stuck.push(pad))), "The pin stays at VSS"),
        fault("open=SEG7", All, Other(|p, x| p.pin(x).map(|pad| p.open.push(pad))), "The pin is not connected"),
        fault("short=SEG4,SEG5", All, Other(|p, x| p.two_pins(x).map(|pair| p.shorts.push(pair))), "Two pins are joined"),
        fault("swap=COM1,COM2", All, Other(|p, x| p.two_pins(x).map(|(a, b)| p.bonds.swap(a, b))), "Two pins trade places"),
        fault("ram-bit=3.5", All, Other(ram_bit), "Bit 5 of RAM address 3 stays 0"),
        fault("vlcd-step=5:0.711", STEPS, Other(vlcd_step), "Step 5 gives 0.711 of the supply"),
        fault("ladder=0.18", All, Number(-0.99, 100.0, |p, x| p.rungs[0] *= 1.0 + x), "The bias ladder's bottom resistor is 18 % high"),
        fault("idd=2.0", All, Number(0.0, 1e3, |p, x| (p.supply_current, p.lcd_current) = ([x; 3], x)), "Supply current is twice typical"),
        fault("drive=0.4", All, Number(1e-3, 100.0, |p, x| p.drive = x), "Output current is 0.4 times typical"),
        fault("blink=2.0", BLINKS, Number(0.0, 100.0, |p, x| p.blink = Some(x)), "The blink rate is twice typical"),
        fault("no-wrap", All, Has(NoWrap), "The RAM pointer does not wrap"),
        fault("max-scl=250000", All, Number(1.0, 1e8, |p, x| p.fixed_timing.push((|t| &mut t.period, x.recip()))), "The part misses bits above this clock rate"),
        fault("key-dead=7", KEYS, Other(key_dead), "Key 7 never registers"),
        fault("address=0x39", All, Other(|p, x| address(x).map(|to| p.set_address(to))), "The part answers at another address"),
        fault("alias=0x39", All, Other(|p, x| address(x).map(|too| p.addresses.push(too))), "The part answers at a second address too"),
        fault("timing=t_low:2e-6", All, Other(timing), "A bus time needs 2 µs; t_aa is the part's delay, t_sp its filter, t_r and t_f the slowest edge it takes"),
        fault("vih=0.8", All, Number(0.0, 1.0, |p, x| p.rising = x), "An input reads high only above 0.8 of VDD"),
        fault("vil=0.2", All, Number(0.0, 1.0, |p, x| p.falling = x), "An input reads low only below 0.2 of VDD"),
        fault("leak=3e-6", All, Number(0.0, 1e-3, |p, x| p.leakage = x), "SCL and SDA leak 3 µA"),
        fault("standby=40", Only(&[C21, C23, K23, Bu9792]), Number(0.0, 1e4, |p, x| p.supply_current[2] = x), "Standby current is 40 times typical"),
        fault("weak-ladder=20", All, Number(0.01, 1e3, |p, x| p.rungs = p.rungs.map(|rung| rung * x)), "The bias levels have 20 times their resistance, so glass makes segments faint"),
        fault("follower=2e5", STEPS, Number(1e3, 1e9, |p, x| p.ladder = x), "The VLCD pin loads an external resistor with 200 kΩ"),
        fault("off-time=0.15", All, Number(0.0, 10.0, |p, x| p.off_time = x), "A reset needs 150 ms at 0 V"),
        fault("reset-below=0.05", All, Number(0.0, 1.0, |p, x| p.reset_below = x), "A reset needs VDD under 50 mV"),
        fault("slew=200", All, Number(0.0, 1e5, |p, x| p.least_slew = x), "A reset needs VDD to rise at 200 V/s"),
        fault("ramp=1.5e-3", All, Number(0.0, 1.0, |p, x| p.least_ramp = x), "A reset needs VDD to rise over 1.5 ms or more"),
        fault("start-up=1.5e-3", All, Number(0.0, 1.0, |p, x| p.start_up = x), "The bus is deaf for 1.5 ms after power-on"),
        fault("retention=2.7", All, Number(0.5, 3.0, |p, x| p.retention = x), "RAM is lost below 2.7 V"),
        fault("min-vdd=2.7", All, Number(0.5, 6.5, |p, x| p.works_from = x), "The part stops below 2.7 V"),
        fault("max-vdd=5.1", All, Number(0.5, 6.5, |p, x| p.works_to = x), "The part stops above 5.1 V"),
        fault("tempco=-0.01", All, Number(-0.015, 0.015, |p, x| p.tempco = x), "The oscillator slows by 1 % for each kelvin"),
        fault("max-temp=70", All, Number(-40.0, 150.0, |p, x| p.hottest = x), "The part stops above 70 °C"),
        fault("freeze=7", All, Number(0.0, 1e6, |p, x| p.freezes_after = x), "The part locks up and draws more after running for 7 s"),
        fault("bus-timeout=5e-3", All, Number(1e-6, 1e3, |p, x| p.bus_timeout = x), "A transfer is dropped once SCL has stayed low for 5 ms"),
        fault("key-ohms=1e5", KEYS, Number(1e3, 1e9, |p, x| p.key_ohms = x), "The key pull-down is 100 kΩ"),
        fault("needs-pulse", NotTitan, Has(NeedsPulse), "Commands are lost unless SCL is pulled low after each STOP"),
        fault("no-pulse", Titan, Other(no_pulse), "No fault: silicon that does not need the SCL pulse that its datasheet asks for"),
        fault("no-increment", All, Has(NoIncrement), "The RAM pointer does not advance"),
        fault("no-restart", All, Has(NoRestart), "A repeated START is not recognised"),
        fault("pointer-lost", All, Has(PointerLost), "A STOP clears the RAM pointer"),
        fault("takes-cut-byte", All, Has(TakesCutByte), "A byte that is cut short is written anyway"),
        fault("bus-lock", HOLTEK, Has(BusLock), "A read ignores NACK and holds SDA through the acknowledge clock of a zero byte"),
        fault("whole-bytes", Nibbles, Has(WholeBytes), "RAM is written only after eight bits"),
        fault("chains-commands", OneCommand, Has(ChainsCommands), "Bytes after a command are taken as further commands"),
        fault("strict-bits", BLINKS, Has(StrictBits), "A setting with a don't-care bit set turns the display off"),
        fault("bits-blink", Only(&[C21, C23, Bu9792]), Has(BitsBlink), "A blink command with a don't-care bit set starts the slowest blink"),
        fault("undefined-command", All, Has(UndefinedCommand), "An undefined command turns the display off"),
        fault("powers-up-on", All, Has(PowersUpOn), "The display runs after a reset"),
        fault("other-vlcd-default", SHARED_PIN, Has(OtherVlcdDefault), "After a reset the shared pin has its other function"),
        fault("powers-up-eighth", HOLTEK, Has(PowersUpEighth), "The duty is 1/8 after a reset"),
        fault("blink-stays", BLINKS, Has(BlinkStays), "Blinking cannot be stopped"),
        fault("frame-fixed", Only(&[C21, C23, Bu9792]), Has(FrameFixed), "The frame frequency command does nothing"),
        fault("bias-fixed", All, Has(BiasFixed), "The bias stays 1/3"),
        fault("empty-transfer", All, Has(EmptyTransfer), "A START with a STOP straight after it loses the next transfer"),
        fault("pin-leak=COM1:3e4", All, Other(|p, x| p.pin_and_number(x, 100.0..=1e9).map(|leak| p.leaks.push(leak))), "The pin leaks to VSS through 30 kΩ"),
        fault("weak-pin=COM1:3000", All, Other(|p, x| p.pin_and_number(x, 1.0..=1e6).map(|weak| p.weak.push(weak))), "The pin has 3000 times its output resistance, so its edges are slow"),
        fault("dropouts=COM1", All, Other(|p, x| p.pin(x).map(|pad| p.dropouts.push(pad))), "The pin falls to VSS for half a frame in every four"),
        fault("one-polarity=0.1", All, Number(0.0, 0.5, |p, x| p.one_polarity = x), "VLCD is 10 % low in one polarity, which puts DC on the glass"),
        fault("unequal-halves=0.1", All, Number(0.0, 0.5, |p, x| p.unequal_halves = x), "One polarity lasts 10 % too long and the other 10 % too short, which puts DC on the glass"),
        fault("wander=0.18", All, Number(0.0, 0.5, |p, x| p.wander = x), "Two frames are 18 % long and the next two 18 % short, so that their mean is right"),
        fault("seg-skew=3e-4", All, Number(0.0, 5e-4, |p, x| p.seg_skew = x), "The SEGs switch 300 µs after the COMs"),
        fault("skips-slot", All, Has(SkipsSlot), "Every fourth frame leaves out the slot of COM2"),
        fault("wide-pointer", SHARED_PIN, Has(WidePointer), "The RAM pointer has six bits, where an HT16C21 has four"),
        fault("no-display", All, Has(NoDisplay), "Every byte is acknowledged and nothing is displayed"),
        fault("off-lights", All, Has(OffLights), "A dark display has its SEGs at VSS, which lights every segment"),
        fault("standby-clears", All, Has(StandbyClears), "Entering standby clears RAM"),
        fault("mode-clears", All, Has(ModeClears), "A change of mode clears RAM"),
        fault("asleep-ram", All, Has(AsleepRam), "RAM cannot be reached while the oscillator is stopped"),
        fault("setup-order", All, Has(SetupOrder), "The mode command is ignored while the display is on"),
        fault("steps-need-de", SHARED_PIN, Has(StepsNeedDe), "The VLCD steps do nothing while the shared pin is VLCD"),
        fault("steps-always", STEPS, Has(StepsAlways), "The VLCD steps apply with the regulator off"),
        fault("vlcd-from-vdd", Only(&[C23, Pcf8576]), Has(VlcdFromVdd), "VLCD follows VDD, not its own pin"),
        fault("no-debounce", KEYS, Has(NoDebounce), "A key registers on its first scan"),
        fault("no-key-clear", KEYS, Has(NoKeyClear), "Reading the keys does not clear them"),
        fault("one-key", KEYS, Has(OneKey), "Only the lowest of several keys registers"),
        fault("flag-stuck", KEYS, Has(FlagStuck), "The interrupt flag never clears"),
        fault("int-inverted", KEYS, Has(IntInverted), "INT has the wrong polarity"),
        fault("scan-fixed", KEYS, Has(ScanFixed), "The scan period command does nothing"),
        fault("output-offset=SEG7:0.15", All, Other(|p, x| p.pin_and_number(x, -1.0..=1.0).map(|offset| p.offsets.push(offset))), "The pin is 150 mV above each level"),
        fault("blink-order", BLINKS, Has(BlinkOrder), "The fastest and the slowest blink codes trade places"),
        fault("no-continuation", CONTINUATION, Has(NoContinuation), "The bytes after the first command are RAM data, whatever its continuation bit says"),
        fault("always-continues", CONTINUATION, Has(AlwaysContinues), "RAM data can only follow the command that sets the pointer"),
        fault("answers-reads", CONTINUATION, Has(AnswersReads), "A chip that cannot be read acknowledges its read address"),
        fault("powers-up-with=0xF1", CONTINUATION, Other(|p, x| index(x, "a command", 256).map(|byte| p.after_reset.push(byte as u8))), "After each reset the part acts as if it had been sent the command 0xF1"),
        fault("duty-fixed", PCF, Has(DutyFixed), "The duty stays 1/4"),
        fault("step-fixed", PCF, Has(StepFixed), "Each byte fills two RAM addresses at every duty"),
        fault("clears-ninth-bit", PCF, Has(ClearsNinthBit), "At 1/3 duty a byte clears the last bit of its third address"),
        fault("spare-coms-idle", PCF, Has(SpareComsIdle), "The COMs that a duty leaves over stay at VLCD, and do not repeat the others"),
        fault("subaddress=1", PCF, Other(|p, x| index(x, "a sub-address", 8).map(|pins| p.subaddress = pins as u8)), "The part reads 1 on its sub-address pins"),
        fault("ignores-subaddress", PCF, Has(IgnoresSubaddress), "RAM data for any sub-address is stored"),
        fault("acks-all", PCF, Has(AcksAll), "RAM data for another sub-address is acknowledged"),
        fault("no-input-bank", PCF, Has(NoInputBank), "RAM data always goes to the first bank"),
        fault("no-output-bank", PCF, Has(NoOutputBank), "The first bank is always shown"),
        fault("banks-always", PCF, Has(BanksAlways), "The banks are switched at 1/3 and 1/4 duty too"),
        fault("no-bank-blink", PCF, Has(NoBankBlink), "A blink by bank blinks the whole display"),
        fault("off-at-vss", PCF, Has(OffAtVss), "A display that is off has its pins at VSS, not at VLCD"),
        fault("lcd-current=3", PCF, Number(0.0, 1e3, |p, x| p.lcd_current = x), "The current into the VLCD pin is three times typical"),
        fault("max-vlcd=5.0", PCF, Number(0.5, 7.5, |p, x| p.highest_vlcd = x), "The outputs do not follow VLCD above 5 V"),
        fault("por=1.9", PCF, Number(0.1, 3.0, Part::set_reset_level), "The part resets whenever VDD falls below 1.9 V"),
        fault("no-soft-reset", BU, Has(NoSoftReset), "The software reset does nothing"),
        fault("reset-clears-ram", BU, Has(ResetClearsRam), "The software reset clears RAM"),
        fault("reset-keeps-pointer", BU, Has(ResetKeepsPointer), "The software reset leaves the RAM pointer where it was"),
        fault("no-all-on", BU, Has(NoAllOn), "All-on does nothing"),
        fault("no-all-off", BU, Has(NoAllOff), "All-off does nothing"),
        fault("all-on-wins", BU, Has(AllOnWins), "All-on and all-off together light every segment"),
        fault("all-on-fills-ram", BU, Has(AllOnFillsRam), "All-on overwrites RAM"),
        fault("all-on-wakes", BU, Has(AllOnWakes), "All-on starts a display that is off"),
        fault("inversion-fixed", BU, Has(InversionFixed), "The drive stays with line inversion"),
        fault("power-fixed", BU, Has(PowerFixed), "The power mode stays normal"),
        fault("saving-current=8", BU, Number(0.0, 1e3, |p, x| p.saving_current = x), "The modes that should save power draw 8 times their typical current"),
        fault("no-high-address", BU, Has(NoHighAddress), "The top bit of a RAM address is ignored"),
        fault("high-address-at-once", BU, Has(HighAddressAtOnce), "The top bit of a RAM address moves the pointer before the rest has come"),
        fault("no-address-check", BU, Has(NoAddressCheck), "An address past the end of RAM does not give address 0"),
        fault("vlcd-from-vss", BU, Has(VlcdFromVss), "The bottom of the ladder stays at VSS, and does not follow the VLCD pin"),
        fault("bench-drift=0.8", All, Number(0.0, 1.0, |p, x| p.bench_drift = Some(x)), "The part is sound, but 80 % of each instrument's error drifts with the seed, not 10 %"),
    ]
};

impl Fault {
    /// The part of the example before any `=`.
    pub fn name(&self) -> &'static str {
        self.example.split('=').next().unwrap_or_default()
    }
}

impl Part {
    /// Applies a fault such as `osc=1.13`. An error has its hint on a second line.
    pub fn damage(&mut self, text: &str) -> Result<(), String> {
        self.apply_fault(text).map_err(|error| error.to_string())
    }

    fn apply_fault(&mut self, text: &str) -> Result<(), FaultError> {
        let (name, value) = text.split_once('=').unwrap_or((text, ""));
        let (name, value) = (name.trim().to_lowercase().replace('_', "-"), value.trim());
        let fault = FAULTS.iter().find(|fault| fault.name() == name).ok_or_else(|| {
            let nearest =
                FAULTS.iter().min_by_key(|fault| strsim::damerau_levenshtein(fault.name(), &name));
            let nearest = nearest.map_or("", |fault| fault.example);
            FaultError::Unknown { text: text.to_owned(), nearest }
        })?;
        let die = self.model.die;
        let applies = match fault.scope {
            Scope::All => true,
            Scope::Only(families) => families.contains(&die.family),
            Scope::Nibbles => die.titan || die.family == Family::Bu9792,
            Scope::Titan => die.titan,
            Scope::NotTitan => !die.titan,
            Scope::OneCommand => die.titan || die.family == Family::K23,
        };
        if !applies {
            return Err(FaultError::WrongChip { name, chip: self.name.clone() });
        }
        if matches!(fault.effect, Effect::Number(..)) && self.set_by_faults.contains(&fault.name())
        {
            return Err(FaultError::Repeated(name));
        }
        self.set_by_faults.push(fault.name());
        match fault.effect {
            Effect::Quirk(quirk) => no_value(value).map(|()| self.quirks.push(quirk)),
            Effect::Number(least, most, set) => {
                number(value, least..=most).map(|number| set(self, number))
            }
            Effect::Other(apply) => apply(self, value),
        }
        .map_err(|error| FaultError::Value {
            text: text.to_owned(),
            error,
            example: fault.example,
            meaning: fault.meaning,
        })
    }

    fn pin(&self, name: &str) -> Result<Pad, ValueError> {
        let pad = self.model.pad(name).filter(|pad| self.model.is_bonded(*pad));
        pad.ok_or_else(|| ValueError::NoSuchPin {
            chip: self.name.clone(),
            pin: name.trim().to_owned(),
        })
    }

    fn pin_and_number(
        &self,
        text: &str,
        range: RangeInclusive<f64>,
    ) -> Result<(Pad, f64), ValueError> {
        let (pin, size) = text.split_once(':').ok_or(ValueError::NotAPair("a pin and a number"))?;
        Ok((self.pin(pin)?, number(size, range)?))
    }

    fn two_pins(&self, names: &str) -> Result<(Pad, Pad), ValueError> {
        let (first, second) = names.split_once(',').ok_or(ValueError::NotAPair("two pins"))?;
        match (self.pin(first)?, self.pin(second)?) {
            (first, second) if first == second => Err(ValueError::SamePin),
            pair => Ok(pair),
        }
    }
}

fn no_value(value: &str) -> Result<(), ValueError> {
    if value.is_empty() { Ok(()) } else { Err(ValueError::Unwanted) }
}

fn number(text: &str, range: RangeInclusive<f64>) -> Result<f64, ValueError> {
    let number = text.trim().parse().ok().filter(|number| range.contains(number));
    number.ok_or(ValueError::Number { least: *range.start(), most: *range.end() })
}

fn index(text: &str, what: &'static str, count: usize) -> Result<usize, ValueError> {
    let text = text.trim().to_lowercase();
    let index =
        text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| usize::from_str_radix(hex, 16));
    index.ok().filter(|index| *index < count).ok_or(ValueError::Index { what, last: count - 1 })
}

fn address(text: &str) -> Result<u8, ValueError> {
    index(text, "a 7-bit address", 128).map(|address| address as u8)
}

fn ram_bit(part: &mut Part, text: &str) -> Result<(), ValueError> {
    let (address, bit) =
        text.split_once('.').ok_or(ValueError::NotAPair("an address and a bit"))?;
    let (addresses, bits) = part.model.ram_shape();
    part.dead_bits[index(address, "an address", addresses)?] |= 1 << index(bit, "a bit", bits)?;
    Ok(())
}

fn vlcd_step(part: &mut Part, text: &str) -> Result<(), ValueError> {
    let (step, share) =
        text.split_once(':').ok_or(ValueError::NotAPair("a step and a share of the supply"))?;
    let (step, share) = (index(step, "a step", 16)?, number(share, 0.0..=1.0)?);
    part.steps.iter_mut().for_each(|table| table[step] = share);
    Ok(())
}

fn key_dead(part: &mut Part, text: &str) -> Result<(), ValueError> {
    part.dead_keys |= 1 << index(text, "a key", 20)?;
    Ok(())
}

fn no_pulse(part: &mut Part, text: &str) -> Result<(), ValueError> {
    no_value(text).map(|()| part.quirks.retain(|quirk| *quirk != Quirk::NeedsPulse))
}

fn timing(part: &mut Part, text: &str) -> Result<(), ValueError> {
    let (name, seconds) =
        text.split_once(':').ok_or(ValueError::NotAPair("a parameter and a time in seconds"))?;
    let field: TimingField = match name.trim().to_lowercase().as_str() {
        "t_low" => |t| &mut t.low,
        "t_high" => |t| &mut t.high,
        "t_buf" => |t| &mut t.bus_free,
        "t_hd_sta" => |t| &mut t.start_hold,
        "t_su_sta" => |t| &mut t.start_setup,
        "t_su_sto" => |t| &mut t.stop_setup,
        "t_su_dat" => |t| &mut t.data_setup,
        "t_hd_dat" => |t| &mut t.data_hold,
        "t_aa" => |t| &mut t.output_delay,
        "t_sp" => |t| &mut t.spike,
        "t_r" => |t| &mut t.rise,
        "t_f" => |t| &mut t.fall,
        _ => return Err(ValueError::TimingParameter),
    };
    part.fixed_timing.push((field, number(seconds, 0.0..=1e-3)?));
    Ok(())
}

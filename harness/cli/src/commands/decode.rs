//! `lcdrig decode`.

use std::fmt::Write as _;
use std::path::PathBuf;

use lcdrig_runner::family::{self, Description};
use lcdrig_runner::replay;
use lcdrig_signal::capture::{Loaded, Traffic, Want};
use lcdrig_signal::i2c::{self, Decoded, End};
use lcdrig_spec::quantity::Unit;
use lcdrig_spec::{Kind, Pin};
use lcdrig_station::Station;
use serde::Serialize;

use crate::arguments::Decode;
use crate::channels::{self, Input};
use crate::failure::Failure;
use crate::{library, terminal};

/// What the transfers came from.
#[derive(Serialize)]
struct Source {
    /// The channels. Traffic that was already decoded has none.
    scl: Option<String>,
    sda: Option<String>,
    acks_recorded: bool,
}

#[derive(Serialize)]
struct Output<'a> {
    #[serde(flatten)]
    source: Source,
    #[serde(skip)]
    decoded: &'a Decoded,
    #[serde(flatten)]
    description: Option<&'a Description>,
    /// The transfers that apply a VLCD step.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    vlcd_steps: Vec<VlcdStep>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct VlcdStep {
    transfer: usize,
    /// Of the voltage that VLCD is made from.
    share: f64,
    volts: Option<f64>,
}

impl std::fmt::Display for VlcdStep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.0} % of the supply", 100.0 * self.share)?;
        self.volts.map_or(Ok(()), |volts| write!(f, ", or {volts:.2} V"))
    }
}

pub(super) fn decode(
    station: &Station,
    arguments: &Decode,
    own: &[PathBuf],
) -> Result<(), Failure> {
    let chip = arguments.chip.as_ref().map(|name| {
        let mut library = station.load(library::built_in()?, own)?;
        let name = station.name_or_file(&mut library, name, Kind::Chip)?;
        Ok::<_, Failure>(library.chip(&name)?.clone())
    });
    let chip = chip.transpose()?;
    let map: Vec<(Pin, String)> = [Pin::Scl, Pin::Sda]
        .into_iter()
        .zip([&arguments.scl, &arguments.sda].into_iter().flatten().cloned())
        .collect();
    let want = if map.is_empty() {
        Want::Bus
    } else {
        Want::Named(map.iter().map(|(_, name)| name.clone()).collect())
    };
    let (source, decoded, mut notes) = match channels::open(
        &arguments.files,
        want,
        &arguments.bus,
        chip.as_ref(),
    )? {
        Input::Samples(loaded) => of_samples(loaded, &map, arguments)?,
        Input::Traffic(traffic) => of_traffic(traffic),
        Input::List(entries) => {
            let transfers = replay::listed_transfers(chip.as_ref(), &entries).ok_or_else(|| {
                Failure::input("the list has words such as W, which stand for a chip's bytes\nname the chip with --chip")
            })?;
            of_traffic(Traffic::new("list", transfers))
        }
    };
    notes.extend(i2c::ten_bit_addresses(&decoded.transfers));
    notes.iter().for_each(|note| terminal::note(note));
    let description = chip.as_ref().map(|chip| family::describe(chip, &decoded.transfers));
    let shares = chip.iter().flat_map(|chip| family::vlcd_shares(chip, &decoded.transfers));
    let step = |(transfer, share)| VlcdStep {
        transfer,
        share,
        volts: arguments.vdd.map(|vdd| vdd.0 * share),
    };
    let vlcd_steps = shares.map(step).collect();
    if let Some(chip) =
        chip.filter(|_| description.as_ref().is_some_and(|told| told.commands.is_empty()))
    {
        terminal::note(&format!(
            "The capture never addresses {}, which answers at {}.",
            chip.name, chip.address
        ));
    }
    let output = Output {
        source,
        decoded: &decoded,
        description: description.as_ref(),
        vlcd_steps,
        notes: &notes,
    };
    if arguments.json { print_json(&output) } else { terminal::print(&text(&output)) }
}

/// One object, with the fields of the output and those of the decoded bus.
fn print_json(output: &Output<'_>) -> Result<(), Failure> {
    let mut text = output.decoded.to_json().map_err(Failure::output)?;
    text.pop();
    let rest = serde_json::to_string(output).map_err(Failure::output)?;
    terminal::print_plain(&(text + "," + &rest[1..] + "\n"))
}

fn of_samples(
    mut loaded: Loaded,
    map: &[(Pin, String)],
    arguments: &Decode,
) -> Result<(Source, Decoded, Vec<String>), Failure> {
    let bus = channels::bus(&mut loaded.capture, map, arguments.bus.filter)?;
    channels::require_plausible(&loaded, &[], bus.as_ref().ok())?;
    let capture = loaded.capture;
    let bus = bus.inspect_err(|_| capture.notes.iter().for_each(|note| terminal::note(note)))?;
    let decoded = i2c::decode(&capture.channel(&bus.scl)?.trace, &capture.channel(&bus.sda)?.trace);
    Ok((
        Source { scl: Some(bus.scl), sda: Some(bus.sda), acks_recorded: true },
        decoded,
        capture.notes,
    ))
}

fn of_traffic(traffic: Traffic) -> (Source, Decoded, Vec<String>) {
    let Traffic { transfers, has_answers, mut notes, .. } = traffic;
    if !has_answers {
        notes.push(
            "It does not hold the chip's answers: neither its acknowledges nor what was read."
                .to_owned(),
        );
    }
    (
        Source { scl: None, sda: None, acks_recorded: has_answers },
        Decoded { transfers, ..Decoded::default() },
        notes,
    )
}

fn text(output: &Output<'_>) -> String {
    let Output { source, decoded, description, .. } = output;
    let lines = source.scl.as_ref().zip(source.sda.as_ref());
    let mut text = lines.map_or(String::new(), |(scl, sda)| format!("SCL={scl} SDA={sda}. "));
    text += if source.acks_recorded {
        "Addresses are 7-bit; + is ACK, - is NACK.\n"
    } else {
        "Addresses are 7-bit.\n"
    };
    let sign = |ack: bool| match (source.acks_recorded, ack) {
        (false, _) => "",
        (true, true) => "+",
        (true, false) => "-",
    };
    let time = |time: Option<f64>| time.map_or(String::new(), |time| format!("{time:12.6} s  "));
    let mut commands = description.iter().flat_map(|told| &told.commands).peekable();
    let mut steps = output.vlcd_steps.iter().peekable();
    for (index, transfer) in decoded.transfers.iter().enumerate() {
        let direction = if transfer.read { 'r' } else { 'w' };
        let _ = write!(
            text,
            "{}{:02X}{direction}{}",
            time(transfer.time),
            transfer.address,
            sign(transfer.ack)
        );
        for (byte, ack) in transfer.data.iter().zip(&transfer.data_acks) {
            let _ = write!(text, " {byte:02X}{}", sign(*ack));
        }
        text += match transfer.end {
            End::Stop => "",
            End::Restart => " (restart)",
            End::Cut => " (cut)",
        };
        if let Some(command) = commands.next_if(|command| command.transfer == index) {
            let _ = write!(text, "  = {}", command.text);
        }
        if let Some(step) = steps.next_if(|step| step.transfer == index) {
            let _ = write!(text, " ({step})");
        }
        text += "\n";
    }
    let count = decoded.transfers.len();
    let _ = writeln!(text, "{count} transfer{}", if count == 1 { "" } else { "s" });
    for anomaly in &decoded.anomalies {
        let _ = writeln!(text, "{}anomaly: {}", time(anomaly.time), anomaly.detail);
    }
    if let Some(told) = description.filter(|told| !told.commands.is_empty()) {
        let ram: Vec<String> = told
            .ram
            .iter()
            .map(|byte| byte.map_or("??".to_owned(), |byte| format!("{byte:02X}")))
            .collect();
        let _ = writeln!(
            text,
            "\nAt the end, {} has\n  settings  {}\n  RAM       {}",
            told.chip,
            if told.settings.is_empty() {
                "none sent".to_owned()
            } else {
                told.settings.join(", ")
            },
            ram.join(" ")
        );
    }
    let no_timing = || "Decoded traffic carries no bus timing.\n".to_owned();
    text + "\n" + &lines.map_or_else(no_timing, |_| timing(decoded))
}

fn timing(decoded: &Decoded) -> String {
    let timing = &decoded.timing;
    let times = [
        ("t_low", "shortest SCL low", timing.t_low),
        ("t_high", "shortest SCL high", timing.t_high),
        ("t_buf", "shortest bus free", timing.t_buf),
        ("t_hd_sta", "shortest START hold", timing.t_hd_sta),
        ("t_su_sta", "shortest repeated START set-up", timing.t_su_sta),
        ("t_su_sto", "shortest STOP set-up", timing.t_su_sto),
        ("t_su_dat", "shortest data set-up", timing.t_su_dat),
        ("t_hd_dat", "shortest data hold", timing.t_hd_dat),
        ("t_r", "longest rise", timing.t_r),
        ("t_f", "longest fall", timing.t_f),
    ];
    let all = [(("f_scl", "highest clock rate", timing.f_scl), Unit::Hertz)]
        .into_iter()
        .chain(times.map(|time| (time, Unit::Second)));
    let levels = [
        ("v_low", "low level", decoded.levels.map(|levels| levels.low)),
        ("v_high", "high level", decoded.levels.map(|levels| levels.high)),
    ];
    let all = all
        .map(|((name, meaning, worst), unit)| ((name, meaning, worst.map(|w| w.estimate)), unit))
        .chain(levels.map(|level| (level, Unit::Volt)));
    let rows = all.filter_map(|((name, meaning, value), unit)| {
        let value = value?;
        Some(vec![
            name.to_owned(),
            meaning.to_owned(),
            unit.show_uncertain(value.value, value.uncertainty),
        ])
    });
    match rows.collect::<Vec<_>>() {
        _ if decoded.transfers.is_empty() => "There is no transfer to time.\n".to_owned(),
        _ if decoded.transfers[0].time.is_none() => {
            "Timing needs a time base: give the sample rate with --rate.\n".to_owned()
        }
        rows if timing.t_low.is_none() => {
            terminal::table(&rows) + "Timing needs five or more samples in each clock period.\n"
        }
        rows => terminal::table(&rows),
    }
}

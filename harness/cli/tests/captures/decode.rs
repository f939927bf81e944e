//! `lcdrig decode`. The commands' bytes are from the datasheets' command tables.

use std::process::Command;

use lcdrig_outside::{Need, Trial, trials};
use serde_json::{Value, json};

use crate::command::{File, answers, lcdrig};
use crate::master::Bus;

pub fn tests() -> Vec<Trial> {
    let mut tests = trials![[Need::Corpus];
        every_real_bus_gives_its_transfers,
        timing_says_what_it_lacks,
        a_missing_channel_or_bus_is_an_error,
    ];
    tests.extend(trials![[Need::Program("sigrok-cli")]; sigrok_reads_the_made_up_bus_alike]);
    tests.extend(trials![[];
        vk2c21_traffic_becomes_settings_and_ram,
        a_vk2c23_has_its_own_address_ram_and_blink_rates,
        a_tm16c21_ignores_a_second_command,
        fzh1643_commands_have_one_byte,
        each_command_before_a_continuation_bit_is_explained,
        another_devices_traffic_is_not_explained,
    ]);
    tests
}

/// The transfers as the corpus's answers write them.
fn spelled(decoded: &Value) -> Vec<String> {
    let sign = |ack: &Value| if *ack == true { '+' } else { '-' };
    let hex = |byte: &Value| format!("{:02X}", byte.as_u64().unwrap());
    let spell = |transfer: &Value| {
        let direction = if transfer["read"] == true { 'r' } else { 'w' };
        let head = format!("{}{direction}{}", hex(&transfer["address"]), sign(&transfer["ack"]));
        transfer["data"].as_array().unwrap().iter().enumerate().fold(head, |text, (at, byte)| {
            format!("{text} {}{}", hex(byte), sign(&transfer["data_acks"][at]))
        })
    };
    decoded["transfers"].as_array().unwrap().iter().map(spell).collect()
}

fn every_real_bus_gives_its_transfers() {
    for (file, answer) in answers("i2c") {
        let found = lcdrig("decode --json", &[File::Corpus(format!("i2c/{file}"))]).json();
        assert_eq!((&found["scl"], &found["sda"]), (&answer["scl"], &answer["sda"]), "{file}");
        assert!(json!(spelled(&found)) == answer["transfers"], "{file}");
    }
}

fn timing_says_what_it_lacks() {
    let decode = |file: &str| lcdrig("decode", &[file.into()]).exits(0);
    decode("i2c/tek_i2c_ds1307.csv").says("SCL is CH2").says("68w+ 00+").says("longest rise");
    decode("i2c/rtc_ds1307_200khz.sr").says("five or more samples").omits("--rate");
    decode("i2c/rtc_ds1307_200khz_no_samplerate.sr").says("68w+ 00+").says("--rate");
}

fn a_missing_channel_or_bus_is_an_error() {
    let tek = ["i2c/tek_i2c_ds1307.csv".into()];
    lcdrig("decode --scl CH3 --sda CH1", &tek).exits(2).says("The channels are CH1, CH2");
    lcdrig("decode --scl CH1 --sda ch1", &tek).exits(2).says("each channel once");
    lcdrig("decode", &["exports/chronovu_la8.vcd".into()]).exits(2).says("--scl and --sda");
}

fn sigrok_reads_the_made_up_bus_alike() {
    let bus = Bus::of("70 84 03, 71 12 34-, E0-");
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bus.vcd_text()).unwrap();
    let rows = "i2c=address-read:address-write:data-read:data-write:ack:nack";
    let mut sigrok = Command::new("sigrok-cli");
    sigrok.args(["-I", "vcd", "-P", "i2c:scl=SCL:sda=SDA", "-A", rows, "-i"]).arg(file.path());
    let text = String::from_utf8(sigrok.output().unwrap().stdout).unwrap();
    let words = text.lines().filter_map(|line| line.rsplit(' ').next());
    let words: Vec<&str> = words.filter(|word| !["Read", "Write"].contains(word)).collect();
    assert_eq!(words.join(" "), "38 ACK 84 ACK 03 ACK 38 ACK 12 ACK 34 NACK 70 NACK");
    let ours = spelled(&lcdrig("decode --json", &[bus.vcd()]).json());
    assert_eq!(ours, ["38w+ 84+ 03+", "38r+ 12+ 34-", "70w-"]);
}

/// What each transfer meant, and the RAM at the end.
fn explained(chip: &str, transfers: &str) -> (Vec<String>, Vec<Option<u64>>) {
    let found = lcdrig(&format!("decode --json --chip {chip}"), &[Bus::of(transfers).vcd()]).json();
    let text = |command: &Value| command["text"].as_str().unwrap().to_owned();
    (
        found["commands"].as_array().unwrap().iter().map(text).collect(),
        found["ram"].as_array().unwrap().iter().map(Value::as_u64).collect(),
    )
}

/// Vinka VK2C21, rev 1.3, section 4.6.3.
fn each_command_before_a_continuation_bit_is_explained() {
    // The first transfer is that of a CGDK2 thermometer, as recorded in pvvx/pvvx.github.io.
    let (commands, ram) = explained("aip31620e", "7C EA BE F0 FC, 7C E8 00 DF AC, 7C C8");
    let expected = [
        "software reset; frame 53 Hz, frame inversion, normal power; blink off; all pixels normal",
        "internal clock; point to RAM at 0x00; write RAM at 0x00: DF AC",
        "1/3 bias, display on",
    ];
    assert_eq!(commands, expected);
    // The first bit that is sent is COM0's, which is bit 0 of its address.
    assert_eq!((ram.len(), &ram[..5]), (36, &[Some(0xB), Some(0xF), Some(5), Some(3), None][..]));

    let (commands, _) = explained("pcf8576d", "70 C9 FA 75, 70 E0 20 81 7E-");
    let expected = [
        "static drive, display on; input bank 1, output bank 0; banks take turns at 2.4 Hz",
        "select sub-address 0; point to RAM at 0x20; write RAM at 0x20: 81; write to another chip of a cascade: 7E",
    ];
    assert_eq!(commands, expected);
}

fn vk2c21_traffic_becomes_settings_and_ram() {
    let traffic = "70 82 00, 70 84 03, 70 86 01, 70 88 01, 70 8A 35, 70 80 09 AA BB, 70 90 00";
    let (commands, ram) = explained("vk2c21a", traffic);
    let expected = [
        "1/4 duty, 1/3 bias",
        "display on",
        "frame 160 Hz",
        "blink 2 Hz",
        "shared pin segment, regulator on, VLCD step 5",
        "write RAM at 0x09: AA BB",
        "undefined command 0x90",
    ];
    assert_eq!(commands, expected);
    assert_eq!((ram.len(), ram[9], ram[0], ram[1]), (10, Some(0xAA), Some(0xBB), None));
    lcdrig("decode --chip vk2c21a", &[Bus::of(traffic).vcd()]).exits(0).says("BB ?? ??");
}

/// Vinka VK2C23, rev 1.3, section 4.6.3.
fn a_vk2c23_has_its_own_address_ram_and_blink_rates() {
    let (commands, ram) = explained("vk2c23a", "7C 82 03, 7C 88 01, 70 84 03, 7C 80 33 01 02");
    assert_eq!(commands, ["1/8 duty, 1/4 bias", "blink 4 Hz", "write RAM at 0x33: 01 02"]);
    assert_eq!((ram.len(), ram[0x33], ram[0]), (52, Some(1), Some(2)));
}

fn a_tm16c21_ignores_a_second_command() {
    let (commands, _) = explained("tm16c21", "70 84 03 86 01, 70 8A 00");
    assert_eq!(commands[0], "display on; then 86 01, ignored");
    assert_eq!(commands[1], "shared pin vlcd, regulator off, VLCD step 0");
}

/// FZH1643, command summary.
fn fzh1643_commands_have_one_byte() {
    let traffic = "E6 A1, E6 83, E6 FC, E6 0F 11 22, E6 20, E7 01 00 00-, E6 03, E7 5A-";
    let (commands, ram) = explained("fzh1643", traffic);
    let expected = [
        "1/8 duty, 1/4 bias, interrupt off",
        "display on",
        "scan period 4",
        "write RAM at 0x0F: 11 22",
        "point to key data at 0x20",
        "read key data at 0x20: 01 00 00",
        "point to RAM at 0x03",
        "read RAM at 0x03: 5A",
    ];
    assert_eq!(commands, expected);
    assert_eq!((ram.len(), ram[15], ram[0], ram[3]), (16, Some(0x11), Some(0x22), Some(0x5A)));
}

fn another_devices_traffic_is_not_explained() {
    let outcome = lcdrig("decode --chip vk2c21a", &[Bus::of("D0 84 03").vcd()]);
    outcome.exits(0).says("never addresses vk2c21a").omits("display on");
}

//! `lcdrig serve`, as a driver's test talks to it.

use std::fs::File;
use std::io::{BufRead as _, BufReader, Write as _};
use std::process::Stdio;

use crate::sandbox::{Outcome, Sandbox};

fn served(options: &str, input: impl AsRef<[u8]>) -> Outcome {
    let here = Sandbox::new();
    here.write("input", input);
    let input = File::open(here.path("input")).unwrap();
    Outcome::of(here.command(&format!("serve {options}")).stdin(input))
}

/// Sends each line only once the one before it has been answered, and checks how each answer begins.
#[track_caller]
fn converses(options: &str, code: i32, exchanges: &[(&str, &str)]) {
    let here = Sandbox::new();
    let mut command = here.command(&format!("serve {options}"));
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut requests = child.stdin.take().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    for (request, expected) in exchanges {
        writeln!(requests, "{request}").unwrap();
        let answer = answers.find(|line| !line.starts_with('#')).unwrap();
        match expected.strip_suffix("...") {
            Some(start) => assert!(answer.starts_with(start), "{request}: {answer}"),
            None => assert_eq!(answer, *expected, "{request}"),
        }
    }
    drop(requests);
    assert_eq!((answers.next(), child.wait().unwrap().code()), (None, Some(code)));
}

#[test]
fn each_way_of_writing_traffic_is_answered_at_once() {
    converses(
        "--chip vk2c21a",
        0,
        &[
            ("", "ok"),
            ("[70 80 00 12 34] # two bytes", "ack +++++"),
            ("0x70, 0x80, 0x2, 56h", "ack ++++"),
            ("[W ram 00 Sr R r3]", "ack ++++ = 12 34 56"),
            ("uint8_t point[] = {0x70, 0x80,", "ok"),
            ("    1}; /* and then", "ok"),
            ("read */ 71 00 00", "ack ++++ = 34 56"),
            ("0.1 s  38w+ 80+ 02+ (restart)", "ack +++"),
            ("0.2 s  38r+ 00-", "ack + = 56"),
            ("wait 10 ms", "ok"),
            ("[72 84 03] [73 r1]", "nack ---- = FF"),
            ("[70! 84! 03!]", "ack ???"),
            ("settings", "ok display=on duty=4 bias=3 frame_hz=80 blink_hz=0 vlcd=3.3"),
            ("RAM", "ok 12 34 56 ..."),
        ],
    );
}

#[test]
fn a_transfer_may_be_sent_a_byte_to_a_line() {
    converses(
        "--chip vk2c21a",
        0,
        &[
            ("70 80 04 A5 5A", "ack +++++"),
            ("[", "ack"),
            ("70", "ack +"),
            ("80 04", "ack ++"),
            ("Sr", "ack"),
            ("71", "ack +"),
            ("r1+", "ack = A5"),
            ("r1", "ack = 5A"),
            ("]", "ack"),
            ("84 03", "nack --"),
        ],
    );
}

#[test]
fn a_bad_line_is_answered_and_none_of_it_is_played() {
    let long = "00 ".repeat(100_000);
    converses(
        "--chip vk2c21a",
        2,
        &[
            ("[70 84 03] [70 8 00]", "error line 1: `8` is not bus traffic; use [ ] Sr..."),
            ("scl 2", "error line 2: `scl 2` is not a request; write `scl 0|1`"),
            (
                "swap tm16c12",
                "error line 3: there is no chip `tm16c12`; did you mean `tm16c21`?...",
            ),
            ("fault stuck=SEG99", "error line 4: the fault `stuck=SEG99` does not apply..."),
            ("text", "error line 5: there is no glass..."),
            ("wait long", "error line 6: this is not a pause..."),
            ("[71 r1024*1024", "error line 7: a line has more than..."),
            (&long, "error line 8: the line is longer than 64 KiB..."),
            ("\u{1b}[2J\0", "error line 9: `\\u{1b}` is not bus traffic..."),
            ("{0x70, 0x84, 3", "ok"),
            ("pixels", "error line 11: the lines since the last `{` or `/*` were not played..."),
            ("settings", "ok display=standby ..."),
            ("70 84 03", "ack +++"),
        ],
    );
    served("--chip vk2c21a", "{0x70, 0x84, 3").exits(2).tells("were not played");
    served("--chip vk2c21a", b"\xC3(\n[70]").exits(2).prints("\nack +\n").tells("1 of 2 lines");
}

#[test]
fn a_saved_list_reads_the_same_however_it_was_saved() {
    let list = "[70 80 00 A5]\n\nwait 1 ms\n[70 80 00 Sr 71 r1]\n";
    let windows = format!("\u{feff}{}", list.replace('\n', "\r\n"));
    let wide = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect();
    let saved: [Vec<u8>; 4] = [
        list.trim_end().into(),
        windows.clone().into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ];
    for bytes in saved {
        assert_eq!(
            served("--chip vk2c21a", bytes).exits(0).out,
            "ack ++++\nok\nok\nack ++++ = A5\n"
        );
    }
}

#[test]
fn the_hazards_are_those_that_replay_lists() {
    for (chip, list) in [
        ("vk2c21a", "[70 80 00] [71 r10]\n[70 84 03] [70 8A 31 82 00]\n[70 80 08 01 02 03]"),
        (
            "vk2c21a",
            "[W 82 00 Sr] [W 84 03 Sr]\n[E0 80 00]\n[W 80 3F 00]\n[W 99 00] [W 80 00 clocks:3]",
        ),
        ("vk2c23a", "low [W 82 03] [W 84 03] [W 88 10]\n[W 80 00 FF FF] [W 80 00 Sr R r1+]"),
        ("fzh1643", "[W 03] [R r1]\n[W 03 E7] [W 83]"),
    ] {
        let here = Sandbox::new();
        here.write("list.txt", list);
        here.lcdrig(&format!("replay list.txt --chip {chip} --out out"));
        let listed: Vec<String> =
            serde_json::from_value(here.json("out/run.json")["hazards"].take()).unwrap();
        let out = served(&format!("--chip {chip}"), format!("{list}\nhazards")).exits(0).out;
        assert_eq!(Vec::from_iter(out.lines().filter_map(|line| line.strip_prefix("# "))), listed);
        assert!(listed.len() > 2 && out.ends_with(&format!("ok {}\n", listed.len())), "{out}");
    }
}

#[test]
fn the_options_describe_the_board() {
    let ask = |options: &str| served(options, "[W 8A 0F] [W 84 03]\nsettings");
    // Vinka VK2C21A data book, rev 1.3, section 11: 200 kΩ at 5 V leaves about 4.2 V.
    for resistor in ["200k", "200kohm", "200kΩ", "200000"] {
        ask(&format!("--chip vk2c21a --vdd 5 --vlcd {resistor}")).exits(0).prints("vlcd=4.");
    }
    ask("--chip vk2c21a --vlcd 2,8V").exits(0).prints("vlcd=2.8");
    ask("--chip vk2c21a --rate 400k --fault max-scl=250000").exits(0).prints("nack");
    ask("--chip vk2c21a --vlcd ground").exits(2).tells("give open, vdd");
    ask("--chip vk2c21a --vdd 9").exits(2).tells("give a supply from");
    ask("--chip vk2c21a --glass none.toml").exits(2).tells("none.toml");
}

#[test]
fn keys_icons_and_the_supply_have_requests() {
    converses(
        "--chip fzh1643 --glass meter",
        0,
        &[
            ("[W A2] [W 00 01 00*9] [W 83]", "ack ..."),
            ("pixels", "ok COM0,SEG0"),
            ("icons", "ok battery"),
            ("press 3, 8", "ok"),
            ("wait 60 ms", "ok"),
            ("int", "ok 0"),
            ("[W 20 Sr R r3]", "ack +++ = 08 01 00"),
            ("clones", "ok ht16k23"),
            ("power off", "ok"),
            ("[W]", "nack -"),
            ("reset", "ok"),
            ("[W]", "ack +"),
            ("quit", "ok"),
        ],
    );
}

#[test]
fn chips_that_cannot_be_read_can_be_asked_for_their_display() {
    for chip in ["pcf8576d", "aip31620e", "gnv1792s"] {
        converses(
            &format!("--chip {chip} --glass four-digit"),
            0,
            &[
                ("[W C8 04 06 7C 5E C6]", "ack +++++++"),
                ("[R r1]", "nack - = FF"),
                ("text", "ok 1234"),
            ],
        );
    }
}

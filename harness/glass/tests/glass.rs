//! Glass files as people paste them, and what they read.

use std::collections::BTreeMap;

use lcdrig_glass::{Glass, Picture, Pixels, Rating, file_text, ideal_rms};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn file(keys: &str, table: &str) -> Result<Glass, String> {
    Glass::from_toml("glass.toml", &format!("format = 1\n{keys}\ntable = '''\n{table}\n'''\n"))
        .map_err(|problem| problem.to_string())
}

/// The pixels of some RAM bytes of an HT16C21 at 1/4 duty, from SEG4 on.
fn ram(bytes: &[u8]) -> Pixels {
    let pixel =
        |bit: usize| ((bit % 4) as u8, (4 + bit / 4) as u8, bytes[bit / 8] >> (bit % 8) & 1 == 1);
    (0..8 * bytes.len()).map(pixel).collect()
}

#[test]
fn ram_bytes_read_as_the_digits_that_their_bits_light() {
    let glass = Glass::open("four-digit").unwrap();
    // From bit 0 on: F G E D A B C and the point.
    assert_eq!(glass.read(&ram(&[0x60, 0xBE, 0x7A, 0x63])).text(), "12.34");
    assert_eq!(glass.read(&ram(&[0x00, 0x7D, 0x5B, 0xF0])).text(), " 0:57");
    assert_eq!(glass.read(&ram(&[0x11, 0x1F])).text(), "?E~~");
    assert_eq!(glass.read(&ram(&[0, 0, 0, 0, 0x02])).strays(), [(1, 12)]);
}

#[test]
fn each_shipped_glass_reads_back_what_is_written_on_it() {
    let texts = [
        ("four-digit", "1.2:89", "\"1.2:89\""),
        ("meter", "-12.5\n48[°C][%RH]", "\"-12.5\" \"48\" [°C] [%RH]"),
        ("starburst", "WX.K7", "\"WX.K7\""),
        ("sixteen", "QUARTZ", "\"QUARTZ\""),
        ("static", "3.14P", "\"3.14P\""),
    ];
    assert_eq!(Glass::shipped().len(), texts.len());
    for (name, text, reads) in texts {
        let glass = Glass::open(name).unwrap();
        assert_eq!(glass.read(&glass.write(text).unwrap()).to_string(), reads);
    }
    let meter = Glass::open("meter").unwrap();
    assert_eq!(meter.read(&meter.write("-100.5").unwrap()).text(), "-100.5\n  ");
    let starburst = Glass::open("starburst").unwrap();
    for character in ('A'..='Z').chain('0'..='9').filter(|character| *character != 'O') {
        let pixels = starburst.write(&character.to_string()).unwrap();
        assert_eq!(starburst.read(&pixels).text().trim_end(), character.to_string());
    }
    assert!(starburst.write("12345").unwrap_err().contains("does not fit"));
    assert!(Glass::open("four-digit").unwrap().write("W").unwrap_err().contains("cannot show"));
}

#[test]
fn a_table_gives_the_same_map_however_it_is_pasted() {
    let names = |glass: &Glass| -> Vec<(u8, u8, String)> {
        glass.pixels().map(|(com, seg, name)| (com, seg, name.to_uppercase())).collect()
    };
    let clean = file("", "SEG4 SEG5\nCOM0 1F 1A\nCOM1 1G 1B\nCOM2 1E 1C\nCOM3 1D -").unwrap();
    assert_eq!(clean.name_of(2, 5), Some("1C"));
    let wired = "seg = 'SEG4-SEG5'";
    for (keys, table) in [
        ("", "\tSEG4\tSEG5\nCOM0\t1F\t1A\nCOM1\t1G\t1B\nCOM2\t1E\t1C\nCOM3\t1D"),
        ("", ",,seg 4,seg 5,\n,com 0,1f,1a,\n,,,,\n,com 1,1g,1b,\n,com 2,1e,1c,\n,com 3,1d,,"),
        ("", "COM0 COM1 COM2 COM3\nSEG 4  1F 1G 1E 1D\nSEG 5  1A 1B 1C NC"),
        (
            "",
            "| | SEG4 | SEG5 |\n|---|---|---|\n| COM0 | 1F | 1A |\n| COM1 | 1G | 1B |\n| COM2 | 1E | 1C |\n| COM3 | 1D | |",
        ),
        (
            "",
            "\"\";\"COM1\";\"COM2\";\"COM3\";\"COM4\"\n\"SEG4\";\"1F\";\"1G\";\"1E\";\"1D\"\n\"SEG5\";\"1A\";\"1B\";\"1C\";\"\"",
        ),
        (
            wired,
            "PIN NO. 1 2 3 4 5 6\nCOM1 COM1 1F 1A\nCOM2 COM2 1G 1B\nCOM3 COM3 1E 1C\nCOM4 COM4 1D /",
        ),
        (
            wired,
            "PIN 1 2 3 4 5 6\nCOM1 1F 1A COM1\nCOM2 1G 1B COM2\nCOM3 1E 1C COM3\nCOM4 1D — COM4",
        ),
        (
            wired,
            "PIN COM1 COM2 COM3 COM4\n1 COM1\n2 --- COM2 --- ---\n5 1F 1G 1E 1D\n6 1A 1B 1C ---",
        ),
        (wired, "PIN COM1 COM2 COM3 COM4 PIN COM1 COM2 COM3 COM4\n1 1F 1G 1E 1D 2 1A 1B 1C -"),
        (
            wired,
            "PIN 1\nCOM1 1F\nCOM2 1G\nCOM3 1E\nCOM4 1D\n\nPIN 2\nCOM1 1A\nCOM2 1B\nCOM3 1C\nCOM4 -",
        ),
        ("seg = '5, 4'\ncom = 'COM3 - COM0'", "PIN BP0 BP1 BP2 BP3\n1 - 1C 1B 1A\n2 1D 1E 1G 1F"),
    ] {
        let glass = file(keys, table).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(names(&glass), names(&clean), "{table}");
    }
}

#[test]
fn letters_may_come_first_and_a_lone_name_of_that_form_is_an_icon() {
    let table = "SEG0 SEG1 SEG2\nCOM0 F1 A1 B7\nCOM1 G1 B1 T1\nCOM2 E1 C1 -\nCOM3 D1 DP1 -";
    let glass = file("", table).unwrap();
    let all: Pixels = glass.pixels().map(|(com, seg, _)| (com, seg, true)).collect();
    assert_eq!(glass.read(&all).to_string(), "\"8.\" [B7] [T1]");
}

#[test]
fn a_starburst_with_other_letters_is_refused_until_they_are_listed() {
    let table =
        "SEG0 SEG1 SEG2 SEG3\nCOM0 1E 1M 1B 1G\nCOM1 1D 1C 1A 1F\nCOM2 1P - 1K 1Q\nCOM3 1N - 1J 1H";
    assert!(file("", table).unwrap_err().contains("list your glass's letters"));
    let glass = file("letters = 'A B C D E F G M H J K Q P N'", table).unwrap();
    let lit = ["1A", "1J", "1P"];
    let pixels = glass.pixels().map(|(com, seg, name)| (com, seg, lit.contains(&name))).collect();
    assert_eq!(glass.read(&pixels).text(), "T");
}

#[test]
fn a_fault_is_shown_at_its_place_with_the_fix() {
    let sound = "SEG0 SEG1\nCOM0 1A 1B\nCOM1 1C 2A";
    for (keys, table, place, words) in [
        ("", "SEG0 SEG1\nCOM0 1A\nCOM1 1C 1D", ":5:1", "write - in each empty cell"),
        ("", "COM0 COM1\nSEG0 1A\nSEG1 1C 1D", ":5:1", "write - in each empty cell"),
        ("", "SEG0 SEG1\nCOM0 1A 1B\nCOM1 1C 1A", ":6:9", "has this segment already"),
        ("", "SEG0 SEG0\nCOM0 1A 1B", ":4:6", "SEG0 is listed twice"),
        ("", "SEG0\nCOM0 1A\nCOM0 1B", ":6:1", "COM0 has two rows"),
        ("", "PIN 5 6\nCOM1 1A 1B", ":4:5", "seg = \"SEG0-SEG1\""),
        ("", "Pin table\nSEG0\nCOM0 1A", ":4:1", "leave out any title"),
        ("seg = 'SEG0-SEG2'", sound, ":2:7", "lists 3 pins, and the table has 2"),
        ("duty = 'static'", sound, ":2:8", "needs the chip's COM1"),
        ("digits = ['2']", sound, ":2:10", "digit 1 is in no row"),
        ("icons = { 1X = 'bell' }", sound, ":2:16", "no cell `1x`"),
        ("voltage = '3000 V'", sound, ":2:11", "check the unit"),
        ("threshold = '2 V'\nsaturation = '1 V'", sound, ":3:14", "not below"),
        ("volts = '3 V'", sound, ":2:1", "unknown key"),
    ] {
        let error = file(keys, table).unwrap_err();
        assert!(error.contains(&format!("glass.toml{place}")) && error.contains(words), "{error}");
    }
    let bare = Glass::from_toml("glass.toml", sound).unwrap_err().to_string();
    assert!(bare.contains("a table alone"), "{bare}");
}

/// NXP PCF8576C, rev. 13, table 6.
#[test]
fn ideal_rms_matches_the_published_table() {
    for (duty, bias, off, on) in [
        (1, 1, 0.0, 1.0),
        (2, 2, 0.354, 0.791),
        (2, 3, 0.333, 0.745),
        (3, 3, 0.333, 0.638),
        (4, 3, 0.333, 0.577),
    ] {
        assert!((ideal_rms(duty, bias, false) - off).abs() < 5e-4);
        assert!((ideal_rms(duty, bias, true) - on).abs() < 5e-4);
    }
}

#[test]
fn a_given_threshold_replaces_the_one_from_the_rated_drive() {
    let of = |keys: &str| {
        let both = file(keys, "SEG0\nCOM0 1A").unwrap().rating().thresholds(4, 3).unwrap();
        [both.most_off.0, both.least_on.0].map(|volts| (volts * 1e3).round())
    };
    assert_eq!(of("voltage = '3 V'"), [1100.0, 1559.0]);
    assert_eq!(
        of("voltage = '3 V'\nduty = '1:8'\nbias = '1/4 Bias'\ntolerance = '5 %'"),
        [923.0, 1208.0]
    );
    assert_eq!(of("voltage = '3 V'\nthreshold = '1.25 V'"), [1250.0, 1559.0]);
}

#[test]
fn the_terminal_shows_the_digits_or_the_grid() {
    let (glass, pixels) = (Glass::open("four-digit").unwrap(), ram(&[0x60, 0xBE, 0x7A]));
    let digits = "\
┌────────────────────────────────┐
│          ━━━     ━━━     ···   │
│     ┃       ┃       ┃   ·   ·  │
│          ━━━     ━━━     ···   │
│     ┃   ┃           ┃   ·   ·  │
│          ━━━  •  ━━━     ···   │
└────────────────────────────────┘
";
    assert_eq!(Picture::new(Some(&glass), &pixels).terminal(), digits);
    let grid = "SEG    4  5\nCOM0   .  .\nCOM1   .  #\nCOM2   . !#\nCOM3   .  .\n";
    assert_eq!(Picture::new(None, &ram(&[0x60])).against(&ram(&[0x20])).terminal(), grid);
}

#[test]
fn a_name_stays_text_in_svg() {
    let glass = file("", "SEG0\nCOM0 <b>&").unwrap();
    let svg = Picture::new(Some(&glass), &glass.write("[<b>&]").unwrap()).svg();
    assert!(svg.contains(">&lt;b&gt;&amp;</text>") && !svg.contains("<b>"), "{svg}");
}

#[test]
fn a_written_file_reads_back() {
    let glass = Glass::open("starburst").unwrap();
    let names: BTreeMap<(u8, u8), String> =
        glass.pixels().map(|(com, seg, name)| ((com, seg), name.to_owned())).collect();
    for rating in [glass.rating(), Rating::default()] {
        let again = Glass::from_toml("again.toml", &file_text(&rating, &names)).unwrap();
        assert!(again.pixels().eq(glass.pixels()) && again.rating() == rating);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 3000, ..Default::default() })]

    #[test]
    fn any_table_is_refused_or_can_be_drawn(
        table in "(((COM[0-2]?|SEG[0-3]|PIN|[12][A-H]|[AB]1|[0-9]|-|é|\"\")?[ \t,|]){0,5}\n){0,5}",
        keys in "(seg = '[0-3]-[0-3]')?",
    ) {
        if let Ok(glass) = file(&keys, &table) {
            let pixels: Pixels = glass.pixels().map(|(com, seg, _)| (com, seg, true)).collect();
            let picture = Picture::new(Some(&glass), &pixels);
            prop_assert!(picture.terminal().starts_with('┌') && picture.svg().ends_with("</svg>\n"));
        }
    }
}

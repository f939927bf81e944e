//! `lcdrig identify`.

use serde_json::Value;

use crate::sandbox::Sandbox;

fn matches(options: &str) -> Vec<String> {
    let found: Value = serde_json::from_str(
        &Sandbox::new().lcdrig(&format!("identify --json {options}")).exits(0).out,
    )
    .unwrap();
    assert!(found["simulated"] == true && found["evidence"][0]["test"] == "address");
    let mut names: Vec<String> = serde_json::from_value(found["matches"].clone()).unwrap();
    names.sort();
    names
}

#[test]
fn each_chip_is_listed_with_just_those_that_behave_alike() {
    for alike in [
        &["ht16c21", "vk2c21a", "vk2c21aa", "vk2c21aq"][..],
        &["vk2c21b", "vk2c21ba", "vk2c21bq"],
        &["vk2c21c", "vk2c21cq"],
        &["vk2c21d", "vk2c21dq"],
        &["tm16c21"],
        &["tm16c21-24"],
        &["tm16c21-20"],
        &["tm16c21-16"],
        &["vk2c23a"],
        &["vk2c23b"],
        &["ht16c23"],
        &["fzh1643", "ht16k23"],
        &["pcf8576d"],
        &["aip31620e", "gnv1792s"],
    ] {
        for (seed, chip) in alike.iter().enumerate() {
            assert_eq!(matches(&format!("--socket {chip} --seed {seed}")), alike, "{chip}");
        }
    }
}

#[test]
fn a_tm16c21_that_needs_no_pulse_is_still_told_from_a_vk2c21() {
    assert_eq!(matches("--socket tm16c21 --fault no-pulse"), ["tm16c21"]);
    assert_eq!(matches("--board pi --simulate --socket tm16c21 --fault no-pulse"), ["tm16c21"]);
    assert_eq!(matches("--board pi --simulate"), ["ht16c21", "vk2c21a"]);
}

#[test]
fn a_bench_that_cannot_tell_two_chips_apart_lists_both() {
    let poor = matches("--board sim-bus --socket tm16c21 --fault no-pulse");
    assert!(["tm16c21", "vk2c21a", "vk2c21d"].iter().all(|chip| poor.contains(&chip.to_string())));
    assert!(poor.iter().all(|chip| chip.contains("c21")));
    assert!(matches("--board sim-bus --socket tm16c21").iter().all(|chip| chip.starts_with("tm")));
}

#[test]
fn an_ordinary_master_alone_tells_the_families_that_share_an_address() {
    assert_eq!(matches("--board sim-bus --socket pcf8576d"), ["pcf8576d"]);
    assert_eq!(matches("--board sim-bus --socket gnv1792s"), ["aip31620e", "gnv1792s"]);
    assert_eq!(matches("--board sim-bus --socket ht16c23"), ["ht16c23", "vk2c23a"]);
}

#[test]
fn a_faulty_part_is_still_its_own_chip() {
    for fault in ["open=SEG7", "osc=0.7", "ram-bit=0.7", "no-wrap"] {
        assert!(
            matches(&format!("--socket vk2c21a --fault {fault}")).contains(&"vk2c21a".to_owned()),
            "{fault}"
        );
    }
}

#[test]
fn a_stranger_matches_nothing_and_an_empty_socket_is_an_error() {
    let here = Sandbox::new();
    here.lcdrig("identify --board pi --simulate --socket vk2c23a").exits(1).prints("matches none");
    here.lcdrig("identify --socket empty").exits(3).tells("nothing acknowledges");
}

//! What a driver's author must build to use this crate.

use std::collections::BTreeSet;
use std::process::Command;

#[test]
fn it_brings_in_no_instrument_capture_reader_or_report() {
    let tree = "tree --offline --package lcdrig-virtual --edges no-dev --prefix none";
    let mut cargo = Command::new(env!("CARGO"));
    let output =
        cargo.args(tree.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let tree = String::from_utf8(output.stdout).unwrap();
    let crates: BTreeSet<&str> = tree.lines().filter_map(|line| line.split(' ').next()).collect();
    let own: Vec<&str> = crates.iter().filter_map(|name| name.strip_prefix("lcdrig-")).collect();
    assert_eq!(own, ["bench", "glass", "runner", "sim", "spec", "virtual"]);
    for heavy in ["nusb", "probe-rs", "rppal", "rustix", "rayon", "zip", "jiff", "clap"] {
        assert!(!crates.contains(heavy), "{heavy}");
    }
}

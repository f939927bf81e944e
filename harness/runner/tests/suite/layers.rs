//! The runner's parts depend on each other one way only.

use std::path::Path;

/// Each may use those before it.
const LAYERS: [&str; 6] = ["family", "judge", "plan", "record", "dut", "modes"];

/// The text of each source file below a folder, with its path.
fn sources(folder: &Path) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: &Path| match std::fs::read_to_string(path) {
        Ok(text) => vec![(path.display().to_string(), text)],
        Err(_) => sources(path),
    };
    paths.flat_map(|path| read(&path)).collect()
}

#[test]
fn no_part_uses_a_later_one_and_only_the_last_two_touch_a_bench() {
    for (at, layer) in LAYERS.iter().enumerate() {
        let allowed = [&LAYERS[..=at], &["wording"]].concat();
        for (path, text) in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer))
        {
            for used in text.split("crate::").skip(1) {
                let used = used.split([':', ';', ')']).next().unwrap();
                assert!(allowed.contains(&used), "{path} uses {used}");
            }
            // The steps of I2C traffic are plain data.
            let has_bench =
                text.split("lcdrig_bench::").skip(1).any(|used| !used.starts_with("wave::"));
            assert!(!has_bench || ["dut", "modes"].contains(layer), "{path} uses the bench");
        }
    }
}

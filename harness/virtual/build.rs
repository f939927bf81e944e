//! Lists the shipped chip profiles, so that the crate can embed them.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn list(folder: &Path, prefix: &str, rows: &mut String) -> io::Result<()> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<io::Result<Vec<PathBuf>>>()?;
    paths.sort();
    for path in paths {
        let name = format!("{prefix}/{}", path.file_stem().unwrap_or_default().display());
        if path.is_dir() {
            list(&path, &name, rows)?;
        } else if path.extension().is_some_and(|ending| ending == "toml") {
            let _ = writeln!(rows, "({name:?}, include_bytes!({path:?})),");
        }
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).unwrap_or_default());
    // `chips` is a link, which `cargo package` follows. Git on Windows checks it out as a plain file.
    let mut chips = folder("CARGO_MANIFEST_DIR").join("chips");
    if !chips.is_dir() {
        chips = folder("CARGO_MANIFEST_DIR").join("../../cases/chips");
    }
    println!("cargo::rerun-if-changed={}", chips.display());
    let mut rows = String::new();
    list(&chips, "chips", &mut rows)?;
    fs::write(folder("OUT_DIR").join("profiles.rs"), format!("&[\n{rows}]"))
}

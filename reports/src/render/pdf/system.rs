//! Finds this machine's fonts for Chinese, Japanese and Korean, by their file names.

use std::env;
use std::path::{Path, PathBuf};

/// How the names of such files begin, in lower case, the best first.
const KNOWN: [&str; 10] = [
    "notosanscjk-regular",
    "notosanscjksc-regular",
    "notosanssc-regular",
    "sourcehansanssc-regular",
    "wqy-microhei",
    "wqy-zenhei",
    "droidsansfallback",
    "msyh.",
    "simsun.",
    "hiragino sans gb",
];

fn walk(folder: &Path, depth: u8, found: &mut Vec<(usize, PathBuf)>) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if !entry.path().is_dir() {
            let rank = KNOWN.iter().position(|known| name.starts_with(known));
            found.extend(rank.map(|rank| (rank, entry.path())));
        } else if depth > 0 {
            walk(&entry.path(), depth - 1, found);
        }
    }
}

/// The best comes last.
pub(super) fn fonts() -> Vec<PathBuf> {
    let under = |variable, path| env::var_os(variable).map(|root| Path::new(&root).join(path));
    let shared = ["/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts"];
    let own =
        [under("HOME", ".local/share/fonts"), under("HOME", ".fonts"), under("WINDIR", "Fonts")];
    let mut found = Vec::new();
    for folder in shared.into_iter().map(PathBuf::from).chain(own.into_iter().flatten()) {
        walk(&folder, 3, &mut found);
    }
    found.sort();
    found.into_iter().rev().map(|(_, path)| path).collect()
}

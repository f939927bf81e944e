//! Finds the records below a folder.

use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};

use lcdrig_spec::Problem;

/// How many levels of folders are searched.
pub(crate) const DEPTH: usize = 6;

/// What a search found. Folders are relative to where it began, with `/` between their names.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub records: Vec<String>,
    pub left_out: Vec<String>,
}

pub(crate) fn search(root: &Path) -> Result<Found, Problem> {
    let (mut found, mut seen) = (Found::default(), HashSet::new());
    let mut queue: VecDeque<(PathBuf, Vec<String>)> = [(root.to_owned(), Vec::new())].into();
    while let Some((path, names)) = queue.pop_front() {
        let unreadable = |error: std::io::Error| {
            let hint = "name a folder that `lcdrig run --out` wrote, or one that holds several";
            Problem::new(format!("cannot read the folder {}: {error}\n{hint}", path.display()))
        };
        // A link may lead back to a folder that has been searched.
        if !seen.insert(path.canonicalize().map_err(unreadable)?) {
            continue;
        }
        let folder = names.join("/");
        if names.len() > DEPTH {
            found.left_out.push(format!("{folder} is more than {DEPTH} folders deep"));
            continue;
        }
        let mut entries: Vec<PathBuf> = std::fs::read_dir(&path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .map_err(unreadable)?;
        entries.sort();
        let has = |name: &str| entries.iter().any(|entry| entry.ends_with(name));
        if has("run.json") {
            found.records.push(folder);
        } else if !names.is_empty() && has("captures") {
            found.left_out.push(format!("{folder} has captures but no run.json"));
        }
        for entry in &entries {
            let name = entry.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let own_captures = name == "captures" && has("run.json");
            // Hidden folders hold version control, and the bins of file managers.
            if name.starts_with('.') || name == "__MACOSX" || own_captures {
                continue;
            }
            let names = [&names[..], &[name]].concat();
            if entry.is_dir() {
                queue.push_back((entry.clone(), names));
            } else if !entry.exists() {
                found.left_out.push(format!("{} is a link that leads nowhere", names.join("/")));
            }
        }
    }
    found.records.sort();
    Ok(found)
}

//! `lcdrig init-ci`.

use std::fs::{self, OpenOptions};
use std::io::{self, Write as _};
use std::path::Path;

use crate::arguments::{CiService, InitCi};
use crate::failure::Failure;
use crate::terminal;

/// The scripts, each with its place in the user's repository.
const SCRIPTS: [(&str, &str); 3] = [
    ("ci/bench-job", include_str!("../../../../ci/bench-job")),
    ("ci/merge-job", include_str!("../../../../ci/merge-job")),
    ("ci/setup-pi", include_str!("../../../../ci/setup-pi")),
];

fn create(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    if text.starts_with("#!") {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o777);
    }
    options.write(true).create_new(true).open(path)?.write_all(text.as_bytes())
}

pub(super) fn init_ci(InitCi { service }: &InitCi) -> Result<(), Failure> {
    let workflow = match service {
        CiService::Github => {
            (".github/workflows/bench.yml", include_str!("../../../../ci/github.yml"))
        }
        CiService::Gitlab => (".gitlab-ci.yml", include_str!("../../../../ci/gitlab.yml")),
    };
    // A checkout on Windows may have given them CRLF, which a shell does not take.
    let files = SCRIPTS
        .into_iter()
        .chain([workflow])
        .map(|(name, text)| (name, text.replace("\r\n", "\n")));
    let (present, missing): (Vec<_>, Vec<_>) =
        files.partition(|(name, _)| Path::new(name).symlink_metadata().is_ok());
    let is_other =
        |(name, text): &&(&str, String)| fs::read(name).ok().as_deref() != Some(text.as_bytes());
    if let Some((name, _)) = present.iter().find(is_other) {
        return Err(Failure::input(format!(
            "{name} already exists, so nothing was written\nmove it away, or run this in an empty folder and copy what you need"
        )));
    }
    for (name, text) in &missing {
        create(Path::new(name), text)
            .map_err(|error| Failure::output(format!("cannot write {name}: {error}")))?;
        terminal::print(&format!("wrote {name}\n"))?;
    }
    terminal::print(&format!(
        "List your chip and your benches in {}. Then write a file for each bench, with `lcdrig init benches/bench-a.toml`.\n",
        workflow.0
    ))
}

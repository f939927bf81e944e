//! One run at a time on a bench, through a lock that the system drops when its process ends.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Write as _};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use lcdrig_bench::BenchError;
use lcdrig_spec::board::Board;

use crate::folders::path_part;
use crate::operator::Event;
use crate::station::Station;

/// The bench is this process's until this is dropped.
pub(crate) struct Lock(#[expect(dead_code, reason = "closing the file is what unlocks it")] File);

/// A folder that every user and service of the machine sees, whatever their `TMPDIR`.
fn folder() -> PathBuf {
    let shared = ["/run/lock", "/tmp"].into_iter().map(PathBuf::from).find(|path| is_for_all(path));
    std::env::var_os("LCDRIG_LOCKS")
        .map(PathBuf::from)
        .or(shared)
        .unwrap_or_else(std::env::temp_dir)
}

#[cfg(unix)]
fn is_for_all(folder: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt as _;
    folder.metadata().is_ok_and(|found| found.permissions().mode() & 0o003 == 0o003)
}

#[cfg(not(unix))]
fn is_for_all(_: &Path) -> bool {
    false
}

fn open(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.read(true).write(true);
    // Anyone can write to the folder, so the name must not lead to some other file.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW);
    match options.clone().create_new(true).open(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => options.open(path),
        created => {
            #[cfg(unix)]
            if let Ok(file) = &created {
                file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666))?;
            }
            created
        }
    }
}

impl Lock {
    /// Waits for the bench, up to its file's time limit.
    pub fn take(station: &Station, board: &Board, purpose: &str) -> Result<Self, BenchError> {
        let (folder, stop) = (station.locks.clone().unwrap_or_else(folder), station.stop());
        let path = folder.join(format!("lcdrig-{}.lock", path_part(&board.lock.to_lowercase())));
        let unusable = |error: io::Error| {
            BenchError(format!(
                "cannot use the lock {}: {error}\nset LCDRIG_LOCKS to a folder that everyone who uses the bench can write to",
                path.display()
            ))
        };
        let mut file =
            std::fs::create_dir_all(&folder).and_then(|()| open(&path)).map_err(unusable)?;
        let (began, mut told) = (Instant::now(), false);
        while let Err(error) = file.try_lock() {
            if let TryLockError::Error(error) = error {
                return Err(unusable(error));
            }
            let holder =
                std::fs::read_to_string(&path).unwrap_or_default().replace(char::is_control, "");
            let holder = if holder.is_empty() { "another run" } else { &holder };
            if stop.load(Ordering::Relaxed)
                || began.elapsed().as_secs_f64() >= board.timeouts.lock.0
            {
                return Err(BenchError(format!(
                    "the bench `{}` is in use by {holder}\nwait for it to end, or raise `lock` under [timeouts]",
                    board.lock
                )));
            }
            if !std::mem::replace(&mut told, true) {
                station.tell(Event::WaitingForBench {
                    lock: &board.lock,
                    holder,
                    patience: board.timeouts.lock,
                });
            }
            std::thread::sleep(Duration::from_millis(50));
        }
        let user = std::env::var("USER").map_or(String::new(), |user| format!(" of {user}"));
        let holder = format!(
            "process {}{user} ({purpose}), since {:.0}",
            std::process::id(),
            jiff::Timestamp::now()
        );
        file.set_len(0).and_then(|()| file.write_all(holder.as_bytes())).map_err(unusable)?;
        Ok(Self(file))
    }
}

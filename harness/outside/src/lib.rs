//! Runs the tests that need an outside program or the corpus.
//!
//! Such a test shows as ignored where its needs are missing. With `LCDRIG_REQUIRE_ALL` set, it fails.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use libtest_mimic::Arguments;
pub use libtest_mimic::Trial;

/// Something that the repository does not hold.
#[derive(Debug, Clone, Copy)]
pub enum Need {
    /// The captures in `../shared/corpus`.
    Corpus,
    /// A program on the `PATH`.
    Program(&'static str),
    /// A module that `python3` finds.
    Python(&'static str),
    /// A file or folder that this environment variable names.
    Variable(&'static str),
}

impl Need {
    fn is_met(self) -> bool {
        const FIND: &str =
            "import sys, importlib.util as u; sys.exit(not u.find_spec(sys.argv[1]))";
        match self {
            Self::Corpus => corpus("README.md").exists(),
            Self::Program(name) => env::var_os("PATH").is_some_and(|path| {
                env::split_paths(&path).any(|folder| folder.join(name).is_file())
            }),
            Self::Python(module) => Command::new("python3")
                .args(["-c", FIND, module])
                .stderr(Stdio::null())
                .status()
                .is_ok_and(|status| status.success()),
            Self::Variable(name) => env::var_os(name).is_some_and(|path| Path::new(&path).exists()),
        }
    }
}

/// A path below the root of the repository.
pub fn repository(path: impl AsRef<Path>) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A path in the corpus.
pub fn corpus(path: impl AsRef<Path>) -> PathBuf {
    repository("../shared/corpus").join(path)
}

/// A test with needs.
pub fn trial(
    name: impl Into<String>,
    needs: &[Need],
    test: impl FnOnce() + Send + 'static,
) -> Trial {
    let missing: Vec<Need> = needs.iter().copied().filter(|need| !need.is_met()).collect();
    let ignored = !missing.is_empty() && env::var_os("LCDRIG_REQUIRE_ALL").is_none();
    let run = move || match missing.is_empty() {
        true => {
            test();
            Ok(())
        }
        false => Err(format!("this test needs {missing:?}").into()),
    };
    Trial::test(name, run).with_ignored_flag(ignored)
}

/// Tests with the same needs, each named after its function: `trials!([Need::Corpus]; one, two)`.
#[macro_export]
macro_rules! trials {
    ($needs:expr; $($test:path),+ $(,)?) => {
        vec![$($crate::trial(stringify!($test), &$needs, $test)),+]
    };
}

/// The `main` of a test target with `harness = false`.
pub fn run(trials: impl IntoIterator<Item = Vec<Trial>>) -> ExitCode {
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().flatten().collect()).exit_code()
}

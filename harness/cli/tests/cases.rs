//! Each shipped case as a test. `docs/ci.md` lists the variables that choose chip and bench.

fn main() -> std::process::ExitCode {
    lcdrig::case_tests()
}

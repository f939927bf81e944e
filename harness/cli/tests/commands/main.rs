//! The `lcdrig` command, as a user meets it on a simulated bench.

mod bad_files;
mod benches;
mod identify;
#[cfg(unix)]
mod interruptions;
mod manual;
mod rejudge;
mod replay;
mod run;
mod sandbox;

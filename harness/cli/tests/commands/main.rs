//! The `lcdrig` command, as a user meets it on a simulated bench.

mod bad_files;
mod benches;
mod families;
mod formats;
mod formulas;
mod glass;
mod identify;
#[cfg(unix)]
mod interruptions;
mod limits;
mod lots;
mod manual;
mod outside_text;
mod plan;
mod rejudge;
mod replay;
mod run;
mod sandbox;
mod serve;
mod snapshots;
mod terminal;

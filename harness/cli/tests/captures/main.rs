//! The commands that read saved captures, run as a user would run them.
//!
//! The pins come from the corpus's ngspice circuits, and sigrok-cli checks the made-up bus.

mod check_bus;
mod check_commanded;
mod check_frames;
mod check_glass;
mod check_pins;
mod check_replayed;
mod command;
mod decode;
mod field_files;
mod inspect;
mod master;
mod measure;
mod pins;
mod scenes;

fn main() -> std::process::ExitCode {
    lcdrig_outside::run([
        inspect::tests(),
        decode::tests(),
        field_files::tests(),
        measure::tests(),
        check_bus::tests(),
        check_pins::tests(),
        check_commanded::tests(),
        check_frames::tests(),
        check_glass::tests(),
        check_replayed::tests(),
        scenes::tests(),
    ])
}

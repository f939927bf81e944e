//! The drivers, unchanged, against stand-ins for their instruments and against outside programs.
//!
//! Nothing here opens a real device, or any address but a loopback port of its own.

mod files;
mod ft232h;
mod guard;
mod lab;
mod people;
#[cfg(target_os = "linux")]
mod pi;
mod replay;
mod scaling;
mod scpi;
mod sigrok;
mod stand_in;
mod twins;

fn main() -> std::process::ExitCode {
    lcdrig_outside::run([
        files::trials(),
        ft232h::trials(),
        guard::trials(),
        people::trials(),
        #[cfg(target_os = "linux")]
        pi::trials(),
        replay::trials(),
        scaling::trials(),
        scpi::trials(),
        sigrok::trials(),
        twins::trials(),
    ])
}

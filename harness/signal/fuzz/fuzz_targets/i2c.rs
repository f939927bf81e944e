//! Any two traces as a bus. Each byte after the first is a sample of both, four bits a line.
#![no_main]

use lcdrig_signal::{Analog, Digital, Timebase, Trace};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((flags, samples)) = bytes.split_first() else { return };
    let [scl, sda] = [0, 4].map(|shift| {
        let interval = [0.0, 1e-8, 3e-8, 1e-6][usize::from(flags >> shift & 3)];
        let start = if flags >> shift & 8 == 0 { 0.0 } else { 2.5e-7 };
        let timebase = (interval > 0.0).then_some(Timebase { start, interval });
        let codes: Vec<u8> = samples.iter().map(|byte| byte >> shift & 15).collect();
        if flags >> shift & 4 == 0 {
            let samples = codes.iter().map(|&code| f32::from(code) * 0.22).collect();
            return Trace::Analog(Analog { timebase, samples });
        }
        let changes = codes.windows(2).zip(1..).filter(|(pair, _)| (pair[0] ^ pair[1]) & 8 != 0);
        let edges = changes.map(|(_, sample)| sample).collect();
        let initial = codes.first().is_some_and(|code| code & 8 != 0);
        Trace::Digital(Digital { timebase, initial, edges, len: codes.len() as u64 })
    });
    lcdrig_signal_fuzz::check_bus(&scl, &sda);
});

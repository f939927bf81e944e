//! Any bytes as the rest of a VCD file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = [b"$version fuzz $end\n", bytes].concat();
    lcdrig_signal_fuzz::check_file(&file, u8::from(bytes.len().is_multiple_of(5)));
});

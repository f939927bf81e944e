//! Any bytes as the rest of a Saleae binary export.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = [b"<SALEAE>", bytes].concat();
    lcdrig_signal_fuzz::check_file(&file, 0);
    lcdrig_signal_fuzz::check_file(&file, 1);
});

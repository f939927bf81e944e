//! Any bytes as a file, which mostly reach the table reader. The length picks the options.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let flags = if bytes.len().is_multiple_of(3) { bytes.len() as u8 } else { 0 };
    lcdrig_signal_fuzz::check_file(bytes, flags);
});

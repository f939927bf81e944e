//! Any bytes as a sigrok session, and as the entries of one, which gets them past the checksums.
#![no_main]

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(b"PK") {
        return lcdrig_signal_fuzz::check_file(bytes, 0);
    }
    let names = ["metadata", "logic-1-1", "logic-1-2", "analog-1-3-1", "analog-1-4-1"];
    let entries = names.into_iter().zip(bytes.splitn(names.len(), |&byte| byte == b'|'));
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries.chain([("version", &b"2"[..])]) {
        let stored = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
        zip.start_file(name, stored).unwrap();
        zip.write_all(bytes).unwrap();
    }
    lcdrig_signal_fuzz::check_file(zip.finish().unwrap().get_ref(), 0);
});

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sidelobe_fuzz::maps(bytes));

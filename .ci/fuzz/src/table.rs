#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tansley::unstable::fuzzing::table(bytes));

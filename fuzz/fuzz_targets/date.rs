#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| _ = ctxcfg::fuzz::checks::date(input));

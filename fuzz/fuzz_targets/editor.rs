#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| _ = ctxcfg::fuzz::checks::editor(input));

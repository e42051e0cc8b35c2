#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    ctxcfg::fuzz::checks::index(input);
});

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| {
    ctxcfg::fuzz::checks::table(input);
});

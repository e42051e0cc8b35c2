//! Links the program at a fixed address on Linux. Otherwise the loader patches some 70,000 pointers in the tables of
//! time zones and Unicode at each start, which takes longer than a lookup. It is set here because `cargo install`
//! does not read `.cargo/config.toml`.

use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=CTXCFG_PIE");
    let target = |part: &str| env::var(format!("CARGO_CFG_TARGET_{part}")).unwrap_or_default();
    let is_tried = [target("ARCH"), target("OS"), target("ENV")] == ["x86_64", "linux", "gnu"]
        && !target("FEATURE").contains("crt-static");
    if is_tried && env::var_os("CTXCFG_PIE").is_none() {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}

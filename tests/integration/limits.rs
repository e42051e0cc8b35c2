//! Each limit is a refusal that names it, also in 2 GB of address space.
#![cfg(target_os = "linux")]

use std::fmt::Write;

use crate::sandbox::{Run, Sandbox};

fn resolve(sandbox: &Sandbox) -> Run {
    sandbox.bash("ulimit -v 2000000; ctxcfg resolve k")
}

fn nested(depth: usize, inner: &str) -> String {
    format!("{}{inner}{}", "[".repeat(depth), "]".repeat(depth))
}

/// `values` in which each of `count` keys is made by `link` from the name of the one before; the last is `k`.
fn chain(first: &str, count: usize, link: impl Fn(usize, &str) -> String) -> Sandbox {
    let mut text = format!("values:\n  k0: {first}\n");
    for step in 1..=count {
        let name = if step == count { "k".to_owned() } else { format!("k{step}") };
        writeln!(text, "  {name}: {}", link(step, &format!("k{}", step - 1))).unwrap();
    }
    Sandbox::store("", &text)
}

#[test]
fn a_file_over_64_mib_is_refused() {
    let sandbox = Sandbox::store("", "");
    std::fs::File::create(sandbox.path("rules/a.yaml")).unwrap().set_len(3 << 30).unwrap();
    resolve(&sandbox).refuses(&["rules/a.yaml", "64 MiB"]);
}

#[test]
fn nesting_is_taken_up_to_128_levels() {
    resolve(&Sandbox::store("", &format!("key: k\nconfig_data: {}", nested(127, "1"))))
        .prints(&nested(127, "1"));
    for value in [nested(128, "1"), nested(100_000, ""), format!("\n {}x", "- ".repeat(100_000))] {
        resolve(&Sandbox::store("", &format!("key: k\nconfig_data: {value}"))).refuses(&["128 levels"]);
    }
    resolve(&chain("&k0 x", 3, |step, last| format!("&k{step} {}", nested(50, &format!("*{last}")))))
        .refuses(&["128 levels"]);
}

#[test]
fn aliases_cannot_multiply_without_end() {
    let tenfold = |step, last: &str| format!("&k{step} [{}]", vec![format!("*{last}"); 10].join(", "));
    resolve(&chain("&k0 x", 12, tenfold)).refuses(&["a million nodes"]);
    resolve(&chain(&format!("&k0 {}", "x".repeat(100_000)), 5, tenfold)).refuses(&["256 MiB"]);
}

#[test]
fn references_cannot_multiply_without_end() {
    resolve(&chain("x", 60, |_, last| format!("[!ref {last}, !ref {last}]"))).refuses(&["a million nodes"]);
    resolve(&chain("x", 60, |_, last| format!("!template '${{key:{last}}}${{key:{last}}}'")))
        .refuses(&["64 MiB"]);
    resolve(&chain("x", 100, |_, last| nested(100, &format!("!ref {last}")))).refuses(&["128 levels"]);
    resolve(&chain("x", 128, |_, last| format!("!ref {last}"))).prints("x");
    resolve(&chain("x", 5000, |_, last| format!("!ref {last}"))).refuses(&["128 keys"]);
}

#[test]
fn an_expression_cannot_overflow_the_stack() {
    for (expr, message) in [
        (vec!["1"; 50_000].join(" + "), "4096 bytes"),
        (vec!["1"; 2000].join("+"), "64 operations"),
        (format!("context{}", ".a".repeat(2000)), "64 operations"),
        (format!("{}true{}", "(".repeat(2000), ")".repeat(2000)), "brackets deep"),
    ] {
        resolve(&Sandbox::store("", &format!("key: k\nconfig_data: 1\nscoping_rules: {{expr: '{expr}'}}")))
            .refuses(&[message]);
    }
}

//! Tests that no commit, bundle or snapshot takes plain text along unnoticed.

mod comments;
mod commit_hook;
mod private_keys;

/// Returns an identity of age that no store uses. It is put together here, so that no scanner finds it in this file.
fn age_key() -> String {
    format!("AGE-SECRET-KEY-{}", "1WALNUT7Q2M9XK4ZP8R3TD6VH5JC0FGS7Q2M9XK4ZP8R3TD6VH5JC0FGSEE")
}

/// Returns a key in PEM form, with `start` before its made-up data.
fn pem(label: &str, start: &str) -> String {
    let data = "WALNUTq83Zk1Lp0Xv7Rb2Nc9Md4Tf6Yh5Gj8Ws3Ea1Uo7Ii0Ky2Hx4Vz6Bn9Cm5D";
    format!("-----BEGIN {label}-----\n{start}{data}\n{data}\nWALNUT==\n-----END {label}-----\n")
}

fn with_prefix(prefix: &str, text: &str) -> String {
    text.lines().map(|line| [prefix, line, "\n"].concat()).collect()
}

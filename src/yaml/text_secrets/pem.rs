//! Finds the private keys that stand between `-----BEGIN` and `-----END`, and tells which of them have a passphrase.

use std::ops::Range;
use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use memchr::memmem;
use regex::{Captures, Regex};

/// A key that lacks its last line must have this much Base64, which an example that is cut short does not.
const SHORTEST_UNENDED_BODY: usize = 64;
/// How every OpenSSH key starts in Base64. The name of its cipher follows.
const OPENSSH_START: &str = "b3BlbnNzaC1rZXktdjEAAAAA";
/// The cipher `none`, at that place.
const OPENSSH_NO_CIPHER: &str = "BG5vbmU";

/// What may stand between two lines of a key that is indented, commented out, quoted, or has `\n` for its line ends.
const GAP: &str = r#"(?:[\s#"',>-]|\\+[rn]|\\|\n\+)"#;

static KEY: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let base64 = "[A-Za-z0-9+/=]";
    let header = "-----BEGIN (?<label>[A-Z0-9 ]*)PRIVATE KEY(?: BLOCK)?-----";
    let fields = format!(r"(?<fields>(?:{GAP}+(?:Proc-Type|DEK-Info|Version|Comment|Charset): [^\r\n\\]*)*)");
    let full_lines = format!("(?<full>{base64}{{16,}}(?:{GAP}+{base64}{{16,}})*)");
    let ending = format!("(?:(?<short>(?:{GAP}+{base64}+){{0,2}}){GAP}*-----END)?");
    Regex::new(&format!("{header}{fields}{GAP}*{full_lines}{ending}")).ok()
});

/// Where a key is in a text.
pub struct PemKey {
    /// The offset of `-----BEGIN`.
    pub start: usize,
    /// The range from the first to the last character of its Base64.
    pub body: Range<usize>,
}

/// Finds the keys that can be used without a passphrase.
pub fn unprotected_keys(text: &str) -> Vec<PemKey> {
    if memmem::find(text.as_bytes(), b"PRIVATE KEY").is_none() {
        return Vec::new();
    }
    KEY.iter().flat_map(|key| key.captures_iter(text)).filter_map(|found| unprotected_key(&found)).collect()
}

fn unprotected_key(found: &Captures<'_>) -> Option<PemKey> {
    let full_lines = found.name("full")?;
    let end = match found.name("short") {
        Some(short_lines) => short_lines.end(),
        None if full_lines.len() >= SHORTEST_UNENDED_BODY => full_lines.end(),
        None => return None,
    };
    let body = full_lines.as_str();
    let has_passphrase = match found["label"].trim() {
        "ENCRYPTED" => true,
        "OPENSSH" => {
            body.strip_prefix(OPENSSH_START).is_some_and(|rest| !rest.starts_with(OPENSSH_NO_CIPHER))
        }
        "PGP" => pgp_protection(&decode_start(body)).is_some_and(|protection| protection != 0),
        _ => found["fields"].contains("ENCRYPTED"),
    };
    (!has_passphrase).then_some(PemKey { start: found.get(0)?.start(), body: full_lines.start()..end })
}

/// Decodes as many whole groups of Base64 as the lines have.
fn decode_start(lines: &str) -> Vec<u8> {
    let mut base64 = lines.replace("\\n", "").replace("\\r", "");
    base64.retain(|c| c.is_ascii_alphanumeric() || c == '+' || c == '/');
    base64.truncate(base64.len() / 4 * 4);
    STANDARD.decode(base64).unwrap_or_default()
}

/// Returns the byte that says how the first packet of a PGP key is protected. It is 0 for a key in plain text.
///
/// It follows the public half of the key. Only version 4 of the packet is read.
fn pgp_protection(packet: &[u8]) -> Option<u8> {
    let header_length = match packet {
        [0x94, ..] | [0xC5, 0..192, ..] => 2,
        [0x95, ..] | [0xC5, 192..224, ..] => 3,
        _ => return None,
    };
    let [4, _, _, _, _, algorithm, public_key @ ..] = packet.get(header_length..)? else { return None };
    let (mut rest, numbers) = match algorithm {
        // RSA
        1..=3 => (public_key, 2),
        // DSA
        17 => (public_key, 4),
        // ECDSA and EdDSA start with the name of their curve.
        19 | 22 => (public_key.get(1 + usize::from(*public_key.first()?)..)?, 1),
        _ => return None,
    };
    for _ in 0..numbers {
        let (bits, number) = rest.split_first_chunk()?;
        rest = number.get(usize::from(u16::from_be_bytes(*bits)).div_ceil(8)..)?;
    }
    rest.first().copied()
}

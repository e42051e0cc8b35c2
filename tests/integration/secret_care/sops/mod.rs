//! Tests of importing secrets from other tools.

mod comments;
mod real_sops;
mod secret_places;
mod stand_in;

use crate::sandbox::Sandbox;

/// Returns the text of all rule files.
fn rule_text(sandbox: &Sandbox) -> String {
    let files = sandbox.files().into_iter().filter(|(path, _)| path.starts_with("rules"));
    files.map(|(_, bytes)| String::from_utf8(bytes).unwrap()).collect()
}

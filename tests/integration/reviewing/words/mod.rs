//! Tests of how values and contexts are put into words.

mod values;
mod who;

use crate::sandbox::Sandbox;

/// Returns the text of `diff` for an edit of the one rule file.
fn diff_text(settings: &str, old: &str, new: &str) -> String {
    let store = Sandbox::store(settings, old).committed();
    store.write("rules/a.yaml", new);
    let run = store.run("diff");
    assert_eq!(run.code, 1, "{}", run.stderr);
    run.stdout
}

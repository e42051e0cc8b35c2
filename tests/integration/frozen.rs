//! What users have stored must open in every later release. The samples under `tests/frozen/` are never edited.

use crate::sandbox::Sandbox;

#[test]
fn a_store_of_format_1_gives_its_recorded_answers() {
    let sandbox = Sandbox::copy_of("tests/frozen/store-1");
    let expected = std::fs::read_to_string(sandbox.path("answers.jsonl")).unwrap();
    sandbox.run("resolve --check --batch requests.jsonl").prints(expected.trim_end());
    sandbox.run("test").prints("5 passed, 0 failed");
}

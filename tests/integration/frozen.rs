//! What users have stored must open in every later release. The samples under `tests/frozen/` are never edited.

use crate::sandbox::Sandbox;

#[test]
fn a_store_of_format_1_gives_its_recorded_answers() {
    let sandbox = Sandbox::copy_of("tests/frozen/store-1");
    let expected = std::fs::read_to_string(sandbox.path("answers.jsonl")).unwrap();
    sandbox.run("resolve --check --batch requests.jsonl").prints(expected.trim_end());
    sandbox.run("test").prints("5 passed, 0 failed");
}

#[test]
fn sealed_values_of_version_1_open_in_their_places() {
    let sandbox = Sandbox::copy_of("tests/frozen/secrets-1");
    assert_eq!(sandbox.findings(""), [""; 0]);
    for (identity, file) in
        [("identity.txt", "shared"), ("identity-ssh", "shared"), ("identity.txt", "tenants/acme")]
    {
        let plain = sandbox.read(&format!("plain/{}.yaml", file.rsplit('/').next().unwrap()));
        sandbox.run(&format!("decrypt rules/{file}.yaml --identity {identity}")).prints(plain.trim_end());
    }
    sandbox
        .run("resolve --batch requests.jsonl --identity identity.txt")
        .prints(sandbox.read("answers.jsonl").trim_end());
}

#[test]
fn snapshots_of_the_first_format_are_listed_and_restored() {
    let sandbox = Sandbox::copy_of("tests/frozen/snapshots-1");
    sandbox.write("my config/ctxcfg.toml", "");
    let sandbox = sandbox.committed();
    sandbox.git("git fast-import --quiet < tags.export");
    sandbox.change("-C 'my config' snapshot list -o json").prints(sandbox.read("list.json").trim_end());
    sandbox.change("-C 'my config' resolve k --rev first").prints("1");
    sandbox.change("-C 'my config' rollback second");
    assert_eq!(sandbox.read("my config/rules/a.yaml"), "values: {k: 2}  # why\r\n");
}

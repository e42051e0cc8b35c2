//! The text of `validate` stays short where many findings are alike.

use std::fmt::Write;

use crate::sandbox::Sandbox;

/// A store in which an override repeats 30 defaults, and the last file has an error.
fn repeating_store() -> Sandbox {
    let mut values = String::from("values:\n");
    for number in 0..30 {
        writeln!(values, "  k{number}: 1").unwrap();
    }
    let sandbox = Sandbox::store("", &values);
    sandbox.write("rules/b.yaml", format!("scoping_rules: {{env: live}}\n{values}"));
    sandbox.write("rules/z.yaml", "values: {broken: !ref nowhere}");
    sandbox
}

#[test]
fn many_warnings_of_one_kind_get_one_excerpt_after_the_errors() {
    let run = repeating_store().run("validate");
    assert_eq!((run.code, run.stdout.matches("warning[redundant]").count()), (1, 1));
    assert!(run.stdout.starts_with("error[unknown-key]"), "{run:?}");
    for part in [
        "30 findings of this kind",
        "30 keys: `k0`, `k1`, `k2` and 27 more",
        "1 file: rules/b.yaml",
        "`--full`",
    ] {
        assert!(run.stdout.contains(part), "no {part} in {run:?}");
    }
    assert!(run.stderr.contains("1 error and 30 warnings"), "{run:?}");
}

#[test]
fn full_text_and_formats_for_programs_have_every_finding() {
    let sandbox = repeating_store();
    assert_eq!(sandbox.run("validate --full").stdout.matches("warning[redundant]").count(), 30);
    assert_eq!(sandbox.run("validate -o github").stdout.lines().count(), 31);
    assert_eq!(sandbox.findings("").len(), 31);
}

#[test]
fn different_errors_keep_their_own_excerpts() {
    let run =
        Sandbox::store("", "values: {a: !ref one, b: !ref two, c: !ref three, d: !ref four}").run("validate");
    assert_eq!(run.stdout.matches("error[unknown-key]").count(), 4);
    assert!(!run.stdout.contains("--full"), "{run:?}");
}

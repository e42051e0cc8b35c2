//! The formats that CI systems read.

use crate::sandbox::Sandbox;

/// A store in a subfolder, with awkward text in a file's name and in a message.
fn repository() -> Sandbox {
    let sandbox = Sandbox::empty();
    sandbox.write(".git/HEAD", "").write("ops/config/ctxcfg.toml", "");
    sandbox
        .write("ops/config/rules/a, b%.yaml", "values:\n  é: !ref \"<x> & 5%\\n::error::##[x]\\e\"\n  w: NO");
    sandbox.write(
        "ops/config/tests/t.yaml",
        "- {name: '<a> & \"b\"', key: w, expect: ']]>'}\n- {key: w, expect: 'NO'}",
    );
    sandbox
}

#[test]
fn an_annotation_is_one_line_with_a_path_from_the_repository() {
    let run = repository().bash("cd ops/config/rules && ctxcfg validate -o github");
    let lines: Vec<_> = run.stdout.lines().collect();
    assert_eq!((run.code, lines.len()), (1, 2));
    assert_eq!(
        lines[0],
        r"::error file=ops/config/rules/a%2C b%25.yaml,line=2,col=11,title=unknown-key::there is no key `<x> & 5%25\n::error::## [x]\u{1b}`%0Ahelp: add a rule for it"
    );
    assert!(lines[1].starts_with("::warning file=ops/config/rules/"));
}

#[test]
fn sarif_has_paths_from_the_repository_and_json_from_the_store() {
    let sandbox = repository();
    let log = sandbox.run("-C ops/config validate -o sarif").json();
    let place = &log["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "ops/config/rules/a%2C%20b%25.yaml");
    assert_eq!([&place["region"]["startLine"], &place["region"]["startColumn"]], [2, 11]);
    let finding = &sandbox.run("-C ops/config validate -o json").json()["findings"][0];
    assert_eq!([&finding["file"], &finding["key"], &finding["severity"]], ["rules/a, b%.yaml", "é", "error"]);
}

#[test]
#[ignore = "needs sarif-tools"]
fn a_real_reader_takes_the_sarif() {
    let run = repository().bash("ctxcfg -C ops/config validate -q -o sarif > log.sarif; sarif csv -o log.csv log.sarif >&2 && cut -d, -f1-3 log.csv | tr -d '\\r'");
    assert_eq!(
        run.stdout, "Tool,Severity,Code\nctxcfg,error,unknown-key\nctxcfg,warning,ambiguous-scalar\n",
        "{run:?}"
    );
}

#[test]
#[ignore = "needs junitparser"]
fn a_real_reader_takes_the_junit() {
    let sandbox = repository();
    let read = "import junitparser; print([(case.name, case.is_passed) for suite in junitparser.JUnitXml.fromfile('r.xml') for case in suite])";
    for (command, expected) in [
        ("validate", "[('unknown-key at 2:11', False), ('ambiguous-scalar at 3:6', True)]"),
        ("validate --strict", "[('unknown-key at 2:11', False), ('ambiguous-scalar at 3:6', False)]"),
        ("test", r#"[('<a> & "b"', False), ('w', True)]"#),
    ] {
        sandbox
            .bash(&format!("ctxcfg -C ops/config {command} -q -o junit > r.xml; python3 -c \"{read}\""))
            .prints(expected);
    }
}

//! Tests what each command does about a secret that was commented out.

use crate::sandbox::Sandbox;

/// Each line of each secret has the word `walnut`.
const COMMENTED_OUT: [&str; 20] = [
    "  # old: !secret walnut\n",
    "#old: !secret walnut\n",
    "  ## old: !secret open the walnut door\n",
    "  # old: &anchor !secret walnut\n",
    "  # old: !secret-bytes walnut==\n",
    "  # old: !secret |\n  #   walnut\n  #\n  #   walnut: two\n",
    "#  old: !secret >-\n#    walnut\n\n#    walnut\n",
    "  # old: !secret |\n    # walnut\n    # walnut\n",
    "  # old: !secret |\n  # walnut\n  # walnut\n",
    "  # # old: !secret |\r\n  # #   walnut\r\n  # #   walnut\r\n",
    "  # old: !secret \"walnut \\\"\n  # walnut\"\n",
    "  # old: !secret 'walnut''s\n  #   walnut'\n",
    "  # old: !secret walnut\n  #   walnut\n",
    "  # old: !secret\n  #   user: walnut\n  #   pins:\n  #     - walnut\n",
    "  # old: !secret\n  # - walnut\n  # - walnut\n",
    "  # old: !secret {user: walnut,\n  #   pins: [walnut],\n  # more: walnut}\n",
    "  # old: [public, !secret walnut]\n",
    "  # old:\n  #   !secret walnut\n",
    "  live: 1 # old: !secret walnut\n",
    "  live: 1 # was !secret walnut-42\n",
];

fn rules_with(comment: &str) -> String {
    format!("values:\n  a: 1\n{comment}  # note: this stays\n  z: 2\n")
}

#[test]
fn every_form_is_reported_once_and_shown_in_no_diff() {
    let sandbox = Sandbox::store("", "values:\n  a: 1\n").committed();
    for comment in COMMENTED_OUT {
        sandbox.write("rules/a.yaml", rules_with(comment));
        let validated = sandbox.run("validate");
        assert_eq!(validated.code, 0, "{comment}{validated:?}");
        assert!(validated.stdout.contains("this comment seems to hold a secret"), "{comment}{validated:?}");
        assert!(validated.stderr.contains("0 errors and 1 warning"), "{comment}{validated:?}");
        let diff = sandbox.run("diff --text");
        assert!(diff.stdout.contains("+  # note: this stays\n"), "{comment}{diff:?}");
        assert!(!format!("{validated:?}{diff:?}").contains("walnut"), "{validated:?}{diff:?}");
    }
}

#[test]
fn a_bundle_lacks_every_form_and_keeps_its_answers_and_lines() {
    let sandbox = Sandbox::store("", "");
    for comment in COMMENTED_OUT {
        let rules = rules_with(comment);
        let run = sandbox.write("rules/a.yaml", &rules).run("export");
        assert_eq!(run.code, 0, "{comment}{run:?}");
        assert!(run.stderr.contains("the bundle leaves it out"), "{comment}{run:?}");
        assert!(!format!("{run:?}").contains("walnut"), "{run:?}");
        let bundled = run.json()["files"]["rules/a.yaml"].as_str().unwrap().to_owned();
        assert_eq!(bundled.lines().count(), rules.lines().count());
        assert!(bundled.ends_with("  # note: this stays\n  z: 2\n"), "{bundled}");
        sandbox.write("bundle.json", &run.stdout);
        assert_eq!(sandbox.run("-C bundle.json resolve --all").json(), sandbox.run("resolve --all").json());
        assert!(sandbox.findings("-C bundle.json").is_empty(), "{bundled}");
    }
}

#[test]
fn prose_placeholders_and_values_that_look_like_comments_are_left_alone() {
    let sandbox = Sandbox::store("", "");
    for text in [
        "  # use !secret for passwords\n",
        "  # Note: !secret values are encrypted by the hook.\n",
        "  # TODO: !secret on the next two\n",
        "  # Supported tags: !secret and !ref\n",
        "  # tags: !ref, !secret, !template\n",
        "  # - !secret marks a password\n",
        "  # Write `password: !secret hunter2` to add one.\n",
        "  # password: !secret <your password>\n",
        "  # password: !secret ...\n",
        "  # password: !secret\n  # and then run encrypt\n",
        "  # password: !secretary Smith\n",
        "  # password: \"ENC[age,v1,00000000,000000000,YWdl]\"\n",
        "  # password: !secret \"ENC[age,v1,00000000,000000000,YWdl]\"\n",
        "  other_tool: |\n    # password: !secret wifi_password\n",
        "  other_tool: 'a # password: !secret wifi_password'\n",
    ] {
        let rules = rules_with(text);
        let run = sandbox.write("rules/a.yaml", &rules).run("export");
        assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{text}");
        assert_eq!(run.json()["files"]["rules/a.yaml"], rules);
        assert!(sandbox.findings("").is_empty(), "{text}");
    }
}

#[test]
fn the_other_files_of_a_store_are_searched_too() {
    let comment = "# old: !secret |\n#   walnut\n";
    let sandbox = Sandbox::store(
        &format!("# it's old\n{comment}[keys.a]\nschema = 'schemas/a.yaml'\n"),
        "values: {a: 1}",
    );
    sandbox.write("tests/a.yaml", format!("{comment}- {{key: a, expect: 1}}\n"));
    sandbox.write("schemas/a.yaml", format!("{comment}type: integer\n"));
    assert_eq!(
        sandbox.findings(""),
        [
            "plaintext-secret ctxcfg.toml:2:1",
            "plaintext-secret schemas/a.yaml:1:1",
            "plaintext-secret tests/a.yaml:1:1"
        ]
    );
    let run = sandbox.run("export");
    assert_eq!(run.stderr.matches("the bundle leaves it out").count(), 3, "{run:?}");
    assert!(!format!("{run:?}").contains("walnut"), "{run:?}");
}

#[test]
fn publish_leaves_it_out_and_still_knows_that_the_files_are_committed() {
    let sandbox = Sandbox::store("", &rules_with(COMMENTED_OUT[5])).committed();
    let published = sandbox.change("publish .home/bundle.json -o json").json();
    assert_eq!(published["uncommitted"], false);
    assert_eq!(published["warnings"][0]["code"], "plaintext-secret");
    assert_eq!(published["warnings"][0]["line"], 3);
    assert_eq!(sandbox.read(".home/bundle.json"), sandbox.run("export").stdout);
}

#[test]
fn a_snapshot_keeps_every_byte_and_warns() {
    let sandbox = Sandbox::store("", "values: {a: 1}").committed();
    let rules = rules_with(COMMENTED_OUT[5]);
    let run = sandbox.write("rules/a.yaml", &rules).change("snapshot create good");
    assert!(run.stderr.contains("the snapshot `good` holds it") && !run.stderr.contains("walnut"), "{run:?}");
    assert_eq!(sandbox.bash("git show ctxcfg/good:rules/a.yaml").stdout, rules);
}

#[test]
fn edit_refuses_every_form_and_a_new_line_in_an_old_one() {
    let old = "  # old: !secret |\n  #   acorn\n";
    let sandbox = Sandbox::keyed("", &rules_with(old));
    for comment in COMMENTED_OUT {
        sandbox.write(".edited", rules_with(comment));
        let run = sandbox.bash("EDITOR='cp .edited' ctxcfg edit rules/a.yaml");
        run.refuses(&["this would save a commented-out secret"]);
        assert!(!run.stderr.contains("walnut"), "{run:?}");
    }
    sandbox.write(".edited", rules_with(old) + "  more: 3\n");
    assert_eq!(sandbox.bash("EDITOR='cp .edited' ctxcfg edit rules/a.yaml").code, 0);
}

#[test]
fn edit_refuses_a_short_line_that_has_left_its_secret() {
    let rules =
        "values:\n  db:\n    host: h\n    login: !secret\n      tls: true\n      pin: 4711\n    port: 1\n";
    let sandbox = Sandbox::keyed("", rules);
    sandbox.change("encrypt");
    for script in ["6s/^/#/", "6s/^  //"] {
        let run =
            sandbox.write(".script", script).bash("EDITOR='sed -i -f .script' ctxcfg edit rules/a.yaml");
        run.refuses(&["this would save the secret `db.login` in plain text"]);
        assert!(!run.stderr.contains("4711"), "{run:?}");
    }
    for script in ["$a\\    tls: true", "6d"] {
        let run =
            sandbox.write(".script", script).bash("EDITOR='sed -i -f .script' ctxcfg edit rules/a.yaml");
        assert_eq!(run.code, 0, "{run:?}");
    }
}

#[test]
fn a_syntax_error_hides_a_block_whose_first_line_alone_is_commented_out() {
    let run = Sandbox::store("", "values:\n  a: 1\n  # old: !secret |\n    walnut\n  z: 2\n").run("validate");
    assert!(run.stdout.contains("error[syntax]") && !run.stdout.contains("walnut"), "{run:?}");
}

//! `encrypt` and `validate --staged` notice a value that is encrypted in the last commit, and has lost its tag.

use super::{hides, severities};
use crate::sandbox::Sandbox;

const TAGGED: &str = "values:\n  db:\n    password: !secret old\n    tokens: [public, !secret one]\n";
const LOST: &str = "`db.password` is encrypted in the last commit";

/// A store with committed secrets, whose rule file has been decrypted and then replaced by this text.
fn edited(rules: &str) -> Sandbox {
    let sandbox = Sandbox::keyed("", TAGGED);
    sandbox.change("encrypt");
    let sandbox = sandbox.committed();
    sandbox.write("rules/a.yaml", rules);
    sandbox
}

#[test]
fn a_lost_tag_is_noticed_wherever_the_rule_goes() {
    let lost = TAGGED.replace("!secret old", "quince-9");
    let rescoped = edited(&format!("scoping_rules: {{region: eu}}\n{lost}"));
    let moved = edited("values: {other: 1}");
    moved.write("rules/b.yaml", &lost);
    for sandbox in [edited(&lost), rescoped, moved] {
        assert!(hides(&sandbox, "encrypt").contains(LOST));
        sandbox.git("git add -A");
        assert!(hides(&sandbox, "validate --staged").contains(LOST));
        assert_eq!(severities(&sandbox, "--staged"), ["warning lost-secret-tag"]);
        assert_eq!(sandbox.run("validate --staged").code, 0);
        assert_eq!(sandbox.run("validate --staged --strict").code, 1);
    }
}

#[test]
fn what_is_meant_to_be_plain_gets_no_warning() {
    for rules in [
        TAGGED.to_owned(),
        TAGGED.replace("!secret old", "null"),
        TAGGED.replace("!secret old", "public # ctxcfg: allow(lost-secret-tag)"),
        format!(
            "{TAGGED}---\nscoping_rules: {{stage: dev}}\nvalues: {{db: {{password: dev, tokens: []}}}}\n"
        ),
    ] {
        let sandbox = edited(&rules);
        assert!(!sandbox.change("encrypt").stderr.contains("warning"), "{rules}");
        sandbox.git("git add -A");
        assert!(!sandbox.run("validate --staged -o json").stdout.contains("secret"), "{rules}");
    }
}

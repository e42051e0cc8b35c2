//! What `validate` reports about known contexts.

use super::HOSTS;
use crate::sandbox::Sandbox;

const NEEDS_REGION: &str = "values:\n  url: !template 'https://${context:region}.example.com'\n";
const SHORT_NAME: &str = "[keys.name]\nschema = 'schemas/name.yaml'\n";

fn with_hosts(settings: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::store(settings, rules);
    sandbox.write("hosts.csv", HOSTS);
    if settings.contains(SHORT_NAME) {
        sandbox.write("schemas/name.yaml", "{type: string, maxLength: 5}\n");
    }
    sandbox
}

/// The message of each error. The exit code must say whether there is one.
#[track_caller]
fn errors(sandbox: &Sandbox, arguments: &str) -> Vec<String> {
    let run = sandbox.run(&format!("validate -o json --contexts {arguments}"));
    let report = run.json();
    let errors =
        report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] == "error");
    let messages: Vec<String> = errors.map(|error| error["message"].as_str().unwrap().to_owned()).collect();
    assert_eq!(run.code, i32::from(!messages.is_empty()), "{run:?}");
    messages
}

#[test]
fn each_key_that_fails_is_an_error_that_names_the_context() {
    let sandbox = with_hosts("", &format!("{NEEDS_REGION}  link: !ref url\n"));
    assert_eq!(sandbox.run("validate").code, 0);
    assert_eq!(
        errors(&sandbox, "hosts.csv"),
        [
            "`link` fails for db-03: the template needs `region`, which the context lacks",
            "`url` fails for db-03: the template needs `region`, which the context lacks"
        ]
    );
    let report = sandbox.run("validate -o json --contexts hosts.csv").json();
    assert_eq!(report["findings"][0]["key"], "link");
    assert_eq!(report["findings"][0]["line"], 2);
    for format in ["text", "github", "sarif", "junit"] {
        let run = sandbox.run(&format!("validate -o {format} --contexts hosts.csv"));
        assert!(
            run.stdout.contains("`link` fails for db-03") && run.stdout.contains("`url` fails"),
            "{run:?}"
        );
    }
}

#[test]
fn one_cause_is_one_finding_with_a_count_and_some_names() {
    let sandbox = with_hosts("", NEEDS_REGION);
    sandbox.write("hosts.csv", "host,role,region\n,a,\nb,a,\nb,c,\nd,a,\ne,a,\nf,a,eu\n");
    assert_eq!(
        errors(&sandbox, "hosts.csv"),
        ["`url` fails for 5 contexts (line 2, b (line 3), b (line 4) and 2 more): \
          the template needs `region`, which the context lacks"]
    );
}

#[test]
fn a_given_attribute_fills_gaps_and_leaves_out_contexts_with_another_value() {
    let sandbox = with_hosts("", NEEDS_REGION);
    assert_eq!(errors(&sandbox, "hosts.csv -c region=eu").len(), 0);
    assert_eq!(errors(&sandbox, "hosts.csv -c role=web").len(), 0);
    assert_eq!(errors(&sandbox, "hosts.csv -c role=db").len(), 1);
    sandbox.run("validate -c role=db").refuses(&["--contexts"]);
}

#[test]
fn a_key_without_a_value_is_no_failure() {
    let sandbox = with_hosts("", &format!("scoping_rules: {{role: web}}\n{NEEDS_REGION}"));
    let run = sandbox.run("validate --strict --contexts hosts.csv");
    assert_eq!((run.code, run.stdout.as_str()), (0, ""));
    assert!(run.stderr.contains("for 4 contexts: no findings"), "{run:?}");
}

#[test]
fn an_answer_is_held_to_its_schema_and_its_checks() {
    let checks = "[keys.role_name]\nchecks = [{ expr = \"value != 'db'\", message = 'no databases' }]\n";
    let rules = "values:\n  name: !template '${context:host}'\n  role_name: !template '${context:role}'\n";
    let found = errors(&with_hosts(&format!("{SHORT_NAME}{checks}"), rules), "hosts.csv");
    assert_eq!(found.len(), 2, "{found:?}");
    assert!(found[0].starts_with("`name` is not valid for 2 contexts (web-01 and web-02): "), "{found:?}");
    assert!(found[1].starts_with("`role_name` is not valid for 2 contexts (db-01 and db-03): "), "{found:?}");
}

#[test]
fn what_is_a_finding_already_is_not_reported_twice() {
    let sandbox = with_hosts(SHORT_NAME, "scoping_rules: {host: db-01}\nvalues: {name: far-too-long}\n");
    let found = errors(&sandbox, "hosts.csv");
    assert!(found.len() == 1 && found[0].starts_with("`name` is not valid for db-01: "), "{found:?}");

    sandbox.write("schemas/name.yaml", "{type: strng}\n");
    assert_eq!(sandbox.findings("--contexts hosts.csv"), sandbox.findings(""));
    sandbox.write("rules/a.yaml", "values: {a: [\n").write("rules/b.yaml", NEEDS_REGION);
    assert_eq!(sandbox.findings("--contexts hosts.csv"), sandbox.findings(""));
}

#[test]
fn a_context_that_the_settings_refuse_is_one_error() {
    let sandbox = with_hosts("[context.region]\nrequired = true\nfrom_env = 'REGION'\n", NEEDS_REGION);
    assert_eq!(
        errors(&sandbox, "hosts.csv"),
        ["every lookup fails for db-03: the context has no `region`, which this store requires"]
    );
    let run = sandbox.bash("REGION=eu ctxcfg validate --contexts hosts.csv");
    assert!(run.stdout.contains("give each context in the file its `region`"), "{run:?}");
}

#[test]
fn a_layer_fails_only_its_own_contexts() {
    let sandbox = with_hosts("layers = ['hosts/{host}']\n", "values: {a: 1}\n");
    let needs_rack = "values: {a: !template '${context:rack}'}\n";
    sandbox.write("rules/hosts/db-01/a.yaml", needs_rack).write("rules/hosts/gone/a.yaml", needs_rack);
    assert_eq!(
        errors(&sandbox, "hosts.csv"),
        ["`a` fails for db-01: the template needs `rack`, which the context lacks"]
    );
}

#[test]
fn the_staged_rules_are_the_ones_that_are_looked_up() {
    let sandbox = with_hosts("", NEEDS_REGION).committed();
    sandbox.write("rules/a.yaml", "values: {url: fixed}\n");
    assert_eq!(errors(&sandbox, "hosts.csv").len(), 0);
    assert_eq!(errors(&sandbox, "hosts.csv --staged").len(), 1);
}

#[test]
fn an_encrypted_value_needs_no_identity_and_a_plain_secret_is_not_shown() {
    let rules = "values:\n  name: !secret hunter2-hunter2\n";
    let sandbox = Sandbox::keyed(SHORT_NAME, rules);
    sandbox.write("hosts.csv", HOSTS).write("schemas/name.yaml", "{type: string, maxLength: 5}\n");
    let run = sandbox.run("validate --contexts hosts.csv");
    assert!(
        run.stdout.contains("`name` is not valid for 4 contexts") && !run.stdout.contains("hunter2"),
        "{run:?}"
    );

    sandbox.write("rules/a.yaml", "values:\n  name: !secret short\n").change("encrypt");
    assert_eq!(sandbox.keyless("validate --contexts hosts.csv").code, 0);
}

#[test]
fn a_key_that_needs_a_source_without_a_copy_is_left_out_with_a_warning() {
    let settings = "[sources.shared]\nurl = 'http://127.0.0.1:1/bundle.json'\nkeys = ['shared.*']\n";
    let sandbox = with_hosts(settings, "values: {a: !ref shared.a, b: 1}\n");
    let run = sandbox.run("validate --contexts hosts.csv");
    assert_eq!(run.code, 0, "{run:?}");
    assert!(run.stdout.contains("1 key could not be looked up for the known contexts"), "{run:?}");
}

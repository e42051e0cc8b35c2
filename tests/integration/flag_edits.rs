//! Changing flags.

use crate::sandbox::Sandbox;
use crate::set::edits;

fn flag(fields: &[&str]) -> String {
    fields.iter().fold("flags:\n  f:\n".to_owned(), |text, field| text + "    " + field + "\n")
}

#[test]
fn each_option_edits_its_own_field() {
    let start = flag(&["enabled: true  # why", "overrides: {42: true}"]);
    for (options, fields) in [
        ("--set off", &["enabled: false  # why", "overrides: {42: true}"][..]),
        ("--set 12.5%", &["enabled: false  # why", "rollout_percentage: 12.5", "overrides: {42: true}"]),
        (
            "--groups beta,no",
            &["enabled: true  # why", "target_groups: [beta, \"no\"]", "overrides: {42: true}"],
        ),
        (
            "--override 007=off --override 42=off",
            &["enabled: true  # why", "overrides: {42: false, \"007\": false}"],
        ),
        ("--override 42=none", &["enabled: true  # why"]),
    ] {
        edits(&start, &format!("flag f {options}"), &flag(fields));
    }
    edits(&start, "set f false", &start.replace("enabled: true", "enabled: false"));
}

#[test]
fn off_ends_a_rollout_and_says_who_still_has_the_flag() {
    let sandbox = Sandbox::store(
        "",
        &flag(&["rollout_percentage: 100", "target_groups: [beta]", "overrides: {42: true}"]),
    );
    assert!(sandbox.change("flag f --set off").stderr.contains("`f` is still on for group beta and user 42"));
    assert_eq!(sandbox.run("flag f -c user_id=1").stdout, "off default_disabled\n");
    assert!(!sandbox.change("flag f --set off --groups '' --override 42=none").stderr.contains("warning"));
    assert_eq!(sandbox.run("flag f -c user_id=42 -c user_groups=beta").code, 1);
}

#[test]
fn a_climb_starts_where_the_flag_is_and_rises_evenly() {
    let sandbox = Sandbox::store("", &flag(&["rollout_percentage: 10"]));
    sandbox.change("flag f --set 60% --over 10h --at 2030-01-01");
    let steps: Vec<String> =
        (0..=10).map(|hour| format!("  \"2030-01-01T{hour:02}:00:00Z\": {}", 10 + 5 * hour)).collect();
    let lines: Vec<&str> =
        ["rollout_percentage:"].into_iter().chain(steps.iter().map(String::as_str)).collect();
    assert!(sandbox.read("rules/a.yaml").ends_with(&flag(&lines)[flag(&lines[..1]).len()..]));
    // Until the climb starts, the flag stays as it is.
    let users = |at: &str| {
        let requests: String = (0..200)
            .map(|id| format!("{{\"context\": {{\"user_id\": {id}}}}}\n"))
            .collect::<Vec<_>>()
            .concat();
        sandbox.pipe(&format!("resolve f --batch - {at}"), requests).stdout.matches("\"value\":true").count()
    };
    assert!(users("") > 0 && users("") == users("--at 2030-01-01") && users("--at 2030-01-02") > 100);
}

#[test]
fn a_definition_for_a_new_scope_starts_from_the_one_that_it_had() {
    let sandbox = Sandbox::store(
        "",
        "flags:\n  base: {enabled: false}\n  f: {prerequisites: [base], overrides: {42: true}}\n",
    );
    sandbox.change("flag f --set on -s env=prod");
    assert_eq!(sandbox.run("flag f -c env=prod").stdout, "off prerequisites_not_met\n");
    sandbox.run("flag f -c env=prod -c user_id=42").prints("on user_override");
    sandbox.change("flag base --set on");
    assert_eq!(["flag f -c env=prod", "flag f"].map(|line| sandbox.run(line).code), [0, 1]);
    assert!(sandbox.change("flag f --set off").stderr.contains("this does not reach `env = prod`"));
}

#[test]
fn a_new_flag_is_added_and_a_slip_of_the_options_is_refused() {
    let sandbox = Sandbox::store("", "values:\n  text: x\n  plain: true\n");
    sandbox.change("flag fresh --set on");
    sandbox.run("flag fresh").prints("on globally_enabled");
    sandbox.change("flag plain --set off");
    sandbox.run("resolve plain").prints("false");
    sandbox.refuses_change("flag plain --set 5%", &["is an ordinary rule here"]);
    sandbox.refuses_change("flag text --set on", &["`text` is not a flag"]);
    sandbox.refuses_change("flag fresh --set off -c env=prod", &["give the scope with `-s`"]);
    sandbox.refuses_change("flag fresh -s env=prod", &["use `-c`"]);
    sandbox.refuses_change("flag fresh --set 1", &["0% to 100%"]);
    sandbox.refuses_change("flag fresh --set 101%", &["0% to 100%"]);
    sandbox.refuses_change("flag fresh --set 5% --over soon", &["such as 90s"]);
    sandbox.refuses_change("set fresh maybe", &["is a flag"]);
}

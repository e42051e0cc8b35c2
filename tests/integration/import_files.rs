//! `import rails`, `table`, `dotenv` and `bundle`.

use serde_json::json;

use crate::sandbox::{Run, Sandbox, project};

fn sample(name: &str) -> String {
    std::fs::read_to_string(project("fixtures/import").join(name)).unwrap()
}

#[track_caller]
fn lists(run: &Run, parts: &[&str]) {
    assert_eq!((run.code, run.stderr.matches("not carried over").count()), (1, parts.len()), "{run:?}");
    assert!(parts.iter().all(|part| run.stderr.contains(part)), "not all of {parts:?} in {}", run.stderr);
}

#[test]
fn rails_sections_become_a_base_and_differences() {
    let sandbox = Sandbox::empty();
    lists(
        &sandbox.write("database.yml", sample("database.yml")).run("import rails database.yml"),
        &["database.yml:17: `production.password` depends on ERB"],
    );
    assert_eq!(
        sandbox.run("resolve database -c environment=production").json(),
        json!({"adapter": "postgresql", "pool": 20, "reconnect": true, "database": "shop", "variables": {"lock_timeout": 1000}})
    );
    assert_eq!(
        sandbox.run("resolve database -c environment=development").json()["variables"],
        json!({"statement_timeout": 5000})
    );
    let text = sandbox.read("rules/database.yaml");
    assert!(
        text.matches("postgresql").count() == 1
            && text.contains("# Twice the workers.")
            && !text.contains("<%"),
        "{text}"
    );
    assert_eq!(sandbox.findings("--strict"), [""; 0]);
}

#[test]
fn shared_lies_under_every_environment_and_alone_serves_the_unknown() {
    let sandbox = Sandbox::empty();
    let text = "shared: {a: {x: 1, y: 1}, l: [1]}\ndefault: &d {b: 2}\ntest:\ndevelopment: {<<: *d, l: [2]}\nproduction: {<<: *d, a: {y: ~}}\n";
    sandbox.write("app.yml", text).change("import rails app.yml");
    for (environment, expected) in [
        ("other", json!({"a": {"x": 1, "y": 1}, "l": [1]})),
        ("test", json!({"a": {"x": 1, "y": 1}, "l": [1]})),
        ("development", json!({"a": {"x": 1, "y": 1}, "l": [2], "b": 2})),
        ("production", json!({"a": {"x": 1, "y": null}, "l": [1], "b": 2})),
    ] {
        assert_eq!(
            sandbox.run(&format!("resolve app -c environment={environment}")).json(),
            expected,
            "{environment}"
        );
    }
}

#[test]
fn nothing_that_erb_decides_passes_for_a_value() {
    let text = "\
shared: {pool: 5}
production:
  kept: 1 # <%= note %>
  pool: <%= ENV.fetch(\"POOL\") { 9 } %>
  url: \"db://<%= a ? 'x: y' : \"z\" %>/\"
  <% if ENV['FAST'] %>
  speed: 2
  <% else %>
  speed: 1
  <% end %>
  hosts: [a, <%= b %>]
  <%= more %>
  last: 2
";
    let sandbox = Sandbox::empty();
    lists(
        &sandbox.write("app.yml", text).run("import rails app.yml"),
        &[":4:", ":5:", ":9:", ":11:", ":12:"],
    );
    assert_eq!(sandbox.run("resolve app -c environment=production").json(), json!({"kept": 1, "last": 2}));
}

#[test]
fn a_plain_file_becomes_values_in_its_scopes_layer() {
    let sandbox = Sandbox::keyed("layers = ['tenants/{tenant}']", "");
    sandbox
        .write("s.yml", "mode: 0644\ndb: &d {user: a, password: hunter2}\ncopy: *d\n")
        .write("s.json", r#"{"rate": 1e3, "on": "no"}"#);
    sandbox.refuses_change("import rails s.yml", &["--plain"]);
    sandbox.change("import rails s.yml -s tenant=acme --secret password");
    sandbox.change("import rails s.json -s tenant=acme -s plan=team");
    sandbox.run("resolve --all -c tenant=acme -c plan=team").prints(
        r#"{"copy":{"user":"a","password":"hunter2"},"db":{"user":"a","password":"hunter2"},"mode":420,"on":"no","rate":1e3}"#,
    );
    assert!(!sandbox.read("rules/tenants/acme/s.yaml").contains("hunter2"));
}

#[test]
fn a_table_gives_the_same_rules_however_it_was_dumped() {
    let csv = sample("configurations.csv");
    let rows = r#"[{"id": 9, "key": "overtime", "config_data": {"multiplier": 1.75}, "scoping_rules": {"country": "DE"}, "priority": 50, "deleted_at": null},
        {"id": 10, "key": "overtime", "config_data": {"multiplier": 2.0}, "scoping_rules": {"country": "DE"}, "priority": 50},
        {"id": 12, "key": "greeting", "config_data": "Grüß Gott", "scoping_rules": null}]"#;
    let aligned = " id | key | config_data | scoping_rules\n----+-----+---+---\n 1 | overtime | {\"multiplier\": 1.75} | {}\n 2 | greeting | \"Grüß Gott\" |\n(2 rows)\n";
    for dump in [
        csv.clone(),
        format!("\u{feff}Export\r\n{}", csv.replace('\n', "\r\n").replace(",t,", ",TRUE,")),
        rows.into(),
        aligned.into(),
    ] {
        let sandbox = Sandbox::empty();
        sandbox.write("dump", dump).change("import table dump");
        sandbox
            .run("resolve --all -c country=DE -q")
            .prints(r#"{"greeting":"Grüß Gott","overtime":{"multiplier":1.75}}"#);
    }
    let sandbox = Sandbox::empty();
    sandbox.write("dump", csv).change("import table dump");
    sandbox.run("resolve --all -c country=FR").prints(r#"{"overtime":{"multiplier":1.5}}"#);
    sandbox.run("resolve greeting -c country=US").finds_nothing();
    assert!(sandbox.read("rules/overtime.yaml").contains(
        "  - id: 1\n    description: Everyone\n    priority: 100\n    metadata: {team: payroll}\n"
    ));
}

#[test]
fn a_row_that_cannot_be_read_is_listed_and_a_header_that_cannot_is_refused() {
    let rows = "key,config_data,scoping_rules,priority,is_active\ngood,1,{},1,t\na,{x=>1},{},1,t\nb,1,\"{\"\"n\"\": {\"\"over\"\": 1}}\",1,t\nc,1,{},high,t\nd,1,{},1,perhaps\ne,1\nf,\"1,5\",{},1,t\ng,1,US,1,t\n";
    let sandbox = Sandbox::empty();
    lists(
        &sandbox.write("t.csv", rows).run("import table t.csv"),
        &["t.csv:3:", ":4:", ":5:", ":6:", ":7:", ":8:", ":9:"],
    );
    sandbox.run("resolve --all").prints(r#"{"good":1}"#);
    for (wrong, hint) in [("scoping_rule,", "rename the column"), ("scope,", "must name")] {
        Sandbox::empty()
            .write("t.csv", rows.replace("scoping_rules,", wrong))
            .refuses_change("import table t.csv", &[hint]);
    }
}

#[test]
fn dotenv_values_come_back_as_they_were_and_secrets_are_never_written() {
    let sandbox = Sandbox::keyed("", "");
    sandbox.write(".env", sample("production.env") + "# API_KEY=not-a-real-old-key\n");
    sandbox.refuses_change("import dotenv .env --secret '*_KY'", &["matches nothing"]);
    let line = "import dotenv .env -s environment=production --secret '*_key'";
    let said = format!("{:?}{:?}", sandbox.change(&format!("{line} --dry-run")), sandbox.change(line));
    assert!(!(said + &sandbox.read("rules/env.yaml")).contains("not-a-real"));
    assert_eq!(
        sandbox.run("resolve --all -c environment=production").json(),
        json!({
            "HOST": "shop.example.com", "PORT": "0443", "URL": "https://shop.example.com:0443/café", "GREETING": "costs $5, or $HOME",
            "NOTE": "two\nlines", "EMPTY": "", "API_KEY": "not-a-real-key", "AUTH": "Bearer not-a-real-key",
        })
    );
    sandbox.keyless("resolve AUTH -c environment=production").cannot_open(&[]);
    assert!(sandbox.change(line).stderr.contains("nothing to change"));
    let keyless = Sandbox::empty();
    keyless.write(".env", "API_KEY=x").refuses_change("import dotenv .env --secret API_KEY", &["recipient"]);
}

#[test]
fn a_dotenv_line_that_readers_differ_on_is_listed_without_its_value() {
    let sandbox = Sandbox::empty();
    let run = sandbox
        .write("e", "A=1\nB=$A-x\nA=2\nC=pa$word\nD=$(hunter2)\nE: hunter2\nF=\"hunter2\" x\nG=\"hunter2\n")
        .run("import dotenv e");
    lists(&run, &["e:4:", "e:5:", "e:6:", "e:7:", "e:8:"]);
    assert!(!run.stderr.contains("hunter2"));
    sandbox.run("resolve --all").prints(r#"{"A":"2","B":"1-x"}"#);
}

#[test]
fn a_rule_is_replaced_only_when_that_is_asked_for() {
    let sandbox = Sandbox::store("", "values:\n  A: old # why\n");
    lists(
        &sandbox.write("e", "A=new\nB=1").run("import dotenv e"),
        &["e:1: `A` has another rule for this scope at rules/a.yaml:2"],
    );
    sandbox.run("resolve --all").prints(r#"{"A":"old","B":"1"}"#);
    assert!(sandbox.change("import dotenv e --overwrite").stderr.contains("replaced the rule of `A`"));
    assert_eq!(sandbox.read("rules/a.yaml"), "values:\n  A: new # why\n");
}

fn with_tenant() -> Sandbox {
    let sandbox =
        Sandbox::keyed("layers = ['tenants/{tenant}']\nmerge = 'deep'", "values: {db: {host: shared}}");
    let rules = "values:\n  # Theirs.\n  db: {pool: 2, password: !secret hunter2}\n  token: !secret abc\nflags:\n  beta: {rollout_percentage: 100}\n";
    sandbox.write("rules/tenants/acme.yaml", rules).change("encrypt");
    sandbox
}

#[test]
fn a_tenant_comes_back_from_its_export() {
    let (sandbox, question) = (with_tenant(), "resolve --all -c tenant=acme -c user_id=1");
    let (before, answers) = (sandbox.read("rules/tenants/acme.yaml"), sandbox.run(question).stdout);
    sandbox.write("acme.json", sandbox.export("-s tenant=acme")).change("unset --all -s tenant=acme");
    sandbox.change("import bundle acme.json");
    assert_eq!(sandbox.read("rules/tenants/acme.yaml"), before);
    sandbox.change("-C new import bundle acme.json");
    sandbox
        .write("flat/ctxcfg.toml", sandbox.read("ctxcfg.toml").replace("layers", "# layers"))
        .change("-C flat import bundle acme.json");
    sandbox.run(&format!("-C new {question}")).prints(answers.trim_end());
    sandbox
        .run(&format!("-C flat {question}"))
        .prints(answers.replace("\"host\":\"shared\",", "").trim_end());
    sandbox.run("-C flat resolve --all -c tenant=other").prints("{}");
    sandbox.change("flag beta --set 0% -s tenant=acme");
    lists(&sandbox.run("import bundle acme.json"), &["`beta` has another rule"]);
    sandbox.change("import bundle acme.json --overwrite");
    sandbox.run(question).prints(answers.trim_end());
}

#[test]
fn a_redacted_secret_is_listed_and_never_replaces_a_real_one() {
    let sandbox = with_tenant();
    sandbox
        .write("acme.json", sandbox.export("-s tenant=acme --redact"))
        .change("set db.pool 9 -s tenant=acme");
    lists(
        &sandbox.run("import bundle acme.json --overwrite"),
        &["acme.yaml:3: `db` has a redacted secret", "`token` has a redacted secret"],
    );
    sandbox
        .run("resolve --all db token -c tenant=acme")
        .prints(r#"{"db":{"host":"shared","pool":2,"password":"hunter2"},"token":"abc"}"#);
    assert_eq!(sandbox.run("-C new import bundle acme.json").code, 1);
    sandbox
        .run("-C new resolve --all -c tenant=acme")
        .prints(r#"{"beta":false,"db":{"host":"shared","pool":2}}"#);
}

#[test]
fn what_a_spreadsheet_or_a_failed_export_leaves_does_not_pass_silently() {
    let sandbox = Sandbox::empty();
    sandbox.write("t.csv", "key,config_data,scoping_rules\npay,1,\npay,2,\nPAY,3,\npay.,4,\n");
    lists(
        &sandbox.run("import table t.csv"),
        &["t.csv:4: `PAY` is imported as a key of its own, beside `pay`", "t.csv:5:"],
    );
    lists(&sandbox.write("e", "PORT=1\u{a0}#\u{a0}note").run("import dotenv e"), &["e:1:"]);
    sandbox.write("e", "").refuses_change("import dotenv e", &["nothing to import"]);
}

#[test]
fn no_part_of_a_secret_is_written_or_shown_in_plain_text() {
    let yaml =
        "# password: hunter2\npassword: hunter2\nsame: &s hunter2\ntoken: *s\nt1: !hunter2\nt2: :hunter2\n";
    let env = "A_KEY=-----BEGIN X-----\nhunter2==\n-----END X-----\nB_KEY=ab #hunter2\nC_KEY=\"open\nPORT=1\nNAME=\"x\"\n";
    for (kind, text, patterns, kept) in [
        ("rails --plain", yaml, "--secret password --secret 't*'", "same"),
        ("dotenv", env, "--secret '*_KEY'", "PORT"),
    ] {
        let sandbox = Sandbox::keyed("", "");
        let run = sandbox.write("in", text).bash(&format!("ctxcfg import {kind} in {patterns}; cat rules/*"));
        assert!(!format!("{run:?}").contains("hunter2"), "{run:?}");
        sandbox.change(&format!("resolve {kept}"));
    }
}

#[test]
fn a_tenants_import_changes_no_other_tenants_answers() {
    let rules = "- {key: own, scoping_rules: {tenant: acme}, config_data: 1}
- {key: plan, scoping_rules: {tenant: [acme, globex]}, config_data: gold}
- {key: glob, scoping_rules: {tenant: {glob: 'ac*'}}, config_data: 1}";
    let (source, target) = (Sandbox::store("", rules), Sandbox::store("", "values: {plan: free}"));
    lists(
        &target.write("b.json", source.export("-s tenant=acme")).run("import bundle b.json"),
        &["`plan` is left out", "`glob` is left out"],
    );
    target.run("resolve --all -c tenant=globex").prints(r#"{"plan":"free"}"#);
    source.write("b.json", target.read("b.json")).change("import bundle b.json");
}

#[test]
fn what_is_no_environments_section_is_listed() {
    let sandbox = Sandbox::empty();
    lists(
        &sandbox
            .write("s.yml", ":concurrency: 5\nproduction: {a: 1}\n<%= name %>: {a: 2}\n")
            .run("import rails s.yml"),
        &["s.yml:1:", "s.yml:3:"],
    );
    assert_eq!(sandbox.run("list --rules -o json").json().as_array().unwrap().len(), 1);
}

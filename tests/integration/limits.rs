//! Each limit is a refusal that names it, also in 2 GB of address space.
#![cfg(target_os = "linux")]

use std::fmt::Write;

use crate::sandbox::{Run, Sandbox};

fn resolve(sandbox: &Sandbox) -> Run {
    sandbox.bash("ulimit -v 2000000; ctxcfg resolve k")
}

fn nested(depth: usize, inner: &str) -> String {
    format!("{}{inner}{}", "[".repeat(depth), "]".repeat(depth))
}

/// `values` in which each of `count` keys is made by `link` from the name of the one before; the last is `k`.
fn chain(first: &str, count: usize, link: impl Fn(usize, &str) -> String) -> Sandbox {
    let mut text = format!("values:\n  k0: {first}\n");
    for step in 1..=count {
        let name = if step == count { "k".to_owned() } else { format!("k{step}") };
        writeln!(text, "  {name}: {}", link(step, &format!("k{}", step - 1))).unwrap();
    }
    Sandbox::store("", &text)
}

#[test]
fn a_file_over_64_mib_is_refused() {
    let sandbox = Sandbox::store("", "");
    std::fs::File::create(sandbox.path("rules/a.yaml")).unwrap().set_len(3 << 30).unwrap();
    resolve(&sandbox).refuses(&["rules/a.yaml", "64 MiB"]);
}

#[test]
fn nesting_is_taken_up_to_128_levels() {
    resolve(&Sandbox::store("", &format!("key: k\nconfig_data: {}", nested(127, "1"))))
        .prints(&nested(127, "1"));
    for value in [nested(128, "1"), nested(100_000, ""), format!("\n {}x", "- ".repeat(100_000))] {
        resolve(&Sandbox::store("", &format!("key: k\nconfig_data: {value}"))).refuses(&["128 levels"]);
    }
    resolve(&chain("&k0 x", 3, |step, last| format!("&k{step} {}", nested(50, &format!("*{last}")))))
        .refuses(&["128 levels"]);
}

#[test]
fn aliases_cannot_multiply_without_end() {
    let tenfold = |step, last: &str| format!("&k{step} [{}]", vec![format!("*{last}"); 10].join(", "));
    resolve(&chain("&k0 x", 12, tenfold)).refuses(&["a million nodes"]);
    resolve(&chain(&format!("&k0 {}", "x".repeat(100_000)), 5, tenfold)).refuses(&["256 MiB"]);
}

#[test]
fn references_cannot_multiply_without_end() {
    resolve(&chain("x", 60, |_, last| format!("[!ref {last}, !ref {last}]"))).refuses(&["a million nodes"]);
    resolve(&chain("x", 60, |_, last| format!("!template '${{key:{last}}}${{key:{last}}}'")))
        .refuses(&["64 MiB"]);
    resolve(&chain("x", 100, |_, last| nested(100, &format!("!ref {last}")))).refuses(&["128 levels"]);
    resolve(&chain("x", 128, |_, last| format!("!ref {last}"))).prints("x");
    resolve(&chain("x", 5000, |_, last| format!("!ref {last}"))).refuses(&["128 keys"]);
}

#[test]
fn an_expression_cannot_overflow_the_stack() {
    for (expr, message) in [
        (vec!["1"; 50_000].join(" + "), "4096 bytes"),
        (vec!["1"; 2000].join("+"), "64 operations"),
        (format!("context{}", ".a".repeat(2000)), "64 operations"),
        (format!("{}true{}", "(".repeat(2000), ")".repeat(2000)), "brackets deep"),
    ] {
        resolve(&Sandbox::store("", &format!("key: k\nconfig_data: 1\nscoping_rules: {{expr: '{expr}'}}")))
            .refuses(&[message]);
    }
}

fn limited(sandbox: &Sandbox, arguments: &str) -> Run {
    sandbox.bash(&format!("ulimit -v 2000000; ctxcfg {arguments}"))
}

/// The messages of the `over-limit` warnings, in a store that must have no error.
fn warnings(sandbox: &Sandbox) -> Vec<String> {
    let run = limited(sandbox, "validate -o json");
    assert_eq!(run.code, 0, "{run:?}");
    let report = run.json();
    let findings = report["findings"].as_array().unwrap().iter();
    let over_limit = findings.filter(|finding| finding["code"] == "over-limit");
    over_limit.map(|finding| finding["message"].as_str().unwrap().to_owned()).collect()
}

#[track_caller]
fn warns_once(sandbox: &Sandbox, limit: &str) {
    let warnings = warnings(sandbox);
    assert!(warnings.len() == 1 && warnings[0].contains(limit), "{warnings:?}");
}

/// A store in which `k` is 2 under the conditions, and otherwise 1.
fn with_conditions(conditions: impl IntoIterator<Item = String>) -> Sandbox {
    let mut rules = "- {key: k, config_data: 1}\n".to_owned();
    for condition in conditions {
        writeln!(rules, "- {{key: k, config_data: 2, scoping_rules: {{{condition}}}}}").unwrap();
    }
    Sandbox::store("", &rules)
}

/// A store in which `k` is a text of this many MiB.
fn large_text(mebibytes: usize) -> Sandbox {
    chain(&"x".repeat(1 << 10), 2, |step, last| {
        let copies = if step == 1 { 1 << 10 } else { mebibytes };
        format!("!template '{}'", format!("${{key:{last}}}").repeat(copies))
    })
}

/// An expression whose text doubles this many times.
fn doubling(start: &str, times: usize) -> String {
    format!("[{start}]{}.size() == 1", ".map(a, a + a)".repeat(times))
}

#[test]
fn a_chain_of_references_has_the_same_limit_after_other_lookups() {
    let link = |_, last: &str| format!("!ref {last}");
    let within = chain("x", 128, link);
    assert_eq!(limited(&within, "resolve --all").json()["k"], "x");
    assert!(warnings(&within).is_empty());

    // The names sort so that each key is worked out before the next one needs it.
    let mut rules = "values:\n  k000: x\n".to_owned();
    for step in 1..=129 {
        writeln!(rules, "  k{step:03}: !ref k{:03}", step - 1).unwrap();
    }
    let over = Sandbox::store("", &rules);
    let alone = limited(&over, "resolve k129");
    alone.refuses(&["128 keys"]);
    assert_eq!(limited(&over, "resolve --all").stderr, alone.stderr);
    warns_once(&over, "128 keys");
}

#[test]
fn an_answer_has_the_same_limit_after_other_lookups() {
    let sandbox = large_text(33);
    sandbox.write("rules/more.yaml", "values: {l: !template '${key:k}'}");
    limited(&sandbox, "resolve l").refuses(&["64 MiB"]);
    warns_once(&sandbox, "64 MiB");

    // `a` and `b` are within the limit, and have worked out all that `c` needs before it is looked up.
    let sandbox = large_text(20);
    let parts = "m: {a: x, b: !ref k}, n: {a: x, b: !ref k}, o: {a: x, b: !ref k}";
    let users = "a: !ref m.a, b: [!ref n.a, !ref o.a], c: [!ref m.a, !ref n.a, !ref o.a]";
    sandbox.write("rules/more.yaml", format!("values: {{{parts}, {users}}}"));
    limited(&sandbox, "resolve b").prints(r#"["x","x"]"#);
    limited(&sandbox, "resolve c").refuses(&["64 MiB"]);
    limited(&sandbox, "resolve --all a b c").refuses(&["64 MiB"]);
}

#[test]
fn all_keys_together_have_a_limit_on_what_templates_add() {
    let sandbox = large_text(16);
    let mut rules = "values:\n".to_owned();
    for number in 0..200 {
        writeln!(rules, "  u{number}: !template '{number}${{key:k}}'").unwrap();
    }
    sandbox.write("rules/more.yaml", rules);
    for command in ["resolve --all", "exec -- true"] {
        limited(&sandbox, command).refuses(&["512 MiB", "rules/more.yaml", "fewer keys"]);
    }
    assert_eq!(limited(&sandbox, "list -c a=1").code, 0);
    warns_once(&sandbox, "512 MiB");
}

#[test]
fn many_references_into_one_mapping_are_not_taken_for_copies_of_it() {
    let mut rules = "values:\n  hosts:\n".to_owned();
    for number in 0..300 {
        writeln!(rules, "    h{number}: {}", "x".repeat(10_000)).unwrap();
    }
    for number in 0..300 {
        writeln!(rules, "  u{number}: !ref hosts.h{number}").unwrap();
    }
    assert!(warnings(&Sandbox::store("", &rules)).is_empty());
}

#[test]
fn the_aliases_of_all_files_have_one_limit_with_or_without_the_cache() {
    let sandbox = Sandbox::store("", "values: {k: 1}");
    let add_file = |name: &str, copies: usize| {
        // The aliases are in a field that no rule uses, so the file is small enough for the index.
        let aliases = vec!["*text"; copies].join(", ");
        let text = format!("x-a: &text {}\nx-b: [{aliases}]\nvalues: {{{name}: 1}}", "x".repeat(100_000));
        sandbox.write(&format!("rules/{name}.yaml"), text);
    };
    add_file("b", 2000);
    add_file("c", 2500);
    resolve(&sandbox).prints("1");
    add_file("d", 1000);
    let without_cache = limited(&sandbox, "resolve k --no-cache");
    without_cache.refuses(&["512 MiB", "rules/c.yaml", "!ref"]);
    for command in ["resolve k", "resolve k", "resolve --all", "validate", "list"] {
        assert_eq!(limited(&sandbox, command).stderr, without_cache.stderr, "{command}");
    }
    add_file("d", 10);
    resolve(&sandbox).prints("1");
}

#[test]
fn an_expression_has_a_limit_on_its_steps() {
    resolve(&with_conditions([format!("expr: '{}'", doubling("\"abc\"", 10))])).prints("2");
    // CEL would drop the error on the left of `|| true`.
    let text = with_conditions([format!("expr: '{} || true'", doubling("\"abc\"", 40))]);
    resolve(&text).refuses(&["50 million steps", "rules/", "fewer loops"]);
    warns_once(&text, "50 million steps");

    let list = format!("[{}]", vec!["1"; 200].join(","));
    let loops =
        format!("expr: '{list}.all(a, {list}.all(b, {list}.all(c, {list}.all(d, a + b + c + d > 0))))'");
    warns_once(&with_conditions([loops]), "50 million steps");
}

#[test]
fn the_expressions_of_one_key_share_their_steps() {
    let expression = |number| format!("expr: '{} && {number} < 0'", doubling("\"abc\"", 22));
    resolve(&with_conditions((0..2).map(expression))).prints("1");
    resolve(&with_conditions((0..20).map(expression))).refuses(&["those before it", "50 million steps"]);
}

#[test]
fn a_loop_over_a_list_from_the_context_counts_its_turns() {
    let turn = format!("a + \"{}\" != b", "x".repeat(3000));
    let sandbox =
        with_conditions([format!("expr: 'context.user_groups.all(a, context.user_groups.all(b, {turn}))'")]);
    let with_groups = |count: usize| {
        sandbox.write(
            "who.yaml",
            format!("user_groups: [{}]", (0..count).map(|n| n.to_string() + ",").collect::<String>()),
        );
        limited(&sandbox, "resolve k --context-file who.yaml")
    };
    with_groups(100).prints("2");
    with_groups(10_000).refuses(&["50 million steps"]);
}

#[test]
fn a_check_that_takes_too_many_steps_does_not_pass() {
    let settings = format!("[keys.k]\nchecks = [{{expr = '{}'}}]", doubling("value", 40));
    let sandbox = Sandbox::store(&settings, "values: {k: abc}");
    warns_once(&sandbox, "50 million steps");
    limited(&sandbox, "resolve k --check").refuses(&["error[limit]", "50 million steps"]);
}

#[test]
fn patterns_take_little_memory_for_text_beyond_ascii() {
    let sandbox =
        with_conditions((0..600).map(|number| format!(r"host: {{regex: '^c{number}-\w{{1,63}}$'}}")));
    limited(&sandbox, "resolve k -c host=münchen").prints("1");
    limited(&sandbox, "resolve k -c host=c7-münchen").prints("2");
    for condition in
        [r"host: {regex: '^(\w{1,253}\.){1,127}$'}", r#"expr: 'context.host.matches(r"^\w{1,999}\.$")'"#]
    {
        limited(&with_conditions([condition.to_owned()]), "resolve k -c host=münchen.").prints("2");
    }
}

#[test]
fn a_pattern_that_is_too_large_is_refused_for_any_value() {
    for condition in
        [r"host: {regex: '(\w{999}){999}'}", r#"expr: 'context.host.matches(r"(\w{999}){999}")'"#]
    {
        let sandbox = with_conditions([condition.to_owned()]);
        limited(&sandbox, "resolve k -c host=munich").refuses(&["128 MiB"]);
        limited(&sandbox, "resolve k -c host=münchen").refuses(&["128 MiB"]);
        resolve(&sandbox).prints("1");
        warns_once(&sandbox, "128 MiB");
    }
    resolve(&with_conditions([format!("host: {{regex: '{}'}}", r"\w".repeat(10_001))]))
        .refuses(&["10000 classes"]);
}

#[test]
fn the_patterns_of_one_key_have_a_limit_together() {
    let patterns =
        (0..3).map(|number| format!(r"'{number}(\w{{700}}){{700}}'")).collect::<Vec<_>>().join(", ");
    let sandbox = with_conditions([format!("host: {{regex: [{patterns}]}}")]);
    limited(&sandbox, "resolve k -c host=a").refuses(&["256 MiB"]);
    warns_once(&sandbox, "256 MiB");
}

#[test]
fn a_path_has_at_most_1000_steps() {
    let sandbox = Sandbox::store("", "values: {k: {a: 1}}");
    let path = |steps: usize| format!("k{}", ".b".repeat(steps - 1));
    limited(&sandbox, &format!("resolve {}", path(1000))).finds_nothing();
    assert_eq!(limited(&sandbox, &format!("set {} 1", path(1000))).code, 2);
    let too_long = path(1001);
    for command in ["resolve PATH --default 1", "explain PATH", "set PATH 1", "unset PATH"] {
        limited(&sandbox, &command.replace("PATH", &too_long)).refuses(&["1000 steps"]);
    }
    let run = sandbox.pipe("resolve --batch -", format!("{{\"key\": \"{}\"}}\n", path(1_000_000)));
    assert!(run.stdout.contains("65536 bytes"), "{}", run.stderr);

    sandbox.write("rules/more.yaml", format!("values: {{l: !template '${{key:{too_long}:-x}}'}}"));
    limited(&sandbox, "resolve l").refuses(&["1000 steps", "rules/more.yaml"]);
    warns_once(&sandbox, "1000 steps");
}

#[test]
fn a_table_has_a_limit_on_its_columns() {
    let sandbox = Sandbox::store("", "values: {k: 1}");
    sandbox.write("wide.csv", format!("key{}\nk\n", ",".repeat(100_000)));
    limited(&sandbox, "resolve --batch wide.csv").refuses(&["line 1 of wide.csv", "100000 columns"]);
}

#[test]
fn a_nested_context_cannot_repeat_a_long_name_without_end() {
    let fields = (0..5000).map(|number| format!("\"c{number}\": 1")).collect::<Vec<_>>().join(",");
    let line = format!("{{\"key\": \"k\", \"context\": {{\"{}\": {{{fields}}}}}}}\n", "x".repeat(1 << 20));
    let run = Sandbox::store("", "values: {k: 1}").pipe("resolve --batch -", line);
    assert!(run.stdout.contains("64 MiB"), "{}", run.stderr);
}

#[test]
fn a_diff_of_answers_that_are_too_large_is_incomplete() {
    let mut rules = format!("values:\n  text: a{}\n", "x".repeat(4 << 20));
    for number in 0..60 {
        writeln!(rules, "  u{number}: !ref text").unwrap();
    }
    let sandbox = Sandbox::empty();
    sandbox.write("ctxcfg.toml", "").write("rules/a.yaml", &rules);
    let sandbox = sandbox.committed();
    sandbox.write("rules/a.yaml", rules.replacen("text: a", "text: b", 1));
    let run = sandbox.bash("ulimit -v 2000000; ctxcfg diff -o json | head -c 18");
    assert_eq!(run.stdout, r#"{"complete":false,"#, "{}", run.stderr);
}

#[test]
fn a_diff_drops_no_key_of_a_chain_that_doubles_its_text() {
    let sandbox =
        chain(&"a".repeat(2000), 12, |_, last| format!("!template '${{key:{last}}}${{key:{last}}}'"))
            .committed();
    sandbox.git("sed -i 's/k0: a/k0: b/' rules/*.yaml");
    let diff = limited(&sandbox, "diff -o json").json();
    assert_eq!(diff["complete"], true);
    assert_eq!(diff["changes"].as_array().unwrap().len(), 13);
}

#[test]
fn a_migration_has_the_limits_on_steps_and_paths() {
    let path = |steps: usize| vec!["a"; steps].join(".");
    for (steps, limit) in [
        (format!("compute: {{path: b, expr: '{}'}}", doubling("value.a", 40)), "50 million steps"),
        (format!("rename: {{from: a, to: {}}}", path(100_000)), "1000 steps"),
        (format!("rename: {{from: a, to: b.{0}}}, rename: {{from: b, to: c.{0}}}", path(600)), "1000 steps"),
    ] {
        let sandbox = Sandbox::store("[keys.k]\nversion = '1.0'", "values: {k: {a: abc}}");
        sandbox.write("migrations/a.yaml", format!("key: k\nfrom: '1.0'\nto: '2.0'\nsteps: [{steps}]"));
        limited(&sandbox, "resolve k --schema-version 2").refuses(&[limit]);
        limited(&sandbox, "schema-migrate").refuses(&[limit]);
    }
}

#[test]
fn a_diff_whose_exceptions_grow_by_the_square_ends_as_incomplete() {
    let mut rules = String::new();
    for number in (0..1600).rev() {
        writeln!(rules, "- {{key: k, scoping_rules: {{age: {{gte: {number}}}}}, priority: -{number}, config_data: old{number}}}")
            .unwrap();
    }
    let sandbox = Sandbox::store("", &rules).committed();
    sandbox.git("sed -i s/old/new/ rules/*.yaml");
    let run = limited(&sandbox, "diff");
    assert_eq!(run.code, 1, "{}", run.stderr);
    assert!(run.stdout.contains("incomplete"), "{}", run.stdout.lines().next().unwrap());
}

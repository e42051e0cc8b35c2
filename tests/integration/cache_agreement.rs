//! The same output with and without the cache, across random edits of a store that uses every kind of rule.

use proptest::prelude::*;
use proptest::sample::select;

use crate::cache::settle;
use crate::sandbox::{Sandbox, seeded};

const KEYS: &[&str] = &["a", "a.x", "b", "c", "f", "é"];
const FILES: &[&str] = &["a.yaml", "b.yaml", "d/c.yaml", "t/acme.yaml", "t/acme/more.yaml", "t/globex.yaml"];
const SETTINGS: &[&str] = &[
    "layers = ['t/{tenant}']",
    "layers = ['t/{tenant}']\nmerge = 'deep-union'\n[context.n]\ntype = 'number'",
    "precedence = 'priority'\ntimezone = 'Asia/Tokyo'\n[keys.b]\nmerge = 'deep'\nversion = '2'",
    "hierarchy = ['env']\nlayers = ['t/{tenant}']\n[keys.c]\nschema = 'schemas/c.yaml'",
];
const CONDITIONS: &[&[&str]] = &[
    &[
        "env: prod",
        "env: [dev, prod]",
        "env: {not: dev}",
        "env: {glob: 'p*'}",
        "env: {exists: false}",
        "env: []",
    ],
    &["n: 7", "n: 7.0", "n: [1, 007]", "n: {gte: 2, lt: 0x10}", "n: TRUE"],
    &[
        "user_groups: beta",
        "host: {regex: '^db'}",
        "host: {semver: '>=1.2'}",
        "host: {cidr: 10.0.0.0/8}",
        "host: é",
    ],
    &[
        "timing: {start_date: 2030-01-01, end_date: '2030-06-01T10:00:00.5Z'}",
        "rollout: {percent: {2020-01-01: 55.5, 2031-01-01: 100}, salt: s}",
        "requires: [f]",
        "expr: \"context.env == 'prod'\"",
    ],
];
const VALUES: &[&str] = &[
    "1",
    "2",
    "1.10",
    "true",
    "null",
    "text",
    "[1, x]",
    "{x: 1, old: [2]}",
    "{x: {y: 2}}",
    "{x: 1}",
    "{password: p}",
    "!ref c",
    "!ref b.x",
    "{x: !remove , old: [!remove 2, !ref é]}",
    "!template '${context:env:-none}/${key:é:-}'",
    "{!template 'k${context:n:-}': 3}",
    "{x: !secret s}",
];
const EXTRAS: &[&str] = &[
    "priority: 50",
    "priority: -3",
    "is_active: false",
    "deleted_at: 2020-01-01",
    "type: T",
    "schema_version: '1'",
    "id: i, description: d, metadata: {m: [1]}",
    "priority: 100",
    "priority: 99",
];
const FLAGS: &[&str] =
    &["{enabled: true}", "{rollout_percentage: 40, target_groups: [beta], overrides: {7: false}}"];
const CONTEXTS: &[&[&str]] = &[
    &["-c env=prod", "-c env=prod", "-c env=dev", "-c env=dev -c env=prod", "-c evn=prod"],
    &["-c n=7", "-c n=7.00", "-c n=1"],
    &["-c tenant=acme", "-c tenant=globex"],
    &[
        "-c user_id=7",
        "-c user_id=8 -c user_groups=x -c user_groups=beta",
        "-c host=db1",
        "-c host=1.3",
        "-c host=e\u{301}",
    ],
];
const QUESTIONS: &[&str] = &[
    "resolve KEY AT",
    "resolve KEY AT",
    "resolve KEY.x AT",
    "resolve KEY --matches AT",
    "resolve KEY --type T AT",
    "resolve KEY --redact AT",
    "resolve KEY --rev HEAD AT",
    "resolve --all AT",
    "resolve --all a* AT",
    "resolve aa AT",
    "resolve --batch requests.jsonl AT",
    "explain KEY -o json AT",
    "flag KEY AT",
    "flag f AT",
    "flag --all AT",
    "list --rules -o json",
    "diff -o json --at 2030-02-01",
    "diff -o json --at 2030-02-01",
    "diff -k KEY --at 2030-02-01",
    "diff --rules",
    "diff --text",
];

/// At most one of each group.
fn some_of(groups: &'static [&'static [&str]], chance: f64) -> impl Strategy<Value = Vec<&'static str>> {
    let picks: Vec<_> = groups.iter().map(|group| prop::option::weighted(chance, select(*group))).collect();
    picks.prop_map(|picks| picks.into_iter().flatten().collect())
}

fn document() -> impl Strategy<Value = String> {
    let scope = || some_of(CONDITIONS, 0.3).prop_map(|conditions| conditions.join(", "));
    let rule =
        (select(KEYS), scope(), select(VALUES), select(EXTRAS)).prop_map(|(key, scope, value, extra)| {
            format!("{{key: {key}, scoping_rules: {{{scope}}}, {extra}, config_data: {value}}}")
        });
    let flag = (scope(), select(FLAGS))
        .prop_map(|(scope, flag)| format!("{{scoping_rules: {{{scope}}}, flags: {{f: {flag}}}}}"));
    prop_oneof![6 => rule, 1 => flag]
}

/// A shell line.
fn edit() -> impl Strategy<Value = String> {
    // Only a layer with much text gets an index of its own.
    let text = (prop::collection::vec(document(), 0..7), select(&[0, 5000][..]))
        .prop_map(|(documents, padding)| format!("{}\n#{}", documents.join("\n---\n"), "-".repeat(padding)));
    let file = || select(FILES);
    prop_oneof![
        6 => (file(), text).prop_map(|(file, text)| format!("cat > rules/{file} <<'END'\n{text}\nEND")),
        3 => file().prop_map(|file| format!("touch -r rules/{file} then; text=$(tr 12 21 < rules/{file} | sed 's/1030/2030/g; s/1010-02-02/2020-01-01/g'); echo \"$text\" 1<> rules/{file}; touch -r then rules/{file}")),
        2 => (file(), file()).prop_map(|(from, to)| format!("mv rules/{from} rules/{to}")),
        1 => file().prop_map(|file| format!("rm rules/{file}")),
        1 => select(SETTINGS).prop_map(|settings| format!("echo \"{settings}\" > ctxcfg.toml; git commit -qm settings ctxcfg.toml")),
        2 => Just("git add -A; git commit -qm edit".to_owned()),
        1 => select(&["new", "newer"][..]).prop_map(|name| format!("sed -i 's/to: new[a-z]*/to: {name}/' migrations/b.yaml")),
        1 => (0..3000).prop_map(|at| format!("for index in $CTXCFG_CACHE_DIR/*/*; do printf x | dd of=$index bs=1 seek={at} conv=notrunc; done")),
    ]
}

fn question() -> impl Strategy<Value = String> {
    (select(QUESTIONS), select(KEYS), some_of(CONTEXTS, 0.7)).prop_map(|(question, key, context)| {
        question.replace("KEY", key).replace("AT", &format!("--at 2030-02-01 {}", context.join(" ")))
    })
}

#[test]
fn every_answer_is_the_same_with_and_without_the_cache() {
    let cases = std::env::var("CASES").map_or(6, |cases| cases.parse().unwrap());
    let step = (edit(), prop::bool::weighted(0.4), prop::collection::vec(question(), 4));
    let start = (select(SETTINGS), prop::collection::vec(prop::collection::vec(document(), 4), 4));
    let (answered, indexed) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let outcome = seeded(cases).run(&(start, prop::collection::vec(step, 12)), |((settings, files), steps)| {
        let sandbox = Sandbox::store(settings, "");
        for (file, documents) in FILES.iter().zip(files) {
            sandbox.write(&format!("rules/{file}"), documents.join("\n---\n"));
        }
        sandbox.write("rules/t/acme/.keep", "").write("schemas/c.yaml", "properties: {password: {x-secret: true}}");
        sandbox.write("migrations/b.yaml", "{key: b, from: '1', to: '2', steps: [{default: {path: y, value: 0}}, {rename: {from: old, to: new}}]}");
        sandbox.write("requests.jsonl", KEYS.iter().map(|key| format!("{{\"key\": \"{key}\"}}")).collect::<Vec<_>>().join("\n"));
        let sandbox = sandbox.committed();
        for (edit, waits, questions) in steps {
            sandbox.bash(&edit);
            if waits {
                settle();
            }
            for question in questions {
                let [with, without] = ["", "--no-cache"].map(|flag| sandbox.run(&format!("{question} {flag}")));
                prop_assert_eq!((with.code, &with.stdout, &with.stderr), (without.code, &without.stdout, &without.stderr), "{}", question);
                prop_assert!((0..=2).contains(&with.code), "{question}: {with:?}");
                answered.set(answered.get() + u32::from(!with.stdout.is_empty()));
            }
            indexed.set(indexed.get() + u32::from(sandbox.run("resolve a -v").stderr.contains("from the index")));
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(
        answered.get() > cases * 20 && indexed.get() > cases * 6,
        "{answered:?} answers, {indexed:?} from the index"
    );
}

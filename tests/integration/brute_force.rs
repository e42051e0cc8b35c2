//! `diff`, `timeline` and the findings against listing every context, on random stores and edits.

use std::collections::BTreeSet;
use std::fmt::Write;

use ctxcfg::{Context, Store};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, seeded};

const MERGES: [&str; 5] = ["first", "shallow", "deep", "deep-union", "unique"];
const DAYS: [&str; 3] = ["2030-01-01", "2030-01-02", "2030-01-03"];
const KEYS: [&str; 5] = ["k", "gate", "copy", "text", "gated"];
const CONDITIONS: [&[&str]; 4] = [
    &["a: x", "a: y", "a: [x, y]", "a: {not: x}", "a: {exists: true}", "a: {exists: false}"],
    &["n: 1", "n: {gt: 1}", "n: {lte: 3}", "n: {gte: 1, lt: 3}", "n: {not: 3}"],
    &["user_groups: g", "user_groups: [g, h]", "user_groups: {not: h}", "user_groups: {exists: false}"],
    &[
        "timing: {start_date: 2030-01-02}",
        "timing: {end_date: 2030-01-01}",
        "timing: {start_date: 2030-01-02, end_date: 2030-01-02}",
    ],
];

/// The choices that make a case. Each number is used up in turn.
struct Dice(std::vec::IntoIter<usize>);

impl Dice {
    fn roll(&mut self, sides: usize) -> usize {
        self.0.next().unwrap_or(0) % sides
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.roll(choices.len())]
    }

    fn value(&mut self, depth: usize) -> String {
        let items = |dice: &mut Self| {
            (0..dice.roll(4))
                .map(|_| dice.pick(&["u", "v", "w", "u", "v", "!remove u", "!remove v"]))
                .collect::<Vec<_>>()
                .join(", ")
        };
        match (self.roll(8), depth) {
            (0, _) | (1..=3, 1) | (1..=5, 2) => self.pick(&["1", "2", "3"]).to_owned(),
            (1 | 4, _) | (_, 2) => format!("[{}]", items(self)),
            _ => {
                let names: Vec<_> = ["p", "q", "r"].into_iter().filter(|_| self.roll(2) == 0).collect();
                let fields = names.into_iter().map(|name| {
                    format!(
                        "{name}: {}",
                        if self.roll(8) == 0 { "!remove ".into() } else { self.value(depth + 1) }
                    )
                });
                format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn rule(&mut self) -> Rule {
        let chosen: Vec<_> = CONDITIONS.iter().filter(|_| self.roll(7) < 2).collect();
        let scope = chosen.into_iter().map(|choices| self.pick(choices)).collect();
        let (key, value) = if self.roll(6) == 0 {
            ("gate", self.pick(&["true", "false"]).to_owned())
        } else {
            ("k", self.value(0))
        };
        Rule { key, scope, priority: self.pick(&[None, None, Some(50), Some(150)]), value }
    }
}

#[derive(Clone, Debug)]
struct Rule {
    key: &'static str,
    scope: Vec<&'static str>,
    priority: Option<i64>,
    value: String,
}

#[derive(Clone, Debug)]
struct Version {
    merge: &'static str,
    precedence: &'static str,
    declaration: &'static str,
    rules: Vec<Rule>,
}

impl Version {
    fn new(dice: &mut Dice, case: usize) -> Self {
        Self {
            merge: MERGES[case % 5],
            precedence: ["specificity", "priority"][case / 5 % 2],
            declaration: dice.pick(&["", "", "default = 'x'", "values = ['x', 'y', 'z']"]),
            rules: (0..2 + dice.roll(6)).map(|_| dice.rule()).collect(),
        }
    }

    fn edited(&self, dice: &mut Dice) -> Self {
        let mut new = self.clone();
        for _ in 0..=dice.roll(2) {
            let (at, fresh) = (dice.roll(new.rules.len()), dice.rule());
            match dice.roll(16) {
                0..=5 if fresh.key == new.rules[at].key => new.rules[at].value = fresh.value,
                6 | 7 => new.rules[at].scope = fresh.scope,
                8 => new.rules[at].priority = fresh.priority,
                9 | 10 if new.rules.len() > 1 => _ = new.rules.remove(at),
                11 => new.rules.swap(0, at),
                12 => new.precedence = dice.pick(&["specificity", "priority"]),
                13 => new.merge = dice.pick(&MERGES),
                14 if !new.declaration.starts_with("values") => {
                    new.declaration = dice.pick(&["", "default = 'x'", "default = 'y'"]);
                }
                _ => new.rules.insert(at, fresh),
            }
        }
        new
    }

    /// A rule a line, from line 1.
    fn write(&self, sandbox: &Sandbox, folder: &str) -> Store {
        let Self { merge, precedence, declaration, .. } = self;
        let settings = format!(
            "precedence = '{precedence}'\n[context.a]\n{declaration}\n[context.n]\ntype = 'number'\n[context.user_groups]\n[keys.k]\nmerge = '{merge}'\nschema = 'schemas/k.json'"
        );
        let mut rules = String::new();
        for Rule { key, scope, priority, value } in &self.rules {
            writeln!(
                rules,
                "- {{key: {key}, scoping_rules: {{{}}}, priority: {}, config_data: {value}}}",
                scope.join(", "),
                json!(priority)
            )
            .unwrap();
        }
        let built = "- {key: copy, config_data: {of: !ref k}}\n- {key: text, config_data: !template '${key:gate:-none}'}\n- {key: gated, scoping_rules: {requires: [gate]}, config_data: 1}";
        let schema = r#"{"required": ["p"], "properties": {"q": {"maximum": 2}}, "maxItems": 2}"#;
        for (path, text) in [
            ("ctxcfg.toml", settings.as_str()),
            ("rules/a.yaml", &rules),
            ("rules/b.yaml", built),
            ("schemas/k.json", schema),
        ] {
            sandbox.write(&format!("{folder}/{path}"), text);
        }
        Store::open(sandbox.path(folder)).unwrap()
    }
}

/// One for each way that the conditions can come out, with its day.
fn every_context() -> Vec<(Context, usize)> {
    let mut all = Vec::new();
    for a in ["", "x", "y", "z"] {
        for n in ["", "0", "1", "2", "3", "4"] {
            for groups in [&[][..], &["g"], &["h"], &["g", "h"], &["other"]] {
                let context = [("a", a), ("n", n)]
                    .into_iter()
                    .filter(|(_, value)| !value.is_empty())
                    .fold(Context::new(), |context, (name, value)| context.with(name, value));
                all.extend((0..DAYS.len()).map(|day| {
                    (context.clone().with_list("user_groups", groups).with("current_date", DAYS[day]), day)
                }));
            }
        }
    }
    all
}

/// `Err` for a lookup that fails.
fn answer(store: &Store, key: &str, context: &Context) -> Result<Option<Value>, ()> {
    Ok(store
        .resolve(key, context)
        .map_err(drop)?
        .map(|value| serde_json::from_str(&value.to_string()).unwrap()))
}

/// Tells where scopes hold, by giving each to the engine as a rule.
struct Scopes(Store, Vec<String>);

impl Scopes {
    fn new(sandbox: &Sandbox, scopes: Vec<String>, declaration: &str) -> Self {
        let rules: Vec<_> = scopes
            .iter()
            .enumerate()
            .map(|(key, scope)| format!("- {{key: '{key}', scoping_rules: {scope}, config_data: 1}}\n"))
            .collect();
        sandbox
            .write("scopes/ctxcfg.toml", format!("[context.a]\n{declaration}\n[context.n]\ntype = 'number'"))
            .write("scopes/rules/a.yaml", rules.concat());
        Self(Store::open(sandbox.path("scopes")).unwrap(), scopes)
    }

    fn of_changes(sandbox: &Sandbox, changes: &[&Value], declaration: &str) -> Self {
        let scopes = changes
            .iter()
            .flat_map(|change| ["all", "none"].map(|side| change[side].as_array().unwrap()))
            .flatten();
        Self::new(sandbox, scopes.map(ToString::to_string).collect(), declaration)
    }

    fn holds(&self, position: usize, context: &Context) -> bool {
        self.0.resolve(&position.to_string(), context).unwrap().is_some()
    }

    fn cover(&self, change: &Value, context: &Context) -> bool {
        let holds = |scope: &Value| {
            let text = scope.to_string();
            self.holds(self.1.iter().position(|known| *known == text).unwrap(), context)
        };
        change["all"].as_array().unwrap().iter().all(holds)
            && !change["none"].as_array().unwrap().iter().any(holds)
    }
}

fn example(change: &Value) -> Context {
    let attributes = change["example"]["context"].as_object().unwrap().iter();
    attributes.fold(
        Context::new().with("current_date", change["example"]["at"].as_str().unwrap()),
        |context, (name, value)| match value {
            Value::Array(items) => context.with_list(name, items.iter().map(|item| item.as_str().unwrap())),
            text => context.with(name, text.as_str().unwrap()),
        },
    )
}

/// Each merge meets each precedence in turn. `CASES=5000` gives a longer run.
fn each_case(usual: u32, check: impl Fn(&mut Dice, Version, &Sandbox)) {
    let count = std::cell::Cell::new(0);
    let cases = std::env::var("CASES").map_or(usual, |cases| cases.parse().unwrap());
    let outcome = seeded(cases).run(&prop::collection::vec(0..5040_usize, 500).no_shrink(), |rolls| {
        let mut dice = Dice(rolls.into_iter());
        let version = Version::new(&mut dice, count.replace(count.get() + 1));
        check(&mut dice, version, &Sandbox::empty());
        Ok(())
    });
    assert!(outcome.is_ok(), "in case {}", count.get());
}

#[test]
fn an_answer_changes_if_and_only_if_a_listed_change_covers_it() {
    let contexts = every_context();
    each_case(100, |dice, old, sandbox| {
        let new = old.edited(dice);
        let stores = [old.write(sandbox, "old"), new.write(sandbox, "new")];
        let run = sandbox.run("diff old new --at 2030-01-01 -o json");
        let (diff, case) = (run.json(), format!("\n{old:?}\n{new:?}\n{}", run.stdout));
        let changes: Vec<&Value> = diff["changes"].as_array().unwrap().iter().collect();
        assert_eq!((&diff["complete"], run.code), (&json!(true), i32::from(!changes.is_empty())), "{case}");
        let scopes = Scopes::of_changes(
            sandbox,
            &changes,
            if old.declaration == new.declaration { old.declaration } else { "" },
        );
        for change in &changes {
            let (key, example) = (change["key"].as_str().unwrap(), example(change));
            let [before, after] = stores.each_ref().map(|store| answer(store, key, &example));
            assert!(
                before != after && scopes.cover(change, &example) && change["certain"] == true,
                "{change}{case}"
            );
            assert_eq!(
                [before, after].map(|answer| answer.ok().flatten()),
                ["before", "after"].map(|side| change.get(side).cloned()),
                "{case}"
            );
        }
        for key in KEYS {
            for (context, _) in &contexts {
                let [before, after] = stores.each_ref().map(|store| answer(store, key, context));
                let covering: Vec<_> = changes
                    .iter()
                    .filter(|change| change["key"] == key && scopes.cover(change, context))
                    .collect();
                assert_eq!(
                    before != after,
                    !covering.is_empty(),
                    "{key}: {before:?} to {after:?} in {context:?}{case}"
                );
                let (Ok(before), Ok(after)) = (before, after) else { continue };
                for field in covering.iter().flat_map(|change| change["fields"].as_array().unwrap()) {
                    let is_true = |side: &str, whole: &Option<Value>| match (
                        whole.as_ref().and_then(|whole| whole.pointer(field["path"].as_str().unwrap())),
                        field.get(side),
                    ) {
                        (part, _) if field["item"] == true => {
                            let item = field.get("before").or(field.get("after")).unwrap();
                            part.and_then(Value::as_array).is_some_and(|items| items.contains(item))
                                == field.get(side).is_some()
                        }
                        (part, Some(said)) => said.is_array() || said.is_object() || part == Some(said),
                        (_, None) => true,
                    };
                    assert!(
                        is_true("before", &before) && is_true("after", &after),
                        "{field} in {context:?}{case}"
                    );
                }
            }
        }
    });
}

#[test]
fn the_timeline_lists_exactly_the_changes_that_days_bring() {
    let contexts = every_context();
    each_case(30, |_, version, sandbox| {
        let store = version.write(sandbox, "s");
        let timeline = sandbox.run("-C s timeline --from 2030-01-01 -o json").json();
        for day in 1..DAYS.len() {
            let dates = timeline["dates"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|date| date["at"] == format!("{}T00:00:00Z", DAYS[day]));
            let changes: Vec<&Value> = dates.flat_map(|date| date["changes"].as_array().unwrap()).collect();
            let scopes = Scopes::of_changes(sandbox, &changes, version.declaration);
            for (key, (context, _)) in KEYS.into_iter().flat_map(|key| {
                contexts.iter().filter(|(_, of)| *of == day).map(move |context| (key, context))
            }) {
                let is_changed = answer(&store, key, context)
                    != answer(&store, key, &context.clone().with("current_date", DAYS[day - 1]));
                assert_eq!(
                    is_changed,
                    changes.iter().any(|change| change["key"] == key && scopes.cover(change, context)),
                    "{key} in {context:?}\n{version:?}\n{timeline}"
                );
            }
        }
    });
}

fn is_valid(answer: &Value) -> bool {
    match answer {
        Value::Object(map) => {
            map.contains_key("p") && map.get("q").and_then(Value::as_i64).is_none_or(|q| q <= 2)
        }
        other => other.as_array().is_none_or(|items| items.len() <= 2),
    }
}

#[test]
fn the_findings_are_those_that_listing_every_context_gives() {
    let contexts = every_context();
    each_case(100, |_, mut version, sandbox| {
        version.rules.retain(|rule| rule.key == "k");
        let answers = |version: &Version, folder| {
            let store = version.write(sandbox, folder);
            contexts.iter().map(|(context, _)| answer(&store, "k", context).unwrap()).collect::<Vec<_>>()
        };
        let (all, rules) = (answers(&version, "s"), &version.rules);
        let report = sandbox.run("-C s validate --at 2030-01-01 -o json").json();
        let case = format!("\n{version:?}\n{report}");
        let of = |code: &'static str| {
            report["findings"]
                .as_array()
                .unwrap()
                .iter()
                .filter(move |finding| finding["code"] == code && finding["key"] == "k")
        };
        let lines = |code| {
            of(code)
                .map(|finding| usize::try_from(finding["line"].as_u64().unwrap()).unwrap() - 1)
                .collect::<BTreeSet<_>>()
        };
        let changed_by = |edit: &dyn Fn(&mut Vec<Rule>)| {
            let mut other = version.clone();
            edit(&mut other.rules);
            answers(&other, "other") != all
        };
        let removable: BTreeSet<_> =
            (0..rules.len()).filter(|position| !changed_by(&|rules| _ = rules.remove(*position))).collect();
        assert_eq!(&lines("shadowed") | &lines("redundant"), removable, "{case}");
        assert!(
            lines("incomplete").is_empty() && lines("shadowed").is_disjoint(&lines("redundant")),
            "{case}"
        );
        if version.merge != "first" {
            assert_eq!(!lines("merged-schema").is_empty(), !all.iter().flatten().all(is_valid), "{case}");
            for tie in of("tie") {
                let (loser, message) = (
                    usize::try_from(tie["line"].as_u64().unwrap()).unwrap() - 1,
                    tie["message"].as_str().unwrap(),
                );
                assert!(changed_by(&|rules| rules[..=loser].rotate_right(1)), "{message}{case}");
            }
            return;
        }
        let scopes = Scopes::new(
            sandbox,
            rules.iter().map(|rule| format!("{{{}}}", rule.scope.join(", "))).collect(),
            version.declaration,
        );
        let priority = |position: usize| rules[position].priority.unwrap_or(100);
        let rank = |position: usize| {
            (
                if version.precedence == "priority" { priority(position) } else { 0 },
                9 - rules[position].scope.len(),
                priority(position),
            )
        };
        let alone = |position: usize| {
            let rules = vec![Rule { scope: Vec::new(), ..rules[position].clone() }];
            answer(&Version { rules, ..version.clone() }.write(sandbox, "other"), "k", &Context::new())
        };
        let values: Vec<_> = (0..rules.len()).map(alone).collect();
        let (mut shadowed, mut tied, mut outranked) =
            ((0..rules.len()).collect::<BTreeSet<_>>(), BTreeSet::new(), BTreeSet::new());
        for (context, _) in &contexts {
            let applying: Vec<usize> =
                (0..rules.len()).filter(|position| scopes.holds(*position, context)).collect();
            let Some(winner) = applying.iter().copied().min_by_key(|position| rank(*position)) else {
                continue;
            };
            shadowed.remove(&winner);
            tied.extend(
                applying
                    .iter()
                    .filter(|loser| rank(**loser) == rank(winner) && values[**loser] != values[winner]),
            );
            outranked.extend(
                applying.iter().filter(|loser| {
                    rules[**loser].priority.is_some() && priority(**loser) < priority(winner)
                }),
            );
        }
        assert_eq!((lines("shadowed"), lines("outranked")), (shadowed, outranked), "{case}");
        // A tie stands for the others that its message counts.
        let counted = |tie: &Value| {
            tie["message"]
                .as_str()
                .unwrap()
                .split("; ")
                .nth(1)
                .map_or(0, |more| more.split(' ').next().unwrap().parse().unwrap())
        };
        assert!(
            lines("tie").is_subset(&tied)
                && of("tie").map(|tie| 1 + counted(tie)).sum::<usize>() == tied.len(),
            "{tied:?}{case}"
        );
    });
}

//! The engine against a plain, slow reading of the precedence rules, on random stores.

use std::collections::BTreeMap;
use std::fmt::Write;

use ctxcfg::{Context, Store};
use proptest::prelude::*;

use crate::sandbox::{Sandbox, seeded};

const ATTRIBUTES: [&str; 3] = ["a", "b", "c"];
/// The last two are in a layer, and so have the condition `c: 0` or `c: 1`.
const FILES: [&str; 6] = ["m.yaml", "m/a.yaml", "m-n.yaml", "Z.yaml", "by/0.yaml", "by/1/x.yaml"];

#[derive(Clone, Debug)]
enum Condition {
    Is(u8),
    Either(u8, u8),
    Not(u8),
    Above(u8),
    Exists(bool),
}

#[derive(Clone, Debug)]
struct Rule {
    file: usize,
    conditions: BTreeMap<usize, Condition>,
    /// The first and the last day, in January 2030.
    window: Option<(u8, u8)>,
    priority: Option<i64>,
    is_active: bool,
}

#[derive(Clone, Debug)]
struct Case {
    rules: Vec<Rule>,
    hierarchy: Vec<usize>,
    priority_first: bool,
    default_priority: i64,
}

fn case() -> impl Strategy<Value = Case> {
    let condition = prop_oneof![
        (0..3_u8).prop_map(Condition::Is),
        (0..3_u8, 0..3_u8).prop_map(|(one, other)| Condition::Either(one, other)),
        (0..3_u8).prop_map(Condition::Not),
        (0..2_u8).prop_map(Condition::Above),
        any::<bool>().prop_map(Condition::Exists),
    ];
    let conditions = prop::collection::btree_map(0..3_usize, condition, 0..3);
    let window = prop::option::weighted(0.25, (1..3_u8, 2..4_u8));
    let rule = (0..FILES.len(), conditions, window, prop::option::of(-1..3_i64), prop::bool::weighted(0.9));
    let rule = rule.prop_map(|(file, mut conditions, window, priority, is_active)| {
        if let Some(value) = layer_value(file) {
            conditions.insert(2, Condition::Is(value));
        }
        Rule { file, conditions, window, priority, is_active }
    });
    let hierarchy = prop::sample::subsequence(vec![0, 1, 2], 0..=3).prop_shuffle();
    (prop::collection::vec(rule, 1..14), hierarchy, any::<bool>(), 0..3_i64).prop_map(
        |(rules, hierarchy, priority_first, default_priority)| Case {
            rules,
            hierarchy,
            priority_first,
            default_priority,
        },
    )
}

fn layer_value(file: usize) -> Option<u8> {
    file.checked_sub(4).map(|value| u8::try_from(value).unwrap())
}

/// Each rule's value is its number, for the key `first`, and for `all`, which lists them in order of strength.
fn write(case: &Case) -> Sandbox {
    let hierarchy: Vec<_> = case.hierarchy.iter().map(|attribute| ATTRIBUTES[*attribute]).collect();
    let precedence = if case.priority_first { "priority" } else { "specificity" };
    let settings = format!(
        "layers = ['by/{{c}}']\nhierarchy = {hierarchy:?}\nprecedence = '{precedence}'\n[keys.'*']\ndefault_priority = {}\n[keys.all]\nmerge = 'unique'",
        case.default_priority
    );
    let mut files = vec![String::new(); FILES.len()];
    for (number, rule) in case.rules.iter().enumerate() {
        let text = &mut files[rule.file];
        writeln!(
            text,
            "---\nvalues: {{first: {number}, all: {number}}}\nis_active: {}\nscoping_rules:",
            rule.is_active
        )
        .unwrap();
        for (attribute, condition) in rule
            .conditions
            .iter()
            .filter(|(attribute, _)| **attribute != 2 || layer_value(rule.file).is_none())
        {
            let condition = match condition {
                Condition::Is(value) => value.to_string(),
                Condition::Either(one, other) => format!("[{one}, {other}]"),
                Condition::Not(value) => format!("{{not: {value}}}"),
                Condition::Above(value) => format!("{{gt: {value}}}"),
                Condition::Exists(wanted) => format!("{{exists: {wanted}}}"),
            };
            writeln!(text, "  {}: {condition}", ATTRIBUTES[*attribute]).unwrap();
        }
        if let Some((start, end)) = rule.window {
            writeln!(text, "  timing: {{start_date: 2030-01-0{start}, end_date: 2030-01-0{end}}}").unwrap();
        }
        if let Some(priority) = rule.priority {
            writeln!(text, "priority: {priority}").unwrap();
        }
    }
    let sandbox = Sandbox::store(&settings, "");
    for (path, text) in FILES.iter().zip(files) {
        sandbox.write(&format!("rules/{path}"), text);
    }
    sandbox
}

fn applies(rule: &Rule, values: [Option<u8>; 3], day: u8) -> bool {
    let holds = |(attribute, condition): (&usize, &Condition)| match (values[*attribute], condition) {
        (value, Condition::Exists(wanted)) => value.is_some() == *wanted,
        (None, _) => false,
        (Some(value), Condition::Is(wanted)) => value == *wanted,
        (Some(value), Condition::Either(one, other)) => value == *one || value == *other,
        (Some(value), Condition::Not(unwanted)) => value != *unwanted,
        (Some(value), Condition::Above(bound)) => value > *bound,
    };
    rule.is_active
        && rule.conditions.iter().all(holds)
        && rule.window.is_none_or(|(start, end)| start <= day && day <= end)
}

fn beats(case: &Case, one: usize, other: usize) -> bool {
    let (a, b) = (&case.rules[one], &case.rules[other]);
    let priority = |rule: &Rule| rule.priority.unwrap_or(case.default_priority);
    let specificity = |rule: &Rule| rule.conditions.len() + usize::from(rule.window.is_some());
    if case.priority_first && priority(a) != priority(b) {
        return priority(a) < priority(b);
    }
    for attribute in &case.hierarchy {
        match (a.conditions.contains_key(attribute), b.conditions.contains_key(attribute)) {
            (true, true) => break,
            (false, false) => {}
            (names_it, _) => return names_it,
        }
    }
    if specificity(a) != specificity(b) {
        return specificity(a) > specificity(b);
    }
    if priority(a) != priority(b) {
        return priority(a) < priority(b);
    }
    (FILES[a.file].as_bytes(), one) < (FILES[b.file].as_bytes(), other)
}

#[test]
fn the_engine_ranks_as_the_plain_rules_do() {
    let outcome = seeded(150).run(&case(), |case| {
        let sandbox = write(&case);
        let store = Store::open(sandbox.path("")).unwrap();
        for point in 0..64 * 3_u8 {
            let values = [point % 4, point / 4 % 4, point / 16 % 4].map(|value| value.checked_sub(1));
            let day = point / 64 + 1;
            let mut context = Context::new().with("current_date", format!("2030-01-0{day}"));
            for (name, value) in ATTRIBUTES.iter().zip(values) {
                context =
                    value.into_iter().fold(context, |context, value| context.with(name, value.to_string()));
            }
            let mut left: Vec<usize> =
                (0..case.rules.len()).filter(|rule| applies(&case.rules[*rule], values, day)).collect();
            let mut ranked = Vec::new();
            while let Some(best) = left
                .iter()
                .position(|one| left.iter().all(|other| one == other || beats(&case, *one, *other)))
            {
                ranked.push(left.remove(best).to_string());
            }
            let answer = |key| store.resolve(key, &context).unwrap().map(|value| value.to_string());
            prop_assert_eq!(answer("first"), ranked.first().cloned());
            prop_assert_eq!(answer("all"), (!ranked.is_empty()).then(|| format!("[{}]", ranked.join(","))));
        }
        Ok(())
    });
    outcome.unwrap();
}

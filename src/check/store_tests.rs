//! This file reads and runs the tests that a store has under `tests/`.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::error::Result;
use crate::model::decimal::Decimal;
use crate::model::diagnostic::Diagnostic;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::secret::SECRET_MASK;
use crate::model::test_case::TestCase;
use crate::model::value::Value;
use crate::parse::test_file;
use crate::store::{LoadScope, OnBrokenFile, Store, TESTS, WantedRules};

/// Reads all of the store's tests. What cannot be read is added to `problems`.
pub fn read(store: &Store, problems: &mut Vec<Diagnostic>) -> Vec<TestCase> {
    store
        .read_folder_to_expand(TESTS, problems)
        .iter()
        .flat_map(|file| test_file::read(file, &store.settings, problems))
        .collect()
}

/// Coverage is the set of rules that gave some test its value. It knows a rule by its file and position.
#[derive(Default)]
pub struct Coverage(BTreeSet<(String, usize)>);

impl Coverage {
    pub fn contains(&self, rule: &Rule) -> bool {
        self.0.contains(&(rule.place.file.path.clone(), rule.position))
    }

    fn insert(&mut self, rule: &Rule) {
        self.0.insert((rule.place.file.path.clone(), rule.position));
    }
}

/// Resolves the test's key, and adds the rules that gave the value to `coverage`.
pub fn run(
    test: &TestCase,
    store: &Store,
    context: &ResolvedContext,
    coverage: &mut Coverage,
) -> Result<Option<Value>> {
    let rule_set =
        store.load(LoadScope::Context(context, WantedRules::Value(&test.key)), OnBrokenFile::Fail)?;
    let mut evaluator = rule_set.evaluator(context);
    evaluator.used_rules = Some(Vec::new());
    let value = evaluator.value(&test.key)?.ok().map(Cow::into_owned);
    for rule in evaluator.used_rules.unwrap_or_default() {
        coverage.insert(rule);
    }
    Ok(value)
}

/// Whether a test passes with this value. Numbers compare by value, so `2` matches `2.0`.
pub fn is_expected(actual: Option<&Value>, expected: Option<&Value>) -> bool {
    match (actual, expected) {
        (Some(Value::Number(a)), Some(Value::Number(b))) => {
            Decimal::parse(a.as_str()) == Decimal::parse(b.as_str())
        }
        (Some(Value::List(a)), Some(Value::List(b))) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_expected(Some(a), Some(b)))
        }
        (Some(Value::Map(a)), Some(Value::Map(b))) => {
            a.len() == b.len() && a.iter().all(|(name, field)| is_expected(Some(field), b.get(name)))
        }
        (Some(Value::Bytes(bytes)), Some(Value::Text(text))) => text == bytes.as_base64(),
        (Some(Value::Secret(_)), Some(Value::Text(text))) => text == SECRET_MASK,
        _ => actual == expected,
    }
}

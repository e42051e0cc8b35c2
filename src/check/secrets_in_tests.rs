//! Warns of a test that expects the real value of a secret. It can never pass, and its file shows the secret.

use super::store_tests;
use crate::engine::RuleLookup;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::test_case::TestCase;
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::model::written;
use crate::store::{LoadScope, OnBrokenFile, RuleSet, Store};

/// Returns a warning for each such test. None has an excerpt, which would show the value.
pub(super) fn find(store: &Store) -> Vec<Diagnostic> {
    if store.settings.recipient_groups.is_empty() {
        return Vec::new();
    }
    // Other checks report the files that cannot be read.
    let tests = store_tests::read(store, &mut Vec::new());
    if tests.is_empty() {
        return Vec::new();
    }
    let Ok(rule_set) = store.load(LoadScope::OwnRules, OnBrokenFile::Skip) else { return Vec::new() };
    tests.iter().filter(|test| expects_secret(test, &rule_set)).map(warning).collect()
}

fn expects_secret(test: &TestCase, rule_set: &RuleSet<'_>) -> bool {
    let Some(expected) = &test.expect else { return false };
    let Some(target) = rule_set.locate(&test.key) else { return false };
    let rules = rule_set.ranked(target.key);
    let values: Vec<Value> =
        rules.iter().filter_map(|rule| target.extract(&written::to_value(&rule.data))).collect();
    has_text_for_secret(expected, &values.iter().collect::<Vec<_>>())
}

/// Whether `expected` has something other than the mask at a field that is a secret in every rule that has it.
fn has_text_for_secret(expected: &Value, in_rules: &[&Value]) -> bool {
    if !in_rules.is_empty() && in_rules.iter().all(|value| matches!(value, Value::Secret(_))) {
        return !expected.has_mask() && !expected.scalar_texts().is_empty();
    }
    let Value::Map(fields) = expected else { return false };
    // A reference may give any fields.
    if in_rules.iter().any(|value| written::is_tagged(value)) {
        return false;
    }
    fields.iter().any(|(name, field)| {
        let in_rules: Vec<&Value> = in_rules.iter().filter_map(|value| value.get(name)).collect();
        has_text_for_secret(field, &in_rules)
    })
}

fn warning(test: &TestCase) -> Diagnostic {
    let message = format!(
        "the test of {} in line {} expects a secret's plain text",
        backticked(&test.key),
        test.place.line()
    );
    Diagnostic::new(Code::PlaintextSecret, message)
        .in_file(&test.place.file.path)
        .help("expect the text `[secret]` in its place; if it was ever committed, change the secret too")
        .warning()
}

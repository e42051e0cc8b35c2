//! Runs the store's own tests.

use std::cell::OnceCell;
use std::path::Path;

use serde::Serialize;

use super::explain::{self, ExplainReport};
use super::workspace::{Access, Workspace};
use super::{context, fields, not_found, paths};
use crate::check::store_tests::{self, Coverage};
use crate::engine::RuleLookup;
use crate::engine::size_budget::AddedSize;
use crate::error::{Error, Outcome, Result};
use crate::model::Text;
use crate::model::context::Context;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::json::{self, JsonLayout};
use crate::model::key_field::KeyField;
use crate::model::key_pattern::KeyPattern;
use crate::model::limits;
use crate::model::resolved_context::{Completion, ResolvedContext};
use crate::model::rule::Rule;
use crate::model::secret::SECRET_MASK;
use crate::model::source::Place;
use crate::model::test_case::TestCase;
use crate::model::unmatched_patterns;
use crate::model::value::Value;
use crate::model::words::{backticked, truncate};
use crate::store::{LoadScope, OnBrokenFile, RuleSet, Store, TESTS, WantedRules};

/// A request to run tests.
pub struct TestRequest<'a> {
    /// Only the tests whose key or file matches, or whose name contains a match.
    pub pattern: Option<&'a KeyPattern>,
    /// Whether to list the rules that no test lets win.
    pub wants_coverage: bool,
}

/// The results of a run of tests.
#[derive(Serialize)]
pub struct TestReport {
    pub tests: Vec<TestResult>,
    /// The rules that no test lets win, in file order, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uncovered: Option<Vec<UncoveredRule>>,
}

/// The result of one test, or of one combination of a test's matrix.
#[derive(Serialize)]
pub struct TestResult {
    pub name: String,
    key: Text,
    #[serde(flatten, serialize_with = "fields::place")]
    pub place: Place,
    pub passed: bool,
    /// Why it failed, in one line.
    pub message: Option<String>,
    #[serde(skip)]
    pub failure: Option<TestFailure>,
}

/// Why a test failed.
pub enum TestFailure {
    /// The lookup itself failed.
    Error(Diagnostic),
    /// The lookup gave another value, for these reasons.
    WrongValue(Box<ExplainReport>),
}

/// A rule that no test lets win.
#[derive(Serialize)]
pub struct UncoveredRule(#[serde(serialize_with = "fields::rule")] pub Rule);

impl TestResult {
    /// Returns the memory of the values that a failed test holds for its report, if they are built from other keys.
    fn referenced_memory(&self) -> usize {
        let Some(TestFailure::WrongValue(report)) = &self.failure else { return 0 };
        if report.uses.is_empty() {
            return 0;
        }
        let used = report.uses.iter().filter_map(|key| key.answer.as_ref()).map(|answer| &answer.value);
        used.chain(&report.value).map(|value| AddedSize::of_value(value).memory).sum()
    }
}

/// Runs the tests. It finds none if the pattern matches no test.
pub fn test(workspace: &Workspace, request: &TestRequest<'_>) -> Result<Outcome<TestReport>> {
    // A test passes or fails on the values that a program would get. Only its report is masked.
    workspace.read(Access::Unindexed, |store| {
        let (all_rules, mut cases) = read_rules_and_tests(store)?;
        if let Some(pattern) = request.pattern {
            let path = workspace.root().and_then(|root| paths::within(root, Path::new(pattern.as_str())));
            let path = path.ok().filter(|path| path.starts_with(TESTS));
            cases.retain(|case| {
                is_chosen(case, pattern, &all_rules)
                    || path
                        .as_ref()
                        .is_some_and(|path| format!("{}/", case.place.file.path).starts_with(path))
            });
            if cases.is_empty() {
                let reason = Diagnostic::usage(format!("no test matches {}", backticked(pattern.as_str())));
                return Ok(Outcome::not_found(
                    reason
                        .help("give a test's key, its file, or a part of its name")
                        .maybe_help(unmatched_patterns::hint(pattern, &all_rules.keys(&[]))),
                ));
            }
        } else if cases.is_empty() {
            let warning = Diagnostic::usage("the store has no tests").help("put them in tests/*.yaml");
            workspace.reporter().warn(&warning.warning());
        }
        let mut runner = TestRunner {
            workspace,
            store,
            masked_store: OnceCell::new(),
            all_rules: &all_rules,
            coverage: Coverage::default(),
        };
        let mut results = Vec::new();
        let mut reported_memory = 0;
        for case in &cases {
            runner.warn_if_it_cannot_fail(case);
            for (context, combination) in case.contexts() {
                let result = runner.run(case, context, &combination)?;
                reported_memory += result.referenced_memory();
                if let Err(limit) = limits::ALL_ANSWERS.check(reported_memory) {
                    let start = "with this test, references add to the answers of the failed tests more than";
                    return Err(limit.refusal(start).at(case.place.clone()).into());
                }
                results.push(result);
            }
        }
        let uncovered = request.wants_coverage.then(|| runner.uncovered_rules());
        Ok(Outcome::Found(TestReport { tests: results, uncovered }))
    })
}

fn read_rules_and_tests(store: &Store) -> Result<(RuleSet<'_>, Vec<TestCase>)> {
    let _guard = store.read_guard();
    let all_rules = store.load(LoadScope::OwnRules, OnBrokenFile::Fail)?;
    let mut problems = Vec::new();
    let cases = store_tests::read(store, &mut problems);
    match problems.into_iter().next() {
        Some(problem) => Err(problem.into()),
        None => Ok((all_rules, cases)),
    }
}

fn is_chosen(case: &TestCase, pattern: &KeyPattern, rule_set: &RuleSet<'_>) -> bool {
    let key = rule_set.locate(&case.key).map_or("", |target| target.key);
    [key, &case.key, &case.place.file.path].iter().any(|text| pattern.matches(text))
        || KeyPattern::new(&format!("*{}*", pattern.as_str())).matches(&case.name)
}

struct TestRunner<'a> {
    workspace: &'a Workspace,
    store: &'a Store,
    /// The same store with masking. It is opened when the first test fails.
    masked_store: OnceCell<Result<Store>>,
    all_rules: &'a RuleSet<'a>,
    coverage: Coverage,
}

impl TestRunner<'_> {
    fn warn_if_it_cannot_fail(&self, case: &TestCase) {
        if case.expect.is_some() || self.store.settings.may_be_remote(&case.key) {
            return;
        }
        if let Some(mut problem) = self.why_it_never_has_a_value(&case.key) {
            problem.message.push_str(", so this test cannot fail");
            self.workspace.reporter().warn(&problem.at(case.place.clone()).warning());
        }
    }

    fn why_it_never_has_a_value(&self, name: &str) -> Option<Diagnostic> {
        let Some(target) = self.all_rules.locate(name) else {
            let problem = Diagnostic::usage(format!("there is no key {}", backticked(name)));
            return Some(problem.maybe_help(self.all_rules.suggest(name)));
        };
        let field = KeyField { key: target.key.into(), path: target.path?.into() };
        field.check_is_in(&self.all_rules.ranked(target.key)).err()
    }

    /// Runs a test in one of its contexts. `combination` describes that context, if the test has a matrix.
    fn run(&mut self, case: &TestCase, context: Context, combination: &[String]) -> Result<TestResult> {
        let (message, failure) = match self.find_failure(case, context) {
            Ok(failure) => failure.unzip(),
            // These say nothing about the test.
            Err(error @ (Error::Unavailable(_) | Error::StoreChanged)) => return Err(error),
            Err(error) => {
                let problem = self.store.mask_diagnostic(error.to_diagnostic());
                (Some(problem.message.clone()), Some(TestFailure::Error(problem)))
            }
        };
        let name = if combination.is_empty() {
            case.name.clone()
        } else {
            format!("{} [{}]", case.name, combination.join(", "))
        };
        Ok(TestResult {
            name,
            key: case.key.clone(),
            place: case.place.clone(),
            passed: failure.is_none(),
            message,
            failure,
        })
    }

    fn find_failure(&mut self, case: &TestCase, mut given: Context) -> Result<Option<(String, TestFailure)>> {
        // With a mistyped name, a test could pass without testing anything.
        given.mark_as_hand_typed();
        let now = self.workspace.clock().now();
        let mut checked =
            self.store.check_context(&given, Completion::Defaults, now, |_| Ok(self.all_rules))?;
        // Many tests may have the same attribute, so a warning about a value needs the place of its own.
        for warning in checked.warnings.iter_mut().filter(|warning| warning.code == Code::BadContext) {
            warning.place = Some(case.place.clone());
            *warning = self.store.mask_diagnostic(warning.clone());
        }
        let (context, _) = context::report_warnings(self.workspace, checked);
        let actual = store_tests::run(case, self.store, &context, &mut self.coverage)?;
        if store_tests::is_expected(actual.as_ref(), case.expect.as_ref()) {
            return Ok(None);
        }
        let report = self.explain_masked(&case.key, &context)?;
        let expected = case.expect.as_ref().map(|expected| self.mask_marked(&case.key, expected));
        let expected = expected.map(|expected| mask_like(&expected, report.value.as_ref()));
        let mut message =
            format!("expected {}, got {}", show(expected.as_ref()), show(report.value.as_ref()));
        if fails_only_on_secrets(case, actual.as_ref()) {
            message.push_str("; a test cannot see a secret, so expect the text `[secret]` in its place");
        }
        Ok(Some((message, TestFailure::WrongValue(Box::new(report)))))
    }

    /// Masks the marked parts of what a test expects of `name`. The answer may lack those parts.
    fn mask_marked(&self, name: &str, expected: &Value) -> Value {
        let mut masked = expected.clone();
        let Some(target) = self.all_rules.locate(name) else { return masked };
        let mut rules = self.all_rules.ranked(target.key);
        rules.dedup_by_key(|rule| rule.extras.rule_type.clone());
        for rule in rules {
            masked = self.store.secret_places().mask_as_part_of(rule, target.path, &masked);
        }
        masked
    }

    fn explain_masked(&self, name: &str, context: &ResolvedContext) -> Result<ExplainReport> {
        let store = self.masked_store.get_or_init(|| self.store.masking()).as_ref().map_err(Clone::clone)?;
        let rule_set =
            store.load(LoadScope::Context(context, WantedRules::Rules(name)), OnBrokenFile::Fail)?;
        if rule_set.locate(name).is_none() {
            return Err(not_found::unknown_key(name, &rule_set, context).into());
        }
        explain::report(name, &rule_set, context)
    }

    fn uncovered_rules(&self) -> Vec<UncoveredRule> {
        let mut rules: Vec<&Rule> = self
            .all_rules
            .rules()
            .filter(|rule| rule.is_enabled() && !self.coverage.contains(rule))
            .collect();
        rules.sort_by_key(|rule| rule.file_position());
        rules.into_iter().cloned().map(UncoveredRule).collect()
    }
}

/// Masks each part of an expected value that is a secret in the answer, since it may be that secret's text.
fn mask_like(expected: &Value, answer: Option<&Value>) -> Value {
    let Some(answer) = answer else { return expected.clone() };
    match (expected, answer) {
        (_, Value::Secret(_)) => SECRET_MASK.into(),
        (Value::Map(fields), _) => {
            Value::map(fields.iter().map(|(name, field)| (name, mask_like(field, answer.get(name)))))
        }
        (Value::List(items), _) => Value::list(
            items
                .iter()
                .enumerate()
                .map(|(position, item)| mask_like(item, answer.get(&position.to_string()))),
        ),
        _ => expected.clone(),
    }
}

/// Whether a failed test would pass if it expected `[secret]` wherever the answer has a secret.
fn fails_only_on_secrets(case: &TestCase, actual: Option<&Value>) -> bool {
    case.expect
        .as_ref()
        .is_some_and(|expected| store_tests::is_expected(actual, Some(&mask_like(expected, actual))))
}

fn show(value: Option<&Value>) -> String {
    match value {
        Some(value) => truncate(&json::to_string(value, JsonLayout::Spaced), 1000).into_owned(),
        None => "no value".into(),
    }
}

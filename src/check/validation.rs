//! Validation runs every check on a store, and puts the findings in order.

use super::all_contexts::KeyWarnings;
use super::checker::Checker;
use super::mistakes::{self, Survey};
use super::{
    all_contexts, allow, ambiguous_scalars, cycles, layout, limits, migrations, references, scope_schema,
    scopes, secrets, store_tests, values,
};
use crate::error::{Error, Result};
use crate::model::date::Moment;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::rule::Rule;
use crate::model::secret::SecretContent;
use crate::parallel;
use crate::schema::Schemas;
use crate::schema::locate::ValueLocator;
use crate::store::{LoadScope, LoadedFile, OnBrokenFile, RuleSet, SCHEMAS, Store};

/// A validation holds the findings of one store, and counts of what was checked.
pub struct Validation {
    /// The findings, sorted by file and position.
    pub findings: Vec<Diagnostic>,
    pub files: usize,
    pub rules: usize,
    /// The number of encrypted values. They could not be checked against their schemas.
    pub encrypted: usize,
}

/// What to look for the warnings and notes of, where that takes an analysis or a comparison with other rules.
#[derive(Clone, Copy)]
pub(super) enum WarningsFor<'a> {
    /// All keys, and also the settings, the schemas and the names of files.
    WholeStore,
    /// The keys that this function accepts.
    Keys(&'a (dyn Fn(&str) -> bool + Sync)),
}

impl WarningsFor<'_> {
    fn includes(self, key: &str) -> bool {
        match self {
            Self::WholeStore => true,
            Self::Keys(accepts) => accepts(key),
        }
    }
}

/// Finds every error, warning and note. A time window that ends before `moment` has expired.
pub fn validate(store: &Store, moment: Moment) -> Result<Validation> {
    load_and_validate(store, moment, WarningsFor::WholeStore)
}

/// Finds every error. Most warnings and all notes are looked for only in the keys that `wants_warnings` accepts,
/// and `redundant` in none.
pub fn validate_with_warnings_for(
    store: &Store,
    moment: Moment,
    wants_warnings: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Validation> {
    load_and_validate(store, moment, WarningsFor::Keys(wants_warnings))
}

fn load_and_validate(store: &Store, moment: Moment, warnings_for: WarningsFor<'_>) -> Result<Validation> {
    let _guard = store.read_guard();
    let mut load_problems = Vec::new();
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Report(&mut load_problems))?;
    validate_rule_set(store, &rule_set, load_problems, moment, warnings_for)
}

/// Validates rules that are already loaded. The problems that loading them met become findings too.
pub(super) fn validate_rule_set(
    store: &Store,
    rule_set: &RuleSet<'_>,
    load_problems: Vec<Diagnostic>,
    moment: Moment,
    warnings_for: WarningsFor<'_>,
) -> Result<Validation> {
    let mut findings = load_problems;
    let schema_files = store.read_folder_to_expand(SCHEMAS, &mut findings);
    let schemas = Schemas::new(&store.settings, &schema_files, &mut findings);
    findings.extend(schemas.problems());
    store_tests::read(store, &mut findings);

    let checker = Checker::new(rule_set, &schemas, moment);
    let files: Vec<&LoadedFile> = rule_set.files().collect();
    let (in_rules, in_keys) = match warnings_for {
        // One after the other, the findings of the analysis reuse the memory that the search for mistakes takes.
        WarningsFor::WholeStore => {
            (check_rules(&checker, store, &files, warnings_for), analyse_keys(&checker, warnings_for))
        }
        // A change is often to one large key in one file, so neither keeps two cores busy.
        WarningsFor::Keys(_) => parallel::both(
            || check_rules(&checker, store, &files, warnings_for),
            || analyse_keys(&checker, warnings_for),
        ),
    };
    findings.reserve_exact(in_rules.len() + in_keys.iter().map(Vec::len).sum::<usize>());
    findings.extend(in_rules);
    findings.extend(in_keys.into_iter().flatten());
    findings.extend(migrations::check(store, rule_set));
    findings.extend(secrets::bad_recipients(&store.settings));
    findings.extend(layout::mistyped_layer_folders(rule_set));
    if findings.iter().any(|finding| finding.code == Code::Stale) {
        return Err(Error::StoreChanged);
    }

    allow::remove_allowed(&mut findings, &files, &store.settings);
    all_contexts::group_ties(&mut findings);
    sort_and_deduplicate(&mut findings);
    let encrypted = rule_set
        .rules()
        .flat_map(Rule::secrets)
        .filter(|secret| matches!(secret.content, SecretContent::Encrypted(_)))
        .count();
    Ok(Validation { findings, files: files.len(), rules: rule_set.rules().count(), encrypted })
}

/// Runs the checks of rules that need no analysis of all contexts.
fn check_rules(
    checker: &Checker<'_>,
    store: &Store,
    files: &[&LoadedFile],
    warnings_for: WarningsFor<'_>,
) -> Vec<Diagnostic> {
    let by_file = parallel::map_with_progress("checking files", files, |file| check_file(checker, file));
    let (across_keys, mistakes) = parallel::both(
        || find_cycles_and_limits(checker.rule_set, warnings_for),
        || find_mistakes(checker, store, warnings_for),
    );
    by_file.into_iter().flatten().chain(across_keys).chain(mistakes).collect()
}

fn find_cycles_and_limits(rule_set: &RuleSet<'_>, warnings_for: WarningsFor<'_>) -> Vec<Diagnostic> {
    let mut findings = cycles::find(rule_set);
    if matches!(warnings_for, WarningsFor::WholeStore) {
        findings.extend(limits::find(rule_set));
    }
    findings
}

/// Returns the findings of each key.
fn analyse_keys(checker: &Checker<'_>, warnings_for: WarningsFor<'_>) -> Vec<Vec<Diagnostic>> {
    parallel::map_with_progress("analysing keys", &checker.rule_set.keys(&[]), |key| {
        let wanted = match warnings_for {
            WarningsFor::WholeStore => KeyWarnings::All,
            WarningsFor::Keys(accepts) if accepts(key) => KeyWarnings::AllButRedundant,
            WarningsFor::Keys(_) => KeyWarnings::None,
        };
        let mut findings = all_contexts::check_key(checker, key, wanted);
        findings.shrink_to_fit();
        findings
    })
}

/// Finds what is valid, but cannot do what it seems to. A machine that only checks a bundle for errors skips this.
fn find_mistakes(checker: &Checker<'_>, store: &Store, warnings_for: WarningsFor<'_>) -> Vec<Diagnostic> {
    let is_whole_store = matches!(warnings_for, WarningsFor::WholeStore);
    if !is_whole_store && !checker.rule_set.rules().any(|rule| warnings_for.includes(&rule.key)) {
        return Vec::new();
    }
    let survey = Survey::new(checker);
    let mut findings = mistakes::in_rules(&survey, &|key| warnings_for.includes(key));
    if is_whole_store {
        findings.extend(mistakes::outside_rules(&survey, store));
    }
    findings
}

/// Runs the checks that look at one rule or one file at a time.
fn check_file(checker: &Checker<'_>, file: &LoadedFile) -> Vec<Diagnostic> {
    let settings = checker.rule_set.settings;
    let locator = ValueLocator::new(&file.source);
    let mut findings = Vec::new();
    for rule in &file.rules {
        secrets::check_encrypted(rule, settings, &mut findings);
        if rule.extras.deleted_at.is_some() {
            // A deleted rule is a record of how things were. Only a secret in it still matters.
            let mut in_value = Vec::new();
            values::check(checker, rule, &locator, &mut in_value);
            findings.extend(in_value.into_iter().filter(|finding| finding.code == Code::PlaintextSecret));
            continue;
        }
        values::check(checker, rule, &locator, &mut findings);
        findings.extend(layout::outside_allowed_paths(rule, settings));
        scopes::check(checker, rule, &mut findings);
        scope_schema::check(checker, rule, &mut findings);
        references::check(checker, rule, &mut findings);
    }
    findings.extend(secrets::in_plain_text(file));
    findings.extend(super::text_secrets::in_rule_file(file));
    findings.extend(ambiguous_scalars::find(file));
    findings
}

/// Duplicates arise because a document's condition is checked again with each of its rules.
fn sort_and_deduplicate(findings: &mut Vec<Diagnostic>) {
    findings.sort_by(|a, b| order_of(a).cmp(&order_of(b)));
    findings.dedup_by(|later, earlier| adds_nothing(later, earlier));
}

fn order_of(finding: &Diagnostic) -> impl Ord {
    (position_of(finding), finding.severity, finding.code, &finding.message)
}

/// The file and the byte offset that a finding points at.
pub fn position_of(finding: &Diagnostic) -> Option<(&str, usize)> {
    let place = finding.place.as_ref()?;
    Some((&place.file.path, place.span.start()))
}

/// Whether `later` tells the user nothing more than `earlier` does.
fn adds_nothing(later: &Diagnostic, earlier: &Diagnostic) -> bool {
    let is_covered_by_error = later.code == Code::AmbiguousScalar && earlier.severity == Severity::Error;
    // A note is a guess at the cause, so what is known for sure about the same text comes before it.
    let is_needless_guess = later.severity == Severity::Note
        && (earlier.severity == Severity::Error || explains_odd_text(earlier.code));
    let is_repeated = later.code == earlier.code
        && (later.message == earlier.message
            || later.subject_or_message() == earlier.message
            || later.code == Code::PlaintextSecret);
    (is_repeated || is_covered_by_error || is_needless_guess) && position_of(later) == position_of(earlier)
}

/// Whether a finding says why some text is not what it looks like, which is then why it matches nothing.
fn explains_odd_text(code: Code) -> bool {
    matches!(
        code,
        Code::AmbiguousScalar | Code::InvisibleCharacter | Code::LookalikeCharacter | Code::MisreadYaml
    )
}

//! These checks report the plain values at secret places that validating a value against its schema does not find.

use std::path::Path;

use super::allow;
use crate::error::Result;
use crate::model::diagnostic::{Code, Diagnostic, Severity};
use crate::model::rule::Rule;
use crate::schema::locate::ValueLocator;
use crate::schema::{MarkKind, Schemas};
use crate::store::backend::git_tree::GitTree;
use crate::store::{
    Backend, ExposedValue, KnownSecrets, LoadScope, LoadedFile, OnBrokenFile, RULES, RuleSet, SecretPlaces,
    SecretReason, Store, all_paths, hide_in_excerpts, layer_of,
};
use crate::yaml::YamlNode;

/// Reports the plain values of a rule that a schema seems to mark, although the validator says nothing of them.
pub fn under_unenforced_marks(schemas: &Schemas, rule: &Rule, locator: &ValueLocator<'_>) -> Vec<Diagnostic> {
    let mut exposed = SecretPlaces::marked_by(schemas).exposed_in(rule);
    hide_in_excerpts(rule, &exposed, locator);
    exposed.retain(|value| value.reason != SecretReason::Marked(MarkKind::Enforced));
    exposed.iter().filter_map(|value| describe(rule, value, locator)).collect()
}

/// Reports the plain values of these files that a schema marks, or that are encrypted in the last commit.
pub fn in_files(store: &Store, files: &[&LoadedFile], places: SecretPlaces<'_>) -> Vec<Diagnostic> {
    let mut findings = Vec::new();
    for file in files {
        let locator = ValueLocator::new(&file.source);
        for rule in &file.rules {
            let exposed = places.exposed_in(rule);
            hide_in_excerpts(rule, &exposed, &locator);
            findings.extend(exposed.iter().filter_map(|value| describe(rule, value, &locator)));
        }
    }
    allow::remove_allowed(&mut findings, files, &store.settings);
    findings.retain(|finding| finding.code != Code::BadAllow);
    findings
}

/// Warns of the plain values that a schema seems to mark, for a copy of the store that is made all the same.
pub fn in_copy(store: &Store) -> Result<Vec<Diagnostic>> {
    if store.secret_places().schemas.is_none() {
        return Ok(Vec::new());
    }
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let findings = in_files(store, &rule_set.files().collect::<Vec<_>>(), store.secret_places());
    Ok(findings.into_iter().map(Diagnostic::warning).collect())
}

/// Warns of the plain values of the store at `root` that are secrets in the last commit.
///
/// It does not run git for a store that names no recipient.
pub fn lost_tags(store: &Store, root: &Path) -> Result<Vec<Diagnostic>> {
    if store.settings.recipient_groups.is_empty() {
        return Ok(Vec::new());
    }
    let rule_set = store.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    // During a merge, the next commit has a second parent.
    for parent in ["HEAD", "MERGE_HEAD"] {
        let Ok(Some(committed)) = GitTree::at_revision(root, parent) else { break };
        let warnings = at_lost_locations(store, &rule_set, &lost_since_commit(&committed, store, &rule_set));
        if !warnings.is_empty() {
            return Ok(warnings);
        }
    }
    Ok(Vec::new())
}

/// Warns of the plain values that a change brings to where only the last commit still has a secret.
pub fn lost_by_change(committed: &dyn Backend, before: &Store, after: &Store) -> Result<Vec<Diagnostic>> {
    let new = after.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    let mut lost = lost_since_commit(committed, after, &new);
    if lost.is_empty() {
        return Ok(Vec::new());
    }
    let old = before.load(LoadScope::OwnRules, OnBrokenFile::Skip)?;
    lost.forget_those_of(&old.rules().collect::<Vec<_>>());
    Ok(at_lost_locations(after, &new, &lost))
}

fn at_lost_locations(store: &Store, rule_set: &RuleSet<'_>, lost: &KnownSecrets) -> Vec<Diagnostic> {
    let places = SecretPlaces { schemas: None, other_versions: Some(lost) };
    in_files(store, &rule_set.files().collect::<Vec<_>>(), places)
}

/// Finds the locations that have lost a secret since the last commit, whose files are in `committed`.
pub fn lost_since_commit(committed: &dyn Backend, store: &Store, rule_set: &RuleSet<'_>) -> KnownSecrets {
    let texts: foldhash::HashMap<&str, &str> =
        rule_set.files().map(|file| (file.source.path.as_str(), file.source.text.as_str())).collect();
    let mut earlier = Vec::new();
    let mut unchanged_paths = foldhash::HashSet::default();
    for path in all_paths(committed, &mut Vec::new()).into_iter().filter(|path| path.starts_with(RULES)) {
        let Ok(source) = committed.read(&path) else { continue };
        if texts.get(path.as_str()) == Some(&source.text.as_str()) {
            unchanged_paths.insert(path);
        } else {
            let (file, _) = LoadedFile::read(source, layer_of(&path, &store.settings), &store.settings);
            earlier.extend(file.rules);
        }
    }
    let (unchanged, changed): (Vec<_>, Vec<_>) =
        rule_set.rules().partition(|rule| unchanged_paths.contains(&rule.place.file.path));
    KnownSecrets::lost(&earlier, &changed, &unchanged)
}

fn describe(rule: &Rule, value: &ExposedValue, locator: &ValueLocator<'_>) -> Option<Diagnostic> {
    let name = value.location.name();
    let finding = match value.reason {
        SecretReason::InOtherVersion => lost_tag(&format!("{name} is encrypted")),
        SecretReason::ReadInOtherVersion => lost_tag(&format!("{name} is built from a secret")),
        SecretReason::AmongSecrets | SecretReason::PrivateKey => return None,
        SecretReason::Marked(kind) => plain_under_mark(&name, kind, rule)?,
    };
    let place = locator.nearest_node(rule, &value.path).map_or_else(|| rule.place.clone(), YamlNode::place);
    Some(rule.attach_to(finding.at(place)))
}

/// `earlier_state` names the value, and says what it is in the last commit.
fn lost_tag(earlier_state: &str) -> Diagnostic {
    let message =
        format!("{earlier_state} in the last commit, and is now in plain text with no `!secret` tag");
    let help = "tag it and run `ctxcfg encrypt`; if it is meant to be public, add `# ctxcfg: allow(lost-secret-tag)`";
    Diagnostic::new(Code::LostSecretTag, message).help(help).warning()
}

/// Says why a value counts as secret. A mark that may not apply at all is no reason for a finding.
fn plain_under_mark(name: &str, kind: MarkKind, rule: &Rule) -> Option<Diagnostic> {
    let (message, severity) = match kind {
        MarkKind::Enforced | MarkKind::InBrokenSchema => (
            format!("the schema marks {name} as a secret, but it has no tag, and stays plain"),
            Severity::Warning,
        ),
        MarkKind::Skipped => (
            format!("{name} is a secret in plain text, under an `x-secret` that JSON Schema passes over"),
            Severity::Warning,
        ),
        MarkKind::Mistyped => (
            format!("{name} is in plain text, and a typo in its schema seems meant to mark it as a secret"),
            Severity::Note,
        ),
        MarkKind::Unreadable => {
            let message =
                format!("{name} is in plain text, and its schema cannot be read, so it may be a secret");
            let finding = Diagnostic::new(Code::PlaintextSecret, message).caused_by(rule.key.clone());
            return Some(finding.help("correct the schema; until then the value is hidden").note());
        }
        MarkKind::Possible => return None,
    };
    let help = "tag it `!secret` and run `ctxcfg encrypt`, or use `ctxcfg set --secret`";
    Some(Diagnostic { severity, ..Diagnostic::new(Code::PlaintextSecret, message).help(help) })
}

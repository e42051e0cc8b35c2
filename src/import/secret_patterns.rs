//! Says which names of an imported file are those of secrets.

use std::collections::BTreeSet;

use crate::model::diagnostic::{Diagnostic, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::unmatched_patterns;
use crate::model::words::backticked;
use crate::store::RuleSet;

/// The `--secret` patterns name the values that an import encrypts. They match in any letter case.
#[derive(Clone, Default)]
pub struct SecretPatterns {
    patterns: Vec<KeyPattern>,
    /// The names, in lower case, of keys and fields that are secret elsewhere. They only decide about comments.
    known_names: BTreeSet<String>,
}

impl SecretPatterns {
    pub fn new(patterns: &[String]) -> Self {
        let patterns = patterns.iter().map(|pattern| KeyPattern::new(&pattern.to_lowercase())).collect();
        Self { patterns, known_names: BTreeSet::new() }
    }

    /// Adds the names of the keys and fields that are secret in these rules.
    pub fn knowing_secrets_of(mut self, rule_set: &RuleSet<'_>) -> Self {
        for rule in rule_set.rules() {
            for secret in rule.secrets() {
                self.add_known_name(secret.location.path.last().unwrap_or(&rule.key));
            }
        }
        self
    }

    pub(super) fn add_known_name(&mut self, name: &str) {
        self.known_names.insert(name.to_lowercase());
    }

    pub(super) fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    pub(super) fn matches(&self, name: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.matches(&name.to_lowercase()))
    }

    /// Whether a name in a comment may be that of a secret. Such a name has no path, so the last step of a
    /// pattern such as `db.password` is enough.
    pub(super) fn may_be_secret(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.matches(&name)
            || self.known_names.contains(&name)
            || self.patterns.iter().any(|pattern| pattern.as_str().rsplit('.').next() == Some(&name))
    }

    /// Fails if a pattern matches none of `names`, since a typo in it would leave a secret in plain text.
    pub(super) fn check_all_used(&self, names: &[String]) -> Result<()> {
        let lowercase: Vec<String> = names.iter().map(|name| name.to_lowercase()).collect();
        let names: Vec<&str> = lowercase.iter().map(String::as_str).collect();
        if let Some(pattern) = self.patterns.iter().find(|pattern| !pattern.matches_any(&names)) {
            let message = format!("`--secret` {} matches nothing", backticked(pattern.as_str()));
            return Err(Diagnostic::usage(message)
                .help("put the pattern in quotes; `*` is any text")
                .maybe_help(unmatched_patterns::suggest(pattern, &names)));
        }
        Ok(())
    }
}

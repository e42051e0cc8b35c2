//! A planner has no keys, so one that must see inside a secret stops and names the rules to decrypt.

use crate::engine::migration::{MigrationError, reaches_into_secret};
use crate::error::Error;
use crate::model::diagnostic::Diagnostic;
use crate::model::rule::Rule;
use crate::model::secret::EncryptedValue;
use crate::model::source::Place;
use crate::model::version::SchemaVersion;
use crate::yaml::draft::Draft;

/// The result of planning that may have to see inside a secret.
pub type PlanResult<T> = Result<T, PlanError>;

/// The reason why a planner gave no plan.
pub enum PlanError {
    /// The planner has to see inside encrypted values. It is run again once they are decrypted.
    NeedsPlaintext {
        /// The places of the rules to decrypt. There are none if the encrypted value is in no rule of the store.
        rules: Vec<Place>,
        /// The one secret of those rules that is needed, if the others can stay encrypted.
        only: Option<Box<EncryptedValue>>,
        /// What to report if those rules have nothing left to decrypt.
        otherwise: Error,
    },
    /// Decrypting would not help.
    Failed(Error),
}

impl PlanError {
    /// Asks for the plain text of a value. A caller that knows whose value it is adds that with [`Self::in_rule`].
    pub fn needs_plaintext() -> Self {
        Self::NeedsPlaintext { rules: Vec::new(), only: None, otherwise: reaches_into_secret().into() }
    }

    /// Does what [`Self::needs_plaintext`] does, and leaves the other secrets of the rule encrypted.
    pub fn needs_plaintext_of(secret: &Draft) -> Self {
        let only = secret.token().map(Box::new);
        Self::NeedsPlaintext { rules: Vec::new(), only, otherwise: reaches_into_secret().into() }
    }

    /// Names the rule to decrypt, if this asks for plain text and names no rule yet.
    pub fn in_rule(self, rule: &Rule) -> Self {
        match self {
            Self::NeedsPlaintext { rules, only, otherwise } if rules.is_empty() => Self::NeedsPlaintext {
                rules: vec![rule.place.clone()],
                only,
                otherwise: otherwise.at(&rule.place),
            },
            other => other,
        }
    }

    /// Converts the reason why a rule could not be migrated to version `to`.
    pub fn from_migration(error: MigrationError, rule: &Rule, to: &SchemaVersion) -> Self {
        match error {
            MigrationError::NeedsPlaintext { .. } => Self::NeedsPlaintext {
                rules: vec![rule.place.clone()],
                only: None,
                otherwise: error.into_rule_diagnostic(rule, to).into(),
            },
            MigrationError::Failed(_) => error.into_rule_diagnostic(rule, to).into(),
        }
    }

    /// Makes one refusal of several errors. It asks for every rule that any of them needs decrypted.
    pub fn combine(errors: Vec<Self>) -> Self {
        let mut all_rules = Vec::new();
        let mut reasons = Vec::new();
        for error in errors {
            match error {
                Self::NeedsPlaintext { rules, otherwise, .. } => {
                    all_rules.extend(rules);
                    reasons.extend(otherwise.into_diagnostics());
                }
                Self::Failed(error) => reasons.extend(error.into_diagnostics()),
            }
        }
        if all_rules.is_empty() {
            Self::Failed(Error::Refused(reasons))
        } else {
            Self::NeedsPlaintext { rules: all_rules, only: None, otherwise: Error::Refused(reasons) }
        }
    }
}

impl From<Error> for PlanError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Diagnostic> for PlanError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(diagnostic.into())
    }
}

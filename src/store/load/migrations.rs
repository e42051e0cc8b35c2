//! Reads the store's migrations, and migrates a rule that is in another version's shape as it is loaded.

use std::sync::Arc;

use super::walk;
use crate::engine::migration::{MergeRole, MigrationChain, MigrationError};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::migration::Migration;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::version::SchemaVersion;
use crate::parse;
use crate::store::MIGRATIONS;
use crate::store::backend::interface::Backend;
use crate::yaml::draft::Draft;

/// The contents of a store's `migrations/` folder.
pub struct Migrations {
    pub readable: Vec<Migration>,
    /// Why the other migrations could not be read.
    pub problems: Vec<Diagnostic>,
}

impl Migrations {
    pub fn read(files: &dyn Backend) -> Self {
        let mut problems = Vec::new();
        let mut readable = Vec::new();
        for file in walk::read_folder_to_expand(files, MIGRATIONS, &mut problems) {
            readable.extend(parse::migration::read(&file, &mut problems));
        }
        Self { readable, problems }
    }

    /// Returns a key's migrations. It fails if any file cannot be read, since that file may hold one of them.
    pub fn chain<'m>(&'m self, key: &'m str) -> Result<MigrationChain<'m>> {
        match self.problems.first() {
            Some(problem) => Err(problem.clone()),
            None => Ok(MigrationChain::new(key, &self.readable)),
        }
    }

    /// Returns a rule's value in the shape of version `to`.
    pub fn migrate(
        &self,
        rule: &Rule,
        [from, to]: [&SchemaVersion; 2],
        role: MergeRole,
    ) -> Result<Arc<RuleValue>> {
        match self.migrated_data(rule, from, to, role) {
            Ok(data) => Ok(Arc::new(data)),
            // The loader never decrypts, so even a step that needs a secret means that the file must be migrated.
            Err(error) => {
                Err(Diagnostic { code: Code::NeedsMigration, ..error.into_rule_diagnostic(rule, to) })
            }
        }
    }

    fn migrated_data(
        &self,
        rule: &Rule,
        from: &SchemaVersion,
        to: &SchemaVersion,
        role: MergeRole,
    ) -> Result<RuleValue, MigrationError> {
        let route = self.chain(&rule.key)?.route(from, to)?;
        let mut value = Draft::from(&*rule.data);
        if rule.extras.flag.is_none() {
            route.run(&mut value, role)?;
        }
        Ok(value.to_data(rule.data_span)?)
    }
}

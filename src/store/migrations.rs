//! The store's migrations, and bringing a rule that is in another shape up to date as it is read.

use std::sync::Arc;

use super::files::Files;
use super::{MIGRATIONS, walk};
use crate::engine::migration::{self, Chain, Share};
use crate::model::data::Data;
use crate::model::finding::{Code, Finding, Result};
use crate::model::migration::Migration;
use crate::model::rule::Rule;
use crate::model::version::Version;
use crate::read;
use crate::yaml::draft::Draft;

pub struct Migrations {
    pub readable: Vec<Migration>,
    pub problems: Vec<Finding>,
}

impl Migrations {
    pub(super) fn read(files: &dyn Files) -> Self {
        let mut problems = Vec::new();
        let sources = walk::read_folder(files, MIGRATIONS, &mut problems);
        let readable = sources.iter().flat_map(|file| read::migration::read(file, &mut problems)).collect();
        Self { readable, problems }
    }

    /// A file that cannot be read may hold one of the key's migrations, so it is never passed over.
    pub fn chain<'m>(&'m self, key: &'m str) -> Result<Chain<'m>> {
        self.problems.first().cloned().map_or_else(|| Ok(Chain::new(key, &self.readable)), Err)
    }

    pub(super) fn migrate(&self, rule: &Rule, [from, to]: [&Version; 2], share: Share) -> Result<Arc<Data>> {
        let mut draft = Draft::from(&*rule.data);
        let outcome = self
            .chain(&rule.key)
            .and_then(|chain| chain.route(from, to))
            .and_then(|route| if rule.extras.flag.is_none() { route.run(&mut draft, share) } else { Ok(()) });
        outcome
            .and_then(|()| draft.to_data(rule.data_span))
            .map(Arc::new)
            .map_err(|problem| Finding { code: Code::NeedsMigration, ..migration::blame(rule, problem, to) })
    }
}

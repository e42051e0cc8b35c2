//! Removes a rule, or one field of its value.

use super::rule_selector::ScopeRequest;
use super::transaction::{self, WriteOptions, WriteReport};
use super::workspace::Workspace;
use crate::edit::planner::Planner;
use crate::edit::unset::UnsetMode;
use crate::error::{Outcome, Result};
use crate::model::limits::refusal::refuse_long_path;

/// A request to remove rules.
pub struct UnsetRequest<'a> {
    /// A key, or a dotted path into its value. Without one, every rule that has the scope's conditions goes.
    pub key: Option<&'a str>,
    pub scope: ScopeRequest<'a>,
    /// Whether to switch the rules off and keep them.
    pub deactivates: bool,
    pub write: WriteOptions,
}

/// Removes the rules. It finds none if nothing of that name has exactly that scope.
pub fn unset(workspace: &Workspace, request: &UnsetRequest<'_>) -> Result<Outcome<WriteReport>> {
    if let Some(name) = request.key {
        refuse_long_path(name)?;
    }
    let how = if request.deactivates { UnsetMode::Deactivate } else { UnsetMode::Remove };
    transaction::write_rules_if_found(workspace, request.write, |store| {
        Planner::plan_if_found(store, |planner| {
            let selector = request.scope.to_selector(workspace, planner.rule_set)?;
            planner.expect_announcements();
            match request.key {
                Some(name) => planner.unset(name, &selector, how),
                None => Ok(planner.unset_all(&selector, how)?),
            }
        })
    })
}

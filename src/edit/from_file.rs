//! Many values at once: from a mapping of key to value, or from a rule file.

use std::sync::Arc;

use super::file::RuleFileEdit;
use super::placement::NewRule;
use super::scopes;
use super::set::{self, Assignment};
use super::workspace::{Where, Workspace, stands_alone};
use crate::engine::{Rules, Target};
use crate::model::OrderedMap;
use crate::model::data::Data;
use crate::model::finding::{Finding, Result};
use crate::model::rule::{Group, Rule};
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::model::words::code;
use crate::read::argument::{self, Values};
use crate::read::rule_file;
use crate::yaml::draft::Draft;

type Fields = Vec<(&'static str, Draft)>;

pub fn set_all(
    workspace: &mut Workspace<'_>,
    file: &Arc<SourceFile>,
    at: &Where,
    fields: &Fields,
) -> Result<()> {
    workspace.plan.pasted.clone_from(&file.text);
    match argument::values(file)? {
        Values::ByName(values) => by_name(workspace, &values, at, fields),
        Values::Rules => rules(workspace, file, at, fields),
    }
}

fn by_name(
    workspace: &mut Workspace<'_>,
    values: &[(String, Draft)],
    at: &Where,
    fields: &Fields,
) -> Result<()> {
    let mut by_key: OrderedMap<&str, Vec<_>> = OrderedMap::default();
    for (name, value) in values {
        let target = set::target(name, workspace)?;
        let is_scalar = |rule: &&Rule| {
            rule.site.group != Group::Flags
                && matches!(
                    &*rule.data,
                    Data::Template(_) | Data::Plain(Value::Text(_) | Value::Number(_) | Value::Bool(_))
                )
        };
        let has_no_fields = workspace.rules_of(target.key).iter().all(is_scalar);
        let Target { key, path } = if has_no_fields { Target { key: name, path: None } } else { target };
        by_key.entry(key).or_default().push((path, value.clone()));
    }
    by_key.into_iter().try_for_each(|(key, parts)| {
        workspace.set(&Assignment { key, at: at.clone(), parts, fields: fields.clone() }, &[]).map(drop)
    })
}

fn rules(workspace: &mut Workspace<'_>, file: &Arc<SourceFile>, at: &Where, shared: &Fields) -> Result<()> {
    let read = rule_file::read(file, &at.scope, workspace.view.settings);
    read.problems.into_iter().next().map_or(Ok(()), Err)?;
    let mut source = RuleFileEdit::open(file, &read.rules)?;
    let mut taken = Vec::new();
    for rule in read.rules.iter().filter(|rule| stands_alone(rule)) {
        let mut fields: Fields = (rule.settings_fields().iter())
            .filter(|(name, _)| {
                (*name != "priority" || rule.has_own_priority) && (*name != "is_active" || !rule.is_active)
            })
            .map(|(name, value)| (*name, value.into()))
            .collect();
        fields.extend(shared.iter().filter(|_| !rule.has_own_priority).cloned());
        let mut value = source.value(rule.site)?.detached();
        if let Some([from, to]) = rule.lag(workspace.view.settings) {
            workspace.migrate(rule, &mut value, [from, to])?;
            fields.retain(|(name, _)| *name != "schema_version");
        }
        let rule_type = rule.extras.rule_type.as_deref().map(str::to_owned).or_else(|| at.rule_type.clone());
        let at = Where { scope: rule.scope.first(rule.rank.specificity), rule_type, file: at.file.clone() };
        let is_flag = rule.site.group == Group::Flags;
        // A deleted rule is a record, and takes the place of no other.
        let present = workspace
            .rules_at(&rule.key, &at)?
            .into_iter()
            .next()
            .filter(|_| rule.extras.deleted_at.is_none());
        let is_twin = |other: &&Rule| {
            other.data == rule.data
                && rule.settings_fields().iter().all(|field| other.settings_fields().contains(field))
                && scopes::is_same(other.scope.conditions(), &rule.scope)
        };
        match present {
            None if workspace.view.ranked(&rule.key).iter().any(is_twin) && at.file.is_none() => {}
            Some(present) if is_flag && present.site.group == Group::Flags => {
                workspace.file_of(present)?.value(present.site)?.assign(value);
                workspace.set_fields(present, &fields)?;
                workspace.note(format!("set {}{} in {}", code(&rule.key), at.describe(), present.place));
            }
            Some(present) if is_flag => {
                return Err(Finding::usage(format!(
                    "{} is an ordinary rule here, and not a flag",
                    code(&rule.key)
                ))
                .at(present.place.clone())
                .help("remove it first, with `ctxcfg unset`"));
            }
            None if is_flag || rule.extras.deleted_at.is_some() => {
                let path =
                    workspace.add(&NewRule { key: &rule.key, at: &at, fields, content: value, is_flag })?;
                workspace.announce(&rule.key, &at, &path, "key");
            }
            _ => {
                let assignment = Assignment { key: &rule.key, at, parts: vec![(None, value)], fields };
                taken.extend(workspace.set(&assignment, &taken)?);
            }
        }
    }
    Ok(())
}

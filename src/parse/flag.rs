//! This module reads a feature flag's definition as a list of cases, each of which becomes a rule.

use super::field::Field;
use super::{operators, scope};
use crate::model::condition::check::{AttributeCheck, Choices};
use crate::model::condition::rollout::{Rollout, RolloutShare};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::diagnostic::{Collect, Diagnostic, Result};
use crate::model::flag::FlagClause;
use crate::model::scalar::Scalar;
use crate::model::settings::{Settings, USER_GROUPS, USER_ID};
use crate::yaml::YamlNode;

/// The fields that a flag's definition can have.
pub const FLAG_FIELDS: [&str; 6] =
    ["description", "enabled", "rollout_percentage", "target_groups", "prerequisites", "overrides"];

/// A flag definition is one entry under `flags`, expanded to a [`FlagCase`] for each way it can be on or off.
pub struct FlagDefinition<'t> {
    pub description: Option<&'t str>,
    /// The first case that applies decides. The last has no condition, so one of them always applies.
    pub cases: Vec<FlagCase<'t>>,
}

/// A flag case says whether the flag is on or off when its conditions hold.
pub struct FlagCase<'t> {
    pub kind: FlagClause,
    pub is_on: bool,
    pub conditions: Vec<Condition>,
    /// The node that messages about this case point at.
    pub start: YamlNode<'t>,
}

/// Reads a flag's definition. Returns `None` if one of its fields is wrong.
pub fn read<'t>(
    flag: Field<'t>,
    settings: &Settings,
    problems: &mut Vec<Diagnostic>,
) -> Option<FlagDefinition<'t>> {
    const EXAMPLE: &str = "write `{enabled: true}` or `{enabled: false}`";
    let given = flag.fields().map_err(|problem| problem.help(EXAMPLE)).or_report(problems)?;
    let problems_before = problems.len();
    let mut fields = FlagFields::default();
    for field in given {
        fields.set(field, settings).or_report(problems);
    }
    if problems.len() > problems_before {
        return None;
    }
    Some(fields.into_definition(flag.key))
}

/// The fields of a flag that have been read so far. An empty list counts as not given.
#[derive(Default)]
struct FlagFields<'t> {
    description: Option<&'t str>,
    /// The key of `enabled`, if its value is `true`.
    enabled: Option<YamlNode<'t>>,
    rollout: Option<WithKey<'t, RolloutShare>>,
    target_groups: Option<WithKey<'t, ConditionTest>>,
    prerequisites: Option<WithKey<'t, ConditionTest>>,
    overrides: Vec<FlagCase<'t>>,
}

/// The value of a flag's field, with the key that it is written under.
struct WithKey<'t, T> {
    key: YamlNode<'t>,
    value: T,
}

impl<'t> FlagFields<'t> {
    fn set(&mut self, field: Field<'t>, settings: &Settings) -> Result<()> {
        let key = field.key;
        match field.name {
            name if field.node.is_null() && FLAG_FIELDS.contains(&name) => {}
            "description" => self.description = Some(field.text()?),
            "enabled" => self.enabled = if field.boolean()? { Some(key) } else { None },
            "rollout_percentage" => {
                self.rollout = Some(WithKey { key, value: scope::read_share(field, settings)? });
            }
            "target_groups" => {
                let groups = operators::read_choices(field, settings.type_of(USER_GROUPS))?;
                if !groups.is_empty() {
                    self.target_groups = Some(WithKey { key, value: one_of(USER_GROUPS, groups) });
                }
            }
            "prerequisites" => {
                let flags = scope::read_key_names(field)?;
                if !flags.is_empty() {
                    self.prerequisites = Some(WithKey { key, value: ConditionTest::Requires(flags) });
                }
            }
            "overrides" => self.overrides = read_overrides(field, settings)?,
            "scoping_rules" | "priority" | "is_active" => {
                return Err(field
                    .unknown("a flag", FLAG_FIELDS)
                    .help("put it beside `flags`, at the top of the document"));
            }
            _ => return Err(field.unknown("a flag", FLAG_FIELDS)),
        }
        Ok(())
    }

    /// Lists the cases in the order in which they are tried. `name` is the node of the flag's name.
    ///
    /// No condition can say that prerequisites are *not* met. So each case after the overrides requires them,
    /// and a last case without conditions turns the flag off.
    fn into_definition(self, name: YamlNode<'t>) -> FlagDefinition<'t> {
        let prerequisites = self.prerequisites.as_ref();
        let mut cases = self.overrides;
        if let Some(key) = self.enabled {
            cases.push(FlagCase::on(FlagClause::Enabled, key, conditions(prerequisites, None)));
        } else {
            let off = FlagClause::Off {
                share: self.rollout.as_ref().map(|rollout| rollout.value.clone()),
                has_groups: self.target_groups.is_some(),
            };
            if let Some(WithKey { key, value: share }) = self.rollout {
                let rollout = Rollout { share, by: USER_ID.into(), salt: None };
                let own = condition_at(key, ConditionTest::Rollout(Box::new(rollout)));
                cases.push(FlagCase::on(FlagClause::Percentage, key, conditions(prerequisites, Some(own))));
            }
            if let Some(WithKey { key, value: test }) = self.target_groups {
                let own = condition_at(key, test);
                cases.push(FlagCase::on(FlagClause::TargetGroup, key, conditions(prerequisites, Some(own))));
            }
            cases.push(FlagCase::off(off, name, conditions(prerequisites, None)));
        }
        if let Some(prerequisites) = prerequisites {
            cases.push(FlagCase::off(FlagClause::PrerequisitesNotMet, prerequisites.key, Vec::new()));
        }
        FlagDefinition { description: self.description, cases }
    }
}

impl<'t> FlagCase<'t> {
    fn on(kind: FlagClause, start: YamlNode<'t>, conditions: Vec<Condition>) -> Self {
        Self { kind, is_on: true, conditions, start }
    }

    fn off(kind: FlagClause, start: YamlNode<'t>, conditions: Vec<Condition>) -> Self {
        Self { kind, is_on: false, conditions, start }
    }
}

/// Lists the conditions of a case: first the flag's prerequisites, then the case's own condition.
fn conditions(prerequisites: Option<&WithKey<'_, ConditionTest>>, own: Option<Condition>) -> Vec<Condition> {
    let required = prerequisites.map(|required| condition_at(required.key, required.value.clone()));
    required.into_iter().chain(own).collect()
}

fn condition_at(key: YamlNode<'_>, test: ConditionTest) -> Condition {
    Condition { test, span: Some(key.span()) }
}

fn one_of(attribute: &str, choices: Choices) -> ConditionTest {
    ConditionTest::Attribute { name: attribute.into(), checks: vec![AttributeCheck::OneOf(choices)] }
}

/// The users whose override has the same value.
#[derive(Default)]
struct OverriddenUsers<'t> {
    /// The key of the first such user.
    first: Option<YamlNode<'t>>,
    ids: Vec<Scalar>,
}

/// Reads `overrides` as one case for the users who are off, and then one for the users who are on.
fn read_overrides<'t>(field: Field<'t>, settings: &Settings) -> Result<Vec<FlagCase<'t>>> {
    const EXAMPLE: &str = "write them by user, as in `{42: true, 43: false}`";
    let mut off = OverriddenUsers::default();
    let mut on = OverriddenUsers::default();
    for user in field.fields().map_err(|problem| problem.help(EXAMPLE))? {
        let users = if user.boolean()? { &mut on } else { &mut off };
        users.first.get_or_insert(user.key);
        users.ids.push(Scalar::new(user.name, settings.type_of(USER_ID)).with_span(user.key.span()));
    }
    let mut cases = Vec::new();
    for (is_on, users) in [(false, off), (true, on)] {
        let Some(start) = users.first else { continue };
        let condition = condition_at(field.key, one_of(USER_ID, users.ids.into()));
        cases.push(FlagCase { kind: FlagClause::Override, is_on, conditions: vec![condition], start });
    }
    Ok(cases)
}

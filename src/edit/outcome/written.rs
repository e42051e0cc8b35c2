//! A [`WrittenRule`] is a definition that the user wants to take effect, with the parts of it that they asked for.

use super::definition::Definition;
use super::edits::RuleEdit;
use super::versions::KeyVersions;
use crate::edit::flag::FlagEdit;
use crate::edit::intent::{Request, RequestedAction};
use crate::edit::scope_lookup::ScopeLookup;
use crate::edit::selector::RuleSelector;
use crate::edit::{part, scopes};
use crate::model::change;

use crate::model::flag::FlagClause;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::yaml::draft::Draft;

/// A definition, as it is after a change that was meant to make it take effect.
pub struct WrittenRule<'w> {
    pub definition: &'w Definition<'w>,
    /// Its position among the key's new definitions.
    pub position: usize,
    /// The definition that it replaces, if it was edited and not added.
    pub former: Option<&'w Definition<'w>>,
    /// This is false if the files already said what was asked.
    pub is_edited: bool,
    /// Its scope and its type.
    pub selector: RuleSelector,
    /// The parts of its value that were asked for.
    pub paths: Vec<Pointer>,
    /// There is no request if a person or an import wrote the rule's text.
    pub request: Option<&'w RequestedAction>,
}

/// The new definitions of one key, and the edits of those, by their scope.
pub struct RequestTargets<'w> {
    definitions: &'w [Definition<'w>],
    /// The positions in `definitions`.
    positions: ScopeLookup<usize>,
    edits: ScopeLookup<&'w RuleEdit<'w>>,
}

impl<'w> RequestTargets<'w> {
    pub fn new(versions: &'w KeyVersions<'_>, edits: &'w [RuleEdit<'_>]) -> Self {
        let definitions = &versions.new;
        let conditions = definitions.iter().map(|definition| definition.rule().written_conditions());
        Self {
            definitions,
            positions: ScopeLookup::new(conditions.zip(0..)),
            edits: ScopeLookup::new(
                edits.iter().map(|edit| (edit.definition.rule().written_conditions(), edit)),
            ),
        }
    }

    /// Finds the definition that a request has led to. There is none if that is switched off.
    pub fn written_rule(&self, request: &'w Request) -> Option<WrittenRule<'w>> {
        let selector = &request.selector;
        let conditions = selector.scope.conditions();
        let edit = self
            .edits
            .candidates(conditions)
            .copied()
            .find(|edit| is_selected(edit.definition.rule(), selector));
        let position = self.positions.candidates(conditions).copied().find(|position| {
            let rule = self.definitions[*position].rule();
            match edit {
                Some(edit) => std::ptr::eq(rule, edit.definition.rule()),
                None => is_selected(rule, selector),
            }
        })?;
        let mut written = WrittenRule::new(&self.definitions[position], position, edit);
        written.request = Some(&request.action);
        if let RequestedAction::Set { paths, .. } = &request.action
            && !written.definition.is_flag()
        {
            let value = Draft::from(&*written.definition.rule().data);
            written.paths = paths.iter().filter_map(|path| pointer(path.as_deref(), &value)).collect();
        }
        Some(written)
    }
}

impl<'w> WrittenRule<'w> {
    /// Takes each edit as a request for the fields that it changes.
    pub fn of_edits(versions: &'w KeyVersions<'_>, edits: &'w [RuleEdit<'_>]) -> Vec<Self> {
        let edit_by_place: foldhash::HashMap<_, _> =
            edits.iter().map(|edit| (edit.definition.rule().file_position(), edit)).collect();
        let mut all = Vec::new();
        for (position, definition) in versions.new.iter().enumerate() {
            let Some(edit) = edit_by_place.get(&definition.rule().file_position()) else { continue };
            let mut written = Self::new(definition, position, Some(edit));
            if let Some(former) = written.former {
                let changed = change::changed_fields(Some(&former.outline()), Some(&definition.outline()));
                if !changed.is_empty() {
                    written.paths = changed.into_iter().map(|field| field.path).collect();
                }
            }
            all.push(written);
        }
        all
    }

    fn new(definition: &'w Definition<'w>, position: usize, edit: Option<&'w RuleEdit<'w>>) -> Self {
        let rule_type = definition.rule().extras.rule_type.as_deref().map(str::to_owned);
        Self {
            definition,
            position,
            former: edit.and_then(|edit| edit.former.as_ref()),
            is_edited: edit.is_some(),
            selector: RuleSelector { scope: definition.scope(), rule_type, file: None },
            paths: vec![Pointer::default()],
            request: None,
        }
    }

    /// Returns what was asked of the flag, if the request was about one.
    pub fn flag_edit(&self) -> Option<&'w FlagEdit> {
        match self.request {
            Some(RequestedAction::ChangeFlag(edit)) => Some(edit),
            _ => None,
        }
    }

    /// Whether `set` has named the field `enabled` of a flag, which is now false.
    pub fn sets_enabled_to_false(&self) -> bool {
        let Some(RequestedAction::Set { paths, .. }) = self.request else { return false };
        paths.iter().any(|path| path.as_deref() == Some("enabled"))
            && self.definition.clauses().any(|clause| matches!(clause, FlagClause::Off { .. }))
    }
}

fn is_selected(rule: &Rule, selector: &RuleSelector) -> bool {
    scopes::is_same(rule.written_conditions(), &selector.scope) && selector.matches_type_and_file(rule)
}

fn pointer(path: Option<&str>, value: &Draft) -> Option<Pointer> {
    let steps = part::steps(path, &[value]).ok()?;
    Some(Pointer(steps.into_iter().map(str::to_owned).collect()))
}

//! An [`Outline`] lists the smallest parts that a key's answers are made of, so that each can be analysed alone.

use super::data_part::DataPart;
use super::focus::{Focus, FocusDetail};
use super::symbolic_evaluator::SymbolicEvaluator;
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// References can double an outline at each link.
const MAX_VISITS: usize = 1_000_000;
const MAX_REFERENCE_DEPTH: usize = 32;

/// What the rules put at one path.
#[derive(Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
struct PathContents {
    has_scalar: bool,
    has_list: bool,
    has_map: bool,
    /// The items that joined lists have or remove there.
    items: OrderedMap<Value, ()>,
    /// Whether some list there cannot be taken item by item.
    has_unknown_items: bool,
    /// Whether some mapping or list there is empty, or removes something.
    may_be_empty: bool,
}

/// A place in an answer where a mapping or a list can be.
pub struct Container {
    pub focus: Focus,
    /// Whether it can have nothing in it, so that no leaf tells of it.
    pub may_be_empty: bool,
    /// Whether a mapping there can also give way to a list.
    pub has_both_kinds: bool,
}

/// Every path that some answer of a key may have.
#[derive(Default)]
pub struct Outline {
    paths: OrderedMap<Pointer, PathContents>,
    visits: usize,
    /// The names that the rule being added has led to, each with the path at which it has been added in full.
    added_names: foldhash::HashSet<(Text, Pointer)>,
}

impl PathContents {
    fn add_list(&mut self, list: DataPart<'_>, merge: MergeStrategy) {
        self.has_list = true;
        if matches!(merge, MergeStrategy::Unique | MergeStrategy::DeepUnion)
            && let Some(edit) = list.list_edit(merge)
        {
            self.may_be_empty |= edit.kept.is_empty() || !edit.removed.is_empty();
            self.items.extend(edit.kept.into_iter().chain(edit.removed).map(|item| (item.clone(), ())));
        } else {
            self.has_unknown_items = true;
        }
    }

    fn item_focuses(&self, path: &Pointer) -> impl Iterator<Item = Focus> {
        self.items.keys().map(|item| Focus { path: path.clone(), detail: FocusDetail::Item(item.clone()) })
    }
}

impl Outline {
    /// Outlines the answers of a key in all these versions.
    ///
    /// Gives `None` if the paths are not all known, as when a template makes a field's name, or if there are too many.
    pub fn of(evaluators: &[&SymbolicEvaluator<'_>]) -> Option<Self> {
        let mut outline = Self::default();
        for evaluator in evaluators {
            let merge = evaluator.own_merge();
            for rule in &evaluator.own_rules {
                outline.add_rule(rule, merge, evaluator)?;
            }
        }
        Some(outline)
    }

    /// Adds the paths of one rule's value. Gives `None` where [`Self::of`] would.
    pub fn add_rule(
        &mut self,
        rule: &Rule,
        merge: MergeStrategy,
        evaluator: &SymbolicEvaluator<'_>,
    ) -> Option<()> {
        self.added_names.clear();
        self.add(DataPart::of(&rule.data), &Pointer::default(), merge, evaluator, MAX_REFERENCE_DEPTH)
    }

    fn add(
        &mut self,
        part: DataPart<'_>,
        path: &Pointer,
        merge: MergeStrategy,
        evaluator: &SymbolicEvaluator<'_>,
        references_left: usize,
    ) -> Option<()> {
        self.visits += 1;
        if self.visits > MAX_VISITS {
            return None;
        }
        let contents = self.paths.entry(path.clone()).or_default();
        if merge == MergeStrategy::Unique || part.is_list() {
            contents.add_list(part, merge);
        } else if part.is_map() {
            contents.has_map = true;
            contents.may_be_empty |=
                part.fields()?.next().is_none() || part.fields()?.any(|(_, inner)| inner.is_none());
            for (name, inner) in part.fields()? {
                match inner {
                    Some(inner) => self.add(inner, &path.join(name), merge, evaluator, references_left)?,
                    None => _ = self.paths.entry(path.join(name)).or_default(),
                }
            }
        } else if let DataPart::Tagged(RuleValue::Ref(key)) = part {
            // A reference may give a list by way of `unique`, and nothing at all if it leads nowhere.
            contents.has_scalar = true;
            contents.has_list = true;
            contents.has_unknown_items = true;
            self.add_referenced(&key.name, path, evaluator, references_left)?;
        } else if part.is_opaque() {
            return None;
        } else {
            contents.has_scalar = true;
        }
        Some(())
    }

    /// Adds at `path` whatever any rule gives for the name.
    fn add_referenced(
        &mut self,
        name: &str,
        path: &Pointer,
        evaluator: &SymbolicEvaluator<'_>,
        references_left: usize,
    ) -> Option<()> {
        let name_at_path = (Text::from(name), path.clone());
        if self.added_names.contains(&name_at_path) {
            return Some(());
        }
        for target in evaluator.version.targets(name) {
            // An item's position in a joined list is not its position in any one rule's list.
            if matches!(
                evaluator.version.settings.merge_of(target.key),
                MergeStrategy::Unique | MergeStrategy::DeepUnion
            ) && target.path.is_some_and(|path| path.split('.').any(|step| step.parse::<usize>().is_ok()))
            {
                return None;
            }
            for rule in evaluator.rules_of(target.key) {
                let inner = match (&*rule.data, target.path) {
                    (data, None) => Some(DataPart::of(data)),
                    (RuleValue::Plain(value), Some(_)) => target.follow(value).map(DataPart::Plain),
                    _ => return None,
                };
                if let Some(inner) = inner {
                    self.add(inner, path, MergeStrategy::First, evaluator, references_left.checked_sub(1)?)?;
                }
            }
        }
        self.added_names.insert(name_at_path);
        Some(())
    }

    /// Lists the scalars, the lists that are replaced whole, and each item of a joined list.
    pub fn leaves(&self) -> Vec<Focus> {
        let mut leaves = Vec::new();
        for (path, contents) in &self.paths {
            if contents.has_unknown_items {
                leaves.push(Focus { path: path.clone(), detail: FocusDetail::Leaf });
                continue;
            }
            if contents.has_scalar {
                leaves.push(Focus { path: path.clone(), detail: FocusDetail::Kind });
            }
            leaves.extend(contents.item_focuses(path));
        }
        leaves
    }

    /// Lists where one rule's value ends: at a scalar, a `!remove`, an empty container, or an item of a joined list.
    pub fn ends(&self) -> Vec<Focus> {
        let parents: foldhash::HashSet<&[String]> =
            self.paths.keys().filter_map(|path| Some(path.0.split_last()?.1)).collect();
        let mut ends = Vec::new();
        for (path, contents) in &self.paths {
            if !contents.has_scalar && !contents.has_list && parents.contains(path.0.as_slice()) {
                continue;
            }
            if contents.has_unknown_items || contents.items.is_empty() {
                ends.push(Focus { path: path.clone(), detail: FocusDetail::Whole });
            } else {
                ends.extend(contents.item_focuses(path));
            }
        }
        ends
    }

    /// Lists where a mapping or a list can be. Each comes before those that hold it.
    pub fn containers(&self) -> impl Iterator<Item = Container> {
        let containers =
            self.paths.iter().rev().filter(|(_, contents)| contents.has_map || contents.has_list);
        containers.map(|(path, contents)| Container {
            focus: Focus { path: path.clone(), detail: FocusDetail::Kind },
            may_be_empty: contents.may_be_empty,
            has_both_kinds: contents.has_map && contents.has_list,
        })
    }

    /// Lists the joined lists that can have an order, each with all of its items.
    pub fn lists(&self) -> impl Iterator<Item = (&Pointer, Vec<&Value>)> {
        self.paths
            .iter()
            .filter(|(_, contents)| !contents.has_unknown_items && contents.items.len() > 1)
            .map(|(path, contents)| (path, contents.items.keys().collect()))
    }

    pub fn paths(&self) -> impl Iterator<Item = &Pointer> {
        self.paths.keys()
    }
}

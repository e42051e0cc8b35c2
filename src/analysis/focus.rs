//! A [`Focus`] is one part of an answer. Rules that do nothing to that part need not be asked about.

pub use super::data_part::DataPart;
use super::data_part::{FieldLookup, ListEdit};
use crate::model::path::Pointer;
use crate::model::rule_value::RuleValue;
use crate::model::settings::MergeStrategy;
use crate::model::value::Value;

/// The part of an answer that is being analysed: where it is, and how much of it matters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Focus {
    pub path: Pointer,
    pub detail: FocusDetail,
}

/// How much of the part at a [`Focus`] matters.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum FocusDetail {
    /// All of its value matters.
    Whole,
    /// Its value matters, unless it is a mapping. Then it only matters that it is one.
    Leaf,
    /// Its value matters, unless it is a mapping or a list. Then it only matters which of the two it is.
    Kind,
    /// It only matters whether a joined list has this item.
    Item(Value),
    /// Only the order of these items in a joined list matters.
    Order(Vec<Value>),
}

/// A question says which rules a lookup asks about, and how much of their values it fills in.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Question {
    /// The lookup asks about the rules that do something to this part.
    pub focus: Focus,
    /// The path from the focus to the only part that is filled in.
    pub inner_path: Vec<String>,
    /// Whether the fields of that part are filled in too, if it is a mapping.
    pub has_fields: bool,
}

/// What a rule does to the part at a [`Focus`].
#[derive(Clone, PartialEq)]
pub enum RuleEffect<'a> {
    /// The rule removes whatever weaker rules gave.
    Removes,
    /// The rule replaces whatever weaker rules gave.
    Sets(DataPart<'a>),
    /// The rule makes the part a mapping or a list, whose contents do not matter.
    MakesContainer { is_list: bool },
    /// The rule gives this, and what weaker rules gave may still show through.
    Adds(DataPart<'a>),
    /// The rule's list has some of the items in focus, or removes them.
    Joins { kept: Vec<&'a Value>, removed: Vec<&'a Value> },
}

impl FocusDetail {
    /// Gives the items of a joined list that matter, if only some do.
    pub(super) fn items(&self) -> Option<&[Value]> {
        match self {
            Self::Item(item) => Some(std::slice::from_ref(item)),
            Self::Order(items) => Some(items),
            Self::Whole | Self::Leaf | Self::Kind => None,
        }
    }
}

impl Question {
    /// Asks for all that matters at the focus.
    pub fn about(focus: Focus) -> Self {
        let has_fields = focus.detail == FocusDetail::Whole;
        Self { focus, inner_path: Vec::new(), has_fields }
    }
}

impl<'a> RuleEffect<'a> {
    /// Gives the value that the rule sets, if that has no tag in it.
    pub fn plain_value(&self) -> Option<&'a Value> {
        if let Self::Sets(DataPart::Plain(value)) = self { Some(value) } else { None }
    }
}

impl Focus {
    pub fn whole() -> Self {
        Self { path: Pointer::default(), detail: FocusDetail::Whole }
    }

    /// Whether weaker rules no longer matter once a rule with this effect applies.
    pub fn is_settled_by(&self, effect: &RuleEffect<'_>) -> bool {
        match effect {
            RuleEffect::Adds(_) => false,
            RuleEffect::Joins { .. } => matches!(self.detail, FocusDetail::Item(_)),
            RuleEffect::Removes | RuleEffect::Sets(_) | RuleEffect::MakesContainer { .. } => true,
        }
    }

    /// Says what a rule with this value does to the part, or gives `None` if the part is the same with and without it.
    pub fn effect<'a>(&self, data: &'a RuleValue, merge: MergeStrategy) -> Option<RuleEffect<'a>> {
        let mut part = DataPart::of(data);
        if merge == MergeStrategy::Unique && !self.path.0.is_empty() {
            return Some(RuleEffect::Adds(part));
        }
        for (depth, step) in self.path.0.iter().enumerate() {
            let replaces = replaces_at(depth, merge);
            match part.field(step) {
                FieldLookup::Found(inner) => part = inner,
                FieldLookup::Absent if !replaces => return None,
                FieldLookup::Absent | FieldLookup::Removed => return Some(RuleEffect::Removes),
                FieldLookup::NoPlainNames => {
                    if part.is_scalar() || (part.is_list() && step.parse::<usize>().is_err()) {
                        return Some(RuleEffect::Removes);
                    }
                    // What is below a reference, a templated name or a list is not known here.
                    return Some(if replaces { RuleEffect::Sets(part) } else { RuleEffect::Adds(part) });
                }
            }
        }
        self.effect_of_part(part, merge)
    }

    /// Gives the effect of a rule that has `part` at the very path of the focus.
    fn effect_of_part<'a>(&self, part: DataPart<'a>, merge: MergeStrategy) -> Option<RuleEffect<'a>> {
        let replaces = replaces_at(self.path.0.len(), merge);
        let is_list = merge == MergeStrategy::Unique || part.is_list();
        let is_joined = part.is_joined(merge);
        Some(match &self.detail {
            FocusDetail::Kind if is_list => RuleEffect::MakesContainer { is_list },
            FocusDetail::Item(item) if is_joined => {
                return effect_on_items(std::slice::from_ref(item), part, merge);
            }
            FocusDetail::Order(items) if is_joined => return effect_on_items(items, part, merge),
            _ if is_joined => RuleEffect::Adds(part),
            FocusDetail::Whole if !replaces && part.is_map() => RuleEffect::Adds(part),
            FocusDetail::Kind | FocusDetail::Leaf | FocusDetail::Item(_) | FocusDetail::Order(_)
                if part.is_map() =>
            {
                RuleEffect::MakesContainer { is_list: false }
            }
            _ if !replaces && part.is_opaque() => RuleEffect::Adds(part),
            _ => RuleEffect::Sets(part),
        })
    }
}

/// Whether a mapping that is this many fields deep in a value replaces a weaker one, and is not merged with it.
pub(super) fn replaces_at(depth: usize, merge: MergeStrategy) -> bool {
    merge == MergeStrategy::First || (merge == MergeStrategy::Shallow && depth > 0)
}

fn effect_on_items<'a>(items: &[Value], list: DataPart<'a>, merge: MergeStrategy) -> Option<RuleEffect<'a>> {
    let Some(ListEdit { mut kept, mut removed }) = list.list_edit(merge) else {
        return Some(RuleEffect::Adds(list));
    };
    let items: foldhash::HashSet<&Value> = items.iter().collect();
    kept.retain(|item| items.contains(item));
    removed.retain(|item| items.contains(item));
    if kept.is_empty() && removed.is_empty() { None } else { Some(RuleEffect::Joins { kept, removed }) }
}

//! Whose answers differ between two versions of a store, two contexts or two moments.

use std::collections::BTreeSet;

use super::Text;
use super::access::AccessChange;
use super::change::FieldChange;
use super::condition::Condition;
use super::condition::rollout::Percent;
use super::context::{Context, Given};
use super::date::Moment;
use super::diagnostic::Diagnostic;
use super::path::Pointer;
use super::rule::Rule;
use super::source::Place;
use super::value::Value;

/// All the answers that differ between the two sides of a comparison.
#[derive(Default)]
pub struct Diff {
    /// The edited keys come first, and then the keys that are built from them.
    pub keys: Vec<KeyDiff>,
    /// Descriptions of the contexts that only one side accepts.
    pub accepted: Vec<String>,
    /// Who gains or loses access to secrets. That alone changes no answer.
    pub access: Vec<AccessChange>,
    /// The sources that could affect the result, and whose rules are not in the cache.
    pub unseen: BTreeSet<Text>,
}

/// How the answers of one key differ.
#[derive(Default)]
pub struct KeyDiff {
    pub key: Text,
    /// This is set if the difference shows only in lookups of one rule type, though no type was asked for.
    pub rule_type: Option<Text>,
    /// The changed keys that this key refers to, if it was not edited itself.
    pub through: Vec<Text>,
    /// Whether its rules are as they were, and the settings make them mean something else.
    pub is_changed_by_settings: bool,
    pub is_critical: bool,
    /// Each exact change once.
    pub changes: Vec<AnswerChange>,
    /// The same changes in short, for a reader: each rule's new value once, and without the overrides as exceptions.
    /// It is empty where the changes could not be traced to rules.
    pub by_rule: Vec<AnswerChange>,
    pub masked: Vec<BlockingOverride>,
    /// Whether a limit was hit, so that changes may be missing.
    pub is_cut: bool,
}

/// One way in which a key's answer changes, with all the contexts for which it changes so.
pub struct AnswerChange {
    pub delta: Delta,
    pub reaches: Vec<Reach>,
    /// The rules that make the change, as far as they are known.
    pub rules: Vec<DecidingRule>,
    /// In [`KeyDiff::by_rule`], the contexts among `reaches` in which other rules give the other side of the change.
    pub variants: Vec<Variant>,
    /// In [`KeyDiff::by_rule`], the positions of the exact changes that it tells in short, whole or in part.
    pub stands_for: Vec<usize>,
    /// The positions of the known contexts that it changes, if any were answered.
    pub known: Option<BTreeSet<usize>>,
}

/// A rule whose edit, or whose input, makes an answer change.
#[derive(Clone)]
pub struct DecidingRule {
    pub place: Place,
    /// Whether only the old version has the rule, so that its place is one in that version.
    pub is_removed: bool,
}

/// How a rule's change turns out where another rule applies too.
pub struct Variant {
    /// The conditions that set these contexts apart from the usual ones.
    pub conditions: Vec<Condition>,
    pub delta: Delta,
}

/// What happens to an answer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Delta {
    /// These fields change. The whole answers before and after follow, if they are the same for all the contexts.
    Fields(Vec<FieldChange>, Option<[Option<Value>; 2]>),
    /// The joined list at this path keeps its items, in another order.
    Reordered(Pointer),
    StartsFailing,
    StopsFailing,
}

/// A set of contexts that a change reaches: those in which every condition of `all` holds, and no scope of `none` does.
#[derive(Clone)]
pub struct Reach {
    pub all: Vec<Condition>,
    pub none: Vec<Vec<Condition>>,
    pub band: Option<RolloutBand>,
    /// One of the contexts. `at` is its moment, and `before` and `after` are its answers.
    pub example: Context,
    pub at: Moment,
    pub before: Option<Value>,
    pub after: Option<Value>,
    /// Why the example's lookup fails in the new version, if it does.
    pub failure: Option<Box<Diagnostic>>,
    /// This is false if the analysis could not decide one of the conditions.
    pub is_certain: bool,
}

/// The users between two percentages: those inside a rollout of [`Reach::all`] and outside one of [`Reach::none`].
#[derive(Clone)]
pub struct RolloutBand {
    /// The position of the wider rollout in `all`. A band that ends at 100% may have none.
    pub in_all: Option<usize>,
    /// The position of the narrower rollout in `none`. A band that starts at 0% has none.
    pub in_none: Option<usize>,
    /// The attribute that the rollouts divide by.
    pub by: Text,
    pub from: Percent,
    pub to: Percent,
    /// Whether the contexts without the attribute are reached too, because one side has no rollout at all.
    pub has_absent: bool,
}

impl Reach {
    /// Whether the attribute holds a list in these contexts.
    pub fn has_list(&self, attribute: &str) -> bool {
        matches!(self.example.attributes.get(attribute), Some(Given::List(_)))
    }
}

/// An override that keeps an edit of a weaker rule from reaching the override's contexts.
pub struct BlockingOverride {
    pub rule: Rule,
    /// The parts of the answer that those contexts keep.
    pub keeps: Vec<KeptPart>,
    /// The positions of the known contexts whose answer it keeps as it was.
    pub known: Vec<usize>,
    /// The positions of those for which it keeps some fields, while others change.
    pub known_in_part: Vec<usize>,
}

/// A part of an answer that an override keeps.
pub struct KeptPart {
    pub path: Pointer,
    pub value: Option<Value>,
}

impl Delta {
    /// Whether both change a merged key, and this one only in fields that `whole` changes alike.
    pub fn is_part_of(&self, whole: &Self) -> bool {
        let (Self::Fields(part, None), Self::Fields(whole, None)) = (self, whole) else { return false };
        let whole: foldhash::HashSet<_> = whole.iter().collect();
        part.iter().all(|field| whole.contains(field))
    }
}

impl AnswerChange {
    pub fn new(delta: Delta, reaches: Vec<Reach>) -> Self {
        Self { delta, reaches, rules: Vec::new(), variants: Vec::new(), stands_for: Vec::new(), known: None }
    }

    /// Lists its own delta, and those of its variants.
    pub fn deltas_mut(&mut self) -> impl Iterator<Item = &mut Delta> {
        std::iter::once(&mut self.delta).chain(self.variants.iter_mut().map(|variant| &mut variant.delta))
    }
}

impl KeyDiff {
    /// Lists the changes in both of their forms, for whatever must be done to all that can be shown.
    pub fn both_forms_mut(&mut self) -> impl Iterator<Item = &mut AnswerChange> {
        self.changes.iter_mut().chain(&mut self.by_rule)
    }

    /// Adds to both forms that the lookup starts to fail in these contexts.
    pub fn add_failure(&mut self, reach: Reach) {
        if !self.by_rule.is_empty() {
            let short = AnswerChange::new(Delta::StartsFailing, vec![reach.clone()]);
            self.by_rule.push(AnswerChange { stands_for: vec![self.changes.len()], ..short });
        }
        self.changes.push(AnswerChange::new(Delta::StartsFailing, vec![reach]));
    }

    pub fn starts_failing(&self) -> bool {
        self.changes.iter().any(|change| change.delta == Delta::StartsFailing)
    }
}

impl Diff {
    /// Whether every change is listed.
    pub fn is_complete(&self) -> bool {
        self.unseen.is_empty() && self.keys.iter().all(|key| !key.is_cut)
    }

    pub fn has_changes(&self) -> bool {
        !self.accepted.is_empty() || self.keys.iter().any(|key| !key.changes.is_empty())
    }
}

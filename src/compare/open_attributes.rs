//! This file finds the differences between two contexts that show only when both get more attributes, or at a later date.
//!
//! It takes an example of each way in which the rules' other conditions can hold, and has the real engine answer for both
//! sides. So what it finds is true. It tries only so many examples, and may miss a difference that takes a rare one.

use super::trial_contexts;
use crate::analysis::explore::{Exploration, explore};
use crate::analysis::space::ContextSpace;
use crate::analysis::symbolic_evaluator::StoreVersion;
use crate::analysis::{LimitReached, Literal, StepBudget};
use crate::model::Text;
use crate::model::change::{self, FieldChange};
use crate::model::condition::check::{self, AttributeCheck};
use crate::model::condition::{Condition, ConditionTest};
use crate::model::context::{Context, Given};
use crate::model::date::Moment;
use crate::model::diagnostic::Result;
use crate::model::diff::{AnswerChange, Delta, Diff, KeyDiff};
use crate::model::key_selection::KeySelection;
use crate::model::resolved_context::{AttributeOrigin, ResolvedContext};
use crate::model::rule::Rule;
use crate::model::template::PlaceholderSource;
use crate::model::value::Value;
use crate::parallel;
use crate::store::RuleSet;

/// The most scopes of one key that are tried alone, and the most combinations of them that are tried after that.
const MAX_EXAMPLES: usize = 200;

/// A comparison of two contexts, for all the values of the attributes that neither gives.
pub struct OpenComparison<'a> {
    /// The rules of every layer.
    pub rules: &'a RuleSet<'a>,
    pub sides: [&'a ResolvedContext; 2],
    pub time: ComparedTime,
    pub selection: &'a KeySelection,
}

/// Says what the caller has given of the two contexts' moments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ComparedTime {
    /// Both are at the present, so later dates count too.
    Open,
    Same,
    Different,
}

/// A key whose answers differ, in a way that they do not for the two contexts as they were given.
pub struct UnlistedDifference {
    pub key: Text,
    pub addition: Addition,
}

/// What is added to both contexts.
#[derive(Clone, Default)]
pub struct Addition {
    pub attributes: Context,
    pub later_moment: Option<Moment>,
}

/// The search among the additions for one key.
struct KeySearch<'a> {
    comparison: &'a OpenComparison<'a>,
    key: &'a str,
    /// The fields that differ without an addition.
    listed: Vec<FieldChange>,
}

impl OpenComparison<'_> {
    /// Finds one unlisted difference for each of these keys that has any.
    pub fn find(&self, keys: &[&str]) -> Vec<UnlistedDifference> {
        let by_key = parallel::map_with_progress("comparing keys", keys, |key| self.find_for_key(key));
        by_key.into_iter().flatten().collect()
    }

    fn find_for_key(&self, key: &str) -> Option<UnlistedDifference> {
        let version = StoreVersion { rules: self.rules, settings: self.rules.settings, moment: None };
        let mut rules = version.reachable_rules(&version.active_rules(key));
        rules.retain(|rule| rule.is_enabled() && self.sides.iter().any(|side| self.may_apply(rule, side)));
        // The rules that tell the sides apart are the likeliest to show a difference, so they come first.
        rules.sort_by_key(|rule| !self.tells_sides_apart(rule));
        if !self.tells_sides_apart(rules.first()?) {
            return None;
        }
        let [before, after] = self.answers(key, &Addition::default());
        let listed = change::changed_fields(before.ok()?.as_ref(), after.ok()?.as_ref());
        let search = KeySearch { comparison: self, key, listed };
        let addition = search.run(&rules).ok()??;
        Some(UnlistedDifference { key: key.into(), addition: search.shortened(addition) })
    }

    fn is_given(&self, name: &str) -> bool {
        self.sides.iter().any(|side| {
            side.iter()
                .any(|(other, attribute)| other == name && attribute.origin != AttributeOrigin::Default)
        })
    }

    /// Whether the rule's conditions on the given attributes hold for this side.
    fn may_apply(&self, rule: &Rule, side: &ResolvedContext) -> bool {
        rule.scope.conditions().iter().all(|condition| match &condition.test {
            ConditionTest::Attribute { name, checks } if self.is_given(name) => {
                check::all_hold(checks, side.items(name)).unwrap_or(true)
            }
            _ => true,
        })
    }

    /// Whether the rule reads something in which the sides differ.
    fn tells_sides_apart(&self, rule: &Rule) -> bool {
        let [first, second] = self.sides;
        let reads_difference = rule.scope.conditions().iter().any(|condition| match &condition.test {
            ConditionTest::Expr(expr) => {
                first.iter().chain(second.iter()).any(|(name, _)| expr.may_read(name))
            }
            _ => self.time == ComparedTime::Different && !condition.time_boundaries().is_empty(),
        });
        reads_difference || rule.attributes().iter().any(|name| first.get(name) != second.get(name))
    }

    /// Whether an addition can make the condition hold or fail, in a way that the analysis knows.
    fn is_open(&self, condition: &Condition) -> bool {
        match &condition.test {
            ConditionTest::Timing(_) => self.time == ComparedTime::Open,
            ConditionTest::Attribute { name, .. } => !self.is_given(name),
            ConditionTest::Rollout(rollout) => !self.is_given(&rollout.by),
            ConditionTest::Requires(_) | ConditionTest::Expr(_) => false,
        }
    }

    /// Takes from an example what the caller has left open.
    fn addition(&self, mut attributes: Context, moment: Moment) -> Addition {
        attributes.attributes.retain(|name, _| !self.is_given(name));
        let is_later = self.time == ComparedTime::Open && moment > self.sides[0].moment;
        Addition { attributes, later_moment: is_later.then_some(moment) }
    }

    fn answers(&self, key: &str, addition: &Addition) -> [Result<Option<Value>>; 2] {
        self.sides.map(|side| {
            let context = ResolvedContext::of_example(&extended(side, addition), self.rules.settings)?;
            let visible_rules = self.rules.for_context(&context);
            let answer =
                visible_rules.evaluator(&context).answer(key)?.map(|answer| answer.value.into_owned());
            Ok(answer)
        })
    }
}

/// Makes the context of one side with an addition.
fn extended(side: &ResolvedContext, addition: &Addition) -> Context {
    let mut context = addition.attributes.clone().at(addition.later_moment.unwrap_or(side.moment).into());
    context.rule_type.clone_from(&side.rule_type);
    for (name, attribute) in side.iter().filter(|(_, attribute)| attribute.origin != AttributeOrigin::Default)
    {
        let given = match &attribute.given {
            Given::One(value) => Given::One(value.written().into()),
            Given::List(items) => Given::List(items.iter().map(|item| item.written().into()).collect()),
        };
        context.set(name, given);
    }
    context
}

impl KeySearch<'_> {
    /// Tries each rule's scope alone, and then combinations of them.
    fn run(&self, rules: &[&Rule]) -> Result<Option<Addition>, LimitReached> {
        let comparison = self.comparison;
        let settings = comparison.rules.settings;
        let any_context = Context::new();
        let space = ContextSpace::new(vec![settings], rules, &any_context, comparison.sides[0].moment)?;
        let work = StepBudget::new(StepBudget::FOR_A_KEY / 10);
        let mut scopes: Vec<Literal> = Vec::new();
        for rule in rules.iter().take(MAX_EXAMPLES) {
            for scope in self.open_scopes(rule, &space) {
                let Some(point) = space.solve([&scope], &work)? else { continue };
                let example = space.example(&point);
                let mut examples = trial_contexts::for_rule(rule, &example, settings);
                examples.insert(0, example);
                let mut additions =
                    examples.into_iter().map(|example| comparison.addition(example, space.moment(&point)));
                if let Some(addition) = additions.find(|addition| self.shows_more(addition)) {
                    return Ok(Some(addition));
                }
                scopes.push(scope);
            }
        }
        let mut found = None;
        explore(&space, Vec::new(), MAX_EXAMPLES, &work, |oracle| {
            for scope in scopes.iter().rev() {
                oracle.decide(&scope.clause);
            }
            let addition = comparison.addition(space.example(&oracle.point), space.moment(&oracle.point));
            found = Some(addition).filter(|addition| self.shows_more(addition));
            if found.is_some() { Exploration::Stop } else { Exploration::Continue }
        })?;
        Ok(found)
    }

    /// Gives the rule's open conditions as a scope, and the same with a value for each attribute that its templates read.
    fn open_scopes(&self, rule: &Rule, space: &ContextSpace<'_>) -> Vec<Literal> {
        let mut conditions: Vec<Condition> =
            rule.scope.conditions().iter().map(|condition| Condition::clone(condition)).collect();
        let mut scopes = vec![self.open_scope(&conditions, rule, space)];
        // A template that is listed already would differ in a new way for every value.
        if self.listed.is_empty() {
            for name in rule.data.referenced_names(PlaceholderSource::Context) {
                let test = ConditionTest::Attribute {
                    name: name.into(),
                    checks: vec![AttributeCheck::Exists(true)].into(),
                };
                conditions.push(Condition { test, span: None });
                scopes.push(self.open_scope(&conditions, rule, space));
            }
        }
        scopes
    }

    fn open_scope(&self, conditions: &[Condition], rule: &Rule, space: &ContextSpace<'_>) -> Literal {
        let open = conditions.iter().filter(|condition| self.comparison.is_open(condition));
        let terms = open.map(|condition| space.term(condition, &rule.key, self.comparison.rules.settings));
        Literal::new(&space.clause(terms), true)
    }

    /// Whether, with the addition, only one lookup fails, or a wanted field differs in a way that is not listed.
    fn shows_more(&self, addition: &Addition) -> bool {
        if addition.attributes.attributes.is_empty() && addition.later_moment.is_none() {
            return false;
        }
        let mut fields = match self.comparison.answers(self.key, addition) {
            [Ok(before), Ok(after)] => change::changed_fields(before.as_ref(), after.as_ref()),
            [Err(_), Err(_)] => return false,
            _ => return true,
        };
        fields.retain(|field| !self.listed.contains(field));
        if fields.is_empty() {
            return false;
        }
        let changes = vec![AnswerChange::new(Delta::Fields(fields, None), Vec::new())];
        let mut diff = Diff {
            keys: vec![KeyDiff { key: self.key.into(), changes, ..KeyDiff::default() }],
            ..Diff::default()
        };
        self.comparison.selection.narrow(&mut diff);
        diff.has_changes()
    }

    /// Drops each part of the addition without which the difference still shows.
    fn shortened(&self, mut addition: Addition) -> Addition {
        let names: Vec<Text> = addition.attributes.attributes.keys().cloned().collect();
        for name in names {
            let mut shorter = addition.clone();
            shorter.attributes.attributes.shift_remove(&name);
            if self.shows_more(&shorter) {
                addition = shorter;
            }
        }
        let at_present = Addition { later_moment: None, ..addition.clone() };
        if self.shows_more(&at_present) { at_present } else { addition }
    }
}

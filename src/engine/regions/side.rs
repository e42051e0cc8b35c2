//! One version of a store, resolved for a whole region at once. It follows `Lookup`, and asks an oracle where that tests a context.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use super::domain::Extent;
use super::explore::Oracle;
use super::focus::{Effect, Focus, Grain};
use super::holes;
use super::space::{Clause, Space};
use crate::engine::merge::{self, Filled};
use crate::engine::{Rules, Target};
use crate::model::Text;
use crate::model::condition::check::{self, Check};
use crate::model::condition::rollout::{Percent, Rollout, Share};
use crate::model::condition::window::Window;
use crate::model::condition::{Condition, Test};
use crate::model::context::Given;
use crate::model::data::{Data, FieldName, Item};
use crate::model::date::Moment;
use crate::model::path::{Pointer, splits};
use crate::model::rule::Rule;
use crate::model::scalar::Scalar;
use crate::model::settings::{Merge, Settings};
use crate::model::template::{self, Source, Template};
use crate::model::value::Value;

/// How many steps one run may take: references can double the work at each link.
const MAX_STEPS: usize = 50_000_000;
const MAX_CHAIN: usize = 128;

/// The lookup fails there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fails;

#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub rules: &'a dyn Rules,
    pub settings: &'a Settings,
    /// If set, time stands still there.
    pub moment: Option<Moment>,
}

/// The rules that do something to a focus, strongest first.
pub type Voices<'a> = Rc<[Voice<'a>]>;

pub struct Voice<'a> {
    pub rule: &'a Rule,
    pub effect: Effect<'a>,
    /// Its conditions, but for those in `special`.
    pub clause: Rc<Clause>,
    special: Vec<&'a Condition>,
}

pub struct Side<'a> {
    pub version: Version<'a>,
    /// The key in question, and the rules of it that take part.
    pub key: &'a str,
    pub own: Vec<&'a Rule>,
    voices: RefCell<foldhash::HashMap<(Text, Focus), (Merge, Voices<'a>)>>,
    waiting: RefCell<Vec<Text>>,
}

impl<'a> Version<'a> {
    pub fn active(self, key: &str) -> Vec<&'a Rule> {
        self.rules.ranked(key).into_iter().filter(|rule| rule.is_on()).collect()
    }

    /// The keys that a name may lead to. Which one it is can depend on the layers that a context sees.
    pub fn targets(self, name: &str) -> impl Iterator<Item = Target<'_>> {
        let inside = splits(name).map(|(key, path)| Target { key, path: Some(path) });
        let all: Vec<_> = std::iter::once(Target { key: name, path: None })
            .chain(inside)
            .filter(|target| self.rules.has(target.key))
            .collect();
        all.into_iter()
    }

    /// These rules, and those of every key that they lead to.
    pub fn closure(self, start: &[&'a Rule]) -> Vec<&'a Rule> {
        let (mut all, mut seen) = (start.to_vec(), foldhash::HashSet::default());
        let mut next = 0;
        while let Some(rule) = all.get(next).copied() {
            for target in rule.dependencies().iter().flat_map(|dependency| self.targets(dependency.name)) {
                if seen.insert(target.key) {
                    all.extend(self.rules.ranked(target.key));
                }
            }
            next += 1;
        }
        all
    }
}

impl Voice<'_> {
    pub fn is_plain(&self) -> bool {
        self.special.is_empty()
    }
}

impl<'a> Side<'a> {
    pub fn new(version: Version<'a>, key: &'a str, own: Vec<&'a Rule>) -> Self {
        Self { version, key, own, voices: RefCell::default(), waiting: RefCell::default() }
    }

    pub fn rules_of(&self, key: &str) -> Vec<&'a Rule> {
        if key == self.key { self.own.clone() } else { self.version.active(key) }
    }

    pub fn voices(&self, key: &str, focus: &Focus, space: &Space<'_>) -> (Merge, Voices<'a>) {
        let settings = self.version.settings;
        let voice = |rule: &'a Rule, merge| {
            let effect = focus.effect(&rule.data, merge)?;
            let (special, plain): (Vec<_>, Vec<_>) = rule
                .scope
                .conditions()
                .iter()
                .map(|condition| &**condition)
                .partition(|condition| self.is_special(condition, space));
            Some(Voice {
                rule,
                effect,
                clause: space.clause(plain.into_iter().map(|condition| space.term(condition, key, settings))),
                special,
            })
        };
        let mut known = self.voices.borrow_mut();
        let found = known.entry((key.into(), focus.clone())).or_insert_with(|| {
            let rules = self.rules_of(key);
            let merge = merge::of_key(settings, key, &rules);
            (merge, rules.into_iter().filter_map(|rule| voice(rule, merge)).collect())
        });
        found.clone()
    }

    /// Whether a condition must be taken apart, for a region to be written without reference to one version.
    fn is_special(&self, condition: &Condition, space: &Space<'_>) -> bool {
        match &condition.test {
            Test::Attribute { name, .. } => space.has_new_default(name),
            Test::Timing(_) => self.version.moment.is_some(),
            Test::Rollout(rollout) => {
                matches!(rollout.share, Share::Schedule(_)) && space.has_buckets(&rollout.by)
            }
            Test::Requires(_) => true,
            Test::Expr(_) => false,
        }
    }

    /// The key's answer, which is right at the focus and may lack anything else.
    pub fn look(&self, key: &str, focus: &Focus, oracle: &mut Oracle<'_>) -> Result<Option<Value>, Fails> {
        oracle.steps += 50;
        let is_stuck = {
            let waiting = self.waiting.borrow();
            waiting.len() > MAX_CHAIN || waiting.iter().any(|other| other == key)
        };
        if is_stuck || oracle.steps > MAX_STEPS {
            return Err(Fails);
        }
        self.waiting.borrow_mut().push(key.into());
        let answer = self.lay(key, focus, oracle);
        self.waiting.borrow_mut().pop();
        answer
    }

    fn lay(&self, key: &str, focus: &Focus, oracle: &mut Oracle<'_>) -> Result<Option<Value>, Fails> {
        let (merge, voices) = self.voices(key, focus, oracle.space);
        let mut layers = Vec::new();
        for voice in voices.iter() {
            if self.applies(voice, oracle)? {
                voice.rule.check_shape(self.version.settings).map_err(|_| Fails)?;
                let grain = if merge == Merge::Unique { &Grain::Whole } else { &focus.grain };
                let path = if merge == Merge::Unique { &[] } else { focus.path.0.as_slice() };
                layers.push(self.fill(&voice.rule.data, path, grain, merge, oracle)?);
                if merge == Merge::First || focus.is_settled_by(&voice.effect) {
                    break;
                }
            }
        }
        Ok((!layers.is_empty()).then(|| merge::merge(merge, layers)))
    }

    pub fn applies(&self, voice: &Voice<'_>, oracle: &mut Oracle<'_>) -> Result<bool, Fails> {
        if !oracle.decide(&voice.clause) {
            return Ok(false);
        }
        let (requires, others): (Vec<&Condition>, Vec<_>) =
            voice.special.iter().partition(|condition| matches!(condition.test, Test::Requires(_)));
        for condition in others.into_iter().chain(requires) {
            if !self.holds(condition, &voice.rule.key, oracle)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn holds(&self, condition: &Condition, key: &str, oracle: &mut Oracle<'_>) -> Result<bool, Fails> {
        let (space, settings) = (oracle.space, self.version.settings);
        let decide = |test, settings: &Settings, oracle: &mut Oracle<'_>| {
            oracle.decide(&space.clause([space.term(&Condition { test, span: None }, key, settings)]))
        };
        Ok(match (&condition.test, self.version.moment) {
            (Test::Timing(window), Some(moment)) => !settings.timing || window.contains(moment),
            (Test::Rollout(rollout), moment) => {
                let percent = match (&rollout.share, moment) {
                    (Share::Schedule(steps), None) => {
                        // A schedule follows the clock even where `timing` is switched off.
                        let since = |date| Test::Timing(Box::new(Window { start: Some(date), end: None }));
                        let reached = steps
                            .iter()
                            .rev()
                            .find(|(date, _)| decide(since(date.clone()), &Settings::default(), oracle));
                        reached.map_or(Percent::default(), |(_, percent)| *percent)
                    }
                    (share, moment) => share.at(moment.unwrap_or_default()),
                };
                decide(
                    Test::Rollout(Box::new(Rollout { share: Share::Fixed(percent), ..(**rollout).clone() })),
                    settings,
                    oracle,
                )
            }
            (Test::Requires(keys), _) => {
                for key in keys {
                    if self.follow(&key.name, &[], &Grain::Kind, oracle)? != Some(Value::Bool(true)) {
                        return Ok(false);
                    }
                }
                true
            }
            (Test::Attribute { name, checks }, _)
                if oracle.decide(&space.asks(name, Check::Exists(false))) =>
            {
                check::all_hold(checks, &self.default_of(name)).map_err(|_| Fails)?
            }
            (test, _) => decide(test.clone(), &space.undeclared(condition.name()), oracle),
        })
    }

    fn default_of(&self, name: &str) -> Vec<Scalar> {
        let settings = self.version.settings;
        let default = settings.attributes.get(name).and_then(|declared| declared.default.as_ref());
        default
            .map_or(&[][..], Given::items)
            .iter()
            .map(|text| Scalar::new(text, settings.type_of(name)))
            .collect()
    }

    /// What a name leads to, right at `rest` below it.
    fn follow(
        &self,
        name: &str,
        rest: &[String],
        grain: &Grain,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Value>, Fails> {
        let mut targets = self.version.targets(name).peekable();
        while let Some(target) = targets.next() {
            if targets.peek().is_some() && !self.is_seen(target.key, oracle) {
                continue;
            }
            // A field's own name may hold a dot, and then the steps of the path are not known.
            let steps: Option<Vec<String>> = match target.path {
                Some(path)
                    if path.contains('.')
                        && self.rules_of(target.key).iter().any(|rule| rule.data.may_have_dotted_name()) =>
                {
                    None
                }
                path => Some(path.into_iter().flat_map(|path| path.split('.')).map(str::to_owned).collect()),
            };
            let mut at = |rest: &[String], grain: &Grain| {
                let focus = steps.as_ref().map_or_else(Focus::whole, |steps| Focus {
                    path: Pointer([steps, rest].concat()),
                    grain: grain.clone(),
                });
                Ok(self.look(target.key, &focus, oracle)?.and_then(|value| target.within(&value).cloned()))
            };
            // No rule may speak of the focus, though the name has a value.
            return match at(rest, grain)? {
                None if !rest.is_empty() || matches!(grain, Grain::Item(_) | Grain::Order(_)) => {
                    Ok(at(&[], &Grain::Kind)?.map(|_| Value::Null))
                }
                found => Ok(found),
            };
        }
        Ok(None)
    }

    /// Whether a lookup reads a file that has the key.
    fn is_seen(&self, key: &str, oracle: &mut Oracle<'_>) -> bool {
        let space = oracle.space;
        let layer = |rule: &Rule| {
            let conditions = rule.scope.conditions().iter().filter(|condition| condition.span.is_none());
            space.clause(conditions.map(|condition| space.term(condition, key, self.version.settings)))
        };
        let layers: Vec<_> = self.version.rules.ranked(key).into_iter().map(layer).collect();
        layers.iter().any(|clause| clause.terms.is_empty())
            || layers.iter().any(|clause| oracle.decide(clause))
    }

    fn fill(
        &self,
        data: &'a Data,
        path: &[String],
        grain: &Grain,
        merge: Merge,
        oracle: &mut Oracle<'_>,
    ) -> Result<Filled<'a>, Fails> {
        let owned = |value| Filled::Plain(Cow::Owned(value));
        Ok(match data {
            Data::Plain(value) => Filled::Plain(Cow::Borrowed(value)),
            Data::Template(template) => owned(self.text(template, oracle)?.into()),
            // Under a merge, what a reference lacks decides what shows through, so all of it is needed.
            Data::Ref(key) if merge != Merge::First => {
                owned(self.follow(&key.name, &[], &Grain::Whole, oracle)?.ok_or(Fails)?)
            }
            Data::Ref(key) => owned(self.follow(&key.name, path, grain, oracle)?.ok_or(Fails)?),
            Data::List(items) => {
                let (mut kept, mut removed) = (Vec::new(), Vec::new());
                for item in items {
                    match item {
                        Item::Keep(data) => kept.push(self.fill(data, &[], &Grain::Whole, merge, oracle)?),
                        Item::Remove(value) => removed.push(value),
                    }
                }
                Filled::List { kept, removed }
            }
            Data::Map(fields) => {
                let mut filled: Vec<(Text, _)> = Vec::new();
                for (name, data) in fields.iter().filter(|_| !path.is_empty() || *grain == Grain::Whole) {
                    let name = match name {
                        FieldName::Plain(name) => name.clone(),
                        FieldName::Template(template) => self.text(template, oracle)?.into(),
                    };
                    if path.first().is_none_or(|step| *step == name) {
                        let rest = path.get(1..).unwrap_or_default();
                        filled.push((
                            name,
                            data.as_ref()
                                .map(|data| self.fill(data, rest, grain, merge, oracle))
                                .transpose()?,
                        ));
                    }
                }
                Filled::Map(filled)
            }
        })
    }

    fn text(&self, template: &Template, oracle: &mut Oracle<'_>) -> Result<String, Fails> {
        let mut text = String::new();
        for part in &template.parts {
            text += &match part {
                template::Part::Literal(literal) => literal.clone(),
                template::Part::Hole { source: Source::Key, name, fallback } => {
                    match self.follow(name, &[], &Grain::Kind, oracle)? {
                        None | Some(Value::Null) => fallback.as_deref().ok_or(Fails)?.to_owned(),
                        Some(value) => value.scalar_text().ok_or(Fails)?.to_owned(),
                    }
                }
                template::Part::Hole { name, fallback, .. } => {
                    self.attribute(name, fallback.as_deref(), oracle)?
                }
            };
            oracle.steps += text.len();
        }
        Ok(text)
    }

    /// A hole, unless the value is known or must be told apart.
    fn attribute(
        &self,
        name: &str,
        fallback: Option<&str>,
        oracle: &mut Oracle<'_>,
    ) -> Result<String, Fails> {
        let (space, default) = (oracle.space, self.default_of(name));
        let domain = space.attributes.get(name).ok_or(Fails)?;
        if let ([only], false) = (&domain.cells[..], domain.is_many)
            && only.extent == Extent::Exact
        {
            return Ok(only.text.to_string());
        }
        let stand_in = default.first().map(Scalar::written).or(fallback);
        let special = space.coincidences.get(name).map_or(&[][..], Vec::as_slice);
        if stand_in.is_none_or(|text| special.iter().any(|value| value == text))
            && oracle.decide(&space.asks(name, Check::Exists(false)))
        {
            return stand_in.map(str::to_owned).ok_or(Fails);
        }
        Ok(match special.iter().find(|value| oracle.decide(&space.asks_for(name, value))) {
            Some(value) => value.to_string(),
            None => holes::hole(name, stand_in.filter(|_| domain.can_be_absent)),
        })
    }
}

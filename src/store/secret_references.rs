//! Follows each `!ref` and `!template` at a marked place to the plain values that fill it, and masks those.
//!
//! Whatever the engine builds from a secret is a secret, so the marked place is then hidden too.

use std::collections::BTreeSet;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::cache::index::wanted::WantedRules;
use super::exposed_value::{ExposedValue, SecretReason, with_masked};
use super::load::rule_set::RuleSet;
use super::load::secret_marks::has_marked_reference;
use super::secret_places::{follow, hide_in_excerpts, marked_parts, plain_parts};
use crate::engine::RuleLookup;
use crate::model::path::Pointer;
use crate::model::resolved_context::ResolvedContext;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::source::Span;
use crate::model::template::PlaceholderSource;
use crate::model::value::Value;
use crate::schema::locate::ValueLocator;
use crate::schema::{MarkKind, Schemas};
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// A key that refers to a part of itself can be put in place without end, so the search stops at this depth.
const MAX_HOPS: usize = 32;
/// How many references are followed to see whether a key in a template is a secret.
const MAX_ALIAS_HOPS: usize = 2;

/// Returns the rules with the values masked that fill a marked place of a wanted key, or of a key that it uses.
///
/// With a `context`, the rules that cannot apply in it may be left as they are.
pub fn mask_referenced<'s>(
    rule_set: RuleSet<'s>,
    wanted: WantedRules<'_>,
    context: Option<&ResolvedContext>,
    schemas: &Schemas,
) -> RuleSet<'s> {
    let rules = LoadedRules { rule_set: &rule_set, context };
    let mut exposed = HashMap::default();
    for rule in rules.in_use(wanted).into_iter().filter(|rule| has_marked_reference(rule, schemas)) {
        let mut search = ReferenceSearch { rules, schemas, marked: rule, seen: BTreeSet::new(), exposed };
        let origin = Origin { rule, path: Pointer::default(), hops: 0 };
        search.examine(&Draft::from(&*rule.data), &Pointer::default(), &origin);
        exposed = search.exposed;
    }
    if exposed.is_empty() {
        return rule_set;
    }
    rule_set.with_replaced_rules(|rule| {
        let values = exposed.get(&rule.file_position())?;
        hide_in_excerpts(rule, values, &ValueLocator::new(&rule.place.file));
        Some(with_masked(rule, values))
    })
}

/// The rules of a load, narrowed to a context if there is one.
#[derive(Clone, Copy)]
struct LoadedRules<'r> {
    rule_set: &'r RuleSet<'r>,
    context: Option<&'r ResolvedContext>,
}

impl<'r> LoadedRules<'r> {
    fn of_key(self, key: &str) -> Vec<&'r Rule> {
        match self.context {
            Some(context) => self.rule_set.candidates(key, context),
            None => self.rule_set.ranked(key),
        }
    }

    /// Lists the rules of the wanted keys and of all that they use. These are loaded whether or not there is an index.
    fn in_use(self, wanted: WantedRules<'r>) -> Vec<&'r Rule> {
        let mut keys: IndexSet<&str> = match wanted {
            WantedRules::Everything => return self.rule_set.rules().collect(),
            WantedRules::Values(patterns) => self.rule_set.keys(patterns).into_iter().collect(),
            WantedRules::Value(name) | WantedRules::Rules(name) => {
                self.rule_set.locate_loaded(name).map(|target| target.key).into_iter().collect()
            }
        };
        let mut rules = Vec::new();
        let mut next = 0;
        while let Some(&key) = keys.get_index(next) {
            for rule in self.of_key(key) {
                let names = rule.data.referenced_names(PlaceholderSource::Key);
                keys.extend(
                    names.into_iter().filter_map(|name| Some(self.rule_set.locate_loaded(name)?.key)),
                );
                rules.push(rule);
            }
            next += 1;
        }
        rules
    }
}

/// Where a part of the marked rule's answer is written.
struct Origin<'r> {
    rule: &'r Rule,
    path: Pointer,
    /// The number of references that lead there.
    hops: usize,
}

impl Origin<'_> {
    fn inner(&self, steps: &[String]) -> Self {
        Self { rule: self.rule, path: Pointer([&self.path.0[..], steps].concat()), hops: self.hops }
    }
}

/// Puts each value that a reference can give in its place, and asks the schemas of one rule about the result.
struct ReferenceSearch<'a, 'r> {
    rules: LoadedRules<'r>,
    schemas: &'a Schemas,
    /// The rule whose schemas have the marks.
    marked: &'r Rule,
    /// The names that have been followed, each with the place that it was to fill.
    seen: BTreeSet<(String, Vec<String>)>,
    /// What has been found, by the file and the position of its rule.
    exposed: HashMap<(&'r str, usize), Vec<ExposedValue>>,
}

impl<'r> ReferenceSearch<'_, 'r> {
    /// Looks at the part of `whole` that is at `place`, and that is written at `origin`.
    fn examine(&mut self, whole: &Draft, place: &Pointer, origin: &Origin<'r>) {
        for marked in marked_parts(self.schemas, self.marked, whole) {
            let steps = match marked.path.0.strip_prefix(&place.0[..]) {
                Some(steps) => steps,
                None if place.0.starts_with(&marked.path.0) => &[],
                None => continue,
            };
            let inner_place = Pointer([&place.0[..], steps].concat());
            let Some(part) = follow(whole, &inner_place.0) else { continue };
            let origin = origin.inner(steps);
            // The rule's own plain values were masked when it was loaded.
            if origin.hops > 0 {
                for (path, plain) in plain_parts(part, &origin.path, marked.kind) {
                    self.expose(origin.rule, path, plain);
                }
            }
            self.follow_tags(whole, part, &inner_place, &origin);
        }
    }

    fn expose(&mut self, rule: &'r Rule, path: Pointer, part: &Draft) {
        // A condition may require a boolean, and cannot read a secret.
        if matches!(part.scalar(), Some(Value::Bool(_))) {
            return;
        }
        let value = ExposedValue::new(rule, path, part, SecretReason::Marked(MarkKind::Possible));
        self.exposed.entry(rule.file_position()).or_default().push(value);
    }

    /// Follows each reference and template in `part`, which is at `place` in `whole`.
    fn follow_tags(&mut self, whole: &Draft, part: &Draft, place: &Pointer, origin: &Origin<'r>) {
        match part.to_data(Span::default()) {
            Ok(RuleValue::Ref(key)) => self.follow_name(whole, &key.name, place, origin.hops),
            Ok(template @ RuleValue::Template(_)) => {
                let mut names = template.referenced_names(PlaceholderSource::Key);
                // In a URL that is built from a secret and a host, the host stays an ordinary value.
                if names.iter().any(|name| self.is_ever_secret(name, 0)) {
                    names.retain(|name| self.is_ever_secret(name, 0));
                } else {
                    self.expose(origin.rule, origin.path.clone(), part);
                }
                for name in names {
                    self.follow_name(whole, name, place, origin.hops);
                }
            }
            Ok(RuleValue::Map(_) | RuleValue::List(_)) => {
                for (step, child) in part.children() {
                    self.follow_tags(whole, child, &place.join(&step), &origin.inner(&[step]));
                }
            }
            Ok(RuleValue::Plain(_)) | Err(_) => {}
        }
    }

    fn follow_name(&mut self, whole: &Draft, name: &str, place: &Pointer, hops: usize) {
        if hops >= MAX_HOPS || !self.seen.insert((name.to_owned(), place.0.clone())) {
            return;
        }
        for (rule, path, part) in self.written_values(name) {
            if part.is_secret() {
                continue;
            }
            let mut filled = whole.clone();
            let Some(slot) = filled.follow_mut(&place.0) else { return };
            *slot = part;
            self.examine(&filled, place, &Origin { rule, path, hops: hops + 1 });
        }
    }

    /// Tells whether some rule gives a name a secret, directly or by a reference.
    fn is_ever_secret(&self, name: &str, hops: usize) -> bool {
        self.written_values(name).iter().any(|(_, _, part)| {
            let target = part.scalar().and_then(Value::as_str).filter(|_| part.tag == Some(YamlTag::Ref));
            part.is_secret()
                || (hops < MAX_ALIAS_HOPS && target.is_some_and(|name| self.is_ever_secret(name, hops + 1)))
        })
    }

    /// Lists what each rule of a name's key has written for that name, with the way to it in the rule's value.
    fn written_values(&self, name: &str) -> Vec<(&'r Rule, Pointer, Draft)> {
        let Some(target) = self.rules.rule_set.locate_loaded(name) else { return Vec::new() };
        let mut values = Vec::new();
        for rule in self.rules.of_key(target.key) {
            let written = written_at(&Draft::from(&*rule.data), target.path, Pointer::default());
            values.extend(written.map(|(path, part)| (rule, path, part)));
        }
        values
    }
}

/// Follows a dotted path from `part`, which is at `path`. A `!ref` on the way gives a `!ref` to the rest of the path.
fn written_at(part: &Draft, dotted: Option<&str>, path: Pointer) -> Option<(Pointer, Draft)> {
    let Some(dotted) = dotted.filter(|_| !part.is_secret()) else { return Some((path, part.clone())) };
    if part.tag == Some(YamlTag::Ref) {
        let name = format!("{}.{dotted}", part.scalar()?.as_str()?);
        return Some((path, Draft::from(name.as_str()).tagged(YamlTag::Ref)));
    }
    part.children().find_map(|(step, child)| {
        let rest = match dotted.strip_prefix(&step)? {
            "" => None,
            rest => Some(rest.strip_prefix('.')?),
        };
        written_at(child, rest, path.join(&step))
    })
}

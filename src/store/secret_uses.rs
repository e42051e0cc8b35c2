//! Lists the locations at which rules have a secret, or read one by a `!ref` or a `!template`.

use std::collections::BTreeSet;

use super::secret_lists::{ListItems, SecretOrigin};
use crate::model::Text;
use crate::model::path::dotted_prefixes;
use crate::model::rule::Rule;
use crate::model::rule_value::RuleValue;
use crate::model::secret::SecretLocation;
use crate::model::source::Span;
use crate::model::template::PlaceholderSource;
use crate::yaml::YamlTag;
use crate::yaml::draft::Draft;

/// References may form a circle, so a secret is followed through at most this many.
const MAX_HOPS: usize = 6;

/// The way in which one version of a rule has a secret at some location.
#[derive(Clone, PartialEq)]
pub struct SecretUse {
    pub(super) origin: SecretOrigin,
    /// All that the rule has at the location, if that is in a list.
    pub(super) list: Option<ListItems>,
}

/// A secret, a `!ref` or a `!template` in a rule's value.
struct TaggedPart<'r> {
    rule: &'r Rule,
    /// The dotted name by which a reference would read it, with the positions in lists.
    name: String,
    fields: Vec<Text>,
    draft: Draft,
}

impl SecretUse {
    /// The use in which everything at the location is secret.
    pub(super) const WHOLE: Self = Self { origin: SecretOrigin::Written, list: None };

    /// Lists the secrets that are written in these rules, and those that they read from each other.
    pub fn all_in(rules: &[&Rule]) -> Vec<(SecretLocation, Self)> {
        let mut uses: Vec<_> = rules.iter().flat_map(|rule| Self::written_in(rule)).collect();
        if !uses.is_empty() {
            uses.extend(Self::read_in(rules));
        }
        uses
    }

    /// Lists the secrets that are written in a rule, once for each location.
    pub(super) fn written_in(rule: &Rule) -> Vec<(SecretLocation, Self)> {
        let all_fields: BTreeSet<&[Text]> = rule.secrets().map(|secret| &secret.location.path[..]).collect();
        if all_fields.is_empty() {
            return Vec::new();
        }
        let whole = Draft::from(&*rule.data);
        all_fields.into_iter().map(|fields| Self::at(rule, &whole, fields, SecretOrigin::Written)).collect()
    }

    /// Lists the locations that a reference or a template fills from a secret of these rules.
    pub(super) fn read_in(rules: &[&Rule]) -> Vec<(SecretLocation, Self)> {
        let (secrets, references): (Vec<_>, Vec<_>) =
            rules.iter().flat_map(|rule| tagged_parts(rule)).partition(|part| part.draft.is_secret());
        let mut newly_secret: BTreeSet<String> = secrets.into_iter().map(|secret| secret.name).collect();
        let mut uses = Vec::new();
        for _ in 0..MAX_HOPS {
            let secret_names = std::mem::take(&mut newly_secret);
            if secret_names.is_empty() {
                break;
            }
            for reference in &references {
                for inner_path in reference.secret_paths(&secret_names) {
                    newly_secret.insert(format!("{}{inner_path}", reference.name));
                    uses.push(reference.secret_use(inner_path));
                }
            }
        }
        uses
    }

    fn at(rule: &Rule, whole: &Draft, fields: &[Text], origin: SecretOrigin) -> (SecretLocation, Self) {
        let location =
            SecretLocation { path: fields.to_vec(), ..SecretLocation::of_value(&rule.key, &rule.scope) };
        (location, Self { origin, list: ListItems::at(whole, fields) })
    }
}

impl TaggedPart<'_> {
    /// Lists the secret parts of what this gives. Each is a path with a dot before each step, and empty for the whole.
    fn secret_paths<'n>(&self, secret_names: &'n BTreeSet<String>) -> Vec<&'n str> {
        let Ok(data) = self.draft.to_data(Span::default()) else { return Vec::new() };
        let names = data.referenced_names(PlaceholderSource::Key);
        if names.into_iter().flat_map(dotted_prefixes).any(|name| secret_names.contains(name)) {
            return vec![""];
        }
        let RuleValue::Ref(target) = data else { return Vec::new() };
        let prefix = format!("{}.", target.name);
        let inside = secret_names.range(prefix.clone()..).take_while(|name| name.starts_with(&prefix));
        inside.map(|name| &name[target.name.len()..]).collect()
    }

    fn secret_use(&self, inner_path: &str) -> (SecretLocation, SecretUse) {
        let inner_fields = inner_path.split('.').skip(1).filter(|step| step.parse::<usize>().is_err());
        let fields: Vec<Text> = self.fields.iter().cloned().chain(inner_fields.map(Text::from)).collect();
        SecretUse::at(self.rule, &Draft::from(&*self.rule.data), &fields, SecretOrigin::Reference)
    }
}

fn tagged_parts(rule: &Rule) -> Vec<TaggedPart<'_>> {
    let mut found = Vec::new();
    if !matches!(&*rule.data, RuleValue::Plain(value) if !value.has_secret()) {
        collect_tagged(rule, &Draft::from(&*rule.data), &rule.key, &[], &mut found);
    }
    found
}

fn collect_tagged<'r>(
    rule: &'r Rule,
    part: &Draft,
    name: &str,
    fields: &[Text],
    found: &mut Vec<TaggedPart<'r>>,
) {
    if part.is_secret() || matches!(part.tag, Some(YamlTag::Ref | YamlTag::Template)) {
        found.push(TaggedPart { rule, name: name.to_owned(), fields: fields.to_vec(), draft: part.clone() });
        return;
    }
    for (step, child) in part.children() {
        let mut inner_fields = fields.to_vec();
        if part.is_map() {
            inner_fields.push(step.as_str().into());
        }
        collect_tagged(rule, child, &format!("{name}.{step}"), &inner_fields, found);
    }
}

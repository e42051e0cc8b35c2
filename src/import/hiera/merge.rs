//! Adapts a value to the ways in which Hiera's merges differ from ctxcfg's: nulls, repeated items and knockouts.

use foldhash::HashMap;

use super::definitions::HieraDefinition;
use super::options::HieraMerge;
use super::site::DefinitionSite;
use crate::import::node::{ImportEntry, ImportNode};

use crate::model::settings::MergeStrategy;
use crate::model::value::Value;
use crate::yaml::YamlTag;
use crate::yaml::draft::{Draft, YamlStyle};

/// A value inside a weaker definition of the key that is being rewritten.
struct WeakerValue<'d> {
    definition: &'d HieraDefinition,
    value: &'d ImportNode,
}

/// Rewrites the value of a key so that ctxcfg's merge gives Hiera's answer, and reports where it cannot.
/// Returns whether the key is to be kept in this file.
pub fn adapt(site: &mut DefinitionSite<'_>, field: &mut ImportEntry, strategy: &HieraMerge) -> bool {
    match strategy.merge {
        MergeStrategy::DeepUnion => {
            let weaker = site
                .weaker_definitions()
                .map(|definition| WeakerValue { definition, value: &definition.value });
            let weaker_values: Vec<_> = weaker.collect();
            adapt_deep(site, field, strategy.knockout_prefix.as_deref(), &weaker_values)
        }
        MergeStrategy::Unique => {
            report_repeated_items(site, field);
            true
        }
        _ => true,
    }
}

fn report_repeated_items(site: &mut DefinitionSite<'_>, field: &ImportEntry) {
    if has_repeated_item(&field.value) {
        let reason = "has an item twice, and a merge keeps one even where Hiera has nothing to merge it with";
        site.report_loss(field.line, reason);
    }
}

fn has_repeated_item(list: &ImportNode) -> bool {
    // Items that have one value may still differ in their tags.
    let mut by_value: HashMap<Value, Vec<Draft>> = HashMap::default();
    for item in list.items() {
        let draft = item.value.to_draft();
        let earlier = by_value.entry(draft.to_value()).or_default();
        if earlier.contains(&draft) {
            return true;
        }
        earlier.push(draft);
    }
    false
}

/// Adapts a field in the value of a key with a deep merge. Returns whether the field is to be kept.
///
/// `weaker_values` are what the weaker definitions have in its place.
fn adapt_deep(
    site: &mut DefinitionSite<'_>,
    field: &mut ImportEntry,
    knockout_prefix: Option<&str>,
    weaker_values: &[WeakerValue<'_>],
) -> bool {
    report_repeated_items(site, field);
    // In Hiera's deep merge, null leaves a weaker value as it is.
    if field.value.is_null() && weaker_values.iter().any(|weaker| !weaker.value.is_null()) {
        if !weaker_values.iter().any(|weaker| site.reading.implies(&weaker.definition.reading)) {
            let reason =
                "is left out where it has null, so that null is missing where no weaker level has a value";
            site.report_loss(field.line, reason);
        }
        return false;
    }
    if let Some(prefix) = knockout_prefix {
        convert_knockouts(site, field, prefix, weaker_values);
    }
    if field.value.is_map() {
        let mut weaker_fields: HashMap<&str, Vec<WeakerValue<'_>>> = HashMap::default();
        for &WeakerValue { definition, value } in weaker_values {
            for (name, inner) in value.fields_by_name() {
                weaker_fields.entry(name).or_default().push(WeakerValue { definition, value: &inner.value });
            }
        }
        let trailing_comments = field.value.retain_entries(|child| {
            let weaker_values = weaker_fields.get(child.name.as_str()).map_or(&[][..], Vec::as_slice);
            adapt_deep(site, child, knockout_prefix, weaker_values)
        });
        field.comments_above.extend(trailing_comments);
    }
    true
}

/// Returns the text after the prefix, if the node is a knockout.
fn knockout_target<'n>(node: &'n ImportNode, prefix: &str) -> Option<&'n str> {
    if node.tag == Some(YamlTag::Ref) {
        return None;
    }
    node.as_text()?.strip_prefix(prefix)
}

/// Turns a value that is a knockout into empty text, and each knockout in a list into `!remove` items.
fn convert_knockouts(
    site: &mut DefinitionSite<'_>,
    field: &mut ImportEntry,
    prefix: &str,
    weaker_values: &[WeakerValue<'_>],
) {
    let is_knockout = knockout_target(&field.value, prefix).is_some();
    let has_knockout_items =
        field.value.items().iter().any(|item| knockout_target(&item.value, prefix).is_some());
    if !is_knockout && !has_knockout_items {
        return;
    }
    let is_always_merged = site.weaker_definitions().any(|weaker| site.reading.implies(&weaker.reading));
    if !is_always_merged {
        let reason = "has a knockout, which Hiera leaves in the answer where there is nothing to merge with";
        site.report_loss(field.line, reason);
    }
    if is_knockout {
        field.value = ImportNode::text("").styled(YamlStyle::DoubleQuoted);
        return;
    }
    let Some(items) = field.value.entries_mut() else { return };
    for mut item in std::mem::take(items) {
        let Some(target) = knockout_target(&item.value, prefix) else {
            items.push(item);
            continue;
        };
        for value in knocked_out_values(site, &item, target, weaker_values) {
            // The first removal takes the comments of the knockout.
            items.push(ImportEntry {
                comments_above: std::mem::take(&mut item.comments_above),
                inline_comment: item.inline_comment.take(),
                ..ImportEntry::item(ImportNode::from(&value).tagged(YamlTag::Remove))
            });
        }
    }
}

/// Returns the values that a knockout item removes from the weaker lists, and reports where Hiera would differ.
/// An empty `target`, which is the prefix alone, removes every item.
fn knocked_out_values(
    site: &mut DefinitionSite<'_>,
    knockout: &ImportEntry,
    target: &str,
    weaker_lists: &[WeakerValue<'_>],
) -> Vec<Value> {
    let mut matches = Vec::new();
    for list in weaker_lists {
        for item in list.value.items() {
            if target.is_empty() || item.value.as_text() == Some(target) {
                matches.push(WeakerValue { definition: list.definition, value: &item.value });
            }
        }
    }
    if knockout.value.tag.is_some() || matches.iter().any(|item| item.value.any(&is_unknown_until_lookup)) {
        site.report_loss(knockout.line, "has a knockout that depends on `%{…}`, which is left out");
        return Vec::new();
    }
    // Hiera applies a knockout only in its first merge, which is with the next level that has the key.
    if matches.iter().any(|item| has_level_between(site, item.definition)) {
        let reason = "has a knockout that now reaches every weaker level, and in Hiera only the next";
        site.report_loss(knockout.line, reason);
    }

    let mut values: Vec<Value> = matches.iter().map(|item| item.value.to_value()).collect();
    if !target.is_empty() {
        values.push(target.into());
    }
    values.sort_by_key(ToString::to_string);
    values.dedup();
    values
}

fn is_unknown_until_lookup(node: &ImportNode) -> bool {
    node.is_lost() || node.as_text().is_some_and(|text| text.contains("%{"))
}

/// Returns whether another file's definition of the key can rank between the site's and `far`.
fn has_level_between(site: &DefinitionSite<'_>, far: &HieraDefinition) -> bool {
    site.weaker_definitions().any(|near| {
        near.file_index != far.file_index
            && near.reading.priority < far.reading.priority
            && near.reading.overlaps(&far.reading)
    })
}

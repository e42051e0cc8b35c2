//! A rule as the commands show it.

use crate::model::data::Data;
use crate::model::rule::Rule;
use crate::model::value::Value;

/// The fields that every command gives for a rule in JSON and YAML.
pub fn fields(rule: &Rule) -> Vec<(&'static str, Value)> {
    let extras = &rule.extras;
    let optional = [
        ("deleted_at", extras.deleted_at.as_ref().map(|date| Value::from(&*date.written))),
        ("type", extras.rule_type.as_deref().map(Value::from)),
        ("schema_version", extras.schema_version.as_ref().map(|version| version.to_string().into())),
        ("id", extras.id.as_deref().map(Value::from)),
        ("description", extras.description.as_deref().map(Value::from)),
        ("metadata", extras.metadata.as_deref().cloned()),
    ];
    let mut fields = vec![
        ("key", rule.key.as_str().into()),
        ("file", rule.place.file.path.as_str().into()),
        ("line", Value::count(rule.place.line())),
        ("scoping_rules", rule.scope.to_value()),
        ("priority", rule.rank.priority.into()),
        ("is_active", rule.is_active.into()),
    ];
    fields.extend(optional.into_iter().filter_map(|(name, value)| Some((name, value?))));
    fields
}

/// A value with tags has no JSON form outside a context, so it is given as text under another name.
pub fn data_field(rule: &Rule) -> (&'static str, Value) {
    match &*rule.data {
        Data::Plain(value) => ("config_data", value.clone()),
        tagged => ("config_yaml", tagged.written().into()),
    }
}

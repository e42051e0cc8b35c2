//! A rule as the commands show it.

use crate::model::rule::Rule;
use crate::model::value::Value;

/// The fields that every command gives for a rule in JSON and YAML.
pub fn fields(rule: &Rule) -> Vec<(&'static str, Value)> {
    let mut fields = vec![
        ("key", rule.key.as_str().into()),
        ("file", rule.place.file.path.as_str().into()),
        ("line", Value::count(rule.place.line())),
        ("scoping_rules", rule.scope.to_value()),
    ];
    fields.extend(rule.settings_fields());
    fields
}

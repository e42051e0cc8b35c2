//! Names the fields of a rule file that an edit treats in a way of their own.

/// The field that holds a rule's value.
pub const DATA: &str = "config_data";
/// The field that holds a rule's conditions.
pub const SCOPE: &str = "scoping_rules";
/// The field that says which version's shape a value has.
pub const VERSION: &str = "schema_version";
/// The fields that hold values or rules. Any other field is added before them.
pub const CONTENT_FIELDS: [&str; 4] = [DATA, "rules", "values", "flags"];

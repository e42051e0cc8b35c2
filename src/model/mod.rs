//! Plain data: values, rules, conditions, contexts, settings and diagnostics.

pub mod access;
pub mod address;
pub mod attribute_use;
pub mod bytes;
pub mod causes;
pub mod change;
pub mod checksum;
pub mod clock;
pub mod code;
pub mod condition;
pub mod context;
pub mod context_check;
pub mod contract;
pub mod date;
pub mod decimal;
pub mod diagnostic;
pub mod diff;
pub mod duration;
pub mod flag;
pub mod gates;
pub mod holes;
pub mod json;
pub mod key_field;
pub mod key_pattern;
pub mod key_selection;
pub mod known_contexts;
pub mod layers;
pub mod loose_text;
pub mod migration;
pub mod number;
pub mod path;
pub mod progress;
pub mod reading;
pub mod remote;
pub mod reporter;
pub mod resemblance;
pub mod resolved_context;
pub mod rule;
pub mod rule_part;
pub mod rule_value;
pub mod scalar;
pub mod scope;
pub mod secret;
pub mod secret_change;
pub mod serialize;
pub mod settings;
pub mod shell;
pub mod source;
pub mod spreadsheet;
pub mod suggest;
pub mod template;
pub mod test_case;
pub mod typos;
pub mod unicode;
pub mod unmatched_patterns;
pub mod uri;
pub mod value;
pub mod version;
pub mod words;
pub mod written;
pub mod yaml_text;

/// Keys, names and most values are short, and this keeps those off the heap.
pub type Text = compact_str::CompactString;

/// A mapping that keeps the order in which its entries came.
pub type OrderedMap<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;

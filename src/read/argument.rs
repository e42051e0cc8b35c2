//! Values given on the command line.

use crate::model::finding::Code;
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::yaml::{self, Dialect};

/// The value that the text is in JSON, or else the text itself: `5` is a number, and `007` and `no` are text.
pub fn json_or_text(text: &str) -> Value {
    let file = SourceFile::new("", text);
    let mut problems = Vec::new();
    let tree = yaml::parse(&file, Dialect::Json, &mut problems);
    let is_json = problems.is_empty() && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok();
    let value = tree.documents().next().filter(|_| is_json).and_then(|node| node.to_value(Code::Usage).ok());
    value.unwrap_or_else(|| text.into())
}

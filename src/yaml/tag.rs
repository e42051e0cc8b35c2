//! This module resolves a node's tag, and finds the type of a scalar with or without one.

use crate::model::bytes::Bytes;
use crate::model::decimal::Decimal;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::json;
use crate::model::number::Number;
use crate::model::suggest::did_you_mean;
use crate::model::value::Value;
use crate::model::words::backticked;

/// The tag of Base64 text that stands for binary data.
pub const BYTES: &str = "!bytes";
/// A node can have only one tag, so this one stands for both `!secret` and [`BYTES`].
pub const SECRET_BYTES: &str = "!secret-bytes";

/// A YAML tag is one of the tags that ctxcfg defines, such as `!ref`.
///
/// The standard tags, such as `!!str`, only decide a [`ScalarType`] and are not kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum YamlTag {
    Ref,
    Template,
    Remove,
    Secret,
}

/// A scalar type says what a scalar's text is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScalarType {
    Null,
    Bool(bool),
    Number,
    /// `.inf` or `.nan`.
    NotFinite,
    Text,
    /// Base64 text after [`BYTES`] or [`SECRET_BYTES`].
    Bytes,
    /// Unquoted text that YAML 1.1 takes for a boolean or a number.
    Ambiguous,
    /// `<<`, which as a mapping's key merges other mappings in.
    Merge,
}

/// A node shape is as much of a node as is needed to resolve its tag.
#[derive(Clone, Copy)]
pub enum NodeShape<'a> {
    /// A scalar is plain if it has neither quotes nor a `|` or `>` header.
    Scalar {
        text: &'a str,
        is_plain: bool,
    },
    List,
    Map,
}

/// A resolved tag is what a node's tag, or the lack of one, means.
#[derive(Clone, Copy)]
pub struct ResolvedTag {
    pub tag: Option<YamlTag>,
    /// The node's type. It has no meaning for a collection.
    pub scalar_type: ScalarType,
}

impl YamlTag {
    pub const ALL: [Self; 4] = [Self::Ref, Self::Template, Self::Remove, Self::Secret];

    /// Returns the tag as it is written, with its `!`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ref => "!ref",
            Self::Template => "!template",
            Self::Remove => "!remove",
            Self::Secret => "!secret",
        }
    }
}

impl ScalarType {
    /// Converts a scalar of this type to a value.
    ///
    /// A number that JSON cannot hold stays text, and so does whatever follows `!ref` or `!template`.
    pub fn value(self, text: &str, tag: Option<YamlTag>) -> Value {
        if matches!(tag, Some(YamlTag::Ref | YamlTag::Template)) {
            return text.into();
        }
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => Value::Bool(value),
            Self::Number => Number::parse(text).map_or_else(|| text.into(), Value::Number),
            Self::Bytes => Bytes::from_base64(text).map_or_else(|| text.into(), Value::Bytes),
            Self::NotFinite | Self::Text | Self::Ambiguous | Self::Merge => text.into(),
        }
    }

    /// Returns the type of unquoted text in the core schema of YAML 1.2.
    pub fn of_plain(text: &str) -> Self {
        match text {
            "" | "~" | "null" | "Null" | "NULL" => Self::Null,
            "true" | "True" | "TRUE" => Self::Bool(true),
            "false" | "False" | "FALSE" => Self::Bool(false),
            "<<" => Self::Merge,
            "yes" | "Yes" | "YES" | "no" | "No" | "NO" | "on" | "On" | "ON" | "off" | "Off" | "OFF" => {
                Self::Ambiguous
            }
            _ if !text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) => Self::Text,
            ".nan" | ".NaN" | ".NAN" => Self::NotFinite,
            _ if matches!(without_sign(text), ".inf" | ".Inf" | ".INF") => Self::NotFinite,
            _ if Number::parse(text).is_some() => Self::Number,
            _ if is_yaml_1_1_number(text) => Self::Ambiguous,
            _ => Self::Text,
        }
    }
}

fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Whether YAML 1.1 reads the text as a number, as it does `0644`, `1_000`, `0b101` and `12:30`.
fn is_yaml_1_1_number(text: &str) -> bool {
    let text = without_sign(text);
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    if let Some((first, rest)) = text.split_once(':') {
        return is_digits(first, 10) && rest.split(':').all(is_base_60_digit);
    }
    let is_binary = text.strip_prefix("0b").is_some_and(|digits| is_digits(digits, 2));
    is_binary || Decimal::parse(&text.replace('_', "")).is_some()
}

/// Whether the text is made of digits and the `_` that may separate them.
fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_digit(radix) || c == '_')
}

fn is_base_60_digit(text: &str) -> bool {
    text.len() <= 2 && text.parse::<u8>().is_ok_and(|number| number < 60)
}

impl ResolvedTag {
    /// Resolves a node that has no tag.
    pub fn untagged(shape: NodeShape<'_>) -> Self {
        let scalar_type = match shape {
            NodeShape::Scalar { text, is_plain: true } => ScalarType::of_plain(text),
            _ => ScalarType::Text,
        };
        Self { tag: None, scalar_type }
    }
}

/// Resolves a node's tag. Fails if the tag is unknown, or is a standard tag that does not fit the node.
pub fn resolve(tag: &granit_parser::Tag, shape: NodeShape<'_>) -> Result<ResolvedTag> {
    let name = match tag.suffix_in_namespace("tag:yaml.org,2002:") {
        Some(suffix) => format!("!!{suffix}"),
        None => format!("{}{}", tag.handle(), tag.suffix()),
    };
    if let Some(tag) = YamlTag::ALL.into_iter().find(|tag| tag.name() == name) {
        return Ok(ResolvedTag { tag: Some(tag), ..ResolvedTag::untagged(shape) });
    }
    match name.as_str() {
        BYTES => Ok(ResolvedTag { tag: None, scalar_type: type_of_bytes(&name, shape)? }),
        SECRET_BYTES => {
            Ok(ResolvedTag { tag: Some(YamlTag::Secret), scalar_type: type_of_bytes(&name, shape)? })
        }
        _ => Ok(ResolvedTag { tag: None, scalar_type: type_of_standard_tag(&name, shape)? }),
    }
}

fn type_of_bytes(name: &str, shape: NodeShape<'_>) -> Result<ScalarType> {
    match shape {
        NodeShape::Scalar { text, .. } if Bytes::from_base64(text).is_some() => Ok(ScalarType::Bytes),
        _ => Err(Diagnostic::new(Code::Syntax, format!("{} takes Base64 text", backticked(name)))
            .help("write it from its file with `ctxcfg set KEY --bytes FILE`")),
    }
}

/// Returns the tag that a value is written with, or empty text if it needs none.
pub fn written_tag(tag: Option<YamlTag>, scalar: Option<&Value>) -> &'static str {
    match (tag, scalar) {
        (Some(YamlTag::Secret), Some(Value::Bytes(_))) => SECRET_BYTES,
        (Some(tag), _) => tag.name(),
        (None, Some(Value::Bytes(_))) => BYTES,
        (None, _) => "",
    }
}

/// Writes a value with its tag on one line, as YAML that fits anywhere. Apart from the tags, it is JSON.
pub fn on_one_line(tag: Option<YamlTag>, value: &Value) -> String {
    let content = match value {
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(|item| on_one_line(None, item)).collect();
            format!("[{}]", items.join(","))
        }
        Value::Map(map) => {
            let fields: Vec<String> = map
                .iter()
                .map(|(name, field)| format!("{}:{}", json::quote(name), on_one_line(None, field)))
                .collect();
            format!("{{{}}}", fields.join(","))
        }
        scalar => scalar.to_string(),
    };
    match written_tag(tag, Some(value)) {
        "" => content,
        tag => format!("{tag} {content}"),
    }
}

fn type_of_standard_tag(name: &str, shape: NodeShape<'_>) -> Result<ScalarType> {
    let type_if_plain = match shape {
        NodeShape::Scalar { text, .. } => ScalarType::of_plain(text),
        NodeShape::List | NodeShape::Map => ScalarType::Text,
    };
    let fits = match name {
        "!" => true,
        "!!str" => matches!(shape, NodeShape::Scalar { .. }),
        "!!seq" => matches!(shape, NodeShape::List),
        "!!map" => matches!(shape, NodeShape::Map),
        "!!null" => type_if_plain == ScalarType::Null,
        "!!bool" => matches!(type_if_plain, ScalarType::Bool(_)),
        "!!merge" => type_if_plain == ScalarType::Merge,
        "!!int" | "!!float" => matches!(type_if_plain, ScalarType::Number | ScalarType::NotFinite),
        _ => return Err(unknown_tag(name)),
    };
    if !fits {
        let message = format!("the value does not fit its tag {}", backticked(name));
        return Err(Diagnostic::new(Code::Syntax, message).help("remove the tag"));
    }
    Ok(if matches!(name, "!" | "!!str") { ScalarType::Text } else { type_if_plain })
}

fn unknown_tag(name: &str) -> Diagnostic {
    let mut tags = YamlTag::ALL.map(YamlTag::name).to_vec();
    tags.extend([BYTES, SECRET_BYTES]);
    Diagnostic::new(Code::Syntax, format!("there is no tag {}", backticked(name)))
        .help(format!("the tags are {}; put text that starts with `!` in quotes", tags.join(", ")))
        .maybe_help(did_you_mean(name, tags))
        .maybe_help(name.ends_with("!binary").then(|| format!("for Base64 data, write `{BYTES}`")))
}

//! Defines the value of an attribute, as a condition or a context gives it.

use std::fmt;

use super::decimal::Decimal;
use super::number::Number;
use super::source::Span;
use super::unicode::to_nfc;
use super::value::Value;
use super::words::truncate;
use super::{Text, json};

/// The declared type of an attribute, which decides how its values are compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AttributeType {
    #[default]
    String,
    Number,
    Boolean,
}

/// One value of an attribute. It keeps the text as written, and compares by a canonical form of that text.
#[derive(Clone, Debug)]
pub struct Scalar {
    written: Text,
    /// The canonical form, if it differs from `written`.
    canonical: Option<Box<Text>>,
    /// Where the value is written, if it comes from a rule file.
    pub span: Option<Span>,
}

/// Parses `true` or `false` in any letter case.
pub fn parse_boolean(text: &str) -> Option<bool> {
    if text.eq_ignore_ascii_case("true") {
        Some(true)
    } else if text.eq_ignore_ascii_case("false") {
        Some(false)
    } else {
        None
    }
}

impl Scalar {
    pub fn new(text: &str, kind: AttributeType) -> Self {
        let canonical = match (parse_boolean(text), kind) {
            (Some(boolean), _) => Some(boolean.to_string()),
            (None, AttributeType::Number) => Decimal::parse(text).map(|number| number.to_string()),
            (None, _) if text.is_ascii() => None,
            (None, _) => Some(to_nfc(text).into_owned()),
        };
        let canonical =
            canonical.filter(|canonical| canonical != text).map(|canonical| Box::new(canonical.into()));
        Self { written: text.into(), canonical, span: None }
    }

    pub fn with_span(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    pub fn written(&self) -> &str {
        &self.written
    }

    /// Returns the form that equal scalars share: a boolean in lower case, a declared number in one spelling,
    /// and other text in Unicode NFC.
    pub fn canonical(&self) -> &str {
        self.canonical.as_deref().unwrap_or(&self.written)
    }

    /// Converts the scalar to a number or a boolean if that prints as the same text, and otherwise to text.
    pub fn to_value(&self) -> Value {
        if let Some(number) = Number::parse(&self.written)
            && number.to_json() == self.written()
        {
            return Value::Number(number);
        }
        match self.written.parse() {
            Ok(boolean) => Value::Bool(boolean),
            Err(_) => self.written().into(),
        }
    }
}

impl PartialEq for Scalar {
    fn eq(&self, other: &Self) -> bool {
        self.canonical() == other.canonical()
    }
}

/// Adds quotes only if the text could be misread in a sentence.
impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = truncate(&self.written, 80);
        if !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-.:/@+".contains(c)) {
            f.write_str(&text)
        } else {
            f.write_str(&json::quote(&text))
        }
    }
}

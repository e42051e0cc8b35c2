//! A [`Filler`] fills in the `!ref` and `!template` tags of a rule's value, and decides when that fails.
//!
//! It serves both a lookup in one context and the analysis of many. They differ only in their [`FillInputs`].

use std::borrow::Cow;

use super::merge::Filled;
use super::secrets::TemplateText;
use super::size_budget::SizeBudget;
pub use super::wanted::Wanted;
use crate::model::diagnostic::Diagnostic;
use crate::model::limits::Limit;
use crate::model::rule::Rule;
use crate::model::rule_value::{FieldName, KeyRef, ListItem, RuleValue, TaggedMap};
use crate::model::source::Span;
use crate::model::template::{PlaceholderSource, Template, TemplatePart};
use crate::model::value::Value;
use crate::model::{OrderedMap, Text};

/// Supplies what a rule's value takes from outside the rule: context attributes, and the values of other keys.
pub trait FillInputs<'a> {
    type Error;
    type Referenced: Referenced;

    /// Gives a part of the rule's value that has no tag, with any decrypted secrets put in.
    fn plain(&self, value: &'a Value) -> Cow<'a, Value>;

    /// Looks up the name in a `!ref`. Only the wanted part of its value has to be right.
    fn reference(
        &mut self,
        key: &'a KeyRef,
        rule: &'a Rule,
        wanted: Wanted<'_>,
    ) -> Result<Self::Referenced, Self::Error>;

    /// Looks up the name in a `${key:…}`. The contents of a list or a mapping do not have to be right.
    fn template_key(
        &mut self,
        name: &'a str,
        rule: &'a Rule,
        span: Span,
    ) -> Result<Self::Referenced, Self::Error>;

    /// Reads the attribute in a `${context:…}`.
    fn attribute(&mut self, name: &str, fallback: Option<&str>) -> AttributeText<'a>;

    fn size_budget(&mut self) -> &mut SizeBudget;

    /// Makes the error for a failure at `span` in the rule's file.
    fn error(&self, failure: FillFailure<'_>, rule: &Rule, span: Span) -> Self::Error;
}

/// What a name leads to, which may be no value. A template can read it without making a copy.
pub trait Referenced {
    fn value(&self) -> Option<&Value>;

    fn into_value(self) -> Option<Value>;
}

impl Referenced for Option<Value> {
    fn value(&self) -> Option<&Value> {
        self.as_ref()
    }

    fn into_value(self) -> Option<Value> {
        self
    }
}

/// What the context has for an attribute that a template reads.
pub enum AttributeText<'a> {
    One(Cow<'a, str>),
    List,
    Absent,
}

/// Why a rule's value cannot be filled in. Each `&str` is the name of a key, an attribute or a field.
pub enum FillFailure<'n> {
    /// The value could not be brought to its key's schema version.
    WrongShape(Diagnostic),
    NoValue(&'n str),
    NullInTemplate(&'n str),
    ContainerInTemplate {
        name: &'n str,
        kind: &'static str,
    },
    MissingAttribute(&'n str),
    ListAttribute(&'n str),
    SecretFieldName,
    DuplicateFieldName(&'n str),
    TooLarge(Limit),
}

/// Fills in the value of one rule.
pub struct Filler<'i, 'a, I> {
    pub inputs: &'i mut I,
    pub rule: &'a Rule,
}

impl<'a, I: FillInputs<'a>> Filler<'_, 'a, I> {
    /// Fills in the wanted part of the rule's value.
    pub fn value(&mut self, wanted: Wanted<'_>) -> Result<Filled<'a>, I::Error> {
        self.check_shape()?;
        self.data(&self.rule.data, wanted)
    }

    pub fn check_shape(&self) -> Result<(), I::Error> {
        self.rule
            .check_migrated()
            .map_err(|problem| self.error(FillFailure::WrongShape(problem), self.rule.place.span))
    }

    fn error(&self, failure: FillFailure<'_>, span: Span) -> I::Error {
        self.inputs.error(failure, self.rule, span)
    }

    fn too_large(&self, limit: Limit, span: Span) -> I::Error {
        self.error(FillFailure::TooLarge(limit), span)
    }

    fn data(&mut self, data: &'a RuleValue, wanted: Wanted<'_>) -> Result<Filled<'a>, I::Error> {
        self.inputs
            .size_budget()
            .check_nesting()
            .map_err(|limit| self.too_large(limit, self.rule.place.span))?;
        match data {
            RuleValue::Plain(value) => Ok(wanted.part_of(value, &|part| self.inputs.plain(part))),
            RuleValue::Ref(key) => self.reference(key, wanted).map(Filled::owned),
            RuleValue::Template(template) => self.template(template).map(Filled::owned),
            RuleValue::List(items) => self.nested(|filler| filler.list(items)),
            RuleValue::Map(fields) => self.nested(|filler| filler.mapping(fields, wanted)),
        }
    }

    fn nested<T>(&mut self, fill: impl FnOnce(&mut Self) -> T) -> T {
        self.inputs.size_budget().nesting += 1;
        let outcome = fill(self);
        self.inputs.size_budget().nesting -= 1;
        outcome
    }

    fn list(&mut self, items: &'a [ListItem]) -> Result<Filled<'a>, I::Error> {
        let mut kept = Vec::new();
        let mut removed = Vec::new();
        for item in items {
            match item {
                ListItem::Keep(data) => kept.push(self.data(data, Wanted::WHOLE)?),
                ListItem::Remove(value) => removed.push(value),
            }
        }
        Ok(Filled::List { kept, removed })
    }

    fn mapping(&mut self, fields: &'a TaggedMap, wanted: Wanted<'_>) -> Result<Filled<'a>, I::Error> {
        if wanted.path.is_empty() && !wanted.has_fields {
            return Ok(Filled::Map(Vec::new()));
        }
        let mut filled: OrderedMap<Text, _> = OrderedMap::default();
        let mut last_template = self.rule.place.span;
        for (name, data) in wanted.fields_of(fields) {
            if let FieldName::Template(template) = name {
                last_template = template.span;
            }
            let name = self.field_name(name)?;
            let Some(wanted) = wanted.of_field(&name) else { continue };
            if filled.contains_key(&name) {
                return Err(self.error(FillFailure::DuplicateFieldName(&name), last_template));
            }
            let field = match data {
                Some(data) => Some(self.data(data, wanted)?),
                None => None,
            };
            filled.insert(name, field);
        }
        Ok(Filled::Map(filled.into_iter().collect()))
    }

    pub fn field_name(&mut self, name: &'a FieldName) -> Result<Text, I::Error> {
        match name {
            FieldName::Plain(name) => Ok(name.clone()),
            FieldName::Template(template) => match self.template(template)? {
                Value::Text(text) => Ok(text.into()),
                _ => Err(self.error(FillFailure::SecretFieldName, template.span)),
            },
        }
    }

    pub fn reference(&mut self, key: &'a KeyRef, wanted: Wanted<'_>) -> Result<Value, I::Error> {
        let referenced = self.inputs.reference(key, self.rule, wanted)?;
        if let Some(value) = referenced.value() {
            self.inputs
                .size_budget()
                .spend_value(value, 0)
                .map_err(|limit| self.too_large(limit, key.span))?;
        }
        referenced.into_value().ok_or_else(|| self.error(FillFailure::NoValue(&key.name), key.span))
    }

    fn template(&mut self, template: &'a Template) -> Result<Value, I::Error> {
        self.template_parts(&template.parts, template.span)
    }

    /// Fills in some or all parts of the template that is written at `span`.
    pub fn template_parts(&mut self, parts: &'a [TemplatePart], span: Span) -> Result<Value, I::Error> {
        let mut text = TemplateText::default();
        for part in parts {
            match part {
                TemplatePart::Literal(literal) => text.push_text(literal),
                TemplatePart::Placeholder { source: PlaceholderSource::Context, name, fallback } => {
                    let attribute = self.inputs.attribute(name, fallback.as_deref());
                    let piece = attribute_piece(name, &attribute, fallback.as_deref());
                    self.push_piece(&mut text, piece, span)?;
                }
                TemplatePart::Placeholder { source: PlaceholderSource::Key, name, fallback } => {
                    let referenced = self.inputs.template_key(name, self.rule, span)?;
                    if let Some(Value::Secret(_)) = referenced.value() {
                        text.push_secret(referenced.into_value().into(), fallback.as_deref());
                    } else {
                        self.push_piece(
                            &mut text,
                            key_piece(name, referenced.value(), fallback.as_deref()),
                            span,
                        )?;
                    }
                }
            }
        }
        Ok(text.finish())
    }

    fn push_piece(
        &mut self,
        text: &mut TemplateText,
        piece: Result<&str, FillFailure<'_>>,
        span: Span,
    ) -> Result<(), I::Error> {
        let piece = piece.map_err(|failure| self.error(failure, span))?;
        self.inputs.size_budget().spend_text(piece).map_err(|limit| self.too_large(limit, span))?;
        text.push_text(piece);
        Ok(())
    }
}

/// Gives the text of a `${context:…}`.
pub fn attribute_piece<'t>(
    name: &'t str,
    attribute: &'t AttributeText<'_>,
    fallback: Option<&'t str>,
) -> Result<&'t str, FillFailure<'t>> {
    match attribute {
        AttributeText::One(text) => Ok(text),
        AttributeText::List => Err(FillFailure::ListAttribute(name)),
        AttributeText::Absent => fallback.ok_or(FillFailure::MissingAttribute(name)),
    }
}

/// Gives the text of a `${key:…}` whose name leads to this value.
pub fn key_piece<'t>(
    name: &'t str,
    value: Option<&'t Value>,
    fallback: Option<&'t str>,
) -> Result<&'t str, FillFailure<'t>> {
    match value {
        None => fallback.ok_or(FillFailure::NoValue(name)),
        Some(Value::Null) => fallback.ok_or(FillFailure::NullInTemplate(name)),
        Some(value) => {
            value.scalar_text().ok_or(FillFailure::ContainerInTemplate { name, kind: value.type_name() })
        }
    }
}

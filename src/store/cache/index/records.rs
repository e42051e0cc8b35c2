//! Says how a rule, and each type that a rule contains, is encoded in an index.

use std::sync::Arc;

use super::codec::{
    Codec, Decoder, codec_for_enum, codec_for_struct, codec_via, encode_bytes, encode_count, encode_slice,
};
use crate::model::Text;
use crate::model::bytes::Bytes;
use crate::model::condition::check::{AttributeCheck, Choices, Comparison, NumericBound};
use crate::model::condition::expr::Expr;
use crate::model::condition::pattern::{PatternKind, TextPattern};
use crate::model::condition::rollout::{Percent, Rollout, RolloutShare};
use crate::model::condition::window::TimeWindow;
use crate::model::condition::{Condition, ConditionTest};
use crate::model::date::{Date, Moment};
use crate::model::decimal::Decimal;
use crate::model::diagnostic::Diagnostic;
use crate::model::flag::{FlagClause, FlagOrigin};
use crate::model::number::Number;
use crate::model::rule::{EntryLocation, OptionalFields, Rank, Rule, RuleContainer, RuleExtras};
use crate::model::rule_value::{FieldName, KeyRef, ListItem, RuleValue};
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::scope::Scope;
use crate::model::secret::{EncryptedValue, Secret, SecretContent, SecretLocation, WrittenSecret};
use crate::model::source::{Place, Span};
use crate::model::template::Template;
use crate::model::value::{Map, Value};
use crate::model::version::SchemaVersion;

codec_for_struct! {
    Rule { key, data, scope, rank, has_own_priority, is_active, extras, place, extent, data_span, position, entry }
    EntryLocation { document, container, index }
    Rank { level, specificity, priority }
    OptionalFields { deleted_at, rule_type, schema_version, id, description, metadata, flag, migration_error }
    FlagOrigin { kind, is_last }
    Condition { test, span }
    TimeWindow { start, end }
    Rollout { share, by, salt }
    Date { written, first, after }
    KeyRef { name, span }
    WrittenSecret { content, location, place }
    SecretLocation { key, path, scope }
}

codec_for_enum! {
    Value { 0 Null, 1 Bool(value), 2 Number(number), 3 Text(text), 4 List(items), 5 Map(map), 6 Secret(secret), 7 Bytes(bytes) }
    RuleValue { 0 Plain(value), 1 List(items), 2 Map(fields), 3 Ref(key), 4 Template(template) }
    ListItem { 0 Keep(data), 1 Remove(value) }
    FieldName { 0 Plain(name), 1 Template(template) }
    RuleContainer { 0 Document, 1 List, 2 Rules, 3 Values, 4 Flags }
    FlagClause { 0 Override, 1 Enabled, 2 Percentage, 3 TargetGroup, 4 Off { share, has_groups }, 5 PrerequisitesNotMet }
    ConditionTest { 0 Attribute { name, checks }, 1 Timing(window), 2 Rollout(rollout), 3 Requires(keys), 4 Expr(expr) }
    AttributeCheck { 0 OneOf(choices), 1 Not(choices), 2 Compare(comparison, bound), 3 Matches(kind, patterns), 4 Exists(wanted) }
    Comparison { 0 Greater, 1 AtLeast, 2 Less, 3 AtMost }
    PatternKind { 0 Glob, 1 Regex, 2 Semver, 3 Cidr }
    RolloutShare { 0 Fixed(percent), 1 Schedule(steps) }
}

codec_via! {
    Span: |this| (this.start(), this.end()), |(start, end): (usize, usize)| Some((start..end).into());
    Number: |this| this.as_str().into(), |text: Text| Self::parse(&text);
    Bytes: |this| this.as_base64().into(), |text: Text| Self::from_base64(&text);
    Percent: |this| this.to_string(), |text: String| Self::parse(&text);
    SchemaVersion: |this| this.to_string(), |text: String| Self::parse(&text);
    Expr: |this| this.source().into(), |text: Text| Self::parse_condition(&text).ok();
    Template: |this| ((&*this.written).into(), this.span), |(text, span): (Text, Span)| Self::parse(&text, span).ok();
    TextPattern: |this| (this.kind(), this.written().into()), |(kind, text): (PatternKind, Text)| Self::new(kind, &text).ok();
    RuleExtras: |this| this.0, |fields: Option<Arc<OptionalFields>>| Some(Self(fields));
    NumericBound: |this| this.written, |written: Scalar| Some(Self { number: Decimal::parse(written.written())?, written });
    Moment: |this| (this.timestamp(), this.timestamp_subsec_nanos()),
        |(seconds, nanos): (i64, u32)| Self::from_timestamp(seconds, nanos);
    Secret: |this| *this.as_written()?, |written: WrittenSecret| Some(Self::new(written));
}

/// Only an encrypted secret has an encoding, so that no secret can reach the disk in plain text.
impl Codec for SecretContent {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        if let Self::Encrypted(token) = self { token.to_string().encode(out) } else { None }
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        EncryptedValue::parse(input.text()?).ok().map(Self::Encrypted)
    }
}

/// A diagnostic has no encoding, so a rule with a problem is parsed from its file each time.
impl Codec for Diagnostic {
    fn encode(&self, _: &mut Vec<u8>) -> Option<()> {
        None
    }

    fn decode(_: &mut Decoder<'_>) -> Option<Self> {
        None
    }
}

impl Codec for Place {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        self.span.encode(out)
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        Some(input.file?.place(Span::decode(input)?))
    }
}

impl Codec for Scalar {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        encode_bytes(self.written().as_bytes(), out);
        let is_number = *self != Self::new(self.written(), AttributeType::String);
        (is_number, self.span).encode(out)
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        let written = input.text()?;
        let kind = if bool::decode(input)? { AttributeType::Number } else { AttributeType::String };
        let mut scalar = Self::new(written, kind);
        scalar.span = Codec::decode(input)?;
        Some(scalar)
    }
}

impl Codec for Choices {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        encode_slice::<Scalar>(self, out)
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        Vec::decode(input).map(Self::from)
    }
}

impl Codec for Scope {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        encode_slice::<Arc<Condition>>(self.conditions(), out)
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        Some(Self::default().and(Vec::<Condition>::decode(input)?))
    }
}

impl Codec for Map {
    fn encode(&self, out: &mut Vec<u8>) -> Option<()> {
        encode_count(self.len(), out);
        for (name, value) in self.iter() {
            encode_bytes(name.as_bytes(), out);
            value.encode(out)?;
        }
        Some(())
    }

    fn decode(input: &mut Decoder<'_>) -> Option<Self> {
        Vec::decode(input).map(Self::from_fields)
    }
}

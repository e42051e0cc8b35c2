//! Turns any `Serialize` type into a [`Value`], which the JSON and YAML writers can print.
//!
//! `serde_json` would pass each number through a float, and so turn `1.10` into `1.1`. Mark a field that holds a
//! [`Value`] with `#[serde(serialize_with = "exact")]`, and its digits are kept.

use std::fmt;

use serde::ser::{self, Impossible, Serialize, Serializer};

use super::Text;
use super::number::Number;
use super::secret::SECRET_MASK;
use super::value::{Map, Value};

/// A number travels through serde as its text, inside a newtype of this name.
const NUMBER: &str = "ctxcfg::Number";

/// Converts a result to a value. It fails only for a shape that JSON lacks, such as a map with lists for names.
pub fn to_value(data: &impl Serialize) -> Result<Value, UnsupportedShape> {
    data.serialize(ValueBuilder)
}

/// Serializes a [`Value`], or an optional one, with the digits of its numbers as they were written.
pub fn exact<T: Clone + Into<Value>, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    Exact(&value.clone().into()).serialize(serializer)
}

/// Serializes a value as the text that it displays as.
pub fn as_text<T: fmt::Display, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

/// `Value` is a public type, and an `impl Serialize` on it would promise more than this module does.
struct Exact<'v>(&'v Value);

impl Serialize for Exact<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Null => serializer.serialize_none(),
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Number(number) => serializer.serialize_newtype_struct(NUMBER, number.as_str()),
            Value::Text(text) => serializer.serialize_str(text),
            Value::Bytes(bytes) => serializer.serialize_str(bytes.as_base64()),
            Value::Secret(_) => serializer.serialize_str(SECRET_MASK),
            Value::List(items) => serializer.collect_seq(items.iter().map(Exact)),
            Value::Map(map) => serializer.collect_map(map.iter().map(|(name, field)| (name, Exact(field)))),
        }
    }
}

/// The error for data that a [`Value`] cannot hold.
#[derive(Debug)]
pub struct UnsupportedShape(String);

impl fmt::Display for UnsupportedShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UnsupportedShape {}

impl ser::Error for UnsupportedShape {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string())
    }
}

fn unsupported<T>(shape: &str) -> Result<T, UnsupportedShape> {
    Err(UnsupportedShape(format!("a value cannot hold {shape}")))
}

fn number(digits: &str) -> Result<Value, UnsupportedShape> {
    Number::parse(digits).map_or_else(|| unsupported(digits), |number| Ok(Value::Number(number)))
}

struct ValueBuilder;

macro_rules! serialize_numbers {
    ($($method:ident($type:ty)),*) => {
        $(fn $method(self, value: $type) -> Result<Value, UnsupportedShape> {
            number(&value.to_string())
        })*
    };
}

impl Serializer for ValueBuilder {
    type Ok = Value;
    type Error = UnsupportedShape;
    type SerializeSeq = ListBuilder;
    type SerializeTuple = ListBuilder;
    type SerializeMap = MapBuilder;
    type SerializeStruct = MapBuilder;
    type SerializeTupleStruct = Impossible<Value, UnsupportedShape>;
    type SerializeTupleVariant = Impossible<Value, UnsupportedShape>;
    type SerializeStructVariant = Impossible<Value, UnsupportedShape>;

    serialize_numbers!(serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64));
    serialize_numbers!(serialize_u8(u8), serialize_u16(u16), serialize_u32(u32), serialize_u64(u64));
    serialize_numbers!(serialize_f32(f32), serialize_f64(f64));

    fn serialize_bool(self, value: bool) -> Result<Value, Self::Error> {
        Ok(value.into())
    }

    fn serialize_char(self, character: char) -> Result<Value, Self::Error> {
        Ok(character.to_string().into())
    }

    fn serialize_str(self, text: &str) -> Result<Value, Self::Error> {
        Ok(text.into())
    }

    fn serialize_bytes(self, _: &[u8]) -> Result<Value, Self::Error> {
        unsupported("bytes")
    }

    fn serialize_none(self) -> Result<Value, Self::Error> {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value, Self::Error> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<Value, Self::Error> {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Value, Self::Error> {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Value, Self::Error> {
        Ok(variant.into())
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &str,
        inner: &T,
    ) -> Result<Value, Self::Error> {
        match inner.serialize(self)? {
            Value::Text(digits) if name == NUMBER => number(&digits),
            value => Ok(value),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        inner: &T,
    ) -> Result<Value, Self::Error> {
        Ok(Value::map([(variant, inner.serialize(self)?)]))
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<ListBuilder, Self::Error> {
        Ok(ListBuilder(Vec::with_capacity(length.unwrap_or_default())))
    }

    fn serialize_tuple(self, length: usize) -> Result<ListBuilder, Self::Error> {
        self.serialize_seq(Some(length))
    }

    fn serialize_map(self, length: Option<usize>) -> Result<MapBuilder, Self::Error> {
        Ok(MapBuilder { fields: Vec::with_capacity(length.unwrap_or_default()), next_name: Text::default() })
    }

    fn serialize_struct(self, _: &str, length: usize) -> Result<MapBuilder, Self::Error> {
        self.serialize_map(Some(length))
    }

    fn serialize_tuple_struct(self, name: &str, _: usize) -> Result<Self::SerializeTupleStruct, Self::Error> {
        unsupported(name)
    }

    fn serialize_tuple_variant(
        self,
        name: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> Result<Self::SerializeTupleVariant, Self::Error> {
        unsupported(name)
    }

    fn serialize_struct_variant(
        self,
        name: &str,
        _: u32,
        _: &str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant, Self::Error> {
        unsupported(name)
    }
}

struct ListBuilder(Vec<Value>);

impl ser::SerializeSeq for ListBuilder {
    type Ok = Value;
    type Error = UnsupportedShape;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Self::Error> {
        self.0.push(item.serialize(ValueBuilder)?);
        Ok(())
    }

    fn end(self) -> Result<Value, Self::Error> {
        Ok(Value::List(self.0))
    }
}

impl ser::SerializeTuple for ListBuilder {
    type Ok = Value;
    type Error = UnsupportedShape;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<(), Self::Error> {
        ser::SerializeSeq::serialize_element(self, item)
    }

    fn end(self) -> Result<Value, Self::Error> {
        ser::SerializeSeq::end(self)
    }
}

struct MapBuilder {
    fields: Vec<(Text, Value)>,
    /// Serde hands over a field's name first, and its value in a second call.
    next_name: Text,
}

impl ser::SerializeMap for MapBuilder {
    type Ok = Value;
    type Error = UnsupportedShape;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, name: &T) -> Result<(), Self::Error> {
        let Value::Text(name) = name.serialize(ValueBuilder)? else {
            return unsupported("a field whose name is not text");
        };
        self.next_name = name.into();
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Self::Error> {
        self.fields.push((std::mem::take(&mut self.next_name), value.serialize(ValueBuilder)?));
        Ok(())
    }

    fn end(self) -> Result<Value, Self::Error> {
        Ok(Value::Map(Map::from_fields(self.fields)))
    }
}

impl ser::SerializeStruct for MapBuilder {
    type Ok = Value;
    type Error = UnsupportedShape;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<(), Self::Error> {
        self.fields.push((name.into(), value.serialize(ValueBuilder)?));
        Ok(())
    }

    fn end(self) -> Result<Value, Self::Error> {
        ser::SerializeMap::end(self)
    }
}

#[cfg(test)]
mod tests {
    use super::{Number, Value, exact, to_value};

    #[derive(serde::Serialize)]
    struct Sample {
        count: usize,
        #[serde(flatten)]
        inner: SampleFields,
    }

    #[derive(serde::Serialize)]
    struct SampleFields {
        #[serde(serialize_with = "exact")]
        value: Value,
        #[serde(serialize_with = "exact")]
        absent: Option<Value>,
    }

    #[test]
    fn numbers_keep_their_digits_and_fields_their_order() {
        let numbers = ["1.10", "123456789012345678901234567890"].map(|digits| Number::parse(digits).unwrap());
        let value = Value::map([("z", Value::list(numbers.map(Value::Number))), ("a", "1.10".into())]);
        let sample = Sample { count: 3, inner: SampleFields { value, absent: None } };
        assert_eq!(
            to_value(&sample).unwrap().to_string(),
            r#"{"count":3,"value":{"z":[1.10,123456789012345678901234567890],"a":"1.10"},"absent":null}"#
        );
    }
}

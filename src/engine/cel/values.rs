//! An expression can read a value: in a key's checks, and in the `compute` step of a migration.

use std::collections::BTreeMap;
use std::sync::Arc;

use cel::objects::{Key, Map};
use cel::{ExecutionError, Value as Cel};

use super::run::{describe, run};
use crate::model::bytes::Bytes;
use crate::model::condition::expr::Expr;
use crate::model::decimal::Decimal;
use crate::model::limits::Limit;
use crate::model::number::Number;
use crate::model::value::Value;
use crate::model::words::backticked;

/// The reason why an expression gives no result for a value.
pub enum ExprFailure {
    OverLimit(Limit),
    /// The text says why, without quoting the value.
    Error(String),
}

/// Whether a check holds for a value.
pub fn passes(expr: &Expr, value: &Value) -> Result<bool, ExprFailure> {
    match run(expr, "value", from_value(value), &mut 0).map_err(ExprFailure::OverLimit)? {
        Ok(Cel::Bool(passes)) => Ok(passes),
        Ok(other) => Err(ExprFailure::Error(format!("it gives a {}, not true or false", other.type_of()))),
        Err(error) => Err(ExprFailure::Error(reason(&error, expr))),
    }
}

/// Computes the value of an expression, or `None` if it reads a field that is not there.
pub fn compute(expr: &Expr, variable: &str, value: &Value) -> Result<Option<Value>, ExprFailure> {
    match run(expr, variable, from_value(value), &mut 0).map_err(ExprFailure::OverLimit)? {
        Ok(result) => to_value(&result)
            .map(Some)
            .ok_or_else(|| ExprFailure::Error("it gives something that JSON cannot hold".into())),
        Err(ExecutionError::NoSuchKey(_)) => Ok(None),
        Err(_) if reads_only_absent_fields(expr, value) => Ok(None),
        Err(error) => Err(ExprFailure::Error(reason(&error, expr))),
    }
}

fn reads_only_absent_fields(expr: &Expr, value: &Value) -> bool {
    let paths = expr.attributes();
    !paths.is_empty() && paths.iter().all(|path| path.split('.').try_fold(value, Value::get).is_none())
}

/// Words an error without quoting the value, since that may be a secret.
fn reason(error: &ExecutionError, expr: &Expr) -> String {
    match error {
        ExecutionError::NoSuchKey(field) if expr.source().contains(&**field) => {
            format!("there is no field {}", backticked(field))
        }
        ExecutionError::NoSuchOverload(_) | ExecutionError::UndeclaredReference(_) => describe(error),
        _ => "an operation does not fit its values".into(),
    }
}

/// Whether a number would come out of an expression as another.
pub fn loses_digits(value: &Value) -> bool {
    value.as_number().is_some()
        && to_value(&from_value(value)).as_ref().and_then(exact_number) != exact_number(value)
}

fn exact_number(value: &Value) -> Option<Decimal> {
    Decimal::parse(value.as_number()?.as_str())
}

fn to_value(value: &Cel) -> Option<Value> {
    match value {
        Cel::Null => Some(Value::Null),
        Cel::Bool(value) => Some((*value).into()),
        Cel::Int(whole) => Some((*whole).into()),
        Cel::UInt(whole) => Number::parse(&whole.to_string()).map(Value::Number),
        Cel::Float(fraction) => Number::parse(&format!("{fraction:?}")).map(Value::Number),
        Cel::String(text) => Some(text.as_str().into()),
        Cel::Bytes(bytes) => Some(Value::Bytes(Bytes::new(bytes))),
        Cel::List(items) => items.iter().map(to_value).collect::<Option<_>>().map(Value::List),
        Cel::Map(map) => {
            // CEL's mappings have no order.
            let fields = map.map.iter().map(|(name, field)| Some((name.to_string(), to_value(field)?)));
            fields.collect::<Option<BTreeMap<_, _>>>().map(Value::map)
        }
        _ => None,
    }
}

fn from_value(value: &Value) -> Cel {
    match value {
        Value::Null | Value::Secret(_) => Cel::Null,
        Value::Bool(value) => Cel::Bool(*value),
        // As in CEL's own text, `2.0` is a fraction and `2` is whole.
        Value::Number(number) => {
            number.to_json().parse().map_or_else(|_| Cel::Float(number.as_f64()), Cel::Int)
        }
        Value::Text(text) => text.as_str().into(),
        Value::Bytes(bytes) => Cel::Bytes(Arc::new(bytes.to_vec())),
        Value::List(items) => Cel::List(Arc::new(items.iter().map(from_value).collect())),
        Value::Map(map) => Cel::Map(Map {
            map: Arc::new(map.iter().map(|(name, field)| (Key::from(name), from_value(field))).collect()),
        }),
    }
}

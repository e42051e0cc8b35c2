//! What Ruby's YAML reader makes of unquoted text. It follows YAML 1.1, with habits of its own.

use std::sync::LazyLock;

use regex::RegexSet;

use crate::import::piece::Body;
use crate::model::number::Number;
use crate::model::value::Value;

enum Form {
    Clock,
    Float,
    Radix(u32),
}

const FORMS: [(&str, Form); 6] = [
    (r"^[-+]?[0-9][0-9_]*(:[0-5]?[0-9]){1,2}(\.[0-9_]*)?$", Form::Clock),
    (r"^[-+]?([0-9][0-9_,]*\.[0-9]*|\.[0-9]+)([eE][-+][0-9]+)?$", Form::Float),
    (r"^[-+]?0b[01_,]+$", Form::Radix(2)),
    (r"^[-+]?0[0-7_,]+$", Form::Radix(8)),
    (r"^[-+]?0x[0-9a-fA-F_,]+$", Form::Radix(16)),
    (r"^[-+]?(0|[1-9]([,_]?[0-9])*)$", Form::Radix(10)),
];
static MATCHER: LazyLock<RegexSet> =
    LazyLock::new(|| RegexSet::new(FORMS.map(|(pattern, _)| pattern)).unwrap_or_default());

pub fn plain(text: &str) -> Body {
    Body::Scalar(match text.to_ascii_lowercase().as_str() {
        "" | "~" | "null" => Value::Null,
        "yes" | "true" | "on" => true.into(),
        "no" | "false" | "off" => false.into(),
        ".inf" | "+.inf" | "-.inf" | ".nan" => return Body::Lost("is a number that JSON cannot hold".into()),
        _ => match MATCHER.matches(text).iter().next() {
            Some(form) => {
                return number(text, &FORMS[form].1)
                    .map_or_else(|| Body::Lost("is a number out of range".into()), Body::Scalar);
            }
            None => text.into(),
        },
    })
}

/// The name of a symbol such as `:debug`.
pub fn symbol(text: &str) -> Option<&str> {
    text.strip_prefix(':').filter(|name| !name.is_empty()).map(|name| name.trim_matches(['"', '\'']))
}

/// With the digits that Ruby prints for it: `1.10` is `1.1`.
pub fn float(value: f64) -> Option<Value> {
    Number::parse(&format!("{value:?}")).map(Value::Number)
}

fn number(text: &str, form: &Form) -> Option<Value> {
    let digits = text.replace([',', '_'], "");
    let digits = digits.trim_start_matches('+');
    let whole = |digits: &str| Number::parse(digits).map(Value::Number);
    match form {
        Form::Float => float(digits.parse().ok()?),
        // Two parts are hours and minutes, and a sign is only the first part's.
        Form::Clock => {
            let seconds = digits
                .split(':')
                .zip([3600.0, 60.0, 1.0])
                .map(|(part, unit)| Some(part.parse::<f64>().ok()? * unit))
                .sum::<Option<f64>>()?;
            if digits.contains('.') { float(seconds) } else { whole(&seconds.to_string()) }
        }
        Form::Radix(10) => whole(if digits == "-0" { "0" } else { digits }),
        Form::Radix(8) => whole(&i128::from_str_radix(digits, 8).ok()?.to_string()),
        Form::Radix(radix) => whole(
            &i128::from_str_radix(&digits.replacen(if *radix == 2 { "0b" } else { "0x" }, "", 1), *radix)
                .ok()?
                .to_string(),
        ),
    }
}

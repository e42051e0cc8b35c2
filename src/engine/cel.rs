//! Running CEL expressions.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use cel::objects::{Key, Map};
use cel::{Env, ExecutionError, Value as Cel};

use crate::model::condition::expr::Expr;
use crate::model::context::Given;
use crate::model::decimal::Decimal;
use crate::model::facts::Facts;
use crate::model::finding::{Code, Finding, Result};
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::Settings;
use crate::model::unicode::compose;
use crate::model::words::{clip, code};
use crate::yaml::MAX_DEPTH;

/// Building the standard library takes over a millisecond, so it waits for the first expression.
static STANDARD: LazyLock<Arc<Env>> = LazyLock::new(|| Arc::new(Env::stdlib()));

const TYPES: &str = "attributes are text unless ctxcfg.toml declares a `type`; CEL does not mix whole numbers and fractions without `double(…)`";

pub fn holds(expr: &Expr, facts: &Facts, settings: &Settings) -> Result<bool> {
    if expr.equated_with_non_text().iter().any(|name| facts.get(name).is_some()) {
        check_types(expr, settings)?;
    }
    let failure = |what: String| Finding::new(Code::BadCondition, format!("the expression {what}"));
    match run(expr, "context", context(expr, facts, settings)?) {
        Ok(Cel::Bool(holds)) => Ok(holds),
        Ok(other) => Err(failure(format!("gives a {}, not true or false", other.type_of())).help(TYPES)),
        Err(ExecutionError::NoSuchKey(field)) if is_absent_attribute(&field, expr, facts) => Ok(false),
        Err(
            error @ (ExecutionError::NoSuchOverload(_)
            | ExecutionError::UnsupportedBinaryOperator(..)
            | ExecutionError::ValuesNotComparable(..)),
        ) => Err(failure(format!("fails: {}", describe(&error))).help(TYPES)),
        Err(error) => Err(failure(format!("fails: {}", describe(&error)))
            .help("mend the expression, or guard it with `&&`")),
    }
}

/// CEL says that `"3" == 3` is false, so the rule would silently never apply.
pub fn check_types(expr: &Expr, settings: &Settings) -> Result<()> {
    match expr.equated_with_non_text().iter().find(|name| settings.type_of(name) == AttributeType::String) {
        Some(name) => Err(Finding::new(
            Code::BadCondition,
            format!("{} is text, and the expression compares it with a number or a boolean", code(name)),
        )
        .help(format!("put the value in quotes, or give `[context.{name}]` a `type` in ctxcfg.toml"))),
        None => Ok(()),
    }
}

fn run(expr: &Expr, variable: &str, value: Cel) -> Result<Cel, ExecutionError> {
    let mut scope = cel::Context::with_env(Arc::clone(&STANDARD));
    scope.add_variable_from_value(variable, value);
    scope.resolve(expr.syntax())
}

fn describe(error: &ExecutionError) -> String {
    let text = error.to_string();
    let mut characters = text.chars();
    let lowered: String =
        characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect();
    clip(&lowered, 200).into_owned()
}

/// A missing key of some other map is a mistake in the expression.
fn is_absent_attribute(field: &str, expr: &Expr, facts: &Facts) -> bool {
    let mut absent = expr.attributes().iter().filter(|path| facts.get(path).is_none());
    expr.reads_whole_context() || absent.any(|path| format!(".{path}.").contains(&format!(".{field}.")))
}

/// The attributes that the expression may read. `user.plan` is there both nested and under its whole name.
fn context(expr: &Expr, facts: &Facts, settings: &Settings) -> Result<Cel> {
    let mut root = HashMap::new();
    for (name, fact) in facts.iter().filter(|(name, _)| expr.may_read(name)) {
        let scalar = |item| typed(item, settings.type_of(name));
        let value = match &fact.given {
            Given::One(item) if !settings.holds_many(name) => scalar(item),
            given => Cel::List(Arc::new(given.items().iter().map(scalar).collect())),
        };
        if name.contains('.') {
            root.insert(Key::from(name), value.clone());
        }
        if nest(&mut root, name, value, MAX_DEPTH).is_none() {
            return Err(Finding::new(
                Code::BadContext,
                format!(
                    "an expression cannot read {}, since one name is both a value and a group",
                    code(name)
                ),
            )
            .help("rename one of the attributes"));
        }
    }
    Ok(Cel::Map(Map { map: Arc::new(root) }))
}

fn nest(map: &mut HashMap<Key, Cel>, name: &str, value: Cel, depth_left: usize) -> Option<()> {
    let Some((first, rest)) = name.split_once('.').filter(|_| depth_left > 0) else {
        return map.insert(Key::from(name), value).is_none().then_some(());
    };
    match map.entry(Key::from(first)).or_insert_with(|| Cel::Map(Map { map: Arc::default() })) {
        Cel::Map(inner) => nest(Arc::make_mut(&mut inner.map), rest, value, depth_left - 1),
        _ => None,
    }
}

fn typed(item: &Scalar, kind: AttributeType) -> Cel {
    match kind {
        AttributeType::Boolean => Cel::Bool(item.canonical() == "true"),
        AttributeType::Number => Decimal::parse(item.written()).map_or(Cel::Null, |number| {
            number.to_i64().map_or_else(|| Cel::Float(number.to_f64()), Cel::Int)
        }),
        AttributeType::String => compose(item.written()).into_owned().into(),
    }
}

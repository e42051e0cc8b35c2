//! This module reads a file under `tests/` as test cases.

use std::sync::Arc;

use super::context;
use super::field::Field;
use crate::model::Text;
use crate::model::context::{CURRENT_DATE, Context, Given, GivenMoment};
use crate::model::diagnostic::{Code, Collect, Diagnostic, Result};
use crate::model::limits;
use crate::model::settings::Settings;
use crate::model::source::SourceFile;
use crate::model::test_case::{MatrixAxis, TestCase};
use crate::model::value::Value;
use crate::model::words::backticked;
use crate::yaml::{self, Dialect, YamlNode};

/// The fields that a test can have.
pub const TEST_FIELDS: [&str; 8] =
    ["name", "key", "context", "matrix", "at", "type", "expect", "expect_none"];

/// Reads the tests that are right, and reports the others. Each document is one test or a list of tests.
pub fn read(file: &Arc<SourceFile>, settings: &Settings, problems: &mut Vec<Diagnostic>) -> Vec<TestCase> {
    let tree = yaml::parse(file, Dialect::of(&file.path), problems);
    let nodes = tree.documents().filter(|document| !document.is_null()).flat_map(YamlNode::one_or_many);
    nodes.filter_map(|node| read_test(node, settings).or_report(problems)).collect()
}

/// The fields of one test, as they are written.
#[derive(Default)]
struct TestFields<'t> {
    name: Option<Field<'t>>,
    key: Option<Field<'t>>,
    context: Option<Field<'t>>,
    matrix: Option<Field<'t>>,
    at: Option<Field<'t>>,
    rule_type: Option<Field<'t>>,
    expect: Option<Field<'t>>,
    expect_none: Option<Field<'t>>,
}

impl<'t> TestFields<'t> {
    fn of(test: Field<'t>) -> Result<Self> {
        let mut fields = Self::default();
        for field in test.fields()? {
            let target = match field.name {
                "name" => &mut fields.name,
                "key" => &mut fields.key,
                "context" => &mut fields.context,
                "matrix" => &mut fields.matrix,
                "at" => &mut fields.at,
                "type" => &mut fields.rule_type,
                "expect" => &mut fields.expect,
                "expect_none" => &mut fields.expect_none,
                _ => return Err(field.unknown("a test", TEST_FIELDS)),
            };
            // `expect: null` is an expectation, but any other field that is null counts as not given.
            if field.name == "expect" || !field.node.is_null() {
                target.get_or_insert(field);
            }
        }
        Ok(fields)
    }
}

fn read_test(node: YamlNode<'_>, settings: &Settings) -> Result<TestCase> {
    let test = Field::without_key("a test", node, Code::BadTest);
    let fields = TestFields::of(test)?;
    let Some(key) = fields.key else {
        return Err(test.problem("the test has no `key`").help("add `key: NAME`"));
    };
    let key = key.value_as_name()?;
    let context = read_context(&fields, settings)?;
    let expect = read_expectation(test, &fields)?;
    let matrix = match fields.matrix {
        Some(field) => read_matrix(field, &context)?,
        None => Vec::new(),
    };
    let name = match fields.name {
        Some(field) => field.text()?,
        None => key,
    };
    Ok(TestCase { name: name.to_owned(), key: key.into(), context, matrix, expect, place: node.place() })
}

/// Builds the test's context from its `context`, `at` and `type`.
fn read_context(fields: &TestFields<'_>, settings: &Settings) -> Result<Context> {
    let mut context = match fields.context {
        Some(field) => {
            context::from_node(field.node).map_err(|problem| Diagnostic { code: Code::BadTest, ..problem })?
        }
        None => Context::new(),
    };
    if let Some(at) = fields.at {
        let date = at.date(settings.timezone)?;
        if context.at.is_some() {
            return Err(at.problem("the moment is given twice").help("keep one of `at` and `current_date`"));
        }
        context.at = Some(GivenMoment::Written((*date.written).into()));
    }
    if let Some(rule_type) = fields.rule_type {
        context.rule_type = Some(rule_type.value_as_name()?.into());
    }
    Ok(context)
}

/// Returns the expected value, or `None` if the test expects that the key has no value.
fn read_expectation(test: Field<'_>, fields: &TestFields<'_>) -> Result<Option<Value>> {
    let expects_none = match fields.expect_none {
        Some(field) => field.boolean()?,
        None => false,
    };
    match fields.expect {
        Some(expect) if !expects_none => Ok(Some(expect.node.to_value(Code::BadTest)?)),
        None if expects_none => Ok(None),
        _ => Err(test
            .problem("a test needs exactly one expectation")
            .help("write either `expect: VALUE` or `expect_none: true`")),
    }
}

fn read_matrix(field: Field<'_>, context: &Context) -> Result<Vec<MatrixAxis>> {
    let mut axes = Vec::new();
    let mut combinations: usize = 1;
    for axis in field.fields()? {
        let name = axis.key_as_attribute()?;
        if context.attributes.contains_key(name) || (name == CURRENT_DATE && context.at.is_some()) {
            let message = format!("the test gives {} twice", backticked(name));
            return Err(axis.problem_in_key(message).help("keep it in the matrix alone"));
        }
        let values = axis.one_or_many().map(read_axis_value).collect::<Result<Vec<_>>>()?;
        if values.is_empty() {
            let message = format!("{} has no values, so the test would never run", backticked(name));
            return Err(axis.problem(message).help("list at least one"));
        }
        combinations = combinations.saturating_mul(values.len());
        if combinations > limits::MATRIX.most {
            return Err(limits::MATRIX.refusal("the matrix is over").at(axis.key.place()));
        }
        axes.push((name.into(), values));
    }
    Ok(axes)
}

/// Reads one value of a matrix axis. Null gives `None`, which leaves the attribute out of the context.
fn read_axis_value(item: Field<'_>) -> Result<Option<Given<Text>>> {
    if item.node.is_null() {
        return Ok(None);
    }
    context::read_attribute_value(item).map(Some)
}

//! This module reads a context from a mapping in JSON or YAML.

use std::sync::Arc;

use indexmap::map::Entry;

use super::field::Field;
use crate::model::Text;
use crate::model::context::{CURRENT_DATE, Context, Given, Omission};
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::source::SourceFile;
use crate::model::unicode::to_nfc;
use crate::model::words::backticked;
use crate::yaml::{self, Dialect, YamlNode};

/// Reads a file that holds exactly one context.
pub fn from_file(file: &Arc<SourceFile>) -> Result<Context> {
    let mut problems = Vec::new();
    let tree = yaml::parse(file, Dialect::of(&file.path), &mut problems);
    if let Some(problem) = problems.into_iter().next() {
        return Err(problem);
    }
    let mut documents = tree.documents().filter(|document| !document.is_null());
    // An empty file is an error, because most often the program that should have written it has failed.
    let Some(document) = documents.next() else {
        return Err(Diagnostic::new(Code::BadContext, format!("{} is empty", file.path))
            .help("write `{}` for a context without attributes"));
    };
    if let Some(second) = documents.next() {
        return Err(second
            .problem(Code::BadContext, "a context is one document, and this is a second")
            .help("for many contexts, use `--batch`"));
    }
    read_mapping(document, OnNestedList::Omit)
}

/// Reads the context of a test.
pub fn from_node(node: YamlNode<'_>) -> Result<Context> {
    read_mapping(node, OnNestedList::Fail)
}

/// What to do about a list of lists or mappings, which no condition can test.
#[derive(Clone, Copy, PartialEq)]
enum OnNestedList {
    /// A file may be a whole record, of which the rules need only a part.
    Omit,
    Fail,
}

/// Reads a mapping as a context. Nested mappings give dotted names, and an attribute that is null is left out.
fn read_mapping(node: YamlNode<'_>, on_nested_list: OnNestedList) -> Result<Context> {
    let mut context = Context::new();
    add_mapping(&mut context, "", Field::without_key("a context", node, Code::BadContext), on_nested_list)?;
    Ok(context)
}

/// Adds each entry of a mapping to the context, with `prefix` before its name.
fn add_mapping(
    context: &mut Context,
    prefix: &str,
    mapping: Field<'_>,
    on_nested_list: OnNestedList,
) -> Result<()> {
    for field in mapping.fields()? {
        context.check_prefix(prefix).map_err(|problem| problem.at(field.key.place()))?;
        if field.node.is_null() {
            context.omit(&(Text::from(prefix) + field.name), Omission::NoValue);
            continue;
        }
        let name = Text::from(prefix) + field.key_as_attribute()?;
        if field.node.entries().is_some() {
            add_mapping(context, &(name + "."), field, on_nested_list)?;
        } else if on_nested_list == OnNestedList::Omit && is_nested_list(field.node) {
            context.omit(&name, Omission::NestedList);
        } else {
            let value = read_attribute_value(field)?;
            add_attribute(context, name, value).map_err(|problem| problem.at(field.key.place()))?;
        }
    }
    Ok(())
}

fn is_nested_list(node: YamlNode<'_>) -> bool {
    node.items().is_some_and(|mut items| items.any(|item| !item.is_scalar()))
}

/// Reads one value or a list of values. Nulls in a list are left out.
pub(super) fn read_attribute_value(field: Field<'_>) -> Result<Given<Text>> {
    if field.node.items().is_none() {
        return read_text(field).map(Given::One);
    }
    let items = field.one_or_many().filter(|item| !item.node.is_null());
    Ok(Given::List(items.map(read_text).collect::<Result<_>>()?))
}

fn read_text(item: Field<'_>) -> Result<Text> {
    item.node.text().map(Text::from).ok_or_else(|| item.expected("a value or a list of values"))
}

/// Adds an attribute to the context. A second value for it is refused, as in `{"a.b": 1, "a": {"b": 2}}`.
pub(super) fn add_attribute(context: &mut Context, name: Text, value: Given<Text>) -> Result<()> {
    if name == CURRENT_DATE {
        if context.at.is_some() || context.attributes.contains_key(CURRENT_DATE) {
            return Err(given_twice(&name));
        }
        context.set(&name, value);
        return Ok(());
    }
    // An ASCII name is in composed form already, and this saves copying it.
    let name = if name.is_ascii() { name } else { to_nfc(&name).into() };
    match context.attributes.entry(name) {
        Entry::Occupied(earlier) => Err(given_twice(earlier.key())),
        Entry::Vacant(vacant) => {
            vacant.insert(value);
            Ok(())
        }
    }
}

fn given_twice(name: &str) -> Diagnostic {
    Diagnostic::new(Code::BadContext, format!("the context gives {} twice", backticked(name)))
        .help("keep one")
}

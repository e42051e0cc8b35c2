//! This module reads a file under `migrations/` as migrations.

use std::sync::Arc;

use super::field::Field;
use crate::model::condition::expr::Expr;
use crate::model::diagnostic::{Code, Collect, Diagnostic, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::limits;
use crate::model::migration::{ComputeInput, Migration, MigrationAction, MigrationStep, WildcardPath};
use crate::model::source::SourceFile;
use crate::model::suggest::choose_from;
use crate::model::words::backticked;
use crate::yaml::{self, Dialect, YamlNode};

/// The fields that a migration can have.
pub const MIGRATION_FIELDS: [&str; 6] = ["key", "from", "to", "steps", "down", "description"];
/// The kinds of step that a migration can have.
pub const STEP_NAMES: [&str; 7] = ["rename", "wrap", "unwrap", "default", "map", "compute", "remove"];

/// Reads the migrations that are right, and reports the others. Each document is one migration or a list of them.
pub fn read(file: &Arc<SourceFile>, problems: &mut Vec<Diagnostic>) -> Vec<Migration> {
    let tree = yaml::parse(file, Dialect::of(&file.path), problems);
    let nodes = tree.documents().filter(|document| !document.is_null()).flat_map(YamlNode::one_or_many);
    nodes.filter_map(|node| read_migration(node).or_report(problems)).collect()
}

/// The fields of a mapping that was checked to have no unknown ones.
struct CheckedFields<'t> {
    mapping: Field<'t>,
    /// The name that messages call the mapping by.
    owner: String,
    fields: Vec<Field<'t>>,
}

impl<'t> CheckedFields<'t> {
    fn of(mapping: Field<'t>, owner: String, known: &[&str]) -> Result<Self> {
        let fields: Vec<_> = mapping.fields()?.collect();
        if let Some(field) = fields.iter().find(|field| !known.contains(&field.name)) {
            return Err(field.unknown(&owner, known.iter().copied()));
        }
        Ok(Self { mapping, owner, fields })
    }

    fn find(&self, name: &str) -> Option<Field<'t>> {
        self.fields.iter().find(|field| field.name == name).copied()
    }

    /// Returns a field that may be left out. Null counts as left out.
    fn optional(&self, name: &str) -> Option<Field<'t>> {
        self.find(name).filter(|field| !field.node.is_null())
    }

    fn required(&self, name: &str) -> Result<Field<'t>> {
        self.find(name).ok_or_else(|| {
            self.mapping.problem(format!("{} needs `{name}`", self.owner)).help(format!("add `{name}: …`"))
        })
    }
}

fn read_migration(node: YamlNode<'_>) -> Result<Migration> {
    let mapping = Field::without_key("a migration", node, Code::BadMigration);
    let fields = CheckedFields::of(mapping, "a migration".into(), &MIGRATION_FIELDS)?;
    let key_field = fields.required("key")?;
    let from = fields.required("from")?.version()?;
    let to_field = fields.required("to")?;
    let to = to_field.version()?;
    if to <= from {
        let message = format!("a migration leads up, and {to} is not after {from}");
        return Err(to_field.problem(message).help("put the steps for the way back under `down`"));
    }
    // The description is only for people who read the file, but it must be text.
    if let Some(description) = fields.optional("description") {
        description.text()?;
    }
    let up = read_steps(fields.required("steps")?)?;
    let written_down = fields.optional("down").map(read_steps).transpose()?;
    let down = down_steps(&up, written_down);
    let key = KeyPattern::new(key_field.value_as_name()?);
    Ok(Migration { key, from, to, up, down, place: key_field.key.place() })
}

/// Returns the steps that undo a migration: those written under `down`, or else the inverses of the steps up.
///
/// `down: []` says that the steps without an inverse need no undoing. That cannot be so if another step moves
/// or reshapes a field.
fn down_steps(up: &[MigrationStep], written: Option<Vec<MigrationStep>>) -> Result<Vec<MigrationStep>> {
    let may_skip_steps = match written {
        Some(steps) if !steps.is_empty() => return Ok(steps),
        Some(_) => !up.iter().any(moves_or_reshapes),
        None => false,
    };
    if !may_skip_steps && let Some(step) = up.iter().find(|step| step.inverse().is_none()) {
        return Err(Diagnostic::new(Code::BadMigration, "this step has no inverse")
            .at(step.place.clone())
            .help("list every step of the way back under `down`"));
    }
    Ok(up.iter().rev().filter_map(MigrationStep::inverse).collect())
}

fn moves_or_reshapes(step: &MigrationStep) -> bool {
    !matches!(
        step.action,
        MigrationAction::Remove | MigrationAction::Compute(..) | MigrationAction::Default(_)
    )
}

fn read_steps(list: Field<'_>) -> Result<Vec<MigrationStep>> {
    let Some(items) = list.node.items() else {
        return Err(list.expected("a list of steps").help("start each step with `- `"));
    };
    items.map(read_step).collect()
}

fn read_step(node: YamlNode<'_>) -> Result<MigrationStep> {
    let item = Field::without_key("a step", node, Code::BadMigration);
    let fields: Vec<_> = item.fields()?.collect();
    let [field] = fields[..] else {
        return Err(item.problem("a step does exactly one thing").help("start each step with `- `"));
    };
    let step = read_step_field(field)?;
    let is_on_whole_value = step.path.0.is_empty();
    if is_on_whole_value && matches!(step.action, MigrationAction::Remove | MigrationAction::Default(_)) {
        let message = format!("{} needs a field", backticked(field.name));
        return Err(field.problem(message).help("name one, such as `pool.size`"));
    }
    Ok(step)
}

/// Reads the only field of a step, whose name is one of [`STEP_NAMES`].
fn read_step_field(field: Field<'_>) -> Result<MigrationStep> {
    let place = field.key.place();
    match field.name {
        "wrap" => Ok(MigrationStep { path: read_path(field)?, action: MigrationAction::Wrap, place }),
        "unwrap" => Ok(MigrationStep { path: read_path(field)?, action: MigrationAction::Unwrap, place }),
        "remove" => Ok(MigrationStep { path: read_path(field)?, action: MigrationAction::Remove, place }),
        "rename" => {
            let (path, to) = read_path_and_argument(field, "from", "to")?;
            let action = read_rename(&path, to)?;
            Ok(MigrationStep { path, action, place })
        }
        "default" => {
            let (path, value) = read_path_and_argument(field, "path", "value")?;
            let action = MigrationAction::Default(value.node.to_value(Code::BadMigration)?);
            Ok(MigrationStep { path, action, place })
        }
        "map" => {
            let (path, values) = read_path_and_argument(field, "path", "values")?;
            Ok(MigrationStep { path, action: read_map(values)?, place })
        }
        "compute" => {
            let (path, expr) = read_path_and_argument(field, "path", "expr")?;
            let action = read_compute(&path, expr)?;
            Ok(MigrationStep { path, action, place })
        }
        name => {
            let message = format!("there is no step {}", backticked(name));
            Err(field.problem_in_key(message).help(choose_from(name, STEP_NAMES)))
        }
    }
}

/// Reads a step that is a mapping of exactly two fields, the first of which is a path.
fn read_path_and_argument<'t>(
    step: Field<'t>,
    path_name: &str,
    argument_name: &str,
) -> Result<(WildcardPath, Field<'t>)> {
    let fields = CheckedFields::of(step, backticked(step.name), &[path_name, argument_name])?;
    let path = read_path(fields.required(path_name)?)?;
    Ok((path, fields.required(argument_name)?))
}

fn read_rename(from: &WildcardPath, field: Field<'_>) -> Result<MigrationAction> {
    let to = read_path(field)?;
    if to.wildcard_count() != from.wildcard_count() || to == *from {
        let message =
            format!("{} cannot be renamed to {}", backticked(&from.to_string()), backticked(&to.to_string()));
        return Err(field.problem(message).help("give two different paths with as many `*`"));
    }
    Ok(MigrationAction::Rename(to))
}

fn read_map(values: Field<'_>) -> Result<MigrationAction> {
    let mut pairs = Vec::new();
    for pair in values.fields()? {
        let old = pair.key.to_value(Code::BadMigration)?;
        let new = pair.node.to_value(Code::BadMigration)?;
        pairs.push((old, new));
    }
    Ok(MigrationAction::Map(pairs))
}

/// Reads an expression over `value`. If the path has a `*`, the expression may be over `item` instead.
fn read_compute(path: &WildcardPath, field: Field<'_>) -> Result<MigrationAction> {
    let text = field.text()?;
    let problem = match parse_expression(text, ComputeInput::Value) {
        Ok(action) => return Ok(action),
        Err(problem) => problem,
    };
    if path.wildcard_count() > 0
        && let Ok(action) = parse_expression(text, ComputeInput::Item)
    {
        return Ok(action);
    }
    Err(problem.at(field.node.place()))
}

fn parse_expression(text: &str, input: ComputeInput) -> Result<MigrationAction> {
    let expr = Expr::parse(text, input.name(), Code::BadMigration)?;
    Ok(MigrationAction::Compute(expr.into(), input))
}

/// Reads a dotted path, or a list of names for when a name has a dot in it. The path `.` is the whole value.
fn read_path(field: Field<'_>) -> Result<WildcardPath> {
    let names: Vec<&str> = match field.node.text() {
        Some("" | ".") => Vec::new(),
        Some(dotted) => dotted.split('.').collect(),
        None => field.one_or_many().map(Field::value_as_name).collect::<Result<_>>()?,
    };
    limits::PATH_STEPS
        .check(names.len())
        .map_err(|limit| limit.refusal("this path is longer than").at(field.node.place()))?;
    let mut segments = Vec::with_capacity(names.len());
    for name in names {
        if name == "*" {
            segments.push(None);
        } else if name.is_empty() || name.contains('*') {
            return Err(field.expected("a path").help("write one such as `pool.size` or `servers.*.host`"));
        } else {
            segments.push(Some(name.into()));
        }
    }
    Ok(WildcardPath(segments))
}

//! This module reads the `[context.NAME]` tables of the settings, each of which declares an attribute.

use super::names::{ATTRIBUTE_SETTINGS, unknown_setting};
use crate::model::Text;
use crate::model::condition::RESERVED_NAMES;
use crate::model::context::{CURRENT_DATE, Given};
use crate::model::diagnostic::{Code, Result};
use crate::model::scalar::{AttributeType, Scalar};
use crate::model::settings::{AttributeDeclaration, USER_GROUPS};
use crate::model::words::backticked;
use crate::parse::toml::TomlSetting;

const ATTRIBUTE_TYPES: [(&str, AttributeType); 3] = [
    ("string", AttributeType::String),
    ("number", AttributeType::Number),
    ("boolean", AttributeType::Boolean),
];

/// Reads one `[context.NAME]` table.
pub fn read(table: &TomlSetting<'_>) -> Result<AttributeDeclaration> {
    let name = table.name;
    refuse_reserved_name(table, name)?;
    let mut attribute = AttributeDeclaration::default();
    // These two are read last, because `values` must fit the type, and `default` must fit both.
    let mut values = None;
    let mut default = None;
    for setting in table.entries()? {
        match setting.name {
            "values" => values = Some(setting),
            "default" => default = Some(setting),
            "from_env" if setting.is_list() => attribute.from_env = setting.list(TomlSetting::text)?,
            "from_env" => attribute.from_env = vec![setting.text()?],
            "type" => attribute.kind = setting.choice(&ATTRIBUTE_TYPES)?,
            "required" => attribute.required = setting.boolean()?,
            "many" => attribute.many = setting.boolean()?,
            _ => return Err(unknown_setting("context", table, &setting, ATTRIBUTE_SETTINGS)),
        }
    }
    if let Some(values) = values {
        attribute.values = Some(values.list(|item| read_value(item, name, &attribute))?.into());
    }
    if let Some(default) = default {
        attribute.default = Some(read_default(&default, name, &attribute)?);
    }
    Ok(attribute)
}

/// Refuses a name such as `timing`, which has a meaning of its own under `scoping_rules`.
pub fn refuse_reserved_name(setting: &TomlSetting<'_>, name: &str) -> Result<()> {
    if RESERVED_NAMES.contains(&name) || name == CURRENT_DATE {
        let message = format!("{} is a reserved name, not an attribute", backticked(name));
        return Err(setting.problem(message).help("choose another name"));
    }
    Ok(())
}

fn read_default(
    setting: &TomlSetting<'_>,
    name: &str,
    attribute: &AttributeDeclaration,
) -> Result<Given<Text>> {
    let takes_list = attribute.many || name == USER_GROUPS;
    if takes_list && setting.is_list() {
        let values = setting.list(|item| Ok(read_value(item, name, attribute)?.written().into()))?;
        return Ok(Given::List(values));
    }
    let value = read_value(setting, name, attribute)?;
    Ok(Given::One(value.written().into()))
}

/// Reads one value of the attribute called `name`, and checks it against what is declared so far.
fn read_value(item: &TomlSetting<'_>, name: &str, attribute: &AttributeDeclaration) -> Result<Scalar> {
    let value = Scalar::new(&item.scalar()?, attribute.kind);
    attribute.check(name, &value, Code::BadSetting).map_err(|problem| problem.at(item.place()))?;
    Ok(value)
}

//! This module reads `ctxcfg.toml` as [`Settings`]. Each kind of table has a submodule of its own.

mod attributes;
mod contract;
mod keys;
pub(super) mod names;
mod secrets;
mod sources;

use std::cmp::Reverse;
use std::sync::Arc;

use chrono_tz::{TZ_VARIANTS, Tz};

use self::names::TOP_LEVEL_SETTINGS;
use super::toml::{self, TomlSetting};
use crate::model::Text;
use crate::model::diagnostic::{Code, Collect, Diagnostic, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::key_pattern_table::KeyPatternTable;
use crate::model::settings::{MergeStrategy, Precedence, STORE_FORMAT, Settings};
use crate::model::source::SourceFile;
use crate::model::suggest::{choose_from, did_you_mean};
use crate::model::unicode::to_nfc;
use crate::model::words::backticked;

/// Reads the settings, and fails with the first problem in them.
pub fn read_strictly(file: &Arc<SourceFile>) -> Result<Settings> {
    let mut problems = Vec::new();
    let settings = read(file, &mut problems);
    match problems.into_iter().next() {
        Some(first) => Err(first),
        None => Ok(settings),
    }
}

/// Reads the settings that are right, and reports the others.
pub fn read(file: &Arc<SourceFile>, problems: &mut Vec<Diagnostic>) -> Settings {
    let mut settings = Settings::default();
    let Some(table) = toml::parse(file).or_report(problems) else { return settings };
    // The format is checked first. A newer one may have settings that are unknown here, and reporting those
    // would mislead.
    if let Some(format) = toml::settings_of(&table, file).find(|setting| setting.name == "format")
        && let Err(problem) = check_format(&format)
    {
        problems.push(problem);
        return settings;
    }
    for setting in toml::settings_of(&table, file) {
        read_top_level(&setting, &mut settings, problems).or_report(problems);
    }
    settings
}

fn check_format(setting: &TomlSetting<'_>) -> Result<()> {
    match setting.integer()? {
        1..=STORE_FORMAT => Ok(()),
        ..1 => Err(setting.problem("formats start at 1").help(format!("write `format = {STORE_FORMAT}`"))),
        newer => Err(setting
            .problem(format!(
                "this store has format {newer}, and this ctxcfg reads up to format {STORE_FORMAT}"
            ))
            .help("upgrade ctxcfg")),
    }
}

/// Reads one top-level setting into `settings`.
///
/// A wrong table such as `[keys.NAME]` goes to `problems`, so that the tables beside it are still read.
fn read_top_level(
    setting: &TomlSetting<'_>,
    settings: &mut Settings,
    problems: &mut Vec<Diagnostic>,
) -> Result<()> {
    match setting.name {
        "format" => {}
        "allow" => settings.allow = keys::read_allowed_warnings(setting)?,
        "strict_notes" => settings.strict_notes = setting.boolean()?,
        "secrets" => settings.recipient_groups = secrets::read(setting)?,
        "timezone" => settings.timezone = read_timezone(setting)?,
        "timing" => settings.timing = setting.boolean()?,
        "hierarchy" => settings.hierarchy = setting.list(read_hierarchy_level)?,
        "precedence" => settings.precedence = setting.choice(&Precedence::NAMES)?,
        "merge" => settings.merge = setting.choice(&MergeStrategy::NAMES)?,
        "layers" => {
            for item in setting.items()? {
                add_layer(&item, settings)?;
            }
        }
        "context" => {
            for table in setting.entries()? {
                if let Some(attribute) = attributes::read(&table).or_report(problems) {
                    settings.attributes.insert(to_nfc(table.name).into(), attribute);
                }
            }
        }
        "keys" => {
            let mut tables = Vec::new();
            for table in setting.entries()? {
                if let Some(key_settings) = keys::read(&table).or_report(problems) {
                    tables.push((KeyPattern::new(table.name), key_settings));
                }
            }
            tables.sort_by_cached_key(|(pattern, _)| Reverse(pattern.specificity()));
            settings.keys = KeyPatternTable::new(tables);
        }
        "sources" => {
            for table in setting.entries()? {
                if let Some(source) = sources::read(&table).or_report(problems) {
                    settings.sources.push(source);
                }
            }
        }
        "types" => {
            for table in setting.entries()? {
                // A wrong table still declares its type, so that the rules of that type are not reported too.
                let contract = contract::read_rule_type(&table).or_report(problems).unwrap_or_default();
                settings.types.insert(table.name.into(), contract);
            }
        }
        name => {
            let message = format!("there is no setting {}", backticked(name));
            let help = choose_from(name, TOP_LEVEL_SETTINGS.iter().copied());
            return Err(setting.problem_in_name(Code::UnknownField, message).help(help));
        }
    }
    Ok(())
}

fn read_timezone(setting: &TomlSetting<'_>) -> Result<Tz> {
    let name = setting.text()?;
    name.parse().map_err(|_| {
        setting
            .problem(format!("there is no time zone {}", backticked(&name)))
            .help("use an IANA name, such as \"Europe/Berlin\" or \"UTC\"")
            .maybe_help(did_you_mean(&name, TZ_VARIANTS.iter().map(|zone| zone.name())))
    })
}

fn read_hierarchy_level(item: &TomlSetting<'_>) -> Result<Text> {
    let attribute = item.text()?;
    attributes::refuse_reserved_name(item, &attribute)?;
    Ok(attribute)
}

/// Adds one item of `layers`, which is a path such as `tenants/{tenant}`.
fn add_layer(item: &TomlSetting<'_>, settings: &mut Settings) -> Result<()> {
    const HELP: &str = "write the path under rules/, as in \"tenants/{tenant}\"";
    let pattern = item.text()?;
    if pattern.starts_with("rules/") {
        return Err(item.problem("a layer's path starts inside rules/").help(HELP));
    }
    Arc::make_mut(&mut settings.layers).add(&pattern).map_err(|reason| item.problem(reason).help(HELP))?;
    for attribute in settings.layers.attributes() {
        attributes::refuse_reserved_name(item, attribute)?;
    }
    Ok(())
}

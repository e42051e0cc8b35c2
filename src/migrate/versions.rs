//! Writing the keys' new versions into `ctxcfg.toml`.

use std::sync::Arc;

use super::Journeys;
use crate::model::finding::{Code, Finding, Result};
use crate::model::json;
use crate::model::key_pattern::KeyPattern;
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::version::Version;
use crate::read::{self, toml};
use crate::store::change::Change;
use crate::store::{Store, View};
use crate::yaml::edit::lines;

/// A key's version goes in the table that has it now, or else in its migration's, or else in its own:
/// the first of these that gives no other key a wrong version.
pub fn record(store: &Store, view: &View<'_>, journeys: &Journeys<'_>, change: &mut Change) -> Result<()> {
    let (original, keys) = (store.read(SETTINGS_FILE)?, view.keys(&[]));
    let goal = |key: &str| {
        journeys
            .get(key)
            .filter(|journey| journey.from != journey.to)
            .map(|journey| journey.to)
            .or_else(|| store.settings.version_of(key))
    };
    let (mut file, mut settings) = (Arc::clone(&original), Arc::clone(&store.settings));
    let mut rejected = Vec::new();
    for (key, journey) in journeys {
        let present =
            settings.keys.iter().find(|(pattern, table)| table.version.is_some() && pattern.matches(key));
        let tables = present
            .map(|(pattern, _)| pattern)
            .into_iter()
            .chain(journey.chain.links().iter().map(|link| &link.key));
        for table in tables.cloned().chain([KeyPattern::new(key)]).collect::<Vec<_>>() {
            if settings.version_of(key) == goal(key) || rejected.contains(&(table.clone(), journey.to)) {
                continue;
            }
            let edited = original.with_text(with_version(&file, &table, journey.to)?);
            let is_harmless = |new: &Settings| {
                let mut reached = keys.iter().filter(|other| table.matches(other));
                reached
                    .all(|other| [goal(other), settings.version_of(other)].contains(&new.version_of(other)))
            };
            match read_settings(&edited).filter(is_harmless) {
                Some(new) => (file, settings) = (edited, new.into()),
                None => rejected.push((table, journey.to)),
            }
        }
    }
    if keys.iter().any(|key| settings.version_of(key) != goal(key)) {
        return Err(Finding::new(Code::Edit, format!("{SETTINGS_FILE} has no place for the new version"))
            .help("give each migrated key a `[keys.\"NAME\"]` table with its `version`"));
    }
    change.add(Some(&original), Some(&file));
    Ok(())
}

fn read_settings(file: &Arc<SourceFile>) -> Option<Settings> {
    let mut problems = Vec::new();
    Some(read::settings::read(file, &mut problems)).filter(|_| problems.is_empty())
}

fn with_version(file: &Arc<SourceFile>, pattern: &KeyPattern, version: &Version) -> Result<String> {
    let (root, text, ending) = (toml::parse(file)?, &*file.text, lines::ending(&file.text));
    let tables = toml::settings_of(&root, file).find(|setting| setting.name == "keys");
    let table = tables
        .map(|keys| keys.table())
        .transpose()?
        .into_iter()
        .flatten()
        .find(|table| KeyPattern::new(table.name) == *pattern);
    let line = format!("version = \"{version}\"");
    let splice = |start: usize, end: usize, new: &str| [&text[..start], new, &text[end..]].concat();
    let Some(table) = table else {
        let gap = [!text.is_empty() && !text.ends_with('\n'), !lines::is_blank(text)]
            .map(|is_needed| if is_needed { ending } else { "" });
        return Ok(format!(
            "{text}{}[keys.{}]{ending}{line}{ending}",
            gap.concat(),
            json::quote(pattern.as_str())
        ));
    };
    let settings: Vec<_> = table.table()?.collect();
    if let Some(span) = settings.iter().find(|setting| setting.name == "version").map(|old| old.place().span)
    {
        let quote = match &text[span.start()..span.end()] {
            old if old.starts_with('\'') => "'",
            old if !old.starts_with('"') && version.to_string().matches('.').count() < 2 => "",
            _ => "\"",
        };
        return Ok(splice(span.start(), span.end(), &format!("{quote}{version}{quote}")));
    }
    let span = table.place().span;
    Ok(match text.as_bytes()[span.start()] {
        b'{' => splice(
            span.start() + 1,
            span.start() + 1,
            &format!(" {line}{}", if settings.is_empty() { " " } else { "," }),
        ),
        b'[' => {
            let end = lines::end(text, span.end());
            let next = settings.first().map_or(span.start(), toml::Setting::start);
            splice(
                end,
                end,
                &[ending, &lines::spaces(lines::indentation(&text[lines::start(text, next)..])), &line]
                    .concat(),
            )
        }
        // Its settings are dotted names, such as `db.merge = "deep"`.
        _ => {
            let name = settings.first().map_or(span.end(), toml::Setting::start);
            splice(name, name, &[&line, ending, &text[lines::start(text, name)..name]].concat())
        }
    })
}

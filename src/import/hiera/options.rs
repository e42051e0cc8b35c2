//! `lookup_options`: how each key is merged.

use regex::Regex;

use super::DataFile;
use crate::import::Report;
use crate::import::piece::{Part, Piece};
use crate::model::OrderedMap;
use crate::model::key_pattern::KeyPattern;
use crate::model::settings::Merge;
use crate::model::value::Value;
use crate::model::words::code;

#[derive(Clone, PartialEq)]
pub struct Strategy {
    pub merge: Merge,
    pub knockout: Option<String>,
}

struct Entry {
    pattern: Option<Regex>,
    strategy: Strategy,
    /// What is not carried over of it, to follow a key's name.
    losses: Vec<String>,
    file: String,
    line: usize,
    /// Whether it holds for all facts.
    is_general: bool,
}

/// By key or by pattern, in the order in which Hiera tries them.
pub struct Options(OrderedMap<String, Entry>);

fn entry(part: &Part, file: &DataFile) -> Entry {
    let (merge, mut losses) = (part.value.get("merge"), Vec::new());
    let setting = |name: &str| merge.and_then(|merge| merge.get(name));
    let merge = match setting("strategy").or(merge).and_then(Piece::as_text).unwrap_or("first") {
        "first" => Merge::First,
        "hash" => Merge::Shallow,
        "deep" => Merge::DeepUnion,
        "unique" => Merge::Unique,
        other => {
            losses.push(format!("has the merge {}, which is not known", code(other)));
            Merge::First
        }
    };
    let is_set =
        |name: &&str| setting(name).is_some_and(|value| value.draft().to_value() == Value::Bool(true));
    losses.extend(
        ["sort_merged_arrays", "merge_hash_arrays"]
            .into_iter()
            .filter(is_set)
            .map(|name| format!("is merged without `{name}`")),
    );
    losses.extend(part.value.get("convert_to").map(|kind| match kind.as_text() {
        Some("Sensitive") => {
            "is `Sensitive`; where it is in plain text, set it again with `ctxcfg set --secret`".into()
        }
        _ => "keeps its type, since there is no `convert_to`".to_owned(),
    }));
    let knockout = setting("knockout_prefix")
        .and_then(Piece::as_text)
        .filter(|prefix| !prefix.is_empty() && merge == Merge::DeepUnion);
    let (strategy, is_general) = (
        Strategy { merge, knockout: knockout.map(Into::into) },
        file.readings.iter().any(|reading| reading.facts.is_empty()),
    );
    Entry { pattern: None, strategy, losses, file: file.source.clone(), line: part.line, is_general }
}

impl Options {
    /// A store has one merge for a key, so the options that hold for all facts win.
    pub fn new(files: &[DataFile], report: &mut Report) -> Self {
        let mut files: Vec<_> = files.iter().collect();
        files.sort_by_key(|file| -file.readings[0].priority);
        let mut entries: OrderedMap<String, Entry> = OrderedMap::default();
        for file in files {
            for part in file.options.iter().flat_map(Piece::parts) {
                let mut new = entry(part, file);
                let Ok(pattern) = part.name.starts_with('^').then(|| Regex::new(&part.name)).transpose()
                else {
                    report.lose(
                        &file.source,
                        part.line,
                        format!(
                            "the pattern {} cannot be read, so its keys are not merged",
                            code(&part.name)
                        ),
                    );
                    continue;
                };
                new.pattern = pattern;
                match entries.get(&*part.name) {
                    Some(old) if old.strategy == new.strategy && old.is_general && new.losses.is_empty() => {}
                    Some(old) if old.strategy != new.strategy && !new.is_general => {
                        report.lose(
                            &file.source,
                            part.line,
                            format!(
                                "{} is merged as in {}:{} here too",
                                code(&part.name),
                                old.file,
                                old.line
                            ),
                        );
                    }
                    _ => _ = entries.insert(part.name.to_string(), new),
                }
            }
        }
        Self(entries)
    }

    fn entry_of(&self, key: &str) -> Option<&Entry> {
        self.0.get(key).or_else(|| {
            self.0.values().find(|entry| entry.pattern.as_ref().is_some_and(|pattern| pattern.is_match(key)))
        })
    }

    pub fn strategy(&self, key: &str) -> Strategy {
        self.entry_of(key)
            .map_or(Strategy { merge: Merge::First, knockout: None }, |entry| entry.strategy.clone())
    }

    pub fn report_on(&self, key: &str, rules: usize, report: &mut Report) {
        let Some(entry) = self.entry_of(key) else { return };
        let is_widened = !entry.is_general && entry.strategy.merge != Merge::First && rules > 1;
        let widened =
            is_widened.then(|| "is merged in this way for all facts, not only for this file's".to_owned());
        for loss in entry.losses.iter().chain(&widened) {
            report.lose(&entry.file, entry.line, format!("{} {loss}", code(key)));
        }
    }

    /// Those that `*` can say, such as `^profile::(.*)::users$`.
    pub fn patterns(&self) -> Vec<(KeyPattern, Merge)> {
        let simple = |(name, entry): (&String, &Entry)| {
            let inner = name.strip_prefix('^')?;
            let text = inner.strip_suffix('$').map_or_else(|| format!("{inner}.*"), str::to_owned);
            let text = ["(.*)", "(.+)", ".*", ".+"]
                .iter()
                .fold(text, |text, any| text.replace(any, "\0"))
                .replace("\0\0", "\0");
            let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_:-\0".contains(c));
            is_plain.then(|| (KeyPattern::new(&text.replace('\0', "*")), entry.strategy.merge))
        };
        self.0.iter().filter(|(_, entry)| entry.strategy.merge != Merge::First).filter_map(simple).collect()
    }
}

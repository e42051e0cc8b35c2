//! Saying why there is no value.

use crate::engine::{Miss, Rules};
use crate::model::facts::Facts;
use crate::model::finding::{Code, Finding};
use crate::model::key_pattern::KeyPattern;
use crate::model::path::{Pointer, splits};
use crate::model::suggest::{choose_from, did_you_mean};
use crate::model::value::Value;
use crate::model::words::{code, counted, series};
use crate::store::View;

pub fn describe(miss: &Miss<'_>, name: &str, view: &View<'_>, facts: &Facts) -> Finding {
    match miss {
        Miss::UnknownKey => unknown_key(name, view, facts),
        Miss::NoMatch(key) => {
            Finding::new(Code::NoValue, format!("no rule of {} applies in this context", code(key)))
                .help("run `ctxcfg explain` with the same key and context to see why")
                .maybe_help(splits(key).find(|(outer, _)| view.has(outer)).map(|(outer, path)| {
                    format!(
                        "a key of this name comes first; for the field, write `{outer} --field /{}`",
                        path.replace('.', "/")
                    )
                }))
        }
        Miss::NoField(target, value) => no_field(
            target.key,
            value,
            &Pointer(target.path.unwrap_or_default().split('.').map(str::to_owned).collect()),
        ),
    }
}

pub fn unknown_key(name: &str, view: &View<'_>, facts: &Facts) -> Finding {
    Finding::new(Code::UnknownKey, format!("there is no key {}", code(name)))
        .help(format!("`ctxcfg list` shows the keys{}", about_layers(view, facts)))
        .maybe_help(view.suggest(name))
}

pub fn unknown_flag(name: &str, view: &View<'_>, facts: &Facts) -> Finding {
    let help = if view.has(name) {
        Some("that key is not `true` or `false`; read it with `ctxcfg resolve`".into())
    } else {
        did_you_mean(name, view.flags())
    };
    Finding::new(Code::UnknownKey, format!("there is no flag {}", code(name)))
        .help(format!("`ctxcfg flag --all` shows the flags{}", about_layers(view, facts)))
        .maybe_help(help)
}

fn about_layers(view: &View<'_>, facts: &Facts) -> String {
    let layered = view.settings.layers.attributes();
    let unnamed: Vec<_> =
        layered.iter().filter(|name| facts.get(name).is_none()).map(|name| code(name)).collect();
    match (layered.is_empty(), unnamed.is_empty()) {
        (true, _) => String::new(),
        (_, true) => "; those that only another layer defines are not seen".into(),
        _ => format!("; those in a layer need its {} in the context", series(unnamed, "or")),
    }
}

pub fn no_key_matches(pattern: &KeyPattern, view: &View<'_>) -> Finding {
    Finding::new(Code::UnknownKey, format!("no key matches {}", code(pattern.as_str())))
        .help("a pattern is a key's name in which `*` stands for any text")
        .maybe_help(view.suggest(pattern.as_str()))
}

/// Names the first step of the path that is not there.
pub fn no_field(name: &str, value: &Value, path: &Pointer) -> Finding {
    let (mut reached, mut value) = (name.to_owned(), value);
    let mut steps = path.0.iter().peekable();
    while let Some((step, inner)) = steps.peek().and_then(|step| Some((*step, value.get(step)?))) {
        (reached, value) = (format!("{reached}.{step}"), inner);
        steps.next();
    }
    let step = steps.next().map_or("", String::as_str);
    let help = match value {
        Value::Map(map) if !map.is_empty() => {
            choose_from(step, map.iter().map(|(name, _)| name).collect::<Vec<_>>())
        }
        Value::Map(_) => "it is an empty mapping".into(),
        Value::List(items) => format!("it is a list of {}, counted from 0", counted(items.len(), "item")),
        scalar => format!("it is {}", scalar.kind()),
    };
    Finding::new(Code::NoValue, format!("{} has no field {} in this context", code(&reached), code(step)))
        .help(help)
}

//! Completing a command line, from the options' definition and from the store.

pub mod shell;
mod vocabulary;
mod words;

use std::ffi::{OsStr, OsString};
use std::sync::Arc;

use clap_complete::engine::{ArgValueCompleter, CompletionCandidate, complete};

use self::vocabulary::Vocabulary;
use super::args;
use crate::model::words::is_unsafe_to_show;

pub struct Offer {
    pub word: String,
    pub help: String,
}

/// What the last word of the line could become. A broken store offers nothing, and no error.
pub fn offers(line: &str) -> Vec<Offer> {
    let words = words::split(line).words;
    let vocabulary = Arc::new(Vocabulary::new(&words));
    let with_offers = |command: clap::Command| {
        command.mut_args(|arg| {
            let names = arg.get_value_names().and_then(<[_]>::first);
            let Some(source) = Vocabulary::source(names.map_or("", |name| name)) else { return arg };
            let vocabulary = Arc::clone(&vocabulary);
            arg.add(ArgValueCompleter::new(move |typed: &OsStr| {
                let typed = typed.to_string_lossy();
                let fitting =
                    source(&vocabulary, &typed).into_iter().filter(|word| word.starts_with(&*typed));
                fitting.map(CompletionCandidate::new).collect()
            }))
        })
    };
    let mut definition = with_offers(args::definition())
        .mut_subcommands(|command| with_offers(command).mut_subcommands(with_offers));
    let wants_option = words.last().is_some_and(|word| word.starts_with('-'));
    let folder = std::env::current_dir().ok();
    let candidates = complete(
        &mut definition,
        words.iter().map(OsString::from).collect(),
        words.len() - 1,
        folder.as_deref(),
    );
    let offers = candidates.unwrap_or_default().into_iter().filter(|candidate| !candidate.is_hide_set()).map(
        |candidate| Offer {
            word: candidate.get_value().to_string_lossy().into_owned(),
            help: candidate
                .get_help()
                .map(ToString::to_string)
                .unwrap_or_default()
                .lines()
                .next()
                .unwrap_or_default()
                .to_owned(),
        },
    );
    offers
        .filter(|offer| {
            offer.word.starts_with('-') == wants_option && !offer.word.contains(is_unsafe_to_show)
        })
        .collect()
}

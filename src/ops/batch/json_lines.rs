//! Answers a batch in JSON Lines, in order, with several threads working ahead.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::answering::{Batch, BatchAnswer};
use super::context_cache::{CachedContext, ContextCache, NewContexts};
use super::input::BatchInput;
use super::lines::{RequestLine, RequestLines};
use crate::error::{Error, Result};
use crate::model::diagnostic::Diagnostic;
use crate::ops::context::{self, Questions};
use crate::ops::resolve;
use crate::parallel;
use crate::store::{LoadScope, OnBrokenFile, Store, WantedRules};

/// The number of lines that a thread takes at a time.
const LINES_PER_CHUNK: usize = 40;
/// A thread stops its chunk after this much output. That keeps memory flat where small requests have large answers.
const MAX_BYTES_PER_CHUNK: usize = 128 << 10;

/// How a front end writes answers as text. The threads call it, so that they share that work too.
pub trait LineFormat: Sync {
    fn write_answer(&self, out: &mut String, answer: &BatchAnswer<'_>);

    /// Writes the error of the request on this line of the input.
    fn write_error(&self, out: &mut String, line: usize, error: &Error);
}

/// The answers that a thread has made to the first lines of a chunk.
#[derive(Default)]
struct AnsweredAhead<'l> {
    text: String,
    lines: usize,
    warnings: Vec<Diagnostic>,
    contexts: NewContexts<'l>,
}

/// Answers each line of the input, and passes the text on to `emit` in order. `emit` can end the batch early.
pub fn answer_json_lines(
    batch: &mut Batch<'_>,
    input: BatchInput<'_>,
    format: &impl LineFormat,
    mut emit: impl FnMut(&str) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let live_store = batch.workspace.live_store(batch.request.options.access())?;
    let mut lines = RequestLines::new(input.decoded);
    let mut text = String::new();
    let mut cache = ContextCache::default();
    while let Some(arrived) = lines.next()? {
        let chunks: Vec<_> = arrived.chunks(LINES_PER_CHUNK).collect();
        // One chunk gains nothing from threads, and a log is only of use in order.
        let works_ahead = chunks.len() > 1 && !log::log_enabled!(log::Level::Info);
        let store = if works_ahead { live_store.current().ok() } else { None };
        let mut answered = match &store {
            Some(store) => {
                cache.refresh(store, batch.workspace.clock().now());
                let worker = ChunkWorker { batch, store, cache: &cache, format };
                parallel::map(&chunks, |chunk| worker.answer_ahead(chunk)).into_iter()
            }
            None => Vec::new().into_iter(),
        };
        for chunk in chunks {
            // Once an answer has come from changed files, no later answer may come from the old ones.
            let is_current = store
                .as_ref()
                .is_some_and(|then| live_store.current().is_ok_and(|now| Arc::ptr_eq(then, &now)));
            let ahead = answered.next().filter(|_| is_current).unwrap_or_default();
            for warning in &ahead.warnings {
                batch.workspace.warn_once(warning);
            }
            cache.extend(ahead.contexts);
            if emit(&ahead.text)?.is_break() {
                return Ok(());
            }
            for line in &chunk[ahead.lines..] {
                text.clear();
                if let Err(error) =
                    batch.answer(line.request(), |answer| format.write_answer(&mut text, answer))
                {
                    format.write_error(&mut text, line.number, &error);
                }
                if emit(&text)?.is_break() {
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}

/// What a thread needs to answer a chunk.
struct ChunkWorker<'w, F> {
    batch: &'w Batch<'w>,
    store: &'w Store,
    cache: &'w ContextCache,
    format: &'w F,
}

impl<F: LineFormat> ChunkWorker<'_, F> {
    /// Answers the lines of a chunk up to the first that fails. The main thread meets that failure again, in its turn.
    fn answer_ahead<'l>(&self, chunk: &[RequestLine<'l>]) -> AnsweredAhead<'l> {
        let mut ahead =
            AnsweredAhead { text: String::with_capacity(chunk.len() * 128), ..AnsweredAhead::default() };
        for line in chunk {
            if ahead.text.len() > MAX_BYTES_PER_CHUNK || self.answer_line(line, &mut ahead).is_err() {
                break;
            }
            ahead.lines += 1;
        }
        if self.cache.is_full() {
            // Memory is freed fastest by the thread that took it.
            ahead.contexts = NewContexts::default();
        }
        ahead
    }

    fn answer_line<'l>(&self, line: &RequestLine<'l>, ahead: &mut AnsweredAhead<'l>) -> Result<()> {
        let Self { batch, store, format, .. } = *self;
        let key_and_rest = line.split_key();
        if let Some((key, rest)) = key_and_rest
            && let Some(cached) = self.cache.get(rest).or_else(|| ahead.contexts.get(rest))
        {
            let scope = LoadScope::Context(&cached.checked, WantedRules::Value(key));
            let rule_set = store.load(scope, OnBrokenFile::Fail)?;
            let question = batch.question(key, &cached.given);
            let resolution =
                resolve::evaluate(batch.workspace, store, &rule_set, &cached.checked, &question)?;
            ahead.warnings.extend(batch.keys.examine(key, &resolution));
            format.write_answer(&mut ahead.text, &batch.to_answer(key, &resolution));
            return Ok(());
        }
        let (key, given) = batch.complete(line.request()?)?;
        let checked = context::check_and_load(
            batch.workspace,
            store,
            &given,
            WantedRules::Value(&key),
            Questions::Many,
        )?;
        ahead.warnings.extend(checked.warnings);
        {
            let question = batch.question(&key, &given);
            let resolution =
                resolve::evaluate(batch.workspace, store, &checked.rules, &checked.context, &question)?;
            ahead.warnings.extend(batch.keys.examine(&key, &resolution));
            format.write_answer(&mut ahead.text, &batch.to_answer(&key, &resolution));
        }
        if let Some((_, rest)) = key_and_rest {
            ahead.contexts.insert(rest, CachedContext { given, checked: checked.context });
        }
        Ok(())
    }
}

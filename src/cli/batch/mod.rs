//! `resolve --batch`: one answer a request, as the requests come.

mod input;

use std::borrow::Cow;
use std::path::Path;

use self::input::{Lines, Output};
use super::app::App;
use super::context_args::{self, ContextArgs};
use super::exit::Exit;
use super::output::Format;
use super::slips;
use crate::model::context::Context;
use crate::model::finding::{Finding, Result};
use crate::model::json::{self, Layout};
use crate::model::path::Pointer;
use crate::model::value::Value;
use crate::model::words::counted;
use crate::read::request::{self, Request};
use crate::store::Store;

/// What the command line says about every request.
pub struct Batch<'a> {
    pub input: &'a Path,
    pub key: Option<&'a str>,
    pub field: Option<&'a Pointer>,
    pub default: Option<Value>,
    pub context: &'a ContextArgs,
}

impl Batch<'_> {
    pub fn run(&self, app: &App) -> Result<Exit> {
        if ![Format::Text, Format::Json].contains(&app.format) {
            return Err(Finding::usage(format!("a batch cannot be printed as {}", app.format))
                .help("leave out `-o` for JSON Lines"));
        }
        if self.context.reads_stdin() && context_args::is_stdin(self.input) {
            return Err(Finding::usage("`--batch` and `--context-file` cannot both read standard input")
                .help("put one of them in a file"));
        }
        let store = app.store()?;
        let defaults = self.context.context()?;
        // What is wrong for every request is reported once, before any answer.
        slips::check(self.context, &store.view(&store.partial_facts(&defaults)?)?, &app.terminal)?;
        let output = Output::default();
        let mut lines = Lines::open(self.input, &output)?;
        let mut errors = 0;
        while let Some((number, line)) = lines.next()? {
            let request = line.and_then(request::from_json);
            let out = &mut *output.buffer();
            if let Err(problem) = request.and_then(|request| self.answer(request, &defaults, store, out)) {
                errors += 1;
                json::write(
                    out,
                    &Value::map([("line", Value::count(number)), ("error", problem.to_string().into())]),
                    Layout::Compact,
                );
            }
            out.push('\n');
        }
        output.flush()?;
        if errors > 0 {
            app.terminal
                .note(&format!("{} failed; each has an \"error\" in the output", counted(errors, "request")));
        }
        Ok(if errors > 0 { Exit::Refused } else { Exit::Done })
    }

    fn answer(
        &self,
        mut request: Request,
        defaults: &Context,
        store: &Store,
        out: &mut String,
    ) -> Result<()> {
        let key = request.key.as_deref().or(self.key);
        let key = key.ok_or_else(|| {
            Finding::usage("the request has no key").help("add \"key\", or name one on the command line")
        })?;
        request.context.fall_back_on(defaults);
        let facts = store.facts(&request.context)?;
        let view = store.view(&facts)?;
        let whole: Option<Cow<'_, Value>> = view.lookup(&facts).value(key)?.ok();
        let value =
            whole.as_deref().and_then(|value| self.field.map_or(Some(value), |field| field.follow(value)));
        out.push_str("{\"key\":");
        json::write_text(out, key);
        out.push_str(if value.is_some() { ",\"found\":true" } else { ",\"found\":false" });
        if let Some(value) = value.or(self.default.as_ref()) {
            out.push_str(",\"value\":");
            json::write(out, value, Layout::Compact);
        }
        out.push('}');
        Ok(())
    }
}

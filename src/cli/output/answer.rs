//! What `resolve` prints, in the format that was asked for.

use super::table::Table;
use super::{Format, print_data};
use crate::cli::app::App;
use crate::cli::selection::Values;
use crate::cli::terminal;
use crate::model::finding::Result;
use crate::model::value::Value;

pub enum Answer<'a> {
    /// A value, under the dotted name that it was asked for by.
    One(&'a str, &'a Value),
    All(&'a Values<'a>),
}

impl<'a> Answer<'a> {
    fn entries(&self) -> Vec<(&'a str, &'a Value)> {
        match self {
            Self::One(name, value) => vec![(name, value)],
            Self::All(values) => values.iter().map(|(key, value)| (*key, &**value)).collect(),
        }
    }
}

pub fn print(answer: &Answer<'_>, app: &App) -> Result<()> {
    match (app.format, answer) {
        (Format::Table, _) => {
            let mut table = Table::new(&["KEY", "VALUE"]);
            for (name, value) in answer.entries() {
                table.leaves(name, value);
            }
            table.print(app.terminal.palette())
        }
        (format, Answer::One(_, value)) => match value.scalar_text() {
            Some(text) if format == Format::Text => terminal::print_values(&format!("{text}\n")).map(drop),
            _ => print_data(value, format),
        },
        (format, Answer::All(_)) => print_data(
            &Value::map(answer.entries().into_iter().map(|(key, value)| (key, value.clone()))),
            format,
        ),
    }
}

//! Prints the values that `resolve` gives.

use super::format::Format;
use super::printer::{Print, Printer};
use super::table::Table;
use super::{dotenv, github, shell, toml};
use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::cli::variables::{self, EnvVariable, Prefix};
use crate::error::{Error, Result};
use crate::model::key_pattern::KeyPattern;
use crate::model::value::Value;
use crate::ops::input::json_or_text;
use crate::ops::resolve::{ResolvedValue, Revealed};
use crate::ops::resolve_all::ResolvedValues;

/// Resolved values, with the text to put before the name of each environment variable.
pub enum PrintedValues<'a> {
    One { value: ResolvedValue, prefix: Option<&'a Prefix> },
    All { values: ResolvedValues, patterns: &'a [KeyPattern], prefix: Option<&'a Prefix> },
}

/// Reads `--default`. Only a format that has types can print it as anything but the text that was given.
pub fn default_value(text: &str, format: Format) -> Value {
    if matches!(format, Format::Json | Format::Yaml | Format::Toml) {
        json_or_text(text)
    } else {
        text.into()
    }
}

impl Print for PrintedValues<'_> {
    fn print(&self, printer: &Printer) -> Result<Exit> {
        match (printer.format, self) {
            (Format::Shell, _) => print_text(&shell::exports(&self.variables()?)?)?,
            (Format::Dotenv, _) => print_text(&dotenv::lines(&self.variables()?, &printer.terminal))?,
            (Format::Github, _) => github::append(&self.variables()?, self.revealed())?,
            (_, Self::One { prefix: Some(_), .. } | Self::All { prefix: Some(_), .. }) => {
                return Err(Error::usage("`--prefix` is for variables")
                    .help("add `-o shell`, `-o dotenv` or `-o github`"));
            }
            (Format::Csv, _) => {
                return Err(
                    Error::usage("`-o csv` adds answers to a table of requests").help("add `--batch FILE`")
                );
            }
            (_, Self::One { value, .. }) => print_one(value, printer)?,
            (_, Self::All { values, .. }) => print_all(&values.values, &values.revealed, printer)?,
        }
        Ok(Exit::Done)
    }
}

impl PrintedValues<'_> {
    fn variables(&self) -> Result<Vec<EnvVariable>> {
        match self {
            Self::One { value, prefix } => variables::of_one(value, *prefix),
            Self::All { values, patterns, prefix } => variables::of_many(values, patterns, &[], *prefix),
        }
    }

    fn revealed(&self) -> &Revealed {
        match self {
            Self::One { value, .. } => &value.revealed,
            Self::All { values, .. } => &values.revealed,
        }
    }
}

fn print_one(resolved: &ResolvedValue, printer: &Printer) -> Result<()> {
    let ResolvedValue { name, value, revealed } = resolved;
    match printer.format {
        Format::Text if let Some(text) = value.scalar_text() => print_text(&format!("{text}\n")),
        Format::Raw => print_raw(value),
        Format::Toml if matches!(value, Value::Map(_)) => print_text(&toml::document(value, name, revealed)?),
        // A TOML document must be a table, so any other value goes under its name.
        Format::Toml | Format::Table => {
            print_all(&Value::map([(name.as_str(), value.clone())]), revealed, printer)
        }
        _ => printer.value(value),
    }
}

/// `by_name` is a mapping of each name to its value.
fn print_all(by_name: &Value, revealed: &Revealed, printer: &Printer) -> Result<()> {
    match (printer.format, by_name) {
        (Format::Toml, _) => print_text(&toml::document(by_name, "", revealed)?),
        (Format::Table, Value::Map(values)) => {
            let mut table = Table::new(&["KEY", "VALUE"]);
            for (name, value) in values.iter() {
                table.leaves(name, value);
            }
            table.print(printer.palette())
        }
        _ => printer.value(by_name),
    }
}

fn print_raw(value: &Value) -> Result<()> {
    let bytes = variables::bytes_of(value);
    match str::from_utf8(&bytes) {
        Ok(text) => print_text(text),
        Err(_) if terminal::is_interactive() => {
            Err(Error::bad_output("the value is binary data, which a terminal cannot show")
                .help("add `> FILE`, or leave out `-o raw` to see it as Base64"))
        }
        Err(_) => terminal::print_bytes(&bytes).map(drop),
    }
}

fn print_text(text: &str) -> Result<()> {
    terminal::print_values(text)?;
    Ok(())
}

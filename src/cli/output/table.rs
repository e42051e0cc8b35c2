//! Rows in aligned columns.

use comfy_table::{ContentArrangement, presets};

use super::inline;
use super::style::STRONG;
use crate::cli::terminal::{self, Palette};
use crate::model::finding::Result;
use crate::model::value::Value;
use crate::model::words::{clip, escape};

/// One longer cell would pad every row to its width.
const MAX_CELL: usize = 200;

pub struct Table {
    header: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: &[&'static str]) -> Self {
        Self { header: header.to_vec(), rows: Vec::new() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| escape(&clip(&cell, MAX_CELL)).into_owned()).collect());
    }

    /// A row for each scalar in a value, under its dotted path.
    pub fn leaves(&mut self, path: &str, value: &Value) {
        match value {
            Value::Map(map) if !map.is_empty() => {
                map.iter().for_each(|(name, field)| self.leaves(&format!("{path}.{name}"), field));
            }
            _ => self.row([path.to_owned(), inline(value)]),
        }
    }

    /// Leaves out the columns that are empty in every row, and wraps the others to fit a terminal.
    pub fn print(&self, palette: Palette) -> Result<()> {
        let is_used =
            |column: &usize| self.rows.is_empty() || self.rows.iter().any(|row| !row[*column].is_empty());
        let columns: Vec<usize> = (0..self.header.len()).filter(is_used).collect();
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(columns.iter().map(|column| self.header[*column]));
        table.add_rows(self.rows.iter().map(|row| columns.iter().map(|column| row[*column].as_str())));
        table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
        if let Some(width) = terminal::width().and_then(|width| u16::try_from(width).ok()) {
            table.set_width(width).set_content_arrangement(ContentArrangement::Dynamic);
        }
        let mut text = String::new();
        for (index, line) in table.lines().enumerate() {
            text +=
                &if index == 0 { palette.paint(STRONG, line.trim_end()) } else { line.trim_end().to_owned() };
            text.push('\n');
        }
        terminal::print(&text).map(drop)
    }
}

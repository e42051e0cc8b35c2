//! An outline is a file's text, cut into pieces along its structure. The pieces in order are exactly the text.
//!
//! A merge puts a new outline together from the pieces of three. [`Editor::outline`](super::edit::Editor::outline) reads
//! one from a file.

use super::draft::Draft;

/// An item is one part of a file or of a collection.
#[derive(Clone)]
pub enum Item<'d> {
    /// A line between entries, which is blank or a comment, with its line end.
    Line(String),
    Entry(Box<Entry<'d>>),
}

/// An entry is a document, a mapping's field or a list's item.
#[derive(Clone)]
pub struct Entry<'d> {
    /// The field's name, with its tag. It is empty for a list's item and for a document.
    pub name: String,
    /// The entry's value with its aliases spelled out. A `<<` has none.
    pub data: Option<&'d Draft>,
    /// The entry's indentation. Between brackets, this is all the text since the entry before it.
    pub lead: String,
    /// The text up to the end of the `:`, `-` or `---`.
    pub head: String,
    pub body: Body<'d>,
    /// The rest of the line after the value. For a block collection, it is the rest of the line before the items.
    pub beside: String,
    /// The comments below a value that are indented further than the entry.
    pub below: String,
}

/// A body is the text of an [`Entry`]'s value.
#[derive(Clone)]
pub enum Body<'d> {
    /// A scalar or an alias, with its tag and its anchor.
    Scalar(String),
    Collection(Collection<'d>),
}

/// A collection is a mapping or a list.
#[derive(Clone)]
pub struct Collection<'d> {
    pub is_map: bool,
    /// The tag and the anchor, with the blanks before them.
    pub properties: String,
    pub style: Style,
    pub items: Vec<Item<'d>>,
}

/// A style says how the items of a [`Collection`] are delimited.
#[derive(Clone)]
pub enum Style {
    Block { column: usize },
    Flow(Brackets),
}

/// Brackets are the text around the items of a collection in flow style.
#[derive(Clone)]
pub struct Brackets {
    /// The opening bracket, with the blanks or the comment after it on its line.
    pub opening: String,
    pub has_final_comma: bool,
    /// The closing bracket, with all the text since the last item.
    pub closing: String,
}

const LINE_ENDS: [char; 2] = ['\n', '\r'];

impl<'d> Item<'d> {
    pub fn entry(&self) -> Option<&Entry<'d>> {
        if let Self::Entry(entry) = self { Some(entry) } else { None }
    }
}

impl<'d> Entry<'d> {
    pub fn collection(&self) -> Option<&Collection<'d>> {
        if let Body::Collection(collection) = &self.body { Some(collection) } else { None }
    }

    /// Whether the value is a collection in block style.
    pub fn is_block(&self) -> bool {
        self.collection().is_some_and(|collection| matches!(collection.style, Style::Block { .. }))
    }

    /// Returns the entry's text, without its lead and without a comma.
    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write("", &mut text);
        text
    }

    fn write(&self, comma: &str, text: &mut String) {
        *text += &self.head;
        match &self.body {
            Body::Scalar(scalar) => *text += scalar,
            Body::Collection(collection) => {
                *text += &collection.properties;
                match &collection.style {
                    Style::Flow(brackets) => write_flow(&collection.items, brackets, text),
                    Style::Block { .. } => return self.write_block(collection, text),
                }
            }
        }
        text.extend([comma, &self.beside, &self.below]);
    }

    fn write_block(&self, collection: &Collection<'_>, text: &mut String) {
        let items = text_of(&collection.items);
        let has_own_line = self.beside.ends_with(LINE_ENDS);
        if collection.entries().next().is_none() {
            // Nothing at all would be a null.
            let brackets = if collection.is_map { " {}" } else { " []" };
            text.extend([brackets, if has_own_line { &self.beside } else { "\n" }, &items]);
        } else if has_own_line {
            text.extend([self.beside.as_str(), &items]);
        } else {
            text.extend([&self.beside, items.trim_start_matches(' ')]);
        }
    }
}

impl<'d> Collection<'d> {
    pub fn entries(&self) -> impl Iterator<Item = &Entry<'d>> {
        self.items.iter().filter_map(Item::entry)
    }
}

/// Returns the text of a file's items, or of those of a collection in block style.
pub fn text_of(items: &[Item<'_>]) -> String {
    let mut text = String::new();
    for item in items {
        match item {
            Item::Line(line) => text += line,
            Item::Entry(entry) => {
                text += &entry.lead;
                entry.write("", &mut text);
            }
        }
    }
    text
}

fn write_flow(items: &[Item<'_>], brackets: &Brackets, text: &mut String) {
    *text += &brackets.opening;
    let mut ends_in_comment = brackets.opening.contains('#');
    for (position, entry) in items.iter().filter_map(Item::entry).enumerate() {
        // The blanks before a first entry on the bracket's line are part of the opening.
        let is_beside_bracket = position == 0 && !ends_in_comment && !entry.lead.contains(LINE_ENDS);
        if !is_beside_bracket {
            write_after(ends_in_comment, &entry.lead, text);
        }
        let has_comma = brackets.has_final_comma || position + 1 < items.len();
        entry.write(if has_comma { "," } else { "" }, text);
        ends_in_comment = entry.beside.contains('#');
    }
    write_after(ends_in_comment, &brackets.closing, text);
}

/// Adds a piece to the text, on a new line if it would otherwise become part of a comment.
fn write_after(ends_in_comment: bool, piece: &str, text: &mut String) {
    if ends_in_comment && !piece.starts_with(LINE_ENDS) {
        let last_line = text.rsplit(LINE_ENDS).next().unwrap_or_default();
        let indentation = last_line.len() - last_line.trim_start().len();
        text.extend(["\n", &" ".repeat(indentation + 1)]);
    }
    *text += piece;
}

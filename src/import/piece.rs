//! Data on its way in, with its comments, its anchors and its lines.

use crate::model::Text;
use crate::model::value::Value;
use crate::model::words::code;
use crate::yaml::Tag;
use crate::yaml::draft::{self, Draft, Entry, Style};

/// Aliases and merge keys are spelled out. The names are kept only to be written again where they still fit.
#[derive(Clone)]
pub struct Piece {
    pub body: Body,
    pub tag: Option<Tag>,
    pub style: Style,
    pub anchor: Option<Text>,
    pub is_alias: bool,
    /// The anchors that its `<<` named, the strongest first.
    pub merges: Vec<Text>,
}

#[derive(Clone)]
pub enum Body {
    Scalar(Value),
    List(Vec<Part>),
    Map(Vec<Part>),
    /// It cannot be carried over. The reason reads on from its name.
    Lost(String),
}

/// A field, or an item, which has no name.
#[derive(Clone)]
pub struct Part {
    pub name: Text,
    pub name_tag: Option<Tag>,
    pub value: Piece,
    pub line: usize,
    /// Comments, and an empty text for a blank line.
    pub above: Vec<String>,
    pub beside: Option<String>,
    pub is_merged: bool,
}

/// A value that was taken out.
pub struct Gap {
    pub path: Vec<Text>,
    pub line: usize,
    pub why: String,
}

impl Gap {
    pub fn message(&self) -> String {
        format!("{} {}", code(&self.path.join(".")), self.why)
    }
}

impl Piece {
    pub fn new(body: Body) -> Self {
        Self { body, tag: None, style: Style::Block, anchor: None, is_alias: false, merges: Vec::new() }
    }

    pub fn map(parts: impl IntoIterator<Item = Part>) -> Self {
        Self::new(Body::Map(parts.into_iter().collect()))
    }

    pub fn list(parts: impl IntoIterator<Item = Part>) -> Self {
        Self::new(Body::List(parts.into_iter().collect()))
    }

    pub fn text(text: &str) -> Self {
        Self::new(Body::Scalar(text.into()))
    }

    pub fn template(text: &str) -> Self {
        Self { style: Style::DoubleQuoted, ..Self::text(text) }.tagged(Tag::Template)
    }

    pub fn removal() -> Self {
        Self { style: Style::Omitted, ..Self::from(&Value::Null) }.tagged(Tag::Remove)
    }

    pub fn tagged(self, tag: Tag) -> Self {
        Self { tag: Some(tag), ..self }
    }

    pub fn in_flow(self) -> Self {
        Self { style: Style::Flow, ..self }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.body, Body::Map(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, Body::List(_))
    }

    pub fn is_null(&self) -> bool {
        self.tag.is_none() && matches!(self.body, Body::Scalar(Value::Null))
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Body::Scalar(value) = &self.body { value.as_str() } else { None }
    }

    pub fn parts(&self) -> &[Part] {
        if let Body::List(parts) | Body::Map(parts) = &self.body { parts } else { &[] }
    }

    pub fn parts_mut(&mut self) -> Option<&mut Vec<Part>> {
        if let Body::List(parts) | Body::Map(parts) = &mut self.body { Some(parts) } else { None }
    }

    pub fn field(&self, name: &str) -> Option<&Part> {
        self.parts().iter().find(|part| self.is_map() && part.name == name)
    }

    pub fn get(&self, name: &str) -> Option<&Self> {
        self.field(name).map(|part| &part.value)
    }

    pub fn follow(&self, path: &[Text]) -> Option<&Self> {
        path.iter().try_fold(self, |piece, step| piece.get(step))
    }

    /// Visits each field and item at any depth, the outer first.
    pub fn each_part(&mut self, visit: &mut impl FnMut(&mut Part)) {
        for part in self.parts_mut().into_iter().flatten() {
            visit(part);
            part.value.each_part(visit);
        }
    }

    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.value.any(test))
    }

    pub fn forget_comments(&mut self) {
        self.each_part(&mut |part| (part.above, part.beside) = (Vec::new(), None));
    }

    pub fn forget_anchors(&mut self) {
        (self.anchor, self.merges) = (None, Vec::new());
        self.each_part(&mut |part| (part.value.anchor, part.value.merges) = (None, Vec::new()));
    }

    /// Takes out the fields that fail the test. Their comments pass to the next field, or else are given back.
    pub fn retain(&mut self, mut stays: impl FnMut(&mut Part) -> bool) -> Vec<String> {
        let mut loose = Vec::new();
        if let Some(parts) = self.parts_mut() {
            parts.retain_mut(|part| {
                let stays = stays(part);
                loose.append(&mut part.above);
                if stays {
                    part.above = std::mem::take(&mut loose);
                } else {
                    loose.extend(part.beside.take());
                }
                stays
            });
        }
        loose
    }

    /// Why it cannot stand. A list with an item missing would be another list.
    pub fn loss(&self) -> Option<&str> {
        match &self.body {
            Body::Lost(why) => Some(why),
            Body::List(items) => items.iter().find_map(|item| item.value.loss()),
            Body::Map(_) | Body::Scalar(_) => None,
        }
    }

    /// Takes out each field that is lost, and leaves a comment in its place. Gives the comments that have no field after them.
    pub fn take_gaps(&mut self, path: &mut Vec<Text>, gaps: &mut Vec<Gap>) -> Vec<String> {
        let (is_list, mut position) = (self.is_list(), 0..);
        self.retain(|part| {
            path.push(if is_list {
                position.next().unwrap_or(0).to_string().into()
            } else {
                part.name.clone()
            });
            let why = part.value.loss().map(str::to_owned);
            if let Some(why) = &why {
                part.above.push(format!("# Not imported: {} {why}", code(&part.name)));
                gaps.push(Gap { path: path.clone(), line: part.line, why: why.clone() });
            } else {
                let loose = part.value.take_gaps(path, gaps);
                part.above.extend(loose);
            }
            path.pop();
            why.is_none()
        })
    }

    /// The data alone, for telling it from other data.
    pub fn draft(&self) -> Draft {
        let entries = || {
            self.parts()
                .iter()
                .map(|part| Entry {
                    name_tag: part.name_tag,
                    ..Entry::field(part.name.clone(), part.value.draft())
                })
                .collect()
        };
        let body = match &self.body {
            Body::Scalar(value) => draft::Body::Scalar(value.clone()),
            Body::Lost(_) => draft::Body::Scalar(Value::Null),
            Body::List(_) => draft::Body::List(entries()),
            Body::Map(_) => draft::Body::Map(entries()),
        };
        Draft { tag: self.tag, ..Draft::new(body, self.style) }
    }
}

impl Part {
    pub fn new(name: &str, value: Piece) -> Self {
        Self {
            name: name.into(),
            name_tag: None,
            value,
            line: 0,
            above: Vec::new(),
            beside: None,
            is_merged: false,
        }
    }

    pub fn item(value: Piece) -> Self {
        Self::new("", value)
    }
}

impl From<&Value> for Piece {
    fn from(value: &Value) -> Self {
        match value {
            Value::List(items) => Self::list(items.iter().map(|item| Part::item(item.into()))).in_flow(),
            Value::Map(map) => Self::map(map.iter().map(|(name, field)| Part::new(name, field.into()))),
            scalar => Self::new(Body::Scalar(scalar.clone())),
        }
    }
}

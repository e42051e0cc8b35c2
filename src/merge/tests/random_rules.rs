//! Makes random rule files, and random edits of them. Each value and each comment is a word that occurs only once.

use fastrand::Rng;

/// A node is a document, a rule or a field.
#[derive(Clone)]
pub struct Node {
    pub id: u32,
    kind: Kind,
    name: String,
    /// A node without a value is a collection.
    value: Option<String>,
    children: Vec<Node>,
    is_flow: bool,
    above: Option<String>,
    beside: Option<String>,
}

/// What the children of a [`Node`] are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Documents,
    Rules,
    /// Fields that may be added and removed.
    Fields,
    /// The fixed fields of a rule or a document.
    Record,
    /// The node is a key or a scope, which no edit changes.
    Fixed,
}

/// An edit changes the node that has this id.
#[derive(Clone)]
pub struct Edit {
    pub target: u32,
    pub action: Action,
}

#[derive(Clone)]
pub enum Action {
    SetValue(String),
    SetCommentAbove(Option<String>),
    SetCommentBeside(Option<String>),
    Remove,
    /// Adds a child before the one that has this id, or else last.
    Insert(Node, Option<u32>),
}

/// A layout is how a whole file is written.
#[derive(Clone, Copy)]
pub struct Layout {
    line_end: &'static str,
    has_final_line_end: bool,
    has_bom: bool,
    step: usize,
}

pub struct Generator {
    pub rng: Rng,
    count: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), count: 0 }
    }

    pub fn layout(&mut self) -> Layout {
        Layout {
            line_end: if self.one_in(4) { "\r\n" } else { "\n" },
            has_final_line_end: !self.one_in(4),
            has_bom: self.one_in(6),
            step: if self.one_in(3) { 4 } else { 2 },
        }
    }

    pub fn file(&mut self) -> Node {
        self.collection(Kind::Documents, "", false)
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    fn word(&mut self, letter: char) -> String {
        self.count += 1;
        format!("{letter}{}_", self.count)
    }

    fn comment(&mut self, rarity: u32) -> Option<String> {
        self.one_in(rarity).then(|| self.word('c'))
    }

    fn node(&mut self, kind: Kind, name: &str, children: Vec<Node>) -> Node {
        let above = self.comment(4);
        let beside = self.comment(5);
        self.count += 1;
        Node { id: self.count, kind, name: name.into(), value: None, children, is_flow: false, above, beside }
    }

    fn scalar(&mut self, kind: Kind, name: &str) -> Node {
        Node { value: Some(self.word('v')), ..self.node(kind, name, Vec::new()) }
    }

    fn collection(&mut self, kind: Kind, name: &str, may_be_flow: bool) -> Node {
        let children = (0..self.rng.usize(1..4)).map(|_| self.child(kind)).collect();
        Node { is_flow: may_be_flow && self.one_in(4), ..self.node(kind, name, children) }
    }

    fn value(&mut self, name: &str) -> Node {
        if self.one_in(4) {
            self.collection(Kind::Fields, name, true)
        } else {
            self.scalar(Kind::Record, name)
        }
    }

    fn scope(&mut self) -> Node {
        let condition = self.scalar(Kind::Fixed, "tenant");
        Node { is_flow: self.rng.bool(), ..self.node(Kind::Fixed, "scoping_rules", vec![condition]) }
    }

    fn rule(&mut self) -> Node {
        let key = Node { value: Some("shared".into()), ..self.node(Kind::Fixed, "key", Vec::new()) };
        let fields = vec![key, self.scope(), self.value("config_data")];
        Node { is_flow: self.one_in(4), ..self.node(Kind::Record, "", fields) }
    }

    fn document(&mut self) -> Node {
        let fields = match self.rng.u32(..4) {
            0 => return self.rule(),
            1 => return self.collection(Kind::Rules, "", false),
            2 => vec![self.collection(Kind::Rules, "rules", true)],
            _ => vec![self.scope(), self.collection(Kind::Fields, "values", true)],
        };
        self.node(Kind::Record, "", fields)
    }

    fn child(&mut self, kind: Kind) -> Node {
        match kind {
            Kind::Documents => self.document(),
            Kind::Rules => self.rule(),
            _ => {
                let name = self.word('k');
                self.value(&name)
            }
        }
    }

    /// Makes an edit somewhere inside a collection. It may do nothing.
    pub fn edit(&mut self, parent: &Node) -> Edit {
        let position = self.rng.usize(..parent.children.len());
        let child = &parent.children[position];
        if !child.children.is_empty() && child.kind != Kind::Fixed && !self.one_in(4) {
            return self.edit(child);
        }
        let can_grow = matches!(parent.kind, Kind::Documents | Kind::Rules | Kind::Fields);
        let action = match self.rng.u32(..7) {
            0 | 1 if can_grow => {
                let before = self.rng.bool().then_some(child.id);
                return Edit { target: parent.id, action: Action::Insert(self.child(parent.kind), before) };
            }
            // The first child stays, so that no collection becomes empty.
            2 if can_grow && position > 0 => Action::Remove,
            3 => Action::SetCommentAbove(self.comment(1)),
            4 => Action::SetCommentBeside(self.comment(2)),
            _ if child.value.is_some() && child.kind != Kind::Fixed => Action::SetValue(self.word('v')),
            _ => Action::SetCommentAbove(self.comment(2)),
        };
        Edit { target: child.id, action }
    }
}

impl Node {
    pub fn find(&self, id: u32) -> Option<&Self> {
        if self.id == id { Some(self) } else { self.children.iter().find_map(|child| child.find(id)) }
    }

    pub fn edited(&self, edits: &[Edit]) -> Self {
        let mut node = self.clone();
        for edit in edits {
            node.apply(edit);
        }
        node
    }

    fn apply(&mut self, edit: &Edit) {
        if matches!(edit.action, Action::Remove) {
            self.children.retain(|child| child.id != edit.target);
        }
        for child in &mut self.children {
            child.apply(edit);
        }
        if self.id != edit.target {
            return;
        }
        match edit.action.clone() {
            Action::SetValue(value) => self.value = Some(value),
            Action::SetCommentAbove(comment) => self.above = comment,
            Action::SetCommentBeside(comment) => self.beside = comment,
            Action::Insert(child, before) => {
                let position = self.children.iter().position(|child| Some(child.id) == before);
                self.children.insert(position.unwrap_or(self.children.len()), child);
            }
            Action::Remove => {}
        }
    }

    /// Writes a whole file.
    pub fn text(&self, layout: Layout) -> String {
        let mut text = String::from(if layout.has_bom { "\u{feff}" } else { "" });
        for document in &self.children {
            document.write_comment_above(0, &mut text);
            text += "---";
            document.write_value(0, layout, &mut text);
        }
        if !layout.has_final_line_end {
            text.pop();
        }
        text.replace('\n', layout.line_end)
    }

    fn write_comment_above(&self, column: usize, text: &mut String) {
        if let Some(comment) = &self.above {
            text.extend([&" ".repeat(column), "# ", comment, "\n"]);
        }
    }

    /// Writes what follows the node's `:`, `-` or `---`. Its children go in `column`.
    fn write_value(&self, column: usize, layout: Layout, text: &mut String) {
        let has_one_line = self.value.is_some() || self.is_flow;
        if has_one_line {
            text.extend([" ", &self.flow_text()]);
        }
        if let Some(comment) = &self.beside {
            text.extend([" # ", comment]);
        }
        text.push('\n');
        if has_one_line {
            return;
        }
        for child in &self.children {
            child.write_comment_above(column, text);
            *text += &" ".repeat(column);
            if self.kind != Kind::Rules {
                text.extend([&child.name, ":"]);
                child.write_value(column + layout.step, layout, text);
                continue;
            }
            let mut rule = String::new();
            // After the dash of a block, a comment beside the rule would also be the one above its first field.
            let beside = child.beside.clone().filter(|_| child.is_flow);
            Self { beside, ..child.clone() }.write_value(column + 2, layout, &mut rule);
            text.extend(["- ", rule.trim_start()]);
        }
    }

    fn flow_text(&self) -> String {
        if let Some(value) = &self.value {
            return value.clone();
        }
        let children = self.children.iter();
        if self.kind == Kind::Rules {
            return format!("[{}]", children.map(Self::flow_text).collect::<Vec<_>>().join(", "));
        }
        let fields: Vec<_> = children.map(|child| format!("{}: {}", child.name, child.flow_text())).collect();
        format!("{{{}}}", fields.join(", "))
    }
}

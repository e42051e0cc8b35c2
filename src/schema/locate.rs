//! This module finds where a part of a rule's value is written, so that a [`Violation`] can point at it.

use std::cell::{OnceCell, RefCell};
use std::sync::Arc;

use super::violation::Violation;
use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic};
use crate::model::path::Pointer;
use crate::model::rule::Rule;
use crate::model::source::{SourceFile, Span};
use crate::yaml::{self, Dialect, YamlNode, YamlTag, YamlTree};

/// A value locator gives each [`Violation`] in one rule file its place.
///
/// It parses the file again at the first violation, so that rules need not keep a place for each part of their value.
pub struct ValueLocator<'f> {
    source: &'f Arc<SourceFile>,
    parsed: OnceCell<IndexedTree<'f>>,
}

/// A parsed file whose nodes can be looked up by their span.
struct IndexedTree<'f> {
    tree: YamlTree<'f>,
    position_by_span: foldhash::HashMap<Span, usize>,
    /// The children of each node that a path has led through, by that node's position.
    children: RefCell<foldhash::HashMap<usize, ChildrenByStep>>,
}

/// The positions of the name and the value of each child of one node. A list's item stands for both.
type ChildrenByStep = foldhash::HashMap<Text, [usize; 2]>;

impl<'f> IndexedTree<'f> {
    fn parse(source: &'f Arc<SourceFile>) -> Self {
        let tree = yaml::parse(source, Dialect::of(&source.path), &mut Vec::new());
        let position_by_span =
            tree.nodes().enumerate().map(|(position, node)| (node.span(), position)).collect();
        Self { tree, position_by_span, children: RefCell::default() }
    }

    /// Does what [`YamlNode::child`] does, without going through all the children each time.
    fn child(&self, parent: YamlNode<'_>, step: &str) -> Option<(YamlNode<'_>, YamlNode<'_>)> {
        let mut known = self.children.borrow_mut();
        let children = known.entry(parent.position()).or_insert_with(|| children_by_step(parent));
        let [name, value] = *children.get(step)?;
        self.tree.node_at(name).zip(self.tree.node_at(value))
    }
}

fn children_by_step(parent: YamlNode<'_>) -> ChildrenByStep {
    let mut children = ChildrenByStep::default();
    for (name, value) in parent.entries().into_iter().flatten() {
        children.entry(name.written().into()).or_insert([name.position(), value.position()]);
    }
    let kept_items = parent.items().into_iter().flatten().filter(|item| item.tag() != Some(YamlTag::Remove));
    for (step, item) in kept_items.enumerate() {
        children.insert(step.to_string().into(), [item.position(); 2]);
    }
    children
}

impl<'f> ValueLocator<'f> {
    pub fn new(source: &'f Arc<SourceFile>) -> Self {
        Self { source, parsed: OnceCell::new() }
    }

    fn parsed(&self) -> &IndexedTree<'f> {
        self.parsed.get_or_init(|| IndexedTree::parse(self.source))
    }

    /// Returns the root node of each document of the file.
    pub fn documents(&self) -> impl Iterator<Item = YamlNode<'_>> {
        self.parsed().tree.documents()
    }

    /// Returns the node at which a rule's value is written.
    pub fn value_node(&self, rule: &Rule) -> Option<YamlNode<'_>> {
        let parsed = self.parsed();
        let position = parsed.position_by_span.get(&rule.data_span)?;
        parsed.tree.node_at(*position)
    }

    /// Returns the node of a part of a rule's value. If that is not written, it is the nearest node around it.
    pub fn nearest_node(&self, rule: &Rule, path: &Pointer) -> Option<YamlNode<'_>> {
        let mut node = self.value_node(rule)?;
        for step in &path.0 {
            let Some((_, child)) = self.parsed().child(node, step) else { break };
            node = child;
        }
        Some(node)
    }

    /// Returns the violation's finding, placed at the part of the rule's value that `steps` lead to, or as near as they get.
    pub fn locate(&self, rule: &Rule, steps: &[String], violation: Violation) -> Diagnostic {
        let mut finding = violation.finding;
        let Some(mut node) = self.value_node(rule) else {
            return rule.attach_to(finding.at(rule.place.clone()));
        };
        let mut name = node;
        for step in steps {
            match self.parsed().child(node, step) {
                Some((key, child)) => {
                    name = key;
                    node = child;
                }
                None => name = node,
            }
        }
        if finding.code == Code::PlaintextSecret {
            node.hide();
        }
        let place = if violation.is_about_name { name.place() } else { node.place() };
        // Through an alias or a document's default, the value can be written far from its rule.
        if !rule.extent.contains(place.span.start()) && place.line() != rule.place.line() {
            finding = finding.also(rule.place.clone(), "this rule uses it");
        }
        rule.attach_to(finding.at(place))
    }
}

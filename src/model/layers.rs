//! Which folders under `rules/` stand for an attribute's value.

use std::sync::Arc;

use super::Text;
use super::words::code;

/// The `layers` setting as a tree, with a node for each folder that a layer passes through.
#[derive(Clone, Debug, Default)]
pub struct Layers {
    /// Folders with a fixed name. They take precedence over `variable`.
    fixed: Vec<(Text, Arc<Layers>)>,
    /// Every other entry of this folder is named after a value of this attribute.
    variable: Option<(Text, Arc<Layers>)>,
    /// Whether a layer's pattern ends here.
    is_end: bool,
}

impl Layers {
    /// Adds a pattern such as `tenants/{tenant}`, or says why it is not one.
    pub fn add(&mut self, pattern: &str) -> Result<(), String> {
        let mut node = self;
        let mut attributes = Vec::new();
        for part in pattern.trim_end_matches('/').split('/') {
            let attribute = part.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
            let name = attribute.unwrap_or(part);
            if name.is_empty()
                || name.starts_with('.')
                || name.trim() != name
                || name.contains(['{', '}', '*', '\\'])
            {
                return Err(format!(
                    "{} is neither a folder's name nor one whole `{{attribute}}`",
                    code(part)
                ));
            }
            if attribute.is_none() {
                let known = node.fixed.iter().position(|(fixed, _)| fixed == name);
                let index = known.unwrap_or(node.fixed.len());
                if known.is_none() {
                    node.fixed.push((name.into(), Arc::default()));
                }
                node = Arc::make_mut(&mut node.fixed[index].1);
                continue;
            }
            if attributes.contains(&name) {
                return Err(format!("the layer names {} twice", code(name)));
            }
            attributes.push(name);
            let (bound, inner) = node.variable.get_or_insert_with(|| (name.into(), Arc::default()));
            if bound != name {
                return Err(format!("another layer already reads that folder's names as {}", code(bound)));
            }
            node = Arc::make_mut(inner);
        }
        node.is_end = true;
        if attributes.is_empty() { Err("the layer names no `{attribute}`".into()) } else { Ok(()) }
    }

    pub fn fixed(&self, name: &str) -> Option<&Arc<Self>> {
        self.fixed.iter().find(|(fixed, _)| fixed == name).map(|(_, inner)| inner)
    }

    pub fn fixed_names(&self) -> impl Iterator<Item = &str> {
        self.fixed.iter().map(|(name, _)| name.as_str())
    }

    pub fn has_fixed(&self) -> bool {
        !self.fixed.is_empty()
    }

    pub fn variable(&self) -> Option<(&str, &Arc<Self>)> {
        self.variable.as_ref().map(|(name, inner)| (name.as_str(), inner))
    }

    pub fn is_end(&self) -> bool {
        self.is_end
    }

    pub fn attributes(&self) -> Vec<&str> {
        let inner = self.fixed.iter().chain(&self.variable).flat_map(|(_, inner)| inner.attributes());
        self.variable().map(|(name, _)| name).into_iter().chain(inner).collect()
    }
}

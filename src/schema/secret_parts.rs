//! This module asks all the schemas of a key which parts of a value are secret.

use super::Schemas;
use super::partial_value::PartialValue;
use super::secret_marks::graph::{MarkGraph, MarkedNames};
use super::secret_marks::kind::{MarkKind, SecretPart};
use super::secret_marks::reader;
use super::secret_marks::search::MarkSearch;
use super::validate::enforced_secrets;
use super::violation::Violation;
use crate::model::contract::SchemaPath;
use crate::model::diagnostic::{Code, Result};
use crate::model::path::Pointer;

impl Schemas {
    /// Lists the parts of a value that the schemas of its key and of its rule type mark as secret, or may mark.
    ///
    /// A part inside another is listed only if its mark is surer, and then comes later.
    pub fn secret_parts(&self, key: &str, rule_type: Option<&str>, value: &PartialValue) -> Vec<SecretPart> {
        let mut found = Vec::new();
        for path in self.marking_schemas(key, rule_type) {
            self.add_secret_parts(path, value, &mut found);
        }
        found.sort_by(|a, b| a.path.0.cmp(&b.path.0).then(a.kind.cmp(&b.kind)));
        let mut parts = Vec::new();
        let mut surest_kinds: foldhash::HashMap<Pointer, MarkKind> = foldhash::HashMap::default();
        for part in found {
            let is_covered = part
                .path
                .prefixes()
                .any(|outer| surest_kinds.get(outer).is_some_and(|kind| *kind <= part.kind));
            if !is_covered {
                surest_kinds.insert(part.path.clone(), part.kind);
                parts.push(part);
            }
        }
        parts
    }

    /// Tells whether any value of this key and rule type can have a secret part.
    pub fn may_mark_secrets(&self, key: &str, rule_type: Option<&str>) -> bool {
        !self.marking_schemas(key, rule_type).is_empty()
    }

    /// Tells whether a schema may mark a part of a value with `x-secret`. One that cannot be compiled may.
    pub fn marks_secrets(&self, path: &SchemaPath) -> bool {
        self.schema(path).is_err() || self.is_marking(path)
    }

    /// Returns the names by which the values that a schema marks can be found in text.
    pub fn marked_names(&self, path: &SchemaPath) -> MarkedNames<'_> {
        self.mark_graph(path).marked_names()
    }

    /// Rewords the violations inside the marked parts of a value, so that they give nothing away.
    pub(super) fn mask_marked_parts(
        &self,
        key: &str,
        rule_type: Option<&str>,
        value: &PartialValue,
        violations: &mut [Result<Violation>],
    ) {
        if violations.is_empty() {
            return;
        }
        let parts = self.secret_parts(key, rule_type, value);
        let marked: foldhash::HashSet<Pointer> = parts.into_iter().map(|part| part.path).collect();
        for violation in violations.iter_mut().flatten() {
            let Some(part) = violation.path.prefixes().find_map(|outer| marked.get(outer)) else { continue };
            let is_inside = violation.path != *part;
            if violation.finding.code == Code::Schema || is_inside {
                violation.mask_inside(part, key);
            }
        }
    }

    fn add_secret_parts(&self, path: &SchemaPath, value: &PartialValue, parts: &mut Vec<SecretPart>) {
        let graph = self.mark_graph(path);
        let compiled = self.schema(path).ok();
        if let Some(schema) = compiled {
            let enforced = enforced_secrets(schema, &value.value).into_iter();
            parts.extend(enforced.map(|path| SecretPart { path, kind: MarkKind::Enforced }));
        } else if graph.has_only_stray_marks {
            parts.push(SecretPart { path: Pointer::default(), kind: MarkKind::Unreadable });
        }
        if graph.has_marks() {
            MarkSearch { graph, whole: value, is_schema_valid: compiled.is_some() }.run(parts);
        }
    }

    fn marking_schemas(&self, key: &str, rule_type: Option<&str>) -> Vec<&SchemaPath> {
        let mut paths = self.settings.contracts_of(key, rule_type, |contract| contract.schema.as_ref());
        paths.retain(|path| self.is_marking(path));
        paths
    }

    /// Tells whether a schema has any mark. That takes no compiling.
    fn is_marking(&self, path: &SchemaPath) -> bool {
        let graph = self.mark_graph(path);
        graph.has_marks() || graph.has_only_stray_marks
    }

    fn mark_graph(&self, path: &SchemaPath) -> &MarkGraph {
        let has_recipients = !self.settings.recipient_groups.is_empty();
        self.mark_graphs[path.path.as_str()]
            .get_or_init(|| reader::read(&path.path, &self.files, has_recipients))
    }
}

//! This module reads the documents of a rule file as rules.
//!
//! A document is a single rule, a list of rules, or a mapping with `rules`, `values` or `flags`. In the last
//! form, the document's other fields are defaults for each rule in it.

use std::sync::Arc;

use super::field::Field;
use super::flag::{self, FlagDefinition};
use super::rule_fields::{self, GROUP_FIELDS, ParsedValue, RuleFields};
use super::secret;
use crate::model::diagnostic::{Code, Collect, Diagnostic};
use crate::model::flag::FlagOrigin;
use crate::model::limits;
use crate::model::rule::{EntryLocation, Rank, Rule, RuleContainer};
use crate::model::rule_value::RuleValue;
use crate::model::scope::Scope;
use crate::model::settings::Settings;
use crate::model::source::{SourceFile, Span};
use crate::model::unicode::to_nfc;
use crate::yaml::{self, Dialect, MAX_PROBLEMS, YamlNode};

/// A parsed rule file holds each [`Rule`] that could be read, and what is wrong with the others.
#[derive(Default)]
pub struct ParsedRuleFile {
    pub rules: Vec<Rule>,
    /// The problems, in the order of their places in the file.
    pub problems: Vec<Diagnostic>,
    /// The spans of unquoted text that other YAML readers would take for a boolean or a number.
    pub ambiguous_scalars: Vec<Span>,
    /// The spans of the values that are tagged `!secret`, and so are not encrypted yet.
    pub plain_secrets: Vec<Span>,
    /// The memory that the file's aliases expand to.
    pub alias_memory: usize,
}

/// Reads all rules of a file. `layer` holds the conditions that the file's path gives to each of them.
pub fn read(file: &Arc<SourceFile>, layer: &Scope, settings: &Settings) -> ParsedRuleFile {
    read_if_room(file, layer, settings, &|_| true)
}

/// Does what [`read`] does, unless `has_room` refuses the memory that the file's aliases would expand to.
pub fn read_if_room(
    file: &Arc<SourceFile>,
    layer: &Scope,
    settings: &Settings,
    has_room: &dyn Fn(usize) -> bool,
) -> ParsedRuleFile {
    let mut problems = Vec::new();
    let tree = yaml::parse(file, Dialect::of(&file.path), &mut problems);
    if !has_room(tree.alias_memory) {
        let problem = limits::ALL_ALIASES.refusal("the aliases of all files together expand to more than");
        return ParsedRuleFile { problems: vec![problem.in_file(&file.path)], ..ParsedRuleFile::default() };
    }
    let has_yaml_problems = !problems.is_empty();

    let mut reader = RuleReader { settings, rules: Vec::new(), problems, site: EntryLocation::default() };
    let layer_defaults = RuleFields { scope: layer.clone(), ..RuleFields::default() };
    for (index, document) in (0..).zip(tree.documents()) {
        reader.site = EntryLocation { document: index, ..EntryLocation::default() };
        reader.read_document(document, &layer_defaults);
    }

    let RuleReader { rules, mut problems, .. } = reader;
    // A mistyped tag leaves a secret as an ordinary value, which a message may quote.
    if has_yaml_problems {
        problems = problems.into_iter().map(Diagnostic::masked).collect();
    }
    problems.sort_by_key(|problem| problem.place.as_ref().map(|place| place.span.start()));
    ParsedRuleFile {
        rules,
        problems,
        ambiguous_scalars: tree.ambiguous_scalars(),
        plain_secrets: tree.plain_secrets.clone(),
        alias_memory: tree.alias_memory,
    }
}

/// Collects the rules and the problems of one file.
struct RuleReader<'a> {
    settings: &'a Settings,
    rules: Vec<Rule>,
    problems: Vec<Diagnostic>,
    /// The document and the entry that are being read.
    site: EntryLocation,
}

impl RuleReader<'_> {
    fn read_document(&mut self, document: YamlNode<'_>, layer_defaults: &RuleFields) {
        if document.is_null() {
            return;
        }
        if document.items().is_some() {
            self.site.container = RuleContainer::List;
            self.read_list(Field::without_key("a document", document, Code::BadRule), layer_defaults);
            return;
        }
        let Some(fields) = self.fields_of_rule(document) else { return };
        let mut fields = fields.filter(|field| !is_ignored(field));
        let plain_fields = fields.clone().filter(|field| !is_group(field));
        let document_fields = layer_defaults.overridden_by(plain_fields, self.settings, &mut self.problems);

        if fields.clone().any(|field| is_group(&field)) {
            self.report_unused_defaults(fields.clone());
            for group in fields.filter(is_group) {
                self.read_group(group, &document_fields);
            }
        } else if let Some(first) = fields.next() {
            self.add_rule_if_complete(first.key, document.extent(), &document_fields);
        }
    }

    /// Returns the fields of a rule, or reports that the node is not a mapping.
    fn fields_of_rule<'t>(
        &mut self,
        node: YamlNode<'t>,
    ) -> Option<impl Iterator<Item = Field<'t>> + Clone + use<'t>> {
        if node.entries().is_none() {
            let problem =
                node.problem(Code::BadRule, format!("a rule is a mapping, not {}", node.describe()));
            self.problems.push(problem.help("write `key: NAME` and `config_data: VALUE`"));
            return None;
        }
        Field::without_key("a rule", node, Code::BadRule).fields().or_report(&mut self.problems)
    }

    /// Reports `key` and `config_data` in a document without `rules`, since `values` and `flags` bring their own.
    fn report_unused_defaults<'t>(&mut self, fields: impl Iterator<Item = Field<'t>> + Clone) {
        const HELP: &str =
            "each entry of `values` is a key with its value; for one rule, write `key` and `config_data`";
        if fields.clone().any(|field| field.name == "rules") {
            return;
        }
        for field in fields {
            if matches!(field.name, "key" | "config_data") {
                let message = format!("`{}` has no effect in a document without `rules`", field.name);
                self.problems.push(field.problem_in_key(message).help(HELP));
            }
        }
    }

    /// Reads one of the [`GROUP_FIELDS`].
    fn read_group(&mut self, group: Field<'_>, defaults: &RuleFields) {
        if group.node.is_null() {
            return;
        }
        match group.name {
            "rules" => {
                self.site.container = RuleContainer::Rules;
                self.read_list(group, defaults);
            }
            "values" => {
                self.site.container = RuleContainer::Values;
                self.read_values(group, defaults);
            }
            _ => {
                self.site.container = RuleContainer::Flags;
                self.read_flags(group, defaults);
            }
        }
    }

    fn read_list(&mut self, list: Field<'_>, defaults: &RuleFields) {
        let items = match list.node.items() {
            Some(items) if list.node.tag().is_none() => items,
            _ => {
                self.problems.push(list.expected("a list of rules").help("start each rule with `- `"));
                return;
            }
        };
        for (index, item) in (0..).zip(items) {
            self.site.index = index;
            if self.problems.len() >= MAX_PROBLEMS {
                break;
            }
            let Some(given) = self.fields_of_rule(item) else { continue };
            let fields = defaults.overridden_by(given, self.settings, &mut self.problems);
            self.add_rule_if_complete(item, item.extent(), &fields);
        }
    }

    /// Returns the entries of `values` or `flags`, each named after its key. An entry without a name is reported.
    fn named_entries<'t>(&mut self, group: Field<'t>) -> Option<impl Iterator<Item = Field<'t>> + use<'t>> {
        group.refuse_nested_scoping_rules().or_report(&mut self.problems)?;
        let entries = group.fields().or_report(&mut self.problems)?;
        if let Some(nameless) = entries.clone().find(|entry| entry.name.is_empty()) {
            self.problems.push(nameless.problem_in_key("a key's name is empty").help("give it a name"));
        }
        Some(entries.filter(|entry| !entry.name.is_empty()))
    }

    fn read_values(&mut self, values: Field<'_>, defaults: &RuleFields) {
        let Some(entries) = self.named_entries(values) else { return };
        for (index, entry) in (0..).zip(entries) {
            self.site.index = index;
            if let Some(value) = rule_fields::read_value(entry).or_report(&mut self.problems) {
                self.add_rule(entry.key, entry.extent(), entry.name, value, defaults);
            }
        }
    }

    fn read_flags(&mut self, flags: Field<'_>, defaults: &RuleFields) {
        let Some(entries) = self.named_entries(flags) else { return };
        for (index, entry) in (0..).zip(entries) {
            self.site.index = index;
            if let Some(definition) = flag::read(entry, self.settings, &mut self.problems) {
                self.add_flag(entry, definition, defaults);
            }
        }
    }

    /// Adds one rule for each case of a flag's definition.
    fn add_flag(&mut self, entry: Field<'_>, definition: FlagDefinition<'_>, defaults: &RuleFields) {
        let description = match definition.description {
            Some(own) => Some(Arc::from(own)),
            None => defaults.extras.description.clone(),
        };
        for case in definition.cases {
            let data = Arc::new(RuleValue::Plain(case.is_on.into()));
            let value = ParsedValue { data, span: case.start.span() };
            let Some(rule) = self.add_rule(case.start, entry.extent(), entry.name, value, defaults) else {
                continue;
            };
            let is_last = case.conditions.is_empty();
            rule.extras.flag = Some(Arc::new(FlagOrigin { kind: case.kind, is_last }));
            rule.extras.description.clone_from(&description);
            // The rule is ranked before the flag's own conditions are added, so that they do not raise it above
            // a rule with another scope.
            rule.scope = rule.scope.and(case.conditions);
        }
    }

    /// Adds the rule if it has a key and a value, and otherwise reports which is missing.
    fn add_rule_if_complete(&mut self, start: YamlNode<'_>, extent: Span, fields: &RuleFields) {
        // A missing field is then most likely the one that was just reported as mistyped.
        if fields.is_broken {
            return;
        }
        let Some(key) = &fields.key else {
            self.report_missing(start, "key", "add `key: NAME`, here or at the top of the document");
            return;
        };
        let Some(value) = &fields.value else {
            self.report_missing(start, "config_data", "add `config_data: VALUE`; `null` is a value too");
            return;
        };
        self.add_rule(start, extent, key, value.clone(), fields);
    }

    fn report_missing(&mut self, start: YamlNode<'_>, name: &str, help: &str) {
        self.problems.push(start.problem(Code::BadRule, format!("the rule has no `{name}`")).help(help));
    }

    /// Adds a rule and returns it, unless one of its fields was wrong.
    ///
    /// `start` is the node that messages about the rule point at, and `extent` is all of the rule's text.
    fn add_rule(
        &mut self,
        start: YamlNode<'_>,
        extent: Span,
        key: &str,
        value: ParsedValue,
        fields: &RuleFields,
    ) -> Option<&mut Rule> {
        if fields.is_broken {
            return None;
        }
        if self.rules.len() >= limits::FILE_RULES.most {
            if self.problems.last().is_none_or(|last| last.code != Code::Limit) {
                self.problems.push(
                    limits::FILE_RULES.refusal("with this rule, the file has more than").at(start.place()),
                );
            }
            return None;
        }
        let key = &*to_nfc(key);
        let data = if start.file_has_secrets() {
            Arc::new(secret::bind_to_rule(&value.data, key, &fields.scope))
        } else {
            value.data
        };
        let priority = fields.priority.unwrap_or_else(|| self.settings.default_priority_of(key));
        self.rules.push(Rule {
            key: key.into(),
            data,
            scope: fields.scope.clone(),
            rank: Rank::new(&fields.scope, priority, self.settings),
            has_own_priority: fields.priority.is_some(),
            is_active: fields.is_active.unwrap_or(true),
            extras: fields.extras.clone(),
            place: start.place(),
            extent,
            data_span: value.span,
            position: self.rules.len(),
            entry: self.site,
        });
        self.rules.last_mut()
    }
}

/// Tells whether a document's field is there only for YAML anchors or for other tools.
fn is_ignored(field: &Field<'_>) -> bool {
    field.name.starts_with("x-") || field.name == "$schema"
}

fn is_group(field: &Field<'_>) -> bool {
    GROUP_FIELDS.contains(&field.name)
}

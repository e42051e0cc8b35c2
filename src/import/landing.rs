//! Fitting imported rules into a store: none takes another's place unasked, and none that `validate` would refuse goes in.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::settings::Edit;
use super::{Import, NewFile, Report};
use crate::edit::file::RuleFileEdit;
use crate::edit::review::review;
use crate::edit::secrets::settle::{self, Keys};
use crate::edit::workspace::{Workspace, stands_alone};
use crate::edit::{Plan, Refusal, scopes};
use crate::engine::Rules;
use crate::model::finding::{Code, Finding, Result};
use crate::model::rule::{Group, Rule};
use crate::model::secret::{Content, Written};
use crate::model::settings::{SETTINGS_FILE, Settings};
use crate::model::source::SourceFile;
use crate::model::value::Value;
use crate::model::words::{code, counted};
use crate::read::{rule_file, settings::read_all};
use crate::store::change::Change;
use crate::store::{self, Store, View};
use crate::yaml::Dialect;
use crate::yaml::draft::Draft;
use crate::yaml::edit::lines;

/// Each round takes out the rules that failed, which may fail those that are built from them.
const MAX_ROUNDS: usize = 20;

/// A new file, as rules.
struct Parsed<'i> {
    new: &'i NewFile,
    file: Arc<SourceFile>,
    rules: Vec<Rule>,
}

/// A file's number, and a rule's position in it.
type Address = (usize, usize);

struct Landing<'a> {
    import: &'a Import,
    store: &'a Store,
    view: &'a View<'a>,
    keys: &'a Keys<'a>,
    overwrites: bool,
    files: Vec<Parsed<'a>>,
    /// The rules that failed an earlier round.
    refused: BTreeMap<Address, String>,
}

/// What one round would do.
#[derive(Default)]
struct Round<'a> {
    report: Report,
    /// For each rule file, its new documents and the rules in them.
    texts: BTreeMap<String, (Vec<String>, Vec<Address>)>,
    replaced: Vec<(&'a Rule, Address, Draft)>,
    unchanged: usize,
}

impl Parsed<'_> {
    fn line(&self, rule: &Rule) -> usize {
        self.new.lines.get(rule.position).copied().unwrap_or_else(|| rule.place.line())
    }
}

fn parse<'i>(new: &'i NewFile, settings: &Settings) -> Result<Parsed<'i>> {
    if !scopes::is_same(store::layer_of(&new.path, settings).conditions(), &new.layer) {
        return Err(Finding::new(
            Code::OutsideScope,
            format!(
                "{} would be in one of the store's layers, and so apply to others than it should",
                new.path
            ),
        )
        .help("import into a store of its own, and move the files from there"));
    }
    let file = SourceFile::new(new.path.as_str(), new.text.as_str());
    let read = rule_file::read(&file, &new.layer, settings);
    let problem = read.problems.into_iter().next().map(|problem| Finding {
        message: format!("{} cannot be imported: {}", new.source, problem.message),
        place: None,
        ..problem
    });
    problem.map_or(Ok(Parsed { new, file, rules: read.rules }), Err)
}

/// Puts what the store has in place of each redacted secret, or else takes it out. False if nothing is left.
fn unredact(value: &mut Draft, present: Option<&Draft>) -> bool {
    let is_redacted = |draft: &Draft| draft.token().is_some_and(|token| token.is_redacted());
    if is_redacted(value) || (value.is_list() && value.any(&is_redacted)) {
        return present.map(|present| *value = present.detached()).is_some();
    }
    value.entries_mut().into_iter().for_each(|fields| {
        fields.retain_mut(|field| unredact(&mut field.value, present.and_then(|own| own.get(&field.name))));
    });
    true
}

fn spelled(rule: &Rule) -> Draft {
    let mut draft = Draft::from(&*rule.data);
    draft.spell_secrets();
    draft
}

impl<'a> Landing<'a> {
    fn rule(&self, (file, position): Address) -> &Rule {
        &self.files[file].rules[position]
    }

    /// A secret is the same if it is sealed alike, or opens to the same value.
    fn is_same(&self, present: &Rule, new: &Rule, value: &Draft) -> bool {
        let opened = |rule: &Rule| {
            let mut draft = Draft::from(&*rule.data);
            open(&mut draft, &|secret| {
                self.keys.keyring.value(secret, &self.store.settings).ok().map(|plain| plain.expose().clone())
            })?;
            Some(draft)
        };
        let is_secret_in_both =
            present.secrets().count() == new.secrets().count() && new.secrets().next().is_some();
        let bears_on_answers =
            |rule: &Rule| (rule.rank.priority, rule.is_on(), rule.extras.schema_version.clone());
        bears_on_answers(present) == bears_on_answers(new)
            && (spelled(present) == *value
                || (is_secret_in_both && opened(present).is_some_and(|own| Some(own) == opened(new))))
    }

    fn sort(&self, number: usize, round: &mut Round<'a>) -> Result<()> {
        let parsed = &self.files[number];
        let (mut edit, mut kept) = (RuleFileEdit::open(&parsed.file, &parsed.rules)?, Vec::new());
        for rule in parsed.rules.iter().filter(|rule| stands_alone(rule)) {
            let (address, name) = ((number, rule.position), code(&rule.key));
            let mut lose = |why: String| round.report.lose(&parsed.new.source, parsed.line(rule), why);
            let scope = rule.scope.first(rule.rank.specificity);
            let mut peers = self.view.ranked(&rule.key);
            peers.retain(|other| {
                stands_alone(other)
                    && scopes::is_same(other.written_conditions(), &scope)
                    && other.extras.rule_type == rule.extras.rule_type
                    && other.extras.deleted_at.is_some() == rule.extras.deleted_at.is_some()
            });
            peers.sort_by_key(|other| {
                (other.extras.id != rule.extras.id, other.rank.priority != rule.rank.priority)
            });
            let mut value = spelled(rule);
            let mut is_left = true;
            if rule
                .secrets()
                .any(|secret| matches!(&secret.content, Content::Sealed(token) if token.is_redacted()))
            {
                lose(format!("{name} has a redacted secret, which is skipped"));
                is_left = unredact(&mut value, peers.first().map(|present| spelled(present)).as_ref())
                    && unredact(edit.value(rule.site)?, None) | !peers.is_empty();
            }
            let is_flag = rule.site.group == Group::Flags;
            let is_there = |present: &&Rule| {
                self.is_same(present, rule, &value)
                    && (!is_flag
                        || lines_of(self.view.ranked(&rule.key), present)
                            == lines_of(parsed.rules.iter().collect(), rule))
            };
            match (self.refused.get(&address), peers.first()) {
                (Some(why), _) => lose(why.clone()),
                _ if !is_left => {}
                _ if peers.iter().any(is_there) => round.unchanged += 1,
                (_, Some(present))
                    if rule.extras.deleted_at.is_none()
                        && self.overwrites
                        && is_flag == (present.site.group == Group::Flags)
                        && !round.replaced.iter().any(|(other, ..)| std::ptr::eq(*other, *present)) =>
                {
                    round.replaced.push((
                        present,
                        address,
                        if is_flag { edit.value(rule.site)?.detached() } else { value },
                    ));
                }
                (_, Some(present)) if rule.extras.deleted_at.is_none() => {
                    lose(format!(
                        "{name} has another rule for this scope at {}, which stays{}",
                        present.place,
                        if self.overwrites { "" } else { "; `--overwrite` replaces it" }
                    ));
                }
                _ => {
                    kept.extend(
                        parsed
                            .rules
                            .iter()
                            .filter(|line| {
                                is_flag && line.site == rule.site && line.position != rule.position
                            })
                            .map(|line| (number, line.position)),
                    );
                    kept.push(address);
                    continue;
                }
            }
            edit.remove(rule.site);
        }
        // A file of comments alone is worth keeping once.
        let is_wanted =
            !kept.is_empty() || (parsed.rules.is_empty() && self.store.read(&parsed.new.path).is_err());
        if let Some(file) = edit.finish()?.filter(|_| is_wanted) {
            let is_taken = Dialect::of(&file.path) == Dialect::Json && self.store.read(&file.path).is_ok();
            let (texts, rules) = round
                .texts
                .entry(if is_taken {
                    format!("{}.yaml", store::file_stem(&file.path).unwrap_or_default())
                } else {
                    file.path.clone()
                })
                .or_default();
            texts.push(file.text.clone());
            rules.extend(kept);
        }
        Ok(())
    }

    fn replace(&self, round: &Round<'a>) -> Result<Plan> {
        Workspace::plan(self.store, |workspace| {
            for (present, address, value) in &round.replaced {
                let (new, file) = (self.rule(*address), workspace.edit(&present.place.file.path)?);
                file.value(present.site)?.assign(value.clone());
                let old = present.settings_fields();
                let current =
                    self.store.settings.version_of(&new.key).filter(|_| new.extras.schema_version.is_none());
                if let Some(version) = current {
                    file.mark_current(present.site, version);
                }
                for (name, value) in new.settings_fields().into_iter().filter(|field| !old.contains(field)) {
                    file.set_field(present.site, name, (&value).into())?;
                }
                workspace.note(format!("replaced the rule of {} at {}", code(&new.key), present.place));
            }
            Ok(())
        })
    }

    fn plan(&self, round: &mut Round<'a>) -> Result<Plan> {
        let mut plan = self.replace(round)?;
        let (replaced, mut added) = (self.store.with(&plan.change)?, Change::default());
        for (path, (texts, _)) in &round.texts {
            let before = replaced.read(path).ok();
            let old = before.as_ref().map_or("", |file| &file.text);
            let documents =
                [old].into_iter().chain(texts.iter().map(String::as_str)).filter(|text| !text.is_empty());
            let ending = before.as_ref().map(|_| lines::ending(old));
            let mut joined = String::new();
            for text in documents {
                let end = ending.unwrap_or("\n");
                let is_first = joined.is_empty();
                joined.extend([
                    if is_first || joined.ends_with(lines::ENDS) { "" } else { end },
                    if is_first { "" } else { "---" },
                    if is_first { "" } else { end },
                ]);
                joined.push_str(
                    &ending
                        .filter(|_| !is_first)
                        .map_or_else(|| text.to_owned(), |end| text.replace("\r\n", "\n").replace('\n', end)),
                );
            }
            let after = before.as_ref().map_or_else(
                || SourceFile::new(path.as_str(), joined.as_str()),
                |file| file.with_text(joined.clone()),
            );
            added.add(before.as_deref(), Some(&after));
        }
        let addresses: Vec<Address> = round
            .texts
            .values()
            .flat_map(|(_, rules)| rules.clone())
            .chain(round.replaced.iter().map(|(_, address, _)| *address))
            .collect();
        let rules: Vec<&Rule> = addresses.iter().map(|address| self.rule(*address)).collect();
        let mut by_key: BTreeMap<&str, Vec<&Rule>> = BTreeMap::new();
        for rule in &rules {
            by_key.entry(&rule.key).or_default().push(rule);
        }
        let original = self.store.read(SETTINGS_FILE)?;
        let mut settings = Edit::new(Arc::clone(&original))?;
        for (key, setting) in settings.rank(self.import, &by_key, self.view)? {
            for (file, position) in addresses.iter().filter(|address| self.rule(**address).key == key).take(1)
            {
                let parsed = &self.files[*file];
                let message = format!(
                    "{} keeps the `{setting}` that it has in this store, so its answers may differ",
                    code(key)
                );
                round.report.lose(&parsed.new.source, parsed.line(&parsed.rules[*position]), message);
            }
        }
        settings.declare(&rules)?;
        added.add(Some(&original), Some(&settings.file));
        let count = rules.iter().filter(|rule| stands_alone(rule)).count();
        let there = if round.unchanged > 0 {
            format!("; {} were there already", round.unchanged)
        } else {
            String::new()
        };
        let files = plan.change.files.keys().chain(round.texts.keys()).collect::<BTreeSet<_>>().len();
        plan.notes.extend(settings.notes.into_iter().chain([format!(
            "imported {} into {}{there}",
            counted(count, "rule"),
            counted(files, "file")
        )]));
        plan.change = std::mem::take(&mut plan.change).then(added);
        plan.pasted = self
            .files
            .iter()
            .map(|parsed| parsed.new.text.as_str())
            .filter(|text| text.contains("ENC["))
            .collect();
        Ok(plan)
    }

    /// The imported rule that a finding is about.
    fn blame(&self, finding: &Finding, round: &Round<'a>, after: &View<'_>) -> Option<Address> {
        let place = finding.place.as_ref()?;
        let rules = &after.files().find(|file| file.source.path == place.file.path)?.rules;
        let about = finding.rule.as_ref();
        let rule = (about.and_then(|about| {
            rules.iter().find(|rule| rule.key == about.key && rule.place.span == about.start)
        }))
        .or_else(|| rules.iter().find(|rule| rule.extent.contains(place.span.start())))?;
        let added = round.texts.get(&place.file.path).map_or(&[][..], |(_, added)| added);
        match rule.position.checked_sub(rules.len().checked_sub(added.len())?) {
            Some(position) => added.get(position).map(|(file, position)| {
                let site = self.rule((*file, *position)).site;
                (
                    *file,
                    self.files[*file].rules.iter().rposition(|last| last.site == site).unwrap_or(*position),
                )
            }),
            None => round
                .replaced
                .iter()
                .find(|(present, ..)| present.place.file.path == place.file.path && present.site == rule.site)
                .map(|(_, address, _)| *address),
        }
    }
}

/// Fails if one of its secrets cannot be opened.
fn open(draft: &mut Draft, opener: &dyn Fn(&Written) -> Option<Value>) -> Option<()> {
    if let Some(Value::Secret(secret)) = draft.scalar() {
        *draft = Draft::from(&opener(secret.written()?)?);
        return Some(());
    }
    draft.entries_mut().into_iter().flatten().try_for_each(|entry| open(&mut entry.value, opener))
}

/// What tells one definition of a flag from another.
fn lines_of(rules: Vec<&Rule>, last: &Rule) -> Vec<(Value, String)> {
    let own = rules
        .into_iter()
        .filter(|rule| rule.site == last.site && rule.place.file.path == last.place.file.path);
    own.map(|rule| (rule.scope.to_value(), rule.data.written())).collect()
}

pub fn plan(import: &Import, original: &Store, keys: &Keys<'_>, overwrites: bool) -> Result<Plan, Refusal> {
    let store = original.with(&import.whole)?;
    let (view, mut lenient) = (store.whole_view()?, read_all(&store.read(SETTINGS_FILE)?)?);
    lenient.types.clear();
    let files = import.files.iter().map(|new| parse(new, &lenient)).collect::<Result<_>>()?;
    let mut landing =
        Landing { import, store: &store, view: &view, keys, overwrites, files, refused: BTreeMap::new() };
    for _ in 0..MAX_ROUNDS {
        let mut round = Round::default();
        (0..landing.files.len()).try_for_each(|number| landing.sort(number, &mut round))?;
        let mut plan = landing.plan(&mut round)?;
        plan.change = import.whole.clone().then(plan.change);
        plan.tolerated = &[Code::PlaintextSecret];
        let Err(Refusal(errors)) = review(original, &plan).map(drop) else {
            let mut plan = settle::sealed(original, keys, plan)?;
            let mut remarks: Vec<_> = import.report.0.iter().cloned().chain(round.report.0).collect();
            remarks.sort();
            remarks.dedup();
            (plan.remarks, plan.tolerated) = (Some(remarks), &[]);
            return Ok(plan);
        };
        let after = original.with(&plan.change)?;
        let (after, known) = (after.partial_view(&mut Vec::new())?, landing.refused.len());
        for error in &errors {
            if let Some(address) = landing.blame(error, &round, &after) {
                let why = format!("{} is left out: {}", code(&landing.rule(address).key), error.message);
                landing.refused.entry(address).or_insert(why);
            }
        }
        if landing.refused.len() == known {
            return Err(Refusal(errors));
        }
    }
    Err(Finding::new(Code::Limit, "too many of the rules depend on ones that cannot be imported")
        .help("mend those first")
        .into())
}

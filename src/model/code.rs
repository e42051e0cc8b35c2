//! Lists the codes of all errors, warnings and notes. Scripts match on their names, so a name never changes.

use super::suggest::choose_from;
use super::words::backticked;

/// Says whether `validate` reports a [`Code`], and how severely.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CodeClass {
    /// `validate` reports it, and fails.
    Error,
    /// `validate` reports it, and the user can silence it with `allow`.
    Warning,
    /// Like a warning, but it only guesses at what the author meant.
    Note,
    /// `validate` does not report it as a finding. It only stops a command.
    Command,
}

/// Defines [`Code`] from a table in which each row has a variant, its name, its class and its meaning.
macro_rules! codes {
    ($($variant:ident, $name:literal, $class:ident, $meaning:literal;)*) => {
        /// The kind of problem that a [`Diagnostic`](super::diagnostic::Diagnostic) reports.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($variant,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Returns the name that messages show, such as `unknown-field`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn class(self) -> CodeClass {
                match self { $(Self::$variant => CodeClass::$class,)* }
            }

            /// Describes the problem in one line.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }
        }
    };
}

codes! {
    Syntax, "syntax", Error, "the file is not valid YAML, JSON or TOML";
    DuplicateKey, "duplicate-key", Error, "a mapping has one key twice";
    UnknownField, "unknown-field", Error, "a field or a setting is mistyped or misplaced";
    BadRule, "bad-rule", Error, "a rule lacks a field, or has a wrong one";
    BadCondition, "bad-condition", Error, "a condition cannot be meant as it is written";
    BadTemplate, "bad-template", Error, "a part of a template cannot be made into text";
    BadTest, "bad-test", Error, "a test lacks a field, or has a wrong one";
    BadMigration, "bad-migration", Error, "a migration cannot be read, or its chain has a gap or a fork";
    Schema, "schema", Error, "a value breaks its schema, or the schema cannot be used";
    MergedSchema, "merged-schema", Error, "some context gets a merged answer that breaks its schema";
    ScopeSchema, "scope-schema", Error, "a scope breaks its schema";
    Check, "check", Error, "a value fails one of its checks";
    UnknownAttribute, "unknown-attribute", Error, "a rule tests an attribute that is not declared";
    UnknownValue, "unknown-value", Error, "a condition names a value that its attribute cannot have";
    OutsideScope, "outside-scope", Error, "a rule is outside its layer or its key's paths";
    Cycle, "cycle", Error, "a key depends on itself";
    UnknownKey, "unknown-key", Error, "a rule refers to a key that does not exist";
    PlaintextSecret, "plaintext-secret", Error, "a secret is in plain text";
    MovedSecret, "moved-secret", Error, "a secret was sealed for another key, field or scope";
    StaleRecipients, "stale-recipients", Error, "a secret is not sealed for today's recipients";
    BadSecret, "bad-secret", Error, "a sealed value or a recipient cannot be read";
    RemovedField, "removed-field", Error, "a field is gone from the key's version";
    Limit, "limit", Error, "something is over a limit";
    Io, "io", Error, "a file cannot be read";
    Shadowed, "shadowed", Warning, "no context lets a rule win";
    Tie, "tie", Warning, "only file order decides between two values";
    Outranked, "outranked", Warning, "a rule loses by specificity to one of a weaker priority";
    Redundant, "redundant", Warning, "removing a rule changes no answer";
    Incomplete, "incomplete", Warning, "an analysis of a key hit its limit";
    FailingLookup, "failing-lookup", Warning, "some context lacks a field that its own key is built from";
    Expired, "expired", Warning, "a rule's window is over";
    AmbiguousScalar, "ambiguous-scalar", Warning, "other YAML readers would not take this for text";
    Deprecated, "deprecated", Warning, "a field is on its way out";
    NeedsMigration, "needs-migration", Warning, "a rule is in another version's shape";
    NearLayer, "near-layer", Warning, "a folder's name is a slip away from a layer's";
    BadAllow, "bad-allow", Warning, "a comment allows something that is not a warning";
    InvisibleCharacter, "invisible-character", Warning, "a name or a value has a character that cannot be seen";
    IgnoredRemove, "ignored-remove", Warning, "the key's merge gives a `!remove` nothing to remove";
    UnreadFile, "unread-file", Warning, "a file is never read, because its ending or its folder is mistyped";
    PrivateKey, "private-key", Warning, "a file holds a private key that has no passphrase";
    LostSecretTag, "lost-secret-tag", Warning, "a value that is encrypted in the last commit is now in plain text";
    OverLimit, "over-limit", Warning, "some lookup would be refused, since it is over a limit";
    LookalikeCharacter, "lookalike-character", Note, "text has curly quotes, or a character that passes for another";
    LikelyTypo, "likely-typo", Note, "a name is very like another that is better established";
    DottedKey, "dotted-key", Note, "a name with a dot does not override the field that it seems to";
    LiteralText, "literal-text", Note, "text looks like an operator, a list or a template, and is only text";
    BlankValue, "blank-value", Note, "a value or a scope is blank, and so is null";
    MisreadYaml, "misread-yaml", Note, "YAML parses otherwise than it looks";
    MixedTypes, "mixed-types", Note, "two rules give one value different types";
    DroppedData, "dropped-data", Note, "the key's merge drops fields or items";
    MisleadingRollout, "misleading-rollout", Note, "a flag or a rollout reaches other users than it seems to";
    UnscopedFile, "unscoped-file", Note, "a file is named for a condition that its rules lack";
    StrayFile, "stray-file", Note, "a file seems to be used and is not, or is a backup that is used";
    UnusedSetting, "unused-setting", Note, "a name in the settings matches nothing";
    IgnoredKeyword, "ignored-keyword", Note, "a schema has a word that JSON Schema passes over";
    BadSetting, "bad-setting", Command, "a setting is wrong";
    BadContext, "bad-context", Command, "the context breaks a declaration";
    BadOutput, "bad-output", Command, "the format cannot hold a value";
    NoValue, "no-value", Command, "there is no value in this context";
    NoStore, "no-store", Command, "there is no store";
    Edit, "edit", Command, "a change cannot be made safely";
    CannotDecrypt, "sealed", Command, "a secret that is needed cannot be opened";
    Stale, "stale", Command, "the store changed while it was being read";
    BadBundle, "bad-bundle", Command, "a bundle is cut, altered, or of a newer format";
    Unavailable, "unavailable", Command, "a remote is needed, and there is no usable copy of it";
    Git, "git", Command, "git cannot give what is needed";
    Usage, "usage", Command, "the command line is wrong";
}

impl Code {
    /// Whether `allow` can silence it.
    pub fn can_be_allowed(self) -> bool {
        matches!(self.class(), CodeClass::Warning | CodeClass::Note)
    }

    /// Looks up a warning or a note by its name. The error is a message and its help.
    pub fn allowable_named(name: &str) -> Result<Self, (String, String)> {
        let Some(found) = Self::ALL.iter().find(|code| code.name() == name) else {
            let allowable = Self::ALL.iter().filter(|code| code.can_be_allowed());
            let help = choose_from(name, allowable.map(|code| code.name()));
            return Err((format!("there is no warning {}", backticked(name)), help));
        };
        if !found.can_be_allowed() {
            let message = format!("{} is an error, and only a warning can be allowed", backticked(name));
            return Err((message, "mend what it reports".into()));
        }
        Ok(*found)
    }
}

//! Parses the CEL expressions of `expr` conditions, checks and migrations.

pub mod metered;
mod reads;

use std::sync::OnceLock;

use cel::IdedExpr;

use self::reads::VariableReads;
pub use self::reads::{ComparedText, Equality, EqualityOperand};
use crate::model::Text;
use crate::model::context::CURRENT_DATE;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;
use crate::model::unicode::to_nfc;

/// A parsed [CEL](https://cel.dev) expression over one variable, such as `context` or `value`.
#[derive(Clone, Debug)]
pub struct Expr {
    source: Box<str>,
    syntax: IdedExpr,
    metered: OnceLock<IdedExpr>,
    reads: VariableReads,
}

impl Expr {
    /// Parses an expression over `variable`. A problem gets the code `error_code`.
    pub fn parse(source: &str, variable: &str, error_code: Code) -> Result<Self> {
        if let Err(limit) = limits::EXPRESSION_BYTES.check(source.len()) {
            return Err(Diagnostic { code: error_code, ..limit.refusal("the expression is over") });
        }
        let max_brackets = u16::try_from(limits::EXPRESSION_BRACKETS.most).unwrap_or(u16::MAX);
        let parser = cel::parser::Parser::new().max_recursion_depth(max_brackets);
        let syntax = parser.parse(source).map_err(|errors| {
            let parser_message = errors.errors.first().map_or("", |error| &error.msg);
            syntax_error(parser_message, variable, error_code)
        })?;
        let reads = VariableReads::find(&syntax, variable, error_code)?;
        Ok(Self { source: source.into(), syntax, metered: OnceLock::new(), reads })
    }

    /// Parses the expression of an `expr` condition, whose variable is `context`.
    pub fn parse_condition(source: &str) -> Result<Self> {
        let expr = Self::parse(&to_nfc(source), "context", Code::BadCondition)?;
        if expr.attributes().iter().any(|name| name == CURRENT_DATE) {
            return Err(super::window::current_date_error());
        }
        Ok(expr)
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    /// Returns the form to run, which counts its own steps.
    pub fn metered(&self) -> &IdedExpr {
        self.metered.get_or_init(|| metered::metered(&self.syntax))
    }

    /// Whether the loops over lists that are written in it are over the limit of steps, unless one of them ends early.
    pub fn has_too_many_turns(&self) -> bool {
        metered::steps_of_written_loops(&self.syntax) > limits::EXPRESSION_STEPS.most
    }

    /// Returns the dotted paths that the expression reads from its variable.
    pub fn attributes(&self) -> &[Text] {
        &self.reads.paths
    }

    /// Whether the expression also uses its variable in a way that names no attribute, and so may read any.
    pub fn reads_whole_context(&self) -> bool {
        self.reads.whole
    }

    /// Whether the result may depend on this attribute. Reading `user` also reads `user.plan`.
    pub fn may_read(&self, attribute: &str) -> bool {
        self.reads.whole || self.reads.paths.iter().any(|path| is_at_or_below(attribute, path))
    }

    /// Returns each literal text that an attribute is compared with.
    pub fn compared_texts(&self) -> &[ComparedText] {
        &self.reads.compared_texts
    }

    /// Returns the comparisons whose types can be checked against the settings.
    pub fn equalities(&self) -> &[Equality] {
        &self.reads.equalities
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

fn syntax_error(parser_message: &str, variable: &str, error_code: Code) -> Diagnostic {
    let reason = parser_message.trim_start_matches("Syntax error: ");
    let reason = reason.split(" expecting {").next().unwrap_or_default();
    let help = format!(
        "write one such as \"{variable}.seats * 2 > {variable}.quota\", at most {} deep",
        limits::EXPRESSION_BRACKETS
    );
    Diagnostic::new(error_code, format!("the expression is not valid CEL: {reason}")).help(help)
}

fn is_at_or_below(attribute: &str, path: &str) -> bool {
    attribute.strip_prefix(path).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

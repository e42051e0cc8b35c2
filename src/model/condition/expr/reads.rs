//! Walks a parsed CEL expression to find the attributes that it reads, and to reject unknown variables.

use cel::IdedExpr;
use cel::common::ast::{CallExpr, EntryExpr, Expr as Syntax, LiteralValue, operators};

use crate::model::Text;
use crate::model::diagnostic::{Code, Diagnostic, Result};
use crate::model::limits;
use crate::model::scalar::AttributeType;
use crate::model::words::backticked;

/// The names that CEL itself defines.
const TYPE_NAMES: [&str; 12] = [
    "bool",
    "bytes",
    "double",
    "int",
    "list",
    "map",
    "null_type",
    "string",
    "type",
    "uint",
    "optional",
    "google",
];

/// The parts of its variable that an expression reads.
#[derive(Clone, Debug, Default)]
pub struct VariableReads {
    /// The dotted paths that the expression names.
    pub paths: Vec<Text>,
    /// Whether the expression also uses the variable in a way that names no path.
    pub whole: bool,
    pub equalities: Vec<Equality>,
    pub compared_texts: Vec<ComparedText>,
}

/// A literal text on one side of an [`Equality`], and the attribute on the other.
#[derive(Clone, Debug)]
pub struct ComparedText {
    pub attribute: Text,
    pub text: Text,
}

/// An `==`, `!=` or `in` in an expression, whose operands have types that are known from the settings.
#[derive(Clone, Debug)]
pub struct Equality {
    pub left: EqualityOperand,
    pub right: EqualityOperand,
    /// Whether the operator is `in`.
    pub is_membership: bool,
}

/// An operand of an [`Equality`].
#[derive(Clone, Debug)]
pub enum EqualityOperand {
    Attribute(Text),
    Literal(AttributeType),
    /// A list of literals that all have this type.
    List(AttributeType),
}

impl VariableReads {
    /// Finds what an expression reads from `variable`. It fails if the expression uses any other variable or
    /// is nested too deeply.
    pub fn find(syntax: &IdedExpr, variable: &str, error_code: Code) -> Result<Self> {
        let mut visitor =
            ExprVisitor { variable, error_code, loop_variables: Vec::new(), reads: Self::default() };
        visitor.visit(syntax, 0)?;
        Ok(visitor.reads)
    }
}

struct ExprVisitor<'a> {
    variable: &'a str,
    error_code: Code,
    /// The loop variables that are in scope at the current node.
    loop_variables: Vec<&'a str>,
    reads: VariableReads,
}

impl<'a> ExprVisitor<'a> {
    fn visit(&mut self, node: &'a IdedExpr, depth: usize) -> Result<()> {
        if let Err(limit) = limits::EXPRESSION_DEPTH.check(depth) {
            let message = format!("the expression is over the limit of {limit} inside each other");
            return Err(Diagnostic::new(self.error_code, message).help(limit.next_step));
        }
        if let Some(path) = self.path(node, depth) {
            if path.is_empty() {
                self.reads.whole = true;
            } else if !self.reads.paths.contains(&path) {
                self.reads.paths.push(path);
            }
            return Ok(());
        }
        let outer_variable_count = self.loop_variables.len();
        let children: Vec<&IdedExpr> = match &node.expr {
            Syntax::Ident(name) if !self.is_defined(name) => return Err(self.unknown_variable(name)),
            Syntax::Call(call) => {
                if let Some(equality) = self.equality(call, depth) {
                    self.reads.compared_texts.extend(compared_texts(&equality, call));
                    self.reads.equalities.push(equality);
                }
                call.target.as_deref().into_iter().chain(&call.args).collect()
            }
            Syntax::Comprehension(each) => {
                self.visit(&each.iter_range, depth + 1)?;
                self.loop_variables.push(&each.iter_var);
                self.loop_variables.push(&each.accu_var);
                if let Some(second) = &each.iter_var2 {
                    self.loop_variables.push(second);
                }
                vec![&each.accu_init, &each.loop_cond, &each.loop_step, &each.result]
            }
            Syntax::List(list) => list.elements.iter().collect(),
            Syntax::Map(map) => map.entries.iter().flat_map(|entry| entry_parts(&entry.expr)).collect(),
            Syntax::Struct(fields) => {
                fields.entries.iter().flat_map(|entry| entry_parts(&entry.expr)).collect()
            }
            Syntax::Select(select) => vec![&select.operand],
            Syntax::Ident(_) | Syntax::Literal(_) | Syntax::Unspecified => Vec::new(),
        };
        for child in children {
            self.visit(child, depth + 1)?;
        }
        self.loop_variables.truncate(outer_variable_count);
        Ok(())
    }

    fn is_defined(&self, name: &str) -> bool {
        self.loop_variables.contains(&name) || TYPE_NAMES.contains(&name)
    }

    fn unknown_variable(&self, name: &str) -> Diagnostic {
        let variable = self.variable;
        let help = format!(
            "write `{variable}.{name}`, or `{variable}[\"a-b\"]` for a name with a hyphen; text needs quotes"
        );
        Diagnostic::new(self.error_code, format!("the expression has no variable {}", backticked(name)))
            .help(help)
    }

    /// Returns the call as an [`Equality`], if it is one and both operands have known types.
    fn equality(&self, call: &CallExpr, depth: usize) -> Option<Equality> {
        let operator = call.func_name.as_str();
        if ![operators::EQUALS, operators::NOT_EQUALS, operators::IN].contains(&operator) {
            return None;
        }
        let [left, right] = call.args.as_slice() else { return None };
        Some(Equality {
            left: self.operand(left, depth)?,
            right: self.operand(right, depth)?,
            is_membership: operator == operators::IN,
        })
    }

    fn operand(&self, node: &IdedExpr, depth: usize) -> Option<EqualityOperand> {
        if let Syntax::List(list) = &node.expr {
            let item_type = literal_type(list.elements.first()?)?;
            let is_uniform = list.elements.iter().all(|item| literal_type(item) == Some(item_type));
            return is_uniform.then_some(EqualityOperand::List(item_type));
        }
        if let Some(literal) = literal_type(node) {
            return Some(EqualityOperand::Literal(literal));
        }
        let path = self.path(node, depth)?;
        if path.is_empty() { None } else { Some(EqualityOperand::Attribute(path)) }
    }

    /// Returns the dotted path that `context.a.b` or `context["a.b"]` names. It is empty for the variable
    /// alone.
    fn path(&self, node: &IdedExpr, depth: usize) -> Option<Text> {
        if depth > limits::EXPRESSION_DEPTH.most {
            return None;
        }
        let (operand, field) = match &node.expr {
            Syntax::Ident(name) if name == self.variable && !self.loop_variables.contains(&self.variable) => {
                return Some(Text::default());
            }
            Syntax::Select(select) => (&*select.operand, select.field.as_str()),
            Syntax::Call(call) if call.func_name == operators::INDEX => match call.args.as_slice() {
                [operand, IdedExpr { expr: Syntax::Literal(LiteralValue::String(field)), .. }] => {
                    (operand, field.inner())
                }
                _ => return None,
            },
            _ => return None,
        };
        let parent = self.path(operand, depth + 1)?;
        Some(if parent.is_empty() { field.into() } else { parent + "." + field })
    }
}

fn compared_texts(equality: &Equality, call: &CallExpr) -> Vec<ComparedText> {
    let ((EqualityOperand::Attribute(attribute), _) | (_, EqualityOperand::Attribute(attribute))) =
        (&equality.left, &equality.right)
    else {
        return Vec::new();
    };
    let mut texts = Vec::new();
    for operand in &call.args {
        let items = if let Syntax::List(list) = &operand.expr {
            &list.elements
        } else {
            std::slice::from_ref(operand)
        };
        for item in items {
            if let Syntax::Literal(LiteralValue::String(text)) = &item.expr {
                texts.push(ComparedText { attribute: attribute.clone(), text: text.inner().into() });
            }
        }
    }
    texts
}

fn entry_parts(entry: &EntryExpr) -> Vec<&IdedExpr> {
    match entry {
        EntryExpr::MapEntry(entry) => vec![&entry.key, &entry.value],
        EntryExpr::StructField(field) => vec![&field.value],
    }
}

fn literal_type(node: &IdedExpr) -> Option<AttributeType> {
    match &node.expr {
        Syntax::Literal(LiteralValue::Int(_) | LiteralValue::UInt(_) | LiteralValue::Double(_)) => {
            Some(AttributeType::Number)
        }
        Syntax::Literal(LiteralValue::Boolean(_)) => Some(AttributeType::Boolean),
        Syntax::Literal(LiteralValue::String(_)) => Some(AttributeType::String),
        _ => None,
    }
}

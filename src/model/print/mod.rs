//! A model's formulas as notebook text and as LaTeX.

mod latex;
mod names;
mod text;

pub use names::{ascii_name, latex_name, plain_name, plain_parts};
pub use text::number_text;

use super::Model;
use crate::expr::{Binary, Expr, Unary, Variable};

/// How tightly an expression holds together, as the parser ranks it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
    Atom,
}

impl Binding {
    fn of(expr: &Expr) -> Binding {
        match expr {
            Expr::Constant(value) if !value.is_finite() => Binding::Product,
            Expr::Constant(value) if value.is_sign_negative() => Binding::Negation,
            Expr::Unary(Unary::Negate, _) => Binding::Negation,
            Expr::Unary(Unary::Not, _) => Binding::Not,
            Expr::Binary(Binary::Or, ..) => Binding::Or,
            Expr::Binary(Binary::And, ..) => Binding::And,
            Expr::Binary(Binary::Add | Binary::Subtract, ..) => Binding::Sum,
            Expr::Binary(Binary::Multiply | Binary::Divide, ..) => Binding::Product,
            Expr::Binary(Binary::Power, ..) => Binding::Power,
            Expr::Binary(operator, ..) if operator.is_comparison() => Binding::Comparison,
            _ => Binding::Atom,
        }
    }
}

impl Model {
    /// The name by which formulas know `variable`.
    pub fn name_of(&self, variable: Variable) -> &str {
        match variable {
            Variable::Time => "t",
            Variable::State(id) => &self.compartments[id.0].name,
            Variable::Input(id) => &self.inputs[id.0],
        }
    }
}

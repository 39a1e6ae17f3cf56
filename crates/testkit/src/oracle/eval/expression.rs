//! The value of an expression in one row.

use std::cmp::Ordering;

use super::{Evaluator, Result, Row, extended};
use crate::oracle::ast::{Binary, Expr, Quantifier, Subquery, Unary};
use crate::oracle::value::{Value, all, any, not};

impl Evaluator {
    pub(super) fn value(&mut self, expr: &Expr, row: &Row) -> Result<Value> {
        Ok(match expr {
            Expr::Literal(value) => value.clone(),
            Expr::Var(var) => row[var].clone(),
            Expr::Property(var, key) => {
                let value = self.graph.properties(&row[var]).and_then(|found| found.get(key));
                value.cloned().unwrap_or(Value::Null)
            }
            Expr::HasLabel(var, label) => match &row[var] {
                Value::Node(node) => Value::Bool(self.graph.nodes[node].labels.contains(label)),
                _ => Value::Null,
            },
            Expr::List(items) => Value::List(self.values(items, row)?),
            Expr::Unary(operator, operand) => {
                let operand = self.value(operand, row)?;
                self.unary(*operator, &operand)
            }
            Expr::Binary(left, operator, right) => {
                binary(&self.value(left, row)?, *operator, &self.value(right, row)?)
            }
            Expr::Case { test, then, otherwise } => {
                match (self.value(test, row)?.truth(), otherwise) {
                    (Some(true), _) => self.value(then, row)?,
                    (_, Some(otherwise)) => self.value(otherwise, row)?,
                    (_, None) => Value::Null,
                }
            }
            Expr::Quantified { quantifier, var, list, test } => {
                let Value::List(items) = self.value(list, row)? else { return Ok(Value::Null) };
                let mut truths = Vec::new();
                for item in items {
                    truths.push(self.value(test, &extended(row, [(*var, item)]))?.truth());
                }
                Value::from(match quantifier {
                    Quantifier::All => all(truths),
                    Quantifier::Any => any(truths),
                    Quantifier::None => not(any(truths)),
                })
            }
            Expr::Subquery(form, body) => {
                let count = self.matches(body, row)?.len();
                match form {
                    Subquery::Exists | Subquery::Predicate => Value::Bool(count > 0),
                    Subquery::Count | Subquery::ComprehensionSize => count.into(),
                }
            }
        })
    }

    pub(super) fn values<'a>(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        row: &Row,
    ) -> Result<Vec<Value>> {
        exprs.into_iter().map(|expr| self.value(expr, row)).collect()
    }

    fn unary(&self, operator: Unary, operand: &Value) -> Value {
        match (operator, operand) {
            (Unary::IsNull, _) => Value::Bool(*operand == Value::Null),
            (Unary::IsNotNull, _) => Value::Bool(*operand != Value::Null),
            (_, Value::Null) => Value::Null,
            (Unary::Not, _) => not(operand.truth()).into(),
            (Unary::Type, Value::Edge(edge)) => self.graph.edges[edge].ty.into(),
            (Unary::Length, Value::Path(path)) => path.edges.len().into(),
            (Unary::Size, Value::List(items)) => items.len().into(),
            (Unary::Nodes, Value::Path(path)) => {
                Value::List(path.nodes.iter().copied().map(Value::Node).collect())
            }
            (Unary::Relationships, Value::Path(path)) => {
                Value::List(path.edges.iter().copied().map(Value::Edge).collect())
            }
            (Unary::LabelCount, Value::Node(node)) => self.graph.nodes[node].labels.len().into(),
            (Unary::KeyCount, _) => self.graph.properties(operand).unwrap().len().into(),
            _ => panic!("{operator:?} does not apply to {operand:?}"),
        }
    }
}

pub(super) fn binary(left: &Value, operator: Binary, right: &Value) -> Value {
    let compare = |test: fn(Ordering) -> bool| left.compare(right).map(test).into();
    let texts = |test: fn(&str, &str) -> bool| match (left, right) {
        (Value::Text(left), Value::Text(right)) => Value::Bool(test(left, right)),
        _ => Value::Null,
    };
    let numbers = |ints: fn(i64, i64) -> i64, floats: fn(f64, f64) -> f64| match (left, right) {
        (Value::Null, _) | (_, Value::Null) => Value::Null,
        (Value::Int(left), Value::Int(right)) => Value::Int(ints(*left, *right)),
        _ => Value::Float(floats(left.number().unwrap(), right.number().unwrap())),
    };
    match operator {
        Binary::And => all([left.truth(), right.truth()]).into(),
        Binary::Or => any([left.truth(), right.truth()]).into(),
        Binary::Xor => left.truth().zip(right.truth()).map(|(a, b)| a != b).into(),
        Binary::Eq => left.equals(right).into(),
        Binary::Ne => not(left.equals(right)).into(),
        Binary::Lt => compare(Ordering::is_lt),
        Binary::Le => compare(Ordering::is_le),
        Binary::Gt => compare(Ordering::is_gt),
        Binary::Ge => compare(Ordering::is_ge),
        Binary::In => match right {
            Value::List(items) => any(items.iter().map(|item| left.equals(item))).into(),
            _ => Value::Null,
        },
        Binary::StartsWith => texts(|text, part| text.starts_with(part)),
        Binary::EndsWith => texts(|text, part| text.ends_with(part)),
        Binary::Contains => texts(|text, part| text.contains(part)),
        Binary::Add => numbers(|a, b| a + b, |a, b| a + b),
        Binary::Subtract => numbers(|a, b| a - b, |a, b| a - b),
        Binary::Multiply => numbers(|a, b| a * b, |a, b| a * b),
        Binary::Remainder => numbers(|a, b| a % b, |a, b| a % b),
        Binary::Coalesce => if *left == Value::Null { right } else { left }.clone(),
    }
}

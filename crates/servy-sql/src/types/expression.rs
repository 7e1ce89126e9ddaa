//! The type of an expression.

use super::scope::Scope;
use super::select::has_one_row;
use super::{Column, Inference, Kind, functions};
use crate::tokens::{is_any, unquoted};
use sqlite3_parser::ast::{Expr, Literal, Operator, UnaryOperator};

impl Inference<'_> {
    pub(super) fn expressions(&mut self, expressions: &[Expr], scope: &Scope) -> Vec<Column> {
        expressions
            .iter()
            .map(|expression| self.expression(expression, scope))
            .collect()
    }

    pub(super) fn expression(&mut self, expression: &Expr, scope: &Scope) -> Column {
        let flag = |is_nullable| Column::computed(Kind::Integer, is_nullable);
        match expression {
            Expr::Id(name) => column(scope, None, name.0),
            Expr::Name(name) => column(scope, None, name.0),
            Expr::Qualified(table, name) | Expr::DoublyQualified(_, table, name) => {
                column(scope, Some(&unquoted(table.0)), name.0)
            }
            Expr::Variable(_) => Column::null(),
            Expr::Literal(value) => literal(value),
            Expr::Collate(inner, _) => self.expression(inner, scope),
            Expr::Parenthesized(items) => {
                let mut columns = self.expressions(items, scope);
                columns
                    .pop()
                    .filter(|_| columns.is_empty())
                    .unwrap_or_else(Column::unknown)
            }
            Expr::Cast { expr, type_name } => {
                let kind = type_name
                    .as_ref()
                    .map_or(Kind::Any, |it| Kind::declared(it.name));
                Column::computed(kind, self.expression(expr, scope).is_nullable)
            }
            Expr::Unary(operator, inner) => {
                let inner = self.expression(inner, scope);
                match operator {
                    UnaryOperator::Positive => inner,
                    UnaryOperator::Negative => {
                        Column::computed(inner.kind.as_number(), inner.is_nullable)
                    }
                    UnaryOperator::Not | UnaryOperator::BitwiseNot => flag(inner.is_nullable),
                }
            }
            Expr::Binary(left, operator, right) => self.binary(left, *operator, right, scope),
            Expr::IsNull(inner) | Expr::NotNull(inner) => {
                self.expression(inner, scope);
                flag(false)
            }
            Expr::Between {
                lhs, start, end, ..
            } => flag(self.compare_with_each(lhs, [*start, *end], scope)),
            Expr::InList { lhs, rhs, .. } => {
                flag(self.compare_with_each(lhs, rhs.unwrap_or_default(), scope))
            }
            Expr::InSelect { lhs, rhs, .. } => {
                let left = self.expression(lhs, scope);
                let right = self.select(rhs, scope);
                right.iter().for_each(|column| self.compare(lhs, column));
                flag(left.is_nullable || right.iter().any(|column| column.is_nullable))
            }
            Expr::InTable { .. } => flag(true),
            Expr::Like {
                lhs, rhs, escape, ..
            } => {
                self.demand(rhs, "a pattern".to_owned(), Kind::Text);
                let operands = [*lhs, *rhs].into_iter().chain(*escape);
                let operands: Vec<_> = operands
                    .map(|operand| self.expression(operand, scope))
                    .collect();
                flag(operands.iter().any(|operand| operand.is_nullable))
            }
            Expr::Exists(select) => {
                self.select(select, scope);
                flag(false)
            }
            Expr::Subquery(select) => {
                let first = self
                    .select(select, scope)
                    .into_iter()
                    .next()
                    .unwrap_or_else(Column::unknown);
                Column {
                    name: String::new(),
                    is_nullable: first.is_nullable || !has_one_row(select),
                    ..first
                }
            }
            Expr::Case {
                base,
                when_then_pairs,
                else_expr,
            } => {
                let mut result = else_expr
                    .map_or_else(Column::null, |otherwise| self.expression(otherwise, scope));
                for (when, then) in *when_then_pairs {
                    match base {
                        Some(base) => _ = self.compare_with_each(base, [when], scope),
                        None => _ = self.expression(when, scope),
                    }
                    result = result.or(&self.expression(then, scope));
                }
                Column::computed(result.kind, result.is_nullable)
            }
            Expr::FunctionCall {
                name,
                args,
                filter_over,
                ..
            } => {
                let arguments = self.expressions(args.unwrap_or_default(), scope);
                if let Some(filter) = filter_over.as_ref().and_then(|tail| tail.filter_clause) {
                    self.expression(filter, scope);
                }
                let has_rows = scope.is_grouped && filter_over.is_none();
                functions::result(&unquoted(name.0), &arguments, has_rows)
            }
            Expr::FunctionCallStar { name, .. } => functions::result(&unquoted(name.0), &[], false),
            Expr::Raise(..) => Column::unknown(),
        }
    }

    /// Notes that `left` is compared with each of `others`. Returns whether any of these expressions can be null.
    fn compare_with_each<'e, 'b: 'e>(
        &mut self,
        left: &Expr,
        others: impl IntoIterator<Item = &'e Expr<'b>>,
        scope: &Scope,
    ) -> bool {
        let column = self.expression(left, scope);
        let mut is_nullable = column.is_nullable;
        for other in others {
            let other_column = self.expression(other, scope);
            self.compare(other, &column);
            self.compare(left, &other_column);
            is_nullable |= other_column.is_nullable;
        }
        is_nullable
    }

    fn binary(&mut self, left: &Expr, operator: Operator, right: &Expr, scope: &Scope) -> Column {
        use Operator::*;
        let one = self.expression(left, scope);
        let other = self.expression(right, scope);
        let is_comparison = matches!(
            operator,
            Equals | NotEquals | Less | LessEquals | Greater | GreaterEquals | Is | IsNot
        );
        let is_arithmetic = matches!(operator, Add | Subtract | Multiply | Divide | Modulus);
        for (value, column) in [(right, &one), (left, &other)] {
            if is_comparison || is_arithmetic && matches!(column.kind, Kind::Integer | Kind::Real) {
                self.compare(value, column);
            }
        }
        let is_nullable = one.is_nullable || other.is_nullable;
        let number = one.kind.as_number().or(other.kind.as_number());
        match operator {
            Is | IsNot => Column::computed(Kind::Integer, false),
            Concat => Column::computed(Kind::Text, is_nullable),
            ArrowRight => Column::computed(Kind::Text, true),
            ArrowRightShift => Column::unknown(),
            Add | Subtract | Multiply => Column::computed(number, is_nullable),
            // Dividing by zero gives NULL.
            Divide | Modulus => Column::computed(number, is_nullable || !is_at_least_one(right)),
            _ => Column::computed(Kind::Integer, is_nullable),
        }
    }
}

fn column(scope: &Scope, table: Option<&str>, name: &str) -> Column {
    match scope.find(table, &unquoted(name)) {
        Some(column) => column.clone(),
        None if is_any(name, &["true", "false"]) => Column::computed(Kind::Integer, false),
        None => Column::unknown(),
    }
}

fn literal(value: &Literal) -> Column {
    let kind = match value {
        Literal::Null => return Column::null(),
        Literal::Keyword(_) => return Column::unknown(),
        Literal::Numeric(digits)
            if digits.contains(['x', 'X']) || !digits.contains(['.', 'e', 'E']) =>
        {
            Kind::Integer
        }
        Literal::Numeric(_) => Kind::Real,
        Literal::Blob(_) => Kind::Blob,
        Literal::String(_)
        | Literal::CurrentDate
        | Literal::CurrentTime
        | Literal::CurrentTimestamp => Kind::Text,
    };
    Column::computed(kind, false)
}

fn is_at_least_one(expression: &Expr) -> bool {
    matches!(expression, Expr::Literal(Literal::Numeric(digits)) if digits.parse().is_ok_and(|number: f64| number >= 1.0))
}

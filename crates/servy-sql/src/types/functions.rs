//! What SQLite's functions give.

use super::{Column, Kind};
use crate::tokens::{is_any, unquoted};
use sqlite3_parser::ast::{Expr, FunctionTail};

const AGGREGATES: &[&str] = &[
    "avg",
    "count",
    "group_concat",
    "json_group_array",
    "json_group_object",
    "jsonb_group_array",
    "jsonb_group_object",
    "string_agg",
    "sum",
    "total",
];

/// The type of a function's result. `has_rows` says that an aggregate is sure to get at least one row.
pub(super) fn result(name: &str, arguments: &[Column], has_rows: bool) -> Column {
    let first = arguments.first().cloned().unwrap_or_else(Column::unknown);
    let has_null = arguments.iter().any(|argument| argument.is_nullable);
    let kind_of = |columns: &[Column]| {
        columns
            .iter()
            .fold(Kind::Null, |kind, column| kind.or(column.kind))
    };
    let may_be_empty = has_null || !has_rows;
    let (kind, is_nullable) = match &*name.to_ascii_lowercase() {
        "changes" | "count" | "dense_rank" | "last_insert_rowid" | "ntile" | "random" | "rank"
        | "row_number" | "total_changes" => (Kind::Integer, false),
        "bm25" | "cume_dist" | "percent_rank" | "pi" | "total" => (Kind::Real, false),
        "char" | "concat" | "hex" | "json_array" | "json_group_array" | "json_group_object"
        | "json_object" | "json_quote" | "quote" | "typeof" => (Kind::Text, false),
        "randomblob" | "zeroblob" => (Kind::Blob, false),

        "glob" | "instr" | "json_valid" | "length" | "like" | "octet_length" => {
            (Kind::Integer, has_null)
        }
        "round" => (Kind::Real, has_null),
        "concat_ws" | "json" | "lower" | "ltrim" | "replace" | "rtrim" | "trim" | "upper" => {
            (Kind::Text, has_null)
        }
        "abs" => (first.kind.as_number(), has_null),
        "substr" | "substring" => match first.kind {
            Kind::Integer | Kind::Real | Kind::Text => (Kind::Text, has_null),
            // A substring of an empty blob is NULL.
            other => (other, true),
        },

        // With no arguments they give the present time. What they cannot read gives NULL.
        "date" | "datetime" | "time" => (Kind::Text, !arguments.is_empty()),
        "unixepoch" if arguments.len() < 2 => (Kind::Integer, !arguments.is_empty()),
        "julianday" => (Kind::Real, !arguments.is_empty()),
        "json_array_length" | "sign" | "unicode" => (Kind::Integer, true),
        "acos" | "asin" | "atan" | "atan2" | "cos" | "degrees" | "exp" | "ln" | "log" | "log10"
        | "log2" | "mod" | "pow" | "power" | "radians" | "sin" | "sqrt" | "tan" => {
            (Kind::Real, true)
        }
        "ceil" | "ceiling" | "floor" | "trunc" => (first.kind.as_number(), true),
        "format" | "highlight" | "json_insert" | "json_patch" | "json_remove" | "json_replace"
        | "json_set" | "json_type" | "printf" | "snippet" | "strftime" | "timediff" => {
            (Kind::Text, true)
        }

        "coalesce" | "ifnull" => (
            kind_of(arguments),
            arguments.iter().all(|argument| argument.is_nullable),
        ),
        "iif" | "if" if arguments.len() == 3 => {
            let branches = &arguments[1..];
            (
                kind_of(branches),
                branches.iter().any(|branch| branch.is_nullable),
            )
        }
        "likelihood" | "likely" | "unlikely" => (first.kind, first.is_nullable),
        "first_value" | "last_value" | "nth_value" | "nullif" => (first.kind, true),
        "lag" | "lead" => (
            arguments
                .get(2)
                .map_or(first.kind, |default| first.kind.or(default.kind)),
            true,
        ),
        "max" | "min" if arguments.len() > 1 => (kind_of(arguments), has_null),

        "max" | "min" => (first.kind, may_be_empty),
        "sum" => (first.kind.as_number(), may_be_empty),
        "avg" => (Kind::Real, may_be_empty),
        "group_concat" | "string_agg" => (Kind::Text, may_be_empty),
        _ => (Kind::Unknown, true),
    };
    Column::computed(kind, is_nullable)
}

/// Whether the expression makes its query an aggregate one. Subqueries and window functions do not.
pub(super) fn has_aggregate(expression: &Expr) -> bool {
    let is_window =
        |tail: &Option<FunctionTail>| tail.as_ref().is_some_and(|tail| tail.over_clause.is_some());
    match expression {
        Expr::FunctionCallStar { filter_over, .. } => !is_window(filter_over),
        Expr::FunctionCall {
            name,
            args,
            filter_over,
            ..
        } => {
            let name = unquoted(name.0);
            let arguments = args.unwrap_or_default();
            let is_aggregate =
                is_any(&name, AGGREGATES) || is_any(&name, &["max", "min"]) && arguments.len() == 1;
            is_aggregate && !is_window(filter_over) || arguments.iter().any(has_aggregate)
        }
        Expr::Binary(left, _, right)
        | Expr::Like {
            lhs: left,
            rhs: right,
            ..
        } => has_aggregate(left) || has_aggregate(right),
        Expr::Between {
            lhs, start, end, ..
        } => [lhs, start, end].into_iter().any(|it| has_aggregate(it)),
        Expr::Case {
            base,
            when_then_pairs,
            else_expr,
        } => {
            let pairs = when_then_pairs.iter().flat_map(|(when, then)| [when, then]);
            pairs.chain(*base).chain(*else_expr).any(has_aggregate)
        }
        Expr::InList { lhs, rhs, .. } => {
            has_aggregate(lhs) || rhs.unwrap_or_default().iter().any(has_aggregate)
        }
        Expr::Parenthesized(items) => items.iter().any(has_aggregate),
        Expr::Cast { expr: inner, .. }
        | Expr::Collate(inner, _)
        | Expr::InSelect { lhs: inner, .. }
        | Expr::InTable { lhs: inner, .. }
        | Expr::IsNull(inner)
        | Expr::NotNull(inner)
        | Expr::Unary(_, inner) => has_aggregate(inner),
        _ => false,
    }
}

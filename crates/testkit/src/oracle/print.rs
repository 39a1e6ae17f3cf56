//! The syntax tree as Cypher text. Operators are bracketed, so precedence plays no part.

use std::fmt::{Display, Formatter, Result};

use super::ast::{
    Aggregate, Binary, Call, Change, Clause, Direction, EdgePattern, Expr, Item, Length, Match,
    Name, NodePattern, Pattern, Projection, Quantifier, Query, Shortest, SortKey, Subquery, Unary,
    Var,
};

fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(separator)
}

/// `prefix` and `item`, or nothing if there is no item.
fn prefixed(prefix: &str, item: Option<impl Display>) -> String {
    item.map(|item| format!("{prefix}{item}")).unwrap_or_default()
}

fn word_if(is_wanted: bool, word: &str) -> &str {
    if is_wanted { word } else { "" }
}

fn property_map(properties: &[(Name, Expr)]) -> String {
    if properties.is_empty() {
        return String::new();
    }
    format!(" {{{}}}", join(properties.iter().map(|(key, value)| format!("{key}: {value}")), ", "))
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", self.0, self.1)
    }
}

impl Query {
    /// The text, with `opening` before each part of a union.
    fn text(&self, opening: &str) -> String {
        let part = |clauses: &Vec<Clause>| format!("{opening}{}", join(clauses, " "));
        match self {
            Self::Single(clauses) => part(clauses),
            Self::Union { all: true, parts } => join(parts.iter().map(part), " UNION ALL "),
            Self::Union { all: false, parts } => join(parts.iter().map(part), " UNION "),
        }
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(&self.text(""))
    }
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Match(clause) => clause.fmt(f),
            Self::Unwind(list, var) => write!(f, "UNWIND {list} AS {var}"),
            Self::With(projection, filter) => {
                write!(f, "WITH {projection}{}", prefixed(" WHERE ", filter.as_ref()))
            }
            Self::Return(projection) => write!(f, "RETURN {projection}"),
            Self::Call(call) => call.fmt(f),
            Self::Create(patterns) => write!(f, "CREATE {}", join(patterns, ", ")),
            Self::Merge { pattern, on_create, on_match } => {
                write!(f, "MERGE {pattern}")?;
                on_create.iter().try_for_each(|change| write!(f, " ON CREATE {change}"))?;
                on_match.iter().try_for_each(|change| write!(f, " ON MATCH {change}"))
            }
            Self::Change(change) => change.fmt(f),
            Self::Delete { detach, targets } => {
                write!(f, "{}DELETE {}", word_if(*detach, "DETACH "), join(targets, ", "))
            }
        }
    }
}

impl Match {
    fn patterns_and_filter(&self) -> String {
        join(&self.patterns, ", ") + &prefixed(" WHERE ", self.filter.as_ref())
    }
}

impl Display for Match {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}MATCH {}", word_if(self.optional, "OPTIONAL "), self.patterns_and_filter())
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(word_if(self.optional, "OPTIONAL "))?;
        let imports = join(&self.imports, ", ");
        if !self.imports_by_with {
            write!(f, "CALL ({imports}) {{ {} }}", self.body)
        } else if imports.is_empty() {
            write!(f, "CALL {{ {} }}", self.body)
        } else {
            write!(f, "CALL {{ {} }}", self.body.text(&format!("WITH {imports} ")))
        }
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::SetProperty(var, key, value) => write!(f, "SET {var}.{key} = {value}"),
            Self::RemoveProperty(var, key) => write!(f, "REMOVE {var}.{key}"),
            Self::SetLabel(var, label) => write!(f, "SET {var}:{label}"),
            Self::RemoveLabel(var, label) => write!(f, "REMOVE {var}:{label}"),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if let Some(path) = self.path {
            write!(f, "{path} = ")?;
        }
        let steps = join(self.steps.iter().map(|(edge, node)| format!("{edge}{node}")), "");
        match self.shortest {
            None => write!(f, "{}{steps}", self.start),
            Some(Shortest::One) => write!(f, "shortestPath({}{steps})", self.start),
            Some(Shortest::All) => write!(f, "allShortestPaths({}{steps})", self.start),
        }
    }
}

impl Display for NodePattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let labels = join(self.labels.iter().map(|label| format!(":{label}")), "");
        write!(f, "({}{labels}{})", prefixed("", self.var), property_map(&self.properties))
    }
}

impl Display for EdgePattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(word_if(self.direction == Direction::In, "<"))?;
        write!(f, "-[{}", prefixed("", self.var))?;
        write!(f, "{}{}", word_if(!self.types.is_empty(), ":"), self.types.join("|"))?;
        write!(f, "{}{}]-", prefixed("*", self.length), property_map(&self.properties))?;
        f.write_str(word_if(self.direction == Direction::Out, ">"))
    }
}

impl Display for Length {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match (self.min, self.max) {
            (1, None) => Ok(()),
            (min, Some(max)) if min == max => write!(f, "{min}"),
            (1, Some(max)) => write!(f, "..{max}"),
            (min, max) => write!(f, "{min}..{}", prefixed("", max)),
        }
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let items = self.items.iter().map(|(item, name)| match item {
            Item::Plain(Expr::Var(var)) if var == name => name.to_string(),
            _ => format!("{item} AS {name}"),
        });
        write!(f, "{}{}", word_if(self.distinct, "DISTINCT "), join(items, ", "))?;
        write!(f, "{}{}", word_if(!self.order.is_empty(), " ORDER BY "), join(&self.order, ", "))?;
        write!(f, "{}{}", prefixed(" SKIP ", self.skip), prefixed(" LIMIT ", self.limit))
    }
}

impl Display for SortKey {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}{}", self.expr, word_if(self.descending, " DESC"))
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Plain(expr) => expr.fmt(f),
            Self::CountRows => f.write_str("count(*)"),
            Self::Aggregate { function, distinct, argument } => {
                let argument = format!("{}{argument}", word_if(*distinct, "DISTINCT "));
                match function {
                    Aggregate::Count => write!(f, "count({argument})"),
                    Aggregate::Sum => write!(f, "sum({argument})"),
                    Aggregate::Avg => write!(f, "avg({argument})"),
                    Aggregate::Min => write!(f, "min({argument})"),
                    Aggregate::Max => write!(f, "max({argument})"),
                    Aggregate::Collect => write!(f, "collect({argument})"),
                    Aggregate::CollectSize => write!(f, "size(collect({argument}))"),
                }
            }
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Literal(value) => value.fmt(f),
            Self::Var(var) => var.fmt(f),
            Self::Property(var, key) => write!(f, "{var}.{key}"),
            Self::HasLabel(var, label) => write!(f, "({var}:{label})"),
            Self::List(items) => write!(f, "[{}]", join(items, ", ")),
            Self::Unary(operator, operand) => unary(f, *operator, operand),
            Self::Binary(left, operator, right) => binary(f, left, *operator, right),
            Self::Case { test, then, otherwise } => {
                let otherwise = prefixed(" ELSE ", otherwise.as_ref());
                write!(f, "CASE WHEN {test} THEN {then}{otherwise} END")
            }
            Self::Quantified { quantifier, var, list, test } => {
                let name = match quantifier {
                    Quantifier::All => "all",
                    Quantifier::Any => "any",
                    Quantifier::None => "none",
                };
                write!(f, "{name}({var} IN {list} WHERE {test})")
            }
            Self::Subquery(form, body) => match form {
                Subquery::Exists => write!(f, "EXISTS {{ {body} }}"),
                Subquery::Count => write!(f, "COUNT {{ {body} }}"),
                Subquery::Predicate => f.write_str(&body.patterns_and_filter()),
                Subquery::ComprehensionSize => {
                    write!(f, "size([{} | 1])", body.patterns_and_filter())
                }
            },
        }
    }
}

fn unary(f: &mut Formatter<'_>, operator: Unary, operand: &Expr) -> Result {
    match operator {
        Unary::Not => write!(f, "(NOT {operand})"),
        Unary::IsNull => write!(f, "({operand} IS NULL)"),
        Unary::IsNotNull => write!(f, "({operand} IS NOT NULL)"),
        Unary::Type => write!(f, "type({operand})"),
        Unary::Length => write!(f, "length({operand})"),
        Unary::Size => write!(f, "size({operand})"),
        Unary::Nodes => write!(f, "nodes({operand})"),
        Unary::Relationships => write!(f, "relationships({operand})"),
        Unary::LabelCount => write!(f, "size(labels({operand}))"),
        Unary::KeyCount => write!(f, "size(keys({operand}))"),
    }
}

fn binary(f: &mut Formatter<'_>, left: &Expr, operator: Binary, right: &Expr) -> Result {
    let symbol = match operator {
        Binary::Coalesce => return write!(f, "coalesce({left}, {right})"),
        Binary::And => "AND",
        Binary::Or => "OR",
        Binary::Xor => "XOR",
        Binary::Eq => "=",
        Binary::Ne => "<>",
        Binary::Lt => "<",
        Binary::Le => "<=",
        Binary::Gt => ">",
        Binary::Ge => ">=",
        Binary::In => "IN",
        Binary::StartsWith => "STARTS WITH",
        Binary::EndsWith => "ENDS WITH",
        Binary::Contains => "CONTAINS",
        Binary::Add => "+",
        Binary::Subtract => "-",
        Binary::Multiply => "*",
        Binary::Remainder => "%",
    };
    write!(f, "({left} {symbol} {right})")
}

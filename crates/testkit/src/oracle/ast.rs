//! The syntax tree of the part of Cypher that the oracle knows.

use super::value::Value;

/// A label, an edge type or a property key.
pub type Name = &'static str;

/// A variable: a letter that hints at what it holds, and a number that makes it unique.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub char, pub usize);

/// A statement or a subquery.
#[derive(Clone, Debug)]
pub enum Query {
    Single(Vec<Clause>),
    Union { all: bool, parts: Vec<Vec<Clause>> },
}

/// A clause, which turns a table of rows into the next.
#[derive(Clone, Debug)]
pub enum Clause {
    Match(Match),
    Unwind(Expr, Var),
    /// `WITH`, and its `WHERE`.
    With(Projection, Option<Expr>),
    Return(Projection),
    Call(Call),
    Create(Vec<Pattern>),
    Merge {
        pattern: Pattern,
        on_create: Vec<Change>,
        on_match: Vec<Change>,
    },
    /// A `SET` or a `REMOVE`.
    Change(Change),
    Delete {
        detach: bool,
        targets: Vec<Var>,
    },
}

/// `[OPTIONAL] MATCH patterns [WHERE filter]`.
#[derive(Clone, Debug, Default)]
pub struct Match {
    pub optional: bool,
    pub patterns: Vec<Pattern>,
    pub filter: Option<Expr>,
}

/// `[OPTIONAL] CALL { }`.
#[derive(Clone, Debug)]
pub struct Call {
    pub optional: bool,
    pub imports: Vec<Var>,
    /// Whether to write `CALL { WITH a ... }` in place of `CALL (a) { ... }`.
    pub imports_by_with: bool,
    pub body: Query,
}

/// One item of a `SET` or `REMOVE`.
#[derive(Clone, Debug)]
pub enum Change {
    SetProperty(Var, Name, Expr),
    RemoveProperty(Var, Name),
    SetLabel(Var, Name),
    RemoveLabel(Var, Name),
}

/// A chain of nodes and edges.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pub path: Option<Var>,
    /// A pattern that has this is alone in its clause, has one step and names both its ends.
    pub shortest: Option<Shortest>,
    pub start: NodePattern,
    pub steps: Vec<(EdgePattern, NodePattern)>,
}

/// `shortestPath` or `allShortestPaths`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortest {
    One,
    All,
}

/// `(var:Label {key: value})`.
#[derive(Clone, Debug, Default)]
pub struct NodePattern {
    pub var: Option<Var>,
    pub labels: Vec<Name>,
    pub properties: Vec<(Name, Expr)>,
}

/// `-[var:TYPE|OTHER*min..max {key: value}]->`.
#[derive(Clone, Debug, Default)]
pub struct EdgePattern {
    pub var: Option<Var>,
    pub types: Vec<Name>,
    pub direction: Direction,
    pub length: Option<Length>,
    pub properties: Vec<(Name, Expr)>,
}

/// Which way an edge points, reading from left to right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Direction {
    #[default]
    Out,
    In,
    Both,
}

/// The bounds of a variable-length edge, both inclusive.
#[derive(Clone, Copy, Debug)]
pub struct Length {
    pub min: usize,
    pub max: Option<usize>,
}

/// What follows `WITH` or `RETURN`.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    pub distinct: bool,
    pub items: Vec<(Item, Var)>,
    pub order: Vec<SortKey>,
    pub skip: Option<usize>,
    pub limit: Option<usize>,
}

/// One key of an `ORDER BY`.
#[derive(Clone, Debug)]
pub struct SortKey {
    pub expr: Expr,
    pub descending: bool,
}

/// A column. If some columns aggregate, the others are the group's key.
#[derive(Clone, Debug)]
pub enum Item {
    Plain(Expr),
    CountRows,
    Aggregate { function: Aggregate, distinct: bool, argument: Expr },
}

/// A function over the values of a group.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Aggregate {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    /// Only for rows that the clause before has sorted by the argument.
    Collect,
    /// `size(collect(...))`.
    CollectSize,
}

/// An expression.
#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value),
    Var(Var),
    Property(Var, Name),
    HasLabel(Var, Name),
    List(Vec<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Box<Expr>, Binary, Box<Expr>),
    /// `CASE WHEN test THEN then [ELSE otherwise] END`.
    Case {
        test: Box<Expr>,
        then: Box<Expr>,
        otherwise: Option<Box<Expr>>,
    },
    /// `all(var IN list WHERE test)` and its kin.
    Quantified {
        quantifier: Quantifier,
        var: Var,
        list: Box<Expr>,
        test: Box<Expr>,
    },
    Subquery(Subquery, Box<Match>),
}

/// An operator or function of one value.
#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Not,
    IsNull,
    IsNotNull,
    Type,
    Length,
    Size,
    Nodes,
    Relationships,
    /// `size(labels(...))`.
    LabelCount,
    /// `size(keys(...))`.
    KeyCount,
}

/// An operator or function of two values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    And,
    Or,
    Xor,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    In,
    StartsWith,
    EndsWith,
    Contains,
    Add,
    Subtract,
    Multiply,
    Remainder,
    Coalesce,
}

/// For how many items of a list a test must hold.
#[derive(Clone, Copy, Debug)]
pub enum Quantifier {
    All,
    Any,
    None,
}

/// The ways to ask about a pattern inside an expression.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subquery {
    /// `EXISTS { MATCH ... }`.
    Exists,
    /// A bare pattern as a test. It has one chain, no filter and no new variable.
    Predicate,
    /// `COUNT { MATCH ... }`.
    Count,
    /// `size([pattern WHERE filter | 1])`. It has one chain, with an edge.
    ComprehensionSize,
}

impl Expr {
    /// An integer literal.
    pub fn int(int: usize) -> Self {
        Self::Literal(int.into())
    }

    /// `operator` applied to this expression.
    pub fn unary(self, operator: Unary) -> Self {
        Self::Unary(operator, Box::new(self))
    }

    /// `operator` between this expression and `right`.
    pub fn binary(self, operator: Binary, right: Self) -> Self {
        Self::Binary(Box::new(self), operator, Box::new(right))
    }
}

impl NodePattern {
    /// `(var)`.
    pub fn named(var: Var) -> Self {
        Self { var: Some(var), ..Self::default() }
    }
}

impl Pattern {
    /// A pattern of one node.
    pub fn node(start: NodePattern) -> Self {
        Self { start, ..Self::default() }
    }

    /// A pattern of one edge.
    pub fn edge(start: NodePattern, edge: EdgePattern, end: NodePattern) -> Self {
        Self { start, steps: vec![(edge, end)], ..Self::default() }
    }

    /// The variables that the pattern names, bound already or not.
    pub fn vars(&self) -> Vec<Var> {
        let steps = self.steps.iter().flat_map(|(edge, node)| [edge.var, node.var]);
        [self.path, self.start.var].into_iter().chain(steps).flatten().collect()
    }
}

impl Match {
    /// `MATCH pattern`.
    pub fn of(pattern: Pattern) -> Self {
        Self { patterns: vec![pattern], ..Self::default() }
    }
}

impl Projection {
    /// A projection that has only columns.
    pub fn of(items: Vec<(Item, Var)>) -> Self {
        Self { items, ..Self::default() }
    }

    /// Whether any column aggregates.
    pub fn aggregates(&self) -> bool {
        self.items.iter().any(|(item, _)| !matches!(item, Item::Plain(_)))
    }
}

impl Query {
    /// The names of the columns. A statement without `RETURN` has none.
    pub fn columns(&self) -> Vec<Var> {
        let clauses = match self {
            Self::Single(clauses) => clauses,
            Self::Union { parts, .. } => &parts[0],
        };
        match clauses.last() {
            Some(Clause::Return(projection)) => {
                projection.items.iter().map(|item| item.1).collect()
            }
            _ => Vec::new(),
        }
    }
}

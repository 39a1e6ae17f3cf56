//! The syntax tree: what was written, with nothing resolved.

use knotwork_storage::{Dir, Scope};

use super::Span;
pub use crate::datum::Arithmetic;
use crate::datum::Datum;

#[derive(Debug)]
pub struct Statement {
    pub mode: Mode,
    pub dialect: Dialect,
    pub query: Query,
}

/// Whose way a statement has, where Neo4j does otherwise with the same one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Own,
    Neo4j,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Run,
    Explain,
    Profile,
}

/// One list of clauses, or several joined by UNION.
#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub branches: Vec<Vec<Clause>>,
    pub distinct: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub kind: ClauseKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ClauseKind {
    Match {
        optional: bool,
        paths: Vec<Path>,
        filter: Option<Expr>,
    },
    Unwind {
        list: Expr,
        name: Name,
    },
    With(Box<Projection>),
    Return(Box<Projection>),
    Create(Vec<Path>),
    Merge {
        path: Path,
        on_create: Vec<Assignment>,
        on_match: Vec<Assignment>,
    },
    /// SET or REMOVE.
    Set(Vec<Assignment>),
    Delete {
        detach: bool,
        targets: Vec<Expr>,
    },
    Foreach {
        name: Name,
        list: Expr,
        body: Vec<Clause>,
    },
    Subquery {
        optional: bool,
        imports: Imports,
        query: Query,
        batching: Option<Box<Batching<Expr, Name>>>,
    },
    LoadCsv {
        url: Expr,
        layout: CsvLayout,
        name: Name,
    },
    Procedure(Box<Call>),
    Schema(Command, Given<Expr>),
    Finish,
}

/// What follows `IN TRANSACTIONS`.
#[derive(Clone, Debug, PartialEq)]
pub struct Batching<E, V> {
    /// How many rows each transaction takes.
    pub rows: Option<E>,
    pub on_error: OnError,
    /// The variable of `REPORT STATUS`.
    pub status: Option<V>,
}

/// What follows a batch that fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OnError {
    Fail,
    Continue,
    /// No later batch runs, but the statement goes on.
    Break,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CsvLayout {
    pub has_headers: bool,
    pub delimiter: u8,
}

/// What a change to the schema has that is computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Given<E> {
    /// The parameter that stands in the place of its name.
    pub name: Option<E>,
    /// The map after OPTIONS.
    pub options: Option<E>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Imports {
    /// `CALL { WITH a ... }`
    ByWith,
    /// `CALL (*) { ... }`
    All,
    /// `CALL (a) { ... }`
    Listed(Vec<Name>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: Name,
    /// Without them, the arguments are the parameters of the same names.
    pub arguments: Option<Vec<Expr>>,
    /// Each output with its variable. It is empty for `YIELD *`.
    pub yields: Option<Vec<(Name, Name)>>,
    pub filter: Option<Expr>,
    pub optional: bool,
    /// Whether it was written as SHOW, which needs no YIELD.
    pub is_show: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Projection {
    pub distinct: bool,
    pub star: bool,
    pub items: Vec<(Expr, Option<Name>)>,
    /// Each key, and whether it descends.
    pub order: Vec<(Expr, bool)>,
    pub skip: Option<Expr>,
    pub limit: Option<Expr>,
    pub filter: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub target: Expr,
    pub change: Change<Expr, String>,
}

/// What SET or REMOVE does to a node or an edge.
#[derive(Clone, Debug, PartialEq)]
pub enum Change<E, N> {
    Property(N, E),
    /// The property that an expression names.
    Computed(E, E),
    Properties {
        map: E,
        replace: bool,
    },
    Labels {
        labels: Vec<N>,
        /// Each gives a name or a list of them.
        computed: Vec<E>,
        add: bool,
    },
}

/// A change to the indexes or the constraints.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Create { what: Definition, name: Option<String>, scope: Scope, on: Vec<String>, lenient: bool },
    Drop { what: Dropped, name: String, lenient: bool },
}

impl Command {
    pub fn is_about_a_constraint(&self) -> bool {
        use Definition::{Key, Required, Typed, Unique};
        matches!(
            self,
            Self::Create { what: Unique | Required | Key | Typed(_), .. }
                | Self::Drop { what: Dropped::Constraint, .. }
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dropped {
    Index,
    Constraint,
    KeySpace,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    Index,
    Text,
    Point,
    Lookup,
    Fulltext,
    Vector,
    Unique,
    Required,
    Key,
    Typed(TypeTest),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub name: Option<Name>,
    pub shortest: Option<Shortest>,
    pub selector: Option<Selector>,
    /// The name and the WHERE within brackets around it, which come before the selector.
    pub inner_name: Option<Name>,
    pub filter: Option<Box<Expr>>,
    /// One more than the edges.
    pub nodes: Vec<Element>,
    pub edges: Vec<Edge>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shortest {
    One,
    All,
}

/// Keeps the `count` shortest paths between each pair of ends, or all those of the `count` least lengths.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Selector {
    pub count: u64,
    pub by_groups: bool,
}

impl Selector {
    pub const ONE: Self = Self { count: 1, by_groups: false };
}

/// What stands between the brackets of a node or an edge.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Element {
    pub name: Option<Name>,
    pub labels: Option<Labels>,
    pub properties: Option<Box<Expr>>,
    pub filter: Option<Box<Expr>>,
    /// Whether it is an edge with a quantifier, whose WHERE is for each edge in turn.
    pub is_quantified: bool,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub element: Element,
    /// As seen from the node on its left.
    pub dir: Dir,
    pub length: Option<(u64, u64)>,
    /// For a quantified path pattern, which stands in an edge's place: the path that comes `length` times.
    pub repeated: Option<Box<Path>>,
}

impl Edge {
    pub fn has_quantifier(&self) -> bool {
        self.element.is_quantified || self.repeated.is_some()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Labels {
    Name(Name),
    /// `$(names)`, which needs all of them, or `$any(names)`.
    Computed {
        names: Box<Expr>,
        any: bool,
    },
    /// `%`
    Wildcard,
    Not(Box<Labels>),
    /// Joined by AND or by OR.
    Joined(Logic, Vec<Labels>),
}

impl Labels {
    /// The names and the computed names, if it is no more than those joined by AND.
    pub fn all_of(&self) -> Option<(Vec<&Name>, Vec<&Expr>)> {
        match self {
            Self::Name(name) => Some((vec![name], Vec::new())),
            Self::Computed { names, any: false } => Some((Vec::new(), vec![names])),
            Self::Joined(Logic::And, parts) => {
                let (names, computed): (Vec<_>, Vec<_>) =
                    parts.iter().map(Self::all_of).collect::<Option<_>>()?;
                Some((names.concat(), computed.concat()))
            }
            _ => None,
        }
    }

    /// The names, if it is no more than names joined by `logic`.
    pub fn names(&self, logic: Logic) -> Option<Vec<&Name>> {
        match self {
            Self::Name(name) => Some(vec![name]),
            Self::Joined(by, parts) if *by == logic => Some(
                parts.iter().map(|part| part.names(logic)).collect::<Option<Vec<_>>>()?.concat(),
            ),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
    /// How far it is to its deepest leaf.
    pub height: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Literal(Datum),
    Parameter(String),
    Variable(String),
    List(Vec<Expr>),
    Map(Vec<(Name, Expr)>),
    /// `base {.*, key: value}`, with whether it has the star.
    MapProjection(Expr, bool, Vec<(Name, Expr)>),
    Property(Expr, String),
    Index(Expr, Expr),
    Slice(Expr, Option<Expr>, Option<Expr>),
    HasLabels(Expr, Labels),
    IsTyped(Expr, TypeTest),
    Unary(Unary, Expr),
    Logic(Logic, Vec<Expr>),
    /// Operators of one precedence, applied from the left.
    Arithmetic(Expr, Vec<(Arithmetic, Expr)>),
    /// `a < b <= c`, which holds if each neighbouring pair does.
    Comparisons(Expr, Vec<(Test, Expr)>),
    /// The name is in lower case. `count(*)` has no arguments.
    Function {
        name: String,
        distinct: bool,
        arguments: Vec<Expr>,
    },
    Case {
        subject: Option<Expr>,
        arms: Vec<(Expr, Expr)>,
        otherwise: Option<Expr>,
    },
    Comprehension {
        name: Name,
        list: Expr,
        filter: Option<Expr>,
        map: Option<Expr>,
    },
    Quantified {
        quantifier: Quantifier,
        name: Name,
        list: Expr,
        test: Expr,
    },
    Reduce {
        total: Name,
        start: Expr,
        name: Name,
        list: Expr,
        step: Expr,
    },
    /// A path as a condition.
    Pattern(Path),
    PatternComprehension {
        path: Path,
        filter: Option<Expr>,
        map: Expr,
    },
    Subquery(Gather, Query),
}

/// A union of types.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeTest {
    pub takes_null: bool,
    pub bases: Vec<Base>,
    /// The type of the items of each list that it takes.
    pub lists: Vec<TypeTest>,
}

/// The types that have no parts, in the order in which a union lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    Nothing,
    Boolean,
    String,
    Integer,
    Float,
    Date,
    LocalTime,
    ZonedTime,
    LocalDateTime,
    ZonedDateTime,
    Duration,
    Point,
    Node,
    Relationship,
    Map,
    Path,
    PropertyValue,
    Any,
}

impl TypeTest {
    pub fn of(base: Base, takes_null: bool) -> Self {
        Self { takes_null, bases: vec![base], lists: Vec::new() }
    }

    pub fn list_of(items: Self) -> Self {
        Self { takes_null: true, bases: Vec::new(), lists: vec![items] }
    }

    pub fn add(&mut self, other: Self) {
        self.takes_null |= other.takes_null;
        self.bases.extend(other.bases);
        self.lists.extend(other.lists);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unary {
    Not,
    Minus,
    IsNull,
    IsNotNull,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Logic {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    StartsWith,
    EndsWith,
    Contains,
    Matches,
}

impl Test {
    /// For a comparison, the one that says the same of its operands the other way round.
    pub fn mirrored(self) -> Option<Self> {
        Some(match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    All,
    Any,
    None,
    Single,
}

/// What an expression makes of a subquery's rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gather {
    Exists,
    Count,
    Collect,
}

impl ExprKind {
    /// The expressions directly within it, but for those in patterns and subqueries.
    pub fn children(&self) -> Vec<&Expr> {
        fn seconds<T>(pairs: &[(T, Expr)]) -> impl Iterator<Item = &Expr> {
            pairs.iter().map(|(_, expr)| expr)
        }
        match self {
            Self::Literal(_) | Self::Parameter(_) | Self::Variable(_) => Vec::new(),
            Self::Pattern(_) | Self::Subquery(..) => Vec::new(),
            Self::List(all) | Self::Logic(_, all) | Self::Function { arguments: all, .. } => {
                all.iter().collect()
            }
            Self::Map(entries) => seconds(entries).collect(),
            Self::MapProjection(base, _, entries) => seconds(entries).chain([base]).collect(),
            Self::Property(base, _)
            | Self::HasLabels(base, _)
            | Self::IsTyped(base, _)
            | Self::Unary(_, base) => vec![base],
            Self::Index(list, other) | Self::Quantified { list, test: other, .. } => {
                vec![list, other]
            }
            Self::Slice(list, a, b) | Self::Comprehension { list, filter: a, map: b, .. } => {
                [list].into_iter().chain(a).chain(b).collect()
            }
            Self::Arithmetic(first, rest) => seconds(rest).chain([first]).collect(),
            Self::Comparisons(first, rest) => seconds(rest).chain([first]).collect(),
            Self::Case { subject, arms, otherwise } => {
                let arms = arms.iter().flat_map(|(when, then)| [when, then]);
                arms.chain(subject).chain(otherwise).collect()
            }
            Self::Reduce { start, list, step, .. } => vec![start, list, step],
            Self::PatternComprehension { filter, map, .. } => filter.iter().chain([map]).collect(),
        }
    }
}

impl Expr {
    /// Whether `test` holds for it, or for any of its [children](ExprKind::children) at any depth.
    pub fn has(&self, test: &dyn Fn(&ExprKind) -> bool) -> bool {
        test(&self.kind) || self.kind.children().into_iter().any(|child| child.has(test))
    }
}

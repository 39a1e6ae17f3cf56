//! Procedures: what CALL calls.

#[cfg(feature = "algorithms")]
mod algorithms;
#[cfg(feature = "apoc")]
mod apoc;
mod call;
mod catalog;
mod definitions;
mod registry;
mod schema;
mod search;
mod settings;
mod survey;
mod visualization;

pub use self::visualization::SCHEMA_STATEMENT;
use std::sync::Arc;

pub use self::call::{ProcedureCall, WriteCall};
pub(crate) use self::registry::Registry;
pub(crate) use self::search::metric_named;
use crate::datum::Kinds;
use crate::functions::Function;
use crate::logical::{self, Role, Signature};
use crate::{Result, Value};

/// The functions beyond the language's own.
#[cfg(feature = "apoc")]
pub(crate) const FURTHER_FUNCTIONS: &[&[Function]] = apoc::FUNCTIONS;
#[cfg(not(feature = "apoc"))]
pub(crate) const FURTHER_FUNCTIONS: &[&[Function]] = &[];

type Reading = dyn Fn(&mut ProcedureCall<'_>) -> Result<()> + Send + Sync;
type Writing = dyn Fn(&mut WriteCall<'_>) -> Result<()> + Send + Sync;

#[derive(Clone)]
enum Body {
    Reads(Arc<Reading>),
    Writes(Arc<Writing>),
}

/// A function of yours that statements can CALL. It may read the graph or [change it](Self::writing), and gives rows.
///
/// ```
/// use knotwork_query::{Procedure, Query, Type, params};
/// # let graph = knotwork_storage::Graph::open_in_memory()?;
///
/// Procedure::new("text.words", |call| {
///     let text: String = call.argument(0)?;
///     text.split(' ').try_for_each(|word| call.emit([word.into()]))
/// })
/// .input("text", Type::String)
/// .output("word", Type::String)
/// .register(&graph)?;
///
/// let tx = graph.read()?;
/// let rows = tx.query("CALL text.words('a rose is') YIELD word RETURN count(*)", params! {})?;
/// assert_eq!(rows.single::<i64>()?, 3);
/// # Ok::<(), knotwork_query::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Procedure {
    pub(crate) name: String,
    description: String,
    pub(crate) inputs: Vec<Field>,
    pub(crate) outputs: Vec<Field>,
    /// How many of the last outputs are given only by name, or in Neo4j's dialect.
    further: usize,
    role: Role,
    body: Body,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: String,
    pub(crate) ty: Type,
    default: Option<Value>,
}

/// What a procedure takes or gives. Null is of every type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Any value.
    Any,
    /// True or false.
    Bool,
    /// An integer.
    Int,
    /// A float. An integer that is passed for it becomes one.
    Float,
    /// An integer or a float.
    Number,
    /// Text.
    String,
    /// A list or a vector.
    List,
    /// A map.
    Map,
    /// A node.
    Node,
    /// An edge.
    Edge,
    /// A path.
    Path,
}

impl Type {
    pub(crate) fn kinds(self) -> Kinds {
        match self {
            Self::Any => Kinds::ANY,
            Self::Bool => Kinds::BOOL,
            Self::Int => Kinds::INT,
            Self::Float | Self::Number => Kinds::NUMBER,
            Self::String => Kinds::TEXT,
            Self::List => Kinds::LIST,
            Self::Map => Kinds::MAP,
            Self::Node => Kinds::NODE,
            Self::Edge => Kinds::EDGE,
            Self::Path => Kinds::PATH,
        }
    }
}

impl Procedure {
    /// One with no inputs or outputs yet. Its name may have dots, and matches in any case.
    pub fn new(
        name: impl Into<String>,
        body: impl Fn(&mut ProcedureCall<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::with_body(name.into(), Role::Plain, Body::Reads(Arc::new(body)))
    }

    /// The same, for one that changes the graph. If it or the rest of its statement fails, all is undone.
    ///
    /// ```
    /// use knotwork_query::{Procedure, Query, Type, params};
    /// # let graph = knotwork_storage::Graph::open_in_memory()?;
    ///
    /// Procedure::writing("log.add", |call| {
    ///     let text: String = call.argument(0)?;
    ///     call.query("CREATE (:Entry {text: $text})", params! { "text" => text }).map(drop)
    /// })
    /// .input("text", Type::String)
    /// .register(&graph)?;
    ///
    /// assert_eq!(graph.write()?.query("CALL log.add('hello')", params! {})?.summary().nodes_created, 1);
    /// # Ok::<(), knotwork_query::Error>(())
    /// ```
    pub fn writing(
        name: impl Into<String>,
        body: impl Fn(&mut WriteCall<'_>) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::with_body(name.into(), Role::Writes, Body::Writes(Arc::new(body)))
    }

    fn with_body(name: String, role: Role, body: Body) -> Self {
        let (description, inputs, outputs) = Default::default();
        Self { name, description, inputs, outputs, further: 0, role, body }
    }

    /// Adds columns that are all of one type.
    fn outputs(self, names: &[&str], ty: Type) -> Self {
        names.iter().fold(self, |procedure, name| procedure.output(*name, ty))
    }

    /// Adds an argument.
    pub fn input(mut self, name: impl Into<String>, ty: Type) -> Self {
        self.inputs.push(Field { name: name.into(), ty, default: None });
        self
    }

    /// Adds an argument that may be left out, if all after it are too.
    pub fn optional_input(
        mut self,
        name: impl Into<String>,
        ty: Type,
        default: impl Into<Value>,
    ) -> Self {
        self.inputs.push(Field { name: name.into(), ty, default: Some(default.into()) });
        self
    }

    /// Adds a column to its rows. One with no columns passes on each row that it is called for.
    pub fn output(mut self, name: impl Into<String>, ty: Type) -> Self {
        self.outputs.push(Field { name: name.into(), ty, default: None });
        self
    }

    /// Sets what SHOW PROCEDURES says of it.
    pub fn description(self, description: impl Into<String>) -> Self {
        Self { description: description.into(), ..self }
    }

    /// How many arguments must be given.
    pub(crate) fn required(&self) -> usize {
        self.inputs.iter().rposition(|input| input.default.is_none()).map_or(0, |last| last + 1)
    }

    /// As the checker sees it.
    pub(crate) fn declared(self: Arc<Self>) -> Signature {
        let declared =
            |field: &Field| logical::Field { name: field.name.clone(), kinds: field.ty.kinds() };
        let [inputs, outputs] =
            [&self.inputs, &self.outputs].map(|fields| fields.iter().map(declared).collect());
        Signature {
            name: self.name.clone(),
            inputs,
            required: self.required(),
            outputs,
            further: self.further,
            role: self.role,
            body: self,
        }
    }

    fn signature(&self) -> String {
        let list = |fields: &[Field]| {
            let field = |Field { name, ty, default }: &Field| {
                format!(
                    "{name}: {ty:?}{}",
                    default.as_ref().map_or(String::new(), |value| format!(" = {value}"))
                )
            };
            fields.iter().map(field).collect::<Vec<_>>().join(", ")
        };
        format!("{}({}) YIELD {}", self.name, list(&self.inputs), list(&self.outputs))
            .trim_end_matches(" YIELD ")
            .into()
    }
}

impl std::fmt::Debug for Procedure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.signature())
    }
}

//! The calls that transactions gain.

use std::borrow::{Borrow, Cow};

use knotwork_storage::{ReadTx, WriteTx};

use crate::cache::Cache;
use crate::rows::Reader;
use crate::{Params, QueryOptions, Result, Rows, Statement};

mod sealed {
    pub trait Transaction {
        fn reading(&self) -> &knotwork_storage::ReadTx;
    }

    pub trait Source {
        fn statement(
            &self,
            tx: &knotwork_storage::ReadTx,
            options: &crate::QueryOptions,
        ) -> crate::Result<std::borrow::Cow<'_, crate::Statement>>;
    }
}

/// Runs statements on a [`ReadTx`] or a [`WriteTx`]. Import it to have `tx.query(..)`.
///
/// ```
/// use knotwork_query::{Query, params};
/// use knotwork_storage::Graph;
///
/// let mut tx = Graph::open_in_memory()?.write()?;
/// tx.query("CREATE (:Person {name: $name})", params! { "name" => "Ada" })?;
/// assert_eq!(tx.query("MATCH (p:Person) RETURN p.name", params! {})?.single::<String>()?, "Ada");
/// # Ok::<(), knotwork_query::Error>(())
/// ```
pub trait Query<'tx>: sealed::Transaction + Sized {
    /// Runs one statement, given as text or [prepared](Self::prepare).
    ///
    /// One that only reads does its work as the rows are taken. One that writes has done all of it
    /// by the time that this returns: or if it fails, none, and the transaction can go on.
    fn query(self, statement: impl AsStatement, params: impl Borrow<Params>) -> Result<Rows<'tx>> {
        self.query_with(statement, params, &QueryOptions::new())
    }

    /// The same, with limits.
    fn query_with(
        self,
        statement: impl AsStatement,
        params: impl Borrow<Params>,
        options: &QueryOptions,
    ) -> Result<Rows<'tx>>;

    /// Parses and checks a statement, to be run in this transaction or in later ones.
    ///
    /// The last few hundred texts are remembered anyway, so this saves little more than a lookup.
    fn prepare(self, text: &str) -> Result<Statement> {
        self.prepare_with(text, &QueryOptions::new())
    }

    /// The same, for runs with these `options`. Only [`neo4j`](QueryOptions::neo4j) matters.
    fn prepare_with(self, text: &str, options: &QueryOptions) -> Result<Statement> {
        sealed::Source::statement(text, self.reading(), options).map(Cow::into_owned)
    }
}

/// A [`Statement`], or the text of one.
pub trait AsStatement: sealed::Source {}

impl sealed::Transaction for &ReadTx {
    fn reading(&self) -> &ReadTx {
        self
    }
}

impl<'tx> Query<'tx> for &'tx ReadTx {
    fn query_with(
        self,
        statement: impl AsStatement,
        params: impl Borrow<Params>,
        options: &QueryOptions,
    ) -> Result<Rows<'tx>> {
        statement.statement(self, options)?.read(Reader::Borrowed(self), params.borrow(), options)
    }
}

impl sealed::Transaction for &mut WriteTx {
    fn reading(&self) -> &ReadTx {
        self
    }
}

impl<'tx> Query<'tx> for &'tx mut WriteTx {
    fn query_with(
        self,
        statement: impl AsStatement,
        params: impl Borrow<Params>,
        options: &QueryOptions,
    ) -> Result<Rows<'tx>> {
        match statement.statement(self, options)? {
            writing if writing.writes() => writing.write(self, params.borrow(), options),
            reading => reading.read(Reader::Borrowed(self), params.borrow(), options),
        }
    }
}

impl sealed::Source for Statement {
    fn statement(&self, tx: &ReadTx, options: &QueryOptions) -> Result<Cow<'_, Statement>> {
        self.suiting(tx, options)
    }
}

impl sealed::Source for str {
    fn statement(&self, tx: &ReadTx, options: &QueryOptions) -> Result<Cow<'_, Statement>> {
        tx.attachment::<Cache>().statement(tx, self, options.dialect).map(Cow::Owned)
    }
}

impl sealed::Source for String {
    fn statement(&self, tx: &ReadTx, options: &QueryOptions) -> Result<Cow<'_, Statement>> {
        self.as_str().statement(tx, options)
    }
}

impl<T: sealed::Source + ?Sized> sealed::Source for &T {
    fn statement(&self, tx: &ReadTx, options: &QueryOptions) -> Result<Cow<'_, Statement>> {
        T::statement(self, tx, options)
    }
}

impl AsStatement for Statement {}
impl AsStatement for str {}
impl AsStatement for String {}
impl<T: AsStatement + ?Sized> AsStatement for &T {}

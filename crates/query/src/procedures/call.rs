//! One call of a procedure.

use std::borrow::Borrow;
use std::sync::{Mutex, PoisonError};

use knotwork_storage::{Element, ReadTx, WriteTx};

use super::{Body, Field, Procedure, Type};
use crate::datum::Datum;
use crate::exec::{Cx, Table, Watch, import};
use crate::logical::{Call, Slot};
use crate::syntax::ast::Dialect;
use crate::{
    Error, ErrorKind, FromValue, Params, Query, QueryOptions, Result, Rows, Summary, Value,
};

/// What a [`Procedure`] is given: its arguments, the graph, and a place for its rows.
pub struct ProcedureCall<'a> {
    own: Invocation<'a>,
    tx: &'a ReadTx,
    pub(super) watch: Watch,
    pub(super) dialect: Dialect,
    #[cfg(feature = "algorithms")]
    pub(super) views: &'a mut crate::exec::HeldViews,
    /// The mutex is never locked. It keeps a call `Sync`, which the condition is not.
    condition: Option<Mutex<Condition<'a>>>,
}

/// What a procedure that [writes](Procedure::writing) is given.
pub struct WriteCall<'a> {
    own: Invocation<'a>,
    tx: &'a mut WriteTx,
    watch: Watch,
    options: QueryOptions,
    summary: Summary,
}

/// Whether a search's candidate passes [its call's condition](Call::condition).
type Condition<'a> = &'a mut (dyn FnMut(Element) -> Result<bool> + Send);

/// What goes into either kind of call, and what comes out.
struct Invocation<'a> {
    procedure: &'a Procedure,
    arguments: Vec<Value>,
    yields: &'a [(usize, Slot)],
    rows: &'a mut Table,
}

impl Invocation<'_> {
    fn argument<T: FromValue>(&self, index: usize) -> Result<T> {
        let (Some(value), Some(input)) =
            (self.arguments.get(index), self.procedure.inputs.get(index))
        else {
            return Err(self.fault(format!("has no argument {index}")));
        };
        let refuse =
            || Error::argument(format!("`{}` cannot be {:.80}", input.name, value.to_string()));
        T::from_value(value).ok_or_else(refuse)
    }

    fn emit(&mut self, row: impl Iterator<Item = Result<Datum>>) -> Result<()> {
        let (values, outputs) = (row.collect::<Result<Vec<_>>>()?, &self.procedure.outputs);
        if values.len() != outputs.len()
            || !values.iter().zip(outputs).all(|(value, output)| output.takes(value))
        {
            return Err(self.fault("gave a row that does not fit its outputs".into()));
        }
        self.rows.push(self.yields.iter().map(|&(output, _)| values[output].clone()))
    }

    fn fault(&self, what: String) -> Error {
        Error::new(ErrorKind::Procedure, format!("the procedure `{}` {what}", self.procedure.name))
    }
}

impl<'a> ProcedureCall<'a> {
    /// The graph as the statement sees it.
    pub fn tx(&self) -> &'a ReadTx {
        self.tx
    }

    /// One value for each input, with defaults filled in.
    pub fn arguments(&self) -> &[Value] {
        &self.own.arguments
    }

    /// The argument at `index`, as a `T`. Ask for an `Option` to allow null.
    pub fn argument<T: FromValue>(&self, index: usize) -> Result<T> {
        self.own.argument(index)
    }

    /// Gives a row, with a value for each output. It fails if the statement should stop.
    pub fn emit(&mut self, row: impl IntoIterator<Item = Value>) -> Result<()> {
        self.check()?;
        self.own.emit(row.into_iter().map(|value| import(self.tx, &value)))
    }

    /// The same, for values as a run holds them.
    pub(super) fn emit_data(&mut self, row: impl IntoIterator<Item = Datum>) -> Result<()> {
        self.check()?;
        self.own.emit(row.into_iter().map(Ok))
    }

    /// Fails if the statement has been cancelled or has run out of time. Call it during long work.
    pub fn check(&self) -> Result<()> {
        self.watch.check()
    }

    pub(super) fn has_condition(&self) -> bool {
        self.condition.is_some()
    }

    pub(super) fn passes_condition(&mut self, candidate: Element) -> Result<bool> {
        let Some(passes) = &mut self.condition else { return Ok(true) };
        passes.get_mut().unwrap_or_else(PoisonError::into_inner)(candidate)
    }
}

impl WriteCall<'_> {
    /// The statement's transaction. What is changed through it is missing from the statement's [`Summary`].
    pub fn tx(&mut self) -> &mut WriteTx {
        self.tx
    }

    /// Runs a statement to its end, within the limits of the one that called. Its changes are counted too.
    pub fn query(&mut self, text: &str, params: impl Borrow<Params>) -> Result<Rows<'static>> {
        let rows = self.tx.query_with(text, params, &self.options)?.detach()?;
        self.summary.add(rows.summary());
        Ok(rows)
    }

    /// See [`ProcedureCall::argument`].
    pub fn argument<T: FromValue>(&self, index: usize) -> Result<T> {
        self.own.argument(index)
    }

    /// See [`ProcedureCall::emit`].
    pub fn emit(&mut self, row: impl IntoIterator<Item = Value>) -> Result<()> {
        self.check()?;
        self.own.emit(row.into_iter().map(|value| import(self.tx, &value)))
    }

    /// See [`ProcedureCall::check`].
    pub fn check(&self) -> Result<()> {
        self.watch.check()
    }
}

impl std::fmt::Debug for ProcedureCall<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ProcedureCall").field(self.own.procedure).field(&self.own.arguments).finish()
    }
}

impl std::fmt::Debug for WriteCall<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("WriteCall").field(self.own.procedure).field(&self.own.arguments).finish()
    }
}

impl Field {
    fn takes(&self, value: &Datum) -> bool {
        value.kind().is_within(self.ty.kinds())
    }
}

impl Procedure {
    pub(crate) fn of(call: &Call) -> Result<&Self> {
        let stranger = || Error::new(ErrorKind::Procedure, "this is no procedure of the graph's");
        call.procedure.body.downcast_ref().ok_or_else(stranger)
    }

    /// One for each input, for the row in the slots.
    pub(crate) fn arguments<'a>(&self, cx: &mut Cx<'a>, call: &'a Call) -> Result<Vec<Value>> {
        let (mut arguments, mut charge) = (Vec::new(), cx.charge());
        for (at, input) in self.inputs.iter().enumerate() {
            arguments.push(
                match call.arguments.get(at).map(|given| cx.evaluate(given)).transpose()? {
                    Some(Datum::Int(int)) if input.ty == Type::Float => Value::Float(int as f64),
                    Some(value) if input.takes(&value) => cx.export(&value, &mut charge)?,
                    Some(value) => return Err(value.is_not(input.ty.kinds())),
                    None => input.default.clone().unwrap_or_default(),
                },
            );
        }
        Ok(arguments)
    }

    /// Adds the outputs that `call` yields, for each of its rows, to `rows`. The caller's row is in the slots.
    pub(crate) fn run<'a>(
        &self,
        cx: &mut Cx<'a>,
        (watch, dialect): (Watch, Dialect),
        call: &'a Call,
        rows: &mut Table,
    ) -> Result<()> {
        let Body::Reads(body) = &self.body else {
            return Err(knotwork_storage::Error::ReadOnly.into());
        };
        let (arguments, tx) = (self.arguments(cx, call)?, cx.tx);
        #[cfg(feature = "algorithms")]
        let mut views = cx.take_views();
        let mut condition = call.condition.as_ref().map(|(slot, test)| {
            let cx = &mut *cx;
            move |candidate| {
                let value = match candidate {
                    Element::Node(node) => Datum::Node(node),
                    Element::Edge(edge) => import(tx, &edge.into())?,
                };
                cx.holds_with(*slot, value, test)
            }
        });
        let outcome = body(&mut ProcedureCall {
            own: Invocation { procedure: self, arguments, yields: &call.yields, rows },
            tx,
            condition: condition.as_mut().map(|condition| Mutex::new(condition as Condition<'_>)),
            watch,
            dialect,
            #[cfg(feature = "algorithms")]
            views: &mut views,
        });
        #[cfg(feature = "algorithms")]
        cx.views.replace(views);
        outcome
    }

    /// The same for one that writes. It gives what the statements that it ran have changed.
    pub(crate) fn run_writing(
        &self,
        tx: &mut WriteTx,
        options: QueryOptions,
        arguments: Vec<Value>,
        call: &Call,
        rows: &mut Table,
    ) -> Result<Summary> {
        let own = Invocation { procedure: self, arguments, yields: &call.yields, rows };
        let mut call = WriteCall {
            own,
            tx,
            watch: Watch::start(&options),
            options,
            summary: Summary::default(),
        };
        if let Body::Writes(body) = &self.body {
            body(&mut call)?;
        }
        Ok(call.summary)
    }
}

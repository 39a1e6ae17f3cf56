//! One call of a procedure.

use std::sync::{Mutex, PoisonError};

use knotwork_storage::{Element, ReadTx};

use super::{Field, Procedure, Type};
use crate::datum::Datum;
use crate::exec::{Cx, Table, Watch, import};
use crate::logical::{Call, Slot};
use crate::syntax::ast::Dialect;
use crate::{Error, ErrorKind, FromValue, Result, Value};

/// What a [`Procedure`] is given: its arguments, the graph, and a place for its rows.
pub struct ProcedureCall<'a> {
    procedure: &'a Procedure,
    tx: &'a ReadTx,
    arguments: Vec<Value>,
    yields: &'a [(usize, Slot)],
    rows: &'a mut Table,
    pub(super) watch: Watch,
    pub(super) dialect: Dialect,
    /// The mutex is never locked. It keeps a call `Sync`, which the condition is not.
    condition: Option<Mutex<Condition<'a>>>,
}

/// Whether a search's candidate passes [its call's condition](Call::condition).
type Condition<'a> = &'a mut (dyn FnMut(Element) -> Result<bool> + Send);

impl<'a> ProcedureCall<'a> {
    /// The graph as the statement sees it.
    pub fn tx(&self) -> &'a ReadTx {
        self.tx
    }

    /// One value for each input, with defaults filled in.
    pub fn arguments(&self) -> &[Value] {
        &self.arguments
    }

    /// The argument at `index`, as a `T`. Ask for an `Option` to allow null.
    pub fn argument<T: FromValue>(&self, index: usize) -> Result<T> {
        let (Some(value), Some(input)) =
            (self.arguments.get(index), self.procedure.inputs.get(index))
        else {
            return Err(self.fault(format!("has no argument {index}")));
        };
        let refuse =
            || Error::argument(format!("`{}` cannot be {:.80}", input.name, value.to_string()));
        T::from_value(value).ok_or_else(refuse)
    }

    /// Gives a row, with a value for each output. It fails if the statement should stop.
    pub fn emit(&mut self, row: impl IntoIterator<Item = Value>) -> Result<()> {
        self.check()?;
        let values =
            row.into_iter().map(|value| import(self.tx, &value)).collect::<Result<Vec<_>>>()?;
        let outputs = &self.procedure.outputs;
        if values.len() != outputs.len()
            || !values.iter().zip(outputs).all(|(value, output)| output.takes(value))
        {
            return Err(self.fault("gave a row that does not fit its outputs".into()));
        }
        self.rows.push(self.yields.iter().map(|&(output, _)| values[output].clone()))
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

    fn fault(&self, what: String) -> Error {
        Error::new(ErrorKind::Procedure, format!("the procedure `{}` {what}", self.procedure.name))
    }
}

impl std::fmt::Debug for ProcedureCall<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ProcedureCall").field(self.procedure).field(&self.arguments).finish()
    }
}

impl Field {
    fn takes(&self, value: &Datum) -> bool {
        value.kind().is_within(self.ty.kinds())
    }
}

impl Procedure {
    /// Adds the outputs that `call` yields, for each of its rows, to `rows`. The caller's row is in the slots.
    pub(crate) fn run<'a>(
        &self,
        cx: &mut Cx<'a>,
        watch: Watch,
        given: &[Datum],
        call: &'a Call,
        rows: &mut Table,
    ) -> Result<()> {
        let (mut arguments, mut charge) = (Vec::new(), cx.charge());
        for (at, input) in self.inputs.iter().enumerate() {
            arguments.push(match given.get(at) {
                Some(Datum::Int(int)) if input.ty == Type::Float => Value::Float(*int as f64),
                Some(value) if input.takes(value) => cx.export(value, &mut charge)?,
                Some(value) => return Err(value.is_not(input.ty.kinds())),
                None => input.default.clone().unwrap_or_default(),
            });
        }
        let tx = cx.tx;
        let mut condition = call.condition.as_ref().map(|(slot, test)| {
            move |candidate| {
                let value = match candidate {
                    Element::Node(node) => Datum::Node(node),
                    Element::Edge(edge) => import(tx, &edge.into())?,
                };
                cx.holds_with(*slot, value, test)
            }
        });
        (self.body)(&mut ProcedureCall {
            procedure: self,
            tx,
            arguments,
            yields: &call.yields,
            condition: condition.as_mut().map(|condition| Mutex::new(condition as Condition<'_>)),
            rows,
            watch,
            dialect: call.dialect,
        })
    }
}

//! A transaction's operations by name, with values for arguments. Python and JavaScript give them
//! their own signatures, so their native parts need only carry values.

use std::collections::BTreeMap;

use knotwork::query::{Edge, FromValue, Node, QueryOptions, Rows, SCHEMA_STATEMENT, Value};
use knotwork::{
    DeleteMode, Dir, EdgeId, EdgeView, ExpandOpts, Key, KeyKind, KeySpace, NodeId, NodeView,
    PropPatch, Properties, Props, ReadTx, WriteTx,
};

use crate::plain::id;
use crate::{Error, PLAN_COLUMNS, Result, Transaction, plan_row, set_query_option};

type Map = BTreeMap<String, Value>;

/// A call's arguments, which are taken in order. Those that are left out are null.
#[derive(Debug)]
pub struct Arguments(std::vec::IntoIter<Value>);

impl From<Vec<Value>> for Arguments {
    fn from(values: Vec<Value>) -> Self {
        Self(values.into_iter())
    }
}

fn wrong(what: &str, value: &Value) -> Error {
    Error::invalid(format!("{what} cannot be {:.80}", value.to_string()))
}

impl Arguments {
    /// The next, which is `what` to the user.
    pub fn take<T: FromValue>(&mut self, what: &str) -> Result<T> {
        let value = self.0.next().unwrap_or_default();
        T::from_value(&value).ok_or_else(|| wrong(what, &value))
    }

    /// The next as text, without a copy.
    fn text(&mut self, what: &str) -> Result<String> {
        match self.0.next().unwrap_or_default() {
            Value::String(text) => Ok(text),
            other => Err(wrong(what, &other)),
        }
    }

    /// Sets the option called `name` to the next, unless that is null.
    fn query_option(&mut self, options: QueryOptions, name: &str) -> Result<QueryOptions> {
        match self.0.next() {
            None | Some(Value::Null) => Ok(options),
            Some(value) => set_query_option(options, name, &value),
        }
    }

    /// The next as a map, without a copy. Null is an empty one.
    pub fn map(&mut self, what: &str) -> Result<Map> {
        match self.0.next().unwrap_or_default() {
            Value::Map(map) => Ok(map),
            Value::Null => Ok(Map::new()),
            other => Err(wrong(what, &other)),
        }
    }

    /// One name or a list of them, unless it is null.
    pub fn names(&mut self, what: &str) -> Result<Option<Vec<String>>> {
        match self.0.next().unwrap_or_default() {
            Value::String(name) => Ok(Some(vec![name])),
            other => Option::from_value(&other).ok_or_else(|| wrong(what, &other)),
        }
    }

    fn node(&mut self) -> Result<NodeId> {
        let value = self.take("")?;
        NodeId::from_value(&value)
            .or(u64::from_value(&value).map(NodeId))
            .ok_or_else(|| wrong("a node", &value))
    }

    fn edge(&mut self) -> Result<EdgeId> {
        let value = self.take("")?;
        EdgeId::from_value(&value)
            .or(u64::from_value(&value).map(EdgeId))
            .ok_or_else(|| wrong("an edge", &value))
    }

    fn dir(&mut self) -> Result<Dir> {
        match self.take::<Option<String>>("the direction")?.as_deref() {
            None | Some("out") => Ok(Dir::Out),
            Some("in") => Ok(Dir::In),
            Some("both") => Ok(Dir::Both),
            Some(_) => Err(Error::invalid("the direction must be \"out\", \"in\" or \"both\"")),
        }
    }

    fn key(&mut self, tx: &ReadTx) -> Result<(KeySpace, Key<'static>)> {
        key_in(tx, &self.take::<String>("the key space")?, self.take("")?)
    }
}

/// The key space called `name`, and `key` as a key.
pub fn key_in(tx: &ReadTx, name: &str, key: Value) -> Result<(KeySpace, Key<'static>)> {
    let space = tx
        .key_space(name)?
        .ok_or_else(|| Error::invalid(format!("there is no key space called {name:?}")))?;
    match key {
        Value::Int(key) => Ok((space, key.into())),
        Value::String(key) => Ok((space, key.into())),
        other => Err(wrong("a key", &other)),
    }
}

fn props(map: &Map) -> Result<Props<'_>> {
    let refuse = |name| {
        Error::invalid(format!("the property {name:?} cannot hold a map, a node or an edge"))
    };
    map.iter()
        .map(|(name, value)| Ok((name, value.as_property().ok_or_else(|| refuse(name))?)))
        .collect()
}

fn patch<'a>(set: &'a Map, delete: &'a Option<Vec<String>>) -> Result<PropPatch<'a>> {
    Ok(delete.iter().flatten().fold(props(set)?.into(), PropPatch::delete))
}

fn properties(row: &Properties<'_>) -> Result<Map> {
    Ok(row.named_properties()?.into_iter().map(|(name, value)| (name, value.into())).collect())
}

fn node_value(row: NodeView<'_>) -> Result<Value> {
    let mut node = Node::default();
    (node.id, node.labels, node.properties) = (row.id(), row.label_names()?, properties(&row)?);
    Ok(node.into())
}

fn edge_value(row: EdgeView<'_>) -> Result<Value> {
    let mut edge = Edge::default();
    (edge.id, edge.source, edge.target) = (row.id(), row.source(), row.target());
    (edge.ty, edge.properties) = (row.type_name()?, properties(&row)?);
    Ok(edge.into())
}

impl Transaction {
    /// Runs the operation called `name`. `watch` can add to the limits of a query.
    pub fn call(
        &self,
        name: &str,
        mut arguments: Arguments,
        watch: impl FnOnce(QueryOptions) -> QueryOptions,
    ) -> Result<Value> {
        let a = &mut arguments;
        match name {
            "query" | "run" | "stream" => {
                let (text, params) =
                    (a.text("the query")?, a.map("the parameters")?.into_iter().collect());
                let set = |options, name| a.query_option(options, name);
                let options =
                    ["timeout", "memory"].into_iter().try_fold(QueryOptions::new(), set)?;
                let as_ids = a.take::<Option<bool>>("as ids")? == Some(true);
                let set = |options, name| a.query_option(options, name);
                let options =
                    ["threads", "neo4j", "import_dir"].into_iter().try_fold(options, set)?;
                match name {
                    "query" => result(self.query(&text, &params, watch(options))?, as_ids),
                    "run" => result(self.run(&text, &params, watch(options))?, as_ids),
                    _ => Ok(self.stream(&text, &params, watch(options))?.into_iter().collect()),
                }
            }
            "fetch" => Ok(self
                .fetch(a.take("the batch size")?)?
                .into_iter()
                .map(|row| Value::List(row.into_values()))
                .collect()),
            "commit" => self.commit().map(|()| Value::Null),
            "finish" => self.finish().map(|()| Value::Null),
            "rollback" => self.rollback().map(|()| Value::Null),
            "schema" => result(
                self.query(SCHEMA_STATEMENT, &Default::default(), watch(QueryOptions::new()))?,
                false,
            ),
            "get_node" => {
                self.read(|tx| Ok(tx.get_node(a.node()?)?.map(node_value).transpose()?.into()))
            }
            "get_edge" => {
                self.read(|tx| Ok(tx.get_edge(a.edge()?)?.map(edge_value).transpose()?.into()))
            }
            "degree" => {
                self.read(|tx| Ok(id(tx.degree(a.node()?, a.dir()?, a.names("the types")?)?)))
            }
            "neighbors" => self.read(|tx| neighbors(tx, a)),
            "node_by_key" => self.read(|tx| {
                let (space, key) = a.key(tx)?;
                Ok(tx.node_by_key(space, key)?.map(|node| id(node.0)).into())
            }),
            "key_of" => self.read(|tx| Ok(space_and_key(tx, a.node()?)?.map(Vec::from).into())),
            _ => self.write(|tx| change(tx, name, a)),
        }
    }
}

fn change(tx: &mut WriteTx, name: &str, a: &mut Arguments) -> Result<Value> {
    Ok(match name {
        "create_node" => id(tx
            .create_node(
                a.names("the labels")?.unwrap_or_default(),
                props(&a.map("the properties")?)?,
            )?
            .0),
        "create_keyed_node" => {
            let ((space, key), labels) = (a.key(tx)?, a.names("the labels")?.unwrap_or_default());
            id(tx.create_keyed_node(space, key, labels, props(&a.map("the properties")?)?)?.0)
        }
        "create_edge" => {
            let (source, ty, target) = (a.node()?, a.take::<String>("the type")?, a.node()?);
            id(tx.create_edge(source, ty, target, props(&a.map("the properties")?)?)?.0)
        }
        "update_node" => tx
            .update_node(
                a.node()?,
                patch(&a.map("the properties")?, &a.names("the names to delete")?)?,
            )
            .map(|()| Value::Null)?,
        "update_edge" => tx
            .update_edge(
                a.edge()?,
                patch(&a.map("the properties")?, &a.names("the names to delete")?)?,
            )
            .map(|()| Value::Null)?,
        "add_label" => tx.add_label(a.node()?, a.take::<String>("the label")?)?.into(),
        "remove_label" => tx.remove_label(a.node()?, a.take::<String>("the label")?)?.into(),
        "delete_node" => {
            let (node, cascade) = (a.node()?, a.take::<Option<bool>>("cascade")? == Some(true));
            tx.delete_node(node, if cascade { DeleteMode::Cascade } else { DeleteMode::Restrict })?
                .into()
        }
        "delete_edge" => tx.delete_edge(a.edge()?)?.into(),
        "create_key_space" => {
            let (space, property) =
                (a.take::<String>("the key space")?, a.take::<String>("the property")?);
            let kind = match &*a.take::<String>("the kind")? {
                "int" => KeyKind::Int,
                "string" => KeyKind::String,
                _ => return Err(Error::invalid("the kind of key must be \"int\" or \"string\"")),
            };
            tx.create_key_space(&space, property, kind).map(|_| Value::Null)?
        }
        _ => return Err(Error::invalid(format!("there is no operation called {name:?}"))),
    })
}

/// One batch: each step's type, neighbour and edge in a flat list, and the token to go on from, if
/// there may be more. The caller holds no cursor, so there is none to outlive anything.
fn neighbors(tx: &ReadTx, a: &mut Arguments) -> Result<Value> {
    let (node, dir, types, size) =
        (a.node()?, a.dir()?, a.names("the types")?, a.take::<usize>("the batch size")?);
    let token = a.take::<Option<String>>("the token")?.map(|token| token.parse()).transpose()?;
    let options = token.into_iter().fold(ExpandOpts::new().batch(size), ExpandOpts::resume);
    let (mut cursor, mut batch, mut flat) =
        (tx.neighbors_with(node, dir, types, options)?, Vec::new(), Vec::new());
    cursor.next_batch(&mut batch)?;
    for run in batch.chunk_by(|a, b| a.ty == b.ty) {
        let ty = tx.name_of(run[0].ty)?;
        flat.extend(
            run.iter().flat_map(|step| [Value::from(&ty), id(step.neighbor.0), id(step.edge.0)]),
        );
    }
    Ok(vec![
        Value::List(flat),
        (batch.len() >= size.max(1)).then(|| cursor.token().to_string()).into(),
    ]
    .into())
}

/// The columns, the rows, the counts of what changed, the plan and the notices. The last three are null
/// if empty.
fn result(rows: Rows<'_>, as_ids: bool) -> Result<Value> {
    let (columns, made) = (Value::from_iter(rows.columns()), rows.summary());
    let counts = [
        ("nodes_created", made.nodes_created),
        ("nodes_deleted", made.nodes_deleted),
        ("edges_created", made.edges_created),
        ("edges_deleted", made.edges_deleted),
        ("properties_set", made.properties_set),
        ("labels_added", made.labels_added),
        ("labels_removed", made.labels_removed),
        ("definitions_created", made.definitions_created),
        ("definitions_dropped", made.definitions_dropped),
    ];
    let summary = (made != Default::default())
        .then(|| Value::map(counts.map(|(name, count)| (name, id(count)))));
    let step = |step| Value::map(PLAN_COLUMNS.into_iter().zip(plan_row(step)));
    let plan = (!rows.plan().is_empty()).then(|| Value::from_iter(rows.plan().iter().map(step)));
    let notices = Some(rows.notices()).filter(|all| !all.is_empty());
    let notices = notices.map(|all| Value::from_iter(all.iter().map(ToString::to_string)));
    let mut all = Vec::with_capacity(rows.size_hint().0);
    for row in rows {
        let row = Value::List(row?.into_values());
        all.push(if as_ids { ids_in(row) } else { row });
    }
    Ok(Value::List(vec![columns, Value::List(all), summary.into(), plan.into(), notices.into()]))
}

/// The same, with each node as its id.
fn ids_in(value: Value) -> Value {
    match value {
        Value::Node(node) => id(node.id.0),
        Value::List(items) => items.into_iter().map(ids_in).collect(),
        other => other,
    }
}

/// The name of a node's key space and its key, if it has one.
pub fn space_and_key(tx: &ReadTx, node: NodeId) -> Result<Option<[Value; 2]>> {
    let Some((space, key)) = tx.key_of(node)? else { return Ok(None) };
    Ok(Some([tx.key_space_name(space)?.into(), knotwork::Value::from(key).into()]))
}

//! The procedures that change the graph. Each runs statements of its own, in which names are quoted and
//! values are parameters.

use std::collections::BTreeMap;
use std::time::Duration;

use knotwork_host::Instant;

use super::paths::nodes_in;
use crate::procedures::definitions::quoted;
use crate::procedures::settings::Settings;
use crate::procedures::{Procedure, Type, WriteCall};
use crate::{Edge, Error, ErrorKind, Node, Params, Result, Value, params};

type Map = BTreeMap<String, Value>;

/// The size of a batch of `apoc.periodic.iterate`, where its settings give none.
const BATCH_ROWS: usize = 10_000;

/// One that runs `text`, with a parameter for each input, and gives its rows.
fn statement(name: &str, inputs: &'static [(&'static str, Type)], text: &'static str) -> Procedure {
    let procedure = Procedure::writing(name, move |call| {
        let mut params = Params::new();
        for (at, (name, _)) in inputs.iter().enumerate() {
            let value: Value = call.argument(at)?;
            params.set(*name, if *name == "nodes" { nodes_in(&value)?.into() } else { value });
        }
        pass_on(call, text, params)
    });
    inputs.iter().fold(procedure, |procedure, (name, ty)| procedure.input(*name, *ty))
}

fn pass_on(call: &mut WriteCall<'_>, text: &str, params: Params) -> Result<()> {
    call.query(text, params)?.try_for_each(|row| call.emit(row?.into_values()))
}

pub(super) fn all() -> Vec<Procedure> {
    use Type::{Any, List, Map as Entries, String as Text};
    let of_nodes = [
        statement("apoc.create.node", &[("labels", List), ("props", Entries)], "CREATE (n:$($labels)) SET n += coalesce($props, {}) RETURN n")
            .description("Creates a node"),
        statement("apoc.create.addLabels", &[("nodes", Any), ("labels", List)], "UNWIND $nodes AS n SET n:$($labels) RETURN n")
            .description("Adds labels to nodes"),
        statement("apoc.create.removeLabels", &[("nodes", Any), ("labels", List)], "UNWIND $nodes AS n REMOVE n:$($labels) RETURN n")
            .description("Takes labels from nodes"),
        statement("apoc.create.setProperty", &[("nodes", Any), ("key", Text), ("value", Any)], "UNWIND $nodes AS n SET n[$key] = $value RETURN n")
            .description("Sets a property of nodes"),
        Procedure::writing("apoc.merge.node", merge_node)
            .input("labels", List)
            .input("identProps", Entries)
            .optional_input("onCreateProps", Entries, Map::new())
            .optional_input("onMatchProps", Entries, Map::new())
            .description("Merges a node"),
        Procedure::writing("apoc.refactor.mergeNodes", merge_nodes)
            .input("nodes", List)
            .with_settings()
            .description("Moves the labels, properties and relationships of nodes to the first, and deletes the others"),
    ];
    let of_edges = [
        statement(
            "apoc.create.relationship",
            &[("from", Type::Node), ("relType", Text), ("props", Entries), ("to", Type::Node)],
            "WITH $from AS a, $to AS b CREATE (a)-[r:$($relType)]->(b) SET r += coalesce($props, {}) RETURN r",
        )
        .description("Creates a relationship"),
        Procedure::writing("apoc.merge.relationship", merge_edge)
            .input("startNode", Type::Node)
            .input("relType", Text)
            .input("identProps", Entries)
            .input("onCreateProps", Entries)
            .input("endNode", Type::Node)
            .optional_input("onMatchProps", Entries, Map::new())
            .description("Merges a relationship"),
    ];
    let iterate = Procedure::writing("apoc.periodic.iterate", iterate)
        .input("cypherIterate", Text)
        .input("cypherAction", Text)
        .with_settings()
        .outputs(&["batches", "total", "timeTaken", "committedOperations", "failedOperations", "failedBatches", "retries"], Type::Int)
        .outputs(&["errorMessages", "batch", "operations"], Entries)
        .output("wasTerminated", Type::Bool)
        .description("Runs the second statement for each row of the first, in batches that succeed or fail alone");
    let mut all = Vec::from(of_nodes.map(|procedure| procedure.output("node", Type::Node)));
    all.extend(of_edges.map(|procedure| procedure.output("rel", Type::Edge)));
    all.push(iterate);
    // A browser's thread cannot sleep.
    all.extend((!cfg!(target_family = "wasm")).then(sleep));
    all
}

fn sleep() -> Procedure {
    const NAP: Duration = Duration::from_millis(5);
    let procedure = Procedure::new("apoc.util.sleep", |call| {
        let (start, time) = (Instant::now(), Duration::from_millis(call.argument(0)?));
        while let Some(left) = time.checked_sub(start.elapsed()) {
            std::thread::sleep(left.min(NAP));
            call.check()?;
        }
        Ok(())
    });
    procedure.input("duration", Type::Int).description("Waits for so many milliseconds")
}

fn map_at(call: &WriteCall<'_>, index: usize) -> Result<Map> {
    call.argument::<Option<Map>>(index).map(Option::unwrap_or_default)
}

/// The properties of a pattern, each taken from the parameter `ident`.
fn identifying(ident: &Map) -> String {
    Vec::from_iter(ident.keys().map(|key| format!("{0}: $ident.{0}", quoted(key)))).join(", ")
}

fn merge_node(call: &mut WriteCall<'_>) -> Result<()> {
    let (labels, ident) =
        (call.argument::<Option<Vec<String>>>(0)?.unwrap_or_default(), map_at(call, 1)?);
    if ident.is_empty() {
        return Err(Error::argument("a node is merged by at least one property"));
    }
    let labels = String::from_iter(labels.iter().map(|label| format!(":{}", quoted(label))));
    let text = format!(
        "MERGE (n{labels} {{{}}}) ON CREATE SET n += $new ON MATCH SET n += $old RETURN n",
        identifying(&ident)
    );
    pass_on(
        call,
        &text,
        params! { "ident" => ident, "new" => map_at(call, 2)?, "old" => map_at(call, 3)? },
    )
}

fn merge_edge(call: &mut WriteCall<'_>) -> Result<()> {
    let (ty, ident) = (quoted(&call.argument::<String>(1)?), map_at(call, 2)?);
    let text = format!(
        "WITH $a AS a, $b AS b MERGE (a)-[r:{ty} {{{}}}]->(b) ON CREATE SET r += $new ON MATCH SET r += $old RETURN r",
        identifying(&ident)
    );
    let (a, b) = (call.argument::<Node>(0)?, call.argument::<Node>(4)?);
    pass_on(
        call,
        &text,
        params! { "a" => a, "b" => b, "ident" => ident, "new" => map_at(call, 3)?, "old" => map_at(call, 5)? },
    )
}

/// Adds the properties of `other` to `kept`. Where both have one, `rule` says which stays.
fn combine(kept: &mut Map, other: Map, rule: &str) {
    for (key, new) in other {
        match kept.get_mut(&key) {
            Some(old) if rule == "combine" && *old != new => {
                let mut all = Vec::new();
                for value in [old.clone(), new]
                    .into_iter()
                    .flat_map(|it| if let Value::List(items) = it { items } else { vec![it] })
                {
                    all.extend(Some(value).filter(|value| !all.contains(value)));
                }
                *old = Value::List(all);
            }
            Some(_) if rule != "overwrite" => {}
            _ => drop(kept.insert(key, new)),
        }
    }
}

fn merge_nodes(call: &mut WriteCall<'_>) -> Result<()> {
    let mut settings = Settings::from(map_at(call, 1)?.into_iter());
    let rule = match settings.take::<String>("properties")?.unwrap_or("overwrite".into()).as_str() {
        "overwrite" | "override" => "overwrite",
        "discard" => "discard",
        "combine" => "combine",
        _ => return Err(Error::argument("`properties` is overwrite, discard or combine")),
    };
    let (merges_edges, keeps_loops) = (
        settings.take("mergeRels")? == Some(true),
        settings.take("produceSelfRel")? != Some(false),
    );
    settings.refuse_all_but(&[])?;
    // An earlier row's call may have deleted some of them.
    let mut nodes = Vec::<Node>::new();
    for node in call.argument::<Vec<Node>>(0)? {
        if call.tx().contains_node(node.id)? && nodes.iter().all(|known| known.id != node.id) {
            nodes.push(node);
        }
    }
    let mut nodes = nodes.into_iter();
    let Some(mut first) = nodes.next() else { return Ok(()) };
    for other in nodes {
        let moving = "WITH $first AS first, $other AS other
            CALL (first, other) {
                MATCH (other)-[old]-() WITH DISTINCT old, [end IN [startNode(old), endNode(old)] | CASE end WHEN other THEN first ELSE end END] AS ends
                WHERE $loops OR ends[0] <> ends[1] OR startNode(old) = endNode(old)
                WITH old, ends[0] AS a, ends[1] AS b CREATE (a)-[new:$(type(old))]->(b) SET new = properties(old)
            }
            WITH first, other, labels(other) AS labels DETACH DELETE other SET first:$(labels)";
        call.query(
            moving,
            params! { "first" => first.id, "other" => other.id, "loops" => keeps_loops },
        )?;
        combine(&mut first.properties, other.properties, rule);
    }
    if merges_edges {
        let parallel = "WITH $first AS first MATCH (first)-[r]-() WITH DISTINCT r ORDER BY id(r)
            WITH startNode(r) AS a, type(r) AS type, endNode(r) AS b, collect(r) AS all WHERE size(all) > 1 RETURN all";
        for row in call.query(parallel, params! { "first" => first.id })? {
            let mut edges = row?.get::<Vec<Edge>>(0)?;
            let (others, mut kept) = (edges.split_off(1), edges.remove(0));
            others
                .iter()
                .for_each(|other| combine(&mut kept.properties, other.properties.clone(), rule));
            let params =
                params! { "kept" => kept.id, "all" => kept.properties, "others" => others };
            call.query("WITH $kept AS r DELETE $others SET r = $all", params)?;
        }
    }
    pass_on(
        call,
        "WITH $first AS n SET n += $all RETURN n",
        params! { "first" => first.id, "all" => first.properties },
    )
}

/// A batch that fails is undone. All that succeed are committed together, with the calling statement.
fn iterate(call: &mut WriteCall<'_>) -> Result<()> {
    let (start, mut settings) = (Instant::now(), Settings::from(map_at(call, 2)?.into_iter()));
    let (size, given) = (
        settings.take("batchSize")?.unwrap_or(BATCH_ROWS),
        settings.take::<Map>("params")?.unwrap_or_default(),
    );
    let mode = settings.take::<String>("batchMode")?;
    let is_single =
        mode.as_deref() == Some("SINGLE") || settings.take("iterateList")? == Some(false);
    let is_wrapped = mode.is_none_or(|mode| mode != "BATCH_SINGLE");
    // Each row's columns are then parameters too, so a row is a batch.
    let size = if is_single { size.min(1) } else { size };
    if size == 0 {
        return Err(Error::argument("`batchSize` is at least 1"));
    }
    let mut params = Params::from_iter(given);
    let mut rows = call.query(&call.argument::<String>(0)?, &params)?;
    let (columns, mut action) = (rows.columns().to_vec(), call.argument::<String>(1)?);
    if is_wrapped && !columns.is_empty() {
        let items =
            Vec::from_iter(columns.iter().map(|name| format!("_batch.{0} AS {0}", quoted(name))));
        action = format!("UNWIND $_batch AS _batch WITH {} {action}", items.join(", "));
    }
    let (mut batches, mut operations, mut errors) =
        ([0_i64; 2], [0_i64; 2], BTreeMap::<String, i64>::new());
    while let batch @ [_, ..] = &rows.fetch(size)?[..] {
        params.set(
            "_batch",
            Value::from_iter(
                batch.iter().map(|row| Value::map(columns.iter().zip(row.values().to_vec()))),
            ),
        );
        if is_single {
            columns
                .iter()
                .zip(batch[0].values())
                .for_each(|(name, value)| params.set(name.clone(), value.clone()));
        }
        params.set("_count", operations[0] + operations[1]);
        let failure = match call.query(&action, &params) {
            Err(error) if !error.is_of_one_batch() || error.kind() == ErrorKind::Syntax => {
                return Err(error);
            }
            outcome => outcome.err(),
        };
        batches[usize::from(failure.is_some())] += 1;
        operations[usize::from(failure.is_some())] += batch.len() as i64;
        if let Some(error) = failure {
            *errors.entry(error.message().into()).or_default() += 1;
        }
    }
    let tally = |[done, failed]: [i64; 2]| {
        let counts = [("total", done + failed), ("committed", done), ("failed", failed)]
            .map(|(name, count)| (name, count.into()));
        Value::map(counts.into_iter().chain([("errors", Value::map(errors.clone()))]))
    };
    let seconds = start.elapsed().as_secs() as i64;
    let counts = [
        batches[0] + batches[1],
        operations[0] + operations[1],
        seconds,
        operations[0],
        operations[1],
        batches[1],
        0,
    ];
    let rest = [Value::map(errors.clone()), tally(batches), tally(operations), false.into()];
    call.emit(counts.into_iter().map(Value::Int).chain(rest))
}

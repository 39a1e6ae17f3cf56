//! The procedures `algo.*`: one for each entry in the list of the algorithms.

use knotwork_algorithms::catalog::{
    self, Algorithm, Answer, AnswerKind, Call, Given, Gives, Kind, Outcome, Spec,
};
use knotwork_storage::{Cancel, NodeId};

use super::settings::Settings;
use super::{Procedure, ProcedureCall, Type};
use crate::{Error, FromValue, Result, Value};

pub(super) fn all() -> impl Iterator<Item = Procedure> {
    catalog::ALL.iter().map(|algorithm| {
        // An algorithm that the watch has stopped knows only that it was cancelled.
        let body = |call: &mut ProcedureCall<'_>| {
            run(algorithm, call).or_else(|error| call.check().and(Err(error)))
        };
        let mut procedure = Procedure::new(format!("algo.{}", algorithm.name), body)
            .description(description(algorithm));
        for argument in algorithm.arguments {
            procedure = procedure.input(argument.name, type_of(argument.kind));
        }
        let outputs = outputs(algorithm.gives).into_iter();
        outputs.fold(procedure.with_settings(), |procedure, (name, ty)| procedure.output(name, ty))
    })
}

/// What SHOW PROCEDURES says: the summary, and each setting that is the algorithm's own.
fn description(algorithm: &Algorithm) -> String {
    let settings =
        algorithm.settings.iter().map(|spec| format!(". `{}`: {}", spec.name, spec.help));
    algorithm.summary.to_owned() + &settings.collect::<String>()
}

fn type_of(kind: Kind) -> Type {
    match kind {
        Kind::Flag => Type::Bool,
        Kind::Count(..) => Type::Int,
        Kind::Number(..) => Type::Float,
        Kind::Name | Kind::Choice(_) => Type::String,
        Kind::Numbers | Kind::Names | Kind::Nodes => Type::List,
        Kind::Node => Type::Node,
    }
}

fn outputs(gives: Gives) -> Vec<(&'static str, Type)> {
    let column = |&(name, kind): &(&'static str, AnswerKind)| match kind {
        AnswerKind::Number => (name, Type::Number),
        AnswerKind::Node => (name, Type::Node),
        AnswerKind::List => (name, Type::List),
    };
    match gives {
        Gives::Nodes(columns) => {
            [("node", Type::Node)].into_iter().chain(columns.iter().map(column)).collect()
        }
        Gives::Order => vec![("node", Type::Node), ("value", Type::Number)],
        Gives::Routes => vec![("nodes", Type::List), ("cost", Type::Float)],
        Gives::Links(name) => {
            vec![("source", Type::Node), ("target", Type::Node), (name, Type::Float)]
        }
        Gives::Flow => vec![("value", Type::Float)],
    }
}

/// `value` for the setting `spec`, unless it is of another kind.
fn given(spec: &Spec, value: &Value) -> Option<Given> {
    let weighted_node = |item: &Value| match item {
        Value::List(pair) if pair.len() == 2 => {
            NodeId::from_value(&pair[0]).zip(f64::from_value(&pair[1]))
        }
        node => NodeId::from_value(node).map(|node| (node, 1.0)),
    };
    let given = match spec.kind {
        Kind::Flag => Given::Flag(FromValue::from_value(value)?),
        Kind::Count(..) => Given::Count(FromValue::from_value(value)?),
        Kind::Number(..) => Given::Number(FromValue::from_value(value)?),
        Kind::Numbers => Given::Numbers(FromValue::from_value(value)?),
        Kind::Name | Kind::Choice(_) => Given::Name(FromValue::from_value(value)?),
        Kind::Names => Given::Names(FromValue::from_value(value)?),
        Kind::Node => Given::Node(FromValue::from_value(value)?),
        Kind::Nodes => {
            let Value::List(items) = value else { return None };
            Given::Nodes(items.iter().map(weighted_node).collect::<Option<_>>()?)
        }
    };
    spec.kind.allows(&given).then_some(given)
}

/// The arguments and the settings of a call.
fn values(algorithm: &Algorithm, call: &ProcedureCall<'_>) -> Result<Vec<(&'static Spec, Given)>> {
    let read = |role: &str, spec: &'static Spec, value: &Value| {
        given(spec, value).map(|given| (spec, given)).ok_or_else(|| {
            let (Spec { name, kind, .. }, value) = (spec, value.to_string());
            Error::argument(format!("{role}`{name}` cannot be {value:.80}: it must be {kind}"))
        })
    };
    let (mut values, mut settings) = (Vec::new(), Settings::of(call)?);
    for (spec, value) in algorithm.arguments.iter().zip(call.arguments()) {
        values.push(read("", spec, value)?);
    }
    for spec in algorithm.specs().skip(algorithm.arguments.len()) {
        if let Some(value) = settings.take::<Value>(spec.name)? {
            values.push(read("the setting ", spec, &value)?);
        }
    }
    settings.refuse_all_but(&[])?;
    Ok(values)
}

fn run(algorithm: &'static Algorithm, call: &mut ProcedureCall<'_>) -> Result<()> {
    let job = Call::new(algorithm, values(algorithm, call)?)?;
    let (tx, watch, stop) = (call.tx(), call.watch.clone(), Cancel::new());
    let cx = (job.context(call.views.context()).cancelled_by(&stop))
        .on_progress(move |_| watch.check().unwrap_or_else(|_| stop.cancel()));
    match call.views.with_view(tx, &job.view_options(), &cx, |view, cx| job.run(tx, view, cx))? {
        Outcome::Nodes(rows) => rows.iter().try_for_each(|(node, answers)| {
            call.emit([node.into()].into_iter().chain(answers.iter().map(value_of)))
        }),
        Outcome::Order(nodes) => (0_i64..)
            .zip(nodes)
            .try_for_each(|(place, node)| call.emit([node.into(), place.into()])),
        Outcome::Routes(mut routes) => {
            routes.try_for_each(|route| call.emit([route.nodes.into(), route.cost.into()]))
        }
        Outcome::Links(links) => links.into_iter().try_for_each(|link| {
            call.emit([link.source.into(), link.target.into(), link.weight.into()])
        }),
        Outcome::Flow(_, amount) => call.emit([amount.into()]),
        Outcome::Cyclic { is_negative: false, .. } => Err(Error::argument("the graph has a cycle")),
        Outcome::Cyclic { .. } => Err(Error::argument("the source reaches a negative cycle")),
    }
}

fn value_of(answer: &Answer) -> Value {
    match answer {
        Answer::Count(count) => Value::Int(i64::try_from(*count).unwrap_or(i64::MAX)),
        Answer::Number(number) => Value::Float(*number),
        Answer::Node(node) => Value::from(*node),
        Answer::Nodes(nodes) => Value::from(nodes.to_vec()),
        Answer::Vector(vector) => Value::Vector(vector.to_vec()),
    }
}

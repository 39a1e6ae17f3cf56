//! The arguments and flags of `knotwork algo`.

use std::path::PathBuf;

use clap::builder::{
    NonEmptyStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser,
};
use knotwork::ReadTx;
use knotwork::algorithms::catalog::{self, Algorithm, Call, Given, Gives, Kind, Spec};

use super::flags::{Flags, Written, flag_of, kebab_case};
use crate::keys;
use crate::report::{Failure, Result, note};

#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  knotwork algo roads.knot pagerank --top 10
  knotwork algo roads.knot sssp --source 17 --weight weight
  knotwork algo roads.knot wcc --write component")]
pub(crate) struct Args {
    /// The database
    pub(super) db: PathBuf,
    /// The algorithm
    #[arg(value_parser = algorithm_parser())]
    pub(super) name: &'static Algorithm,
    #[command(flatten)]
    pub(super) flags: Flags,
    /// The weight of each --source in turn, for pagerank [default: all alike]
    #[arg(long = "source-weight", value_name = "X", requires = "source")]
    source_weights: Vec<f64>,
    /// The key space of --source and --target [default: all]
    #[arg(long, value_name = "S", requires = "source")]
    space: Option<String>,
    /// Print only the N greatest values, in descending order, or the first N of an order, of paths or of edges
    #[arg(long, value_name = "N")]
    pub(super) top: Option<usize>,
    /// Also store each node's value in this property; of several values, the first
    #[arg(long, value_name = "PROP", value_parser = NonEmptyStringValueParser::new())]
    pub(super) write: Option<String>,
}

fn algorithm_parser() -> impl TypedValueParser<Value = &'static Algorithm> {
    let names = catalog::ALL.iter().map(|algorithm| {
        let help = match algorithm.alias {
            Some(alias) => format!("{}; also called {alias}", algorithm.summary),
            None => algorithm.summary.to_owned(),
        };
        PossibleValue::new(kebab_case(algorithm.name)).aliases(algorithm.alias).help(help)
    });
    PossibleValuesParser::new(names).try_map(|name| {
        let is_it = |it: &&Algorithm| kebab_case(it.name) == name || it.alias == Some(&name);
        catalog::ALL.iter().find(is_it).ok_or("there is no such algorithm")
    })
}

impl Args {
    /// Fails if a flag that the algorithm needs is absent, and warns of those that it does not use.
    pub(super) fn check(&self) -> Result {
        let (algorithm, shown) = (self.name, kebab_case(self.name.name));
        let usage = |message: String| Err(Failure::Usage(message));
        for spec in algorithm.arguments {
            let flag = flag_of(spec);
            match self.flags.get(spec) {
                None => {
                    return usage(format!("{shown} needs --{flag} {}", Flags::value_name(spec)));
                }
                Some(Written::Keys(keys)) if spec.kind == Kind::Node && keys.len() > 1 => {
                    return usage(format!("{shown} takes only one --{flag}"));
                }
                Some(_) => {}
            }
        }
        for flag in self.flags.given() {
            if !algorithm.specs().any(|spec| flag_of(spec) == flag)
                || (flag == "weight" && !algorithm.uses_weights)
            {
                note(format_args!("warning: {shown} does not use --{flag}"));
            }
        }
        if !self.source_weights.is_empty() {
            let sources = algorithm.spec("sources").and_then(|spec| self.flags.get(spec));
            match sources {
                Some(Written::Keys(keys)) if keys.len() == self.source_weights.len() => {}
                Some(_) => return usage("give one --source-weight for each --source".into()),
                None => note(format_args!("warning: {shown} does not use --source-weight")),
            }
        }
        if self.write.is_some() && !matches!(algorithm.gives, Gives::Nodes(_)) {
            return usage(format!("--write cannot store what {shown} gives"));
        }
        Ok(())
    }

    /// The value of the setting called `name`, if the algorithm has it and it was given.
    pub(super) fn written(&self, name: &str) -> Option<&Written> {
        self.flags.get(self.name.spec(name)?)
    }

    /// The call that the flags describe, with keys turned into the nodes that `tx` has.
    pub(super) fn call(&self, tx: &ReadTx) -> Result<Call> {
        let find = |key: &String| keys::find(tx, key, self.space.as_deref());
        let value = |spec: &Spec, written: &Written| -> Result<Given> {
            Ok(match written {
                Written::Value(given) => given.clone(),
                Written::Keys(keys) if spec.kind == Kind::Node => Given::Node(find(&keys[0])?),
                Written::Keys(keys) => {
                    let weights = self.source_weights.iter().copied().chain(std::iter::repeat(1.0));
                    let nodes =
                        keys.iter().zip(weights).map(|(key, weight)| Ok((find(key)?, weight)));
                    Given::Nodes(nodes.collect::<Result<_>>()?)
                }
            })
        };
        let given = self.name.specs().filter_map(|spec| Some((spec, self.flags.get(spec)?)));
        let values = given.map(|(spec, written)| Ok((spec, value(spec, written)?)));
        Ok(Call::new(self.name, values.collect::<Result<_>>()?)?)
    }
}

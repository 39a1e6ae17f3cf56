//! A flag for each setting in the list of the algorithms.

use std::collections::BTreeMap;

use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};
use knotwork::algorithms::catalog::settings::COMMON;
use knotwork::algorithms::catalog::{self, Given, Kind, Spec};

/// What was written after a flag.
#[derive(Debug)]
pub(super) enum Written {
    Value(Given),
    /// The keys of one or more nodes.
    Keys(Vec<String>),
}

/// The flags that were given, by their names.
#[derive(Debug)]
pub(super) struct Flags(BTreeMap<String, Written>);

/// `kHop` as `k-hop`.
pub(super) fn kebab_case(name: &str) -> String {
    let mut kebab = String::new();
    for letter in name.chars() {
        if letter.is_ascii_uppercase() {
            kebab.push('-');
        }
        kebab.push(letter.to_ascii_lowercase());
    }
    kebab
}

/// The name of a setting's flag, without its dashes.
pub(super) fn flag_of(spec: &Spec) -> String {
    kebab_case(spec.item.unwrap_or(spec.name))
}

/// One meaning of a flag, and the algorithms in which it has that. None are listed if all are.
struct Meaning {
    spec: &'static Spec,
    algorithms: Vec<String>,
}

/// The meanings of each flag. The common flags come first.
fn all_flags() -> Vec<Vec<Meaning>> {
    let mut flags =
        Vec::from_iter(COMMON.iter().map(|spec| vec![Meaning { spec, algorithms: Vec::new() }]));
    for algorithm in catalog::ALL {
        for spec in algorithm.arguments.iter().chain(algorithm.settings) {
            let name = kebab_case(algorithm.name);
            let new = || Meaning { spec, algorithms: vec![name.clone()] };
            let Some(flag) = flags.iter_mut().find(|flag| flag_of(flag[0].spec) == flag_of(spec))
            else {
                flags.push(vec![new()]);
                continue;
            };
            match flag.iter_mut().find(|meaning| meaning.spec == spec) {
                Some(meaning) => meaning.algorithms.push(name),
                None => flag.push(new()),
            }
        }
    }
    flags
}

fn is_repeated(spec: &Spec) -> bool {
    spec.item.is_some()
}

fn help(meanings: &[Meaning]) -> String {
    let line = |Meaning { spec, algorithms }: &Meaning| {
        let repeats = if is_repeated(spec) { "; may be repeated" } else { "" };
        match algorithms.is_empty() {
            true => format!("{}{repeats}", spec.help),
            false => format!("{}{repeats} ({})", spec.help, algorithms.join(", ")),
        }
    };
    meanings.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Reads one value of a flag that is not a list.
fn value_parser(kind: Kind) -> ValueParser {
    if let Kind::Choice(words) = kind {
        return PossibleValuesParser::new(words).map(Given::Name).into();
    }
    ValueParser::new(move |text: &str| {
        let given = match kind {
            Kind::Count(..) => text.parse().ok().map(Given::Count),
            Kind::Number(..) => text.parse().ok().map(Given::Number),
            _ => Some(Given::Name(text.to_owned())),
        };
        given.filter(|given| kind.allows(given)).ok_or_else(|| format!("it must be {kind}"))
    })
}

fn argument(meanings: &[Meaning]) -> Arg {
    let (spec, flag) = (meanings[0].spec, flag_of(meanings[0].spec));
    let arg = Arg::new(flag.clone()).long(flag).help(help(meanings));
    if spec.kind == Kind::Flag {
        return arg.action(ArgAction::SetTrue);
    }
    let arg = arg.value_name(Flags::value_name(spec));
    let arg = spec.needs.into_iter().fold(arg, |arg, needed| arg.requires(kebab_case(needed)));
    match spec.kind {
        _ if meanings.iter().any(|meaning| is_repeated(meaning.spec)) => {
            arg.action(ArgAction::Append)
        }
        Kind::Node | Kind::Nodes => arg,
        Kind::Names => arg.action(ArgAction::Append).value_delimiter(','),
        Kind::Numbers => arg
            .action(ArgAction::Append)
            .value_delimiter(',')
            .value_parser(clap::value_parser!(f64)),
        kind => arg.value_parser(value_parser(kind)),
    }
}

impl Flags {
    /// What stands for the value of a flag in help.
    pub(super) fn value_name(spec: &Spec) -> &'static str {
        match spec.kind {
            Kind::Count(..) => "N",
            Kind::Number(..) => "X",
            Kind::Numbers => "X,...",
            Kind::Name => "PROP",
            Kind::Names if is_repeated(spec) => "NAME",
            Kind::Names => "PROP,...",
            Kind::Flag | Kind::Choice(_) => "WORD",
            Kind::Node | Kind::Nodes => "KEY",
        }
    }

    pub(super) fn get(&self, spec: &Spec) -> Option<&Written> {
        self.0.get(&flag_of(spec))
    }

    /// The names of the flags that were given.
    pub(super) fn given(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl clap::Args for Flags {
    fn augment_args(command: Command) -> Command {
        command.args(all_flags().iter().map(|meanings| argument(meanings)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for Flags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let read = |meanings: Vec<Meaning>| {
            let (spec, flag) = (meanings[0].spec, flag_of(meanings[0].spec));
            let texts = || Some(matches.get_many::<String>(&flag)?.cloned().collect());
            let written = match spec.kind {
                Kind::Flag => Written::Value(matches.get_flag(&flag).then_some(Given::Flag(true))?),
                Kind::Node | Kind::Nodes => Written::Keys(texts()?),
                Kind::Names => Written::Value(Given::Names(texts()?)),
                Kind::Numbers => {
                    Written::Value(Given::Numbers(matches.get_many(&flag)?.copied().collect()))
                }
                _ => Written::Value(matches.get_one::<Given>(&flag)?.clone()),
            };
            Some((flag, written))
        };
        Ok(Self(all_flags().into_iter().filter_map(read).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}

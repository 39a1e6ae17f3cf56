//! Options by the names that they have in Rust.

use std::time::Duration;

use knotwork::query::{FromValue, QueryOptions, Value};
use knotwork::{Durability, Endpoints, Options, ReadPath};

use crate::{Error, Result};

struct Setting<'a>(&'a str, &'a Value);

impl Setting<'_> {
    fn refuse(&self) -> Error {
        Error::invalid(format!("the option {:?} cannot be {:.80}", self.0, self.1.to_string()))
    }

    fn get<T: FromValue>(&self) -> Result<T> {
        T::from_value(self.1).ok_or_else(|| self.refuse())
    }

    fn seconds(&self) -> Result<Duration> {
        Duration::try_from_secs_f64(self.get()?).map_err(|_| self.refuse())
    }

    fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let (word, words) =
            (self.get::<String>()?, Vec::from_iter(choices.iter().map(|choice| choice.0)));
        let refuse = || Error::invalid(format!("the option {:?} must be one of {words:?}", self.0));
        choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1).ok_or_else(refuse)
    }
}

/// Sets one option for opening a graph. Times are in seconds.
pub fn set_option(options: Options, name: &str, value: &Value) -> Result<Options> {
    let it = Setting(name, value);
    Ok(match name {
        "read_only" => options.read_only(it.get()?),
        "shared" => options.shared(it.get()?),
        "create" => options.create(it.get()?),
        "discard_log" => options.discard_log(it.get()?),
        "page_size" => options.page_size(it.get()?),
        "read_path" => options
            .read_path(it.one_of(&[("mapped", ReadPath::Mapped), ("cached", ReadPath::Cached)])?),
        "durability" => options.durability(it.one_of(&[
            ("full", Durability::Full),
            ("group", Durability::Group),
            ("none", Durability::None),
        ])?),
        "group_commit" => match &it.get::<Vec<Value>>()?[..] {
            [delay, commits] => {
                let commits =
                    Setting(name, commits).get::<u64>()?.try_into().map_err(|_| it.refuse())?;
                options.group_commit(Setting(name, delay).seconds()?, commits)
            }
            _ => return Err(it.refuse()),
        },
        "lock_timeout" => options.lock_timeout(it.seconds()?),
        "memory_budget" => options.memory_budget(it.get()?),
        "log_limit" => options.log_limit(it.get()?),
        "parallel_load" => options.parallel_load(it.get()?),
        "enforce_endpoints" => options.enforce_endpoints(it.one_of(&[
            ("immediate", Endpoints::Immediate),
            ("at_commit", Endpoints::AtCommit),
            ("unchecked", Endpoints::Unchecked),
        ])?),
        "distinct_nodes" => options.distinct_nodes(it.get()?),
        "inline_prop_value" => options.inline_prop_value(it.get()?),
        "inline_prop_blob" => options.inline_prop_blob(it.get()?),
        "automatic_index" => options.automatic_index(it.get()?),
        "verify_on_open" => options.verify_on_open(it.get()?),
        _ => return Err(Error::invalid(format!("there is no option called {name:?}"))),
    })
}

/// Sets one option for a query, unless the value is null.
pub fn set_query_option(options: QueryOptions, name: &str, value: &Value) -> Result<QueryOptions> {
    let it = Setting(name, value);
    Ok(match name {
        "timeout" | "memory" | "threads" | "neo4j" | "import_dir"
            if matches!(value, Value::Null) =>
        {
            options
        }
        "timeout" => options.timeout(it.seconds()?),
        "memory" => options.memory(it.get()?),
        "threads" => options.threads(it.get()?),
        "neo4j" => options.neo4j(it.get()?),
        "import_dir" => options.import_dir(it.get::<String>()?),
        _ => return Err(Error::invalid(format!("a query has no option called {name:?}"))),
    })
}

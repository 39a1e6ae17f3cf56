//! The two steps of an import.

use std::mem::take;
use std::path::Path;

use knotwork_storage::Graph;

use crate::input::{Content, Input};
use crate::loader::{Counts, Loader};
use crate::monitor::Monitor;
use crate::names::{EXPORTED_TABLES, KEY_PROPERTY};
use crate::options::{Mode, Settings};
use crate::reader::Reader;
use crate::source::Source;
use crate::{Error, FileOptions, FileSummary, Import, Problem, Result, delimited, parallel};

const KEY_CACHE_BYTES: usize = 64 << 20;

/// An import whose files have been surveyed. They must not change before it is loaded.
#[derive(Debug)]
#[must_use]
pub struct Plan {
    readers: Vec<Box<dyn Reader>>,
    monitor: Monitor,
    mode: Mode,
    key_cache_bytes: usize,
}

impl Plan {
    fn of(import: Import) -> Result<Self> {
        let invalid = |reason| Error::InvalidOption { reason };
        let (monitor, mut files) = (Monitor::new(&import.watchers), Vec::new());
        for (input, settings) in import.settled().map_err(invalid)? {
            files.extend(open(input, settings, &monitor)?);
        }
        let survey = |(source, input, settings)| crate::survey::survey(source, &input, &settings);
        let mut readers =
            Vec::from_iter(parallel::try_map(files.into_iter(), survey)?.into_iter().flatten());
        let options = import.own_options.iter().map(|(_, own)| own).chain([&import.options]);
        let mut options = options.chain(import.files.iter().map(|input| &input.options));
        if let Some(column) = options.find_map(FileOptions::unused_type) {
            return Err(invalid(format!(
                "a type is given for {column:?}, and no such column is there"
            )));
        }
        readers.sort_by_key(|reader| match reader.content() {
            Content::Nodes { .. } => 0,
            Content::Graph => 1,
            Content::Edges { .. } => 2,
        });
        let key_cache_bytes = import.key_cache_bytes.unwrap_or(KEY_CACHE_BYTES);
        Ok(Self { readers, monitor, mode: import.mode, key_cache_bytes })
    }

    /// Adds everything to `graph` in one transaction, and describes each file in the order it was
    /// loaded. `on_skip` is told of each bad row that is skipped.
    pub fn load(
        &self,
        graph: &Graph,
        mut on_skip: impl FnMut(&Problem),
    ) -> Result<Vec<FileSummary>> {
        let mut loader = Loader::new(graph, self.mode, self.key_cache_bytes)?;
        self.readers.iter().try_for_each(|reader| reader.declare(&mut loader))?;
        let mut on_bad_row = |problem: Box<Problem>| {
            if !self.mode.skip_bad_rows {
                return Err(Error::BadRow(problem));
            }
            on_skip(&problem);
            Ok(())
        };
        let mut files = Vec::new();
        for reader in &self.readers {
            reader.source().rewind_progress();
            let file = reader.load(&mut loader, &mut on_bad_row)?;
            let Counts { nodes, edges, updated, relabelled } = take(&mut loader.counts);
            if self.mode.upsert && relabelled > 0 {
                reader.source().warn(format!(
                    "{relabelled} node(s) with its keys were there under other labels, and now have both; with \
                     --key each label has its own keys"
                ));
            }
            let warnings = reader.source().warnings().clone();
            files.push(FileSummary { nodes, edges, updated, warnings, ..file });
        }
        self.monitor.check()?;
        loader.bulk.commit()?;
        Ok(files)
    }
}

/// The files that `input` stands for: itself and its parts, or the two tables of a folder exported as CSV.
fn open(
    input: Input,
    mut settings: Settings,
    monitor: &Monitor,
) -> Result<Vec<(Source, Input, Settings)>> {
    #[cfg(feature = "parquet")]
    if input.frame.is_some() {
        return Ok(vec![(Source::named(&input.path, monitor), input, settings)]);
    }
    let file = |path: &Path, input: &Input, settings: &Settings| {
        Ok((Source::new(path, monitor)?, input.clone(), settings.clone()))
    };
    let tables = EXPORTED_TABLES.map(|name| input.path.join(name));
    if matches!(input.content, Content::Graph) && tables.iter().all(|table| table.is_file()) {
        return tables.iter().map(|table| file(table, &input, &settings)).collect();
    }
    let mut files = vec![file(&input.path, &input, &settings)?];
    if !input.parts.is_empty() {
        let (names, delimiter) = delimited::first_row(&files[0].0, &input, &settings)?;
        let headed = Input { columns: input.columns.clone().or(Some(names)), ..input };
        settings.delimiter = Some(delimiter);
        for part in &headed.parts {
            files.push(file(part, &headed, &settings)?);
        }
    }
    Ok(files)
}

impl Import {
    /// Reads every file once. It finds all faults but those that depend on which keys exist.
    pub fn survey(self) -> Result<Plan> {
        Plan::of(self)
    }

    /// Each file with all that is said of it, or what makes no sense.
    fn settled(&self) -> Result<Vec<(Input, Settings)>, String> {
        let has_edges = |input: &Input| !matches!(input.content, Content::Nodes { .. });
        let stranger = |path: &&Path| !self.files.iter().any(|input| input.path == *path);
        let named = self.columns.iter().filter_map(|(path, _)| path.as_deref());
        if let Some(misuse) = &self.misuse {
            return Err(misuse.clone());
        } else if let Some(path) =
            named.chain(self.own_options.iter().map(|own| &*own.0)).find(stranger)
        {
            return Err(format!("options are given for {path:?}, which is none of the files"));
        } else if self.mode.update && self.mode.upsert {
            return Err("choose either an update or an upsert".into());
        } else if self.mode.update && self.files.iter().any(has_edges) {
            return Err("an update takes only tables of nodes; give each with --nodes".into());
        }
        let ends = || {
            self.files.iter().filter(|input| has_edges(input)).flat_map(|input| &input.join.ends)
        };
        let joined = Vec::from_iter(ends().filter_map(|end| Some(end.label_parts()?.0)));
        // An end that names no label looks in the usual key space, so the tables of nodes must stay there.
        let needs_usual_space = ends().any(|end| end.label.is_none());

        let settle = |input: &Input| {
            let mut input = input.clone();
            let own = self.own_options.iter().filter(|(path, _)| *path == input.path);
            let own =
                own.fold(FileOptions::new(), |earlier, (_, later)| later.clone().or(&earlier));
            let own = input.options.clone().or(&own);
            let names_for = |path: Option<&Path>| {
                self.columns
                    .iter()
                    .rfind(|given| given.0.as_deref() == path)
                    .map(|given| given.1.clone())
            };
            let own_columns = names_for(Some(&input.path));
            input.has_own_columns = own_columns.is_some();
            input.columns = own_columns.or_else(|| names_for(None));
            if let Content::Nodes { labels } = &input.content {
                let join = &mut input.join;
                join.labels.extend(
                    labels.iter().filter(|label| joined.contains(&label.as_str())).cloned(),
                );
                let is_joined = !join.labels.is_empty();
                join.labels.extend(labels.first().filter(|_| !is_joined).cloned());
                join.may_have_own_keys = !labels.is_empty()
                    && own.space.is_none()
                    && (is_joined || (self.options.space.is_none() && !needs_usual_space));
                join.has_own_keys = join.may_have_own_keys
                    && (is_joined || (join.key.is_some() && !self.mode.update));
                join.prefers_named_key = join.has_own_keys || self.mode.upsert;
            }
            for end in &mut input.join.ends {
                let label = end.label_parts().map(|(label, _)| label.to_owned());
                let has_label = |table: &&Input| matches!(&table.content, Content::Nodes { labels } if labels.iter().any(|it| Some(it) == label.as_ref()));
                // A table that also has the nodes themselves names those by its own key.
                let key = |table: &Input| table.join.key.clone().filter(|key| key != KEY_PROPERTY);
                end.key = self.files.iter().find(has_label).and_then(|table| {
                    match table.path == input.path {
                        true => table.join.key.clone().or(Some(KEY_PROPERTY.into())),
                        false => key(table),
                    }
                });
            }
            Ok((input, own.or(&self.options).check(self.mode)?))
        };
        self.files.iter().map(settle).collect()
    }
}

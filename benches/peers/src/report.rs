//! The results as a table, as JSON and as a chart.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::json;

/// The columns are Knotwork's, the peers', and then those that are shown for comparison.
const OURS: &str = "Knotwork";
const PEERS: [&str; 7] = ["LMDB", "redb", "SQLite", "graph", "SuiteSparse", "NetworKit", "igraph"];

fn engines() -> impl Iterator<Item = &'static str> {
    [OURS, Results::FIRST_CALL].into_iter().chain(PEERS).chain([Results::LIMIT])
}

/// The kind of graph that an algorithm runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Rmat,
    Roads,
    Clustered,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kernel {
    Bfs,
    PageRank,
    Components,
    ShortestPaths,
    Triangles,
    Louvain,
    Leiden,
    Betweenness,
}

impl Kernel {
    pub const FIVE: [Self; 5] =
        [Self::Bfs, Self::PageRank, Self::Components, Self::ShortestPaths, Self::Triangles];

    fn name_on(self, shape: Shape) -> String {
        let name = match self {
            Self::Bfs => "Breadth-first search",
            Self::PageRank => "PageRank, 20 iterations",
            Self::Components => "Weak components",
            Self::ShortestPaths => "Shortest paths",
            Self::Triangles => "Triangles",
            Self::Louvain => "Louvain",
            Self::Leiden => "Leiden",
            Self::Betweenness => "Betweenness",
        };
        match shape {
            Shape::Rmat => format!("R-MAT: {name}"),
            Shape::Roads => format!("Roads: {name}"),
            Shape::Clustered => format!("Clustered: {name}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    Load,
    Batches,
    DurableCommits,
    UnsyncedCommits,
    Get,
    OneHop,
    TwoHops,
    Scan,
    FileSize,
    ColdGets,
    ColdHops,
    ColdScan,
    MapLoad,
    MapFill,
    MapSingles,
    MapBatches,
    MapRemovals,
    MapClose,
    MapSize,
    MapGet,
    MapRange,
    IndexLookup,
    IndexRange,
    TextAny,
    TextAll,
    TextPrefix,
    VectorsOneThread,
    VectorsTwoThreads,
    LatencyMedian,
    Latency99,
    LatencyWorst,
    EightWriters,
    SmallGrowth,
    LargeGrowth,
    BeginRead,
    TwoReaders,
    BesideWriter,
    Algorithm(Shape, Kernel),
    Modularity(Shape, Kernel),
    BuildView,
    ViewSize,
    RefreshView,
}

impl Work {
    fn more_is_better(self) -> bool {
        self.describe().1.ends_with("/s") || matches!(self, Self::Modularity(..))
    }

    /// Its name and its unit.
    fn describe(self) -> (String, &'static str) {
        let (name, unit) = match self {
            Self::Algorithm(shape, kernel) => return (kernel.name_on(shape), "ms"),
            Self::Modularity(shape, kernel) => return (kernel.name_on(shape), "modularity"),
            Self::Load => ("Bulk load", "edges/s"),
            Self::Batches => ("Inserts, 10,000 a durable commit", "edges/s"),
            Self::DurableCommits => ("One-edge durable commits", "commits/s"),
            Self::UnsyncedCommits => ("One-edge commits, no sync", "commits/s"),
            Self::Get => ("Get a node's property", "ns"),
            Self::OneHop => ("One hop", "ns"),
            Self::TwoHops => ("Two hops from 1,000 nodes", "ms"),
            Self::Scan => ("Scan all adjacency", "ns/edge"),
            Self::FileSize => ("File size", "bytes/edge"),
            Self::ColdGets => ("Not cached: open, and get 200 properties", "ms"),
            Self::ColdHops => ("Not cached: open, and 200 hops", "ms"),
            Self::ColdScan => ("Not cached: open, and scan all adjacency", "ms"),
            Self::MapLoad => ("Key-value: load in order", "entries/s"),
            Self::MapFill => ("Key-value: load at random", "entries/s"),
            Self::MapSingles => ("Key-value: one-entry commits", "commits/s"),
            Self::MapBatches => ("Key-value: puts, 1,000 a commit", "entries/s"),
            Self::MapRemovals => ("Key-value: removals, 1,000 a commit", "entries/s"),
            Self::MapClose => ("Key-value: closing after those", "ms"),
            Self::MapSize => ("Key-value: file size", "bytes/entry"),
            Self::MapGet => ("Key-value: random read", "ns"),
            Self::MapRange => ("Key-value: range of 100", "ns"),
            Self::IndexLookup => ("Index: lookup", "ns"),
            Self::IndexRange => ("Index: range of 100", "ns"),
            Self::TextAny => ("Text: any of three words", "µs"),
            Self::TextAll => ("Text: both of two words", "µs"),
            Self::TextPrefix => ("Text: a prefix", "µs"),
            Self::VectorsOneThread => ("Vectors: one thread", "ms"),
            Self::VectorsTwoThreads => ("Vectors: two threads", "ms"),
            Self::BuildView => ("Build a view", "edges/s"),
            Self::ViewSize => ("A view's size", "bytes/edge"),
            Self::RefreshView => ("Refresh after 10 edges", "% of a build"),
            Self::LatencyMedian => ("Durable commit, p50", "ms"),
            Self::Latency99 => ("Durable commit, p99", "ms"),
            Self::LatencyWorst => ("Durable commit, worst", "ms"),
            Self::EightWriters => ("Eight threads of durable commits against one", "ratio"),
            Self::SmallGrowth => ("The file after 2% more edges, against packed", "ratio"),
            Self::LargeGrowth => ("The file after 20% more edges, against packed", "ratio"),
            Self::BeginRead => ("Begin and end a read", "ns"),
            Self::TwoReaders => ("Two readers against one", "ratio"),
            Self::BesideWriter => ("A reader beside a busy writer", "ratio"),
        };
        (name.into(), unit)
    }
}

#[derive(Default)]
pub struct Results(BTreeMap<Work, BTreeMap<&'static str, f64>>);

/// Three significant digits, with thousands set off.
fn rounded(value: f64) -> String {
    let magnitude = value.log10().floor() as i32;
    if magnitude < 3 {
        return format!("{value:.*}", (2 - magnitude) as usize);
    }
    let unit = 10f64.powi(magnitude - 2);
    let digits = (((value / unit).round() * unit) as u64).to_string().into_bytes();
    String::from_utf8(digits.rchunks(3).rev().collect::<Vec<_>>().join(&b',')).unwrap()
}

impl Results {
    /// The column for a CSR in memory, and for a bare write and sync.
    pub const LIMIT: &str = "Limit";

    /// The column for an algorithm's first call on a view.
    pub const FIRST_CALL: &str = "First call";

    /// The column called `name`.
    pub fn engine(name: &str) -> &'static str {
        engines().find(|engine| *engine == name).expect("a known engine")
    }

    /// Of several figures for the same work and engine, the best counts.
    pub fn add(&mut self, work: Work, engine: &'static str, value: f64) {
        eprintln!(
            "{engine:<9} {:<46} {:>10} {}",
            work.describe().0,
            rounded(value),
            work.describe().1
        );
        let best = self.0.entry(work).or_default().entry(engine).or_insert(value);
        *best = if work.more_is_better() { best.max(value) } else { best.min(value) };
    }

    /// The median of each figure. All of `runs` did the same work.
    pub fn median(runs: &[Self]) -> Self {
        let mut medians = runs[0].0.clone();
        for (work, row) in &mut medians {
            for (engine, median) in row {
                let mut values = Vec::from_iter(runs.iter().map(|run| run.0[work][engine]));
                values.sort_by(f64::total_cmp);
                *median = values[(runs.len() - 1) / 2].midpoint(values[runs.len() / 2]);
            }
        }
        Self(medians)
    }

    /// How many times better than the best peer Knotwork is, or than the limit if no peer does the work.
    fn lead(&self, work: Work) -> Option<f64> {
        let (row, more_is_better) = (&self.0[&work], work.more_is_better());
        let has_no_peer = matches!(work, Work::VectorsOneThread | Work::VectorsTwoThreads);
        let rivals = if has_no_peer { &[Self::LIMIT][..] } else { &PEERS };
        let (ours, peers) = (row.get(OURS)?, rivals.iter().filter_map(|peer| row.get(peer)));
        peers
            .map(|theirs| if more_is_better { ours / theirs } else { theirs / ours })
            .min_by(f64::total_cmp)
    }

    /// One table for storage, and one for the algorithms.
    fn tables(&self) -> String {
        [
            Work::Load..=Work::BesideWriter,
            Work::Algorithm(Shape::Rmat, Kernel::Bfs)..=Work::RefreshView,
        ]
        .map(|works| self.table(works))
        .join("\n")
    }

    fn table(&self, works: std::ops::RangeInclusive<Work>) -> String {
        let rows = self.0.range(works);
        let engines = Vec::from_iter(
            engines().filter(|engine| rows.clone().any(|(_, row)| row.contains_key(engine))),
        );
        if engines.is_empty() {
            return String::new();
        }
        let mut table = format!(
            "| Work | Unit | {} | Lead |\n|---|---|{}\n",
            engines.join(" | "),
            "--:|".repeat(engines.len() + 1)
        );
        for (&work, row) in rows {
            let ((name, unit), lead) = (work.describe(), self.lead(work));
            let cells = Vec::from_iter(
                engines
                    .iter()
                    .map(|engine| row.get(engine).map_or(String::new(), |&value| rounded(value))),
            )
            .join(" | ");
            let lead = lead.map_or(String::new(), |ratio| format!("{ratio:.2}x"));
            table += &format!("| {name} | {unit} | {cells} | {lead} |\n");
        }
        table
    }

    /// A bar for each lead, on a logarithmic scale that starts level with the best peer.
    fn chart(&self) -> String {
        let rows: Vec<_> = self
            .0
            .keys()
            .filter(|work| !matches!(work, Work::Modularity(..)))
            .filter_map(|&work| Some((work.describe().0, self.lead(work)?)))
            .collect();
        let (x, bottom) =
            (|ratio: f64| 480.0 + 60.0 * ratio.clamp(0.125, 16.0).log2(), 44 + 26 * rows.len());
        let mut shapes = vec![
            format!(r#"<rect width="780" height="{}" fill="white"/>"#, bottom + 30),
            r#"<text x="10" y="22" font-weight="bold">Knotwork against the best peer</text>"#
                .into(),
        ];
        for ratio in [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0] {
            let (x, colour) = (x(ratio), if ratio == 1.0 { "#555" } else { "#ddd" });
            shapes.push(format!(r#"<path d="M{x} 36V{bottom}" stroke="{colour}"/><text x="{x}" y="{}" text-anchor="middle">{ratio}x</text>"#, bottom + 18));
        }
        for ((name, lead), y) in rows.into_iter().zip((42..).step_by(26)) {
            let (left, width, colour) = (
                x(lead).min(x(1.0)),
                (x(lead) - x(1.0)).abs(),
                if lead >= 1.0 { "#2a7ab0" } else { "#d9822b" },
            );
            shapes.push(format!(r#"<text x="10" y="{}">{name}</text><rect x="{left:.0}" y="{y}" width="{width:.0}" height="18" fill="{colour}"/>"#, y + 14));
            shapes.push(format!(
                r#"<text x="{:.0}" y="{}">{lead:.2}x</text>"#,
                x(lead.max(1.0)) + 6.0,
                y + 14
            ));
        }
        let size = format!(
            r#"width="780" height="{}" font-family="sans-serif" font-size="13""#,
            bottom + 30
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size}>\n{}\n</svg>\n",
            shapes.join("\n")
        )
    }

    pub fn write(&self, folder: &Path) {
        let row = |(&work, values): (&Work, _)| {
            let (name, unit) = work.describe();
            json!({ "work": name, "unit": unit, "values": values, "lead": self.lead(work) })
        };
        let json = format!("{:#}\n", self.0.iter().map(row).collect::<serde_json::Value>());
        std::fs::create_dir_all(folder).unwrap();
        for (name, contents) in
            [("results.md", self.tables()), ("results.json", json), ("results.svg", self.chart())]
        {
            std::fs::write(folder.join(name), contents).unwrap();
        }
        println!("{}\nWritten to {}", self.tables(), folder.display());
    }
}

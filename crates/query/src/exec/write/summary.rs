//! The counts of what a statement changed.

/// What a statement changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Nodes created.
    pub nodes_created: u64,
    /// Nodes deleted.
    pub nodes_deleted: u64,
    /// Edges created.
    pub edges_created: u64,
    /// Edges deleted, with those that DETACH took.
    pub edges_deleted: u64,
    /// Properties set or removed, whether or not that changed them.
    pub properties_set: u64,
    /// Labels given to nodes that lacked them, new nodes too.
    pub labels_added: u64,
    /// Labels taken from nodes that had them.
    pub labels_removed: u64,
    /// Indexes and constraints created.
    pub definitions_created: u64,
    /// Indexes and constraints dropped.
    pub definitions_dropped: u64,
}

impl Summary {
    pub(crate) fn add(&mut self, other: Self) {
        self.nodes_created += other.nodes_created;
        self.nodes_deleted += other.nodes_deleted;
        self.edges_created += other.edges_created;
        self.edges_deleted += other.edges_deleted;
        self.properties_set += other.properties_set;
        self.labels_added += other.labels_added;
        self.labels_removed += other.labels_removed;
        self.definitions_created += other.definitions_created;
        self.definitions_dropped += other.definitions_dropped;
    }
}

/// As in "2 nodes created, 1 property set", or nothing if nothing changed.
impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [nodes, edges, labels] = [["node", "nodes"], ["edge", "edges"], ["label", "labels"]];
        let definitions = ["index or constraint", "indexes or constraints"];
        let counts = [
            (self.nodes_created, nodes, "created"),
            (self.nodes_deleted, nodes, "deleted"),
            (self.edges_created, edges, "created"),
            (self.edges_deleted, edges, "deleted"),
            (self.properties_set, ["property", "properties"], "set"),
            (self.labels_added, labels, "added"),
            (self.labels_removed, labels, "removed"),
            (self.definitions_created, definitions, "created"),
            (self.definitions_dropped, definitions, "dropped"),
        ];
        counts.into_iter().filter(|(count, ..)| *count > 0).enumerate().try_for_each(
            |(at, (count, nouns, verb))| {
                write!(
                    f,
                    "{}{count} {} {verb}",
                    if at > 0 { ", " } else { "" },
                    nouns[usize::from(count > 1)]
                )
            },
        )
    }
}

//! What a refresh needs from the place that a graph comes from.

use crate::analysis::{Network, Source};

/// A file, a folder or a NetBox, with its side files and its options. Every method blocks.
pub(crate) trait GraphSource: Send + Sync {
    /// Reads the source, unless its digest is `known`. A file that changes meanwhile is an error.
    fn read_if_changed(&self, known: Option<u64>) -> anyhow::Result<Option<Content>>;

    /// A digest of the source without its NetBox, or `None` if it has no files.
    fn digest_of_files(&self) -> anyhow::Result<Option<u64>>;

    /// Whether the last line of any text file lacks its line break.
    fn ends_inside_a_line(&self) -> bool;

    /// Logs the warnings about `content`, and builds its oracle.
    fn build(&self, content: Content) -> anyhow::Result<Network>;
}

/// What a source held at one moment.
pub(crate) struct Content {
    /// Covers the options too. It is stored with the graph, as its origin.
    pub(crate) digest: u64,
    /// As [`GraphSource::digest_of_files`] gave it at that moment.
    pub(crate) digest_of_files: Option<u64>,
    pub(crate) ends_inside_a_line: bool,
    /// The name of the source in messages.
    pub(crate) name: String,
    pub(crate) graph: Source,
}

//! The file, folder or NetBox that a served graph comes from, and how to tell that it has changed.

use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, ensure};
use prost::Message;
use twox_hash::XxHash3_64;

use crate::analysis::Network;
use crate::cli::flags::graph::GraphArgs;
use crate::cli::flags::netbox;
use crate::proto::BuildOptions;
use crate::refresh::{Content, GraphSource};
use crate::topology::{Encoder, Topology, checksum};

/// This many bytes at the end of a file show whether it is text.
const TAIL_BYTES: u64 = 64;

pub(super) struct ServedSource {
    /// A file, a folder or `netbox+URL`.
    path: PathBuf,
    reading: GraphArgs,
    pub(super) is_netbox: bool,
}

impl ServedSource {
    pub(super) fn new(path: PathBuf, reading: GraphArgs) -> anyhow::Result<Self> {
        Ok(Self {
            is_netbox: netbox::address(&path)?.is_some(),
            path,
            reading,
        })
    }

    /// Whether both read the same files or the same NetBox, in the same way.
    pub(super) fn is_same(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.reading, &other.reading);
        self.path == other.path
            && (&own.nodes, &own.groups) == (&theirs.nodes, &theirs.groups)
            && own.netbox == theirs.netbox
            && own.to_proto() == theirs.to_proto()
    }

    /// Reads and builds the graph, without the time that a digest takes.
    pub(super) fn load(&self) -> anyhow::Result<Network> {
        self.reading.load(&self.path)
    }

    /// Reads the source, unless its digest is `known`. It may be a pipe, and it may change meanwhile.
    pub(super) fn read(&self, known: Option<u64>) -> anyhow::Result<Option<Content>> {
        // Only by reading a NetBox or a folder can one tell whether it has changed.
        let opened = (self.is_netbox || self.path.is_dir())
            .then(|| self.reading.open_quietly(&self.path))
            .transpose()?;
        let digest = match &opened {
            Some((_, graph)) => self.digest_of_topology(&graph.topology),
            // A source without a digest, such as a pipe, counts as changed every time.
            None => self.hash_files().unwrap_or(rand::random()),
        };
        if Some(digest) == known {
            return Ok(None);
        }
        let (name, graph) = opened.map_or_else(|| self.reading.open_quietly(&self.path), Ok)?;
        Ok(Some(Content {
            digest,
            digest_of_files: None,
            ends_inside_a_line: false,
            name,
            graph,
        }))
    }

    fn files(&self) -> impl Iterator<Item = &Path> {
        let main_file = (!self.is_netbox).then_some(&*self.path);
        self.reading.side_files().chain(main_file)
    }

    /// The length of each file, and the time of its last change.
    fn stamps(&self) -> anyhow::Result<Vec<(u64, Option<SystemTime>)>> {
        let stamp = |path: &Path| {
            let name = path.display();
            let metadata = fs::metadata(path).with_context(|| name.to_string())?;
            ensure!(
                metadata.is_file() || metadata.is_dir(),
                "{name}: refresh needs a regular file or a folder, which can be read again"
            );
            Ok((metadata.len(), metadata.modified().ok()))
        };
        self.files().map(stamp).collect()
    }

    /// A hash of the flags that affect the graph.
    fn digest_of_flags(&self) -> u64 {
        let choices = BuildOptions {
            limits: None,
            ..self.reading.to_proto()
        };
        XxHash3_64::oneshot(&choices.encode_to_vec())
    }

    fn digest_of_topology(&self, topology: &Topology) -> u64 {
        let mut encoded = Encoder(Vec::new());
        topology.encode(&mut encoded);
        checksum(self.digest_of_flags(), &encoded.0)
    }

    /// A hash of the content of the files and of the flags.
    fn hash_files(&self) -> io::Result<u64> {
        let mut digest = self.digest_of_flags();
        for path in self.files() {
            // A pipe can be read only once.
            if !fs::metadata(path)?.is_file() {
                return Err(io::ErrorKind::Unsupported.into());
            }
            let mut file = BufReader::with_capacity(1 << 18, File::open(path)?);
            let mut hasher = XxHash3_64::with_seed(digest);
            while let chunk @ [_, ..] = file.fill_buf()? {
                hasher.write(chunk);
                let len = chunk.len();
                file.consume(len);
            }
            digest = hasher.finish();
        }
        Ok(digest)
    }
}

impl GraphSource for ServedSource {
    fn read_if_changed(&self, known: Option<u64>) -> anyhow::Result<Option<Content>> {
        let stamps = self.stamps()?;
        let Some(mut content) = self.read(known)? else {
            return Ok(None);
        };
        content.ends_inside_a_line = self.ends_inside_a_line();
        content.digest_of_files = match self.is_netbox {
            true => self.digest_of_files()?,
            false => Some(content.digest),
        };
        ensure!(
            self.stamps()? == stamps,
            "{}: a file is still being written",
            content.name
        );
        Ok(Some(content))
    }

    fn digest_of_files(&self) -> anyhow::Result<Option<u64>> {
        if self.stamps()?.is_empty() {
            return Ok(None);
        }
        Ok(Some(match self.path.is_dir() {
            true => self.digest_of_topology(&self.reading.open_quietly(&self.path)?.1.topology),
            false => (self.hash_files()).with_context(|| self.path.display().to_string())?,
        }))
    }

    fn ends_inside_a_line(&self) -> bool {
        let mut tails = self.files().filter_map(|path| read_tail(path).ok());
        tails.any(|tail| is_unfinished_line(&tail))
    }

    fn build(&self, content: Content) -> anyhow::Result<Network> {
        self.reading.print_warnings(&content.name, &content.graph);
        self.reading.build(&content.name, content.graph)
    }
}

fn read_tail(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut tail) = (File::open(path)?, Vec::new());
    let start = file.metadata()?.len().saturating_sub(TAIL_BYTES);
    file.seek(SeekFrom::Start(start))?;
    file.take(TAIL_BYTES).read_to_end(&mut tail)?;
    Ok(tail)
}

/// Binary files, and formats that end with a bracket, need no line break. Their readers notice a cut.
fn is_unfinished_line(tail: &[u8]) -> bool {
    let is_text = (tail.iter()).all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace());
    is_text && tail.last().is_some_and(|last| !b"\n\r}]>".contains(last))
}

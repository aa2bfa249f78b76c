//! The choices that a user has in how a file is read.

use std::fmt;
use std::str::FromStr;

use crate::topology::Quoted;

/// How to read a topology file. The default suits most files.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. By default it is told from the content, and then from the file's name.
    pub format: Option<Format>,
    /// The columns of an edge list that hold the two ends. By default the first two.
    pub columns: Columns,
    /// The most that a file may hold once decompressed. By default 2 GiB.
    pub max_bytes: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            columns: Columns::default(),
            max_bytes: 2 << 30,
        }
    }
}

/// A file format, parsed from the name that `--format` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `edge-list`: a link on each line, with spaces, tabs or `|` between the fields.
    EdgeList,
    /// `pace`: the `.gr` files of the PACE challenges.
    Pace,
}

impl Format {
    const ALL: [Self; 2] = [Self::EdgeList, Self::Pace];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::EdgeList => "edge-list",
            Self::Pace => "pace",
        }
    }

    pub(super) fn all_names() -> String {
        Self::ALL.map(Self::name).join(", ")
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let format = Self::ALL.into_iter().find(|format| format.name() == name);
        let known = Self::all_names;
        format.ok_or_else(|| format!("no format {}; the formats are {}", Quoted(name), known()))
    }
}

/// Two different columns, parsed from their numbers counted from 1, such as `3,5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Columns {
    /// Counted from 0.
    pub(super) ends: [usize; 2],
}

impl Default for Columns {
    fn default() -> Self {
        Self { ends: [0, 1] }
    }
}

impl FromStr for Columns {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let index = |number: &str| number.trim().parse::<usize>().ok()?.checked_sub(1);
        match text.split_once(',').map(|(a, b)| (index(a), index(b))) {
            Some((Some(a), Some(b))) if a != b => Ok(Self { ends: [a, b] }),
            _ => Err(format!(
                "columns are two different numbers from 1, such as 3,5, not {}",
                Quoted(text)
            )),
        }
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.ends[0] + 1, self.ends[1] + 1)
    }
}

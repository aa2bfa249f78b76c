//! The keys and values in etcd, which `docs/replicas.md` lays out.

use anyhow::{Context, bail, ensure};
use etcd_client::KeyValue;

use crate::store::{Changes, GraphChanges, GraphEntry, GraphFile, Record};
use crate::topology::Quoted;

/// Of all keys, values and files. It rises with the format of any of them.
const VERSION: u32 = 1;
const FORMAT: &str = "reachd cluster ";
const MOVING: &str = " moving";

/// The value of the key that every write checks and touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Head {
    /// Names the folder in the graph store, so that no cluster removes the files of another.
    pub(super) cluster: u64,
    /// Added to etcd's revisions, so that they go on from those of an earlier store.
    pub(super) base: u64,
    /// A migration has begun and not ended.
    pub(super) is_moving: bool,
}

impl Head {
    pub(super) fn encode(&self) -> String {
        let moving = if self.is_moving { MOVING } else { "" };
        let Self { cluster, base, .. } = self;
        format!("{FORMAT}{VERSION} {cluster:016x} {base}{moving}")
    }

    pub(super) fn decode(bytes: &[u8]) -> anyhow::Result<Self> {
        const FOREIGN: &str = "the key `head` in etcd names no format of reachd";
        let text = String::from_utf8_lossy(bytes);
        let mut words = text.strip_prefix(FORMAT).context(FOREIGN)?.split(' ');
        let version: u32 = words.next().and_then(|w| w.parse().ok()).context(FOREIGN)?;
        ensure!(
            version <= VERSION,
            "the data in etcd has format {version}, and this reachd reads up to {VERSION}; \
             use a newer one"
        );
        let mut number = |radix| u64::from_str_radix(words.next()?, radix).ok();
        let head = Self {
            cluster: number(16).context(FOREIGN)?,
            base: number(10).context(FOREIGN)?,
            is_moving: text.ends_with(MOVING),
        };
        ensure!(head.encode() == text, FOREIGN);
        Ok(head)
    }

    /// Our revision for one of etcd's.
    pub(super) fn revision(&self, of_etcd: i64) -> u64 {
        self.base.saturating_add(of_etcd as u64)
    }

    /// etcd's revision for one of ours. What is from before the base gets one that no key has.
    pub(super) fn of_etcd(&self, revision: u64) -> i64 {
        let own = revision.checked_sub(self.base).filter(|&own| own > 0);
        own.map_or(-1, |own| own.try_into().unwrap_or(i64::MAX))
    }
}

/// The start of all keys of one cluster. It ends with a slash.
#[derive(Clone)]
pub(super) struct Keys(pub(super) String);

impl Keys {
    pub(super) fn head(&self) -> String {
        format!("{}head", self.0)
    }

    pub(super) fn graphs(&self) -> String {
        format!("{}graphs/", self.0)
    }

    pub(super) fn graph(&self, graph: &str) -> String {
        self.graphs() + &escape(graph)
    }

    pub(super) fn all_sessions(&self) -> String {
        format!("{}sessions/", self.0)
    }

    pub(super) fn sessions(&self, graph: &str) -> String {
        format!("{}{}/", self.all_sessions(), escape(graph))
    }

    pub(super) fn session(&self, graph: &str, session: &str) -> String {
        self.sessions(graph) + &escape(session)
    }

    pub(super) fn all_staged(&self) -> String {
        format!("{}staged/", self.0)
    }

    pub(super) fn staged(&self, file: GraphFile) -> String {
        format!("{}{:032x}", self.all_staged(), file.0)
    }

    /// Adds to `changes` that the key of `pair` was put, or else deleted.
    pub(super) fn note(
        &self,
        head: &Head,
        pair: &KeyValue,
        is_put: bool,
        changes: &mut Changes,
    ) -> anyhow::Result<()> {
        let key = String::from_utf8_lossy(pair.key());
        let unsound = || format!("the value of {} in etcd is not valid", Quoted(&key));
        let revision = head.revision(pair.mod_revision());
        let parts = Vec::from_iter(key.strip_prefix(&self.0).unwrap_or("").split('/'));
        match parts[..] {
            ["head"] if !is_put || Head::decode(pair.value())? != *head => {
                bail!("the head of the cluster has changed")
            }
            ["graphs", graph] => {
                let graph = changes.graphs.entry(unescape(graph).into()).or_default();
                if is_put {
                    let entry = GraphEntry::decode(pair.value()).with_context(unsound)?;
                    graph.graph = Some((revision, entry));
                } else {
                    *graph = GraphChanges::deletion();
                }
            }
            ["sessions", graph, session] => {
                let decode = || Record::decode(pair.value(), revision).with_context(unsound);
                let record = is_put.then(decode).transpose()?;
                let graph = changes.graphs.entry(unescape(graph).into()).or_default();
                graph.sessions.insert(unescape(session).into(), record);
            }
            _ => {}
        }
        Ok(())
    }
}

fn escape(name: &str) -> String {
    name.replace('%', "%25").replace('/', "%2F")
}

fn unescape(name: &str) -> String {
    name.replace("%2F", "/").replace("%25", "%")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_come_back_from_their_keys() {
        for name in ["a/b", "%2F", "%252F/%", "%/2F", "é\0"] {
            assert!(!escape(name).contains('/'));
            assert_eq!(unescape(&escape(name)), name);
        }
    }

    #[test]
    fn only_a_head_of_this_format_is_read() {
        let read = |text: &str| Head::decode(text.as_bytes()).map_err(|error| error.to_string());
        let head = read("reachd cluster 1 00000000000000ff 7 moving").unwrap();
        assert_eq!((head.cluster, head.base, head.is_moving), (255, 7, true));
        assert!(read("reachd cluster 2").unwrap_err().contains("newer"));
        for bad in [
            "",
            "reachd cluster 1 ff 7",
            "reachd cluster 0 00000000000000ff 7",
        ] {
            assert!(read(bad).unwrap_err().contains("no format"), "{bad}");
        }
    }
}

//! Moving what another store holds into a cluster that has no graphs.
//!
//! The head says so meanwhile. No replica serves such a cluster, and a second try starts afresh.

use anyhow::{Context, ensure};
use etcd_client::{Compare, CompareOp, TxnOp};
use futures_util::{StreamExt, TryStreamExt, stream};

use super::head::{Head, VERSION};
use super::{Etcd, WRITES_AT_ONCE, delete_all, encode};
use crate::store::history::StoredHistory;
use crate::store::{ExpectedSession, GraphEntry, Store, StoredGraph};
use crate::topology::Quoted;

impl Etcd {
    /// Stores `graphs` and `histories`. Every revision from here on is above `latest`.
    pub(crate) async fn take_over(
        &self,
        graphs: &[StoredGraph],
        histories: Vec<StoredHistory>,
        latest: u64,
    ) -> anyhow::Result<()> {
        for graph in graphs {
            for (name, record) in &graph.sessions {
                let (name, graph) = (Quoted(name), Quoted(&graph.name));
                encode(record, VERSION)
                    .with_context(|| format!("session {name} of graph {graph}"))?;
            }
        }
        let connection = self.connection().await?;
        let keys = &connection.keys;
        let moving = Head {
            version: VERSION,
            base: connection.head.base.max(latest),
            is_moving: true,
            ..connection.head
        };
        let is_empty = Compare::version(keys.graphs(), CompareOp::Equal, 0).with_prefix();
        let conditions = Vec::from_iter((!connection.head.is_moving).then_some(is_empty));
        let clear = [keys.graphs(), keys.all_sessions(), keys.all_histories()];
        let clear = clear.map(delete_all).into();
        ensure!(
            self.set_head(moving, conditions, clear).await?,
            "the cluster has graphs already; delete them, or give --etcd another path"
        );
        for graph in graphs {
            let copied = self.copy(graph).await;
            copied.with_context(|| format!("graph {}", Quoted(&graph.name)))?;
        }
        for StoredHistory {
            graph,
            session,
            entries,
        } in histories
        {
            let copied = self.put_history(&graph, &session, entries).await;
            let (session, graph) = (Quoted(&session), Quoted(&graph));
            copied.with_context(|| format!("the history of session {session} of graph {graph}"))?;
        }
        let done = Head {
            is_moving: false,
            ..moving
        };
        let is_done = self.set_head(done, Vec::new(), Vec::new()).await?;
        ensure!(is_done, "another migration has come between");
        Ok(())
    }

    async fn set_head(
        &self,
        head: Head,
        conditions: Vec<Compare>,
        mut writes: Vec<TxnOp>,
    ) -> anyhow::Result<bool> {
        let connection = self.connection().await?;
        writes.push(TxnOp::put(connection.keys.head(), head.encode(), None));
        let is_set = connection.transact(conditions, writes).await?.is_some();
        if is_set {
            self.use_head(&connection, head);
        }
        Ok(is_set)
    }

    async fn copy(&self, graph: &StoredGraph) -> anyhow::Result<()> {
        let entry = GraphEntry {
            file: self.stage(&graph.network).await?,
            origin: graph.origin,
            edits: graph.edits.at_revision(graph.revision),
        };
        let graph_revision = self.put_graph(&graph.name, None, entry).await?;
        let puts = graph.sessions.iter().map(|(session, record)| {
            let expected = ExpectedSession {
                graph: &graph.name,
                graph_revision,
                session,
                revision: 0,
            };
            self.put_session(expected, record)
        });
        let mut puts = stream::iter(puts).buffer_unordered(WRITES_AT_ONCE);
        while puts.try_next().await?.is_some() {}
        Ok(())
    }
}

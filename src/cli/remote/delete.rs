//! `reachd remote delete`: removes a session, or a graph with its sessions.

use serde_json::json;

use super::{Remote, Target};
use crate::cli::output;
use crate::server::proto::{DeleteGraphRequest, DeleteSessionRequest};

pub(super) async fn run(remote: &mut Remote, target: Target) -> anyhow::Result<()> {
    let json = json!({ "graph": target.graph, "session": target.session });
    let Target { graph, session } = target;
    let deleted = match &session {
        Some(session) => format!("session {session:?}"),
        None => format!("graph {graph:?}"),
    };
    if let Some(session) = session {
        let request = DeleteSessionRequest { graph, session };
        remote.client.delete_session(request).await?;
    } else {
        let request = DeleteGraphRequest { graph };
        remote.client.delete_graph(request).await?;
    }
    remote.print(&json, || output::line(format_args!("deleted {deleted}")))
}

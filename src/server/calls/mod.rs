//! The calls of the service, from their requests to the catalog and back.
//!
//! Each `rpc` of the proto file is the method of [`Call`] with the same name, in snake case. The routes
//! that lead there from gRPC and from HTTP are generated, so a method knows neither protocol.

mod check;
mod deadline;
mod diff;
mod diff_edit;
mod edit;
mod explain;
mod export;
mod graphs;
mod impact;
mod incidents;
mod listing;
mod load;
mod names;
mod paging;
mod refresh;
mod sessions;
mod sweep;
mod watch;

use std::convert::Infallible;
use std::sync::Arc;

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use futures_util::stream::BoxStream;
use tonic::Result;

use super::app::App;
use super::request_memory::RequestMemory;
use crate::catalog::{Catalog, MinRevision, ReadHandle};
use deadline::Deadline;
pub(super) use explain::explain_response;
pub(super) use export::export_format;

/// A stream of requests or of responses.
pub(super) type Messages<T> = BoxStream<'static, Result<T>>;

/// One call in progress.
#[derive(Clone)]
pub(super) struct Call {
    pub(super) app: Arc<App>,
    deadline: Deadline,
    memory: RequestMemory,
}

impl FromRequestParts<Arc<App>> for Call {
    type Rejection = Infallible;

    async fn from_request_parts(head: &mut Parts, app: &Arc<App>) -> Result<Self, Infallible> {
        Ok(Self {
            app: app.clone(),
            deadline: Deadline::of(&head.headers),
            memory: head.extensions.remove().unwrap_or_default(),
        })
    }
}

impl Call {
    fn catalog(&self) -> &Arc<Catalog> {
        &self.app.catalog
    }

    /// Waits for `revision` for as long as the deadline of this call allows.
    fn at_least(&self, revision: u64) -> MinRevision {
        let deadline = self.deadline.instant();
        MinRevision { revision, deadline }
    }

    async fn read_session(&self, graph: &str, session: &str, min: u64) -> Result<ReadHandle> {
        Ok((self
            .catalog()
            .read_session(graph, session, self.at_least(min)))
        .await?)
    }

    async fn read_graph(&self, graph: &str, min: u64) -> Result<ReadHandle> {
        Ok(self.catalog().read_graph(graph, self.at_least(min)).await?)
    }
}

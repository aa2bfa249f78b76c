//! Each call of `OracleService`, as a thin step from its request to the catalog and back.

use std::sync::Arc;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryFutureExt};
use tokio::sync::Semaphore;
use tonic::{Request, Response, Status, Streaming};

use super::deadline::Deadline;
use super::paging::Pager;
use super::proto::oracle_service_server::OracleService;
use super::shutdown::Shutdown;
use super::upload::{LoadLimits, Upload};
use super::{MAX_PAIRS, analyses, convert, proto, status};
use crate::catalog::{Catalog, CatalogError, inline_if, off_thread};
use crate::topology::Quoted;

/// More pairs than this in one message are answered off the async threads.
const MAX_INLINE_PAIRS: usize = 2_048;
const MAX_CONCURRENT_LOADS: usize = 16;

type Reply<T> = Result<Response<T>, Status>;
type Responses<T> = BoxStream<'static, Result<T, Status>>;

pub(super) struct Service {
    catalog: Arc<Catalog>,
    limits: LoadLimits,
    loads: Arc<Semaphore>,
    shutdown: Shutdown,
}

impl Service {
    pub(super) fn new(catalog: Arc<Catalog>, limits: LoadLimits, shutdown: Shutdown) -> Self {
        let loads = Arc::new(Semaphore::new(MAX_CONCURRENT_LOADS));
        Self {
            catalog,
            limits,
            loads,
            shutdown,
        }
    }
}

#[tonic::async_trait]
impl OracleService for Service {
    async fn load_graph(
        &self,
        request: Request<Streaming<proto::LoadGraphRequest>>,
    ) -> Reply<proto::LoadGraphResponse> {
        let too_many = |_| CatalogError::OverLimit {
            what: "loads at a time",
            limit: MAX_CONCURRENT_LOADS,
        };
        let permit = self.loads.clone().try_acquire_owned().map_err(too_many)?;
        let upload = Upload::receive(request.into_inner(), self.limits);
        let upload = self.shutdown.cut_call(upload).await?;
        let graph = upload.graph().to_owned();
        let load = self.catalog.load(&graph, move |progress| {
            // A build counts until it ends, even if its caller has gone.
            let _permit = permit;
            upload.build(progress)
        });
        let status = self.shutdown.cut_call(load.err_into()).await?;
        let warnings = status.network.iter().flat_map(|n| n.topology().warnings());
        let warnings = warnings.cloned().collect();
        let info = proto::GraphInfo::from(status);
        tracing::info!(graph = %Quoted(&graph), nodes = info.nodes, links = info.links, "loaded");
        Ok(Response::new(proto::LoadGraphResponse {
            info: Some(info),
            warnings,
        }))
    }

    async fn get_graph(
        &self,
        request: Request<proto::GetGraphRequest>,
    ) -> Reply<proto::GetGraphResponse> {
        let info = Some(self.catalog.graph(&request.get_ref().graph)?.into());
        Ok(Response::new(proto::GetGraphResponse { info }))
    }

    async fn list_graphs(
        &self,
        request: Request<proto::ListGraphsRequest>,
    ) -> Reply<proto::ListGraphsResponse> {
        let request = request.into_inner();
        let pager = Pager::new(request.page_size, &request.page_token)?;
        let rest = self.catalog.graphs_after(pager.after());
        let (graphs, next_page_token) =
            pager.page(rest.map(proto::GraphInfo::from), |info| &info.graph);
        Ok(Response::new(proto::ListGraphsResponse {
            graphs,
            next_page_token,
        }))
    }

    async fn delete_graph(
        &self,
        request: Request<proto::DeleteGraphRequest>,
    ) -> Reply<proto::DeleteGraphResponse> {
        let graph = request.into_inner().graph;
        self.catalog.delete_graph(&graph).await?;
        tracing::info!(graph = %Quoted(&graph), "deleted");
        Ok(Response::new(proto::DeleteGraphResponse {}))
    }

    async fn fail_batch(
        &self,
        request: Request<proto::FailBatchRequest>,
    ) -> Reply<proto::FailBatchResponse> {
        let mut request = request.into_inner();
        let graph = std::mem::take(&mut request.graph);
        let session = std::mem::take(&mut request.session);
        let batch = request.try_into()?;
        let receipt = self.catalog.write(&graph, &session, batch).await?;
        tracing::debug!(graph = %Quoted(&graph), session = %Quoted(&session), ?receipt, "written");
        Ok(Response::new(receipt.into()))
    }

    type ConnectedStream = Responses<proto::ConnectedResponse>;

    async fn connected(
        &self,
        request: Request<Streaming<proto::ConnectedRequest>>,
    ) -> Reply<Self::ConnectedStream> {
        let deadline = Deadline::of(&request);
        let catalog = self.catalog.clone();
        // A request is read only when its response can be sent, so nothing queues up here.
        let responses = request.into_inner().then(move |request| {
            let catalog = catalog.clone();
            async move {
                let request = request.map_err(status::restate_oversize)?;
                answer(&catalog, request, deadline).await
            }
        });
        let responses = self.shutdown.clone().cut_stream(responses);
        Ok(Response::new(responses.boxed()))
    }

    async fn check(&self, request: Request<proto::CheckRequest>) -> Reply<proto::CheckResponse> {
        let deadline = Deadline::of(&request);
        let response = answer(&self.catalog, request.into_inner().into(), deadline);
        let response = self.shutdown.cut_call(response).await?;
        Ok(Response::new(response.into()))
    }

    async fn impact(&self, request: Request<proto::ImpactRequest>) -> Reply<proto::ImpactResponse> {
        let deadline = Deadline::of(&request);
        let response = analyses::impact(&self.catalog, request.into_inner(), deadline);
        self.shutdown.cut_call(response).await.map(Response::new)
    }

    async fn explain(
        &self,
        request: Request<proto::ExplainRequest>,
    ) -> Reply<proto::ExplainResponse> {
        let deadline = Deadline::of(&request);
        let response = analyses::explain(&self.catalog, request.into_inner(), deadline);
        self.shutdown.cut_call(response).await.map(Response::new)
    }

    type WatchStream = Responses<proto::WatchResponse>;

    async fn watch(&self, request: Request<proto::WatchRequest>) -> Reply<Self::WatchStream> {
        let deadline = Deadline::of(&request);
        let responses = analyses::watch(&self.catalog, request.into_inner())?;
        let responses = self
            .shutdown
            .clone()
            .cut_stream(deadline.cut_stream(responses));
        Ok(Response::new(responses.boxed()))
    }

    type SweepStream = Responses<proto::SweepResponse>;

    async fn sweep(
        &self,
        request: Request<Streaming<proto::SweepRequest>>,
    ) -> Reply<Self::SweepStream> {
        let deadline = Deadline::of(&request);
        let responses = analyses::sweep(&self.catalog, request.into_inner())?;
        let responses = self
            .shutdown
            .clone()
            .cut_stream(deadline.cut_stream(responses));
        Ok(Response::new(responses.boxed()))
    }

    async fn get_session(
        &self,
        request: Request<proto::GetSessionRequest>,
    ) -> Reply<proto::GetSessionResponse> {
        let request = request.into_inner();
        let session = self.catalog.session(&request.graph, &request.session)?;
        let response = off_thread(move || convert::session(&request.session, &session)).await;
        Ok(Response::new(response))
    }

    async fn list_sessions(
        &self,
        request: Request<proto::ListSessionsRequest>,
    ) -> Reply<proto::ListSessionsResponse> {
        let request = request.into_inner();
        let pager = Pager::new(request.page_size, &request.page_token)?;
        let catalog = self.catalog.clone();
        off_thread(move || {
            let rest = catalog.sessions_after(&request.graph, pager.after())?;
            let rest = rest
                .iter()
                .map(|(name, state)| convert::session(name, state));
            let (sessions, next_page_token) = pager.page(rest, |state| &state.session);
            Ok(Response::new(proto::ListSessionsResponse {
                sessions,
                next_page_token,
            }))
        })
        .await
    }

    async fn delete_session(
        &self,
        request: Request<proto::DeleteSessionRequest>,
    ) -> Reply<proto::DeleteSessionResponse> {
        let proto::DeleteSessionRequest { graph, session } = request.into_inner();
        let deleted = self.catalog.delete_session(&graph, &session).await?;
        let last = off_thread(move || convert::session(&session, &deleted)).await;
        Ok(Response::new(proto::DeleteSessionResponse {
            revision: last.revision,
            nodes: last.nodes,
            links: last.links,
            groups: last.groups,
        }))
    }
}

/// Answers all the pairs of `request` from one revision.
async fn answer(
    catalog: &Catalog,
    request: proto::ConnectedRequest,
    deadline: Deadline,
) -> Result<proto::ConnectedResponse, Status> {
    let proto::ConnectedRequest {
        graph,
        session,
        pairs,
        min_revision,
    } = request;
    CatalogError::check_limit("pairs in a message", pairs.len(), MAX_PAIRS)?;
    let session = catalog
        .session_from(&graph, &session, min_revision, || deadline.end_of_wait())
        .await?;

    let is_quick = pairs.len() <= MAX_INLINE_PAIRS;
    let respond = move || {
        let names = pairs.iter().map(|pair| (&*pair.a, &*pair.b));
        let verdicts = session.incident.verdicts(names).into_iter();
        proto::ConnectedResponse {
            revision: session.record.revision,
            verdicts: verdicts.map(|v| proto::Verdict::from(v).into()).collect(),
            stale: false,
            exact: session.is_exact(),
        }
    };
    Ok(inline_if(is_quick, respond).await)
}

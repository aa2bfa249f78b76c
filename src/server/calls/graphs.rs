//! `GetGraph`, `ListGraphs` and `DeleteGraph`.

use tonic::Result;

use super::Call;
use super::paging::Pager;
use crate::catalog::GraphStatus;
use crate::oracle::Engine;
use crate::proto;

impl Call {
    pub async fn get_graph(
        self,
        request: proto::GetGraphRequest,
    ) -> Result<proto::GetGraphResponse> {
        let min = self.at_least(request.min_revision);
        let status = self.catalog().graph_status(&request.graph, min).await?;
        let info = Some(self.with_refresh(graph_info(status)));
        Ok(proto::GetGraphResponse { info })
    }

    pub async fn list_graphs(
        self,
        request: proto::ListGraphsRequest,
    ) -> Result<proto::ListGraphsResponse> {
        let pager = Pager::new(request.page_size, &request.page_token)?;
        let min = self.at_least(request.min_revision);
        let rest = self.catalog().list_graphs(pager.after(), min).await?;
        let described = (rest.items).map(|status| self.with_refresh(graph_info(status)));
        let (graphs, next_page_token) = pager.page(described, |info| &info.graph);
        Ok(proto::ListGraphsResponse {
            graphs,
            next_page_token,
            stale: rest.is_stale,
        })
    }

    pub async fn delete_graph(
        self,
        request: proto::DeleteGraphRequest,
    ) -> Result<proto::DeleteGraphResponse> {
        self.catalog().delete_graph(&request.graph).await?;
        tracing::info!(graph = request.graph.as_str(), "deleted");
        Ok(proto::DeleteGraphResponse {})
    }
}

pub(super) fn graph_info(status: GraphStatus) -> proto::GraphInfo {
    let unbuilt = proto::GraphInfo {
        graph: status.name,
        revision: status.revision,
        build_progress: status.build_progress,
        stale: status.is_stale,
        ..proto::GraphInfo::default()
    };
    let Some(network) = status.network else {
        return unbuilt;
    };
    let (topology, oracle) = (network.topology(), network.oracle());
    proto::GraphInfo {
        ready: true,
        nodes: topology.node_count() as u64,
        links: topology.link_count() as u64,
        adjacencies: topology.adjacency_count() as u64,
        groups: topology.group_count() as u64,
        hosts: topology.host_count() as u64,
        components: network.components() as u64,
        sessions: status.sessions as u64,
        engine: proto::Engine::from(oracle.engine()).into(),
        exact: oracle.engine().is_exact(),
        method: match oracle.engine() {
            Engine::Exact => proto::Method::from(oracle.options().method).into(),
            _ => proto::Method::Unspecified.into(),
        },
        sparsify: oracle.options().sparsify,
        d_star: oracle.d_star(),
        levels: oracle.levels() as u32,
        oracle_bytes: oracle.heap_bytes() as u64,
        build_time: network.build_time().try_into().ok(),
        ..unbuilt
    }
}

//! `LoadGraph`, and its dry run `DiffGraph`.

mod dry_run;
mod options;
mod upload;

use futures_util::TryFutureExt;
use tonic::Result;

use super::graphs::graph_info;
use super::{Call, Messages};
use crate::blocking::off_thread;
use crate::catalog::MinRevision;
use crate::proto;
use upload::Upload;

impl Call {
    pub async fn load_graph(
        self,
        requests: Messages<proto::LoadGraphRequest>,
    ) -> Result<proto::LoadGraphResponse> {
        let (app, catalog) = (&self.app, self.catalog());
        let permit = catalog.admit_build()?;
        let (limits, budget) = (app.settings.load, catalog.budget.clone());
        let upload = Upload::receive(requests, &self.memory, limits, budget);
        let upload = app.shutdown.cut_call(upload).await?;
        let graph = upload.graph().to_owned();
        let replaced = catalog.read_graph(&graph, MinRevision::ANY).await.ok();
        let load = catalog.load(&graph, move |progress| {
            // A build counts until it ends, even if its caller has gone.
            let _permit = permit;
            upload.build(progress)
        });
        let status = app.shutdown.cut_call(load.err_into()).await?;

        let mut warnings = Vec::new();
        if let Some(network) = &status.network {
            warnings.extend_from_slice(network.topology().warnings());
            (app.metrics.build_seconds).observe(network.build_time().as_secs_f64());
        }
        if let Some((old, new)) = replaced.zip(status.network.clone()) {
            let loss = off_thread(move || old.topology().loss_against(new.topology())).await;
            if loss.is_large() {
                let warning =
                    format!("this load has removed {loss}; check that the source is whole");
                tracing::warn!(graph = graph.as_str(), "{warning}");
                warnings.push(warning);
            }
        }
        let info = graph_info(status);
        let (graph, nodes, links) = (graph.as_str(), info.nodes, info.links);
        tracing::info!(graph, nodes, links, "loaded");
        let info = Some(info);
        Ok(proto::LoadGraphResponse { info, warnings })
    }
}

//! `DiffGraph`: a load that is compared with the served graph, and then dropped.

use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::Result;

use super::upload::Upload;
use crate::blocking::off_thread;
use crate::catalog::topology_bytes;
use crate::oracle::Progress;
use crate::proto;
use crate::server::calls::{Call, Messages};
use crate::server::status;

impl Call {
    pub async fn diff_graph(
        self,
        mut requests: Messages<proto::DiffGraphRequest>,
    ) -> Result<proto::DiffGraphResponse> {
        let (app, catalog) = (&self.app, self.catalog());
        let permit = catalog.admit_build()?;
        let mut first = (app.shutdown.cut_call(requests.try_next()).await?).unwrap_or_default();
        let (vantages, limit) = (std::mem::take(&mut first.vantages), first.limit);
        let rest = requests.and_then(async |later| match later.vantages.is_empty() {
            true => Ok(later),
            false => Err(status::bad_field(
                "vantages",
                "only the first message may set them",
            )),
        });
        let parts = stream::iter([Ok(first)])
            .chain(rest)
            .map_ok(Into::into)
            .boxed();
        let budget = catalog.budget.clone();
        let upload = Upload::receive(parts, &self.memory, app.settings.load, budget.clone());
        let upload = app.shutdown.cut_call(upload).await?;
        let dry_run = self.start_dry_run(upload.graph(), vantages, limit).await?;
        let work = off_thread(move || {
            let _permit = permit;
            // The oracle is built too, so that a dry run fails where the load would.
            let network = upload.build(&Progress::default())?;
            let new = network.topology();
            let _memory = budget.reserve(topology_bytes(new) + network.oracle().heap_bytes())?;
            dry_run.check_sessions(&network)?;
            Result::Ok(proto::DiffGraphResponse {
                diff: Some(dry_run.compare(new)?),
                warnings: new.warnings().to_vec(),
                stale: dry_run.is_stale,
            })
        });
        app.shutdown.cut_call(work).await
    }
}

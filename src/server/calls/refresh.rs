//! `AcceptRefresh`, and the part of a graph's description that is about its refresh.

use std::time::{Duration, UNIX_EPOCH};

use futures_util::TryFutureExt;
use tonic::Result;

use super::Call;
use crate::catalog::check_name;
use crate::proto;
use crate::server::status;

impl Call {
    pub async fn accept_refresh(
        self,
        request: proto::AcceptRefreshRequest,
    ) -> Result<proto::AcceptRefreshResponse> {
        check_name("graph", &request.graph)?;
        let refresher = self.app.jobs.refresher(&request.graph);
        let refresher = refresher.ok_or_else(|| status::no_refresh(&request.graph))?;
        let permit = self.catalog().admit_build()?;
        // A build counts until it ends, even if its caller has gone.
        let accept = crate::blocking::run_uncancellable(true, async move {
            let _permit = permit;
            refresher.accept(&request.id).await
        });
        self.app.shutdown.cut_call(accept.err_into()).await?;
        Ok(proto::AcceptRefreshResponse {})
    }

    /// Adds the state of the refresh to `info`, if its graph has one.
    pub(super) fn with_refresh(&self, mut info: proto::GraphInfo) -> proto::GraphInfo {
        info.refresh = self.app.jobs.refresher(&info.graph).map(|refresher| {
            let report = refresher.report();
            let current_at = UNIX_EPOCH + Duration::from_millis(report.current_at);
            let held_back = report.held_back.map(|one| (one.id(), one.reason));
            let (held_back_id, held_back) = held_back.unwrap_or_default();
            proto::RefreshStatus {
                current_at: Some(current_at.into()),
                problem: report.problem.unwrap_or_default(),
                held_back,
                held_back_id,
            }
        });
        info
    }
}

//! `DiffEdit`: an edit that is compared with the served graph, and then dropped.

use tonic::Result;

use super::Call;
use crate::blocking::off_thread;
use crate::catalog::{CatalogError, topology_bytes};
use crate::proto;
use crate::topology::{Edit, Editor};

impl Call {
    pub async fn diff_edit(
        self,
        request: proto::DiffEditRequest,
    ) -> Result<proto::DiffEditResponse> {
        let dry_run = self.start_dry_run(&request.graph, request.vantages, request.limit);
        let dry_run = dry_run.await?;
        let Some(served) = dry_run.graph.clone() else {
            return Err(CatalogError::NoGraph {
                graph: request.graph,
            }
            .into());
        };
        let (edit, current) = (request.edit.unwrap_or_default(), served.revision());
        if let Some(expected) = edit.expected_revision.filter(|&one| one != current) {
            return Err(CatalogError::StaleGraph { expected, current }.into());
        }
        let (permit, budget) = (self.catalog().admit_build()?, self.catalog().budget.clone());
        let (limits, request_memory) = (self.app.settings.load.file, self.memory.take());
        let work = off_thread(move || {
            let _held = (
                permit,
                request_memory,
                budget.reserve(topology_bytes(served.topology()))?,
            );
            let mut editor = Editor::new(served.topology(), limits);
            for (session, read) in &dry_run.sessions {
                for link in &read.failures().links {
                    editor.protect_failure(link, session);
                }
            }
            editor
                .apply(&Edit::from(edit))
                .map_err(CatalogError::from)?;
            let edited = editor.finish().map_err(CatalogError::from)?;
            Result::Ok(proto::DiffEditResponse {
                diff: Some(dry_run.compare(&edited)?),
                revision: current,
                stale: dry_run.is_stale,
            })
        });
        self.app.shutdown.cut_call(work).await
    }
}

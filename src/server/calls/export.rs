//! `ExportGraph`.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use futures_util::{StreamExt, stream};
use tonic::Result;

use super::{Call, Messages};
use crate::analysis::CancelFlag;
use crate::catalog::{Budget, Reservation};
use crate::proto;
use crate::server::status;
use crate::topology::ExportFormat;

const CHUNK_BYTES: usize = 1 << 20;

impl Call {
    pub async fn export_graph(
        self,
        request: proto::ExportGraphRequest,
    ) -> Result<Messages<proto::ExportGraphResponse>> {
        let format = export_format(&request.format)?;
        let read = self
            .read_graph(&request.graph, request.min_revision)
            .await?;
        let (stale, budget) = (read.is_stale(), self.catalog().budget.clone());
        // The whole file is made first, so that a slow client holds no thread and no old graph.
        let export = self.catalog().analyse(move |cancel| {
            let mut file = Chunks {
                chunks: Vec::new(),
                budget: &budget,
                cancel,
            };
            let mut out = BufWriter::with_capacity(CHUNK_BYTES, &mut file);
            let written = (read.topology().export(format, &mut out)).and_then(|()| out.flush());
            drop(out);
            cancel.check()?;
            Ok(match written {
                Ok(()) => Ok(Ok(file.chunks)),
                Err(error) if error.kind() == io::ErrorKind::InvalidInput => {
                    Ok(Err(status::bad_field("format", error)))
                }
                Err(_) => Err(budget.refusal()),
            })
        });
        let chunks = self.deadline.cut_call(export).await??;
        let response = move |(data, _memory)| Ok(proto::ExportGraphResponse { data, stale });
        Ok(stream::iter(chunks).map(response).boxed())
    }
}

pub(in crate::server) fn export_format(name: &str) -> Result<ExportFormat> {
    match name {
        "" => Ok(ExportFormat::NodeLink),
        name => (name.parse()).map_err(|cause: String| status::bad_field("format", cause)),
    }
}

/// A file in memory. Each chunk draws from the budget until it is sent.
struct Chunks<'a> {
    chunks: Vec<(Vec<u8>, Reservation)>,
    budget: &'a Arc<Budget>,
    cancel: &'a CancelFlag,
}

impl Write for Chunks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.cancel.check().map_err(|_| io::ErrorKind::Other)?;
        let memory = (self.budget.leave_room_for_writes())
            .and_then(|()| self.budget.reserve(chunk.len()))
            .map_err(|_| io::ErrorKind::OutOfMemory)?;
        self.chunks.push((chunk.to_vec(), memory));
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

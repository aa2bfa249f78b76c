//! Measures what a call sends before any of it is decoded, and draws its memory from the budget.
//!
//! Short gRPC messages pass as they come, for the price of reading their length. Any other is
//! gathered, decompressed and counted first. The body of a plain HTTP request is gathered whole.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::Extension;
use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use bytes::{Buf, Bytes};
use flate2::bufread::MultiGzDecoder;
use futures_util::{StreamExt, stream};
use tokio::time::timeout;
use tonic::{Code, Status};

use super::outflow;
use crate::catalog::{CatalogError, Reservation, inline_if};
use crate::server::access::{Access, Role};
use crate::server::routes::Endpoint;
use crate::server::{App, status};

/// A gRPC message starts with a flag for compression, and its length.
const PREFIX_BYTES: usize = 5;
/// A message up to this long draws nothing, so a server without memory still answers it.
const SHORT_BYTES: usize = 4 << 10;
/// More than this is counted off the async threads, and decompressed in steps of this size.
const STEP_BYTES: usize = 64 << 10;
/// About what an item of a list takes once it is decoded, beside its text.
const ITEM_BYTES: usize = 128;
/// About what a byte of JSON takes once it is parsed.
const JSON_GROWTH: usize = 16;

/// The memory of the messages that a call has received. It returns when the call ends, so the
/// handler of a stream must [`take`](Self::take) it after each message.
#[derive(Clone, Default)]
pub(in crate::server) struct Held(Arc<Mutex<Reservation>>);

impl Held {
    pub(in crate::server) fn of<T>(request: &tonic::Request<T>) -> Self {
        request.extensions().get().cloned().unwrap_or_default()
    }

    pub(in crate::server) fn take(&self) -> Reservation {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Reservation> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) async fn measure(
    State(app): State<Arc<App>>,
    Extension(endpoint): Extension<Arc<Endpoint>>,
    request: Request,
    next: Next,
) -> Response {
    let (mut head, body) = request.into_parts();
    let (budget, held) = (app.catalog.budget.clone(), Held::default());
    let changes_nothing = endpoint.access == Access::Role(Role::Read);
    let is_rpc = endpoint.rpc.is_some();
    let has_no_body = head.method.is_safe() || status::is_grpc(&head.headers);
    let is_unread = body.is_end_stream() || (!is_rpc && has_no_body);
    let is_gzip = head
        .headers
        .get("grpc-encoding")
        .is_some_and(|name| name == "gzip");
    if is_gzip {
        head.headers.remove("grpc-encoding");
    }
    head.extensions.insert(held.clone());

    let intake = Intake {
        max_bytes: match endpoint.access {
            Access::Health => SHORT_BYTES,
            Access::Role(_) => app.settings.message_bytes,
        },
        app,
        endpoint,
        is_gzip,
        body: body.into_data_stream(),
        chunk: Bytes::new(),
        held: held.clone(),
        decoder: Reservation::default(),
    };
    let body = if is_unread {
        Body::empty()
    } else if is_rpc {
        Body::from_stream(stream::try_unfold(intake, Intake::next))
    } else {
        match intake.whole_body().await {
            Ok(body) => body,
            Err(refusal) => return refusal,
        }
    };
    let mut response = next.run(Request::from_parts(head, body)).await;
    if is_rpc {
        let encodings = HeaderValue::from_static("identity,gzip");
        (response.headers_mut()).insert("grpc-accept-encoding", encodings);
    }
    outflow::charge(outflow::hold(response, held), budget, changes_nothing)
}

struct Intake {
    app: Arc<App>,
    endpoint: Arc<Endpoint>,
    max_bytes: usize,
    is_gzip: bool,
    body: BodyDataStream,
    /// What has arrived and is not yet passed on.
    chunk: Bytes,
    held: Held,
    /// For tonic's buffer, which keeps the size of the longest message.
    decoder: Reservation,
}

/// Bytes, and the memory for them.
#[derive(Default)]
struct Gathered {
    bytes: Vec<u8>,
    memory: Reservation,
}

impl Gathered {
    fn extend(&mut self, more: &[u8], app: &App) -> Result<(), CatalogError> {
        let length = self.bytes.len() + more.len();
        if length > PREFIX_BYTES + SHORT_BYTES {
            grow(&mut self.memory, length, app)?;
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }
}

fn grow(memory: &mut Reservation, to_bytes: usize, app: &App) -> Result<(), CatalogError> {
    if to_bytes > memory.bytes() {
        memory.absorb(app.catalog.budget.reserve(to_bytes - memory.bytes())?);
    }
    Ok(())
}

impl Intake {
    /// The next one or more whole messages, none of them compressed.
    async fn next(mut self) -> Result<Option<(Bytes, Self)>, Status> {
        let mut patience = self.app.settings.stall_timeout;
        if self.endpoint.access == Access::Health {
            // These need no token, and must not keep the places of real probes.
            patience = patience.min(std::time::Duration::from_secs(1));
        }
        let stalled = |_| status::stalled(patience);
        // Only a conversation may fall silent between its messages.
        let rpc = self.endpoint.rpc.as_ref();
        let is_conversation = rpc.is_some_and(|r| r.has_request_stream && r.has_response_stream);
        let has_more = match is_conversation {
            true => self.fill().await?,
            false => timeout(patience, self.fill()).await.map_err(stalled)??,
        };
        if !has_more {
            return Ok(None);
        }
        let short = short_messages(&self.chunk, SHORT_BYTES.min(self.max_bytes));
        if short > 0 {
            return Ok(Some((self.chunk.split_to(short), self)));
        }
        if is_conversation {
            // A handler may poll once to see what has arrived, and then be busy for long. That must
            // neither start the clock nor draw memory.
            tokio::task::yield_now().await;
        }
        let message = timeout(patience, self.gather()).await.map_err(stalled)??;
        let is_compressed = message.bytes[0] != 0;
        let is_quick = message.bytes.len()
            <= if is_compressed {
                SHORT_BYTES / 8
            } else {
                STEP_BYTES
            };
        inline_if(is_quick, move || Ok(Some((self.admit(message)?, self)))).await
    }

    /// Waits until `chunk` holds something. Returns false at the end of the request.
    async fn fill(&mut self) -> Result<bool, Status> {
        while self.chunk.is_empty() {
            let Some(chunk) = self.body.next().await else {
                return Ok(false);
            };
            // tonic would read CANCELLED as the end of the stream, and load half an upload.
            self.chunk = chunk.map_err(|_| Status::aborted("the client broke off the call"))?;
        }
        Ok(true)
    }

    /// One message with its prefix. Memory is drawn as the bytes come, not as they are announced.
    async fn gather(&mut self) -> Result<Gathered, Status> {
        let mut message = Gathered::default();
        let mut wanted = PREFIX_BYTES;
        while message.bytes.len() < wanted {
            if !self.fill().await? {
                return Err(Status::internal("the request ends within a message"));
            }
            let taken = self.chunk.len().min(wanted - message.bytes.len());
            message.extend(&self.chunk[..taken], &self.app)?;
            self.chunk.advance(taken);
            if let [_, a, b, c, d] = message.bytes[..] {
                let length = u32::from_be_bytes([a, b, c, d]) as usize;
                self.check_size(length)?;
                wanted += length;
            }
        }
        Ok(message)
    }

    fn check_size(&self, bytes: usize) -> Result<(), CatalogError> {
        CatalogError::check_limit("bytes in a message", bytes, self.max_bytes)
    }

    /// Refuses JSON that even the whole budget would not hold.
    fn check_growth(&self, bytes: usize) -> Result<(), CatalogError> {
        let catalog = &self.app.catalog;
        if bytes > SHORT_BYTES.max(catalog.limits.memory_bytes / JSON_GROWTH) {
            return Err(catalog.budget.refusal());
        }
        Ok(())
    }

    /// Makes `message` ready for the decoder, if what it will become is within the limits.
    fn admit(&mut self, mut message: Gathered) -> Result<Bytes, Status> {
        if self.is_gzip && message.bytes[0] == 1 {
            message = self.decompress(&message.bytes[PREFIX_BYTES..])?;
        }
        let Gathered { bytes, mut memory } = message;
        let is_long = bytes.len() > PREFIX_BYTES + SHORT_BYTES;
        if let Some(rpc) = self.endpoint.rpc.as_ref().filter(|_| is_long) {
            let census = rpc.request.census(&bytes[PREFIX_BYTES..]);
            let census = census.ok_or_else(|| Status::internal("the message is not protobuf"))?;
            self.app.catalog.limits.check_pairs(census.pairs)?;
            self.app.catalog.limits.check_batch(census.others)?;
            let items = (census.pairs + census.others) * ITEM_BYTES;
            grow(&mut memory, bytes.len() + items, &self.app)?;
            grow(&mut self.decoder, bytes.len(), &self.app)?;
            if self.endpoint.access == Access::Role(Role::Read) {
                self.app.catalog.budget.leave_room_for_writes()?;
            }
            self.held.lock().absorb(memory);
        }
        Ok(bytes.into())
    }

    fn decompress(&self, compressed: &[u8]) -> Result<Gathered, Status> {
        let mut gzip = MultiGzDecoder::new(compressed);
        let (mut message, mut step) = (Gathered::default(), Vec::new());
        message.bytes.resize(PREFIX_BYTES, 0);
        loop {
            step.clear();
            let read = (&mut gzip).take(STEP_BYTES as u64).read_to_end(&mut step);
            read.map_err(|error| Status::internal(format!("the message is not gzip: {error}")))?;
            let length = message.bytes.len() - PREFIX_BYTES + step.len();
            self.check_size(length)?;
            if step.is_empty() {
                message.bytes[1..PREFIX_BYTES].copy_from_slice(&(length as u32).to_be_bytes());
                return Ok(message);
            }
            message.extend(&step, &self.app)?;
        }
    }

    async fn whole_body(mut self) -> Result<Body, Response> {
        let patience = self.app.settings.stall_timeout;
        let mut body = Gathered::default();
        let mut is_too_long = false;
        let gather = async {
            while self.fill().await? {
                let length = body.bytes.len() + self.chunk.len();
                self.check_size(length)
                    .and_then(|()| self.check_growth(length))
                    .inspect_err(|_| is_too_long = true)?;
                body.extend(&std::mem::take(&mut self.chunk), &self.app)?;
            }
            let parsed = body.memory.bytes() * JSON_GROWTH;
            Ok(grow(&mut body.memory, parsed, &self.app)?)
        };
        let result = timeout(patience, gather).await;
        if let Err(refusal) = result.unwrap_or_else(|_| Err(status::stalled(patience))) {
            let is_stalled = refusal.code() == Code::DeadlineExceeded;
            let mut response = status::respond(refusal, false);
            if is_too_long {
                *response.status_mut() = StatusCode::PAYLOAD_TOO_LARGE;
            } else if is_stalled {
                *response.status_mut() = StatusCode::REQUEST_TIMEOUT;
            }
            return Err(response);
        }
        self.held.lock().absorb(body.memory);
        Ok(body.bytes.into())
    }
}

/// The length of the whole, plain messages of at most `max_bytes` that `chunk` starts with.
fn short_messages(chunk: &[u8], max_bytes: usize) -> usize {
    let mut rest = chunk;
    while let [0, a, b, c, d, tail @ ..] = rest {
        let length = u32::from_be_bytes([*a, *b, *c, *d]) as usize;
        match tail.get(length..) {
            Some(after) if length <= max_bytes => rest = after,
            _ => break,
        }
    }
    chunk.len() - rest.len()
}

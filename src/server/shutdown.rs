//! Ends the calls that could last long with `UNAVAILABLE`, once the server is told to stop.

use futures_util::stream::{self, FuturesUnordered};
use futures_util::{Stream, StreamExt};
use tokio::sync::watch;
use tonic::Status;

use super::status;

#[derive(Clone, Default)]
pub(super) struct Shutdown(watch::Sender<bool>);

impl Shutdown {
    pub(super) fn begin(&self) {
        self.0.send_replace(true);
    }

    async fn begun(self) {
        self.0.subscribe().wait_for(|&begun| begun).await.ok();
    }

    /// The result of `call`, unless it is still waiting when the shutdown begins.
    pub(super) async fn cut_call<T>(
        &self,
        call: impl Future<Output = Result<T, Status>>,
    ) -> Result<T, Status> {
        tokio::select! {
            biased;
            result = call => result,
            () = async { self.clone().begun().await } => Err(status::shutting_down()),
        }
    }

    /// `responses` until the shutdown begins, and then the error.
    pub(super) fn cut_stream<T>(
        self,
        responses: impl Stream<Item = Result<T, Status>>,
    ) -> impl Stream<Item = Result<T, Status>> {
        // Polling the signal takes a lock. Inside this set, it is polled only when it has fired.
        let begun = FuturesUnordered::from_iter([self.clone().begun()]).into_future();
        let error = async move { self.0.borrow().then(|| Err(status::shutting_down())) };
        let error = stream::once(error).flat_map(stream::iter);
        responses.take_until(begun).chain(error)
    }
}

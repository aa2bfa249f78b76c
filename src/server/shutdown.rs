//! The two steps of stopping: health says so, and then whatever could last long is ended.

use tokio::sync::watch;
use tonic::Status;

use super::status;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Serving,
    /// Calls are still served, while load balancers take note.
    Announced,
    Ending,
}

#[derive(Default)]
pub(super) struct Shutdown(watch::Sender<Phase>);

impl Shutdown {
    pub(super) fn announce(&self) {
        self.0.send_replace(Phase::Announced);
    }

    pub(super) fn is_announced(&self) -> bool {
        *self.0.borrow() != Phase::Serving
    }

    pub(super) fn end_calls(&self) {
        self.0.send_replace(Phase::Ending);
    }

    /// Completes when calls are to end, with the error to end them with.
    pub(super) fn ended(&self) -> impl Future<Output = Status> + Send + use<> {
        let mut phase = self.0.subscribe();
        async move {
            phase.wait_for(|&phase| phase == Phase::Ending).await.ok();
            status::shutting_down()
        }
    }

    /// The result of `call`, unless it is still waiting when calls are ended.
    pub(super) async fn cut_call<T>(
        &self,
        call: impl Future<Output = Result<T, Status>>,
    ) -> Result<T, Status> {
        tokio::select! {
            biased;
            result = call => result,
            error = async { self.ended().await } => Err(error),
        }
    }
}

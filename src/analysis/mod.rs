//! A topology with its oracle: failures and questions by name.

mod failures;
mod incident;
mod network;
pub(crate) mod sweep;

pub use failures::Failures;
pub use incident::Incident;
pub use network::{IncidentError, Network};

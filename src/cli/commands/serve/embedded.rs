//! A server that another command runs, with the default of every flag that the command lacks.

use std::net::SocketAddr;
use std::sync::Arc;

use clap::{Args as _, FromArgMatches};
use tokio::net::TcpListener;

use super::{AccessArgs, Args, own_url, signals};
use crate::catalog::Catalog;
use crate::jobs::Jobs;
use crate::monitor::settings::MonitorSettings;
use crate::server::{self, AccessControl};

pub(crate) struct EmbeddedServer {
    /// It is kept in memory only.
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) address: SocketAddr,
    pub(crate) url: String,
    args: Args,
    access: Arc<AccessControl>,
    listener: TcpListener,
}

impl EmbeddedServer {
    pub(crate) async fn bind(listen: String, access: AccessArgs) -> anyhow::Result<Self> {
        let defaults = Args::augment_args(clap::Command::new("serve"));
        let args = Args {
            listen,
            access,
            ..Args::from_arg_matches(&defaults.try_get_matches_from(["serve"])?)?
        };
        let access = Arc::new(AccessControl::load(args.access.files())?);
        let listener = args.bind().await?;
        let address = listener.local_addr()?;
        let empty = Catalog::with_limits(args.limits.catalog_limits());
        Ok(Self {
            catalog: args.store.open(empty).await?,
            address,
            url: own_url(address, args.access.files().identity.is_some()),
            args,
            access,
            listener,
        })
    }

    /// Serves until a signal stops the process.
    pub(crate) async fn serve(self, monitor: MonitorSettings) -> anyhow::Result<()> {
        let (settings, stop) = (self.args.settings(), signals::stop()?);
        let integrations = self.args.integrations.read()?;
        let jobs = Arc::new(Jobs::new(self.catalog.clone()));
        jobs.set_monitors(vec![monitor]);
        server::serve(
            self.catalog,
            jobs,
            self.access,
            settings,
            integrations,
            self.listener,
            stop,
        )
        .await
    }
}

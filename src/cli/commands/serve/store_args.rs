//! Where a server keeps its state.

use std::path::PathBuf;
use std::sync::Arc;

use crate::blocking::off_thread;
use crate::catalog::Catalog;
use crate::cli::flags::cluster::ClusterArgs;
use crate::store::Disk;

#[derive(Clone, clap::Args)]
pub(super) struct StoreArgs {
    /// Keep graphs and sessions in this directory, which is made if missing [default: in memory
    /// only]
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,
    #[command(flatten)]
    cluster: ClusterArgs,
}

impl StoreArgs {
    /// Whether graphs outlive the process.
    pub(super) fn is_durable(&self) -> bool {
        self.data_dir.is_some() || self.cluster.are_given()
    }

    /// Opens the store, and fills the new `catalog` with the graphs and sessions in it.
    pub(super) async fn open(&self, catalog: Catalog) -> anyhow::Result<Arc<Catalog>> {
        if self.cluster.are_given() {
            return self.join_cluster(catalog).await;
        }
        let Some(path) = self.data_dir.clone() else {
            tracing::info!("graphs and sessions are kept in memory only; see --data-dir");
            return Ok(Arc::new(catalog));
        };
        // Once this is caught, a limit on file size refuses a write instead of ending the process.
        #[cfg(target_os = "linux")]
        drop(tokio::signal::unix::signal(libc::SIGXFSZ.into())?);
        off_thread(move || {
            let (disk, stored, latest_revision) = Disk::open(&path)?;
            let graphs = stored.len();
            let sessions = stored.iter().flat_map(|graph| &graph.sessions);
            let sessions = sessions.filter(|(_, record)| record.is_live()).count();
            let catalog = catalog.with_store(Arc::new(disk), stored, latest_revision)?;
            tracing::info!(graphs, sessions, "keeping the state in {}", path.display());
            Ok(Arc::new(catalog))
        })
        .await
    }

    #[cfg(feature = "etcd")]
    async fn join_cluster(&self, catalog: Catalog) -> anyhow::Result<Arc<Catalog>> {
        // The container image always sets this variable, so a replica ignores it.
        let preset = std::env::var_os("REACHD_DATA_DIR").map(PathBuf::from);
        anyhow::ensure!(
            self.data_dir.is_none() || self.data_dir == preset,
            "a replica has no --data-dir; `reachd migrate` copies one into the cluster"
        );
        let store = Arc::new(self.cluster.open().await?);
        let catalog = catalog.into_replica(store).await?;
        let usage = catalog.usage();
        let (graphs, sessions) = (usage.graphs, usage.sessions);
        tracing::info!(graphs, sessions, "keeping the state in etcd");
        Ok(catalog)
    }

    #[cfg(not(feature = "etcd"))]
    async fn join_cluster(&self, _: Catalog) -> anyhow::Result<Arc<Catalog>> {
        Err(crate::cli::flags::cluster::not_built())
    }
}

//! `netbox+URL` in place of a graph file: its flags, its token and its progress.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use anyhow::Context;

use crate::cli::output::{self, progress};
use crate::fetch::netbox::{Address, Event, NetBox};
use crate::topology::{ReadOptions, Topology};

pub(crate) const PREFIX: &str = "netbox+";
/// There is no flag for it, since other users of a machine can see a command line.
const TOKEN_VARIABLE: &str = "REACHD_NETBOX_TOKEN";

#[derive(Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Reading netbox+URL")]
pub(crate) struct NetBoxArgs {
    /// The file with NetBox's API token [default: the token in REACHD_NETBOX_TOKEN]
    #[arg(
        long = "netbox-token-file",
        id = "netbox_token_file",
        value_name = "FILE"
    )]
    pub(crate) token_file: Option<PathBuf>,
    /// The certificate authorities to trust for NetBox, in PEM format [default: those of the
    /// system]
    #[arg(long = "netbox-ca-cert", id = "netbox_ca_cert", value_name = "FILE")]
    pub(crate) ca_cert: Option<PathBuf>,
}

/// The NetBox that `source` names, unless it names a file.
pub(crate) fn address(source: &Path) -> anyhow::Result<Option<Address>> {
    let text = source.to_str().unwrap_or_default();
    let is_bare_url = text.starts_with("http://") || text.starts_with("https://");
    // The URL is not repeated, as it may hold a secret.
    anyhow::ensure!(
        !is_bare_url || source.exists(),
        "a URL is no graph file; to read a NetBox, write {PREFIX} in front of its URL"
    );
    let url = text.strip_prefix(PREFIX);
    // A file may be called netbox+lldp.csv.
    let url = url.filter(|url| url.contains("://") || !source.exists());
    Ok(url.map(Address::parse).transpose()?)
}

/// The name of a NetBox source in messages.
pub(crate) fn name(address: &Address) -> String {
    format!("{PREFIX}{address}")
}

impl NetBoxArgs {
    /// Blocks until NetBox is read, so it may not be called from an async thread.
    pub(crate) fn read(
        &self,
        address: &Address,
        options: &ReadOptions,
    ) -> anyhow::Result<Topology> {
        let name = name(address);
        let token = self.token()?;
        if token.is_some() && address.is_exposed() {
            let warning = "the token crosses the network as plain text; use https";
            output::note("warning", format_args!("{name}: {warning}"));
        }
        let read = |path| std::fs::read(path).with_context(|| Path::display(path).to_string());
        let authorities = self.ca_cert.as_deref().map(read).transpose()?;
        let netbox = NetBox::new(address.clone(), token.as_deref(), authorities);
        let netbox = netbox.context(name.clone())?;

        let (bar, last_line) = (
            progress::bar("reading NetBox", Some(1)),
            Mutex::new(Instant::now()),
        );
        let observer = |event: Event<'_>| match event {
            Event::Progress { list, done, total } => {
                bar.set_message(format!("reading {list}"));
                bar.set_length(total as u64);
                bar.set_position(done as u64);
                if let Ok(mut last_line) = last_line.lock()
                    && bar.is_hidden()
                    && last_line.elapsed() >= progress::LINE_INTERVAL
                {
                    *last_line = Instant::now();
                    output::note("reading", format_args!("{list}: {done} of {total}"));
                }
            }
            Event::Retry { list, cause, pause } => bar.suspend(|| {
                let retry = format!("/api/{list}: {cause}; trying again in {pause:?}");
                output::note("warning", format_args!("{name}: {retry}"));
            }),
        };
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let topology = runtime.block_on(netbox.read(options, &observer));
        topology.context(name.clone())
    }

    fn token(&self) -> anyhow::Result<Option<String>> {
        if let Some(path) = &self.token_file {
            // The error does not show the path, in case the token itself was given.
            let token = std::fs::read_to_string(path).context("cannot read --netbox-token-file")?;
            return Ok(Some(token));
        }
        match env::var(TOKEN_VARIABLE) {
            Err(VarError::NotUnicode(_)) => anyhow::bail!("{TOKEN_VARIABLE} is not text"),
            token => Ok(token.ok().filter(|token| !token.is_empty())),
        }
    }
}

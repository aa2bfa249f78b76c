//! An entry of `graphs`: where a graph comes from, and how it is read.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;

use super::values::{Result, Value};
use crate::analysis::Network;
use crate::cli::flags::graph::GraphArgs;
use crate::cli::flags::netbox::{NetBoxArgs, PREFIX};
use crate::fetch::netbox::{Address, AddressError};
use crate::topology::Quoted;

pub(super) const GRAPH_KEYS: &[&str] = &[
    "file",
    "netbox",
    "nodes",
    "groups",
    "no_transit",
    "exclude",
    "all_links",
    "exact_names",
    "format",
    "columns",
    "separator",
    "header",
    "encoding",
    "refresh",
];
pub(super) const NETBOX_KEYS: &[&str] = &["url", "token_file", "ca_file"];

#[derive(Clone)]
pub(crate) struct GraphConfig {
    pub(crate) name: String,
    /// A file, a folder or `netbox+URL`, as `--graph` takes it.
    pub(crate) source: PathBuf,
    /// How often to look for changes.
    pub(crate) refresh: Option<Duration>,
    /// The graph's other keys, as the flags of the same names.
    keys: GraphArgs,
}

impl GraphConfig {
    pub(super) fn read(name: Value<'_>, value: Value<'_>) -> Result<Self> {
        let graph = value.mapping(GRAPH_KEYS)?;
        let mut keys = GraphArgs {
            nodes: graph.list("nodes", Value::path)?,
            groups: graph.list("groups", Value::path)?,
            no_transit: graph.list("no_transit", read_selector)?,
            exclude: graph.list("exclude", read_selector)?,
            ..GraphArgs::default()
        };
        keys.file.all_links = graph.optional("all_links", Value::boolean)? == Some(true);
        keys.file.exact_names = graph.optional("exact_names", Value::boolean)? == Some(true);
        keys.file.format = graph.optional("format", Value::parse)?;
        keys.file.columns = graph.optional("columns", |columns| {
            let items: Result<Vec<_>> = columns.items().into_iter().map(Value::text).collect();
            (items?.join(",").parse()).map_err(|error| columns.error(error))
        })?;
        keys.file.separator = graph.optional("separator", Value::parse)?;
        keys.file.header = graph.optional("header", Value::boolean)?;
        keys.file.encoding = graph.optional("encoding", Value::parse)?;
        let source = match (graph.get("file"), graph.get("netbox")) {
            (Some(file), None) if file.text()?.contains("://") => {
                return Err(file.error("a URL is no file; for a NetBox, use the key netbox"));
            }
            (Some(file), None) => file.path()?,
            (None, Some(netbox)) => read_netbox(netbox, &mut keys.netbox)?,
            _ => return Err(value.error("expected either file or netbox")),
        };
        Ok(Self {
            name: name.name("graph")?,
            source,
            refresh: graph.optional("refresh", Value::duration)?,
            keys,
        })
    }

    /// `flags` with this graph's keys. A key adds to a flag that may be repeated, and replaces any other.
    pub(crate) fn reading(&self, mut flags: GraphArgs) -> GraphArgs {
        let keys = self.keys.clone();
        flags.may_be_overwritten = self.refresh.is_some();
        flags.nodes.extend(keys.nodes);
        flags.groups.extend(keys.groups);
        flags.no_transit.extend(keys.no_transit);
        flags.exclude.extend(keys.exclude);
        let (file, netbox) = (&mut flags.file, &mut flags.netbox);
        file.all_links |= keys.file.all_links;
        file.exact_names |= keys.file.exact_names;
        file.format = keys.file.format.or(file.format);
        file.columns = keys.file.columns.or(file.columns.take());
        file.separator = keys.file.separator.or(file.separator);
        file.header = keys.file.header.or(file.header);
        file.encoding = keys.file.encoding.or(file.encoding);
        netbox.token_file = keys.netbox.token_file.or(netbox.token_file.take());
        netbox.ca_cert = keys.netbox.ca_cert.or(netbox.ca_cert.take());
        flags
    }

    pub(crate) fn has_own_token(&self) -> bool {
        self.keys.netbox.token_file.is_some()
    }

    /// Reads and indexes the graph without a server. It blocks, so no async thread may call it.
    pub(crate) fn load(&self) -> anyhow::Result<Network> {
        let network = self.keys.load(&self.source);
        network.with_context(|| format!("graph {}", Quoted(&self.name)))
    }
}

fn read_selector(value: Value<'_>) -> Result<String> {
    match value.is_scalar() {
        true => value.string(),
        false => Err(value.error("expected KEY=VALUE, such as role=server")),
    }
}

/// Returns the source as `netbox+URL`, and puts the other keys into `keys`.
fn read_netbox(value: Value<'_>, keys: &mut NetBoxArgs) -> Result<PathBuf> {
    let mut url = value;
    if !value.is_scalar() {
        let netbox = value.mapping(NETBOX_KEYS)?;
        url = netbox.required("url")?;
        keys.token_file = netbox.optional("token_file", readable_path)?;
        keys.ca_cert = netbox.optional("ca_file", readable_path)?;
    }
    let text = url.text()?.trim_start_matches(PREFIX);
    match Address::parse(text) {
        Ok(_) => Ok(format!("{PREFIX}{text}").into()),
        Err(AddressError::NoUrl) => {
            Err(url.error("expected a URL such as https://netbox.example.com"))
        }
        Err(AddressError::Credentials) => {
            Err(url.error("the URL may hold no user, password or token; use token_file"))
        }
        Err(error) => Err(url.error(error)),
    }
}

/// The error does not show the path, in case a token was written in its place.
fn readable_path(value: Value<'_>) -> Result<PathBuf> {
    let path = value.path()?;
    File::open(&path).map_err(|error| value.error(format!("cannot read the file: {error}")))?;
    Ok(path)
}

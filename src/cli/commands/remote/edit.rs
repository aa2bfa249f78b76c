//! `reachd remote edit`: one edit of a graph, from flags or from a file.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::Remote;
use super::dry_run::{DryRunArgs, explain_refusal};
use crate::cli::output;
use crate::proto::{DiffEditRequest, EditGraphRequest, Group, Link, Node, NodeChange};
use crate::topology::{Edit, LinkRef, Quoted};

const MAX_FILE_BYTES: u64 = 1 << 30;

/// Add, remove or change some nodes and links of a graph, in one step. Removals apply first
#[derive(clap::Args)]
pub(super) struct Args {
    /// The graph's name
    graph: String,
    /// An edit as JSON, which can say more than the flags can. The flags add to it
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Remove a node and its links. May be repeated
    #[arg(long, value_name = "NODE")]
    remove_node: Vec<String>,
    /// Remove every link between two nodes. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    remove_link: Vec<String>,
    /// Remove the link with this id. May be repeated
    #[arg(long, value_name = "ID")]
    remove_link_id: Vec<String>,
    /// Remove the link on this port of a node. May be repeated
    #[arg(long, num_args = 2, value_names = ["NODE", "PORT"])]
    remove_port: Vec<String>,
    /// Add a node. May be repeated
    #[arg(long, value_name = "ID")]
    add_node: Vec<String>,
    /// Add a link between two nodes. May be repeated
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    add_link: Vec<String>,
    /// Set an attribute of a node. An empty value removes it. May be repeated
    #[arg(long, num_args = 2, value_names = ["NODE", "KEY=VALUE"])]
    set: Vec<String>,
    /// Take an alias from a node. May be repeated
    #[arg(long, num_args = 2, value_names = ["NODE", "ALIAS"])]
    remove_alias: Vec<String>,
    /// Give a node an alias. May be repeated
    #[arg(long, num_args = 2, value_names = ["NODE", "ALIAS"])]
    add_alias: Vec<String>,
    /// Take a node out of a group. May be repeated
    #[arg(long, num_args = 2, value_names = ["GROUP", "NODE"])]
    remove_member: Vec<String>,
    /// Put a node into a group, and create the group if it does not exist. May be repeated
    #[arg(long, num_args = 2, value_names = ["GROUP", "NODE"])]
    add_member: Vec<String>,
    /// Edit only if the graph is at this revision
    #[arg(long, value_name = "N")]
    expected_revision: Option<u64>,
    /// A unique text that makes it safe to run this command again
    #[arg(long, value_name = "ID")]
    request_id: Option<String>,
    #[command(flatten)]
    dry_run: DryRunArgs,
}

impl Args {
    fn request(self) -> anyhow::Result<EditGraphRequest> {
        let mut request = match &self.file {
            Some(path) => read(path).with_context(|| path.display().to_string())?,
            None => EditGraphRequest::default(),
        };
        let removed_links = (pairs(&self.remove_link).map(|[a, b]| LinkRef::between(a, b)))
            .chain(self.remove_link_id.iter().map(LinkRef::with_id))
            .chain(pairs(&self.remove_port).map(|[node, port]| LinkRef::on_port(node, port)));
        request.remove_links.extend(removed_links.map(Into::into));
        request.set_nodes.extend(self.node_changes()?);
        request.remove_nodes.extend(self.remove_node);
        (request.add_nodes).extend(self.add_node.into_iter().map(|id| Node {
            id,
            ..Node::default()
        }));
        (request.add_links).extend(pairs(&self.add_link).map(|[a, b]| Link {
            a,
            b,
            ..Link::default()
        }));
        let group = |[name, node]: [String; 2]| Group {
            name,
            nodes: vec![node],
            links: Vec::new(),
        };
        (request.remove_members).extend(pairs(&self.remove_member).map(group));
        (request.add_members).extend(pairs(&self.add_member).map(group));
        ensure!(
            self.file.is_some() || !Edit::from(request.clone()).is_empty(),
            "say what to change, with --file or a flag such as --add-link"
        );
        request.graph = self.graph;
        request.expected_revision = self.expected_revision.or(request.expected_revision);
        request.request_id = self.request_id.unwrap_or(request.request_id);
        Ok(request)
    }

    fn node_changes(&self) -> anyhow::Result<Vec<NodeChange>> {
        let mut changes = Vec::new();
        for [node, attribute] in pairs(&self.set) {
            let wrong = || format!("--set takes KEY=VALUE, not {}", Quoted(&attribute));
            let (key, value) = attribute.split_once('=').with_context(wrong)?;
            changes.push(NodeChange {
                node,
                attributes: [(key.to_owned(), value.to_owned())].into(),
                ..NodeChange::default()
            });
        }
        changes.extend(pairs(&self.remove_alias).map(|[node, alias]| NodeChange {
            node,
            remove_aliases: vec![alias],
            ..NodeChange::default()
        }));
        changes.extend(pairs(&self.add_alias).map(|[node, alias]| NodeChange {
            node,
            add_aliases: vec![alias],
            ..NodeChange::default()
        }));
        Ok(changes)
    }
}

/// The values of a flag that takes two each time.
fn pairs(values: &[String]) -> impl Iterator<Item = [String; 2]> {
    values.as_chunks().0.iter().cloned()
}

fn read(path: &Path) -> anyhow::Result<EditGraphRequest> {
    let mut text = String::new();
    let length = (File::open(path)?.take(MAX_FILE_BYTES + 1)).read_to_string(&mut text)?;
    ensure!(
        length as u64 <= MAX_FILE_BYTES,
        "the file has more than {MAX_FILE_BYTES} bytes"
    );
    let json = text.trim_start_matches('\u{feff}');
    // serde would also take a list, as the fields in their order.
    ensure!(
        json.trim_start().starts_with('{'),
        "expected a JSON object, with keys such as add_links"
    );
    Ok(serde_json::from_str(json)?)
}

async fn dry_run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    let request = DiffEditRequest {
        graph: args.graph.clone(),
        vantages: args.dry_run.vantage.clone(),
        limit: args.dry_run.limit.unwrap_or(0),
        edit: Some(args.request()?),
    };
    let response = remote.client.diff_edit(request).await;
    let response = response.map_err(explain_refusal)?.into_inner();
    super::warn_if_stale(response.stale);
    remote.print(&response, || {
        response.diff.iter().try_for_each(output::diff::print)
    })
}

pub(super) async fn run(remote: &mut Remote, args: Args) -> anyhow::Result<()> {
    if args.dry_run.dry_run {
        return dry_run(remote, args).await;
    }
    let response = remote.client.edit_graph(args.request()?).await?;
    let response = response.into_inner();
    let info = response.info.clone().unwrap_or_default();
    let nodes = output::count(info.nodes, "node");
    let links = output::count(info.links, "link");
    remote.print(&response, || {
        output::line(format_args!("revision {}: {nodes}, {links}", info.revision))
    })
}

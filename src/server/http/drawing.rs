//! What the web page draws and searches. These routes are the web page's own, and change with it.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use foldhash::HashMap;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::Instant;
use tonic::Status;

use super::extract::Query;
use super::reply::{Json, Reply};
use crate::analysis::{self, CancelFlag, Cancelled, Excerpt, Impact};
use crate::blocking::off_thread;
use crate::catalog::{Catalog, MinRevision, ReadHandle};
use crate::graph::Vertex;
use crate::proto;
use crate::server::app::App;
use crate::server::calls::explain_response;
use crate::server::status;
use crate::topology::{Link, Topology};

/// The table lists this many nodes, and as many links.
const MAX_ROWS: usize = 500;
const MAX_MATCHES: usize = 8;
/// How long a replica that lags may take. After that the page is told, and asks again.
const REPLICA_WAIT: Duration = Duration::from_secs(3);

/// What is shown. Behind a load balancer, each request for it may go to another replica.
#[derive(Deserialize)]
pub(in crate::server) struct ViewQuery {
    graph: String,
    /// Without one, it is the graph with nothing failed.
    session: Option<String>,
    #[serde(default)]
    min_revision: u64,
}

impl ViewQuery {
    /// The page drops what is not found, so a stale replica never says that.
    async fn read(&self, catalog: &Catalog) -> Result<ReadHandle, Status> {
        let min = MinRevision {
            // The revision of a graph means nothing to a server that has been restarted without a store.
            revision: self.session.as_ref().map_or(0, |_| self.min_revision),
            deadline: Some(Instant::now() + REPLICA_WAIT),
        };
        let found = catalog
            .read(&self.graph, self.session.as_deref(), min)
            .await;
        found.map_err(|error| match catalog.is_stale(&self.graph) {
            true => status::stale(),
            false => error.into(),
        })
    }
}

/// Cheap to ask for, and different whenever the view may be.
pub(in crate::server) async fn revision(
    State(app): State<Arc<App>>,
    Query(query): Query<ViewQuery>,
) -> Reply {
    let read = query.read(&app.catalog).await?;
    let monitors = app.jobs.monitors();
    let all_settings = monitors.iter().map(|monitor| &monitor.settings);
    let of_graph = all_settings.filter(|settings| settings.graph == query.graph);
    Ok(Json::of(&json!({
        "revision": read.revision(),
        "stale": read.is_stale(),
        "monitored_sessions": Vec::from_iter(of_graph.map(|settings| &settings.session)),
    })))
}

#[derive(Deserialize)]
pub(in crate::server) struct FocusQuery {
    /// The session whose vantages a what-if session shares.
    copy_of: Option<String>,
    #[serde(default)]
    vantage: Vec<String>,
    /// Nodes to draw even in a large graph.
    #[serde(default)]
    around: Vec<String>,
}

/// The nodes, links and impact of one revision.
pub(in crate::server) async fn view(
    State(app): State<Arc<App>>,
    Query(query): Query<ViewQuery>,
    Query(mut focus): Query<FocusQuery>,
) -> Reply {
    let read = query.read(&app.catalog).await?;
    if focus.vantage.is_empty() {
        let original = focus.copy_of.as_deref().or(query.session.as_deref());
        focus.vantage = match original.and_then(|session| app.jobs.monitor(&query.graph, session)) {
            Some(monitor) => monitor.settings.vantages.clone(),
            None => app.integrations.gauges.vantages(&query.graph, original),
        };
    }
    let work = move |cancel: &CancelFlag| Ok(Ok(Json::of(&draw(&read, &focus, cancel)?)));
    Ok(app.catalog.analyse(work).await?)
}

/// A name that a new version of the graph lacks is passed over, so that a wall display never goes blank.
fn draw(read: &ReadHandle, focus: &FocusQuery, cancel: &CancelFlag) -> Result<Value, Cancelled> {
    let (degraded, failures) = (read.degraded(), read.failures());
    let topology = read.topology();
    let find = |names: &[String]| Vec::from_iter(names.iter().flat_map(|n| topology.find_node(n)));
    let mut vantages = find(&focus.vantage);
    let is_automatic = vantages.is_empty();
    if is_automatic {
        vantages.extend(degraded.centre(cancel)?);
    }
    let impact = Impact::new(degraded, failures, &vantages, cancel)?;
    let down = failures.down(topology);

    let ends = |link: &Link| <[Vertex; 2]>::from(link.ends());
    let root_causes = impact.nodes_from(0).map(|(node, _)| node);
    let mut seeds = (find(&focus.around).into_iter())
        .chain(root_causes.take(impact.totals().root_cause as usize))
        .chain(impact.root_cause_links.iter().flat_map(ends))
        .chain(down.nodes.iter().copied())
        .chain(down.links.iter().flat_map(ends))
        .peekable();
    let instead = vantages.first().filter(|_| seeds.peek().is_none());
    let is_lost = |node| impact.state_of(node).is_some();
    let excerpt = Excerpt::new(topology, seeds.chain(instead.copied()), is_lost);

    let node = |node: Vertex| {
        let mut object = named(topology, node);
        object["degree"] = topology.graph().degree(node).into();
        object["state"] = impact.state_of(node).map(|state| state.as_str()).into();
        if let Some(place) = topology.coordinates(node) {
            object["place"] = json!({"x": place.x, "y": place.y, "geographic": place.geographic});
        }
        object
    };
    let link = |link: &Link| {
        let is_in = |links: &[Link]| links.binary_search(link).is_ok();
        let state = match (is_in(&impact.root_cause_links), is_in(&down.links)) {
            (true, _) => Some("root_cause"),
            (_, is_down) => is_down.then_some("failed"),
        };
        json!({ "ref": proto::LinkRef::from(topology.reference(*link)), "state": state })
    };
    let places: HashMap<_, _> = excerpt.nodes.iter().copied().zip(0usize..).collect();
    let drawn_link = |one: &Link| {
        let mut object = link(one);
        object["ends"] = json!(ends(one).map(|end| places[&end]));
        object
    };
    let listed_link = |one: &Link| {
        let mut object = link(one);
        object["nodes"] = json!(ends(one).map(|end| named(topology, end)));
        object
    };
    let is_harmless = |link: &&Link| impact.root_cause_links.binary_search(link).is_err();
    let listed_links =
        (impact.root_cause_links.iter()).chain(down.links.iter().filter(is_harmless));
    let listed_nodes = impact.nodes_from(0).map(|(one, _)| node(one));
    Ok(json!({
        "revision": read.revision(),
        "dormant": read.dormant_failures().len(),
        "unmatched_alerts": Vec::from_iter(read.unmatched_alerts()),
        "node_count": topology.node_count(),
        "link_count": topology.link_count(),
        "is_whole": excerpt.is_whole,
        "is_automatic": is_automatic,
        "vantages": Vec::from_iter(vantages.iter().map(|&one| named(topology, one))),
        "totals": proto::ImpactTotals::from(impact.totals()),
        "nodes": Vec::from_iter(excerpt.nodes.iter().map(|&one| node(one))),
        "links": Vec::from_iter(excerpt.links.iter().map(drawn_link)),
        "failed_link_count": down.links.len(),
        "listed_nodes": Vec::from_iter(listed_nodes.take(MAX_ROWS)),
        "listed_links": Vec::from_iter(listed_links.take(MAX_ROWS).map(listed_link)),
        "groups": Vec::from_iter(failures.groups.iter().take(MAX_ROWS)),
    }))
}

fn named(topology: &Topology, node: Vertex) -> Value {
    json!({ "id": topology.id(node), "label": topology.label(node) })
}

#[derive(Deserialize)]
pub(in crate::server) struct SearchQuery {
    graph: String,
    text: String,
}

pub(in crate::server) async fn search(
    State(app): State<Arc<App>>,
    Query(SearchQuery { graph, text }): Query<SearchQuery>,
) -> Reply {
    let intact = app.catalog.read_graph(&graph, MinRevision::ANY).await?;
    let work = move |cancel: &CancelFlag| {
        let topology = intact.topology();
        let found = analysis::search(topology, &text, MAX_MATCHES, cancel)?;
        let found = found.into_iter().map(|node| named(topology, node));
        Ok(Ok(Json::of(&Value::from_iter(found))))
    };
    Ok(app.catalog.analyse(work).await?)
}

#[derive(Deserialize)]
pub(in crate::server) struct PathQuery {
    a: String,
    b: String,
}

/// As explain, but also for a graph without a session.
pub(in crate::server) async fn path(
    State(app): State<Arc<App>>,
    Query(query): Query<ViewQuery>,
    Query(PathQuery { a, b }): Query<PathQuery>,
) -> Reply {
    let read = query.read(&app.catalog).await?;
    let explanation = app.catalog.explain(read.clone(), a, b).await?;
    Ok(off_thread(move || Json::of(&explain_response(&read, explanation))).await)
}

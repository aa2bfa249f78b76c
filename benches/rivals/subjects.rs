//! The graphs that the benchmark runs on.

use std::sync::Arc;

use reachd::{Graph, ReadOptions, Topology, TopologyBuilder, Vertex};

use crate::common::data;
use crate::common::shapes::{self, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Large,
    /// A generated network in which all nodes forward.
    Forwarding,
    /// A generated network whose servers or customers are hosts.
    Hosts,
    OtherReal,
}

const LARGE: [&str; 5] = ["internet-as", "routers", "web", "power-grid", "road"];

type Generator = fn() -> Shape;
const SHAPES: [(&str, Generator); 3] = [
    ("fat-tree", shapes::fat_tree_of_48_pods),
    ("leaf-spine", shapes::leaf_spine),
    ("carrier", shapes::carrier),
];

/// The real graphs in `formats/` with at least 2,048 nodes, and the columns that hold their links.
const OTHER_REAL: [(&str, &str, Option<&str>); 7] = [
    (
        "europe-grid",
        "csv/europe-highvoltage_links.csv",
        Some("v_id_1,v_id_2"),
    ),
    ("hep-th", "metis/hep-th.graph", None),
    ("as20graph", "edgelist/as20graph.txt", None),
    ("bcspwr10", "mtx/bcspwr10.mtx", None),
    ("western-grid", "gml/PowerGrid.gml", None),
    ("openflights", "csv/openflights-routes.dat", Some("3,5")),
    ("rome99", "dimacs/rome99.gr", None),
];

pub struct Subject {
    pub name: String,
    pub group: Group,
    pub graph: Arc<Graph>,
    /// The nodes from this number on are hosts.
    pub first_host: Option<u32>,
}

type Loader = Box<dyn FnOnce() -> (Arc<Graph>, Option<u32>)>;

/// All graphs, or those that the command line names. Each is loaded when its turn comes.
pub fn chosen() -> impl Iterator<Item = Subject> {
    let mut all: Vec<(String, Group, Loader)> = Vec::new();
    let read = |path, options| {
        (
            Topology::open(path, &options).unwrap().graph().clone(),
            None,
        )
    };
    for name in LARGE {
        let load = move || read(data::graph_file(name), ReadOptions::default());
        all.push((name.into(), Group::Large, Box::new(load)));
    }
    for (group, suffix) in [(Group::Forwarding, ""), (Group::Hosts, "-hosts")] {
        for (name, generate) in SHAPES {
            let load = move || {
                let Shape { graph, first_host } = generate();
                (
                    Arc::new(graph),
                    (group == Group::Hosts).then_some(first_host),
                )
            };
            all.push((format!("{name}{suffix}"), group, Box::new(load)));
        }
    }
    for (name, file, columns) in OTHER_REAL {
        let mut options = ReadOptions::default();
        options.columns = columns.map(|columns| columns.parse().unwrap());
        let load = move || read(data::path(&format!("formats/{file}")), options);
        all.push((name.into(), Group::OtherReal, Box::new(load)));
    }

    let is_named = |name: &str| std::env::args().any(|argument| argument == name);
    if all.iter().any(|(name, ..)| is_named(name)) {
        all.retain(|(name, ..)| is_named(name));
    }
    all.into_iter().map(|(name, group, load)| {
        let (graph, first_host) = load();
        Subject {
            name,
            group,
            graph,
            first_host,
        }
    })
}

/// `graph` as a topology with the same node numbers, and with hosts from `first_host` on.
pub fn with_hosts(graph: &Graph, first_host: u32) -> Topology {
    let ids = Vec::from_iter(data::vertices(graph).map(|v| format!("n{}", v.0)));
    let mut builder = TopologyBuilder::default();
    for id in &ids {
        builder.node(id).unwrap();
    }
    for id in &ids[first_host as usize..] {
        builder.attribute(id, "role", "server").unwrap();
    }
    for (u, v) in data::edges(graph) {
        builder
            .link(&ids[u.0 as usize], &ids[v.0 as usize])
            .unwrap();
    }
    let topology = builder.finish().unwrap().with_hosts("role=server").unwrap();
    assert!((0..).zip(&ids).all(|(v, id)| topology.id(Vertex(v)) == id));
    topology
}

/// What is left of `graph` without its hosts.
pub fn switches(graph: &Graph, first_host: u32) -> Graph {
    let edges = data::edges(graph).filter(|(_, higher)| higher.0 < first_host);
    Graph::new(first_host, &Vec::from_iter(edges)).unwrap()
}

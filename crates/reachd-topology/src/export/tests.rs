use rand::prelude::*;
use reachd_oracle::Vertex;

use super::*;
use crate::testing::details;
use crate::testing::model::NetworkModel;
use crate::{Coordinates, Element, LinkDetails, ReadOptions, TopologyBuilder};

const FORMATS: [ExportFormat; 3] = [
    ExportFormat::Csv,
    ExportFormat::GraphMl,
    ExportFormat::NodeLink,
];

/// Pieces of names that a reader, a heuristic or a spreadsheet could take for something else.
const AWKWARD: [&str; 48] = [
    "=1+1",
    "+",
    "-",
    "@",
    "'",
    "\"",
    ",",
    ";",
    " ",
    "\t",
    "\n",
    "\r",
    "\0",
    "\u{1a}",
    "\u{a0}",
    "\u{feff}",
    "\u{ffff}",
    "\\",
    "\\u{41}",
    "u{",
    "}",
    "<a>",
    "&amp;",
    "]]>",
    "#",
    "%",
    "é",
    "7",
    "7.0",
    "NaN",
    "null",
    "unknown",
    "core",
    "CORE",
    ".example.net",
    "mgmt0",
    "Gi0/1",
    "GigabitEthernet0/1",
    "Gi0/1-2",
    "status",
    "planned",
    "id",
    "label",
    "key",
    "x",
    "groups",
    "reachd_export",
    "source",
];

fn awkward(rng: &mut StdRng) -> String {
    let pieces = *[1, 1, 2, 3].choose(rng).unwrap();
    (0..pieces).map(|_| *AWKWARD.choose(rng).unwrap()).collect()
}

/// A random network with hosts, lanes and groups, and further nodes and links with awkward names.
fn awkward_topology(rng: &mut StdRng) -> Topology {
    let (_, plain) = NetworkModel::random(rng, 8);
    let mut builder = plain.rebuild(Default::default()).unwrap();
    let key = |rng: &mut StdRng| awkward(rng).replace('=', "_");
    for _ in 0..8 {
        let id = awkward(rng);
        builder.label(&id, &awkward(rng)).unwrap();
        builder.alias(&id, &awkward(rng)).unwrap();
        builder.attribute(&id, &key(rng), &awkward(rng)).unwrap();
        let (x, y, geographic) = (rng.random_range(-9.0..9.0), 1e-7, rng.random());
        (builder.locate(&id, Coordinates { x, y, geographic })).unwrap();
        let members = Vec::from_iter(rng.random_bool(0.7).then_some(id));
        builder.group(&awkward(rng), members, Vec::new()).unwrap();
    }
    for _ in 0..8 {
        let nodes = (0..builder.node_count() as u32).map(Vertex);
        let ends = nodes.choose_multiple(rng, 2);
        let [id, a_port, b_port] = &[(); 3].map(|()| awkward(rng));
        for _ in 0..rng.random_range(1..3) {
            let details = LinkDetails { id, a_port, b_port };
            (builder.join_lanes(ends[0], ends[1], details, &[[None; 2]])).unwrap();
            builder.link_attribute("status", &awkward(rng)).unwrap();
            builder.link_attribute(&key(rng), &awkward(rng)).unwrap();
            builder.group_last(&awkward(rng)).unwrap();
        }
    }
    builder.finish().unwrap()
}

/// All that a topology holds, and its forwarding graph. This does not use the records.
fn contents(topology: &Topology) -> Vec<String> {
    let mut lines = vec![format!("{:?}", topology.host_selectors)];
    for node in topology.graph.vertices() {
        let id = topology.id(node);
        let aliases = BTreeSet::from_iter(topology.aliases(node).filter(|&alias| alias != id));
        let attributes = BTreeSet::from_iter(topology.attributes(node));
        let rest = (
            topology.label(node),
            topology.coordinates(node),
            topology.is_host(node),
        );
        lines.push(format!("{id:?} {aliases:?} {attributes:?} {rest:?}"));
    }
    for link in topology.all_links() {
        let attributes = BTreeSet::from_iter(topology.attributes.of_link(link));
        let tags = (topology.links.id(link), topology.links.ports(link));
        let lanes = Vec::from_iter(topology.links.lanes_of(link));
        let edges = Vec::from_iter(topology.forwarding().edges(link));
        lines.push(format!(
            "{link:?} {tags:?} {attributes:?} {lanes:?} {edges:?}"
        ));
    }
    for group in topology.groups() {
        let members = Vec::<Element>::from_iter(topology.members(group).iter());
        lines.push(format!("{:?} {members:?}", topology.group_name(group)));
    }
    lines
}

fn export(topology: &Topology, format: ExportFormat) -> String {
    let mut bytes = Vec::new();
    topology.export(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn read(text: &str) -> Result<Topology, String> {
    let topology = Topology::read(text.as_bytes(), "file", &ReadOptions::default());
    topology.map_err(|error| error.to_string())
}

#[test]
fn every_format_reads_back_as_the_same_topology() {
    let random = (0..150).map(|seed| awkward_topology(&mut StdRng::seed_from_u64(seed)));
    let empty = TopologyBuilder::default().finish().unwrap();
    for (seed, topology) in random.chain([empty]).enumerate() {
        for format in FORMATS {
            let text = export(&topology, format);
            let copy = read(&text).unwrap_or_else(|error| panic!("seed {seed}: {error}\n{text}"));
            assert_eq!(contents(&copy), contents(&topology), "seed {seed}\n{text}");
            let loss = topology.loss_against(&copy);
            assert_eq!(loss.lost_nodes + loss.lost_links, 0, "seed {seed}");
            topology.for_each_difference(&copy, |one| panic!("seed {seed}: {one:?}"));
        }
    }
}

#[test]
fn no_cell_starts_like_a_formula_with_either_separator() {
    for seed in 0..100 {
        let topology = awkward_topology(&mut StdRng::seed_from_u64(seed));
        for line in export(&topology, ExportFormat::Csv).lines() {
            let mut is_quoted = false;
            let cells = line.split(|character| {
                is_quoted ^= character == '"';
                character == ',' && !is_quoted
            });
            for cell in cells.chain(line.split(';')) {
                let is_formula =
                    (cell.trim_start_matches([' ', '"'])).starts_with(['=', '+', '-', '@']);
                let is_quote_in_name = cell.starts_with("\"\"\"");
                let is_number = cell.parse::<f64>().is_ok();
                assert!(
                    !is_formula || is_number || is_quote_in_name,
                    "seed {seed}: {cell}"
                );
            }
        }
    }
}

fn small() -> Topology {
    let mut builder = TopologyBuilder::default();
    (builder.link_with("=sw", "db", details("7", "mgmt0", ""))).unwrap();
    builder.link_attribute("status", "planned").unwrap();
    builder.attribute("db", "role", "server").unwrap();
    builder.finish().unwrap().with_hosts("role=server").unwrap()
}

#[test]
fn a_table_may_be_sorted_and_saved_with_semicolons() {
    let text = export(&small(), ExportFormat::Csv);
    let lines = [
        "reachd_export,id,source,target,source_port,no_transit,role,status",
        "graph,,,,,role=server,,",
        "node,\"'=sw\",,,,,,",
        "node,db,,,,,server,",
        "link,7,\"'=sw\",db,mgmt0,,,planned",
        "end,,,,,,,",
    ];
    assert_eq!(Vec::from_iter(text.lines()), lines);
    let saved = [0, 5, 4, 2, 3, 1].map(|row| lines[row]).join("\n");
    let copy = read(&saved.replace(',', ";")).unwrap();
    assert_eq!(contents(&copy), contents(&small()));
    let misspelt = read(&text.replace("role=server", "role=srever")).unwrap();
    assert!(misspelt.warnings()[0].contains("which no node has"));
}

#[test]
fn an_export_that_is_cut_short_is_refused() {
    for format in FORMATS {
        let text = export(&small(), format);
        let start = text.find("reachd_export").unwrap() + "reachd_export".len();
        let end = text.trim_end().trim_end_matches(',').len();
        for length in start..end {
            assert!(read(&text[..length]).is_err(), "{}", &text[..length]);
        }
    }
}

#[test]
fn a_bad_export_is_refused_with_its_line_and_cause() {
    let [csv, graphml, json] = FORMATS.map(|format| export(&small(), format));
    for (text, from, to, error) in [
        (&csv, "node,db", "node,bd", ":5: link refers to node \"db\""),
        (&csv, "node,db", "nod,db", ":4: expected graph, node, link"),
        (
            &csv,
            "node,db",
            "node,=sw",
            ":4: the node \"=sw\" is listed twice",
        ),
        (&csv, "graph,", "end,", ":6: the row of the kind \"graph\""),
        (&csv, ",role,", ",id,", ":1: two columns are called \"id\""),
        (&csv, ",role,", ",lanes,", ":4: a node has no field lanes"),
        (&csv, ",status", ",lanes", ":5: expected two lanes"),
        (&csv, ",role,", ",x,", ":4: expected a number as x"),
        (
            &csv,
            "planned",
            "planned,more",
            ":5: this row has more fields",
        ),
        (&graphml, ">1<", ">2<", "needs a newer reachd"),
        (
            &graphml,
            "</graph>",
            "<hyperedge/></graph>",
            "no element \"hyperedge\"",
        ),
        (&json, ": 1", ": 2", ":1: expected an export of version 1"),
        (
            &json,
            "\"target\"",
            "\"to\"",
            ":7: the field target is missing",
        ),
    ] {
        let found = read(&text.replacen(from, to, 1)).unwrap_err();
        assert!(found.contains(error), "{to}: {found}");
    }
}

#[test]
fn a_table_with_too_many_columns_is_not_written() {
    let mut builder = TopologyBuilder::default();
    for key in 0..16_383 {
        builder.attribute("a", &format!("k{key}"), "1").unwrap();
    }
    let mut bytes = Vec::new();
    let refusal = builder
        .finish()
        .unwrap()
        .export(ExportFormat::Csv, &mut bytes);
    assert_eq!(refusal.unwrap_err().kind(), io::ErrorKind::InvalidInput);
    assert!(bytes.is_empty());
}

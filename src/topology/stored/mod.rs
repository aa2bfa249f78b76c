//! The lasting form of a [`Topology`], which `docs/storage.md` lays out.
//!
//! It holds what the user gave and no lookup table, so equal topologies have equal bytes. Reading
//! trusts nothing: it checks each rule that the builder would have kept, and the limits.

mod wire;

use std::collections::HashMap;
use std::sync::Arc;

use super::labels::Labels;
use super::links::{Links, Tags};
use super::names::Names;
use super::{Coordinates, Elements, Limits, Link, Topology, TopologyError, set_sparse};
use crate::graph::{Graph, Vertex, large_vec};
pub(crate) use wire::{Decoder, Encoder, checksum};

/// Stands for a missing id or port.
const NO_TAG: u32 = u32::MAX;

/// Why some bytes are not a topology.
#[derive(Debug, thiserror::Error)]
pub(crate) enum DecodeError {
    #[error("the snapshot is damaged: its {0} are not valid")]
    Unsound(&'static str),
    #[error(transparent)]
    Refused(#[from] TopologyError),
}

fn sound<T>(part: &'static str, decoded: Option<T>) -> Result<T, DecodeError> {
    decoded.ok_or(DecodeError::Unsound(part))
}

impl Topology {
    pub(crate) fn encode(&self, out: &mut Encoder) {
        encode_names(&self.ids, out);
        encode_rows(self.graph.edges().map(|(a, b)| [a.0, b.0]), out);

        encode_names(self.labels.names(), out);
        encode_rows(self.labels.bearers().map(|(label, v)| [label, v.0]), out);
        let located = (self.graph.vertices()).filter_map(|v| Some((v, self.coordinates(v)?)));
        out.list(located, |out, (node, place)| {
            out.u32(node.0);
            out.u64(place.x.to_bits());
            out.u64(place.y.to_bits());
            out.u8(place.geographic.into());
        });

        let parallel = self.links.parallel.iter();
        encode_rows(parallel.map(|((a, b), links)| [a.0, b.0, links]), out);
        encode_names(&self.links.tag_names, out);
        let tagged = self.links.tags.iter().map(|(link, Tags { id, ports })| {
            let [a, b, ordinal] = link_row(link);
            let [id, a_port, b_port] = [id, ports[0], ports[1]].map(|tag| tag.unwrap_or(NO_TAG));
            [a, b, ordinal, id, a_port, b_port]
        });
        encode_rows(tagged, out);

        encode_names(&self.group_names, out);
        for members in self.groups().map(|group| self.members(group)) {
            encode_rows(members.nodes.iter().map(|node| [node.0]), out);
            encode_rows(members.links.iter().copied().map(link_row), out);
        }
        out.list(&self.warnings, |out, warning| out.text(warning));
    }

    /// Reads all that is left in `from`.
    pub(crate) fn decode(mut from: Decoder<'_>, limits: Limits) -> Result<Self, DecodeError> {
        let from = &mut from;
        let ids = StoredNames::read("node ids", from, limits)?;
        let nodes = ids.ends.len();
        TopologyError::check_limit("nodes", nodes, limits.nodes)?;
        let edges = sound("links", from.rows())?;
        TopologyError::check_limit("links", edges.len(), limits.links)?;
        // These two take most of the time.
        let (ids, graph) = rayon::join(|| ids.index(), || graph(nodes as u32, edges));
        let (ids, graph) = (ids?, sound("links", graph)?);

        let labels = StoredNames::read("labels", from, limits)?.index()?;
        let labels = sound("labels", decode_labels(from, labels, &graph))?;
        let coordinates = sound("coordinates", decode_coordinates(from, &graph))?;
        let links = decode_links(from, &graph, limits)?;
        let group_names = StoredNames::read("groups", from, limits)?.index()?;
        let members = |group| Some((group, decode_members(from, &graph, &links)?));
        let groups: Option<HashMap<_, _>> = (0..group_names.len() as u32).map(members).collect();
        let groups = sound("groups", groups)?;
        let members = groups.values().map(Elements::len).sum();
        TopologyError::check_limit("links and nodes in groups", members, limits.links)?;
        let warnings = from.list(|from| from.text().filter(|t| !t.is_empty()).map(str::to_owned));
        Ok(Self {
            warnings: sound("warnings", warnings.filter(|_| from.0.is_empty()))?,
            graph: Arc::new(graph),
            ids,
            labels,
            coordinates,
            links,
            group_names,
            groups,
        })
    }
}

fn encode_rows<const N: usize>(rows: impl Iterator<Item = [u32; N]>, out: &mut Encoder) {
    out.list(rows, |out, row| row.into_iter().for_each(|n| out.u32(n)));
}

fn link_row(link: Link) -> [u32; 3] {
    [link.ends.0.0, link.ends.1.0, link.ordinal]
}

/// All the names as one text, and where each ends in it.
fn encode_names(names: &Names, out: &mut Encoder) {
    out.text(&String::from_iter(names.iter()));
    let ends = names.iter().scan(0, |end, name| {
        *end += name.len() as u32;
        Some([*end])
    });
    encode_rows(ends, out);
}

struct StoredNames<'a> {
    part: &'static str,
    text: &'a str,
    ends: Vec<u32>,
}

impl<'a> StoredNames<'a> {
    fn read(
        part: &'static str,
        from: &mut Decoder<'a>,
        limits: Limits,
    ) -> Result<Self, DecodeError> {
        let text = sound(part, from.text())?;
        let ends = Vec::from_iter(sound(part, from.rows())?.map(|[end]| end));
        let (mut start, mut longest) = (0, 0);
        for end in ends.iter().map(|&end| end as usize) {
            sound(
                part,
                (start < end && text.is_char_boundary(end)).then_some(()),
            )?;
            (start, longest) = (end, longest.max(end - start));
        }
        TopologyError::check_limit("bytes in a name", longest, limits.name_bytes)?;
        sound(
            part,
            (start == text.len()).then_some(Self { part, text, ends }),
        )
    }

    fn index(self) -> Result<Names, DecodeError> {
        sound(self.part, Names::split(self.text, &self.ends))
    }
}

fn graph(nodes: u32, rows: impl ExactSizeIterator<Item = [u32; 2]>) -> Option<Graph> {
    let mut edges = large_vec(rows.len());
    edges.extend(rows.map(|[a, b]| (Vertex(a), Vertex(b))));
    // Loops and repeats would be dropped.
    let graph = Graph::new(nodes, &edges).ok()?;
    (graph.edge_count() == edges.len()).then_some(graph)
}

fn node(number: u32, graph: &Graph) -> Option<Vertex> {
    ((number as usize) < graph.vertex_count()).then_some(Vertex(number))
}

fn adjacency(a: u32, b: u32, graph: &Graph) -> Option<(Vertex, Vertex)> {
    let ends = (node(a, graph)?, node(b, graph)?);
    (a < b && graph.has_edge(ends)).then_some(ends)
}

fn decode_labels(from: &mut Decoder<'_>, names: Names, graph: &Graph) -> Option<Labels> {
    let bearer = |[label, bearer]: [u32; 2]| {
        ((label as usize) < names.len()).then_some((label, node(bearer, graph)?))
    };
    let bearers = from.rows()?.map(bearer).collect::<Option<_>>()?;
    Some(Labels::new(names, bearers))
}

fn decode_coordinates(from: &mut Decoder<'_>, graph: &Graph) -> Option<Vec<Option<Coordinates>>> {
    let finite = |bits| Some(f64::from_bits(bits)).filter(|number| number.is_finite());
    let mut coordinates = Vec::new();
    for _ in 0..from.u32()? {
        let node = node(from.u32()?, graph)?;
        let place = Coordinates {
            x: finite(from.u64()?)?,
            y: finite(from.u64()?)?,
            geographic: from.flag()?,
        };
        set_sparse(&mut coordinates, node.index(), Some(place));
    }
    Some(coordinates)
}

fn decode_links(
    from: &mut Decoder<'_>,
    graph: &Graph,
    limits: Limits,
) -> Result<Links, DecodeError> {
    let bundle = |[a, b, links]: [u32; 3]| (links > 1).then_some((adjacency(a, b, graph)?, links));
    let parallel: Option<Vec<_>> = from.rows().and_then(|rows| rows.map(bundle).collect());
    let parallel = parallel.filter(|all| all.is_sorted_by(|x, y| x.0 < y.0));
    let parallel = sound("parallel links", parallel)?;
    // A number stands for many links here, and a client can make each of them take memory.
    let count = (parallel.iter()).fold(graph.edge_count(), |count, &(_, links)| {
        count.saturating_add(links as usize - 1)
    });
    TopologyError::check_limit("links", count, limits.links.min(i32::MAX as usize))?;

    const PART: &str = "link ids and ports";
    let names = StoredNames::read(PART, from, limits)?.index()?;
    let tag = |number| match number {
        NO_TAG => Some(None),
        _ => ((number as usize) < names.len()).then_some(Some(number)),
    };
    let tagged = |[a, b, ordinal, id, a_port, b_port]: [u32; 6]| {
        let (ends, id) = (adjacency(a, b, graph)?, tag(id)?);
        let ports = [tag(a_port)?, tag(b_port)?];
        Some((Link { ends, ordinal }, Tags { id, ports }))
    };
    let tags: Option<Vec<_>> = from.rows().and_then(|rows| rows.map(tagged).collect());
    let tags = sound(PART, tags.filter(|all| all.is_sorted_by(|x, y| x.0 < y.0)))?;
    let links = Links::of_parts(graph, parallel, tags, names);
    let all_exist = links.tags.iter().all(|(link, _)| has_place(link, &links));
    sound(PART, all_exist.then_some(links))
}

fn has_place(link: Link, links: &Links) -> bool {
    (1..=links.multiplicity(link.ends)).contains(&link.ordinal)
}

fn decode_members(from: &mut Decoder<'_>, graph: &Graph, links: &Links) -> Option<Elements> {
    let link = |[a, b, ordinal]: [u32; 3]| {
        let ends = adjacency(a, b, graph)?;
        Some(Link { ends, ordinal }).filter(|&link| has_place(link, links))
    };
    let nodes = from.rows()?.map(|[number]| node(number, graph));
    Some(Elements {
        nodes: nodes.collect::<Option<_>>()?,
        links: from.rows()?.map(link).collect::<Option<_>>()?,
    })
}

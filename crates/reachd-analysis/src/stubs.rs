//! Splits failures into those that the oracle is told of, and those that concern stubs.
//!
//! The failures of stubs are kept by host. So failing a host, or asking about one, needs only the
//! host's [`Uplinks`], and not the numbers of its stubs.

use std::borrow::Cow;

use foldhash::HashMap;
use reachd_oracle::Vertex;
use reachd_topology::internal::{Edge, Elements, Forwarding, Link, Uplinks};

/// The size of the filter of touched hosts, which fills one cache line.
const FILTER_WORDS: usize = 8;

/// What one host has lost, as a set of bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Loss(u8);

impl Loss {
    /// The edges of the first two stubs have the lowest bits.
    const STUBS_WITH_A_BIT: usize = 2;
    const WHOLE_HOST: Self = Self(u8::MAX);

    #[inline]
    pub(crate) fn has_failed(self) -> bool {
        self == Self::WHOLE_HOST
    }

    /// Whether the host's first (0) or second (1) stub has failed or lost its edge.
    #[inline]
    pub(crate) fn has_lost(self, place: usize) -> bool {
        self.0 >> place & 1 != 0
    }
}

/// The failures that the oracle is not told of.
#[derive(Debug, Default)]
pub(crate) struct StubFailures {
    /// A host whose bit is clear is not in `losses`. Most queries need no more than this.
    filter: [u64; FILTER_WORDS],
    losses: HashMap<Vertex, Loss>,
    /// The stubs that have lost their edge and have no bit in a [`Loss`], sorted.
    unplugged: Vec<Vertex>,
}

impl StubFailures {
    /// What `node` has lost. That is nothing unless it is a host.
    #[inline]
    pub(crate) fn loss(&self, node: Vertex) -> Loss {
        let (word, bit) = filter_bit(node);
        match self.filter[word] & bit {
            0 => Loss::default(),
            _ => self.losses.get(&node).copied().unwrap_or_default(),
        }
    }

    /// Whether the edge of `stub` is lost. Its host must not have failed.
    pub(crate) fn is_unplugged(&self, forwarding: Forwarding<'_>, stub: Vertex) -> bool {
        match host_and_place(forwarding, stub) {
            (host, place @ ..Loss::STUBS_WITH_A_BIT) => self.loss(host).has_lost(place),
            _ => self.unplugged.binary_search(&stub).is_ok(),
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let entry = size_of::<(Vertex, Loss)>() + 1;
        self.losses.capacity() * entry + self.unplugged.capacity() * size_of::<Vertex>()
    }

    #[inline]
    fn add(&mut self, host: Vertex, loss: Loss) {
        let (word, bit) = filter_bit(host);
        self.filter[word] |= bit;
        self.losses.entry(host).or_default().0 |= loss.0;
    }

    fn unplug(&mut self, forwarding: Forwarding<'_>, stub: Vertex) {
        match host_and_place(forwarding, stub) {
            (host, place @ ..Loss::STUBS_WITH_A_BIT) => self.add(host, Loss(1 << place)),
            _ => self.unplugged.push(stub),
        }
    }
}

#[inline]
fn filter_bit(node: Vertex) -> (usize, u64) {
    (node.index() / 64 % FILTER_WORDS, 1 << (node.0 % 64))
}

/// The host of `stub`, and the place of `stub` among the stubs of that host.
fn host_and_place(forwarding: Forwarding<'_>, stub: Vertex) -> (Vertex, usize) {
    let host = forwarding.owner(stub);
    let first = forwarding.vertices(host).next().unwrap_or(stub);
    (host, stub.index() - first.index())
}

/// Failed nodes and links in terms of the forwarding graph. The lists may have repeats.
pub(crate) struct SplitFailures<'a> {
    pub(crate) vertices: Cow<'a, [Vertex]>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) stubs: StubFailures,
}

impl<'a> SplitFailures<'a> {
    #[inline]
    pub(crate) fn new(forwarding: Forwarding<'_>, failed: &'a Elements) -> Self {
        let mut split = Self {
            vertices: Cow::Borrowed(&failed.nodes),
            edges: Vec::new(),
            stubs: StubFailures::default(),
        };
        if !forwarding.is_identity() {
            // Counting first sizes the table once, and lets the cache misses overlap.
            let is_host = |node| matches!(forwarding.uplinks(node), Uplinks::Host(_));
            let hosts = failed.nodes.iter().filter(|&&node| is_host(node)).count();
            let to_hosts = |link: &&Link| is_host(link.ends.0) | is_host(link.ends.1);
            (split.stubs.losses).reserve(hosts + failed.links.iter().filter(to_hosts).count());
            split.add_nodes(forwarding, &failed.nodes, failed.nodes.len() - hosts);
        }
        split.add_links(forwarding, &failed.links);
        split
    }

    fn add_nodes(&mut self, forwarding: Forwarding<'_>, nodes: &[Vertex], capacity: usize) {
        let mut vertices = Vec::with_capacity(capacity);
        let is_host = |node| forwarding.vertices(node).any(|v| forwarding.is_stub(v));
        for &node in nodes {
            match forwarding.uplinks(node) {
                Uplinks::Itself(vertex) => vertices.push(vertex),
                Uplinks::Other(_) if !is_host(node) => vertices.extend(forwarding.vertices(node)),
                _ => self.stubs.add(node, Loss::WHOLE_HOST),
            }
        }
        self.vertices = Cow::Owned(vertices);
    }

    fn add_links(&mut self, forwarding: Forwarding<'_>, links: &[Link]) {
        // Most links show their edge in the uplinks of their ends. The others must be looked up.
        let mut others = Vec::new();
        for (done, &link) in links.iter().enumerate() {
            let (a, b) = link.ends;
            match [a, b].map(|node| forwarding.uplinks(node)) {
                _ if !forwarding.is_only_link(link) => others.push(link),
                [Uplinks::Itself(u), Uplinks::Itself(v)] => {
                    self.edges.reserve(links.len() - done);
                    self.edges.push((u.min(v), u.max(v)));
                }
                [Uplinks::Host([first, _]), Uplinks::Itself(switch)] => {
                    self.stubs.add(a, Loss(1 << u8::from(first != switch)));
                }
                [Uplinks::Itself(switch), Uplinks::Host([first, _])] => {
                    self.stubs.add(b, Loss(1 << u8::from(first != switch)));
                }
                _ => others.push(link),
            }
        }
        if others.is_empty() {
            return;
        }
        for (lower, higher) in forwarding.lost_edges(others) {
            if !forwarding.is_stub(higher) {
                self.edges.push((lower, higher));
            }
            for stub in [lower, higher]
                .into_iter()
                .filter(|&v| forwarding.is_stub(v))
            {
                self.stubs.unplug(forwarding, stub);
            }
        }
        self.stubs.unplugged.sort_unstable();
    }
}

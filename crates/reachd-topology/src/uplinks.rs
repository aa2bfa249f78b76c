//! Where a node joins the indexed graph, in eight bytes, so that a query reads one cache line for it.

use reachd_oracle::{Graph, Vertex};

/// How a node joins the indexed part of the forwarding graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Uplinks {
    /// The node is this one vertex, as a switch is.
    Itself(Vertex),
    /// The node is a host with one or two stubs, which lead to these vertices. With one stub, the two
    /// are the same.
    Host([Vertex; 2]),
    /// The node is anything else. Its first endpoint is this vertex or leads to it, unless this is
    /// [`Vertex::NONE`].
    Other(Vertex),
}

impl Uplinks {
    /// For the node with these `vertices` of `graph`, of which the first `endpoints` are its endpoints.
    pub(crate) fn new(
        graph: &Graph,
        first_stub: Vertex,
        mut vertices: impl ExactSizeIterator<Item = Vertex>,
        endpoints: usize,
    ) -> Self {
        let len = vertices.len();
        let first = vertices.next().unwrap_or(Vertex::NONE);
        let leads_to = |stub| (graph.neighbours(stub).first().copied()).filter(|&v| v < first_stub);
        if first < first_stub {
            return if len == 1 {
                Self::Itself(first)
            } else {
                Self::Other(first)
            };
        }
        match [first, vertices.next().unwrap_or(first)].map(leads_to) {
            [Some(one), Some(other)] if len <= 2 && endpoints == len => Self::Host([one, other]),
            [one, _] => Self::Other(one.unwrap_or(Vertex::NONE)),
        }
    }

    /// The indexed vertex that the node's first endpoint is or leads to, or else [`Vertex::NONE`].
    #[inline]
    pub fn first(self) -> Vertex {
        let (Self::Itself(first) | Self::Host([first, _]) | Self::Other(first)) = self;
        first
    }

    pub(crate) fn pack(self) -> [Vertex; 2] {
        match self {
            Self::Itself(vertex) => [vertex, Vertex::NONE],
            Self::Host(both) => both,
            Self::Other(first) => [Vertex::NONE, first],
        }
    }

    #[inline]
    pub(crate) fn unpack(packed: [Vertex; 2]) -> Self {
        match packed {
            [Vertex::NONE, first] => Self::Other(first),
            [vertex, Vertex::NONE] => Self::Itself(vertex),
            both => Self::Host(both),
        }
    }
}

//! Verdicts by name, for one set of failures.

use reachd_oracle::{FailError, Outage, Verdict, Vertex};
use reachd_topology::internal::Elements;

use crate::stubs::{SplitFailures, StubFailures};
use crate::{Failures, FailuresError, Network};

/// A [`Network`] with one set of failures in force. It is immutable, and usually small.
#[derive(Debug)]
pub struct DegradedNetwork {
    pub(crate) network: Network,
    pub(crate) outage: Outage,
    pub(crate) stubs: StubFailures,
}

impl Network {
    /// Prepares to answer for the network without `failures`. The network does not change.
    pub fn fail(&self, failures: &Failures) -> Result<DegradedNetwork, FailuresError> {
        Ok(self.prepare(&failures.resolve(self.topology())?)?)
    }

    /// As [`fail`](Self::fail), for names that are already resolved.
    #[doc(hidden)]
    pub fn prepare(&self, failed: &Elements) -> Result<DegradedNetwork, FailError> {
        let forwarding = self.topology().forwarding();
        let SplitFailures {
            vertices,
            edges,
            stubs,
        } = SplitFailures::new(forwarding, failed);
        let graph = Some(&**forwarding.indexed());
        Ok(DegradedNetwork {
            outage: self.oracle().fail_with_fallback(graph, &vertices, &edges)?,
            stubs,
            network: self.clone(),
        })
    }
}

impl DegradedNetwork {
    /// Whether the node with the id, label or alias `a` reaches `b`.
    #[inline]
    pub fn verdict(&self, a: &str, b: &str) -> Verdict {
        self.verdict_of_nodes(self.node(a), self.node(b))
    }

    /// The verdict of each pair. This is faster than asking for them one by one.
    pub fn verdicts<'a>(
        &self,
        pairs: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Vec<Verdict> {
        let names = pairs.into_iter().flat_map(<[&str; 2]>::from);
        let mut vertices = Vec::with_capacity(names.size_hint().0);
        (self.network.topology())
            .find_nodes(names, |_, v| vertices.push(v.unwrap_or(Vertex::NONE)));
        let pairs = Vec::from_iter(vertices.as_chunks().0.iter().map(|&[a, b]| (a, b)));
        let mut verdicts = Vec::with_capacity(pairs.len());
        self.verdicts_of_nodes(&pairs, &mut verdicts);
        verdicts
    }

    fn node(&self, name: &str) -> Vertex {
        let found = self.network.topology().find_node(name);
        found.unwrap_or(Vertex::NONE)
    }

    #[doc(hidden)]
    #[inline]
    pub fn network(&self) -> &Network {
        &self.network
    }

    #[doc(hidden)]
    #[inline]
    pub fn outage(&self) -> &Outage {
        &self.outage
    }

    /// From the engine `euler`, the pairs of nodes whose links reconnect its spanning forest.
    #[doc(hidden)]
    pub fn certificate(&self) -> impl Iterator<Item = [Vertex; 2]> {
        let forwarding = self.network.topology().forwarding();
        let edges = self.outage.certificate().unwrap_or_default().iter();
        edges.map(move |&(a, b)| [a, b].map(|vertex| forwarding.owner(vertex)))
    }

    /// The memory that it holds beside the network.
    #[doc(hidden)]
    pub fn heap_bytes(&self) -> usize {
        self.outage.heap_bytes() + self.stubs.heap_bytes()
    }
}

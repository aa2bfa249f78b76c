//! The one budget of memory that graphs, sessions and requests all draw from.
//!
//! The budget counts estimates, not the memory of the process. So a share is free again as soon as
//! its owner is dropped, whatever the allocator keeps, and a refusal comes before the memory is used.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::error::CatalogError;
use crate::analysis::Network;
use crate::graph::{Graph, Vertex};
use crate::topology::Topology;

/// What a topology takes for each node beside its names, and for each link.
pub(crate) const NODE_BYTES: usize = 32;
pub(crate) const LINK_BYTES: usize = 24;
/// The length of all names is estimated from this many, so that opening a snapshot need not read them.
const SAMPLED_NODES: usize = 4_096;

pub(crate) struct Budget {
    limit: usize,
    used: AtomicUsize,
    /// A replaced graph counts for as long as any reader holds it.
    graphs: Mutex<Vec<(Weak<Graph>, usize)>>,
}

impl Budget {
    /// The unit that its refusals name.
    pub(crate) const UNIT: &str = "bytes of memory";

    pub(super) fn new(limit: usize) -> Self {
        Self {
            limit,
            used: AtomicUsize::new(0),
            graphs: Mutex::default(),
        }
    }

    /// The bytes in use, once the graphs that have gone are taken off.
    pub(super) fn used(&self) -> usize {
        let mut graphs = self.graphs.lock().unwrap_or_else(PoisonError::into_inner);
        for (_, bytes) in graphs.extract_if(.., |(graph, _)| graph.strong_count() == 0) {
            self.used.fetch_sub(bytes, Ordering::Relaxed);
        }
        self.used.load(Ordering::Relaxed)
    }

    pub(crate) fn left(&self) -> usize {
        self.limit.saturating_sub(self.used())
    }

    fn draw(&self, bytes: usize) -> Result<(), CatalogError> {
        let more = |used: usize| used.checked_add(bytes).filter(|&sum| sum <= self.limit);
        let draw = || (self.used).fetch_update(Ordering::Relaxed, Ordering::Relaxed, more);
        if draw().is_ok() || (self.left() >= bytes && draw().is_ok()) {
            return Ok(());
        }
        Err(self.refusal())
    }

    /// Keeps the last eighth of the budget for writes, because a reader may hold its share for ever.
    pub(crate) fn leave_room_for_writes(&self) -> Result<(), CatalogError> {
        if self.left() < self.limit / 8 {
            return Err(self.refusal());
        }
        Ok(())
    }

    pub(crate) fn refusal(&self) -> CatalogError {
        let (what, limit) = (Self::UNIT, self.limit);
        CatalogError::OverLimit { what, limit }
    }

    pub(crate) fn reserve(self: &Arc<Self>, bytes: usize) -> Result<Reservation, CatalogError> {
        self.draw(bytes)?;
        let budget = Some(self.clone());
        Ok(Reservation { budget, bytes })
    }

    /// Counts what cannot be refused, even past the limit.
    pub(crate) fn force(self: &Arc<Self>, bytes: usize) -> Reservation {
        self.used.fetch_add(bytes, Ordering::Relaxed);
        let budget = Some(self.clone());
        Reservation { budget, bytes }
    }

    /// Counts `network` until its last clone has gone.
    pub(super) fn admit_graph(self: &Arc<Self>, network: &Network) -> Result<(), CatalogError> {
        self.list_graph(network, self.reserve(network_bytes(network))?);
        Ok(())
    }

    /// Counts a network from the store. Lowering the limit must not lock anyone out of their data.
    pub(super) fn keep_graph(self: &Arc<Self>, network: &Network) {
        self.list_graph(network, self.force(network_bytes(network)));
    }

    fn list_graph(&self, network: &Network, mut memory: Reservation) {
        let bytes = std::mem::take(&mut memory.bytes);
        let mut graphs = self.graphs.lock().unwrap_or_else(PoisonError::into_inner);
        graphs.push((Arc::downgrade(network.topology().graph()), bytes));
        drop(graphs);
        // This keeps the list as short as the graphs are few.
        self.used();
    }
}

/// A share of the budget, which returns when this is dropped.
#[derive(Default)]
pub(crate) struct Reservation {
    budget: Option<Arc<Budget>>,
    bytes: usize,
}

impl Reservation {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn absorb(&mut self, mut other: Self) {
        self.bytes += std::mem::take(&mut other.bytes);
        self.budget = other.budget.take().or(self.budget.take());
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if let Some(budget) = &self.budget {
            budget.used.fetch_sub(self.bytes, Ordering::Relaxed);
        }
    }
}

impl std::fmt::Debug for Reservation {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} bytes", self.bytes)
    }
}

pub(super) fn network_bytes(network: &Network) -> usize {
    topology_bytes(network.topology()) + network.oracle().heap_bytes()
}

pub(crate) fn topology_bytes(topology: &Topology) -> usize {
    let label = |node| topology.label(node).map_or(0, |l| l.len() + NODE_BYTES);
    let step = topology.node_count().div_ceil(SAMPLED_NODES).max(1);
    let nodes = (0..topology.node_count() as u32).step_by(step).map(Vertex);
    let nodes = nodes.map(|node| NODE_BYTES + topology.id(node).len() + label(node));
    nodes.sum::<usize>() * step + topology.link_count() * LINK_BYTES + topology.extra_bytes()
}

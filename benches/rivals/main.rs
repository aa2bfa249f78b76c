//! The whole question, for the exact oracle and every rival: apply a fresh batch of failures, answer
//! fresh pairs, and get ready for the next batch.
//!
//! `cargo bench --bench rivals -- road carrier-hosts` runs on the named graphs only.

mod block_cut;
mod cell;
#[path = "../common/mod.rs"]
mod common;
mod contender;
mod dynamic;
mod hosts;
mod local;
mod subjects;
mod tables;

use std::time::Duration;

use block_cut::BlockCutTree;
use common::full_search::FullSearch;
use common::timed;
use common::workload::{Batch, Kind, Workload};
use contender::{Answering, Contender, Rival};
use dynamic::Dynamic;
use hosts::WithHosts;
use local::LocalSearch;
use reachd::{Graph, Network, Oracle, OracleOptions, Verdict, Vertex};
use reachd_topology::internal::Elements;
use subjects::Subject;
use tables::{Build, Cell, Results};

const KINDS: [Kind; 4] = [Kind::Random, Kind::Hubs, Kind::Region, Kind::Links];
const SIZES: [usize; 5] = [1, 4, 16, 64, 1024];
const BUILDS: usize = 5;

impl Rival for FullSearch {
    fn apply(&mut self, batch: &Batch) {
        self.run(batch);
    }

    #[inline]
    fn are_connected(&mut self, a: Vertex, b: Vertex) -> bool {
        FullSearch::are_connected(self, a, b)
    }

    fn undo(&mut self, _: &Batch) {}
}

fn main() {
    tables::start_cells();
    tables::print_summaries(&Vec::from_iter(subjects::chosen().map(measure)));
}

fn measure(subject: Subject) -> Results {
    let (ours, build) = build(&subject);
    let switches = (subject.first_host).map(|first| subjects::switches(&subject.graph, first));
    let mut contenders = vec![ours];
    contenders.extend(rivals(
        &subject,
        switches.as_ref().unwrap_or(&subject.graph),
    ));

    let (mut workload, mut cells) = (Workload::new(&subject.graph), Vec::new());
    for (kind, size) in KINDS.into_iter().flat_map(|kind| SIZES.map(|d| (kind, d))) {
        let taking_part = cell::RIVALS.end + usize::from(size == 1);
        let times = cell::measure(&mut contenders[..taking_part], &mut workload, kind, size);
        let cell = Cell { kind, size, times };
        tables::print_cell(&subject.name, &cell);
        cells.push(cell);
    }
    Results {
        name: subject.name.clone(),
        group: subject.group,
        build,
        cells,
    }
}

/// Builds the oracle several times, and returns the last build with the figures of the median one.
fn build<'g>(subject: &Subject) -> (Box<dyn Contender + 'g>, Build) {
    let (graph, options) = (&subject.graph, OracleOptions::default());
    let build_once = || -> (Box<dyn Contender>, Oracle, Duration) {
        let Some(first_host) = subject.first_host else {
            let (oracle, time) = timed(|| Oracle::build(graph.clone(), &options).unwrap());
            return (
                Box::new(Answering::<_, Verdict>::new(oracle.clone())),
                oracle,
                time,
            );
        };
        let topology = subjects::with_hosts(graph, first_host);
        let (network, time) = timed(|| Network::build(topology, &options).unwrap());
        let oracle = network.oracle().clone();
        (
            Box::new(Answering::<_, Verdict>::new((network, Elements::default()))),
            oracle,
            time,
        )
    };

    let (mut search, mut times, mut last) = (FullSearch::new(graph), Vec::new(), None);
    for _ in 0..BUILDS {
        drop(last.take());
        let (contender, oracle, time) = build_once();
        // A machine's speed drifts, so the search is timed beside each build.
        times.push((time, search.time()));
        last = Some((contender, oracle));
    }
    times.sort_by_key(|(build, search)| 1000 * build.as_nanos() / search.as_nanos());
    let ((time, search), (contender, oracle)) = (times[BUILDS / 2], last.unwrap());
    let size = graph.vertex_count() + graph.edge_count();
    let build = Build {
        time,
        search,
        levels: oracle.levels(),
        bytes_per_node_and_adjacency: oracle.heap_bytes() as f64 / size as f64,
    };
    (contender, build)
}

/// The rivals in the order of the tables. They run on `forwarding`, which has no hosts.
fn rivals<'g>(subject: &Subject, forwarding: &'g Graph) -> [Box<dyn Contender + 'g>; 5] {
    fn enter<'g>(rival: impl Rival + 'g, subject: &Subject) -> Box<dyn Contender + 'g> {
        match subject.first_host {
            Some(first_host) => {
                let rival = WithHosts::new(rival, &subject.graph, first_host);
                Box::new(Answering::<_, bool>::new(rival))
            }
            None => Box::new(Answering::<_, bool>::new(rival)),
        }
    }
    let mut search = FullSearch::new(forwarding);
    let [together, one_by_one] =
        [false, true].map(|form| LocalSearch::new(forwarding, &mut search, form));
    [
        enter(search, subject),
        enter(together, subject),
        enter(one_by_one, subject),
        enter(Dynamic::new(forwarding), subject),
        enter(BlockCutTree::new(forwarding), subject),
    ]
}

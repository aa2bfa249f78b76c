//! What one would use without an oracle: a graph library, or a search for each question.

mod common;

use common::table::{self, ratio, time};
use common::workload::{Kind, Workload};
use common::{data, median_of, python, timed};
use petgraph::csr::Csr;
use petgraph::unionfind::UnionFind;
use petgraph::visit::{EdgeRef, IntoEdgeReferences};
use reachd::{Graph, Oracle, OracleOptions, Verdict, Vertex};
use serde_json::json;

const PAIRS: u32 = 200;

fn main() {
    let columns = [
        "Graph",
        "Oracle, and 200 pairs",
        "petgraph",
        "NetworkX",
        "A search from both ends for each pair",
    ];
    table::header(
        "16 random nodes, against tools that build no index",
        &columns,
    );
    for (name, graph) in data::graphs() {
        let oracle = Oracle::build(graph.clone(), &OracleOptions::default()).unwrap();
        let mut workload = Workload::new(&graph);
        let mut ask = || {
            let failed = workload.batch(Kind::Random, 16).vertices;
            let pairs: Vec<_> = (0..PAIRS)
                .map(|_| (workload.any_vertex(), workload.any_vertex()))
                .collect();
            let mut verdicts = Vec::new();
            let ((), time) = timed(|| {
                oracle
                    .fail(&failed, &[])
                    .unwrap()
                    .verdicts(&pairs, &mut verdicts)
            });
            (time, failed, pairs, verdicts)
        };
        let ours = median_of(101, || ask().0);
        let (_, failed, pairs, verdicts) = ask();
        let expected: Vec<_> = verdicts
            .iter()
            .map(|&verdict| verdict == Verdict::Connected)
            .collect();
        let mut is_down = vec![false; graph.vertex_count()];
        failed.iter().for_each(|v| is_down[v.0 as usize] = true);
        let edges: Vec<_> = data::edges(&graph).map(|(u, v)| (u.0, v.0)).collect();

        let csr = Csr::<(), ()>::from_sorted_edges(&edges).unwrap();
        let (sets, petgraph) = timed(|| {
            let mut sets = UnionFind::new(graph.vertex_count());
            for edge in csr.edge_references() {
                if !is_down[edge.source() as usize] && !is_down[edge.target() as usize] {
                    sets.union(edge.source(), edge.target());
                }
            }
            sets
        });
        let joined = |&(a, b): &(Vertex, Vertex)| !is_down[a.0 as usize] && sets.equiv(a.0, b.0);
        assert!(pairs.iter().map(joined).eq(expected.iter().copied()));

        let task = json!({
            "nodes": graph.vertex_count(),
            "edges": edges,
            "failed": Vec::from_iter(failed.iter().map(|v| v.0)),
            "pairs": Vec::from_iter(pairs.iter().map(|(a, b)| [a.0, b.0])),
        });
        let (networkx, answer) = python::run("networkx_label.py", &task);
        assert_eq!(answer["connected"], json!(expected));

        let mut marks: Vec<_> = is_down
            .iter()
            .map(|&is_down| if is_down { u32::MAX } else { 0 })
            .collect();
        let (met, searches) = timed(|| {
            Vec::from_iter(
                pairs
                    .iter()
                    .zip(1..)
                    .map(|(&pair, turn)| meet(&graph, &mut marks, 2 * turn, pair)),
            )
        });
        assert_eq!(met, expected);

        let behind = |theirs| format!("{}, {} slower", time(theirs), ratio(theirs, ours));
        table::row(
            name,
            &[
                time(ours),
                behind(petgraph),
                behind(networkx),
                behind(searches),
            ],
        );
    }
}

/// Grows the smaller of two frontiers until they touch. They mark vertices with `mark` and `mark + 1`.
fn meet(graph: &Graph, marks: &mut [u32], mark: u32, (a, b): (Vertex, Vertex)) -> bool {
    if marks[a.0 as usize].max(marks[b.0 as usize]) == u32::MAX {
        return false;
    }
    (marks[a.0 as usize], marks[b.0 as usize]) = (mark, mark + 1);
    let (mut frontiers, mut next) = ([vec![a], vec![b]], Vec::new());
    while a != b && frontiers.iter().all(|frontier| !frontier.is_empty()) {
        let side = usize::from(frontiers[1].len() < frontiers[0].len());
        let own = mark + side as u32;
        for v in frontiers[side].drain(..) {
            for &w in graph.neighbours(v) {
                if marks[w.0 as usize] < mark {
                    marks[w.0 as usize] = own;
                    next.push(w);
                } else if marks[w.0 as usize] == own ^ 1 {
                    return true;
                }
            }
        }
        std::mem::swap(&mut frontiers[side], &mut next);
    }
    a == b
}

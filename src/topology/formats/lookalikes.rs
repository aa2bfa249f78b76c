//! Warns of ids that are probably not what the file's author meant.
//!
//! Ids are exact text, so a second spelling splits a node in two, and a placeholder joins nodes
//! that have nothing to do with each other. Either gives wrong verdicts.

use std::hash::BuildHasher;

use foldhash::HashMap;
use unicode_normalization::UnicodeNormalization;

use crate::graph::Vertex;
use crate::topology::{Quoted, TopologyBuilder};

const PLACEHOLDERS: [&str; 14] = [
    "N/A", "n/a", "#N/A", "#REF!", "NULL", "null", "None", "NaN", "nan", "\\N", "?", "TBD",
    "unknown", "Unknown",
];

pub(super) fn warn(builder: &mut TopologyBuilder) {
    for id in PLACEHOLDERS {
        if builder.find(id).is_some() {
            builder.warn(format!(
                "{} is read as a node, and joins all links that end in it",
                Quoted(id)
            ));
        }
    }

    // By the hash of a folded id, the first node that has it. Most ids are their own fold.
    let mut firsts = HashMap::default();
    let hasher = foldhash::quality::RandomState::default();
    let (mut folded, mut count, mut example) = (String::new(), 0, None);
    for node in (0..builder.node_count() as u32).map(Vertex) {
        let id = builder.id(node);
        if !id
            .bytes()
            .any(|byte| byte.is_ascii_uppercase() || !byte.is_ascii())
        {
            continue;
        }
        folded.clear();
        match id.is_ascii() {
            true => folded.extend(id.chars().map(|c| c.to_ascii_lowercase())),
            false => folded.extend(id.nfkc().flat_map(char::to_lowercase)),
        }
        let first = builder.find(&folded);
        let first =
            first.unwrap_or_else(|| *firsts.entry(hasher.hash_one(&folded)).or_insert(node));
        if first != node {
            count += 1;
            example = example.or(Some([first.min(node), first.max(node)]));
        }
    }
    if let Some(nodes) = example {
        let [a, b] = nodes.map(|node| Quoted(builder.id(node)));
        builder.warn(format!(
            "ids that differ from another only in letter case or Unicode spelling, and are kept apart: {count}, such as {a} and {b}"
        ));
    }
}

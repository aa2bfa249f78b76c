//! Random edits against plain lists, and the faults that an edit can have.

mod faults;
mod model;

use rand::prelude::*;

use super::*;
use crate::stored::Encoder;
use crate::testing::model::NetworkModel;
use crate::{Limits, LinkRef, Topology};
use model::Model;

fn edited(topology: &Topology, edit: &Edit) -> Result<Topology, EditError> {
    let mut editor = Editor::new(topology, Limits::default());
    editor.apply(edit)?;
    Ok(editor.finish().unwrap())
}

#[test]
fn random_edits_give_what_plain_lists_give() {
    let (mut applied, mut refused) = (0, 0);
    for seed in 0..60 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let mut topology = NetworkModel::random(rng, 8).1;
        let mut model = Model::of(&topology);
        let has_hosts = topology.host_count() > 0;
        for _ in 0..6 {
            let mut editor = Editor::new(&topology, Limits::default());
            let panels = model.panels();
            for _ in 0..rng.random_range(1..12) {
                let (edit, expected) = model.random_edit(rng, &panels);
                let outcome = editor.apply(&edit);
                let place = outcome.as_ref().err().map(|e| (e.list, e.index));
                let wanted = expected.as_ref().err().copied();
                assert_eq!(place, wanted, "seed {seed}: {outcome:?} for {edit:#?}");
                match expected {
                    Ok(next) => (model, applied) = (next, applied + 1),
                    Err(_) => refused += 1,
                }
            }
            topology = editor.finish().unwrap();
            model.sort_links();
            assert_eq!(Model::of(&topology), model, "seed {seed}");
            for node in topology.graph().vertices() {
                let is_pc = topology.attributes(node).any(|one| one == ("role", "pc"));
                let is_linked = topology.graph().degree(node) > 0;
                if is_linked {
                    assert_eq!(topology.is_host(node), has_hosts && is_pc, "seed {seed}");
                }
            }
        }
    }
    assert!(applied > 1_000 && refused > 300, "{applied}, {refused}");
}

#[test]
fn a_refused_edit_leaves_no_trace() {
    let topology = crate::testing::metro();
    let bytes = |editor: Editor<'_>| {
        let mut out = Encoder::default();
        editor.finish().unwrap().encode(&mut out);
        out.0
    };
    let mut editor = Editor::new(&topology, Limits::default());
    let edit = Edit {
        remove_groups: vec!["tunnel".into()],
        remove_links: vec![LinkRef::with_id("sea")],
        remove_nodes: vec!["3".into()],
        add_nodes: vec![new_node("5"), new_node("5")],
        ..Edit::default()
    };
    editor.apply(&edit).unwrap_err();
    assert!(!editor.has_renumbered());
    assert_eq!(bytes(editor), bytes(Editor::new(&topology, Limits::NONE)));
}

fn new_node(id: &str) -> NewNode {
    let id = id.into();
    NewNode {
        id,
        ..NewNode::default()
    }
}

fn new_link(a: &str, b: &str) -> NewLink {
    let (a, b) = (a.into(), b.into());
    NewLink {
        a,
        b,
        ..NewLink::default()
    }
}

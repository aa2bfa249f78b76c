//! The edits that are refused, and the similar edits that are not.

use reachd_oracle::Vertex;

use super::{edited, new_link, new_node};
use crate::edit::{Edit, Editor, GroupMembers, LinkChange, NewLink, NodeChange};
use crate::testing::metro;
use crate::{Limits, LinkDetails, LinkRef, TopologyBuilder};

fn edit(fill: impl FnOnce(&mut Edit)) -> Edit {
    let mut edit = Edit::default();
    fill(&mut edit);
    edit
}

fn aliases(node: &str, remove: &[&str], add: &[&str]) -> NodeChange {
    NodeChange {
        node: node.into(),
        remove_aliases: remove.iter().map(|&alias| alias.into()).collect(),
        add_aliases: add.iter().map(|&alias| alias.into()).collect(),
        ..NodeChange::default()
    }
}

fn members(name: &str, node: &str) -> Vec<GroupMembers> {
    let (name, nodes, links) = (name.into(), vec![node.into()], Vec::new());
    vec![GroupMembers { name, nodes, links }]
}

fn nth(ordinal: u32) -> LinkRef {
    LinkRef {
        ordinal,
        ..LinkRef::between("London", "Paris")
    }
}

#[test]
fn a_fault_is_named_with_its_list_and_item() {
    let refuses = |text: &str, fill: &dyn Fn(&mut Edit)| {
        let error = edited(&metro(), &edit(fill)).unwrap_err().to_string();
        assert!(error.starts_with(text), "{error}");
    };
    refuses(
        r#"remove_nodes[1]: no node "Pariss"; did you mean "Paris"?"#,
        &|e| {
            e.remove_nodes = vec!["3".into(), "Pariss".into()];
        },
    );
    refuses(
        r#"add_links[0]: no node "Osl"; did you mean "Oslo"?"#,
        &|e| {
            (e.add_nodes, e.add_links) = (vec![new_node("Oslo")], vec![new_link("1", "Osl")]);
        },
    );
    refuses(r#"add_links[0]: no node "Paris""#, &|e| {
        (e.remove_nodes, e.add_links) = (vec!["2".into()], vec![new_link("1", "Paris")]);
    });
    refuses("remove_nodes[0]: 2 nodes have the label", &|e| {
        e.remove_nodes.push("pop".into())
    });
    refuses("remove_links[0]: no link number 5", &|e| {
        e.remove_links.push(nth(5))
    });
    refuses("remove_links[0]: there is more than one", &|e| {
        e.remove_links.push(LinkRef::with_id("spur"));
    });
    refuses(r#"remove_groups[0]: no group "tunel"; did you"#, &|e| {
        e.remove_groups.push("tunel".into());
    });
    refuses(r#"remove_members[0]: node "3" is not in"#, &|e| {
        e.remove_members = members("tunnel", "3");
    });
    refuses("add_members[0]: a new group cannot", &|e| {
        e.add_members = members("site=x", "3")
    });
    refuses(r#"add_nodes[0]: node "1" exists"#, &|e| {
        e.add_nodes.push(new_node("1"))
    });
    refuses("add_nodes[0]: a name is empty", &|e| {
        e.add_nodes.push(new_node(""))
    });
    refuses(r#"add_nodes[0]: "Paris" is a name of node "2""#, &|e| {
        e.add_nodes.push(new_node("Paris"));
    });
    refuses(r#"set_nodes[0]: "London" is a name of node "1""#, &|e| {
        e.set_nodes.push(aliases("3", &[], &["London"]));
    });
    refuses(r#"set_nodes[0]: node "3" has no alias"#, &|e| {
        e.set_nodes.push(aliases("3", &["x"], &[]));
    });
    refuses("add_links[0]: both ends", &|e| {
        e.add_links.push(new_link("1", "London"))
    });
    refuses("add_links[0]: several links would have the id", &|e| {
        e.add_links.push(new_link("3", "4"));
        e.add_links[0].id = "sea".into();
    });
    refuses(
        "add_links[0]: these two nodes have a link on the same ports",
        &|e| {
            e.add_links.push(new_link("2", "1"));
            (e.add_links[0].a_port, e.add_links[0].b_port) = ("Ethernet0".into(), "e0".into());
        },
    );
    refuses(r#"set_links[0]: "a=b" cannot be the key"#, &|e| {
        let (link, attributes) = (nth(1), [("a=b".into(), "c".into())].into());
        e.set_links.push(LinkChange { link, attributes });
    });
}

#[test]
fn one_edit_can_move_an_alias_in_either_order() {
    let first = edit(|e| e.set_nodes.push(aliases("3", &[], &["vip"])));
    let topology = edited(&metro(), &first).unwrap();
    let mut swap = edit(|e| {
        e.set_nodes = vec![aliases("3", &["vip"], &[]), aliases("4", &[], &["vip"])];
    });
    for _ in 0..2 {
        let moved = edited(&topology, &swap).unwrap();
        assert_eq!(moved.find_node("vip"), moved.find_node("4"));
        swap.set_nodes.reverse();
    }
}

#[test]
fn the_lanes_of_a_cable_may_share_an_id_and_must_stay_one_cable() {
    let lane = NewLink {
        id: "trunk".into(),
        attributes: [("cable".into(), "7".into())].into(),
        ..new_link("3", "4")
    };
    let topology = edited(&metro(), &edit(|e| e.add_links = vec![lane; 2])).unwrap();
    assert_eq!(topology.links(&LinkRef::with_id("trunk")).unwrap().len(), 2);
    let outcomes = [0, 1].map(|ordinal| {
        let mut link = LinkRef::between("3", "4");
        link.ordinal = ordinal;
        let attributes = [("cable".into(), "8".into())].into();
        edited(
            &topology,
            &edit(|e| e.set_links.push(LinkChange { link, attributes })),
        )
        .is_ok()
    });
    assert_eq!(outcomes, [true, false]);
}

#[test]
fn no_link_is_added_to_a_patch_panel() {
    let mut builder = TopologyBuilder::default();
    builder.link("a", "b").unwrap();
    let (panel, details) = (builder.node("panel").unwrap(), LinkDetails::default());
    (builder.join_lanes(Vertex(0), panel, details, &[[None, Some(1)]])).unwrap();
    let topology = builder.finish().unwrap();
    let link_to = |end| edited(&topology, &edit(|e| e.add_links.push(new_link("b", end))));
    assert!(
        link_to("panel")
            .unwrap_err()
            .to_string()
            .contains("is a patch panel")
    );
    assert_eq!(link_to("a").unwrap().link_count(), 3);
}

#[test]
fn a_failed_ordinal_goes_on_meaning_its_link() {
    let topology = metro();
    for (failed, removed, is_allowed) in [
        (2, &[1][..], false),
        (2, &[2], false),
        (4, &[1], false),
        (2, &[3], true),
        (4, &[4], true),
        (3, &[4, 3], true),
        (2, &[0], true),
    ] {
        let mut editor = Editor::new(&topology, Limits::default());
        editor.protect_failure(&nth(failed), "live");
        let removal = edit(|e| e.remove_links.extend(removed.iter().copied().map(nth)));
        assert_eq!(
            editor.apply(&removal).is_ok(),
            is_allowed,
            "{failed} {removed:?}"
        );
        assert_eq!(editor.has_renumbered(), removed == [3]);
    }
}

#[test]
fn the_limits_count_all_edits_together() {
    let topology = metro();
    let limits = Limits {
        nodes: 5,
        links: 5,
        name_bytes: 6,
        ..Limits::default()
    };
    let mut editor = Editor::new(&topology, limits);
    let mut apply = |fill: &dyn Fn(&mut Edit)| editor.apply(&edit(fill)).map_err(|e| e.to_string());
    let over = |text: &str| Err(text.to_owned());
    assert_eq!(
        apply(&|e| e.add_nodes.push(new_node("1234567"))),
        over("add_nodes[0]: 7 bytes in a name, but the limit is 6")
    );
    assert_eq!(apply(&|e| e.add_nodes.push(new_node("5"))), Ok(()));
    assert_eq!(
        apply(&|e| e.add_nodes.push(new_node("6"))),
        over("add_nodes[0]: 6 nodes, but the limit is 5")
    );
    assert_eq!(
        apply(&|e| e.add_links.push(new_link("3", "4"))),
        over("add_links[0]: 7 links, but the limit is 5")
    );
    // The topology was over the limit on links from the start, and this edit makes that no worse.
    let swap =
        |e: &mut Edit| (e.remove_links, e.add_links) = (vec![nth(4)], vec![new_link("3", "4")]);
    assert_eq!(apply(&swap), Ok(()));
}

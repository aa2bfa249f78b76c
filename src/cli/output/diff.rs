//! A diff of two topologies as text: a line for each difference, and then the counts.

use std::io;

use super::element::{self, Cells};
use crate::proto::{ChangedField, LinkRef, TopologyDiff};

pub(crate) fn print(diff: &TopologyDiff) -> io::Result<()> {
    let totals = diff.totals.unwrap_or_default();
    let mut rows = Vec::new();
    let mut add = |what: &str, total: u64, items: Vec<Cells>| {
        let unlisted = total.saturating_sub(items.len() as u64);
        rows.extend(items.into_iter().map(|cells| element::row(what, cells)));
        if unlisted > 0 {
            let more = format!("and {unlisted} more");
            rows.push(element::row(what, [String::new(), more, String::new()]));
        }
    };
    let node = |id: &String| element::node(id, None);
    let link = |link: &LinkRef| element::link(link, |_| None);
    let nodes = |ids: &[String]| ids.iter().map(node).collect();
    let links = |links: &[LinkRef]| links.iter().map(link).collect();
    let noted = |[kind, name, _]: Cells, note: String| [kind, name, note];

    add("added", totals.added_nodes, nodes(&diff.added_nodes));
    add("removed", totals.removed_nodes, nodes(&diff.removed_nodes));
    let changed =
        (diff.changed_nodes.iter()).map(|one| noted(node(&one.node), fields(&one.fields)));
    add("changed", totals.changed_nodes, changed.collect());
    add("added", totals.added_links, links(&diff.added_links));
    add("removed", totals.removed_links, links(&diff.removed_links));
    let changed = diff.changed_links.iter().filter_map(|one| {
        let mut note = fields(&one.fields);
        if one
            .fields
            .iter()
            .any(|changed| changed.field.ends_with("_port") || changed.field == "lanes")
        {
            note += &format!(" (the source is {})", one.source);
        }
        Some(noted(link(one.link.as_ref()?), note))
    });
    add("changed", totals.changed_links, changed.collect());
    add(
        "missing vantage",
        totals.missing_vantages,
        nodes(&diff.missing_vantages),
    );
    add("loses its path", totals.lost_path, nodes(&diff.lost_path));
    add("gains a path", totals.gained_path, nodes(&diff.gained_path));
    let unmatched = diff.unmatched_failures.iter().map(|one| {
        let cells = match &one.link {
            Some(reference) => link(reference),
            None if one.group.is_empty() => node(&one.node),
            None => element::group(&one.group),
        };
        noted(cells, format!("failed in session {}", one.session))
    });
    add(
        "no longer matches",
        totals.unmatched_failures,
        unmatched.collect(),
    );
    super::table(rows)?;

    for (noun, [added, removed, changed]) in [
        (
            "nodes",
            [
                totals.added_nodes,
                totals.removed_nodes,
                totals.changed_nodes,
            ],
        ),
        (
            "links",
            [
                totals.added_links,
                totals.removed_links,
                totals.changed_links,
            ],
        ),
    ] {
        super::line(format!(
            "{noun}: {added} added, {removed} removed, {changed} changed"
        ))?;
    }
    super::line(match totals.vantages {
        0 => "paths: not compared; give --vantage".to_owned(),
        _ => format!(
            "paths: {} lost, {} gained",
            totals.lost_path, totals.gained_path
        ),
    })?;
    if diff.large_loss {
        super::note(
            "warning",
            "more than a fifth of the nodes or links are removed",
        );
    }
    Ok(())
}

fn fields(fields: &[ChangedField]) -> String {
    let text = |one: &ChangedField| format!("{}: {:?} -> {:?}", one.field, one.before, one.after);
    Vec::from_iter(fields.iter().map(text)).join(", ")
}

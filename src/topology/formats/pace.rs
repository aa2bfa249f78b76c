//! The `.gr` format of the PACE challenges.
//!
//! A header `p PROBLEM NODES LINKS` is followed by one undirected link on each line. Nodes are
//! numbered from 1, and lines that open with `c` are comments.

use super::error::{Cause, Fault};
use super::text;
use crate::graph::Vertex;
use crate::topology::{Quoted, TopologyBuilder};

struct Header {
    nodes: usize,
    links: usize,
}

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<(), Fault> {
    let mut lines = text::lines(text).filter(|(_, line)| !is_comment(line));
    let (header_number, line) = lines.next().unwrap_or((1, ""));
    let header = read_header(line, builder).map_err(|cause| Fault::at(header_number, cause))?;

    let mut links = 0;
    for (number, line) in lines {
        read_link(line, &header, builder).map_err(|cause| Fault::at(number, cause))?;
        links += 1;
    }
    if links != header.links {
        let message = format!(
            "the header declares {} links, but the file has {links}",
            header.links
        );
        return Err(Fault::at(header_number, Cause::malformed(message)));
    }
    Ok(())
}

pub(super) fn is_comment(line: &str) -> bool {
    line.split_ascii_whitespace().next() == Some("c")
}

/// Adds the nodes that the header declares.
fn read_header(line: &str, builder: &mut TopologyBuilder) -> Result<Header, Cause> {
    let words: Vec<&str> = line.split_ascii_whitespace().take(5).collect();
    let counts = match words[..] {
        ["p", _, nodes, links] => nodes.parse().ok().zip(links.parse().ok()),
        _ => None,
    };
    let (nodes, links) =
        counts.ok_or_else(|| expected("a header like \"p tw NODES LINKS\"", line))?;
    TopologyBuilder::check_size(nodes, links)?;
    builder.declare_undirected();
    for number in 1..=nodes {
        builder.node(&number.to_string())?;
    }
    Ok(Header { nodes, links })
}

fn read_link(line: &str, header: &Header, builder: &mut TopologyBuilder) -> Result<(), Cause> {
    let mut numbers = line.split_ascii_whitespace().map(str::parse::<usize>);
    let (Some(Ok(a)), Some(Ok(b)), None) = (numbers.next(), numbers.next(), numbers.next()) else {
        return Err(expected("two node numbers", line));
    };
    let node = |number: usize| {
        if !(1..=header.nodes).contains(&number) {
            return Err(Cause::malformed(format!(
                "link refers to node {number}, but the header declares nodes 1 to {}",
                header.nodes
            )));
        }
        Ok(Vertex(number as u32 - 1))
    };
    Ok(builder.join(node(a)?, node(b)?)?)
}

fn expected(what: &str, line: &str) -> Cause {
    Cause::malformed(format!("expected {what}: {}", Quoted(line)))
}

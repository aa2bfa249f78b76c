//! Graphviz DOT, with ports, chains, lists of nodes and subgraphs.
//!
//! A subgraph at the end of an edge stands for all its nodes, so a short file can mean very many
//! links. They are counted before they are made.

mod tokens;

use std::borrow::Cow;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::error::{Cause, Fault};
use super::nodes::{LinkFacts, NodeFacts};
use crate::graph::Vertex;
use crate::topology::{LinkDetails, TopologyBuilder, TopologyError};
use tokens::{Token, Tokens};

const COMPASS_POINTS: [&str; 10] = ["n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"];

/// A tight limit on nodes still allows this many subgraphs with names.
const MIN_SUBGRAPHS: usize = 10_000;

/// A node, and its port or the empty string.
type End<'a> = (Vertex, Cow<'a, str>);

/// The graph, or a subgraph whose brace is open.
#[derive(Default)]
struct Scope<'a> {
    /// Its place in `Reader::named`, unless it is anonymous.
    named: Option<usize>,
    /// The length of `Reader::mentions` when it opened.
    first_mention: usize,
    /// Tells it from all other scopes, also when it is opened again.
    number: usize,
    /// The ends in the statement so far, and where each operand stops among them.
    ends: Vec<End<'a>>,
    stops: Vec<usize>,
    /// The links that those operands mean.
    links: usize,
    /// The ends that wait in the scopes around it.
    outer_ends: usize,
}

struct Reader<'a, 'b> {
    tokens: Tokens<'a>,
    builder: &'b mut TopologyBuilder,
    directed: bool,
    strict: bool,
    /// The edges so far that a later statement could mean again, with their place in `keys`.
    /// In a strict graph those are all, and keys do not count.
    edges: HashSet<(Vertex, Vertex, usize)>,
    keys: HashMap<String, usize>,
    scope: Scope<'a>,
    outer: Vec<Scope<'a>>,
    /// Each naming of a node inside a subgraph, in order.
    mentions: Vec<Vertex>,
    /// For each subgraph with a name, its number and its parts of `mentions`.
    named: Vec<(usize, Vec<Range<usize>>)>,
    /// By the number of the scope around it, and its name.
    by_name: HashMap<(usize, Cow<'a, str>), usize>,
    /// How many mentions were looked through to list the nodes of subgraphs, and how many may be.
    work: usize,
    max_work: usize,
}

pub(super) fn fits(text: &str) -> bool {
    read_head(&mut Tokens::new(text)).is_ok()
}

/// Reads up to the first brace, and says whether the graph is strict and whether it is directed.
fn read_head(tokens: &mut Tokens<'_>) -> Result<(bool, bool), Cause> {
    let expected = || Cause::malformed("expected \"graph {\" or \"digraph {\"");
    let mut first = tokens.next()?;
    let strict = first == Token::Sign("strict");
    if strict {
        first = tokens.next()?;
    }
    let Token::Sign(kind @ ("graph" | "digraph")) = first else {
        return Err(expected());
    };
    if !tokens.eat("{")? {
        tokens.id("a name").map_err(|_| expected())?;
        tokens.eat("{")?.then_some(()).ok_or_else(expected)?;
    }
    Ok((strict, kind == "digraph"))
}

pub(super) fn read(text: &str, builder: &mut TopologyBuilder) -> Result<(), Fault> {
    let mut tokens = Tokens::new(text);
    let (strict, directed) =
        read_head(&mut tokens).map_err(|cause| Fault::at_byte(text, tokens.start, cause))?;
    match directed {
        true => builder.declare_directed(),
        false => builder.declare_undirected(),
    }
    let mut reader = Reader {
        max_work: builder.limits().links.saturating_add(text.len()),
        tokens,
        builder,
        directed,
        strict,
        edges: HashSet::default(),
        keys: HashMap::default(),
        scope: Scope::default(),
        outer: Vec::new(),
        mentions: Vec::new(),
        named: Vec::new(),
        by_name: HashMap::default(),
        work: 0,
    };
    reader
        .read_body()
        .map_err(|cause| Fault::at_byte(text, reader.tokens.start, cause))
}

/// The part of a statement's ends that one of its operands has.
fn operand(stops: &[usize], at: usize) -> Range<usize> {
    at.checked_sub(1).map_or(0, |before| stops[before])..stops[at]
}

impl<'a> Reader<'a, '_> {
    /// Each round starts at a statement, or after an edge operator.
    fn read_body(&mut self) -> Result<(), Cause> {
        loop {
            let at_statement = self.scope.stops.is_empty();
            match self.tokens.next()? {
                Token::Sign(";") if at_statement => {}
                Token::Sign("graph" | "node" | "edge") if at_statement => {
                    self.read_attributes(|_, _| {})?;
                }
                Token::Sign("{") => self.open(None)?,
                Token::Sign("subgraph") if self.tokens.eat("{")? => self.open(None)?,
                Token::Sign("subgraph") => {
                    let name = self.tokens.id("the name of the subgraph")?;
                    if !self.tokens.eat("{")? {
                        return Err(Cause::expected("{ after the name of the subgraph", &name));
                    }
                    self.open(Some(name))?;
                }
                Token::Sign("}") if at_statement => match self.outer.pop() {
                    Some(outer) => self.close(outer)?,
                    None => return self.read_tail(),
                },
                token => {
                    let name = token.into_id("a node")?;
                    if at_statement && self.tokens.eat("=")? {
                        self.tokens.id("a value")?;
                    } else {
                        self.read_nodes(name)?;
                    }
                }
            }
        }
    }

    fn read_tail(&mut self) -> Result<(), Cause> {
        self.tokens.eat(";")?;
        match self.tokens.next()? {
            Token::End => Ok(()),
            Token::Sign("strict" | "graph" | "digraph") => Err(Cause::second_graph()),
            _ => Err(Cause::malformed(
                "the file goes on after the graph's last }",
            )),
        }
    }

    fn open(&mut self, name: Option<Cow<'a, str>>) -> Result<(), Cause> {
        self.builder.limits().check_nesting(self.outer.len() + 2)?;
        TopologyError::check_limit(
            "nodes or subgraphs",
            self.named.len(),
            self.builder.limits().nodes.max(MIN_SUBGRAPHS),
        )?;
        let fresh = self.tokens.start;
        let named = name.map(|name| {
            *self
                .by_name
                .entry((self.scope.number, name))
                .or_insert_with(|| {
                    self.named.push((fresh, Vec::new()));
                    self.named.len() - 1
                })
        });
        let inner = Scope {
            named,
            first_mention: self.mentions.len(),
            number: named.map_or(fresh, |named| self.named[named].0),
            outer_ends: self.scope.outer_ends + self.scope.ends.len(),
            ..Scope::default()
        };
        self.outer.push(std::mem::replace(&mut self.scope, inner));
        Ok(())
    }

    fn close(&mut self, outer: Scope<'a>) -> Result<(), Cause> {
        let inner = std::mem::replace(&mut self.scope, outer);
        let latest = inner.first_mention..self.mentions.len();
        if let Some(named) = inner.named.filter(|_| !latest.is_empty()) {
            self.named[named].1.push(latest.clone());
        }
        let goes_on = self.eat_operator()?;
        if goes_on || !self.scope.stops.is_empty() {
            let parts = inner
                .named
                .map_or(std::slice::from_ref(&latest), |named| &self.named[named].1);
            self.work += parts.iter().map(Range::len).sum::<usize>();
            TopologyError::check_limit("links to subgraphs", self.work, self.max_work)?;
            let mut nodes =
                Vec::from_iter(parts.iter().flat_map(|part| &self.mentions[part.clone()]));
            nodes.sort_unstable();
            nodes.dedup();
            self.scope
                .ends
                .extend(nodes.into_iter().map(|&node| (node, Cow::from(""))));
        }
        self.end_operand(goes_on)
    }

    /// Reads an operand like `a:port, b`, from after its first name.
    fn read_nodes(&mut self, mut name: Cow<'a, str>) -> Result<(), Cause> {
        loop {
            let node = self.builder.node(&name)?;
            if !self.outer.is_empty() {
                self.mentions.push(node);
            }
            let mut port = Cow::from("");
            if self.tokens.eat(":")? {
                port = self.tokens.id("a port")?;
                if self.tokens.eat(":")? {
                    self.tokens.id("a compass point")?;
                } else if COMPASS_POINTS.contains(&&*port) {
                    port = "".into();
                }
            }
            self.scope.ends.push((node, port));
            if !self.tokens.eat(",")? {
                let goes_on = self.eat_operator()?;
                return self.end_operand(goes_on);
            }
            self.check_waiting()?;
            name = self.tokens.id("a node")?;
        }
    }

    fn eat_operator(&mut self) -> Result<bool, Cause> {
        let (right, wrong) = if self.directed {
            ("->", "--")
        } else {
            ("--", "->")
        };
        if self.tokens.eat(wrong)? {
            return Err(Cause::malformed(format!(
                "edges in this kind of graph are written {right}, not {wrong}"
            )));
        }
        self.tokens.eat(right)
    }

    /// Ends wait for the attributes of their statement, and a link has two.
    fn check_waiting(&self) -> Result<(), TopologyError> {
        let waiting = self.scope.outer_ends + self.scope.ends.len();
        match self.scope.stops.len() + self.scope.outer_ends {
            0 => TopologyError::check_limit("nodes", waiting, self.builder.limits().nodes),
            _ => self
                .builder
                .check_room((waiting / 2).max(self.scope.stops.len())),
        }
    }

    fn end_operand(&mut self, goes_on: bool) -> Result<(), Cause> {
        self.check_waiting()?;
        let Scope {
            ends, stops, links, ..
        } = &mut self.scope;
        stops.push(ends.len());
        if let last @ 1.. = stops.len() - 1 {
            let [tails, heads] = [last - 1, last].map(|at| operand(stops, at).len());
            *links = links.saturating_add(tails.saturating_mul(heads));
            self.builder.check_room(*links)?;
        }
        if goes_on {
            return Ok(());
        }
        let (mut ends, mut stops) = (
            std::mem::take(&mut self.scope.ends),
            std::mem::take(&mut self.scope.stops),
        );
        match stops.len() {
            1 => self.describe(&ends)?,
            _ => self.join(&ends, &stops)?,
        }
        ends.clear();
        stops.clear();
        (self.scope.ends, self.scope.stops) = (ends, stops);
        Ok(())
    }

    fn describe(&mut self, nodes: &[End<'a>]) -> Result<(), Cause> {
        let mut facts = NodeFacts::default();
        let (max_bytes, mut is_long) = (self.builder.limits().name_bytes, false);
        self.read_attributes(|key, value| match key {
            // A record's label may be a whole table.
            "label" if value.len() > max_bytes => is_long = true,
            "label" if value == "\\N" => {}
            _ => facts.set(key, value),
        })?;
        self.builder.tally_many(
            "labels left out, as they are longer than a name may be",
            usize::from(is_long),
        );
        Ok(nodes
            .iter()
            .try_for_each(|&(node, _)| facts.give_to(node, self.builder))?)
    }

    fn join(&mut self, ends: &[End<'a>], stops: &[usize]) -> Result<(), Cause> {
        let (mut facts, mut edge_key) = (LinkFacts::default(), None);
        self.read_attributes(|key, value| match key {
            "key" => {
                edge_key = Some(value.to_owned());
                facts.set(key, value);
            }
            "tailport" | "headport" if COMPASS_POINTS.contains(&value) => {}
            "tailport" | "headport" => facts.set(key, value.split(':').next().unwrap_or_default()),
            _ => facts.set(key, value),
        })?;
        let given = facts.details();
        let links = std::mem::take(&mut self.scope.links);
        let (key, repeats) = match self.strict {
            true => (Some(0), "repeated links dropped, as the graph is strict"),
            false => {
                let next = self.keys.len();
                let key = edge_key.filter(|_| links > 0);
                (
                    key.map(|key| *self.keys.entry(key).or_insert(next)),
                    "repeated links dropped, as they have the same ends and key",
                )
            }
        };
        // Repeats take time, though they make no links.
        self.work += if key.is_some() { links } else { 0 };
        TopologyError::check_limit("links", self.work, self.max_work)?;

        for step in 1..stops.len() {
            let [tails, heads] = [step - 1, step].map(|at| &ends[operand(stops, at)]);
            for ((a, a_port), (b, b_port)) in tails
                .iter()
                .flat_map(|tail| heads.iter().map(move |head| (tail, head)))
            {
                let (tail, head) = if self.directed {
                    (*a, *b)
                } else {
                    (*a.min(b), *a.max(b))
                };
                if key.is_some_and(|key| !self.edges.insert((tail, head, key))) {
                    self.builder.tally(repeats);
                    continue;
                }
                let details = LinkDetails {
                    id: given.id,
                    a_port: if a_port.is_empty() {
                        given.a_port
                    } else {
                        a_port
                    },
                    b_port: if b_port.is_empty() {
                        given.b_port
                    } else {
                        b_port
                    },
                };
                self.builder.join_with(*a, *b, details)?;
            }
        }
        Ok(())
    }

    /// Reads any lists like `[key=value, ...]`. HTML values are markup, and are passed over.
    fn read_attributes(&mut self, mut set: impl FnMut(&str, &str)) -> Result<(), Cause> {
        while self.tokens.eat("[")? {
            while !self.tokens.eat("]")? {
                let key = self.tokens.id("an attribute")?;
                let value = if self.tokens.eat("=")? {
                    self.tokens.next()?
                } else {
                    Token::Id("true".into())
                };
                if !matches!(value, Token::Html(_)) {
                    let value = value.into_id("a value")?;
                    if key == "style" && value.contains("invis") {
                        self.builder
                            .tally("statements with an invisible style, read like any other");
                    }
                    set(&key, &value);
                }
                let _ = self.tokens.eat(",")? || self.tokens.eat(";")?;
            }
        }
        Ok(())
    }
}

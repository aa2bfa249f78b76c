//! NetBox's lists of cables, with the header of its import form or that of its export.
//!
//! Only cables that carry data become links. Power and console cables would join devices that
//! cannot reach each other, and so would cables that are planned or being removed.

use foldhash::HashMap;

use super::ReadOptions;
use super::error::{AtLine, Cause, Fault};
use super::table::{Row, Rows, Separator, plain};
use crate::graph::Vertex;
use crate::topology::{LinkDetails, Quoted, TopologyBuilder, TopologyError};

/// Why a cable is left out.
const REASONS: [&str; 4] = [
    "cables left out, as their status is planned or otherwise not connected",
    "power cables left out",
    "console cables left out",
    "cables left out, as one end is on no device",
];

struct Header<'a> {
    row: Row<'a>,
    sides: [Side; 2],
    id: Option<usize>,
    kind: Option<usize>,
    status: Option<usize>,
}

/// The columns of one end.
struct Side {
    device: Option<usize>,
    port: Option<usize>,
    kind: Option<usize>,
    site: Option<usize>,
}

impl<'a> Header<'a> {
    fn new(row: &Row<'a>) -> Option<Self> {
        let names: Vec<_> = row.fields.iter().map(|name| plain(name)).collect();
        let find = |wanted: &[&str]| {
            wanted
                .iter()
                .find_map(|wanted| names.iter().position(|name| name == wanted))
        };
        let sides = ["a", "b"].map(|side| {
            let find = |wanted: &[&str]| {
                wanted
                    .iter()
                    .find_map(|wanted| find(&[&wanted.replace('_', side)]))
            };
            Side {
                device: find(&[
                    "side_device",
                    "device_",
                    "side_",
                    "termination_device",
                    "termination_parent",
                ]),
                port: find(&[
                    "side_name",
                    "termination_",
                    "_terminations",
                    "termination_name",
                ]),
                kind: find(&["side_type", "termination_type"]),
                site: find(&["side_site", "site_"]),
            }
        });
        sides.iter().all(|side| side.port.is_some()).then(|| Self {
            row: row.clone(),
            sides,
            id: find(&["id", "label"]),
            kind: find(&["type"]),
            status: find(&["status"]),
        })
    }

    /// The header, and the rows from the top.
    fn find(text: &'a str, options: &ReadOptions) -> Option<(Self, Rows<'a>)> {
        let usual = [",", ";", "tab", "|"].map(|mark| mark.parse::<Separator>().ok());
        [options.separator]
            .into_iter()
            .chain(usual)
            .flatten()
            .find_map(|separator| {
                let rows = Rows::new(text, separator);
                Some((rows.ahead().take(16).find_map(|row| Self::new(&row))?, rows))
            })
    }

    /// The place in `REASONS` of why this cable carries no data.
    fn why_not(&self, row: &Row<'_>) -> Option<usize> {
        let kinds = [self.kind, self.sides[0].kind, self.sides[1].kind]
            .map(|kind| plain(row.optional(kind)));
        let is = |word| kinds.iter().any(|kind| kind.contains(word));
        // NetBox's own export does not say what kind of port an end is.
        let is_named = |words: &[&str]| {
            let mut unknown = self
                .sides
                .iter()
                .filter(|side| row.optional(side.kind).is_empty());
            unknown.any(|side| {
                words.contains(
                    &plain(row.optional(side.port)).trim_end_matches(|c: char| c.is_ascii_digit()),
                )
            })
        };
        let is_connected = matches!(
            &*plain(row.optional(self.status)),
            "" | "connected" | "true"
        );
        let reasons = [
            !is_connected,
            is("power")
                || is_named(&[
                    "psu",
                    "ps",
                    "power",
                    "powerport",
                    "powersupply",
                    "outlet",
                    "poweroutlet",
                    "pem",
                ]),
            is("console") || is_named(&["console", "consoleport", "con", "ttys", "aux"]),
            self.sides.iter().any(|side| side.end(row).0.is_empty()),
        ];
        reasons.iter().position(|&holds| holds)
    }
}

impl Side {
    /// The node and port. A circuit, whose ends are exported as `NAME: Termination A`, is a node.
    fn end<'r>(&self, row: &'r Row<'_>) -> (&'r str, &'r str) {
        match (row.optional(self.device), row.optional(self.port)) {
            ("" | "—" | "None", port) => port.rsplit_once(": Termination ").unwrap_or_default(),
            end => end,
        }
    }
}

pub(super) fn fits(text: &str, options: &ReadOptions) -> bool {
    Header::find(text, options)
        .is_some_and(|(header, _)| options.columns.is_none() || header.sides[0].device.is_some())
}

pub(super) fn read(
    text: &str,
    options: &ReadOptions,
    builder: &mut TopologyBuilder,
) -> Result<(), Fault> {
    let missing = |line| {
        let message = "expected a NetBox header with side_a_device, side_a_name, side_b_device and side_b_name, \
            or with Device A, Termination A, Device B and Termination B";
        Fault::at(line, Cause::malformed(message))
    };
    let (header, mut rows) = Header::find(text, options).ok_or_else(|| missing(1))?;
    if header.sides.iter().any(|side| side.device.is_none()) {
        return Err(missing(header.row.line));
    }
    if header.sides.iter().any(|side| side.kind.is_none()) {
        builder.warn("the file does not give the kinds of ports, so power and console cables are told by their type and their ports' names");
    }

    let (mut row, mut left_out) = (Row::default(), [0; REASONS.len()]);
    let mut sites = HashMap::default();
    while rows.read(&mut row)? {
        if row.line < header.row.line {
            builder.warn(format!(
                "line {} is read as a title: {}",
                row.line,
                Quoted(row.text)
            ));
        } else if row.fields != header.row.fields {
            check_width(&row, &header).at_line(row.line)?;
            match header.why_not(&row) {
                Some(reason) => left_out[reason] += 1,
                None => add(&row, &header, &mut sites, builder).at_line(row.line)?,
            }
        }
    }
    rows.check_comments(
        builder,
        builder.listed() > 0 || left_out != [0; REASONS.len()],
    )?;

    let counts = REASONS
        .into_iter()
        .zip(left_out)
        .filter(|&(_, count)| count > 0);
    if builder.listed() == 0 {
        let reasons: String = counts
            .map(|(reason, count)| format!("; {reason}: {count}"))
            .collect();
        return Err(Fault::at(
            header.row.line,
            Cause::malformed(format!("no connected data cable is left{reasons}")),
        ));
    }
    counts.for_each(|(reason, count)| builder.tally_many(reason, count));
    Ok(())
}

/// A row that is cut short may have lost the status that rules it out.
fn check_width(row: &Row<'_>, header: &Header<'_>) -> Result<(), Cause> {
    let needed = header
        .sides
        .iter()
        .flat_map(|side| [side.device, side.port])
        .chain([header.status])
        .max()
        .flatten();
    let has_more = row
        .fields
        .iter()
        .skip(header.row.fields.len())
        .any(|field| !field.is_empty());
    match has_more || needed >= Some(row.fields.len()) {
        true => Err(Cause::expected(
            "as many fields as the header has",
            row.text,
        )),
        false => Ok(()),
    }
}

fn add(
    row: &Row<'_>,
    header: &Header<'_>,
    sites: &mut HashMap<Vertex, String>,
    builder: &mut TopologyBuilder,
) -> Result<(), Cause> {
    let [(a, a_port), (b, b_port)] = [0, 1].map(|side| header.sides[side].end(row));
    TopologyError::check_limit(
        "bytes in a name",
        a_port.len().max(b_port.len()),
        builder.limits().name_bytes,
    )?;
    let [a_ports, b_ports] =
        [a_port, b_port].map(|ports| ports.split(',').map(str::trim).collect::<Vec<_>>());
    let nodes = [
        devices(a, a_ports.len(), builder)?,
        devices(b, b_ports.len(), builder)?,
    ];
    for (side, nodes) in header.sides.iter().zip(&nodes) {
        let site = row.optional(side.site);
        // NetBox keeps names apart only within a site.
        if !site.is_empty()
            && nodes.len() == 1
            && sites.entry(nodes[0]).or_insert_with(|| site.to_owned()) != site
        {
            let name = Quoted(builder.id(nodes[0]));
            return Err(Cause::malformed(format!(
                "devices at two sites are called {name}; rename one, or export one site"
            )));
        }
    }
    let kinds = header
        .sides
        .iter()
        .map(|side| plain(row.optional(side.kind)));
    if kinds
        .into_iter()
        .any(|kind| kind.ends_with("frontport") || kind.ends_with("rearport"))
    {
        builder.tally(
            "cables to patch panels, each of which is read as one node that joins all its cables",
        );
    }

    // A breakout cable has several ports at an end. It is a link to each device that they are on.
    let [a, b] = &nodes;
    builder.check_room(a.len() * b.len())?;
    if a_ports.len() > 1 || b_ports.len() > 1 {
        builder.tally("cables with several ports at an end, read as one link for each device, on the first of its ports");
    }
    for (&a, a_port) in a.iter().zip(&a_ports) {
        for (&b, b_port) in b.iter().zip(&b_ports) {
            builder.join_with(
                a,
                b,
                LinkDetails {
                    id: row.optional(header.id),
                    a_port,
                    b_port,
                },
            )?;
        }
    }
    Ok(())
}

/// The devices at one end of a cable, which has this many ports there.
fn devices(names: &str, ports: usize, builder: &mut TopologyBuilder) -> Result<Vec<Vertex>, Cause> {
    let names = names.splitn(ports, ',').map(str::trim);
    names.map(|name| Ok(builder.node(name)?)).collect()
}

//! The usual names of columns.
//!
//! The name of an end or port is a word for its side, such as `source` or `a`, before or after a
//! noun: `source`, `src_node`, `Device A`, `port1`. Letter case and punctuation do not count.

use unicode_normalization::UnicodeNormalization;

use super::rows::Row;
use crate::topology::formats::text::is_any;

/// How many rows may stand above a header.
pub(in crate::topology::formats) const MAX_TITLE_ROWS: usize = 16;

/// Words for the two sides, the most telling first. The last ones are also found in nodes' names.
const SIDES: [[&str; 2]; 4] = [
    ["source src from", "target tgt destination dest dst to"],
    [
        "origin local von origen origem origine quelle départ depart",
        "remote peer neighbor neighbour nach destino ziel arrivée arrivee cible destinazione",
    ],
    [
        "start tail parent left upstream",
        "end head child right downstream",
    ],
    ["a 1 u", "b z 2 v"],
];
const NODES: &str = "node nodeid nodename nid id name device devicename deviceid host hostname site \
    router switch system vertex vid bus end endpoint side as asn ip address airport city station";
/// Beside columns with these nouns, a bare `source` may be the port or the site.
const DEVICES: &str = "node nodename device devicename host hostname router switch";
/// What programs put before the number of a column that has no name.
const UNNAMED: [&str; 8] = ["", "v", "x", "_c", "col", "column", "field", "var"];
const PORTS: &str = "port portname portid interface interfacename if ifname iface intf int";
pub(in crate::topology::formats) const IDS: [&str; 9] = [
    "linkid",
    "edgeid",
    "cableid",
    "circuitid",
    "id",
    "link",
    "cable",
    "circuit",
    "lid",
];
pub(in crate::topology::formats) const GROUPS: [&str; 5] =
    ["group", "groups", "srlg", "srlgs", "riskgroup"];

/// A column's name in lower case, with only its letters and digits.
pub(in crate::topology::formats) fn plain(name: &str) -> String {
    let kept = name
        .chars()
        .take(100)
        .nfkc()
        .filter(|c| c.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

/// What the name of a column says of it.
#[derive(Clone, Copy)]
struct Meaning {
    side: usize,
    /// Its row in `SIDES`.
    rank: usize,
    noun: &'static str,
}

/// `name` is plain. A noun alone is of the first side, as `device` is beside `peer_device`.
fn meaning(name: &str, nouns: &'static str, may_be_bare: bool) -> Option<Meaning> {
    let noun = |rest: &str| {
        nouns
            .split(' ')
            .find(|&noun| noun == rest)
            .or((may_be_bare && rest.is_empty()).then_some(""))
    };
    for (rank, sides) in SIDES.iter().enumerate() {
        for (side, words) in sides.iter().enumerate() {
            let rests = words
                .split(' ')
                .flat_map(|word| [name.strip_prefix(word), name.strip_suffix(word)]);
            if let Some(noun) = rests.flatten().find_map(noun) {
                return Some(Meaning { side, rank, noun });
            }
        }
    }
    noun(name)
        .filter(|noun| !matches!(*noun, "" | "id"))
        .map(|noun| Meaning {
            side: 0,
            rank: SIDES.len(),
            noun,
        })
}

/// The columns that could hold the two ends.
pub(super) struct Ends {
    pub(super) columns: [usize; 2],
    /// Whether other columns have as good a claim.
    pub(super) has_rival: bool,
    /// Whether nodes could have these names too, as with `site_a` and `site_b`.
    pub(super) is_weak: bool,
}

pub(super) fn find_ends(row: &Row<'_>) -> Option<Ends> {
    const MAX_CANDIDATES: usize = 32;
    let named = row
        .fields
        .iter()
        .enumerate()
        .filter(|(_, name)| name.contains(char::is_alphabetic));
    let meanings =
        named.filter_map(|(column, name)| Some((column, meaning(&plain(name), NODES, true)?)));
    let meanings: Vec<_> = meanings.take(MAX_CANDIDATES).collect();
    let (mut pairs, mut has_devices) = (Vec::new(), false);
    for &(first, a) in meanings.iter().filter(|(_, a)| a.side == 0) {
        for &(second, b) in meanings.iter().filter(|(_, b)| b.side == 1) {
            let is_alone = a.rank == SIDES.len();
            let fits = match is_alone {
                true => b.rank == 1 && (b.noun == a.noun || b.noun.is_empty()),
                false => a.noun == b.noun && (a.rank == b.rank || a.rank + b.rank == 1),
            };
            // `start` and `end` are often times, and `a` and `b` anything.
            let doubt = match (a.noun, b.rank) {
                ("", 0) => 0,
                ("", 2..) => 2,
                _ => 1,
            };
            has_devices |= fits && DEVICES.split(' ').any(|noun| noun == a.noun);
            pairs.extend(fits.then_some((doubt, [first, second], is_alone || b.rank >= 2)));
        }
    }
    pairs.sort_unstable();
    let &(doubt, columns, is_weak) = pairs.first()?;
    let has_more_names = || {
        find_id(row)
            .or(find_group(row))
            .or(find_port(row, columns[0]))
            .is_some()
    };
    Some(Ends {
        columns,
        has_rival: pairs.get(1).is_some_and(|next| next.0 == doubt) || doubt == 0 && has_devices,
        is_weak: is_weak && !has_more_names(),
    })
}

/// Whether the row names the ends in a way that no link would.
pub(super) fn is_header(row: &Row<'_>) -> bool {
    find_ends(row).is_some_and(|ends| !ends.is_weak)
}

/// Whether the row only numbers the columns, as pandas does with `0,1` and R with `V1,V2`.
///
/// The cell above the numbers of the rows is empty.
pub(super) fn numbers_columns(row: &Row<'_>) -> bool {
    let names = row.fields.iter().skip(usize::from(row.get(0).is_empty()));
    let names = Vec::from_iter(names.take(row.filled()));
    let stem = names
        .first()
        .map_or("", |name| name.trim_end_matches(['0', '1']));
    let counts_from = |start: usize| {
        (start..)
            .zip(&names)
            .all(|(number, name)| name.strip_prefix(stem) == Some(&number.to_string()))
    };
    names.len() > 1
        && is_any(stem.trim_end_matches([' ', '_', '.']), &UNNAMED)
        && (counts_from(0) || counts_from(1))
}

/// Whether `row` has the names of `header`, as when a table with other columns first was appended.
#[inline]
pub(in crate::topology::formats) fn reorders(header: &Row<'_>, row: &Row<'_>) -> bool {
    const COMPARED: usize = 3;
    let mut filled = row
        .fields
        .iter()
        .filter(|field| !field.is_empty())
        .take(COMPARED);
    // Comparing the widths first keeps the cost within that of reading the row.
    2 * row.fields.len() > header.fields.len()
        && filled.all(|field| header.fields.contains(field))
        && is_header(row)
}

/// Whether the last column is named for free text.
pub(in crate::topology::formats) fn ends_in_notes(header: &Row<'_>) -> bool {
    let last = header
        .fields
        .last()
        .map_or(String::new(), |name| plain(name));
    ["note", "comment", "remark", "desc"]
        .iter()
        .any(|word| last.starts_with(word))
}

/// Whether a header could well hold this word.
pub(super) fn is_usual(name: &str) -> bool {
    name.len() > 2 && meaning(&plain(name), NODES, true).is_some()
}

/// The one column of ports that is on the same side as the column `end`.
pub(super) fn find_port(header: &Row<'_>, end: usize) -> Option<usize> {
    let end = plain(header.get(end));
    let side = meaning(&end, NODES, true).map(|meaning| meaning.side);
    let mut ports = (0..header.fields.len()).filter(|&column| {
        let name = plain(header.get(column));
        let is_of_end = name
            .strip_prefix(&end)
            .is_some_and(|rest| PORTS.split(' ').any(|port| port == rest));
        is_of_end || meaning(&name, PORTS, false).is_some_and(|port| Some(port.side) == side)
    });
    ports.next().filter(|_| ports.next().is_none())
}

pub(super) fn find_id(header: &Row<'_>) -> Option<usize> {
    find_any(header, &IDS)
}

pub(super) fn find_group(header: &Row<'_>) -> Option<usize> {
    find_any(header, &GROUPS)
}

fn find_any(header: &Row<'_>, names: &[&str]) -> Option<usize> {
    names
        .iter()
        .find_map(|&name| header.fields.iter().position(|field| plain(field) == name))
}

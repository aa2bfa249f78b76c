//! Good files in their many spellings, and what bad files are told.

use std::io::Write;

use rand::prelude::*;

use super::*;
use crate::topology::LinkRef;

fn read(content: impl AsRef<[u8]>, file_name: &str) -> Result<Topology, ReadError> {
    Topology::read(content.as_ref(), file_name, &ReadOptions::default())
}

fn counts(topology: &Topology) -> [usize; 3] {
    let links = topology.link_count();
    [topology.node_count(), links, topology.adjacency_count()]
}

fn joins(topology: &Topology, a: &str, b: &str) -> bool {
    topology.find_links(&LinkRef::between(a, b)).is_some()
}

fn compressed(text: &str) -> [(&'static str, Vec<u8>); 4] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    let mut xz = lzma_rust2::XzWriter::new(Vec::new(), Default::default()).unwrap();
    for encoder in [&mut gzip as &mut dyn Write, &mut bzip2, &mut xz] {
        encoder.write_all(text.as_bytes()).unwrap();
    }
    [
        ("gzip", gzip.finish().unwrap()),
        ("bzip2", bzip2.finish().unwrap()),
        ("xz", xz.finish().unwrap()),
        ("zstd", zstd::encode_all(text.as_bytes(), 0).unwrap()),
    ]
}

#[test]
fn spellings_of_one_path_give_one_graph() {
    for text in [
        "1 2\n2 3\n",
        "1\t2\n2\t\t3",
        "1|2|-1|bgp\n2 | 3|0|bgp\n",
        "1 2\t0.5\n2 3\t0.7\n",
        "\u{feff}1 2\r\n2 3\r\n",
        "1 2\r2 3\r",
        "# a|b\n\n  1   2  # first\n% more\n \t\n2 3\n3 2\n",
        "Source Target\n1 2\n2 3\n",
        "c a path\np tw 3 2\n1 2\nc halfway\n3 2\n",
    ] {
        let topology = read(text, "path").unwrap();
        assert_eq!(counts(&topology), [3, 2, 2], "{text:?}");
        assert!(joins(&topology, "1", "2") && joins(&topology, "2", "3"));
    }
}

#[test]
fn tabs_and_bars_let_names_hold_spaces() {
    for text in ["New York, NY\tSão Paulo\n", "New York, NY | São Paulo\n"] {
        let topology = read(text, "cities").unwrap();
        assert!(joins(&topology, "New York, NY", "São Paulo"), "{text:?}");
    }
}

#[test]
fn options_choose_the_format_and_the_columns() {
    let options = ReadOptions {
        format: Some(Format::EdgeList),
        columns: "4,2".parse().unwrap(),
        ..ReadOptions::default()
    };
    let topology = Topology::read(&b"p tw 1 x\n"[..], "odd.gr", &options).unwrap();
    assert!(joins(&topology, "tw", "x"));
    for bad in ["1", "0,1", "2,2", "1,2,3", "from,to"] {
        assert!(bad.parse::<Columns>().is_err(), "{bad}");
    }
}

#[test]
fn nothing_is_left_out_without_a_warning() {
    let topology = read("% asym\nsrc dst\na b 7\nb a\nb b\n", "net").unwrap();
    let expected = [
        "the file declares directed links; they are read as undirected",
        "line 2 is read as a header",
        "lines with more than two columns, of which the first two are read: 1",
        "self-loops dropped: 1",
        "links listed from both ends, and read once: 1",
    ];
    assert_eq!(topology.warnings(), expected);
    assert_eq!(read("", "net").unwrap().warnings(), ["the graph is empty"]);
}

#[test]
fn pace_keeps_isolated_nodes_and_reversed_parallel_links() {
    let topology = read("p tw 5 2\n1 2\n2 1\n", "net").unwrap();
    assert_eq!(counts(&topology), [5, 2, 1]);
}

#[test]
fn a_bad_file_is_told_where_and_why() {
    let long_name = format!("a {}", "b".repeat(2000));
    let cases: [(&[u8], &str); 17] = [
        (b"a b\n\nc\n", "f:3: expected two nodes"),
        (b"a|b\n|c\n", "f:2: expected two nodes"),
        (b"a -- b\n", "f:1: expected two nodes with only"),
        (b"a, b\n", "f:1: commas and semicolons"),
        (b"New York,Boston\n", "f:1: commas and semicolons"),
        (b"\"New York\" Boston\n", "f:1: quotes are not read"),
        (b"a b\nK\xf6ln b\n", "f:2: this line is not UTF-8"),
        (b"\xff\xfea\0 \0b\0", "f: this is UTF-16 or binary"),
        (long_name.as_bytes(), "f:1: 2000 bytes in a name"),
        (b"graph [\n node [\n", "f: this looks like GML"),
        (b"<?xml version=\"1.0\"?>", "f: this looks like XML"),
        (b"p tw 2 x\n", "f:1: expected a header"),
        (b"p tw 2 2\n1 2\n", "f:1: the header declares 2 links, but"),
        (b"p tw 2 1\n1 3\n", "f:2: link refers to node 3"),
        (b"p tw 2 1\n0 1\n", "f:2: link refers to node 0"),
        (b"p tw 2 1\n1 2 3\n", "f:2: expected two node numbers"),
        (
            b"p tw 4000000000 0\n",
            "f:1: 4000000000 nodes, but the limit",
        ),
    ];
    for (content, start) in cases {
        let message = read(content, "f").unwrap_err().to_string();
        assert!(message.starts_with(start), "{message}");
    }
    let by_name = read("2 1\n2\n1\n", "v1.2/mesh.graph.gz").unwrap_err();
    assert!(by_name.to_string().contains("METIS"), "{by_name}");
}

#[test]
fn joined_streams_are_read_to_the_end() {
    for ((name, first), (_, second)) in compressed("a b\n").iter().zip(compressed("b c\n")) {
        let topology = read([&first[..], &second].concat(), "net").unwrap();
        assert_eq!(counts(&topology), [3, 2, 2], "{name}");
    }
}

#[test]
fn a_stream_cut_anywhere_is_an_error() {
    for (name, bytes) in compressed("a b\nb c\nc d\n") {
        for length in 6..bytes.len() {
            let message = read(&bytes[..length], "net").unwrap_err().to_string();
            let start = format!("net: the {name} stream is cut short");
            assert!(message.starts_with(&start), "{length}: {message}");
        }
    }
}

#[test]
fn the_size_limit_counts_decompressed_bytes() {
    let options = ReadOptions {
        max_bytes: 1000,
        ..ReadOptions::default()
    };
    for (name, bytes) in compressed(&"a b\n".repeat(251)) {
        let error = Topology::read(&bytes[..], "net", &options).unwrap_err();
        assert!(error.is_over_limit(), "{name}: {error}");
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_by_name() {
    let mut rng = StdRng::seed_from_u64(1);
    let texts = [
        "# é\na|b\nb|c\n",
        "é\tb\r\nb c 1\n",
        "c x\np tw 3 2\n1 2\n2 3\n",
    ];
    let packed = compressed(texts[2]).map(|(_, bytes)| bytes);
    for sample in texts.map(Vec::from).iter().chain(&packed) {
        for _ in 0..300 {
            let mut damaged = sample.clone();
            *damaged.choose_mut(&mut rng).unwrap() = rng.random();
            match read(&damaged, "net") {
                Ok(topology) => assert!(topology.link_count() <= 4, "{damaged:?}"),
                Err(error) => assert!(error.to_string().starts_with("net:"), "{error}"),
            }
        }
    }
}

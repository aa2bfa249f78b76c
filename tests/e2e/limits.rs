//! Input past the limits is refused, in little memory.

use tonic::Code;

use crate::harness::proto::{BuildOptions, Limits, LoadGraphRequest};
use crate::harness::{Refusal, Server, edge_list, link};

#[tokio::test]
async fn a_client_may_lower_the_servers_limits_but_not_raise_them() {
    let server = Server::start(&["--max-nodes", "3"]);
    let client = server.client();
    let limited = |nodes, file| LoadGraphRequest {
        options: Some(BuildOptions {
            limits: Some(Limits {
                nodes,
                ..Default::default()
            }),
            ..Default::default()
        }),
        ..edge_list("g", file)
    };
    let as_messages = LoadGraphRequest {
        graph: "g".into(),
        links: vec![link("a", "b", ""), link("c", "d", "")],
        ..Default::default()
    };
    client.load(limited(None, "a b\nb c\n")).await.unwrap();
    for (request, limit) in [
        (limited(None, "a b\nc d\n"), 3),
        (limited(Some(100), "a b\nc d\n"), 3),
        (limited(Some(2), "a b\nb c\n"), 2),
        (as_messages, 3),
    ] {
        let refusal = Refusal::of(
            client.load(request).await,
            Code::ResourceExhausted,
            "OVER_LIMIT",
        );
        refusal.says(&format!("the limit is {limit}"));
    }
    assert_eq!(client.info("g").await.unwrap().nodes, 3);
}

#[cfg(target_os = "linux")]
mod capped {
    use std::io::Write;
    use std::process::Command;

    use crate::harness::{Run, scratch_file};

    /// Runs `reachd info` with 1 GiB of address space.
    #[track_caller]
    fn refuses(content: impl AsRef<[u8]>, flags: &str, cause: &str) {
        let (_file, path) = scratch_file(content);
        let script = format!("ulimit -v 1048576 && exec \"$0\" info \"$1\" {flags}");
        let args = ["-c", &script, env!("CARGO_BIN_EXE_reachd"), &path];
        Run::of(Command::new("sh").args(args)).fails(cause);
    }

    #[test]
    fn a_header_that_claims_billions() {
        for header in [
            "p sp 4000000000 0\n",
            "%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 0\n",
            "*Vertices 4000000000\n*Edges\n",
        ] {
            refuses(
                header,
                "",
                "4000000000 nodes, but the limit is 50000000 (--max-nodes)",
            );
        }
        refuses("4000000000 1\n2\n1\n", "--format metis", "--max-nodes");
        refuses("p sp 2 4000000000\n", "", "--max-links");
        refuses(
            "p sp 49000000 190000000\na 1 2 3\n",
            "",
            "but the file has 1",
        );
    }

    #[test]
    fn a_decompression_bomb() {
        let block = "a b\n".repeat(1 << 18);
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        let mut xz = lzma_rust2::XzWriter::new(Vec::new(), Default::default()).unwrap();
        gzip.write_all(block.as_bytes()).unwrap();
        xz.write_all(block.as_bytes()).unwrap();
        let zstd = zstd::encode_all(block.as_bytes(), 0).unwrap();
        for mebibyte in [gzip.finish().unwrap(), xz.finish().unwrap(), zstd] {
            refuses(
                mebibyte.repeat(4096),
                "--max-bytes 64M",
                "limit of 67108864 bytes (--max-bytes)",
            );
            refuses(mebibyte.repeat(60), "--max-links 1000000", "--max-links");
        }
    }

    #[test]
    fn xml_entities() {
        let laugh = |level: usize| {
            format!(
                "<!ENTITY e{} \"{}\">",
                level + 1,
                format!("&e{level};").repeat(10)
            )
        };
        let laughs = format!(
            "<!ENTITY e0 \"ha\">{}",
            String::from_iter((0..12).map(laugh))
        );
        let (_secret, path) = scratch_file("secret");
        let graph = "<graphml><graph><node id=\"&e12;\"/></graph></graphml>";
        for entities in [laughs, format!("<!ENTITY e12 SYSTEM \"file://{path}\">")] {
            refuses(
                format!("<!DOCTYPE graphml [{entities}]>{graph}"),
                "",
                "declares XML entities",
            );
        }
        refuses(
            format!("<!DOCTYPE graphml SYSTEM \"file://{path}\">{graph}"),
            "",
            "e12",
        );
    }

    #[test]
    fn yaml_aliases() {
        let laugh = |level: usize| {
            format!(
                "l{0}: &l{0} [{1}]\n",
                level + 1,
                format!("*l{level},").repeat(9)
            )
        };
        let laughs = String::from_iter((0..9).map(laugh));
        refuses(
            format!("l0: &l0 ha\n{laughs}topology:\n  nodes:\n  links: *l9\n"),
            "",
            "with aliases written out",
        );
        let values = format!("topology:\n  nodes:\n    - [{}]\n", "a,".repeat(8 << 20));
        refuses(values, "", "signs in one YAML value");
        let values = format!("topology:\n  nodes: [{}]\n", "a,".repeat(8 << 20));
        refuses(values, "--max-bytes 32M", "--max-bytes");
    }

    #[test]
    fn dot_groups_that_multiply_out() {
        let group = |name| String::from_iter((0..30_000).map(|number| format!("{name}{number} ")));
        let (a, b) = (group("a"), group("b"));
        refuses(
            format!("graph {{ {{{a}}} -- {{{b}}} }}"),
            "",
            "900000000 links, but the limit",
        );
        let again = "subgraph s {} -- {} ".repeat(30_000);
        refuses(
            format!("graph {{ subgraph s {{{a}}} {again} }}"),
            "--max-links 1000000",
            "--max-links",
        );
        let chain = "subgraph s {} -- ".repeat(30_000);
        refuses(
            format!("graph {{ subgraph s {{{a}}} {chain} z }}"),
            "",
            "--max-links",
        );
    }

    #[test]
    fn deep_nesting() {
        for (start, level) in [
            ("graph [ ", "a [ "),
            ("graph { ", "{"),
            ("{\"links\": ", "["),
            ("<graphml>", "<a>"),
            ("topology:\n", "- "),
        ] {
            refuses(
                start.to_owned() + &level.repeat(1 << 20),
                "",
                "levels of nesting, but the limit is 128",
            );
        }
    }

    #[test]
    fn many_things_that_are_neither_nodes_nor_links() {
        let limits = "--max-nodes 100000 --max-links 100000";
        let many = |write: fn(usize) -> String| String::from_iter((0..200_000).map(write));
        refuses(
            format!("graph {{ {} }}", many(|n| format!("subgraph {n} {{}}"))),
            limits,
            "subgraphs",
        );
        let node = format!(
            r#"{{"id": "a", "local_addresses": [{}0]}}"#,
            many(|n| format!("{n},"))
        );
        refuses(
            format!(r#"{{"type": "NetworkGraph", "nodes": [{node}], "links": []}}"#),
            limits,
            "addresses",
        );
        let header = "Device A,Termination A,Device B,Termination B";
        refuses(
            format!("{header}\na,p,b,\"{}\"\n", ",".repeat(1 << 20)),
            "",
            "--max-name-bytes",
        );
    }

    #[test]
    fn long_names_and_rows() {
        refuses(
            format!("a {}\n", "b".repeat(20 << 20)),
            "",
            "(--max-name-bytes)",
        );
        refuses(
            format!("a,b{}\n", ",".repeat(20 << 20)),
            "--separator ,",
            "columns",
        );
    }
}

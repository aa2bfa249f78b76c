//! Both versions of each value: their exact bytes, their sizes, and what is refused.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use tokio::time::Instant;

use super::{Loader, Unreadable};
use crate::analysis::Failures;
use crate::store::{
    Alert, EditLog, GraphEntry, GraphFile, Origin, Receipt, RequestDigest, SessionRecord,
};
use crate::topology::LinkRef;

/// Field 15 with the number 1.
const UNKNOWN_FIELD: &[u8] = b"\x78\x01";

/// A record with `count` of everything, whose names have up to `name_chars` characters.
fn random_record(random: &mut StdRng, count: usize, name_chars: usize) -> SessionRecord {
    let name = |random: &mut StdRng| {
        let len = random.random_range(0..=name_chars);
        String::from_iter((0..len).map(|_| ['a', 'é', '=', '\0'][random.random_range(0..4)]))
    };
    let mut record = SessionRecord {
        revision: 1 << 40,
        first_revision: random.random_range(1..1 << 40),
        ..SessionRecord::default()
    };
    let (mut receipts, mut alerts) = (Vec::new(), Vec::new());
    for _ in 0..count {
        record.failures.nodes.push(name(random));
        record.failures.groups.push(name(random));
        let [a, b, id, port] = [(); 4].map(|()| name(random));
        let ordinal = random.random_range(0..3);
        let link = LinkRef {
            a,
            b,
            id,
            port,
            ordinal,
        };
        record.failures.links.push(link);
        let receipt = Receipt {
            revision: random.random_range(1..1 << 40),
            failures: random.random_range(0..10_000),
            affected_subtrees: random.random_range(0..10_000),
            reconnected_parts: random.random_range(0..10_000),
            prepare_ns: random.random_range(0..100_000_000),
            is_exact: random.random(),
        };
        let (id, body) = random.random();
        receipts.push((RequestDigest { id, body }, receipt));
        alerts.push(Alert {
            key: random.random(),
            node: name(random),
            port: name(random),
            given_node: None,
            started_ms: random.random_range(0..1 << 41),
            expires_ms: random.random_range(0..1 << 41),
            is_also_in_batch: random.random(),
        });
    }
    (record.receipts, record.alerts) = (receipts.into(), alerts.into());
    record
}

#[test]
fn a_record_comes_back_from_both_versions_and_the_second_is_no_larger() {
    for seed in 0..200 {
        let random = &mut StdRng::seed_from_u64(seed);
        let record = random_record(random, seed as usize % 40, [0, 10, 300][seed as usize % 3]);
        let (first, second) = (record.encode_untagged(), record.encode());
        assert!(second.len() <= first.len(), "seed {seed}");
        for bytes in [first, second] {
            let read = SessionRecord::decode(&bytes, record.revision).unwrap();
            assert_eq!(format!("{read:?}"), format!("{record:?}"), "seed {seed}");
        }
    }
}

#[test]
fn a_ttl_keeps_the_time_that_is_left() {
    let (ttl, left) = (Duration::new(7_200, 5), Duration::from_secs(3_600));
    let record = SessionRecord {
        ttl: Some(ttl),
        expires: Some(Instant::now() + left),
        ..SessionRecord::default()
    };
    for bytes in [record.encode_untagged(), record.encode()] {
        let read = SessionRecord::decode(&bytes, 1).unwrap();
        assert_eq!(read.ttl, Some(ttl));
        let found = read.expires.unwrap() - Instant::now();
        assert!(found.abs_diff(left) < Duration::from_secs(60), "{found:?}");
    }
}

#[test]
fn the_bytes_of_a_record_stay_the_same() {
    let alert = Alert {
        key: 7,
        node: "r1".into(),
        port: "e0".into(),
        given_node: None,
        started_ms: 8,
        expires_ms: 9,
        is_also_in_batch: true,
    };
    let record = SessionRecord {
        first_revision: 3,
        failures: Failures::of_nodes(["r1"]),
        alerts: [alert].into(),
        ..SessionRecord::default()
    };
    let first = b"\x01\x03\0\0\0\0\0\0\0\x01\0\0\0\x02\0\0\0r1\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\
        \x01\0\0\0\x07\0\0\0\0\0\0\0\x02\0\0\0r1\x02\0\0\0e0\
        \x08\0\0\0\0\0\0\0\x09\0\0\0\0\0\0\0\x01";
    assert_eq!(record.encode_untagged(), first);
    let second = b"\x02\x08\x03\x12\x09\x0a\x07\x0a\x02r1\x12\x01\x02\
        \x2a\x17\x09\x07\0\0\0\0\0\0\0\x12\x02r1\x1a\x02e0\x20\x08\x28\x09\x30\x01";
    assert_eq!(record.encode(), second);
}

#[test]
fn an_unknown_field_is_refused_at_any_depth() {
    let at_top = [&SessionRecord::default().encode(), UNKNOWN_FIELD].concat();
    let in_failures = [b"\x02\x12\x02", UNKNOWN_FIELD].concat();
    for bytes in [at_top, in_failures] {
        assert_eq!(
            SessionRecord::decode(&bytes, 1).unwrap_err(),
            Unreadable::Newer
        );
    }
    let entry = [&[0; 16][..], &[2], UNKNOWN_FIELD].concat();
    assert_eq!(GraphEntry::decode(&entry).unwrap_err(), Unreadable::Newer);
}

#[test]
fn names_that_do_not_fit_their_lengths_are_refused() {
    for failures in [
        // A length that is too short, one that is too long, and one that splits a character.
        &b"\x0a\x07\x0a\x02r1\x12\x01\x01"[..],
        b"\x0a\x07\x0a\x02r1\x12\x01\x03",
        b"\x0a\x08\x0a\x02\xc3\xa9\x12\x02\x01\x01",
        // The texts of a link without an ordinal, and an ordinal without texts.
        b"\x12\x0a\x0a\x02ab\x12\x04\x01\x01\0\0",
        b"\x1a\x01\x01",
    ] {
        let bytes = [&[2, 0x12, failures.len() as u8], failures].concat();
        assert_eq!(
            SessionRecord::decode(&bytes, 1).unwrap_err(),
            Unreadable::Damaged
        );
    }
}

#[test]
fn an_entry_tells_who_loaded_its_graph_unless_it_is_of_the_first_version() {
    let file = GraphFile(u128::MAX / 3);
    let read = |bytes: &[u8]| GraphEntry::decode(bytes).map(|entry| (entry.file, entry.origin));
    let origin = |loader| Some(Origin { digest: 0, loader });
    let loaders = [Loader::Unknown, Loader::CommandLine, Loader::Client];
    for origin in loaders.map(origin).into_iter().chain([None]) {
        let bytes = GraphEntry {
            file,
            origin,
            ..GraphEntry::default()
        }
        .encode();
        assert_eq!(read(&bytes), Ok((file, origin)));
    }
    let first = |rest: &[u8]| read(&[&file.0.to_le_bytes(), rest].concat());
    assert_eq!(first(b"\0"), Ok((file, None)));
    let with_digest = first(b"\x01\0\0\0\0\0\0\0\0");
    assert_eq!(with_digest, Ok((file, origin(Loader::Unknown))));
    assert_eq!(first(b""), Err(Unreadable::Damaged));
}

#[test]
fn an_entry_keeps_its_latest_edits() {
    let request = |id| RequestDigest { id, body: !id };
    let first = Vec::from_iter((0..1_000).map(|id| Some(request(id))).chain([None]));
    let second = Vec::from_iter((1_000..1_030).map(|id| Some(request(id))));
    let edits = EditLog::default().after_edits(&first).at_revision(7);
    let entry = GraphEntry {
        edits: edits.after_edits(&second),
        ..GraphEntry::default()
    };
    let edits = GraphEntry::decode(&entry.encode()).unwrap().edits;
    assert_eq!((&edits, edits.count), (&entry.edits, 1_031));
    let revisions = [5, 6, 1_029].map(|id| edits.at_revision(9).find(id));
    assert_eq!(
        revisions,
        [None, Some((request(6), 7)), Some((request(1_029), 9))]
    );

    // Field 31 holds one id, and no body or revision goes with it.
    let uneven = [&[0; 16][..], &[2, 0xfa, 1, 8], &[0; 8]].concat();
    assert_eq!(
        GraphEntry::decode(&uneven).unwrap_err(),
        Unreadable::Damaged
    );
}

//! What the server makes of compressed, inflating and unfinished requests.

use std::io::Write;

use futures_util::stream;
use http_body_util::{BodyExt, Full};
use prost::Message;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::harness::proto::*;
use crate::harness::*;

fn frame(is_compressed: bool, message: &[u8]) -> Vec<u8> {
    let length = (message.len() as u32).to_be_bytes();
    [&[is_compressed.into()], &length[..], message].concat()
}

fn gzip(message: &[u8]) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(message).unwrap();
    gzip.finish().unwrap()
}

/// Sends `frames` as the whole request, and returns the frames of the response.
async fn send(server: &Server, call: &str, frames: Vec<u8>) -> tonic::Result<Vec<u8>> {
    match exchange(server, call, frames).await {
        (frames, status) if status.code() == Code::Ok => Ok(frames),
        (_, status) => Err(status),
    }
}

async fn exchange(server: &Server, call: &str, frames: Vec<u8>) -> (Vec<u8>, Status) {
    let request = http::Request::post(format!("/reachd.v1.OracleService/{call}"))
        .header("content-type", "application/grpc")
        .header("grpc-encoding", "gzip")
        .body(Body::new(Full::new(frames.into())));
    let response = server.channel().oneshot(request.unwrap()).await.unwrap();
    let (head, body) = response.into_parts();
    if let Some(status) = Status::from_header_map(&head.headers) {
        return (Vec::new(), status);
    }
    let body = body.collect().await.unwrap();
    let status = Status::from_header_map(body.trailers().unwrap()).unwrap();
    (body.to_bytes().into(), status)
}

#[tokio::test]
async fn a_malformed_question_takes_no_answer_from_those_before_it() {
    let server = Server::backbone();
    let session = server.session("backbone", "s");
    session.set(&[]).await;
    let question = session.question(pairs([["rome", "paris"]; 2]));
    let good = frame(false, &question.encode_to_vec());
    let mut bad = good.clone();
    *bad.last_mut().unwrap() = 0xff;

    let expected = send(&server, "Connected", good.repeat(2)).await.unwrap();
    let frames = [&good[..], &good, &bad, &good].concat();
    let (answers, status) = exchange(&server, "Connected", frames).await;
    assert_eq!((answers, status.code()), (expected, Code::Internal));
}

#[tokio::test]
async fn a_long_question_does_not_stall_while_the_one_before_it_waits() {
    let server = Server::start(&["--stall-timeout=3", &format!("--graph=g={BACKBONE}")]);
    let session = server.session("g", "s");
    let mut waiting = session.question(pairs([["rome", "paris"]]));
    waiting.min_revision = session.set(&[]).await + 1;
    let long = session.question(pairs([["x".repeat(3 << 20), "y".into()]]));
    let frames = [waiting, long].map(|question| frame(false, &question.encode_to_vec()));

    let write_later = async {
        tokio::time::sleep(std::time::Duration::from_secs(4)).await;
        session.set(&["paris"]).await
    };
    let (answers, revision) =
        tokio::join!(send(&server, "Connected", frames.concat()), write_later);
    let expected = [Verdict::EndpointDown, Verdict::UnknownNode].map(|verdict| {
        let response = ConnectedResponse {
            revision,
            verdicts: vec![verdict.into()],
            stale: false,
            exact: true,
        };
        frame(false, &response.encode_to_vec())
    });
    assert_eq!(answers.unwrap(), expected.concat());
}

#[tokio::test]
async fn gzip_is_read_up_to_the_limit_on_a_message() {
    let server = Server::start(&["--max-message-bytes=1M", &format!("--graph=g={BACKBONE}")]);
    let session = server.session("g", "s");
    session.set(&["paris"]).await;
    let questions =
        [1, 9_000, 2].map(|count| session.question(pairs(vec![["rome", "paris"]; count])));
    let [a, b, c] = questions.map(|question| question.encode_to_vec());
    let plain = [frame(false, &a), frame(false, &b), frame(false, &c)].concat();
    let mixed = [
        frame(true, &gzip(&a)),
        frame(true, &gzip(&b)),
        frame(false, &c),
    ]
    .concat();
    let answers = send(&server, "Connected", plain).await.unwrap();
    assert!(answers.len() > 9_000);
    assert_eq!(send(&server, "Connected", mixed).await.unwrap(), answers);

    let gibibyte = frame(true, &gzip(&[0; 1 << 20]).repeat(900));
    let result = send(&server, "Check", gibibyte).await;
    Refusal::of(result, Code::ResourceExhausted, "OVER_LIMIT").says("1048576 bytes");
    for broken in [
        frame(true, &a),
        frame(false, &a)[..9].into(),
        frame(false, &b[..9_002]),
    ] {
        assert_eq!(
            send(&server, "Check", broken).await.unwrap_err().code(),
            Code::Internal
        );
    }
}

#[tokio::test]
async fn millions_of_empty_items_are_refused_before_they_are_decoded() {
    let server = Server::backbone();
    for (call, field, limit) in [
        ("Check", 3, "pairs"),
        ("FailBatch", 5, "failures"),
        ("LoadGraph", 6, "items"),
    ] {
        let message = [field << 3 | 2, 0].repeat(4_000_000);
        let result = send(&server, call, frame(false, &message)).await;
        Refusal::of(result, Code::ResourceExhausted, "OVER_LIMIT").says(limit);
    }
    // Decoded, the links alone would have taken 400 MB.
    #[cfg(target_os = "linux")]
    assert!(server.peak_bytes() < 150 << 20, "{}", server.peak_bytes());
}

#[tokio::test]
async fn half_an_upload_or_none_replaces_nothing() {
    let server = Server::start(&[]);
    let client = server.client();
    let declared = |size, text| LoadGraphRequest {
        size: Some(size),
        ..edge_list("g", text)
    };
    let parts = vec![declared(8, "a b\n"), edge_list("g", "b c\n")];
    client.load_parts(parts).await.unwrap();

    Refusal::of_field(client.load(declared(8, "a b\n")).await, "size");
    Refusal::of_field(client.load(declared(3, "a b\n")).await, "size");
    Refusal::of_field(client.load(edge_list("g", "")).await, "data");

    // A body that fails makes the client reset its stream.
    let (cancel, cancelled) = tokio::sync::oneshot::channel::<()>();
    let half = frame(false, &edge_list("g", "a b\n").encode_to_vec());
    let body = Body::new(Full::new(half.into())).with_trailers(async {
        cancelled.await.ok();
        Some(Err(Status::cancelled("")))
    });
    let request = http::Request::post("/reachd.v1.OracleService/LoadGraph").body(Body::new(body));
    let before = server.metric("reachd_memory_used_bytes");
    let upload = tokio::spawn(server.channel().oneshot(request.unwrap()));
    eventually(async || server.metric("reachd_memory_used_bytes") > before).await;
    drop(cancel);
    assert!(upload.await.unwrap().is_err());
    eventually(async || server.metric("reachd_memory_used_bytes") == before).await;
    assert_eq!(client.info("g").await.unwrap().nodes, 3);

    let elements = LoadGraphRequest {
        links: vec![link("a", "b", "")],
        ..declared(1, "")
    };
    call(
        server.channel(),
        "LoadGraph",
        None,
        stream::iter([elements]),
    )
    .await
    .unwrap();
    assert_eq!(client.info("g").await.unwrap().nodes, 2);
}

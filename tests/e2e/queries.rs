//! `Check` and `Connected`: verdicts, order, waiting for a revision, and limits.

use std::time::Duration;

use futures_util::{StreamExt, stream};
use tonic::{Code, Request};

use crate::harness::proto::{Verdict::*, *};
use crate::harness::{Refusal, Server, edge_list, pairs};

#[tokio::test]
async fn a_pair_gets_the_first_verdict_that_applies() {
    let server = Server::start(&[]);
    let session = server.session("g", "s");
    let graph = edge_list("g", "a b\nb c\nc d\nx y\n");
    session.client.load(graph).await.unwrap();
    let revision = session.set(&["b"]).await;

    let cases = [
        (["b", "nobody"], UnknownNode),
        (["", "a"], UnknownNode),
        (["b", "x"], EndpointDown),
        (["b", "b"], EndpointDown),
        (["a", "x"], NeverConnected),
        (["a", "c"], CutOff),
        (["c", "d"], Connected),
        (["a", "a"], Connected),
    ];
    let asked = pairs(cases.map(|(pair, _)| pair));
    let expected = CheckResponse {
        exact: true,
        revision,
        verdicts: cases.map(|(_, verdict)| verdict.into()).into(),
        stale: false,
    };
    assert_eq!(session.check(asked.clone()).await.unwrap(), expected);
    let mut stream = session.stream().await;
    for _ in 0..2 {
        let response = stream.ask(asked.clone()).await.unwrap();
        assert_eq!(CheckResponse::from(response), expected);
    }
}

#[tokio::test]
async fn a_stream_answers_in_order_for_the_session_that_each_request_names() {
    let server = Server::backbone();
    let [calm, storm] = ["calm", "storm"].map(|name| server.session("backbone", name));
    let states = [
        (&calm, calm.set(&[]).await, Connected),
        (&storm, storm.set(&["milan"]).await, CutOff),
    ];
    // Large requests take longer, and must not be overtaken.
    let sizes = [5_000, 0, 1, 3_000, 2].repeat(4);
    let plan = || sizes.iter().copied().zip(states.iter().cycle());
    let requests = plan().map(|(size, (session, ..))| {
        session.stream_question(pairs(vec![["london", "rome"]; size]))
    });
    let requests = stream::iter(Vec::from_iter(requests));
    let responses = server.client().rpc().connected(requests).await.unwrap();
    let responses: Vec<_> = responses.into_inner().map(Result::unwrap).collect().await;

    assert_eq!(responses.len(), sizes.len());
    for (response, (size, &(_, revision, verdict))) in responses.iter().zip(plan()) {
        assert_eq!(response.revision, revision);
        assert_eq!(Vec::from_iter(response.verdicts()), vec![verdict; size]);
    }
}

#[tokio::test]
async fn requests_that_arrive_together_keep_their_own_revision_and_error() {
    let server = Server::backbone();
    let session = server.session("backbone", "s");
    let first = session.set(&[]).await;
    let ask = |b, min_revision| ConnectedRequest {
        min_revision,
        ..session.stream_question(pairs([["london", b]]))
    };
    let mut requests = vec![[ask("rome", 0), ask("nobody", first)]; 200].concat();
    requests.extend([ask("rome", first + 1), ask("milan", 0)]);
    requests.push(server.session("backbone", "none").stream_question(vec![]));
    let responses = session.client.rpc().connected(stream::iter(requests)).await;
    let mut responses = responses.unwrap().into_inner();
    let mut next = async || {
        let response = responses.message().await?.unwrap();
        Ok((response.revision, Vec::from_iter(response.verdicts())))
    };

    for verdict in [Connected, UnknownNode].repeat(200) {
        assert_eq!(next().await.unwrap(), (first, vec![verdict]));
    }
    let second = session.set(&["milan"]).await;
    for verdict in [CutOff, EndpointDown] {
        assert_eq!(next().await.unwrap(), (second, vec![verdict]));
    }
    Refusal::of(next().await, Code::NotFound, "SESSION_NOT_FOUND");
}

#[tokio::test]
async fn min_revision_waits_even_for_a_session_that_is_yet_to_be_made() {
    let server = Server::backbone();
    let session = server.session("backbone", "s");
    let mut question = session.question(pairs([["london", "rome"]]));
    question.min_revision = server.session("backbone", "other").set(&[]).await + 1;

    let mut rpc = server.client().rpc();
    let write_later = async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        session.set(&["milan"]).await
    };
    let (answer, revision) = tokio::join!(rpc.check(question), write_later);
    let answer = answer.unwrap().into_inner();
    assert_eq!(answer.revision, revision);
    assert_eq!(Vec::from_iter(answer.verdicts()), [CutOff]);
}

#[tokio::test]
async fn a_wait_that_ends_at_the_deadline_says_why() {
    let server = Server::backbone();
    let revision = server.session("backbone", "s").set(&[]).await;
    let wait_on = async |name| {
        let session = server.session("backbone", name);
        let mut request = Request::new(session.question(vec![]));
        request.get_mut().min_revision = revision + 1;
        request.set_timeout(Duration::from_secs(1));
        session.client.rpc().check(request).await
    };
    let (behind, missing) = tokio::join!(wait_on("s"), wait_on("missing"));
    let refusal = Refusal::of(behind, Code::DeadlineExceeded, "REVISION_NOT_REACHED");
    assert_eq!(refusal.metadata["revision"], revision.to_string());
    Refusal::of(missing, Code::NotFound, "SESSION_NOT_FOUND");
}

#[tokio::test]
async fn a_request_over_a_limit_is_told_the_limit() {
    let server = Server::backbone();
    let session = server.session("backbone", "s");
    session.set(&[]).await;
    let too_many = vec![Pair::default(); 1_000_001];
    let too_large = pairs([["x".repeat(32 << 20), "y".into()]]);
    for (asked, limit) in [(too_many, 1_000_000), (too_large, 32 << 20)] {
        let unary = session.check(asked.clone()).await.map(drop);
        let streamed = session.stream().await.ask(asked).await.map(drop);
        for result in [unary, streamed] {
            let refusal = Refusal::of(result, Code::ResourceExhausted, "OVER_LIMIT");
            assert_eq!(refusal.metadata["limit"], limit.to_string());
        }
    }
    assert_eq!(session.verdict("london", "rome").await, Connected);
}

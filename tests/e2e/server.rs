//! The server as a process: its start, its standard services and its end.

use futures_util::stream;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::harness::{BACKBONE, Refusal, Run, Server, run};

const SERVICE: &str = "reachd.v1.OracleService";

#[tokio::test]
async fn the_server_and_its_service_are_healthy() {
    let server = Server::start(&[]);
    let mut health = HealthClient::new(server.channel());
    for service in ["", SERVICE].map(String::from) {
        let response = health.check(HealthCheckRequest { service }).await.unwrap();
        assert_eq!(response.get_ref().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn reflection_lists_and_describes_the_service() {
    let server = Server::start(&[]);
    let ask = async |question| {
        let request = ServerReflectionRequest {
            host: String::new(),
            message_request: Some(question),
        };
        let mut client = ServerReflectionClient::new(server.channel());
        let responses = client.server_reflection_info(stream::iter([request])).await;
        let response = responses.unwrap().into_inner().message().await.unwrap();
        response.unwrap().message_response.unwrap()
    };
    let MessageResponse::ListServicesResponse(list) =
        ask(MessageRequest::ListServices(String::new())).await
    else {
        panic!("no list of services");
    };
    for name in [SERVICE, "grpc.health.v1.Health"] {
        assert!(list.service.iter().any(|service| service.name == name));
    }
    let questions = [
        MessageRequest::FileContainingSymbol(SERVICE.into()),
        MessageRequest::FileByFilename("google/protobuf/duration.proto".into()),
    ];
    for (question, message) in questions.into_iter().zip(["FailBatchRequest", "Duration"]) {
        let MessageResponse::FileDescriptorResponse(files) = ask(question).await else {
            panic!("no file for {message}");
        };
        let bytes = &files.file_descriptor_proto[0][..];
        let file: prost_types::FileDescriptorProto = prost::Message::decode(bytes).unwrap();
        assert!(file.message_type.iter().any(|m| m.name() == message));
    }
}

#[test]
fn a_server_that_cannot_start_says_why_and_never_claims_to_listen() {
    let serve = |args: &[&str]| Run::of(&mut Server::command(args));
    serve(&["--graph", "g=missing.txt"]).fails("missing.txt");
    serve(&["--graph", BACKBONE]).fails("NAME=FILE");
    let graph = format!("g={BACKBONE}");
    serve(&["--graph", &graph, "--graph", &graph]).fails("twice");

    let first = Server::start(&[]);
    run(&["serve", "--listen", &first.address]).fails("cannot listen on");
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_tells_open_streams_and_exits_cleanly() {
    let mut server = Server::backbone();
    let session = server.session("backbone", "s");
    session.set(&[]).await;
    let mut stream = session.stream().await;
    stream.ask(vec![]).await.unwrap();

    assert!(server.log().contains("kept in memory only"));

    server.terminate();
    let unavailable = tonic::Code::Unavailable;
    Refusal::of(stream.next().await, unavailable, "SHUTTING_DOWN");
    let status = tokio::task::spawn_blocking(move || server.wait()).await;
    assert_eq!(status.unwrap().code(), Some(0));
}

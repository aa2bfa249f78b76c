//! Calls by path and requests as text, for what the generated client cannot send.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use futures_util::{Stream, StreamExt, stream};
use prost::Message;
use tonic::transport::Channel;
use tonic::{Request, Streaming};
use tonic_prost::ProstCodec;

use super::Server;

/// Only a fault makes a test wait this long.
pub const PATIENCE: Duration = Duration::from_secs(30);

/// Starts the call at `path`, or that call of `OracleService`. Responses lose all their fields.
pub async fn call<T: Message + 'static>(
    channel: Channel,
    path: &str,
    token: Option<&str>,
    messages: impl Stream<Item = T> + Send + 'static,
) -> tonic::Result<Streaming<()>> {
    let path = match path.contains('/') {
        true => format!("/{path}"),
        false => format!("/reachd.v1.OracleService/{path}"),
    };
    let mut request = Request::new(messages);
    if let Some(token) = token {
        let header = format!("Bearer {token}").parse().unwrap();
        request.metadata_mut().insert("authorization", header);
    }
    let mut client = tonic::client::Grpc::new(channel);
    client
        .ready()
        .await
        .map_err(|error| tonic::Status::from_error(error.into()))?;
    let response = client.streaming(request, path.parse().unwrap(), ProstCodec::default());
    Ok(response.await?.into_inner())
}

/// `message`, and then neither another nor the end.
pub fn then_silence<T>(message: T) -> impl Stream<Item = T> {
    stream::iter([message]).chain(stream::pending())
}

/// Waits until `holds` does.
pub async fn eventually(mut holds: impl AsyncFnMut() -> bool) {
    let wait = async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(PATIENCE, wait).await.unwrap();
}

impl Server {
    /// Sends `bytes`, and returns all that comes until the server closes the connection.
    pub fn exchange(&self, bytes: &[u8]) -> String {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.write_all(bytes).unwrap();
        let mut answer = Vec::new();
        if let Err(error) = socket.read_to_end(&mut answer) {
            assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
        }
        String::from_utf8_lossy(&answer).into()
    }

    /// The status and body for a request such as `GET /healthz`.
    pub fn http(&self, request: &str, token: Option<&str>, body: &str) -> (u16, String) {
        let token = token.map_or(String::new(), |t| format!("authorization: Bearer {t}\r\n"));
        let length = body.len();
        let request =
            format!("{request} HTTP/1.0\r\n{token}content-length: {length}\r\n\r\n{body}");
        let answer = self.exchange(request.as_bytes());
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), body.into())
    }

    /// The value of one series, written with its labels.
    pub fn metric(&self, series: &str) -> f64 {
        let (_, text) = self.http("GET /metrics", None, "");
        let value = text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }
}

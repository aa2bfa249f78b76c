//! The real binary as a server, and the memory that it takes.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use reachd::internal::proto::oracle_service_client::OracleServiceClient;
use tonic::transport::Channel;

pub type Client = OracleServiceClient<Channel>;

pub fn reachd() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_reachd"));
    command.env("RUST_LOG", "warn");
    command
}

/// Dropping it kills the process.
pub struct Server {
    process: Child,
    address: String,
}

impl Server {
    /// Runs `reachd serve` with `args`, and returns once it answers.
    pub fn start(args: &[&str]) -> Self {
        let mut command = reachd();
        command.args(["serve", "--listen=127.0.0.1:0"]).args(args);
        let mut server = Self {
            process: command.stdout(Stdio::piped()).spawn().unwrap(),
            address: String::new(),
        };
        let stdout = BufReader::new(server.process.stdout.take().unwrap());
        let line = stdout.lines().next().expect("the server ended").unwrap();
        server.address = line.replace("listening on ", "http://");
        server
    }

    pub async fn client(&self) -> Client {
        Client::connect(self.address.clone()).await.unwrap()
    }

    /// Its resident memory, mapped files included. This needs Linux.
    pub fn mebibytes(&self) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id()));
        let status = status.expect("memory is read from /proc");
        let mut words = status
            .split_whitespace()
            .skip_while(|&word| word != "VmRSS:");
        words.nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

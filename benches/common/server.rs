//! The real binary as a server, and the memory and time that it takes.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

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
        Self::spawn(reachd().args(["serve", "--listen=127.0.0.1:0"]).args(args))
    }

    /// Runs any program that says where it listens as `reachd serve` does.
    pub fn spawn(command: &mut Command) -> Self {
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

    /// How long its present threads have run. This needs Linux.
    pub fn cpu_time(&self) -> Duration {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.process.id())).unwrap();
        let stats = threads.filter_map(|thread| {
            std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()
        });
        stats
            .map(|line| Duration::from_nanos(line.split(' ').next().unwrap().parse().unwrap()))
            .sum()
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

//! A server in a process of its own, so that its CPU time can be read.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use reachd::internal::proto::oracle_service_client::OracleServiceClient;
use tonic::transport::Channel;

pub type Client = OracleServiceClient<Channel>;

pub struct Process {
    child: Child,
    address: String,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            child,
            address: line.replace("listening on ", "http://"),
        }
    }

    /// A new connection.
    pub async fn client(&self) -> Client {
        Client::connect(self.address.clone()).await.unwrap()
    }

    /// How long its present threads have run. This needs Linux.
    pub fn cpu_time(&self) -> Duration {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap();
        let stats = threads.filter_map(|thread| {
            std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok()
        });
        stats
            .map(|line| Duration::from_nanos(line.split(' ').next().unwrap().parse().unwrap()))
            .sum()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

//! Servers and workers that a test may kill.

use std::process::{Child, Command, Stdio};

pub const WORKER_ADDRESS: &str = "STDGEN_TEST_WORKER_ADDRESS";

pub struct Process {
    command: Command,
    child: Child,
}

impl Process {
    /// The node at `port` of the cluster of `ports`. Only the script starts a server, since it checks
    /// that the server is confined.
    pub fn node(port: u16, ports: &[u16]) -> Self {
        let mut command = Command::new("bash");
        command.args([concat!(env!("CARGO_MANIFEST_DIR"), "/test.sh"), "node"]);
        command.arg(port.to_string());
        command.args(ports.iter().map(u16::to_string));
        Self::start(command)
    }

    /// This very program, running only `crash::worker_process`.
    pub fn worker(port: u16) -> Self {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args([
            "crash::worker_process",
            "--exact",
            "--ignored",
            "--nocapture",
        ]);
        command.env(WORKER_ADDRESS, format!("127.0.0.1:{port}"));
        command.stdout(Stdio::null());
        Self::start(command)
    }

    fn start(mut command: Command) -> Self {
        let child = command.spawn().unwrap();
        Self { command, child }
    }

    /// With SIGKILL.
    pub fn kill(&mut self) {
        assert_eq!(
            self.child.try_wait().unwrap(),
            None,
            "it has ended by itself"
        );
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    pub fn restart(&mut self) {
        self.child = self.command.spawn().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

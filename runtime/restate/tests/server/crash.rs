//! Transfers while workers and servers are killed.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use http_body_util::{BodyExt, Empty};
use hyper_util::rt::TokioExecutor;
use stdgen_restate::{Client, Unfinished, Worker};
use stdgen_runtime::services;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Mutex;
use tokio::task::JoinSet;

use self::bank::{Bank, BankRef};
use crate::driver::{deploy, from_script};
use crate::process::{Process, WORKER_ADDRESS};
use crate::proxy::Proxy;
use crate::suite::{Begun, begin, eventually, in_time};

#[services("bank.std")]
mod bank {}

const BANKS: usize = 10;
const TRANSFERS: usize = 1000;
const IN_FLIGHT: usize = 40;
const FUNDS: u64 = 1_000_000;
/// The account that the transfers use at every bank, and the one whose `delete` is held.
const MAIN: u32 = 1;
const DOOMED: u32 = 2;

/// Two clusters at once would starve each other on a small machine.
static ONE_AT_A_TIME: Mutex<()> = Mutex::const_new(());

#[tokio::test(flavor = "multi_thread")]
#[ignore = "not a test: the other tests run it as a process of its own"]
async fn worker_process() {
    let listener = TcpListener::bind(from_script(WORKER_ADDRESS))
        .await
        .unwrap();
    Worker::new().class::<Bank>().serve(listener).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn transfers_run_once_while_workers_and_the_server_are_killed() {
    let _alone = ONE_AT_A_TIME.lock().await;
    let mut world = World::start(&[11000], [11100, 11101]).await;
    let hold = world.hold_a_delete().await;
    for (done, workers, server) in [
        (100, &[0][..], false),
        (250, &[], true),
        (400, &[1], false),
        (550, &[0, 1], true),
        (700, &[0, 1], false),
        (850, &[], true),
    ] {
        world.transfer_until(done).await;
        workers.iter().for_each(|&at| world.workers[at].kill());
        if server {
            world.nodes[0].kill();
            world.nodes[0].restart();
        }
        for &at in workers {
            world.restart_worker(at).await;
        }
    }
    world.finish(hold).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn transfers_run_once_on_three_nodes_when_one_is_killed() {
    let _alone = ONE_AT_A_TIME.lock().await;
    let mut world = World::start(&[12000, 12010, 12020], [12100, 12101]).await;
    let hold = world.hold_a_delete().await;
    for (done, worker) in [(200, 0), (400, 1)] {
        world.transfer_until(done).await;
        world.workers[worker].kill();
        world.restart_worker(worker).await;
    }
    world.transfer_until(500).await;
    // The node that founded the cluster. It stays down.
    world.nodes[0].kill();
    world.finish(hold).await;
}

/// Its number is its amount, so the banks' notes tell how often it has run.
struct Transfer {
    from: usize,
    to: usize,
    amount: u64,
}

fn transfer(number: usize) -> Transfer {
    Transfer {
        from: number % BANKS,
        to: number / BANKS % BANKS,
        amount: number as u64 + 1,
    }
}

struct World {
    nodes: Vec<Process>,
    workers: [Process; 2],
    worker_ports: [u16; 2],
    proxy: Arc<Proxy>,
    client: Client,
    banks: Vec<BankRef>,
    in_flight: JoinSet<Result<bool, stdgen_runtime::Fault>>,
    begun: usize,
}

/// A transfer that waits for a frozen bank, and the `delete` of its account.
struct Hold {
    frozen: BankRef,
    transfer: Begun<bool>,
    delete: Begun<Option<u64>>,
}

impl World {
    async fn start(ports: &[u16], worker_ports: [u16; 2]) -> Self {
        let url = |port: u16| format!("http://127.0.0.1:{port}");
        let nodes = ports
            .iter()
            .map(|&port| Process::node(port, ports))
            .collect();
        let workers = worker_ports.map(Process::worker);
        let proxy = Proxy::start(worker_ports.map(url).into()).await;
        let last = ports[ports.len() - 1];
        let (ingress, admin) = (url(last + 1), url(last + 2));
        for &port in ports {
            eventually(async || has_joined(&url(port)).await).await;
        }

        let client = Client::new(&ingress).unwrap().patience(Duration::MAX);
        deploy::<BankRef>(&client, &admin, &proxy.url).await;
        let mut banks = Vec::new();
        for number in 0..BANKS {
            let (key, bank) = (
                number.to_string(),
                Bank::new([(MAIN, FUNDS), (DOOMED, 50)].into()),
            );
            banks.push(in_time(client.spawn(&key, bank)).await.unwrap());
        }
        Self {
            nodes,
            workers,
            worker_ports,
            proxy,
            client,
            banks,
            in_flight: JoinSet::new(),
            begun: 0,
        }
    }

    /// No transfer begins until it listens, so the other worker takes over only those in flight.
    async fn restart_worker(&mut self, at: usize) {
        self.workers[at].restart();
        let address = ("127.0.0.1", self.worker_ports[at]);
        eventually(async || TcpStream::connect(address).await.ok()).await;
    }

    async fn pending(&self, bank: &BankRef) -> Vec<Unfinished> {
        in_time(self.client.pending(bank)).await.unwrap()
    }

    async fn hold_a_delete(&self) -> Hold {
        let frozen = self.client.spawn("frozen", Bank::new(HashMap::new()));
        let frozen = in_time(frozen).await.unwrap();
        frozen.freeze().unwrap();
        let bank = &self.banks[0];
        let waits = async |count| {
            eventually(async || (self.pending(bank).await.len() == count).then_some(())).await;
        };
        let transfer = begin(bank.transfer(DOOMED, 20, frozen.clone(), MAIN));
        waits(1).await;
        let delete = begin(bank.delete(DOOMED));
        waits(2).await;
        Hold {
            frozen,
            transfer,
            delete,
        }
    }

    /// Returns with the next transfers in flight.
    async fn transfer_until(&mut self, done: usize) {
        loop {
            while self.in_flight.len() < IN_FLIGHT && self.begun < TRANSFERS {
                let Transfer { from, to, amount } = transfer(self.begun);
                let call = self.banks[from].transfer(MAIN, amount, self.banks[to].clone(), MAIN);
                self.in_flight.spawn(call.into_owned());
                self.begun += 1;
            }
            if self.begun - self.in_flight.len() == done {
                return;
            }
            let answer = in_time(self.in_flight.join_next()).await;
            assert_eq!(answer.unwrap().unwrap(), Ok(true));
        }
    }

    async fn finish(mut self, hold: Hold) {
        self.transfer_until(TRANSFERS).await;
        let waiting = Unfinished::Waiting {
            service: "transfer".to_owned(),
            state: "Crediting".to_owned(),
        };
        let held = Unfinished::Held {
            service: "delete".to_owned(),
        };
        assert_eq!(self.pending(&self.banks[0]).await, [waiting, held]);

        let mut total = 0;
        for (number, bank) in self.banks.iter().enumerate() {
            let look = |it: &Bank| (it.accounts[&MAIN], it.debits.clone(), it.credits.clone());
            let looked = in_time(self.client.inspect(bank, look)).await;
            let (money, mut debits, mut credits) = looked.unwrap();
            debits.sort_unstable();
            credits.sort_unstable();
            let amounts = |side: fn(&Transfer) -> usize| -> Vec<u64> {
                let own = (0..TRANSFERS).map(transfer).filter(|it| side(it) == number);
                own.map(|it| it.amount).collect()
            };
            assert_eq!(debits, amounts(|it| it.from));
            assert_eq!(credits, amounts(|it| it.to));
            assert_eq!(
                money + debits.iter().sum::<u64>(),
                FUNDS + credits.iter().sum::<u64>()
            );
            total += money;
        }
        assert_eq!(total, FUNDS * BANKS as u64);

        // The frozen bank has no such account, and the `delete` pays out the refund too.
        in_time(hold.frozen.thaw()).await.unwrap();
        assert_eq!(hold.transfer.answer().await, Ok(false));
        assert_eq!(hold.delete.answer().await, Ok(Some(50)));
        // A transfer takes three steps, and the proxy gives the workers their turns.
        for answered in &self.proxy.answered {
            assert!(answered.load(SeqCst) > TRANSFERS, "a worker had no share");
        }
    }
}

/// A cluster can lose a node only once all have joined the group that keeps its metadata.
async fn has_joined(node: &str) -> Option<()> {
    let http = hyper_util::client::legacy::Client::builder(TokioExecutor::new())
        .http2_only(true)
        .build_http::<Empty<bytes::Bytes>>();
    let response = http.get(format!("{node}/metrics").parse().unwrap());
    let body = response.await.ok()?.into_body().collect().await.ok()?;
    let metrics = String::from_utf8(body.to_bytes().into()).ok()?;
    let applied = "restate_metadata_server_replicated_applied_lsn{";
    let line = metrics.lines().find(|line| line.starts_with(applied))?;
    (!line.ends_with(" 0")).then_some(())
}

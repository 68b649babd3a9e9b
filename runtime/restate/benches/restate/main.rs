//! Transfers beside a hand-written Restate object, and the cost of a step as invocations pile up.
//!
//! `runtime/restate/test.sh bench` runs it. The contestants take turns, and medians are printed.

mod by_hand;

use std::collections::BTreeMap;
use std::env;
use std::time::Instant;

use stdgen_restate::{Client, Worker, register};
use stdgen_runtime::services;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use crate::spec::{Bank, BankRef, Crowd, CrowdRef};

#[services("crowd.std")]
mod spec {}

const ROUNDS: usize = 7;
const BANKS: usize = 10;
const TRANSFERS: usize = 500;
const STEPS: usize = 200;
const IN_FLIGHT: usize = 40;
const ACCOUNT: u32 = 1;
const FUNDS: u64 = 1_000_000;

#[tokio::main]
async fn main() {
    let setting = |name| env::var(name).expect("the benchmark is for `test.sh bench` to run");
    let (admin, ingress) = (setting("RESTATE_ADMIN"), setting("RESTATE_INGRESS"));
    let worker = Worker::new().class::<Bank>().class::<Crowd>();
    deploy(&admin, |listener| worker.serve(listener)).await;
    deploy(&admin, by_hand::serve).await;
    let client = Client::new(&ingress).unwrap();
    transfers(&client, &by_hand::Client::new(&ingress)).await;
    steps(&client).await;
}

async fn deploy<F>(admin: &str, serve: impl FnOnce(TcpListener) -> F)
where
    F: Future<Output: Send> + Send + 'static,
{
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(serve(listener));
    register(admin, &url).await.unwrap();
}

async fn transfers(client: &Client, hand: &by_hand::Client) {
    let mut banks: Vec<BankRef> = Vec::new();
    for number in 0..BANKS {
        let bank = client
            .spawn(&number.to_string(), Bank::new())
            .await
            .unwrap();
        bank.create(ACCOUNT).await.unwrap().unwrap();
        bank.deposit(ACCOUNT, FUNDS).await.unwrap().unwrap();
        banks.push(bank);
        hand.call(number, "open", &BTreeMap::from([(ACCOUNT, FUNDS)]))
            .await;
    }
    let route = |number: usize| (number % BANKS, number / BANKS % BANKS);
    let generated = |number| {
        let (from, to) = route(number);
        let call = banks[from].transfer(ACCOUNT, 1, banks[to].clone(), ACCOUNT);
        let call = call.into_owned();
        async { assert_eq!(call.await, Ok(Ok(()))) }
    };
    let hand_written = |number| {
        let ((from, to), hand) = (route(number), hand.clone());
        let order = by_hand::Order {
            from: ACCOUNT,
            amount: 1,
            bank: to.to_string(),
            to: ACCOUNT,
            ..Default::default()
        };
        async move { assert_eq!(hand.call(from, "transfer", &order).await, "true") }
    };

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    // The first round warms up, and each goes first in every other round.
    for round in 0..=ROUNDS {
        for is_ours in [round % 2 == 0, round % 2 == 1] {
            match is_ours {
                true => ours.push(per_second(TRANSFERS, generated).await),
                false => theirs.push(per_second(TRANSFERS, hand_written).await),
            }
        }
    }
    let ratios: Vec<_> = ours.iter().zip(&theirs).map(|(a, b)| a / b).collect();
    println!(
        "transfers a second, stdgen:       {}",
        summary(&ours[1..], 0)
    );
    println!(
        "transfers a second, hand-written: {}",
        summary(&theirs[1..], 0)
    );
    println!(
        "stdgen / hand-written:            {}",
        summary(&ratios[1..], 2)
    );
}

async fn steps(client: &Client) {
    let mut crowds: Vec<(u32, CrowdRef, Vec<f64>)> = Vec::new();
    for pending in [10, 1000] {
        let crowd = client
            .spawn(&pending.to_string(), Crowd::new())
            .await
            .unwrap();
        (0..pending).for_each(|account| crowd.join(account, 1).unwrap());
        assert_eq!(
            client.pending(&crowd).await.unwrap().len(),
            pending as usize
        );
        crowds.push((pending, crowd, Vec::new()));
    }
    for _ in 0..ROUNDS {
        for (_, crowd, costs) in &mut crowds {
            let add = |_| {
                let call = crowd.add(1).into_owned();
                async { call.await.unwrap() }
            };
            costs.push(1000.0 / per_second(STEPS, add).await);
        }
    }
    for (pending, _, costs) in crowds {
        println!(
            "ms a step with {pending:>4} pending:       {}",
            summary(&costs, 1)
        );
    }
}

async fn per_second<F>(count: usize, operation: impl Fn(usize) -> F) -> f64
where
    F: Future<Output = ()> + Send + 'static,
{
    let (began, mut in_flight) = (Instant::now(), JoinSet::new());
    for number in 0..count {
        if in_flight.len() == IN_FLIGHT {
            in_flight.join_next().await.unwrap().unwrap();
        }
        in_flight.spawn(operation(number));
    }
    in_flight.join_all().await;
    count as f64 / began.elapsed().as_secs_f64()
}

fn summary(samples: &[f64], digits: usize) -> String {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let [low, median, high] = [0, sorted.len() / 2, sorted.len() - 1].map(|at| sorted[at]);
    format!("{median:.digits$} (from {low:.digits$} to {high:.digits$})")
}

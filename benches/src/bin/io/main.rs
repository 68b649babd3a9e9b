//! Times the path that real services take: a call of an interface, a `timeout`, and a logger.
//! Arguments pick the workloads whose title has all their words.

mod contestants;
mod job;

use std::time::{Duration, Instant};

use stdgen_benches::peers::stdgen::Account;
use stdgen_benches::peers::{self, Peer, tokio_runtime};
use stdgen_benches::race::{Entrant, ROUNDS, Titles, each, race};
use stdgen_runtime::Runtime;
use tracing::Instrument;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::util::SubscriberInitExt;

use contestants::{Actix, ByHand, Kameo, Ractor, Stdgen};
use job::{Catalog, Job};

const FETCHES: u64 = 64_000;
const CALLS: u64 = 256_000;

/// Each client has a key of its own. `Host` says where the contestant and its clients run.
fn fetch<C: Catalog, Host: Peer>(job: Job, clients: u64) -> f64 {
    let threads = if clients == 1 { 1 } else { 2 };
    Host::block_on(threads, async {
        let (catalog, share) = (C::open(job).await, FETCHES / clients);
        let client = |key| {
            let catalog = catalog.clone();
            Host::client(threads, async move {
                for _ in 0..share {
                    assert_eq!(catalog.fetch(key).await, Some(key + 1));
                }
            })
        };
        let began = Instant::now();
        for task in (0..clients).map(client).collect::<Vec<_>>() {
            task.await.unwrap();
        }
        let time = each(began, FETCHES);
        assert_eq!(catalog.sum().await, share * clients * (clients + 1) / 2);
        time
    })
}

fn against_peers(title: &str, job: Job, clients: u64) {
    fn entrant<C: Catalog, Host: Peer>(job: Job, clients: u64) -> Entrant<'static> {
        Entrant::new(C::NAME, move || fetch::<C, Host>(job, clients))
    }
    type Tokio = peers::task::Task;
    let entrants = vec![
        entrant::<Stdgen, Tokio>(job, clients),
        entrant::<Actix, peers::actix::Actix>(job, clients),
        entrant::<Ractor, Tokio>(job, clients),
        entrant::<Kameo, Tokio>(job, clients),
        entrant::<ByHand, Tokio>(job, clients),
    ];
    let scores = race(ROUNDS, entrants);
    let ours = scores.best(&[Stdgen::NAME]);
    println!("{}", scores.table(title, "ns"));
    println!(
        "stdgen is {:.2} times as fast as the fastest framework, and takes {:.2} times as long as by hand.\n",
        scores.best(&[Actix::NAME, Ractor::NAME, Kameo::NAME]) / ours,
        ours / scores.best(&[ByHand::NAME]),
    );
}

/// One client's calls of one step, in a span, while a logger with this filter is on.
fn request(timeout: Option<Duration>, filter: Option<&str>) -> f64 {
    let logger = filter.map(|filter| {
        let logger = tracing_subscriber::fmt().with_env_filter(EnvFilter::new(filter));
        logger.with_writer(std::io::sink).finish().set_default()
    });
    let time = tokio_runtime(1).block_on(async {
        let account = Runtime::new().spawn(Account::new()).unwrap();
        let calls = async move {
            let began = Instant::now();
            for sum in 1..=CALLS as i64 {
                let answer = match timeout {
                    Some(timeout) => account.add(1).timeout(timeout).await,
                    None => account.add(1).await,
                };
                assert_eq!(answer, Ok(sum));
            }
            each(began, CALLS)
        };
        tokio::spawn(calls.instrument(tracing::info_span!("request"))).await
    });
    drop(logger);
    // `tracing` would keep the level of the logger that is gone.
    tracing::callsite::rebuild_interest_cache();
    time.unwrap()
}

fn main() {
    let titles = Titles::from_arguments();
    let job = |is_guarded, waits| Job { is_guarded, waits };
    for (title, job, clients) in [
        (
            "I/O with `after` and a key, 64 tasks on 2 workers",
            job(true, true),
            64,
        ),
        ("I/O with `after` and a key, one client", job(true, true), 1),
        (
            "I/O with neither, 64 tasks on 2 workers",
            job(false, true),
            64,
        ),
        ("I/O with neither, one client", job(false, true), 1),
        (
            "Ready at once, with `after` and a key, 64 tasks on 2 workers",
            job(true, false),
            64,
        ),
    ] {
        if titles.wants(title) {
            against_peers(title, job, clients);
        }
    }
    let title = "A request with a timeout or a logger";
    if titles.wants(title) {
        let entrants = vec![
            Entrant::new("plain", || request(None, None)),
            Entrant::new("with `timeout`", || {
                request(Some(Duration::from_secs(5)), None)
            }),
            Entrant::new("all log at `INFO`", || request(None, Some("info"))),
            Entrant::new("another target logs at `DEBUG`", || {
                request(None, Some("info,hyper=debug"))
            }),
        ];
        println!("{}", race(5 * ROUNDS, entrants).table(title, "ns"));
    }
    titles.finish();
}

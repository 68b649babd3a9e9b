//! Times calls, beside the peers. Arguments pick the workloads whose title has all their words, and
//! `CHART` names a file for the chart.

mod scaling;
mod workloads;

use stdgen_benches::chart::chart;
use stdgen_benches::crowd::VaultRef;
use stdgen_benches::peers::actix::Actix;
use stdgen_benches::peers::kameo::Kameo;
use stdgen_benches::peers::mutex::{StdMutex, TokioMutex};
use stdgen_benches::peers::ractor::Ractor;
use stdgen_benches::peers::stdgen::{Account, Stdgen};
use stdgen_benches::peers::{Peer, task::Task};
use stdgen_benches::race::{Entrant, ROUNDS, Scores, Titles, race};
use stdgen_runtime::{Call, Runtime};

use scaling::{Busy, free_on_distinct_keys, free_on_one_key, independent};
use workloads::{CONTENDED, Load, ONE_CLIENT};

const FRAMEWORKS: &[&str] = &[Actix::NAME, Ractor::NAME, Kameo::NAME];

/// One entrant for each of the peers, running `workload` with `argument`.
macro_rules! enter {
    ($workload:ident $arguments:tt: $($peer:ty),*) => {
        vec![$(Entrant::new(<$peer>::NAME, move || workloads::$workload::<$peer> $arguments)),*]
    };
    ($workload:ident $arguments:tt) => {
        enter!($workload $arguments: Stdgen, Actix, Ractor, Kameo, Task)
    };
}

fn ask(load: Load) -> Vec<Entrant<'static>> {
    enter!(ask(load): Stdgen, Actix, Ractor, Kameo, Task, TokioMutex, StdMutex)
}

fn transfer(load: Load) -> Vec<Entrant<'static>> {
    let mut entrants =
        enter!(transfer(load): Stdgen, Actix, Ractor, Kameo, Task, TokioMutex, StdMutex);
    entrants.extend(enter!(relayed_transfer(load): Actix, Ractor, Kameo, Task));
    entrants
}

fn both(first: Vec<Entrant<'static>>, second: Vec<Entrant<'static>>) -> Vec<Entrant<'static>> {
    first.into_iter().chain(second).collect()
}

struct Suite {
    titles: Titles,
    panels: Vec<(&'static str, Scores)>,
}

impl Suite {
    fn run(&self, title: &str, entrants: Vec<Entrant<'_>>) -> Option<Scores> {
        self.run_rounds(title, ROUNDS, entrants)
    }

    fn run_rounds(&self, title: &str, rounds: usize, entrants: Vec<Entrant<'_>>) -> Option<Scores> {
        let scores = self.titles.wants(title).then(|| race(rounds, entrants))?;
        println!("{}", scores.table(title, "ns"));
        Some(scores)
    }

    fn against_peers(&mut self, title: &'static str, entrants: Vec<Entrant<'_>>) {
        if let Some(scores) = self.run(title, entrants) {
            let ratio = |peers| scores.best(peers) / scores.best(&[Stdgen::NAME]);
            println!(
                "stdgen is {:.2} times as fast as the fastest framework, and {:.2} times as the tokio task.\n",
                ratio(FRAMEWORKS),
                ratio(&[Task::NAME]),
            );
            self.panels.push((title, scores));
        }
    }

    fn independent_objects(&self) {
        let runtime = Runtime::new();
        let object = || {
            let account = runtime.spawn(Account::new()).unwrap();
            move || account.add(1).wait().unwrap()
        };
        let mutex = || {
            let account = StdMutex::default();
            move || account.add_now(1)
        };
        let entrants = vec![
            Entrant::new("stdgen, 1 thread", || independent(1, object)),
            Entrant::new("stdgen, 2 threads", || independent(2, object)),
            Entrant::new("std Mutex, 1 thread", || independent(1, mutex)),
            Entrant::new("std Mutex, 2 threads", || independent(2, mutex)),
        ];
        if let Some(Scores(scores)) = self.run("Independent objects", entrants)
            && let [one, two, one_mutex, two_mutexes] = scores[..]
        {
            let (ours, theirs) = (
                one.median / two.median,
                one_mutex.median / two_mutexes.median,
            );
            println!(
                "The speed-up is {ours:.2}, {:.2} of the mutexes'.\n",
                ours / theirs
            );
        }
    }

    fn among_pending(&self, title: &str, call: impl Fn(&VaultRef, u64) -> Call<'_, VaultRef, ()>) {
        if !self.titles.wants(title) {
            return;
        }
        let (none, many) = (Busy::new(0), Busy::new(100_000));
        let entrants = vec![
            Entrant::new("none pending", || none.time(&call)),
            Entrant::new("100,000 pending", || many.time(&call)),
        ];
        // The gap is smaller than the machine's drift, so the two take many short turns.
        self.run_rounds(title, 501, entrants);
        none.check();
        many.check();
    }

    fn freeing(&self) {
        let entrants = vec![
            Entrant::new("100 held, 100,000 waits", || {
                free_on_distinct_keys(100, 100_000)
            }),
            Entrant::new("100,000 held, 100,000 waits", || {
                free_on_distinct_keys(100_000, 100_000)
            }),
            Entrant::new("100 held, 100 waits", || free_on_distinct_keys(100, 100)),
        ];
        self.run("Freeing a call held on its own key", entrants);
        let entrants = vec![
            Entrant::new("100 held", || free_on_one_key(100)),
            Entrant::new("100,000 held", || free_on_one_key(100_000)),
        ];
        self.run("Freeing a call held on a shared key", entrants);
    }
}

fn main() -> std::io::Result<()> {
    let mut suite = Suite {
        titles: Titles::from_arguments(),
        panels: Vec::new(),
    };
    suite.against_peers("Request and reply, one client", ask(ONE_CLIENT));
    suite.against_peers("Transfer, one client", transfer(ONE_CLIENT));
    suite.against_peers("Request and reply, 64 tasks on 2 workers", ask(CONTENDED));
    suite.against_peers("Transfer, 64 tasks on 2 workers", transfer(CONTENDED));
    suite.against_peers(
        "A million one-way sends",
        both(enter!(sends(1_000_000)), enter!(sends(1000))),
    );
    suite.against_peers(
        "Savina ping-pong",
        both(enter!(ping_pong(1)), enter!(ping_pong(2))),
    );
    suite.against_peers(
        "Savina thread ring",
        both(enter!(thread_ring(1)), enter!(thread_ring(2))),
    );
    suite.against_peers(
        "Savina banking",
        both(enter!(banking(1)), enter!(banking(2))),
    );
    suite.run(
        "99.9th percentile in a flood",
        enter!(tail_latency(): Stdgen, Task),
    );
    suite.independent_objects();
    suite.among_pending("Among pending: a call that nothing excludes", |it, _| {
        it.count()
    });
    suite.among_pending("Among pending: a call that keys exclude", VaultRef::open);
    suite.among_pending(
        "Among pending: a call that waits, excluding a key",
        VaultRef::visit,
    );
    suite.freeing();
    suite.titles.finish();
    std::env::var_os("CHART").map_or(Ok(()), |path| std::fs::write(path, chart(&suite.panels)))
}

//! The search takes every way that the rules allow, and no other.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;

use stdgen_verify::{Scenario, Setup, discard};

use crate::outcomes::{self, Reader, reader};
use crate::parts::{Counter, Gate, Log, LogRef, Peer, Sender};

fn log_of(log: LogRef) -> Reader<Vec<u8>> {
    reader(move |view| view.object(&log).seen.clone())
}

fn set<const N: usize>(lists: [&[u8]; N]) -> BTreeSet<Vec<u8>> {
    lists.into_iter().map(<[u8]>::to_vec).collect()
}

#[test]
fn each_senders_order_is_kept_and_senders_interleave() {
    let found = outcomes::of(async |s: &Setup| {
        let (sender, log) = (s.spawn("sender", Sender::new()), s.spawn("log", Log::new()));
        let (theirs, mine) = (log.clone(), log.clone());
        s.client(async move { sender.direct(theirs, 1) });
        s.client(async move { mine.note(3).and_then(|()| mine.note(4)) });
        Ok(log_of(log))
    });
    let merges: [&[u8]; 6] = [
        &[1, 2, 3, 4],
        &[1, 3, 2, 4],
        &[1, 3, 4, 2],
        &[3, 1, 2, 4],
        &[3, 1, 4, 2],
        &[3, 4, 1, 2],
    ];
    assert_eq!(found, set(merges));
}

#[test]
fn calls_through_an_interface_have_no_order_even_in_the_setup() {
    let found = outcomes::of(async |s: &Setup| {
        let log = s.spawn("log", Log::new());
        s.spawn("sender", Sender::new())
            .through(log.clone().into())?;
        log.note(3)?;
        Ok(log_of(log))
    });
    assert_eq!(found, set([&[1, 2, 3], &[2, 1, 3]]));
}

#[test]
fn freed_calls_start_in_order_before_any_newer_call() {
    let found = outcomes::of(async |s: &Setup| {
        let gate = s.spawn("gate", Gate::new());
        let mine = gate.clone();
        s.client(async move {
            mine.shut()
                .and(mine.pass(1))
                .and(mine.pass(2))
                .and(mine.other())
        });
        Ok(reader(move |view| view.object(&gate).order.clone()))
    });
    assert_eq!(found, set([&[0, 1, 2, 9], &[9, 0, 1, 2]]));
}

/// S2: were the call in the waiting thread, holding it would be a deadlock.
#[test]
fn a_call_that_can_time_out_is_a_new_thread() {
    let found = outcomes::of(async |s: &Setup| {
        let peer = s.spawn("peer", Peer::new());
        let ending = s.client(async move { peer.brief(peer.clone()).await });
        Ok(reader(move |view| *view.output(ending)))
    });
    assert_eq!(found, BTreeSet::from(["timed out"]));
}

#[test]
fn every_enabled_maybe_is_tried_but_the_last_is_not_passed_over() {
    let found = outcomes::of(async |s: &Setup| {
        let sender = s.spawn("sender", Sender::new());
        let side = s.client(async move { sender.toss().await });
        Ok(reader(move |view| *view.output(side)))
    });
    assert_eq!(found, BTreeSet::from([1, 3]));
}

#[test]
fn a_fault_is_unrun_or_in_doubt_and_there_are_only_so_many() {
    let relays = |calls: usize, faults| {
        outcomes::of(async move |s: &Setup| {
            let (sender, log) = (s.spawn("sender", Sender::new()), s.spawn("log", Log::new()));
            let theirs = log.clone();
            let results = s.client(async move {
                let mut results = Vec::new();
                for _ in 0..calls {
                    results.push(sender.relay(theirs.clone()).await?);
                }
                Ok(results)
            });
            s.faults(faults);
            Ok(reader(move |view| {
                (view.output(results).join("+"), view.object(&log).seen.len())
            }))
        })
    };
    let one = [("in doubt", 0), ("in doubt", 1), ("ran", 1), ("unrun", 0)];
    assert_eq!(
        relays(1, 1),
        one.map(|(it, runs)| (it.to_owned(), runs)).into()
    );
    assert_eq!([0, 1, 2].map(|faults| relays(2, faults).len()), [1, 7, 15]);
}

#[test]
fn an_object_that_a_step_spawns_is_explored_too() {
    let found = outcomes::of(async |s: &Setup| {
        let logs = [1, 2].map(|value| {
            let sender = s.spawn("", Sender::new());
            s.client(async move {
                let log = sender.make_log().await?;
                log.note(value).map(|()| log)
            })
        });
        Ok(reader(move |view| {
            logs.map(|it| view.object(view.output(it)).seen.clone())
        }))
    });
    assert_eq!(found, BTreeSet::from([[vec![1], vec![2]]]));
}

fn states(setup: impl AsyncFn(&Setup) -> Result<(), stdgen_runtime::Fault>) -> usize {
    Scenario::new("count", setup).check().unwrap().states()
}

/// If a name depended on the order of events, the count would be more than the product.
#[test]
fn independent_clients_multiply_their_states_exactly() {
    let count = |clients| {
        states(async move |s: &Setup| {
            for _ in 0..clients {
                let sender = s.spawn("", Sender::new());
                s.client(async move { sender.retry(sender.make_log().await?).await });
            }
            Ok(())
        })
    };
    assert!(count(1) > 10);
    assert_eq!(count(2), count(1).pow(2));
}

/// The search spares moves that commute. Two holds do not: the later one gets the deadlock.
#[test]
fn either_call_of_a_cycle_can_be_refused_while_others_move() {
    let count = |crossing: bool, counting: bool| {
        states(async move |s: &Setup| {
            let (a, b) = (s.spawn("a", Peer::new()), s.spawn("b", Peer::new()));
            let counter = s.spawn("counter", Counter::new());
            if crossing {
                for (from, to) in [(a.clone(), b.clone()), (b, a)] {
                    s.client(async move { from.careful(to).await });
                }
            }
            if counting {
                s.client(async move { counter.run(3) });
            }
            Ok(())
        })
    };
    assert_eq!(count(true, true), count(true, false) * count(false, true));
}

#[test]
fn discarded_replies_do_not_tell_states_apart() {
    let count = states(async |s: &Setup| {
        let sender = s.spawn("sender", Sender::new());
        s.client(async move {
            for _ in 0..20 {
                discard(sender.toss()).await?;
            }
            Ok(())
        });
        Ok(())
    });
    assert_eq!(count, 21);
}

#[test]
fn a_long_client_is_not_run_again_for_each_of_its_calls() {
    let made = Rc::new(Cell::new(0));
    let scenario = Scenario::new("long", async |s: &Setup| {
        let (peer, made) = (s.spawn("peer", Peer::new()), made.clone());
        s.client(async move {
            for _ in 0..5000 {
                made.set(made.get() + 1);
                peer.ping().await?;
            }
            Ok(())
        });
        Ok(())
    });
    assert_eq!(scenario.limit_memory(4).check().unwrap().states(), 5001);
    assert!(made.get() < 10_000);
}

#[test]
fn a_long_client_still_takes_every_answer() {
    let found = outcomes::of(async |s: &Setup| {
        let sender = s.spawn("sender", Sender::new());
        let sides = s.client(async move {
            let first = sender.toss().await?;
            for _ in 0..100 {
                discard(sender.toss()).await?;
            }
            Ok([first, sender.toss().await?, sender.toss().await?])
        });
        Ok(reader(move |view| *view.output(sides)))
    });
    let side = |all: u8, bit: u8| 1 + 2 * (all >> bit & 1);
    assert_eq!(
        found,
        (0..8)
            .map(|all| [0, 1, 2].map(|bit| side(all, bit)))
            .collect()
    );
}

#[test]
fn invocations_that_wait_alike_each_get_their_answer() {
    let found = outcomes::of(async |s: &Setup| {
        let (a, b) = (s.spawn("a", Peer::new()), s.spawn("b", Peer::new()));
        let mine = a.clone();
        s.client(async move { (0..3).try_for_each(|_| mine.wander(b.clone())) });
        Ok(reader(move |view| view.object(&a).visits))
    });
    assert_eq!(found, BTreeSet::from([3]));
}

#[test]
fn a_pass_counts_its_states_and_lists_what_was_never_reached() {
    let scenario = Scenario::new("partial", async |s: &Setup| {
        let (sender, log) = (s.spawn("sender", Sender::new()), s.spawn("log", Log::new()));
        s.client(async move { sender.relay(log).await });
        Ok(())
    });
    let pass = scenario.check().unwrap();
    let report = pass.to_string();
    assert!(report.starts_with("scenario `partial` passes in all of its 4 states\nnever reached:"));
    let lines = |start: &str| {
        pass.never_reached()
            .iter()
            .filter(|it| it.starts_with(start))
            .count()
    };
    assert_eq!(
        lines("Sender.relay: Calling -> done (parts.std:"),
        2,
        "{report}"
    );
    assert_eq!(lines("Sender.toss: the whole service"), 1);
    assert_eq!(lines("Log.append"), 0);
}

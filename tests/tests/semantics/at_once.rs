//! A call that is replied to at once takes a short way. Every rule holds during it all the same.

use std::sync::{Arc, mpsc};
use std::thread;

use stdgen_runtime::{Call, Fault, FaultKind, Report, Runtime, services};

use crate::world::{Ran, World, begin, expect_fault, is_pending};

#[services("at_once.std")]
mod spec {}
use spec::{Errand, Link, LinkRef, Porter, Will};

type Ask = for<'a> fn(&'a LinkRef, LinkRef, Errand) -> Call<'a, LinkRef, String>;

const ASKS: [Ask; 3] = [LinkRef::ask, LinkRef::ask_plainly, LinkRef::ask_by_key];

fn link(world: &World) -> LinkRef {
    world.runtime.spawn(Link::new(Will(None))).unwrap()
}

fn log(world: &World, link: &LinkRef) -> Vec<&'static str> {
    world.runtime.inspect(link, |it| it.log.clone()).unwrap()
}

/// Has `asker` call another object, and runs `meanwhile` in the middle of that object's step.
fn interrupt(
    world: &World,
    ask: Ask,
    asker: &LinkRef,
    meanwhile: impl FnOnce(),
) -> Result<String, Fault> {
    let ((enter, entered), (leave, left)) = (mpsc::channel(), mpsc::channel::<()>());
    let errand = Box::new(move || {
        enter.send(()).unwrap();
        left.recv().unwrap_err();
    });
    let call = ask(asker, link(world), errand).into_owned();
    let client = thread::spawn(move || call.wait());
    entered.recv().unwrap();
    meanwhile();
    drop(leave);
    client.join().unwrap()
}

#[test]
fn h1_the_caller_is_unlocked_and_its_exclusions_are_in_force() {
    for ask in ASKS {
        let world = World::new();
        let asker = link(&world);
        let reply = interrupt(&world, ask, &asker, || {
            asker.excluded(7).unwrap();
            asker.note("note").unwrap();
        });
        assert_eq!(reply.unwrap(), "ran");
        assert_eq!(log(&world, &asker), ["note", "ask", "excluded"]);
    }
}

#[test]
fn h1_only_the_key_of_the_wait_is_excluded() {
    let world = World::new();
    let asker = link(&world);
    let meanwhile = || {
        [8, 7, 9]
            .map(|key| asker.excluded(key))
            .into_iter()
            .for_each(Result::unwrap)
    };
    interrupt(&world, LinkRef::ask_by_key, &asker, meanwhile).unwrap();
    assert_eq!(
        log(&world, &asker),
        ["other key", "other key", "ask", "excluded"]
    );
}

#[tokio::test]
async fn h3_calls_that_were_freed_before_the_reply_came_start_before_it() {
    let world = Arc::new(World::new());
    let (asker, callee) = (link(&world), link(&world));
    let (its_world, same_asker) = (Arc::clone(&world), asker.clone());
    // More than their thread will run, and the workers do not run before the `await`.
    let free_many = move || {
        let hold_many = || (0..500).for_each(|_| same_asker.excluded(8).unwrap());
        interrupt(&its_world, LinkRef::ask_plainly, &same_asker, hold_many).unwrap();
    };
    let errand = Box::new(|| thread::spawn(free_many).join().unwrap());
    asker.ask_by_key(callee, errand).await.unwrap();
    world.runtime.idle().await;
    let log = log(&world, &asker);
    assert_eq!((log.len(), log.last()), (502, Some(&"ask")));
}

#[test]
fn p2_a_broken_predicate_ends_the_wait_and_the_reply_is_reported() {
    let world = World::new();
    let asker = link(&world);
    let answer = interrupt(&world, LinkRef::ask, &asker, || {
        asker.note("spoil").unwrap()
    });
    expect_fault(answer, FaultKind::Violation, Ran::Maybe);
    assert!(matches!(world.reports()[..], [Report::LateReply { .. }]));
}

#[test]
fn f3_a_caller_that_fails_meanwhile_answers_its_client_and_the_reply_is_reported() {
    for ask in ASKS {
        let world = World::new();
        let asker = link(&world);
        let answer = interrupt(&world, ask, &asker, || asker.note("crash").unwrap());
        expect_fault(answer, FaultKind::Stopped, Ran::Maybe);
        let reports = world.reports();
        assert!(matches!(
            reports[..],
            [Report::Fault(_), Report::LateReply { .. }]
        ));
    }
}

#[test]
fn f7_stop_and_idle_wait_for_it() {
    for ask in ASKS {
        let world = World::new();
        let (asker, mut stopping) = (link(&world), None);
        let reply = interrupt(&world, ask, &asker, || {
            assert!(is_pending(&mut world.runtime.idle()));
            stopping = Some(begin(world.runtime.stop(&asker)));
        });
        assert_eq!(reply.unwrap(), "ran");
        assert_eq!(stopping.unwrap().wait().unwrap().log, ["ask"]);
    }
}

#[test]
fn f8_it_counts_against_the_limit() {
    for ask in ASKS {
        let world = World::with(Runtime::builder().limit(1));
        let asker = link(&world);
        let refused = || {
            drop(expect_fault(
                asker.note("note"),
                FaultKind::Overloaded,
                Ran::Never,
            ))
        };
        assert_eq!(interrupt(&world, ask, &asker, refused).unwrap(), "ran");
    }
}

#[test]
fn r4_a_callee_that_only_the_call_refers_to_is_freed_with_no_lock_held() {
    for ask in ASKS {
        let world = World::new();
        let asker = link(&world);
        let heir = asker.clone();
        let will = Will(Some(Box::new(move || heir.note("freed").unwrap())));
        let callee = world.runtime.spawn(Link::new(will)).unwrap();
        assert_eq!(ask(&asker, callee, Box::new(|| ())).wait().unwrap(), "ran");
        assert_eq!(log(&world, &asker), ["ask", "freed"]);
    }
}

#[test]
fn s2_each_reply_reaches_its_own_wait_at_any_depth() {
    let world = World::new();
    let first = link(&world);
    for depth in [1, 2, 3, 11] {
        let rest = (0..depth).map(|_| link(&world)).collect();
        assert_eq!(first.count(rest).wait(), Ok((2 << depth) - 1));
    }
    assert!(world.runtime.pending().unwrap().calls.is_empty());
}

#[test]
fn s2_a_chain_of_large_calls_fits_the_stack_of_an_ordinary_thread() {
    let runtime = Runtime::new();
    let porters: Vec<_> = (0..20)
        .map(|_| runtime.spawn(Porter::new()).unwrap())
        .collect();
    let carry = move || porters[0].carry([7; 16_384], porters[1..].to_vec()).wait();
    let client = thread::Builder::new().stack_size(2 << 20).spawn(carry);
    assert_eq!(client.unwrap().join().unwrap(), Ok(26));
}

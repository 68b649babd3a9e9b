//! Each thing that fails a scenario.

use std::sync::atomic::{AtomicU32, Ordering};

use stdgen_runtime::{Fault, FaultKind, Runtime};
use stdgen_verify::{Repair, Scenario, Setup};

use crate::fails;
use crate::parts::{Bare, Faulty, FaultyRef, Log, Peer, PeerRef, Sender};

fn with_faulty(
    client: impl AsyncFn(FaultyRef) -> Result<(), Fault> + Copy + 'static,
) -> Scenario<'static> {
    Scenario::new("faulty", async move |s: &Setup| {
        let faulty = s.spawn("it", Faulty::new(0));
        s.client(async move { client(faulty).await });
        Ok(())
    })
}

/// Two peers call each other at once.
fn crossing(
    client: impl AsyncFn(PeerRef, PeerRef) -> Result<(), Fault> + Copy + 'static,
) -> Scenario<'static> {
    Scenario::new("crossing", async move |s: &Setup| {
        let (a, b) = (s.spawn("a", Peer::new()), s.spawn("b", Peer::new()));
        for (from, to) in [(a.clone(), b.clone()), (b, a)] {
            s.client(async move { client(from, to).await });
        }
        Ok(())
    })
}

#[test]
fn init() {
    let scenario = Scenario::new("init", async |s: &Setup| {
        s.spawn("it", Faulty::new(7));
        Ok(())
    });
    fails(&scenario, &["cannot spawn `Faulty`: [self.level < 5]"]);
}

#[test]
fn an_invariant_a_postcondition_or_a_panic_even_if_the_client_takes_the_fault() {
    let ignore = |_: Result<(), Fault>| Ok(());
    fails(
        &with_faulty(async move |it| ignore(it.raise(10).await)),
        &["[self.level < 10]", "level: 0 -> 10"],
    );
    fails(
        &with_faulty(async move |it| ignore(it.promise().await)),
        &["[self.level > old(self.level)]"],
    );
    fails(
        &with_faulty(async move |it| ignore(it.crash().await)),
        &["`it.crash`", "panicked: empty"],
    );
    fails(
        &with_faulty(async move |it| ignore(it.overlap().await)),
        &["several initial states hold"],
    );
}

#[test]
fn a_waiting_predicate_fails_in_the_step_that_breaks_it() {
    let scenario = Scenario::new("rely", async |s: &Setup| {
        let it = s.spawn("it", Faulty::new(0));
        let other = it.clone();
        s.client(async move { it.rely().await });
        s.client(async move { other.raise(0).await.and(other.raise(1).await) });
        Ok(())
    });
    // Were `raise` first, `rely` would break its predicate on entry, one step later.
    let failure = fails(&scenario, &["[self.level == 0]"]);
    assert_eq!(failure.steps(), 3);
}

#[test]
fn always_is_checked_between_steps_and_finally_only_at_rest() {
    let scenario = |always: bool| {
        Scenario::new("log", async move |s: &Setup| {
            let log = s.spawn("log", Log::new());
            let mine = log.clone();
            s.client(async move { mine.note(1).and(mine.note(2)) });
            let is_even = move |view: &stdgen_verify::View<'_>| view.object(&log).seen.len() != 1;
            if always {
                s.always("[even]", is_even)
            } else {
                s.finally("[even]", is_even)
            }
            Ok(())
        })
    };
    let failure = fails(
        &scenario(true),
        &["always [even] is false\n  log: Log { seen: [1] }"],
    );
    assert_eq!(failure.steps(), 1);
    scenario(false).check().unwrap();
}

#[test]
fn a_missing_transition_fails_unless_it_is_handled() {
    fails(
        &with_faulty(async |it| it.picky().await),
        &["client 1 got a fault", "no transition is enabled"],
    );
    fails(
        &with_faulty(async |it| it.picky_send()),
        &["no `on fault` handles this fault"],
    );
    let handled = with_faulty(async |it| {
        assert_eq!(it.picky().await.unwrap_err().kind(), FaultKind::NotEnabled);
        Ok(())
    });
    handled.check().unwrap();
}

#[test]
fn a_deadlock_fails_unless_it_is_handled() {
    let cycle = [
        "deadlock: ",
        "`a.ping` is held by `a.strict`",
        "`b.ping` is held by `b.strict`",
    ];
    let failure = fails(&crossing(async |from, to| from.strict(to).await), &cycle);
    assert_eq!(failure.repair(), Some(&Repair::Impossible));
    crossing(async |from, to| from.careful(to).await.map(drop))
        .check()
        .unwrap();
}

#[test]
fn a_self_call_needs_reentrant() {
    let strict = crossing(async |it, _| it.strict(it.clone()).await);
    assert!(strict.check().unwrap_err().reason().contains("deadlock: "));
    crossing(async |it, _| it.lenient(it.clone()).await)
        .check()
        .unwrap();
}

#[test]
fn a_cycle_through_an_interface_is_no_fault_but_never_finishes() {
    let scenario = crossing(async |from, to| from.outside(to.into()).await);
    fails(
        &scenario,
        &["client 1 and client 2 can never finish: `a.ping` is held by `a.outside`"],
    );
}

fn insisting(wanted: u8) -> Scenario<'static> {
    Scenario::new("insist", async move |s: &Setup| {
        let sender = s.spawn("sender", Sender::new());
        s.client(async move { sender.insist(wanted).await });
        Ok(())
    })
}

#[test]
fn a_loop_passes_only_if_the_runtimes_choices_can_leave_it() {
    insisting(1).check().unwrap();
    let endless = fails(&insisting(2), &["from here on there is no way to finish"]);
    assert_eq!(endless.reason(), "client 1 can never finish");
    fails(
        &insisting(3),
        &["client 1 can never finish when every `maybe` is taken"],
    );
}

#[test]
fn a_system_that_never_rests_cannot_pass_its_finally() {
    with_faulty(async |it| it.tick()).check().unwrap();
    let scenario = Scenario::new("ticks", async |s: &Setup| {
        let it = s.spawn("it", Faulty::new(0));
        s.client(async move { it.tick() });
        s.finally("[false]", |_| false);
        Ok(())
    });
    fails(
        &scenario,
        &["finally [false] is false", "there is no way out"],
    );
    let in_setup = Scenario::new("ticks", async |s: &Setup| {
        s.spawn("it", Faulty::new(0)).tick()
    });
    fails(
        &in_setup,
        &["the set-up, in which each line runs until all is at rest, can never finish"],
    );
}

#[test]
fn a_step_that_reads_a_clock() {
    let failure = fails(
        &with_faulty(async |it| it.read_clock().await),
        &["gave another result"],
    );
    assert_eq!(failure.repair(), None);
}

#[test]
fn missing_derives_are_named_wherever_the_object_is_spawned() {
    let needed = ["put `#[derive(Clone, Debug, PartialEq, Eq, Hash)]` on `object Bare`"];
    let in_setup = async |s: &Setup| s.spawn("bare", Bare::new()).nothing().await;
    fails(&Scenario::new("bare", in_setup), &needed);
    let in_step = async |s: &Setup| s.spawn("sender", Sender::new()).make_bare().await;
    fails(&Scenario::new("bare", in_step), &needed);
}

#[test]
fn a_client_that_cannot_be_replayed_is_told_why() {
    static RUNS: AtomicU32 = AtomicU32::new(0);
    let fickle = with_faulty(async |it| it.raise(RUNS.fetch_add(1, Ordering::Relaxed)).await);
    fails(
        &fickle,
        &["client 1 did something else when it was run again"],
    );
    fails(
        &with_faulty(async |it| it.raise(1).wait()),
        &["must be awaited"],
    );
    fails(
        &with_faulty(async |_| std::future::pending().await),
        &["awaits something other"],
    );
    fails(
        &with_faulty(async |_| panic!("oh")),
        &["client 1 panicked: oh"],
    );
}

#[test]
fn a_client_that_only_sends_is_run_again_too() {
    static RUNS: AtomicU32 = AtomicU32::new(0);
    let scenario = Scenario::new("fickle", async |s: &Setup| {
        let log = s.spawn("log", Log::new());
        s.client(async move { log.note(RUNS.fetch_add(1, Ordering::Relaxed) as u8) });
        Ok(())
    });
    let report = scenario.check().unwrap().to_string();
    assert!(
        report.contains("warning: client 1 does not do the same"),
        "{report}"
    );
}

#[test]
fn an_object_of_a_real_runtime_is_refused() {
    let log = Runtime::new().spawn(Log::new()).unwrap();
    let setup = async |s: &Setup| s.spawn("sender", Sender::new()).direct(log.clone(), 1);
    fails(
        &Scenario::new("stranger", setup),
        &["`Log#1` was not spawned in this scenario"],
    );
}

//! Wait states, on tokio's paused clock: what took ten of its seconds was held.

use std::time::Duration;

use stdgen_runtime::{Call, Fault, FaultKind, Runtime, services};
use tokio::time::{Instant, sleep};

use spec::{Desk, DeskRef};

#[services("waits.std")]
mod spec {}

struct Sleeper;

impl spec::Slow for Sleeper {
    async fn sleep(&self, seconds: u64) {
        sleep(Duration::from_secs(seconds)).await;
    }
}

fn desk() -> DeskRef {
    let runtime = Runtime::builder().observer(drop).build();
    runtime.spawn(Desk::new(runtime.attach(Sleeper))).unwrap()
}

async fn seconds(call: Call<'_, DeskRef, ()>) -> u64 {
    let start = Instant::now();
    call.await.unwrap();
    start.elapsed().as_secs()
}

/// Makes the calls in order, and gives the seconds that each took.
macro_rules! race {
    ($($call:expr),*) => { tokio::join!(biased; $(seconds($call)),*) };
}

#[tokio::test(start_paused = true)]
async fn plain_exclusions_and_the_star() {
    let desk = desk();
    assert_eq!(
        race!(desk.plain(), desk.ping(), desk.close(), desk.write(1)),
        (10, 10, 10, 0)
    );
    assert_eq!(race!(desk.all(), desk.write(1), desk.all()), (10, 10, 20));
    assert_eq!(race!(desk.call_back()), (0,));
}

#[tokio::test(start_paused = true)]
async fn all_keys_must_match_what_they_were_when_the_wait_began() {
    let desk = desk();
    let edit = |user: &str, page| desk.edit(user.into(), page);
    let took = race!(
        desk.keyed("a".into()),
        edit("a", 3),
        edit("a", 2),
        edit("b", 3),
        edit("b", 9)
    );
    assert_eq!(took, (10, 10, 0, 0, 10));
}

#[tokio::test(start_paused = true)]
async fn only_calls_that_could_prolong_its_hold_queue_behind_a_fair_call() {
    let desk = desk();
    let took = race!(
        desk.read(1),
        desk.write(1),
        desk.read(2),
        desk.read(1),
        desk.scan()
    );
    assert_eq!(took, (10, 10, 10, 20, 20));
}

#[tokio::test(start_paused = true)]
async fn a_wait_predicate_is_checked_on_entry_and_before_resuming() -> Result<(), Fault> {
    let (desk, other) = (desk(), desk());
    desk.while_open(other.clone()).await?;
    let (waited, closed) = tokio::join!(biased; desk.while_open(other.clone()), desk.close());
    assert_eq!(waited.unwrap_err().kind(), FaultKind::Violation);
    assert_eq!(
        other.while_open(other.clone()).await.unwrap_err().kind(),
        FaultKind::Violation
    );
    closed
}

#[tokio::test(start_paused = true)]
async fn after_ends_a_call_or_a_pause() -> Result<(), Fault> {
    let (desk, start) = (desk(), Instant::now());
    assert_eq!(desk.retry(12).await?, Ok(3));
    assert_eq!(start.elapsed().as_secs(), 5 + 1 + 10 + 2 + 12);
    Ok(())
}

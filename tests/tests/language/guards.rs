//! Guards with `let`, and guards on `after`.

use std::time::Duration;

use stdgen_runtime::{Fault, Runtime, services};
use tokio::time::Instant;

use spec::{Desk, DeskRef, Job, Line, LineRef};

#[services("guards.std")]
mod spec {}

/// Answers only the third try.
struct Slow;

impl Line for Slow {
    async fn ask(&self, tries: u32) -> u32 {
        if tries < 3 {
            std::future::pending::<()>().await;
        }
        tries
    }
}

fn desk(runtime: &Runtime) -> DeskRef {
    let mut desk = Desk::new();
    desk.queue
        .extend([(1, true), (2, false)].map(|(id, due)| Job { id, due }));
    desk.names.extend([(0, "Nil".into()), (2, "Ada".into())]);
    runtime.spawn(desk).unwrap()
}

#[test]
fn a_guards_names_reach_the_body_which_may_then_change_what_they_borrowed() -> Result<(), Fault> {
    let desk = desk(&Runtime::new());
    assert_eq!(desk.next().wait()?, Some(1));
    assert_eq!(desk.next().wait()?, None);
    Ok(())
}

#[test]
fn a_guard_chains_tests_and_sees_the_triggers_names() {
    let desk = desk(&Runtime::new());
    let names = [Some(2), Some(0), Some(35), None].map(|id| desk.name(id).wait().unwrap());
    assert_eq!(names, ["2 is Ada", "Some(0)", "3 tens", "None"]);
}

#[test]
fn a_guards_value_is_worked_out_once() {
    let desk = desk(&Runtime::new());
    assert_eq!([(); 3].map(|()| desk.looked().wait().unwrap()), [99, 0, 1]);
}

#[test]
fn a_guard_hides_an_argument_for_its_own_step_only() -> Result<(), Fault> {
    let desk = desk(&Runtime::new());
    assert_eq!(desk.resolve(Some(1)).wait()?, "Ada after Some(1)");
    assert_eq!(desk.resolve(Some(2)).wait()?, "nobody");
    assert_eq!(desk.resolve(None).wait()?, "nobody");
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn a_timeout_takes_the_first_after_whose_guard_holds() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let (desk, line): (_, LineRef) = (desk(&runtime), runtime.attach(Slow));
    let start = Instant::now();
    assert_eq!(desk.insist(line.clone(), 3).await?, Some(3));
    assert_eq!(start.elapsed(), Duration::from_secs(10));
    assert_eq!(desk.insist(line, 2).await?, None);
    assert_eq!(start.elapsed(), Duration::from_secs(20));
    assert_eq!(desk.drain().await?, [1, 2]);
    assert_eq!(start.elapsed(), Duration::from_secs(23));
    Ok(())
}

//! Moves an amount between two stores by two-phase commit. `cargo test --example two_phase_commit`
//! checks the protocol under every order of messages, with timeouts and a failed call.

use stdgen_runtime::{Fault, Runtime, services};

#[services("two_phase_commit.std")]
mod commit {}
use commit::{Coordinator, Store};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Fault> {
    for line in play().await? {
        println!("{line}");
    }
    Ok(())
}

async fn play() -> Result<Vec<String>, Fault> {
    let runtime = Runtime::new();
    let (a, b) = (
        runtime.spawn(Store::new(10))?,
        runtime.spawn(Store::new(0))?,
    );
    let coordinator = runtime.spawn(Coordinator::new(vec![a.clone(), b.clone()]))?;
    let mut lines = Vec::new();
    for amount in [7, 6, 3] {
        let committed = coordinator.transact(vec![-amount, amount]).await?;
        runtime.idle().await;
        let verdict = if committed { "committed" } else { "aborted" };
        let left = runtime.inspect(&a, |store| store.amount)?;
        let moved = runtime.inspect(&b, |store| store.amount)?;
        lines.push(format!(
            "move {amount}: {verdict}, leaving {left} and {moved}"
        ));
    }
    Ok(lines)
}

#[tokio::test]
async fn only_what_is_covered_commits() {
    let expected = [
        "move 7: committed, leaving 3 and 7",
        "move 6: aborted, leaving 3 and 7",
        "move 3: committed, leaving 0 and 10",
    ];
    assert_eq!(play().await.unwrap(), expected);
}

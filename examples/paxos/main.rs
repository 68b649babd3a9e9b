//! Three proposers offer their values to three acceptors, one after another. `cargo test --example paxos`
//! checks that they agree under every order of messages.

use stdgen_runtime::{Fault, Runtime, services};

#[services("paxos.std")]
mod paxos {}
use paxos::{Acceptor, Learner, Proposer};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Fault> {
    for line in play().await? {
        println!("{line}");
    }
    Ok(())
}

async fn play() -> Result<Vec<String>, Fault> {
    let runtime = Runtime::new();
    let learner = runtime.spawn(Learner::new(2))?;
    let acceptors = (0..3).map(|_| runtime.spawn(Acceptor::new(learner.clone())));
    let acceptors: Vec<_> = acceptors.collect::<Result<_, _>>()?;
    let mut lines = Vec::new();
    for (number, value) in (1..).zip(['a', 'b', 'c']) {
        let proposer = runtime.spawn(Proposer::new(number, acceptors.clone()))?;
        proposer.propose(value)?;
        runtime.idle().await;
        let chosen = runtime.inspect(&learner, |it| String::from_iter(&it.chosen))?;
        lines.push(format!(
            "proposer {number} offers {value}: {chosen} is chosen"
        ));
    }
    Ok(lines)
}

#[tokio::test]
async fn a_chosen_value_stays() {
    let expected = [
        "proposer 1 offers a: a is chosen",
        "proposer 2 offers b: a is chosen",
        "proposer 3 offers c: a is chosen",
    ];
    assert_eq!(play().await.unwrap(), expected);
}

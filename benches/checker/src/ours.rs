//! The specs' generated code, in stdgen-verify.

use stdgen_runtime::services;
use stdgen_verify::{Scenario, Setup, discard};

use crate::PARTICIPANTS;

#[services("commit.std")]
mod commit {}
#[services("../../../examples/paxos/paxos.std")]
mod paxos {}
#[services("replicas.std")]
mod replicas {}
#[services("../../../tests/specs/bank.std")]
mod bank {}

use bank::Bank;
use commit::{Coordinator, Participant, Standing};
use paxos::{Acceptor, Learner, Proposer};
use replicas::{PeerRef, Replica};

const VALUES: [char; 3] = ['a', 'b', 'c'];

pub fn commit() -> Scenario<'static> {
    Scenario::new("commit", async |s: &Setup| {
        let participants = [(); PARTICIPANTS].map(|()| s.spawn("", Participant::new()));
        let coordinator = s.spawn("coordinator", Coordinator::new(participants.to_vec()));
        let begins = coordinator.clone();
        s.client(async move { begins.begin() });
        s.always("consistent", move |view| {
            let all = participants.each_ref().map(|it| view.object(it).standing);
            !(all.contains(&Standing::Committed) && all.contains(&Standing::Aborted))
        });
        s.finally("acknowledged", move |view| {
            view.object(&coordinator).acknowledged == PARTICIPANTS
        });
        Ok(())
    })
}

/// The example's scenario `three_proposers_agree`.
pub fn paxos() -> Scenario<'static> {
    Scenario::new("paxos", async |s: &Setup| {
        let learner = s.spawn("learner", Learner::new(2));
        let acceptors = [(); 3].map(|()| s.spawn("", Acceptor::new(learner.clone())));
        for (number, value) in (1..).zip(VALUES) {
            let proposer = s.spawn("", Proposer::new(number, acceptors.to_vec()));
            s.client(async move { proposer.propose(value) });
        }
        s.finally("chosen", move |view| {
            view.object(&learner).chosen.len() == 1
        });
        Ok(())
    })
}

pub fn replicas() -> Scenario<'static> {
    Scenario::new("replicas", async |s: &Setup| {
        let all = [0, 1, 2].map(|number| s.spawn("", Replica::new(number)));
        for (replica, value) in all.clone().into_iter().zip(VALUES) {
            replica
                .meet(all.clone().map(PeerRef::from).to_vec())
                .await?;
            s.client(async move { replica.put(value) });
        }
        s.always("agreed", move |view| {
            let mut decided = all.iter().filter_map(|it| view.object(it).decided);
            decided
                .next()
                .is_none_or(|first| decided.all(|it| it == first))
        });
        Ok(())
    })
}

/// Equal clients, each of which makes one transfer.
pub fn transfers(clients: usize) -> Scenario<'static> {
    Scenario::new("transfers", async move |s: &Setup| {
        let (a, b) = (s.spawn("a", Bank::new()), s.spawn("b", Bank::new()));
        for bank in [&a, &b] {
            discard(bank.create(1)).await?;
            discard(bank.deposit(1, 100)).await?;
        }
        let (from, to) = (a.clone(), b.clone());
        s.clients(clients, async move { from.transfer(1, 1, to, 1).await });
        s.finally("conserved", move |view| {
            view.object(&a).total() + view.object(&b).total() == 200
        });
        Ok(())
    })
}

//! The spec's generated code, in stdgen-verify.

use stdgen_verify::{Scenario, Setup};

use crate::PARTICIPANTS;

#[stdgen_runtime::services("commit.std")]
mod commit {}
use commit::{Coordinator, Participant, Standing};

pub fn states() -> usize {
    let scenario = Scenario::new("commit", async |s: &Setup| {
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
    });
    scenario.check().unwrap().states()
}

//! Random specs run on the real runtime under random schedules. Every outcome that is seen there
//! must be one that the checker has found.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use stdgen_runtime::{Fault, Runtime};
use stdgen_verify::{Scenario, Setup, cancellable};
use tokio::time::sleep;

#[stdgen_runtime::services("actors.std")]
mod actors {}
use actors::{Act, Actor, ActorRef, Order, Plan, Port, PortRef, note};

const SPECS: u64 = 80;
const SCHEDULES: u64 = 30;
const ACTORS: usize = 2;
/// Specs with more states are left out, to keep the test quick.
const MOST_STATES: usize = 3000;

const ACTS: [Act; 12] = [
    Act::Note,
    Act::Hire,
    Act::Hire,
    Act::Send,
    Act::SendTwice,
    Act::SendThroughPort,
    Act::Call,
    Act::CallThroughPort,
    Act::CallByKey,
    Act::CallShut,
    Act::CallBriefly,
    Act::Pause,
];

thread_local! {
    static SCHEDULE: RefCell<Rng> = const { RefCell::new(Rng::with_seed(0)) };
}

/// The clock is paused, so these alone decide the order of a real run.
pub fn a_while() -> Duration {
    Duration::from_millis(SCHEDULE.with_borrow_mut(|it| 1 << it.u32(..7)))
}

/// The outside world, which passes calls on in its own time.
struct Slow(ActorRef);

impl Port for Slow {
    async fn tell(&self, plan: Plan) {
        sleep(a_while()).await;
        self.0.tell(plan).unwrap();
    }

    async fn ask(&self, key: bool, plan: Plan) -> u8 {
        sleep(a_while()).await;
        let mark = self.0.ask(key, plan).await.unwrap();
        sleep(a_while()).await;
        mark
    }
}

#[derive(Clone, Debug)]
enum Line {
    Tell(Plan),
    TellTwiceThroughPort,
    Ask(bool, Plan),
    AskImpatiently(Plan),
    Tidy,
}

/// A client's lines, each with its actor.
type Script = Vec<(usize, Line)>;

fn scripts(seed: u64) -> Vec<Script> {
    let random = &mut Rng::with_seed(seed);
    let order = |random: &mut Rng| Order {
        act: ACTS[random.usize(..ACTS.len())],
        to: random.usize(..ACTORS),
        mark: random.u8(1..=3),
    };
    let plan = |random: &mut Rng| (0..random.u8(1..=2)).map(|_| order(random)).collect();
    let line = |random: &mut Rng| match random.u8(..10) {
        0..=3 => Line::Tell(plan(random)),
        4..=6 => Line::Ask(random.bool(), plan(random)),
        7 => Line::AskImpatiently(plan(random)),
        8 => Line::TellTwiceThroughPort,
        _ => Line::Tidy,
    };
    let script = |_| {
        let lines = 0..random.u8(1..=2);
        lines
            .map(|_| (random.usize(..ACTORS), line(random)))
            .collect()
    };
    (0..2).map(script).collect()
}

type Answers = Vec<Result<u8, bool>>;

async fn client(
    script: Script,
    actors: Vec<ActorRef>,
    ports: Vec<PortRef>,
    is_real: bool,
) -> Result<Answers, Fault> {
    let mut answers = Vec::new();
    for (to, line) in script {
        if is_real {
            sleep(a_while()).await;
        }
        match line {
            Line::Tell(plan) => actors[to].tell(plan)?,
            Line::TellTwiceThroughPort => ports[to].tell(note(4)).and(ports[to].tell(note(5)))?,
            Line::Ask(key, plan) => answers.push(Ok(actors[to].ask(key, plan).await?)),
            Line::AskImpatiently(plan) => {
                let answer = cancellable(actors[to].ask(true, plan).timeout(a_while())).await;
                answers.push(answer.map_err(|fault| fault.may_have_run()));
            }
            Line::Tidy => answers.push(Ok(actors[to].tidy().await?)),
        }
    }
    Ok(answers)
}

type Outcome = (Vec<Answers>, Vec<String>);

/// `None` for a spec that is too large, or can hang in a circle through a port.
fn checked(scripts: &[Script]) -> Option<BTreeSet<Outcome>> {
    let found = Rc::new(RefCell::new(BTreeSet::new()));
    let scenario = Scenario::new("random", async |s: &Setup| {
        let actors = Vec::from_iter((0..ACTORS).map(|_| s.spawn("", Actor::new())));
        let ports = Vec::from_iter(actors.iter().cloned().map(PortRef::from));
        for actor in &actors {
            actor.meet(actors.clone(), ports.clone()).await?;
        }
        let add = |it: &Script| s.client(client(it.clone(), actors.clone(), ports.clone(), false));
        let (outputs, found) = (Vec::from_iter(scripts.iter().map(add)), Rc::clone(&found));
        s.cancels(4);
        s.finally("noted", move |view| {
            let answers = outputs.iter().map(|&it| view.output(it).clone());
            let logs = actors.iter().map(|it| view.object(it).outcome());
            found
                .borrow_mut()
                .insert((answers.collect(), logs.collect()));
            true
        });
        Ok(())
    });
    match scenario.limit_states(MOST_STATES).check() {
        Ok(_) => Some(found.take()),
        Err(failure) if failure.is_incomplete() || failure.reason().contains("is held by") => None,
        Err(failure) => panic!("{scripts:?}\n{failure}"),
    }
}

async fn real(scripts: &[Script]) -> Result<Outcome, Fault> {
    let runtime = Runtime::builder().observer(drop).build();
    let actors = (0..ACTORS).map(|_| runtime.spawn(Actor::new()));
    let actors: Vec<_> = actors.collect::<Result<_, _>>()?;
    let ports = Vec::from_iter(actors.iter().map(|it| runtime.attach(Slow(it.clone()))));
    for actor in &actors {
        actor.meet(actors.clone(), ports.clone()).await?;
    }
    let start = |it: &Script| tokio::spawn(client(it.clone(), actors.clone(), ports.clone(), true));
    let mut answers = Vec::new();
    for task in Vec::from_iter(scripts.iter().map(start)) {
        answers.push(task.await.unwrap()?);
    }
    runtime.idle().await;
    let logs = actors.iter().map(|it| runtime.inspect(it, Actor::outcome));
    let logs = logs.collect::<Result<_, _>>()?;
    runtime.shutdown().await?;
    Ok((answers, logs))
}

#[test]
fn every_outcome_of_the_runtime_is_one_that_the_checker_has_found() {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let tokio = builder.enable_time().start_paused(true).build().unwrap();
    let (mut specs, mut seen, mut possible) = (0, 0, 0);
    for seed in 0..SPECS {
        let scripts = scripts(seed);
        let Some(found) = checked(&scripts) else {
            continue;
        };
        let mut outcomes = BTreeSet::new();
        for schedule in 0..SCHEDULES {
            SCHEDULE.set(Rng::with_seed(schedule));
            let outcome = tokio.block_on(real(&scripts)).unwrap();
            assert!(
                found.contains(&outcome),
                "spec {seed}, schedule {schedule}: {scripts:?}\ngave {outcome:?}\nnot in {found:#?}"
            );
            outcomes.insert(outcome);
        }
        (specs, seen, possible) = (specs + 1, seen + outcomes.len(), possible + found.len());
    }
    println!("{specs} specs gave {seen} of their {possible} outcomes");
    assert!(
        specs > SPECS * 3 / 4 && seen as u64 > 2 * specs,
        "the runs hardly differ"
    );
}

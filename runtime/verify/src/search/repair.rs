//! Finds a smallest set of added exclusions under which a scenario passes.
//!
//! An exclusion can only keep a call from starting. So a failing run stays possible unless one of
//! the calls that start in it is excluded by an invocation that is waiting at that moment. Every
//! repair must have one of these exclusions. Each is tried, and each new failure leads on in the
//! same way, smallest sets first.

use std::collections::VecDeque;

use super::{Budget, Problem, Stride, explore};
use crate::cause::Kind;
use crate::client::Program;
use crate::exclusion::{Entry, Exclusion, Variation};
use crate::report::Repair;
use crate::system::{Reception, State, System};

/// More sets than this are not looked at.
const MOST_SETS: usize = 4096;

/// Under `given` and any more exclusions, a run fails unless one of `needed` is among them.
struct Lesson {
    given: Vec<Exclusion>,
    needed: Vec<Exclusion>,
}

impl Lesson {
    fn rules_out(&self, set: &[Exclusion]) -> bool {
        self.given.iter().all(|it| set.contains(it))
            && !self.needed.iter().any(|it| set.contains(it))
    }
}

/// `budget`'s states are for all searches together.
pub fn repair(
    program: &Program<'_>,
    mut failed: System<'_>,
    problem: &Problem,
    budget: &mut Budget<'_>,
) -> Repair {
    budget.purpose = "looking for a repair";
    let mut lessons = vec![Lesson {
        given: Vec::new(),
        needed: overlaps(&mut failed, &problem.run),
    }];
    drop(failed);
    let mut queue = VecDeque::from([Vec::new()]);
    for _ in 0..MOST_SETS {
        let Some(set) = queue.pop_front() else {
            return Repair::Impossible;
        };
        if !lessons.iter().any(|lesson| lesson.rules_out(&set)) {
            match attempt(program, &set, budget) {
                Ok(lesson) => lessons.push(lesson),
                Err(repair) => return repair,
            }
        }
        let against = lessons.iter().filter(|lesson| lesson.rules_out(&set));
        let sharpest = against.min_by_key(|lesson| lesson.needed.len());
        for &exclusion in sharpest.iter().flat_map(|lesson| &lesson.needed) {
            let larger = [&set[..], &[exclusion]].concat();
            let is_same = |other: &Vec<_>| larger.iter().all(|it| other.contains(it));
            if !queue.iter().any(is_same) {
                queue.push_back(larger);
            }
        }
    }
    Repair::CutShort(format!("{MOST_SETS} sets of exclusions were tried"))
}

/// Searches under `set`. The error is what ends the search for a repair.
fn attempt(
    program: &Program<'_>,
    set: &[Exclusion],
    budget: &mut Budget<'_>,
) -> Result<Lesson, Repair> {
    let variation = Variation {
        added: set.to_vec(),
        removed: Vec::new(),
        forbids_deadlock: true,
    };
    let mut system = System::new(program, &variation);
    let finding = explore(&mut system, budget);
    budget.limits.states = budget.limits.states.saturating_sub(finding.states);
    match finding.problem {
        None => Err(Repair::Add(variation.added.clone())),
        Some(problem) if problem.cause.kind() == Kind::Wrong => Ok(Lesson {
            given: set.to_vec(),
            needed: overlaps(&mut system, &problem.run),
        }),
        Some(problem) if problem.cause.kind() == Kind::Incomplete => Err(Repair::CutShort(
            "it hit the limit on states, depth or memory".to_owned(),
        )),
        Some(problem) => Err(Repair::CutShort(problem.cause.text().to_owned())),
    }
}

/// The exclusions that would have held a call that starts in this run.
fn overlaps(system: &mut System<'_>, run: &[Stride]) -> Vec<Exclusion> {
    let mut found = Vec::new();
    for stride in run {
        let Reception::Started(call) = system.outcomes[stride.taken.outcome].reception else {
            continue;
        };
        let object = system.mail[stride.taken.message].to;
        let service = (system.directory.class(object)).service(call.call, &system.values);
        let class = system.class_of(object);
        let class = &system.classes[class];
        let before = State(&stride.from).object(object);
        for waiting in before.iter().flat_map(|&it| &system.objects[it].pending) {
            let wait = &class.exclusions.waits[waiting.state];
            let exclusion = Exclusion {
                diagram: class.diagram,
                wait: waiting.state,
                entry: Entry::Service(service),
            };
            let is_there = wait.excludes_all || wait.excludes.contains(&service);
            if !is_there && !found.contains(&exclusion) {
                found.push(exclusion);
            }
        }
    }
    found
}

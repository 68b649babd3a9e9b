//! Finds a smallest change to the exclusions under which a scenario passes, the narrowest first.
//!
//! An exclusion can only keep a call from starting. So a failing run stays possible unless one of
//! the calls that start in it is excluded by an invocation that is waiting at that moment, or one
//! that is held in it gets in by `reentrant` or `fair`. Each such change is tried, and each new
//! failure leads on in the same way.

use std::any::Any;

use super::{Budget, Case, Finding, Problem, Reductions, explore};
use crate::cause::Kind;
use crate::class::ObjectId;
use crate::exclusion::{ArgumentKey, Entry, Exclusion};
use crate::report::Repair;
use crate::system::{Body, Call, Reception, System, Waiting};
use crate::table::HashMap;
use crate::value::ValueId;
use crate::variation::Variation;

/// More sets than this are not looked at.
const MOST_SETS: usize = 4096;

/// Under `given` and any more changes, a run fails unless one of `needed` is among them.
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

struct Mender<'a, 'b> {
    case: Case<'a>,
    /// The spec's other scenarios, but for those that have been seen to fail as they stand.
    others: Vec<Case<'a>>,
    /// Its states are for all searches of `case` together.
    budget: &'a mut Budget<'b>,
}

/// The repair, and the same for whole services if it has keys and that is a repair too.
pub fn repair<'a>(
    case: Case<'a>,
    others: Vec<Case<'a>>,
    mut failed: System<'_>,
    problem: &Problem,
    budget: &'a mut Budget<'_>,
) -> (Repair, Option<Vec<Exclusion>>) {
    budget.purpose = "looking for a repair";
    let first = Lesson {
        given: Vec::new(),
        needed: remedies(&mut failed, problem),
    };
    drop(failed);
    let mut mender = Mender {
        case,
        others,
        budget,
    };
    let repair = mender.search(first);
    let mut wider = Vec::new();
    if let Repair::Add(set) = &repair
        && set.iter().any(|it| it.widened() != *it)
    {
        for exclusion in set.iter().map(Exclusion::widened) {
            wider.extend(Some(exclusion).filter(|it| !wider.contains(it)));
        }
    }
    let is_proved = !wider.is_empty() && matches!(mender.attempt(&wider), Err(Repair::Add(_)));
    (repair, is_proved.then_some(wider))
}

impl Mender<'_, '_> {
    fn search(&mut self, first: Lesson) -> Repair {
        let (mut lessons, mut queue) = (vec![first], vec![Vec::<Exclusion>::new()]);
        let cost = |set: &[Exclusion]| (set.len(), set.iter().map(Exclusion::width).sum::<u32>());
        for _ in 0..MOST_SETS {
            let Some(cheapest) = (0..queue.len()).min_by_key(|&it| cost(&queue[it])) else {
                return Repair::Impossible;
            };
            let set = queue.remove(cheapest);
            if !lessons.iter().any(|lesson| lesson.rules_out(&set)) {
                match self.attempt(&set) {
                    Ok(lesson) => lessons.push(lesson),
                    Err(repair) => return repair,
                }
            }
            let against = lessons.iter().filter(|lesson| lesson.rules_out(&set));
            let sharpest = against.min_by_key(|lesson| lesson.needed.len());
            for &exclusion in sharpest.iter().flat_map(|lesson| &lesson.needed) {
                let larger = [&set[..], &[exclusion]].concat();
                let is_same = |other: &Vec<_>| larger.iter().all(|it| other.contains(it));
                // A set that has both is tried without the key.
                let covers_key = set.iter().any(|it| it.widened() == exclusion);
                if !covers_key && !queue.iter().any(is_same) {
                    queue.push(larger);
                }
            }
        }
        Repair::CutShort(format!("{MOST_SETS} sets of exclusions were tried"))
    }

    /// Searches under `set`. The error is what ends the search for a repair.
    fn attempt(&mut self, set: &[Exclusion]) -> Result<Lesson, Repair> {
        for &change in set {
            if let Some(needed) = change.needs_reentrant()
                && needed.is_none_or(|it| !set.contains(&it))
            {
                let (given, needed) = (vec![change], Vec::from_iter(needed));
                return Ok(Lesson { given, needed });
            }
        }
        let mut variation = Variation {
            added: set.to_vec(),
            removed: Vec::new(),
            forbids_deadlock: true,
        };
        let (finding, needed) = try_out(self.case, &variation, self.budget);
        self.budget.limits.states = self.budget.limits.states.saturating_sub(finding.states);
        let mut failure = finding.problem.map(|problem| (problem, needed));
        variation.forbids_deadlock = false;
        let mut position = 0;
        while let (None, Some(&other)) = (&failure, self.others.get(position)) {
            let mut budget = Budget::new(other.name, other.limits);
            budget.purpose = "trying a repair";
            let (finding, needed) = try_out(other, &variation, &mut budget);
            let mut passes = || {
                try_out(other, &Variation::default(), &mut budget)
                    .0
                    .problem
                    .is_none()
            };
            match finding.problem {
                None => position += 1,
                Some(problem) if passes() => failure = Some((problem, needed)),
                Some(_) => _ = self.others.remove(position),
            }
        }
        let given = variation.added;
        match failure {
            None => Err(Repair::Add(given)),
            Some((problem, needed)) => match problem.cause.kind() {
                Kind::Wrong => Ok(Lesson { given, needed }),
                Kind::Incomplete => Err(Repair::CutShort(
                    "it hit the limit on states, depth or memory".to_owned(),
                )),
                Kind::Unfit => Err(Repair::CutShort(problem.cause.text().to_owned())),
            },
        }
    }
}

fn try_out(
    case: Case<'_>,
    variation: &Variation,
    budget: &mut Budget<'_>,
) -> (Finding, Vec<Exclusion>) {
    let reductions = Reductions {
        wants_shortest: false,
        ..case.reductions
    };
    let mut system = System::new(case.program, variation);
    let finding = explore(&mut system, budget, reductions);
    let needed = (finding.problem.as_ref()).map(|problem| remedies(&mut system, problem));
    (finding, needed.unwrap_or_default())
}

/// The changes under which a failing run could not have gone as it did.
fn remedies(system: &mut System<'_>, problem: &Problem) -> Vec<Exclusion> {
    let mut found = Vec::new();
    // For each wait, the call that began its invocation.
    let mut origins = HashMap::default();
    for stride in &problem.run.strides {
        let outcome = system.outcomes[stride.taken.outcome].clone();
        let before = system.objects[outcome.key.object].clone();
        let class = system.class_of(before.object);
        for waiting in &before.pending {
            let origin = origins.get(&waiting.name).copied();
            let entries = match outcome.reception {
                Reception::Started(call) => {
                    keeping_out(system, before.object, waiting, origin, call)
                }
                Reception::Held(call) => {
                    let service = system
                        .directory
                        .class(before.object)
                        .service(call.call, &system.values);
                    let reentrant = (call.thread == waiting.thread).then_some(Entry::Reentrant);
                    let fair = problem.circle.map(|_| Entry::Fair(service));
                    reentrant.into_iter().chain(fair).collect()
                }
                Reception::Resumed | Reception::Late | Reception::NoStep => Vec::new(),
            };
            let rules = &system.classes[class].rules;
            for change in (entries.into_iter()).filter_map(|it| rules.addition(waiting.state, it)) {
                found.extend(Some(change).filter(|it| !found.contains(it)));
            }
        }
        let origin = match (outcome.reception, system.mail[outcome.key.message].body) {
            (Reception::Started(call), _) => Some(call.call),
            (_, Body::Answer(wait, _) | Body::Timeout(wait)) => origins.get(&wait).copied(),
            _ => None,
        };
        origins.extend(outcome.wait.zip(origin));
    }
    found
}

/// The entries by which `waiting`, which `origin` began, would hold `call` back.
fn keeping_out(
    system: &System<'_>,
    object: ObjectId,
    waiting: &Waiting,
    origin: Option<ValueId>,
    call: Call,
) -> Vec<Entry> {
    let (class, values) = (system.directory.class(object), &system.values);
    let service = class.service(call.call, values);
    let sources = origin.map_or(Vec::new(), |it| class.arguments(it, values));
    let mut entries = Vec::new();
    for (argument, value) in class.arguments(call.call, values) {
        for (source, own) in &sources {
            if class.diagram().can_be_key(waiting.state, source) && own.equals(&*value as &dyn Any)
            {
                entries.push(Entry::ByArgument(ArgumentKey {
                    service,
                    argument,
                    source,
                }));
            }
        }
    }
    // Of keys that do equally well, users most likely mean the one that has the same name on both sides.
    entries.sort_by_key(|it| !matches!(it, Entry::ByArgument(key) if key.argument == key.source));
    entries.push(Entry::Service(service));
    entries
}

//! `refines`: the ways in which an ideal object can explain the clients' calls so far.
//!
//! A call counts as started when it reaches the object, and as answered in the step that answers
//! it. No client sees a shorter span than that, so these histories are the hardest to explain.

use std::rc::Rc;

use stdgen_runtime::Fault;

use super::{Call, Caller, ObjectState, System, Thread};
use crate::cause::{Cause, Subject};
use crate::class::{Ending, Input, ObjectId};
use crate::client::Refinement;
use crate::quiet::Quiet;
use crate::table::{HashMap, HashSet, Id, Table};
use crate::value::ValueId;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct History {
    ideal: ObjectId,
    /// Sorted, and never empty.
    pub ways: Vec<Way>,
}

/// One order of effects. A call takes effect only when an answer needs it to.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Way {
    pub attributes: ValueId,
    /// The calls that have no answer yet. Sorted.
    pub open: Vec<Open>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Open {
    /// [`Caller::CutOff`] once the call has ended in doubt. It may then take effect at any time.
    pub caller: Caller,
    pub call: ValueId,
    pub effect: Option<Effect>,
}

/// What the ideal has made of a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Effect {
    /// With the reply as the object would give it, unless the service is concurrent.
    Ended(Option<ValueId>),
    Faulted,
}

/// Each way in which the ideal can take a call, with the attributes that it leaves.
type IdealSteps = Rc<[(ValueId, Effect)]>;

#[derive(Default)]
pub struct Histories {
    pub table: Table<History>,
    /// The objects that a client has called.
    pub called: HashSet<ObjectId>,
    refinements: HashMap<ObjectId, Rc<Refinement>>,
    ideal_steps: HashMap<(ObjectId, ValueId, ValueId), IdealSteps>,
}

impl System<'_> {
    pub(super) fn begin_history(&mut self, refinement: &Rc<Refinement>) -> Id<History> {
        let ideal = refinement.ideal;
        (self.histories.refinements).insert(ideal, Rc::clone(refinement));
        let ways = vec![Way {
            attributes: self.values.intern((refinement.start)()),
            open: Vec::new(),
        }];
        self.intern_history(History { ideal, ways })
    }

    pub(super) fn intern_history(&mut self, mut history: History) -> Id<History> {
        (history.ways.iter_mut()).for_each(|way| way.open.sort_unstable());
        history.ways.sort_unstable();
        history.ways.dedup();
        let size = |way: &Way| size_of::<Way>() + size_of_val(&*way.open);
        (self.histories.table).intern_with(history, |history| {
            self.heap += history.ways.iter().map(size).sum::<usize>();
        })
    }

    pub(super) fn note_start(&mut self, object: &mut ObjectState, Call { caller, call, .. }: Call) {
        if let Some(id) = object.history.filter(|_| caller.is_client()) {
            self.histories.called.insert(object.object);
            let mut history = self.histories.table[id].clone();
            let open = Open {
                caller,
                call,
                effect: None,
            };
            history.ways.iter_mut().for_each(|way| way.open.push(open));
            object.history = Some(self.intern_history(history));
        }
    }

    /// Keeps the ways that explain an answer. The error is that none does.
    pub(super) fn note_end(
        &mut self,
        object: &mut ObjectState,
        caller: Caller,
        call: ValueId,
        answer: &Result<Option<ValueId>, Fault>,
    ) -> Result<(), Cause> {
        let Some(id) = object.history.filter(|_| caller.is_client()) else {
            return Ok(());
        };
        let History { ideal, ways } = self.histories.table[id].clone();
        let is_it = |open: &Open| (open.caller, open.call) == (caller, call);
        if !ways[0].open.iter().any(is_it) {
            // The client has given up on it.
            return Ok(());
        }
        let ways = match answer {
            Ok(_) => self.take_effects(ideal, ways, is_it)?,
            Err(_) => ways,
        };
        let mut explained = Vec::new();
        for way in &ways {
            for (position, open) in way.open.iter().enumerate().filter(|(_, it)| is_it(it)) {
                let mut way = way.clone();
                match (answer, open.effect) {
                    (Ok(reply), Some(Effect::Ended(ideal))) if self.are_equal(*reply, ideal) => {
                        way.open.remove(position);
                    }
                    (Err(fault), None) if fault.may_have_run() => {
                        way.open[position].caller = Caller::CutOff;
                    }
                    (Err(fault), effect) if fault.may_have_run() == effect.is_some() => {
                        way.open.remove(position);
                    }
                    _ => continue,
                }
                explained.push(way);
            }
        }
        if explained.is_empty() {
            let [real, ideal] = [object.object, ideal].map(|it| &self.directory.get(it).identity);
            let text = format!("`{real}` does not refine `{ideal}`: no order explains these calls");
            return Err(Cause::wrong(text).about(Subject::History(object.object)));
        }
        let ways = explained;
        object.history = Some(self.intern_history(History { ideal, ways }));
        Ok(())
    }

    fn are_equal(&self, a: Option<ValueId>, b: Option<ValueId>) -> bool {
        let values = &self.values;
        (a.zip(b)).map_or(a == b, |(a, b)| values.erased(a).equals(values.erased(b)))
    }

    /// Lets open calls take effect in every order, until those that are `wanted` have.
    fn take_effects(
        &mut self,
        ideal: ObjectId,
        mut ways: Vec<Way>,
        wanted: impl Fn(&Open) -> bool,
    ) -> Result<Vec<Way>, Cause> {
        let mut seen: HashSet<Way> = ways.iter().cloned().collect();
        let mut next = 0;
        while let Some(way) = ways.get(next).cloned() {
            next += 1;
            if !way.open.iter().any(|it| wanted(it) && it.effect.is_none()) {
                continue;
            }
            for (position, open) in way.open.iter().enumerate() {
                if open.effect.is_some() {
                    continue;
                }
                for &(attributes, effect) in &*self.ideal_steps(ideal, way.attributes, open.call)? {
                    let mut later = way.open.clone();
                    match open.caller {
                        Caller::CutOff => _ = later.remove(position),
                        _ => later[position].effect = Some(effect),
                    }
                    later.sort_unstable();
                    let later = Way {
                        attributes,
                        open: later,
                    };
                    ways.extend(seen.insert(later.clone()).then_some(later));
                }
            }
        }
        Ok(ways)
    }

    /// An order in which the ideal refuses a call, or breaks, explains nothing.
    fn ideal_steps(
        &mut self,
        ideal: ObjectId,
        attributes: ValueId,
        call: ValueId,
    ) -> Result<IdealSteps, Cause> {
        let key = (ideal, attributes, call);
        if let Some(known) = self.histories.ideal_steps.get(&key) {
            return Ok(Rc::clone(known));
        }
        let _quiet = Quiet::begin();
        let refinement = Rc::clone(&self.histories.refinements[&ideal]);
        let input = Input::Arrive(Call {
            call: self.values.intern((refinement.call)(call, &self.values)),
            thread: Thread::New,
            caller: Caller::Send,
        });
        let mut found = Vec::new();
        for step in self.run(&ObjectState::new(ideal, attributes), input, None)? {
            let is_alone = step.sends.is_empty() && step.spawned.is_empty();
            let effect = match step.ending {
                Ending::Answer(Ok(reply)) if is_alone => {
                    let translate = |it| self.values.intern((refinement.reply)(it, &self.values));
                    Effect::Ended(reply.map(translate))
                }
                Ending::Answer(Err(fault)) if !fault.may_have_run() => continue,
                Ending::Answer(Err(_)) if is_alone => Effect::Faulted,
                Ending::Failed(_) => continue,
                _ => {
                    return Err(Cause::unfit(format!(
                        "`{}` is the ideal of a `refines`, so it cannot wait, send or spawn",
                        self.directory.get(ideal).identity
                    )));
                }
            };
            found.push((step.attributes, effect));
        }
        let found = IdealSteps::from(found);
        self.histories.ideal_steps.insert(key, Rc::clone(&found));
        Ok(found)
    }
}

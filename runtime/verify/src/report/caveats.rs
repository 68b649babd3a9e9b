//! What a search has not tried, or could not see.

use stdgen_runtime::codegen::Fact;

use super::count;
use crate::search::Finding;
use crate::system::{Allowance, Body, Mishap, Outcome, System};

fn met<'a>(system: &'a System<'_>) -> impl Iterator<Item = &'a Outcome> {
    system.outcomes.iter().filter(|it| it.is_met)
}

/// What the scenario's settings leave out.
pub fn bounds(system: &System<'_>, finding: &Finding) -> Vec<String> {
    let allows = |what: fn(&Allowance) -> u32| system.casts().any(|it| what(&it.allowance) > 0);
    let mut lines = Vec::new();
    if allows(|it| it.faults) && !allows(|it| it.losses) {
        lines.push("no send was lost; `losses` tries that".to_owned());
    }
    // Wherever a setting can do anything, it does this.
    let mut note_idle = |setting, mishap, line: &str| {
        if allows(setting)
            && !met(system)
                .flat_map(Outcome::mishaps)
                .any(|it| it == mishap)
        {
            lines.push(line.to_owned());
        }
    };
    note_idle(
        |it| it.faults,
        Mishap::Unrun,
        "`faults` found no call between objects",
    );
    note_idle(
        |it| it.losses,
        Mishap::LostSend,
        "`losses` found no send of an object",
    );
    note_idle(
        |it| it.repeats,
        Mishap::Repeated,
        "`repeats` found no call through an interface",
    );
    note_idle(
        |it| it.cancels,
        Mishap::Withdrawn,
        "`cancels` found no `try call` of a client",
    );
    if let Some(bound) = system.casts().filter_map(|it| it.allowance.timeouts).min() {
        let timeouts = count(bound as usize, "timeout");
        lines.push(format!(
            "in each run, at most {timeouts} fired while something else could move"
        ));
    }
    if finding.cut_off > 0 {
        lines.push(format!(
            "{} cut off at the limit on depth, and not checked for `finally` or `eventually`",
            count(finding.cut_off, "run")
        ));
    }
    lines
}

/// Signs that steps or values may not be what the search has taken them for.
pub fn doubts(system: &System<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    for class in &system.classes {
        let diagram = class.diagram;
        let has_run = |service: usize| {
            met(system).any(|outcome| {
                let class = system.directory.class(system.mail[outcome.key.message].to);
                class.diagram() == diagram
                    && (outcome.transition)
                        .is_some_and(|it| diagram.transitions[it].service == service)
            })
        };
        for fact in diagram.facts {
            let line = match *fact {
                Fact::Reads {
                    service,
                    what,
                    place,
                } if !class.is_spawned || has_run(service) => {
                    format!(
                        "`{}.{}` uses {what} ({place}), which the checker takes to be the same in \
                         every run; put it behind an interface",
                        diagram.name, diagram.services[service].name
                    )
                }
                Fact::Opaque { name, place } => format!(
                    "`{name}` has its own `PartialEq` and `Debug` ({place}); the checker takes \
                     values that are equal and print alike to act alike"
                ),
                _ => continue,
            };
            lines.extend(Some(line).filter(|it| !lines.contains(it)));
        }
    }
    for (what, place) in system.casts().take(1).flat_map(|it| &it.reads) {
        lines.push(format!(
            "the scenario uses {what} ({place}), but its set-up and each client run many times, and \
             apart; share data through an object, and choose with `any of`"
        ));
    }
    lines.extend(system.values.reordered.map(|value| {
        format!(
            "equal values list their entries in different orders, as in `{:?}`; the checker takes \
             them to act alike",
            system.values.erased(value)
        )
    }));
    lines
}

pub fn overflow(system: &System<'_>) -> Option<String> {
    let mut classes = system.directory.residents().map(|it| it.class);
    classes
        .next()
        .is_some_and(|it| !it.checks_overflow())
        .then(|| {
            "overflow checks are off in this build, so arithmetic wraps unseen; set \
         `overflow-checks = true` in its profile, such as `[profile.release]`"
                .to_owned()
        })
}

/// A likely reason for a search that has not ended.
pub fn cause_of_growth(system: &System<'_>) -> Option<&'static str> {
    let is_timeout = |it: &Outcome| matches!(system.mail[it.key.message].body, Body::Timeout(_));
    let is_unbounded = system.casts().any(|it| it.allowance.timeouts.is_none());
    (is_unbounded && met(system).any(|it| is_timeout(it) && !it.posts.is_empty())).then_some(
        "an `after` can fire any number of times before what it sends arrives; \
         `timeouts 1;` puts a bound on that",
    )
}

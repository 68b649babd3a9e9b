//! The states and transitions that no run has reached.

use stdgen_runtime::codegen::Transition;

use crate::class::Diagram;
use crate::system::System;

/// For each spawned class, which of its transitions some run has taken.
#[derive(Default)]
pub struct Coverage(Vec<(Diagram, Vec<bool>)>);

impl Coverage {
    /// After a partial-order reduction, a transition counts if a run that was not followed may take it.
    pub fn add(&mut self, system: &System<'_>) {
        for class in system.classes.iter().filter(|it| it.is_spawned) {
            self.add_class(class.diagram);
        }
        for (position, outcome) in system.outcomes.iter().enumerate() {
            if let Some(transition) = outcome.transition
                && (outcome.is_met || system.eager.possible.contains(&position))
            {
                let class = system.directory.class(system.mail[outcome.key.message].to);
                self.add_class(class.diagram())[transition] = true;
            }
        }
    }

    pub fn add_class(&mut self, diagram: Diagram) -> &mut [bool] {
        let position = self.0.iter().position(|(it, _)| *it == diagram);
        let position = position.unwrap_or_else(|| {
            (self.0).push((diagram, vec![false; diagram.transitions.len()]));
            self.0.len() - 1
        });
        &mut self.0[position].1
    }

    pub fn never_reached(&self) -> Vec<String> {
        (self
            .0
            .iter()
            .flat_map(|(diagram, taken)| never_reached(diagram, taken)))
        .collect()
    }
}

/// One line for each, or one for a whole service.
fn never_reached(diagram: &Diagram, is_taken: &[bool]) -> Vec<String> {
    let mut lines = Vec::new();
    for (position, service) in diagram.services.iter().enumerate() {
        let of_service = |taken: bool| -> Vec<&Transition> {
            let all = diagram.transitions.iter().zip(is_taken);
            (all.filter(|(it, was)| it.service == position && **was == taken))
                .map(|(it, _)| it)
                .collect()
        };
        let (taken, missed) = (of_service(true), of_service(false));
        let name = format!("{}.{}", diagram.name, service.name);
        if let ([], [first, ..]) = (&taken[..], &missed[..]) {
            lines.push(format!("{name}: the whole service ({})", first.place));
            continue;
        }
        let mut met: Vec<&str> = taken.iter().flat_map(|it| [it.source, it.target]).collect();
        for state in missed.iter().flat_map(|it| [it.source, it.target]) {
            if !met.contains(&state) {
                met.push(state);
                let wait =
                    (diagram.waits.iter()).find(|it| (it.service, it.name) == (position, state));
                let place = wait.map_or(String::new(), |wait| format!(" ({})", wait.place));
                lines.push(format!("{name}: state {state}{place}"));
            }
        }
        let line = |it: &&Transition| {
            // A transition's early exits are listed after it, under its place.
            let written = (diagram.transitions.iter()).find(|first| first.place == it.place);
            let (early, target) = match written.filter(|first| !std::ptr::eq(*first, *it)) {
                Some(written) => ("the early exit from ", written.target),
                None => ("", it.target),
            };
            format!("{name}: {early}{} -> {target} ({})", it.source, it.place)
        };
        lines.extend(missed.iter().map(line));
    }
    lines
}

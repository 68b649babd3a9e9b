//! The states and transitions that no run has reached.

use stdgen_runtime::codegen::Transition;

use crate::system::ClassRecord;

/// One line for each, or one for a whole service.
pub fn never_reached(class: &ClassRecord) -> Vec<String> {
    let diagram = class.diagram;
    let mut lines = Vec::new();
    for (position, service) in diagram.services.iter().enumerate() {
        let of_service = |taken: bool| -> Vec<&Transition> {
            let all = diagram.transitions.iter().zip(&class.taken);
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
        let line =
            |it: &&Transition| format!("{name}: {} -> {} ({})", it.source, it.target, it.place);
        lines.extend(missed.iter().map(line));
    }
    lines
}

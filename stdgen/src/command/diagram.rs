//! `stdgen diagram`

use std::path::Path;

use super::arguments::Diagram;
use super::input::Source;
use super::{Failure, Message, output};
use crate::diagnostic::nearest;
use crate::emit::diagram::{self, Format, Subject};
use crate::model::Spec;

/// A longer list of names is no help.
const MOST_OFFERED: usize = 20;

pub(super) fn run(arguments: &Diagram) -> Result<(), Failure> {
    let format = match (arguments.format, &arguments.output.path) {
        (Some(format), _) => format,
        (None, Some(path)) => format_of(path)?,
        (None, None) => Format::Svg,
    };
    let source = Source::open(&arguments.file, &arguments.stdin)?;
    let (picture, warnings) = source.emit(|spec| {
        diagram::draw(&select(spec, arguments)?, format).map_err(|error| {
            Failure::Error(Message::new(error.to_string()).help("try `--format dot`"))
        })
    })?;
    output::deliver(&arguments.output, &picture?, warnings.files())
}

fn format_of(path: &Path) -> Result<Format, Failure> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    match extension.to_lowercase().as_str() {
        "" | "svg" => Ok(Format::Svg),
        "mmd" | "mermaid" => Ok(Format::Mermaid),
        "dot" | "gv" => Ok(Format::Dot),
        "puml" | "plantuml" => Ok(Format::Plantuml),
        "md" => Ok(Format::Table),
        _ => {
            let message = Message::new(format!("no format has the extension `.{extension}`"));
            let help = "use `.svg`, `.mmd`, `.dot`, `.puml` or `.md`, or give `--format`";
            Err(Failure::Usage(message.help(help)))
        }
    }
}

fn select<'a>(spec: &'a Spec, arguments: &Diagram) -> Result<Vec<Subject<'a>>, Failure> {
    let mut subjects = diagram::subjects(spec);
    if subjects.is_empty() {
        let message = Message::new(format!(
            "`{}` has no object, so there is nothing to draw",
            spec.file
        ));
        return Err(Failure::Error(message));
    }
    if let Some(object) = &arguments.object {
        let mut known: Vec<_> = subjects
            .iter()
            .map(|it| it.class.name.text.clone())
            .collect();
        known.dedup();
        if !known.contains(object) {
            return Err(unknown("object", object, &known));
        }
        subjects.retain(|subject| subject.class.name.text == *object);
    }
    for name in &arguments.service {
        if !subjects.iter().any(|subject| is_named(subject, name)) {
            let is_qualified = name.contains([':', '.']);
            let spell = |it: &Subject<'_>| {
                if is_qualified {
                    it.name()
                } else {
                    it.service.name.text.clone()
                }
            };
            return Err(unknown(
                "service",
                name,
                &Vec::from_iter(subjects.iter().map(spell)),
            ));
        }
    }
    if !arguments.service.is_empty() {
        subjects.retain(|subject| arguments.service.iter().any(|name| is_named(subject, name)));
    }
    Ok(subjects)
}

fn is_named(subject: &Subject<'_>, name: &str) -> bool {
    let name = name.replace('.', "::").replace("r#", "");
    name == subject.service.name.text || name == subject.name()
}

fn unknown(kind: &str, name: &str, known: &[String]) -> Failure {
    let help = match nearest(name, known.iter().map(String::as_str)) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.len() > MOST_OFFERED => {
            format!(
                "choose from `{}` and more",
                known[..MOST_OFFERED].join("`, `")
            )
        }
        None => format!("choose from `{}`", known.join("`, `")),
    };
    Failure::Usage(Message::new(format!("there is no {kind} `{name}` to draw")).help(help))
}

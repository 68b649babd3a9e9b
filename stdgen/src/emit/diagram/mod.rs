//! Pictures of services. Every format draws the same [`Picture`], so they all say the same.

mod dot;
mod layout;
mod mermaid;
mod outputs;
mod picture;
mod plantuml;
mod svg;
mod table;
mod wrap;

use crate::model::{Class, Diagram, Item, Service, Spec};
pub(crate) use layout::NoLayout;
use picture::Picture;

/// How to write a picture down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// An image, for light and dark pages
    Svg,
    /// A Mermaid state diagram
    Mermaid,
    /// A graph for Graphviz
    Dot,
    /// A PlantUML state diagram
    Plantuml,
    /// A Markdown table of which service may start during which wait
    Table,
}

/// A service that can be drawn.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub class: &'a Class,
    pub service: &'a Service,
    diagram: &'a Diagram,
}

impl Subject<'_> {
    /// `Bank::transfer`
    pub fn name(&self) -> String {
        format!("{}::{}", self.class.name.text, self.service.name.text)
    }
}

/// The services of the spec's own objects, in source order.
pub(crate) fn subjects(spec: &Spec) -> Vec<Subject<'_>> {
    let classes = spec.items.iter().filter_map(|item| match item {
        Item::Class(id) => Some(&spec.classes[id.0]),
        _ => None,
    });
    let subjects = classes.flat_map(|class| {
        let diagrams = class.object.iter().flat_map(|object| &object.diagrams);
        let services = class.services.iter().zip(diagrams);
        services.map(move |(service, diagram)| Subject {
            class,
            service,
            diagram,
        })
    });
    subjects.collect()
}

/// Draws services side by side. Only SVG, which needs a layout, can fail.
pub(crate) fn draw(subjects: &[Subject<'_>], format: Format) -> Result<String, NoLayout> {
    let pictures = || subjects.iter().map(Picture::new).collect::<Vec<_>>();
    Ok(match format {
        Format::Svg => svg::write(&pictures())?,
        Format::Mermaid => mermaid::write(&pictures()),
        Format::Dot => dot::write(&pictures()),
        Format::Plantuml => plantuml::write(&pictures()),
        Format::Table => table::write(subjects),
    })
}

//! Relative links lead somewhere.

use pulldown_cmark::{Event, Tag, TagEnd};

use crate::pages::{Page, checkout, pages};

fn links(page: &Page) -> Vec<String> {
    let mut links = Vec::new();
    for event in page.parser() {
        match event {
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                links.push(dest_url.into_string());
            }
            Event::Html(html) | Event::InlineHtml(html) => {
                let values = [" src=\"", " href=\""].map(|name| html.split(name).skip(1));
                let values = values.into_iter().flatten();
                links.extend(values.filter_map(|it| Some(it.split_once('"')?.0.to_owned())));
            }
            _ => {}
        }
    }
    links
}

/// The headings' anchors, as GitHub makes them.
fn anchors(page: &Page) -> Vec<String> {
    let (mut anchors, mut words) = (Vec::new(), String::new());
    for event in page.parser() {
        match event {
            Event::Start(Tag::Heading { .. }) => words.clear(),
            Event::Text(text) | Event::Code(text) => words.push_str(&text),
            Event::End(TagEnd::Heading(_)) => {
                words.retain(|it| it.is_alphanumeric() || " -_".contains(it));
                anchors.push(words.to_lowercase().replace(' ', "-"));
            }
            _ => {}
        }
    }
    anchors
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let mut target = checkout().join(&page.path);
    if !file.is_empty() {
        target = target.parent().unwrap().join(file);
    }
    let has_anchor = || {
        let target = Page::read(target.display().to_string());
        anchors(&target).iter().any(|it| it == anchor)
    };
    target.exists() && (anchor.is_empty() || has_anchor())
}

#[test]
fn each_relative_link_leads_to_a_file_and_its_heading() {
    let (mut count, mut broken) = (0, Vec::new());
    for page in pages() {
        for link in links(&page).iter().filter(|link| !link.contains("://")) {
            count += 1;
            if !leads_somewhere(&page, link) {
                broken.push(format!("{}: {link}", page.path));
            }
        }
    }
    assert!(count > 0 && broken.is_empty(), "{broken:#?}");
}

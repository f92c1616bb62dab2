//! XML as a tree of elements that remember where they were written.
//!
//! Prefixes are kept as part of a name and never looked up, since many real files use `isee:`
//! without declaring it.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::source::{Diagnostic, FileId, Span, limits};

#[derive(Debug)]
pub struct Element {
    pub name: String,
    /// The start tag; or the whole element, if it holds only text.
    pub span: Span,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
    text: String,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.trim())
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Empty if there is no such child.
    pub fn child_text(&self, name: &str) -> &str {
        self.child(name).map_or("", Self::text)
    }

    pub fn descendants(&self) -> Vec<&Self> {
        self.children
            .iter()
            .flat_map(|child| std::iter::once(child).chain(child.descendants()))
            .collect()
    }
}

/// The root element.
pub fn parse(xml: &str) -> Result<Element, Diagnostic> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let span = |start: u64, end: u64| Span::new(FileId::MAIN, start as usize..end as usize);
    let malformed = |span, error: &dyn std::fmt::Display| {
        Diagnostic::error(span, format!("this is not well-formed XML: {error}"))
    };
    let mut open: Vec<Element> = Vec::new();
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event().map_err(|error| {
            malformed(
                span(reader.error_position(), reader.error_position()),
                &error,
            )
        })?;
        let here = span(start, reader.buffer_position());
        let text = match event {
            Event::Start(_) if open.len() >= limits::NESTING => return Err(limits::too_deep(here)),
            Event::Start(tag) => {
                open.push(element(&tag, here).map_err(|error| malformed(here, &error))?);
                continue;
            }
            Event::End(_) => {
                let mut element = open
                    .pop()
                    .ok_or_else(|| malformed(here, &"nothing is open"))?;
                if element.children.is_empty() {
                    element.span = element.span.to(here);
                }
                match open.last_mut() {
                    Some(parent) => parent.children.push(element),
                    None => return Ok(element),
                }
                continue;
            }
            Event::Eof => {
                return Err(match open.last() {
                    Some(last) => Diagnostic::error(
                        last.span,
                        format!("the file ends before this `<{}>` is closed", last.name),
                    ),
                    None => Diagnostic::error(
                        span(0, 0),
                        "this is not an XMILE file, as it holds no XML",
                    ),
                });
            }
            Event::Text(text) => text.xml10_content().into_owned(),
            Event::CData(text) => text.xml10_content().into_owned(),
            Event::GeneralRef(name) => {
                let written = format!("&{};", &*name);
                quick_xml::escape::unescape(&written).map_or_else(|_| written.clone(), Into::into)
            }
            _ => continue,
        };
        if let Some(element) = open.last_mut() {
            element.text.push_str(&text);
        }
    }
}

fn element(tag: &BytesStart, span: Span) -> Result<Element, quick_xml::Error> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute?;
        attributes.push((
            attribute.key.0.to_owned(),
            attribute
                .normalized_value(XmlVersion::Explicit1_0)?
                .into_owned(),
        ));
    }
    let name = tag.name().0;
    let name = name.strip_prefix("xmile:").unwrap_or(name).to_owned();
    Ok(Element {
        name,
        span,
        children: Vec::new(),
        attributes,
        text: String::new(),
    })
}

//! YAML, to and from the same tree as JSON.

use std::collections::HashMap;

use serde_json::{Map, Value as Json};
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;
use yaml_rust2::{Yaml, YamlEmitter};

use super::tree::{INFINITY, number_to};
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::value::Number;
use crate::source::limits;

/// Aliases of aliases could make a small file into a tree that fills memory.
const MOST_ALIASED_NODES: usize = 1_000_000;

struct Reader<'a> {
    parser: Parser<std::str::Chars<'a>>,
    /// The anchored trees, each with its number of nodes.
    anchors: HashMap<usize, (Json, usize)>,
    nodes: usize,
    aliased_nodes: usize,
}

pub fn read(text: &str) -> Outcome<Json> {
    let mut reader = Reader {
        parser: Parser::new_from_str(text),
        anchors: HashMap::new(),
        nodes: 0,
        aliased_nodes: 0,
    };
    reader
        .node(0)?
        .ok_or_else(|| Fault::Value.error("there is no value"))
}

impl Reader<'_> {
    /// `None` at the end of a list or a mapping.
    fn node(&mut self, depth: usize) -> Outcome<Option<Json>> {
        if depth > limits::NESTING || self.aliased_nodes > MOST_ALIASED_NODES {
            return Err(Fault::Value.error("the nesting or the aliases are past their limit"));
        }
        let first_node = self.nodes;
        self.nodes += 1;
        let (node, anchor) = match self
            .parser
            .next_token()
            .map_err(|error| Fault::Value.error(error))?
            .0
        {
            Event::StreamStart | Event::DocumentStart | Event::Nothing => {
                return self.node(depth + 1);
            }
            Event::StreamEnd | Event::DocumentEnd | Event::SequenceEnd | Event::MappingEnd => {
                return Ok(None);
            }
            Event::Scalar(text, TScalarStyle::Plain, anchor, _) => (plain(text), anchor),
            Event::Scalar(text, _, anchor, _) => (Json::String(text), anchor),
            Event::Alias(anchor) => {
                let (node, size) = self.anchors.get(&anchor).cloned().unwrap_or_default();
                self.nodes += size;
                self.aliased_nodes += size;
                (node, 0)
            }
            Event::SequenceStart(anchor, _) => (
                std::iter::from_fn(|| self.node(depth + 1).transpose()).collect::<Outcome<_>>()?,
                anchor,
            ),
            Event::MappingStart(anchor, _) => {
                let mut fields = Map::new();
                while let Some(key) = self.node(depth + 1)? {
                    let value = self.node(depth + 1)?.unwrap_or_default();
                    fields.insert(key.as_str().unwrap_or_default().to_owned(), value);
                }
                (Json::Object(fields), anchor)
            }
        };
        if anchor != 0 {
            self.anchors
                .insert(anchor, (node.clone(), self.nodes - first_node));
        }
        Ok(Some(node))
    }
}

fn plain(text: String) -> Json {
    match Yaml::from_str(&text) {
        Yaml::Null => Json::Null,
        Yaml::Boolean(truth) => truth.into(),
        Yaml::Integer(integer) => integer.into(),
        real @ Yaml::Real(_) => Number::parse(&text)
            .or(real.as_f64().map(Number::Float))
            .map_or(Json::Null, |number| number_to(&number)),
        _ => text.into(),
    }
}

pub fn write(tree: &Json) -> Outcome<String> {
    let mut text = String::new();
    YamlEmitter::new(&mut text)
        .dump(&document(tree))
        .map_err(|error| Fault::Value.error(error))?;
    Ok(text + "\n")
}

fn document(tree: &Json) -> Yaml {
    match tree {
        Json::Null => Yaml::Real("null".to_owned()),
        Json::Bool(truth) => Yaml::Boolean(*truth),
        Json::String(text) => Yaml::String(text.clone()),
        // Readers of YAML 1.1 take a float with no point for a string.
        Json::Number(number) => Yaml::Real(match number.as_str() {
            text if text.ends_with(INFINITY) => text.replace(INFINITY, ".inf"),
            text if text.contains('.') => text.to_owned(),
            text => text.replace('e', ".0e"),
        }),
        Json::Array(items) => Yaml::Array(items.iter().map(document).collect()),
        Json::Object(fields) => Yaml::Hash(
            fields
                .iter()
                .map(|(key, value)| (Yaml::String(key.clone()), document(value)))
                .collect(),
        ),
    }
}

//! The individuals, as the studio shows them.

use std::collections::HashMap;

use super::services::real;
use super::world::World;
use crate::lang::ecomod::program::{NONE, Type, region};
use crate::sim::{Census, Kind, Trait};

impl World {
    /// `first_layer` is the index of the first layer among the outputs.
    pub fn census(&self, most: usize, first_layer: usize) -> Census {
        let living = &self.groups[self.everyone()].living;
        // Each kind gets its share of the limit, and a rare kind is never thinned to nothing.
        let thinning = |count: usize| {
            living
                .count()
                .div_ceil(most.max(1))
                .min(count.div_ceil(most.div_ceil(16).max(1)))
                .max(1)
        };
        let kinds = self
            .program
            .kinds
            .iter()
            .zip(&self.groups)
            .map(|(kind, group)| {
                let members: Vec<_> = group
                    .living
                    .members()
                    .step_by(thinning(group.living.count()))
                    .collect();
                let names = kind
                    .qualities
                    .iter()
                    .map(|quality| &quality.name)
                    .chain(kind.machines.iter().map(|machine| &machine.name));
                let traits = names.zip(kind.fields()).map(|(name, (offset, ty))| {
                    let words = members.iter().map(|&member| self.record(member)[offset]);
                    let (values, labels) = match kind.machine(name) {
                        Some(machine) => (
                            words
                                .map(|state| machine.position(state).unwrap_or(0) as f64)
                                .collect(),
                            self.program.states_of(machine).map(str::to_owned).collect(),
                        ),
                        None => self.quality(words, ty),
                    };
                    Trait {
                        name: name.clone(),
                        is_state: ty == Type::State,
                        values,
                        labels,
                    }
                });
                let placed = members.iter().filter(|_| self.program.space.is_some());
                let positions = placed.map(|&member| self.point(member as i64)).collect();
                Kind {
                    name: kind.name.clone(),
                    count: group.living.count(),
                    listed: members.len(),
                    positions,
                    traits: traits.collect(),
                }
            });
        let edge = self.space.first_centre() - 0.5;
        Census {
            extent: self
                .program
                .space
                .map(|_| self.space.size.map(|size| (edge, edge + f64::from(size)))),
            layers: (first_layer..)
                .zip(
                    self.regions[region::LAYERS..]
                        .iter()
                        .map(|layer| layer.reals().to_vec()),
                )
                .collect(),
            kinds: kinds.collect(),
        }
    }

    fn quality(&self, words: impl Iterator<Item = i64>, ty: Type) -> (Vec<f64>, Vec<String>) {
        let mut positions = HashMap::new();
        let mut labels = Vec::new();
        let values = match ty {
            Type::Float => words.map(real).collect(),
            Type::Int => words.map(|word| word as f64).collect(),
            Type::Bool => {
                return (
                    words.map(|word| word as f64).collect(),
                    vec!["false".into(), "true".into()],
                );
            }
            _ => {
                let position = |word| {
                    *positions
                        .entry(self.label(word, ty))
                        .or_insert_with_key(|label| {
                            labels.push(label.clone());
                            (labels.len() - 1) as f64
                        })
                };
                words.map(position).collect()
            }
        };
        (values, labels)
    }

    fn label(&self, word: i64, ty: Type) -> String {
        match ty {
            Type::Text => self.texts.get(word).to_owned(),
            _ if word == NONE => "none".into(),
            Type::Cell => format!("{:?}", self.space.centre(word as usize)),
            _ => {
                let header = self.header(word as usize);
                format!(
                    "{} {}",
                    if header.is_alive() {
                        "a living"
                    } else {
                        "a removed"
                    },
                    self.program.kinds[header.kind()].name
                )
            }
        }
    }
}

use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::lang::flow::ast::{Declaration, DeclarationKind};
use crate::lang::flow::parse::{self, Purpose};
use crate::lang::{self, Options};
use crate::source::{Diagnostic, FileId, Files};

/// Comments in awkward places, two declarations on a line, compartments, sets, and a local that
/// hides a name.
pub const AWKWARD: &str = "# head
model \"Pond\" time 0 to /* end */ 10 step 0.5 # clock
index patch { north, south }
parameter r = 0.5 range 0 # low
  to 2 \"Rate\"
stock algae { 5 } stock fish over patch { # few
  1 }
curve light { (0, 0), # dark
  (1, 1) }
compartment bed { # mud
    parameter r = 0.1
    stock silt nonnegative { 2 }
    flow sinking : algae -> silt { r * algae } /* down */
}
flow growth : out -> algae { r * light(algae) }   # up
flow grazing : algae -> fish[north] { algae := 2, algae * bed.r }
var total { algae + bed.silt /* all */ }
event cull at 5 { algae <- algae / 2 }
# tail";

fn id(draft: &Draft, name: &str) -> NodeId {
    draft.graph().find(name).unwrap()
}

fn compile_errors(text: &str) -> String {
    let mut files = Files::default();
    files.hold("a.flow", text.as_bytes());
    let compiled = lang::compile(
        Path::new("a.flow"),
        &Options {
            files,
            ..Options::default()
        },
    );
    compiled
        .model
        .err()
        .map(|report| report.to_string())
        .unwrap_or_default()
}

/// One gesture, chosen by three numbers. Many are refused, which must leave the draft as it was.
pub fn gesture(draft: &mut Draft, [choice, a, b]: [usize; 3]) -> Result<(), Diagnostic> {
    let graph = draft.graph().clone();
    let pick = |ids: Vec<NodeId>, number: usize| ids.get(number % ids.len().max(1)).copied();
    let of_kind = |kind, number| pick(graph.of_kind(kind).collect(), number);
    let end =
        |number: usize| of_kind(Kind::Stock, number / 3).filter(|_| !number.is_multiple_of(3));
    let word = |words: &[&'static str]| words[b % words.len()];
    let Some(node) = pick(graph.ids().collect(), a) else {
        return draft.add(Kind::Stock, None).map(drop);
    };
    let has_no_comment = |part| splice::comments(&draft.part(node, part)).is_empty();
    match (choice % 13, of_kind(Kind::Flow, a), of_kind(Kind::Curve, a)) {
        (0, ..) => {
            let scope = of_kind(Kind::Compartment, a).filter(|_| a.is_multiple_of(2));
            draft
                .add(
                    [Kind::Stock, Kind::Variable, Kind::Parameter, Kind::Curve][b % 4],
                    scope,
                )
                .map(drop)
        }
        (1, ..) => draft.add_flow([end(a), end(b)], "flow_1").map(drop),
        (2, Some(flow), _) => draft.reconnect(flow, b % 2, end(b / 2)),
        (3, ..) => draft.delete(&[node, b % graph.nodes.len()][..1 + b % 2]),
        (4, ..) => draft
            .rename(
                node,
                word(&[
                    "ørret",
                    "birth rate",
                    "r",
                    "algae",
                    "range",
                    "if",
                    "2x",
                    "a#b",
                    "",
                ]),
            )
            .map(drop),
        (5, ..) if has_no_comment(Part::Equation) => draft.set_part(
            node,
            Part::Equation,
            word(&[
                "3",
                "r * algae",
                "",
                "1 +",
                "2 # why",
                "1 } var x { 2",
                "a := 1,\na",
            ]),
        ),
        (6, ..) => draft.set_part(
            node,
            Part::Unit,
            word(&["kg", "[1/day]", "", "m] [", "m] # x"]),
        ),
        (7, ..) => draft.set_part(
            node,
            Part::Description,
            word(&["A \"thing\" \\", "", "# not a comment"]),
        ),
        (8, ..) => {
            let part = [Part::Value, Part::Range, Part::NonNegative][a % 3];
            draft.set_part(
                node,
                part,
                word(&["2", "0 to 5", "", "nonnegative", "1 stock x { }", "1 #"]),
            )
        }
        (9, ..) => draft
            .paste(&draft.copy(&[node, b % graph.nodes.len()]))
            .map(drop),
        (10, _, Some(curve)) => {
            draft.set_points(curve, &[(0.0, 1.0), (2.0, -3.5), (4.0, 0.0)][..1 + b % 3])
        }
        (11, ..) => {
            let target = of_kind(
                if b.is_multiple_of(2) {
                    Kind::Stock
                } else {
                    Kind::Flow
                },
                a,
            );
            target.map_or(Ok(()), |id| {
                draft
                    .insert_process(&Process::ALL[b % 7], id, end(b), |_| "kg".into())
                    .map(drop)
            })
        }
        _ => {
            let part = [
                Setup::Title,
                Setup::End,
                Setup::Step,
                Setup::TimeUnit,
                Setup::Method,
                Setup::Tolerance,
            ][a % 6];
            draft.set_setup(&[(part, word(&["20", "day", "euler", "", "x y"]))])
        }
    }
}

/// The flows as the parser sees them: each one's short name, and the last name of each end.
fn declared_flows(declarations: &[Declaration], flows: &mut Vec<[String; 3]>) {
    for declaration in declarations {
        match &declaration.kind {
            DeclarationKind::Compartment(compartment) => {
                declared_flows(&compartment.members.value, flows)
            }
            DeclarationKind::Flow(flow) => {
                let [from, to] = [&flow.from, &flow.to].map(|end| {
                    end.value.as_ref().map_or("out".into(), |stock| {
                        stock.path.names.last().unwrap().value.clone()
                    })
                });
                flows.push([flow.head.name.value.clone(), from, to]);
            }
            _ => {}
        }
    }
}

/// Checks that `text` parses, still has the comments of [`AWKWARD`], and has just the flows that
/// `scene` has pipes for.
pub fn assert_in_step(text: &str, graph: &Graph, scene: &Scene) {
    let (declarations, errors) = parse::file(text, FileId::MAIN, Purpose::Model);
    assert_eq!(errors, [], "{text}");
    let comments = splice::comments(text);
    for comment in splice::comments(AWKWARD) {
        assert!(
            comments.iter().any(|kept| kept.trim_end() == comment),
            "{comment} is missing from\n{text}"
        );
    }
    let mut declared = Vec::new();
    declared_flows(&declarations, &mut declared);
    let name = |id: Option<NodeId>| {
        id.map_or("out", |id| graph.nodes[id].short_name())
            .to_owned()
    };
    let piped = scene.placed().filter(|(_, shape)| shape.pipe.is_some());
    let drawn: Vec<_> = piped
        .map(|(id, _)| [Some(id), graph.nodes[id].ends[0], graph.nodes[id].ends[1]].map(name))
        .collect();
    assert_eq!(drawn, declared, "{text}");
}

/// Checks that the automatic layout of a model has no label, box or cloud over another, and no pipe
/// through one.
pub fn assert_tidy(text: &str) {
    let draft = Draft::read(text).unwrap();
    let graph = draft.graph();
    let mut places = Places::new();
    arrange(graph, &mut places);
    let scene = Scene::new(graph, &places, []);
    assert_eq!(scene.placed().count(), graph.nodes.len());
    for ((a, first), (b, second)) in scene
        .placed()
        .flat_map(|first| scene.placed().map(move |second| (first, second)))
    {
        let covered =
            |rect: emath::Rect| a != b && second.solids().any(|solid| solid.intersects(rect));
        let a_name = &graph.nodes[a].name;
        let b_name = &graph.nodes[b].name;
        assert!(!first.solids().any(covered), "{a_name} overlaps {b_name}");
        let is_own_stock = graph.nodes[a].ends.contains(&Some(b));
        let through = |stretch: emath::Rect| {
            if is_own_stock {
                second.footprint.body.shrink(4.0).intersects(stretch)
            } else {
                covered(stretch)
            }
        };
        assert!(
            !first.stretches().any(through),
            "{a_name} runs through {b_name}"
        );
    }
}

#[test]
fn arrows_follow_scopes_and_locals() {
    let draft = Draft::read(AWKWARD).unwrap();
    let reads = |name| {
        draft.graph().nodes[id(&draft, name)]
            .reads
            .iter()
            .map(|&read| draft.graph().nodes[read].name.as_str())
            .collect::<Vec<_>>()
    };
    assert_eq!(reads("bed.sinking"), ["algae", "bed.r"]);
    assert_eq!(reads("growth"), ["r", "algae", "light"]);
    assert_eq!(reads("grazing"), ["bed.r"]);
}

#[test]
fn a_new_name_follows_everywhere_but_into_a_local() {
    let mut draft = Draft::read(AWKWARD).unwrap();
    draft.rename(id(&draft, "algae"), "green algae").unwrap();
    draft.rename(id(&draft, "bed"), "floor").unwrap();
    let expected = AWKWARD
        .replace("algae", "green_algae")
        .replace("green_algae := 2, green_algae", "algae := 2, algae");
    assert_eq!(draft.text(), expected.replace("bed", "floor"));
}

#[test]
fn a_name_that_would_change_a_meaning_is_refused() {
    let mut draft = Draft::read(AWKWARD).unwrap();
    let error = draft.rename(id(&draft, "algae"), "silt").unwrap_err();
    assert!(
        error.message.contains("already means something else"),
        "{}",
        error.message
    );
    assert_eq!(draft.text(), AWKWARD);
}

#[test]
fn a_drawn_model_reads_like_a_written_one() {
    let mut draft = Draft::read("time 0 to 50 [year]\n").unwrap();
    let stock = draft.add(Kind::Stock, None).unwrap();
    draft.rename(id(&draft, &stock), "deer").unwrap();
    draft
        .set_part(id(&draft, "deer"), Part::Equation, "10")
        .unwrap();
    draft
        .set_part(id(&draft, "deer"), Part::Unit, "head")
        .unwrap();
    let unit = draft
        .undeclared_unit(id(&draft, "deer"))
        .unwrap()
        .to_owned();
    draft.declare_unit(&unit).unwrap();
    draft
        .add_flow([Some(id(&draft, "deer")), None], "deaths")
        .unwrap();
    draft
        .insert_process(&Process::ALL[3], id(&draft, "deaths"), None, |_| {
            "head".into()
        })
        .unwrap();
    let expected = "time 0 to 50 [year]

unit head

parameter decay_rate = 0.1 [1/year] range 0 to 1 \"The share that is lost\"

stock deer [head] { 10 [head] }

flow deaths : deer -> out { decay_rate * deer }
";
    assert_eq!(draft.text(), expected);
}

#[test]
fn every_process_has_units_that_check() {
    for (clock, units) in [
        ("0 to 9", ["", ""]),
        ("0 to 9 [day]", ["g/m^2", "kg"]),
        ("2012-01-01 to 2012-02-01", ["kg", "kg"]),
    ] {
        let mut draft = Draft::read(&format!(
            "time {clock}\nstock n {{ 1 [{}] }}\nstock p {{ 1 [{}] }}",
            units[0], units[1]
        ))
        .unwrap();
        for process in &Process::ALL {
            let unit_of = |name: &str| units[usize::from(name == "p")].to_owned();
            draft
                .insert_process(process, id(&draft, "n"), Some(id(&draft, "p")), unit_of)
                .unwrap();
        }
        assert_eq!(compile_errors(draft.text()), "");
    }
}

#[test]
fn deleting_a_stock_leaves_clouds_and_takes_what_only_it_needed() {
    let text = "stock a { 1 }\nstock b { 1 } # kept\nflow f : a -> b { 1 }\nflow g : b -> out { 1 }\nobserved b from \"x.csv\" column \"b\"\n";
    let mut draft = Draft::read(text).unwrap();
    draft.delete(&[id(&draft, "b")]).unwrap();
    assert_eq!(
        draft.text(),
        "stock a { 1 }\n# kept\nflow f : a -> out { 1 }\n"
    );
}

#[test]
fn a_pasted_copy_reads_its_own_parts_and_shares_the_rest() {
    let mut draft = Draft::read(AWKWARD).unwrap();
    let copied = draft.copy(&[id(&draft, "bed.silt"), id(&draft, "bed.sinking")]);
    draft.paste(&copied).unwrap();
    assert!(
        draft
            .text()
            .contains("flow sinking_2 : algae -> silt_2 { bed.r * algae }"),
        "{}",
        draft.text()
    );
}

#[test]
fn arranging_is_tidy_and_leaves_what_is_placed() {
    assert_tidy(AWKWARD);
    let mut draft = Draft::read(AWKWARD).unwrap();
    let mut places = Places::new();
    arrange(draft.graph(), &mut places);
    let before = places.clone();
    let new = draft.add(Kind::Stock, None).unwrap();
    arrange(draft.graph(), &mut places);
    places.remove(&new).unwrap();
    assert_eq!(places, before);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, ..crate::testing::seeded() })]

    #[test]
    fn any_gestures_keep_text_and_graph_in_step(gestures in prop::collection::vec([0..1000_usize, 0..1000, 0..1000], 1..20)) {
        let mut draft = Draft::read(AWKWARD).unwrap();
        for numbers in gestures {
            let before = draft.text().to_owned();
            if gesture(&mut draft, numbers).is_err() {
                prop_assert_eq!(draft.text(), before);
            }
            let places = draft.graph().nodes.iter().map(|node| (node.name.clone(), emath::Pos2::ZERO)).collect();
            assert_in_step(draft.text(), draft.graph(), &Scene::new(draft.graph(), &places, []));
        }
    }
}

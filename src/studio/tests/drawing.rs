//! Building models in the Diagram tab.

use egui::vec2;
use proptest::prelude::*;

use super::*;
use crate::diagram::flow::tests::{AWKWARD, assert_in_step, assert_tidy, gesture};
use crate::gallery::EXAMPLES;
use crate::studio::diagram::DiagramContext;
use crate::studio::state::document::Document;

const LOTKA_VOLTERRA: &str = "time 0 to 20 step 0.25
parameter attack = 0.028
stock hares { 30 }
stock lynx { 4 }
flow births : out -> hares { 0.55 * hares }
flow predation : hares -> lynx { hares * lynx * attack }
flow deaths : lynx -> out { 0.84 * lynx }
";

impl User {
    fn on_canvas(&self, x: f32, y: f32) -> Pos2 {
        self.rect("Diagram canvas").center() + vec2(x, y)
    }

    fn node(&self, label: &str) -> Pos2 {
        self.rect(label).center()
    }

    /// Names the node that has just been drawn, which leads on to its equation or value.
    fn name_it(&mut self, name: &str) {
        self.type_text(name);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn place(&self, name: &str) -> Pos2 {
        let board = &self.diagram().board;
        board.centre(board.graph().find(name).unwrap()).unwrap()
    }
}

#[test]
fn lotka_volterra_drawn_from_nothing_gives_the_numbers_of_the_typed_model() {
    let mut user = User::at_start_page();
    user.click("New blank diagram");
    user.set_speed(1.0);
    user.enter("End time", "20");
    for (name, x, start) in [("hares", -100.0, "30"), ("lynx", 110.0, "4")] {
        user.click("Stock tool");
        user.click_at(user.on_canvas(x, 0.0), Modifiers::NONE);
        user.name_it(name);
        user.type_text(start);
    }
    let (hares, lynx) = (user.node("stock hares"), user.node("stock lynx"));
    for (name, from, to, rate) in [
        ("births", hares - vec2(170.0, 6.0), hares, "0.55"),
        ("deaths", lynx, lynx + vec2(170.0, 9.0), "0.84"),
    ] {
        user.click("Flow tool");
        user.drag(from, to);
        user.name_it(name);
        user.type_text(rate);
        user.click(if name == "births" {
            "Insert hares"
        } else {
            "Insert lynx"
        });
    }
    user.click("Flow tool");
    user.drag(hares, lynx);
    user.name_it("predation");
    user.until_seen("needs an equation");

    user.click("Parameter tool");
    user.click_at(user.on_canvas(0.0, -100.0), Modifiers::NONE);
    user.name_it("attack");
    user.name_it("0.028");
    user.press(Modifiers::NONE, Key::A);
    user.drag(user.node("parameter attack"), user.node("flow predation"));
    ["Insert hares", "Insert lynx", "Insert attack"]
        .into_iter()
        .for_each(|name| user.click(name));
    user.until_settled();

    let (typed, folder) = User::with_model(LOTKA_VOLTERRA);
    assert_eq!(user.series("hares").len(), 81, "{}", user.text());
    // The flows are declared in another order, which sums of two terms do not feel.
    assert_eq!(
        [user.series("hares"), user.series("lynx")],
        [typed.series("hares"), typed.series("lynx")]
    );

    user.press(Modifiers::COMMAND, Key::S);
    user.choose(&folder.path().join("drawn"));
    user.until_saved();
    let reopened = User::opening(&folder.path().join("drawn.tansley"));
    assert_eq!(
        (reopened.text(), reopened.place("deaths")),
        (user.text(), user.place("deaths"))
    );
}

#[test]
fn gestures_move_reconnect_copy_and_delete_and_share_the_editors_history() {
    let (mut user, _folder) = User::with_model(LOTKA_VOLTERRA);
    let (hares, births, lynx) = (
        user.place("hares"),
        user.place("births"),
        user.place("lynx"),
    );
    user.drag(
        user.node("stock hares"),
        user.node("stock hares") + vec2(0.0, 70.0),
    );
    assert!(
        user.place("hares").y > hares.y + 50.0
            && user.place("births") - births == user.place("hares") - hares
    );
    user.click_at(user.node("stock lynx"), Modifiers::SHIFT);
    user.click("Align in a row");
    assert_eq!(user.place("hares").y, user.place("lynx").y);

    let diagram = user.diagram();
    let cloud = diagram.board.scene.shapes[diagram.board.graph().find("deaths").unwrap()]
        .as_ref()
        .unwrap()
        .pipe
        .as_ref()
        .unwrap()
        .ends()[1];
    user.drag(diagram.to_screen() * cloud, user.node("stock hares"));
    assert!(
        user.text().contains("flow deaths : lynx -> hares"),
        "{}",
        user.text()
    );

    user.click("stock lynx");
    user.enter("Name", "big cats");
    assert!(user.text().contains("{ 0.84 * big_cats }"));
    user.click("parameter attack");
    user.window.event(Event::Copy);
    user.window.step();
    let [egui::OutputCommand::CopyText(copied)] =
        &user.window.output().platform_output.commands[..]
    else {
        panic!("nothing was copied")
    };
    user.send(Event::Paste(copied.clone()));
    assert!(user.text().contains("parameter attack_2 = 0.028"));
    user.click("flow births");
    user.press(Modifiers::NONE, Key::Delete);
    assert!(!user.text().contains("births"));

    // Typing adds a node, and moves none.
    let before = user.place("big_cats");
    user.click("Source");
    user.click("Source text");
    user.press(Modifiers::COMMAND, Key::End);
    user.type_text("var total { hares + big_cats }\n");
    user.click("Diagram");
    assert!(user.sees("variable total") && user.place("big_cats") == before);

    (0..8).for_each(|_| user.press(Modifiers::COMMAND, Key::Z));
    assert_eq!(
        (user.text(), user.place("hares"), user.place("lynx")),
        (LOTKA_VOLTERRA, hares, lynx)
    );
}

#[test]
fn a_half_built_model_saves_and_reopens_with_what_it_needs() {
    let (mut user, folder) = User::with_model(DECAY);
    user.click("Variable tool");
    user.click_at(user.on_canvas(0.0, 140.0), Modifiers::NONE);
    user.name_it("half");
    user.type_text("mass /");
    assert!(user.text().contains("var half { }") && user.sees("Expected"));
    user.press(Modifiers::COMMAND, Key::S);
    user.until_saved();

    let mut user = User::opening(&folder.path().join("model.tansley"));
    user.click("variable half");
    assert!(user.sees("half needs an equation"));
}

#[test]
fn a_ready_made_process_runs_and_a_clicked_node_is_plotted() {
    let (mut user, _folder) = User::with_model("time 0 to 60 [day]\nstock algae [kg] { 1 [kg] }\n");
    user.click("stock algae");
    user.click("Add a flow with a ready-made process");
    user.click("Logistic growth");
    user.until_settled();
    assert!((user.series("algae")[60] - 100.0 / (1.0 + 99.0 * f64::exp(-18.0))).abs() < 1e-4);
    assert!(user.sees("Comes out in kg/day") && user.sees("Plot of growth"));
}

#[test]
fn dragging_a_point_of_a_curve_changes_only_that_point() {
    let (mut user, _folder) =
        User::with_model("time 0 to 1\ncurve g { (0,0), (5, 0.2), (10,1) }\nvar y { g(5) }\n");
    user.click("curve g");
    user.drag(user.node("Point 2"), user.node("Point 2") - vec2(0.0, 40.0));
    user.until_settled();
    assert!(
        user.series("y")[0] > 0.4
            && user.text().contains("{ (0,0), (5, 0.")
            && user.text().contains("), (10,1) }"),
        "{}",
        user.text()
    );
}

#[test]
fn every_example_is_laid_out_tidily() {
    for example in EXAMPLES {
        let document = Document::example(example).unwrap();
        let flows = (0..document.sources.len())
            .filter(|&source| document.language_of(source) == crate::lang::Language::Flow);
        flows.for_each(|source| assert_tidy(&document.sources[source].text));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, ..crate::testing::seeded() })]

    #[test]
    fn undoing_any_gestures_restores_the_original_bytes(gestures in prop::collection::vec([0..1000_usize, 0..1000, 0..1000], 1..16)) {
        let (ctx, mut board, mut actions) = (egui::Context::default(), FlowDiagram::default().board, Vec::new());
        let mut state = ProjectState::new(&ctx, Document::untitled("flow", AWKWARD)).unwrap();
        let project = state.document.project.clone();
        DiagramContext::with(&state, 0, &mut actions, |model| board.follow(&ctx, model));
        for numbers in gestures {
            let edit = |model: &mut DiagramContext| board.edit(model, |draft| gesture(draft, numbers));
            let _refusal = DiagramContext::with(&state, 0, &mut actions, edit);
            state.apply_edits(&mut actions);
            state.document.commit(None);
            assert_in_step(&state.document.model().text, board.graph(), &board.scene);
        }
        while state.document.can_undo() {
            state.document.undo();
            DiagramContext::with(&state, 0, &mut actions, |model| board.follow(&ctx, model));
            assert_in_step(&state.document.model().text, board.graph(), &board.scene);
        }
        prop_assert_eq!(&state.document.model().text, AWKWARD);
        prop_assert_eq!(state.document.project, project);
    }
}

#[test]
fn a_flow_is_added_joined_and_turned_round_without_dragging() {
    let (mut user, _folder) =
        User::with_model("time 0 to 1\nstock hares { 30 }\nstock lynx { 4 }\n");
    user.click("stock hares");
    user.press(Modifiers::NONE, Key::F);
    user.press(Modifiers::NONE, Key::Enter);
    user.name_it("eaten");
    user.type_text("2");
    user.until_settled();
    user.pick("Where the flow goes", "lynx");
    assert!(
        user.text().contains("flow eaten : hares -> lynx { 2 }"),
        "{}",
        user.text()
    );
    user.pick("Where the flow comes from", "the outside world");
    user.pick("Where the flow goes", "the outside world");
    assert!(
        user.text().contains("flow eaten : lynx -> out { 2 }"),
        "{}",
        user.text()
    );
}

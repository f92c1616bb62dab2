//! Every control has a name and a tooltip, and the keyboard can reach it.

use egui::Role;
use egui_kittest::kittest::NodeT;

use super::*;

impl User {
    fn focused(&self) -> Option<egui::Response> {
        self.window
            .ctx
            .memory(|memory| memory.focused())
            .and_then(|id| self.window.ctx.read_response(id))
    }

    /// The controls in sight that lack a name, a tooltip or a stop for the Tab key.
    fn faulty_controls(&mut self) -> Vec<String> {
        use Role::*;
        self.window.ctx.all_styles_mut(|style| {
            (
                style.interaction.tooltip_delay,
                style.interaction.show_tooltips_only_when_still,
            ) = (0.0, false);
        });
        let in_sight = self.window.ctx.interactive_rects_last_pass();
        let nodes = self.window.root().children_recursive();
        let kinds = [
            Button,
            CheckBox,
            ComboBox,
            RadioButton,
            Slider,
            SpinButton,
            Tab,
            TextInput,
        ];
        let controls = nodes
            .filter(|node| kinds.contains(&node.accesskit_node().role()))
            .map(|node| {
                let about = node.accesskit_node();
                let takes_keys = about.is_disabled()
                    || about.data().supports_action(egui::accesskit::Action::Focus);
                (about.label().unwrap_or_default(), node.rect(), takes_keys)
            });
        let controls: Vec<_> = controls
            .filter(|(_, rect, _)| in_sight.contains(rect))
            .collect();
        assert!(controls.len() > 10);
        // The menus' names say all that there is to say.
        let is_menu = |name: &str| ["File", "Edit", "View", "Run menu", "Help"].contains(&name);
        let mut has_tooltip = |rect: Rect| {
            self.send(Event::PointerGone);
            self.send(Event::PointerMoved(rect.center()));
            self.window.ctx.memory(|memory| {
                memory
                    .areas()
                    .visible_layer_ids()
                    .iter()
                    .any(|layer| layer.order == egui::Order::Tooltip)
            })
        };
        let faulty = controls.into_iter().filter(|(name, rect, takes_keys)| {
            name.is_empty() || !takes_keys || !(is_menu(name) || has_tooltip(*rect))
        });
        faulty
            .map(|(name, rect, _)| format!("{name} at {rect}"))
            .collect()
    }
}

#[test]
fn every_control_has_a_name_and_a_tooltip_and_takes_the_keyboard() {
    let mut faulty = User::at_start_page().faulty_controls();
    let (mut user, _folder) = User::with_model(DECAY);
    for path in [
        &["stock mass"][..],
        &["Explore", "Sweep page", "Vary rate"],
        &["Source", "Find and replace", "Console"],
    ] {
        path.iter().for_each(|control| user.click(control));
        faulty.extend(user.faulty_controls());
    }
    let project = r#"(version: 1, models: [(file: "a.flow"), (file: "b.eco")])"#;
    let files = [
        ("b.eco", super::individuals::FROGS),
        ("p.tansley", project),
        ("a.flow", DECAY),
    ];
    for (files, control) in [
        (&files[..], "State egg"),
        (&[files[1], files[0], files[2]], "Model a"),
    ] {
        let (mut user, _folder) = User::with_files(files);
        user.click(control);
        faulty.extend(user.faulty_controls());
    }
    assert_eq!(faulty, [""; 0]);
}

#[test]
fn the_tab_key_scrolls_to_a_slider_that_the_arrows_then_move() {
    let parameters: String = (0..12)
        .map(|number| format!("parameter p{number} = 1\n"))
        .collect();
    let (mut user, _folder) = User::with_model(&format!("{DECAY}{parameters}"));
    user.click("Value of rate");
    (0..25).for_each(|_| user.press(Modifiers::NONE, Key::Tab));
    user.window.run_steps(10);
    let slider = user.focused().unwrap();
    assert!(
        slider.rect == user.rect("p11") && slider.rect.bottom() < user.rect("Output mass").top()
    );
    assert!(user.rect("Output schedule").bottom() < 720.0);
    user.press(Modifiers::NONE, Key::ArrowRight);
    assert!(user.state().document.project.parameters.contains_key("p11"));
}

#[test]
fn a_plot_zooms_and_the_drawer_folds_from_the_keyboard() {
    let (mut user, _folder) = User::with_model(DECAY);
    user.window.get_by_label("Plot of mass").focus();
    user.window.run_steps(3);
    [Key::ArrowUp, Key::ArrowRight]
        .into_iter()
        .for_each(|key| user.press(Modifiers::NONE, key));
    assert_eq!(
        user.workspace().views.plots.views[0].state.viewport.x,
        Some((3.75, 8.75))
    );

    let before = user.rect("Diagram canvas").height();
    user.press(Modifiers::COMMAND, Key::J);
    assert!(user.rect("Diagram canvas").height() > before + 150.0 && !user.sees("End time"));
    user.click("stock mass");
    assert!(user.sees("Never below 0"));
}

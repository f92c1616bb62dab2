//! Edits to state machines.

use super::*;

const FROG: &str = "System Pond {
    Object Frog {
        Qualities:
            int egg; // not the state
        States:
            stage = egg, tadpole, adult;
        Transitions:
            stage {
                egg:
                    if egg > 1 goto tadpole; // hatching
                tadpole:
                    onExit { print(stage == egg); }
                    if ((egg > 2) && // warm
                        (true)) goto adult;
            }
    }
    Object Newt {
    }
}
void main() { print(Habitat[0].stage == egg); }
";

fn edited(text: &str, machine: usize, edit: Edit) -> String {
    edit.apply(text, machine).unwrap().0
}

#[test]
fn conditions_are_read_on_one_line() {
    let conditions: Vec<_> = read(FROG)
        .unwrap()
        .remove(0)
        .transitions
        .into_iter()
        .map(|one| one.condition)
        .collect();
    assert_eq!(conditions, ["egg > 1", "(egg > 2) && (true)"]);
}

#[test]
fn a_rename_reaches_comparisons_but_not_a_quality_of_the_same_name() {
    let expected = FROG.replace("= egg", "= spawn").replace("egg:", "spawn:");
    assert_eq!(
        edited(
            FROG,
            0,
            Edit::Rename {
                state: 0,
                name: "spawn".into()
            }
        ),
        expected
    );
    for name in ["adult", "if", "two words", ""] {
        assert!(
            Edit::Rename {
                state: 0,
                name: name.into()
            }
            .apply(FROG, 0)
            .is_err(),
            "{name}"
        );
    }
}

#[test]
fn adding_and_removing_a_transition_leaves_the_text_as_it_was() {
    let (added, piece) = Edit::AddTransition { from: 0, to: 2 }
        .apply(FROG, 0)
        .unwrap();
    assert!(added.contains("// hatching\n                    if (false) goto adult;\n"));
    assert_eq!(edited(&added, 0, Edit::Remove(piece.unwrap())), FROG);
}

#[test]
fn a_condition_is_replaced_only_by_a_sound_one() {
    let set = |condition: &str| Edit::SetCondition {
        transition: 0,
        condition: condition.into(),
    };
    assert_eq!(
        edited(FROG, 0, set("Chance(0.1)")),
        FROG.replace("egg > 1", "Chance(0.1)")
    );
    assert!(
        set("eg > 1")
            .apply(FROG, 0)
            .unwrap_err()
            .message
            .contains("`eg`")
    );
}

#[test]
fn a_state_goes_with_its_transitions_unless_code_uses_it() {
    let machine = read(&edited(FROG, 0, Edit::Remove(Piece::State(1))))
        .unwrap()
        .remove(0);
    assert!(machine.states == ["egg", "adult"] && machine.transitions.is_empty());
    assert!(
        Edit::Remove(Piece::State(0))
            .apply(FROG, 0)
            .unwrap_err()
            .message
            .contains("still uses")
    );
}

#[test]
fn a_machine_can_be_drawn_from_nothing() {
    let edits = [
        Edit::AddState,
        Edit::AddState,
        Edit::AddTransition { from: 0, to: 1 },
        Edit::AddTransition { from: 1, to: 1 },
    ];
    let text = edits
        .into_iter()
        .fold(FROG.to_owned(), |text, edit| edited(&text, 1, edit));
    let expected = "
        States:
            machine1 = state1, state2;

        Transitions:
            machine1 {
                state1:
                    if (false) goto state2;
                state2:
                    if (false) goto state2;
            }
    }";
    assert!(text.contains(expected), "{text}");
}

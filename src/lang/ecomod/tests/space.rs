//! Movement, layers and neighbours.

use super::*;

#[test]
fn edges_wrap_or_stop() {
    let main = "Vole v = Habitat[0]; v.MoveTo(1, 1); v.Move(-3, 5); print(v.x + \" \" + v.y + \" \" + (CellAt(-1, 0) == none));";
    prints(
        &format!("Space: cells(4, 3) wrapping; {VOLE}"),
        main,
        "2 0 false",
    );
    prints(
        &format!("Space: cells(4, 3) bounded; {VOLE}"),
        main,
        "0 2 true",
    );
    let main = "Vole v = Habitat[0]; v.MoveTo(0.25, 1.5); v.MoveTowards(CellAt(9, 1), 0.5); print(v.x + \" \" + v.cell.x);";
    prints(
        &format!("Space: continuous(10, 3) wrapping; {VOLE}"),
        main,
        "9.75 9.5",
    );
}

#[test]
fn layers_are_grids_with_y_varying_fastest() {
    let system = "Space: cells(3, 2); Layers: int food = 10 * x + y; bool rich = food > 15;
        Object Vole { Action Eat() { food -= 5; } }";
    let outcome = run(
        system,
        "Habitat[0].MoveTo(1, 0); Habitat[0].Eat(); print(Count(Cell c where c.rich));",
    );
    assert_eq!(
        (1..7)
            .map(|cell| outcome.column(cell)[1])
            .collect::<Vec<_>>(),
        [0.0, 1.0, 5.0, 11.0, 20.0, 21.0]
    );
    assert_eq!(outcome.printed, "2");
}

#[test]
fn a_cell_has_four_or_eight_neighbours() {
    let main = "Cell corner = CellAt(0, 0);
        print(Count(Cell within 1 of corner) + \" \" + Count(Cell within 1.5 of corner) + \" \" + Count(Cell within 99 of corner));";
    prints("Space: cells(5, 4) wrapping;", main, "4 8 19");
    prints("Space: cells(5, 4);", main, "2 3 19");
}

#[test]
fn indexed_queries_find_whom_a_search_of_everyone_finds() {
    let main = "while (Habitat.Size() < 60) Add(Vole);
        int wrong, found;
        for (int step = 0; step < 5; step++) for (Vole v shuffled) {
            v.Wander();
            if (Chance(0.4)) { Add(v).Wander(2); Pick(Vole).Remove(); }
            float r = Uniform(0, 4.5);
            found += Count(Vole within r of v);
            if (Count(Vole within r of v) != Count(Vole w where w != v && Distance(v, w) <= r)) wrong++;
            if (Count(Object at v) != Count(Vole w where w != v && w.cell == v.cell)) wrong++;
        }
        print(wrong + \" \" + (found > 1000));";
    for space in [
        "cells(9, 7) wrapping",
        "cells(9, 7)",
        "continuous(9, 7) wrapping",
        "continuous(9, 7)",
    ] {
        prints(&format!("Space: {space}; {VOLE}"), main, "0 true");
    }
}

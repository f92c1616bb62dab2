//! `tansley import`, against running the XMILE file itself.

use crate::folder::Folder;

pub const POND: &str = r#"<xmile><sim_specs method="RK4"><start>0</start><stop>5</stop><dt>0.5</dt></sim_specs><model><variables>
<stock name="Pond water"><eqn>50</eqn><outflow>Seepage</outflow></stock>
<flow name="Seepage"><eqn>SMTH3(Pond_water, 2) * seep_rate + RANDOM(0, 1)</eqn></flow>
<aux name="Seep rate"><eqn>0.1</eqn></aux>
</variables><views><view><stock name="Pond water" x="100" y="50"/></view></views></model></xmile>"#;

#[test]
fn an_imported_model_gives_the_numbers_of_its_file() {
    let folder = Folder::with(&[("pond.STMX", POND)]);
    folder.run("import pond.STMX -o models/pond.flow");
    let direct = folder.run("run pond.STMX --set seep_rate=0.2");
    let imported = folder.run("run models/pond.tansley --set Seep_rate=0.2");
    assert!(
        direct.starts_with("step,time,Pond water,Seepage,Seep rate\n"),
        "{direct}"
    );
    let with_constant: Vec<_> = imported
        .lines()
        .skip(1)
        .map(|row| format!("{row},0.2"))
        .collect();
    assert_eq!(direct.lines().skip(1).collect::<Vec<_>>(), with_constant);
    assert!(
        folder
            .read("models/pond.tansley")
            .contains("\"Pond_water\": (225, 113)")
    );
}

#[test]
fn an_edited_model_is_replaced_only_by_force() {
    let folder = Folder::with(&[("pond.stmx", POND), ("pond.flow", "# a week's work")]);
    folder.refuses("import pond.stmx -o pond.flow", 1, "--force");
    assert_eq!(folder.read("pond.flow"), "# a week's work");
    folder.run("import pond.stmx -o pond.flow --force");
    assert_eq!(folder.read("pond.flow"), folder.run("import pond.stmx"));
}

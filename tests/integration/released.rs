//! What release 06e7596 promised to every later one: its files, its commands and its public
//! functions.
//!
//! A later release adds to these lists. It never changes or removes an entry.

use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};

use tansley::{Model, Report, Results};

use crate::folder::{Folder, HARES};

/// The files in `tests/samples/`, each with its XXH3 checksum. Other tests open them.
const SAMPLES: &[(&str, u64)] = &[
    ("coupled-1.dump", 0xa206_8e12_3c4b_52e2),
    ("coupled-1.tansley", 0x45b5_fbc3_d60e_004f),
    ("cycle.flow", 0x6b97_d013_cf46_fa95),
    ("dump-1-eco.dump", 0xa619_109a_5114_ab2a),
    ("dump-1-rnpl.dump", 0xa875_0920_a881_9296),
    ("dump-1.dump", 0x7e37_69d0_caa7_a988),
    ("dump-1.eco", 0x0e8e_9dc2_fcc5_3e53),
    ("dump-1.flow", 0x8686_40e3_1a14_d2d1),
    ("dump-1.rnpl", 0x1314_abe8_7e23_4a01),
    ("field_notes.xlsx", 0x4077_e0f5_ffff_5f23),
    ("grass.rnpl", 0x0b7c_36db_8e80_6b25),
    ("herd.eco", 0xbf9b_5d0c_159a_e488),
    ("soil.flow", 0x0aac_44e7_4e2c_5c43),
    ("version-1.tansley", 0x44ae_cf32_bee6_021f),
];

/// Every command and flag. Later lines use the files that earlier ones write.
const COMMANDS: &[&str] = &[
    "--help",
    "--version",
    "check m.flow --trust",
    "eval -1+normal(0,1) --seed 2",
    "examples gallery",
    "import m.xmile",
    "import m.xmile -o imported.flow",
    "import m.xmile --output imported.flow --force",
    "repl",
    "repl s.scl --out views --trust",
    "run m.flow --params values --set birth_rate=0.6 --seed 2 --threads 1 --trust",
    "run m.tansley --scenario wet",
    "run m.flow --out first --format csv --plot p.svg --outputs hares --schedule *-*/2 --steps 4 --dump state",
    "run m.flow --resume state",
    "run m.rnpl --out grids --format netcdf",
    "converge m.rnpl",
    "calibrate m.flow --fit birth_rate --residuals plain --observed hares=counts.csv#hares",
    "calibrate ranged.flow --fit birth_rate --residuals log --global --observed hares=counts.csv",
    "sweep m.flow --vary birth_rate=0.4:0.6:2 --replicates 2 --out grid --outputs hares --schedule *-*/2 --steps 4",
    "sweep m.flow --vary birth_rate=0.4:0.6 --sample lhs --runs 3 --out grid --force",
    "sweep m.flow --vary birth_rate=0.4:0.6:2 --out jobs --slurm 2",
    "sweep m.flow --vary birth_rate=0.4:0.6:2 --out shards --shard 1/1",
    "sweep m.flow --vary birth_rate=0.4:0.6:2 --out shards --merge 1",
    "sensitivity ranged.flow --method sobol --samples 8 --outputs hares --statistic final --steps 4 --plot s.png",
    "sensitivity m.flow --method morris --vary birth_rate=0.4:0.6 --runs 4 --output hares --statistic mean",
    "sensitivity ranged.flow --samples 8 --statistic min",
    "sensitivity ranged.flow --samples 8 --statistic max",
];

const XMILE: &str = r#"<xmile version="1.0"><sim_specs><start>0</start><stop>1</stop><dt>1</dt></sim_specs>
<model><variables><aux name="a"><eqn>1</eqn></aux></variables></model></xmile>"#;

const SPREAD: &str = "parameter int Nx0 := 8
parameter int iter := 4
parameter float lambda := 0.1
rect coordinates t,x
uniform rect grid g [1:Nx] {0:1}
float u on g at 0,1
residual u { [1:Nx] := (<1>u[0] - <0>u[0])/dt = -u }
initialize u { [1:Nx] := x }
looper standard
auto update u";

#[test]
fn the_samples_are_as_they_were_released() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for &(name, checksum) in SAMPLES {
        let bytes = std::fs::read(folder.join(name)).unwrap();
        assert_eq!(
            xxhash_rust::xxh3::xxh3_64(&bytes),
            checksum,
            "{name} must never be remade"
        );
    }
}

#[test]
fn every_command_and_flag_still_works() {
    let folder = Folder::with(&[
        ("m.flow", HARES),
        (
            "ranged.flow",
            &HARES.replace("= 0.55", "= 0.55 range 0.4 to 0.7"),
        ),
        (
            "m.tansley",
            r#"(version: 1, models: [(file: "m.flow")], scenarios: {"wet": {"birth_rate": 0.6}})"#,
        ),
        ("m.rnpl", SPREAD),
        ("m.xmile", XMILE),
        ("s.scl", "a = 1"),
        ("values", "birth_rate := 0.5"),
        ("counts.csv", "year,hares\n1900,30\n1901,47\n1902,70\n"),
    ]);
    for line in COMMANDS {
        folder.run(line);
    }
}

/// Each binding spells out a signature, so a change to one stops this from compiling.
#[test]
fn every_public_function_keeps_its_signature() {
    fn is_shareable<T: Clone + Debug + Send + Sync + 'static>() {}
    fn is_an_error<T: std::error::Error + Default + Display>() {}
    is_shareable::<(Model, Results, Report)>();
    is_an_error::<Report>();

    let folder = Folder::with(&[("m.flow", HARES)]);
    let load: fn(PathBuf) -> Result<Model, Report> = Model::load;
    let mut model = load(folder.path("m.flow")).unwrap();
    let model_warnings: fn(&Model) -> &Report = Model::warnings;
    let set: fn(&mut Model, &str, f64) -> Result<(), Report> = Model::set;
    let set_seed: fn(&mut Model, u64) = Model::set_seed;
    let run: fn(&Model) -> Result<Results, Report> = Model::run;
    let times: fn(&Results) -> &[f64] = Results::times;
    let series: fn(&Results, &str) -> Option<Vec<f64>> = Results::series;
    let run_warnings: fn(&Results) -> &Report = Results::warnings;
    let is_empty: fn(&Report) -> bool = Report::is_empty;

    assert_eq!(model.parameters().collect::<Vec<&str>>(), ["birth_rate"]);
    set(&mut model, "birth_rate", 0.5).unwrap();
    set_seed(&mut model, 2);
    let results = run(&model).unwrap();
    assert_eq!(results.names().next(), Some(String::from("hares")));
    assert_eq!(
        (times(&results)[0], series(&results, "births").unwrap()[0]),
        (1900.0, 15.0)
    );
    assert!(is_empty(model_warnings(&model)) && is_empty(run_warnings(&results)));
}

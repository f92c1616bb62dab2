//! RNPL programs: what the suite of cases cannot say.

use std::process::Command;

use crate::folder::Folder;

const POND: &str = include_str!("../samples/dump-1.rnpl");

/// A folder with `line.rnpl`, in which `u` starts as `x` on five points and takes two steps.
fn line(updates: &str) -> Folder {
    let head = "parameter int Nx0 := 4\nparameter int iter := 2\nparameter float k := 2\nrect coordinates t,x
        uniform rect grid g [1:Nx] {0:1}\nfloat u on g at 0,1\ninitialize u { [1:Nx] := x }\n";
    Folder::with(&[("line.rnpl", &format!("{head}{updates}\n"))])
}

fn is_installed(tool: &str) -> bool {
    let is_there = Command::new(tool).arg("--version").output().is_ok();
    assert!(
        is_there || std::env::var_os("CI").is_none(),
        "continuous integration needs `{tool}`"
    );
    is_there
}

#[test]
fn a_run_resumed_from_any_step_writes_the_same_bytes() {
    for (looper, format) in [
        ("standard", "csv"),
        ("iterative", "netcdf"),
        ("newton", "csv"),
    ] {
        let folder = Folder::with(&[("m.rnpl", &format!("{POND}looper {looper}"))]);
        folder.run(&format!(
            "run m.rnpl --set iter=4 --out whole --format {format}"
        ));
        folder.run(&format!(
            "run m.rnpl --set iter=4 --steps 0 --dump state --out out --format {format}"
        ));
        for step in 1..=4 {
            folder.run(&format!(
                "run m.rnpl --resume state --steps {step} --dump state --out out --format {format}"
            ));
        }
        let extension = if format == "csv" { "csv" } else { "nc" };
        for file in [
            "series.csv".to_owned(),
            format!("h.{extension}"),
            format!("n.{extension}"),
        ] {
            let bytes = |run| std::fs::read(folder.path(run).join(&file)).unwrap();
            assert!(bytes("out") == bytes("whole"), "{looper}: {file}");
        }
    }
}

#[test]
fn a_dump_in_the_first_format_still_goes_on() {
    let folder = Folder::with(&[("m.rnpl", POND)]);
    folder.write("state", include_bytes!("../samples/dump-1-rnpl.dump"));
    assert_eq!(
        folder.run("run m.rnpl --resume state"),
        folder.run("run m.rnpl --set damping=0.5")
    );
}

#[test]
fn threads_and_the_steps_between_outputs_leave_the_bits_alone() {
    let folder = Folder::with(&[("m.rnpl", POND)]);
    let run = |options| {
        folder.run(&format!(
            "run m.rnpl --set Nx0=600 --set Ny0=250 --set iter=21 {options}"
        ))
    };
    let alone = run("--threads 1");
    assert_eq!(run("--threads 3"), alone);
    run("--threads 2 --out out --outputs h.total --dump stepwise");
    assert_eq!(
        folder.run("run m.rnpl --resume stepwise --outputs h,n"),
        alone
    );
}

#[test]
fn ncdump_reads_what_fout_writes() {
    let folder = line("residual u { [1:Nx] := <1>u[0] = k*u } auto update u");
    folder.write(
        "id0",
        "Parameters of a test\nfout := 1\ntag := \"a_\"\noutput := *-*/2\nout_file := \"end\"\n",
    );
    folder.run("run line.rnpl --params id0");
    assert!(folder.path("end").exists() && folder.path("a_u.nc").exists());
    if is_installed("ncdump") {
        let output = Command::new("ncdump")
            .arg(folder.path("a_u.nc"))
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout)
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        for part in [
            "x = 0, 0.25, 0.5, 0.75, 1 ;",
            "step = 0, 2 ;",
            "u = 0, 0.25, 0.5, 0.75, 1, 0, 1, 2, 3, 4 ;",
        ] {
            assert!(text.contains(part), "{text}");
        }
    }
}

#[test]
fn the_users_routines_run_with_consent() {
    let header = "grow updates u header u[next,now], k, x, auto work#0(Nx)";
    let stub = line(&format!("stub {header}"));
    stub.run("run line.rnpl");
    assert!(stub.read("grow.c").contains("double *next,"));

    let folder = line(&format!("grow.inc {header}"));
    let c = "for (int i = 0; i < g_Nx; i++) next[i] = k*now[i] + x[i];";
    let fortran = "      do i = 1, g_Nx\n        next(i) = k*now(i) + x(i)\n      end do";
    for (compiler, text) in [("cc", c), ("gfortran", fortran)] {
        folder.write("grow.inc", text);
        folder.refuses("run line.rnpl", 1, "needs your consent");
        let absent = folder
            .command(["run", "line.rnpl", "--trust"])
            .envs([("CC", "absent"), ("FC", "absent")])
            .output();
        assert!(
            String::from_utf8_lossy(&absent.unwrap().stderr)
                .contains("compiler, but `absent` could not be started")
        );
        if is_installed(compiler) {
            assert!(
                folder
                    .run("run line.rnpl --trust")
                    .ends_with("u,0,3.5,7,17.5\n")
            );
        }
    }
}

#[test]
fn a_compiler_may_be_named_with_flags() {
    let folder = line("grow.inc grow updates u header u[next,now]");
    let c = "for (int i = 0; i < g_Nx; i++) next[i] = FACTOR*now[i];";
    for (variable, compiler, flags, text) in [
        ("CC", "cc", "'-DFACTOR=(1 + 1)'", c),
        ("FC", "gfortran", "-fdollar-ok", "a$ = 2\nnext = a$*now"),
    ] {
        if is_installed(compiler) {
            folder.write("grow.inc", text);
            let mut command = folder.command(["run", "line.rnpl", "--trust"]);
            let output = command
                .env(variable, format!("{compiler} {flags}"))
                .output()
                .unwrap();
            assert!(output.stdout.ends_with(b"u,0,2,4,10\n"), "{output:?}");
        }
    }
}

#[test]
fn a_run_can_be_resumed_while_it_lacks_earlier_levels() {
    let folder = line(
        "float v on g at -2,-1,0,1 initialize v { [1:Nx] := x } auto update v
        residual v { [1:Nx] := (<1>v[0] - v)/dt = -(23*v - 16*<-1>v[0] + 5*<-2>v[0])/12 }",
    );
    let whole = folder.run("run line.rnpl --set iter=4");
    for step in 0..3 {
        folder.run(&format!(
            "run line.rnpl --set iter=4 --steps {step} --dump state"
        ));
        assert_eq!(
            folder.run("run line.rnpl --resume state"),
            whole,
            "from step {step}"
        );
    }
}

#[test]
fn a_new_time_step_keeps_the_speed_of_a_motion() {
    // `v` is the time. Two steps of 1/8 are followed by two of 1/16.
    let folder = line(
        "float v on g at -1,0,1 initialize <-1> v { [1:Nx] := -dt } auto update v
        residual v { [1:Nx] := (<1>v[0] - 2*v + <-1>v[0])/dt^2 = 0 }",
    );
    folder.run("run line.rnpl --dump state");
    let summary = folder.run("run line.rnpl --resume state --set iter=4 --set lambda=0.25");
    assert!(summary.contains("v,0.375,0.375,0.375,"), "{summary}");
}

#[test]
fn the_advised_lambda_is_stable() {
    let folder = line(
        "residual u { [2:Nx-1] := (<1>u[0] - u)/dt = k*(u[1] - 2*u + u[-1])/dx^2 - u } auto update u",
    );
    let run = |settings: [&str; 2]| {
        let arguments = [
            "run",
            "line.rnpl",
            "--set",
            "Nx0=40",
            "--set",
            settings[0],
            "--set",
            settings[1],
        ];
        let output = folder.command(arguments).output().unwrap();
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
    };
    let [_, warning] = run(["lambda=0.5", "iter=20"]);
    let advice: Vec<_> = warning
        .split('`')
        .filter(|part| part.contains(" := ") && part.len() < 20)
        .collect();
    let [summary, warning] = run(advice.try_into().unwrap());
    let largest: f64 = summary
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .nth(3)
        .unwrap()
        .parse()
        .unwrap();
    assert!(warning.is_empty() && largest == 1.0, "{summary}{warning}");
}

#[test]
fn a_failure_names_its_step_and_place() {
    for (residual, looper, message) in [
        (
            "<1>u[0] = <0>u[1]",
            "standard",
            "in the region `[1:Nx]`, `u` is read at index 6",
        ),
        (
            "if x < 2 then <1>u[0] = <0>u[1]",
            "standard",
            "`u` is read at index 6",
        ),
        (
            "<1>u[0] = 1/(u - 0.5)",
            "standard",
            "`u` is not finite at step 1, at x = 0.5",
        ),
        (
            "<1>u[0]^2 + 1 = 0",
            "iterative",
            "does not converge at step 1",
        ),
        (
            "<1>u[0]^2 + 1 = 0",
            "newton",
            "the equations do not fix every value",
        ),
        (
            "(<1>u[0] - 3)^2 + 1 = 0",
            "newton",
            "try a smaller `lambda`",
        ),
    ] {
        let folder = line(&format!(
            "residual u {{ [1:Nx] := {residual} }} looper {looper} auto update u"
        ));
        folder.refuses("run line.rnpl", 1, message);
    }
    let guarded = line(
        "residual u { [1:Nx] := if x < 0.9 then <1>u[0] = <0>u[1] else <1>u[0] = 0 } auto update u",
    );
    assert!(guarded.run("run line.rnpl").ends_with("u,0,0.45,1,2.25\n"));
    Folder::with(&[("m.rnpl", POND)]).refuses(
        "run m.rnpl --set Nx0=2000000 --set Ny0=2000000",
        1,
        "TB of memory",
    );
}

#[test]
fn a_landscape_has_north_up_in_either_format() {
    let program = "rect coordinates t,x,y\nuniform rect grid g [1:3][1:2] {0:2}{0:1}\nfloat soil on g\nfloat land on g
        initialize soil from \"map\"\ninitialize land from \"map\" mask\nparameter int iter := 0\n";
    let esri = "NCOLS 3\r\nNROWS 2\r\nxllcorner 0\r\nyllcorner 0\r\ncellsize 1\r\nNODATA_value -9999\r\n1 2 3\r\n4 -9999 6\r\n";
    for map in [esri, "1,2,3\n4,,6\n", "\u{feff}1;2;3,0\r\n4;NA;6\r\n"] {
        let folder = Folder::with(&[("m.rnpl", program), ("map", map)]);
        folder.run("run m.rnpl --out out");
        let values = |file| {
            folder
                .read(file)
                .lines()
                .skip(1)
                .map(|row| row.rsplit(',').next().unwrap())
                .collect::<String>()
        };
        assert_eq!(
            [values("out/soil.csv"), values("out/land.csv")],
            ["410263", "110111"],
            "{map}"
        );
    }
}

#[test]
fn the_second_order_examples_converge_at_second_order() {
    for (example, coarser) in [
        ("waves", "--set Nx0=80 --set Ny0=80 --set iter=40"),
        ("drift", "--set Nx0=120 --set iter=10"),
    ] {
        let path = format!(
            "{}/examples/rnpl/{example}/{example}.rnpl",
            env!("CARGO_MANIFEST_DIR")
        );
        let folder = Folder::with(&[("m.rnpl", &std::fs::read_to_string(path).unwrap())]);
        let table = folder.run(&format!("converge m.rnpl {coarser}"));
        let order: f64 = table
            .lines()
            .nth(1)
            .unwrap()
            .split(',')
            .nth(1)
            .unwrap()
            .parse()
            .unwrap();
        assert!((order - 2.0).abs() < 0.1, "{example}: {table}");
    }
}

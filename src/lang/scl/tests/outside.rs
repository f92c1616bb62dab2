//! Models, URLs and Python.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::time::Duration;

use super::super::files::Web;
use super::*;

const DECAY: &str = "time 0 to 2 step 1 [year] solver euler
unit hare
parameter rate = 0.5 [1/year]
stock hares [hare/km2] { 8 [hare/km2] }
flow deaths : hares -> out { rate * hares }";

#[test]
fn a_model_runs_inside_map_and_its_table_keeps_its_units() {
    let mut desk = Desk::with(&[("decay.flow", DECAY)], false);
    assert_eq!(
        desk.enter("run('decay.flow') select time, hares"),
        "((time: 0.0, 1.0, 2.0) [year], (hares: 8.0, 4.0, 2.0) [hare / kilometer ** 2])"
    );
    desk.enter("unit hare; left = map((r: run('decay.flow', rate = r).hares[-1]), (r: 0., 25.) [percent/year])");
    assert_eq!(
        desk.enter("left [hare/ha]"),
        "(left: 0.08, 0.045) [hare / hectare]"
    );
    desk.refuses("run('decay.flow', rate = 1 [m])", "Dimensionality error");
    desk.refuses("run('decay.flow', rat = 1)", "did you mean `rate`?");
    desk.refuses("run('missing.flow')", "there is no file");
}

/// A loopback server that gives these answers in turn, and then the requests that it had.
fn serve(
    answers: &'static [(u16, &'static str)],
) -> (String, std::thread::JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let answer = move |(status, body): &(u16, &str)| {
        let mut reader = BufReader::new(listener.accept().unwrap().0);
        let head: Vec<_> = reader
            .by_ref()
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head.iter().find_map(|line| {
            line.to_lowercase()
                .strip_prefix("content-length: ")?
                .parse()
                .ok()
        });
        let mut request = head.join("\n") + "\n";
        reader
            .by_ref()
            .take(length.unwrap_or(0))
            .read_to_string(&mut request)
            .unwrap();
        let reply = format!(
            "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        reader.get_mut().write_all(reply.as_bytes()).unwrap();
        request
    };
    (
        url,
        std::thread::spawn(move || answers.iter().map(answer).collect()),
    )
}

#[test]
fn urls_are_fetched_and_sent_to_but_never_overwritten() {
    let (url, server) = serve(&[
        (200, "mass [g]\n2.5\n"),
        (404, ""),
        (404, ""),
        (201, ""),
        (200, ""),
    ]);
    let mut desk = Desk::with(&[], true);
    assert_eq!(
        desk.enter(&format!("Table from url '{url}/t.csv?v=1'")),
        "((mass: 2.5) [gram])"
    );
    desk.refuses(&format!("Bool from url '{url}/gone'"), "status 404");
    desk.enter(&format!("'oak' to url '{url}/w.json'"));
    desk.refuses(&format!("'ash' to url '{url}/w.json'"), "File exists error");
    let requests = server.join().unwrap();
    assert!(
        requests[3].starts_with("PUT /w.json") && requests[3].ends_with("\"oak\"\n"),
        "{requests:?}"
    );
}

#[test]
fn urls_have_limits_of_size_and_time() {
    let (url, _) = serve(&[(200, "more than ten bytes")]);
    assert!(
        Web {
            bytes: 10,
            ..Web::STANDARD
        }
        .get(&url)
        .unwrap_err()
        .message
        .contains("limit of 10 bytes")
    );
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let hasty = Web {
        time: Duration::from_millis(100),
        ..Web::STANDARD
    };
    let error = hasty
        .get(&format!("http://{}", silent.local_addr().unwrap()))
        .unwrap_err();
    assert!(error.message.contains("limit of 0.1 s"), "{error:?}");
}

const HELPERS: &str = "import os
open('imported', 'w').close()
def echo(x):
    print('noise')
    return x
def die(code):
    os._exit(code)
";

#[test]
fn without_consent_nothing_is_run_or_fetched() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/n.json", listener.local_addr().unwrap());
    let mut desk = Desk::with(&[("helpers.py", HELPERS)], false);
    desk.refuses("use echo from helpers; echo(1)", "needs your consent");
    desk.refuses(&format!("Quantity from url '{url}'"), "needs your consent");
    desk.refuses(&format!("1 to url '{url}'"), "needs your consent");
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err() && !desk.path("imported").exists());
}

#[test]
fn other_imports_run_in_python() {
    if let Err(report) = Desk::with(&[], true).try_enter("use gamma from math") {
        // CI installs Python, so there this test is never skipped.
        return assert!(
            std::env::var_os("CI").is_none() && report.to_string().contains("cannot start `py"),
            "{report}"
        );
    }
    let mut desk = Desk::with(&[("helpers.py", HELPERS)], true);
    desk.enter("use factorial, inf from math; use echo, die from helpers");
    assert_eq!(
        desk.enter("print(factorial(25), inf)"),
        "15511210043330985984000000 inf"
    );
    for value in [
        "'\"); die(1) # é'",
        "(1 + 2 j, true, 0.1)",
        "((a: 1, null), (b: 'x', 'y'))",
    ] {
        assert_eq!(desk.enter(&format!("echo({value})")), desk.enter(value));
    }
    desk.refuses("echo(1 [m])", "Python would lose the unit");
    desk.refuses("factorial(-1)", "raised ValueError");
    desk.refuses("use f from no_such_module", "Import error");
    desk.refuses("die(3)", "Python ended without an answer");
    assert_eq!(
        desk.enter("f = map(factorial, (n: 3, null)); f"),
        "(f: 6, null)"
    );
}

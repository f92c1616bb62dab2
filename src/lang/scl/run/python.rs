//! A Python child process. Names and values go to it as JSON, so nothing in a script becomes Python
//! code.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::world::interrupted;
use crate::lang::scl::fault::{Fault, Outcome};
use crate::lang::scl::files::{number_from, number_to};
use crate::lang::scl::measure::Measure;
use crate::lang::scl::value::{Array, Column, Number, Series, Table, Value};
use crate::sim::Interrupt;
use crate::source::{Diagnostic, listed};

const POLL: Duration = Duration::from_millis(50);

/// The commands to try. On Windows, `python3` is usually only a link to the app store.
const COMMANDS: &[&str] = if cfg!(windows) {
    &["py", "python"]
} else {
    &["python3"]
};

pub struct Python {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<String>,
    /// False from a request until its reply.
    is_ready: bool,
}

impl Python {
    /// It runs in `folder`, so that modules beside the script can be imported.
    pub fn start(folder: &Path) -> Outcome<Self> {
        let failed = |error: std::io::Error| {
            let message = format!("cannot start {}: {error}", listed(COMMANDS));
            Fault::Import
                .error(message)
                .with_hint("install Python 3, on the PATH")
        };
        let spawn = |name| {
            let mut command = Command::new(name);
            command
                .args(["-B", "-c", include_str!("bridge.py")])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped());
            if folder.is_dir() {
                command.current_dir(folder);
            }
            command.spawn()
        };
        let mut child = COMMANDS[1..]
            .iter()
            .fold(spawn(COMMANDS[0]), |child, name| {
                child.or_else(|_| spawn(name))
            })
            .map_err(failed)?;
        let (requests, output) = child
            .stdin
            .take()
            .zip(child.stdout.take())
            .expect("both were asked for");
        let (sender, replies) = crossbeam_channel::unbounded();
        let python = Self {
            child,
            requests,
            replies,
            is_ready: true,
        };
        let listen = move || {
            BufReader::new(output)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        };
        std::thread::Builder::new().spawn(listen).map_err(failed)?;
        Ok(python)
    }

    /// Whether it can take another request.
    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    pub fn import(&mut self, module: &str, name: &str, interrupt: &Interrupt) -> Outcome<()> {
        let reply = self.ask(&json!({"module": module, "name": name}), interrupt)?;
        reply.map(drop).map_err(|why| {
            Fault::Import.error(format!("cannot import `{name}` from `{module}`: {why}"))
        })
    }

    /// With no arguments, the value of the name itself.
    pub fn call(
        &mut self,
        module: &str,
        name: &str,
        arguments: Option<&[Value]>,
        interrupt: &Interrupt,
    ) -> Outcome<Value> {
        let arguments = arguments
            .map(|arguments| encode_all(arguments.iter().cloned()))
            .transpose()?;
        let reply = self.ask(
            &json!({"module": module, "name": name, "arguments": arguments}),
            interrupt,
        )?;
        decode(
            &reply.map_err(|why| Fault::Python.error(format!("`{module}.{name}` raised {why}")))?,
        )
    }

    /// The reply, or the text of the exception that Python raised.
    fn ask(&mut self, request: &Json, interrupt: &Interrupt) -> Outcome<Result<Json, String>> {
        self.is_ready = false;
        if self
            .requests
            .write_all(format!("{request}\n").as_bytes())
            .is_err()
        {
            return Err(self.ending());
        }
        let line = loop {
            match self.replies.recv_timeout(POLL) {
                _ if interrupt.is_raised() => return Err(interrupted()),
                Ok(line) => break line,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(self.ending()),
            }
        };
        let mut reply: serde_json::Map<_, _> =
            serde_json::from_str(&line).map_err(|_| unreadable())?;
        self.is_ready = true;
        let error = reply.get("error").and_then(Json::as_str).map(str::to_owned);
        Ok(error.map_or_else(|| Ok(reply.remove("value").unwrap_or_default()), Err))
    }

    fn ending(&mut self) -> Diagnostic {
        // Its pipes close a moment before it has a status.
        std::thread::sleep(POLL);
        let status = self
            .child
            .try_wait()
            .ok()
            .flatten()
            .map(|status| format!(" ({status})"))
            .unwrap_or_default();
        Fault::Python.error(format!("Python ended without an answer{status}"))
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        // These fail only if the process has already ended.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn unreadable() -> Diagnostic {
    Fault::Python.error("Python's answer cannot be read")
}

fn encode_all(values: impl Iterator<Item = Value>) -> Outcome<Json> {
    values.map(|value| encode(&value)).collect()
}

fn encode(value: &Value) -> Outcome<Json> {
    Ok(match value {
        Value::Null => Json::Null,
        Value::Bool(truth) => json!(truth),
        Value::Text(text) => json!(text),
        Value::Quantity(quantity) => {
            let number = quantity.number_in(&Measure::NONE).map_err(|error| {
                let unit = &quantity.unit;
                error.with_hint(format!(
                    "Python would lose the unit: divide by `1 [{unit}]`, and multiply the result"
                ))
            })?;
            if let Number::Complex(_) = number {
                json!({"complex": number_to(&number)})
            } else {
                number_to(&number)
            }
        }
        Value::Tuple(parts) => json!({"tuple": encode_all(parts.iter().cloned())?}),
        Value::Series(series) => encode_all(series.column.iter())?,
        Value::Array(array) => encode_all(array.rows())?,
        Value::Table(table) | Value::Structure(table) => {
            let column =
                |series: &Series| Ok(json!([series.name(), encode_all(series.column.iter())?]));
            json!({"table": table.columns().iter().map(column).collect::<Outcome<Json>>()?})
        }
    })
}

fn decode_all(list: &Json) -> Outcome<Vec<Value>> {
    list.as_array()
        .ok_or_else(unreadable)?
        .iter()
        .map(decode)
        .collect()
}

fn decode_array(data: &Json) -> Outcome<Value> {
    let Json::Array(rows) = data else {
        return decode(data);
    };
    Array::stack(&rows.iter().map(decode_array).collect::<Outcome<Vec<_>>>()?).map(Value::Array)
}

fn decode(data: &Json) -> Outcome<Value> {
    let plain = |number| Value::quantity(number, Measure::NONE);
    Ok(match data {
        Json::Null => Value::Null,
        Json::Bool(truth) => Value::Bool(*truth),
        Json::String(text) => Value::Text(text.as_str().into()),
        Json::Number(_) => plain(number_from(data).ok_or_else(unreadable)?),
        Json::Array(_) => Value::Series(Series::unnamed(Column::of(decode_all(data)?)?)),
        Json::Object(tagged) => match tagged
            .iter()
            .next()
            .map(|(tag, inner)| (tag.as_str(), inner))
        {
            Some(("float", Json::String(text))) => {
                plain(Number::parse(text).ok_or_else(unreadable)?)
            }
            Some(("tuple", parts)) => Value::Tuple(decode_all(parts)?.into()),
            Some(("array", rows)) => decode_array(rows)?,
            Some(("complex", parts)) => match Column::of(decode_all(parts)?)?.floats()?[..] {
                [re, im] => plain(Number::Complex(Complex64::new(re, im))),
                _ => return Err(unreadable()),
            },
            Some(("table", Json::Array(columns))) => {
                let column = |pair: &Json| {
                    let column = match decode(&pair[1])? {
                        Value::Series(Series { column, .. }) => column,
                        Value::Array(array) => Column::of(array.rows())?.into(),
                        scalar => Column::of([scalar])?.into(),
                    };
                    Ok(Series {
                        name: pair[0].as_str().map(Into::into),
                        column,
                    })
                };
                Value::Table(Table::new(
                    columns.iter().map(column).collect::<Outcome<_>>()?,
                )?)
            }
            _ => return Err(unreadable()),
        },
    })
}

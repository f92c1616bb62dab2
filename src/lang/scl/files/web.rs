//! Fetching from and sending to URLs, within limits of time and size.

use std::time::Duration;

use ureq::{Agent, Error};

use crate::lang::scl::fault::{Fault, Outcome};
use crate::source::Diagnostic;
use crate::source::limits::size_text;

pub struct Web {
    /// For a whole request, with its answer.
    pub time: Duration,
    pub bytes: u64,
}

impl Web {
    pub const STANDARD: Self = Self {
        time: Duration::from_secs(30),
        bytes: 64 << 20,
    };

    pub fn get(&self, url: &str) -> Outcome<Vec<u8>> {
        let mut response = self
            .agent(url)?
            .get(url)
            .call()
            .map_err(|error| self.failure(url, error))?;
        response
            .body_mut()
            .with_config()
            .limit(self.bytes)
            .read_to_vec()
            .map_err(|error| self.failure(url, error))
    }

    /// Puts `bytes` at a URL where there is nothing yet.
    pub fn create(&self, url: &str, media_type: &str, bytes: &[u8]) -> Outcome<()> {
        if bytes.len() as u64 > self.bytes {
            return Err(self.failure(url, Error::BodyExceedsLimit(self.bytes)));
        }
        let agent = self.agent(url)?;
        // Not every server obeys the condition on the request that follows, so this checks first.
        match agent.head(url).call() {
            Ok(_) => return Err(super::exists(url)),
            Err(Error::StatusCode(_)) => {}
            Err(error) => return Err(self.failure(url, error)),
        }
        let request = agent.put(url).config().max_redirects(0).build();
        match request
            .header("If-None-Match", "*")
            .header("Content-Type", media_type)
            .send(bytes)
        {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(self.failure(url, Error::StatusCode(response.status().as_u16()))),
            Err(Error::StatusCode(412)) => Err(super::exists(url)),
            Err(error) => Err(self.failure(url, error)),
        }
    }

    fn agent(&self, url: &str) -> Outcome<Agent> {
        let uri = url
            .parse::<ureq::http::Uri>()
            .ok()
            .filter(|uri| matches!(uri.scheme_str(), Some("http" | "https")));
        let uri = uri.ok_or_else(|| {
            Fault::Value.error(format!("`{url}` is not an `http://` or `https://` URL"))
        })?;

        let config = Agent::config_builder().timeout_global(Some(self.time));
        // A proxy would take these for its own machine, so they bypass it.
        let is_here = matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]"));
        Ok(if is_here { config.proxy(None) } else { config }
            .build()
            .into())
    }

    fn failure(&self, url: &str, error: Error) -> Diagnostic {
        Fault::System.error(match error {
            Error::Timeout(_) => format!(
                "`{url}` took longer than the limit of {} s",
                self.time.as_secs_f64()
            ),
            Error::BodyExceedsLimit(_) => format!(
                "`{url}` is past the limit of {} for a URL",
                size_text(self.bytes)
            ),
            Error::StatusCode(status) => format!("`{url}` answered with status {status}"),
            other => format!("cannot reach `{url}`: {other}"),
        })
    }
}

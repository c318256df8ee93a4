//! Errors with their exit status.

use crate::terminal;
use latsample::{Error, Refusal};
use std::fmt::Display;
use std::io::ErrorKind;

#[derive(Debug)]
pub struct Failure {
    pub status: u8,
    pub message: String,
}

impl Failure {
    pub fn bad_input(message: impl Display) -> Failure {
        Failure { status: 2, message: message.to_string() }
    }

    /// A check failed.
    pub fn failed(message: impl Display) -> Failure {
        Failure { status: 1, message: message.to_string() }
    }

    /// With `json`, a program that reads stdout gets the refusal's kind and figures.
    pub fn refused(refusal: Refusal, json: bool) -> Failure {
        if json {
            // The refusal matters more than a failure to print it.
            let _ = terminal::print(terminal::json(&serde_json::json!({"refusal": refusal.notice()})));
        }
        refusal.into()
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        let status = match refusal.error() {
            // A reader that has had enough, such as `head`, is no failure.
            Error::Io(error) => u8::from(error.kind() != ErrorKind::BrokenPipe),
            Error::Unreachable(_) => 3,
            _ => 2,
        };
        Failure { status, message: refusal.to_string() }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Refusal::from(error).into()
    }
}

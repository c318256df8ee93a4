//! Errors with their exit status.

use latsample::Error;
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

    /// A check or I/O failed.
    pub fn failed(message: impl Display) -> Failure {
        Failure { status: 1, message: message.to_string() }
    }

    /// Says which file or option the failure is about.
    pub fn about(self, subject: impl Display) -> Failure {
        Failure { message: format!("{subject}: {}", self.message), ..self }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        // A reader that has had enough, such as `head`, is no failure.
        Failure { status: u8::from(error.kind() != ErrorKind::BrokenPipe), message: error.to_string() }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Io(error) => error.into(),
            Error::Unreachable(message) => Failure { status: 3, message },
            other => Failure::bad_input(other),
        }
    }
}

mod error;
mod kernel;
#[cfg(test)]
mod testing;
pub use error::{Error, Result};
pub use kernel::{Backend, SystemInfo, system_info};

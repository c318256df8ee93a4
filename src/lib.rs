mod error;
mod density;
mod kernel;
mod lattice;
mod method;
mod names;
#[cfg(test)]
mod testing;
pub use error::{Error, Result};
pub use kernel::{Backend, SystemInfo, system_info};

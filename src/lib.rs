mod error;
mod density;
mod io;
mod kernel;
mod lattice;
mod method;
mod names;
mod sampler;
#[cfg(test)]
mod testing;
pub use error::{Error, Result};
pub use kernel::{Backend, SystemInfo, system_info};

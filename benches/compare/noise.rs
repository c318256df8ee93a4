//! Long and wide noise, in words an integer.

use crate::support::floor;
use crate::support::noise::NOISES;
use crate::support::race::{Task, race};
use crate::{python, table};

pub fn measure() -> String {
    let row = |noise: &crate::support::noise::Noise| {
        let [word, time] = race([Task::new(floor::COLUMNS, floor::words(1)), noise.task()]);
        let peer = noise
            .peers_sigma
            .and_then(|sigma| python::seconds(include_str!("opendp_noise.py"), &sigma.to_string()));
        let peer = peer.map_or("not run".into(), |seconds| format!("{:.0}", seconds * 1e9));
        vec![noise.name.into(), format!("{:.2}", time * 1e9), format!("{:.2}", time / word), peer]
    };
    table("Workload | ns an integer | Words an integer | OpenDP, ns", NOISES.iter().map(row))
}

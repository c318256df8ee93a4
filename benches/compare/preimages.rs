//! Preimages, against the floor and against a whole signature.

use crate::support::race::{Task, race};
use crate::support::{floor, keys};
use crate::{micros, python, ratio, table};

pub fn measure() -> String {
    let dense_floor = Task::new(floor::COLUMNS, floor::work(1024, true));
    let [floor, falcon, set_up] =
        race([dense_floor, keys::task(keys::falcon()), Task::new(1, || drop(keys::falcon()))]);
    let peer = python::seconds(include_str!("fn_dsa_signature.py"), "");
    let mut rows = vec![
        vec!["Falcon-512".into(), micros(falcon), format!("{} the dense floor", ratio(falcon, floor))],
        vec!["Its set-up".into(), micros(set_up), String::new()],
        vec![
            "`py-fn-dsa`, a whole constant-time signature".into(),
            peer.map_or("not run".into(), micros),
            String::new(),
        ],
    ];
    for (name, sampler) in keys::gadgets() {
        let coordinates = sampler.dimension() as f64;
        let [word, time] = race([Task::new(floor::COLUMNS, floor::words(1)), keys::task(sampler)]);
        rows.push(vec![
            name.into(),
            micros(time),
            format!("{:.1} words a coordinate", time / coordinates / word),
        ]);
    }
    table("Workload | µs | Ratio", rows.into_iter())
}

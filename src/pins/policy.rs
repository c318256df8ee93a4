//! No entry of a released policy can change unseen.

use super::runs::stages;
use super::{Pins, assert_pinned, digest, first_moved, stored};
use crate::kernel::Kernels;
use crate::policy::Policy;
use serde_json::Value;

fn table(version: u32) -> Value {
    serde_json::to_value(Policy::of_version(version).unwrap()).unwrap()
}

/// The JSON pointer of each entry.
fn entries(table: &Value, path: String) -> Vec<String> {
    match table.as_object() {
        Some(fields) => {
            fields.iter().flat_map(|(name, value)| entries(value, format!("{path}/{name}"))).collect()
        }
        None => vec![path],
    }
}

/// Whether a pinned case fails once an entry is multiplied by `factor`, flipped if it is a switch, or filled in.
fn is_caught(pins: &Pins, entry: &str, factor: f64, name: &str) -> bool {
    let mut table = table(pins.version);
    let value = table.pointer_mut(entry).unwrap();
    *value = match value.as_f64() {
        None if value.is_null() => {
            serde_json::to_value(Policy::NEWEST).unwrap().pointer(entry).unwrap().clone()
        }
        None => (value == false).into(),
        Some(number) if value.is_f64() => (number * factor).into(),
        Some(number) => ((number * factor) as u64).into(),
    };
    let policy = Box::leak(Box::new(serde_json::from_value(table).unwrap()));
    let builder = pins.cases.iter().find(|case| case.0 == name).expect(name).1();
    let found =
        builder.build_under(policy, Kernels::Portable, false).ok().and_then(|sampler| stages(&sampler).ok());
    found.is_none_or(|found| first_moved(&found, &stored(pins.stages, name)).is_some())
}

/// A line of the file has an entry's value, then a factor and a case that fails when the entry is so changed. An entry
/// that has its value from the version before is held by that one's file.
fn assert_witnessed(pins: Pins) {
    let (own, before) = (table(pins.version), (pins.version > 1).then(|| table(pins.version - 1)));
    let mut unseen = entries(&own, String::new());
    unseen.retain(|entry| {
        let is_inherited = before.as_ref().is_some_and(|before| before.pointer(entry) == own.pointer(entry));
        let [pinned, factor, name @ ..] = &stored(pins.witnesses, entry)[..] else {
            return entry != "/version" && !is_inherited;
        };
        assert_eq!(&own.pointer(entry).unwrap().to_string(), pinned, "{entry} changed");
        !is_caught(&pins, entry, factor.parse().unwrap(), &name.join(" "))
    });
    assert!(unseen.is_empty(), "no pinned case is known to depend on {unseen:?}");
}

#[test]
fn every_entry_keeps_its_value_and_moves_a_pinned_run() {
    [super::first(), super::second()].into_iter().for_each(assert_witnessed);
}

#[test]
fn every_recipe_keeps_its_bits() {
    for pins in [super::first(), super::second()] {
        let recipe = |&(name, case): &super::cases::Case| {
            let sampler =
                Some(case().stream(pins.version).build().unwrap()).filter(crate::Sampler::has_blocks)?;
            Some((
                name,
                vec![(
                    "the recipe",
                    digest(serde_json::to_string(&sampler.blocks().planned.recipe).unwrap()),
                )],
            ))
        };
        assert_pinned(pins.recipes, pins.cases.iter().filter_map(recipe));
    }
}

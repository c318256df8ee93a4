//! No entry of stream 1's policy can change unseen.

use super::cases::CASES;
use super::runs::{STORED, stages};
use super::{assert_pinned, digest, first_moved, stored};
use crate::Sampler;
use crate::kernel::Kernels;
use crate::policy::Policy;
use serde_json::Value;

fn table() -> Value {
    serde_json::to_value(Policy::of_version(1).unwrap()).unwrap()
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
fn is_caught(entry: &str, factor: f64, name: &str) -> bool {
    let mut table = table();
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
    let builder = CASES.iter().find(|case| case.0 == name).expect(name).1();
    let found = builder
        .build_under(policy, Kernels::Portable, false)
        .ok()
        .filter(Sampler::has_blocks)
        .and_then(|sampler| stages(&sampler).ok());
    found.is_none_or(|found| first_moved(&found, &stored(STORED, name)).is_some())
}

/// A line of the file has an entry's value, then a factor and a case that fails when the entry is so changed.
#[test]
fn every_entry_keeps_its_value_and_moves_a_pinned_run() {
    let (table, witnesses) = (table(), include_str!("../../tests/data/stream-1/policy.txt"));
    let mut unseen = entries(&table, String::new());
    unseen.retain(|entry| {
        let [pinned, factor, name @ ..] = &stored(witnesses, entry)[..] else { return entry != "/version" };
        assert_eq!(&table.pointer(entry).unwrap().to_string(), pinned, "{entry} changed");
        !is_caught(entry, factor.parse().unwrap(), &name.join(" "))
    });
    assert!(unseen.is_empty(), "no pinned case is known to depend on {unseen:?}");
}

#[test]
fn every_recipe_keeps_its_bits() {
    let recipe = |&(name, case): &super::cases::Case| {
        let recipe = case().build().unwrap().blocks().planned.recipe.clone();
        (name, vec![("the recipe", digest(serde_json::to_string(&recipe).unwrap()))])
    };
    assert_pinned(include_str!("../../tests/data/stream-1/recipes.txt"), CASES.iter().map(recipe));
}

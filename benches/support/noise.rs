//! Workloads of long rows and wide entries.

use super::race::Task;
use latsample::frontend::{Loader, Rows};
use std::mem::MaybeUninit;

pub struct Noise {
    pub name: &'static str,
    options: &'static [(&'static str, &'static str)],
    /// If OpenDP, whose integers have 64 bits, can do the same.
    pub peers_sigma: Option<f64>,
}

pub const NOISES: [Noise; 8] = [
    Noise {
        name: "Z, n = 2²⁰, σ = 3.2",
        options: &[("lattice", "Z1048576"), ("sigma", "3.2")],
        peers_sigma: Some(3.2),
    },
    Noise {
        name: "Z, n = 2¹⁶, σ = 2⁴⁰",
        options: &[("lattice", "Z65536"), ("sigma", "2^40")],
        peers_sigma: Some((1u64 << 40) as f64),
    },
    Noise {
        name: "Z, n = 2¹⁶, σ = 2¹²⁸",
        options: &[("lattice", "Z65536"), ("sigma", "2^128")],
        peers_sigma: None,
    },
    Noise {
        name: "Z, n = 2¹⁰, σ = 2⁴⁰⁹⁶",
        options: &[("lattice", "Z1024"), ("sigma", "2^4096")],
        peers_sigma: None,
    },
    Noise {
        name: "Uniform, n = 2¹⁶, 51 bits",
        options: &[("lattice", "Z65536"), ("density", "uniform"), ("modulus", "2^51-1")],
        peers_sigma: None,
    },
    Noise {
        name: "D, n = 2¹⁶, σ = 3.2",
        options: &[("lattice", "D65536"), ("sigma", "3.2")],
        peers_sigma: None,
    },
    Noise {
        name: "A, n = 2¹⁶, σ = 3.2",
        options: &[("lattice", "A65536"), ("sigma", "3.2")],
        peers_sigma: None,
    },
    Noise {
        name: "Leech, σ = 2¹²⁸, coefficients",
        options: &[("lattice", "leech"), ("sigma", "2^128"), ("coefficients", "true")],
        peers_sigma: None,
    },
];

impl Noise {
    /// Fills a buffer of 8 MB, as limbs. A unit is an entry.
    pub fn task(&self) -> Task<'static> {
        let mut loader = Loader::default();
        for (name, value) in self.options.iter().chain(&[("seed", "1")]) {
            loader.request.set(name, value).unwrap();
        }
        let prepared = loader.prepare().unwrap();
        let (dimension, limbs) = (prepared.sampler.dimension(), prepared.limbs());
        let count = ((1 << 20) / (dimension * limbs)).max(1);
        let (mut buffer, mut start) = (vec![MaybeUninit::new(0); count * dimension * limbs], 0);
        Task::new(count * dimension, move || {
            start += count as u64;
            let rows = Rows { start, count: count as u64, threads: Some(1), ..Rows::default() };
            prepared.fill_limbs(rows, limbs, &mut buffer).unwrap();
        })
    }
}

//! Workloads of preimages.

use super::race::Task;
use latsample::{Key, Sampler, Target, Trapdoor};

pub const FALCON_SIGMA: f64 = 165.736_617_182_977_6;

/// The nine largest primes under 2⁵¹ that are 1 modulo 2¹⁴.
const PRIMES: [u64; 9] = [
    2_251_799_813_554_177,
    2_251_799_813_472_257,
    2_251_799_813_406_721,
    2_251_799_812_980_737,
    2_251_799_812_784_129,
    2_251_799_812_292_609,
    2_251_799_811_735_553,
    2_251_799_811_604_481,
    2_251_799_811_506_177,
];

pub fn falcon() -> Sampler {
    let key = Key::falcon(include_bytes!("../../tests/data/falcon-512.hex")).unwrap();
    Sampler::preimages(key, Some(Target::gaussian(FALCON_SIGMA).unwrap())).seed(1).build().unwrap()
}

/// Each with its name.
pub fn gadgets() -> [(&'static str, Sampler); 2] {
    let sampler = |degree, moduli, base| {
        Sampler::preimages(Trapdoor::generate(degree, 1, moduli, base, 1).unwrap(), None)
            .seed(1)
            .build()
            .unwrap()
    };
    [
        ("Gadget, n = 512, 24 bits, base 2", sampler(512, &[16_770_049], 2)),
        ("Gadget, n = 8192, 9 × 51 bits, base 2¹⁷", sampler(8192, &PRIMES, 1 << 17)),
    ]
}

/// Fills about 4 MB, for uniform syndromes.
pub fn task(sampler: Sampler) -> Task<'static> {
    let rows = ((1 << 19) / sampler.dimension()).max(1);
    Task::fill(sampler, rows, 1)
}

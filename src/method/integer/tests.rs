//! No histogram can see an error of 2⁻⁴⁰, so the comparisons are held against another library's big floats.

use super::table::Slot;
use super::*;
use crate::kernel::Stream;
use crate::testing::{Histogram, draw_count};
use dashu_float::FBig;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

const BITS: usize = 400;
const PI: &str = "3141592653589793238462643383279502884197169399375105820974944592307816406286208998628034825342117067982148";

fn ratio(numerator: impl Into<IBig>, denominator: impl Into<UBig>) -> RBig {
    RBig::from_parts(numerator.into(), denominator.into())
}

/// Each precision with each offset, rounded and exact.
fn laws() -> impl Iterator<Item = (Width, f64, Exact)> {
    let inverse_power = |bits: usize| ratio(1, UBig::ONE << bits);
    let precisions = [
        ratio(1, 3u8) / inverse_power(70),
        ratio(40, 3u8),
        ratio(5000, 101_761u32),
        ratio(1, 4000u16),
        ratio(1, 4200u16),
        inverse_power(81) / ratio(3, 1u8),
        inverse_power(8193),
    ];
    let offsets = [RBig::ZERO, ratio(-1, 3u8), ratio(1, 2u8), ratio(1, 2u8) - inverse_power(70)];
    precisions.into_iter().enumerate().flat_map(move |(index, precision)| {
        let times_pi = index % 3 == 2;
        let width =
            Width::new(Scaled::from(&precision) * if times_pi { std::f64::consts::PI } else { 1.0 }.into());
        offsets.clone().map(|offset| {
            (width, offset.to_f64().value(), Exact { precision: precision.clone(), times_pi, offset })
        })
    })
}

/// ⌊f(k)·2^`BITS`⌋, near enough.
fn weight(exact: &Exact, k: &IBig) -> IBig {
    let pi = ratio(PI.parse::<IBig>().unwrap(), UBig::from(10u8).pow(PI.len() - 1));
    let k = RBig::from(k.clone());
    let exponent = &exact.precision
        * &k
        * (&k - &exact.offset * ratio(2, 1u8))
        * if exact.times_pi { pi } else { RBig::ONE };
    let fixed = (exponent.min(ratio(999, 1u8)) * RBig::from(UBig::ONE << BITS)).floor();
    let power: FBig = FBig::from_parts(-fixed, -(BITS as isize)).with_precision(BITS + 20).value().exp();
    (power << BITS as isize).to_int().value()
}

fn step_in(width: Width, bucket: i64, low_bits: u64) -> Vec<u64> {
    let mut step = vec![low_bits; width.bits().div_ceil(64)];
    limbs::set_high(&mut step, bucket, width.shift);
    step
}

#[test]
fn slots_cover_the_graph_once_and_certain_ones_lie_under_it() {
    for (width, offset, exact) in laws() {
        for (table, stride) in [(&Table::new(width, offset), 4), (Table::shared(width, offset), 16)] {
            let stride =
                if table.height() < 1024 && width.in_buckets() < 4.0 && stride == 16 { 64 } else { stride };
            let mut counts = std::collections::BTreeMap::<i64, (u16, u16)>::new();
            for short in (0..=u16::MAX).step_by(stride) {
                match (table.slot(short), counts.entry(table.bucket(short)).or_default()) {
                    (Slot::Certain, (under, over)) => (*under, *over) = (*under + 1, *over + 1),
                    (Slot::Fringe { level }, (_, over)) => {
                        assert_eq!(std::mem::replace(over, level + 1), level)
                    }
                    _ => {}
                }
            }
            let height = |bucket, low_bits| {
                weight(&exact, &limbs::to_big(&step_in(width, bucket, low_bits))) * table.height()
            };
            for ((&bucket, &(under, over)), low_bits) in
                counts.iter().flat_map(|count| [(count, 0), (count, u64::MAX)])
            {
                assert!(
                    (IBig::from(under) << BITS..=IBig::from(over) << BITS)
                        .contains(&height(bucket, low_bits))
                );
            }
            let ends = [false, true].map(|upper| table.tail_bucket(upper, 0, 0).0);
            assert_eq!((ends[0] + 1..ends[1]).collect::<Vec<_>>(), counts.into_keys().collect::<Vec<_>>());
            for (upper, halvings) in [(false, 0), (true, 0), (false, 3), (true, MOST_HALVINGS)] {
                let (bucket, doublings) = table.tail_bucket(upper, halvings, 0);
                assert!(
                    height(bucket, if upper { 0 } else { u64::MAX }) << doublings as usize
                        <= IBig::ONE << BITS
                );
                assert!(table.tail_bucket(upper, halvings, u64::MAX).0.abs() < 1 << (BUCKET_BITS - 1));
            }
        }
    }
}

struct Script(Vec<u64>);

impl Draw for Script {
    fn word(&mut self) -> u64 {
        self.0.pop().expect("no more bits than the case needs")
    }
}

/// The uniform is put 2^-`gap` above or below the graph, which from 2⁻³³ on forces the precise path.
#[test]
fn a_uniform_next_to_the_graph_falls_on_its_true_side() {
    let (mut stream, mut forced) = (Stream::new([5; 8], 0), 0);
    for (width, offset, exact) in laws() {
        let table = Table::new(width, offset);
        let law = Law { table: &table, width, offset, exact: &|| exact.clone() };
        for (index, gap) in [20, 31, 34, 45, 63, 65, 130, 250].repeat(3).into_iter().enumerate() {
            let bucket = (stream.normal() * 2.0 * width.in_buckets()) as i64 + (index % 2) as i64;
            let (step, doublings) = (step_in(width, bucket, stream.word()), (index % 3) as u32);
            let graph = (weight(&exact, &limbs::to_big(&step)) * table.height()) << doublings as usize;
            for under in [false, true] {
                let point = &graph + (IBig::from(if under { -1 } else { 1 }) << (BITS - gap));
                let Ok(level) = u16::try_from(&point >> BITS) else { continue };
                let word = |index: usize| {
                    u64::try_from((&point >> (BITS - 64 * index)) & IBig::from(u64::MAX)).unwrap()
                };
                forced += usize::from(law.decide_roughly(&step, level, doublings, word(1)).is_none());
                let mut uniform = Script((1..=5).rev().map(word).collect());
                assert_eq!(
                    law.is_under_graph(&step, level, doublings, &mut uniform),
                    under,
                    "{width:?} {offset} {gap}"
                );
            }
        }
    }
    assert!(forced > 600, "the precise path ran {forced} times");
}

#[test]
fn one_dimensional_exact_draws_fit_at_any_centre() {
    let fits = |drawn: f64, tested: f64, center: f64| {
        let (width, reach) = (Width::new((0.5 / (drawn * drawn)).into()), (9.0 * tested) as i64 + 3);
        let law = (-reach..=reach).map(|k| (-((k as f64 - center) / tested).powi(2) / 2.0).exp());
        let (mut histogram, mut stream, mut output) = (Histogram::new(law), Stream::new([6; 8], 0), [0]);
        for _ in 0..draw_count() / 4 {
            width.draw_about(center / f64::from(1 << width.shift), &mut stream, &mut output).unwrap();
            histogram.add((output[0] as i64 + reach) as usize);
        }
        histogram.fits()
    };
    for (width, center) in
        [(0.05, 0.49), (0.4, -0.3), (1.0, 1.5), (3.2, 0.1), (45.0, 0.5), (46.0, -0.5), (700.0, 2.3)]
    {
        assert!(fits(width, width, center), "{width}");
    }
    assert!(!fits(3.23, 3.2, 0.1) && !fits(0.0505, 0.05, 0.49));
}
